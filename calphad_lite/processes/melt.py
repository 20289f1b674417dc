"""The path of a Scheil solidification: each equilibrium has the composition of the melt that the last one left."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calphad_lite.equilibrium.composition import LEAST_FRACTION
from calphad_lite.equilibrium.conditions.starts import closed_state
from calphad_lite.equilibrium.homogeneous import Grains
from calphad_lite.equilibrium.set_names import SetTracks
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.models.arrays import AnyArray
from calphad_lite.processes.frozen import BackDiffusion, Portion, deposited, moles_in
from calphad_lite.solver.constrained import Constrained, Constraint, add_set, closed_rows, copy_solutions
from calphad_lite.solver.constraints import PHASE_AMOUNT
from calphad_lite.solver.general import Solutions
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.units import Floats

_LONGEST, _SHORTEST = 1.5, 1e-4  # steps, in K. What freezes within the shortest freezes at one temperature.
_COLDEST = 2 * _LONGEST
# A stage is tested against all phases, and reported, after so many K, so much solid, or this share of the melt.
_REPORTED_T, _REPORTED_SOLID, _REPORTED_SHARE = 3.0, 0.02, 0.35


@dataclass
class Stage:
    """The end of a step."""

    T: float
    state: Solutions  # the equilibrium of the melt that there was at its start
    left: float  # the share of all atoms that is liquid
    liquids: Sequence[Portion]
    freezing: Sequence[Portion]
    solids: Sequence[Portion]  # those of the last stage that was reported,
    layers: Sequence[Portion]  # and what has formed since
    surplus: Floats | float = 0.0  # moles that go back to the melt: see `Melt._laid`
    step: float = _SHORTEST  # the next to try
    is_tested: bool = False

    @cached_property
    def sets(self) -> Counter[tuple[int, int]]:
        """By phase, and by whether they are disordered."""
        phases, bits = self.state.results.phases[0].tolist(), int(self.state.results.points["disordered"][0])
        return Counter((phase, bits >> slot & 1) for slot, phase in enumerate(phases) if phase >= 0)

    @property
    def is_onset(self) -> bool:
        return self.sets.total() > len(self.liquids) + len(self.freezing)

    @property
    def aim(self) -> float:
        """The share of the melt that a step should freeze. The error is of second order in it."""
        return min(0.01 / self.left**0.5, 0.08)


class Melt:
    def __init__(self, system: SystemModel, liquids: Sequence[int], P: float, X: Floats, fast: AnyArray) -> None:
        self._system, self._liquids, self._P, self._X = system, liquids, P, X
        *balances, at_T, at_P = closed_rows(1.0, P, X)
        self._rows = Constrained(system.minimiser, [*balances, at_T, at_P])
        self._onset_rows = Constrained(system.minimiser, [*balances, Constraint(PHASE_AMOUNT, 0.0), at_P])
        self._diffusion = BackDiffusion(Grains(system, P, fast)) if fast.any() else None
        self._seen: Counter[tuple[int, int]] = Counter()
        self.tracks = SetTracks(system.elements.shown)

    def freeze(self, liquidus: float, stop: float) -> Iterator[Stage]:
        """The stages to report. The steps between two of them only follow the sets that there are."""
        state = closed_state(self._system, liquidus + _SHORTEST, self._P, self._X)
        yield (row := Stage(liquidus, state, 1.0, self._portions(state, 1.0), (), (), (), is_tested=True))
        while row.left > stop and row.T > _COLDEST:
            self._seen |= row.sets
            stages = [replace(row, solids=deposited(row.solids, row.layers), layers=())]
            stages.append(self._advance(stages[0], tested=not row.freezing))
            while not self._is_due(row, stages[-1], stop):
                stages.append(self._advance(stages[-1], tested=False))
            if not self._passes(stages[-1]):
                first = bisect_left(stages, True, 1, len(stages) - 1, key=lambda stage: not self._passes(stage))
                stages[first:] = [self._advance(stages[first - 1], tested=True)]
            before, row = stages[-2:]
            if len(stages) > 2 and row.sets - before.sets and not row.is_onset and self._passes(before):
                row = before  # the last without the new solid
            yield (row := replace(row, layers=self._named(row.layers)))

    def _named(self, layers: Sequence[Portion]) -> list[Portion]:
        rich = self._system.rich_elements([one.phase for one in layers], np.array([one.x for one in layers]))
        labels = (self._system.label(one.phase, one.y) for one in layers)
        sets = [(label, element, one.amount, one.x) for label, element, one in zip(labels, rich, layers, strict=True)]
        return [one._replace(track=track) for one, track in zip(layers, self.tracks.follow(sets), strict=True)]

    def _is_due(self, row: Stage, stage: Stage, stop: float) -> bool:
        return (
            stage.is_tested
            or stage.T - stage.step <= max(row.T - _REPORTED_T, _COLDEST)
            or stage.left <= max(row.left - _REPORTED_SOLID, row.left * (1 - _REPORTED_SHARE), stop)
            or stage.sets != row.sets
        )

    def _passes(self, stage: Stage) -> bool:
        """The global test."""
        if not stage.is_tested:
            results, state = stage.state.results, copy_solutions(stage.state, slice(0, 1))
            self._rows.values[0, :-1, 0] = *(results.amounts[0] @ results.x[0]), stage.T
            self._rows.constraints.bases[:] = 0.0
            stage.is_tested = bool(self._rows.solve(state)) and abs(state.results.x - results.x).max() < 1e-7
        return stage.is_tested

    def _advance(self, last: Stage, *, tested: bool) -> Stage:
        """By a step that freezes little, and that ends where a new set is about to form."""
        step = last.step
        while True:
            stage = self._step(last, last.T - step, tested)
            if step > _SHORTEST and stage.is_tested and (new := stage.sets - last.sets):
                stage = self._onset(last, stage, {phase for phase, _ in new}) or stage
            frozen = sum(one.amount for one in stage.freezing) / last.left
            is_past = stage.sets - self._seen and not stage.is_onset
            if step <= _SHORTEST or not (is_past or frozen > 2 * last.aim):
                if not stage.is_onset:
                    stage.step = min(max(step * last.aim / max(frozen, last.aim / 2), _SHORTEST), _LONGEST)
                return stage
            step = max(step / 3, _SHORTEST)

    def _step(self, last: Stage, T: float, tested: bool) -> Stage:
        solids, layers, supply = self._prepare(self._rows, last, T)
        self._rows.values[0, -2, 0], state = T, copy_solutions(last.state, slice(0, 1))
        if tested or not self._rows.solve(state, tested=False):
            tested, state = True, copy_solutions(last.state, slice(0, 1))
            if not self._rows.solve(state, 0, supply[None]):
                state = closed_state(self._system, T, self._P, supply)
        return self._stage(state, last, solids, layers, tested)

    def _onset(self, last: Stage, past: Stage, new: set[int]) -> Stage | None:
        """The new set's amount, which is zero, takes the place of T among the conditions."""
        ours, theirs = last.state.results, past.state.results
        slots = [slot for slot, phase in enumerate(theirs.phases[0].tolist()) if phase in new]
        slot = max(slots, key=lambda slot: abs(ours.x[0] - theirs.x[0, slot]).max(axis=1).min())
        solids, layers, _ = self._prepare(self._onset_rows, last, past.T)
        state = copy_solutions(last.state, slice(0, 1))
        add_set(state, theirs.phases[0, slot], 0.0, theirs.x[0, slot], theirs.y[0, slot])
        state.roles[0, last.sets.total()] = 1 << len(self._X)
        if not self._onset_rows.solve(state) or not past.T <= state.T[0] < last.T:
            return None
        state.roles[:] = 0
        onset = self._stage(state, last, solids, layers, True)
        return onset if onset.is_onset and onset.liquids else None

    def _prepare(self, rows: Constrained, last: Stage, T: float) -> tuple[Sequence[Portion], Sequence[Portion], Floats]:
        """Put a mole of the melt into the rows. Returns the solids and the layers at this T, and that mole."""
        moles, balances = moles_in(last.liquids) + last.surplus, rows.values[0, :-2, 0]
        balances[:] = supply = np.maximum(moles / last.left, LEAST_FRACTION)
        if not (diffusion := self._diffusion):
            return last.solids, last.layers, supply
        fast, plane = diffusion.fast, last.state.results.mu[0]
        mu, most = plane[fast] / (R * last.T), 1.5 * last.aim * moles[fast]
        soaked = [diffusion.soaked(one, T, mu, plane) for one in last.solids]
        changes = [diffusion.converted(one, last.freezing, mu, most) for one in soaked]
        solids, turned = [rest for rest, _ in changes if rest], [new for _, new in changes if new]
        layers = [diffusion.soaked(one, T, mu, plane) for one in deposited(last.layers, turned)]
        # What the solids hold is taken as linear in the potentials. The next step makes up for the rest.
        uptake = sum(map(diffusion.uptake, (*solids, *layers)), np.zeros((len(mu), len(mu))))
        balances[fast] = ((self._X - moles_in([*solids, *layers]))[fast] + uptake @ mu) / last.left
        rows.constraints.bases[np.ix_(np.flatnonzero(fast), fast)] = uptake / last.left
        return solids, layers, supply

    def _stage(
        self, state: Solutions, last: Stage, solids: Sequence[Portion], layers: Sequence[Portion], tested: bool
    ) -> Stage:
        portions = self._portions(state, last.left * float(state.atoms[0]))
        liquids = [one for one in portions if one.phase in self._liquids]
        freezing = [one for one in portions if one.phase not in self._liquids]
        left = sum(one.amount for one in liquids) if freezing or self._diffusion else last.left
        if self._diffusion:
            mu = state.results.mu[0, self._diffusion.fast] / (R * state.T[0])
            solids, layers = ([self._diffusion.followed(one, mu) for one in part] for part in (solids, layers))
        laid, surplus = self._laid(last.freezing, freezing, liquids)
        layers = deposited(layers, laid)
        return Stage(float(state.T[0]), state, left, liquids, freezing, solids, layers, surplus, is_tested=tested)

    def _laid(
        self, before: Sequence[Portion], now: Sequence[Portion], liquids: Sequence[Portion]
    ) -> tuple[Sequence[Portion], Floats | float]:
        """The trapezoid rule: a layer has the mean of its compositions at the ends of the step.

        The equilibrium gave it the last one, so the difference is returned for the melt, of which it may take half.
        """
        if not (now and liquids) or [one.phase for one in before] != [one.phase for one in now]:
            return now, 0.0
        x, y = np.array([one.x for one in now]), np.array([one.y for one in now])
        rise = x - [one.x for one in before]
        surplus = [one.amount for one in now] @ rise
        lag = 0.5 / max(1.0, *(abs(surplus) / (moles_in(liquids) + 1e-300)).tolist())
        x, y = x - lag * rise, y - lag * (y - [one.y for one in before])
        return [Portion(one.phase, one.amount, x[k], y[k]) for k, one in enumerate(now)], lag * surplus

    def _portions(self, state: Solutions, size: float) -> list[Portion]:
        results = state.results
        sets = enumerate(zip(results.phases[0].tolist(), results.amounts[0].tolist(), strict=True))
        return [Portion(phase, size * share, results.x[0, k], results.y[0, k]) for k, (phase, share) in sets if share]
