"""Moving site fractions while each sublattice stays full and the phase stays neutral."""

import math

from calphad_lite.models.arrays import AnyArray
from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.charges import balancing_potential
from calphad_lite.solver.jit import entry, inner_kernel, kernel
from calphad_lite.solver.tolerances import FLOOR, LARGEST_EXPONENT, NEGLIGIBLE, NEUTRAL, TINY
from calphad_lite.solver.workspace import Scratch, Sets
from calphad_lite.thermo.units import Floats

MINOR = 0.03  # a trace constituent may grow to this in one step, and may shrink without limit
SHORT_STEP = 0.1  # in ln y. A shorter one is taken in y itself, in which a mass balance is linear
_GROWTH, _SHRINKING = 1.0, -2.0  # in ln y: what any other may do in one step
_MOST_STEPS, _BALANCED = 200, 1e-14  # towards neutrality; of ln(positive / negative)


@kernel
def find_majors(constituents: AnyArray, y: Floats, majors: AnyArray) -> None:
    """The largest constituent of each sublattice."""
    previous = -1
    for i in range(len(constituents)):
        sublattice = constituents[i].sublattice
        if sublattice != previous or y[i] > y[majors[sublattice]]:
            majors[sublattice] = i
        previous = sublattice


@kernel
def safe_step(y: Floats, direction: Floats, count: int, stride: float) -> float:
    """The part of a step in ln y over which a linearisation can be trusted, or no sqrt(y) grows by a stride."""
    step = 1.0
    for i in range(count):
        change = direction[i]
        if change > _GROWTH:
            step = min(step, max(_GROWTH, math.log(max(MINOR, (math.sqrt(y[i]) + stride) ** 2) / y[i])) / change)
        elif change < _SHRINKING and y[i] > MINOR:
            step = min(step, _SHRINKING / change)
    return step


@entry
def move(model: FlatModel, sets: Sets, scratch: Scratch, slot: int, direction: Floats, step: float) -> None:
    """Add `step * direction` to ln y, which is exact for an ideal solution, and restore the constraints."""
    phase = model.phases[sets.info[slot].phase]
    constituents = model.constituents[phase.first_constituent : phase.first_constituent + phase.constituents]
    y = sets.y[slot]
    if phase.constituents == phase.sublattices:
        return
    _scale(constituents, y, direction, step, 0.0 if phase.ideal else SHORT_STEP)
    if phase.charged:
        _neutralise(constituents, y, scratch.majors, scratch.valences)
    for i in range(phase.constituents):
        y[i] = max(y[i], FLOOR)


@kernel
def balance_vanishing_charges(constituents: AnyArray, y: Floats, scratch: Scratch, shift: Floats) -> None:
    """If all carriers of charge are negligible, add to a shift in ln y the electric potential that balances them.

    The floor hides their true sizes, which may lie hundreds of decades apart. A linearisation weighs them alike, and
    would for ever ask some of them to rise.
    """
    logs, charges, valences = scratch.logs, scratch.charges, scratch.valences
    for i in range(len(constituents)):
        major = constituents[scratch.majors[constituents[i].sublattice]]
        charges[i], valences[i] = constituents[i].charge - major.charge, constituents[i].valence - major.valence
        if charges[i] and y[i] > NEGLIGIBLE:
            return
    for i in range(len(constituents)):
        logs[i] = math.log(y[i]) + shift[i]
    potential = balancing_potential(logs, charges, valences, len(constituents))
    for i in range(len(constituents)):
        if charges[i]:  # carriers of one sign alone have nothing to balance them
            shift[i] = min(shift[i], 0.0) if math.isnan(potential) else shift[i] + valences[i] * potential


@inner_kernel
def growth_factor(change: float, short: float) -> float:
    """What a change in ln y multiplies y by. One below `short` is taken as linear."""
    return 1 + change if abs(change) < short else math.exp(change)


@kernel
def _scale(constituents: AnyArray, y: Floats, direction: Floats, step: float, short: float) -> None:
    first = 0
    while first < len(constituents):
        last, largest = first, 0.0
        while last < len(constituents) and constituents[last].sublattice == constituents[first].sublattice:
            largest = max(largest, step * direction[last])
            last += 1
        total = 0.0
        for i in range(first, last):
            change = step * direction[i] - max(largest - LARGEST_EXPONENT, 0.0)
            y[i] = max(y[i] * growth_factor(change, short), TINY)
            total += y[i]
        for i in range(first, last):
            y[i] /= total
        first = last


@kernel
def _neutralise(constituents: AnyArray, y: Floats, majors: AnyArray, valences: Floats) -> None:
    """Shift the electric potential until the charges balance.

    Charges count from the major constituents and are compared as a ratio, so that defects at 1e-30 balance too.
    """
    potential, low, high = 0.0, -math.inf, math.inf
    for _ in range(_MOST_STEPS):
        find_majors(constituents, y, majors)
        net = 0.0
        for sublattice in range(constituents[-1].sublattice + 1):
            net += constituents[majors[sublattice]].charge
        net = net if abs(net) > NEUTRAL else 0.0
        positive, negative = max(net, TINY), max(-net, TINY)
        rising = falling = variance = mean_charge = mean_valence = 0.0
        for i in range(len(constituents)):
            major = constituents[majors[constituents[i].sublattice]]
            q, v = constituents[i].charge - major.charge, constituents[i].valence - major.valence
            valences[i] = v
            if q > 0:
                positive, rising = positive + q * y[i], rising + q * v * y[i]
            else:
                negative, falling = negative - q * y[i], falling + q * v * y[i]
            mean_charge, mean_valence = mean_charge + q * y[i], mean_valence + v * y[i]
            if i + 1 == len(constituents) or constituents[i + 1].sublattice != constituents[i].sublattice:
                variance, mean_charge, mean_valence = variance - mean_charge * mean_valence, 0.0, 0.0
        excess = math.log(positive / negative)
        if abs(excess) < _BALANCED or max(positive, negative) < FLOOR:
            return
        low, high = (low, potential) if excess > 0 else (potential, high)
        step = -excess / ((rising / positive + falling / negative) * (1 + variance / (rising + falling)))
        for i in range(len(constituents)):  # no constituent may overshoot the whole sublattice
            if step * valences[i] > 1:
                step = min(step * valences[i], 1 - math.log(y[i])) / valences[i]
        if not low < potential + step < high:
            step = (low + high) / 2 - potential
        if not 0 < abs(step) < math.inf:
            return
        _scale(constituents, y, valences, step, 0.0)
        potential += step
