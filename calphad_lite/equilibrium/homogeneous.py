"""One set of one phase that may not split. It is closed, or open to some mobile elements at given potentials."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.models.arrays import AnyArray
from calphad_lite.solver.compiled import Minimiser
from calphad_lite.solver.constrained import Constrained, Constraint, add_set, closed_rows, copy_solutions, new_solutions
from calphad_lite.solver.constraints import AT_PRESSURE, AT_TEMPERATURE, MOLES, POTENTIAL
from calphad_lite.solver.descent import descend
from calphad_lite.solver.general import Solutions
from calphad_lite.solver.minimiser import CONVERGED, NOT_CONVERGED, Results
from calphad_lite.solver.samples import move_to, sample_roots, update_energies
from calphad_lite.solver.tangents import Sensitivity
from calphad_lite.solver.tolerances import FLOOR, NEGLIGIBLE
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.errors import ConvergenceError
from calphad_lite.thermo.units import Floats

SHUT_OUT = -100.0  # a potential, in R T, at which no phase takes up an element
_SAMPLING_ERROR = 1.0  # in R T at 1000 K: more than samples lie above a phase's floor (see `solver.search`)
_DOUBTS = {0: 0.0, 1: 0.0, 2: 0.1}  # the same for phases of so little freedom, whose samples lie close
_TRIES, _APART = 8, 0.1  # starts in one phase, and the least squared distance between two


class Grain(NamedTuple):
    """A set in internal equilibrium."""

    state: Solutions
    moles: Floats
    energy: float  # G less what the mobile elements are worth, in R T
    uptake: Floats  # [mobile, mobile]: the slopes of their moles by their potentials in R T

    @property
    def phase(self) -> int:
        return int(self.state.results.phases[0, 0])


class Grains:
    """Potentials `mu` are those of the mobile elements, in R T. Of `moles`, only the other elements count."""

    def __init__(self, system: SystemModel, P: float, mobile: AnyArray) -> None:
        self.system, self.P, self.mobile = system, P, mobile
        self._rows = Constrained(system.minimiser, closed_rows(1.0, P, np.ones(len(mobile))), mode="homogeneous")

    def lowest(self, phase: int, T: float, moles: Floats, mu: Floats, ceiling: float = np.inf) -> Grain | None:
        """Of all its constitutions. None if the phase cannot have these ratios, or lies far above `ceiling`."""
        starts = list(self.starts(phase, T, moles, mu, ceiling))
        tries = (self._annealed(start, T, moles, mu, steps) for steps in (0, 10) for start in starts)
        grain = next(filter(None, tries), None)
        if starts and not grain:
            name = self.system.phases.shown[phase]
            raise ConvergenceError(f"No homogeneous state of {name} was found at {T:.8g} K, although it has room.")
        return grain and self.deepened(grain, moles, mu)

    def _annealed(self, start: Solutions, T: float, moles: Floats, mu: Floats, steps: int) -> Grain | None:
        """Cooled to T in so many steps. Where it is hot, the entropy leaves a single minimum."""
        for step in range(steps, 0, -1):
            if grain := self.relaxed(start, T * 1.15**step, moles, mu - step):
                start = grain.state
        return self.relaxed(start, T, moles, mu)

    def deepened(self, grain: Grain, moles: Floats, mu: Floats) -> Grain:
        """Newton's method keeps a disordered state disordered, so this looks for order beneath it."""
        T, plane = float(grain.state.T[0]), grain.state.results.mu[0]
        height, y = self.system.minimiser.least_height(grain.phase, T, self.P, plane)
        other = self.relaxed(self.state_of(grain.phase, y, T, plane), T, moles, mu) if height < -1e-6 else None
        return other if other and other.energy < grain.energy else grain

    def relaxed(self, start: Solutions, T: float, moles: Floats, mu: Floats) -> Grain | None:
        """The nearest minimum, or None if Newton's method finds none."""
        state, values, size = copy_solutions(start, slice(0, 1)), self._rows.values[0], moles[~self.mobile].sum()
        self._rows.constraints.kinds[:-2] = np.where(self.mobile | (moles == 0), POTENTIAL, MOLES)
        values[:-1, 0] = *np.where(moles, moles / size, SHUT_OUT), T
        values[:-2, 0][self.mobile] = mu
        if not self._rows.solve(state, tested=False):
            return None
        linear, rows = Sensitivity(self._rows, state), np.eye(len(values))[:-2][self.mobile]
        uptake = np.reshape([linear.along_rows(row).moles[0, self.mobile] for row in rows], (len(mu), len(mu)))
        atoms = state.atoms[0] * size
        held = atoms * state.results.x[0, 0]
        energy = atoms * state.results.points["G"][0] / (R * T) - mu @ held[self.mobile]
        return Grain(state, held, float(energy), size * uptake)

    def starts(self, phase: int, T: float, moles: Floats, mu: Floats, ceiling: float = np.inf) -> Iterator[Solutions]:
        """The cheapest mixture of samples with these ratios, first blended into one constitution, then each alone."""
        from scipy.optimize import linprog

        minimiser, slow = self.system.minimiser, ~self.mobile
        samples, span = minimiser.samples, minimiser.samples.spans[phase]
        if (samples.ranges[phase, slow & (moles > 0), 1] <= NEGLIGIBLE).any():
            return
        own = np.arange(span["first"], span["first"] + span["count"])
        x = samples.x[:, own]
        heights = minimiser.phase_energies(phase, T, self.P) - mu @ x[self.mobile]
        useful = np.flatnonzero(x[slow].sum(axis=0) > 1e-3)
        ratios = moles[slow] / moles[slow].sum()
        if not useful.size or not (best := linprog(heights[useful], A_eq=x[slow][:, useful], b_eq=ratios)).success:
            return
        if best.fun - _SAMPLING_ERROR * max(1000 / T, 1) > ceiling / moles[slow].sum():
            return
        plane = np.zeros(len(moles))
        plane[slow], plane[self.mobile] = best.eqlin.marginals, mu
        y = sample_roots(minimiser.model, samples, phase)[:, useful].T ** 2
        units = best.x * samples.per_atom[own[useful]]
        for start in (units @ y / units.sum(), *y[np.argsort(-units)[: np.count_nonzero(units)]]):
            yield self.state_of(phase, start, T, R * T * plane)

    def state_of(self, phase: int, y: Floats, T: float, plane: Floats) -> Solutions:
        """To start from. The plane is that of all elements, in J/mol."""
        state = new_solutions(self.system.minimiser, 1)
        state.T[0], state.P[0], state.results.mu[0] = T, self.P, plane
        add_set(state, phase, 1.0, np.zeros(len(plane)), y)
        return state


