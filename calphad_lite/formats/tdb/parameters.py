"""The command PARAMETER: reading it, finding its phase, and keeping the last of duplicates."""

import re
from dataclasses import replace
from functools import cache
from itertools import islice, product
from typing import Literal

from calphad_lite.formats.tdb.builder import Command, DamageError, RecordsBuilder, excerpt
from calphad_lite.formats.tdb.ionic import in_ionic_liquid, is_of_neutrals
from calphad_lite.formats.tdb.phases import PHASE_NAME, UNSUPPORTED_OPTIONS, phases_named, read_array
from calphad_lite.formats.tdb.ranges import read_ranges
from calphad_lite.thermo.constants import VACANCY, WILDCARD
from calphad_lite.thermo.expression import Piecewise
from calphad_lite.thermo.partners import sites_correspond, widened
from calphad_lite.thermo.records import (
    GIBBS_KINDS,
    PER_ATOM_KINDS,
    Constituents,
    Defect,
    Origin,
    Parameter,
    PhaseRecord,
)

MAX_ORDER = 99

_SPELLINGS = {"L": "G", "BM": "BMAGN", "BMAG": "BMAGN", "CTA": "TC", "NTA": "NT"}
# Kinds that are known to add nothing to the Gibbs energy: mobilities, MatCalc's, and physical properties.
_OTHER_KINDS = re.compile(r"M[QFG]|D[QF]|VS|HMVA|SE|ETA|VISC|XI|SIGM|ELRS|THCD|LP[XYZ]|LPTH|E?C\d\d")
# Kinds that do enter it. The first five are OpenCalphad's.
_UNSUPPORTED_KINDS = {
    **dict.fromkeys(("THT2", "DCP2"), "a second Einstein term"),
    **dict.fromkeys(("TSCH", "CSCH"), "a Schottky anomaly"),
    "IBM": "a magnetic moment for each constituent",
    "THET": "an Einstein term that may be per atom (LNTH) or per formula unit (THETA)",
    "VB": "compressibility",
}
_TIE_BREAKER = 1.0  # J/mol. MatCalc's SE adds to G, but serves to tell an ordered phase from its partner by 0.1 J/mol.
_HEAD = re.compile(
    r"""(\w++) \s*+ \( \s*+ ((?:(?!\))[^\s:,;&])++) (?::[A-Z](?=\s*+[,&]))? \s*+ (?:&\s*+([^\s,;)]++))?
    (?:[\s,]++ ((?:[^;()]|\([^;()]*+\))*+))? (?:;\s*+([0-9]*+)\s*+)? \) (\)*+)""",
    re.VERBOSE,
)
_NO_VALUE = Piecewise((), ())


