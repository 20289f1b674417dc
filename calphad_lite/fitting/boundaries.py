"""The temperature at which a new phase is about to form in an alloy: a liquidus, a solidus or a solvus.

Newton's method brings that phase's driving force to zero. The force exists on both sides of the boundary and for any
parameters, so the search holds from a poor start, and finds the crossing beside the measurement.
"""

from collections.abc import Sequence

import numpy as np

from calphad_lite.equilibrium.homogeneous import least_heights
from calphad_lite.equilibrium.ordering import departures
from calphad_lite.equilibrium.reliance import States
from calphad_lite.equilibrium.solvers import states_of
from calphad_lite.fitting.models import Templates, Trial
from calphad_lite.fitting.readings import Readings, conditions_of
from calphad_lite.fitting.response import set_slopes, state_response
from calphad_lite.fitting.specimens import OPEN_POTENTIALS, Faults, fault
from calphad_lite.formats.measurements import Specimen
from calphad_lite.models.arrays import AnyArray
from calphad_lite.solver.minimiser import CONVERGED, Results
from calphad_lite.solver.samples import sample_roots
from calphad_lite.thermo.errors import ConditionError
from calphad_lite.thermo.units import Floats, Ints

_PATIENCE, _SETTLED = 40, 1e-7  # steps, and the last one in K
_LONGEST, _COOLING = 0.2, 0.03  # steps, as parts of T
_COLDEST, _HOTTEST, _UNKNOWN = 20.0, 2e4, 1000.0  # K; the last is the start where no T was measured
_ORDERED = 0.3  # a departure from the average site fraction, beyond which a start counts as well ordered