def unsplit(minimiser: Minimiser, T: Floats, P: Floats, X: Floats, results: Results) -> None:
    """In the equilibria of a system of one phase, put its lowest homogeneous state wherever it has split.

    The starts are the blend of its sets and, where X leaves the constitution any freedom, each of them.
    """
    if results.phases.shape[1] < 2 or not (split := np.flatnonzero(results.phases[:, 1] >= 0)).size:
        return
    T, P, X, y, elements = T[split], P[split], X[split], results.y[split], X.shape[1]
    balances = [Constraint(MOLES, x, row) for x, row in zip(X.T, np.eye(elements), strict=True)]
    conditions = [*balances, Constraint(AT_TEMPERATURE, T), Constraint(AT_PRESSURE, P)]
    rows = Constrained(minimiser, conditions, len(split), mode="homogeneous")
    blend = np.einsum("ps,psi->pi", results.amounts[split], y)
    sets = [np.where(results.phases[split, k, None] >= 0, y[:, k], blend) for k in range(elements)]
    planes, results.points["G"][split], results.points["status"][split] = results.mu[split], np.inf, NOT_CONVERGED
    results.phases[split], results.amounts[split] = -1, 0.0
    for start in [blend, *sets] if _freedom(minimiser, 0) >= elements else [blend]:
        found = solve_each_point(rows, _single_sets(minimiser, T, P, planes, start), tested=False)
        lower = (found.points["status"] == CONVERGED) & (found.points["G"] < results.points["G"][split])
        for ours, theirs in zip(results, found, strict=True):
            ours[split[lower]] = theirs[lower][:, :elements] if theirs.ndim > 1 else theirs[lower]


