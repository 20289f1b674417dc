"""Invariant reactions: found between isotherms, solved for their temperature, and named."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from calphad_lite.diagrams.binary.changes import Stretch, continues, stretches
from calphad_lite.diagrams.binary.forecast import reaction_temperature
from calphad_lite.equilibrium.labels import PhaseLabels, numbered
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.solver.isotherms import Isotherm
from calphad_lite.solver.tolerances import NEGLIGIBLE
from calphad_lite.thermo.units import Floats

UNEXPLAINED = "unexplained"
_TIED = 1e-4  # J/(mol K)
CLOSED_WIDTH = 0.03  # in x: a field that is narrower than this where it was last seen has closed in a point


@dataclass(frozen=True)
class Invariant:
    """`phases`, `labels` and `x` go from left to right. `reaction` reads on cooling."""

    kind: str
    T: float
    phases: tuple[str, ...]
    x: tuple[float, ...]  # mole fractions of the second element
    labels: tuple[str, ...]  # as a figure shows the phases: L, (Ga), GaAs
    reaction: str


class _Member(NamedTuple):
    phase: int
    family: int
    X: Floats
    y: Floats
    T: float  # of its isotherm
    drift: Floats  # d ln X / dT

    def at(self, T: float) -> "_Member":
        X = self.X * np.exp(np.clip(self.drift * (T - self.T), -0.01, 0.01))
        return self._replace(X=X / X.sum(), T=T)

    @property
    def position(self) -> float:
        """Orders by x, also within 1e-17 of either end."""
        first, second = np.log(np.maximum(self.X, NEGLIGIBLE))
        return round(float(second - first), 9)


class InvariantFinder:
    def __init__(
        self,
        system: SystemModel,
        P: float,
        stack: Sequence[Isotherm],
        labels: PhaseLabels,
        before_gaps: Container[Isotherm] = (),
    ) -> None:
        """Nothing is known from each of the isotherms `before_gaps` to the next."""
        self._system, self._P, self._stack, self._labels, self._before_gaps = system, P, stack, labels, before_gaps

    def invariants(self) -> Iterator[Invariant]:
        for k, (below, above) in enumerate(pairwise(self._stack)):
            if not continues(below, above) and below not in self._before_gaps:
                for stretch in stretches(below, above):
                    yield from self._explain(k, stretch)

    def transformations(self) -> Iterator[Invariant]:
        """Those of the pure elements, at the two edges."""
        for k, (below, above) in enumerate(pairwise(self._stack)):
            for end in (0, -1):
                cold, hot = self._member(k, end, -1), self._member(k + 1, end, 1)
                if (
                    below not in self._before_gaps
                    and cold.family != hot.family
                    and max(cold.X.min(), hot.X.min()) < 1e-9
                ):
                    if self._are_tied(hot, cold):
                        continue
                    T = self._temperature([hot, cold], [1, -1], below, above)
                    pure = np.round(cold.X)
                    yield self._invariant("transformation", T, [hot._replace(X=pure)], [cold._replace(X=pure)])

    def _explain(self, k: int, stretch: Stretch) -> Iterator[Invariant]:
        below, above = self._stack[k : k + 2]
        cold = [self._member(k, index, -1) for index in stretch.below[1:-1]]  # ends of the tie-lines that are lost,
        hot = [self._member(k + 1, index, 1) for index in stretch.above[1:-1]]  # and of those that are new
        more, fewer = sorted((cold, hot), key=len, reverse=True)
        phases = [member.family for member in more]
        gaps = list(zip(more[::2], more[1::2], strict=True))
        narrow = bool(more) and more[-1].X[1] - more[0].X[1] < CLOSED_WIDTH

        match len(more), len(fewer):
            case 0, 0:
                return
            case 2, 0 if narrow and phases[0] != phases[1]:
                return  # a pure element's transformation
            case 4, 0 if narrow and phases[0] == phases[3]:
                host, guest = _mean(more[0], more[3]), _mean(more[1], more[2])
                yield self._congruent(*((host, guest) if more is cold else (guest, host)), below, above)
            case _, 0 if all(a.family == b.family and b.X[1] - a.X[1] < CLOSED_WIDTH for a, b in gaps):
                for gap in gaps:  # symmetry may close several at once
                    yield self._critical(k if more is cold else k + 1, -1 if more is cold else 1, gap)
            case 4, 2 if (phases[0], phases[3]) == (fewer[0].family, fewer[1].family):
                yield self._three_phase(more[0], more[1], more[3], more is hot, below, above)
            case 2, 2 if shared := [end for end in (0, 1) if _same(cold[end], hot[end])]:
                # An element melts or transforms, and dissolves too little of the other for that to be seen apart.
                end = 1 - shared[0]
                if self._are_tied(hot[end], cold[end]):
                    return
                left, middle, right = sorted((hot[end], cold[end], hot[shared[0]]), key=lambda one: one.position)
                if hot[end].position == cold[end].position:
                    left, middle, right = (cold[0], hot[0], hot[1]) if end == 0 else (hot[0], hot[1], cold[1])
                yield self._three_phase(left, middle, right, middle is hot[end], below, above)
            case 4, 4 if _same(cold[0], hot[0]) and _same(cold[3], hot[3]) and abs(cold[1].X - hot[1].X)[1] < 1e-3:
                yield self._congruent(hot[1], cold[1], below, above, kind="polymorphic")
            case _:
                yield self._invariant(UNEXPLAINED, (below.T + above.T) / 2, hot, cold)

    def _are_tied(self, one: _Member, other: _Member) -> bool:
        """Some databases give an element two phases of the same energy. Which is found is chance, and no change."""
        counts, T = self._system.minimiser.model.phases["constituents"], one.T
        S = [
            self._system.minimiser.properties(each.phase, each.y[: counts[each.phase]], T, self._P).S
            for each in (one, other)
        ]
        return abs(S[0] - S[1]) < _TIED

    def _three_phase(
        self, left: _Member, middle: _Member, right: _Member, decomposes: bool, below: Isotherm, above: Isotherm
    ) -> Invariant:
        """`decomposes`: the middle phase gives the other two on cooling."""
        x = [member.X[1] for member in (left, middle, right)]
        T = self._temperature([left, middle, right], [x[1] - x[2], x[2] - x[0], x[0] - x[1]], below, above)
        twin = any(self._label(member) == self._label(middle) for member in (left, right))
        states = [state_of_matter(self._system, member.phase) for member in (middle, left, right)]
        kind = three_phase_kind(states, decomposes, twin, middle.position in (left.position, right.position))
        left, middle, right = (member.at(T) for member in (left, middle, right))
        sides = ([middle], [left, right]) if decomposes else ([left, right], [middle])
        return self._invariant(kind, T, *sides, in_order=[left, middle, right])

    def _congruent(self, hot: _Member, cold: _Member, below: Isotherm, above: Isotherm, kind: str = "") -> Invariant:
        # A line compound's composition is exact, whereas a solution's is the middle of a narrow field.
        phases = self._system.minimiser.model.phases
        X = min(hot, cold, key=lambda one: phases["constituents"][one.phase] - phases["sublattices"][one.phase]).X
        isotherm = max(below, above, key=lambda one: len(one.sequence))
        nearest = np.argsort(abs(isotherm.x[1:-1] - X[1]))[:4] // 2
        T = self._temperature([hot, cold], [1, -1], below, above, isotherm.mu[nearest].mean(axis=0))
        if not kind:
            kind = (
                "azeotrope"
                if {state_of_matter(self._system, one.phase) for one in (hot, cold)} == {"gas", "liquid"}
                else "congruent"
            )
        return self._invariant(kind, T, [hot._replace(X=X)], [cold._replace(X=X)])

    def _critical(self, k: int, inward: int, ends: Sequence[_Member]) -> Invariant:
        """The square of a gap's width is linear in T near a critical point, and the width itself near a tricritical."""
        last = self._stack[k]
        centre, width = _mean(*ends), ends[1].X[1] - ends[0].X[1]
        orders = {self._system.order(end.phase, end.y) for end in ends}
        T, power = last.T, 2 if len(orders) == 1 else 1
        for isotherm in self._stack[k::inward][1:40]:
            if isotherm.sequence != last.sequence:
                break
            gap = int(np.argmin(abs(last.x - ends[0].X[1]) + (np.arange(len(last.x)) + 1) % 2))
            if (wider := isotherm.x[gap + 1] - isotherm.x[gap]) > (3 if power == 2 else 1.5) * width:
                T += (last.T - isotherm.T) * width**power / (wider**power - width**power)
                break
        beyond = self._stack[k - inward].T  # where the gap was not found
        T = T if power == 2 else float(np.median([T, last.T, beyond + 0.1 * (beyond - last.T)]))
        label = self._label(min(ends, key=lambda end: self._system.order(end.phase, end.y)) if power == 1 else centre)
        pair = numbered([self._label(end) for end in ends])  # at a tricritical point only one of them is ordered
        sides = (label, " + ".join(pair))[::-inward]
        name = self._system.phases.shown[centre.phase]
        return Invariant("critical", float(T), (name,), (float(centre.X[1]),), (label,), " = ".join(sides))

    def _temperature(
        self,
        members: Sequence[_Member],
        nu: Sequence[float],
        below: Isotherm,
        above: Isotherm,
        mu: Floats | None = None,
    ) -> float:
        middle = (below.T + above.T) / 2
        reaction = [(member.phase, member.y, moles) for member, moles in zip(members, nu, strict=True)]
        T = reaction_temperature(self._system, reaction, middle, self._P, mu)
        return T if abs(T - middle) < 5 * (above.T - below.T) else middle

    def _invariant(
        self, kind: str, T: float, hot: Sequence[_Member], cold: Sequence[_Member], in_order: Sequence[_Member] = ()
    ) -> Invariant:
        members = list(in_order) or sorted((*hot, *cold), key=lambda member: member.X[1])
        labels = numbered([self._label(member) for member in members])
        label_of = dict(zip(map(id, members), labels, strict=True))
        return Invariant(
            kind,
            T,
            tuple(self._system.phases.shown[member.phase] for member in members),
            tuple(float(member.X[1]) if member.X[1] > NEGLIGIBLE else 0.0 for member in members),
            labels,
            " = ".join(" + ".join(label_of[id(member)] for member in side) for side in (hot, cold)),
        )

    def _member(self, k: int, index: int, away: int) -> _Member:
        """A set of isotherm k, with its drift as seen from the next isotherm away from the change."""
        isotherm, beyond = self._stack[k], self._stack[min(max(k + away, 0), len(self._stack) - 1)]
        X, drift = isotherm.X[index], np.zeros(2)
        if beyond is not isotherm and continues(isotherm, beyond):
            drift = np.log(np.maximum(beyond.X[index], NEGLIGIBLE) / np.maximum(X, NEGLIGIBLE)) / (
                beyond.T - isotherm.T
            )
        return _Member(
            int(isotherm.phases[index]), int(isotherm.families[index]), X, isotherm.y[index], isotherm.T, drift
        )

    def _label(self, member: _Member) -> str:
        return self._labels.of(member.phase, member.y, member.X)


def state_of_matter(system: SystemModel, phase: int) -> str:
    record = system.functions[phase].phase
    return "gas" if record.is_gas else "liquid" if record.is_liquid else "solid"


def three_phase_kind(states: Sequence[str], decomposes: bool, has_twin: bool, is_degenerate: bool) -> str:
    """The middle phase's state comes first. It may share its phase, or its x, with one of the others."""
    outer = states[1:]
    if "gas" in states:
        return "sublimation" if "liquid" not in states else "eutectic-type" if decomposes else "peritectic-type"
    if states.count("solid") == 3 and is_degenerate:
        return "polymorphic"
    if not decomposes:
        return ("peritectoid", "peritectic", "syntectic")[outer.count("liquid")]
    if states[0] == "liquid":
        return "monotectic" if "liquid" in outer else "eutectic"
    return "metatectic" if "liquid" in outer else "monotectoid" if has_twin else "eutectoid"


def _mean(one: _Member, other: _Member) -> _Member:
    return one._replace(X=(one.X + other.X) / 2, y=(one.y + other.y) / 2 if one.phase == other.phase else one.y)


def _same(one: _Member, other: _Member) -> bool:
    return one.family == other.family and abs(one.X[1] - other.X[1]) < 5e-3
