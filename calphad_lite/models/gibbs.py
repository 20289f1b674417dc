"""A phase's Gibbs energy per formula unit, assembled from its contributions with its structure kept:

    G = sum of parameter(T, P) weight(y)  +  R T sum of sites y ln y  +  F(T, P, u_1 .. u_m)

where each u is another weighted sum of parameters: a Curie temperature, say.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from math import inf, isclose

from sympy import S

from calphad_lite.models import ionic_liquid, redlich_kister
from calphad_lite.models.einstein import einstein_energy, weighted_einstein_energy
from calphad_lite.models.elastic import elastic_energy
from calphad_lite.models.existence import barred
from calphad_lite.models.magnetic import magnetic_energy
from calphad_lite.models.order_disorder import Ordering
from calphad_lite.models.sublattices import (
    FractionVariables,
    exact,
    moles_by_element,
    neutral_part,
    site_fractions,
    variables,
)
from calphad_lite.models.symbols import ATOMS, Expr, P, Polynomial, Series, T
from calphad_lite.models.symmetry import with_equivalents
from calphad_lite.models.two_state import two_state_energy
from calphad_lite.models.volume import volume_energy
from calphad_lite.thermo.errors import UnsupportedModelError
from calphad_lite.thermo.expression import Piecewise
from calphad_lite.thermo.records import (
    EINSTEIN_TERMS,
    ELASTIC_KINDS,
    PER_ATOM_KINDS,
    Magnetism,
    Parameter,
    PhaseRecord,
    Species,
    Subsystem,
)

_EXTENSIVE = ("G", "V0")  # kinds of parameter that grow with the formula unit
_ONE = Piecewise((0.0, inf), (1.0,))


@dataclass(frozen=True)
class GibbsFunction:
    """The polynomials' variables are the site fractions, sublattice after sublattice, and then any averages."""

    phase: PhaseRecord
    constituents: tuple[tuple[int, Species], ...]  # (sublattice, species) of each site fraction
    ordering: Ordering | None
    sites: tuple[Polynomial, ...]  # by sublattice
    moles: tuple[Polynomial, ...]  # of each element of the system
    energy: Series
    F: Expr
    sums: Mapping[Expr, Series]  # the u of F

    @property
    def variables(self) -> int:
        """How many of the ring's are in use."""
        return len(self.constituents) + (len(self.ordering.constituents) if self.ordering else 0)

    @property
    def charges(self) -> list[float]:
        """What each site fraction adds to the charge of a formula unit; zeros if no constitution has a charge."""
        if self.phase.option == "Y":
            return [0.0] * len(self.constituents)
        return [self.phase.sites[sublattice] * species.charge for sublattice, species in self.constituents]

    @property
    def averages(self) -> list[tuple[int, float] | None]:
        """For each site fraction, the variable that averages it, and its share in that."""
        ordering, first = self.ordering, len(self.constituents)
        return [
            (first + ordering.constituents.index(species.name), ordering.shares[sublattice])
            if ordering and sublattice < ordering.split
            else None
            for sublattice, species in self.constituents
        ]


