"""A bundle of arrays as one pointer, to the table that `models.arrays.by_reference` gives it.

By value, a workspace is some 250 words in every call, and most of what the compiler has to read.
"""

from typing import Any

import numba
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from calphad_lite.solver.jit.signatures import by_value


class Reference(numba.types.Type):  # type: ignore[misc]
    def __init__(self, bundle: Any, fields: list[Any]) -> None:
        self.bundle, self.fields = bundle, dict(zip(bundle._fields, fields, strict=True))
        super().__init__(f"{bundle.__module__}.{bundle.__name__}")

    def offset(self, name: str) -> int:
        """In words."""
        return sum(map(_words, list(self.fields.values())[: self.bundle._fields.index(name)]))

    def fits(self, value: Any) -> bool:
        pairs = zip(self.fields.values(), value, strict=True)
        return all(kind.fits(one) if isinstance(kind, Reference) else numba.typeof(one) == kind for kind, one in pairs)


def _words(kind: Any) -> int:
    return sum(map(_words, kind.fields.values())) if isinstance(kind, Reference) else 1 + int(getattr(kind, "ndim", 0))


def by_reference_where_marked(bundle: Any, fields: list[Any]) -> Any:
    return Reference(bundle, fields) if hasattr(bundle, "address") else by_value(bundle, fields)


def accept(reference: Reference) -> None:
    """Numba asks once for each combination of the fields' types."""

    def type_of(value: Any, context: Any) -> Reference:
        if not reference.fits(value):
            raise TypeError(f"The arrays of this {reference.bundle.__name__} are not what its annotations say.")
        return reference

    typeof_impl.register(reference.bundle)(type_of)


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
def _unbox(kind: Reference, bundle: Any, unboxing: Any) -> Any:
    python, builder = unboxing.pyapi, unboxing.builder
    table = cgutils.alloca_once(builder, cgutils.intp_t.as_pointer(), zfill=True)
    address = python.object_getattr_string(bundle, "address")
    with cgutils.if_likely(builder, cgutils.is_not_null(builder, address)):  # Ctrl-C may have stopped the property
        builder.store(builder.bitcast(python.long_as_voidptr(address), cgutils.intp_t.as_pointer()), table)
        python.decref(address)
    return NativeValue(builder.load(table), is_error=python.c_api_error())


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
