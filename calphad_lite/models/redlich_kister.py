"""How a parameter is weighted by the site fractions that it names.

End members, Redlich-Kister binaries, Muggianu ternaries and reciprocal terms, as in Lukas, Fries and Sundman,
Computational Thermodynamics (2007), chapter 5.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

from calphad_lite.models.sublattices import FractionVariables, product
from calphad_lite.models.symbols import Polynomial, Series
from calphad_lite.thermo.constants import WILDCARD
from calphad_lite.thermo.errors import UnsupportedModelError
from calphad_lite.thermo.records import Parameter

Named = list[list[Polynomial]]  # the fractions that a parameter names, by sublattice


def series(parameters: Sequence[Parameter], named: Callable[[Parameter], Named | None]) -> Series:
    """Parameters of one kind with their weights. `named` gives None for one that does not apply."""
    with_higher_orders = {parameter.constituents for parameter in parameters if parameter.order > 0}
    return [
        (parameter.value, weight(parameter, fractions, parameter.constituents in with_higher_orders))
        for parameter in parameters
        if (fractions := named(parameter)) is not None
    ]


def named_fractions(parameter: Parameter, y: FractionVariables) -> Named | None:
    named = []
    for names, sublattice in zip(parameter.constituents, y, strict=True):
        fractions = [sublattice[name] for name in names if name in sublattice]
        if len(fractions) < len(names):
            if len(fractions) < len(names) - names.count(WILDCARD):
                return None
            fractions = with_the_rest(fractions, names, next(iter(sublattice.values())).ring.one)
        named.append(fractions)
    return named


def with_the_rest(fractions: list[Polynomial], names: Sequence[str], whole: Polynomial) -> list[Polynomial]:
    """A wildcard stands for all that is not named beside it: `A,*` is yA (1 - yA), and `*` alone is 1."""
    return [*fractions, whole - sum(fractions)] if WILDCARD in names else fractions


def weight(parameter: Parameter, named: Named, has_higher_orders: bool) -> Polynomial:
    if (found := _weight(tuple(map(tuple, named)), parameter.order, has_higher_orders)) is None:
        raise UnsupportedModelError(parameter.phase, f"an interaction of the form and order of {parameter.label}")
    return found


@lru_cache(maxsize=8192)  # a phase's G, TC and BMAGN share their weights, and so do phases of one shape
def _weight(named: tuple[tuple[Polynomial, ...], ...], order: int, has_higher_orders: bool) -> Polynomial | None:
    factors = [fraction for sublattice in named for fraction in sublattice]
    mixing = [sublattice for sublattice in named if len(sublattice) > 1]
    match mixing, order:
        case [[a, b, c]], 0 | 1 | 2 if has_higher_orders:
            return product([*factors, (a, b, c)[order] + (1 - a - b - c) / 3])
        case _, 0:
            return product(factors)
        case [], _:
            return 0 * product(factors)  # an end member has no higher orders
        case [[a, b]], _:
            return product([*factors, (a - b) ** order])
        case ([[_, _], [a, b]], 1) | ([[a, b], [_, _]], 2):
            return product([*factors, a - b])
    return None
