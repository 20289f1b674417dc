"""The tie-lines of a binary system at any temperature, as Python sees them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calphad_lite.solver.binary import VERTEX, Chain, find_tie_lines
from calphad_lite.solver.compiled import Minimiser
from calphad_lite.solver.samples import set_conditions
from calphad_lite.solver.tolerances import FLOOR
from calphad_lite.solver.workspace import new_workspace
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.units import Floats, Ints

_POOL = 4000
_VERTICES_A_PHASE, _SPARE_VERTICES = 4, 40  # room in a chain: each phase may have two fields, and a few have more
_AT_THE_ENDS = np.array([-1000.0, 1000.0])  # slopes, in R T, that touch the hull nowhere else
_TIE_BREAK = 1e-7  # R T per formula unit, which moves a reaction by about 1e-4 K
_NO_LENGTH = 1e-10
_PROBES = 0.05  # in x, between the tangents at which all phases are minimised
_NARROW = 0.3  # in x: the samples may not show the hump of so narrow a gap
_BETWEEN = np.linspace(0, 1, 10)[1:-1, None]


@dataclass(frozen=True, eq=False)
class Isotherm:
    """Sets from left to right. Sets 2 k and 2 k + 1 bound a single phase; 2 k + 1 and 2 k + 2 are tie-line k."""

    T: float
    phases: Ints
    families: Ints  # as `phases`, but phases that share their disordered state count as one
    X: Floats  # [set, element]
    y: Floats
    order: Floats  # 0 in disorder, and up to 0.5
    mu: Floats  # [tie-line, element], J/mol
    clearances: Floats  # by phase: its least height above a tie-line, in R T

    @property
    def x(self) -> Floats:
        return self.X[:, 1]

    @cached_property
    def sequence(self) -> tuple[int, ...]:
        """The phases from left to right. A miscibility gap repeats one."""
        return tuple(self.families[::2].tolist())

    @cached_property
    def hints(self) -> tuple[Ints, Floats, Floats]:
        """Phases, constitutions and slopes from which a nearby isotherm finds even the narrowest of these fields."""
        phases, y, x = [self.phases[1:-1]], [self.y[1:-1]], self.x.tolist()
        slopes = ((self.mu[:, 1] - self.mu[:, 0]) / (R * self.T)).tolist()
        between = []
        for k in range(len(slopes)):
            left, right = 2 * k + 1, 2 * k + 2
            if self.phases[left] == self.phases[right] and x[right] - x[left] < _NARROW:
                phases.append(np.full(len(_BETWEEN), self.phases[left]))
                y.append(self.y[left] + _BETWEEN * (self.y[right] - self.y[left]))
            if k + 1 < len(slopes) and self.sequence[k] == self.sequence[k + 2]:  # it may end in a congruent point
                between.append((slopes[k] + slopes[k + 1]) / 2)
        return np.concatenate(phases), np.concatenate(y), np.array(between)


class Isotherms:
    """Belongs to one thread."""

    def __init__(self, minimiser: Minimiser, P: float) -> None:
        self._model, self._samples, self._P = minimiser.model, minimiser.samples, P
        self._work = new_workspace(self._model, self._samples.spans["count"], _POOL)
        self._work.state["exact"] = True
        self._families = self._model.phases["family"].astype(np.int64)
        self._by_x = np.argsort(self._samples.x[1], kind="stable")
        self._hull = np.zeros(len(self._by_x) + len(self._work.sets.info), VERTEX)
        phases, variables = len(self._model.phases), self._work.sets.y.shape[1]
        sets = _VERTICES_A_PHASE * phases + _SPARE_VERTICES
        self._chain = Chain(
            np.zeros(sets, np.int64),
            np.zeros((sets, 2)),
            np.zeros((sets, variables)),
            np.zeros(sets),
            np.zeros((sets // 2 - 1, 2)),
            np.zeros((sets, 2)),
            np.zeros(phases),
        )

    def break_ties(self) -> None:
        """From now on each family of phases lies a little higher than the one before.

        Two with the same energy for a pure element may cross within 1e-8 of it, where no tangent can be solved for.
        """
        phases = self._model.phases.copy()
        phases["handicap"] += _TIE_BREAK * phases["family"]
        self._model = type(self._model)(*self._model._replace(phases=phases))
        self._work.state["temperature"] = np.nan

    def at(self, T: float, neighbours: Sequence[Isotherm] = (), *, thorough: bool = True) -> Isotherm | None:
        """None if it fails. Between two neighbours that differ, it need not be thorough."""
        work = self._work
        if not set_conditions(self._model, self._samples, work, T, self._P):
            return None
        first = last = int(work.state["pooled"][0])
        slopes = _AT_THE_ENDS
        for neighbour in neighbours:
            phases, y, between = neighbour.hints
            start, last = last, last + len(phases)
            work.sets.info["phase"][start:last], work.sets.y[start:last] = phases, np.maximum(y, FLOOR)
            slopes = np.concatenate([slopes, between])
        spacing = _PROBES if thorough else np.inf
        chain = self._chain
        count = find_tie_lines(
            self._model, self._samples, work, self._by_x, self._hull, last - first, slopes, spacing, chain
        )
        if count < 0:
            return None
        # Two phases with one energy for a pure element give a tie-line of no length, which comes and goes by rounding.
        start = int(count > 0 and chain.x[2, 1] < _NO_LENGTH)
        stop = count - int(count > start and chain.x[2 * count - 1, 0] < _NO_LENGTH)
        kept = slice(2 * start, 2 * stop + 2)
        phases, X, y, order = (
            chain.phases[kept].copy(),
            chain.x[kept].copy(),
            chain.y[kept].copy(),
            chain.order[kept].copy(),
        )
        return Isotherm(
            T, phases, self._families[phases], X, y, order, R * T * chain.mu[start:stop], chain.clearances.copy()
        )
