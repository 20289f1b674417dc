"""Starts beside a minimum, for lower basins that are too near it for the samples to show."""

import math

from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.constitution import move
from calphad_lite.solver.jit import kernel
from calphad_lite.solver.response import coupling
from calphad_lite.solver.workspace import Workspace, copy_set, trial_slot

WAYS = 4
_SADDLE, _RIDGE, _SOFT_FORWARD, _SOFT_BACKWARD = range(WAYS)
_SOFT = 3.0  # times as yielding in composition as an ideal solution, which is the sign of a miscibility gap nearby
_TRACE = 1e-3  # an element below this mole fraction opens no gap nearby
_STRIDE = 0.25  # along the soft direction, in sqrt(y): about the distance between samples


@kernel
def depart(model: FlatModel, work: Workspace, slot: int, way: int, is_linearised: bool) -> bool:
    """Put a start into the trial slot, if the set has cause to look this way."""
    sets, trial, info = work.sets, trial_slot(work.sets), work.sets.info[slot]
    phase = model.phases[info.phase]
    copy_set(sets, slot, trial)
    if way == _SADDLE:
        return not info.convex
    if not is_linearised:
        return False
    if way == _RIDGE:
        if info.near_ridge:
            move(model, sets, work.scratch, trial, sets.crossings[slot], 1.0)
        return bool(info.near_ridge)
    if phase.constituents - phase.sublattices < 2:  # along a line the samples are close enough
        return False

    softest, most = -1, _SOFT
    for a in range(len(work.mu)):
        ideal = sets.moles[slot, a] * (1 - sets.moles[slot, a] / info.atoms)
        response = coupling(sets, slot, phase.constituents, a, a)
        if ideal > _TRACE * info.atoms and response > most * ideal:
            softest, most = a, response / ideal
    if softest < 0:
        return False
    direction, largest = sets.shifts[slot, softest], 0.0
    for i in range(phase.constituents):
        largest = max(largest, abs(direction[i]) * math.sqrt(sets.y[slot, i]))
    move(model, sets, work.scratch, trial, direction, (_STRIDE if way == _SOFT_FORWARD else -_STRIDE) / largest)
    return True
