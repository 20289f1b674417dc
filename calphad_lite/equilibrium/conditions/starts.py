"""States to start Newton's method from."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

import numpy as np

from calphad_lite.equilibrium.conditions.equations import Equations, Pins, RowsByKey
from calphad_lite.equilibrium.conditions.given import Condition, P, T
from calphad_lite.equilibrium.conditions.potentials import standard_potential
from calphad_lite.equilibrium.failures import failure
from calphad_lite.equilibrium.naming import equilibrium
from calphad_lite.equilibrium.set_names import split_set_name
from calphad_lite.equilibrium.solvers import solve_one
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.solver.constrained import add_set, copy_solutions, new_solutions, solutions_at
from calphad_lite.solver.general import UNBOUNDED, Solutions
from calphad_lite.solver.minimiser import CONVERGED, INFEASIBLE
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.errors import CalphadError, ConditionError, ConvergenceError
from calphad_lite.thermo.units import Floats

_ROUGH = {"T": np.log([1000, 600, 1500, 350, 800, 1200, 2000, 2800]), "P": np.log([1e5, 1.0])}
_ROUGH_SHARES = np.array([0.0, -2.5, 2.5])
_SCATTER, _SCATTERED = {"T": (np.log(1100), 0.4), "P": (np.log(1e4), 3)}, 300  # the mean and the spread; how many
_FAR_OUT = 1e-9  # a mole fraction at the end of a search's range, where the convex solver can take many minutes
_SAME_SET = 0.1  # in mole fraction


def anchor(equations: Equations, pins: Pins, near: Solutions | None = None) -> Solutions:
    """The one equilibrium with all unknowns held. Raises the error that says why there is none."""
    system, rows = equations.system, equations.rows(pins)
    if near and equations.solve(rows, state := equations.cast(rows, near)):
        return state
    supply, (at_T, at_P) = equations.supply(pins), (np.atleast_1d(rows[one].value) for one in (T, P))
    if not equations.problem.reservoirs:
        try:
            return closed_state(system, at_T[0], at_P[0], supply[0], fallback=False)
        except ConvergenceError:
            if not equations.may_fall_back or supply.min() < _FAR_OUT:
                raise
        equations.may_fall_back = False
        return closed_state(system, at_T[0], at_P[0], supply[0])
    fractions = [one for one in equations.problem.fractions if one in rows]
    for _ in range(30):  # what the reservoirs add dilutes the given fractions
        state = new_solutions(system.minimiser, 1)
        if not equations.solve(equations.rows(pins, supply), state, supply=supply):
            raise _refusal(equations, state.results.points["status"][0], at_T, at_P, supply[0])
        if not fractions or equations.solve(rows, state):
            return state
        for one in fractions:
            own = supply @ equations.basis.counts[equations.problem.index(one)] * equations.formula(one)
            supply = supply - own + own * equations.value(one) / equations.reading(one, state)
        if supply.max() > 1e12:
            break
    for state in () if pins else scattered_starts(equations):
        if equations.solve(rows, state):
            return state
    raise ConditionError(f"Impossible condition: {_asked(equations, at_T, at_P)} and the given fractions.")


def closed_state(system: SystemModel, T: float, P: float, moles: Floats, *, fallback: bool = True) -> Solutions:
    results = solve_one(system, T, P, moles / moles.sum(), fallback=fallback)
    if (status := results.points["status"][0]) != CONVERGED:
        raise failure(system, status, T, P, moles / moles.sum())
    return solutions_at(system.minimiser, np.array([T]), np.array([P]), results)._replace(
        atoms=moles.sum(keepdims=True)
    )


def _asked(equations: Equations, at_T: Floats, at_P: Floats) -> str:
    potentials = " and ".join(one.at(equations.value(one)) for one in equations.problem.reservoirs)
    return f"no state at {at_T[0]:.8g} K and {at_P[0]:.8g} Pa has {potentials}"


def _refusal(equations: Equations, status: int, at_T: Floats, at_P: Floats, supply: Floats) -> CalphadError:
    """Where the exchanged species alone can make a phase that lies below their plane, it would grow for ever."""
    problem = equations.problem
    formulas = np.array([one.formula for one in problem.reservoirs])
    v = np.array(
        [
            standard_potential(problem.whole, one, equations.columns[one], at_T, at_P, False)[0]
            for one in problem.reservoirs
        ]
    )
    potentials, exchanged = R * (at_T[0] * v[:, 0] + v[:, 1]), formulas.any(axis=0)
    with suppress(ConditionError):
        part = problem.system.restricted(np.flatnonzero(exchanged))
        if exchanged.sum() == len(formulas):
            mu = np.linalg.solve(formulas[:, exchanged], potentials)
            heights = {
                name: part.minimiser.least_height(k, at_T[0], at_P[0], mu)[0]
                for k, name in enumerate(part.phases.shown)
            }
        else:
            mixed = equilibrium(part, at_T[0], at_P[0], formulas.sum(axis=0)[exchanged] / formulas.sum())
            heights = {mixed.phases[0].name: mixed.G - potentials.sum() / formulas.sum()}
        if heights[lowest := min(heights, key=heights.__getitem__)] < 0:
            return ConditionError(
                f"Impossible condition: {_asked(equations, at_T, at_P)}, since {lowest} would form without end."
            )
    if status in (UNBOUNDED, INFEASIBLE):
        return ConditionError(
            f"Impossible condition: {_asked(equations, at_T, at_P)}, since no mixture of the phases has."
        )
    return failure(equations.system, status, at_T[0], at_P[0], supply / supply.sum())


def rough_starts(equations: Equations) -> Iterator[Solutions]:
    """Equilibria from all over the unknowns' ranges, the likeliest first, with the sets that the targets name."""
    unknowns, rows, seen = [unknown for unknown, _ in equations.problem.searches], equations.rows({}), set()
    places = product(*(_ROUGH.get(unknown.name, _ROUGH_SHARES) for unknown in unknowns[::-1]))
    for place in islice(places, 400):
        with suppress(CalphadError):
            state = anchor(equations, dict(zip((unknown.name for unknown in unknowns[::-1]), place, strict=True)))
            if (key := (equations.labels(state), place[:-1] if unknowns[0].name == "T" else place)) not in seen:
                seen.add(key)
                yield _completed(equations, rows, state)


