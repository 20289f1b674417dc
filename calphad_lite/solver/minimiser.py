"""The global minimiser: simplex for a start, Newton for precision, and a search for anything lower."""

from typing import Annotated, NamedTuple

import numpy as np

from calphad_lite.models.arrays import AnyArray, IntMatrix, Matrices, Matrix, record
from calphad_lite.models.flat import MOST_VACANT, TEMPERATURE, FlatModel
from calphad_lite.solver.descent import descend
from calphad_lite.solver.elimination import eliminate, least_pivot
from calphad_lite.solver.estimates import estimate_all_energies
from calphad_lite.solver.jit import entry, inner_kernel, kernel
from calphad_lite.solver.neighbours import bring_nearest_forward
from calphad_lite.solver.newton import assemble, capacity, is_present, newton
from calphad_lite.solver.response import coupling
from calphad_lite.solver.samples import Samples, move_to, update_all_energies
from calphad_lite.solver.search import search
from calphad_lite.solver.simplex import adopt_basis, simplex
from calphad_lite.solver.tie_simplexes import keep_simplex, recall_simplex
from calphad_lite.solver.tolerances import FREE_POTENTIAL, MASS_BALANCE, MOST_EVALUATIONS, NEGLIGIBLE, UNPLACED
from calphad_lite.solver.workspace import Workspace, copy_set
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.units import Floats, Ints

CONVERGED, NOT_CONVERGED, INFEASIBLE, NOT_FINITE = range(4)

_NEAR = 0.1  # a point starts from the last if T (relative) and each mole fraction differ by less
_ATTEMPTS, _EARLY = 40, 3  # the early ones give up quickly, since a better start is cheaper than more steps
_WARM_STEPS, _COLD_STEPS = 20, 80  # of Newton's method
_DEPENDENT = 1e-7  # a misfit below which the stable sets can make up a new one
_NUDGE = 0.01  # of the way from the new set, to leave a spinodal on its other side

POINT = record(
    status=np.int64,
    G=np.float64,  # J per mole of atoms
    S=np.float64,
    Cp=np.float64,
    V=np.float64,
    vacant=np.float64,  # the largest vacant share of a stable lattice that can empty
    mu_unique=np.bool_,
    disordered=np.int64,  # bit k is set unless the sublattices of stable set k differ
)


class Results(NamedTuple):
    """By point, then by stable set, of which there are at most as many as elements at given T, P and X."""

    points: Annotated[AnyArray, POINT, 1]
    mu: Matrix  # J/mol
    phases: IntMatrix  # -1 after the last set
    amounts: Matrix  # moles of atoms
    x: Matrices
    y: Matrices  # its last axis may be empty, if site fractions are not wanted


def new_results(points: int, elements: int, constituents: int, sets: int = 0) -> Results:
    sets = sets or elements
    return Results(
        np.zeros(points, POINT),
        np.zeros((points, elements)),
        np.full((points, sets), -1, np.int64),
        np.zeros((points, sets)),
        np.zeros((points, sets, elements)),
        np.zeros((points, sets, constituents)),
    )


@entry
def solve_points(
    model: FlatModel, samples: Samples, work: Workspace, T: Floats, P: Floats, X: Matrix, order: Ints, results: Results
) -> None:
    """At T[k], P[k] and mole fractions X[k], all above zero. Each starts from the last, if near.

    `order` says which comes when. Within a row of one T, it may be changed.
    """
    solved, last, met = False, 0, 0
    is_multicomponent = X.shape[1] > 2  # a row of a binary runs straight, and never comes back to a tie-line
    for place in range(len(order)):
        if solved and is_multicomponent:
            bring_nearest_forward(order[place:], T, P, X, last)
        k = order[place]
        b, point = X[k], results.points[k]
        met = met if solved and T[k] == T[last] and P[k] == P[last] else 0
        is_known = met > 0 and _lever_rule(work, b)
        if not is_known and is_multicomponent:
            is_known = recall_simplex(model, work, b, met) and _lever_rule(work, b)
        if is_known:
            assemble(model, work, b)
        else:
            move_to(model, work, T[k], P[k])
            near = solved and abs(T[k] / T[last] - 1) < _NEAR
            for a in range(len(b)):
                near = near and abs(b[a] - X[last, a]) < _NEAR
            if near:
                for a in range(len(b)):
                    work.mu[a] *= T[last] / T[k]
            point.status = _minimise(model, samples, work, b, near)
            solved = point.status == CONVERGED
            if solved and work.state[0].stable == len(b):
                if is_multicomponent:
                    keep_simplex(work, met)
                met += 1
        if solved:
            _report(model, work, b, results, k)
        last = k


