"""Grids and batches of equilibria, as labelled arrays in memory."""

from __future__ import annotations

from contextlib import closing, suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calphad_lite.batch.plans import ArrayPlan
from calphad_lite.batch.pressures import Wanted, read_pressures
from calphad_lite.batch.variables import Layout, RunSummary
from calphad_lite.batch.workers import Workers
from calphad_lite.models.arrays import AnyArray
from calphad_lite.thermo.constants import STANDARD_PRESSURE
from calphad_lite.thermo.errors import ConditionError
from calphad_lite.thermo.progress import progress_bar

if TYPE_CHECKING:
    import xarray as xr

_ALWAYS_FITS = 2**24  # bytes
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def calculate(plan: ArrayPlan, workers: Workers, progress: bool, pressures: Wanted = False) -> xr.Dataset:
    """In a grid, a condition with a single value is a scalar coordinate."""
    layout, summary = Layout(plan.problem, read_pressures(plan.problem.system, pressures)), RunSummary()
    if (needed := _bytes_needed(plan, layout)) > _ALWAYS_FITS and needed > 0.9 * free_memory():
        raise _too_large(plan, layout)
    with (
        progress_bar("Equilibria", plan.count, shown=progress) as advance,
        closing(workers.solve(plan.problem, plan.chunks())) as solved,
    ):
        first = next(solved)  # from here on other threads have work, while this one makes room for the results
        arrays, dataset = _empty_results(plan, layout)
        for chunk, rows in chain([first], solved):
            summary.enter(layout, arrays, chunk.span.start, chunk, rows)
            advance(chunk.count)
    dataset.attrs["notes"] = "\n".join(summary.cautions(layout))
    return dataset


def _empty_results(plan: ArrayPlan, layout: Layout) -> tuple[dict[str, AnyArray], xr.Dataset]:
    """The arrays by point, and a dataset of views of them."""
    given = {"P": np.array(STANDARD_PRESSURE)} | {one.name: values for one, values in plan.values.items()}
    paired = "point" in plan.sizes
    try:
        arrays = layout.allocate(plan.count)
        coordinates = {name: np.full(plan.count, given[name]) if paired else given[name] for name in layout.coordinates}
    except MemoryError:
        raise _too_large(plan, layout) from None
    return arrays, layout.manifest(plan.sizes, {}).dataset(arrays, coordinates)


def _bytes_needed(plan: ArrayPlan, layout: Layout) -> int:
    return plan.count * (layout.bytes_per_point + 8 * len(layout.coordinates) * ("point" in plan.sizes))


def _too_large(plan: ArrayPlan, layout: Layout) -> ConditionError:
    return ConditionError(
        f"The results of {plan.count:,} points need {_bytes_needed(plan, layout) / 1e9:,.1f} GB, which is more memory "
        'than is free. Stream them to a file instead: system.stream("results.parquet", '
        f"{'grid=True, ' * ('point' not in plan.sizes)}...), with the same conditions."
    )


def free_memory() -> int:
    """In bytes. A container may have less than its machine."""
    import psutil

    free = int(psutil.virtual_memory().available)
    for limit in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(limit).read_text()) - psutil.Process().memory_info().rss)
    return free
