"""Gibbs functions to the flat arrays that the kernels evaluate. Nothing is compiled for a database."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from calphad_lite.models import flat
from calphad_lite.models.arrays import AnyArray, Index
from calphad_lite.models.flat import ONE, PRESSURE, TEMPERATURE, ZERO, FlatModel
from calphad_lite.models.gibbs import GibbsFunction
from calphad_lite.models.slope_lists import slope_lists
from calphad_lite.models.symbols import Expr, P, Polynomial, Series, T
from calphad_lite.models.tape import CoefficientWriter, TapeWriter, write_sympy
from calphad_lite.models.vacancies import lattice_shares, wall_steepness
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.records import Subsystem


def lower(subsystem: Subsystem, functions: Sequence[GibbsFunction]) -> FlatModel:
    """One model of these phases, in this order."""
    lowering = _Lowering(subsystem)
    phases = np.zeros(len(functions), flat.PHASE)
    for phase, function in zip(phases, functions, strict=True):
        lowering.add_constituents(phase, function)
        lowering.add_terms(phase, function)
    coefficients_end = len(lowering.tape)
    for phase, function in zip(phases, functions, strict=True):
        if function.sums:
            for field, value in lowering.nonlinear_part(function.F, tuple(function.sums)).items():
                phase[field] = value
    terms, factors = np.array(lowering.terms, flat.TERM), np.array(lowering.factors, Index)
    size, values = len(lowering.tape), terms["value"]  # see `run_with_slopes`
    terms["dT"], terms["dTT"], terms["dP"] = size + values, 2 * size + values, (3 * size + values) * terms["dP"]
    return FlatModel(
        lowering.tape.arrays(),
        coefficients_end,
        phases,
        np.array(lowering.constituents, flat.CONSTITUENT),
        np.array(lowering.stoichiometry, float).T.copy(),
        terms,
        factors,
        np.array(lowering.outputs, Index),
        np.array(lowering.monomials, flat.MONOMIAL),
        slope_lists(phases, terms, factors),
    )


def is_ideal(function: GibbsFunction) -> bool:
    """One site, and nothing but the species' own energies and their entropy of mixing."""
    return (
        function.phase.sites == (1.0,)
        and not function.sums
        and not function.ordering
        and all(weight.is_generator for _, weight in function.energy)
    )


@cache
def _factors(exponents: tuple[int, ...], ones: frozenset[int]) -> tuple[int, ...]:
    return tuple(i for i, exponent in enumerate(exponents) if exponent and i not in ones for _ in range(exponent))


