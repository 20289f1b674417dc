"""Point equilibria as the mappers see them: which phases, how much of each, and of what composition."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from math import dist
from typing import NamedTuple

import numpy as np

from calphad_lite.equilibrium.failures import failure
from calphad_lite.equilibrium.labels import PhaseLabels, numbered
from calphad_lite.equilibrium.reliance import States
from calphad_lite.equilibrium.solvers import solve_each, states_of
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.solver.constrained import join_solutions, solutions_at, take_solutions
from calphad_lite.solver.general import Solutions
from calphad_lite.solver.minimiser import CONVERGED, NOT_CONVERGED, NOT_FINITE
from calphad_lite.thermo.units import Floats

_TRACE = 1e-12  # an amount that rounding alone can leave beside a compound
_VANISHING = 1e-4  # the most that is left of a phase just beside the boundary where it runs out
_FALLBACKS = 3  # failures, after which the slow convex solver is no longer tried
_ALIKE = 2e-3  # the most that a phase's composition moves across a boundary


Key = tuple[tuple[int, str], ...]


class PhaseSet(NamedTuple):
    phase: int
    amount: float
    x: Sequence[float]
    y: Floats
    order: str = ""  # see `SystemModel.order`


class Assemblage(NamedTuple):
    """With no phases, no equilibrium exists or none was found."""

    phases: tuple[int, ...]  # rising
    sets: tuple[PhaseSet, ...]
    on_line: bool = False  # a state of no extent, inferred from those on its two sides

    @classmethod
    def of(cls, sets: Iterable[PhaseSet], *, on_line: bool = False) -> "Assemblage":
        ordered = tuple(sorted(sets, key=lambda one: (one.phase, -sum(one.x[:1]))))
        return cls(tuple(one.phase for one in ordered), ordered, on_line)

    @property
    def key(self) -> Key:
        """What is the same all over one field."""
        return tuple(sorted((one.phase, one.order) for one in self.sets))

    def distance(self, one: PhaseSet) -> float:
        """In composition, to the nearest set of the same phase."""
        return min((dist(one.x, own.x) for own in self.sets if own.phase == one.phase), default=np.inf)


class AssemblageSolver:
    """Solves for states, counts the points at which that fails, and keeps what the others rely on."""

    def __init__(self, system: SystemModel) -> None:
        self.system, self.failures = system, 0
        self._met: list[Solutions] = []
        self._has_partner = [bool(one.ordering) for one in system.functions]

    def met(self) -> States:
        """All the states so far."""
        met = join_solutions(self._met)
        met = take_solutions(met, np.flatnonzero(met.results.points["status"] == CONVERGED))
        return states_of(met.T, met.P, met.results)

    def keep(self, solutions: Solutions) -> None:
        self._met.append(solutions)

    def states(self, T: Floats, P: Floats, X: Floats) -> list[Assemblage]:
        return self.read(self.solve(T, P, X))

    def solve(self, T: Floats, P: Floats, X: Floats, *, fallback: bool = True) -> Solutions:
        solve = (
            partial(solve_each, self.system) if fallback and self.failures < _FALLBACKS else self.system.minimiser.solve
        )
        results = solve(T, P, X, site_fractions=True)
        for k, status in enumerate(results.points["status"].tolist()):
            if status == NOT_FINITE:
                raise failure(self.system, status, T[k], P[k], X[k])
            self.failures += status == NOT_CONVERGED
        self.keep(solutions := solutions_at(self.system.minimiser, T, P, results))
        return solutions

    def read(self, solutions: Solutions) -> list[Assemblage]:
        """A set that a condition holds at no amount counts."""
        results, states = solutions.results, []
        rows = results.points["status"], results.points["disordered"], results.phases, results.amounts, results.x
        for k, (status, disordered, *sets) in enumerate(zip(*(row.tolist() for row in rows), strict=True)):
            found = []
            for slot, (phase, amount, x) in enumerate(zip(*sets, strict=True)) if status == CONVERGED else ():
                if phase >= 0 and not 0 < amount < _TRACE:
                    y, is_disordered = results.y[k, slot], self._has_partner[phase] and disordered >> slot & 1
                    found.append(PhaseSet(phase, amount, x, y, "" if is_disordered else self.system.order(phase, y)))
            states.append(Assemblage.of(_needed(found)))
        return states


def _needed(sets: list[PhaseSet]) -> list[PhaseSet]:
    """Without a phase that only holds rounding errors.

    On a join between compounds, a melt that lies almost on the join takes them up, and in far more than their amount.
    """
    if len(sets) > 2 and 0 < (least := min(sets, key=lambda one: one.amount)).amount < _VANISHING:
        others = [one for one in sets if one is not least]
        off_their_plane = np.linalg.qr(np.array([one.x for one in (*others, least)]).T).R[-1, -1]
        if least.amount * abs(off_their_plane) < _TRACE / 10:
            return others
    return sets


def phases_apart(one: Sequence[object], other: Sequence[object]) -> int:
    """How many phases have to come or go to make one field's into the other's."""
    first, second = Counter(one), Counter(other)
    return (first - second).total() + (second - first).total()


def line_between(left: Assemblage, right: Assemblage) -> Assemblage | None:
    """What is stable on a boundary across which more changes than one phase; None if the phase rule allows nothing.

    Either the phases common to both sides hold all the material, as a line compound does, or those of both sides
    coexist, which they can if no more than one reaction links them.
    """
    common = [one for one in left.sets if right.distance(one) < _ALIKE]
    leaving = [one for one in left.sets if right.distance(one) >= _ALIKE]
    coming = [one for one in right.sets if left.distance(one) >= _ALIKE]
    # Near a congruent point it takes much of the melt to shift the whole composition a little.
    if common and all(one.amount * dist(one.x, common[0].x) < _VANISHING / 10 for one in leaving + coming):
        return Assemblage.of(common, on_line=True)
    together = [*left.sets, *coming]
    if np.linalg.matrix_rank(np.array([one.x for one in together]), tol=1e-7) >= len(together) - 1:
        return Assemblage.of(together, on_line=True)
    return None


def label_phases(system: SystemModel, states: Iterable[Iterable[PhaseSet]]) -> PhaseLabels:
    return PhaseLabels(system, ((one.phase, one.x, one.y) for sets in states for one in sets))


def field_labels(labels: PhaseLabels, sets: Iterable[PhaseSet]) -> tuple[str, ...]:
    """Those of a gap are numbered."""
    return numbered([labels.of(one.phase, one.y, one.x) for one in sets])
