"""The functions that are to be compiled, and how."""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import update_wrapper
from importlib import import_module
from pathlib import Path
from typing import Any


class Style(Enum):
    ENTRY = auto()
    PLAIN = auto()
    INLINED = auto()
    LOOP = auto()
    SUM = auto()
    MINIMUM = auto()


_SOLVER = Path(__file__).resolve().parents[1]
_ALSO_COMPILED_IN = ("models/flat.py", "models/arrays.py", "solver/tolerances.py", "thermo/constants.py")
_ANY_ORDER = {"reassoc", "contract", "nsz"}
_FAST_MATH = {Style.SUM: _ANY_ORDER, Style.MINIMUM: {*_ANY_ORDER, "nnan"}}


class Kernel:
    def __init__(self, function: Callable[..., Any], style: Style) -> None:
        self.function, self.style = function, style
        self.compiled: Any = function  # what Python calls: once loaded, the machine code
        self.callee: Any = None  # what kernels call: a dispatcher, or one of Numba's types
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        """Only where Numba is switched off, as for debugging."""
        return self.function(*arguments)

    @property
    def name(self) -> str:
        return name_of(self.function)

    @property
    def called(self) -> list["Kernel"]:
        named = map(self.function.__globals__.get, self.function.__code__.co_names)
        return [one for one in named if isinstance(one, Kernel) and one is not self]

    @property
    def options(self) -> dict[str, Any]:
        """Those of `numba.njit` that are documented."""
        chosen = {"forceinline": self.style is Style.INLINED, "fastmath": _FAST_MATH.get(self.style, False)}
        return {"nogil": True, "error_model": "numpy", **chosen}


MARKED: list[Kernel] = []  # a module's come after those that it imports


def name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


def entries(kernels: Sequence[Kernel]) -> list[Kernel]:
    """Each after those that it calls, and otherwise in the given order."""
    ordered: dict[Kernel, None] = {}

    def add(kernel: Kernel) -> None:
        if kernel not in ordered:
            for other in kernel.called:
                add(other)
            ordered[kernel] = None

    for one in kernels:
        add(one)
    return [one for one in ordered if one.style is Style.ENTRY and one in kernels]


def all_kernels() -> list[Kernel]:
    for path in _modules():
        import_module(f"calphad_lite.solver.{path.stem}")
    return MARKED


def sources() -> list[Path]:
    """All files on which the compiled code depends."""
    return [*_modules(), *sorted(_SOLVER.glob("jit/*.py")), *(_SOLVER.parent / name for name in _ALSO_COMPILED_IN)]


def _modules() -> list[Path]:
    return [path for path in sorted(_SOLVER.glob("*.py")) if b"solver.jit import" in path.read_bytes()]
