"""Raising one element's potential, with all others held, until the first phase touches the plane."""

from typing import NamedTuple

import numpy as np

from calphad_lite.solver.compiled import Minimiser
from calphad_lite.solver.descent import descend
from calphad_lite.solver.samples import set_conditions
from calphad_lite.solver.search import search
from calphad_lite.solver.tolerances import BELOW_PLANE
from calphad_lite.thermo.units import Floats

_HOLDS, _LEAST = 1e-4, 1e-30  # mole fractions of the free element: in a sample to start from, and to divide by
_PATIENCE = 300
_TOUCHING = BELOW_PLANE / 10  # so that the global test surely passes the state that is found
_STARVED = 150.0  # R T below saturation, at which no phase holds any of the free element


class FirstPhase(NamedTuple):
    phase: int
    x: Floats
    y: Floats
    starved: bool  # the held potentials alone are past saturation, and this is the phase that most wants to form


class Saturation:
    def __init__(self, minimiser: Minimiser, free: int) -> None:
        self._minimiser, self._free = minimiser, free
        self._holders = np.flatnonzero(minimiser.samples.x[free] > _HOLDS)
        self._x = minimiser.samples.x[:, self._holders]
        self.possible = bool(len(self._holders))

    def first_phase(self, T: float, P: float, plane: Floats) -> FirstPhase | None:
        """At potentials in R T, of which the free element's is zero. None if it fails."""
        model, samples, work = self._minimiser.model, self._minimiser.samples, self._minimiser.work
        if not set_conditions(model, samples, work, T, P):
            return None
        sets, free = work.sets, self._free
        ratios = (work.energies[self._holders] - plane @ self._x) / self._x[free]
        sample = int(self._holders[ratios.argmin()])
        phase = int(np.searchsorted(samples.spans["first"], sample, side="right")) - 1
        self._minimiser.load_sample(phase, sample - int(samples.spans["first"][phase]))
        work.mu[:], work.state["stable"] = plane, 0
        work.mu[free] = ratios.min()
        starved = work.mu[free] - _STARVED
        for _ in range(_PATIENCE):
            descend(model, sets, work.scratch, 0, work.mu, -1)
            height, x = float(sets.info["height"][0]), sets.moles[0] / sets.info["atoms"][0]
            if height < -_TOUCHING and work.mu[free] > starved:
                # Dinkelbach's iteration for the least ratio of height to content.
                work.mu[free] = max(work.mu[free] + height / max(x[free], _LEAST), starved)
                continue
            slot = search(model, samples, work)
            if slot < 0 or sets.info["height"][slot] > height - BELOW_PLANE:
                return FirstPhase(int(sets.info["phase"][0]), x, sets.y[0].copy(), bool(work.mu[free] <= starved))
            sets.info["phase"][0], sets.y[0] = sets.info["phase"][slot], sets.y[slot]
        return None
