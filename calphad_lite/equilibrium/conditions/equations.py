"""A problem's conditions as the solver's rows, for points that have the same elements."""

import math
from collections.abc import Hashable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from calphad_lite.equilibrium.components import Basis, Components, basis_of
from calphad_lite.equilibrium.composition import molar_masses
from calphad_lite.equilibrium.conditions.given import IN_PHASE, POTENTIALS, Condition, P, T
from calphad_lite.equilibrium.conditions.potentials import standard_potential
from calphad_lite.equilibrium.conditions.problem import Problem
from calphad_lite.equilibrium.failures import check_offered
from calphad_lite.equilibrium.naming import read_equilibrium
from calphad_lite.equilibrium.set_names import split_set_name
from calphad_lite.equilibrium.state import Equilibrium
from calphad_lite.equilibrium.traces import settle_each
from calphad_lite.models.arrays import AnyArray
from calphad_lite.solver import constraints as kinds
from calphad_lite.solver.constrained import Constrained, Constraint, copy_solutions
from calphad_lite.solver.general import Solutions
from calphad_lite.solver.tolerances import MASS_BALANCE
from calphad_lite.thermo.constants import STANDARD_PRESSURE, R
from calphad_lite.thermo.errors import ConditionError
from calphad_lite.thermo.units import Floats

Columns = Mapping[Condition, Floats]  # equally long
Pins = Mapping[str, float]  # the places at which unknowns are held, by their names
RowsByKey = dict[Hashable, Constraint]

_KINDS = {"T": kinds.AT_TEMPERATURE, "P": kinds.AT_PRESSURE, "H": kinds.ENTHALPY, "S": kinds.ENTROPY, "U": kinds.ENERGY}
_KINDS |= {"V": kinds.VOLUME, "X": kinds.FRACTION, "W": kinds.FRACTION, "fixed": kinds.PHASE_AMOUNT}
_KINDS |= dict.fromkeys(IN_PHASE, kinds.PHASE_FRACTION) | dict.fromkeys(POTENTIALS, kinds.POTENTIAL)


