"""From NASA polynomials to species of the gas and to condensed phases. Nothing is fitted."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace as with_changes
from typing import TYPE_CHECKING

from calphad_lite.formats.editor import RecordsEditor, free_name, tdb_name, with_pressure_term
from calphad_lite.formats.nasa_species import NasaSpecies
from calphad_lite.thermo.constants import STANDARD_PRESSURE, R
from calphad_lite.thermo.expression import Piecewise, Product, Sum, gibbs_polynomial
from calphad_lite.thermo.records import Note, PhaseRecord, Records, Species

if TYPE_CHECKING:
    from calphad_lite.thermo.units import Floats

_MARGIN = 0.02  # of T, so that a fit from 300 K still holds at 298.15 K
_HANDOVER = 1.0  # K; the fits of a solid and its melt cross within this of their common limit


def add_nasa_species(records: Records, species: Sequence[NasaSpecies], replace: bool) -> Records:
    """What the records have already is kept, with a warning, unless `replace`."""
    before, editor = RecordsEditor(records), RecordsEditor(records)
    forms = Counter((one.formula, one.charge) for one in species if not one.condensed_phase)
    kept: list[NasaSpecies] = []
    condensed: defaultdict[str, list[NasaSpecies]] = defaultdict(list)
    gases: list[tuple[NasaSpecies, Species]] = []
    for one in species:
        if one.condensed_phase:
            condensed[one.condensed_phase].append(one)
            continue
        present = before.gas_members(one.formula, one.charge)
        if present and not replace:
            kept.append(one)
            continue
        is_isomer = forms[one.formula, one.charge] > 1 or len(present) > 1
        same = [old for old in present if not is_isomer or old.name == tdb_name(one.name)]
        if not same and len(present) == 1 and all(old.name != present[0].name for _, old in gases):
            same = present  # the first of the new isomers takes the old species' place
        member = same[0] if same else editor.declare(one.formula, one.charge, one.origin, one.name if is_isomer else "")
        gases.append((one, with_changes(member, uncertainty=None, plugged_in=False)))
    if gases:
        add_to_gas(editor, gases)
    phases = {"GAS", "IDEAL_GAS"}  # these names would make it a gas
    for given, members in condensed.items():
        name = free_name(tdb_name(given), phases)
        if name in records.phases and not _holds(records, name, members):  # files often have a phase called liquid
            name = free_name(name, {*phases, *records.phases})
        phases.add(name)
        if name in records.phases and not replace:
            kept += members
        else:
            _add_condensed(editor, members, name)
    for element, mass in dict(pair for one in species for pair in one.masses).items():
        if element in editor.elements and element not in records.elements:
            editor.elements[element] = with_changes(editor.elements[element], mass=mass)
    if kept:
        names = ", ".join(one.name for one in kept)
        editor.report(kept[0].origin, f"An earlier source has these already, and is followed: {names}.", "warning")
    return editor.records()


def _holds(records: Records, phase: str, members: Sequence[NasaSpecies]) -> bool:
    """Whether an earlier phase can stand for these: a pure one by their elements, any other by their formulas."""
    sublattices = records.phases[phase].constituents
    held = {records.species[name].formula for names in sublattices for name in names if name in records.species}
    if len(members) == 1 and all(len(names) == 1 for names in sublattices):
        return {element for formula in held for element, _ in formula} == {element for element, _ in members[0].formula}
    return held >= {one.formula for one in members}


def add_to_gas(editor: RecordsEditor, additions: Sequence[tuple[NasaSpecies, Species]]) -> None:
    """Each with the species of the database that it becomes."""
    gas = editor.join_gas([member for _, member in additions]).name
    for one, member in additions:
        if one.unsupported:
            editor.refuse(gas, member.name, _cause(one.name, one.unsupported), one.origin)
            continue
        shift = math.log(STANDARD_PRESSURE / one.standard_pressure)
        G = Piecewise(one.limits, tuple(_gibbs(row, shift) for row in one.coefficients))
        editor.put_energy(gas, member.name, with_pressure_term(G), one.origin)
        if one.repair:
            editor.report(one.origin, one.repair)
        if one.caution:
            editor.notes.append(Note(one.caution, elements=tuple(element for element, _ in one.formula), phase=gas))


def add_pure_phase(editor: RecordsEditor, one: NasaSpecies) -> None:
    """A condensed substance of a library, as a new phase that exists only within its range of T."""
    name = free_name(tdb_name(one.name.replace("'", "_PRIME")), editor.phases, ("GAS", "IDEAL_GAS"))
    species, (low, *joints, high) = editor.declare(one.formula, one.charge, one.origin).name, one.limits
    option = "L" * _is_liquid(tdb_name(one.condensed_phase))
    editor.phases[name] = PhaseRecord(name, (1.0,), ((species,),), option, origin=one.origin, T_range=(low, high))
    if one.unsupported:
        editor.refuse(name, species, _cause(one.name, one.unsupported), one.origin)
    else:
        limits = (low - _HANDOVER, low, *joints, high, high + _HANDOVER)
        editor.put_energy(name, species, Piecewise(limits, tuple(_with_tangents(one, low, high))), one.origin)


def standard_gibbs(one: NasaSpecies, T: "Floats") -> "Floats":
    """In J/mol at its standard pressure. Beyond the range, the end polynomials go on."""
    import numpy as np  # loading a library does without it

    by_range = [np.polyval([_powers(row)[n] for n in range(5, -2, -1)], T) / T for row in one.coefficients]
    logarithmic = [(row[1] - row[2] * T) * np.log(T) for row in one.coefficients]
    return np.asarray(R * np.choose(np.searchsorted(one.limits[1:-1], T, side="right"), np.add(by_range, logarithmic)))


def _cause(name: str, feature: str) -> str:
    return f"{name} has {feature}, which is not supported"


def _powers(row: Sequence[float], shift: float = 0.0) -> dict[int, float]:
    """G/R by power of T. The rest is a2 ln T - a3 T ln T."""
    a1, a2, a3, a4, a5, a6, a7, b1, b2 = row
    return {0: a2 + b1, 1: a3 - b2 + shift, 2: -a4 / 2, 3: -a5 / 6, 4: -a6 / 12, 5: -a7 / 20, -1: -a1 / 2}


def _gibbs(row: Sequence[float], shift: float = 0.0) -> Sum:
    # The polynomials give G/RT. With the R of TDB models, equilibrium constants come out unchanged.
    powers = {power: R * value for power, value in _powers(row, shift).items()}
    return gibbs_polynomial(powers, T_ln_T=-R * row[2], ln_T=R * row[1])


def _with_tangents(one: NasaSpecies, low: float, high: float) -> list[Sum]:
    return [_tangent(one.coefficients[0], low), *map(_gibbs, one.coefficients), _tangent(one.coefficients[-1], high)]


def _tangent(row: Sequence[float], T: float) -> Sum:
    powers, a2, a3 = _powers(row), row[1], row[2]
    G = sum(value * T**power for power, value in powers.items()) + (a2 - a3 * T) * math.log(T)
    slope = sum(power * value * T ** (power - 1) for power, value in powers.items()) + a2 / T - a3 * (1 + math.log(T))
    return gibbs_polynomial({0: R * (G - slope * T), 1: R * slope})


def _add_condensed(editor: RecordsEditor, members: Sequence[NasaSpecies], name: str) -> None:
    """A pure phase, or an ideal solution of molecules."""
    forms = Counter((one.formula, one.charge) for one in members)
    names = [
        editor.declare(one.formula, one.charge, one.origin, one.name * (forms[one.formula, one.charge] > 1)).name
        for one in members
    ]
    is_liquid = _is_liquid(name) or all(_is_liquid(tdb_name(one.name)) for one in members)
    first = members[0]
    editor.parameters = {label: parameter for label, parameter in editor.parameters.items() if parameter.phase != name}
    editor.defects = [one for one in editor.defects if one.name != name or one.subject == "function"]
    editor.phases[name] = PhaseRecord(name, (1.0,), (tuple(sorted(names)),), "L" * is_liquid, origin=first.origin)
    if first.unsupported_phase:
        editor.refuse(name, "", _cause(f"the phase {first.condensed_phase}", first.unsupported_phase), first.origin)
        return
    for one, species in zip(members, names, strict=True):
        if one.unsupported:
            editor.refuse(name, species, _cause(one.name, one.unsupported), one.origin)
        else:
            editor.put_energy(name, species, _condensed_energy(editor, one), one.origin)


def _is_liquid(name: str) -> bool:
    return name.endswith("_L") or "_L_" in name or "LIQ" in name


def _condensed_energy(editor: RecordsEditor, one: NasaSpecies) -> Piecewise:
    """Beyond its range, G follows its tangent. A true G is concave, so the phase is never more stable than it is."""
    low, high = round(one.limits[0] * (1 - _MARGIN), 2), round(one.limits[-1] * (1 + _MARGIN), 2)
    pieces = _with_tangents(one, low, high)
    if one.volume:
        kind, value = one.volume
        masses = {name: element.mass for name, element in editor.elements.items()} | dict(one.masses)
        mass = sum(masses[element] * count for element, count in one.formula) / 1000
        work = Product((mass / value if kind == "density" else value, Sum(("P", -one.standard_pressure))))
        pieces = [Sum((*piece.terms, work)) for piece in pieces]
    # The tangents' own ranges are slivers: end pieces go on, and results there are flagged as extrapolated.
    limits = (round(low - 0.01, 2), low, *one.limits[1:-1], high, round(high + 0.01, 2))
    return Piecewise(limits, tuple(pieces))
