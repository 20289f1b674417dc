"""The parts of a ternary section from the general mapper, which also copes with ordering and with phases that
leave the plane of three compounds.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from calphad_lite.diagrams.assemblages import Assemblage, Key, PhaseSet, field_labels
from calphad_lite.diagrams.maps.fields import map_fields
from calphad_lite.diagrams.maps.layouts import MapLayout
from calphad_lite.diagrams.maps.plane import PRECISION
from calphad_lite.diagrams.ternary.tiling import Simplex
from calphad_lite.output.fields import Field
from calphad_lite.thermo.units import Floats

_BESIDE = 2e-3  # a set this close to a field of its phase belongs to that
_THIN = 1e-4  # in mole fraction: half the width of what still looks like a line


class MappedSection:
    def __init__(self, layout: MapLayout) -> None:
        self._system = layout.problem.system
        self._drawn, self.notes = drawn, _ = map_fields(layout, layout.plane())
        self.labels, self.faults, self.ordering_lines = drawn.labels, drawn.faults, drawn.ordering_lines
        self._shapes = {one: _shape(one) for one in drawn.fields if one.phases}
        self.fields = sorted([*drawn.fields, *self._compounds()], key=lambda one: len(one.phases) or 9)
        self.tie_triangles = [
            self._simplex(*state.sets)
            for one, state in drawn.states.items()
            if len(state.sets) == 3 and self._is_in_plane(state) and one.area
        ]
        self.tie_lines = dict(self._tie_lines())
        self.plait_points = list(self._plait_points())

    def _is_in_plane(self, state: Assemblage) -> bool:
        return self._system.components.span(np.array([one.x for one in state.sets]))

    def _simplex(self, *sets: PhaseSet) -> Simplex:
        X = self._system.components.fractions(np.array([one.x for one in sets]))
        return Simplex(tuple(self._system.phases.shown[one.phase] for one in sets), X)

    def _compounds(self) -> Iterator[Field]:
        """The phases that are a point, or a line along an edge."""
        seen = defaultdict(list)
        states = [*self._drawn.states.values(), *self._drawn.atlas.traced]
        for one in (one for state in states for one in state.sets if self._is_in_plane(Assemblage.of([one]))):
            corner = self._simplex(one)
            point = shapely.points(corner.X[0, 1:])
            own = [shape for field, shape in self._shapes.items() if field.phases == corner.phases]
            if corner.X.min() > -1e-9 and not shapely.dwithin(own, point, _BESIDE).any():
                seen[field_labels(self.labels, [one]), corner.phases].append(point)
        for (labels, phases), points in seen.items():
            yield from (Field(phases, labels, line) for line in straight_runs(shapely.get_coordinates(points)))

    def _tie_lines(self) -> Iterator[tuple[Field, tuple[Simplex, ...]]]:
        """Those along the longest boundary of each field of two phases."""
        drawn, solver = self._drawn, self._drawn.atlas.plane.solver
        runs: list[dict[Key, list[Simplex]]] = []
        for boundary in drawn.atlas.boundaries:
            if boundary.states is not None and len(boundary.identity[0]) == 2:
                runs.append(defaultdict(list))
                for state in filter(self._is_in_plane, solver.read(boundary.states)):
                    runs[-1][state.key].append(self._simplex(*state.sets))
        for field, state in drawn.states.items():
            if len(state.sets) == 2 and self._is_in_plane(state):
                within = [
                    [
                        tie
                        for tie in run.get(state.key, ())
                        if self._shapes[field].dwithin(shapely.points(tie.X[:, 1:].mean(axis=0)), 1e-4)
                    ]
                    for run in runs
                ]
                ties = max(
                    within, key=lambda ties: np.ptp([tie.X for tie in ties], axis=0).max() if ties else -1, default=[]
                )
                yield field, tuple(ties or [self._simplex(*state.sets)])

    def _plait_points(self) -> Iterator[Simplex]:
        for phase, ends in self._drawn.atlas.critical_gaps():
            second, third = ends.mean(axis=0)
            yield Simplex((self._system.phases.shown[phase],), np.array([[1 - second - third, second, third]]))


def straight_runs(points: Floats) -> Iterator[Floats]:
    """Through points (x2, x3) in one line and back, or else through those along each edge. It encloses nothing."""
    edges = np.column_stack([1 - points.sum(axis=1), points]).argmin(axis=1)
    hull = shapely.multipoints(points).convex_hull
    if hull.area <= _THIN * hull.length:
        offsets = points - points.mean(axis=0)
        points = points[np.argsort(offsets @ np.linalg.eigh(offsets.T @ offsets).eigenvectors[:, -1])]
        line = shapely.get_coordinates(shapely.linestrings([points[0], *points]).simplify(PRECISION))
        yield np.vstack([line, line[-2:0:-1]])
    elif np.ptp(edges):
        for edge in np.unique(edges):
            yield from straight_runs(points[edges == edge])
    else:
        yield from np.unique(points, axis=0)[:, None]


def _shape(field: Field) -> shapely.Geometry:
    return shapely.Polygon(field.outline, field.holes) if field.area > 0 else shapely.linestrings(field.outline)
