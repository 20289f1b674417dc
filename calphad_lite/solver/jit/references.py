"""A bundle of arrays as one pointer, to the table that `models.arrays.by_reference` gives it.

By value, a workspace is some 250 words in every call, and most of what the compiler has to read.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox
from numba.np.numpy_support import as_dtype

from calphad_lite.solver.jit.signatures import by_value


class Reference(numba.types.Type):  # type: ignore[misc]
    def __init__(self, bundle: Any, fields: list[Any]) -> None:
        self.bundle, self.fields = bundle, dict(zip(bundle._fields, fields, strict=True))
        super().__init__(f"{bundle.__module__}.{bundle.__name__}")

    def offset(self, name: str) -> int:
        """In words."""
        return sum(map(_words, list(self.fields.values())[: self.bundle._fields.index(name)]))

    def handle(self, bundle: Any) -> "_Handle":
        """Its arrays are checked only once, since a tuple cannot exchange them."""
        if type(bundle) is not self.bundle or "handle" not in vars(bundle):
            if not _fits(self, bundle):
                raise TypeError(f"This is no {self.bundle.__name__} with the arrays that its annotations name.")
            bundle.handle = _Handle(self, bundle.address)
        handle: _Handle = bundle.handle
        return handle


class _Handle:
    """Stands for a bundle in a call from Python. Given the tuple, Numba would look at each array in it, every time."""

    __slots__ = ("_numba_type_", "address")

    def __init__(self, kind: Reference, address: int) -> None:
        self._numba_type_, self.address = kind, address


def _fits(kind: Any, value: Any) -> bool:
    if isinstance(kind, Reference):
        return type(value) is kind.bundle and all(map(_fits, kind.fields.values(), value))
    if isinstance(value, np.ndarray) and isinstance(kind, numba.types.Array):
        return bool(value.flags.carray and value.ndim == kind.ndim and value.dtype == _dtype(kind))
    return bool(numba.typeof(value) == kind)


@cache
def _dtype(array: Any) -> Any:
    return as_dtype(array.dtype)


def _words(kind: Any) -> int:
    return sum(map(_words, kind.fields.values())) if isinstance(kind, Reference) else 1 + int(getattr(kind, "ndim", 0))


def by_reference_where_marked(bundle: Any, fields: list[Any]) -> Any:
    return Reference(bundle, fields) if hasattr(bundle, "address") else by_value(bundle, fields)


def taking_bundles(dispatcher: Any) -> Callable[..., Any]:
    """An entry as Python calls it."""
    references = [(k, kind) for k, kind in enumerate(dispatcher.signatures[0]) if isinstance(kind, Reference)]

    def call(*arguments: Any) -> Any:
        handed = list(arguments)  # the tuple keeps the bundles alive meanwhile
        for k, kind in references:
            handed[k] = kind.handle(handed[k])
        return dispatcher(*handed)

    return call


@register_model(Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, cgutils.intp_t.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.fields.get(name)


@unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(kind: Reference, handle: Any, unboxing: Any) -> Any:
    python = unboxing.pyapi
    address = python.object_getattr_string(handle, "address")  # a slot: no Python code runs that Ctrl-C could stop
    table = unboxing.builder.bitcast(python.long_as_voidptr(address), cgutils.intp_t.as_pointer())
    python.decref(address)
    return NativeValue(table, is_error=python.c_api_error())


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: Reference, table: Any, name: str) -> Any:
    field, first = kind.fields[name], kind.offset(name)

    def place(word: int) -> Any:
        return builder.gep(table, [cgutils.intp_t(first + word)], inbounds=True)

    def load(pointer: Any) -> Any:
        value = builder.load(pointer)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so it may be taken out of loops
        return value

    if isinstance(field, Reference):
        return place(0)
    if not isinstance(field, numba.types.Array):
        return context.cast(builder, load(place(0)), numba.intp, field)
    array = context.make_array(field)(context, builder)
    shape = [load(place(1 + axis)) for axis in range(field.ndim)]
    strides = [cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(field.dtype)))]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    data = load(builder.bitcast(place(0), array.data.type.as_pointer()))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
