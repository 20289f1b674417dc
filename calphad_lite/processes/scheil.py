"""Scheil-Gulliver solidification: the liquid mixes fully, and what has frozen takes no further part."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Self

import numpy as np

from calphad_lite.equilibrium.cautions import warn
from calphad_lite.equilibrium.components import Components, by_component
from calphad_lite.equilibrium.composition import has_masses, is_by_mass, mass_fractions, molar_masses
from calphad_lite.equilibrium.conditions.suspension import condensed
from calphad_lite.equilibrium.failures import check_offered
from calphad_lite.equilibrium.melting import liquids_of, molten
from calphad_lite.equilibrium.naming import equilibrium
from calphad_lite.equilibrium.reliance import States
from calphad_lite.equilibrium.set_names import SetMap, SetTracks
from calphad_lite.equilibrium.solvers import states_of
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.models.arrays import AnyArray
from calphad_lite.output.chart import Axis, Chart, Curve
from calphad_lite.output.result import Result
from calphad_lite.output.scales import TemperatureScale
from calphad_lite.output.table import Cell, Column, Table
from calphad_lite.processes.frozen import deposited, moles_in
from calphad_lite.processes.melt import Melt, Stage
from calphad_lite.solver.compiled import MolarProperties
from calphad_lite.solver.constrained import Constrained, closed_rows, new_solutions, put_solutions
from calphad_lite.thermo.errors import ConditionError
from calphad_lite.thermo.names import NameMap, Names
from calphad_lite.thermo.records import Element
from calphad_lite.thermo.units import Floats

_ON_SOLIDUS = 1e-6  # K


@dataclass(frozen=True, eq=False, repr=False)
class Scheil(Result):
    """Scheil-Gulliver solidification beside the lever rule: `T`, `solid_fraction`, `amounts`, `heat`.

    Arrays run over falling temperatures from the liquidus. Fractions are of atoms, and heats per mole of atoms.
    `plot` and `save` take `T_unit="degC"`. Printing it gives a summary; `table()` has every point.
    What is by mass is in `W`, `liquid_W`, `solid_mass_fraction` and `mass_fractions`, and is drawn with
    `fraction="mass"`.
    """

    KIND = "scheil"

    X: Mapping[str, float]
    P: float
    T: Floats
    solid_fraction: Floats
    amounts: Mapping[str, Floats]  # of each solid phase, in the order in which they form; it answers to set names too
    liquid_X: Mapping[str, Floats]  # NaN once none is left
    heat: Floats  # released since the liquidus, by freezing and by cooling, in J/mol
    latent_heat: Floats  # the part of it from freezing
    lever_solid_fraction: Floats  # at full equilibrium
    lever_solidus: float
    notes: tuple[str, ...]
    set_amounts: Mapping[str, Floats] = field(default_factory=dict)  # with FCC_A1(Fe) and FCC_A1(Nb) apart
    fast: tuple[str, ...] = ()  # the elements that diffuse through the solid
    _set_moles: Floats = field(default_factory=lambda: np.zeros(0))  # [set, point, element]
    _lever_moles: Floats = field(default_factory=lambda: np.zeros(0))  # [point, element], in the solid
    _elements: Sequence[Element] = ()
    _tracks: SetTracks = field(default_factory=SetTracks)
    _components: Components | None = None
    _is_asked_by_mass: bool = False

    @property
    def liquidus(self) -> float:
        return float(self.T[0])

    @property
    def solidus(self) -> float:
        """Where the liquid is used up, or falls below `stop`."""
        return float(self.T[-1])

    @property
    def solidification_range(self) -> float:
        return self.liquidus - self.solidus

    @property
    def heat_released(self) -> float:
        return float(self.heat[-1])

    @property
    def onsets(self) -> Mapping[str, float]:
        """The temperature at which each solid first forms, and each set of a phase that has several."""
        onsets = {name: self._onset(amounts) for name, amounts in {**self.amounts, **self.set_amounts}.items()}
        return SetMap("solid", onsets, self._tracks, [onsets[name] for name in self.set_amounts])

    def _onset(self, amounts: Floats) -> float:
        return float(self.T[np.argmax(amounts > 0) - 1])

    @property
    def W(self) -> Mapping[str, float]:
        return NameMap(Names("element", self.X), mass_fractions(self._elements, list(self.X.values())).tolist())

    @property
    def liquid_W(self) -> Mapping[str, Floats]:
        W = np.transpose(list(self.liquid_X.values())) * molar_masses(self._elements)
        return NameMap(Names("element", self.X), list((W / W.sum(axis=1, keepdims=True)).T))

    @property
    def mass_fractions(self) -> Mapping[str, Floats]:
        """As `amounts`, but shares of the whole mass."""
        masses = molar_masses(self._elements)
        shares = list(self._set_moles @ masses / (masses @ [*self.X.values()]))
        return SetMap("solid", self._tracks.by_phase(shares), self._tracks, shares)

    @property
    def solid_mass_fraction(self) -> Floats:
        return np.asarray(sum(self.mass_fractions.values(), np.zeros(len(self.T))))

    @classmethod
    def calculate(
        cls,
        whole: SystemModel,
        P: float,
        X: Floats,
        liquid: str | None,
        stop: float,
        fast: AnyArray,
        by_mass: bool = False,
    ) -> Self:
        if not 1e-9 <= stop < 1:
            raise ConditionError(f"stop is the share of liquid at which to end, from 1e-9 to below 1, not {stop:g}.")
        present = X > 0
        check_offered(whole)
        if fast[present].all():
            raise ConditionError("Every element is fast, which is the lever rule. Leave the host out of fast.")
        system = condensed(whole).restricted(np.flatnonzero(present))
        system.cautions.check_pressure(P)
        names = [system.phases.shown[system.phases.index(liquid)]] if liquid else liquids_of(system)
        if not names:
            raise ConditionError(f"{system.name} has no phase that is marked as a liquid. Name it with liquid=.")
        liquidus, lever_solidus = (molten(system, names, P, X[present], share).T for share in (1.0, 0.0))
        liquids = [system.phases.index(name) for name in names]
        melt = Melt(system, liquids, P, X[present], fast[present])
        stages = list(melt.freeze(liquidus, stop))

        T, left = np.transpose([(stage.T, stage.left) for stage in stages])
        set_moles = np.zeros((len(melt.tracks.labels), len(T), len(X)))
        lever_moles, liquid_X = np.zeros((2, len(T), len(X)))
        for k, stage in enumerate(stages):
            liquid_X[k, present] = moles_in(stage.liquids) / (stage.left or np.nan)
            for one in (*stage.solids, *stage.layers):
                set_moles[one.track, k, present] += one.amount * one.x
        liquid_X[left == 0] = np.nan
        lever_moles[:, present] = _lever(system, liquids, stages, lever_solidus, X[present])
        sets = list(set_moles.sum(axis=2))

        added = _evaporation(whole, T, P, liquid_X)
        if left[-1] > stop:
            added.append(f"A share of {left[-1]:.3g} is still liquid at {T[-1]:.3g} K, and never freezes.")
        states = States.joined([states_of(one.state.T, one.state.P, one.state.results) for one in stages])
        heat, latent = np.cumsum([(0, 0), *(_heats(system, P, *pair) for pair in pairwise(stages))], axis=0).T
        return cls(
            _components=whole.components,
            _is_asked_by_mass=by_mass,
            X=NameMap(whole.elements, X.tolist()),
            P=P,
            T=T,
            solid_fraction=1 - left,
            amounts=SetMap("solid", melt.tracks.by_phase(sets), melt.tracks, sets),
            liquid_X=NameMap(whole.elements, list(liquid_X.T)),
            heat=heat,
            latent_heat=latent,
            lever_solid_fraction=np.minimum(lever_moles.sum(axis=1), 1.0),
            lever_solidus=lever_solidus,
            notes=(*system.cautions.give(T, P, system.data_gaps.assess(states)), *map(warn, added)),
            set_amounts=SetMap("solid", dict(zip(melt.tracks.names, sets, strict=True)), melt.tracks, sets),
            fast=tuple(np.array(whole.elements.shown)[fast].tolist()),
            _set_moles=set_moles,
            _lever_moles=lever_moles,
            _elements=whole.subsystem.elements,
            _tracks=melt.tracks,
        )

    def as_table(self) -> Table:
        data = {
            Column("T", "K", ".3f"): self.T,
            Column("solid_fraction", "mol/mol", ".5f"): self.solid_fraction,
            Column("lever_solid_fraction", "mol/mol", ".5f"): self.lever_solid_fraction,
            Column("heat", "J/mol", ".1f"): self.heat,
            Column("latent_heat", "J/mol", ".1f"): self.latent_heat,
        }
        data |= {Column(f"amount_{phase}", "mol/mol", ".5f"): amounts for phase, amounts in self.amounts.items()}
        data |= {Column(f"x_{element}_liquid"): x for element, x in self.liquid_X.items()}
        split = [name for name in self.set_amounts if name not in list(self.amounts)]
        data |= {Column(f"amount_{name}", "mol/mol", ".5f"): self.set_amounts[name] for name in split}
        if has_masses(self._elements):
            data[Column("solid_mass_fraction", "kg/kg", ".5f")] = self.solid_mass_fraction
            data |= {Column(f"mass_{name}", "kg/kg", ".5f"): self.mass_fractions[name] for name in self.set_amounts}
            data |= {Column(f"w_{element}_liquid"): w for element, w in self.liquid_W.items()}
        return Table.of_columns(self._title, data, self.notes)

    def details(self) -> Mapping[str, object]:
        units = dict.fromkeys(("liquidus", "solidus", "lever_solidus", "solidification_range", "onsets"), "K")
        units |= {"heat_released": "J/mol", "P": "Pa"}
        return {name: getattr(self, name) for name in ("X", "fast", *units)} | {"units": units}

    def as_text(self, T_unit: str = "K") -> str:
        ranges = Table(
            self._title,
            [
                Column("model"),
                *(Column(name, "K", ".2f", name == "range") for name in ("liquidus", "solidus", "range")),
            ],
            [
                [model, self.liquidus, solidus, self.liquidus - solidus]
                for model, solidus in (("Scheil", self.solidus), ("lever rule", self.lever_solidus))
            ],
        )
        heat = f"Heat released: {self.heat_released:.0f} J per mole of atoms, {self.latent_heat[-1]:.0f} of it latent."
        rows: list[list[Cell]] = [[name, self._onset(own), own[-1]] for name, own in self.set_amounts.items()]
        columns = [Column("phase"), Column("from", "K", ".2f"), Column("amount", "mol/mol", ".4g")]
        if has_masses(self._elements):
            columns.append(Column("mass", "kg/kg", ".4g"))
            rows = [[*row, self.mass_fractions[str(row[0])][-1]] for row in rows]
        solids = Table("Solids", columns, rows, self.notes)
        return f"{ranges.with_temperatures_in(T_unit)}\n\n{heat}\n\n{solids.with_temperatures_in(T_unit)}"

    def as_chart(self, *, T_unit: str = "K", fraction: str = "mole") -> Chart:
        scale, by_mass = TemperatureScale.named(T_unit), is_by_mass(fraction)
        solid, at_lever, melting = (
            self.solid_fraction,
            self.lever_solid_fraction,
            self.lever_solidus - _ON_SOLIDUS < self.T,
        )
        if by_mass:
            masses = molar_masses(self._elements)
            solid, at_lever = self.solid_mass_fraction, self._lever_moles @ masses / (masses @ [*self.X.values()])
        fractions = at_lever[melting].tolist() or [0.0]
        T = np.append(self.T[melting], [self.lever_solidus] * (len(fractions) + 1 - melting.sum()))
        lever = Curve([*fractions, 1.0], T - scale.zero, "lever rule", line="dashed")
        margin = max(0.04 * self.solidification_range, 0.5)
        return Chart(
            Axis("Solid fraction", "kg/kg" if by_mass else "mol/mol", (0.0, 1.0)),
            scale.axis((min(self.solidus, self.lever_solidus) - margin, self.liquidus + margin)),
            self._titled(by_mass),
            curves=[*self._stretches(solid, scale), lever],
            legend=True,
        )

    def _stretches(self, solid: Floats, scale: TemperatureScale) -> Iterator[Curve]:
        """One curve for each set of solids that form together."""
        slow = [name not in self.fast for name in self.X]
        growth = {
            name: np.diff(moles[:, slow].sum(axis=1))
            for name, moles in zip(self.set_amounts, self._set_moles, strict=True)
        }
        forming = [" + ".join(name for name in growth if growth[name][k] > 1e-12) for k in range(len(self.T) - 1)]
        points: dict[str, list[tuple[float, float]]] = {}
        for solids, run in groupby(range(len(forming)), forming.__getitem__):
            steps = list(run)
            own = slice(steps[0], steps[-1] + 2)
            if np.ptp(self.solid_fraction[own]) > 1e-4 or np.ptp(self.T[own]) > 0.01:
                stretch = zip(solid[own], self.T[own] - scale.zero, strict=True)
                points.setdefault(solids or "no solid", []).extend([*stretch, (np.nan, np.nan)])
        for colour, (solids, line) in enumerate(points.items()):
            x, y = np.transpose(line)
            yield Curve(x, y, solids, colour, "bold")

    @property
    def _title(self) -> str:
        return self._titled(self._is_asked_by_mass)

    def _titled(self, by_mass: bool) -> str:
        by_mass |= self._is_asked_by_mass
        components = self._components or Components.of(self._elements)
        symbol, fractions = "xw"[by_mass], by_component(components, self.X, listed=True, by_mass=by_mass)
        solutes = "".join(f", {symbol}({name}) = {x:.4g}" for name, x in list(fractions.items())[1:])
        return f"Scheil solidification of {'-'.join(fractions)}{solutes}" + f", fast {', '.join(self.fast)}" * bool(
            self.fast
        )


def _evaporation(system: SystemModel, T: Floats, P: float, liquid_X: Floats) -> list[str]:
    if condensed(system) is system:
        return []
    for k in np.linspace(0, max(len(T) - 2, 0), 20).astype(int):
        stable = equilibrium(system, float(T[k]), P, liquid_X[k]).phases
        if any(system.subsystem.phases[one.name].is_gas for one in stable):
            return [f"The gas is left out, but at {T[k]:.0f} K and {P:g} Pa the melt would boil."]
    return []


def _heats(system: SystemModel, P: float, last: Stage, stage: Stage) -> tuple[float, float]:
    """All the heat between two stages, and its latent part: as if everything changed at the mean temperature."""
    T, totals = (last.T + stage.T) / 2, np.zeros((2, 2))
    sides = [*last.liquids, *deposited(last.solids, last.layers)], [*stage.liquids, *stage.solids, *stage.layers]
    known: dict[tuple[int, bytes], MolarProperties] = {}
    for total, portions in zip(totals, sides, strict=True):
        for one in portions:
            key = one.phase, one.y.tobytes()
            own = known[key] = known.get(key) or system.minimiser.properties(one.phase, one.y, T, P)
            total += one.amount * (own.G + T * own.S), one.amount * own.Cp
    latent = totals[0, 0] - totals[1, 0]
    return latent + totals[:, 1].mean() * (last.T - stage.T), latent


def _lever(system: SystemModel, liquids: Sequence[int], stages: Sequence[Stage], solidus: float, X: Floats) -> Floats:
    """[stage, element]: the moles in the solid at full equilibrium. Each state starts from the one before it."""
    # A stage at the start of an invariant, which is the solidus, has the state from just above it.
    above = [max(one.T, solidus + _ON_SOLIDUS) for one in stages[1:] if solidus - _ON_SOLIDUS < one.T]
    T, P = np.array([stages[0].T, *above]), stages[0].state.P[0]
    states, moles = new_solutions(system.minimiser, len(T)), np.tile(X, (len(stages), 1))
    put_solutions(states, 0, stages[0].state)
    rows, first = Constrained(system.minimiser, closed_rows(T, P, X), len(T)), 1
    while (first := rows.solve(states, first, moles[: len(T)]) + 1) <= len(T):
        states.results.x[first - 1] = np.nan
    results = states.results
    moles[: len(T)] = np.einsum("ps,pse->pe", results.amounts * ~np.isin(results.phases, liquids), results.x)
    return moles
