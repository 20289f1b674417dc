"""The phases of Cantera's YAML files, and their species. Reactions and transport data are not read."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from calphad_lite.formats.cantera_species import Units, equations_of_state, read_species, read_volume
from calphad_lite.formats.nasa_species import NasaSpecies
from calphad_lite.formats.text import read_text
from calphad_lite.formats.yaml_text import read_yaml
from calphad_lite.thermo.errors import CalphadError, DatabaseError
from calphad_lite.thermo.records import Diagnostic, Origin

__all__ = ["NasaSpecies", "read_cantera_yaml"]

_REAL_GASES = ("Redlich-Kwong", "Peng-Robinson", "plasma")
_IDEAL_SOLUTIONS = ("ideal-condensed", "ideal-solution-VPSS")
_WITHOUT_BULK = ("ideal-surface", "coverage-dependent-surface", "edge", "electron-cloud")  # they hold no share of atoms
_NOT_READ = re.compile(r"^reactions: *\n(?:[- #].*\n|\n)*+|^( +)transport: *\n(?:\1 .*\n)++", re.MULTILINE)
_NAME = re.compile(r"\s*- name: *['\"]?([^'\"\s]+)")
_STATE_TAG = re.compile(r"\(([\w,]+)\)(?:,.*)?$")  # H2O(s), C8H18(L),n-octa
_CONDENSED_TAG = re.compile(r"cr\d?|[a-d]|s|[lL]|liq|gr|alpha|beta|gamma|I{1,3}|IV")


@dataclass(frozen=True)
class _Document:
    path: Path
    content: Mapping[str, Any]
    lines: Mapping[str, int]  # of each name

    def origin(self, name: str) -> Origin:
        return Origin(str(self.path), self.lines.get(name, 1))

    def section(self, name: str) -> tuple[list[Any], Units]:
        """Its entries and their units. An item that is nothing but `units` holds for the list."""
        units, entries = Units().within(self.content), self.content.get(name, [])
        if entries and set(entries[0]) == {"units"}:
            return entries[1:], units.within(entries[0])
        return entries, units


def read_cantera_yaml(path: str | os.PathLike[str]) -> tuple[list[NasaSpecies], list[Diagnostic]]:
    """The species of a file's bulk phases or, if it declares no phase, all of them.

    What cannot be converted is among them too, with the reason, so that it refuses the systems that it is part of.
    """
    document = _load(_locate(Path(path)))
    species: dict[tuple[str, str], NasaSpecies] = {}
    diagnostics: list[Diagnostic] = []
    try:
        masses = _masses(document)
        for one in (_of_phases if "phases" in document.content else _without_phases)(document, diagnostics):
            first = species.setdefault((one.condensed_phase, one.name), replace(one, masses=masses) if masses else one)
            if (first.formula, first.coefficients) != (one.formula, one.coefficients):
                _report(diagnostics, one.origin, f"{one.name} is given again with other data; the first are used.")
    except (AttributeError, KeyError, TypeError):
        raise DatabaseError(
            "Its phases and species are not laid out as in a Cantera file.", str(document.path)
        ) from None
    except DatabaseError:
        raise
    except (CalphadError, ValueError) as error:
        raise DatabaseError(f"A phase or an element cannot be read: {error}", str(document.path)) from None
    if not species:
        raise DatabaseError("It has no species of a gas or of a condensed phase.", str(document.path))
    return list(species.values()), diagnostics


def _locate(path: Path, beside: Path = Path()) -> Path:
    """As Cantera does, look among its own data files for a bare name that is not at hand."""
    here = beside / path.expanduser()
    if not here.exists() and len(path.parts) == 1 and (cantera := find_spec("cantera")) and cantera.origin:
        shipped = Path(cantera.origin).parent / "data" / path
        return shipped if shipped.exists() else here
    return here


def _load(path: Path) -> _Document:
    import yaml

    text = read_text(path)
    # Reactions and transport data are most of a mechanism's file. They count only if an anchor in them is used.
    text = _NOT_READ.sub(lambda match: match[0] if "&" in match[0] else "\n" * match[0].count("\n"), text)
    try:
        content = read_yaml(text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"This is not valid YAML: {getattr(error, 'problem', error)}."
        raise DatabaseError(cause, str(path), mark.line + 1 if mark else None) from None
    if not isinstance(content, dict):
        raise DatabaseError("This is not a Cantera file: it has no phases or species.", str(path))
    names = map(_NAME.match, text.splitlines())
    return _Document(path, content, {match[1]: number for number, match in enumerate(names, 1) if match})


def _report(diagnostics: list[Diagnostic], origin: Origin, message: str) -> None:
    diagnostics.append(Diagnostic(origin.file, origin.line, "warning", message))


def _masses(document: _Document) -> tuple[tuple[str, float], ...]:
    """Of the elements that the file defines, under `elements` or under a section that a phase names."""
    phases, _ = document.section("phases")
    named = [name for one in phases for item in one.get("elements", []) if isinstance(item, dict) for name in item]
    entries = (entry for name in ("elements", *named) for entry in document.section(name)[0])
    return tuple((one["symbol"].upper(), float(one["atomic-weight"])) for one in entries if "atomic-weight" in one)


def _without_phases(document: _Document, diagnostics: list[Diagnostic]) -> Iterator[NasaSpecies]:
    entries, units = document.section("species")
    tags = [match[1] if (match := _STATE_TAG.search(entry["name"])) else "" for entry in entries]
    all_tagged = all(tag.lower() not in ("", "g") for tag in tags) and any(map(_CONDENSED_TAG.fullmatch, tags))
    for entry, tag in zip(entries, tags, strict=True):
        name, states = entry["name"], equations_of_state(entry).keys()
        condensed = all_tagged or _CONDENSED_TAG.fullmatch(tag) or states - {"ideal-gas", *_REAL_GASES}
        one = read_species(entry, name if condensed else "", units, document.origin(name))
        if tag.lower() not in ("", "g") and not condensed:
            _report(diagnostics, one.origin, f"{name} is taken as a gas, since the file declares no phase for it.")
        if not condensed and states & {*_REAL_GASES}:
            one = replace(one, caution=f"The real gases of {document.path.name} are taken as ideal.")
        yield one


def _of_phases(document: _Document, diagnostics: list[Diagnostic]) -> Iterator[NasaSpecies]:
    phases, units = document.section("phases")
    for phase in phases:
        name, model = phase["name"], phase["thermo"]
        if model in _WITHOUT_BULK:
            _report(diagnostics, document.origin(name), f"The {model} phase {name} is left out.")
            continue
        members = list(_members(document, phase, "" if model in ("ideal-gas", *_REAL_GASES) else name))
        if model == "ideal-gas":
            yield from members
        elif model in _REAL_GASES:
            caution = f"The {model} phase {name} is taken as an ideal gas."
            _report(diagnostics, document.origin(name), caution)
            yield from (replace(one, caution=caution) for one in members)
        elif model == "fixed-stoichiometry":
            volume = read_volume(phase, units)  # older files give the density here
            for one in members:
                yield replace(one, volume=one.volume or volume, condensed_phase=one.name if members[1:] else name)
        elif model in _IDEAL_SOLUTIONS and all(one.formula and not one.charge for one in members):
            yield from members
        else:
            cause = f"the model {model}{' with ions or vacancies' * (model in _IDEAL_SOLUTIONS)}"
            yield from (replace(one, unsupported_phase=cause, origin=document.origin(name)) for one in members)


def _members(document: _Document, phase: Any, condensed_phase: str) -> Iterator[NasaSpecies]:
    # Elements are listed as species are: by name, or by section.
    groups = ([[item]] if isinstance(item, str) else item.values() for item in phase.get("elements", []))
    elements = {element.upper() for group in groups for names in group for element in names}
    skips = elements and phase.get("skip-undeclared-elements", "").lower() == "true"
    for owner, entry, units in _listed(document, phase.get("species", "all")):
        if not skips or {element.upper() for element in entry["composition"]} <= elements:
            yield read_species(entry, condensed_phase, units, owner.origin(entry["name"]))


def _listed(document: _Document, listing: Any) -> Iterator[tuple[_Document, Any, Units]]:
    """A phase lists names, `all`, or mappings from a section, perhaps of another file, to either."""
    if listing == "all" or all(isinstance(item, str) for item in listing):
        listing = [{"species": listing}]
    for source, names in (pair for item in listing for pair in item.items()):
        if isinstance(names, str) and names != "all":
            raise DatabaseError(f"A phase's species must be a list or all, not {names[:40]!r}.", str(document.path))
        file, _, section = source.rpartition("/")
        uploads = os.environ.get("CALPHAD_LITE_UPLOADS")  # the explorer's folder
        if uploads and document.path.is_relative_to(uploads) and Path(file).name != file:
            raise DatabaseError("A dropped file may not name another folder. Give it with --db.", str(document.path))
        owner = _load(_locate(Path(file), document.path.parent)) if file else document
        listed, units = owner.section(section)
        entries = {entry["name"]: entry for entry in listed}
        for name in entries if names == "all" else names:
            if name not in entries:
                raise DatabaseError(f"A phase lists {name}, which is not under {source}.", str(document.path))
            yield owner, entries[name], units
