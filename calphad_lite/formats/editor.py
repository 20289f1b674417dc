"""A working copy of a database's records, to which species are added."""

import math
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from typing import Literal

from calphad_lite.thermo.constants import ELECTRON, STANDARD_PRESSURE, VACANCY
from calphad_lite.thermo.errors import UnsupportedModelError
from calphad_lite.thermo.expression import Call, Expression, Piecewise, Power, Product, Sum
from calphad_lite.thermo.formula import Formula, atomic_weight
from calphad_lite.thermo.functions import PREDEFINED
from calphad_lite.thermo.records import (
    Defect,
    Diagnostic,
    Element,
    Function,
    Origin,
    Parameter,
    PhaseRecord,
    Records,
    Species,
)

# Written out, since a database's own RTLNP may be missing or may refer to another pressure.
(PRESSURE_TERM,) = PREDEFINED["RTLNP"].value.pieces

_NO_GAS = PhaseRecord("GAS", (1.0,), ((),), "G")


class RecordsEditor:
    def __init__(self, records: Records) -> None:
        self._original = records
        self.elements, self.species = dict(records.elements), dict(records.species)
        self.phases, self.functions = dict(records.phases), dict(records.functions)
        self.parameters = {parameter.label: parameter for parameter in records.parameters}
        self.diagnostics, self.notes = list(records.diagnostics), list(records.notes)
        self.defects = list(records.defects)
        self.species.setdefault(VACANCY, Species(VACANCY, ()))
        self._names: defaultdict[tuple[Formula, float], list[str]] = defaultdict(list)  # by formula and charge
        for one in self.species.values():
            self._names[one.formula, one.charge].append(one.name)

    def records(self) -> Records:
        return replace(
            self._original,
            elements=self.elements,
            species=self.species,
            phases=self.phases,
            functions=self.functions,
            parameters=tuple(self.parameters.values()),
            diagnostics=tuple(self.diagnostics),
            notes=tuple(dict.fromkeys(self.notes)),
            defects=tuple(self.defects),
        )

    def report(self, origin: Origin, message: str, severity: Literal["info", "warning", "error"] = "info") -> None:
        self.diagnostics.append(Diagnostic(origin.file, origin.line, severity, message))

    @property
    def gas(self) -> PhaseRecord:
        """The gas phase; one without constituents if there is none yet."""
        gas = next((phase for phase in self.phases.values() if phase.is_gas), _NO_GAS)
        if gas.sites != (1.0,):
            raise UnsupportedModelError(gas.name, "a gas with other sites than a single one, for added species")
        return gas

    def gas_members(self, formula: Formula, charge: float) -> list[Species]:
        members = (self.species[name] for name in self.gas.constituents[0] if name in self.species)
        return [one for one in members if one.formula == formula and one.charge == charge and one.name != VACANCY]

    def gas_energy(self, species: Species) -> Parameter | None:
        return self.parameters.get(f"G({self.gas.name},{species.name};0)")

    def declare(self, formula: Formula, charge: float, origin: Origin, isomer: str = "") -> Species:
        """The species with this formula, added with its elements if it is new. An isomer is new, under its own name."""
        for element in self.add_elements(element for element, _ in formula):
            self.report(origin, f"Added the element {element.capitalize()}.")
        usual = _usual_name(formula, charge)
        if (alike := self._names[formula, charge]) and not isomer:
            return self.species[usual if usual in alike else alike[0]]
        name = free_name(tdb_name(isomer) if isomer else usual, self.species, self.elements)
        return self._enter(Species(name, formula, charge))

    def add_elements(self, elements: Iterable[str]) -> list[str]:
        """Returns those that were new."""
        new = [element for element in elements if element not in self.elements]
        for element in new:
            self.elements[element] = Element(element, mass=atomic_weight(element))
            self._enter(Species(element, ((element, 1.0),)))
        return new

    def _enter(self, species: Species) -> Species:
        if species.name not in self.species:
            self._names[species.formula, species.charge].append(species.name)
        return self.species.setdefault(species.name, species)

    def join_gas(self, members: Sequence[Species]) -> PhaseRecord:
        gas, joining = self.gas, {one.name: one for one in members}
        self.species |= joining
        if gas.name not in self.phases or joining.keys() - gas.constituents[0]:
            self.phases[gas.name] = replace(gas, constituents=(tuple(sorted({*gas.constituents[0], *joining})),))
        return self.phases[gas.name]

    def put_in_gas(self, species: Species, standard_G: Piecewise, origin: Origin) -> None:
        """Make it a constituent with this G at 1e5 Pa, in the place of any that it had."""
        self.put_energy(self.join_gas([species]).name, species.name, with_pressure_term(standard_G), origin)

    def put_energy(self, phase: str, species: str, G: Piecewise, origin: Origin) -> None:
        parameter = Parameter("G", phase, ((species,),), 0, G, origin=origin)
        self.parameters[parameter.label] = parameter
        self.defects = [one for one in self.defects if one.label != parameter.label]

    def refuse(self, phase: str, species: str, cause: str, origin: Origin) -> None:
        """Refuse the systems that hold this constituent of a phase or, with no species, any of the phase."""
        label = f"G({phase},{species};0)" if species else ""
        command = f"PARAMETER {label} UNSUPPORTED" if species else f"AMEND_PHASE_DESCRIPTION {phase} UNSUPPORTED"
        self.parameters.pop(label, None)
        self.defects.append(Defect("parameter", phase, cause, origin, command, ((species,),) if species else (), label))
        self.report(origin, cause, "error")

    def define(self, name: str, value: Piecewise, origin: Origin) -> str:
        self.functions[name] = Function(name, value, origin=origin)
        return name

    def at_standard_pressure(self, value: Piecewise, origin: Origin) -> Piecewise:
        """`value` at P = 1e5 Pa, without the terms that vanish there. Its functions must be free of cycles."""

        def fixed(node: Expression) -> Expression:
            match node:
                case "P":
                    return STANDARD_PRESSURE
                case str(name) if name in self.functions:
                    own = self.functions[name].value
                    copy = self.at_standard_pressure(own, origin)
                    if copy == own:
                        return name
                    if len(copy.pieces) == 1:
                        return copy.pieces[0]
                    return self.define(free_name(f"{name}_1BAR", self.functions), copy, origin)
                case "RTLNP":
                    return 0.0
                case Sum(terms):
                    new = tuple(map(fixed, terms))
                    kept = tuple(term for term in new if term != 0.0)
                    return node if new == terms else Sum(kept) if len(kept) > 1 else next(iter(kept), 0.0)
                case Product(factors):
                    new = tuple(map(fixed, factors))
                    numbers = [factor for factor in new if isinstance(factor, float)]
                    is_number = len(numbers) == len(new) or 0.0 in numbers
                    return node if new == factors else math.prod(numbers) if is_number else Product(new)
                case Power(base, exponent):
                    return Power(fixed(base), fixed(exponent))
                case Call(function, argument):
                    inner = fixed(argument)
                    vanishes = function == "LN" and isinstance(inner, float) and math.isclose(inner, 1, rel_tol=1e-14)
                    return 0.0 if vanishes else Call(function, inner)
            return node

        return Piecewise(value.limits, tuple(map(fixed, value.pieces)))


