"""Loading or compiling all kernels: through Numba's private parts if they pass a check, and else through its public
interface, which gives the same answers after a longer wait.
"""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numba

from calphad_lite.solver.jit import cache
from calphad_lite.solver.jit.kernels import Kernel, Style, entries, sources
from calphad_lite.solver.jit.signatures import by_value, signature
from calphad_lite.solver.jit.watching import log, showing_progress


def make_ready(kernels: Sequence[Kernel]) -> None:
    """Give each entry its `compiled`."""
    if numba.config.DISABLE_JIT:
        return
    path = cache.folder() / f"{cache.version(sources())}.kernels"
    folder = path.with_suffix(".public")
    if not folder.is_dir():
        try:
            return _through_private_parts(kernels, path)
        except Exception as error:  # whatever another version of Numba raises
            log.warning(
                f"Numba {numba.__version__} does not work as calphad-lite expects ({type(error).__name__}), so only "
                "its public interface is used. The answers are the same, but compiling takes some minutes."
            )
            log.debug("The cause:", exc_info=True)
    try:
        _through_public_interface(kernels, folder)
    except Exception:  # a damaged cache file can raise almost anything
        shutil.rmtree(folder, ignore_errors=True)
        _through_public_interface(kernels, folder)


def _through_private_parts(kernels: Sequence[Kernel], path: Path) -> None:
    from calphad_lite.solver.jit import helper, internals, probe

    if not (compiled := cache.read(path)):
        with showing_progress(kernels) as on_kernel:
            probe.check()
            compiled = helper.compile_entries(kernels, path.stem, on_kernel)
        try:
            cache.write(path, compiled)
        except OSError as error:
            _tell_unwritable(path.parent, error)
    internals.load(kernels, compiled)


def _through_public_interface(kernels: Sequence[Kernel], folder: Path) -> None:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        is_kept = _is_writable(folder)
        for one in kernels:
            one.compiled = one.callee = numba.njit(
                one.function, cache=is_kept and one.style is Style.ENTRY, **one.options
            )
    finally:
        numba.config.CACHE_DIR = usual
    with showing_progress(kernels):
        for one in entries(kernels):
            one.compiled.compile(signature(one.function, by_value).args)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        _tell_unwritable(folder.parent, error)
        return False
    return True


def _tell_unwritable(folder: Path, error: OSError) -> None:
    log.warning(
        f"The compiled solver cannot be kept in {folder} ({error.strerror}), so each run compiles it anew. "
        "Set NUMBA_CACHE_DIR to a folder that can be written."
    )
