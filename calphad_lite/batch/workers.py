"""Who solves the chunks: this thread, a pool of threads, other processes or a cluster."""

import pickle
import threading
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, islice
from typing import Any, Protocol

import numpy as np

from calphad_lite.batch.plans import Chunk
from calphad_lite.equilibrium.conditions.equations import Columns
from calphad_lite.equilibrium.conditions.problem import Problem
from calphad_lite.equilibrium.conditions.rows import Rows, solve_rows
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.thermo.cores import usable_cores
from calphad_lite.thermo.errors import ConditionError, ConvergenceError

_AHEAD = 4  # chunks under way for each worker: enough to keep it busy, and few enough to bound the memory
_unpacking = threading.Lock()


class Executor(Protocol):
    """A Dask client, or a `concurrent.futures.Executor`."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any: ...


@dataclass(frozen=True)
class Workers:
    threads: int | None = None
    executor: Executor | None = None

    def __post_init__(self) -> None:
        if self.threads is not None and not (isinstance(self.threads, int | np.integer) and self.threads > 0):
            raise ConditionError(f"threads must be a whole number above 0, not {self.threads!r}.")
        if self.executor is not None and (isinstance(self.executor, type) or not hasattr(self.executor, "submit")):
            raise ConditionError(
                f"executor must be a Dask client or a concurrent.futures executor, not {self.executor!r}."
            )

    def solve(self, problem: Problem, chunks: Iterable[Chunk]) -> Generator[tuple[Chunk, Rows], None, None]:
        """Each chunk with the results of its valid points, once and in order. Closing it cancels what is pending."""
        if self.executor is not None:
            yield from _elsewhere(self.executor, problem, chunks)
            return
        solve, threads, rest = partial(solve_rows, problem), self.threads or usable_cores(), iter(chunks)
        first = list(islice(rest, 2)) if threads > 1 else []
        if len(first) < 2:
            yield from ((chunk, solve(chunk.solvable())) for chunk in chain(first, rest))
            return
        _prepare(problem.system)
        # This thread is one of them: as a further one it would take a core from another, and that may hold the GIL.
        with ThreadPoolExecutor(threads - 1) as pool:
            yield from _in_order(partial(pool.submit, solve), chain(first, rest), _AHEAD * threads, solve)


def _elsewhere(executor: Any, problem: Problem, chunks: Iterable[Chunk]) -> Iterator[tuple[Chunk, Rows]]:
    if isinstance(executor, ThreadPoolExecutor):
        _prepare(problem.system)
        solve = partial(solve_rows, problem)
        yield from _in_order(partial(executor.submit, solve), chunks, _AHEAD * executor._max_workers)
        return
    parcel = zlib.compress(pickle.dumps(problem.system), 1)
    losses: tuple[type[BaseException], ...] = (BrokenExecutor, CancelledError)
    if hasattr(executor, "scheduler_info"):
        from distributed import KilledWorker

        # As a task, the system goes to each worker once. Unlike scattered data, it outlives any of them.
        submit = partial(executor.submit, _solve_packed, executor.submit(bytes, parcel), pure=False)
        workers, losses = sum(executor.nthreads().values()), (*losses, KilledWorker)
    else:
        submit, workers = (
            partial(executor.submit, _solve_packed, parcel),
            getattr(executor, "_max_workers", usable_cores()),
        )
    try:
        # Pickled, since Dask would look for tasks among the keys and values.
        yield from _in_order(lambda columns: submit(pickle.dumps(columns)), chunks, _AHEAD * max(workers, 8))
    except losses as error:
        raise ConvergenceError(f"The executor gave up its work: {type(error).__name__}: {error}") from error


def _in_order(
    submit: Callable[[Columns], Any],
    chunks: Iterable[Chunk],
    ahead: int,
    take_over: Callable[[Columns], Rows] | None = None,
) -> Iterator[tuple[Chunk, Rows]]:
    """Rather than wait for the oldest chunk, this thread may `take_over` those that nobody has begun."""
    pending: deque[tuple[Chunk, Any]] = deque()

    def oldest() -> tuple[Chunk, Rows]:
        for k, (chunk, future) in enumerate(list(pending)):
            if take_over and not pending[0][1].done() and future.cancel():
                pending[k] = chunk, Future()
                pending[k][1].set_result(take_over(chunk.solvable()))
        rows = pending[0][1].result()
        return pending.popleft()[0], rows

    try:
        for chunk in chunks:
            pending.append((chunk, submit(chunk.solvable())))
            while pending and (len(pending) > ahead or pending[0][1].done()):
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for _, future in pending:
            future.cancel()


def _solve_packed(parcel: bytes, packed_columns: bytes) -> Rows:
    columns = pickle.loads(packed_columns)
    with _unpacking:
        system = _unpacked(parcel)
    return solve_rows(Problem(system, list(columns)), columns)


@lru_cache(maxsize=4)
def _unpacked(parcel: bytes) -> SystemModel:
    """Once in each worker's process."""
    system: SystemModel = pickle.loads(zlib.decompress(parcel))
    _prepare(system)
    return system


def _prepare(system: SystemModel) -> None:
    """Build the samples and load the kernels, before several threads want them, and where Ctrl-C can stop it."""
    system.minimiser.solve(np.empty(0), np.empty(0), np.empty((0, len(system.elements.shown))))
