"""Species files in TOML."""

import json
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from calphad_lite.formats.species_keys import (
    LIST_KEYS,
    SPECIES_KEYS,
    STATE_KEYS,
    Entry,
    find_key,
    is_well_depth,
    spell_keys,
)
from calphad_lite.formats.spreadsheet import plain_numbers
from calphad_lite.formats.text import read_text
from calphad_lite.formats.writing import write_text
from calphad_lite.thermo.errors import ConditionError, DatabaseError
from calphad_lite.thermo.records import Origin

FORMAT = 1
_HEADING = re.compile(r"\s*\[\[\s*species\s*\]\]", re.IGNORECASE)


def read_species_toml(path: str | os.PathLike[str]) -> list[Entry]:
    file, text = os.fspath(path), read_text(path)
    lines = text.split("\n")
    try:
        document = spell_keys(_parsed(text), {"format": "", "species": ""})
    except tomllib.TOMLDecodeError as error:
        line = int(match[1]) if (match := re.search(r"at line (\d+)", str(error))) else None
        raise DatabaseError(
            f"This is not valid TOML: {error}.", file, line, lines[line - 1] if line else None
        ) from None
    except ConditionError as error:
        raise DatabaseError(f"{error} Each species begins with a line [[species]].", file) from None
    if document.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise DatabaseError(f"This is format {document['format']!r}, but only format {FORMAT} can be read.", file)
    tables = document.get("species")
    tables = [tables] if isinstance(tables, dict) else tables
    if not tables or not _are_tables(tables):
        raise DatabaseError("There is no species here. Each begins with a line [[species]].", file)

    headings = [number for number, line in enumerate(lines, 1) if _HEADING.match(line)]
    entries = []
    for table, line in zip(tables, headings if len(headings) == len(tables) else [1] * len(tables), strict=True):
        try:
            entries.append(Entry(_values(table), Origin(file, line)))
        except ConditionError as error:
            raise DatabaseError(str(error), file, line) from None
    return entries


def _are_tables(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(table, dict) for table in value)


def _values(table: Mapping[str, Any]) -> dict[str, Any]:
    values = _with_decimal_points(spell_keys(_with_own_state(table), {**STATE_KEYS, **SPECIES_KEYS}))
    if "states" in values:
        if not _are_tables(values["states"]):
            raise ConditionError('states must be a list such as [{ term = "X 1Sigma+", we = 365.3, Be = 0.1499 }].')
        values["states"] = [_with_decimal_points(spell_keys(state, STATE_KEYS)) for state in values["states"]]
    return values


def _with_own_state(table: Mapping[str, Any]) -> Mapping[str, Any]:
    """Beside a `well_depth`, whose key is De too, a lone state's constants move into `states`."""
    keys = [key for key in table if find_key(key, SPECIES_KEYS) == "De"]
    values = _with_decimal_points({key: table[key] for key in keys})
    depths = [key for key in keys if is_well_depth(str(values[key]))]
    if not 0 < len(depths) < len(keys) or any(find_key(key, SPECIES_KEYS) == "states" for key in table):
        return table
    state = {key: value for key, value in table.items() if find_key(key, STATE_KEYS) and key not in depths}
    return {key: value for key, value in table.items() if key not in state} | {"states": [state]}


def _with_decimal_points(values: dict[str, Any]) -> dict[str, Any]:
    words = ("formula", "term", "source", "note", *LIST_KEYS)
    return {
        key: plain_numbers(value, key) if isinstance(value, str) and key not in words else value
        for key, value in values.items()
    }


def write_species_toml(path: str | os.PathLike[str], species: Iterable[Mapping[str, Any]]) -> None:
    if Path(path).suffix.lower() != ".toml":
        raise ConditionError(f"Species are saved as TOML, so {os.fspath(path)} must end in .toml.")
    lines = [f"format = {FORMAT}"]
    for values in species:
        lines += ["", "[[species]]"]
        for key, value in values.items():
            if key in ("states", "geometry") and value:
                lines += [f"{key} = [", *(f"    {_toml(item)}," for item in value), "]"]
            elif value:
                lines.append(f"{key} = {_toml(value)}")
    write_text(path, "\n".join(lines) + "\n")


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # JSON's strings and lists are TOML's too


def _parsed(text: str) -> dict[str, Any]:
    """Text pasted from a web page may have no-break spaces, which TOML allows only within quotes."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.replace("\xa0", " "))
