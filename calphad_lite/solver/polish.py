"""From the convex programme's answer, good to about 1e-8 of the whole, to one in which every trace is right.

Each step is a quadratic programme in the potentials, whose multipliers are the amounts. Every mass balance is
divided by the element's own amount, and every set's amount by the most of it that could form.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calphad_lite.models.numeric import Surface
from calphad_lite.solver.landscape import constitutions, shifts, with_vanishing_charges_balanced
from calphad_lite.solver.tolerances import FLOOR, FREE_POTENTIAL, LAST_DIGITS, MASS_BALANCE, ON_PLANE, ROUNDING
from calphad_lite.thermo.units import Floats

_DAMPING = 1e-14  # keeps the equations regular where potentials are free or sets are redundant
_PATIENCE = 60  # steps, beside those that traces need
_EXCHANGES = 4  # of sets into or out of one step, for each element and a few more
_SAME_COMPOSITION, _AT_REST = 1e-6, 1e-7  # in mole fraction; in ln y
_DIGITS_OF_MU = 1e-14  # what rounding leaves of a height, as a part of the potentials
_LONGEST_TILT = 20.0  # in R T, of a potential in one step
_ABOVE_FLOOR, _REVIVAL = 1e20 * FLOOR, 50.0  # a site fraction counts from this size, or if it is to rise so far in ln y
_MAJOR = 1e-2  # a site fraction that may shrink by only a factor e in one step
_TOUCHING, _NO_RIDGE = 5e-12, 1e-12  # in R T: a set this little below the plane is on it; two this little apart are one


@dataclass(eq=False)
class CompositionSet:
    """A phase at one constitution. One with no amount only bounds the potentials."""

    phase: int
    surface: Surface
    y: Floats
    amount: float = 0.0  # formula units

    def __post_init__(self) -> None:
        self.move(self.y)

    def move(self, y: Floats) -> None:
        G, moles = self.surface.energy(y[None])
        self.y, self.G, self.moles, self.atoms = y, float(G[0]), moles[0], float(moles.sum())

    def height(self, mu: Floats) -> float:
        """Above the plane, in R T per mole of atoms."""
        return float(self.G - self.moles @ mu) / (self.atoms * self.surface.RT)

    def capacity(self, b: Floats) -> float:
        return float(1 / (self.moles / b).max())

    def resembles(self, other: "CompositionSet") -> bool:
        """Whether the two are one phase of one composition, as are the variants of an ordered state."""
        x, other_x = self.moles / self.atoms, other.moles / other.atoms
        return self.phase == other.phase and bool(abs(x - other_x).max() < _SAME_COMPOSITION)


class Linearisation:
    """How sets answer a change in the potentials, which is in units of R T."""

    def __init__(self, sets: Sequence[CompositionSet], mu: Floats, b: Floats, *, heating: bool = False) -> None:
        """The last cause of change is the gradient that is left, or with `heating`, a rise of 1 K."""
        self.moles = np.array([one.moles for one in sets])
        self.x = self.moles / self.moles.sum(axis=1, keepdims=True)
        self.b, self.scales = b, np.maximum(b, np.array([one.amount for one in sets]) @ self.moles)
        self.capacities = np.array([one.capacity(self.scales) for one in sets])
        self.shifts: dict[int, Floats] = {}  # of ln y, [constituent, cause], for the sets that are present
        response = np.zeros((len(b), len(b) + 1))
        for index, one in enumerate(sets):
            surface, y = one.surface, one.y[None]
            if one.amount > 0 and surface.model.freedom:
                gradient, hessian, moles = surface.slopes(y, mu)
                force = -(surface.heating(y).gradient_T if heating else gradient) / surface.RT
                forces = np.concatenate([moles.mT, force[:, :, None]], axis=2)
                self.shifts[index] = shift = shifts(surface.model, y, hessian / surface.RT, forces)[0]
                if not heating:
                    shift[:, -1] = with_vanishing_charges_balanced(surface.model, y, shift[None, :, -1])[0]
                response += one.amount * (moles[0] * one.y) @ self.shifts[index]
        self.response, self.drift = response[:, :-1], response[:, -1]  # of the moles of each element

    def solve(self, chosen: NDArray[np.bool_], shortfall: Floats, heights: Floats) -> tuple[Floats, Floats]:
        """Changes in the potentials, and in the chosen sets' amounts, that make up a shortfall and meet those sets."""
        b, capacities = self.scales, self.capacities[chosen]
        moles, x = self.moles[chosen], self.x[chosen]
        matrix = np.block(
            [
                [self.response / b[:, None] + _DAMPING * np.eye(len(b)), moles.T * capacities / b[:, None]],
                [x, -_DAMPING * np.eye(len(x))],
            ]
        )
        solution = np.linalg.solve(matrix, np.concatenate([shortfall / b, heights[chosen]]))
        changes = np.zeros(len(chosen))
        changes[chosen] = solution[len(b) :] * capacities
        return np.asarray(solution[: len(b)], float), changes


