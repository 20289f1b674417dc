"""One species of a Cantera file, as NASA's nine coefficients. Its other forms of Cp are special cases of those."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

from calphad_lite.formats.nasa_species import ONE_ATMOSPHERE, NasaSpecies, Row, Volume
from calphad_lite.thermo.errors import CalphadError, DatabaseError
from calphad_lite.thermo.records import Origin
from calphad_lite.thermo.units import convert

_R = 8.31446261815324  # J/(mol K), with which Cantera turns energies into G/RT
_NO_LIMITS = (1.0, 1e5)  # K, for a constant Cp that names none
_COEFFICIENTS = {"NASA7": 7, "NASA9": 9, "Shomate": 7}
_SI = {"length": "m", "mass": "kg", "quantity": "kmol", "pressure": "Pa", "energy": "J", "temperature": "K"}


@dataclass(frozen=True)
class Units:
    """Those of numbers without one. A `units` key holds for its own mapping and for all within it."""

    given: tuple[tuple[str, str], ...] = ()

    def within(self, mapping: Mapping[str, Any]) -> "Units":
        return Units((*self.given, *mapping["units"].items())) if "units" in mapping else self

    def convert(self, text: str, dimensions: str, unit: str, name: str) -> float:
        """`dimensions` is such as `{energy}/{quantity}`."""
        return _convert(text, dimensions, self.given, unit, name)


@lru_cache(maxsize=256)  # most species have the same limits
def _convert(text: str, dimensions: str, given: tuple[tuple[str, str], ...], unit: str, name: str) -> float:
    (number, _, own), default = text.strip().partition(" "), dimensions.format_map(_SI | dict(given))
    own = re.sub(r"\b(k?)gmol\b", r"\1mol", own.replace(" ", "") or default)
    return convert(f"{number} {own}", unit, name)


def read_species(entry: Any, phase: str, units: Units, origin: Origin) -> NasaSpecies:
    """`units` are those in force around the entry."""
    name = entry["name"]
    try:
        counts = {
            element.upper(): units.convert(count, "", "", element) for element, count in entry["composition"].items()
        }
        charge = -counts.pop("E", -convert(entry.get("charge", 0), "", "charge")) or 0.0
        if convert(entry.get("charge", charge), "", "charge") != charge:
            raise ValueError("its charge and its count of E disagree.")
        formula = tuple(sorted((element, count) for element, count in counts.items() if count))
        species = NasaSpecies(name, formula, charge, (), (), ONE_ATMOSPHERE, phase, None, origin)
        return _with_energy(species, entry, units.within(entry))
    except KeyError as error:
        raise DatabaseError(f"{name} lacks {error.args[0]}.", origin.file, origin.line) from None
    except DatabaseError:
        raise
    except (CalphadError, ValueError) as error:
        raise DatabaseError(f"{name}: {error}", origin.file, origin.line) from None


def equations_of_state(entry: Any) -> dict[str, Any]:
    """By model."""
    states = entry.get("equation-of-state", [])
    return {state.get("model", "no model"): state for state in (states if isinstance(states, list) else [states])}


def read_volume(state: Mapping[str, Any], units: Units) -> Volume | None:
    units = units.within(state)
    for key, dimensions, unit in (
        ("density", "{mass}/{length}^3", "kg/m**3"),
        ("molar-density", "{quantity}/{length}^3", "mol/m**3"),
        ("molar-volume", "{length}^3/{quantity}", "m**3/mol"),
    ):
        if key in state:
            value = units.convert(state[key], dimensions, unit, key)
            if value <= 0 and key != "molar-volume":
                raise ValueError(f"its {key} must be above 0.")
            if key == "density":
                return "density", value
            return "molar-volume", value if key == "molar-volume" else 1 / value
    return None


def _with_energy(species: NasaSpecies, entry: Any, units: Units) -> NasaSpecies:
    thermo, states = entry.get("thermo", {}), equations_of_state(entry)
    model, own = thermo.get("model"), units.within(thermo)
    if model not in (*_COEFFICIENTS, "constant-cp"):
        return replace(species, unsupported=f"the model {model}" if model else "no thermo model")
    if species.condensed_phase and states and "constant-volume" not in states:
        return replace(species, unsupported=f"the equation of state {next(iter(states))}")
    limits, rows = _constant_cp(thermo, own) if model == "constant-cp" else _polynomials(species, thermo, own)
    given = thermo.get("reference-pressure", f"{ONE_ATMOSPHERE} Pa")
    pressure = own.convert(given, "{pressure}", "Pa", "reference-pressure")
    ranges = [(high, row) for (low, high), row in zip(pairwise(limits), rows, strict=True) if high != low]
    if not ranges or limits != tuple(sorted(limits)) or min(limits[0], pressure) <= 0:
        cause = f"{species.name} needs rising temperatures and a pressure above 0."
        raise DatabaseError(cause, species.origin.file, species.origin.line)
    return replace(
        species,
        limits=(limits[0], *(high for high, _ in ranges)),
        coefficients=tuple(row for _, row in ranges),
        standard_pressure=pressure,
        volume=read_volume(states.get("constant-volume", {}), units) if species.condensed_phase else None,
    )


def _polynomials(species: NasaSpecies, thermo: Any, units: Units) -> tuple[Row, list[Row]]:
    limits = tuple(units.convert(T, "{temperature}", "K", "temperature-ranges") for T in thermo["temperature-ranges"])
    rows = [tuple(map(float, row)) for row in thermo["data"]]
    if not math.isfinite(sum(map(sum, rows))):
        raise ValueError("data must be finite numbers.")
    size = _COEFFICIENTS[thermo["model"]]
    if not rows or len(rows) != len(limits) - 1 or any(len(row) != size for row in rows):
        cause = f"{species.name} needs {size} coefficients for each temperature range."
        raise DatabaseError(cause, species.origin.file, species.origin.line)
    return limits, [_shomate(row) if thermo["model"] == "Shomate" else (0.0,) * (9 - size) + row for row in rows]


def _shomate(row: Row) -> Row:
    """Cp = A + B t + C t**2 + D t**3 + E / t**2 with t = T / 1000 K. It is always in J/(mol K), and F in kJ/mol."""
    A, B, C, D, E, F, G = row
    return tuple(value / _R for value in (E * 1e6, 0, A, B / 1e3, C / 1e6, D / 1e9, 0, F * 1e3, G - A * math.log(1e3)))


def _constant_cp(thermo: Any, units: Units) -> tuple[Row, list[Row]]:
    defaults = {"T0": 298.15, "T-min": _NO_LIMITS[0], "T-max": _NO_LIMITS[1]}
    T0, low, high = (
        units.convert(thermo[key], "{temperature}", "K", key) if thermo.get(key, ".inf") != ".inf" else default
        for key, default in defaults.items()
    )
    if T0 <= 0:
        raise ValueError("T0 must be above 0 K.")
    h0 = units.convert(thermo.get("h0", "0"), "{energy}/{quantity}", "J/mol", "h0")
    s0, cp0 = (units.convert(thermo.get(key, "0"), "{energy}/{quantity}/K", "J/mol/K", key) for key in ("s0", "cp0"))
    row = (0, 0, cp0, 0, 0, 0, 0, h0 - cp0 * T0, s0 - cp0 * math.log(T0))
    return (max(low, _NO_LIMITS[0]), min(high, _NO_LIMITS[1])), [tuple(value / _R for value in row)]
