"""Finding all boundaries of a plane. Wherever two samples differ and no known line parts them, one is followed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import dist

import numpy as np
import shapely

from calphad_lite.diagrams.assemblages import Assemblage, Key, PhaseSet
from calphad_lite.diagrams.maps.boundaries import Boundary, Identity, normal_to, unit
from calphad_lite.diagrams.maps.conditions import ConditionPlane
from calphad_lite.diagrams.maps.halving import Bracket, Halving
from calphad_lite.diagrams.maps.plane import PRECISION, SAG, Plane, Sample
from calphad_lite.diagrams.maps.refining import smoothed
from calphad_lite.diagrams.maps.zero_lines import LinePoint, ZeroLines
from calphad_lite.diagrams.triangulation import adjacent_pairs
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.solver.constrained import add_set, copy_solutions
from calphad_lite.solver.general import Solutions

ON_LINE = 5 * SAG  # a place this close to a line may lie on either side of it
_NEWTON_FROM = (0.1, 0.01, 1e-3, 1e-5, PRECISION)  # the widths of a bracket at which Newton's method is tried
_MOST_CROSSED, _MOST_LINES = 4, 200
RING = np.column_stack([wave(np.arange(8) * np.pi / 4 + 0.3) for wave in (np.cos, np.sin)])
RADII = (2e-3, 1e-2)  # of the rings of samples around the end of a line

Wanted = Callable[[Assemblage, Assemblage], bool]


def neighbours(samples: Sequence[Sample]) -> Iterator[Bracket]:
    """The pairs that lie next to each other and are in different fields, the closest first."""
    keys, pairs = [one.state.key for one in samples], adjacent_pairs(np.array([one.place for one in samples]))
    brackets = (Bracket(samples[i], samples[j]) for i, j in pairs if keys[i] != keys[j])
    yield from sorted(brackets, key=lambda one: one.width)


class Tracer:
    """By halving alone."""

    def __init__(
        self, plane: Plane, wanted: Wanted = lambda *_: True, precision: float = PRECISION, sag: float = SAG
    ) -> None:
        """It follows only the boundaries between states that are `wanted`."""
        self.boundaries: list[Boundary] = []
        self._plane, self._wanted, self._halving, self._sag = plane, wanted, Halving(plane, precision, sag), sag
        self._between: dict[frozenset[Key], list[shapely.LineString]] = {}
        self._tried: set[tuple[int, int]] = set()

    def explore(self, samples: Sequence[Sample], within: shapely.Polygon, margin: float = 2 * RADII[0]) -> None:
        """From these samples, and then from around the ends of the lines, where others may carry on. An end within
        the `margin` of the rim is final.
        """
        done, roomy, core = 0, within.buffer(RADII[0] / 2), within.buffer(-margin)
        self.explain(
            pair for pair in neighbours(samples) if roomy.contains(shapely.linestrings([one.place for one in pair]))
        )
        while done < min(len(self.boundaries), _MOST_LINES):
            for end in self.boundaries[done].places[[0, -1]]:
                for radius in RADII if shapely.contains_xy(core, *end) else ():
                    ring = self._plane.samples(end + radius * RING, samples)
                    self.explain(Bracket(ring[k - 1], ring[k]) for k in range(len(ring)))
            done += 1

    def explain(self, brackets: Iterable[Bracket]) -> bool:
        """Returns whether a boundary was added."""
        before = len(self.boundaries)
        for bracket in brackets:
            pair = hash(bracket.left.place.tobytes()), hash(bracket.right.place.tobytes())
            if pair not in self._tried and bracket.is_open and not self._is_parted(bracket):
                self._tried.add(pair)
                self._cross(bracket)
        return len(self.boundaries) > before

    def _is_parted(self, bracket: Bracket, margin: float = PRECISION / 100) -> bool:
        cut = shapely.linestrings([bracket.left.place, bracket.right.place])
        return bool(shapely.dwithin([one.line for one in self.boundaries], cut, margin).any())

    def _cross(self, bracket: Bracket) -> None:
        """The first boundary from the left that is wanted and new."""
        far = bracket.right
        for _ in range(_MOST_CROSSED):
            if not self._could_hide(bracket):
                return
            found = self._halving.narrowed(bracket)
            if (
                found.is_open
                and self._wanted(found.left.state, found.right.state)
                and not self._is_parted(found, 5 * self._sag)
            ):
                self._follow(found)
                return
            bracket = Bracket(found.right, far)

    def _follow(self, seed: Bracket) -> None:
        """Until it meets a line that was followed between the same two states."""
        same = self._between.setdefault(frozenset(one.state.key for one in seed), [])
        found = list(
            self._halving.through(
                seed, lambda new: bool(shapely.dwithin(same, shapely.points(new.middle), 5 * self._sag).any())
            )
        )
        self.boundaries += found
        same += [one.line for one in found]

    def _could_hide(self, bracket: Bracket) -> bool:
        left, right = bracket.left.state, bracket.right.state
        orders = [sorted(order for _, order in one.key if order) for one in (left, right)]
        return bracket.is_open and (self._wanted(left, right) or orders[0] != orders[1])


class PathTracer(Tracer):
    """By Newton's method wherever a set runs out."""

    def __init__(
        self,
        plane: ConditionPlane,
        wanted: Wanted = lambda *_: True,
        admits: Callable[[Identity], bool] = lambda _: True,
    ) -> None:
        super().__init__(plane, wanted)
        self._conditions, self._admits, self.zero_lines = plane, admits, ZeroLines(plane, admits)

    def _cross(self, bracket: Bracket) -> None:
        for width in _NEWTON_FROM:
            while bracket.width > width and bracket.is_open:
                bracket = bracket.halved(self._plane)
            if not bracket.is_open or self._is_parted(bracket) or self._followed(bracket):
                return
            if bracket.is_critical:  # halving would creep there, and the atlas joins the two ends
                return
        super()._cross(bracket)

    def _followed(self, bracket: Bracket) -> bool:
        plane, across = self._conditions, unit(bracket.right.place - bracket.left.place)
        gauge = int(abs(across[0]) > abs(across[1]))
        for start, zero in _starts(bracket, plane.system):
            for held in (gauge, 1 - gauge)[: 1 + (abs(across).min() > 0.2)]:
                state = plane.solve(start, [zero], (held, float(bracket.middle[held])), tested=True)
                if state is None or not (slots := np.flatnonzero(state.roles[0] & plane.zero_role)).size:
                    continue
                seed = LinePoint(state, plane.places(state)[0], int(slots[0]))
                is_near = np.hypot(*(seed.place - bracket.middle)) < bracket.width + ON_LINE
                if (
                    is_near
                    and len(seed.phases) > 1
                    and plane.frame.excess(seed.place) < PRECISION
                    and self._is_new(seed)
                ):
                    found = [smoothed(plane, one) for one in self.zero_lines.through(seed, normal_to(across))]
                    self.boundaries += found
                    if found:
                        return True
        return False

    def _is_new(self, seed: LinePoint) -> bool:
        identity = self.zero_lines.identity(seed)
        lines = [one.line for one in self.boundaries if one.identity == identity]
        return self._admits(identity) and not shapely.dwithin(lines, shapely.points(seed.place), ON_LINE).any()


