"""All tie-lines of a binary system at one T and P.

The lower convex hull of the samples shows where they are. Each is then solved as a common tangent, and must pass
the global test. Whatever that test finds joins the hull, and the round is repeated.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from calphad_lite.models.arrays import AnyArray, Matrix, by_reference, record, signed
from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.descent import descend
from calphad_lite.solver.energy import evaluate
from calphad_lite.solver.jit import entry, kernel
from calphad_lite.solver.samples import Samples
from calphad_lite.solver.search import search
from calphad_lite.solver.simplex import load_column
from calphad_lite.solver.workspace import Sets, Workspace, composition_gap, copy_set, mix_sets, pool, trial_slot
from calphad_lite.thermo.units import Floats, Ints

VERTEX = record(x=np.float64, G=np.float64, column=np.int64)
_FOUND, _NO_GAP, _FAILED = range(3)
ORDER_JUMP = 0.02  # a larger step in `_order` is a tie-line
_ONSET = 20.0  # times: order that grows so from one vertex to the next has set in between them, perhaps by a jump
_PATIENCE = 60  # rounds of the hull, and steps towards a common tangent
_SAME_X, _STRAIGHT = 1e-13, 1e-14  # what rounding leaves of a mole fraction, and of G / R T
_ABOVE_HULL = 1e-6  # R T, so that a probe also finds the minima that only touch
_NARROWEST_GAP, _NO_HUMP = 1e-4, 2e-13  # in x; in R T
_MOVED, _OVERLAP = 1e-10, 1e-7  # R T below the hull; in x
_LEVEL, _LAST_DIGITS = 1e-9, 4e-15  # a tangent is common at this tilt, or if the heights agree to this part of G
_CANCELLED = 10.0  # R T: the size of G's terms, whose rounding stays where their sum is near zero
_FIRST_TILT, _LATER_TILT = 10.0, 2.0  # R T, the most in one step


@by_reference
class Chain(NamedTuple):
    """Sets from left to right: the left end of the hull, both ends of each tie-line, and the right end."""

    phases: Ints
    x: Matrix  # of both elements, so that either may be a trace
    y: Matrix
    order: Floats
    mu: Matrix  # by tie-line
    tested: Matrix  # the planes that passed the global test in any round; NaN after the last
    clearances: Floats  # by phase: its least height above any tie-line or, for a compound, above the hull


@entry
def find_tie_lines(
    model: FlatModel,
    samples: Samples,
    work: Workspace,
    by_x: Ints,
    hull: Annotated[AnyArray, VERTEX, 1],
    hints: int,
    slopes: Floats,
    spacing: float,
    chain: Chain,
) -> int:
    """Returns the number of tie-lines, or -1. T and P are set, and the first `hints` slots of the pool are filled.

    Samples alone leave the hull too high, so all phases are also minimised at the `slopes` and every `spacing` in x.
    """
    state, sets = work.state[0], work.sets
    merged = state.pooled
    state.pooled += hints
    for slot in range(merged, state.pooled):
        evaluate(model, sets, work.scratch, slot, work.mu)
    size = 0
    for s in by_x:
        size = _extend(hull, size, samples.x[1, s], work.energies[s], s)

    last = hull[0].x
    for k in range(len(slopes) + size - 1):
        v = k - len(slopes)
        if v < 0:
            slope = slopes[k]
        elif hull[v + 1].x > last + spacing:
            slope, last = (hull[v + 1].G - hull[v].G) / (hull[v + 1].x - hull[v].x), hull[v + 1].x
        else:
            continue
        _probe(model, samples, work, hull, size, slope)

    chain.tested[0, 0] = math.nan
    for p in range(len(chain.clearances)):
        chain.clearances[p] = math.inf
    for _ in range(_PATIENCE):
        if state.pooled == len(sets.info):
            break
        size = _merge_pool(work, hull, size, merged)
        merged = state.pooled
        count = _solve_breaks(model, samples, work, hull, size, chain)
        if count >= 0:
            _clear_compounds(samples, work, hull, size, chain)
            return count
    return -1


@kernel
def _clear_compounds(samples: Samples, work: Workspace, hull: AnyArray, size: int, chain: Chain) -> None:
    """A compound may also form within a single phase, far from any tie-line. Its height above the hull shows that."""
    for p in range(len(chain.clearances)):
        s = samples.spans[p].first
        for v in range(1, size if samples.spans[p].count == 1 else 0):
            a, b = hull[v - 1], hull[v]
            if a.x < samples.x[1, s] <= b.x:
                height = work.energies[s] - a.G - (b.G - a.G) * (samples.x[1, s] - a.x) / (b.x - a.x)
                chain.clearances[p] = min(chain.clearances[p], height)


@kernel
def _extend(hull: AnyArray, size: int, x: float, G: float, column: int) -> int:
    """One step of Andrew's monotone chain."""
    if size and x - hull[size - 1].x < _SAME_X:
        if G >= hull[size - 1].G:
            return size
        size -= 1
    while size > 1:
        a, b = hull[size - 2], hull[size - 1]
        if (b.G - a.G) * (x - a.x) < (G - a.G - _STRAIGHT) * (b.x - a.x):
            break
        size -= 1
    hull[size].x, hull[size].G, hull[size].column = x, G, column
    return size + 1


