"""The two-phase fields of a ternary section, followed from tie-line to tie-line.

Points are (x2, x3). A tie-line runs from p to q, and *ahead* is on its left. Each is a global equilibrium, so both
of its ends lie exactly on the boundaries, and no metastable branch is ever followed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import pairwise
from math import dist
from typing import NamedTuple

import numpy as np

from calphad_lite.diagrams.assemblages import Assemblage, AssemblageSolver, PhaseSet
from calphad_lite.diagrams.joins import INSET
from calphad_lite.output.fields import signed_area
from calphad_lite.thermo.errors import ConvergenceError
from calphad_lite.thermo.units import Floats

REACH = 0.03  # the farthest that an end moves from one tie-line to the next
SAG = 1e-5  # the most that a boundary's chord strays from the curve
_LEAST_STEP, _MOST_STEPS = 1e-11, 5000
_MOST_SIDES = 3000  # of tie-triangles; a real section has a few dozen
_CRITICAL = 4e-3  # a tie-line this short within one phase is at its plait point


@dataclass(frozen=True, eq=False)
class Tie:
    p: PhaseSet
    q: PhaseSet

    @cached_property
    def ends(self) -> Floats:
        return np.array([self.p.x[1:], self.q.x[1:]])

    @cached_property
    def middle(self) -> Floats:
        return np.asarray((self.ends[0] + self.ends[1]) / 2)

    @cached_property
    def length(self) -> float:
        return dist(self.p.x[1:], self.q.x[1:])

    @cached_property
    def ahead(self) -> Floats:
        across, up = self.ends[1] - self.ends[0]
        return np.array([-up / self.length, across / self.length])

    @property
    def phases(self) -> tuple[int, int]:
        return self.p.phase, self.q.phase

    def reversed(self) -> "Tie":
        return Tie(self.q, self.p)

    def shift(self, other: "Tie") -> float:
        """How far the ends move to become the other's: infinite unless it has the same phases the same way round."""
        if self.phases != other.phases or self.ahead @ other.ahead < 0.5:
            return np.inf
        return max(dist(self.p.x, other.p.x), dist(self.q.x, other.q.x))


class Triangle:
    def __init__(self, state: Assemblage) -> None:
        anticlockwise = signed_area(np.array([one.x[1:] for one in state.sets])) > 0
        self.state, self.corners = state, state.sets if anticlockwise else state.sets[::-1]
        self.sides = [Tie(self.corners[k], self.corners[(k + 1) % 3]) for k in range(3)]  # it lies ahead of each

    def holds(self, point: Floats) -> bool:
        return all((point - side.middle) @ side.ahead > SAG for side in self.sides)


class End(Enum):
    """How a strip ends, if not on the side of a triangle."""

    FRAME, PLAIT_POINT, RING, LOST = range(4)


class Strip(NamedTuple):
    ties: list[Tie]
    back: Tie | End
    front: Tie | End


class CompositionHull:
    """The compositions that the phases can make: the whole triangle, unless no phase reaches some element."""

    def __init__(self, compositions: Floats) -> None:
        from scipy.spatial import ConvexHull

        hull = ConvexHull(compositions.round(12))
        self.corners: Floats = hull.points[hull.vertices]  # anticlockwise
        self._normals, self._offsets = hull.equations[:, :2], hull.equations[:, 2]
        self.centre: Floats = self.corners.mean(axis=0)

    def depths(self, points: Floats) -> Floats:
        """How far inside each edge."""
        return np.asarray(-(points @ self._normals.T + self._offsets))

    def room(self, point: Floats, direction: Floats) -> float:
        rates = self._normals @ direction
        return float(((self.depths(point) - INSET)[rates > 1e-12] / rates[rates > 1e-12]).min())

    def stops(self, tie: Tie) -> bool:
        """Whether a tie-line lies on an edge, with the outside ahead."""
        return bool(((self.depths(tie.middle) < 4 * INSET) & (self._normals @ tie.ahead > 0)).any())

    def bearing(self, point: Floats) -> float:
        return float(np.arctan2(*(point - self.centre)[::-1]))


