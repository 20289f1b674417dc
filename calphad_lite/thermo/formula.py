"""Chemical formulas as chemists write and type them."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import TypeVar

from calphad_lite.thermo.constants import ELECTRON, VACANCY
from calphad_lite.thermo.records import Species

Formula = tuple[tuple[str, float], ...]
Key = TypeVar("Key")

# The order of elements in a formula: IUPAC Red Book 2005, table VI, read from its electropositive end.
_SEQUENCE = """
    RN XE KR AR NE HE FR CS RB K NA LI RA BA SR CA MG BE LR NO MD FM ES CF BK CM AM PU NP U PA TH AC LU YB TM ER HO DY
    TB GD EU SM PM ND PR CE LA Y SC HF ZR TI TA NB V W MO CR RE TC MN OS RU FE IR RH CO PT PD NI AU AG CU HG CD ZN TL
    IN GA AL B PB SN GE SI C BI SB AS P N H D T PO TE SE S O AT I BR CL F
"""
_RANK = {symbol: rank for rank, symbol in enumerate(_SEQUENCE.split())}
_CUSTOMARY = {"HO": "OH", "DO": "OD", "OCl": "ClO", "OBr": "BrO", "OI": "IO", "CNH": "HCN", "NHO3": "HNO3"}
_COUNT = re.compile(r"\d+\.?\d*|\.\d+|")
_CHARGE = re.compile(rf"/?([+-])({_COUNT.pattern})$")
_STATE = re.compile(r"\((?:[slgc]|cr|aq)\)$", re.IGNORECASE)  # H2O(s) holds no sulfur
_LONGEST_SYMBOL = 24  # characters; a database may name an element as it likes
_LONGEST = 40  # characters; readings multiply with length


def symbol(element: str) -> str:
    """`GA` as `Ga`."""
    return element.capitalize()


def write_formula(counts: Mapping[str, float], charge: float = 0.0) -> str:
    """`{"AS": 1, "GA": 1}` as `GaAs`; a charge follows as `+`, `-` or `+2`."""
    elements = sorted(counts, key=lambda element: (_RANK.get(element, -1), element))
    text = "".join(symbol(element) + ("" if counts[element] == 1 else f"{counts[element]:g}") for element in elements)
    return _CUSTOMARY.get(text, text) + _write_charge(charge)


def _write_charge(charge: float) -> str:
    return {0.0: "", 1.0: "+", -1.0: "-"}.get(charge, f"{charge:+g}")


def species_name(species: Species) -> str:
    """The name that a chemist would give a database's species."""
    if species.formula:
        return write_formula(dict(species.formula), species.charge)
    if species.name == ELECTRON or (species.charge == -1 and not species.name.startswith(VACANCY)):
        return "e-"
    return "Va" + _write_charge(species.charge)


def read_formula(text: str, elements: Collection[str]) -> list[tuple[Formula, float]]:
    """Every reading of `text` as (formula, charge) over the upper-case `elements`.

    A reading in chemical case stands alone: `CO` is the oxide, `Co` the metal, and `co` both.
    """
    body, charge = split_charge(text)
    if not 0 < len(body) <= _LONGEST or _STATE.search(body):
        return []
    found = [*parse_formula(body, {symbol(element): element for element in elements}.get)]
    found = found or [*parse_formula(body.upper(), {element: element for element in elements}.get)]
    return [(formula, charge) for formula in sorted({tuple(sorted(counts.items())) for counts in found})]


def split_charge(text: str) -> tuple[str, float]:
    """`FE1/+2` and `Fe+2` as what stands before the charge, and 2."""
    sign = _CHARGE.search(text)
    return (text[: sign.start()], float(sign[1] + (sign[2] or "1"))) if sign else (text, 0.0)


def parse_formula(text: str, atom: Callable[[str], Key | None]) -> Iterator[dict[Key, float]]:
    """Each way to read `Ga(CH3)3` or `Ga0.47In0.53As` as counts of atoms, that with the longest symbols first.

    `atom` gives what a symbol stands for, or None. A symbol may begin with a mass number, as in `13C16O`.
    """
    # From the right, so that only those parts are kept after which the rest can be read.
    parts: dict[int, list[tuple[str, float, int]]] = {len(text): []}  # by start: symbol or bracket, count, end
    for start in reversed(range(len(text))) if "()" not in text else ():
        for stop in range(min(start + _LONGEST_SYMBOL, len(text)), start, -1):
            if (word := text[start:stop]) in ("(", ")") or atom(word) is not None:
                digits = "" if word == "(" else _COUNT.findall(text, stop)[0]
                for end in range(stop + len(digits), stop - 1, -1):
                    if end in parts and text[stop:end] != ".":
                        parts.setdefault(start, []).append((word, float(text[stop:end] or 1), end))

    for reading in _readings(parts, 0, len(text)):
        counts: defaultdict[Key, float] = defaultdict(float)
        factors = [1.0]  # of the brackets that are open, reading from the right
        for word, count in reversed(reading):
            if word == ")":
                factors.append(factors[-1] * count)
            elif word == "(" and len(factors) > 1:
                factors.pop()
            elif (key := atom(word)) is not None:
                counts[key] += factors[-1] * count
            else:
                return
        if len(factors) > 1 or not counts:
            return
        yield dict(counts)


def _readings(
    parts: Mapping[int, list[tuple[str, float, int]]], start: int, stop: int
) -> Iterator[list[tuple[str, float]]]:
    if start == stop:
        yield []
    for word, count, end in parts.get(start, ()):
        yield from ([(word, count), *rest] for rest in _readings(parts, end, stop))


def atomic_weight(element: str) -> float:
    """The standard one in g/mol, or 0 for a name that is no element's."""
    import periodictable

    try:
        return float(periodictable.elements.symbol(symbol(element)).mass)
    except ValueError:
        return 0.0
