"""Compiling each kernel once, which needs parts of Numba that are not public. `probe` checks them.

Left alone, Numba optimises and translates a function anew inside every caller, and in its callers' callers. Here a
kernel stays raw until an entry takes it in. One entry calls another by name, so each can be compiled by itself.
"""

from collections.abc import Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.typing.templates import make_concrete_template
from numba.extending import lower_builtin

from calphad_lite.solver.jit.kernels import Kernel, Style, entries
from calphad_lite.solver.jit.references import by_reference_where_marked, taking_bundles
from calphad_lite.solver.jit.signatures import signature


class _RawLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is neither optimised nor loaded."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def add_llvm_module(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        self._final_module.link_in(module)

    def finalize(self) -> None:
        self._finalized = True

    def callees(self) -> Iterator[Any]:
        """Each after a caller of its own, since LLVM links only what is already asked for."""
        for library in dict.fromkeys(self._linking_libraries):
            yield library
            yield from library.callees() if isinstance(library, _RawLibrary) else ()


class _RawCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, target_context: Any, _: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _RawLibrary(target_context.codegen(), "kernel"), *others)


def _dispatcher(kernel: Kernel) -> Any:
    """Kernels allocate nothing, so they go without reference counting, which would cost more than their arithmetic."""
    options = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": kernel.style is not Style.ENTRY}
    compiler = _RawCompiler if kernel.style in (Style.ENTRY, Style.PLAIN, Style.INLINED) else Compiler
    options["no_rewrites"] = True  # they serve arithmetic on whole arrays
    dispatcher = numba.njit(kernel.function, pipeline_class=compiler, **kernel.options, **options)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template(tuple(map(_plain_type, types)), named)
    return dispatcher


def _plain_type(argument: Any) -> Any:
    """Numba would compile a kernel anew for each constant, and each width of integer, that it is called with."""
    return numba.int64 if isinstance(argument, numba.types.Integer) else numba.types.unliteral(argument)


def prepare(kernels: Sequence[Kernel]) -> None:
    """Say how these are called from other kernels."""
    for one in kernels:
        if one.callee is None:
            one.callee = _called_by_name(one) if one.style is Style.ENTRY else _dispatcher(one)


def _called_by_name(entry: Kernel) -> Any:
    declared = signature(entry.function, by_reference_where_marked)

    def call(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        shape = declared.return_type, declared.args
        function = cgutils.get_or_insert_function(
            builder.module, context.call_conv.get_function_type(*shape), entry.name
        )
        status, result = context.call_conv.call_function(builder, function, *shape, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result

    lower_builtin(entry, *declared.args)(call)
    return numba.types.Function(make_concrete_template(entry.name, entry, [declared]))


def compile_entry(entry: Kernel) -> Any:
    """Machine code and its description, which can be pickled."""
    dispatcher = _dispatcher(entry)
    dispatcher.compile(signature(entry.function, by_reference_where_marked))
    (result,) = dispatcher.overloads.values()
    library, module = result.library, result.library._final_module
    module.get_function(result.fndesc.llvm_func_name).name = entry.name
    own = {function.name for function in module.functions if not function.is_declaration}
    for callee in dict.fromkeys(library.callees()):
        module.link_in(callee._get_module_for_linking(), preserve=True)
    for function in module.functions:
        if not function.is_declaration and function.name not in own:
            function.linkage = "internal"
    # Most loops here run a few times, and unrolling them takes longer to make them slower. Long ones come finished.
    tuning = binding.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
    passes = binding.create_pass_builder(library._codegen._tm, tuning)
    passes.getModulePassManager().run(module, passes)
    module.verify()
    library._finalize_dynamic_globals()
    if library.has_dynamic_globals:
        raise RuntimeError(f"{entry.name} holds an address of this process.")
    library.enable_object_caching()
    library._set_compiled_object(library._codegen._tm.emit_object(module))
    return result._reduce()


def load(kernels: Sequence[Kernel], compiled: Mapping[str, Any]) -> None:
    """An entry comes after those that it calls. From now on, Python hands them their bundles by reference."""
    for one in entries(kernels):
        dispatcher = _dispatcher(one)
        dispatcher.add_overload(CompileResult._rebuild(dispatcher.targetctx, *compiled[one.name]))
        dispatcher.disable_compile()
        one.compiled = taking_bundles(dispatcher)
