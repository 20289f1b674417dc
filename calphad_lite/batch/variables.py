"""The variables of a grid or a batch, filled in chunk by chunk, and the summary of what went wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod

import numpy as np

from calphad_lite.batch.plans import Chunk
from calphad_lite.batch.pressures import Pressures
from calphad_lite.batch.stored import Manifest, Variable
from calphad_lite.equilibrium.cautions import warn
from calphad_lite.equilibrium.conditions.given import SHOWN_UNITS
from calphad_lite.equilibrium.conditions.problem import Problem
from calphad_lite.equilibrium.conditions.rows import IMPOSSIBLE, Rows, solve_rows
from calphad_lite.equilibrium.naming import AT_THE_WALL
from calphad_lite.equilibrium.points import Points
from calphad_lite.equilibrium.reliance import Reliance
from calphad_lite.models.arrays import AnyArray
from calphad_lite.models.flat import MOST_VACANT
from calphad_lite.solver.minimiser import CONVERGED, INFEASIBLE, NOT_CONVERGED, NOT_FINITE
from calphad_lite.thermo.units import Floats, Ints

INVALID = IMPOSSIBLE + 1  # a status: the row of a table does not hold valid conditions

# The convex solver takes up to seconds a point. It gets so many, and one more for each so many points passed.
FALLBACKS, POINTS_PER_FALLBACK = 50, 10_000

_FAILURES = {  # said of several points, and of one
    NOT_CONVERGED: ("did not converge", "The minimiser did not converge."),
    INFEASIBLE: (
        "have a composition that the phases cannot make up, or fractions that sum past 1",
        "The phases cannot make up this composition, or the fractions sum past 1.",
    ),
    NOT_FINITE: ("are where a Gibbs energy is not finite", "A Gibbs energy is not finite here."),
    IMPOSSIBLE: ("have conditions that no state meets", "No state meets these conditions."),
    INVALID: ("have conditions that are not valid", "The conditions are not valid."),
}
_VARIABLES: dict[str, tuple[tuple[str, ...], str, type]] = {  # dimensions beside those of the points, units, type
    "T": ((), "K", float),
    "P": ((), "Pa", float),
    "G": ((), "J/mol", float),
    "H": ((), "J/mol", float),
    "S": ((), "J/(mol K)", float),
    "Cp": ((), "J/(mol K)", float),
    "V": ((), "m3/mol", float),
    "atoms": ((), "mol", float),
    "X": (("element",), "mol/mol", float),
    "mu": (("element",), "J/mol", float),
    "partial_pressure": (("species",), "Pa", float),
    "amount": (("phase",), "mol/mol", float),
    "set_phase": (("set",), "", object),
    "set_label": (("set",), "", object),
    "set_amount": (("set",), "mol/mol", float),
    "set_X": (("set", "element"), "mol/mol", float),
    "mu_unique": ((), "", bool),
    "converged": ((), "", bool),
    "set_rich_in": (("set",), "", object),
}
_CONDITION_UNITS = SHOWN_UNITS | {"X": "mol/mol", "W": "kg/kg", "fixed": "mol/mol", "activity": "1"}
_CONDITION_UNITS |= {"phase_X": "mol/mol", "phase_W": "kg/kg"}
_MOST_LISTED = 20


class Layout:
    """`amount` sums a phase's sets. The `set_` variables keep the two sides of a miscibility gap apart, and
    `set_label` names a disordered state by its own name. With `set_rich_in` that makes a set's name: FCC_A1(Nb).

    What the conditions leave to be found is a variable too: T, P, X by element, and with N the moles of `atoms`.
    """

    def __init__(self, problem: Problem, pressures: Pressures | None = None) -> None:
        self.problem, self.pressures = problem, pressures
        self.coordinates = {one.name: _CONDITION_UNITS[one.kind] for one in problem.conditions}  # with their units
        if problem.at_standard_pressure:
            self.coordinates["P"] = "Pa"
        left_out = {*self.coordinates, *(() if problem.amounts else ("atoms",))}
        kinds = {one.kind for one in problem.conditions}
        if problem.direct and problem.components.are_elements and not kinds & {"W", "N"}:
            left_out.add("X")
        if not pressures:
            left_out.add("partial_pressure")
        self.variables = {name: kind for name, kind in _VARIABLES.items() if name not in left_out}
        elements, phases = list(problem.system.elements.shown), list(problem.system.phases.shown)
        self.labels = {"element": elements, "phase": phases} | ({"species": pressures.species} if pressures else {})
        self.sizes = {axis: len(labels) for axis, labels in self.labels.items()}
        self.sizes["set"] = len(elements) + len(problem.searches)
        self._phase_names = np.array([*phases, ""], dtype=object)
        self._element_names = np.array([*elements, ""], dtype=object)
        disordered = [problem.system.disordered_name(index) or name for index, name in enumerate(phases)]
        self._disordered_names = None if disordered == phases else np.array([*disordered, ""], dtype=object)

    @property
    def bytes_per_point(self) -> int:
        return sum(
            np.dtype(kind).itemsize * prod(map(self.sizes.__getitem__, axes))
            for axes, _, kind in self.variables.values()
        )

    def manifest(self, sizes: Mapping[str, int], attributes: dict[str, str]) -> Manifest:
        kinds: dict[type, str] = {float: "float", bool: "bool", object: "text"}
        variables = [
            *(Variable(name, "float", unit, coordinate=True) for name, unit in self.coordinates.items()),
            *(Variable(name, kinds[kind], unit, axes) for name, (axes, unit, kind) in self.variables.items()),
        ]
        axes = self.labels | {"set": [str(k + 1) for k in range(self.sizes["set"])]}
        return Manifest(dict(sizes), axes, variables, attributes)

    def allocate(self, count: int) -> dict[str, AnyArray]:
        arrays: dict[str, AnyArray] = {
            name: np.empty((count, *map(self.sizes.__getitem__, axes)), kind)
            for name, (axes, _, kind) in self.variables.items()
        }
        # By phase, so that the pages of those that are never stable are never touched.
        return arrays | {"amount": np.zeros((self.sizes["phase"], count)).T}

    def put(self, arrays: Mapping[str, AnyArray], places: slice | Ints, rows: Rows) -> Reliance:
        """Returns what the partial pressures rely on, beyond the states."""
        reliance = Reliance()
        if self.pressures:
            arrays["partial_pressure"][places], reliance = self.pressures.of(rows)
        solved, points = rows.solved, rows.solved.points
        solved.x[solved.phases < 0] = np.nan
        found = {name: points[name] for name in ("G", "S", "Cp", "V", "mu_unique")}
        found |= {name: getattr(rows, name) for name in ("T", "P", "X", "atoms")}
        found |= {"H": points["G"] + rows.T * points["S"], "mu": solved.mu, "converged": solved.converged}
        found |= {"set_phase": self._phase_names.take(solved.phases), "set_amount": solved.amounts, "set_X": solved.x}
        found["set_label"] = self._set_labels(solved, found["set_phase"])
        found["set_rich_in"] = self._element_names.take(rows.rich)
        for name in found.keys() & arrays.keys():
            arrays[name][places] = found[name]
        indices = np.arange(places.start, places.stop) if isinstance(places, slice) else places
        if not isinstance(places, slice):
            arrays["amount"][places] = 0.0  # they may have failed before
        by_phase = arrays["amount"].T.reshape(-1)
        for phases, amounts in zip(solved.phases.T, solved.amounts.T, strict=True):
            used = np.flatnonzero(phases >= 0)
            by_phase[phases[used] * len(arrays["amount"]) + indices[used]] += amounts[used]
        self.blank(arrays, indices[~found["converged"]])
        return reliance

    def _set_labels(self, solved: Points, names: AnyArray) -> AnyArray:
        if self._disordered_names is None:
            return names
        disordered = solved.points["disordered"][:, None] >> np.arange(self.sizes["set"]) & 1
        return np.where(disordered, self._disordered_names.take(solved.phases), names)

    def blank(self, arrays: Mapping[str, AnyArray], places: Ints) -> None:
        for array in arrays.values() if len(places) else ():
            array[places] = {"f": np.nan, "b": False, "O": ""}[array.dtype.kind]


@dataclass
class RunSummary:
    """Of the points so far. It is kept with the parts of a stream, so it holds only what JSON can."""

    points: int = 0
    failures: list[int] = field(default_factory=lambda: [0] * (INVALID + 1))  # by status
    listed: list[str] = field(default_factory=list)  # the first rows of a table to fail, and why
    refusal: str = ""  # why the first impossible point is so
    fallbacks: int = 0
    T: list[float] = field(default_factory=list)  # the least and the most
    P: list[float] = field(default_factory=list)  # likewise
    at_the_wall: bool = False
    reliance: Reliance = field(default_factory=Reliance)

    def enter(self, layout: Layout, arrays: Mapping[str, AnyArray], first: int, chunk: Chunk, rows: Rows) -> AnyArray:
        """Put a chunk's results into the arrays from `first` on, and count them. Returns each point's status.

        Chunks come in order, so which points get the convex solver does not depend on the workers.
        """
        valid = chunk.valid if chunk.faults else slice(0, chunk.count)
        places = slice(first, first + chunk.count) if isinstance(valid, slice) else first + valid
        self.reliance.add(layout.put(arrays, places, rows))
        layout.blank(arrays, first + np.array(list(chunk.faults), int))
        status = np.full(chunk.count, INVALID)
        status[valid] = rows.solved.points["status"]
        self._note(rows)
        self.points += chunk.count
        allowed = FALLBACKS + self.points // POINTS_PER_FALLBACK - self.fallbacks
        if layout.problem.direct and len(again := np.flatnonzero(status == NOT_CONVERGED)[:allowed]):
            second = solve_rows(
                layout.problem, {one: all_[again] for one, all_ in chunk.columns.items()}, fallback=True
            )
            self.reliance.add(layout.put(arrays, first + again, second))
            status[again] = second.solved.points["status"]
            self._note(second)
            self.fallbacks += len(again)
        counts = np.bincount(status[status != CONVERGED], minlength=len(self.failures))
        self.failures = (counts + self.failures).tolist()
        return status

    def _note(self, rows: Rows) -> None:
        if (known := np.isfinite(rows.T)).any():
            self.T, self.P = _widened(self.T, rows.T[known]), _widened(self.P, rows.P[known])
        self.at_the_wall |= bool(rows.solved.points["vacant"].max(initial=0.0) > MOST_VACANT)
        self.reliance.add(rows.solved.reliance)
        self.refusal = self.refusal or next(iter(rows.refusals.values()), "")

    def explain(self, chunk: Chunk, rows: Rows, status: AnyArray) -> AnyArray:
        """Why each point of a chunk has no result. The text is empty where it has one."""
        reasons = np.array(["", *(one for _, one in _FAILURES.values())], dtype=object)[status]
        reasons[list(chunk.faults)] = list(chunk.faults.values())
        reasons[chunk.valid[list(rows.refusals)]] = list(rows.refusals.values())
        if "row" in chunk.carried:
            failed = np.flatnonzero(status)[: _MOST_LISTED - len(self.listed)]
            self.listed += [f"Row {chunk.carried['row'][k]}: {reasons[k]}" for k in failed]
        return reasons

    def cautions(self, layout: Layout) -> list[str]:
        """Warn of all that the results rest on, and of the points that have none."""
        problem = layout.problem
        notes = problem.system.cautions.give(np.array(self.T), np.array(self.P), self.reliance)
        added = list(layout.pressures.cautions(np.array(self.P))) if layout.pressures else []
        added += [self._summary(problem)] * any(self.failures) + [AT_THE_WALL] * self.at_the_wall
        return [*notes, *map(warn, added)]

    def _summary(self, problem: Problem) -> str:
        failed = sum(self.failures)
        reasons = "; ".join(f"{n} {_FAILURES[status][0]}" for status, n in enumerate(self.failures) if n)
        summary = f"{failed} of {self.points} points have no result, and `converged` false: {reasons}."
        if problem.direct and self.failures[NOT_CONVERGED] and self.fallbacks >= FALLBACKS:
            summary += (
                f" The slow convex solver was tried on only {self.fallbacks} points; `equilibrium` always tries it."
            )
        if self.listed:
            rest = [f"The column `error` tells of the other {failed - len(self.listed)}."] * (failed > len(self.listed))
            return "\n  ".join([summary, *self.listed, *rest])
        return summary + (f" The first of those: {self.refusal}" if self.refusal else "")


def _widened(limits: list[float], values: Floats) -> list[float]:
    ends = [*limits, float(values.min()), float(values.max())]
    return [min(ends), max(ends)]
