"""Newton's method on potentials and amounts, for a given choice of stable sets.

Sundman, Lu and Ohtani, Comput. Mater. Sci. 101 (2015) 127. Each set's constitution is eliminated through its
response, which leaves one equation for each element (mass balance) and one for each set (it touches the plane).
"""

import math

from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.constitution import move, safe_step
from calphad_lite.solver.elimination import eliminate
from calphad_lite.solver.jit import entry, inner_kernel, kernel
from calphad_lite.solver.response import BALANCE, HEATING, coupling, linearise
from calphad_lite.solver.tolerances import (
    DIP,
    DISSOLVED,
    FAR_OFF,
    LAST_DIGITS,
    LONGEST_TILT,
    MASS_BALANCE,
    NEGLIGIBLE,
    ON_PLANE,
    ROUNDING,
)
from calphad_lite.solver.vectors import add_multiple
from calphad_lite.solver.workspace import Sets, Workspace, composition_gap, copy_set
from calphad_lite.thermo.units import Floats

_REGULARISATION = 2e-15  # lets the potentials rest where the sets leave them free, as in a line compound
# Where traces of 1e-10 set a gas's potentials, a balance of 1e-13 leaves them wrong by 1e-3. The sign is a long step
# in the potentials so near the end. The balance is then held to its last digits, for a few steps more.
_LONG_STEP, _SPARE_STEPS = 1e-4, 2
# Dilute elements that share their species can overshoot in turn, for ever. After so many steps a gas is held back.
_FREE_STEPS = 8
_LAST_STEP = 1e7  # times the tolerance: Newton's method squares the error, so the next step should meet it
_STALLED, _MOST_STALLS = 1e-6, 2  # the part of a step that is safe; how often it may be so small
_SETTLED, _NEARLY_SETTLED, _NO_FORCE = 1e-8, 1e-5, 1e-10  # in ln y; the same where no force is left; in R T
_REVIVAL = 40.0  # a rise in ln y that would bring a negligible constituent back
_PLAINLY_PRESENT = 1e-9  # of the most that could form
_DEPENDENT = 1e-20  # what rounding leaves of a set that others make up, squared
_TWINS = 1e-7  # in mole fraction


@kernel
def newton(model: FlatModel, work: Workspace, b: Floats, patience: int) -> bool:
    """Returns whether it converged. Sets whose amounts turn negative are dropped on the way."""
    state, sets, mu, A = work.state[0], work.sets, work.mu, work.matrix
    scales, steps = work.scales, work.steps
    elements, runaways, spare, stride = len(b), 0, _SPARE_STEPS, 0.0
    last = False  # whether this step looks like the last, after which the thermal derivatives are wanted
    for iteration in range(patience):
        state.newton_steps += 1
        if not state.linearised:
            state.evaluations += state.stable
            state.linearised = last
            for slot in range(state.stable):
                linearise(model, sets, work.scratch, slot, mu, HEATING if last else BALANCE)
        if merge_twins(work):
            continue
        size = elements + state.stable
        assemble(model, work, b)
        is_gas = state.stable == 1 and model.phases[sets.info[0].phase].ideal
        soft = is_gas and spare > 0 and stride > _LONG_STEP
        balance = LAST_DIGITS if soft else MASS_BALANCE
        error = _residuals(model, work, b, balance)
        if not error < math.inf:
            return False
        if error < 1:
            worst = most_negative(sets, state.stable, b)
            if worst >= 0:
                drop(work, worst)
            elif state.linearised:
                return True
            last = worst < 0
            continue
        # A lone set that holds the balance often lacks only its potentials, which one step gives exactly.
        last = error < _LAST_STEP or (state.stable == 1 and _imbalance(work, b) < balance)
        state.linearised = False
        spare -= soft and error < MASS_BALANCE / LAST_DIGITS
        for k in range(size):
            A[k, size] *= scales[k]
        eliminate(A, size)
        step = 1.0
        for k in range(size):
            steps[k] = A[k, size] * scales[k]
            if not abs(steps[k]) < math.inf:
                return False
            if k < elements:
                step = min(step, (LONGEST_TILT + abs(mu[k])) / abs(steps[k]))

        leaving = -1
        for slot in range(state.stable):
            count, direction = model.phases[sets.info[slot].phase].constituents, sets.shifts[slot, elements]
            for a in range(elements):
                add_multiple(direction, sets.shifts[slot, a], steps[a], count)
            step = min(step, safe_step(sets.y[slot], direction, count, 0.0))
            if is_gas and iteration >= _FREE_STEPS:
                step = min(step, _affordable_step(model, sets, direction, b))
        for slot in range(state.stable):
            # An amount may dip below zero while the step is rough; one that goes on down, or stays down, leaves.
            amount, change = sets.info[slot].amount, steps[elements + slot]
            bottom = -DIP * (capacity(sets, slot, b) + abs(amount))
            if amount + step * change < bottom:
                leaving, step = slot, max((bottom - amount) / change, 0.0)
            elif leaving < 0 and step == 1 and amount + 3 * abs(change) < -ROUNDING * capacity(sets, slot, b):
                leaving = slot
        runaways += leaving < 0 and step < _STALLED
        if runaways > _MOST_STALLS:
            return False

        stride = 0.0
        for a in range(elements):
            mu[a] += step * steps[a]
            stride = max(stride, abs(step * steps[a]))
        for slot in range(state.stable):
            sets.info[slot].amount += step * steps[elements + slot]
            move(model, sets, work.scratch, slot, sets.shifts[slot, elements], step)
        if leaving >= 0 and state.stable > 1:
            drop(work, leaving)
    return False


