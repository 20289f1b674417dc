"""Stored results of batches and grids, as Parquet, CSV, a workbook or NetCDF. Every later release must read format 1.

The first three have a row for each point, and NetCDF has the arrays as they are in memory. Each holds a JSON
description of its contents, under the name `calphad_lite`.
"""

from __future__ import annotations

import csv
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from itertools import product
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calphad_lite.batch.stored_workbook import check_size, read_workbook, write_workbook
from calphad_lite.formats.writing import inert_cell
from calphad_lite.models.arrays import AnyArray
from calphad_lite.thermo.errors import ConditionError, DatabaseError

if TYPE_CHECKING:
    import pyarrow as pa
    import xarray as xr

FORMAT_VERSION = 1
_KEY = "calphad_lite"
RESERVED = (_KEY, "row", "error", "point", "element", "phase", "set")
_ARROW_TYPES = {"float": "float64", "int": "int64", "bool": "bool", "text": "string"}
_NETCDF_TYPES: dict[str, Any] = {"float": "f8", "int": "i8", "bool": "i1", "text": str}
# With what an empty cell stands for.
_CELL_TYPES: dict[str, Any] = {"float": (float, "nan"), "int": (int, None), "bool": (bool, False), "text": (str, "")}

Arrays = Mapping[str, Any]  # by variable; the first axis is the point


@dataclass(frozen=True)
class Variable:
    name: str
    kind: str  # float, int, bool or text
    units: str = ""
    axes: Sequence[str] = ()  # beside that of the points
    coordinate: bool = False


@dataclass(frozen=True)
class Manifest:
    sizes: dict[str, int]  # of the dimensions over which the points run, the last one fastest
    axes: dict[str, list[str]]  # the labels along element, phase, set and any species
    variables: list[Variable]
    attributes: dict[str, str]

    def as_json(self) -> str:
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)})

    @classmethod
    def from_json(cls, text: str | bytes, file: str) -> Manifest:
        fields = json.loads(text)
        if fields["format_version"] > FORMAT_VERSION:
            cause = f"its format is {fields['format_version']}, and this release reads up to {FORMAT_VERSION}. Upgrade."
            raise DatabaseError(cause, file)
        return cls(
            fields["sizes"], fields["axes"], [Variable(**one) for one in fields["variables"]], fields["attributes"]
        )

    def columns(self, variable: Variable) -> list[str]:
        """G; mu_Ga and mu_As; set_X_1_Ga and so on."""
        return ["_".join(parts) for parts in product([variable.name], *(self.axes[axis] for axis in variable.axes))]

    def table(self, arrays: Arrays) -> pa.Table:
        """A condition such as mu_As stands for the result of that name too."""
        import pyarrow as pa

        columns: dict[str, Any] = {}
        for one in self.variables:
            values = arrays[one.name]
            for name, column in zip(self.columns(one), values.reshape(len(values), -1).T, strict=True):
                columns.setdefault(name, pa.array(column, _ARROW_TYPES[one.kind]))
        return pa.table(columns)

    def arrays(self, table: pa.Table) -> Arrays:
        import numpy as np

        arrays = {}
        for one in self.variables:
            values = np.stack([table[name].to_numpy() for name in self.columns(one)], axis=-1)
            if one.axes and one.kind == "float":
                known = table["mu_unique" if one.name == "partial_pressure" else "converged"].to_numpy()
                values[~known] = np.nan  # also where a condition stands for a result
            arrays[one.name] = values.reshape(len(table), *(len(self.axes[axis]) for axis in one.axes))
        return arrays

    def dataset(self, arrays: Arrays, coordinates: Arrays) -> xr.Dataset:
        """A coordinate has its values along its own dimension or along `point`, or else is a single value."""
        import xarray as xr

        found: dict[str, xr.Variable] = {}
        for one in self.variables:
            if one.coordinate:
                values = coordinates[one.name]
                dimensions = ("point" if "point" in self.sizes else one.name,) * values.ndim
            else:
                values = arrays[one.name].reshape((*self.sizes.values(), *arrays[one.name].shape[1:]))
                dimensions = (*self.sizes, *one.axes)
            # Without `fastpath`, pandas would look for dates among the phase names, which takes as long as solving.
            found[one.name] = xr.Variable(dimensions, values, {"units": one.units} if one.units else {}, fastpath=True)
        given = {name: found.pop(name) for name in coordinates}
        # Making the indexes here takes half the time, and those of names are the same from one call to the next.
        indexes = {name: _index(name, one.data) for name, one in given.items() if one.dims == (name,)}
        indexes |= {axis: _index_of_names(axis, tuple(names)) for axis, names in self.axes.items() if axis != "set"}
        for index in indexes.values():
            given |= index.create_variables(given)
        return xr.Dataset(found, xr.Coordinates(given, indexes), self.attributes)

    def coordinates(self, arrays: Arrays) -> Arrays:
        """From their values at every point."""
        found = {}
        for name in (one.name for one in self.variables if one.coordinate):
            own = tuple(slice(None) if axis in ("point", name) else 0 for axis in self.sizes)
            found[name] = arrays[name].reshape(tuple(self.sizes.values()))[(*own, ...)]
        return found


