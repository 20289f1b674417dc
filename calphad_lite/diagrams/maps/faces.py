"""The areas that some lines enclose, and which of them touch."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from calphad_lite.diagrams.maps.boundaries import normal_to, unit
from calphad_lite.diagrams.maps.plane import PRECISION, SPECK
from calphad_lite.thermo.units import Floats, Ints

_GRID = 1e-10  # to which points are rounded, so that lines that meet do so exactly


class Border(NamedTuple):
    """A stretch of one face's outline, with that face on its left and one other on its right."""

    left: int
    right: int
    places: Floats

    def sides(self, distance: float) -> Floats:
        """A place on either side of its middle. That is a corner if there is one, since those lie on the curve."""
        lengths = np.hypot(*np.diff(self.places, axis=0).T)
        k = int(np.searchsorted(np.cumsum(lengths), lengths.sum() / 2))
        start, end = self.places[k : k + 2]
        reaches = [lengths[:k].sum(), lengths[k + 1 :].sum()]
        middle = (start + end) / 2 if max(reaches) < SPECK else (start, end)[int(np.argmax(reaches))]
        return np.asarray(middle + distance * np.outer([1, -1], normal_to(unit(end - start))))


class Faces:
    def __init__(self, outline: shapely.Polygon, lines: Sequence[Floats]) -> None:
        """Lines that end nowhere are ignored, and so are slivers."""
        noded = shapely.union_all([outline.boundary, *map(shapely.linestrings, lines)], grid_size=_GRID)
        found = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
        found = found[2 * shapely.area(found) > PRECISION * shapely.length(found)]
        middles = shapely.get_coordinates(shapely.point_on_surface(found))
        kept = np.flatnonzero(shapely.contains_xy(outline, *middles.T))
        kept = kept[np.argsort(-shapely.area(found[kept]), kind="stable")]
        self.polygons: list[shapely.Polygon] = [shapely.geometry.polygon.orient(one) for one in found[kept]]
        self.middles: Floats = middles[kept]  # a place well within each
        self.widths: Floats = 2 * shapely.area(found[kept]) / shapely.length(found[kept])

    def around(self, places: Floats) -> Ints:
        """The face that holds each place, or -1."""
        found = np.full(len(places), -1)
        face, place = shapely.STRtree(shapely.points(places)).query(self.polygons, "intersects")
        found[place] = face
        return found

    def depths(self, face: int, places: Floats) -> Floats:
        """How far from its outline."""
        return np.asarray(shapely.distance(self.polygons[face].boundary, shapely.points(places)))

    def centre(self, face: int) -> Floats:
        """A place far from its outline: the centre of the largest circle within one of its triangles."""
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self.polygons[face]))
        widest = triangles[np.argmax(shapely.area(triangles) / shapely.length(triangles))]
        corners = shapely.get_coordinates(widest)[:3]
        opposite = np.hypot(*(np.roll(corners, 1, axis=0) - np.roll(corners, -1, axis=0)).T)
        return np.asarray(opposite @ corners / opposite.sum())

    def borders(self) -> Iterator[Border]:
        """Each once. Two faces with only a sliver between them count as touching."""
        rings = [
            (k, shapely.get_coordinates(ring)) for k, one in enumerate(self.polygons) for ring in shapely.get_rings(one)
        ]
        starts, steps = (
            np.vstack([ring[:-1] for _, ring in rings]),
            np.vstack([np.diff(ring, axis=0) for _, ring in rings]),
        )
        outward = steps[:, ::-1] * [1, -1] / (np.hypot(*steps.T)[:, None] + 1e-300)
        beyond = self.around(starts + steps / 2 + 10 * _GRID * outward)
        again = np.flatnonzero(beyond < 0)
        beyond[again] = self.around((starts + steps / 2 + 3 * PRECISION * outward)[again])
        first = 0
        for face, ring in rings:
            others, first = beyond[first : first + len(ring) - 1], first + len(ring) - 1
            shift = int(np.argmax(others != others[-1]))
            others, ring = np.roll(others, -shift), np.vstack([ring[shift:-1], ring[: shift + 1]])
            for start, stop in pairwise([0, *(np.flatnonzero(np.diff(others)) + 1).tolist(), len(others)]):
                places = ring[start : stop + 1]
                if others[start] > face and np.ptp(places, axis=0).max() > SPECK:
                    yield Border(face, int(others[start]), places)

    def slits(self, lines: Sequence[Floats]) -> Iterator[Border]:
        """The lines that end within a face, as that of a compound does which melts over a range."""
        middles = np.reshape([line[len(line) // 2] for line in lines], (-1, 2))
        for line, middle, face in zip(lines, middles, self.around(middles).tolist(), strict=True):
            if face >= 0 and len(line) > 2 and self.depths(face, middle) > SPECK:
                yield Border(face, face, line)


def bridges(
    outline: shapely.Polygon, lines: Sequence[Floats], reach: float, joined: float = 0.0
) -> tuple[list[Floats], Floats]:
    """Short lines from each end that is loose to just beyond the nearest other lines, and those ends.

    Ends that meet others have the reach `joined`, towards lines that do not meet them.
    """
    if not lines:
        return [], np.zeros((0, 2))
    shapes = np.array([*map(shapely.linestrings, lines), outline.boundary])
    ends = np.array([line[end] for line in lines for end in (0, -1)])
    meets = (ends[:, None] == ends).all(axis=2)
    made, loose = [], []
    for k, is_loose in enumerate((meets.sum(axis=1) == 1).tolist()):
        if not (is_loose or joined):
            continue
        distances = shapely.distance(point := shapely.points(ends[k]), shapes)
        distances[np.flatnonzero(meets[k]) // 2] = np.inf
        loose += [ends[k]] * bool(is_loose and distances[-1] > PRECISION)
        for other in np.argsort(distances)[
            : 1 if distances.min() < PRECISION else 2
        ].tolist():  # the first may be a stub
            if distances[other] < (reach if is_loose else joined):
                offset = shapely.get_coordinates(shapely.shortest_line(point, shapes[other]))[1] - ends[k]
                if distances[other] < 10 * _GRID:  # it has no direction to speak of
                    offset = unit(ends[k] - lines[k // 2][-2 if k % 2 else 1]) * PRECISION / 10
                made.append(np.array([ends[k], ends[k] + offset + unit(offset) * PRECISION / 10]))
    return made, np.reshape(loose, (-1, 2))


def loops_of(polygon: shapely.Polygon) -> list[Floats]:
    """Its outline, anticlockwise, and then its holes."""
    return [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.geometry.polygon.orient(polygon))]
