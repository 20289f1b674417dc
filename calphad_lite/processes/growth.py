"""The pressures under which a compound alone is stable, and how it evaporates.

The volatile element is the last of the formula as chemists write it: that of group V in a III-V compound.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np

from calphad_lite.equilibrium.cautions import warn
from calphad_lite.equilibrium.composition import molar_masses
from calphad_lite.equilibrium.conditions.suspension import condensed
from calphad_lite.equilibrium.failures import check_offered
from calphad_lite.equilibrium.labels import PhaseLabels
from calphad_lite.equilibrium.melting import liquids_of, molten
from calphad_lite.equilibrium.naming import equilibrium
from calphad_lite.equilibrium.references import formula_vector, species_named
from calphad_lite.equilibrium.stable_phase import StablePhase
from calphad_lite.equilibrium.state import Equilibrium, reliance_of
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.output.chart import Axis, Chart, Curve, Point
from calphad_lite.output.fields import Field
from calphad_lite.output.lettering import formula
from calphad_lite.output.result import Result
from calphad_lite.output.scales import TemperatureScale
from calphad_lite.output.table import Column, Table
from calphad_lite.spectroscopy.constants import AVOGADRO, ELECTRON_MASS
from calphad_lite.thermo.constants import STANDARD_PRESSURE, R
from calphad_lite.thermo.errors import ConditionError
from calphad_lite.thermo.formula import write_formula
from calphad_lite.thermo.names import NameMap, Names
from calphad_lite.thermo.units import Floats

_DEPARTURES = (1e-8, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.6, 0.9, 1 - 1e-6)  # from the formula to an end
_POINTS = 71
_FIGURES = Names("figure", ("window", "fluxes"))
_MOST_PRINTED, _MOST_DECADES = 20, 20


@dataclass(frozen=True, eq=False)
class Vapour:
    """Over the compound, along one line of the window. NaN where the line does not exist."""

    pressure: Floats  # Pa, of all species of the volatile element alone
    partial_pressures: Mapping[str, Floats]  # Pa
    fluxes: Mapping[str, Floats]  # molecules / (m2 s), by Hertz-Knudsen with an evaporation coefficient of 1
    beside: tuple[str, ...]  # by temperature, what forms beyond this line


@dataclass(frozen=True, eq=False, repr=False)
class GrowthWindow(Result):
    """The compound alone is stable between `low.pressure` and `high.pressure`, in Pa, at the temperatures `T`.

    `low`, `high` and `congruent` also have `partial_pressures` and `fluxes`, by species. `plot` and `save` take
    `T_unit="degC"`, `species="As2"` for one species' pressure, and `show="fluxes"` for evaporation into a vacuum.
    """

    KIND = "growth window"

    compound: str
    element: str  # the volatile one
    T: Floats
    low: Vapour  # where the metal appears
    high: Vapour
    congruent: Vapour  # where evaporation into a vacuum keeps the composition
    evaporation_fluxes: Mapping[str, Floats]  # into a vacuum: congruent, or else at the edge that it drives to
    congruent_limit: float | None  # the highest T at which it can; None if at none, and for an alloy
    melting_point: float | None  # where liquid first appears at the compound's composition
    dissociation_pressure: float | None  # the total pressure there, in Pa
    notes: tuple[str, ...]
    _labels: Mapping[str, str] = field(repr=False)  # as in diagrams, for the names in `beside`

    @classmethod
    def calculate(cls, whole: SystemModel, name: str, T: Floats | tuple[float, float] | None) -> Self:
        """`T` is a range, or an array of temperatures."""
        compound = _Compound(whole, name)
        melting = compound.melting()
        asked = _temperatures(T, melting.T if melting else None, compound.name)
        windows = [window for at in asked.tolist() if (window := compound.window(at))]
        closes = melting and not isinstance(T, np.ndarray) and asked[0] < melting.T <= (np.inf if T is None else T[1])
        if not windows:
            melts = f" It melts at {melting.T:.1f} K." if melting and asked[0] >= melting.T else ""
            found = " + ".join(one.label for one in compound.state(asked[0]).phases)
            raise ConditionError(
                f"{compound.name} is not one stable solid here: at {asked[0]:g} K it is {found}.{melts}"
            )
        added = []
        if lost := len(asked) - len(windows):
            added.append(
                warn(f"At {lost} of the temperatures {compound.name} is not one stable solid. They are left out.")
            )
        if melting and closes:
            beside = " + ".join(one.label for one in melting.incipient)
            windows.append(_Window(melting.T, (melting._potentials,) * 2, (beside,) * 2, melting.incipient, (melting,)))

        Ts = np.array([window.T for window in windows])
        reliance = reliance_of([edge for window in windows for edge in window.edges])
        for side in (0, 1):
            reliance.add(
                compound.gas.assess(Ts, np.array([compound.log_pressures(one.T, one.mu[side]) for one in windows]))
            )
        notes = compound.system.cautions.give(Ts, STANDARD_PRESSURE, reliance)
        low, high = (
            compound.vapour(Ts, [one.mu[side] for one in windows], [one.beside[side] for one in windows])
            for side in (0, 1)
        )
        congruent = [compound.congruent(window) for window in windows]
        in_vacuum = [
            compound.depleted(one) if np.isnan(mu).any() else mu for one, mu in zip(windows, congruent, strict=True)
        ]
        return cls(
            compound.name,
            compound.system.elements.shown[compound.volatile],
            Ts,
            low,
            high,
            compound.vapour(Ts, congruent, [""] * len(Ts)),
            compound.vapour(Ts, in_vacuum, []).fluxes,
            compound.congruent_limit(melting.T if melting else 3000.0),
            melting.T if melting else None,
            float(np.exp(compound.log_pressures(melting.T, melting._potentials)).sum()) if melting else None,
            (*notes, *added),
            compound.labels([phase for window in windows for phase in window.neighbours]),
        )

    def as_table(self) -> Table:
        lines = {"low": self.low, "high": self.high, "congruent": self.congruent}
        data: dict[Column, Floats | tuple[str, ...]] = {Column("T", "K", ".2f"): self.T}
        data |= {Column(f"p_{side}", "Pa", ".3e"): line.pressure for side, line in lines.items()}
        data |= {Column("below"): self.low.beside, Column("above"): self.high.beside}
        for side, line in lines.items():
            data |= {Column(f"p_{name}_{side}", "Pa", ".3e"): p for name, p in line.partial_pressures.items()}
        data |= {Column(f"flux_{name}", "1/(m2 s)", ".3e"): flux for name, flux in self.evaporation_fluxes.items()}
        return Table.of_columns(f"Growth window of {self.compound}: pressure of {self.element}", data, self.notes)

    def details(self) -> Mapping[str, object]:
        units = {"congruent_limit": "K", "melting_point": "K", "dissociation_pressure": "Pa"}
        return {name: getattr(self, name) for name in ("compound", "element", *units)} | {"units": units}

    def as_text(self, T_unit: str = "K") -> str:
        table, scale = self.as_table().with_temperatures_in(T_unit), TemperatureScale.named(T_unit)
        unit = table.columns[0].unit
        rows = table.rows if len(table.rows) <= 2 * _MOST_PRINTED else [*table.rows[:-1:5], table.rows[-1]]
        window = Table(table.title, table.columns[:6], [row[:6] for row in rows], table.notes)
        facts = []
        if self.congruent_limit:
            facts.append(
                f"Evaporation into a vacuum is congruent up to {self.congruent_limit - scale.zero:.1f} {unit}."
            )
        if self.melting_point:
            melting = self.melting_point - scale.zero
            facts.append(f"It melts at {melting:.1f} {unit}, under {self.dissociation_pressure:.4g} Pa in all.")
        return "\n".join([str(window), "", *facts]).rstrip()

    def as_chart(self, *, show: str = "window", species: str | None = None, T_unit: str = "K") -> Chart:
        if len(self.T) < 2:
            raise ConditionError("A figure of the growth window needs more than one temperature.")
        scale = TemperatureScale.named(T_unit)
        axis = scale.axis((self.T[0], self.T[-1] + 0.03 * np.ptp(self.T)))
        if _FIGURES.shown[_FIGURES.index(show)] == "fluxes":
            return self._flux_chart(axis, scale)
        T = self.T - scale.zero
        low, high, congruent = (_log_pressure(line, species) for line in (self.low, self.high, self.congruent))
        outline = np.column_stack([np.concatenate([T, T[::-1]]), np.concatenate([low, high[::-1]])])
        bottom, top = min(low.min(), high.min()), max(low.max(), high.max())
        margin = 0.07 * (top - bottom)
        points = [
            Point(
                T[k], logs[k] + 1.5 * margin * np.sign(logs - other)[k], f"{self._labelled(phases)} forms", marked=False
            )
            for line, logs, other in ((self.low, low, high), (self.high, high, low))
            for phases, k in _stretches(line.beside)
        ]
        if self.T[-1] == self.melting_point:
            points.append(Point(T[-1], low[-1], f"melts, {scale.text(self.T[-1])} {scale.unit}"))
        curves = []
        if (inside := np.isfinite(congruent)).any():
            x, y = T[inside], congruent[inside]
            if self.congruent_limit and self.congruent_limit < self.T[-1]:
                end = self.congruent_limit - scale.zero
                edge = low if abs(y[-1] - low[inside][-1]) < abs(y[-1] - high[inside][-1]) else high
                x, y = np.append(x, end), np.append(y, np.interp(end, T, edge))
                points.append(Point(x[-1], y[-1], f"up to {scale.text(self.congruent_limit)} {scale.unit}"))
            curves.append(Curve(x, y, "congruent evaporation", 0, "dashed"))
        shown = f"of {formula(species)}" if species else f"of all {self.element} species"
        return Chart(
            axis,
            Axis(f"log₁₀(p / Pa) {shown}", limits=(bottom - margin, top + 2 * margin)),
            f"Growth window of {formula(self.compound)}",
            fields=[Field((self.compound,), (f"{formula(self.compound)} alone",), outline)],
            curves=curves,
            points=points,
        )

    def _labelled(self, phases: str) -> str:
        return " + ".join(formula(self._labels.get(name, name)) for name in phases.split(" + "))

    def _flux_chart(self, axis: Axis, scale: TemperatureScale) -> Chart:
        logs = {name: np.log10(np.maximum(flux, 1e-300)) for name, flux in self.evaporation_fluxes.items()}
        top = max(values.max() for values in logs.values())
        bottom = max(min(values.min() for values in logs.values()), top - _MOST_DECADES)
        limit = self.congruent_limit
        return Chart(
            axis,
            Axis("log₁₀(flux / molecules m⁻² s⁻¹)", limits=(bottom, top + 1)),
            f"Evaporation of {formula(self.compound)} into a vacuum",
            curves=[Curve(self.T - scale.zero, y, formula(name)) for name, y in logs.items() if y.max() > bottom],
            caption=f"Congruent up to {scale.text(limit)} {scale.unit}." if limit else "",
        )


class _Window(NamedTuple):
    """At the edge that is poor in the volatile element, then at the rich one."""

    T: float
    mu: tuple[Floats, ...]
    beside: tuple[str, ...]
    neighbours: tuple[StablePhase, ...]  # of both edges
    edges: Sequence[Equilibrium]


class _Compound:
    """Among the condensed phases, at 1e5 Pa: the gas only reports the potentials."""

    def __init__(self, whole: SystemModel, name: str) -> None:
        check_offered(whole)
        species = species_named(whole, str(name))
        counts = np.array(formula_vector(whole, species))
        if species.charge or np.count_nonzero(counts) < 2:
            raise ConditionError(f"A growth window is that of a neutral compound, such as GaAs, and not of {name!r}.")
        self.name = write_formula(dict(species.formula))
        self.system = condensed(whole).restricted(np.flatnonzero(counts))
        self.X = counts[counts > 0] / counts.sum()
        self.volatile = self.system.elements.index(re.findall("[A-Z][a-z]*", self.name)[-1])
        self.gas = self.system.gas
        atoms = self.gas.stoichiometry
        self._own = (atoms[:, self.volatile] > 0) & (np.count_nonzero(atoms, axis=1) == 1)
        if not self._own.any():
            raise ConditionError(f"The gas has no species of {self.system.elements.shown[self.volatile]} alone.")
        self._check_upper_edge()
        self._masses = np.maximum(atoms @ molar_masses(self.system.subsystem.elements), ELECTRON_MASS) / 1000

    def _check_upper_edge(self) -> None:
        richest = self.system.minimiser.samples.ranges[:, self.volatile, 1].max()
        if richest < self.X[self.volatile] * (1 + _DEPARTURES[0] / 10):
            element = self.system.elements.shown[self.volatile]
            raise ConditionError(
                f"The growth window of {self.name} has no upper edge, since no solid or liquid of the system is richer "
                f"in {element}. Its lower edge is the partial pressures of an equilibrium that is poorer in {element}, "
                "with the gas suspended."
            )

    def state(self, T: float, X: Floats | None = None) -> Equilibrium:
        return equilibrium(self.system, T, STANDARD_PRESSURE, self.X if X is None else X)

    def melting(self) -> Equilibrium | None:
        if not (liquids := liquids_of(self.system)):
            return None
        try:
            state = molten(self.system, liquids, STANDARD_PRESSURE, self.X, 0.0)
        except ConditionError:
            return None
        return state if len(state.phases) == 1 else None

    def window(self, T: float) -> _Window | None:
        """The potentials just beyond each edge of the compound's field, which may be a line."""
        phases = self.state(T).phases
        if len(phases) > 1 or self.system.subsystem.phases[phases[0].name].is_liquid:
            return None
        pure = np.eye(len(self.X))[self.volatile]
        rest = self.X * (1 - pure) / (1 - self.X[self.volatile])
        edges = [self._edge(T, end, phases[0].label) for end in (rest, pure)]
        beside = [" + ".join(one.label for one in edge.phases if one.label != phases[0].label) for edge in edges]
        neighbours = tuple(one for edge in edges for one in edge.phases if one.label != phases[0].label)
        return _Window(T, tuple(edge._potentials for edge in edges), tuple(beside), neighbours, edges)

    def labels(self, phases: list[StablePhase]) -> dict[str, str]:
        sets = []
        for one in phases:
            index = self.system.phases.index(one.name)
            y = [one.site_fractions[s][species.name] for s, species in self.system.functions[index].constituents]
            sets.append((index, np.array(list(one.X.values())), np.array(y)))
        labels = PhaseLabels(self.system, sets)
        return {one.label: labels.of(index, y) for one, (index, _, y) in zip(phases, sets, strict=True)}

    def _edge(self, T: float, end: Floats, phase: str) -> Equilibrium:
        inside = 0.0
        for outside in _DEPARTURES:
            state = self.state(T, self.X + outside * (end - self.X))
            if [one.label for one in state.phases] != [phase]:
                while outside - inside > 1e-7:
                    trial = self.state(T, self.X + (middle := (inside + outside) / 2) * (end - self.X))
                    is_inside = [one.label for one in trial.phases] == [phase]
                    inside, outside, state = (middle, outside, state) if is_inside else (inside, middle, trial)
                return state
            inside = outside
        raise ConditionError(
            f"{self.name} has no growth window at {T:g} K: no other phase of the system bounds {phase} on both sides."
        )

    def log_pressures(self, T: float, mu: Floats) -> Floats:
        if np.isnan(mu).any():
            return np.full(len(self._masses), np.nan)
        return self.gas.log_pressures(T, STANDARD_PRESSURE, mu)

    def _log_fluxes(self, T: float, mu: Floats) -> Floats:
        return np.asarray(self.log_pressures(T, mu) + np.log(AVOGADRO / np.sqrt(2 * np.pi * self._masses * R * T)))

    def vapour(self, T: Floats, mu: list[Floats], beside: list[str]) -> Vapour:
        pressures, fluxes = (
            np.exp([logs(*point) for point in zip(T.tolist(), mu, strict=True)]).T
            for logs in (self.log_pressures, self._log_fluxes)
        )
        species = self.gas.species
        return Vapour(
            pressures[self._own].sum(axis=0),
            NameMap(species, list(pressures)),
            NameMap(species, list(fluxes)),
            tuple(beside),
        )

    def _surplus(self, T: float, mu: Floats) -> float:
        """The logarithm of how much richer in the volatile element the flux is than the crystal."""
        fluxes = self._log_fluxes(T, mu)
        carried = np.exp(fluxes - fluxes.max()) @ self.gas.stoichiometry / self.X + 1e-300
        return float(np.log(carried[self.volatile]) - np.log(np.delete(carried, self.volatile).max()))

    def _margin(self, window: _Window | None) -> float:
        """Positive if congruent evaporation lies inside the window."""
        if window is None or len(self.X) > 2:
            return -1.0
        return min(-self._surplus(window.T, window.mu[0]), self._surplus(window.T, window.mu[1]))

    def congruent(self, window: _Window) -> Floats:
        """Across a narrow compound the potentials run along a straight line."""
        from scipy.optimize import brentq

        if self._margin(window) <= 0:
            return np.full(len(self.X), np.nan)
        low, high = window.mu
        share = brentq(lambda share: self._surplus(window.T, low + share * (high - low)), 0, 1, xtol=1e-14)
        return np.asarray(low + share * (high - low))

    def depleted(self, window: _Window) -> Floats:
        """The potentials at the edge that is reached as the faster element is lost."""
        return window.mu[self._surplus(window.T, window.mu[1]) < 0]

    def congruent_limit(self, hottest: float) -> float | None:
        from scipy.optimize import brentq

        above = None
        for T in np.linspace(hottest - 1e-3, min(200.0, hottest / 2), 30).tolist() if len(self.X) == 2 else ():
            if self._margin(self.window(T)) > 0:
                return float(brentq(lambda T: self._margin(self.window(T)), T, above, xtol=1e-7)) if above else hottest
            above = T
        return None