class PhaseBoundary:
    """Where the first of the `forming` phases appears among the `parents`."""

    def __init__(
        self, templates: Templates, elements: tuple[str, ...], parents: Sequence[str], forming: Sequence[str]
    ) -> None:
        if not parents or not forming:
            raise ConditionError("This needs a liquid and a solid phase.")
        self.parents, self._forming = (templates.minimised(elements, names) for names in (parents, forming))
        # An ordered phase whose disordered state is a parent always touches the plane there.
        held = self.parents.system.subsystem.phases
        self._orders = [one.phase.disordered_part in held for one in self._forming.functions]
        self.specimens: list[Specimen] = []

    def solve(self, trial: Trial) -> Readings:
        T, P, X = conditions_of(self.specimens)
        T, faults, plain = np.where(np.isnan(T), _UNKNOWN, T), Faults(), Trial(trial.values)
        count, phases = len(T), np.full(len(T), -1)  # -1 until the phase that forms has been chosen
        y, moving = np.zeros((count, self._forming.model.phases["constituents"].max())), np.arange(count)
        low, high = np.zeros(count), np.full(count, np.inf)  # of the root
        for _ in range(_PATIENCE):
            chose = phases[moving] < 0
            steps = self._steps(plain, moving, T, P, X, phases, y, faults)
            settled = abs(steps) < _SETTLED
            rising, falling = moving[steps > 0], moving[steps < 0]
            low[rising], high[falling] = T[rising], T[falling]
            aims = T[moving] + np.clip(np.nan_to_num(steps), -_LONGEST * T[moving], _LONGEST * T[moving])
            # At a kink in the force, Newton's method could go to and fro.
            astray = ~settled & ((aims <= low[moving]) | (aims >= high[moving])) & np.isfinite(steps)
            T[moving] = np.where(astray, (low[moving] + high[moving]) / 2, aims)
            again = moving[settled & ~chose & (len(self._orders) > 1)]  # another phase may have come first
            phases[again], low[again], high[again] = -1, 0.0, np.inf
            moving = np.union1d(moving[~settled & np.isfinite(steps)], again)
            if not moving.size:
                break
        for k in {*moving.tolist(), *np.flatnonzero((T < _COLDEST) | (T > _HOTTEST)).tolist()}:
            faults[k] = "no temperature was found at which the phase begins to form"
        return self._readings(trial, T, P, X, phases, y, faults)

    def _steps(
        self, trial: Trial, rows: Ints, T: Floats, P: Floats, X: Floats, phases: Ints, y: Floats, faults: Faults
    ) -> Floats:
        """Newton's, for some rows; NaN at a fault. It enters the phase that forms, and its constitution."""
        parents, forming = trial.model(self.parents), trial.model(self._forming)
        results = parents.minimiser.solve(T[rows], P[rows], X[rows], site_fractions=True)
        status, usable = results.points["status"], results.points["mu_unique"]
        for k in np.flatnonzero(~usable):
            faults[int(rows[k])] = OPEN_POTENTIALS if status[k] == CONVERGED else fault(self.parents, status[k])
        heights, wanted = np.full(len(rows), np.inf), phases[rows]
        for phase in range(len(self._orders)):
            if (own := np.flatnonzero(usable & ((wanted < 0) | (wanted == phase)))).size:
                found, closest = least_heights(
                    forming.minimiser, phase, T[rows[own]], P[rows[own]], results.mu[own], self._ordered(phase)
                )
                if self._orders[phase]:
                    found[[not self._forming.system.is_ordered(phase, one) for one in closest]] = np.inf
                lower = found < heights[own]
                heights[own[lower]], phases[rows[own[lower]]] = found[lower], phase
                y[rows[own[lower]], : closest.shape[1]] = closest[lower]
        # Where no ordered state lasts, it is too hot for one.
        steps = np.where(usable, -_COOLING * T[rows], np.nan)
        if (known := np.isfinite(heights)).any():
            at, states = rows[known], Results._make(one[known] for one in results)
            sets = set_slopes(forming, phases[at], y[at], T[at], P[at], states.mu)
            tilts = state_response(parents, T[at], P[at], states).mu
            steps[known] = heights[known] / (np.einsum("se,se->s", sets.x, tilts[..., -1]) - sets.G[:, -1])
        return steps

    def _ordered(self, phase: int) -> AnyArray | None:
        """Which of its samples may serve as starts."""
        if not self._orders[phase]:
            return None
        function, minimiser = self._forming.functions[phase], self._forming.system.minimiser
        y = sample_roots(minimiser.model, minimiser.samples, phase) ** 2
        return abs(departures(function) @ y).max(axis=0) > _ORDERED

    def _readings(
        self, trial: Trial, T: Floats, P: Floats, X: Floats, phases: Ints, y: Floats, faults: Faults
    ) -> Readings:
        """T moves so that the new phase stays on the plane."""
        count, elements = X.shape
        readings = Readings(
            trial.unknown(count),
            trial.unknown(count, elements),
            trial.unknown(count, 1, elements),
            np.ones((count, 1), bool),
            faults,
        )
        if not (rows := np.setdiff1d(np.arange(count), list(faults))).size:
            return readings
        parents, forming, T, P = trial.model(self.parents), trial.model(self._forming), T[rows], P[rows]
        results = parents.minimiser.solve(T, P, X[rows], site_fractions=True)
        sets = set_slopes(forming, phases[rows], y[rows], T, P, results.mu)
        mu = state_response(parents, T, P, results).mu
        forces = np.einsum("se,sep->sp", sets.x, mu) - sets.G
        warming = -forces[:, :-1] / forces[:, -1:]

        def along(value: Floats, slopes: Floats) -> Floats:
            return np.concatenate([value[..., None], slopes[..., :-1] + slopes[..., -1:] * warming[:, None]], axis=-1)

        readings.T[rows], readings.mu[rows] = np.column_stack([T, warming]), along(results.mu, mu)
        readings.x[rows, 0] = along(sets.x, sets.composition(mu))
        new = States(T, P, phases[rows, None], np.ones((len(T), 1)), sets.x[:, None], y[rows, None], results.mu)
        trial.states += [(self.parents, states_of(T, P, results)), (self._forming, new)]
        return readings
