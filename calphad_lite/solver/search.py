"""The global test: does any phase reach below the tangent plane?"""

import math

import numpy as np

from calphad_lite.models.arrays import signed
from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.departures import WAYS, depart
from calphad_lite.solver.descent import descend, note_minimum
from calphad_lite.solver.energy import evaluate
from calphad_lite.solver.estimates import estimate_energies
from calphad_lite.solver.jit import entry, inner_kernel, kernel
from calphad_lite.solver.margins import keep_margin, margin_left
from calphad_lite.solver.response import HEATING, linearise
from calphad_lite.solver.samples import Samples, load_sample, sample_height, update_energies, update_heights
from calphad_lite.solver.tolerances import BELOW_PLANE
from calphad_lite.solver.vectors import BITS, bits_up_to, keep_nearest, lowest, set_quotient, without_lowest_bit
from calphad_lite.solver.workspace import Workspace, copy_set, pool, trial_slot
from calphad_lite.thermo.units import Floats

# These two decide whether a minimum can be missed. benchmarks/global_test.py measures what they have to be.
# They go by a phase's degrees of freedom, since its samples lie further apart the more there are.
# The first is how far, in R T, a basin's best sample may lie above its floor. The second is the height over the squared
# distance, below which a sample is followed up.
SAMPLING_ERROR = (0.0, 0.1, 0.2, 0.3, 0.35, 0.45, 0.6, 0.6, 0.65, 0.7, 0.8)
SUSPICIOUS = (0.0, 0.15, 0.6, 1.0, 1.2, 1.6, 2.5, 2.5, 2.5, 2.5, 2.5)
WARM = 1000.0  # K. Below it both grow as 1 / T, for interactions grow against R T and wells narrow
_SPARE_DESCENTS = 3  # for a phase, beyond one for each degree of freedom
_CLOSE = 0.02  # R T: how much lower than a minimum a basin may be that is too near it for the samples to show
_VISITED = 1e-6  # a squared distance within which a sample is the place itself


@entry
def search(model: FlatModel, samples: Samples, work: Workspace) -> int:
    """Pool the local minima that lie below the plane `work.mu`, and return the slot of the deepest, or -1."""
    state, deepest = work.state[0], -1
    state.searches += 1
    for p in range(len(model.phases)):
        span = samples.spans[p]
        if model.phases[p].suspended:
            continue
        if span.count == 1:
            if not work.margins[p].evaluated:
                update_energies(model, samples, work, p, 1)
            work.clearances[p] = sample_height(samples, work, span.first)
            if work.clearances[p] > 0:
                continue
        elif margin_left(model, samples, work, p) > 0:
            work.clearances[p] = math.inf
            continue
        deepest = search_phase(model, samples, work, p, deepest)
    return deepest


@kernel
def search_phase(model: FlatModel, samples: Samples, work: Workspace, p: int, deepest: int) -> int:
    """Descend from the lowest sample, and then from those that lie suspiciously low for their distance from all places
    visited. About a single minimum, ideal mixing alone keeps the height above the squared distance.
    """
    state, sets, phase, span = work.state[0], work.sets, model.phases[p], samples.spans[p]
    trial = trial_slot(sets)
    freedom = signed(phase.constituents) - signed(phase.sublattices) - phase.charged
    coldness, level = max(WARM / state.temperature, 1.0), min(freedom, len(SUSPICIOUS) - 1)
    error = 0.0 if phase.ideal else SAMPLING_ERROR[level] * coldness
    ratio = SUSPICIOUS[level] * coldness / phase.sublattices
    present = False
    for slot in range(state.stable):
        present = present or sets.info[slot].phase == p
    work.margins[p].height, work.clearances[p] = -math.inf, 0.0
    if present and error == 0:
        return deepest

    estimate_energies(model, samples, work, p)
    if not state.finite:
        return deepest
    heights = work.heights[: span.count]  # one stretch for all phases, which stays in the processor's cache
    update_heights(samples, work, p, heights)
    count = _choose_candidates(model, samples, work, p, error) if error > 0 else 0
    start = signed(work.candidates[lowest(work.lows[:count])]) if count else lowest(heights)
    found = work.findings[0]
    found.candidates, found.known, found.deepest = count, 0, deepest
    found.least = found.floor = heights[start]
    if (freedom == 0 or (freedom == 1 and not phase.ideal)) and found.least > error - BELOW_PLANE:
        start = -1

    for slot in range(state.stable):
        if sets.info[slot].phase == p:
            _note(model, work, slot)
    for slot in range(state.stable - 1, -1, -1):
        if sets.info[slot].phase == p:
            _look_beside(model, work, slot, state.linearised)

    for attempt in range(_SPARE_DESCENTS + freedom):
        if present or attempt:
            start = _most_suspicious(model, samples, work, p, count, ratio)
        if start < 0:
            break
        load_sample(model, samples, sets, trial, p, start)
        _visit(work, sets.y[trial, : phase.constituents])
        is_new = _follow(model, work, found.known)
        # A minimum just above the plane may hide a lower one, as a stable set may.
        if is_new and -BELOW_PLANE <= sets.info[trial].height < _CLOSE * coldness and not phase.ideal:
            copy_set(sets, trial, trial - 1)
            linearise(model, sets, work.scratch, trial - 1, work.mu, HEATING)
            _look_beside(model, work, trial - 1, True)

    work.clearances[p] = found.least
    if not present:
        keep_margin(samples, work, p, found.floor - error)
    return int(found.deepest)


