"""From the strips and triangles of a ternary section to its fields, with the checks that they tile it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import tau

import networkx as nx
import numpy as np

from calphad_lite.diagrams.assemblages import Assemblage, PhaseSet, field_labels, label_phases
from calphad_lite.diagrams.joins import INSET
from calphad_lite.diagrams.phase_rule import name, violations
from calphad_lite.diagrams.ternary.strips import SAG, End, Strip, StripTracer, Tie
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.output.fields import Field, distances, signed_area
from calphad_lite.thermo.units import Floats

_LINE, _STRAY = 5e-7, 0.1  # a field that is thinner is a line; the part of a field's width that a chord may stray by


@dataclass(frozen=True, eq=False)
class Simplex:
    """Phases in equilibrium: a tie-triangle, a tie-line, or the one phase at a plait point."""

    phases: tuple[str, ...]
    X: Floats  # [phase, element], mole fractions


@dataclass(frozen=True, eq=False)
class Rail:
    """One boundary of a strip, run so that the single phase is on its left."""

    strip: Field
    ties: list[Tie]  # whose ends p it joins
    back: Tie | End
    front: Tie | End
    points: Floats


class Tiling:
    def __init__(
        self,
        system: SystemModel,
        tracer: StripTracer,
        strips: Sequence[Strip],
        surveyed: Sequence[tuple[Floats, Assemblage]],
    ) -> None:
        self._system, self._frame, self._triangles = system, tracer.frame, tracer.triangles
        sets = [one for strip in strips for tie in _some(strip.ties) for one in (tie.p, tie.q)]
        self.labels = label_phases(system, [sets, *(state.sets for _, state in surveyed)])
        self.faults: list[str] = []
        self.tie_lines: dict[Field, tuple[Simplex, ...]] = {}
        self.plait_points: list[Simplex] = []
        self.tie_triangles = [self._simplex(triangle.corners) for triangle in self._triangles]
        self._neighbours: nx.Graph[Field] = nx.Graph()

        behind: dict[Tie, Field] = {}
        for triangle, simplex in zip(self._triangles, self.tie_triangles, strict=True):
            behind |= dict.fromkeys(triangle.sides, self._field([triangle.corners], simplex.X[:, 1:]))
        self._twins: dict[Rail, Rail] = {}
        for strip in strips:
            self._add_strip(strip)
        self._neighbours.add_edges_from((r.strip, behind[r.front]) for r in self._twins if isinstance(r.front, Tie))
        singles = self._single_phases([state.sets for _, state in surveyed if len(state.sets) == 1])
        self.fields = [*singles, *self.tie_lines, *dict.fromkeys(behind.values())]
        self.faults += [*violations(self._neighbours, 3), *self._misfits(surveyed)]

    def finer_sags(self) -> dict[int, float]:
        """By phase, where its field is so thin that the usual chords would stray by much of its width."""
        sags: dict[int, float] = {}
        for field in self.fields:
            width = 2 * field.area / (np.hypot(*(field.outline - np.roll(field.outline, 1, axis=0)).T).sum() + INSET)
            if len(field.phases) == 1 and _LINE < width < SAG / _STRAY:
                phase = self._system.phases.index(field.phases[0])
                sags[phase] = min(_STRAY * width, sags.get(phase, SAG))
        return sags

    def _field(self, states: Sequence[Sequence[PhaseSet]], outline: Floats, *holes: Floats) -> Field:
        states = [Assemblage.of(sets).sets for sets in states]
        phases = tuple(self._system.phases.shown[one.phase] for one in states[0])
        return Field(phases, field_labels(self.labels, states[len(states) // 2]), outline, holes)

    def _simplex(self, sets: Sequence[PhaseSet]) -> Simplex:
        return Simplex(tuple(self._system.phases.shown[one.phase] for one in sets), np.array([one.x for one in sets]))

    def _add_strip(self, strip: Strip) -> None:
        ties, flipped = strip.ties, [tie.reversed() for tie in reversed(strip.ties)]
        ends = np.array([tie.ends for tie in ties])
        if strip.front is End.PLAIT_POINT:
            ends = np.concatenate([ends, self._add_plait_point(ties)])
        if strip.back is End.PLAIT_POINT:
            ends = np.concatenate([self._add_plait_point(flipped), ends])
        forwards, backwards = _onto_edges(ends[:, 0]), _onto_edges(ends[::-1, 1])
        loops = [np.vstack([forwards, backwards])[::-1]]
        if strip.front is End.RING:
            loops = sorted((forwards[::-1], backwards[::-1]), key=signed_area, reverse=True)
        field = self._field([(tie.p, tie.q) for tie in _some(ties)], *loops)
        self.tie_lines[field] = tuple(self._simplex((tie.p, tie.q)) for tie in ties)
        one = Rail(field, ties, strip.back, strip.front, forwards)
        other = Rail(field, flipped, strip.front, strip.back, backwards)
        self._twins |= {one: other, other: one}
        self.faults += [
            f"{name(field)} ends nowhere at {self._place(rail.ties[-1].middle)}"
            for rail in (one, other)
            if rail.front is End.LOST
        ]

    def _add_plait_point(self, ties: list[Tie]) -> Floats:
        """Towards it the square of the tie-lines' length falls linearly to zero. Returns it as a tie-line's ends."""
        last = ties[-1]
        earlier = next((tie for tie in reversed(ties) if tie.length > 1.5 * last.length), None)
        point = last.middle
        if earlier:
            point = point + (last.middle - earlier.middle) * last.length**2 / (earlier.length**2 - last.length**2)
        self.plait_points.append(self._simplex([last.p._replace(x=[1 - point.sum(), *point])]))
        return np.array([[point, point]])

    def _single_phases(self, seen: Sequence[Sequence[PhaseSet]]) -> list[Field]:
        """Each is bounded by a cycle of rails. One that runs clockwise is a hole in another."""
        onward = dict(self._onward())
        cycles = nx.simple_cycles(nx.DiGraph([(rail, following) for rail, (following, _) in onward.items()]))
        order = {rail: index for index, rail in enumerate(self._twins)}
        loops = []
        for rails in sorted(cycles, key=lambda rails: min(map(order.__getitem__, rails))):
            first = rails.index(min(rails, key=order.__getitem__))  # NetworkX starts anywhere
            rails[:] = rails[first:] + rails[:first]
            outline = np.vstack([part for rail in rails for part in (rail.points, onward[rail][1])])
            loops.append((self._field([[tie.p] for rail in rails for tie in _some(rail.ties)], outline), rails))
        if seen and not any(rail.front is End.FRAME for rail in self._twins):
            outermost = min(seen, key=lambda sets: self._frame.depths(np.array(sets[0].x[1:])).min())
            loops.append((self._field([outermost], self._frame.corners), []))
        if sum(len(rails) for _, rails in loops) != len(self._twins):
            self.faults.append("the boundary of a single phase does not close")

        # Rounding may give the loop of a line compound either sense, but it lies in no other loop of its phase.
        loops.sort(key=lambda loop: loop[0].area)
        holes = {}
        for hole, rails in (loop for loop in loops if signed_area(loop[0].outline) < 0):
            outer = (one for one, _ in loops if one.phases == hole.phases and one.area > hole.area)
            if host := next((one for one in outer if one.contains(*hole.outline[0])), None):
                holes[hole] = host, rails
        fields = []
        for field, rails in (loop for loop in loops if loop[0] not in holes):
            inside = [(hole, more) for hole, (host, more) in holes.items() if host is field]
            fields.append(replace(field, holes=tuple(hole.outline for hole, _ in inside)))
            around = rails + [rail for _, more in inside for rail in more]
            self._neighbours.add_edges_from((fields[-1], rail.strip) for rail in around)
            if len({rail.ties[0].p.phase for rail in around}) > 1:
                self.faults.append(f"{name(field)} borders on another single phase")
        return fields[::-1]

    def _onward(self) -> Iterator[tuple[Rail, tuple[Rail, Floats]]]:
        """Each rail with the next around its single phase, and the corners of the frame that lie between them."""
        frame, twins, no_corners = self._frame, self._twins, np.empty((0, 2))
        for rail, twin in twins.items():
            if rail.front in (End.RING, End.PLAIT_POINT, End.LOST):
                yield rail, (rail if rail.front is End.RING else twin, no_corners)
        leaving = {rail.back: rail for rail in twins}
        arriving = {rail.front: rail for rail in twins}
        for triangle in self._triangles:
            for k, side in enumerate(triangle.sides):
                yield arriving[side], (leaving[triangle.sides[k - 1]], no_corners)
        bearings = {rail: frame.bearing(rail.ties[-1].middle) for rail in twins if rail.front is End.FRAME}
        around = sorted(bearings, key=bearings.__getitem__)
        for rail, following in zip(around, around[1:] + around[:1], strict=True):
            turns = np.array([frame.bearing(corner) - bearings[rail] for corner in frame.corners]) % tau
            passed = turns < ((bearings[following] - bearings[rail]) % tau or tau)
            yield rail, (twins[following], frame.corners[passed][np.argsort(turns[passed])])

    def _misfits(self, surveyed: Sequence[tuple[Floats, Assemblage]]) -> Iterator[str]:
        """The fields must cover the frame once, and every surveyed point must lie in a field of its own phases."""
        if abs((covered := sum(field.area for field in self.fields) / signed_area(self._frame.corners)) - 1) > 1e-4:
            yield f"its fields cover {covered:.2%} of it"
        by_phases: dict[tuple[str, ...], list[Field]] = {}
        for field in self.fields:
            by_phases.setdefault(tuple(sorted(field.phases)), []).append(field)
        for point, state in surveyed:
            phases = tuple(sorted(self._system.phases.shown[phase] for phase in state.phases))
            fields = by_phases.get(phases, [])
            if phases and not any(field.contains(*point) for field in fields):
                loops = [loop for field in fields for loop in (field.outline, *field.holes)]
                if not any(distances(loop, point).min() < 30 * SAG for loop in loops):
                    yield f"{' + '.join(phases)} is stable at {self._place(point)}, outside its field"

    def _place(self, point: Floats) -> str:
        return ", ".join(f"x({name}) = {x:.4g}" for name, x in zip(self._system.elements.shown[1:], point, strict=True))


def _onto_edges(points: Floats) -> Floats:
    """Takes back the inset at which the last tie-line before an edge is calculated."""
    X = np.column_stack([1 - points.sum(axis=1), points])
    X[X < 12 * INSET] = 0.0
    return np.asarray(X[:, 1:] / X.sum(axis=1, keepdims=True))


def _some(ties: list[Tie]) -> list[Tie]:
    return [*ties[:: 1 + len(ties) // 8], ties[-1]]