@kernel
def _minimise(model: FlatModel, samples: Samples, work: Workspace, b: Floats, warm: bool) -> int:
    """Each failed attempt leaves the simplex with better columns, so in the end Newton starts beside the answer."""
    state = work.state[0]
    limit = state.evaluations + MOST_EVALUATIONS
    for attempt in range(-1 if warm else 0, _ATTEMPTS):
        if state.evaluations > limit:
            break
        if attempt >= 0:
            if not (
                update_all_energies(model, samples, work) if attempt else estimate_all_energies(model, samples, work)
            ):
                return NOT_FINITE
            unplaced = simplex(samples, work, b)
            for _ in range(attempt):
                adopt_basis(model, samples, work, False)  # which makes room in the pool
                state.stable = 0
                deepest = search(model, samples, work)
                unplaced = simplex(samples, work, b)
                if deepest < 0:
                    break
            if unplaced > UNPLACED:
                if attempt < _EARLY:
                    continue
                return INFEASIBLE
            adopt_basis(model, samples, work, attempt % 3 < 2)  # merging may hide a gap, so not always
        for _ in range(4 + 2 * len(b)):
            converged = newton(model, work, b, _WARM_STEPS if attempt < 0 else _COLD_STEPS)
            if not converged and attempt < _EARLY - 1:
                break
            deepest = search(model, samples, work)
            if deepest < 0:
                if converged:
                    return CONVERGED if state.finite else NOT_FINITE
                break
            _admit(model, work, b, deepest)
    return NOT_CONVERGED


@kernel
def _admit(model: FlatModel, work: Workspace, b: Floats, pooled: int) -> None:
    """Add a set that lies below the plane. If the stable ones can make it up, it replaces the first to run out."""
    state, sets = work.state[0], work.sets
    new, state.linearised = state.stable, False
    copy_set(sets, pooled, new)
    sets.info[new].amount = 0.0
    split_spinodal(model, work, new)
    for a in range(len(b)):
        work.column[a] = sets.moles[new, a]
    if _combine(work, b, work.column) < _DEPENDENT or new == len(b):
        leaving, amount = 0, np.inf
        for slot in range(new):
            share = work.matrix[slot, new]
            if share > 0 and max(sets.info[slot].amount, 0.0) / share < amount:
                leaving, amount = slot, max(sets.info[slot].amount, 0.0) / share
        amount = min(amount, capacity(sets, new, b))
        for slot in range(new):
            sets.info[slot].amount -= amount * work.matrix[slot, new]
        copy_set(sets, new, leaving)
        sets.info[leaving].amount = amount
    else:
        state.stable += 1


@entry
def split_spinodal(model: FlatModel, work: Workspace, new: int) -> None:
    """A stable set that is not convex has to split. Send it down the side away from the new set of its phase."""
    sets = work.sets
    for slot in range(new):
        if sets.info[slot].phase == sets.info[new].phase and not sets.info[slot].convex:
            for i in range(model.phases[sets.info[slot].phase].constituents):
                sets.y[slot, i] = max(
                    sets.y[slot, i] + _NUDGE * (sets.y[slot, i] - sets.y[new, i]), sets.y[slot, i] / 2
                )
            descend(model, sets, work.scratch, slot, work.mu, -1)


@kernel
def _combine(work: Workspace, b: Floats, moles: Floats) -> float:
    """Amounts of the stable sets that come closest to these moles, in `work.matrix[:, stable]`; returns the misfit."""
    sets, A, stable = work.sets, work.matrix, work.state[0].stable
    for slot in range(stable):
        for other in range(stable + 1):
            A[slot, other] = 0.0
            for a in range(len(b)):
                target = sets.moles[other, a] if other < stable else moles[a]
                if stable < len(b):
                    A[slot, other] += sets.moles[slot, a] * target / b[a]
                elif a == slot:
                    A[slot, other] = target / b[a]
    eliminate(A, stable)
    misfit = 0.0
    for a in range(len(b)):
        made = 0.0
        for slot in range(stable):
            made += A[slot, stable] * sets.moles[slot, a]
        error = abs(made - moles[a]) / max(moles[a], b[a])
        misfit = max(misfit, error) if error < np.inf else np.inf
    return misfit


