"""For each first and second derivative of a phase, the list of terms that add to it.

Taken as y d/dy and y y d2/dy2, a monomial's derivatives are whole multiples of the monomial itself. The lists are cut
into groups of four, so that the kernel sums them all in one loop with no branch.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from calphad_lite.models.arrays import AnyArray
from calphad_lite.models.flat import PARTS
from calphad_lite.thermo.units import Ints

_PLACES = "abcd"


def slope_lists(phases: AnyArray, terms: AnyArray, factors: AnyArray) -> AnyArray:
    """The groups of all lists. Enters in each phase where its own stand; an ideal phase needs none.

    A first derivative has a total for its row, and a second has a variable that is not before its column. Of a phase
    with n terms, place t is the value of term t, and place n + t is that without its logarithm.
    """
    counts = (phases["last_term"] - phases["first_term"]).astype(int)
    owners = np.repeat(np.arange(len(phases)), counts)
    t, i, j, is_bare, times = map(
        np.concatenate, zip(*_contributions(terms, factors, ~phases["ideal"][owners]), strict=True)
    )
    i, j, p = np.maximum(i, j), np.minimum(i, j), owners[t]
    side = int(max(phases["variables"].max(), terms["total"].max() + 1))
    shape, width = (2 * len(phases), side, side), 2 * counts.max()
    lists = np.ravel_multi_index(
        (2 * p + (j >= 0), np.where(j < 0, terms["total"][t], i), np.where(j < 0, i, j)), shape
    )
    keys, merged = np.unique(lists * width + t - phases["first_term"][p] + is_bare * counts[p], return_inverse=True)
    lists, places = np.divmod(keys, width)

    turns, seats = np.divmod(np.arange(len(keys)) - np.searchsorted(lists, lists), len(_PLACES))
    sections, rows, columns = np.unravel_index(lists[seats == 0], shape)
    parts, groups, times = np.zeros(len(rows), PARTS), np.cumsum(seats == 0) - 1, np.bincount(merged, times)
    parts["row"], parts["column"] = rows, columns
    for seat, name in enumerate(_PLACES):
        own = seats == seat
        parts[name][groups[own]], parts[f"times_{name}"][groups[own]] = places[own], times[own]
    ends = np.searchsorted(sections, np.arange(shape[0] + 1))
    phases["first_slope"], phases["first_curvature"], phases["last_curvature"] = ends[:-1:2], ends[1::2], ends[2::2]
    # The groups of one list stand apart, so that none waits for the sum of the one before.
    return parts.take(np.lexsort((turns[seats == 0], sections)))


def _contributions(terms: AnyArray, factors: AnyArray, wanted: AnyArray) -> Iterator[tuple[Ints, ...]]:
    """Arrays of terms, variables i and j (-1 for a first derivative), whether without the logarithm, how often."""
    degrees, logs = np.where(wanted, terms["last"] - terms["first"], 0), np.where(wanted, terms["log"], -1).astype(int)

    def factor(t: Ints, k: int) -> Ints:
        return np.asarray(factors[terms["first"][t] + k], int)

    def spread(*columns: Ints | int) -> tuple[Ints, ...]:
        return np.broadcast_arrays(*columns)

    t = np.flatnonzero(logs >= 0)
    yield spread(t, logs[t], -1, 1, 1)
    yield spread(t, logs[t], logs[t], 1, -1)
    for k in range(degrees.max()):
        t = np.flatnonzero(degrees > k)
        yield spread(t, factor(t, k), -1, 0, 1)
        t = t[logs[t] >= 0]
        yield spread(t, i := factor(t, k), logs[t], 1, 1 + (i == logs[t]))
    for k, m in combinations(range(degrees.max()), 2):
        t = np.flatnonzero(degrees > m)
        yield spread(t, i := factor(t, k), j := factor(t, m), 0, 1 + (i == j))
