"""The order in which many points are solved. Each starts from the one before it, so that should be near."""

import math

import numpy as np

from calphad_lite.models.arrays import Matrix
from calphad_lite.solver.jit import kernel
from calphad_lite.thermo.units import Floats, Ints

_LOOKAHEAD = 16  # points. Twice as many saved under 3 % of the evaluations on a quaternary grid


def order_by_temperature(T: Floats) -> Ints:
    """Unless they only fall. Every other row of one T is taken backwards, to begin where the last ended."""
    if len(T) < 3:
        return np.arange(len(T))
    order = np.argsort(T, kind="stable") if (T[1:] > T[:-1]).any() else np.arange(len(T))
    T = T[order]
    bounds = np.concatenate([[0], np.flatnonzero(T[1:] != T[:-1]) + 1, [len(T)]])
    mirrors = bounds[1:] + bounds[:-1] - 1
    mirrors[::2] = 0
    return np.asarray(order[abs(mirrors.repeat(bounds[1:] - bounds[:-1]) - np.arange(len(T)))])


@kernel
def bring_nearest_forward(waiting: Ints, T: Floats, P: Floats, X: Matrix, last: int) -> None:
    """Of the next few points at one T and P, put first the one whose composition is most like that of the last.

    A grid over several fractions would otherwise jump at the end of each run. Fractions are compared by their ratio,
    as the potentials follow that.
    """
    first, nearest, least = waiting[0], 0, math.inf
    for place in range(min(len(waiting), _LOOKAHEAD)):
        k, distance = waiting[place], 0.0
        if T[k] != T[first] or P[k] != P[first]:
            break
        for a in range(X.shape[1]):
            distance += abs(X[k, a] - X[last, a]) / (X[k, a] + X[last, a])
        if distance < least:
            nearest, least = place, distance
    waiting[0], waiting[nearest] = waiting[nearest], first
