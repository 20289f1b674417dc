"""More threads, more points and more elements."""

import hashlib
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from alloys import AL_NI, AL_ZN, NUDGE, QUATERNARY, Grid
from harness import COMMAND, Row, best, case, duration, figure, require, timed

import calphad_lite as cl
from calphad_lite.batch.stored import open_results

ALLOYING = ("Cu", "Mg", "Si", "Zn", "Mn", "Fe", "Cr", "Ti", "Zr")
IN_MEMORY = """
import sys, numpy as np, calphad_lite as cl
system, x = cl.load("iii-v").system("Ga-In-As"), np.linspace(0.005, 0.495, 100)
sys.exit(not system.grid(T=np.linspace(500, 1500, 100), X={"In": x, "As": x}).converged.all())
"""


def hashing_gain(seconds: float) -> float:
    """What two threads gain on this machine just now, in work of about this length that shares nothing."""
    block = bytes(2**18)
    count = round(seconds / timed(lambda: hashlib.sha256(block), wall=True)[0] / 2) + 1

    def half() -> None:
        for _ in range(count):
            hashlib.sha256(block)

    with ThreadPoolExecutor(1) as pool:
        alone, _ = timed(lambda: (half(), half()), wall=True)
        return alone / timed(lambda: (other := pool.submit(half), half(), other.result()), wall=True)[0]


def speed_up(grid: Grid, turns: int = 21) -> Row:
    system = cl.load(grid.path).system(grid.elements)

    def solve(threads: int, turn: int) -> tuple[float, object]:
        return timed(lambda: system.grid(T=grid.T + NUDGE * turn, X=grid.X, threads=threads), wall=True)

    (_, alone), (_, shared) = solve(1, 0), solve(2, 0)
    require(alone.identical(shared), "the results depend on the number of threads")
    # They take turns, so that a busy spell slows both alike. The turn with the middle ratio counts.
    runs = [(solve(1, turn)[0], solve(2, turn)[0], hashing_gain(0.05)) for turn in range(1, turns + 1)]
    one, two, _ = sorted(runs, key=lambda run: run[0] / run[1])[turns // 2]
    name = f"Two threads, {grid.count:,} points of {grid.name.split(',')[0]}"
    beside = f"one thread {duration(one)}; hashing gains {figure(np.median(runs, axis=0)[2])}"
    return Row(name, duration(two), beside, figure(one / two), "≥ 1.8", one / two >= 1.8)


@case
def threads() -> Iterator[Row]:
    yield from (speed_up(grid, 101) for grid in (AL_ZN, AL_NI, QUATERNARY))
    yield speed_up(replace(AL_ZN, T=np.linspace(300, 1000, 500), X={"ZN": np.linspace(0.001, 0.999, 1000)}))
    yield speed_up(replace(AL_NI, T=np.linspace(500, 2000, 200), X={"NI": np.linspace(0.005, 0.995, 200)}))
    yield speed_up(replace(QUATERNARY, T=np.linspace(500, 950, 200)))


def measured(arguments: list[object]) -> tuple[float, int]:
    """A process's wall seconds, and its most resident bytes."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as errors, psutil.Popen(list(map(str, arguments)), stderr=errors) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        errors.seek(0)
        require(process.returncode == 0, errors.read().decode())
    return time.perf_counter() - start, peak


def memory_row(name: str, seconds: float, peak: int) -> Row:
    return Row(name, f"{duration(seconds)}, {peak / 1e6:.0f} MB", target="< 1 GB", met=peak < 1e9)


@case
def million() -> Iterator[Row]:
    """On all cores, with start-up, reading and writing."""
    yield memory_row("A million points of Ga-In-As, as a grid in memory", *measured([sys.executable, "-c", IN_MEMORY]))
    random, times = np.random.default_rng(1), {}
    with tempfile.TemporaryDirectory() as folder:
        for count, suffixes in ((100, ["parquet"]), (10**5, ["parquet"]), (10**6, ["parquet", "csv", "nc"])):
            table = Path(folder, f"{count}.csv")
            points = np.c_[np.arange(count), random.uniform(300, 1700, count), random.uniform(0, 1, count)]
            np.savetxt(table, points, "run %d,%.2f,%.6f", header="label,T,X_As", comments="")
            for suffix in suffixes:
                output = Path(folder, f"results.{suffix}")
                times[count, suffix], peak = measured([*COMMAND, "batch", "Ga-As", table, "-o", output])
                if suffix == "parquet":
                    require(open_results(output).converged.sum() == count, "some rows have no result")
                if count == 10**6:
                    name = f"`calphad-lite batch`, a million random Ga-As rows to .{suffix}"
                    yield memory_row(name, times[count, suffix], peak)
    tenth, whole = (times[count, "parquet"] - times[100, "parquet"] for count in (10**5, 10**6))
    ratio = f"{figure(whole / tenth)} times as long"
    name = "Those to .parquet, without start-up"
    yield Row(name, duration(whole), f"100,000 rows {duration(tenth)}", ratio, "about 10", whole / tenth < 12)


@case
def elements() -> Iterator[Row]:
    """Aluminium with up to 2 % of each other element, at unrelated T and X."""
    database, random, count = cl.load(QUATERNARY.path), np.random.default_rng(1), 100
    for added in (ALLOYING[:k] for k in (1, 2, 3, 5, 7, 9)):
        T, X = random.uniform(500, 1000, count), {name: random.uniform(0.001, 0.02, count) for name in added}
        system = database.system(["Al", *added])
        set_up, _ = timed(lambda s=system, added=added: s.equilibrium(T=800, X=dict.fromkeys(added, 0.01)))
        seconds, found = best(lambda turn, s=system, T=T, X=X: s.batch(T=T + NUDGE * turn, X=X, threads=1), 2)
        require(found.converged.all(), f"some points of {system} have no result")
        name = f"{len(added) + 1} elements of COST 507 ({len(system.phases)} phases), a random point"
        yield Row(name, f"{duration(seconds / count)}; set-up {duration(set_up)}")
