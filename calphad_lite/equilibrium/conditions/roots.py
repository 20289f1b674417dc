"""The state that meets a problem's targets at one point. Newton's method finds it, and a bracket says which it is."""

from collections.abc import Iterable, Iterator
from itertools import islice, takewhile

import numpy as np

from calphad_lite.equilibrium.conditions.equations import Equations, Pins
from calphad_lite.equilibrium.conditions.given import IN_PHASE
from calphad_lite.equilibrium.conditions.problem import Problem, Unknown
from calphad_lite.equilibrium.conditions.starts import anchor, closed_state, mixture, rough_starts, scattered_starts
from calphad_lite.equilibrium.conditions.unmet import unmet
from calphad_lite.equilibrium.verification import ENERGY_TOLERANCE
from calphad_lite.solver.general import Solutions
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.errors import ConditionError, ConvergenceError
from calphad_lite.thermo.units import Floats

_RESOLUTION = 1e-12  # of a root that Newton's method cannot take, as at a jump in a Gibbs function
_NARROWEST = 1e-4  # a field narrower than this in ln T or the like may be passed over
_MOST_STATES, _MOST_EVALUATIONS = 20_000, 3_000_000  # for one point; the second binds in alloys of many elements
# A phase at the height h above the plane, in R T, comes down by no more than h + this for each unit of ln T. It is
# an entropy of transformation over R, of which melting has 1 to 4, and evaporation 10 and more.
_ENTROPY, _ENTROPY_OF_GAS = 4.0, 15.0
_COLD = 200 - 1e-6  # K; a root below it counts only if there is no other
_LONGEST_STRIDE = 16  # places
_EDGE, _AT_THE_EDGE = 1e-9, 1e-8  # how near bisection goes to the edge of the possible; the relative miss there
_UNSETTLED = 1e-3  # in ln T or the like: a target that is met so far apart does not settle its unknown
_LAST_STARTS = 30  # bisection leaves about so many states on its way to an edge


def is_convex(problem: Problem) -> bool:
    """Whether the conditions can have only one answer, as H, S or U for T, and V for P, have in a closed system."""
    natural = {("T", "H"), ("T", "S"), ("T", "U"), ("P", "V")}
    pairs = {(unknown.name, target.kind) for unknown, target in problem.searches}
    return not pairs or (pairs <= natural and not problem.reservoirs)


def place_of(unknown: Unknown, equations: Equations, state: Solutions) -> float:
    if not unknown.among:
        return float(np.log(getattr(state, unknown.name)[0]))
    moles = np.maximum(equations.basis.counts @ (state.results.amounts[0] @ state.results.x[0]), 1e-300)
    return float(np.log(moles[unknown.among[0]] / moles[list(unknown.among[1:])].sum()))


def find_root(equations: Equations) -> Solutions:
    """Of several it is that with the lowest T, then the highest P, then the least of the last element left out."""
    problem, searches = equations.problem, equations.problem.searches
    if not searches:
        return anchor(equations, {})
    # Newton's method comes first where a bracket is not needed, or would have to be nested.
    is_single = len(searches) == 1 and searches[0][1].kind not in IN_PHASE
    if is_convex(problem) and (state := _first_root(equations, islice(rough_starts(equations), 1))):
        return state
    for starts in () if is_single else (rough_starts, scattered_starts):
        if state := _first_root(equations, starts(equations)):
            return state
    try:
        root = _RootSearch(equations, {}, _budget(equations)).root()
        # A search keeps to one answer of the potentials and fractions. Another may have a root that is not so cold.
        is_cold = is_single and problem.reservoirs and searches[0][0].name == "T" and root.T[0] < _COLD
        return (_first_root(equations, scattered_starts(equations)) if is_cold else None) or root
    except (ConditionError, ConvergenceError):
        if is_single and problem.reservoirs and (state := _first_root(equations, scattered_starts(equations))):
            return state
        if equations.by_richest or not any("(" in target.phase for _, target in searches):
            raise
    equations.by_richest = True
    return find_root(equations)