def with_pressure_term(standard_G: Piecewise) -> Piecewise:
    """G of an ideal gas at any pressure, from that at 1e5 Pa."""
    return Piecewise(standard_G.limits, tuple(Sum((*terms_of(piece), PRESSURE_TERM)) for piece in standard_G.pieces))


def terms_of(expression: Expression) -> tuple[Expression, ...]:
    return expression.terms if isinstance(expression, Sum) else (expression,)


def _usual_name(formula: Formula, charge: float) -> str:
    """With every count written, since upper case cannot tell CO from Co."""
    if not formula:
        return ELECTRON
    is_atom = len(formula) == 1 and formula[0][1] == 1
    body = formula[0][0] if is_atom else "".join(f"{element}{count:g}" for element, count in formula)
    return body.replace(".", "_") + (f"{charge:+g}" if charge else "")


def tdb_name(text: str) -> str:
    """`CH2(S)` as `CH2_S`."""
    name = re.sub("[^A-Z0-9]+", "_", text.upper().replace("+", "_PLUS").removesuffix("-")).strip("_")
    return (name if name[:1].isalpha() else f"X{name}") + ("_MINUS" if text.endswith("-") else "")


def free_name(wanted: str, *taken: Container[str]) -> str:
    name, number = wanted, 1
    while any(name in names for names in taken):
        number += 1
        name = f"{wanted}_{number}"
    return name