class StripTracer:
    """It keeps every tie-triangle that any of its equilibria falls into."""

    def __init__(self, solver: AssemblageSolver, T: float, P: float, frame: CompositionHull) -> None:
        self._solver, self._T, self._P, self.frame = solver, T, P, frame
        self.triangles: list[Triangle] = []

    def states(self, points: Floats) -> list[Assemblage]:
        X = np.maximum(np.column_stack([1 - points.sum(axis=1), points]), 1e-14)
        states = self._solver.states(np.full(len(X), self._T), np.full(len(X), self._P), X)
        for state in states:
            if len(state.sets) == 3 and not any(_same(state, known.state) for known in self.triangles):
                self.triangles.append(Triangle(state))
        return states

    def strips(self, seeds: Sequence[Tie]) -> list[Strip]:
        """Those that leave each side of each triangle, and then those of any seeds that are left over."""
        strips: list[Strip] = []
        waiting = list(seeds)
        for _ in range(len(waiting) + _MOST_SIDES):
            taken = {end for strip in strips for end in (strip.back, strip.front)}
            if side := next((side for one in self.triangles for side in one.sides if side not in taken), None):
                ties, front = self._follow(side.reversed())
                strip = Strip(ties, side, front)
            elif waiting:
                seed = waiting.pop()
                if any(triangle.holds(seed.middle) for triangle in self.triangles):
                    continue  # the minimiser missed the third phase here
                strip = self._both_ways(seed)
            else:
                return strips
            strips.append(strip._replace(ties=list(self._smoothed(strip.ties, SAG))))
            waiting = _off_strip(waiting, strips[-1].ties)
        raise ConvergenceError(
            f"The section at {self._T:.6g} K keeps giving new tie-triangles: two phases may have the same Gibbs "
            "energy there. Exclude one of them."
        )

    def finer(self, strip: Strip, sag: float) -> Strip:
        return strip._replace(ties=list(self._smoothed(strip.ties, sag))) if sag < SAG else strip

    def _both_ways(self, seed: Tie) -> Strip:
        onward, front = self._follow(seed)
        if front is End.RING:
            return Strip(onward, front, front)
        backward, back = self._follow(seed.reversed())
        return Strip([tie.reversed() for tie in backward[:0:-1]] + onward, back, front)

    def _follow(self, first: Tie) -> tuple[list[Tie], Tie | End]:
        ties, direction, step = [first], first.ahead, REACH / 4
        for _ in range(_MOST_STEPS):
            tie = ties[-1]
            reach = min(REACH, 0.3 * tie.length) if tie.p.phase == tie.q.phase else REACH
            goals = [side for triangle in self.triangles for side in triangle.sides] + [first] * (len(ties) > 2)
            if goal := _next_of(goals, tie, reach, step * float(direction @ tie.ahead)):
                return [*ties, goal], End.RING if goal is first else goal
            if self.frame.stops(tie):
                return ties, End.FRAME
            if step < _LEAST_STEP or (tie.p.phase == tie.q.phase and tie.length < _CRITICAL):
                break
            known, stride = len(self.triangles), min(step, self.frame.room(tie.middle, direction))
            new = self._tie_at(tie.middle + stride * direction, tie) if stride > 0 else None
            if new and (shift := tie.shift(new)) <= reach and (new.middle - tie.middle) @ tie.ahead > 0:
                ties[len(ties) - (shift < SAG / 10 and len(ties) > 1) :] = [new]  # no crowd of them before an end
                direction = (new.middle - tie.middle) / dist(new.middle, tie.middle)
                step = dist(new.middle, tie.middle) * min(3, 0.8 * reach / shift)
            elif len(self.triangles) == known:
                step = min(step / 3, max(stride, step / 30))
                direction = direction if step > 1e-4 * tie.length else tie.ahead
        return self._dead_end(ties)

    def _dead_end(self, ties: list[Tie]) -> tuple[list[Tie], Tie | End]:
        """A strip may have run a little way into a triangle whose third phase is barely stable, or found only later."""
        sides = [side for triangle in self.triangles for side in triangle.sides]
        for count, (tie, following) in enumerate(pairwise(ties), 1):
            if side := _next_of(sides, tie, REACH, float((following.middle - tie.middle) @ tie.ahead)):
                return [*ties[:count], side], side
        closes = ties[-1].length < REACH and ties[-1].p.phase == ties[-1].q.phase
        return ties, End.PLAIT_POINT if closes else End.LOST

    def _tie_at(self, point: Floats, like: Tie) -> Tie | None:
        sets = self.states(point[None])[0].sets
        if len(sets) != 2:
            return None
        return min(Tie(*sets), Tie(*sets[::-1]), key=like.shift)

    def _smoothed(self, ties: list[Tie], sag: float) -> Iterator[Tie]:
        """With more tie-lines in between, until the boundaries are straight from each to the next."""
        yield ties[0]
        last, coming = ties[0], ties[:0:-1]
        while coming:
            following = coming[-1]
            shift = last.shift(following)
            between = self._tie_at((last.middle + following.middle) / 2, last) if shift > 10 * sag else None
            if between and max(last.shift(between), between.shift(following)) < 0.99 * shift:
                if _sag(last, between, following) > 4 * sag:
                    coming.append(between)
                    continue
                yield between
            yield (last := coming.pop())


def _same(one: Assemblage, other: Assemblage) -> bool:
    return one.phases == other.phases and all(other.distance(corner) < 1e-5 for corner in one.sets)


def _next_of(goals: Sequence[Tie], tie: Tie, reach: float, advance: float) -> Tie | None:
    """The nearest that the next step would arrive at, or pass."""
    near = [(float((goal.middle - tie.middle) @ tie.ahead), goal) for goal in goals if tie.shift(goal) <= reach]
    passed = [pair for pair in near if -10 * INSET < pair[0] <= advance + 10 * INSET]
    return min(passed, key=lambda pair: pair[0])[1] if passed else None


def _sag(first: Tie, between: Tie, last: Tie) -> float:
    """How far the ends of a tie-line lie from the chords between those of its neighbours."""
    chords, offsets = last.ends - first.ends, between.ends - first.ends
    parts = np.clip((chords * offsets).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return float(np.linalg.norm(offsets - parts[:, None] * chords, axis=1).max())


def _off_strip(seeds: list[Tie], ties: list[Tie]) -> list[Tie]:
    """The seeds that do not lie between two tie-lines of a strip."""
    ends = np.array([tie.ends for tie in ties])
    spacings = np.append(abs(np.diff(ends, axis=0)).max(axis=(1, 2)), 0.0) + 1e-6
    spacings = np.maximum(spacings, np.roll(spacings, 1))
    if ties[0].p.phase == ties[0].q.phase:
        spacings = np.maximum(spacings, REACH / 2)  # a seed may lie nearer the plait point than the last tie-line

    def on_strip(seed: Tie) -> bool:
        return seed.phases == ties[0].phases and bool((abs(ends - seed.ends).max(axis=(1, 2)) <= spacings).any())

    return [seed for seed in seeds if not (on_strip(seed) or on_strip(seed.reversed()))]
