"""The element that each composition set is rich in, which names it."""

import math

from calphad_lite.models.arrays import IntMatrix, Matrices, Matrix
from calphad_lite.solver.jit import entry, kernel
from calphad_lite.thermo.units import Ints

_TIE = 1e-9  # in mole fraction. Of two elements so near, the first names the set, whichever way they were rounded


@entry
def find_rich_elements(phases: IntMatrix, x: Matrices, telling: Matrix, rich: IntMatrix) -> None:
    """Fill in `rich[point, set]`, which is -1 at first, with each set's major element. If a purer set of the phase has
    that, it gets the one that it has more of. `telling[phase, element]` is 0 for an element that cannot name a set.
    """
    for k in range(len(phases)):
        slot, element = _purest_unnamed(phases[k], x[k], telling, rich[k])
        while slot >= 0:
            rival, most = _holder(phases[k], rich[k], slot, element), -math.inf
            for a in range(x.shape[2] if rival >= 0 else 0):
                gain = x[k, slot, a] - x[k, rival, a]
                if gain > most + _TIE and _holder(phases[k], rich[k], slot, a) < 0:
                    element, most = a, gain
            rich[k, slot] = element
            slot, element = _purest_unnamed(phases[k], x[k], telling, rich[k])


@kernel
def _purest_unnamed(phases: Ints, x: Matrix, telling: Matrix, rich: Ints) -> tuple[int, int]:
    """Its slot, or -1, and its major element."""
    purest, element, most = -1, 0, 0.0
    for slot in range(len(phases)):
        for a in range(x.shape[1] if phases[slot] >= 0 and rich[slot] < 0 else 0):
            share = x[slot, a] * telling[phases[slot], a]
            if purest < 0 or share > most + _TIE:
                purest, element, most = slot, a, share
    return purest, element


@kernel
def _holder(phases: Ints, rich: Ints, slot: int, element: int) -> int:
    """The set of the same phase that is named by this element, or -1."""
    for other in range(len(phases)):
        if phases[other] == phases[slot] and rich[other] == element:
            return other
    return -1
