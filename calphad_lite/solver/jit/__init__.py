"""Marks functions as kernels. The first call of any loads them all, or compiles them all."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from calphad_lite.solver.jit.kernels import MARKED, Kernel, Style, all_kernels
from calphad_lite.thermo.garbage import uncollected

F = TypeVar("F", bound=Callable[..., Any])

_loading, _loaded = threading.Lock(), threading.Event()


class _Entry(Kernel):
    def __call__(self, *arguments: Any) -> Any:
        if not _loaded.is_set():
            load_kernels()
        return self.compiled(*arguments)


def _mark(function: F, style: Style) -> F:
    MARKED.append((_Entry if style is Style.ENTRY else Kernel)(function, style))
    return cast(F, MARKED[-1])


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    return _mark(function, Style.PLAIN)


def inner_kernel(function: F) -> F:
    """A kernel that is inlined where it is called."""
    return _mark(function, Style.INLINED)


def loop_kernel(function: F) -> F:
    """A kernel with long loops, which are vectorised."""
    return _mark(function, Style.LOOP)


def sum_kernel(function: F) -> F:
    """A kernel with a long sum, which may be taken in any order."""
    return _mark(function, Style.SUM)


def minimum_kernel(function: F) -> F:
    """A kernel that seeks the least of many numbers, none of which is NaN."""
    return _mark(function, Style.MINIMUM)


def entry(function: F) -> F:
    """A kernel that is compiled by itself, for Python or because several entries call it. Its annotations are its one
    signature, so they give each array's rank.
    """
    return _mark(function, Style.ENTRY)


def load_kernels() -> None:
    """Once in a process."""
    with _loading:
        if not _loaded.is_set():
            with uncollected():
                from calphad_lite.solver.jit.compiling import make_ready  # Numba takes a while to import

                make_ready(all_kernels())
            _loaded.set()
