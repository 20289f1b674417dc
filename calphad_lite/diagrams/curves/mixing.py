"""Activities, and the Gibbs energy, enthalpy and entropy of mixing, along a line of compositions."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Self, TypeAlias

import numpy as np

from calphad_lite.diagrams.assemblages import Assemblage, AssemblageSolver, line_between
from calphad_lite.diagrams.axis import DiagramAxis
from calphad_lite.diagrams.curves.scan import Scan
from calphad_lite.diagrams.joins import INSET, Join
from calphad_lite.equilibrium.naming import equilibrium
from calphad_lite.equilibrium.solvers import solve_each
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.output.chart import Axis, Chart, Curve
from calphad_lite.output.lettering import lettered, pressure_text
from calphad_lite.output.result import Result
from calphad_lite.output.table import Column, Table
from calphad_lite.solver.minimiser import CONVERGED
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.errors import ConditionError
from calphad_lite.thermo.names import NameMap
from calphad_lite.thermo.selection import select
from calphad_lite.thermo.units import Floats

References: TypeAlias = str | Mapping[str, str] | None  # one phase for all elements, or a phase for some


@dataclass(frozen=True, eq=False, repr=False)
class MixingCurves(Result):
    """G, H and S of mixing per mole of atoms, in J and J/K, at the mole fractions `x` of `axis`.

    They are counted from the two ends of the line. Activities are against the pure elements in `references`, and are
    NaN where a compound alone leaves them open.
    """

    KIND = "mixing curves"

    title: str
    T: float
    P: float
    axis: DiagramAxis
    x: Floats  # with a point on each side of every phase boundary
    phases: tuple[tuple[str, ...], ...]  # at each point
    G: Floats
    H: Floats
    S: Floats
    activities: Mapping[str, Floats]
    references: Mapping[str, str]
    notes: tuple[str, ...]

    @classmethod
    def calculate(cls, join: Join, T: float, P: float, phase: str | None, reference: References) -> Self:
        whole = join.system
        system = whole if phase is None else alone(whole, phase)
        references, zero = reference_states(whole, T, P, reference, preferred=phase)
        system.cautions.check_pressure(P)
        ends = [equilibrium(system, T, P, X) for X in (join.start, join.end)]
        solver = AssemblageSolver(system)

        def probe(parts: Sequence[float]) -> list[Assemblage]:
            return solver.states(np.full(len(parts), T), np.full(len(parts), P), join.at(np.array(parts)))

        scan = Scan(probe, line_between, [(end, probe([end])[0]) for end in (0.0, 1.0)])
        even = np.linspace(0, 1, 101)
        scan.fill(1.0, even.tolist())
        changes = [k for k in range(len(scan.states) - 1) if scan.states[k].phases != scan.states[k + 1].phases]
        sides = [scan.positions[k + side] for k in changes for side in (0, 1) if not scan.states[k + side].on_line]
        # Activities change most across the narrowest phases.
        inner = [np.linspace(low, high, 12) for low, high in pairwise(sides) if 1e-5 < high - low < 0.1]
        parts = np.unique(np.concatenate([even, sides, *inner]))
        found = solve_each(system, np.full(len(parts), T), np.full(len(parts), P), join.at(parts))
        solved = found.points["status"] == CONVERGED

        def of_mixing(name: str) -> Floats:
            first, last = (getattr(end, name) for end in ends)
            values = np.where(solved, found.points[name] - first - parts * (last - first), np.nan)
            return np.where((parts == 0) | (parts == 1), 0.0, values)

        G, S = of_mixing("G"), of_mixing("S")
        mu = np.where((solved & found.points["mu_unique"])[:, None], found.mu, np.nan)
        for k, end in zip((0, -1), ends, strict=True):
            mu[k] = list(end.mu.values()) if end.mu_unique else np.nan
        activities = NameMap(system.elements, list(np.exp((mu - zero) / (R * T)).T))
        names = system.phases.shown
        phases = tuple(
            tuple(names[one.phase] for one in state.sets if one.amount > 10 * INSET) for state in probe(parts.tolist())
        )
        notes = system.cautions.give(T, P, system.data_gaps.assess(solver.met()))
        title = join.name + ("" if phase is None else f" in {names[0]}")
        return cls(
            title, T, P, join.axis, join.axis.values(parts), phases, G, G + T * S, S, activities, references, notes
        )

    def as_table(self) -> Table:
        columns = [Column(self.axis.name, format=".7g"), Column("phases")]
        columns += [Column("G", "J/mol", ".1f"), Column("H", "J/mol", ".1f"), Column("S", "J/(mol K)", ".4f")]
        columns += [Column(f"a({element})", format=".5g") for element in self.activities]
        phases = [" + ".join(names) for names in self.phases]
        values: list[Iterable[str | float]] = [self.x, phases, self.G, self.H, self.S, *self.activities.values()]
        data = dict(zip(columns, values, strict=True))
        title = f"Mixing along {self.title} at {self.T:g} K and {self.P:g} Pa"
        return Table.of_columns(title, data, (*self.notes, f"Activities: {against(self.references)}"))

    def details(self) -> Mapping[str, object]:
        return {"T": self.T, "P": self.P, "references": self.references, "units": {"T": "K", "P": "Pa"}}

    def as_chart(self) -> Chart:
        terms = {"ΔG": self.G, "ΔH": self.H, "−TΔS": -self.T * self.S}
        curves = [Curve(self.x, values / 1e3, label) for label, values in terms.items()]
        return self._chart(Axis("Energy of mixing", "kJ/mol of atoms"), curves, "Counted from the two ends.")

    def _chart(self, ordinate: Axis, curves: Sequence[Curve], caption: str) -> Chart:
        abscissa = Axis(f"Mole fraction of {self.axis.name[2:-1]}", limits=self.axis.limits)
        title = f"{lettered(self.title)} at {self.T:g} K and {pressure_text(self.P)}"
        return Chart(abscissa, ordinate, title, curves=curves, caption=caption)


class ActivityCurves(MixingCurves):
    """The same numbers, with a figure of the activities. `plot` and `save` take `log=True`."""

    KIND = "activity curves"

    def as_chart(self, *, log: bool = False) -> Chart:
        curves = []
        for element, activity in self.activities.items():
            known = activity > 0 if log else np.isfinite(activity)  # a compound's range is then an upright step
            curves.append(Curve(self.x[known], activity[known], element))
        return self._chart(Axis("Activity", log=log), curves, against(self.references))


def alone(system: SystemModel, phase: str) -> SystemModel:
    """The same elements with one phase, which may be one that the system excludes."""
    return SystemModel(system.records, select(system.records, system.elements.shown, [phase]))


def reference_states(
    system: SystemModel, T: float, P: float, reference: References, preferred: str | None = None
) -> tuple[Mapping[str, str], Floats]:
    """The phase and G of each pure element: as asked, or else `preferred` if it can be pure, or else the stable one."""
    if not (reference is None or isinstance(reference, str | Mapping)):
        raise ConditionError("reference must be a phase, or map elements to phases.")
    asked = dict.fromkeys(system.elements.shown, reference) if isinstance(reference, str) else reference or {}
    chosen = {system.elements.index(element): phase for element, phase in asked.items()}
    names, energies = [], []
    for index in range(len(system.elements.shown)):
        phase, G = (
            _pure(system, index, chosen[index], T, P) if index in chosen else _default(system, index, preferred, T, P)
        )
        names.append(phase)
        energies.append(G)
    return NameMap(system.elements, names), np.array(energies)


def _pure(system: SystemModel, element: int, phase: str | None, T: float, P: float) -> tuple[str, float]:
    state = equilibrium(system.pure([element], phase) if phase else system.restricted([element]), T, P, np.ones(1))
    return state.phases[0].label, state.G


def _default(system: SystemModel, element: int, preferred: str | None, T: float, P: float) -> tuple[str, float]:
    """An element that no phase holds alone, such as oxygen without a gas, keeps the database's zero."""
    for phase in (preferred, None):
        with suppress(ConditionError):
            return _pure(system, element, phase, T, P)
    return "SER", 0.0


def against(references: Mapping[str, str]) -> str:
    return f"Against pure {', '.join(f'{element} as {phase}' for element, phase in references.items())}."
