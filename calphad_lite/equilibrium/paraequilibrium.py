"""Paraequilibrium (Hultgren, Trans. ASM 39 (1947) 915): only the mobile elements partition between the phases.

Every phase inherits the ratios of the other elements, which so act as one component. A phase of the mobile elements
alone, such as graphite, may form too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NoReturn

import numpy as np

from calphad_lite.equilibrium.failures import check_offered
from calphad_lite.equilibrium.homogeneous import SHUT_OUT, Grain, Grains
from calphad_lite.equilibrium.naming import equilibrium, read_equilibrium
from calphad_lite.equilibrium.solvers import solve_one, states_of
from calphad_lite.equilibrium.state import Equilibrium
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.models.arrays import AnyArray
from calphad_lite.solver.constrained import add_set, new_solutions
from calphad_lite.solver.general import Solutions
from calphad_lite.solver.minimiser import CONVERGED
from calphad_lite.solver.tolerances import FREE_POTENTIAL
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.errors import ConditionError, ConvergenceError
from calphad_lite.thermo.units import Floats

_ON_PLANE = 1e-8  # in R T
_BALANCED = 1e-10  # relative, as far as a grain's composition follows the potentials
_LEAP = 0.05  # moles for one of the host
_PATIENCE, _ROUNDS = 100, 8
_HEATING = 1e-5  # relative, for Cp


@dataclass(frozen=True, eq=False, repr=False)
class Paraequilibrium(Equilibrium):
    """An `Equilibrium` in which only some elements are `mobile`. The others have no common potential: `mu` is NaN."""

    mobile: tuple[str, ...] = ()

    @property
    def _title(self) -> str:
        return f"Parae{super()._title[1:]}, with {', '.join(self.mobile)} mobile"

    def _formula(self, name: str) -> Floats:
        formula = super()._formula(name)
        if np.isnan(self._potentials[formula > 0]).any():
            self._refuse(f"activity of {name}")
        return formula

    def _gas(self) -> NoReturn:
        self._refuse("partial pressures")

    @property
    def driving_forces(self) -> Mapping[str, float]:
        self._refuse("driving forces")

    def verify(self, seed: int = 0) -> NoReturn:
        self._refuse("tangent plane to verify")

    def details(self) -> Mapping[str, object]:
        return {**super().details(), "mobile": self.mobile}

    def _refuse(self, what: str) -> NoReturn:
        raise ConditionError(f"A paraequilibrium has no {what}: only the mobile elements have a common potential.")


def paraequilibrium(whole: SystemModel, T: float, P: float, X: Floats, mobile: AnyArray) -> Paraequilibrium:
    present, names = X > 0, tuple(np.array(whole.elements.shown)[mobile].tolist())
    system = whole.restricted(np.flatnonzero(present))
    check_offered(system)
    system.cautions.check_pressure(P)
    full = equilibrium(whole, T, P, X)
    if mobile[present].all():
        raise ConditionError("Every element is mobile, which is a full equilibrium. Leave the host out of mobile.")
    search = _Partition(Grains(system, P, mobile[present]), X[present])
    state = search.lowest(T, full._potentials[present & mobile] / (R * T))
    colder, warmer = (search.enthalpy(T * (1 + sign * _HEATING)) for sign in (-1, 1))
    state.results.points["Cp"] = (warmer - colder) / (2 * _HEATING * T)
    notes = system.cautions.give(T, P, system.data_gaps.assess(states_of(state.T, state.P, state.results)))
    if (present & ~mobile).sum() > 1:
        state.results.mu[0, ~mobile[present]] = np.nan
    found = read_equilibrium(whole, T, P, X, state.results, notes)
    return Paraequilibrium(**{one.name: getattr(found, one.name) for one in fields(found)}, mobile=names)


class Partitions:
    """Only the sets of many paraequilibria, in which every element is present."""

    def __init__(self, system: SystemModel, mobile: AnyArray) -> None:
        self._system, self._mobile = system, mobile
        self._last: _Partition | None = None

    def at(self, T: float, P: float, X: Floats, *, is_near: bool) -> Solutions:
        """If it `is_near` the last, that one's grains are the only starts."""
        search = _Partition(Grains(self._system, P, self._mobile), X)
        state = search.following(self._last, T) if is_near and self._last else None
        state = state or search.lowest(T, solve_one(self._system, T, P, X).mu[0, self._mobile] / (R * T))
        self._last = search
        return state