def _temperatures(T: Floats | tuple[float, float] | None, melting: float | None, name: str) -> Floats:
    if T is None:
        if melting is None:
            raise ConditionError(f"{name} has no melting point in this system to choose the temperatures by. Give T.")
        coldest = round(0.4 * melting, -2) or melting / 2
        T = coldest, coldest + 350 * np.ceil((melting - coldest) / 350)  # for round steps
    if isinstance(T, np.ndarray):
        return np.unique(T)
    values = np.linspace(T[0], T[1], _POINTS)
    if melting is None or not T[0] < melting <= T[1]:
        return values
    # The window closes as the square root of the distance from the melting point.
    values = values[values < melting - 0.01]
    near = melting - (melting - values[-1]) * np.linspace(1, 0, 6)[1:-1] ** 2 if len(values) else np.array(T[:1])
    return np.concatenate([values, near])


def _log_pressure(line: Vapour, species: str | None) -> Floats:
    return np.log10(line.partial_pressures[species] if species else line.pressure)


def _stretches(beside: Sequence[str]) -> Iterator[tuple[str, int]]:
    """The middle of each stretch of an edge that is long enough for a label."""
    for phases, run in groupby(range(len(beside)), beside.__getitem__):
        if len(places := list(run)) > len(beside) / 5:
            yield phases, places[len(places) // 2]