def _budget(equations: Equations) -> Iterator[int]:
    """An item for each state that a search may still solve."""
    evaluations = equations.system.minimiser.work.state["evaluations"]
    limit = evaluations[0] + _MOST_EVALUATIONS
    return takewhile(lambda _: evaluations[0] < limit, range(_MOST_STATES))


def _first_root(equations: Equations, starts: Iterable[Solutions]) -> Solutions | None:
    searches, rows, roots = equations.problem.searches, equations.rows({}), {}
    for state in starts:
        if equations.solve(rows, state) and all(equations.is_met(target, state) for _, target in searches):
            places = [(one, place_of(one, equations, state)) for one, _ in searches]
            is_unstable = is_convex(equations.problem) and state.results.points["Cp"][0] < 0
            if all(one.places[0] <= at <= one.places[-1] for one, at in places) and not is_unstable:
                order = [round(-at if one.name == "P" else at, 7) for one, at in places]
                roots[state.T[0] < _COLD, *order] = state
    return roots[min(roots)] if roots else None


class _RootSearch:
    """Along the first unknown that is not pinned. At each place, the later unknowns meet their own targets."""

    def __init__(self, equations: Equations, pins: Pins, budget: Iterator[int]) -> None:
        self._equations, self._pins, self._budget = equations, pins, budget
        self._unknown, self._target = equations.problem.searches[len(pins)]
        self._states: dict[float, Solutions | ConditionError | ConvergenceError] = {}
        self._misses: dict[float, float] = {}
        self._reaches: dict[float, float] = {}
        self._thorough = False
        problem, kind = equations.problem, self._target.kind
        phase = problem.record(self._target) if kind == "fixed" else None
        self._entropy = _ENTROPY_OF_GAS if phase and phase.is_gas else _ENTROPY
        # A liquid or a gas first appears on heating.
        self._is_fluid = bool(phase and (phase.is_liquid or phase.is_gas) and not problem.reservoirs)
        self._is_smooth = kind in ("X", "W") or is_convex(problem)

    def root(self) -> Solutions:
        """First by strides that the target's phase cannot cross unseen, and then place by place."""
        for thorough in (False, True) if self._target.kind == "fixed" else (True,):
            self._thorough = thorough
            for route in self._routes():
                k = 0
                while k < len(route) - 1:
                    following = min(k + self._stride(route, k), len(route) - 1)
                    if root := self._between(route[k], route[following]):
                        return root
                    k = following
        if not self._pins and (root := self._from_nearest_misses()):
            return root
        raise self._not_found()

    def _from_nearest_misses(self) -> Solutions | None:
        """A root that no bracket shows: one of two close ones, one just round a bend where the other conditions have
        two answers, or one at the very edge of where the target has a value.
        """
        equations = self._equations
        self._close_in_on_edge()
        if (met := self._nearly_met()) and (np.ptp(met) > _UNSETTLED or self._target.kind == "fixed"):
            return None
        starts = filter(None, map(self._state, self._by_miss()[:_LAST_STARTS]))
        root = _first_root(equations, (equations.cast(equations.rows({}), state) for state in starts))
        return root or (self._state(met[0]) if met else None)

    def _by_miss(self) -> list[float]:
        """The places so far at which the target has a value, the least miss first."""
        return sorted((at for at in self._states if not np.isnan(self._miss(at))), key=lambda at: abs(self._miss(at)))

    def _nearly_met(self) -> list[float]:
        tolerance = _AT_THE_EDGE * abs(self._equations.value(self._target))
        return [at for at in self._by_miss() if abs(self._miss(at)) <= tolerance]

    def _close_in_on_edge(self) -> None:
        """If the least miss lies beside a place where the target has no value, as where its phase is gone."""
        places = sorted(self._states)
        for inside in self._by_miss()[:1]:
            k = places.index(inside)
            for outside in [at for at in places[max(k - 1, 0) : k + 2] if np.isnan(self._miss(at))][:1]:
                while abs(outside - inside) > _EDGE:
                    middle = (inside + outside) / 2
                    inside, outside = (inside, middle) if np.isnan(self._miss(middle)) else (middle, outside)

    def _routes(self) -> list[list[float]]:
        name, places, start, _ = self._unknown
        up, down, kind = places[start:].tolist(), places[start::-1].tolist(), self._target.kind
        if (name == "P" and kind != "V") or (name not in ("T", "P") and kind not in ("X", "W")):
            return [places[:: -1 if name == "P" else 1].tolist()]  # from the condensed side
        if (kind == "fixed" or name == "T") and not (self._is_fluid or self._is_smooth):
            return [up, down]
        miss = self._miss(up[0]) * (-1 if name == "P" else 1)
        is_past = miss > 0 or (miss == 0 and kind == "fixed" and self._equations.value(self._target) > 0)
        routes = [down, up] if is_past else [up, down]
        return routes[:1] if (self._is_fluid or is_convex(self._equations.problem)) and not np.isnan(miss) else routes

    def _stride(self, route: list[float], k: int) -> int:
        if self._is_smooth:
            return 2 if self._unknown.name == "P" else 8
        if self._thorough:
            return 1
        ahead = abs(np.array(route[k + 1 : k + 1 + _LONGEST_STRIDE]) - route[k])
        return max(int((ahead < 1.5 * self._reach(route[k])).sum()), 1 + (self._is_fluid and self._unknown.name == "T"))

    def _state(self, at: float) -> Solutions | None:
        if at not in self._states:
            if next(self._budget, None) is None:
                targets = ", ".join(str(target) for _, target in self._equations.problem.searches)
                raise ConvergenceError(f"No state was found that meets {targets} together. There may be none.")
            known = {place: state for place, state in self._states.items() if isinstance(state, Solutions)}
            try:
                near = known[min(known, key=lambda place: abs(place - at))] if known else None
                self._states[at] = self._inner({**self._pins, self._unknown.name: at}, near)
            except (ConditionError, ConvergenceError) as refusal:  # the second counts if no root is found elsewhere
                self._states[at] = refusal
        return state if isinstance(state := self._states[at], Solutions) else None

    def _inner(self, pins: Pins, near: Solutions | None) -> Solutions:
        if len(pins) == len(self._equations.problem.searches):
            return anchor(self._equations, pins, near)
        return (near and self._newton(pins, near)) or _RootSearch(self._equations, pins, self._budget).root()

    def _newton(self, pins: Pins, start: Solutions) -> Solutions | None:
        equations, rows = self._equations, self._equations.rows(pins)
        targets = [target for _, target in equations.problem.searches[len(pins) :]]
        is_solved = equations.solve(rows, state := equations.cast(rows, start))
        return state if is_solved and all(equations.is_met(target, state) for target in targets) else None

    def _miss(self, at: float) -> float:
        if at not in self._misses:
            self._misses[at] = self._equations.miss(self._target, state) if (state := self._state(at)) else np.nan
        return self._misses[at]

    def _reach(self, at: float) -> float:
        """How far from here the target's phase cannot yet be stable."""
        if at not in self._reaches:
            equations, state, height = self._equations, self._state(at), 0.0
            if state and not equations.named(self._target, state):
                plane = float(state.T[0]), float(state.P[0]), state.results.mu[0]
                heights = [
                    equations.system.minimiser.least_height(k, *plane, tries=1)[0]
                    for k in equations.phases_of(self._target)
                ]
                height = max(min(heights, default=np.inf), 0.0) / (R * plane[0])
            self._reaches[at] = np.log1p(height / self._entropy)
        return self._reaches[at]

    def _between(self, a: float, b: float, depth: int = 0) -> Solutions | None:
        """The first place from a to b where the miss changes its sign, becomes zero or ceases to be."""
        one, other, width = self._state(a), self._state(b), abs(b - a)
        if one and other and abs(np.sign(self._miss(a)) - np.sign(self._miss(b))) > 0:
            weights = abs(np.array([self._miss(b), self._miss(a)]) / (self._miss(b) - self._miss(a)))
            if width < _RESOLUTION or (a + b) / 2 in (a, b):
                mixed = mixture(one, other, weights[0]) if weights[0] > 0.5 else mixture(other, one, weights[1])
                is_renamed = "(" in self._target.phase and abs(self._miss(a) - self._miss(b)) > 1e-6  # or merged
                is_root = self._equations.is_met(self._target, mixed) and not is_renamed
                return mixed if is_root and self._is_lowest(mixed, one, other) else None
            if not self._may_hide(a, b, crossed=True) and (
                root := self._solved_within(a, b, one, other, weights, depth)
            ):
                return root
        elif width < (_NARROWEST if bool(one) == bool(other) else _EDGE) or not self._may_hide(a, b, crossed=False):
            return None  # a state that is sought may lie very near the edge of the possible
        return self._between(a, (a + b) / 2, depth + 1) or self._between((a + b) / 2, b, depth + 1)

    def _is_lowest(self, mixed: Solutions, *sides: Solutions) -> bool:
        """The global test of a mixture. Its sides may be two answers to the other conditions, on different planes."""
        system, results = self._equations.system, mixed.results
        closed = (closed_state(system, one.T[0], one.P[0], results.amounts[0] @ results.x[0]) for one in sides)
        return any(results.points["G"][0] < one.results.points["G"][0] + ENERGY_TOLERANCE for one in closed)

    def _may_hide(self, a: float, b: float, *, crossed: bool) -> bool:
        """Whether there could be roots between two places that their misses do not show."""
        one, other, equations = self._state(a), self._state(b), self._equations
        if not one or not other:
            return bool(one or other)
        spacing = np.diff(self._unknown.places)[max(int(np.searchsorted(self._unknown.places, (a + b) / 2)) - 1, 0)]
        if self._is_smooth or (crossed and not self._thorough):
            return not self._is_smooth and abs(b - a) > 2.5 * spacing
        differ = equations.labels(one) != equations.labels(other)
        if self._thorough:
            return differ and not (crossed and abs(b - a) < spacing / 8)
        if self._reach(a) and self._reach(b):
            return self._reach(a) + self._reach(b) < abs(b - a) and (differ or abs(b - a) > 1.5 * spacing)
        has_gas = [
            any(equations.system.subsystem.phases[name].is_gas for name in equations.labels(state))
            for state in (one, other)
        ]
        is_growing = self._is_fluid and self._unknown.name == "T" and (self._miss(b) - self._miss(a)) * (b - a) > 0
        return (differ and not (is_growing and has_gas[0] == has_gas[1])) or abs(b - a) > 2.5 * spacing

    def _solved_within(
        self, a: float, b: float, one: Solutions, other: Solutions, weights: Floats, depth: int
    ) -> Solutions | None:
        """From the side that is nearer or has a phase to lose, or at every other depth from the sets of both."""
        if (not self._miss(a)) or (self._miss(b) and weights[1] > weights[0]):
            one, other, weights = other, one, weights[::-1]
        named = len(self._equations.named(self._target, one)) if self._target.kind == "fixed" else -1
        is_enough = named not in (0, (one.results.phases[0] >= 0).sum()) and not depth % 2
        share = float(np.clip(weights[0], 0.5, 0.9))
        root = self._newton(self._pins, one if is_enough else mixture(one, other, share))
        is_inside = root and min(a, b) - 1e-8 <= place_of(self._unknown, self._equations, root) <= max(a, b) + 1e-8
        return root if is_inside else None

    def _not_found(self) -> ConditionError | ConvergenceError:
        equations, condition, name = self._equations, self._target, self._unknown.name
        states = [state for state in self._states.values() if isinstance(state, Solutions)]
        if failed := next((one for one in self._states.values() if isinstance(one, ConvergenceError)), None):
            return failed
        if not states:
            refusals = {at: error for at, error in self._states.items() if isinstance(error, ConditionError)}
            return refusals[min(refusals, key=lambda at: abs(at - self._unknown.places[self._unknown.start]))]
        met = filter(None, map(self._state, self._nearly_met()))
        return unmet(equations, condition, name, states, list(met) if condition.kind != "fixed" else [])
