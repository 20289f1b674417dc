"""A chemical system made ready for calculations: its names on one side, its flat arrays on the other."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from calphad_lite.equilibrium.cautions import Cautions
from calphad_lite.equilibrium.components import Components, Formulas
from calphad_lite.equilibrium.data_gaps import DataGaps
from calphad_lite.equilibrium.duplicate_phases import find_duplicates
from calphad_lite.equilibrium.gas import Gas
from calphad_lite.equilibrium.ordering import ORDERED, departures, least_order, superstructure, twins
from calphad_lite.equilibrium.phase import Phase, constituent_names
from calphad_lite.equilibrium.set_names import rich_elements_of_each, telling_elements
from calphad_lite.models.flat import FlatModel
from calphad_lite.models.gibbs import GibbsFunction, gibbs_function
from calphad_lite.models.lowering import lower
from calphad_lite.models.vacancies import walled
from calphad_lite.solver.compiled import Evaluator, Minimiser
from calphad_lite.solver.tolerances import HANDICAP
from calphad_lite.thermo.errors import ConditionError
from calphad_lite.thermo.formula import symbol
from calphad_lite.thermo.garbage import uncollected
from calphad_lite.thermo.names import NameMap, Names, SpeciesNames
from calphad_lite.thermo.records import Records, Subsystem
from calphad_lite.thermo.selection import select
from calphad_lite.thermo.units import Floats, Ints


class SystemModel:
    """All that is costly is built when first needed, and is left behind by pickling."""

    def __init__(self, records: Records, subsystem: Subsystem, formulas: Formulas | None = None) -> None:
        self.records, self.subsystem, self._formulas = records, subsystem, formulas
        self.components = Components.of(subsystem.elements, formulas)
        self.elements = Names("element", (symbol(element.name) for element in subsystem.elements))
        self.phases = Names("phase", subsystem.offered)  # in the order of the flat arrays
        self._phase_models: dict[str, Phase] = {}
        self._parts: dict[tuple[int | str, ...], SystemModel] = {}
        self._constituent_names: dict[str, tuple[SpeciesNames, ...]] = {}

    def __reduce__(self) -> tuple[type["SystemModel"], tuple[Records, Subsystem, Formulas | None]]:
        return type(self), (self.records, self.subsystem, self._formulas)

    @property
    def name(self) -> str:
        return "-".join(self.components.names.shown)

    @cached_property
    @uncollected()
    def functions(self) -> Sequence[GibbsFunction]:
        """Of the offered phases, as the minimiser sees them."""
        return [walled(gibbs_function(self.subsystem, name, neutral=True)) for name in self.phases.shown]

    @cached_property
    def minimiser(self) -> Minimiser:
        phases = self.flat.phases
        phases["family"] = range(len(phases))
        phases["ordered_above"] = [least_order(one, self._evaluator, k) for k, one in enumerate(self.functions)]
        self.flat.constituents["twin"] = np.concatenate(self._twins)
        for number, (copy, original) in enumerate(self.copies.items(), 1):
            phases["family"][copy] = original
            if self.functions[copy].ordering:  # it has states of its own, and shares only the disordered one
                phases["handicap"][copy] = HANDICAP * number * sum(self.functions[copy].phase.sites)
            else:
                phases["suspended"][copy] = True
        return Minimiser(self.flat)

    @cached_property
    def copies(self) -> Mapping[int, int]:
        """Phases that repeat another, each with that other."""
        return find_duplicates(self.functions, self._evaluator)

    @cached_property
    @uncollected()
    def flat(self) -> FlatModel:
        if not self.phases.shown:
            raise ConditionError(f"None of the phases chosen can be neutral in {self.name}, so none can be stable.")
        return lower(self.subsystem, self.functions)

    def disordered_name(self, phase: int) -> str | None:
        """What the disordered state of an ordered phase is known as: its partner, or a copy declared earlier."""
        return self._disordered_names[phase]

    @cached_property
    def _disordered_names(self) -> list[str | None]:
        return [*map(self._find_disordered_name, range(len(self.functions)))]

    def _find_disordered_name(self, phase: int) -> str | None:
        record = self.functions[phase].phase
        if not record.disordered_part or record.never_disorders:
            return None
        family = self.copies.get(phase, phase)
        copies = (self.functions[copy] for copy, original in self.copies.items() if original == family)
        # A copy may lack the partner's vacancies.
        width = sum(map(len, self.subsystem.phases[record.disordered_part].constituents)) - 1
        names = {one.phase.name for one in copies if not one.ordering and len(one.constituents) >= width}
        return next(name for name in self.subsystem.phases if name in names or name == record.disordered_part)

    @cached_property
    def cautions(self) -> Cautions:
        return Cautions(self.subsystem, self.phases.shown, self.records.notes)

    @cached_property
    def data_gaps(self) -> DataGaps:
        return DataGaps(self.records, self.subsystem, self.functions)

    @cached_property
    def gas(self) -> Gas:
        return Gas(self.subsystem)

    def phase(self, name: str) -> Phase:
        """An offered phase, the disordered part of one, or the gas."""
        names = Names("phase", self.subsystem.phases)
        name = names.shown[names.index(name)]
        return self._phase_models.setdefault(name, Phase(self.subsystem, name))

    def restricted(self, elements: Iterable[int]) -> "SystemModel":
        """The system of some of the elements, with those of the same phases that can exist there."""
        key = tuple(int(index) for index in elements)
        if key == tuple(range(len(self.elements.shown))):
            return self
        if key not in self._parts:
            names = [self.elements.shown[index] for index in key]
            self._parts[key] = self.narrowed(names, self.phases.shown)
        return self._parts[key]

    def narrowed(self, elements: Sequence[str], phases: Sequence[str]) -> "SystemModel":
        """A new system, which keeps the remarks on how this one's phases were chosen."""
        subsystem = select(self.records, elements, phases)
        formulas = self._formulas if tuple(elements) == self.elements.shown else None
        return SystemModel(self.records, replace(subsystem, remarks=self.subsystem.remarks), formulas)

    def pure(self, elements: Iterable[int], phase: str) -> "SystemModel":
        """Some of the elements in any one phase of the database."""
        key = (phase.upper(), *(names := [self.elements.shown[index] for index in elements]))
        if key not in self._parts:
            self._parts[key] = SystemModel(self.records, select(self.records, names, [phase]))
        return self._parts[key]

    def site_fractions(self, function: GibbsFunction, y: Floats) -> tuple[Mapping[str, float], ...]:
        """The minimiser's vector by sublattice and name. The function may be that of a restricted system."""
        phase = function.phase.name
        if phase not in self._constituent_names:
            self._constituent_names[phase] = constituent_names(self.subsystem, phase)
        found = {(s, one.name): value for (s, one), value in zip(function.constituents, y.tolist(), strict=False)}
        sublattices = [
            (names, [found.get((sublattice, species.name), 0.0) for species in names.species])
            for sublattice, names in enumerate(self._constituent_names[phase])
        ]
        # An ionic liquid without cations has no sites for them either, so any fractions serve.
        return tuple(NameMap(names, y if any(y) else [1 / len(y) for _ in y]) for names, y in sublattices)

    def site_fraction_vector(self, function: GibbsFunction, site_fractions: Sequence[Mapping[str, float]]) -> Floats:
        """The reverse of `site_fractions`."""
        names = self.subsystem.phases[function.phase.name].constituents
        values = [list(fractions.values()) for fractions in site_fractions]
        return np.array([values[s][names[s].index(species.name)] for s, species in function.constituents])

    def is_ordered(self, phase: int, y: Floats) -> bool | None:
        """None for a phase that has no disordered part."""
        function = self.functions[phase]
        if not function.ordering:
            return None
        if function.phase.never_disorders:
            return True
        order = abs(self._departures[phase] @ y[: len(function.constituents)]).max()
        return bool(order > self.minimiser.model.phases["ordered_above"][phase])

    def order(self, phase: int, y: Floats) -> str:
        """What tells apart the states of one phase: empty in disorder, and else a name such as B2, or ORDERED."""
        if not self.can_order[phase]:
            return ORDERED * bool(self.functions[phase].ordering)
        least = self.minimiser.model.phases["ordered_above"][phase]
        if not self.functions[phase].ordering:
            places = np.arange(len(self._twins[phase]))
            return ORDERED * bool(abs(y[places] - y[places + self._twins[phase]]).max() > least)
        if not self.is_ordered(phase, y):
            return ""
        return superstructure(self.functions[phase], y, least) or ORDERED

    def label(self, phase: int, y: Floats) -> str:
        """The phase's name or, in a disordered state, that of its disordered part."""
        return (self.is_ordered(phase, y) is False and self.disordered_name(phase)) or self.phases.shown[phase]

    def rich_elements(self, phases: Sequence[int], x: Floats) -> list[str]:
        """What each set of one state is rich in."""
        states = np.array([phases], np.int64), np.reshape(x, (1, len(phases), len(self.elements.shown)))
        return [self.elements.shown[element] for element in rich_elements_of_each(*states, self.telling_elements)[0]]

    @cached_property
    def telling_elements(self) -> Floats:
        """[phase, element]"""
        elements = [element.name for element in self.subsystem.elements]
        return np.array([telling_elements(one, elements) for one in self.functions]).reshape(-1, len(elements))

    @cached_property
    def can_order(self) -> list[bool]:
        """By phase: whether it has both ordered and disordered states."""
        pairs = zip(self.functions, self._twins, strict=True)
        return [not one.phase.never_disorders if one.ordering else bool(own.any()) for one, own in pairs]

    @cached_property
    def _twins(self) -> list[Ints]:
        return [twins(one, self._evaluator, k) for k, one in enumerate(self.functions)]

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.flat)

    @cached_property
    def _departures(self) -> list[Floats]:
        return [departures(function) for function in self.functions]