@entry
def assemble(model: FlatModel, work: Workspace, b: Floats) -> None:
    """Fill in `work.matrix`, scaled, with `work.scales` and `work.held`."""
    sets, A, scales, held = work.sets, work.matrix, work.scales, work.held
    elements, stable = len(b), work.state[0].stable
    size = elements + stable
    for k in range(size):
        held[k] = 0.0
        for j in range(size + 1):
            A[k, j] = 0.0
    for slot in range(stable):
        amount, phase = sets.info[slot].amount, model.phases[sets.info[slot].phase]
        for a in range(elements):
            held[a] += amount * sets.moles[slot, a]
            A[elements + slot, a] = sets.moles[slot, a]
            for k in range(a + 1 if phase.constituents > phase.sublattices else 0):
                A[a, k] += max(amount, 0.0) * coupling(sets, slot, phase.constituents, a, k)
    for a in range(elements):
        scales[a] = 1 / math.sqrt(max(b[a], held[a]))
    for k in range(elements, size):
        largest = 0.0
        for a in range(elements):
            largest = max(largest, A[k, a] * scales[a])
        scales[k] = 1 / largest
    for k in range(size):
        for j in range(k + 1):
            A[k, j] = A[j, k] = A[k, j] * scales[k] * scales[j]
        A[k, k] += _REGULARISATION if k < elements else -_REGULARISATION


@inner_kernel
def _residuals(model: FlatModel, work: Workspace, b: Floats, balance: float) -> float:
    """Fill in the right-hand side, unscaled, and return the largest error as a multiple of its tolerance."""
    sets, A, scales, held = work.sets, work.matrix, work.scales, work.held
    elements, stable = len(b), work.state[0].stable
    size = elements + stable
    error = _imbalance(work, b) / balance
    balanced = error < 1
    for a in range(elements):
        if held[a] > 0 and abs(held[a] / b[a] - 1) > FAR_OFF and A[a, a] > DISSOLVED * held[a] * scales[a] ** 2:
            # A dissolved element's amount is exponential in its potential: in logarithms one step spans any decades.
            A[a, size] = held[a] * math.log(b[a] / held[a])
        elif not balanced and abs(held[a] - b[a]) > LAST_DIGITS * b[a]:  # chasing rounding would upset the traces
            A[a, size] = b[a] - held[a]
    for slot in range(stable):
        info = sets.info[slot]
        count = model.phases[info.phase].constituents
        A[elements + slot, size] = info.height * info.atoms
        if not abs(info.height) < math.inf:
            return math.inf
        error = max(error, abs(info.height) / ON_PLANE)
        for a in range(elements):
            A[a, size] -= max(info.amount, 0.0) * coupling(sets, slot, count, a, elements)
        error = max(error, unrest(sets, slot, count, elements))
    return error