class ParameterTable:
    """The parameters in force, and the damaged ones that stand in their place."""

    def __init__(self, builder: RecordsBuilder, earlier: tuple[Parameter, ...]) -> None:
        self._builder = builder
        self._phases_named = cache(lambda word: phases_named(word, builder))
        self._sets = cache(lambda name: _allowed(name, builder))
        self._entries: dict[str, Parameter | Defect] = {one.label: one for one in builder.defects if one.label}
        builder.defects = [one for one in builder.defects if not one.label]
        self._misfits: list[tuple[Parameter, Command]] = []  # with the wrong number of sublattices
        self._latest_phase = ""
        self.dropped: list[Parameter] = []  # for naming a constituent that their phase lacks
        self.strays: list[Parameter] = []  # dropped for naming no declared phase
        for parameter in earlier:
            # An add-on that was read first finds its phases only now.
            for found in [parameter] if parameter.phase in builder.phases else self._attached(parameter):
                self._take_over(found)

    def contents(self) -> tuple[list[Parameter], list[Defect]]:
        """The parameters and the defects, once every command has been read."""
        for parameter, command in self._misfits:
            self._settle_misfit(parameter, command)
        parameters = [one for one in self._entries.values() if isinstance(one, Parameter)]
        return parameters, [one for one in self._entries.values() if isinstance(one, Defect)]

    def read(self, command: Command) -> None:
        head = _HEAD.match(command.body)
        try:
            if not head:
                raise DamageError("its name is not of the form G(PHASE,A,B:C;0)")
            named = _read_name(head, command.origin, self._builder)
        except DamageError as damage:
            self.spoil(command, f"the parameter {excerpt(command.body)} is damaged: {damage}")
            return
        readings = self._attached(named)
        for parameter in readings:
            self._latest_phase = parameter.phase
            try:
                if len(readings) > 1:
                    raise DamageError(f"{named.phase} could also mean another phase")
                _check_array(parameter)
                value, reference = read_ranges(command.body[head.end() :], command.origin, self._builder)
                _check_kind(parameter.kind, value)
                plain = in_ionic_liquid(parameter, self._builder)
            except DamageError as damage:
                self._spoil_parameter(parameter, command, f"{parameter.label} is damaged: {damage}")
                continue
            if self._is_misfit(parameter):
                self._misfits.append((parameter, command))
            else:
                self._enter(replace(plain, value=value, reference=reference), command.origin)

    def spoil(self, command: Command, cause: str) -> None:
        """Hold a parameter whose name is illegible against the phase that it mentions, or else that of the last one."""
        builder = self._builder
        words = re.split(r"[\s(),:;&]+", command.body[:200].partition(";")[0].partition(")")[0])
        phases = [word for word in words if word in builder.phases][:1] or self._phases_named("".join(words[1:2]))
        name = phases[0] if len(phases) == 1 else self._latest_phase
        needs = tuple((word,) for word in words[1:] if word in builder.species and word != name)
        harmless = _OTHER_KINDS.fullmatch(words[0]) or not command.body
        builder.defects.append(builder.defect(command, "other" if harmless else "parameter", name, cause, needs))

    def has_energy(self, phase: str, member: tuple[str, ...]) -> bool:
        """Whether an end member has a G, sound or damaged, under any of its spellings."""
        arrays = product(*(((name,), (WILDCARD,)) for name in member))
        keys = (self._key(Parameter("G", phase, array, 0, _NO_VALUE)) for array in islice(arrays, 256))
        return any(key in self._entries for key in keys)

    def _take_over(self, parameter: Parameter) -> None:
        """One of an earlier file, which may not have known the phase's model."""
        try:
            plain = in_ionic_liquid(parameter, self._builder)
        except DamageError as damage:
            command = Command("PARAMETER", parameter.label, parameter.origin or Origin("", 0))
            self._spoil_parameter(parameter, command, f"{parameter.label} is damaged: {damage}")
        else:
            self._entries[self._key(plain)] = plain

    def _attached(self, parameter: Parameter) -> list[Parameter]:
        """The parameter under the full name of each phase that it may mean. If it can never apply, a diagnostic."""
        builder, origin = self._builder, parameter.origin or Origin("", 0)
        if not builder.phases:
            return [parameter]  # an add-on, read by itself
        if phase := builder.phases.get(parameter.phase):
            if foreign := self._foreign(parameter.constituents, phase):
                builder.drop(parameter, origin, f"{foreign} is not on that sublattice")
                self.dropped.append(parameter)
                return []
            return [parameter]
        names = self._phases_named(parameter.phase)
        names = [name for name in names if self.fits(parameter.constituents, builder.phases[name])]
        if not names:
            builder.drop(parameter, origin, "its phase is not declared")
            self.strays.append(parameter)
        elif len(names) == 1:
            builder.report(origin, "info", f"{parameter.phase} was read as {names[0]}")
        return [replace(parameter, phase=name) for name in names]

    def _sublattices(self, array: Constituents, phase: PhaseRecord) -> list[set[str]]:
        sets = self._sets(phase.name)
        return sets[1:] if phase.option == "Y" and len(array) == 1 else sets  # neutrals need no cation

    def _foreign(self, array: Constituents, phase: PhaseRecord) -> str:
        sublattices = self._sublattices(array, phase)
        if not sublattices or phase.option in UNSUPPORTED_OPTIONS:
            return ""
        if len(array) != len(sublattices):
            sublattices = [{VACANCY}.union(*sublattices)] * len(array)
        for names, allowed in zip(array, sublattices, strict=True):
            if not allowed.issuperset(names):
                return min(set(names) - allowed)
        return ""

    def fits(self, array: Constituents, phase: PhaseRecord) -> bool:
        return not array or (len(array) == len(self._sublattices(array, phase)) and not self._foreign(array, phase))

    def _is_misfit(self, parameter: Parameter) -> bool:
        phase, array = self._builder.phases.get(parameter.phase), parameter.constituents
        if not phase or not phase.constituents or parameter.kind not in GIBBS_KINDS:
            return False
        return len(array) != len(self._sublattices(array, phase))

    def _settle_misfit(self, parameter: Parameter, command: Command) -> None:
        """It is left over from another model if the phase has all its end members without it, and damaged if not."""
        phase, array = self._builder.phases[parameter.phase], parameter.constituents
        cause = f"it has {len(array)} sublattices, but the phase has {len(phase.sites)}"
        named = {VACANCY}.union(*array)
        members = islice(product(*([(name,) for name in on if name in named] for on in phase.constituents)), 256)
        keys = [self._key(replace(parameter, constituents=one)) for one in members if set(one) != {(VACANCY,)}]
        if keys and all(len(names) == 1 for names in array) and all(key in self._entries for key in keys):
            self._builder.drop(parameter, command.origin, cause)
        else:
            self._spoil_parameter(parameter, command, f"{parameter.label} is damaged: {cause}")

    def _spoil_parameter(self, parameter: Parameter, command: Command, cause: str) -> None:
        array = parameter.constituents
        if is_of_neutrals(parameter, self._builder):  # these are there without any cation too
            array = array[-1:]
        needs = tuple((name,) for names in array for name in names if name in self._builder.species)
        key = self._key(parameter)
        matters = parameter.kind in GIBBS_KINDS or parameter.kind in (*_UNSUPPORTED_KINDS, "SE")
        subject: Literal["parameter", "other"] = "parameter" if matters else "other"
        self._entries[key] = self._builder.defect(command, subject, parameter.phase, cause, needs, key)

    def _enter(self, parameter: Parameter, origin: Origin) -> None:
        if _has_no_weight(parameter):
            self._builder.drop(parameter, origin, "its order needs two constituents")
            return
        key = self._key(parameter)
        if (earlier := self._entries.get(key)) and earlier.origin:
            place = f"line {earlier.origin.line}" + (
                "" if earlier.origin.file == origin.file else f" of {earlier.origin.file}"
            )
            self._builder.report(origin, "warning", f"{parameter.label} repeats {place}; this later one is used")
        self._entries[key] = parameter

    def _key(self, parameter: Parameter) -> str:
        """One name for all the spellings of a parameter. Under :F and :B, equivalent permutations are among them."""
        if parameter.kind in PER_ATOM_KINDS:
            parameter = replace(parameter, kind=PER_ATOM_KINDS[parameter.kind])
        phase, array = self._builder.phases.get(parameter.phase), parameter.constituents
        if not phase or phase.option not in ("F", "B") or len(array) < 4:
            return parameter.label
        if phase.option == "F":
            ordered = sorted(array[:4])
        else:
            ordered = [names for pair in sorted([sorted(array[:2]), sorted(array[2:4])]) for names in pair]
        return replace(parameter, constituents=(*ordered, *array[4:])).label


