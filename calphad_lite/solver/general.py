"""Equilibria under any constraints: from a state nearby, Newton on all rows, and then the global test."""

import math
from typing import NamedTuple

from calphad_lite.models.arrays import IntMatrix, Matrices, Matrix
from calphad_lite.models.flat import PRESSURE, TEMPERATURE, FlatModel
from calphad_lite.solver.constraints import (
    AT_PRESSURE,
    AT_TEMPERATURE,
    PHASE_AMOUNT,
    POTENTIAL,
    VOLUME,
    WHOLE_VOLUME,
    Constraints,
    Jacobian,
)
from calphad_lite.solver.elimination import least_pivot
from calphad_lite.solver.energy import evaluate
from calphad_lite.solver.equations import (
    CONTRADICTION,
    assemble_rows,
    converge,
    is_needed,
    is_to_vanish,
    linearise_sets,
    newton_step,
)
from calphad_lite.solver.estimates import estimate_all_energies
from calphad_lite.solver.jit import entry, kernel
from calphad_lite.solver.minimiser import (
    CONVERGED,
    INFEASIBLE,
    NOT_CONVERGED,
    NOT_FINITE,
    Results,
    heat_capacity,
    report_set,
    split_spinodal,
)
from calphad_lite.solver.newton import assemble, capacity, drop, is_present
from calphad_lite.solver.response import HEATING, linearise
from calphad_lite.solver.samples import Samples, move_to, set_coefficients, update_all_energies
from calphad_lite.solver.search import search
from calphad_lite.solver.simplex import adopt_basis, simplex
from calphad_lite.solver.tolerances import FLOOR, FREE_POTENTIAL, UNPLACED
from calphad_lite.solver.workspace import Workspace, copy_set
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.units import Floats

UNBOUNDED = NOT_FINITE + 1  # a status: a phase would take up the reservoirs without end

# A set that is to have no amount first gets this share of the most that could form. Without that, a liquid of any
# composition could touch a line compound, although it could never form from it.
_SEED = 1e-6
_RESTARTS = 12
_TURNS = 6  # sets that are let in before a restart, beyond two for each element
_REACTING = 1e9  # J/(mol K); what the regularised matrix makes of an infinite heat capacity is far larger
_RISING, _FALLING = 1e-12, 1e-10  # smaller rates of a new set's height, and of another's amount, are rounding


class Solutions(NamedTuple):
    """States by point, each for a mole of atoms. A set with no amount is about to form."""

    results: Results
    T: Floats
    P: Floats
    atoms: Floats  # moles in all
    roles: IntMatrix  # [point, set]: bit r is set if constraint r speaks of it


@entry
def solve_constrained(
    model: FlatModel,
    samples: Samples,
    work: Workspace,
    jacobian: Jacobian,
    constraints: Constraints,
    values: Matrices,
    supplies: Matrix,
    solutions: Solutions,
    first: int,
    tested: bool,
) -> int:
    """Solve in place from the point `first` on, and return the first that fails, or else the number of points.

    A point starts from its own sets, or if it has none from the point before. Should that fail, the simplex starts
    afresh from the moles in `supplies`, where there are any. Unless `tested`, no new set is looked for.
    """
    results = solutions.results
    for k in range(first, len(values)):
        _load(model, work, constraints, values[k], solutions, k if results.phases[k, 0] >= 0 or not k else k - 1)
        results.points[k].status = _solve(model, samples, work, jacobian, constraints, values[k], supplies[k], tested)
        if results.points[k].status != CONVERGED:
            return k
        _report(model, work, jacobian, constraints, values[k], solutions, k)
    return len(values)


@kernel
def _load(
    model: FlatModel, work: Workspace, constraints: Constraints, values: Floats, start: Solutions, k: int
) -> None:
    state, sets, results = work.state[0], work.sets, start.results
    set_coefficients(
        model,
        work,
        _given(constraints, values, AT_TEMPERATURE, start.T[k]),
        _given(constraints, values, AT_PRESSURE, start.P[k]),
    )
    for a in range(len(work.mu)):
        work.mu[a] = results.mu[k, a] / (R * start.T[k])
    state.stable = 0
    for slot in range(results.phases.shape[1]):
        if results.phases[k, slot] >= 0:
            info = sets.info[state.stable]
            info.phase, info.roles = results.phases[k, slot], start.roles[k, slot]
            for i in range(model.phases[info.phase].constituents):
                sets.y[state.stable, i] = max(results.y[k, slot, i], FLOOR)
            evaluate(model, sets, work.scratch, state.stable, work.mu)
            info.amount = start.atoms[k] * results.amounts[k, slot] / info.atoms
            state.stable += 1


@kernel
def _given(constraints: Constraints, values: Floats, kind: int, otherwise: float) -> float:
    for r in range(len(values)):
        if constraints.kinds[r] == kind:
            return float(values[r, 0])
    return otherwise


