"""The kernels as Python sees them."""

import threading
from collections import deque
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calphad_lite.models.flat import PRESSURE, TEMPERATURE, FlatModel
from calphad_lite.solver.constraints import Jacobian, new_jacobian
from calphad_lite.solver.descent import descend
from calphad_lite.solver.interpreter import run_with_slopes
from calphad_lite.solver.minimiser import Results, new_results, solve_points
from calphad_lite.solver.neighbours import order_by_temperature
from calphad_lite.solver.response import HEATING, linearise
from calphad_lite.solver.samples import Samples, move_to, sample_roots, set_conditions, update_energies
from calphad_lite.solver.sampling import sample
from calphad_lite.solver.ties import handicap_tied_compounds
from calphad_lite.solver.tolerances import FLOOR
from calphad_lite.solver.workspace import Workspace, new_workspace
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.units import Floats

_APART = 0.1  # the least squared distance between two starts
_SPARE = 8  # workspaces that are kept, each of up to some tens of MB


class MolarProperties(NamedTuple):
    """Per mole of atoms, at fixed site fractions."""

    G: float
    S: float
    Cp: float
    V: float
    x: Floats


class _Loan:
    """A thread's workspace. When the thread ends it is kept for the next, with its pages and its knots."""

    def __init__(self, work: Workspace, spare: deque[Workspace]) -> None:
        self.work, self._spare = work, spare

    def __del__(self) -> None:
        self._spare.append(self.work)


class Evaluator:
    """Properties of single phases. Safe to share between threads."""

    def __init__(self, model: FlatModel) -> None:
        self.model = model
        self._level_plane = np.zeros(len(model.formulas))
        self._threads = threading.local()
        self._spare: deque[Workspace] = deque(maxlen=_SPARE)

    def _new_workspace(self) -> Workspace:
        return new_workspace(self.model)

    @property
    def work(self) -> Workspace:
        """The calling thread's workspace."""
        if not hasattr(self._threads, "loan"):
            try:
                self._threads.loan = _Loan(self._spare.pop(), self._spare)
            except IndexError:
                self._threads.loan = _Loan(self._new_workspace(), self._spare)
        work: Workspace = self._threads.loan.work
        return work

    def coefficients(self, T: float, P: float) -> Floats:
        """The registers of the tape at this T and P. They hold until the thread's next call."""
        work = self.work
        registers = work.scratch.registers
        if registers[TEMPERATURE] != T or registers[PRESSURE] != P:
            run_with_slopes(self.model.tape, registers, self.model.coefficients_end, T, P)
            work.state["temperature"] = np.nan
        return registers

    def forget(self) -> None:
        """Drop what this thread keeps from its last T and P: sample energies, and the margins of phases."""
        self.work.state["temperature"], self.work.margins["height"] = np.nan, 0.0
        self.work.state["moves"] = 1  # as if it had been used, so that all threads take the same way

    def properties(self, phase: int, y: Floats, T: float, P: float) -> MolarProperties:
        self.coefficients(T, P)
        work = self.work
        sets, info = work.sets, work.sets.info[0]
        info["phase"] = phase
        np.maximum(y, FLOOR, out=sets.y[0, : len(y)])
        linearise(self.model, sets, work.scratch, 0, self._level_plane, HEATING)
        _, _, atoms, G, G_T, G_TT, G_P, *_ = info.item()
        molar = R * T / atoms
        return MolarProperties(molar * G, -molar * G_T, -molar * T * G_TT, molar * G_P, sets.moles[0] / atoms)

    def formula_energy(self, phase: int, y: Floats, T: float, P: float) -> float:
        """G in J per formula unit."""
        return self.properties(phase, y, T, P).G * float(self.work.sets.info["atoms"][0])


class Minimiser(Evaluator):
    """Equilibria among the phases of a model."""

    @cached_property
    def samples(self) -> Samples:
        evaluator, T, P = Evaluator(self.model), 1000.0, 1e5  # symmetries and ties hold at any
        samples = sample(self.model, evaluator.coefficients(T, P))
        handicap_tied_compounds(self.model, samples, lambda phase, y: evaluator.properties(phase, y, T, P).G / (R * T))
        return samples

    def _new_workspace(self) -> Workspace:
        return new_workspace(self.model, self.samples.spans["count"])

    @property
    def jacobian(self) -> Jacobian:
        """The calling thread's room for the equations of any constraints."""
        if not hasattr(self._threads, "jacobian"):
            self._threads.jacobian = new_jacobian(self.model)
        jacobian: Jacobian = self._threads.jacobian
        return jacobian

    def solve(self, T: Floats, P: Floats, X: Floats, *, site_fractions: bool = False) -> Results:
        """One equilibrium for each T[k], P[k] and X[k, :]. All mole fractions are above zero."""
        constituents = int(self.model.phases["constituents"].max()) if site_fractions else 0
        results = new_results(len(X), X.shape[1], constituents)
        T, P, X = (np.array(values, dtype=float, order="C") for values in (T, P, X))  # as the kernel takes them
        solve_points(self.model, self.samples, self.work, T, P, X, order_by_temperature(T), results)
        return results

    def sample_energies(self, T: float, P: float) -> Floats:
        """G / R T per mole of atoms."""
        set_conditions(self.model, self.samples, self.work, T, P)
        return self.work.energies.copy()

    def phase_energies(self, phase: int, T: float, P: float) -> Floats:
        """The same of one phase. They hold until the thread's next call."""
        first, count, *_ = self.samples.spans[phase].item()
        move_to(self.model, self.work, T, P)
        update_energies(self.model, self.samples, self.work, phase, count)
        return self.work.energies[first : first + count]

    def load_sample(self, phase: int, sample: int) -> None:
        """Put a sample, counted within its phase, into the first slot of this thread's workspace."""
        y, sets = sample_roots(self.model, self.samples, phase)[:, sample] ** 2, self.work.sets
        sets.info["phase"][0] = phase
        sets.y[0, : len(y)] = np.maximum(y, FLOOR)

    def undefined_phases(self, T: float, P: float) -> list[int]:
        """Those whose Gibbs energy is not finite at this T and P."""
        sums = np.add.reduceat(self.sample_energies(T, P), self.samples.spans["first"])
        return np.flatnonzero(~np.isfinite(sums)).tolist()

    def least_height(self, phase: int, T: float, P: float, mu: Floats, tries: int = 8) -> tuple[float, Floats]:
        """How close a phase comes to the plane of these potentials, in J per mole of atoms, and its site fractions."""
        model, samples, work = self.model, self.samples, self.work
        span, count, plane = samples.spans[phase], model.phases["constituents"][phase], mu / (R * T)
        heights = self.phase_energies(phase, T, P) - plane @ samples.x[:, span["first"] :][:, : span["count"]]
        roots = sample_roots(model, samples, phase)
        minima = []
        for left in reversed(range(tries)):
            start = roots[:, np.argmin(heights)]
            self.load_sample(phase, int(np.argmin(heights)))
            descend(model, work.sets, work.scratch, 0, plane, -1)
            minima.append((float(R * T * work.sets.info["height"][0]), work.sets.y[0, :count].copy()))
            if left:
                heights = np.where(((roots - start[:, None]) ** 2).sum(axis=0) < _APART, np.inf, heights)
            if np.isinf(heights).all():
                break
        return min(minima, key=lambda minimum: minimum[0])
