"""The fields of a plane: boundaries are sought until every face that they enclose holds one state throughout."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from calphad_lite.diagrams.assemblages import Assemblage, phases_apart
from calphad_lite.diagrams.maps.boundaries import Boundary, normal_to, unit
from calphad_lite.diagrams.maps.conditions import ConditionPlane
from calphad_lite.diagrams.maps.faces import Border, Faces, bridges
from calphad_lite.diagrams.maps.halving import Bracket, Halving
from calphad_lite.diagrams.maps.plane import PRECISION, Sample
from calphad_lite.diagrams.maps.refining import drawn_lines, kept_apart
from calphad_lite.diagrams.maps.tracing import ON_LINE, RADII, RING, PathTracer, neighbours
from calphad_lite.diagrams.maps.zero_lines import LinePoint
from calphad_lite.solver.constrained import take_solutions
from calphad_lite.thermo.units import Floats

SPACING = 0.07  # of the survey
_ROUNDS = 30
# Where equilibria contradict each other, mending would never end. It gets so many times the global tests of the first
# tracing, and at least this number. Of the sound maps in benchmarks/diagram_sweep.py, 99 % need under 2,100.
_MENDING, _LEAST_MENDING = 4, 6000
_BRIDGE = 1e-3  # the longest gap that is closed by a straight line
_CRITICAL = 0.02  # the same beside a critical point, where the two sets of a gap become one
_BESIDE = 10 * PRECISION
_MOST_RINGS = 40


class Crossing(NamedTuple):
    border: Border
    line: Assemblage | None  # what is stable on the border itself, if that is neither side's state


class Atlas:
    def __init__(self, plane: ConditionPlane, fineness: int = 1) -> None:
        self.plane, self._tracer = plane, PathTracer(plane)
        self.samples: list[Sample] = []
        before = self._tests
        self._known: dict[bytes, Sample] = {}
        self._ringed: set[bytes] = set()
        rim = self._sample(plane.frame.rim(SPACING / fineness))
        self._sample(plane.frame.grid(SPACING / fineness))
        self._tracer.explain(Bracket(*pair) for pair in pairwise(rim))
        self._tracer.explain(neighbours(self.samples))
        self.crossings: list[Crossing] = []
        self._most_tests = self._tests + max(_MENDING * (self._tests - before), _LEAST_MENDING)
        self._draw()
        for _ in range(_ROUNDS):
            if not self._mend():
                break
            self._draw()
        for one in self._tracer.boundaries:
            if one.states is not None:
                plane.solver.keep(one.states)

    @property
    def _tests(self) -> int:
        """How many global tests this thread has made."""
        return int(self.plane.system.minimiser.work.state["searches"][0])

    @property
    def boundaries(self) -> Sequence[Boundary]:
        return self._tracer.boundaries

    @property
    def nodes(self) -> Sequence[LinePoint]:
        return self._tracer.zero_lines.nodes

    @property
    def traced(self) -> Iterator[Assemblage]:
        """The states at the ends of the boundaries."""
        for one in self._tracer.boundaries:
            if one.states is not None:
                yield from self.plane.solver.read(take_solutions(one.states, np.array([0, -1])))

    def _sample(self, places: Floats) -> list[Sample]:
        """No place is solved twice."""
        keys = [place.tobytes() for place in places]
        if new := {key: k for k, key in enumerate(keys) if key not in self._known}:
            found = self.plane.samples(places[list(new.values())], self.samples)
            self._known |= zip(new, found, strict=True)
            self.samples += found
        return [self._known[key] for key in keys]

    def _mend(self) -> bool:
        """Follow a boundary wherever a face's samples disagree, or take more. Returns whether anything is new."""
        pairs = (pair for face in self._mixed() for pair in neighbours(self._members[face]))
        if self._tracer.explain(takewhile(lambda _: self._tests < self._most_tests, pairs)):
            return True
        if not self.dissenters or self._tests >= self._most_tests:
            return False
        centres = [
            place
            for place in [*self._loose, *(one.place for one in self.dissenters[:3])]
            if place.tobytes() not in self._ringed
        ]
        if not centres or len(self._ringed) > _MOST_RINGS:
            return False
        self._ringed |= {place.tobytes() for place in centres}
        self._sample(
            self.plane.frame.clipped(np.vstack([place + radius * RING for place in centres for radius in RADII]))
        )
        return True

    def _draw(self) -> None:
        frame, boundaries = self.plane.frame, self._tracer.boundaries
        lines = drawn_lines(kept_apart(boundaries, frame.polygon))
        lines += [ends for _, ends in self.critical_gaps()]
        more, self._loose = bridges(frame.polygon, lines, _BRIDGE, ON_LINE * bool(self._ringed))
        self.faces = faces = Faces(frame.polygon, lines + more)
        self._sample(faces.middles)
        borders = [*faces.borders(), *faces.slits([one.places for one in boundaries])]
        sides = [one.sides(min(_BESIDE, faces.widths[[one.left, one.right]].min() / 2)) for one in borders]
        beside = self._sample(np.reshape(sides, (-1, 2)))
        self._sample(np.reshape([_around(kink) for kink in self._tracer.zero_lines.kinks], (-1, 2)))
        self._members = self._sorted_into_faces()
        # In a thin face all samples may lie between a chord and its curve.
        if thin := [face for face in self._mixed() if faces.widths[face] < 3 * ON_LINE]:
            self._sample(np.array([faces.centre(face) for face in thin]))
            self._members = self._sorted_into_faces()
        self.dissenters: list[Sample] = []
        self.states = [self._state(face) for face in range(len(faces.polygons))]
        self.crossings = [
            Crossing(border, self._line(border, Bracket(*beside[2 * k : 2 * k + 2])))
            for k, border in enumerate(borders)
        ]

    def _sorted_into_faces(self) -> dict[int, list[Sample]]:
        members = defaultdict(list)
        places = self.plane.frame.clipped(np.array([one.place for one in self.samples]) * (1 - 1e-9) + 1e-10)
        for face, sample in zip(self.faces.around(places).tolist(), self.samples, strict=True):
            if face >= 0 and not sample.failed:
                members[face].append(sample)
        return members

    def _mixed(self) -> list[int]:
        """The faces whose samples disagree."""
        return [face for face, own in self._members.items() if len({one.state.key for one in own}) > 1]

    def critical_gaps(self) -> list[tuple[int, Floats]]:
        """The two ends of a boundary on either side of a critical point, each pair with its phase."""
        ends = [
            (one.identity, one.places[end])
            for one in self._tracer.boundaries
            if one.identity[0].count(one.identity[1]) > 1
            for end in (0, -1)
        ]
        every = Counter(one.places[end].tobytes() for one in self._tracer.boundaries for end in (0, -1))
        ends = [
            (identity, place)
            for identity, place in ends
            if every[place.tobytes()] == 1 and self.plane.frame.excess(place) < -PRECISION
        ]
        return [
            (identity[1], np.array([place, other]))
            for k, (identity, place) in enumerate(ends)
            for twin, other in ends[:k]
            if twin == identity and np.hypot(*(place - other)) < _CRITICAL
        ]

    def _state(self, face: int) -> Assemblage | None:
        """That of its deepest sample. None if none could be solved."""
        if not (own := self._members.get(face)):
            return None
        if len({one.state.key for one in own}) == 1:
            middle = self._known[self.faces.middles[face].tobytes()]
            return own[0].state if middle.failed else middle.state
        depths = self.faces.depths(face, np.array([one.place for one in own]))
        state = own[int(depths.argmax())].state
        self.dissenters += [
            one for one, depth in zip(own, depths, strict=True) if one.state.key != state.key and depth > 3 * ON_LINE
        ]
        return state

    def _line(self, border: Border, beside: Bracket) -> Assemblage | None:
        one, other = self.states[border.left], self.states[border.right]
        if not (one and other and one.sets and other.sets):
            return None
        for distance in (ON_LINE / 10, ON_LINE, None):  # the middle of a chord lies a little off the line
            left, right = beside.left.state, beside.right.state
            if (left.key, right.key) == (one.key, other.key):
                return None if is_continuous(self.plane.families, left, right) else self.plane.line_between(left, right)
            if phases_apart(one.phases, other.phases) <= 1:
                return None
            for state in (left, right):  # a field too thin for a face, as where two boundaries touch
                if phases_apart(state.phases, one.phases) == phases_apart(state.phases, other.phases) == 1:
                    return state
            if distance:
                beside = Halving(self.plane).narrowed(Bracket(*self.plane.samples(border.sides(distance), beside)))
        return None


def is_continuous(families: Sequence[int], left: Assemblage, right: Assemblage) -> bool:
    """Whether at most one phase comes or goes, and the others carry on."""
    fewer, more = sorted((left, right), key=lambda state: len(state.sets))
    return phases_apart(*([families[phase] for phase in one.phases] for one in (left, right))) <= 1 and all(
        any(
            families[one.phase] == families[other.phase] and np.abs(np.subtract(one.x, other.x)).max() < 0.005
            for other in more.sets
        )
        for one in fewer.sets
    )


def _around(kink: Floats) -> Floats:
    """On both sides of a boundary, before and after a change of order."""
    along = unit(kink[1] - kink[0]) if (kink[1] != kink[0]).any() else np.array([1.0, 0.0])
    return np.array(
        [
            end + way * ON_LINE * along + side * 3 * _BESIDE * normal_to(along)
            for end, way in zip(kink, (-1, 1), strict=True)
            for side in (-1, 1)
        ]
    )
