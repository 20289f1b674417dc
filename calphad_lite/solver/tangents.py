"""How a solution of the equations follows the values of its rows, or a change in the phases' energies."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calphad_lite.solver.constrained import Constrained
from calphad_lite.solver.constraints import PHASE_FRACTION
from calphad_lite.solver.general import Solutions
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.units import Floats

EnergyChange = Callable[[int, Floats, float, float], float]  # J per formula unit, of a phase at y, T and P
_PROBE = 1e-4  # the largest relative change with which the slope of such a function is taken
_SINGULAR = 1e-14  # of the largest singular value: a smaller one is rounding, as where potentials are free


class Tangent(NamedTuple):
    """Changes in SI units, of the whole system as its rows size it."""

    T: float
    P: float
    mu: Floats
    moles: Floats  # [set, element]
    x: Floats
    S: float
    V: float
    H: float


class Sensitivity:
    """The Newton matrix of the state that this thread has just solved."""

    def __init__(self, rows: Constrained, state: Solutions) -> None:
        jacobian, work = rows.minimiser.jacobian, rows.minimiser.work
        self._T, self._P, self._mu = float(state.T[0]), float(state.P[0]), work.mu.copy()
        sets, elements = int(work.state["stable"][0]), len(work.mu)
        size, self._first = elements + 2 + sets, elements + 2
        self._matrix, self._slopes = jacobian.matrix[:size, :size].copy(), jacobian.slopes.copy()
        self._quantities = jacobian.quantities[:sets].copy()
        self._amounts = work.sets.info["amount"][:sets] * state.atoms[0]
        self._shown = work.sets.info["roles"][:sets] >= 0
        within = rows.constraints.kinds[:, None] == PHASE_FRACTION
        self._blends = jacobian.blends[:, :sets] * np.where(within, 1.0, self._amounts)[..., None]
        self._phases, self._y = work.sets.info["phase"][:sets].tolist(), work.sets.y[:sets].copy()
        self._counts = rows.minimiser.model.phases["constituents"][self._phases]
        shifts = work.sets.shifts[:sets]
        self._shifts = np.hstack([shifts[:, :elements], self._T * shifts[:, -1:], jacobian.squeeze[:sets, 1:]])

    def along_rows(self, changes: Floats) -> Tangent:
        """For these changes in the rows' values; that of a potential is in R T."""
        misses = np.append(self._slopes * changes, np.zeros(len(self._amounts)))
        return self._tangent(misses, np.zeros(self._quantities.shape[:2]))

    def along_energy(self, change: EnergyChange, changes: Floats) -> Tangent:
        """By Maxwell's relations, the slopes of the change in G along mu, T and P are the changes in moles, S and V."""
        elements, direct, heights = len(self._mu), np.zeros(self._quantities.shape[:2]), []
        for slot, quantities in enumerate(self._quantities):
            g = self._energy(change, slot, 0, 0.0)
            steps = _PROBE / np.maximum(abs(self._shifts[slot, :, : self._counts[slot]]).max(axis=1), 1)
            slopes = np.array(
                [
                    (self._energy(change, slot, cause, step) - self._energy(change, slot, cause, -step)) / (2 * step)
                    for cause, step in enumerate(steps)
                ]
            )
            moles, S, V = -slopes[:elements], -slopes[elements], slopes[elements + 1]
            H = g + self._mu @ moles + S
            direct[slot] = *moles, S, V, H, H - V
            heights.append(g / quantities[:elements, -1].sum())
        misses = self._slopes * changes - np.einsum("rsq,sq->r", self._blends, direct)
        return self._tangent(np.append(misses, heights), direct)

    def _energy(self, change: EnergyChange, slot: int, cause: int, step: float) -> float:
        """In R T, after a step in one of the matrix's first columns, with the constitution following."""
        y = (self._y[slot] * (1 + step * self._shifts[slot, cause]))[: self._counts[slot]]
        T, P = self._T * (1 + step * (cause == self._first - 2)), self._P * (1 + step * (cause == self._first - 1))
        return change(self._phases[slot], y, T, P) / (R * self._T)

    def _tangent(self, misses: Floats, direct: Floats) -> Tangent:
        scales = np.maximum(abs(self._matrix).max(axis=0), 1e-300)
        scales[: self._first] = 1.0
        steps = np.linalg.lstsq(self._matrix / scales, misses, rcond=_SINGULAR)[0] / scales
        elements, RT, own = len(self._mu), R * self._T, self._quantities[..., -1]
        within = direct + self._quantities[..., : self._first] @ steps[: self._first]
        whole = self._amounts[:, None] * within + steps[self._first :, None] * own
        atoms, gained = (values[:, :elements].sum(axis=1, keepdims=True) for values in (own, within))
        x = (within - own * gained / atoms)[:, :elements] / atoms
        S, V, H, _ = whole[:, elements:].sum(axis=0) * [R, RT / self._P, RT, RT]
        T, P = steps[elements : self._first] * [self._T, self._P]
        return Tangent(T, P, RT * steps[:elements], whole[self._shown, :elements], x[self._shown], S, V, H)