@kernel
def _lever_rule(work: Workspace, b: Floats) -> bool:
    """If the stable sets can make up this composition too, give them its amounts."""
    stable = work.state[0].stable
    if stable < len(b) or _combine(work, b, b) > MASS_BALANCE:
        return False
    for slot in range(stable):
        if not work.matrix[slot, stable] > 0:
            return False
    for slot in range(stable):
        work.sets.info[slot].amount = work.matrix[slot, stable]
    return True


@kernel
def _report(model: FlatModel, work: Workspace, b: Floats, results: Results, k: int) -> None:
    """The Newton matrix is that of the stable sets, with their present amounts."""
    state, point, found = work.state[0], results.points[k], 0
    for a in range(len(b)):
        results.mu[k, a] = R * state.temperature * work.mu[a]
    for slot in range(state.stable):
        if is_present(work, slot, b):
            report_set(model, work, slot, results, k, found)
            found += 1
    point.mu_unique = found == len(b) or _potentials_are_fixed(work, b)
    point.Cp = heat_capacity(model, work, b)


@inner_kernel
def report_set(model: FlatModel, work: Workspace, slot: int, results: Results, k: int, place: int) -> None:
    """Enter a set at this place among those of point k, and add its part to the point's properties."""
    sets, point, T = work.sets, results.points[k], work.scratch.registers[TEMPERATURE]
    info = sets.info[slot]
    phase, RT = model.phases[info.phase], R * T
    results.phases[k, place], results.amounts[k, place] = info.phase, info.amount * info.atoms
    for a in range(len(work.mu)):
        x = sets.moles[slot, a] / info.atoms
        results.x[k, place, a] = x if x > NEGLIGIBLE else 0.0
    vacant = order = 0.0
    for i in range(phase.constituents):
        constituent = model.constituents[phase.first_constituent + i]
        vacant += constituent.vacant * sets.y[slot, i]
        if constituent.share:
            order = max(order, abs(sets.y[slot, i] - sets.y[slot, constituent.average]))
        if results.y.shape[2]:
            results.y[k, place, i] = sets.y[slot, i] if sets.y[slot, i] > NEGLIGIBLE else 0.0
    point.disordered += (order <= phase.ordered_above) << place
    point.vacant = max(point.vacant, vacant)
    wall = phase.wall * max(vacant - MOST_VACANT, 0.0) ** 3  # no part of the phase's own energy
    point.G += RT * info.amount * (info.G - wall - phase.handicap)
    point.S -= RT * info.amount * (info.G_T - wall / T)
    point.V += RT * info.amount * info.G_P


@entry
def heat_capacity(model: FlatModel, work: Workspace, b: Floats) -> float:
    """T dS/dT along the equilibrium: the Newton matrix also tells how amounts and constitutions follow T.

    It has just been assembled.
    """
    state, sets, A, scales, push = work.state[0], work.sets, work.matrix, work.scales, work.heating
    elements = len(b)
    size, heating = elements + state.stable, elements + 1
    for a in range(elements):
        push[a] = 0.0
    entropy_slope = 0.0
    for slot in range(state.stable):
        info = sets.info[slot]
        count, amount = model.phases[info.phase].constituents, max(info.amount, 0.0)
        entropy_slope += amount * (coupling(sets, slot, count, heating, heating) - info.G_TT)
        push[elements + slot] = info.G_T
        for a in range(elements):
            push[a] -= amount * coupling(sets, slot, count, a, heating)
    for j in range(size):
        A[j, size] = push[j] * scales[j]
    eliminate(A, size)
    for j in range(size):
        entropy_slope -= push[j] * A[j, size] * scales[j]
    return float(R * work.scratch.registers[TEMPERATURE] ** 2 * entropy_slope)


@kernel
def _potentials_are_fixed(work: Workspace, b: Floats) -> bool:
    """Whether every change of the potentials would upset the mass balance, or lift a set that is present."""
    A, stiffness, elements = work.matrix, work.stiffness, len(b)
    for a in range(elements):
        for j in range(elements):
            stiffness[a, j] = A[a, j]
    for slot in range(work.state[0].stable):
        if is_present(work, slot, b):
            for a in range(elements):
                for j in range(elements):
                    stiffness[a, j] += A[elements + slot, a] * A[elements + slot, j]
    return least_pivot(stiffness, elements) > FREE_POTENTIAL
