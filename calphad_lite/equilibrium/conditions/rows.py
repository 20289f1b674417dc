"""Rows of conditions to arrays of results: what grids and batches are made of."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calphad_lite.equilibrium.conditions.equations import Columns, Equations
from calphad_lite.equilibrium.conditions.given import P, T
from calphad_lite.equilibrium.conditions.problem import Problem
from calphad_lite.equilibrium.conditions.solving import solve_runs
from calphad_lite.equilibrium.points import Points, solve_chunk
from calphad_lite.equilibrium.set_names import rich_elements_of_each
from calphad_lite.equilibrium.solvers import states_of
from calphad_lite.solver.general import UNBOUNDED, Solutions
from calphad_lite.solver.minimiser import NOT_CONVERGED, POINT
from calphad_lite.thermo.constants import STANDARD_PRESSURE
from calphad_lite.thermo.errors import ConditionError
from calphad_lite.thermo.units import Floats, Ints

IMPOSSIBLE = UNBOUNDED  # a status beside the solver's: no state meets the conditions


@dataclass(frozen=True)
class Rows:
    """By point. What was to be found is NaN at a point that failed."""

    solved: Points  # each search makes room for one more set, as at an invariant
    T: Floats
    P: Floats
    X: Floats
    atoms: Floats  # moles of atoms in all
    rich: Ints  # [point, set]: the element that names it
    refusals: Mapping[int, str]  # why each impossible point is so


def solve_rows(problem: Problem, columns: Columns, *, fallback: bool = False) -> Rows:
    """One equilibrium for each row, in this thread. It gives no warnings, and no point raises an error.

    `fallback` lets the convex solver step in where T, P and the composition are given. Elsewhere it always may.
    """
    count, elements = len(next(iter(columns.values()))), len(problem.system.elements.shown)
    if problem.direct:
        moles = np.broadcast_to(problem.composition(columns), (count, elements))
        atoms = moles.sum(axis=1) if problem.amounts else np.ones(count)
        X = moles / abs(atoms)[:, None] if problem.amounts else moles
        pressures = columns[P] if P in columns else np.full(count, STANDARD_PRESSURE)
        solved = solve_chunk(problem.system, columns[T], pressures, X, fallback=fallback)
        return Rows(solved, columns[T], pressures, X, atoms, _rich(problem, solved), {})

    shape = count, elements + len(problem.searches)
    points, refusals = np.zeros(count, POINT), dict[int, str]()
    solved = Points(
        points, np.full((count, elements), -np.inf), np.full(shape, -1), np.zeros(shape), np.zeros((*shape, elements))
    )
    found = np.full((3, count), np.nan)
    for span, equations, solutions, errors in solve_runs(problem, columns) if count else ():
        if equations and solutions:
            _put(solved, span.start, equations, solutions)
            found[:, span] = solutions.T, solutions.P, solutions.atoms * equations.size
        for k, error in errors.items():
            points["status"][span.start + k] = IMPOSSIBLE if isinstance(error, ConditionError) else NOT_CONVERGED
            found[:, span.start + k] = np.nan
            refusals |= {span.start + k: str(error)} if isinstance(error, ConditionError) else {}
    X = np.einsum("ps,pse->pe", solved.amounts, solved.x)
    return Rows(solved, found[0], found[1], X, found[2], _rich(problem, solved), refusals)


def _rich(problem: Problem, solved: Points) -> Ints:
    return rich_elements_of_each(solved.phases, solved.x, problem.system.telling_elements)


def _put(solved: Points, first: int, equations: Equations, solutions: Solutions) -> None:
    """The sets that are present, the largest first."""
    system, results, present = equations.system, solutions.results, np.flatnonzero(equations.present)
    equations.settled(solutions)
    solved.reliance.add(system.data_gaps.assess(states_of(solutions.T, solutions.P, results)))
    points, order = np.arange(len(solutions.T))[:, None], np.argsort(-results.amounts, axis=1, kind="stable")
    order = order[:, : solved.amounts.shape[1]]
    rows, slots = first + points, np.arange(order.shape[1])
    names = np.array([*map(equations.problem.system.phases.index, system.phases.shown), -1])
    solved.points[rows[:, 0]], solved.mu[rows, present] = results.points, results.mu
    solved.points["disordered"][rows[:, 0]] = ((results.points["disordered"][:, None] >> order & 1) << slots).sum(
        axis=1
    )
    solved.amounts[rows, slots] = amounts = results.amounts[points, order]
    solved.phases[rows, slots] = np.where(amounts > 0, names[results.phases[points, order]], -1)
    solved.x[rows[..., None], slots[:, None], present] = results.x[points, order]
