"""A plane whose axes are two of a problem's conditions: its point equilibria, and its equations."""

from collections.abc import Mapping, Sequence

import numpy as np

from calphad_lite.diagrams.assemblages import Assemblage, AssemblageSolver, line_between
from calphad_lite.diagrams.joins import INSET
from calphad_lite.diagrams.maps.plane import Frame, Sample
from calphad_lite.equilibrium.components import basis_of
from calphad_lite.equilibrium.conditions.equations import RowsByKey
from calphad_lite.equilibrium.conditions.given import LOGARITHMIC, Condition, P, T
from calphad_lite.equilibrium.conditions.problem import Problem
from calphad_lite.equilibrium.conditions.roots import find_root
from calphad_lite.equilibrium.conditions.solving import equations_at
from calphad_lite.equilibrium.ordering import depth_of
from calphad_lite.solver.constrained import Constraint, add_intruder, copy_solutions
from calphad_lite.solver.constraints import MOLES, PHASE_AMOUNT, WHOLE_VOLUME
from calphad_lite.solver.general import Solutions
from calphad_lite.solver.minimiser import NOT_CONVERGED
from calphad_lite.thermo.constants import STANDARD_PRESSURE
from calphad_lite.thermo.errors import ConditionError, ConvergenceError
from calphad_lite.thermo.units import Floats

Range = tuple[float, float]
Level = tuple[int, float | Floats]  # a gauge, and where it is held
_ZERO = Constraint(PHASE_AMOUNT, 0.0)
_EXTENSIVE = ("X", "W", "N")
_NEAR = 40  # of the last samples, among which a start is chosen