def scattered_starts(equations: Equations) -> Iterator[Solutions]:
    """Closed systems at random. They have the sets of states that no held potentials give, as at an invariant."""
    problem, rows, random, seen = equations.problem, equations.rows({}), np.random.default_rng(0), Counter[object]()
    for _ in range(_SCATTERED):
        pins = {one.name: random.normal(*_SCATTER.get(one.name, (0, 3))) for one, _ in problem.searches}
        held, moles = equations.rows(pins), equations.supply(pins)[0]
        for one in problem.reservoirs:
            moles = moles + equations.formula(one) * np.exp(random.normal(-2, 2.5))
        with suppress(CalphadError):
            at_T, at_P = (float(np.mean(held[one].value)) for one in (T, P))
            state = closed_state(equations.system, at_T, at_P, moles, fallback=False)
            seen[key := equations.labels(state)] += 1
            if seen[key] <= 4:
                yield _completed(equations, rows, state)


def _completed(equations: Equations, rows: RowsByKey, state: Solutions) -> Solutions:
    system, named = equations.system, [one for one in rows if isinstance(one, Condition) and one.phase]
    at = float(state.T[0]), float(state.P[0])
    for one in (one for one in named if not equations.named(one, state)):
        mu, element = state.results.mu[0].copy(), split_set_name(one.phase)[1]
        if element in system.elements.shown:  # so that the lowest set is the one that is rich in it
            mu[system.elements.index(element)] += 10 * R * at[0]
        for phase in equations.phases_of(one)[:1]:
            _add_lowest(system, state, phase, mu)
    for one in (one for one in named if one.kind == "fixed" and equations.value(one) > 0):
        if len(equations.named(one, state)) == (state.results.phases[0] >= 0).sum():
            others = sorted({*range(len(system.functions))} - {*equations.phases_of(one)})
            heights = {phase: system.minimiser.least_height(phase, *at, state.results.mu[0])[0] for phase in others}
            for phase in sorted(heights, key=heights.__getitem__)[:1]:
                _add_lowest(system, state, phase, state.results.mu[0])
    state, results = equations.cast(rows, state), state.results
    spare = [k for k in np.argsort(results.amounts[0]) if results.phases[0, k] >= 0 and not state.roles[0, k]]
    for k in spare[: max((results.phases >= 0).sum() - equations.problem.most_phases, 0)]:
        state.results.amounts[0] += results.amounts[0, k] * (state.roles[0] > 0)
        state.results.phases[0, k], state.results.amounts[0, k] = -1, 0.0
    return state


def _add_lowest(system: SystemModel, state: Solutions, phase: int, mu: Floats) -> None:
    at = float(state.T[0]), float(state.P[0])
    y = system.minimiser.least_height(phase, *at, mu)[1]
    add_set(state, phase, 0.0, system.minimiser.properties(phase, y, *at).x, y)


def mixture(one: Solutions, other: Solutions, share: float) -> Solutions:
    """The sets of two states together, on the plane of the first. At an invariant that is an equilibrium too."""
    state = copy_solutions(one, slice(0, 1))
    ours, theirs = state.results, other.results
    ours.amounts[:] *= share
    for name in ("G", "S", "V"):
        ours.points[name] = share * ours.points[name] + (1 - share) * theirs.points[name]
    for phase, amount, x, y in zip(
        theirs.phases[0], (1 - share) * theirs.amounts[0], theirs.x[0], theirs.y[0], strict=True
    ):
        gaps = np.where(one.results.phases[0] == phase, abs(one.results.x[0] - x).max(axis=1), np.inf)
        if phase >= 0 and gaps.min() < _SAME_SET:
            ours.amounts[0, gaps.argmin()] += amount
        elif phase >= 0:
            add_set(state, phase, amount, x, y)
    return state