def parallel_tangents(minimiser: Minimiser, T: Floats, P: Floats, mu: Floats) -> tuple[Floats, Floats]:
    """`least_heights` of a system's only phase, in one call of the kernels and with their global test.

    Where the phase comes closest to a plane, its own tangent is parallel: it has the same differences of potentials.
    """
    (count, elements), samples, planes = mu.shape, minimiser.samples, mu / (R * T[:, None])
    tilts = np.zeros((elements - 1, count, 3))
    tilts[..., 0], unit = (planes[:, 1:] - planes[:, :1]).T, np.eye(elements)
    rows = [Constraint(POTENTIAL, tilt, row - unit[0]) for tilt, row in zip(tilts, unit[1:], strict=True)]
    rows += [Constraint(MOLES, 1.0, np.ones(elements)), Constraint(AT_TEMPERATURE, T), Constraint(AT_PRESSURE, P)]
    # To choose the starts, it is enough to take the samples' G / R T as linear in 1 / T.
    cold, hot = (minimiser.sample_energies(float(end), float(P[0])) for end in (T.min(), T.max()))
    warmth = (1 / T.min() - 1 / T) / (1 / T.min() - 1 / T.max() or 1.0)
    starts = (np.column_stack([1 - warmth, warmth, -planes]) @ np.vstack([cold, hot, samples.x])).argmin(axis=1)
    states = _single_sets(minimiser, T, P, mu, samples.roots.reshape(-1, len(cold))[:, starts].T ** 2)
    found = solve_each_point(Constrained(minimiser, rows, count), states, tested=True)
    heights, y = found.mu[:, 0] - mu[:, 0], found.y[:, 0]
    if (failed := (found.points["status"] != CONVERGED) | (found.phases[:, 1] >= 0)).any():
        heights[failed], y[failed] = least_heights(minimiser, 0, T[failed], P[failed], mu[failed])
    return heights, y


def least_heights(
    minimiser: Minimiser, phase: int, T: Floats, P: Floats, mu: Floats, starts: AnyArray | None = None
) -> tuple[Floats, Floats]:
    """`Minimiser.least_height` for many planes. It tries another basin only where the samples say that it may pay.

    With `starts`, which flags some of the samples, it descends only from the lowest of those.
    """
    model, samples, work = minimiser.model, minimiser.samples, minimiser.work
    first, count, *_ = samples.spans[phase].item()
    size, freedom = int(model.phases["constituents"][phase]), _freedom(minimiser, phase)
    roots = sample_roots(model, samples, phase)
    x, energies, sets = samples.x[:, first : first + count], work.energies[first : first + count], work.sets
    loaded, height, y = sets.info["phase"], sets.info["height"], sets.y[0, :size]
    sublattices, doubt = int(model.phases["sublattices"][phase]), _DOUBTS.get(freedom, _SAMPLING_ERROR)
    lowest, constitutions = np.full(len(T), np.inf), np.zeros((len(T), size))
    planes = np.ascontiguousarray(mu / (R * T[:, None]))
    for k, (temperature, pressure) in enumerate(zip(T.tolist(), P.tolist(), strict=True)):
        move_to(model, work, temperature, pressure)
        update_energies(model, samples, work, phase, count)
        heights = energies - planes[k] @ x
        if starts is not None:
            heights[~starts], doubt = np.inf, 0.0
        for _ in range(_TRIES):
            if not heights[best := heights.argmin()] < lowest[k] + doubt * max(1000 / temperature, 1):
                break
            loaded[0], y[:] = phase, np.maximum(roots[:, best] ** 2, FLOOR)
            descend(model, sets, work.scratch, 0, planes[k], -1)
            if height[0] < lowest[k]:
                lowest[k], constitutions[k] = height[0], y
            if not doubt:
                break
            heights[roots[:, best] @ roots > sublattices - _APART / 2] = np.inf  # the roots have a fixed length
    return R * T * lowest, constitutions


def _single_sets(minimiser: Minimiser, T: Floats, P: Floats, mu: Floats, y: Floats) -> Solutions:
    """To start from: a mole of atoms of the first phase at each point."""
    states = new_solutions(minimiser, len(T))
    sets = states.results
    states.T[:], states.P[:], sets.mu[:] = T, P, mu
    sets.phases[:, 0], sets.amounts[:, 0], sets.y[:, 0] = 0, 1.0, y
    return states


def solve_each_point(rows: Constrained, states: Solutions, *, tested: bool) -> Results:
    """Going on past the points that fail."""
    first = 0
    while first < len(states.T):
        first = rows.solve(states, first, tested=tested) + 1
    return states.results


def _freedom(minimiser: Minimiser, phase: int) -> int:
    record = minimiser.model.phases[phase]
    return int(record["constituents"]) - int(record["sublattices"])
