"""A Gibbs function in plain NumPy, for second opinions: it uses neither the tape, the lowering nor any kernel.

Everything is per formula unit, in J. Site fractions come as `y[point, constituent]`, all above zero.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from calphad_lite.models.flat import MOST_VACANT
from calphad_lite.models.gibbs import GibbsFunction
from calphad_lite.models.jets import Jets
from calphad_lite.models.symbols import Expr, P, Series, T
from calphad_lite.models.vacancies import lattice_shares, wall_steepness
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.expression import Piecewise
from calphad_lite.thermo.units import Floats

_ONE = Piecewise((0.0, np.inf), (1.0,))


class Slopes(NamedTuple):
    """Derivatives by the site fractions, each varied on its own."""

    gradient: Floats  # [point, constituent], of G - mu . moles
    hessian: Floats
    moles: Floats  # [point, element, constituent]


class Heating(NamedTuple):
    """Derivatives of G by T and P at fixed site fractions."""

    G_T: Floats
    G_TT: Floats
    G_P: Floats
    gradient_T: Floats


class NumericGibbs:
    """What does not depend on T and P. Its polynomials (*totals*) are the moles, the sites, the energy and each u."""

    def __init__(self, function: GibbsFunction) -> None:
        sublattices = np.array([sublattice for sublattice, _ in function.constituents])
        occupied, self.sublattices = np.unique(sublattices, return_inverse=True)  # an ionic liquid may lack cations
        self.members = np.eye(len(occupied))[self.sublattices].T  # [sublattice, constituent]
        self.mixes = self.members * (self.members.sum(axis=1, keepdims=True) > 1)
        self.size, self.elements = len(sublattices), len(function.moles)
        self.charges = np.array(function.charges)
        self.valences = np.array([species.charge for _, species in function.constituents])
        self.charged = len(set(zip(sublattices, function.charges, strict=True))) > len(occupied)
        self.freedom = self.size - len(occupied) - self.charged
        self.vacant, self.wall_steepness = np.array(lattice_shares(function)), wall_steepness(function)
        self.averaging = np.eye(self.size, function.variables)  # site fractions to variables
        for row, average in zip(self.averaging, function.averages, strict=True):
            if average:
                row[average[0]] = average[1]

        counts = (*function.moles, *(function.sites[sublattice] for sublattice in occupied))
        totals: list[Series] = [*([(_ONE, count)] for count in counts), function.energy, *function.sums.values()]
        self.sites, self.energy = slice(self.elements, len(counts)), len(counts)
        self.sums = slice(self.energy + 1, len(totals))
        self.F = (function.F, tuple(function.sums)) if function.sums else None
        self._tabulate(totals)
        self.ideal = function.phase.sites == (1.0,) and not self.F and bool((self.exponents.sum(axis=1) <= 1).all())

    def _tabulate(self, totals: Sequence[Series]) -> None:
        monomials: dict[tuple[int, ...], int] = {}
        self._values: list[Piecewise] = []
        entries = []
        for total, series in enumerate(totals):
            for value, weight in series:
                for exponents, number in weight.items():
                    entries.append((total, monomials.setdefault(exponents, len(monomials)), len(self._values), number))
                self._values.append(value)
        *indices, numbers = zip(*entries, strict=True)
        self._entries = np.array(indices)
        self._numbers = np.array([number.numerator / number.denominator for number in numbers])
        self.exponents = np.array(list(monomials), float)[:, : self.averaging.shape[1]]  # [monomial, variable]

    def at(self, jets: Jets) -> "Surface":
        total, monomial, value = self._entries
        coefficients = np.zeros((self.sums.stop, len(self.exponents), 4))
        values = np.array([jets.of(one) for one in self._values])
        with np.errstate(all="ignore"):
            np.add.at(coefficients, (total, monomial), values[value] * self._numbers[:, None])
        return Surface(self, np.ascontiguousarray(coefficients.transpose(2, 0, 1)), jets.T, jets.P)


class Surface:
    """G over the site fractions at one T and P."""

    def __init__(self, model: NumericGibbs, coefficients: Floats, T: float, P: float) -> None:
        self.model, self.T, self.P, self.RT = model, T, P, R * T
        self._value, self._dT, self._dTT, self._dP = coefficients  # each [total, monomial]

    def energy(self, y: Floats) -> tuple[Floats, Floats]:
        """G, and the moles of each element."""
        model = self.model
        totals = self._monomials(y)[1] @ self._value.T
        G = totals[:, model.energy] + self.RT * (totals[:, model.sites] * self._mixing(y)).sum(axis=1)
        if model.F:
            with np.errstate(all="ignore"):  # the branch not taken may overflow
                G = G + _formula(*model.F)(*totals[:, model.sums].T, np.float64(self.T), self.P)
        return G, totals[:, : model.elements]

    def wall(self, y: Floats) -> Floats:
        """The part of G that is the vacancy wall."""
        return np.asarray(self.model.wall_steepness * self.RT * np.maximum(y @ self.model.vacant - MOST_VACANT, 0) ** 3)

    def slopes(self, y: Floats, mu: Floats) -> Slopes:
        """With one set of potentials in J/mol, or one for each point."""
        model, exponents, averaging = self.model, self.model.exponents, self.model.averaging
        z, monomials = self._monomials(y)
        totals, gradients = monomials @ self._value.T, self._gradients(self._value, z, monomials)
        dF, ddF = self._nonlinear_slopes(totals)
        weights = np.ones_like(totals)  # the derivative of G - mu . moles by each total
        weights[:, : model.elements] = -mu
        weights[:, model.sites] = self.RT * self._mixing(y)
        weights[:, model.sums] = dF[:, :-2]

        terms = (weights @ self._value) * monomials
        hessian = (exponents.T * terms[:, None, :]) @ exponents
        np.einsum("pii->pi", hessian)[...] = terms @ (exponents * (exponents - 1))
        hessian = averaging @ (hessian / z[:, :, None] / z[:, None, :]) @ averaging.T
        hessian += gradients[:, model.sums].mT @ ddF[:, :-2, :-2] @ gradients[:, model.sums]

        sites, logs = totals[:, model.sites] @ model.mixes, self.RT * (np.log(y) + 1)
        crossed = (gradients[:, model.sites].mT @ model.mixes) * logs[:, None, :]
        hessian += crossed + crossed.mT
        np.einsum("pii->pi", hessian)[...] += self.RT * sites / y
        gradient = np.einsum("pt,pti->pi", weights, gradients) + sites * logs
        return Slopes(gradient, hessian, gradients[:, : model.elements])

    def heating(self, y: Floats) -> Heating:
        model, u = self.model, self.model.sums
        z, monomials = self._monomials(y)
        totals, dT, dTT, dP = (monomials @ part.T for part in (self._value, self._dT, self._dTT, self._dP))
        gradients, gradients_T = (self._gradients(part, z, monomials) for part in (self._value, self._dT))
        dF, ddF = self._nonlinear_slopes(totals)
        weights = np.column_stack([np.ones(len(y)), dF[:, :-2]])  # of the energy and each u
        rates = np.column_stack([dT[:, u], np.ones(len(y)), np.zeros(len(y))])  # of F's arguments, with T
        dF_T = np.einsum("pjk,pk->pj", ddF, rates)
        mixing, sites, rest = self._mixing(y), totals[:, model.sites], slice(model.energy, None)
        return Heating(
            G_T=(weights * dT[:, rest]).sum(axis=1) + dF[:, -2] + R * (sites * mixing).sum(axis=1),
            G_TT=(weights * dTT[:, rest]).sum(axis=1) + (dF_T * rates).sum(axis=1),
            G_P=(weights * dP[:, rest]).sum(axis=1) + dF[:, -1],
            gradient_T=np.einsum("pt,pti->pi", weights, gradients_T[:, rest])
            + np.einsum("pt,pti->pi", dF_T[:, :-2], gradients[:, u])
            + R * np.einsum("ps,psi->pi", mixing, gradients[:, model.sites])
            + R * (sites @ model.mixes) * (np.log(y) + 1),
        )

    def _monomials(self, y: Floats) -> tuple[Floats, Floats]:
        z = np.maximum(y @ self.model.averaging, 1e-150)  # neutrality may leave an average with no constituent
        return z, np.exp(np.log(z) @ self.model.exponents.T)

    def _mixing(self, y: Floats) -> Floats:
        return np.asarray((y * np.log(y)) @ self.model.mixes.T)

    def _gradients(self, coefficients: Floats, z: Floats, monomials: Floats) -> Floats:
        """[point, total, constituent]"""
        by_variable = (coefficients * monomials[:, None, :]) @ self.model.exponents / z[:, None, :]
        return np.asarray(by_variable @ self.model.averaging.T)

    def _nonlinear_slopes(self, totals: Floats) -> tuple[Floats, Floats]:
        """The gradient and Hessian of F in (u .., T, P)."""
        u = totals[:, self.model.sums].T
        slopes = np.zeros((len(totals), len(u) + 3, len(u) + 2))
        if self.model.F:
            with np.errstate(all="ignore"):
                values = _formula_slopes(*self.model.F)(*u, np.float64(self.T), self.P)
            for column, value in zip(slopes.reshape(len(totals), -1).T, values, strict=True):
                column[:] = value
        return slopes[:, 0], slopes[:, 1:]


@cache
def _formula(F: Expr, sums: tuple[Expr, ...]) -> Callable[..., Any]:
    return _compiled(F, sums)


@cache
def _formula_slopes(F: Expr, sums: tuple[Expr, ...]) -> Callable[..., Any]:
    arguments = (*sums, T, P)
    gradient = [F.diff(argument) for argument in arguments]
    lower = [[slope.diff(argument) for argument in arguments[: k + 1]] for k, slope in enumerate(gradient)]
    indices = range(len(arguments))
    return _compiled([*gradient, *(lower[max(j, k)][min(j, k)] for j in indices for k in indices)], sums)


def _compiled(formulas: Expr, sums: tuple[Expr, ...]) -> Callable[..., Any]:
    """Only ever the models' own formulas, in which symbols stand for all that a database says."""
    kinks = {"DiracDelta": lambda *_: 0.0}  # a kink has no curvature on either side
    compiled: Callable[..., Any] = sympy.lambdify((*sums, T, P), formulas, [kinks, np], cse=True, docstring_limit=0)
    return compiled