@kernel
def _solve(
    model: FlatModel,
    samples: Samples,
    work: Workspace,
    jacobian: Jacobian,
    constraints: Constraints,
    values: Floats,
    supply: Floats,
    tested: bool,
) -> int:
    state, registers = work.state[0], work.scratch.registers
    can_restart = has_seed = False
    for a in range(len(supply)):
        can_restart = can_restart or supply[a] > 0
    for r in range(len(values)):
        has_seed = has_seed or (constraints.kinds[r] == PHASE_AMOUNT and (values[r, 0] == 0 or values[r, 0] == 1))
    for attempt in range(-1 if state.stable else 0, _RESTARTS if can_restart else 0):
        # Each pass is a Newton iteration, but for the first of a restart, which only takes the samples' advice.
        for turn in range(-1 if attempt >= 0 else 0, _TURNS + 2 * len(supply)):
            converged = turn >= 0
            for part in range(int(has_seed), -1, -1):
                converged = converged and converge(model, work, jacobian, constraints, values, _SEED * part)
            if not tested or (attempt < 0 and not converged):
                if converged:
                    return CONVERGED
                break
            T, P = registers[TEMPERATURE], registers[PRESSURE]
            if state.temperature != T or turn < 0 == attempt:
                move_to(model, work, T, P)
            if turn < 0:
                if not (
                    update_all_energies(model, samples, work)
                    if attempt
                    else estimate_all_energies(model, samples, work)
                ):
                    return NOT_FINITE
                unplaced = _restart(model, samples, work, constraints, values, supply, attempt % 3 < 2)
                if unplaced == math.inf or (unplaced > UNPLACED and attempt > 3):
                    return UNBOUNDED if unplaced == math.inf else INFEASIBLE
                continue
            state.linearised, stable = converged, state.stable
            state.stable = stable if converged else 0
            deepest = search(model, samples, work)
            state.stable = stable
            if not state.finite:
                return NOT_FINITE
            state.intruder = deepest
            if converged and (deepest < 0 or state.watching):
                return CONVERGED
            if not converged or state.stable == len(values):
                break
            _join(model, work, constraints, deepest)
            linearise_sets(model, work, jacobian, constraints)
            _make_room(model, work, jacobian, constraints, values)
    return NOT_CONVERGED


@kernel
def _restart(
    model: FlatModel,
    samples: Samples,
    work: Workspace,
    constraints: Constraints,
    values: Floats,
    supply: Floats,
    merge: bool,
) -> float:
    """Take the sets of the simplex, in which each given potential is a reservoir. Returns what it could not place."""
    state, elements = work.state[0], len(supply)
    T, P = work.scratch.registers[TEMPERATURE], work.scratch.registers[PRESSURE]
    for r in range(len(values)):
        if constraints.kinds[r] == POTENTIAL:
            reservoir, atoms = work.reservoirs[state.reservoirs], 0.0
            for a in range(elements):
                atoms += constraints.weights[r, a]
            for a in range(elements):
                reservoir[a] = constraints.weights[r, a] / atoms
            reservoir[elements] = (values[r, 0] + values[r, 1] / T + values[r, 2] * math.log(P)) / atoms
            state.reservoirs += 1
    unplaced = simplex(samples, work, supply)
    state.reservoirs = 0
    adopt_basis(model, samples, work, merge)
    return unplaced


@kernel
def _join(model: FlatModel, work: Workspace, constraints: Constraints, pooled: int) -> None:
    """Add a set that lies below the plane, with no amount."""
    state, sets = work.state[0], work.sets
    new = sets.info[state.stable]
    copy_set(sets, pooled, state.stable)
    new.amount, new.roles = 0.0, 0
    for r in range(len(constraints.kinds)):
        new.roles += int(constraints.members[r, new.phase]) << r
    split_spinodal(model, work, state.stable)
    state.stable += 1


@kernel
def _make_room(model: FlatModel, work: Workspace, jacobian: Jacobian, constraints: Constraints, values: Floats) -> None:
    """Let the last set grow. If another runs out before it has risen to the plane, it takes that one's place."""
    sets, A, steps, new = work.sets, jacobian.matrix, jacobian.steps, work.state[0].stable - 1
    elements, first = len(work.mu), len(work.mu) + 2
    T, P = work.scratch.registers[TEMPERATURE], work.scratch.registers[PRESSURE]
    assemble_rows(model, work, jacobian, constraints, values, 0.0)
    info = sets.info[new]
    most = capacity(sets, new, jacobian.held)
    for j in range(first + new + 1):
        A[first + new, j] = A[j, first + new + 1] = 0.0
    A[first + new, first + new], A[first + new, first + new + 1] = 1 / most, 1.0
    if newton_step(work, jacobian) > CONTRADICTION:  # it cannot grow, and only bounds the potentials
        return
    rise = T * info.G_T * steps[elements] + P * info.G_P * steps[elements + 1]
    for a in range(elements):
        rise -= sets.moles[new, a] * steps[a]
    leaving, growth = -1, -info.height * info.atoms / rise if rise > _RISING else math.inf
    for slot in range(new):
        amount, change = max(sets.info[slot].amount, 0.0), steps[first + slot]
        is_falling = change < -_FALLING * capacity(sets, slot, jacobian.held)
        if is_falling and amount < -change * growth and not is_needed(work, constraints, values, slot):
            leaving, growth = slot, amount / -change
    if leaving >= 0:
        for slot in range(new + 1):
            sets.info[slot].amount += growth * steps[first + slot]
        drop(work, leaving)