@kernel
def _merge_pool(work: Workspace, hull: AnyArray, size: int, first: int) -> int:
    sets = work.sets
    for slot in range(first, work.state[0].pooled):
        x, v = sets.moles[slot, 1] / sets.info[slot].atoms, size
        while v and hull[v - 1].x > x:
            hull[v] = hull[v - 1]
            v -= 1
        hull[v].x, hull[v].G, hull[v].column = x, sets.info[slot].G / sets.info[slot].atoms, len(work.energies) + slot
        size += 1
    kept = 0
    for v in range(size):
        kept = _extend(hull, kept, hull[v].x, hull[v].G, hull[v].column)
    return kept


@kernel
def _probe(model: FlatModel, samples: Samples, work: Workspace, hull: AnyArray, size: int, slope: float) -> None:
    """Pool the minima that lie on or below the hull's tangent of this slope."""
    intercept = math.inf
    for v in range(size):
        intercept = min(intercept, hull[v].G - slope * (hull[v].x - (slope > 0)))
    intercept += _ABOVE_HULL
    work.mu[0], work.mu[1] = intercept - max(slope, 0.0), intercept + min(slope, 0.0)
    work.state[0].stable = 0
    search(model, samples, work)


@kernel
def _solve_breaks(model: FlatModel, samples: Samples, work: Workspace, hull: AnyArray, size: int, chain: Chain) -> int:
    """Solve each edge of the hull that may be a tie-line. Returns their number if all hold, and otherwise -1."""
    state, sets, mu = work.state[0], work.sets, work.mu
    trial, previous = trial_slot(sets), 2
    count, sound = 0, True
    load_column(model, samples, work, hull[0].column, previous)
    evaluate(model, sets, work.scratch, previous, mu)
    _record(model, sets, previous, chain, 0)
    for v in range(1, size):
        copy_set(sets, previous, 0)
        load_column(model, samples, work, hull[v].column, 1)
        copy_set(sets, 1, previous)
        slope = (hull[v].G - hull[v - 1].G) / (hull[v].x - hull[v - 1].x)
        mu[0] = hull[v - 1].G - slope * hull[v - 1].x
        mu[1] = hull[v].G + slope * (1 - hull[v].x)
        width = hull[v].x - hull[v - 1].x
        # A jump in order within a phase is a tie-line, however short, and there need be no hump between its ends.
        left, right = _order(model, sets, 0), _order(model, sets, 1)
        sets_in = max(left, right) > max(ORDER_JUMP / 2, _ONSET * min(left, right))
        jump = sets_in or abs(left - right) > ORDER_JUMP + 2 * width
        if sets.info[0].phase == sets.info[1].phase and not jump:
            if model.phases[sets.info[0].phase].ideal or width < _NARROWEST_GAP:
                continue
            mix_sets(sets, 0, 1, 0.5, trial)
            if evaluate(model, sets, work.scratch, trial, mu) < _NO_HUMP:
                continue
        outcome = _common_tangent(model, work)
        if outcome == _NO_GAP:
            sound = sound and not (jump and sets.info[0].height < -_MOVED)  # what was found moves the jump
            continue
        state.stable = 2 if outcome == _FOUND else 0
        if outcome == _FAILED:
            mu[0] = hull[v - 1].G - slope * hull[v - 1].x
            mu[1] = hull[v].G + slope * (1 - hull[v].x)
        if not _passes(model, samples, work, chain, outcome == _FOUND) or count == len(chain.mu):
            sound = False
            continue
        if count and sets.moles[0, 1] / sets.info[0].atoms < chain.x[2 * count, 1] - _OVERLAP:
            sound = False  # it overlaps the one before
        _record(model, sets, 0, chain, 2 * count + 1)
        _record(model, sets, 1, chain, 2 * count + 2)
        chain.mu[count, 0], chain.mu[count, 1] = mu[0], mu[1]
        count += 1
    evaluate(model, sets, work.scratch, previous, mu)
    _record(model, sets, previous, chain, 2 * count + 1)
    return count if sound else -1


