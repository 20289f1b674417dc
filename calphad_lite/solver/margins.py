"""A phase that passed the global test with a margin passes again, until the plane, T and P have used that up."""

import math

from calphad_lite.models.arrays import Matrix
from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.jit import inner_kernel, kernel
from calphad_lite.solver.samples import Samples, update_energies, update_heights
from calphad_lite.solver.vectors import range_of_change, set_multiple
from calphad_lite.solver.workspace import Workspace
from calphad_lite.thermo.units import Floats

# Heights change linearly with the plane, so end members show the most that any state falls. With T and P, a state
# between the scouts may fall further. It is granted this share of the spread in what the scouts did.
_UNSEEN = 0.25
_HELD = 1e-30  # a mole fraction from which a phase holds an element


@kernel
def margin_left(model: FlatModel, samples: Samples, work: Workspace, p: int) -> float:
    """A lower bound on the phase's height above the plane `work.mu`."""
    margin, span = work.margins[p], samples.spans[p]
    if margin.is_current:
        return float(margin.height - _greatest_rise(samples.ranges[p], work.planes[p], work.mu))
    if not margin.height > 0 or work.state[0].exact:
        return -math.inf
    update_energies(model, samples, work, p, span.scouts)
    if not work.state[0].finite:
        return -math.inf
    update_heights(samples, work, p, work.heights[: span.scouts])
    least, most = range_of_change(work.heights, work.scouted[span.first :], span.scouts)
    return float(margin.height + least - _UNSEEN * (most - least))


@inner_kernel
def _greatest_rise(ranges: Matrix, earlier: Floats, mu: Floats) -> float:
    """Of the plane under a phase, from the ranges of its mole fractions alone."""
    highest = -math.inf
    for a in range(len(mu)):
        if ranges[a, 1] > _HELD:
            highest = max(highest, mu[a] - earlier[a])
    rise = highest
    for a in range(len(mu)):
        rise -= ranges[a, 0] * max(highest - (mu[a] - earlier[a]), 0.0)
    return rise


@kernel
def keep_margin(samples: Samples, work: Workspace, p: int, height: float) -> None:
    """Just after the phase's heights were taken."""
    span, margin = samples.spans[p], work.margins[p]
    margin.height, margin.is_current = height, True
    for a in range(len(work.mu)):
        work.planes[p, a] = work.mu[a]
    if height > 0:
        set_multiple(work.scouted[span.first :], work.heights, 1.0, 0.0, span.scouts)