@kernel
def _report(
    model: FlatModel,
    work: Workspace,
    jacobian: Jacobian,
    constraints: Constraints,
    values: Floats,
    solutions: Solutions,
    k: int,
) -> None:
    state, point = work.state[0], solutions.results.points[k]
    _report_sets(model, work, jacobian, constraints, values, solutions, k)
    if state.sensitive or state.watching:  # the matrix and the sets are to stay as they are
        return
    # Cp is that of a closed system of the sets that are present.
    count = state.stable
    for slot in range(count - 1, -1, -1):
        if not work.sets.info[slot].amount:
            drop(work, slot)
    for slot in range(state.stable if state.stable < count else 0):
        linearise(model, work.sets, work.scratch, slot, work.mu, HEATING)
    assemble(model, work, jacobian.held)
    point.Cp = heat_capacity(model, work, jacobian.held)
    point.Cp = point.Cp if abs(point.Cp) < _REACTING else math.inf


@kernel
def _report_sets(
    model: FlatModel,
    work: Workspace,
    jacobian: Jacobian,
    constraints: Constraints,
    values: Floats,
    solutions: Solutions,
    k: int,
) -> None:
    state, sets, results, registers = work.state[0], work.sets, solutions.results, work.scratch.registers
    point, held, atoms = results.points[k], jacobian.held, 0.0
    for a in range(len(held)):
        atoms += held[a]
        results.mu[k, a] = R * registers[TEMPERATURE] * work.mu[a]
    for a in range(len(held)):
        held[a] /= atoms
    solutions.T[k], solutions.P[k], solutions.atoms[k] = registers[TEMPERATURE], registers[PRESSURE], atoms
    point.G = point.S = point.V = point.vacant = 0.0
    point.disordered = found = 0
    for slot in range(results.phases.shape[1]):
        results.phases[k, slot], results.amounts[k, slot], solutions.roles[k, slot] = -1, 0.0, 0
    for slot in range(state.stable):
        info = sets.info[slot]
        info.amount /= atoms
        # However little a gas holds, it may be all that fills a volume.
        is_named = info.amount > 0 and (info.roles != 0 or _fills_volume(constraints, info.G_P * registers[PRESSURE]))
        is_incipient = is_to_vanish(work, constraints, values, slot) or (info.roles != 0 and not is_named)
        if is_incipient or not (is_named or is_present(work, slot, held)):
            info.amount = 0.0
        if is_incipient or info.amount:
            report_set(model, work, slot, results, k, found)
            solutions.roles[k, found] = info.roles
            found += 1
        else:
            info.roles = -1
    point.mu_unique = _fixes_potentials(work, jacobian, constraints)


@kernel
def _fills_volume(constraints: Constraints, compressibility: float) -> bool:
    for kind in constraints.kinds:
        if kind in (VOLUME, WHOLE_VOLUME):
            return compressibility > 0.5
    return False


@kernel
def _fixes_potentials(work: Workspace, jacobian: Jacobian, constraints: Constraints) -> bool:
    """As `minimiser` decides it, but given potentials count, and so do the sets that are about to form."""
    sets, A, held, elements = work.sets, work.matrix, jacobian.held, len(work.mu)
    for a in range(elements):
        for b in range(elements):
            A[a, b] = 0.0
    for slot in range(work.state[0].stable):
        info = sets.info[slot]
        if info.roles >= 0:
            amount, largest = max(info.amount, _SEED * capacity(sets, slot, held)), 0.0
            for a in range(elements):
                largest = max(largest, sets.moles[slot, a] ** 2 / held[a])
            for a in range(elements):
                for b in range(elements):
                    stiffness = (
                        amount * jacobian.quantities[slot, a, b] + sets.moles[slot, a] * sets.moles[slot, b] / largest
                    )
                    A[a, b] += stiffness / math.sqrt(held[a] * held[b])
    for r in range(len(constraints.kinds)):
        if constraints.kinds[r] == POTENTIAL:
            formula, largest = constraints.weights[r], 0.0
            for a in range(elements):
                largest = max(largest, formula[a] ** 2 / held[a])
            for a in range(elements):
                for b in range(elements):
                    A[a, b] += formula[a] * formula[b] / largest / math.sqrt(held[a] * held[b])
    return least_pivot(A, elements) > FREE_POTENTIAL