class ConditionPlane:
    """Its equations have the rows of the held conditions, and two more: each holds a gauge, or a set at no amount."""

    shares_lines = False  # whether a line is the same whichever of its sets is taken to vanish

    def __init__(self, problem: Problem, held: Mapping[Condition, float], axes: Mapping[Condition, Range]) -> None:
        self.problem, self.held, self.axes = problem, held, tuple(axes)
        self._is_log = np.array([one.kind in LOGARITHMIC for one in axes])
        ends = np.array([np.log(axes[one]) if one.kind in LOGARITHMIC else axes[one] for one in axes], float)
        room = 1 - sum(
            value for one, value in held.items() if one in problem.fractions and one.kind == self.axes[0].kind
        )
        for k, one in enumerate(axes):  # an edge may lack an element, so places stay just inside
            ends[k] += INSET * np.ptp(ends[k]) * np.array([1, -1]) * (one.kind in (*_EXTENSIVE, "fixed"))
        self._low, self._spans = ends[:, 0], ends[:, 1] - ends[:, 0]
        is_triangle = self.axes[0].kind == self.axes[1].kind and set(axes) <= set(problem.fractions)
        self.frame = Frame(self._spans, room * (1 - INSET) - self._low.sum()) if is_triangle else Frame()
        inside = np.array(self.frame.polygon.centroid.coords[0]) / 4
        self._equations = equations_at(problem, self._values_at(inside))
        self.system, self.present = self._equations.system, np.flatnonzero(self._equations.present)
        self.solver = AssemblageSolver(self.system)
        self.families: list[int] = self.system.minimiser.model.phases["family"].tolist()
        self._size = float(self._equations.size[0])
        self._held_rows, self._gauge_rows = self._rows()
        self.zero_role = 1 << len(self._held_rows)
        # A held amount of 0 or 1 leaves some sets nothing. On a line, its row speaks of those that no other row does.
        self._emptying = [
            (r, one)
            for r, one in enumerate(self._held_rows)
            if isinstance(one, Condition) and one.kind == "fixed" and held[one] in (0, 1)
        ]
        self._names_phases = any(one.phase for one in problem.conditions)
        self.refusal = ""  # why the first impossible place is so

    def _rows(self) -> tuple[RowsByKey, list[Constraint]]:
        equations, problem = self._equations, self.problem
        rows = equations.rows({})
        if amounts := [one for one in self.axes if one.kind == "N"]:
            rest = np.sum([self.held.get(one, 0.0) * equations.formula(one) for one in problem.amounts], axis=0)
            formulas = np.array(
                [
                    *map(equations.formula, amounts),
                    *[rest] * bool(rest.any()),
                    *map(equations.formula, problem.reservoirs),
                ]
            )
            if problem.fractions or np.linalg.matrix_rank(formulas) < len(formulas):
                raise ConditionError(
                    f"{amounts[0]} cannot be an axis here, since other conditions give the same elements."
                )
            counts, closures = basis_of(formulas)
            rows = {key: row for key, row in rows.items() if isinstance(key, Condition)}
            rows |= {("join", k): Constraint(MOLES, 0.0, closure) for k, closure in enumerate(closures)}
            rows |= {one: Constraint(MOLES, 0.0, count) for one, count in zip(amounts, counts, strict=False)}
            rows |= {"rest": Constraint(MOLES, 1 / self._size, counts[len(amounts)])} if rest.any() else {}
        if not set(self.axes) <= rows.keys():
            raise ConditionError("Too many conditions: leave one fraction out, as the balance.")
        gauges = [rows.pop(one) for one in self.axes]
        if len(self.frame.gauges) > 2:
            gauges.append(gauges[0]._replace(weights=np.array([row.weights for row in gauges]).sum(axis=0)))
        return rows, gauges

    def values(self, places: Floats) -> Floats:
        """Of the two axes, in their conditions' units."""
        values = self._low + places * self._spans
        return np.asarray(np.exp(values, out=values, where=self._is_log))

    def _values_at(self, place: Floats) -> dict[Condition, float]:
        return {**self.held, **dict(zip(self.axes, self.values(place).tolist(), strict=True))}

    def places(self, states: Solutions) -> Floats:
        """[point, axis]. NaN where a state leaves an axis open."""
        values = np.empty((len(states.T), 2))
        moles = (states.results.amounts[:, None] @ states.results.x)[:, 0]
        for k, (axis, row) in enumerate(zip(self.axes, self._gauge_rows, strict=False)):
            if axis in (T, P):
                values[:, k] = states.T if axis.kind == "T" else states.P
            elif axis.kind in _EXTENSIVE:
                whole = 1 / (states.atoms * self._size) if axis.kind == "N" else moles @ np.asarray(row.bases)
                values[:, k] = moles @ np.asarray(row.weights) / whole
            else:
                each = (copy_solutions(states, slice(point, point + 1)) for point in range(len(values)))
                values[:, k] = [self._equations.reading(axis, state) for state in each]
        return np.asarray((np.log(values, out=values, where=self._is_log & (values > 0)) - self._low) / self._spans)

    def columns(self, places: Floats) -> dict[Condition, Floats]:
        held = {one: np.full(len(places), value) for one, value in {P: STANDARD_PRESSURE, **self.held}.items()}
        return held | dict(zip(self.axes, self.values(places).T, strict=True))

    def closed_conditions(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        """T, P and the mole fractions of the elements, where the conditions give these directly."""
        columns, present = self.columns(places), self._equations.present
        moles = np.broadcast_to(self.problem.composition(columns), (len(places), len(present)))[:, present]
        return columns[T], columns[P], moles / moles.sum(axis=1, keepdims=True)

    def samples(self, places: Floats, near: Sequence[Sample] = (), *, tested: bool = True) -> list[Sample]:
        places = self.frame.clipped(places)
        if not self.problem.direct:
            found = [one for one in near if one.solved]
            return [self._sample(place, found) for place in places]
        if len(places) <= len(near) == 2:  # between the ends of a bracket
            # An ordered start finds disorder sooner than the reverse.
            start = max(near, key=lambda one: (bool(one.solved), sum(depth_of(order) for _, order in one.state.key)))
            if all(states := [self._from(start, place, tested) for place in places]):
                return [self._kept(place, state) for place, state in zip(places, states, strict=True) if state]
        at_T, at_P, X = self.closed_conditions(places)
        solutions, is_possible = (
            self.solver.solve(at_T, at_P, np.maximum(abs(X), INSET**3), fallback=len(near) != 2),
            X.min(axis=1) > -INSET,
        )
        failed = (solutions.results.points["status"] == NOT_CONVERGED).tolist()
        return [
            Sample(place, state, False, (solutions, k))
            if state.sets and is_possible[k]
            else Sample(place, Assemblage.of([]), failed[k])
            for k, (place, state) in enumerate(zip(places, self.solver.read(solutions), strict=True))
        ]

    def _sample(self, place: Floats, found: list[Sample]) -> Sample:
        """From the nearest of those found, which it then joins."""
        nearest = min(found[-_NEAR:], key=lambda one: abs(one.place - place).max(), default=None)
        state = nearest and self._from(nearest, place)
        try:
            state = state or self.solve_afresh(place)
        except (ConditionError, ConvergenceError) as refusal:
            self.refusal = self.refusal or str(refusal) * isinstance(refusal, ConditionError)
            return Sample(place, Assemblage.of([]), isinstance(refusal, ConvergenceError))
        found.append(self._kept(place, state))
        return found[-1]

    def _kept(self, place: Floats, state: Solutions) -> Sample:
        self.solver.keep(state)
        return Sample(place, self.solver.read(state)[0], False, (state, 0))

    def _from(self, near: Sample, place: Floats, tested: bool = True) -> Solutions | None:
        start = near.solution()
        return start and self._solved(start, [], [(0, place[0]), (1, place[1])], "", tested=tested)

    def solve_afresh(self, place: Floats) -> Solutions:
        return find_root(equations_at(self.problem, self._values_at(place)))

    def notes(self) -> tuple[str, ...]:
        """Warns of what the states that were met rely on."""
        met = self.solver.met()
        return self.system.cautions.give(met.T, met.P, self.system.data_gaps.assess(met))

    def remark(self) -> str:
        """What a reader must know of those states."""
        return self.refusal and f"Blank places have no state. {self.refusal}"

    def is_reaction(self, x: Floats) -> bool:
        """Whether sets of these compositions are too many to fill an area."""
        most = self.problem.most_phases
        return bool(len(x) > min(most, np.linalg.matrix_rank(x, tol=1e-7) + max(most - x.shape[1], 0)))

    def line_between(self, left: Assemblage, right: Assemblage) -> Assemblage | None:
        """What is stable on a boundary across which more changes than one phase."""
        return line_between(left, right)

    def solve(
        self,
        start: Solutions,
        zeros: Sequence[int],
        level: Level | None = None,
        *,
        tested: bool = False,
        growing: float = 0.0,
    ) -> Solutions | None:
        """With two sets at no amount, or one and a gauge. The second may be `growing` to a share of the atoms.

        Unless `tested` no set is added, and `intruded` says whether one should be.
        """
        return self._solved(start, zeros, [level] if level else [], "" if tested else "watching", growing)

    def intruded(self, state: Solutions) -> Solutions | None:
        """The state that was just solved, with the set that lies furthest below its plane. None if it is stable."""
        if self.system.minimiser.work.state["intruder"][0] < 0:
            return None
        add_intruder(state := copy_solutions(state, slice(1)), self.system.minimiser)
        return state

    def solve_each(self, states: Solutions, gauge: int, levels: Floats) -> None:
        """In place and without the global test. Their roles say which set has no amount."""
        first, rows = 0, self._all_rows([0.0], [(gauge, levels)])
        for k in range(len(levels)) if self._emptying else ():  # a node has other roles than the lines that meet in it
            zeros = np.flatnonzero(states.roles[k] & self.zero_role).tolist()
            if state := self._cast(copy_solutions(states, slice(k, k + 1)), rows, zeros):
                states.roles[k] = state.roles[0]
        while first < len(levels):
            first = self._equations.solve(rows, states, first, tested=False) + 1

    def _solved(
        self,
        start: Solutions,
        zeros: Sequence[int],
        levels: Sequence[Level],
        mode: str,
        growing: float = 0.0,
        tested: bool = True,
    ) -> Solutions | None:
        rows = self._all_rows([0.0, growing][: len(zeros)], levels)
        state = self._cast(start, rows, zeros, growing)
        return state if state and self._equations.solve(rows, state, tested=tested, mode=mode) else None

    def _cast(self, start: Solutions, rows: RowsByKey, zeros: Sequence[int], growing: float = 0.0) -> Solutions | None:
        """A copy, with each set marked by the rows that speak of it. None if a row would have no set."""
        if self._names_phases:
            state = self._equations.cast(rows, start)
        else:
            state = copy_solutions(start, slice(1))
            state.roles[:] = 0
        for r, one in self._emptying if zeros else ():
            own = (state.roles[0] >> r & 1 != self.held[one]) & (state.results.phases[0] >= 0)
            if growing and own[zeros[1]]:
                return None
            own[list(zeros)] = False
            state.roles[0] = state.roles[0] & ~(1 << r) | own << r
            if not own.any():
                return None
        for k, slot in enumerate(zeros):
            state.roles[0, slot] |= self.zero_role << k
        return state

    def _all_rows(self, amounts: Sequence[float], levels: Sequence[Level]) -> RowsByKey:
        rows = self._held_rows | {("zero", k): _ZERO._replace(value=amount) for k, amount in enumerate(amounts)}
        rows |= {one: _ZERO for _, one in self._emptying if amounts}
        for gauge, level in levels:
            row = self._gauge_rows[gauge]
            if gauge == 2:
                rows["sum"] = row._replace(value=self._low.sum() + level * np.hypot(*self._spans))
                continue
            axis, value = self.axes[gauge], self._low[gauge] + level * self._spans[gauge]
            value = np.exp(value) if self._is_log[gauge] else value
            rows[axis] = row._replace(value=value / self._size if row.kind in (MOLES, WHOLE_VOLUME) else value)
        return rows
