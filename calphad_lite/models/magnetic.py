"""Magnetic ordering, per formula unit: G = R T ln(beta + 1) g(tau), with tau = T / Tc.

The series are written in Tc / T, which stays finite where Tc passes through zero.
"""

from functools import cache

from sympy import Add, Gt, Max, Mul, Piecewise, Pow, log

from calphad_lite.models.symbols import BMAGN, NT, TC, Expr, T
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.records import Magnetism

Powers = dict[int, float]  # the coefficients of a series in r = 1 / tau, by power


@cache
def magnetic_energy(magnetism: Magnetism) -> Expr:
    p, factor = magnetism.structure_factor, magnetism.antiferromagnetic_factor

    def size(total: Expr) -> Expr:
        """A negative sum marks antiferromagnetism, and is divided by the factor; in Xiong's model it is nothing."""
        return Max(total, total / factor if factor < 0 else 0, evaluate=False)

    series, critical = (_inden_hillert_jarl(p), (TC,)) if factor else (_xiong(p), (TC, NT))
    g = Add(*(_g(size(temperature) / T, *series) for temperature in critical), evaluate=False)
    return Mul(R, T, log(size(BMAGN) + 1, evaluate=False), g, evaluate=False)


def _inden_hillert_jarl(p: float) -> tuple[Powers, Powers, float]:
    """Hillert and Jarl, Calphad 2 (1978) 227."""
    long_range = 474 / 497 * (1 / p - 1)
    ordered = {1: 79 / (140 * p), -3: long_range / 6, -9: long_range / 135, -15: long_range / 600}
    return ordered, {5: 1 / 10, 15: 1 / 315, 25: 1 / 1500}, 518 / 1125 + 11692 / 15975 * (1 / p - 1)


def _xiong(p: float) -> tuple[Powers, Powers, float]:
    """Xiong, Chen, Korzhavyi and Selleby, Calphad 39 (2012) 11."""
    long_range = 0.63570895 * (1 / p - 1)
    ordered = {1: 0.38438376 / p} | {-n: long_range / by for n, by in ((3, 6), (9, 135), (15, 600), (21, 1617))}
    return ordered, {7: 1 / 21, 21: 1 / 630, 35: 1 / 2975, 49: 1 / 8232}, 0.33471979 + 0.49649686 * (1 / p - 1)


def _g(r: Expr, ordered: Powers, disordered: Powers, divisor: float) -> Expr:
    """1 - ordered / divisor below Tc, and -disordered / divisor above it.

    Nothing is evaluated: SymPy would raise Tc and T to the 49th power one by one, and take long to learn nothing.
    """

    def terms(series: Powers) -> list[Expr]:
        return [Mul(-a / divisor, Pow(r, n, evaluate=False), evaluate=False) for n, a in series.items()]

    below, above = Add(1, *terms(ordered), evaluate=False), Add(*terms(disordered), evaluate=False)
    return Piecewise((below, Gt(r, 1, evaluate=False)), (above, True), evaluate=False)
