"""The CVXPY solver: the highest plane of potentials that lies below every phase.

    maximise b . mu   subject to   x . mu <= G                                  for each column,
                                   ln sum exp((moles . mu - G) / R T) <= 0      over the species of an ideal phase

The multipliers are the amounts. For an ideal gas and stoichiometric phases that is the whole problem. A solution
enters by columns, which are generated where it reaches below the plane. No minimisation code of the kernels is used.
"""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calphad_lite.models.numeric import Surface
from calphad_lite.solver.landscape import ideal_minimum, minima, scatter
from calphad_lite.solver.minimiser import CONVERGED, INFEASIBLE, NOT_CONVERGED, NOT_FINITE, Results, new_results
from calphad_lite.solver.polish import CompositionSet, heat_capacity, polish, potentials_are_fixed
from calphad_lite.solver.tolerances import BELOW_PLANE, FLOOR, NEGLIGIBLE, ROUNDING
from calphad_lite.thermo.units import Floats

_VISIBLE = 1e-6  # the programme sees a trace as this mole fraction; the polish takes it down to its true amount
# The work that one equilibrium may take, however the loops below nest. One of ten elements takes about 5 and 2.
_MOST_PROGRAMMES, _MOST_SEARCHES = 200, 40
_MOST_FAILED_POLISHES = 10  # each has run to its last step
_MOST_PIVOTS = 10_000  # of one linear programme, which has only as many unknowns as there are elements
_CEILING, _CEILING_FACTOR = 300, 10  # in R T, and times the lowest G: above any potential that a phase can set
_MOST_ROUNDS, _NEW_COLUMNS = 50, 4  # of samples that join the programme between searches; how many of each phase
_WORTH_ADDING = 1e-4  # in R T below the plane. The programme is no more exact
_NEARLY_PLACED = 20 * _VISIBLE  # of each element, which the polish can still find a phase for
_NO_PLACE = _VISIBLE / 10  # more than this is left over only if no phase can hold some element
_LEFT_OVER, _TRACE_AMOUNT = 0.01, 1e-9  # what an interior point leaves of an absent set: by its height, and at least
_CVXPY = threading.Lock()  # it numbers its objects from one global counter


def solve_convex(surfaces: Sequence[Surface], b: Floats) -> Results:
    """The equilibrium among these phases at mole fractions `b`, all above zero, as the kernels would report it."""
    results = new_results(1, len(b), max(surface.model.size for surface in surfaces))
    with np.errstate(all="ignore"):
        results.points["status"] = status = (problem := _Problem(surfaces, b)).solve()
        if status == CONVERGED:
            _report([one for one in problem.sets if one.amount > ROUNDING * one.capacity(b)], problem.mu, b, results)
    return results


class _Plane(NamedTuple):
    mu: Floats
    sets: list[CompositionSet]  # those that touch it, with their amounts
    unplaced: float  # moles of atoms that no phase has taken


