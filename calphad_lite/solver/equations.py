"""Newton's method on all rows at once, for a given choice of sets: see `constraints`.

`newton` is the same at given T, P and X, where the matrix is symmetric, smaller and quicker.
"""

import math

from calphad_lite.models.flat import PRESSURE, TEMPERATURE, FlatModel
from calphad_lite.solver.constitution import move, safe_step
from calphad_lite.solver.constraints import (
    AT_PRESSURE,
    AT_TEMPERATURE,
    ENERGY,
    ENTHALPY,
    ENTROPY,
    MOLES,
    PHASE_AMOUNT,
    PHASE_FRACTION,
    VOLUME,
    WHOLE_VOLUME,
    Constraints,
    Jacobian,
    fill_row,
)
from calphad_lite.solver.elimination import eliminate_fully
from calphad_lite.solver.jit import inner_kernel, kernel
from calphad_lite.solver.newton import capacity, drop, merge_twins, most_negative, unrest
from calphad_lite.solver.response import HEATING, general_shifts, linearise
from calphad_lite.solver.samples import set_coefficients
from calphad_lite.solver.tolerances import DIP, LONGEST_TILT, ON_PLANE, ROUNDING, TINY
from calphad_lite.solver.vectors import add_multiple, set_multiple, weighted_dot
from calphad_lite.solver.workspace import Workspace
from calphad_lite.thermo.units import Floats

_PATIENCE = 60  # steps
_SQUEEZE = 1e-6  # in ln P. The tape has no second derivatives by P, so these are differences
_HEATING, _COMPRESSION = 0.25, 3.0  # the most that a step changes T (relative) and ln P
_COLDEST, _HOTTEST = 0.5, 1e5  # K
CONTRADICTION = 1e-6  # a scaled miss that no step can lessen
_STIFFNESS = 300.0  # in R T per mole: more than any interaction can bend G the wrong way


@kernel
def converge(
    model: FlatModel, work: Workspace, jacobian: Jacobian, constraints: Constraints, values: Floats, seed: float
) -> bool:
    """Returns whether it converged. Sets whose amounts turn negative are dropped, unless a row needs them."""
    state, registers, elements = work.state[0], work.scratch.registers, len(work.mu)
    for _ in range(_PATIENCE):
        state.newton_steps += 1
        linearise_sets(model, work, jacobian, constraints)
        if merge_twins(work):
            continue
        error = assemble_rows(model, work, jacobian, constraints, values, seed)
        if not error < math.inf:
            return False
        if error < 1:
            leaving = most_negative(work.sets, state.stable, jacobian.held)
            if leaving < 0 or is_needed(work, constraints, values, leaving):
                return leaving < 0
            drop(work, leaving)
            continue
        if newton_step(work, jacobian) > CONTRADICTION:
            return False
        step = _advance(model, work, jacobian, constraints, values, seed)
        heating = 1 + step * jacobian.steps[elements]
        T, P = registers[TEMPERATURE] * heating, registers[PRESSURE] * math.exp(step * jacobian.steps[elements + 1])
        if not (step >= 0 and _COLDEST < T < _HOTTEST and 0 < P < math.inf):
            return False
        for a in range(elements):
            work.mu[a] = (work.mu[a] + step * jacobian.steps[a]) / heating
        set_coefficients(model, work, T, P)
    return False


@kernel
def linearise_sets(model: FlatModel, work: Workspace, jacobian: Jacobian, constraints: Constraints) -> None:
    """At the present T and P, and first at a slightly higher P if a row needs to know how that acts."""
    state, sets, registers, elements = work.state[0], work.sets, work.scratch.registers, len(work.mu)
    T, P = registers[TEMPERATURE], registers[PRESSURE]
    is_held = has_volume = False
    for kind in constraints.kinds:
        is_held, has_volume = is_held or kind == AT_PRESSURE, has_volume or kind in (VOLUME, WHOLE_VOLUME, ENERGY)
    squeezing = has_volume or not is_held or state.sensitive
    for raised in range(int(squeezing), -1, -1):
        set_coefficients(model, work, T, P * math.exp(_SQUEEZE * raised))
        for slot in range(state.stable):
            state.evaluations += 1
            linearise(model, sets, work.scratch, slot, work.mu, HEATING)
            if state.homogeneous and not sets.info[0].convex:
                _stiffen(model, work, constraints)
            info, squeeze, squeezed = sets.info[slot], jacobian.squeeze[slot], jacobian.squeezed[slot]
            keep, per = (0.0, 1.0) if raised else (squeezing / _SQUEEZE, -squeezing / _SQUEEZE)
            squeezed[0], squeezed[1] = keep * squeezed[0] + per * info.G_T, keep * squeezed[1] + per * info.G_P
            for i in range(model.phases[info.phase].constituents):
                squeeze[0, i] = keep * squeeze[0, i] + per * sets.forces[slot, elements, i] if squeezing else 0.0
                squeeze[1, i] = keep * squeeze[1, i] + per * sets.shifts[slot, elements, i] if squeezing else 0.0