@kernel
def _passes(model: FlatModel, samples: Samples, work: Workspace, chain: Chain, is_tangent: bool) -> bool:
    """The global test, which also pools what lies lower. A tangent that passed in an earlier round is let off."""
    k = 0
    while k < len(chain.tested) - 2 and not math.isnan(chain.tested[k, 0]):
        if is_tangent and abs(chain.tested[k, 0] - work.mu[0]) + abs(chain.tested[k, 1] - work.mu[1]) < _LEVEL:
            return True
        k += 1
    if search(model, samples, work) >= 0 or not is_tangent:
        return False
    chain.tested[k, 0], chain.tested[k, 1], chain.tested[k + 1, 0] = work.mu[0], work.mu[1], math.nan
    for p in range(len(chain.clearances)):
        chain.clearances[p] = min(chain.clearances[p], work.clearances[p])
    return True


@kernel
def _common_tangent(model: FlatModel, work: Workspace) -> int:
    """Sets 0 and 1 descend to the plane, and the plane is laid through them: Newton's method on its slope."""
    sets, mu = work.sets, work.mu
    a, b = sets.info[0], sets.info[1]
    for iteration in range(_PATIENCE):
        for slot in range(2):
            work.state[0].evaluations += descend(model, sets, work.scratch, slot, mu, -1)
            if iteration == 0:
                pool(work, slot, -1)
        alike = (
            composition_gap(sets, 0, 1) < _NARROWEST_GAP
            and abs(_order(model, sets, 0) - _order(model, sets, 1)) < ORDER_JUMP
        )
        if alike and model.phases[a.phase].family == model.phases[b.phase].family:
            return _NO_GAP
        a0, a1 = sets.moles[0, 0] / a.atoms, sets.moles[0, 1] / a.atoms
        b0, b1 = sets.moles[1, 0] / b.atoms, sets.moles[1, 1] / b.atoms
        width = a0 * b1 - a1 * b0  # x(b) - x(a), without rounding at either end
        if not width > 0:
            return _FAILED
        tilt = (b.height - a.height) / width
        done = abs(tilt) < _LEVEL or abs(b.height - a.height) < _LAST_DIGITS * (
            abs(a.G / a.atoms) + abs(b.G / b.atoms) + _CANCELLED
        )
        if done:
            tilt = 0.0
        else:
            most = _LATER_TILT + abs(mu[1] - mu[0]) * width if iteration else _FIRST_TILT
            tilt = min(max(tilt, -most), most)
        mu[0] += a.height - tilt * a1
        mu[1] += a.height + tilt * a0
        if done:
            a.height = b.height = 0.0
            pool(work, 0, -1)
            pool(work, 1, -1)
            return _FOUND
    return _FAILED


@kernel
def _order(model: FlatModel, sets: Sets, slot: int) -> float:
    """The mean square departure of site fractions from their averages: 0 in disorder, 0.5 in perfect B2."""
    phase, order = model.phases[sets.info[slot].phase], 0.0
    for i in range(phase.constituents):
        constituent = model.constituents[phase.first_constituent + i]
        order += constituent.share * (sets.y[slot, i] - sets.y[slot, constituent.average]) ** 2
        order += (sets.y[slot, i] - sets.y[slot, signed(i) + constituent.twin]) ** 2 / 8  # B2 has four ones
    return order


@kernel
def _record(model: FlatModel, sets: Sets, slot: int, chain: Chain, index: int) -> None:
    chain.phases[index], chain.order[index] = sets.info[slot].phase, _order(model, sets, slot)
    for a in range(2):
        chain.x[index, a] = sets.moles[slot, a] / sets.info[slot].atoms
    for i in range(chain.y.shape[1]):
        chain.y[index, i] = sets.y[slot, i]