@inner_kernel
def _imbalance(work: Workspace, b: Floats) -> float:
    """The largest relative error in the moles of an element."""
    error = 0.0
    for a in range(len(b)):
        error = max(error, abs(work.held[a] / b[a] - 1))
    return error


@inner_kernel
def unrest(sets: Sets, slot: int, count: int, elements: int) -> float:
    """How far a set is from internal equilibrium, as a multiple of the tolerance."""
    shift = force = 0.0
    y, shifts, forces = sets.y[slot], sets.shifts[slot, elements], sets.forces[slot, elements]
    for i in range(count):
        if y[i] > NEGLIGIBLE or shifts[i] > _REVIVAL:
            shift, force = max(shift, abs(shifts[i])), max(force, abs(forces[i]))
    # Near a critical point rounding alone gives large shifts, but no force.
    return min(shift / _SETTLED, shift / _NEARLY_SETTLED + force / _NO_FORCE)


@inner_kernel
def _affordable_step(model: FlatModel, sets: Sets, direction: Floats, b: Floats) -> float:
    """The part of a step over which no species of the first set comes to hold much more of an element than there is."""
    phase, step = model.phases[sets.info[0].phase], 1.0
    for i in range(phase.constituents):
        for a in range(len(b) if direction[i] > 1 else 0):
            share = sets.y[0, i] * model.formulas[a, phase.first_constituent + i] / (sets.info[0].atoms * b[a])
            if share > 0:
                step = min(step, max(-math.log(share), 1.0) / direction[i])
    return step


@inner_kernel
def capacity(sets: Sets, slot: int, b: Floats) -> float:
    """The most of a set that the system's elements could make."""
    most = math.inf
    for a in range(len(b)):
        most = min(most, b[a] / sets.moles[slot, a])
    return most


@entry
def is_present(work: Workspace, slot: int, b: Floats) -> bool:
    """Whether a set holds more than the last digit of the mass balance, in what larger sets could not hold instead.

    A melt that lies almost on the join of two compounds takes up their rounding errors in far more than that amount.
    """
    sets, rest = work.sets, work.residues
    info, count = sets.info[slot], 0
    if info.amount > _PLAINLY_PRESENT * capacity(sets, slot, b):
        return True
    for other in range(work.state[0].stable + 1):  # Gram and Schmidt's method, with this set last
        is_last = other == work.state[0].stable
        if is_last or sets.info[other].amount > _PLAINLY_PRESENT * capacity(sets, other, b):
            for a in range(len(b)):
                rest[count, a] = sets.moles[slot if is_last else other, a] / b[a]
            for earlier in range(count):
                overlap = size = 0.0
                for a in range(len(b)):
                    overlap, size = overlap + rest[count, a] * rest[earlier, a], size + rest[earlier, a] ** 2
                add_multiple(rest[count], rest[earlier], -overlap / size if size > _DEPENDENT else 0.0, len(b))
            count += 1
    carried = 0.0
    for a in range(len(b)):
        carried = max(carried, info.amount * abs(rest[count - 1, a]))
    return carried > ROUNDING


@inner_kernel
def most_negative(sets: Sets, stable: int, b: Floats) -> int:
    worst, least = -1, -ROUNDING
    for slot in range(stable):
        share = sets.info[slot].amount / capacity(sets, slot, b)
        if share < least:
            worst, least = slot, share
    return worst


@inner_kernel
def merge_twins(work: Workspace) -> bool:
    """Two sets of a phase that have met in composition become the lower of the two."""
    sets = work.sets
    for slot in range(work.state[0].stable):
        for other in range(slot):
            if sets.info[other].phase == sets.info[slot].phase and composition_gap(sets, slot, other) < _TWINS:
                higher, lower = (slot, other) if sets.info[slot].height > sets.info[other].height else (other, slot)
                sets.info[lower].amount += sets.info[higher].amount * sets.info[higher].atoms / sets.info[lower].atoms
                drop(work, higher)
                return True
    return False


@inner_kernel
def drop(work: Workspace, slot: int) -> None:
    state = work.state[0]
    state.stable, state.linearised = state.stable - 1, False
    copy_set(work.sets, state.stable, slot)
