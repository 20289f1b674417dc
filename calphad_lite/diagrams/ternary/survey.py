"""Start points for a ternary section: equilibria wherever the sampled Gibbs surfaces hint at a field."""

import numpy as np

from calphad_lite.diagrams.assemblages import Assemblage
from calphad_lite.diagrams.ternary.strips import CompositionHull, StripTracer
from calphad_lite.diagrams.triangulation import adjacent_pairs
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.thermo.units import Floats

_DIVISIONS = 24  # of each edge, for the even grid
_FACETS = 120  # of each kind
_OFF_FRAME = 1e-6


def survey(system: SystemModel, T: float, P: float, tracer: StripTracer) -> tuple[Floats, list[Assemblage]]:
    """Points (x2, x3), and their states."""
    frame = tracer.frame
    points = np.vstack([_grid(frame, _DIVISIONS), _hull_points(system, T, P, _FACETS)])
    # The shift is off the lines of symmetry, on which compounds and their tie-lines lie.
    points += _OFF_FRAME * (frame.centre + np.array([0.0131, -0.0077]) - points)
    points = points[(frame.depths(points) > 0).all(axis=1)]
    states = tracer.states(points)
    return points, states + _between_single_phases(tracer, points, states)


def _grid(frame: CompositionHull, count: int) -> Floats:
    """To and fro, so that each point starts from the last."""
    rows = [[(i, j) for i in range(count + 1 - j)][:: -1 if j % 2 else 1] for j in range(count + 1)]
    return np.vstack([np.concatenate(rows) / count, frame.corners])


def _hull_points(system: SystemModel, T: float, P: float, count: int) -> Floats:
    """The middles of the lower hull's facets that bridge phases or gaps, and where each phase comes closest to it."""
    from scipy.spatial import ConvexHull

    minimiser = system.minimiser
    samples, spans = minimiser.samples, minimiser.samples.spans
    x, G = samples.x[1:].T, minimiser.sample_energies(T, P)
    lid = np.append(x.mean(axis=0), G.max() + 1)  # gives volume to the hull of as few as three compounds
    hull = ConvexHull(np.vstack([np.column_stack([x, G]), lid]), qhull_options="QJ")
    lower = (hull.equations[:, 2] < -1e-4) & (hull.simplices < len(G)).all(axis=1)
    facets, planes = hull.simplices[lower], hull.equations[lower]
    phases = np.sort(np.repeat(np.arange(len(spans)), spans["count"])[facets], axis=1)
    sizes = np.ptp(x[facets], axis=1).max(axis=1)

    chosen = []
    kinds, kind_of = np.unique(phases, axis=0, return_inverse=True)
    for index, kind in enumerate(kinds):
        members = np.flatnonzero(kind_of.ravel() == index)
        if kind[0] == kind[2]:
            chosen += members[np.argsort(-sizes[members])[:count]].tolist()
        else:
            chosen += members[np.argsort(x[facets[members], 0].sum(axis=1))][:: 1 + 6 * len(members) // count].tolist()

    planes = planes[:: 1 + len(planes) // 300]
    heights = G - (-(x @ planes[:, :2].T + planes[:, 3]) / planes[:, 2]).max(axis=1)
    closest = [first + np.argmin(heights[first : first + size]) for first, size in spans[["first", "count"]].tolist()]
    return np.vstack([x[facets[chosen]].mean(axis=1), x[closest]])


def _between_single_phases(tracer: StripTracer, points: Floats, states: list[Assemblage]) -> list[Assemblage]:
    """Two single phases never touch, so bisection between them finds even the narrowest two-phase field."""
    found = []
    for i, j in adjacent_pairs(points):
        if len(states[i].phases) == len(states[j].phases) == 1 and states[i].phases != states[j].phases:
            near, far = points[i], points[j]
            for _ in range(30):
                state = tracer.states((middle := (near + far) / 2)[None])[0]
                if len(state.phases) != 1:
                    found.append(state)
                    break
                near, far = (middle, far) if state.phases == states[i].phases else (near, middle)
    return found
