"""Where a system's data run out, and whether some states go there."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from calphad_lite.equilibrium.missing import Absentees
from calphad_lite.equilibrium.phase_gaps import PhaseGaps
from calphad_lite.equilibrium.pure_substances import PureSubstances
from calphad_lite.equilibrium.reliance import NAMES, NOTICEABLE, Reliance, States
from calphad_lite.models.gibbs import GibbsFunction
from calphad_lite.thermo.constants import COLDEST, WILDCARD, R
from calphad_lite.thermo.formula import symbol
from calphad_lite.thermo.garbage import uncollected
from calphad_lite.thermo.records import Records, Subsystem
from calphad_lite.thermo.units import Floats

_PERMANENT_GASES = frozenset(["H", "D", "T", "HE", "N", "O", "F", "NE", "CL", "AR", "KR", "XE", "RN"])
# The product of two mole fractions from which a pair is major: a usual interaction of 20 kJ then moves G by 20 J.
_MAJOR_PAIR = 1e-3
_DISSOLVED = 1e-4  # mole fraction
_HIGH_PRESSURE = 1e8  # Pa; the work of compression of a solid is then about 1 kJ/mol

_UNJOINED = (
    f"No parameter of the database joins {NAMES}: it was not assessed, so mixing is ideal and no compound forms."
)
_PURE_ONLY = f"No data join {NAMES}: the library has no compound of them, and its substances form no alloys."
_ONLY_GAS = f"The database has no condensed phase that holds {NAMES}, which therefore stays in the gas at any T."
_INCOMPRESSED = f"The database has no volume for {NAMES}, so the effect of this high pressure on it is left out."


class DataGaps:
    def __init__(self, records: Records, subsystem: Subsystem, functions: Sequence[GibbsFunction]) -> None:
        self._records, self._subsystem = records, subsystem
        self._elements = [element.name for element in subsystem.elements]
        self._condensed = np.array([*(not one.phase.is_gas for one in functions), False])  # the last is for -1
        self.phases = [PhaseGaps(subsystem, function) for function in functions]
        self._counts_elements = any(2 < note.min_elements <= len(self._elements) for note in records.notes)
        self._functions, self._pure_substances = functions, PureSubstances(records, subsystem)
        self._has_plugged_in = any(one.plugged_in for function in functions for _, one in function.constituents)

    @cached_property
    def absentees(self) -> Absentees:
        return Absentees(self._records, self._subsystem, self._functions)

    def needs_site_fractions(self, T: Floats) -> bool:
        """Whether `assess` may look at those of states at these temperatures. It is slow to tell for many phases."""
        if self._has_plugged_in:
            return True
        return len(self.phases) > 12 or any(one.may_matter(T.min(), T.max()) for one in self.phases)

    def assess(self, states: States) -> Reliance:
        reliance = Reliance()
        if not len(states.T):
            return reliance
        coldest, hottest, squeezed = states.T.min(), states.T.max(), states.P.max() > _HIGH_PRESSURE
        for phase in np.flatnonzero(np.bincount(states.phases.ravel() + 1)[1:]).tolist():
            gaps = self.phases[phase]
            if gaps.may_matter(coldest, hottest):
                points, slots = np.nonzero(states.phases == phase)
                held = states.amounts[points, :, None] * np.nan_to_num(states.x[points])
                own = held[np.arange(len(points)), slots]
                counted = (own > NOTICEABLE * held.sum(axis=1)) | (states.x[points, slots] >= NOTICEABLE)
                gaps.assess(states.T[points], states.y[points, slots], counted, reliance)
            if squeezed and not gaps.has_volume and (states.phases[states.P > _HIGH_PRESSURE] == phase).any():
                reliance.lacks(_INCOMPRESSED, [self._subsystem.offered[phase]])
        if self._unjoined or self._counts_elements:
            self._assess_condensed(states, reliance)
        reliance.lacks(
            _ONLY_GAS, (symbol(self._elements[k]) for k in self._only_gas if self._might_condense(k, states))
        )
        self._pure_substances.assess(states, reliance)
        if self._has_plugged_in:
            self.absentees.assess(states, reliance)
        return reliance

    def _assess_condensed(self, states: States, reliance: Reliance) -> None:
        x = np.where(self._condensed[states.phases, None], states.x, 0.0)
        reliance.most_elements = int((x > _DISSOLVED).sum(axis=2).max())
        moles = (states.amounts[:, :, None] * x).sum(axis=1)
        X = moles / np.maximum(moles.sum(axis=1, keepdims=True), 1e-300)
        major = (pair for pair in self._unjoined if X[:, pair].prod(axis=1).max() >= _MAJOR_PAIR)
        for pair in major:
            message = _UNJOINED if self._in_solutions.issuperset(self._elements[k] for k in pair) else _PURE_ONLY
            reliance.lacks(message, ["-".join(symbol(self._elements[k]) for k in pair)])

    def _might_condense(self, element: int, states: States) -> bool:
        """Carbon's oxides and hydrides are gases, so only graphite counts. This is a lower bound on its G."""
        if self._elements[element] != "C":
            return True
        T = states.T
        return not (states.mu[:, element] < -3 * R * T * np.log(np.maximum(T / COLDEST, 1)) - 6 * T).all()

    @cached_property
    @uncollected()
    def _energies(self) -> set[tuple[str, frozenset[str]]]:
        """The phase and elements of each G that the system's elements can make, whichever phases were chosen."""
        species, phases = self._subsystem.species, self._records.phases
        allowed = frozenset({*species, WILDCARD})
        named = {
            (one.phase, frozenset().union(*one.constituents))
            for one in self._records.parameters
            if one.kind == "G" and allowed.issuperset(one.constituents[0]) and one.phase in phases
        }
        return {(phase, self._elements_of(names)) for phase, names in named if names <= allowed}

    def _elements_of(self, names: frozenset[str]) -> frozenset[str]:
        return frozenset(element for name in names - {WILDCARD} for element, _ in self._subsystem.species[name].formula)

    @cached_property
    def _in_solutions(self) -> set[str]:
        """The elements that some condensed phase holds, other than the pure substances of a library."""
        phases = self._records.phases
        own = (elements for name, elements in self._energies if not (phases[name].T_range or phases[name].is_gas))
        return set().union(*own)

    @cached_property
    def _unjoined(self) -> list[tuple[int, int]]:
        pairs = {pair: {self._elements[k] for k in pair} for pair in combinations(range(len(self._elements)), 2)}
        for elements in self._joined():
            if not (pairs := {pair: both for pair, both in pairs.items() if not both <= elements}):
                break
        return list(pairs)

    def _joined(self) -> Iterator[frozenset[str]]:
        """The elements of each G, once. The chosen phases come first, since mostly they join all."""
        own = (one for parameters in self._subsystem.parameters.values() for one in parameters if one.kind == "G")
        seen = set()
        for names in (frozenset().union(*one.constituents) for one in own):
            if names not in seen:
                seen.add(names)
                yield self._elements_of(names)
        yield from {elements for _, elements in self._energies}

    @cached_property
    def _only_gas(self) -> list[int]:
        if not any(phase.is_gas for phase in self._records.phases.values()):
            return []
        held: dict[bool, set[str]] = {True: set(), False: set(_PERMANENT_GASES)}
        for phase, elements in self._energies:
            held[self._records.phases[phase].is_gas] |= elements
        return [k for k, name in enumerate(self._elements) if name in held[True] - held[False]]
