"""The points of a batch, from a CSV file or a workbook of conditions."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from calphad_lite.batch.alloys import SheetAlloys
from calphad_lite.batch.cells import read_numbers
from calphad_lite.batch.condition_table import ConditionTable
from calphad_lite.batch.element_columns import ElementColumns
from calphad_lite.batch.headings import EXAMPLES, Heading
from calphad_lite.batch.plans import Chunk, Plan
from calphad_lite.batch.pressures import Wanted, read_pressures
from calphad_lite.batch.stored import RESERVED
from calphad_lite.batch.symbols import Symbols
from calphad_lite.batch.variables import Layout
from calphad_lite.equilibrium.cautions import warn
from calphad_lite.equilibrium.composition import check_balance
from calphad_lite.equilibrium.conditions.equations import Columns
from calphad_lite.equilibrium.conditions.given import UNITS, Condition, P, read_conditions, single_values
from calphad_lite.equilibrium.conditions.problem import Problem
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.formats.csv_file import Row
from calphad_lite.thermo.constants import STANDARD_PRESSURE
from calphad_lite.thermo.errors import CalphadError, ConditionError
from calphad_lite.thermo.units import Floats, Ints

_LIKE_PRESSURE = re.compile(r"pressure|^p[\W_]", re.IGNORECASE)


class TablePlan(Plan):
    def __init__(
        self,
        system: SystemModel,
        path: str | os.PathLike[str],
        given: Mapping[str, Any],
        suspended: Sequence[str] | None,
        pressures: Wanted = False,
        sheet: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self._system, self._reading = system, [one for one in (sheet, encoding) if one]
        symbols = Symbols([*system.components.names.shown, *system.elements.shown])
        self._table = table = ConditionTable(path, symbols, sheet, encoding)
        self.file, self.sizes = table.path, {"point": table.count}
        self._constants = single_values(read_conditions(system, given))
        self._columns: dict[Condition, tuple[int, Heading]] = {}
        others: dict[int, str] = {}
        try:
            elements = ElementColumns(table, [one.subject for one in self._constants if not one.phase])
            used = {*elements.headings, elements.balance}
            others = {k: text for k, text in enumerate(table.header.cells) if text and k not in used}
            for column, heading in elements.headings.items():
                self._add(column, heading)
            conditions = sorted([*self._columns, *self._constants], key=lambda one: list(UNITS).index(one.kind))
            self.problem = Problem(system, conditions, suspended)
            self._alloys = SheetAlloys(table, elements, self.problem, self._constants)
        except ConditionError as error:
            hint = f" Not taken for conditions: {', '.join(others.values())}. Headings are {EXAMPLES}."
            raise ConditionError(f"{table.file}, row {table.header.line}: {error}{hint * bool(others)}") from None
        self._labels = _label_names(others, Layout(self.problem, read_pressures(system, pressures)))
        self._unnamed = [k for k, text in enumerate(table.header.cells) if not text]
        self.carried = ("row", *self._labels)
        cautions = [*table.cautions, *elements.cautions]
        like = [text for k, text in others.items() if k not in elements.outside and _LIKE_PRESSURE.search(text)]
        if self.problem.at_standard_pressure and like:
            cautions.append(
                f"P is {STANDARD_PRESSURE:g} Pa. If the column {like[0]!r} is meant to give it, "
                "call that P or P (unit)."
            )
        self.notes = tuple(map(warn, cautions))

    def _add(self, column: int, heading: Heading) -> None:
        heading.scale()
        try:
            (condition,) = read_conditions(self._system, {heading.kind: heading.keyword(0.5)})
        except ConditionError as error:
            raise ConditionError(f"{error} If the column {heading.text!r} is no condition, rename it.") from None
        if condition.name in (one.name for one in (*self._columns, *self._constants)):
            raise ConditionError(f"{condition} is given twice.")
        self._columns[condition] = column, heading

    def digest(self) -> str:
        given = "".join([repr(self._constants), *self._reading]).encode()
        with self._table.path.open("rb") as file:
            return hashlib.file_digest(file, lambda: hashlib.sha256(given)).hexdigest()

    def chunks(self, start: int = 0) -> Iterator[Chunk]:
        rows = islice(self._table.rows(), start, None)
        while block := list(islice(rows, self.chunk_size(start))):
            faults = self._strays(block)
            found = self._numbers(block, faults)
            found |= {one: np.full(len(block), value) for one, value in self._constants.items()}
            columns = {one: found[one] for one in self.problem.conditions}
            self._find_faults(columns, np.delete(np.arange(len(block)), list(faults)), faults)
            carried = {name: np.array([row.cells[k] for row in block], object) for name, k in self._labels.items()}
            numbers = np.array([row.line for row in block])
            yield Chunk(slice(start, start := start + len(block)), columns, {"row": numbers} | carried, faults)

    def _strays(self, block: Sequence[Row]) -> dict[int, str]:
        width = len(self._table.header.cells)
        return {
            k: f"{stray!r} is under no heading. If commas part the columns, a decimal comma needs quotes."
            for k, (_, cells) in enumerate(block)
            # pandas writes its index under an empty first heading
            if (len(cells) > width or self._unnamed)
            and (stray := next(filter(None, (*(cells[j] for j in self._unnamed if j), *cells[width:])), ""))
        }

    def _numbers(self, block: Sequence[Row], faults: dict[int, str]) -> dict[Condition, Floats]:
        found = self._alloys.fractions(block, faults)
        for k, heading in self._columns.values():
            if k not in found:
                found[k] = read_numbers(heading, [row.cells[k] for row in block], self._table.decimal_mark, faults)
        return {one: found[k] for one, (k, _) in self._columns.items()}

    def _find_faults(self, columns: Columns, rows: Ints, faults: dict[int, str]) -> None:
        """The checks take whole arrays, so the rows that fail them are found by dividing them."""
        try:
            if len(rows):
                self._check({one: values[rows] for one, values in columns.items()})
        except CalphadError as error:
            if len(rows) == 1:
                faults[int(rows[0])] = str(error)
            else:
                for part in np.array_split(rows, min(len(rows), 8)):
                    self._find_faults(columns, part, faults)

    def _check(self, columns: Columns) -> None:
        for one, (_, heading) in self._columns.items():
            read_conditions(self._system, {one.kind: heading.keyword(columns[one])})
        self.problem.system.cautions.check_pressure(columns.get(P, STANDARD_PRESSURE))
        if self.problem.direct:
            moles = self.problem.composition(columns)
            check_balance(moles / abs(moles.sum(axis=-1, keepdims=True)), self.problem.fraction_kinds)


def _label_names(headings: Mapping[int, str], layout: Layout) -> dict[str, int]:
    """A heading that a result has too, or that is there twice, gets `input_` before it."""
    taken = {*RESERVED, *layout.labels, *layout.variables, *layout.coordinates}
    prefixes = tuple(f"{name}_" for name, (axes, _, _) in layout.variables.items() if axes)
    names: dict[str, int] = {}
    for column, name in headings.items():
        while name in taken or name in names or name.startswith(prefixes):
            name = f"input_{name}"
        names[name] = column
    return names
