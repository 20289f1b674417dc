"""What differs between two isotherms that follow each other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calphad_lite.models.arrays import AnyArray
from calphad_lite.solver.binary import ORDER_JUMP
from calphad_lite.solver.isotherms import Isotherm
from calphad_lite.thermo.units import Floats

JUMP = 0.04  # the most that a boundary moves in x from one isotherm to the next
_DISORDER = 1e-12


class Stretch(NamedTuple):
    """The sets of each isotherm between two tie-lines that both have. With two on each side, it is one phase."""

    below: range
    above: range


def continues(below: Isotherm, above: Isotherm) -> bool:
    return (
        below.sequence == above.sequence
        and abs(below.x - above.x).max() <= JUMP
        and abs(below.order - above.order).max() <= 2 * ORDER_JUMP
        and not _sets_in(below.order[1:-1], above.order[1:-1]).any()
    )


def stretches(below: Isotherm, above: Isotherm) -> Iterator[Stretch]:
    """From left to right. A tie-line that carries on lies between each and the next."""
    same = continues(below, above)
    start_below = start_above = 0
    for i in range(1, len(below.phases) - 1, 2):
        for j in (i,) if same else range(start_above + 1, len(above.phases) - 1, 2):
            if same or all(_alike(below, i + end, above, j + end) for end in (0, 1)):
                yield Stretch(range(start_below, i + 1), range(start_above, j + 1))
                start_below, start_above = i + 1, j + 1
                break
    yield Stretch(range(start_below, len(below.phases)), range(start_above, len(above.phases)))


def _sets_in(one: Floats, other: Floats) -> AnyArray:
    """Whether one is disordered and the other plainly not, as across a reaction of an order that is weakly first."""
    return np.asarray((np.minimum(one, other) < _DISORDER) & (np.maximum(one, other) > ORDER_JUMP / 8))


def _alike(below: Isotherm, i: int, above: Isotherm, j: int) -> bool:
    near = abs(below.x[i] - above.x[j]) <= JUMP / 8 and abs(below.order[i] - above.order[j]) <= ORDER_JUMP
    return bool(near and below.families[i] == above.families[j] and not _sets_in(below.order[i], above.order[j]))