@kernel
def _stiffen(model: FlatModel, work: Workspace, constraints: Constraints) -> None:
    """A homogeneous set may lie inside a spinodal. Newton's step is the same if G rises steeply in the directions
    that the rows forbid, and the set is then convex.
    """
    sets, scratch, elements = work.sets, work.scratch, len(work.mu)
    phase, moles, forces = model.phases[sets.info[0].phase], sets.moles[0], sets.forces[0]
    count, growth, departure, total = phase.constituents, scratch.growth, scratch.departure, 0.0
    set_multiple(growth, forces[0], 0.0, 0.0, count)
    for a in range(elements):
        if constraints.kinds[a] == MOLES:
            add_multiple(growth, forces[a], 1.0, count)
            total += moles[a]
    for a in range(elements):
        if constraints.kinds[a] == MOLES:
            set_multiple(departure, forces[a], 1.0, 0.0, count)
            add_multiple(departure, growth, -moles[a] / total, count)
            for i in range(count):
                add_multiple(scratch.hessian[i], departure, _STIFFNESS / total * departure[i], count)
    constituents = model.constituents[phase.first_constituent : phase.first_constituent + count]
    general_shifts(constituents, sets.y[0], scratch, forces, sets.shifts[0], 0, elements + 2, False)


@kernel
def assemble_rows(
    model: FlatModel, work: Workspace, jacobian: Jacobian, constraints: Constraints, values: Floats, seed: float
) -> float:
    """Fill in the matrix for linearised sets, and return the largest error as a multiple of its tolerance."""
    sets, A, elements, stable = work.sets, jacobian.matrix, len(work.mu), work.state[0].stable
    T, P = work.scratch.registers[TEMPERATURE], work.scratch.registers[PRESSURE]
    size, error = elements + 2 + stable, 0.0
    for i in range(size):
        for j in range(size + 1):
            A[i, j] = 0.0
    for a in range(elements):
        jacobian.held[a] = TINY
    for slot in range(stable):
        info, row = sets.info[slot], A[elements + 2 + slot]
        count = model.phases[info.phase].constituents
        _respond(work, jacobian, slot, count)
        for a in range(elements):
            jacobian.held[a] += abs(info.amount) * sets.moles[slot, a]
            row[a] = sets.moles[slot, a] / info.atoms
        row[elements], row[elements + 1], row[size] = (
            -T * info.G_T / info.atoms,
            -P * info.G_P / info.atoms,
            info.height,
        )
        if not abs(info.height) < math.inf:
            return math.inf
        error = max(error, abs(info.height) / ON_PLANE, unrest(sets, slot, count, elements))
    for r in range(elements + 2):
        miss = fill_row(work, jacobian, constraints, r, values[r], seed)
        error = max(error, miss) if miss < math.inf else math.inf
    return error


@inner_kernel
def _respond(work: Workspace, jacobian: Jacobian, slot: int, count: int) -> None:
    """A set's moles, S / R, P V / R T, H / R T and U / R T, and what each cause adds to them.

    The causes are those of the matrix's first columns, and then the way that is left to internal equilibrium.
    """
    sets, elements, Q = work.sets, len(work.mu), jacobian.quantities[slot]
    info, y, forces, squeezed = sets.info[slot], sets.y[slot], sets.forces[slot], jacobian.squeezed[slot]
    T, P = work.scratch.registers[TEMPERATURE], work.scratch.registers[PRESSURE]
    for cause in range(elements + 3):
        heating, squeezing = cause == elements, cause == elements + 1
        shift = (
            jacobian.squeeze[slot, 1]
            if squeezing
            else sets.shifts[slot, elements + 1 if heating else min(cause, elements)]
        )
        scale, H = T if heating else 1.0, squeezing * P * info.G_P
        for a in range(elements):
            Q[a, cause] = scale * weighted_dot(y, forces[a], shift, count)
            H += work.mu[a] * Q[a, cause]
        S = T * (
            scale * weighted_dot(y, forces[elements + 1], shift, count)
            - heating * T * info.G_TT
            - squeezing * squeezed[0]
        )
        V = (
            heating * T * squeezed[0]
            + squeezing * P * squeezed[1]
            - scale * weighted_dot(y, jacobian.squeeze[slot, 0], shift, count)
        )
        Q[elements + ENTROPY, cause], Q[elements + VOLUME, cause], Q[elements + ENTHALPY, cause] = S, V, H + S
        Q[elements + ENERGY, cause] = H + S - V - squeezing * P * info.G_P
    for a in range(elements):
        Q[a, -1] = sets.moles[slot, a]
    S, V = -T * info.G_T, P * info.G_P
    Q[elements + ENTROPY, -1], Q[elements + VOLUME, -1] = S, V
    Q[elements + ENTHALPY, -1], Q[elements + ENERGY, -1] = info.G + S, info.G + S - V


