"""The electric potential at which dilute charges balance, in logarithms, so that they may be of any smallness."""

import math

from calphad_lite.solver.jit import entry
from calphad_lite.thermo.units import Floats

_BALANCED = 1e-7  # of ln(positive / negative); the Newton step that follows squares it
_MOST_STEPS = 60  # enough for bisection alone


@entry
def balancing_potential(logs: Floats, charges: Floats, valences: Floats, count: int) -> float:
    """The v for which sum of charge exp(log + valence v) is zero. NaN unless there are charges of both signs."""
    potential, low, high = 0.0, -math.inf, math.inf
    for _ in range(_MOST_STEPS):
        excess = slope = 0.0
        for side in range(2):
            sign, largest = 1 - 2 * side, -math.inf
            for i in range(count):
                if sign * charges[i] > 0:
                    largest = max(largest, logs[i] + valences[i] * potential)
            if not abs(largest) < math.inf:
                return math.nan
            total = rate = 0.0
            for i in range(count):
                if sign * charges[i] > 0:
                    part = sign * charges[i] * math.exp(logs[i] + valences[i] * potential - largest)
                    total, rate = total + part, rate + part * valences[i]
            excess, slope = excess + sign * (largest + math.log(total)), slope + sign * rate / total
        low, high = (low, potential) if excess > 0 else (potential, high)
        potential -= excess / slope
        if not abs(excess) > _BALANCED:
            break
        if not low < potential < high:
            potential = (low + high) / 2
    return potential
