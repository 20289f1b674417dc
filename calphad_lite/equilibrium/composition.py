"""Overall compositions as users give them, to mole fractions of all elements."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calphad_lite.models.arrays import AnyArray
from calphad_lite.thermo.errors import ConditionError, unknown_name
from calphad_lite.thermo.formula import atomic_weight, symbol
from calphad_lite.thermo.names import Names
from calphad_lite.thermo.records import Element
from calphad_lite.thermo.units import Floats, Quantities, convert_array

LEAST_FRACTION = 1e-60
_SHARE = re.compile(r"(at|mole?|wt|mass)\.?[ -]?(%|ppm)\s*$", re.IGNORECASE)
_ROUNDING = 4 * np.finfo(float).eps


def given_fractions(elements: Names, fractions: Mapping[str, Quantities] | None, name: str) -> dict[int, Floats]:
    """The checked values of a condition such as `X={"As": 0.3}`, by element."""
    if fractions is not None and not isinstance(fractions, Mapping):
        raise ConditionError(f"{name} must map elements to fractions, as in {name}={{{elements.shown[-1]!r}: 0.3}}.")
    given: dict[int, Floats] = {}
    for element, values in (fractions or {}).items():
        index = elements.index(element)
        label = f"{name}({elements.shown[index]})"
        if index in given:
            raise ConditionError(f"{label} is given twice.")
        given[index] = array = convert_array(plain_shares(values, label), "", label)
        if (outside := array[(array < 0) | (array > 1)]).size:
            raise ConditionError(f"{label} must lie between 0 and 1, not {outside[0]:g}.")
        if (tiny := array[(array > 0) & (array < LEAST_FRACTION)]).size:
            raise ConditionError(f"{label} = {tiny[0]:g} is below the least fraction, {LEAST_FRACTION:g}. Write 0.")
    return given


def plain_shares(values: Any, label: str) -> Any:
    """`"25 wt%"` as `"25 %"`, if the condition is of that kind."""
    if isinstance(values, list | tuple) and any(isinstance(value, str) for value in values):
        return [plain_shares(value, label) for value in values]
    if not isinstance(values, str) or not (share := _SHARE.search(values)):
        return values
    by_mass = share[1].lower() in ("wt", "mass")
    if by_mass != label.removeprefix("phase_").startswith("W"):
        kind, keyword = ("mass", "W") if by_mass else ("mole", "X")
        raise ConditionError(f"{label} = {values!r} is a {kind} fraction, so give it as {keyword}.")
    return values[: share.start()] + share[2].lower()


def molar_masses(elements: Sequence[Element]) -> Floats:
    """In g/mol: the database's, or the standard atomic weight where it gives none."""
    masses = np.array([element.mass if element.mass > 0 else atomic_weight(element.name) for element in elements])
    if not masses.all():
        name = symbol(elements[int(masses.argmin())].name)
        raise ConditionError(f"The database gives {name} no mass, so there are no mass fractions.")
    return masses


def has_masses(elements: Sequence[Element]) -> bool:
    return all(element.mass > 0 or atomic_weight(element.name) for element in elements)


def mass_fractions(elements: Sequence[Element], X: ArrayLike) -> Floats:
    """From mole fractions of all elements, along the last axis."""
    masses = molar_masses(elements) * np.asarray(X)
    return np.asarray(masses / masses.sum(axis=-1, keepdims=True))


def mole_fractions(
    elements: Sequence[Element], X: Mapping[int, Floats], W: Mapping[int, Floats], balance: Floats | None, name: str
) -> Floats:
    """Along the last axis, from some mole fractions, some mass fractions and the composition of the rest.

    The rest is negative where the others sum past 1. Without a balance they must be complete.
    """
    shape = np.broadcast_shapes(*(array.shape for array in (*X.values(), *W.values())))
    x, w = np.zeros((2, *shape, len(elements)))
    for fractions, given in ((x, X), (w, W)):
        for index, array in given.items():
            fractions[..., index] = array
    masses = molar_masses(elements) if W else np.ones(len(elements))
    if balance is None:
        if X and W:
            raise ConditionError("Too many conditions: X and W must leave one element out, as the balance.")
        total = (x + w).sum(axis=-1)
        if (wrong := total[abs(total - 1) > 1e-9]).size:
            raise ConditionError(
                f"{name} sums to {wrong[0]:.10g}, not 1. Leave one element out to make it the balance."
            )
        moles = x + w / masses
        return np.asarray(moles / moles.sum(axis=-1, keepdims=True))
    if W:  # the mass m of a mole of atoms is that of the parts given by X, by W (m w) and by neither
        mass = balance @ masses
        m = (x @ masses + (1 - x.sum(axis=-1)) * mass) / (1 - w.sum(axis=-1) + mass * (w / masses).sum(axis=-1))
        x = x + m[..., None] * w / masses
    columns = (x[..., index] for index in sorted({*X, *W}))  # NumPy is slow to sum along a short axis
    rest = 1 - sum(columns, np.zeros(shape))
    rest = np.where((abs(rest) < _ROUNDING) & (len(X) + 2 * len(W) > 1), 0.0, rest)
    return np.asarray(x + rest[..., None] * balance)


def check_balance(fractions: Floats, name: str) -> None:
    if fractions.min(initial=0.0) < 0:
        raise ConditionError(f"The fractions in {name} sum to {1 - fractions.min():.10g}, which is more than 1.")


def one_composition(elements: Names, fractions: Mapping[str, Quantities] | None, name: str = "X") -> Floats:
    """Mole fractions of all elements, of which one may be left out as the balance."""
    given = given_fractions(elements, fractions, name)
    missing = [index for index in range(len(elements.shown)) if index not in given]
    if len(missing) > 1:
        left_out = ", ".join(elements.shown[index] for index in missing)
        raise ConditionError(
            f"Too few conditions: {name} may leave out one element, the balance, but lacks {left_out}."
        )
    balance = np.eye(len(elements.shown))[missing[0]] if missing else None
    result = mole_fractions([Element(element) for element in elements.shown], given, {}, balance, name)
    if result.ndim > 1:
        raise ConditionError(f"{name} takes one value for each element here. For many, use grid or batch.")
    check_balance(result, name)
    return result


def is_by_mass(fraction: str) -> bool:
    """Reads the option `fraction` of a figure."""
    if fraction not in ("mole", "mass"):
        raise unknown_name("kind of fraction", str(fraction), ["mole", "mass"])
    return fraction == "mass"


def chosen_elements(elements: Names, names: Sequence[str] | None) -> AnyArray:
    """A mask, from one name or several."""
    given = [names] if isinstance(names, str) or not isinstance(names, Iterable | None) else names or ()
    return np.isin(np.arange(len(elements.shown)), [elements.index(str(name)) for name in given])