class _Problem:
    def __init__(self, surfaces: Sequence[Surface], b: Floats) -> None:
        self.surfaces, self.b, self.RT = surfaces, b, surfaces[0].RT
        self.random = np.random.default_rng(1)
        self.samples = [scatter(surface.model, self.random) for surface in surfaces]
        self.energies = [surface.energy(y) for surface, y in zip(surfaces, self.samples, strict=True)]
        self.columns: list[CompositionSet] = []
        self.sets: list[CompositionSet] = []
        self.mu = np.zeros(len(b))
        self.programmes = self.searches = self.failed_polishes = 0  # so far
        # Pure elements at this energy take whatever the phases cannot, which keeps the programme bounded.
        self.ceiling = _CEILING * self.RT + _CEILING_FACTOR * max(
            abs((G / moles.sum(axis=1)).min()) for G, moles in self.energies
        )

    def solve(self) -> int:
        if not all(np.isfinite(G).all() for G, _ in self.energies):
            return NOT_FINITE
        self._add_samples(self.mu, below=np.inf)
        while self._may_go_on():
            plane = self._highest_plane()
            for _ in range(min(_MOST_ROUNDS, _MOST_PROGRAMMES - self.programmes)):
                if not plane or not self._add_samples(plane.mu, below=-_WORTH_ADDING * self.RT):
                    break
                plane = self._highest_plane()
            if not plane:
                break
            self.mu, self.sets = plane.mu, plane.sets
            lower = self._search()
            if plane.unplaced < _NEARLY_PLACED * len(self.b) and self._refine():
                return CONVERGED
            if plane.unplaced > _NO_PLACE and not lower:
                return INFEASIBLE
        return INFEASIBLE if self.mu.max() > self.ceiling else NOT_CONVERGED

    def _may_go_on(self) -> bool:
        return (
            self.programmes < _MOST_PROGRAMMES
            and self.searches < _MOST_SEARCHES
            and self.failed_polishes < _MOST_FAILED_POLISHES
        )

    def _add_samples(self, mu: Floats, below: float) -> bool:
        """Make columns of each phase's lowest samples. Returns whether any were low enough."""
        count = len(self.columns)
        for phase, (surface, (G, moles)) in enumerate(zip(self.surfaces, self.energies, strict=True)):
            heights = (G - moles @ mu) / moles.sum(axis=1)
            lowest = [index for index in np.argsort(heights)[:_NEW_COLUMNS] if heights[index] < below]
            self.columns += [CompositionSet(phase, surface, self.samples[phase][index]) for index in lowest]
        return len(self.columns) > count

    def _search(self) -> bool:
        """Keep the sets that are present, and put the other local minima beside them. Returns whether any is lower."""
        self.sets = [one for one in self.sets if one.amount > 0]
        self.searches += 1
        lower = False
        for phase, surface in enumerate(self.surfaces):
            known = [one for one in self.sets if one.phase == phase]
            near = np.array([one.y for one in known]).reshape(-1, surface.model.size)
            for height, y in zip(*minima(surface, self.mu, self.samples[phase], near, self.random), strict=True):
                found, height = CompositionSet(phase, surface, y), height / self.RT
                if not any(found.resembles(one) and height > one.height(self.mu) - BELOW_PLANE / 2 for one in known):
                    known.append(found)
                    self.sets.append(found)
                if height < -BELOW_PLANE:
                    self.columns.append(CompositionSet(phase, surface, y))
                    lower = True
        return lower

    def _refine(self) -> bool:
        for _ in range(min(4 + 2 * len(self.b), _MOST_SEARCHES - self.searches)):
            try:
                converged, self.mu = polish(self.sets, self.mu, self.b)
            except np.linalg.LinAlgError:
                return False
            if not converged:
                self.failed_polishes += 1
                return False
            self.columns += [CompositionSet(one.phase, one.surface, one.y) for one in self.sets if one.amount > 0]
            if not self._search():
                return True
        return False

    def _highest_plane(self) -> _Plane | None:
        """If the cones defeat the interior-point method, the ideal phases make do with columns like the others."""
        ideal = [phase for phase, surface in enumerate(self.surfaces) if surface.model.ideal and surface.model.freedom]
        self.programmes += 1
        with _CVXPY:
            return self._programme(ideal, "CLARABEL") or self._programme([], "SCIPY")

    def _programme(self, cones: Sequence[int], solver: str) -> _Plane | None:
        import cvxpy as cp

        columns = [one for one in self.columns if one.phase not in cones]
        x = np.vstack([np.eye(len(self.b)), *(one.moles / one.atoms for one in columns)])
        G = np.array([self.ceiling] * len(self.b) + [one.G / one.atoms for one in columns])
        mu = cp.Variable(len(self.b))
        constraints = [x @ mu <= G / self.RT]
        for surface in (self.surfaces[phase] for phase in cones):
            energies, moles = surface.energy(np.maximum(np.eye(surface.model.size), FLOOR))
            logs = moles @ mu - energies / self.RT
            if surface.model.charged:
                logs += surface.model.charges * cp.Variable()  # the electric potential
            constraints.append(cp.log_sum_exp(logs) <= 0)
        problem = cp.Problem(cp.Maximize(np.maximum(self.b, _VISIBLE) @ mu), constraints)
        options = {"scipy_options": {"maxiter": _MOST_PIVOTS}} if solver == "SCIPY" else {}  # Clarabel has a limit
        try:  # in steps, because `solve` would warn of an inaccuracy that the polish removes
            data, chain, inverse = problem.get_problem_data(solver, solver_opts={})
            solution = chain.invert(chain.solve_via_data(problem, data, solver_opts=options), inverse)
        except cp.SolverError:
            return None
        if solution.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return None
        problem.unpack(solution)

        potentials = self.RT * mu.value
        unplaced, amounts = np.split(constraints[0].dual_value, [len(self.b)])
        sets = [
            CompositionSet(one.phase, one.surface, one.y, amount / one.atoms)
            for one, amount in zip(columns, amounts, strict=True)
        ]
        for phase, cone in zip(cones, constraints[1:], strict=True):
            y = ideal_minimum(self.surfaces[phase], potentials)[0]
            sets.append(CompositionSet(phase, self.surfaces[phase], y, np.asarray(cone.dual_value).item()))
        # An interior point leaves a little of everything. What is present has more amount than height.
        touching = [
            one for one in sets if one.amount * one.atoms > max(_LEFT_OVER * one.height(potentials), _TRACE_AMOUNT)
        ]
        return _Plane(potentials, touching, float(unplaced.sum()))


def _report(sets: Sequence[CompositionSet], mu: Floats, b: Floats, results: Results) -> None:
    point = results.points[0]
    if len(sets) > len(b):
        point["status"] = NOT_CONVERGED
        return
    results.mu[0] = mu
    for slot, one in enumerate(sets):
        surface, y, x = one.surface, one.y[None], one.moles / one.atoms
        slopes, wall = surface.heating(y), surface.wall(y)[0]
        point["G"] += one.amount * (one.G - wall)
        point["S"] -= one.amount * (slopes.G_T[0] - wall / surface.T)
        point["V"] += one.amount * slopes.G_P[0]
        point["vacant"] = max(point["vacant"], one.y @ surface.model.vacant)
        results.phases[0, slot], results.amounts[0, slot] = one.phase, one.amount * one.atoms
        results.x[0, slot] = np.where(x > NEGLIGIBLE, x, 0.0)
        results.y[0, slot, : len(one.y)] = np.where(one.y > NEGLIGIBLE, one.y, 0.0)
    point["Cp"], point["mu_unique"] = heat_capacity(sets, mu, b), potentials_are_fixed(sets, mu, b)
