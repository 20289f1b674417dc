"""A problem solved at one point, or at many, each from the one before it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calphad_lite.equilibrium.cautions import warn
from calphad_lite.equilibrium.composition import check_balance
from calphad_lite.equilibrium.conditions.equations import Columns, Equations, supplied
from calphad_lite.equilibrium.conditions.given import LOGARITHMIC, Condition, P, T
from calphad_lite.equilibrium.conditions.problem import Problem
from calphad_lite.equilibrium.conditions.roots import find_root, is_convex, place_of
from calphad_lite.equilibrium.naming import equilibrium
from calphad_lite.equilibrium.solvers import SOLVERS
from calphad_lite.equilibrium.state import Equilibrium, reliance_of
from calphad_lite.equilibrium.verification import ENERGY_TOLERANCE
from calphad_lite.models.arrays import AnyArray
from calphad_lite.solver.constrained import copy_solutions, new_solutions, put_solutions
from calphad_lite.solver.general import Solutions
from calphad_lite.thermo.constants import STANDARD_PRESSURE
from calphad_lite.thermo.errors import CalphadError, ConditionError, ConvergenceError
from calphad_lite.thermo.units import Floats

# Where conditions can have several answers, the first is sought afresh so often, and after so large a step.
_LONGEST_RUN, _NEAR = 32, 0.05


class Run(NamedTuple):
    """Points in a row that have the same elements. One that has an error has no state."""

    span: slice
    equations: Equations | None
    solutions: Solutions | None
    errors: Mapping[int, CalphadError]  # counted within the run


def equations_at(problem: Problem, values: Mapping[Condition, float]) -> Equations:
    problem.check_sums(values)
    columns = {one: np.array([value]) for one, value in values.items()}
    moles = supplied(problem, columns, {})[0]
    check_balance(moles / abs(moles.sum()), problem.fraction_kinds)
    return Equations(problem, columns, _present(problem, moles))


def _present(problem: Problem, moles: Floats) -> AnyArray:
    return (moles > 0) | np.any([one.formula for one in problem.reservoirs], axis=0)


def solve(problem: Problem, values: Mapping[Condition, float], solver: str = "compiled") -> Equilibrium:
    """With a warning of what the state rests on, which is kept in its notes."""
    solver = SOLVERS.shown[SOLVERS.index(solver)]
    if problem.direct:
        atoms, X = problem.closed_composition(values)
        state = equilibrium(problem.system, values[T], values.get(P, STANDARD_PRESSURE), X, solver=solver)
        whole = None if problem.whole is problem.system else problem.whole
        state = replace(state, atoms=atoms, _whole=whole)
    else:
        equations = equations_at(problem, values)
        state = equations.equilibrium(find_root(equations))
        if solver == "convex":
            second = equilibrium(problem.system, state.T, state.P, np.array(list(state._X.values())), solver=solver)
            if abs(second.G - state.G) > ENERGY_TOLERANCE:
                raise ConvergenceError(f"The two solvers differ by {second.G - state.G:.3g} J/mol at {state.T:.8g} K.")
    own = [*state.notes, state._volume_doubt if Condition("V") in values else ""]
    notes = problem.system.cautions.give(state.T, state.P, reliance_of([state]))
    return replace(state, notes=(*notes, *map(warn, filter(None, own))))


def solve_runs(problem: Problem, columns: Columns) -> Iterator[Run]:
    """It gives no warnings, and no point raises an error."""
    moles = supplied(problem, columns, {})
    signs = np.where(_present(problem, moles), 1, np.sign(moles))
    starts = [0, *(np.flatnonzero(np.diff(signs, axis=0).any(axis=1)) + 1).tolist(), len(signs)]
    for span in map(slice, starts, starts[1:]):
        try:
            check_balance(moles[span.start] / abs(moles[span.start].sum()), problem.fraction_kinds)
            equations = Equations(problem, columns, signs[span.start] > 0).at(span)
        except ConditionError as error:
            yield Run(span, None, None, dict.fromkeys(range(span.stop - span.start), error))
        else:
            yield Run(span, equations, *_Chain(equations, span.stop - span.start).solve())


class _Chain:
    """The kernels go from point to point. Where that fails, or might have led to another root, one is sought afresh."""

    def __init__(self, equations: Equations, count: int) -> None:
        self._equations, self._count, self._is_convex = equations, count, is_convex(equations.problem)
        self._solutions = new_solutions(equations.system.minimiser, count)
        self._errors: dict[int, CalphadError] = {}
        self._strides = np.zeros(count)  # from the point before
        for one, values in equations.columns.items():
            is_relative = one.kind in ("T", "N", *LOGARITHMIC)
            scaled = (
                np.log(np.maximum(values, 1e-300))
                if is_relative
                else values / {"J/mol": 1e5, "J/(mol K)": 100}.get(one.unit, 1)
            )
            self._strides[1:] = np.maximum(
                self._strides[1:], abs(np.diff(scaled)) / (20 if one.kind in LOGARITHMIC else 1)
            )

    def solve(self) -> tuple[Solutions, dict[int, CalphadError]]:
        first = 0
        while first < self._count:
            self._afresh(first)
            last = self._count - 1 if self._is_convex else min(first + _LONGEST_RUN, self._count - 1)
            if not self._is_convex and (jumps := np.flatnonzero(self._strides[first + 1 : last + 1] > _NEAR)).size:
                last = first + int(jumps[0])
            first = self._follow(first, last) + 1
        return self._solutions, self._errors

    def _afresh(self, k: int) -> None:
        try:
            put_solutions(self._solutions, k, find_root(self._equations.at(slice(k, k + 1))))
        except (ConditionError, ConvergenceError) as error:
            self._errors[k] = error

    def _follow(self, first: int, last: int) -> int:
        """From a point that is solved towards another, and return the last that is."""
        if first in self._errors or first == last:
            return first
        equations, problem = self._equations.at(slice(first, last + 1)), self._equations.problem
        rows, chain = equations.rows({}), new_solutions(equations.system.minimiser, last + 1 - first)
        put_solutions(chain, 0, equations.cast(rows, copy_solutions(self._solutions, slice(first, first + 1))))
        chain.T[1:], chain.P[1:] = chain.T[0], chain.P[0]
        can_restart = not problem.searches and not (problem.reservoirs and problem.fractions)
        reached = equations.solve(rows, chain, 1, equations.supply({}) if can_restart else None) - 1
        if reached and not self._is_convex:
            self._afresh(first + reached)
            ends = [
                copy_solutions(chain, slice(reached, reached + 1)),
                copy_solutions(self._solutions, slice(first + reached, first + reached + 1)),
            ]
            places = [[place_of(unknown, equations, end) for unknown, _ in problem.searches] for end in ends]
            if first + reached in self._errors or np.ptp(places, axis=0).max() > 1e-6:
                self._errors.pop(first + reached, None)
                return self._follow(first, first + reached // 2)
        put_solutions(self._solutions, first + 1, copy_solutions(chain, slice(1, reached + self._is_convex)))
        return first + reached