class _Lowering:
    def __init__(self, subsystem: Subsystem) -> None:
        self.elements = [element.name for element in subsystem.elements]
        self.tape = TapeWriter()
        self.coefficients = CoefficientWriter(self.tape, subsystem.functions)
        self.constituents: list[tuple[int, int, float, int, float, float, float]] = []
        self.stoichiometry: list[list[float]] = []
        self.terms: list[tuple[int, ...]] = []
        self.factors: list[int] = []
        self.monomials: list[tuple[int, int]] = []
        self.outputs: list[int] = []
        self._numbers: dict[tuple[int, ...], int] = {}  # of the present phase's monomials
        self._ones = frozenset[int]()  # its variables that are alone on their sublattices, and so always 1
        self._blocks: dict[Expr, dict[str, int]] = {}

    def add_constituents(self, phase: AnyArray, function: GibbsFunction) -> None:
        charges = function.charges
        phase["first_constituent"] = len(self.constituents)
        phase["constituents"] = len(function.constituents)
        phase["wall"] = wall_steepness(function)
        phase["variables"] = function.variables
        occupied = sorted({sublattice for sublattice, _ in function.constituents})  # an ionic liquid may lack cations
        phase["sublattices"] = len(occupied)
        distinct = {
            (sublattice, charge) for (sublattice, _), charge in zip(function.constituents, charges, strict=True)
        }
        phase["charged"] = len(distinct) > len({sublattice for sublattice, _ in distinct})
        for (sublattice, species), average, charge, vacant in zip(
            function.constituents, function.averages, charges, lattice_shares(function), strict=True
        ):
            place = occupied.index(sublattice)
            self.constituents.append((place, *(average or (0, 0.0)), 0, charge, species.charge, vacant))
            formula = dict(species.formula)
            self.stoichiometry.append([formula.get(element, 0.0) for element in self.elements])

    def add_terms(self, phase: AnyArray, function: GibbsFunction) -> None:
        energy = len(self.elements)
        y = function.sites[0].ring.gens[: function.variables]
        phase["first_term"], phase["first_monomial"] = len(self.terms), len(self.monomials)
        sizes = [len(function.phase.constituents[sublattice]) for sublattice, _ in function.constituents]
        self._numbers, self._ones = {(): 0}, frozenset(i for i, size in enumerate(sizes) if size == 1)
        for element, moles in enumerate(function.moles):
            self._add_polynomial(element, [(ONE, moles)])
        phase["first_energy_term"] = len(self.terms)
        phase["ideal"] = is_ideal(function)
        if phase["ideal"]:
            given = {weight: register for register, weight in self._registers(function.energy)}
            for index, fraction in enumerate(y):
                self._add_term(energy, given.get(fraction, ZERO), (index,))
        else:
            self._add_polynomial(energy, self._registers(function.energy))
        RT = self.tape.linear([(TEMPERATURE, R)])
        for index, (sublattice, _) in enumerate(function.constituents):
            if index not in self._ones:
                for exponents, number in function.sites[sublattice].items():
                    coefficient = self.tape.linear([(RT, number.numerator / number.denominator)])
                    self._add_term(energy, coefficient, (*_factors(exponents, self._ones), index), log=index)
        phase["first_sum_term"] = len(self.terms)
        for k, series in enumerate(function.sums.values()):
            self._add_polynomial(energy + 1 + k, self._registers(series))
        phase["last_term"], phase["last_monomial"] = len(self.terms), len(self.monomials)

    def _registers(self, series: Series) -> list[tuple[int, Polynomial]]:
        return [(self.coefficients.piecewise(value), weight) for value, weight in series]

    def _add_polynomial(self, total: int, parts: Iterable[tuple[int, Polynomial]]) -> None:
        """Multiply out, and gather like monomials. Sorted, they share their leading factors."""
        monomials = defaultdict(list)
        for register, weight in parts:
            for exponents, number in weight.items():
                monomials[_factors(exponents, self._ones)].append((register, number.numerator / number.denominator))
        for factors, summands in sorted(monomials.items()):
            if (coefficient := self.tape.linear(summands)) != ZERO:
                self._add_term(total, coefficient, factors)

    def _add_term(self, total: int, coefficient: int, factors: tuple[int, ...], log: int = -1) -> None:
        first, feels_pressure = len(self.factors), coefficient in self.tape.with_pressure
        self.factors += factors
        self.terms.append(
            (first, len(self.factors), self._monomial(factors), log, total, coefficient, 0, 0, feels_pressure)
        )

    def _monomial(self, factors: tuple[int, ...]) -> int:
        if factors not in self._numbers:
            self.monomials.append((self._monomial(factors[:-1]), factors[-1]))
            self._numbers[factors] = len(self._numbers)
        return self._numbers[factors]

    def nonlinear_part(self, F: Expr, sums: tuple[Expr, ...]) -> dict[str, int]:
        """Record F and its derivatives in the order in which they are needed, once for all phases that share it."""
        if F not in self._blocks:
            tape = self.tape
            inputs = tape.new_block(len(sums))
            block = {"sums": len(sums), "first_input": inputs[0], "first_output": len(self.outputs)}
            value = write_sympy(tape, F, {T: TEMPERATURE, P: PRESSURE, **dict(zip(sums, inputs, strict=True))})
            block["value_end"] = len(tape)
            slopes = [tape.derivative(value, u) for u in inputs]
            curvatures = [
                [tape.derivative(slopes[min(k, j)], inputs[max(k, j)]) for j in range(len(sums))]
                for k in range(len(sums))
            ]
            block["gradient_end"] = len(tape)
            dT = tape.derivative(value, TEMPERATURE)
            self.outputs += [value, dT, tape.derivative(dT, TEMPERATURE), tape.derivative(value, PRESSURE)]
            for slope, row in zip(slopes, curvatures, strict=True):
                self.outputs += [slope, tape.derivative(slope, TEMPERATURE), *row]
            self._blocks[F] = block | {"thermal_end": len(tape)}
        return self._blocks[F]
