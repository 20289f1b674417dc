"""Taking one set down to its least height above a plane of potentials."""

import math

from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.constitution import SHORT_STEP, growth_factor, move, safe_step
from calphad_lite.solver.jit import entry, inner_kernel, kernel
from calphad_lite.solver.response import DESCENT, linearise
from calphad_lite.solver.tolerances import LARGEST_EXPONENT, NEGLIGIBLE
from calphad_lite.solver.workspace import Scratch, Sets, copy_set, trial_slot
from calphad_lite.thermo.units import Floats

_PATIENCE = 200  # evaluations
_RISE = 1e-12  # R T; a step that climbs less than this has only met rounding
_STILL, _CREEPING, _FLAT = 1e-9, 1e-6, 1e-14  # it has converged at the first step in ln y, or at the second if so flat
_CAUTION = 3.0  # times the fall along the tangent, which a convex function cannot exceed on the way to its minimum
_OUT_OF_REACH = 0.01  # R T above the plane, after that fall
_STRIDE = 0.3  # how far a site fraction may grow in one step of the global test, in sqrt(y)
_SAME_PLACE = 1e-4  # a squared distance. Nearer basins are the task of `departures`
_APPROACH, _CONVERGING = 0.03, 0.1  # from within this squared distance, a step that leaves this part of it


@entry
def descend(model: FlatModel, sets: Sets, scratch: Scratch, slot: int, mu: Floats, known: int) -> int:
    """Newton's method with a line search. Returns the number of evaluations.

    With `known` < 0 it runs to the minimum. Otherwise only the sign of the height is wanted: it stops as soon as
    the plane is out of reach, or on arriving at one of the first `known` of `scratch.minima`.
    """
    info = sets.info[slot]
    phase = model.phases[info.phase]
    count, backup, residual = phase.constituents, trial_slot(sets) + 1, len(mu)
    y, direction = sets.y[slot], scratch.direction
    previous, step = math.inf, 1.0
    for evaluations in range(1, _PATIENCE):
        linearise(model, sets, scratch, slot, mu, DESCENT)
        if info.height <= previous + _RISE:
            largest = gain = 0.0
            for i in range(count):
                change = direction[i] = sets.shifts[slot, residual, i]
                after = scratch.aim[i] = min(y[i] * growth_factor(min(change, LARGEST_EXPONENT), SHORT_STEP), 1.0)
                gain += abs(sets.forces[slot, residual, i] * (after - y[i])) / info.atoms
                if after > NEGLIGIBLE:
                    largest = max(largest, abs(change))
            info.fall = _CAUTION * gain
            if largest < _STILL or (largest < _CREEPING and previous - info.height < _FLAT):
                return evaluations
            if (
                known >= 0
                and info.convex
                and (info.height > info.fall + _OUT_OF_REACH or _arrived(scratch, y, count, info.height, known))
            ):
                return evaluations
            previous, step = info.height, 1.0 if phase.ideal else safe_step(y, direction, count, _STRIDE * (known >= 0))
            copy_set(sets, slot, backup)
        elif previous < math.inf:
            copy_set(sets, backup, slot)
            step /= 4
            if step * largest < _STILL:
                return evaluations
        else:
            return evaluations  # the energy does not exist here
        move(model, sets, scratch, slot, direction, step)
    copy_set(sets, backup, slot)
    return evaluations


@inner_kernel
def _arrived(scratch: Scratch, y: Floats, count: int, height: float, known: int) -> bool:
    """Whether it stands at a known minimum, or near one and with Newton's step aimed at that."""
    for k in range(known):
        minimum = scratch.minima[k]
        if height >= minimum[-1]:
            now = _squared_distance(minimum, y, count)
            if now < _SAME_PLACE or (
                now < _APPROACH and _squared_distance(minimum, scratch.aim, count) < _CONVERGING * now
            ):
                return True
    return False


@kernel
def note_minimum(model: FlatModel, sets: Sets, scratch: Scratch, slot: int, known: int) -> int:
    """Add a set to the known minima, if it is convex and apart from them. Returns their number."""
    info, y = sets.info[slot], sets.y[slot]
    count, is_new = model.phases[info.phase].constituents, info.convex
    for k in range(known):
        is_new = is_new and _squared_distance(scratch.minima[k], y, count) > _APPROACH
    if not is_new or known == len(scratch.minima):
        return known
    for i in range(count):
        scratch.minima[known, i] = math.sqrt(y[i])
    scratch.minima[known, -1] = info.height
    return known + 1


@inner_kernel
def _squared_distance(roots: Floats, y: Floats, count: int) -> float:
    """It stops counting beyond an approach."""
    total = 0.0
    for i in range(count):
        total += (math.sqrt(y[i]) - roots[i]) ** 2
        if total > _APPROACH:
            break
    return total
