"""The cheapest mixture of samples and pooled sets that has the right composition: where Newton's method starts."""

import math

from calphad_lite.models.arrays import signed
from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.constitution import move
from calphad_lite.solver.energy import evaluate, set_averages
from calphad_lite.solver.jit import entry, kernel
from calphad_lite.solver.samples import Samples, load_sample, sample_height, update_heights
from calphad_lite.solver.tolerances import TINY
from calphad_lite.solver.vectors import lowest
from calphad_lite.solver.workspace import Sets, Workspace, copy_set, mix_sets, trial_slot
from calphad_lite.thermo.units import Floats

# A column is a sample, a slot of the pool (counted on from the samples), a pure element at a prohibitive cost, or a
# species at a given potential, whose amount may have either sign.
ARTIFICIAL, RESERVOIR = -1, -2
_PROHIBITIVE = 300.0  # R T above the highest sample
_OPTIMAL = 1e-11  # R T below the plane, within which a column brings nothing
_PIVOTS = 150  # for each element; about 10 are needed
_BLOCK = 64  # samples, of which the lowest becomes a candidate
_LEAST_PIVOT, _UNTIE = 1e-10, 1e-40  # the second is added to amounts, so that of empty columns the firmest leaves
_NO_HUMP = 1e-12  # R T


@entry
def simplex(samples: Samples, work: Workspace, b: Floats) -> float:
    """The revised simplex method. Returns the amount that no column can hold, or infinity if one would grow for ever.

    It leaves the columns in `work.basis`, their amounts in `work.amounts` and their plane in `work.mu`.
    """
    state, mu, basis, inverse = work.state[0], work.mu, work.basis, work.matrix
    amounts, x = work.amounts, work.column
    elements = len(b)
    state.simplex_runs += 1
    prohibitive = _PROHIBITIVE
    for p in range(len(samples.spans)):
        prohibitive = max(prohibitive, work.energies[samples.spans[p].first] + _PROHIBITIVE)
    for a in range(elements):
        basis[a], amounts[a], mu[a] = ARTIFICIAL, b[a], prohibitive
        for k in range(elements):
            inverse[a, k] = a == k

    for r in range(state.reservoirs):
        depth = work.reservoirs[r, elements]
        for a in range(elements):
            x[a] = work.reservoirs[r, a]
            depth -= mu[a] * x[a]
        _pivot(work, RESERVOIR, depth)
    listed, is_fresh = 0, False
    for _ in range(_PIVOTS * (elements + 2)):
        entering, depth = _deepest_column(samples, work, listed)
        if depth < -_OPTIMAL:
            is_fresh = False
            if not _pivot(work, entering, depth):
                return math.inf
        elif is_fresh:
            break
        else:
            listed, is_fresh = _list_candidates(samples, work), True

    unplaced = 0.0
    for k in range(elements):
        if basis[k] == ARTIFICIAL:
            unplaced += amounts[k]
    return unplaced


@kernel
def _list_candidates(samples: Samples, work: Workspace) -> int:
    """A pass over all samples costs as much as many pivots among these. Returns their number."""
    listed = 0
    for p in range(len(samples.spans)):
        span = samples.spans[p]
        update_heights(samples, work, p, work.heights[span.first : span.first + span.count])
    for first in range(0, len(work.heights), _BLOCK):
        work.candidates[listed] = first + lowest(work.heights[first : first + _BLOCK])
        listed += work.heights[work.candidates[listed]] < 0
    return listed


@kernel
def _deepest_column(samples: Samples, work: Workspace, listed: int) -> tuple[int, float]:
    """Among the candidates and the pool, with its height. Its composition is left for `_pivot`."""
    sets, mu, x, entering, depth = work.sets, work.mu, work.column, 0, math.inf
    for k in range(listed):
        height = sample_height(samples, work, signed(work.candidates[k]))
        if height < depth:
            entering, depth = signed(work.candidates[k]), height
    for a in range(len(mu)):
        x[a] = samples.x[a, entering]
    for slot in range(trial_slot(sets) + 2, work.state[0].pooled):
        height = _height(sets, slot, mu)
        if height < depth:
            entering, depth = len(work.energies) + slot, height
            for a in range(len(mu)):
                x[a] = sets.moles[slot, a] / sets.info[slot].atoms
    return entering, depth