@kernel
def newton_step(work: Workspace, jacobian: Jacobian) -> float:
    """Put Newton's step into `jacobian.steps`, and return the largest miss that no step can meet."""
    A, intensive = jacobian.matrix, len(work.mu) + 2
    size = intensive + work.state[0].stable
    for j in range(size + 1):
        largest = TINY if intensive <= j < size else 1.0
        for i in range(size if intensive <= j < size else 0):
            largest = max(largest, abs(A[i, j]))
        for i in range(size):
            jacobian.factors[i, j] = A[i, j] / largest
        if j < size:
            jacobian.scales[j] = 1 / largest
    unmet = eliminate_fully(jacobian.factors, size, jacobian.order, jacobian.steps)
    for j in range(size):
        jacobian.steps[j] *= jacobian.scales[j]
    return unmet


@kernel
def _advance(
    model: FlatModel, work: Workspace, jacobian: Jacobian, constraints: Constraints, values: Floats, seed: float
) -> float:
    """Move the sets by as much of the step as can be trusted, and return that part."""
    state, sets, steps, elements = work.state[0], work.sets, jacobian.steps, len(work.mu)
    for kind in constraints.kinds:
        if kind >= AT_TEMPERATURE:  # not even by rounding
            steps[elements + kind - AT_TEMPERATURE] = 0.0
    step = min(1.0, _HEATING / abs(steps[elements]), _COMPRESSION / abs(steps[elements + 1]))
    for j in range(elements + 2 + state.stable):
        if not abs(steps[j]) < math.inf:
            return math.nan
        if j < elements:
            step = min(step, (LONGEST_TILT + abs(work.mu[j])) / abs(steps[j]))
    for slot in range(state.stable):
        count, direction = model.phases[sets.info[slot].phase].constituents, sets.shifts[slot, elements]
        for a in range(elements):
            add_multiple(direction, sets.shifts[slot, a], steps[a], count)
        add_multiple(
            direction, sets.shifts[slot, elements + 1], work.scratch.registers[TEMPERATURE] * steps[elements], count
        )
        add_multiple(direction, jacobian.squeeze[slot, 1], steps[elements + 1], count)
        step = min(step, safe_step(sets.y[slot], direction, count, 0.0))
    leaving = -1
    for slot in range(state.stable):
        if not is_needed(work, constraints, values, slot):
            # An amount may dip below zero while the step is rough; one that goes on down, or stays down, leaves.
            amount, change, most = (
                sets.info[slot].amount,
                steps[elements + 2 + slot],
                capacity(sets, slot, jacobian.held),
            )
            bottom = -DIP * (most + abs(amount))
            if amount + step * change < bottom:
                leaving, step = slot, max((bottom - amount) / change, 0.0)
            elif leaving < 0 and step == 1 and amount + 3 * abs(change) < -ROUNDING * most:
                leaving = slot
    for slot in range(state.stable):
        sets.info[slot].amount += step * steps[elements + 2 + slot]
        if not seed and is_to_vanish(work, constraints, values, slot):
            sets.info[slot].amount = 0.0
        move(model, sets, work.scratch, slot, sets.shifts[slot, elements], step)
    if leaving >= 0 and state.stable > 1:
        drop(work, leaving)
    return step


@kernel
def is_needed(work: Workspace, constraints: Constraints, values: Floats, slot: int) -> bool:
    """Whether a row would be left without a set that it speaks of, or without any other."""
    info = work.sets.info
    for r in range(len(values)):
        kind, named = constraints.kinds[r], info[slot].roles >> r & 1
        if kind == PHASE_AMOUNT or (kind == PHASE_FRACTION and named):
            alike = 0
            for other in range(work.state[0].stable):
                alike += info[other].roles >> r & 1 == named
            if alike == 1:
                return True
    return False


@kernel
def is_to_vanish(work: Workspace, constraints: Constraints, values: Floats, slot: int) -> bool:
    """Whether a row leaves a set no amount."""
    for r in range(len(values)):
        if constraints.kinds[r] == PHASE_AMOUNT and values[r, 0] == 1 - (work.sets.info[slot].roles >> r & 1):
            return True
    return False
