"""The compound energy formalism: site fractions, and the atoms and charge that they stand for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

from sympy import QQ, ring

from calphad_lite.models.symbols import Polynomial
from calphad_lite.thermo.constants import CHARGE_TOLERANCE
from calphad_lite.thermo.records import Constituents, PhaseRecord, Species

FractionVariables: TypeAlias = Sequence[Mapping[str, Polynomial]]  # by sublattice, then constituent

_RING_STEP = 10


@cache
def exact(number: float) -> Any:
    """A site count or a charge as the rational number that was typed."""
    fraction = Fraction(repr(float(number)))
    return QQ(fraction.numerator, fraction.denominator)


def variables(count: int) -> tuple[Polynomial, ...]:
    """The first of a ring that may have more. SymPy writes code for each size of ring, which takes a millisecond."""
    return _ring_variables(-(-count // _RING_STEP) * _RING_STEP)[:count]


@cache
def _ring_variables(count: int) -> tuple[Polynomial, ...]:
    return tuple(ring(f"z:{count}", QQ)[1:])


def site_fractions(constituents: Constituents, among: Sequence[Polynomial]) -> FractionVariables:
    """One variable for each constituent, sublattice after sublattice."""
    unused = iter(among)
    return [{name: next(unused) for name in sublattice} for sublattice in constituents]


def product(factors: Sequence[Polynomial]) -> Polynomial:
    """Most factors are single variables. Those only raise exponents, which is far quicker than exact arithmetic."""
    among = factors[0].ring
    exponents, rest, generators = among.zero_monom, None, _generators(among.ngens)
    for factor in factors:
        if id(factor) in generators:
            exponents = among.monomial_mul(exponents, next(iter(factor)))
        else:
            rest = factor if rest is None else rest * factor
    return among.zero.new([(exponents, among.domain.one)]) if rest is None else rest.mul_monom(exponents)


@cache
def _generators(count: int) -> frozenset[int]:
    return frozenset(map(id, variables(count)))


def moles_by_element(
    elements: Sequence[str], sites: Sequence[Polynomial], y: FractionVariables, species: Mapping[str, Species]
) -> tuple[Polynomial, ...]:
    """In one formula unit."""
    moles = {element: sites[0].ring.zero.copy() for element in elements}
    for count, sublattice in zip(sites, y, strict=True):
        fixed = count.const() if count.is_ground else None
        for name, fraction in sublattice.items():
            # A fraction is a single variable, and only an ionic liquid's sites are not a number.
            terms = [(next(iter(fraction)), fixed)] if fixed else product([count, fraction]).items()
            for exponents, number in terms:
                for element, atoms in species[name].formula:
                    own, added = moles[element], number if atoms == 1 else number * exact(atoms)
                    own[exponents] = own[exponents] + added if exponents in own else added
    return tuple(moles.values())


def neutral_part(phase: PhaseRecord, species: Mapping[str, Species]) -> PhaseRecord:
    """A crystal without the constituents that charge neutrality holds at zero."""
    for extreme in (min, max):
        charges = [extreme(species[name].charge for name in sublattice) for sublattice in phase.constituents]
        if abs(sum(sites * charge for sites, charge in zip(phase.sites, charges, strict=True))) <= CHARGE_TOLERANCE:
            kept = (
                tuple(name for name in sublattice if species[name].charge == charge)
                for sublattice, charge in zip(phase.constituents, charges, strict=True)
            )
            return replace(phase, constituents=tuple(kept))
    return phase