class _Partition:
    """The plane lies over the mobile elements and the host. Each grain holds one mole of the host, or none."""

    def __init__(self, grains: Grains, X: Floats) -> None:
        self._grains, self._X, self._mobile = grains, X / X[~grains.mobile].sum(), grains.mobile
        self._sought = np.append(self._X[self._mobile], 1.0)
        self._found: list[Grain] = []
        self._plane, self._amounts = np.zeros(len(self._sought)), np.zeros(0)

    def lowest(self, T: float, mu: Floats) -> Solutions:
        """Until fresh starts in every phase find nothing beneath the plane."""
        self._plane[:-1], is_settled = mu, False
        for _ in range(_ROUNDS):
            fresh = self._fresh(T)
            if is_settled and self._heights(fresh).min() > -10 * _ON_PLANE:
                return self._state(T)
            self._found = _distinct([*(self._moved(T, self._plane[:-1]) or ()), *fresh])
            is_settled = self._settle(T)
        if not any(self._column(one)[-1] for one in self._found):
            raise ConditionError("No phase can hold all the elements that are not mobile in the given ratios.")
        raise ConvergenceError(
            f"No paraequilibrium was found at {T:.8g} K. Can the phases that hold the host take up all that is mobile?"
        )

    def following(self, other: "_Partition", T: float) -> Solutions | None:
        self._found, self._plane = other._found, other._plane.copy()
        if self._settle(T):
            return self._state(T)
        self._found = []
        return None

    def enthalpy(self, T: float) -> float:
        """Close to the last state. NaN if it cannot be had."""
        self._found = [one for one, amount in zip(self._found, self._amounts, strict=True) if amount]
        if not self._settle(T):
            return np.nan
        point = self._state(T).results.points[0]
        return float(point["G"] + T * point["S"])

    def _fresh(self, T: float) -> list[Grain]:
        """A phase may be poor in the mobile elements or rich in them, as austenite and a cubic carbide are."""
        grains, mu, found = self._grains, self._plane[:-1], []
        samples = grains.system.minimiser.samples
        for phase, (first, count, *_) in enumerate(samples.spans.tolist()):
            if grains.system.minimiser.model.phases["suspended"][phase]:  # a copy of another
                continue
            if samples.x[~self._mobile, first : first + count].sum(axis=0).min() < 1e-6:
                found.append(self._without_host(phase, T, mu))
            ceiling = min((one.energy for one in found if self._column(one)[-1]), default=np.inf)
            if grain := grains.lowest(phase, T, self._X, mu, ceiling):
                shifts = [-10.0, *10 * np.eye(len(mu))] if grain.uptake.any() else []
                others = filter(None, (grains.relaxed(grain.state, T, self._X, mu + shift) for shift in shifts))
                found += [grain, *filter(None, (grains.relaxed(one.state, T, self._X, mu) for one in others))]
        return _distinct(found)

    def _without_host(self, phase: int, T: float, mu: Floats) -> Grain:
        minimiser, P, plane = self._grains.system.minimiser, self._grains.P, np.full(len(self._X), SHUT_OUT)

        def lowest_at(mu: Floats) -> tuple[Floats, Floats]:
            plane[self._mobile] = mu
            y = minimiser.least_height(phase, T, P, R * T * plane)[1]
            return y, minimiser.properties(phase, y, T, P).x * self._mobile

        moved = [lowest_at(mu + 1e-5 * row)[1] for row in np.eye(len(mu)) if len(mu) > 1]
        y, x = lowest_at(mu)
        state, own = self._grains.state_of(phase, y, T, R * T * plane), minimiser.properties(phase, y, T, P)
        state.results.x[0, 0], state.results.points[["G", "S", "V"]][0] = x, (own.G, own.S, own.V)
        uptake = (np.array(moved or [x]) - x)[:, self._mobile] / 1e-5
        return Grain(state, x, own.G / (R * T) - float(mu @ x[self._mobile]), uptake)

    def _moved(self, T: float, mu: Floats) -> list[Grain] | None:
        moved = [
            self._grains.relaxed(one.state, T, self._X, mu)
            if self._column(one)[-1]
            else self._without_host(one.phase, T, mu)
            for one in self._found
        ]
        return list(filter(None, moved)) if all(moved) else None

    def _column(self, grain: Grain) -> Floats:
        return np.append(grain.moles[self._mobile], round(grain.moles[~self._mobile].sum()))

    def _heights(self, grains: Sequence[Grain]) -> Floats:
        return np.array([one.energy - self._plane[-1] * self._column(one)[-1] for one in grains])

    def _settle(self, T: float) -> bool:
        """A primal-dual interior-point method: the products of amounts and heights fall to zero together."""
        found = self._moved(T, self._plane[:-1])
        if not found or not (hosts := [one.energy for one in found if self._column(one)[-1]]):
            return False
        aim, size = 0.01 * self._sought.min(), len(self._sought)
        self._found, self._plane[-1] = found, min(hosts) - aim
        most = np.array([1 / (self._column(one) / self._sought).max() for one in found])
        slacks = np.maximum(self._heights(found), aim / most)
        amounts = aim / slacks
        for _ in range(_PATIENCE):
            columns, heights = np.transpose([self._column(one) for one in self._found]), self._heights(self._found)
            lack, shares = 1 - columns @ amounts / self._sought, (columns * amounts / self._sought[:, None]).max(axis=0)
            if abs(lack).max() < _BALANCED and heights.min() > -_ON_PLANE and np.minimum(shares, heights).max() < 1e-12:
                self._amounts = amounts * (shares > 1e-11)
                return True
            matrix = np.block([[np.zeros((size, size)), columns], [-(columns * amounts).T, np.diag(slacks)]])
            matrix[: size - 1, : size - 1] = np.tensordot(amounts, [one.uptake for one in self._found], 1)
            matrix[:size] /= self._sought[:, None]
            if abs(lack).max() < 0.1:
                aim = min(aim, 0.05 * (amounts * slacks).mean())
            misses = np.append(lack, aim - amounts * heights)
            scales = abs(matrix).max(axis=1)
            rise, growth = np.split(np.linalg.lstsq(matrix / scales[:, None], misses / scales, rcond=1e-15)[0], [size])
            widening = heights - slacks - rise @ columns
            step = 1 / max(1, *abs(rise[:-1]), *(-growth / amounts / 0.99), *(-widening / slacks / 0.99))
            while not (found := self._moved(T, self._plane[:-1] + step * rise[:-1])):
                if (step := step / 2) < 1e-6:
                    return False
            if self._has_branched(found, T, step * rise[:-1]):
                return False
            self._found, self._plane = found, self._plane + step * rise
            amounts, slacks = amounts + step * growth, slacks + step * widening
        return False

    def _has_branched(self, moved: Sequence[Grain], T: float, rise: Floats) -> bool:
        """Whether a grain has crossed a miscibility gap. Then both its sides are kept, on a plane where both exist."""
        for old, new in zip(self._found, moved, strict=True):
            if abs(new.moles - old.moles).max() < _LEAP or len(_distinct([*moved])) < len(_distinct(self._found)):
                continue
            for share in np.linspace(0, 1, 9)[:-1] if self._column(old)[-1] else ():
                mu = self._plane[:-1] + share * rise
                sides = list(filter(None, (self._grains.relaxed(one.state, T, self._X, mu) for one in (old, new))))
                if len(_distinct(sides)) == 2:
                    self._found, self._plane[:-1] = [*self._found, *sides], mu
                    return True
        return False

    def _state(self, T: float) -> Solutions:
        state = new_solutions(self._grains.system.minimiser, 1)
        state.T[0], state.P[0], points = T, self._grains.P, state.results.points
        state.results.mu[0], state.results.mu[0, self._mobile] = R * T * self._plane[-1], R * T * self._plane[:-1]
        points["status"], points["mu_unique"] = CONVERGED, True
        for grain, amount in zip(self._found, self._amounts, strict=True):
            share, own = amount * grain.moles.sum() / self._X.sum(), grain.state.results
            for name in ("G", "S", "V"):
                points[name] += share * own.points[name]
            twins = (state.results.phases[0] == grain.phase) & (
                abs(state.results.x[0] - own.x[0, 0]).max(axis=1) < 1e-6
            )
            state.results.amounts[0, twins] += share
            if share and not twins.any():
                add_set(state, grain.phase, share, own.x[0, 0], own.y[0, 0])
        if self._is_loose():
            state.results.mu[:] = np.nan
        return state

    def _is_loose(self) -> bool:
        """Whether the plane could tilt, as it can on a line compound alone."""
        stiffness = np.zeros((len(self._sought),) * 2)
        for grain, amount in zip(self._found, self._amounts, strict=True):
            column = self._column(grain)
            stiffness += bool(amount) * np.outer(column, column) / (column**2 / self._sought).max()
            stiffness[:-1, :-1] += amount * grain.uptake
        return bool(np.linalg.eigvalsh(stiffness / np.sqrt(np.outer(self._sought, self._sought)))[0] < FREE_POTENTIAL)


def _distinct(grains: Sequence[Grain]) -> list[Grain]:
    """Of those with one phase and composition, the lowest."""
    kept: list[Grain] = []
    for one in sorted(grains, key=lambda grain: grain.energy):
        if not any(one.phase == other.phase and np.allclose(one.moles, other.moles, 1e-5, 1e-12) for other in kept):
            kept.append(one)
    return kept