def _index(name: str, values: AnyArray) -> Any:
    import pandas as pd
    from xarray.indexes import PandasIndex

    return PandasIndex(pd.Index(values, copy=False, name=name), name, coord_dtype=values.dtype)


@lru_cache(maxsize=32)
def _index_of_names(axis: str, names: tuple[str, ...]) -> Any:
    return _index(axis, np.array(names, str))


def check_suffix(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in _FORMATS:
        raise ConditionError(f"A stored result ends in .parquet, .csv, .xlsx or .nc, and {os.fspath(path)} does not.")
    return suffix


def check_room(path: Path, manifest: Manifest) -> None:
    """Before the work, whether the format can hold its result."""
    if check_suffix(path) == ".xlsx":
        check_size(prod(manifest.sizes.values()), len(_schema(manifest)))


def write_stored(path: Path, manifest: Manifest, parts: Iterable[pa.Table]) -> None:
    """One part is in memory at a time."""
    _FORMATS[check_suffix(path)][0](path, manifest, parts)


def open_results(path: str | os.PathLike[str]) -> xr.Dataset:
    """A .parquet, .csv, .xlsx or .nc file of `calphad-lite batch` or `System.stream`, as `batch` or `grid` gives it.

    `error` says why a point has no result. A table's `row` numbers and labels are coordinates. The attributes hold
    `format_version`, `program_version`, `database_sha256`, `system` and `notes`. The whole file is read into memory.
    """
    file, read = os.fspath(path), _FORMATS[check_suffix(path)][1]
    if not Path(file).expanduser().is_file():
        raise DatabaseError("there is no such file", file)
    try:
        manifest, arrays = read(Path(file).expanduser())
        if (found := len(arrays["converged"])) != (count := prod(manifest.sizes.values())):
            raise DatabaseError(f"it was written with {count} points, and now holds {found}", file)
        return manifest.dataset(arrays, manifest.coordinates(arrays)).assign_attrs(format_version=FORMAT_VERSION)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error) as error:
        raise DatabaseError("this is not a stored result of calphad-lite, or it is damaged", file) from error


def _write_parquet(path: Path, manifest: Manifest, parts: Iterable[pa.Table]) -> None:
    import pyarrow.parquet as pq

    schema = _schema(manifest).with_metadata({_KEY: manifest.as_json()})
    texts = [field.name for field in schema if field.type == "string"]
    with pq.ParquetWriter(path, schema, use_dictionary=texts, write_page_checksum=True) as writer:
        for part in parts:
            writer.write_table(part)


def _read_parquet(path: Path) -> tuple[Manifest, Arrays]:
    import pyarrow.parquet as pq

    table = pq.read_table(path, page_checksum_verification=True)
    manifest = Manifest.from_json(table.schema.metadata[_KEY.encode()], str(path))
    return manifest, manifest.arrays(table)


def _write_csv(path: Path, manifest: Manifest, parts: Iterable[pa.Table]) -> None:
    """The description is the last cell of the first row, so that any program reads the file as a plain table."""
    import pyarrow as pa
    from pyarrow.csv import WriteOptions, write_csv

    with path.open("wb") as file:
        for number, part in enumerate(parts):
            columns = [
                _map_text(column, inert_cell) if column.type == "string" else column.to_numpy()
                for column in part.columns
            ]
            description = [None if number else manifest.as_json(), *[None] * (len(part) - 1)]
            columns = [*(pa.array(column, from_pandas=True) for column in columns), pa.array(description, "string")]
            names = [*map(inert_cell, part.column_names), _KEY]
            write_csv(pa.table(columns, names), file, WriteOptions(include_header=not number))


