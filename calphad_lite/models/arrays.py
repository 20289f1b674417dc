"""The types of the arrays that kernels take, with their elements and ranks. `Floats` and `Ints` are flat."""

import os
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Annotated, Any, TypeAlias, TypeVar, cast

import numpy as np

from calphad_lite.thermo.units import Floats, Ints

B = TypeVar("B", bound=type)

AnyArray: TypeAlias = Any  # a NumPy array, often of records, whose fields the kernels read as attributes
Index = np.uint32  # unsigned, so that compiled code need not allow for counting from the end
signed = cast(Callable[[Any], int], np.int64)  # in a kernel, `int` would leave an index unsigned

Indices: TypeAlias = Annotated[AnyArray, Index, 1]
Singles: TypeAlias = Annotated[AnyArray, np.float32, 1]
SingleMatrix: TypeAlias = Annotated[AnyArray, np.float32, 2]
Matrix: TypeAlias = Annotated[Floats, np.float64, 2]
IntMatrix: TypeAlias = Annotated[Ints, np.int64, 2]
Matrices: TypeAlias = Annotated[Floats, np.float64, 3]


def record(**fields: type) -> np.dtype[Any]:
    """Where Numba is switched off, fields are read as attributes by `np.record`, which is too slow for other times."""
    layout = np.dtype(list(fields.items()), align=True)
    return layout if os.environ.get("NUMBA_DISABLE_JIT", "0") == "0" else np.dtype((np.record, layout))


def by_reference(bundle: B) -> B:
    """For a named tuple of arrays and integers that lives long. Kernels get only the `address` of a table of them."""

    class Bundle(bundle):  # type: ignore[misc, valid-type]
        @cached_property
        def address(self) -> int:
            # Of two threads that ask at once, both get the table that is kept.
            return int(self.__dict__.setdefault("table", np.fromiter(_words(self), np.intp)).ctypes.data)

        def __getstate__(self) -> None:
            """A copy has other addresses."""

    for name in ("__name__", "__qualname__", "__module__", "__doc__"):
        setattr(Bundle, name, getattr(bundle, name))
    return cast(B, Bundle)


def _words(value: Any) -> Iterator[int]:
    if isinstance(value, tuple):
        for field in value:
            yield from _words(field)
    else:
        yield from (value.ctypes.data, *value.shape) if isinstance(value, np.ndarray) else (value,)