def polish(sets: list[CompositionSet], mu: Floats, b: Floats) -> tuple[bool, Floats]:
    """Bring the sets to equilibrium, in place. Returns whether they got there, and the potentials."""
    RT, settled = sets[0].surface.RT, 0
    for _ in range(_PATIENCE - int(2 * np.log(b.min()))):  # a trace falls by a factor e in each step
        merge(sets, mu)
        amounts, heights = np.array([(one.amount, one.height(mu)) for one in sets]).T
        linear = Linearisation(sets, mu, b)
        present = amounts > ROUNDING * linear.capacities
        unrest = max((_unrest(sets[k].y, shift[:, -1]) for k, shift in linear.shifts.items() if present[k]), default=0)
        balanced = (abs(amounts @ linear.moles - b) < MASS_BALANCE * b).all()
        level = np.where(present, abs(heights), -heights).max() < ON_PLANE + _DIGITS_OF_MU * abs(mu).max() / RT
        settled = settled + 1 if balanced and level and unrest < _AT_REST else 0
        if settled == 2:
            return True, mu

        step, aims = _quadratic_step(linear, amounts, heights)
        moves = {index: shift @ np.append(step, 1.0) for index, shift in linear.shifts.items()}
        if not all(np.isfinite(values).all() for values in (step, aims, *moves.values())):
            break
        stride = min(
            [
                _LONGEST_TILT / max(abs(step).max(), _LONGEST_TILT),
                *(_stride(sets[k].y, move, b) for k, move in moves.items()),
            ]
        )
        mu = mu + stride * RT * step
        for one, aim in zip(sets, aims, strict=True):
            one.amount = (1 - stride) * one.amount + stride * aim
        for index, move in moves.items():
            one = sets[index]
            one.move(constitutions(one.surface.model, np.log(one.y[None]) + stride * move)[0])
    return False, mu


def _unrest(y: Floats, move: Floats) -> float:
    return float(abs(move[(y > _ABOVE_FLOOR) | (move > _REVIVAL)]).max())


def _stride(y: Floats, move: Floats, b: Floats) -> float:
    """The part of a step that changes no site fraction that matters by more than a factor e."""
    room = np.where(move > 0, np.maximum(np.log(b.min() / y), 1), np.where(y > _MAJOR, 1, np.inf))
    return float(1 / max((abs(move) / room).max(), 1))


def _quadratic_step(linear: Linearisation, amounts: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """The change in the potentials and the new amounts, by an active set as in non-negative least squares."""
    chosen = amounts > 0
    for _ in range(_EXCHANGES * (len(linear.b) + 3) + chosen.sum()):
        shortfall = linear.b - amounts @ linear.moles
        shortfall[abs(shortfall) < LAST_DIGITS * linear.b] = 0.0  # chasing rounding would upset the traces
        step, changes = linear.solve(chosen, shortfall - linear.drift, heights)
        if (falling := np.flatnonzero(amounts + changes < 0)).size:
            ratios = amounts[falling] / -changes[falling]
            amounts = np.maximum(amounts + ratios.min() * changes, 0)
            amounts[falling[ratios.argmin()]], chosen[falling[ratios.argmin()]] = 0.0, False
            continue
        amounts = amounts + changes
        left = np.where(chosen, np.inf, heights - linear.x @ step)
        if left.min() > -_TOUCHING:
            break
        chosen[left.argmin()] = True
    return step, amounts


def merge(sets: list[CompositionSet], mu: Floats) -> None:
    """Join sets of one phase that no ridge of the Gibbs energy keeps apart."""
    kept: list[CompositionSet] = []
    for one in sorted((one for one in sets if one.amount > 0), key=lambda one: one.height(mu)):
        for other in (other for other in kept if other.phase == one.phase):
            middle = CompositionSet(one.phase, one.surface, (one.y + other.y) / 2)
            ridge = middle.height(mu) * middle.atoms - (one.height(mu) * one.atoms + other.height(mu) * other.atoms) / 2
            if ridge < _NO_RIDGE:
                other.move((one.amount * one.y + other.amount * other.y) / (one.amount + other.amount))
            elif not one.resembles(other):
                continue
            other.amount += one.amount
            sets.remove(one)
            break
        else:
            kept.append(one)


def heat_capacity(sets: Sequence[CompositionSet], mu: Floats, b: Floats) -> float:
    """T dS/dT in J/K, while amounts and constitutions follow the equilibrium."""
    linear = Linearisation(sets, mu, b, heating=True)
    slopes = [one.surface.heating(one.y[None]) for one in sets]
    rises = np.array([slope.G_T[0] / (one.atoms * one.surface.RT) for one, slope in zip(sets, slopes, strict=True)])
    step, changes = linear.solve(np.ones(len(sets), bool), -linear.drift, rises)
    total = 0.0
    for index, (one, slope) in enumerate(zip(sets, slopes, strict=True)):
        total += changes[index] * slope.G_T[0] + one.amount * slope.G_TT[0]
        if index in linear.shifts:
            total += one.amount * (slope.gradient_T[0] * one.y) @ linear.shifts[index] @ np.append(step, 1.0)
    return -sets[0].surface.T * total


def potentials_are_fixed(sets: Sequence[CompositionSet], mu: Floats, b: Floats) -> bool:
    """Whether every change of the potentials would upset the mass balance or leave one of the sets."""
    linear, roots = Linearisation(sets, mu, b), np.sqrt(b)
    directions = linear.moles / roots
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    stiffness = linear.response / roots / roots[:, None] + directions.T @ directions
    return len(sets) == len(b) or bool(np.linalg.eigvalsh((stiffness + stiffness.T) / 2)[0] > FREE_POTENTIAL)