def is_known_kind(kind: str) -> bool:
    return kind in GIBBS_KINDS or kind in _UNSUPPORTED_KINDS or bool(_OTHER_KINDS.fullmatch(kind))


def _has_no_weight(parameter: Parameter) -> bool:
    """An order above 0 multiplies a difference of two fractions, so it needs two different constituents."""
    return (
        parameter.order > 0 and parameter.kind in GIBBS_KINDS and all(on[0] == on[-1] for on in parameter.constituents)
    )


def _check_array(parameter: Parameter) -> None:
    if parameter.kind in GIBBS_KINDS:
        if not parameter.constituents:
            raise DamageError("it names no constituents")
        if parameter.diffusing_species:
            raise DamageError("only a mobility can name a species after '&'")
        if parameter.order and any(len(names) > 1 and WILDCARD in names for names in parameter.constituents):
            raise DamageError("an interaction with '*' has no order above 0, whose sign would be open")
        repeats = any(len(names) > 1 and len(set(names)) < len(names) for names in parameter.constituents)
        if repeats and not _has_no_weight(parameter):
            raise DamageError("it names a constituent twice")


def _check_kind(kind: str, value: Piecewise) -> None:
    if kind in _UNSUPPORTED_KINDS:
        raise DamageError(f"it belongs to {_UNSUPPORTED_KINDS[kind]}, which is not supported")
    if kind == "SE" and not all(isinstance(piece, float) and abs(piece) <= _TIE_BREAKER for piece in value.pieces):
        raise DamageError(f"an SE of more than {_TIE_BREAKER:g} J/mol is not supported")


def _read_name(head: re.Match[str], origin: Origin, builder: RecordsBuilder) -> Parameter:
    spelling, phase, diffusing, text, digits, spare = head.groups("")
    kind = _SPELLINGS.get(spelling, spelling)
    if not re.fullmatch(PHASE_NAME, phase):
        raise DamageError(f"{excerpt(phase)} cannot be the name of a phase")
    if len(digits) > len(str(MAX_ORDER)):
        raise DamageError(f"its order is beyond the limit of {MAX_ORDER}")
    given = read_array(text) if text.strip() else ()
    array = tuple(tuple(sorted(names)) for names in given)
    parameter = Parameter(kind, phase, array, int(digits or 0), _NO_VALUE, diffusing, origin=origin)
    if not is_known_kind(kind):
        builder.report(origin, "warning", f"the kind of {parameter.label} is not known; it does not enter G")
    if spare:
        builder.report(origin, "warning", f"a spare ')' after {parameter.label} was ignored")
    if parameter.order and array != given and not (phase in builder.phases and builder.phases[phase].option == "Y"):
        builder.report(origin, "info", f"{parameter.label} had its constituents sorted, with no change of sign")
    return parameter


def _allowed(name: str, builder: RecordsBuilder) -> list[set[str]]:
    """What a parameter may name on each sublattice."""
    phase = builder.phases[name]
    partner = builder.phases.get(phase.disordered_part or "")
    if partner and sites_correspond(phase, partner):
        phase = widened(phase, partner)
    return [{*names, WILDCARD} for names in phase.constituents]