def _starts(bracket: Bracket, system: SystemModel) -> Iterator[tuple[Solutions, int]]:
    """States from which Newton's method may reach the boundary, each with the set that is to vanish."""
    reach = 0.005 + 3 * bracket.width

    def unmatched(sets: Sequence[PhaseSet], others: Sequence[PhaseSet]) -> list[int]:
        """Those with no counterpart, or else the one that lies furthest from its own."""
        gaps = [
            min(
                (dist(one.x, other.x) for other in others if (other.phase, other.order) == (one.phase, one.order)),
                default=np.inf,
            )
            for one in sets
        ]
        ranked = sorted(range(len(sets)), key=lambda k: (-gaps[k], sets[k].amount))
        return [k for k in ranked if gaps[k] > reach] or ranked[: len(sets) > len(others)]

    for own, far in (bracket, bracket[::-1]):
        if (state := own.solution()) is None:
            continue
        _, _, phases, amounts, x, y = (values[0] for values in state.results)
        sets = [
            PhaseSet(phases[k], amounts[k], x[k], y[k], system.order(phases[k], y[k]))
            for k in np.flatnonzero(phases >= 0)
        ]
        for slot in unmatched(sets, far.state.sets)[:1]:
            if len(sets) > 1:
                yield state, slot
            for new in unmatched(far.state.sets, sets)[:1]:  # as across a reaction
                other = far.state.sets[new]
                add_set(both := copy_solutions(state, slice(1)), other.phase, amounts[slot], np.array(other.x), other.y)
                yield both, slot