def _read_csv(path: Path) -> tuple[Manifest, Arrays]:
    import pyarrow as pa
    from pyarrow.csv import ConvertOptions, read_csv

    with path.open(encoding="utf-8-sig", newline="") as file:
        manifest = Manifest.from_json(next(csv.DictReader(file), {})[_KEY], str(path))
    schema = _schema(manifest)
    types = {inert_cell(field.name): field.type for field in schema}
    table = read_csv(path, convert_options=ConvertOptions(column_types=types, include_columns=list(types)))
    columns = [_map_text(column, _own_text) if column.type == "string" else column for column in table.columns]
    return manifest, manifest.arrays(pa.table(columns, schema.names))


def _own_text(cell: str) -> str:
    return cell[1:] if inert_cell(cell[1:]) == cell else cell


def _map_text(column: pa.ChunkedArray, function: Any) -> pa.Array:
    import pyarrow as pa

    coded = column.combine_chunks().dictionary_encode()
    return pa.array(map(function, coded.dictionary.to_pylist()), "string").take(coded.indices)


def _schema(manifest: Manifest) -> pa.Schema:
    import pyarrow as pa

    return pa.schema({name: _ARROW_TYPES[one.kind] for one in manifest.variables for name in manifest.columns(one)})


def _write_xlsx(path: Path, manifest: Manifest, parts: Iterable[pa.Table]) -> None:
    batches = (batch for part in parts for batch in part.to_batches(1024))
    rows = (row for batch in batches for row in zip(*(column.to_pylist() for column in batch.columns), strict=True))
    write_workbook(path, _schema(manifest).names, rows, manifest.attributes["notes"].splitlines(), manifest.as_json())


def _read_xlsx(path: Path) -> tuple[Manifest, Arrays]:
    import pyarrow as pa

    description, cells = read_workbook(path)
    manifest, columns = Manifest.from_json(description, str(path)), {}
    for one in manifest.variables:
        kind, empty = _CELL_TYPES[one.kind]
        for name in manifest.columns(one):
            values = [kind(empty if cell is None else cell) for cell in cells[name]]
            columns[name] = pa.array(values, _ARROW_TYPES[one.kind])
    return manifest, manifest.arrays(pa.table(columns))


def _write_netcdf(path: Path, manifest: Manifest, parts: Iterable[pa.Table]) -> None:
    import netCDF4
    import numpy as np

    names, count = _netcdf_names(manifest), prod(manifest.sizes.values())
    try:
        with netCDF4.Dataset(path, "w") as file:
            file.setncatts({"format_version": FORMAT_VERSION, **manifest.attributes, _KEY: manifest.as_json()})
            file.setncattr("coordinates", " ".join(names[one.name] for one in manifest.variables if one.coordinate))
            file.createDimension("point", count)
            for axis, labels in manifest.axes.items():
                file.createDimension(axis, len(labels))
                if axis != "set":
                    file.createVariable(axis, str, (axis,))[:] = np.array(labels, object)
            for one in manifest.variables:
                stored = file.createVariable(names[one.name], _NETCDF_TYPES[one.kind], ("point", *one.axes))
                # xarray reads bytes as truth values by this attribute
                stored.setncatts({"dtype": "bool"} if one.kind == "bool" else {"units": one.units} if one.units else {})
            start = 0
            for part in parts:
                for name, values in manifest.arrays(part).items():
                    file[names[name]][start : start + len(part)] = values
                start += len(part)
    except RuntimeError as error:  # as the library reports a full disk
        raise OSError(0, str(error)) from error


def _read_netcdf(path: Path) -> tuple[Manifest, Arrays]:
    import netCDF4

    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        manifest = Manifest.from_json(file.getncattr(_KEY), str(path))
        arrays = {name: file[stored][:] for name, stored in _netcdf_names(manifest).items()}
    return manifest, arrays | {one.name: arrays[one.name] != 0 for one in manifest.variables if one.kind == "bool"}


def _netcdf_names(manifest: Manifest) -> dict[str, str]:
    """NetCDF does not take every heading as a name."""
    names = {one.name: one.name for one in manifest.variables if re.fullmatch(r"[A-Za-z]\w{0,99}", one.name, re.ASCII)}
    for one in manifest.variables:
        if one.name not in names:
            name = re.sub(r"[^A-Za-z0-9]+", "_", one.name).strip("_")[:100] or "label"
            while name in (*names.values(), *RESERVED, *manifest.axes):
                name += "_"
            names[one.name] = name
    return names


_FORMATS = {".parquet": (_write_parquet, _read_parquet), ".csv": (_write_csv, _read_csv)}
_FORMATS |= {".xlsx": (_write_xlsx, _read_xlsx), ".nc": (_write_netcdf, _read_netcdf)}