@kernel
def _pivot(work: Workspace, entering: int, depth: float) -> bool:
    """Bring the column whose composition is in `work.column` into the basis. False if no other runs out."""
    mu, basis, inverse = work.mu, work.basis, work.matrix
    amounts, x, change = work.amounts, work.column, work.change
    leaving, step = -1, math.inf
    for k in range(len(mu)):
        change[k] = 0.0
        for a in range(len(mu)):
            change[k] += inverse[k, a] * x[a]
        if basis[k] != RESERVOIR and change[k] > _LEAST_PIVOT and (amounts[k] + _UNTIE) / change[k] < step:
            leaving, step = k, (amounts[k] + _UNTIE) / change[k]
    if leaving < 0:
        return False
    for a in range(len(mu)):
        inverse[leaving, a] /= change[leaving]
        mu[a] += depth * inverse[leaving, a]
    for k in range(len(mu)):
        if k != leaving:
            amounts[k] = max(amounts[k] - step * change[k], 0.0)
            for a in range(len(mu)):
                inverse[k, a] -= change[k] * inverse[leaving, a]
    basis[leaving], amounts[leaving] = entering, step
    return True


@kernel
def _height(sets: Sets, slot: int, mu: Floats) -> float:
    height = sets.info[slot].G
    for a in range(len(mu)):
        height -= mu[a] * sets.moles[slot, a]
    return float(height / sets.info[slot].atoms)


@kernel
def load_column(model: FlatModel, samples: Samples, work: Workspace, column: int, slot: int) -> None:
    """A sample is not yet evaluated."""
    if column >= len(work.energies):
        copy_set(work.sets, column - len(work.energies), slot)
    else:
        p = len(samples.spans) - 1
        while samples.spans[p].first > column:
            p -= 1
        load_sample(model, samples, work.sets, slot, p, column - samples.spans[p].first)
        set_averages(model, work.sets, slot)


@entry
def adopt_basis(model: FlatModel, samples: Samples, work: Workspace, merge: bool) -> None:
    """Make the columns the stable sets. With `merge`, those of a phase with no hump between them become one."""
    state, sets, scratch = work.state[0], work.sets, work.scratch
    state.stable, state.linearised = 0, False
    for k in range(len(work.basis)):
        column, slot = work.basis[k], state.stable
        if column < 0:
            continue
        load_column(model, samples, work, column, slot)
        evaluate(model, sets, scratch, slot, work.mu)
        sets.info[slot].amount = work.amounts[k] / sets.info[slot].atoms
        state.stable += 1

    trial = trial_slot(sets)
    first_pooled = trial + 2
    if 2 * state.pooled > len(sets.info):  # keep only what is in use
        for slot in range(state.stable):
            copy_set(sets, slot, first_pooled + slot)
        state.pooled = first_pooled + state.stable

    for slot in range(state.stable - 1, 0, -1):
        for other in range(slot):
            if merge and sets.info[other].phase == sets.info[slot].phase:
                ends = (_height(sets, slot, work.mu) + _height(sets, other, work.mu)) / 2
                mix_sets(sets, other, slot, 0.5, trial)
                if evaluate(model, sets, scratch, trial, work.mu) <= ends + _NO_HUMP:
                    amount = sets.info[other].amount + sets.info[slot].amount
                    mix_sets(sets, other, slot, (sets.info[slot].amount + TINY) / (amount + 2 * TINY), other)
                    evaluate(model, sets, scratch, other, work.mu)
                    sets.info[other].amount = amount
                    state.stable -= 1
                    copy_set(sets, state.stable, slot)
                    break
    for slot in range(state.stable):
        move(model, sets, scratch, slot, sets.y[slot], 0.0)