@kernel
def _look_beside(model: FlatModel, work: Workspace, slot: int, linearised: bool) -> None:
    """Leave a minimum in each of the ways that lead to a basin too near for the samples to show."""
    for way in range(WAYS - 1, -1, -1):
        if depart(model, work, slot, way, linearised):
            _follow(model, work, -1)


@kernel
def _follow(model: FlatModel, work: Workspace, known: int) -> bool:
    """Descend from the trial set, and pool it if it ends below the plane. Returns whether that minimum is new.

    `known` is as for `descend`.
    """
    found, sets, trial = work.findings[0], work.sets, trial_slot(work.sets)
    work.state[0].evaluations += descend(model, sets, work.scratch, trial, work.mu, known)
    is_new, end = _note(model, work, trial), sets.info[trial]
    found.least, found.floor = min(found.least, end.height), min(found.floor, end.height - end.fall)
    if end.height < -BELOW_PLANE:
        slot = pool(work, trial, found.deepest)
        if found.deepest < 0 or end.height < sets.info[found.deepest].height:
            found.deepest = slot
    return is_new


@kernel
def _note(model: FlatModel, work: Workspace, slot: int) -> bool:
    """Count a set among the places visited. Returns whether it is a new minimum."""
    found, sets = work.findings[0], work.sets
    before, found.known = found.known, note_minimum(model, sets, work.scratch, slot, found.known)
    _visit(work, sets.y[slot, : model.phases[sets.info[slot].phase].constituents])
    return bool(found.known > before)


@inner_kernel
def _choose_candidates(model: FlatModel, samples: Samples, work: Workspace, p: int, limit: float) -> int:
    """The samples up to this height, which may stand in a basin that reaches the plane. Returns their number."""
    span, count = samples.spans[p], 0
    heights, candidates = work.heights, work.candidates
    for first in range(0, span.count, BITS):
        chosen = bits_up_to(heights[first:], limit, min(BITS, span.count - first))
        while chosen:
            chosen, place = without_lowest_bit(chosen)
            candidates[np.uint32(count)] = first + place
            count += 1
    size, places = model.phases[p].constituents, work.places
    for k in range(count):
        work.lows[k], work.distances[k], first = heights[candidates[k]], math.inf, span.roots + candidates[k] * size
        for i in range(size):
            places[i, k] = samples.places[first + i]
    return count


@kernel
def _visit(work: Workspace, y: Floats) -> None:
    """Keep each candidate's squared distance to the nearest place visited."""
    count = work.findings[0].candidates
    if count:
        keep_nearest(work.distances, work.places, y, count)


@kernel
def _most_suspicious(model: FlatModel, samples: Samples, work: Workspace, p: int, count: int, ratio: float) -> int:
    """An estimate is a little low, which beside a stable set looks more suspicious than any true basin. So the choice
    stands only once its height is exact.
    """
    ratios, trial = work.spare[:count], trial_slot(work.sets)
    set_quotient(ratios, work.lows, work.distances, _VISITED, count)
    for _ in range(2 * count):
        k = lowest(ratios)
        if not ratios[k] < ratio:
            break
        load_sample(model, samples, work.sets, trial, p, work.candidates[k])
        height = (
            evaluate(model, work.sets, work.scratch, trial, work.mu) if work.margins[p].is_estimated else work.lows[k]
        )
        if height < work.lows[k] + BELOW_PLANE:
            return signed(work.candidates[k])
        work.lows[k], ratios[k] = height, height / work.distances[k]
    return -1
