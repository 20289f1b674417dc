"""More points on the boundaries, until their chords follow the curves and keep clear of their neighbours."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from calphad_lite.diagrams.maps.boundaries import Boundary
from calphad_lite.diagrams.maps.conditions import ConditionPlane
from calphad_lite.diagrams.maps.plane import PRECISION, SAG
from calphad_lite.solver.constrained import join_solutions, take_solutions
from calphad_lite.solver.minimiser import CONVERGED
from calphad_lite.thermo.units import Floats, Ints

_ROUNDS, _PIECES = 3, 4
_CLEAR = 5.0  # times its sag: how far a chord's middle has to be from another boundary
_SHORTEST = 2e-5  # chord that is still divided


def smoothed(plane: ConditionPlane, boundary: Boundary) -> Boundary:
    if len(boundary.places) == 2:  # one chord tells nothing of the curve
        boundary = _divided(plane, boundary, np.array([_PIECES]))
    for _ in range(_ROUNDS):
        if boundary.states is None or boundary.sags.max() <= SAG:
            break
        boundary = _divided(plane, boundary, np.ceil(np.sqrt(boundary.sags / SAG * 1.5)).astype(int))
    return boundary


def kept_apart(boundaries: Sequence[Boundary], frame: shapely.Polygon) -> list[Boundary]:
    """Else the two sides of a thin field would cross, or one along the frame be too wide. A spline gives the further
    points, a thousand times more exactly than a chord.
    """
    boundaries = list(boundaries)
    reactions = {one.identity[0]: k for k, one in enumerate(boundaries) if one.is_reaction}
    groups = np.array([reactions[one.identity[0]] if one.is_reaction else k for k, one in enumerate(boundaries)])
    is_smooth = [one.states is not None and len(one.places) > 2 for one in boundaries]
    for _ in range(_ROUNDS if boundaries else 0):
        counts = [len(one.sags) for one in boundaries]
        owners, sags = np.repeat(groups, counts), np.concatenate([one.sags for one in boundaries])
        ends = np.concatenate([np.stack([one.places[:-1], one.places[1:]], axis=1) for one in boundaries])
        bent = np.flatnonzero(np.repeat(is_smooth, counts) & (sags > PRECISION / _CLEAR))
        middles = shapely.points(ends[bent].mean(axis=1))
        own, other = shapely.STRtree(shapely.linestrings(ends)).query(middles, "dwithin", _CLEAR * sags[bent])
        pieces = np.ones(len(sags), int)
        pieces[bent[own[owners[bent[own]] != owners[other]]]] = _PIECES
        pieces[bent[shapely.distance(frame.exterior, middles) < _CLEAR * sags[bent]]] = _PIECES
        if pieces.max() == 1:
            break
        parts = np.split(pieces, np.cumsum(counts)[:-1])
        boundaries = [_interpolated(one, part) for one, part in zip(boundaries, parts, strict=True)]
    return boundaries


def _interpolated(boundary: Boundary, pieces: Ints) -> Boundary:
    way = np.append(0, np.cumsum(np.hypot(*np.diff(boundary.places, axis=0).T)))
    if pieces.max() < 2 or np.diff(way).min() <= 0:
        return boundary
    from scipy.interpolate import CubicSpline

    chords, shares = _parts(pieces)
    more = way[chords] + shares * np.diff(way)[chords]
    places = np.vstack([boundary.places, CubicSpline(way, boundary.places)(more)])
    return replace(boundary, places=places[np.argsort(np.append(way, more))], states=None)


def _parts(pieces: Ints) -> tuple[Ints, Floats]:
    """The chord of each new point, and its share of the way along that."""
    more = pieces - 1
    chords = np.repeat(np.arange(len(pieces)), more)
    return chords, (np.arange(len(chords)) - (np.cumsum(more) - more)[chords] + 1) / pieces[chords]


def _divided(plane: ConditionPlane, boundary: Boundary, pieces: Ints) -> Boundary:
    """Each chord into so many. A new point starts from the nearer end of its chord."""
    if boundary.states is None or pieces.max() < 2:
        return boundary
    old, steps = boundary.places, np.diff(boundary.places, axis=0)
    chords, shares = _parts(np.where(np.hypot(*steps.T) > _SHORTEST, np.maximum(pieces, 1), 1))
    guesses, gauges = old[chords] + shares[:, None] * steps[chords], abs(steps).argmax(axis=1)[chords]
    parts, places, order = [boundary.states], [old], [np.arange(len(old), dtype=float)]
    for gauge in set(gauges.tolist()):
        own = np.flatnonzero(gauges == gauge)
        states = take_solutions(boundary.states, chords[own] + (shares[own] > 0.5))
        phases = states.results.phases.copy()
        plane.solve_each(states, gauge, guesses[own, gauge])
        found = plane.places(states)
        is_near = np.hypot(*(found - guesses[own]).T) < 0.2 * np.hypot(*steps[chords[own]].T)
        is_same = (states.results.phases == phases).all(axis=1) & (states.results.points["status"] == CONVERGED)
        kept = np.flatnonzero(is_near & is_same)
        parts.append(take_solutions(states, kept))
        places.append(found[kept])
        order.append((chords[own] + shares[own])[kept])
    ranks = np.argsort(np.concatenate(order))
    return replace(boundary, places=np.concatenate(places)[ranks], states=take_solutions(join_solutions(parts), ranks))


def drawn_lines(boundaries: Sequence[Boundary]) -> list[Floats]:
    """The boundaries of one reaction lie on one curve. Each gets the others' points, so that their chords agree."""
    lines = []
    for one in boundaries:
        twins = [
            other.places
            for other in boundaries
            if one.is_reaction and other is not one and other.identity[0] == one.identity[0]
        ]
        if not twins or one.sags.max() < PRECISION / 10:
            lines.append(one.places)
            continue
        places = np.vstack([one.places, *twins])
        points = shapely.points(places)
        way = shapely.line_locate_point(one.line, points)
        is_on = (shapely.distance(one.line, points) < 3 * SAG) & (way > 0) & (way < one.line.length)
        is_on[: len(one.places)] = True
        lines.append(places[is_on][np.argsort(way[is_on])])
    return lines
