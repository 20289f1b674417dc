"""What has frozen in a Scheil solidification, and how fast diffusers spread through it."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from calphad_lite.equilibrium.homogeneous import Grain, Grains
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.errors import ConvergenceError
from calphad_lite.thermo.units import Floats

_ALIKE = 0.1  # in mole fraction: layers of a phase that differ by more cool as separate solids


class Portion(NamedTuple):
    """Some liquid, or layers of a solid at their mean constitution."""

    phase: int
    amount: float  # moles of atoms, of one in all
    x: Floats
    y: Floats
    track: int = -1  # the composition set of a solid, once it has been reported
    grain: Grain | None = None  # its last state in equilibrium with the fast diffusers


def moles_in(portions: Sequence[Portion]) -> Floats:
    return np.asarray(np.dot([one.amount for one in portions], [one.x for one in portions]))


def deposited(solids: Sequence[Portion], layers: Sequence[Portion]) -> tuple[Portion, ...]:
    """Each layer merged into the nearest solid of its set."""
    merged = list(solids)
    for layer in layers:
        gaps = {
            k: layer.x - one.x for k, one in enumerate(merged) if one.phase == layer.phase and one.track == layer.track
        }
        distance, nearest = min(((max(map(abs, gap.tolist())), k) for k, gap in gaps.items()), default=(inf, -1))
        if distance > _ALIKE:
            merged.append(layer)
            continue
        old = merged[nearest]
        share = layer.amount / (amount := old.amount + layer.amount)
        x, y = old.x + share * gaps[nearest], old.y + share * (layer.y - old.y)
        merged[nearest] = Portion(old.phase, amount, x, y, old.track, old.grain)
    return tuple(merged)


class BackDiffusion:
    """Partial equilibrium (Chen and Sundman, Mater. Trans. 43 (2002) 551): the fast elements have one potential
    throughout, and the others stay where they froze. The plane is the melt's, with its fast part `mu` in R T.
    """

    def __init__(self, grains: Grains) -> None:
        self._grains, self.fast = grains, grains.mobile
        self._rivals: dict[tuple[int, int], Grain | None] = {}

    def soaked(self, solid: Portion, T: float, mu: Floats, plane: Floats) -> Portion:
        if solid.x[~self.fast].sum() < 1e-3:  # such as graphite
            return solid
        moles = np.where(solid.x > 1e-30, solid.x, 0.0) * solid.amount
        start = solid.grain.state if solid.grain else self._grains.state_of(solid.phase, solid.y, T, plane)
        if not (grain := self._grains.relaxed(start, T, moles, mu)):
            name = self._grains.system.phases.shown[solid.phase]
            raise ConvergenceError(f"The fast diffusers found no equilibrium with the frozen {name} at {T:.8g} K.")
        return _portion(grain, solid.track)

    def uptake(self, solid: Portion) -> Floats | float:
        """The slopes of its moles of the fast elements by their potentials."""
        return solid.grain.uptake * solid.amount / solid.grain.moles.sum() if solid.grain else 0.0

    def followed(self, solid: Portion, mu: Floats) -> Portion:
        """With what it takes up, to first order, as the potentials move on from where it was soaked."""
        if not solid.grain:
            return solid
        moles, state = solid.amount * solid.x, solid.grain.state
        moles[self.fast] += np.dot(self.uptake(solid), mu - state.results.mu[0, self.fast] / (R * state.T[0]))
        return solid._replace(amount=float(moles.sum()), x=moles / moles.sum())

    def converted(
        self, solid: Portion, freezing: Sequence[Portion], mu: Floats, most: Floats
    ) -> tuple[Portion | None, Portion | None]:
        """What is left of a solid, and what has turned into a phase that is freezing, as ferrite does into austenite.

        That needs no slow element to move. At a time it takes up, or gives off, the `most` moles of the fast ones.
        """
        if not (own := solid.grain):
            return solid, None
        for other in (one for one in freezing if one.phase != solid.phase):
            T, last = float(own.state.T[0]), self._rivals.get(key := (solid.track, other.phase))
            if key not in self._rivals:
                start = next(self._grains.starts(other.phase, T, own.moles, mu), None)
            else:
                start = last.state if last else None
            self._rivals[key] = rival = self._grains.relaxed(start, T, own.moles, mu) if start else None
            if rival and rival.energy < own.energy:
                share = 1 / max(1.0, (abs(rival.moles - own.moles)[self.fast] / most).max())
                new, rest = _portion(rival, -1), solid._replace(amount=solid.amount * (1 - share))
                return rest if share < 1 else None, new._replace(amount=new.amount * share)
        return solid, None


def _portion(grain: Grain, track: int) -> Portion:
    results = grain.state.results
    return Portion(grain.phase, float(grain.moles.sum()), results.x[0, 0], results.y[0, 0], track, grain)