class Equations:
    """Everything is in the elements that are present. Amounts are scaled, so that what N gives is a mole of atoms."""

    def __init__(self, problem: Problem, columns: Columns, present: AnyArray) -> None:
        self.problem, self.columns, self.present = problem, columns, present
        self.system = problem.system.restricted(np.flatnonzero(present))
        check_offered(self.system)
        self.may_fall_back = True  # on the convex solver, once: it can take a minute, and a search solves many states
        self.by_richest = False  # whether FCC_A1(Nb) is the set that is richest in Nb, whatever its name

    @cached_property
    def basis(self) -> Basis:
        """Of all the components. One that needs an absent element counts nothing."""
        components, formulas = self.problem.components, self.problem.components.formulas
        counts, kept = formulas[:, self.present], ~formulas[:, ~self.present].any(axis=1)
        if components.are_elements:
            return Basis(counts, counts[:0])
        own = basis_of(np.array([*counts[kept], *map(self.formula, self.problem.foreign)]))
        counts[kept], counts[~kept] = own.counts[: kept.sum()], 0.0
        return Basis(counts, own.closures)

    def at(self, points: slice) -> "Equations":
        part = copy(self)
        part.columns = {one: values[points] for one, values in self.columns.items()}
        return part

    def value(self, condition: Condition) -> float:
        """At the first point."""
        return float(self.columns[condition][0])

    @property
    def size(self) -> Floats:
        """The moles of atoms that N gives, or else 1."""
        count = len(next(iter(self.columns.values())))
        return np.asarray(self.problem.moles(self.columns).sum(axis=-1)) if self.problem.amounts else np.ones(count)

    def supply(self, pins: Pins) -> Floats:
        """[point, element]: the moles that are put in, when all unknowns are held."""
        return (supplied(self.problem, self.columns, pins) / self.size[:, None])[:, self.present]

    def rows(self, pins: Pins, supply: Floats | None = None) -> RowsByKey:
        """Each unknown is pinned, or else its target is a row. A `supply` stands in for the fractions and shares."""
        problem, (counts, closures) = self.problem, self.basis
        targets = [target for unknown, target in problem.searches if unknown.name not in pins]
        rows: RowsByKey = {one: self.row(one) for one in (T, P) if one in self.columns}
        rows |= {one: Constraint(_KINDS[one.kind], np.exp(pins[one.kind])) for one in (T, P) if one.kind in pins}
        if problem.at_standard_pressure:
            rows[P] = Constraint(kinds.AT_PRESSURE, STANDARD_PRESSURE)
        rows |= {one: self.row(one) for one in (*problem.reservoirs, *targets)}
        if supply is not None:
            return rows | self._balances(np.ones(counts.shape[1], bool), supply)
        fractions = [one for one in problem.fractions if counts[problem.index(one)].any()]
        if problem.amounts:
            others = ~counts[[problem.index(one) for one in fractions]].any(axis=0)
            rows |= self._balances(others, (problem.moles(self.columns) / self.size[:, None])[:, self.present])
        else:
            atoms = problem.components.formulas.sum(axis=1)
            atoms[list(problem.exchanged)] = 0.0
            rows["size"] = Constraint(kinds.MOLES, 1.0, atoms @ counts)
            rows |= {("join", k): Constraint(kinds.MOLES, 0.0, closure) for k, closure in enumerate(closures)}
            if not counts[problem.left_out].any():  # they sum to one, so the largest follows from the rest
                fractions.remove(max(fractions, key=self.value))
        for unknown, _ in problem.searches:
            if unknown.among and unknown.name in pins:
                share, rest = shares(pins[unknown.name])
                weights = rest * counts[unknown.among[0]] - share * counts[list(unknown.among[1:])].sum(axis=0)
                rows[unknown.name] = Constraint(kinds.MOLES, 0.0, weights)
        return rows | {one: self.row(one) for one in fractions}

    def formula(self, condition: Condition) -> Floats:
        return np.asarray(np.array(condition.formula)[self.present])

    def row(self, condition: Condition) -> Constraint:
        kind, values = _KINDS[condition.kind], self.columns[condition]
        if condition.kind == "V" and self.problem.amounts:
            return Constraint(kinds.WHOLE_VOLUME, values / self.size)
        names, phase = self.system.phases.shown, condition.phase
        members = [k for k, name in enumerate(names) if name in (phase, *condition.others)]
        if kind == kinds.POTENTIAL:
            return Constraint(kind, values, self.formula(condition))
        if not condition.formula:
            return Constraint(kind, np.minimum(values, 1.0) if phase else values, members=members)
        components = Components.of(self.problem.system.subsystem.elements) if phase else self.problem.components
        counts = components.formulas[:, self.present] if phase else self.basis.counts
        if condition.kind.endswith("W"):
            kept = np.flatnonzero(counts.any(axis=1)).tolist()
            counts = counts.copy()
            counts[kept] *= molar_masses([components.records[k] for k in kept])[:, None]
        return Constraint(kind, values, counts[components.names.index(condition.subject)], counts.sum(axis=0), members)

    def _balances(self, chosen: AnyArray, moles: Floats) -> RowsByKey:
        """What no reservoir can change of the chosen elements stays as it was put in."""
        formulas = np.reshape([self.formula(one) for one in self.problem.reservoirs], (-1, len(chosen)))
        touched, elements = formulas.any(axis=0), np.eye(len(chosen))
        balances = list(elements[chosen & ~touched])
        if touched.sum() > len(formulas):
            balances += list(np.linalg.svd(formulas[:, touched])[2][len(formulas) :].round(15) @ elements[touched])
        return {("moles", k): Constraint(kinds.MOLES, moles @ row, row) for k, row in enumerate(balances)}

    def solve(
        self,
        rows: RowsByKey,
        solutions: Solutions,
        first: int = 0,
        supply: Floats | None = None,
        *,
        tested: bool = True,
        mode: str = "",
    ) -> int:
        """In place, from the point `first` on, and return the first that fails. See `solver.general`.

        A potential that is given against a reference is exact only at one T and P. Where these are to be found, it is
        taken as linear about the last answer until that stays put.
        """
        if len(rows) != self.present.sum() + 2:
            raise ConditionError(
                "Too many conditions: the fractions sum to 1, and leave nothing for the others to settle."
            )
        potentials = [one for one in rows if isinstance(one, Condition) and one.kind in POTENTIALS]
        is_settled = (T in rows and P in rows) or all(one.kind == "mu" for one in potentials)
        if len(solutions.T) > 1:
            blank = first + 1 + np.flatnonzero(solutions.results.phases[first + 1 :, 0] < 0)
            solutions.T[blank], solutions.P[blank] = solutions.T[first], solutions.P[first]
        if tested and not is_settled and len(solutions.T) == 1:  # so that the test meets the exact potentials
            self.solve(rows, solutions, tested=False)
        for _ in range(10):
            at = [
                np.broadcast_to(rows[one].value, found.shape) if one in rows else found.copy()
                for one, found in ((T, solutions.T), (P, solutions.P))
                if potentials
            ]
            values = {
                one: standard_potential(
                    self.problem.whole, one, np.asarray(rows[one].value), at[0], at[1], not is_settled
                )
                for one in potentials
            }
            listed = [
                row._replace(value=values[key]) if isinstance(key, Condition) and key in values else row
                for key, row in rows.items()
            ]
            stop = Constrained(self.system.minimiser, listed, len(solutions.T), mode=mode).solve(
                solutions, first, supply, tested=tested
            )
            if is_settled or np.allclose(
                np.array(at)[:, first:stop], [solutions.T[first:stop], solutions.P[first:stop]], 1e-9, 0
            ):
                return stop
        return first

    def cast(self, rows: RowsByKey, state: Solutions) -> Solutions:
        """A copy of one state, in which each set is marked with the rows that speak of it."""
        state = copy_solutions(state, slice(0, 1))
        state.roles[:] = 0
        for r, key in enumerate(rows):
            if isinstance(key, Condition) and key.phase:
                state.roles[0, self.named(key, state)] += 1 << r
        return state

    def named(self, condition: Condition, state: Solutions) -> list[int]:
        """The sets that a condition speaks of. For a composition that is the largest of them."""
        system, (_, _, phases, amounts, x, y) = self.system, state.results
        name, sets = self.problem.record(condition).name, phases[0, phases[0] >= 0].tolist()
        names = {name, *condition.others}
        own = [k for k, phase in enumerate(sets) if names & {system.phases.shown[phase], system.label(phase, y[0, k])}]
        if name != condition.phase and (element := split_set_name(condition.phase)[1]):
            if self.by_richest and len(own) > 1 and element in system.elements.shown:
                return [max(own, key=lambda k: x[0, k, system.elements.index(element)])]
            rich = system.rich_elements(sets, x[0, : len(sets)])
            own = [k for k in own if rich[k] == element]
        return own if condition.kind == "fixed" else sorted(own, key=lambda k: -amounts[0, k])[:1]

    def phases_of(self, condition: Condition) -> list[int]:
        """Those whose sets a condition could speak of."""
        names, system = {self.problem.record(condition).name, *condition.others}, self.system
        return [k for k, shown in enumerate(system.phases.shown) if names & {shown, system.disordered_name(k)}]

    def reading(self, condition: Condition, state: Solutions) -> float:
        """What a state has of a quantity. NaN where it leaves that open."""
        point, mu, _, amounts, x, _ = (array[0] for array in state.results)
        kind, at_T, at_P = condition.kind, float(state.T[0]), float(state.P[0])
        if kind == "fixed":
            return float(amounts[self.named(condition, state)].sum())
        if kind in POTENTIALS:
            if not point["mu_unique"] or np.array(condition.formula)[~self.present].any():
                return np.nan
            potential = float(self.formula(condition) @ mu)
            g = standard_potential(self.problem.whole, condition, np.ones(1), state.T, state.P, False)[0, 0]
            return potential if kind == "mu" else float(np.exp(min(potential / (R * at_T) - g, 700)))
        if condition.formula:
            own = self.named(condition, state) if condition.phase else None
            moles, row = amounts @ x if own is None else x[own].sum(axis=0), self.row(condition)
            return float(moles @ row.weights / (moles @ row.bases)) if moles.any() else np.nan
        H = point["G"] + at_T * point["S"]
        V = point["V"] * (state.atoms[0] * self.size[0] if self.problem.amounts else 1.0)
        return float({"T": at_T, "P": at_P, "H": H, "S": point["S"], "U": H - at_P * point["V"], "V": V}[kind])

    def miss(self, condition: Condition, state: Solutions) -> float:
        """By how much a state has too much."""
        reading, value = self.reading(condition, state), self.value(condition)
        if condition.kind == "fixed":  # what is left beside an amount of 1 may be far below its last digit
            rest = np.delete(state.results.amounts[0], self.named(condition, state)).sum()
            miss = float(reading * (1 - min(value, 1.0)) - rest * value)
            return 0.0 if abs(miss) < MASS_BALANCE * min(value, 1 - value) else miss
        return reading - value

    def is_met(self, condition: Condition, state: Solutions) -> bool:
        floor = {"H": 1e4, "U": 1e4, "mu": 1e4, "S": 10.0, "fixed": 0.1}.get(condition.kind, 0.0)
        return abs(self.miss(condition, state)) <= 1e-6 * max(abs(self.value(condition)), floor)

    def labels(self, state: Solutions) -> tuple[str, ...]:
        """Of the sets that are present."""
        sets = zip(state.results.phases[0].tolist(), state.results.amounts[0], state.results.y[0], strict=True)
        return tuple(sorted(self.system.label(phase, y) for phase, amount, y in sets if amount > 0))

    def settled(self, states: Solutions) -> Floats:
        """Settle the traces of a gas, and return the moles [point, element]: to the last digit, if they are given."""
        problem, results = self.problem, states.results
        if problem.reservoirs or any(unknown.among for unknown, _ in problem.searches):
            moles = np.einsum("p,ps,pse->pe", states.atoms, results.amounts, results.x)
        else:
            moles = self.supply({})
        with np.errstate(invalid="ignore"):  # at a point that failed
            settle_each(self.system, states.T, states.P, moles / moles.sum(axis=1, keepdims=True), results)
        return np.asarray(moles)

    def equilibrium(self, state: Solutions) -> Equilibrium:
        """Of a single point. It gives no warnings of its own."""
        problem, moles, X = self.problem, self.settled(state)[0], np.zeros(len(self.present))
        X[self.present], T, P = moles / moles.sum(), float(state.T[0]), float(state.P[0])
        return replace(
            read_equilibrium(problem.system, T, P, X, state.results, present=self.present),
            atoms=float(moles.sum() * self.size[0]) if problem.amounts else 1.0,
            _held=tuple(one.formula for one in problem.reservoirs),
            _whole=None if problem.whole is problem.system else problem.whole,
        )


def shares(logit: float) -> tuple[float, float]:
    """A share and the rest, each to full precision."""
    return 1 / (1 + math.exp(-logit)), 1 / (1 + math.exp(logit))


def supplied(problem: Problem, columns: Columns, pins: Pins) -> Floats:
    """[point, element], of all the system's elements. A share that is not pinned is one half."""
    balance, left = np.zeros(len(problem.components.formulas)), 1.0
    for unknown in (unknown for unknown, _ in problem.searches if unknown.among):
        share, rest = shares(pins.get(unknown.name, 0.0))
        balance[unknown.among[0]], left = left * share, left * rest
    balance[problem.left_out[:1]] = left
    moles = problem.composition(columns, balance if problem.left_out else None)
    return np.broadcast_to(moles, (len(next(iter(columns.values()))), moles.shape[-1]))
