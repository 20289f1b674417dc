"""The tie-simplexes met so far at one T and P. Their planes have passed the global test, so a composition within one
needs only the lever rule.
"""

from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.elimination import eliminate
from calphad_lite.solver.jit import kernel
from calphad_lite.solver.response import HEATING, linearise
from calphad_lite.solver.workspace import Workspace
from calphad_lite.thermo.units import Floats


@kernel
def keep_simplex(work: Workspace, met: int) -> None:
    """The stable sets, which are as many as the elements, after `met` others. The oldest may have to make way."""
    sets, kept, k = work.sets, work.simplexes, met % len(work.simplexes.mu)
    for slot in range(len(work.mu)):
        kept.phases[k, slot], kept.mu[k, slot] = sets.info[slot].phase, work.mu[slot]
        for a in range(len(work.mu)):
            kept.moles[k, slot, a] = sets.moles[slot, a]
        for i in range(sets.y.shape[1]):
            kept.y[k, slot, i] = sets.y[slot, i]


@kernel
def recall_simplex(model: FlatModel, work: Workspace, b: Floats, met: int) -> bool:
    """If one holds this composition, make its sets the stable ones."""
    sets, kept, A, elements = work.sets, work.simplexes, work.matrix, len(b)
    for k in range(min(met, len(kept.mu))):
        for a in range(elements):
            for slot in range(elements):
                A[a, slot] = kept.moles[k, slot, a] / b[a]
            A[a, elements] = 1.0
        eliminate(A, elements)
        is_inside = True
        for slot in range(elements):
            is_inside = is_inside and A[slot, elements] > 0
        if is_inside:
            for a in range(elements):
                work.mu[a] = kept.mu[k, a]
            for slot in range(elements):
                sets.info[slot].phase, sets.info[slot].amount = kept.phases[k, slot], A[slot, elements]
                for i in range(sets.y.shape[1]):
                    sets.y[slot, i] = kept.y[k, slot, i]
                linearise(model, sets, work.scratch, slot, work.mu, HEATING)
            work.state[0].stable, work.state[0].linearised = elements, True
            return True
    return False