def gibbs_function(subsystem: Subsystem, name: str, *, neutral: bool = False) -> GibbsFunction:
    """With `neutral`, as the minimiser sees it: without the constituents that no neutral constitution holds, and
    with a pure substance barred beyond its range of T.
    """
    phase, species = subsystem.phases[name], subsystem.species
    if neutral and phase.option != "Y":
        phase = neutral_part(phase, species)
    partner = subsystem.phases[phase.disordered_part] if phase.disordered_part else None
    ordering = Ordering.between(phase, partner) if partner else None
    constituents = tuple((index, species[name]) for index, names in enumerate(phase.constituents) for name in names)
    z = variables(len(constituents) + (len(ordering.constituents) if ordering else 0))
    y = site_fractions(phase.constituents, z)

    sums = _weighted_sums(subsystem, phase, y)
    magnetism, size = phase.magnetism, 1.0
    if partner and ordering:
        x = z[len(constituents) :]
        magnetism, size = partner.magnetism or magnetism, ordering.size
        if not phase.never_disorders:
            for kind, series in _weighted_sums(subsystem, phase, ordering.disordered(y, x)).items():
                sums[kind] += [(value, -weight) for value, weight in series]
        for kind, series in _weighted_sums(subsystem, partner, ordering.in_partner(y, x)).items():
            sums[kind] += [(value, weight * exact(size if kind in _EXTENSIVE else 1)) for value, weight in series]

    if phase.option == "Y":
        sites: Sequence[Polynomial] = ionic_liquid.site_counts(y, species)
    else:
        sites = [z[0].ring(exact(count)) for count in phase.sites]
    moles = moles_by_element([element.name for element in subsystem.elements], sites, y, species)
    if neutral and phase.T_range:
        sums["G"] = [(barred(value, phase.T_range, constituents[0][1].atoms), weight) for value, weight in sums["G"]]
    for _, kind in EINSTEIN_TERMS:  # these weights are given per atom
        sums[kind] = [(value, weight * sum(moles)) for value, weight in sums[kind]]
    kinds = {kind for kind, series in sums.items() if series}
    if {"THETA", "LNTH"} <= kinds and not _is_one_atom(phase, species, size):
        raise UnsupportedModelError(name, "both THETA, which is per formula unit, and LNTH, which is per atom")
    for per_atom, kind in PER_ATOM_KINDS.items():
        sums[kind] += sums[per_atom]
    F = _nonlinear_part(frozenset(kinds), magnetism, size)
    if ATOMS in _inputs(F):
        sums[ATOMS.name] = [(_ONE, sum(moles))]
    return GibbsFunction(
        phase,
        constituents,
        ordering,
        tuple(sites),
        moles,
        energy=sums["G"],
        F=F,
        sums={u: sums[u.name] for u in _inputs(F)},
    )


def _weighted_sums(subsystem: Subsystem, phase: PhaseRecord, y: FractionVariables) -> defaultdict[str, Series]:
    by_kind: defaultdict[str, list[Parameter]] = defaultdict(list)
    for parameter in with_equivalents(phase, subsystem.parameters[phase.name]):
        by_kind[parameter.kind].append(parameter)
    if phase.option == "Y":
        named = partial(ionic_liquid.named_fractions, y=y, species=subsystem.species)
    else:
        named = partial(redlich_kister.named_fractions, y=y)
    return defaultdict(list, {kind: redlich_kister.series(group, named) for kind, group in by_kind.items()})


def _is_one_atom(phase: PhaseRecord, species: Mapping[str, Species], size: float) -> bool:
    """Whether the formula unit that the parameters refer to is one atom, whatever the constitution."""
    atoms = [{species[name].atoms for name in names} for names in phase.constituents]
    is_fixed = phase.option != "Y" and all(len(counts) == 1 for counts in atoms)
    return is_fixed and isclose(sum(sites * max(n) for sites, n in zip(phase.sites, atoms, strict=True)), size)


@lru_cache(maxsize=256)
def _nonlinear_part(kinds: frozenset[str], magnetism: Magnetism | None, size: float) -> Expr:
    F = S.Zero
    if magnetism and "BMAGN" in kinds and kinds & {"TC", "NT"}:
        F += magnetic_energy(magnetism)
    vibrations = einstein_energy() if kinds & {"THETA", "LNTH"} else S.Zero
    two_states = two_state_energy() if kinds & {"GD", "G2"} else S.Zero
    # OpenCalphad multiplies both terms by the atoms (calc_twostate_model1 in its gtp3H.F90). So GD follows LNTH.
    per_atom = S.Zero
    for term, counts_atoms in ((vibrations, "LNTH" in kinds), (two_states, bool(kinds & {"LNTH", "G2"}))):
        if counts_atoms:
            per_atom += term
        else:
            F += term
    if size != 1:
        F *= size
    F += ATOMS * per_atom
    for ln_theta, weight in EINSTEIN_TERMS:
        if {ln_theta, weight} <= kinds:
            F += weighted_einstein_energy(ln_theta, weight)
    if "V0" in kinds:
        F += volume_energy()
    if kinds.issuperset(ELASTIC_KINDS):
        F += elastic_energy()
    return F


@lru_cache(maxsize=256)
def _inputs(F: Expr) -> tuple[Expr, ...]:
    return tuple(sorted(F.free_symbols - {T, P}, key=str))
