"""The global test beside a far denser multistart. `python benchmarks/global_test.py [SOLVED [CHECKED]]`.

It solves so many random states, and holds so many others against the multistart. Few states are near a miss, so each
phase is made one: the plane is raised until the lowest state just dips below it, and the test must find that.
"""

import math
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
from harness import compiled, databases
from random_states import RandomStates, random_states, unfamiliar_states
from scipy.optimize import nnls

from calphad_lite.equilibrium.points import solve_chunk
from calphad_lite.models.arrays import Matrix
from calphad_lite.models.flat import MOST_VACANT, FlatModel
from calphad_lite.models.numeric import NumericGibbs
from calphad_lite.solver.descent import descend
from calphad_lite.solver.jit import kernel
from calphad_lite.solver.landscape import scatter
from calphad_lite.solver.minimiser import CONVERGED, INFEASIBLE
from calphad_lite.solver.samples import Samples, load_sample, move_to, set_conditions, update_heights
from calphad_lite.solver.sampling import tabulate
from calphad_lite.solver.search import SAMPLING_ERROR, SUSPICIOUS, WARM, search_phase
from calphad_lite.solver.vectors import lowest
from calphad_lite.solver.workspace import Workspace, new_workspace
from calphad_lite.thermo.constants import STANDARD_PRESSURE, R
from calphad_lite.thermo.units import Floats

DRAWS, REGIONS = 8, 40  # times the samples of `verify`; descents in each phase
LOWER = 0.01  # J/mol
DIP, NEAR = 1e-4, 2.0  # R T: how far the raised plane cuts a phase; how high a phase may lie to be tried so
HEIGHT, TRIED, FOUND, AT_ONCE, MARGIN, ERROR, RATIO = range(7)  # what is kept of each phase
BATCH = 100


def multistart(model: FlatModel, dense: Samples, work: Workspace, T: float, mu: Floats, kept: Matrix) -> None:
    """Each phase's least height, by a descent from the lowest sample of each region."""
    set_conditions(model, dense, work, T, STANDARD_PRESSURE)
    for a in range(len(mu)):
        work.mu[a] = mu[a]
    for p in range(len(model.phases)):
        span, kept[p, HEIGHT] = dense.spans[p], math.inf
        heights, size = work.heights[: span.count], max(span.count // REGIONS, 20)
        update_heights(dense, work, p, heights)
        for first in range(0, 1 if model.phases[p].ideal else span.count, size):
            kept[p, HEIGHT] = min(
                kept[p, HEIGHT], floor_from(model, dense, work, p, first + lowest(heights[first : first + size]))
            )


@kernel
def floor_from(model: FlatModel, samples: Samples, work: Workspace, p: int, sample: int) -> float:
    load_sample(model, samples, work.sets, 0, p, sample)
    descend(model, work.sets, work.scratch, 0, work.mu, -1)
    return float(work.sets.info[0].height)


def near_misses(model: FlatModel, samples: Samples, work: Workspace, T: float, mu: Floats, kept: Matrix) -> None:
    """Whether the test finds each phase when that just dips below the plane, and which constants it takes for that."""
    for p in range(len(model.phases)):
        phase, span, row = model.phases[p], samples.spans[p], kept[p]
        row[TRIED] = DIP < row[HEIGHT] < NEAR and span.count > 1 and not phase.ideal and not phase.suspended
        if not row[TRIED]:
            continue
        move_to(model, work, T, STANDARD_PRESSURE)
        work.state[0].stable = 0
        for a in range(len(mu)):
            work.mu[a] = mu[a]
        search_phase(model, samples, work, p, -1)
        row[MARGIN] = work.margins[p].height
        for a in range(len(mu)):
            work.mu[a] = mu[a] + row[HEIGHT] + DIP
        row[FOUND] = search_phase(model, samples, work, p, -1) >= 0
        heights, distances, ratios = work.heights[: span.count], work.distances, work.spare
        start = lowest(heights)
        row[AT_ONCE] = floor_from(model, samples, work, p, start) < 0
        row[ERROR] = heights[start]
        if row[AT_ONCE]:
            continue
        for s in range(span.count):
            to_start = to_floor = 0.0
            for i in range(phase.constituents):
                roots = samples.roots[span.roots + i * span.count :]
                to_start, to_floor = (
                    to_start + (roots[s] - roots[start]) ** 2,
                    to_floor + (roots[s] - math.sqrt(work.sets.y[0, i])) ** 2,
                )
            distances[s], ratios[s] = heights[s], heights[s] * phase.sublattices / min(to_start, to_floor)
        row[ERROR] = least_that_finds(model, samples, work, p, distances[: span.count])
        row[RATIO] = least_that_finds(model, samples, work, p, ratios[: span.count])


@kernel
def least_that_finds(model: FlatModel, samples: Samples, work: Workspace, p: int, scores: Floats) -> float:
    for _ in range(min(len(scores), 300)):
        sample = lowest(scores)
        score, scores[sample] = scores[sample], math.inf
        if floor_from(model, samples, work, p, sample) < 0:
            return float(score)
    return math.inf


_compiled = cache(compiled)


def _dense_samples(system) -> Samples:
    """Drawn as `verify` draws them, and sorted by their major constituents, so that each stretch is a region."""
    model, random, chosen = system.minimiser.model, np.random.default_rng(1), []
    for phase, function in zip(model.phases, system.functions, strict=True):
        numeric, own = NumericGibbs(function), model.constituents[phase["first_constituent"] :][: phase["constituents"]]
        y = np.vstack([scatter(numeric, random) for _ in range(DRAWS if numeric.freedom and not numeric.ideal else 1)])
        y = y[y @ own["vacant"] <= MOST_VACANT]
        majors = [y[:, own["sublattice"] == s].argmax(axis=1) for s in range(phase["sublattices"])]
        chosen.append((y[np.lexsort([y.std(axis=1), *majors])], len(y)))
    return tabulate(model, system.minimiser.coefficients(1000.0, STANDARD_PRESSURE), chosen)


def _solved(states: RandomStates):
    """By the kernels alone, in batches."""
    warnings.simplefilter("ignore")
    system, P = states.system()._model, np.full(BATCH, STANDARD_PRESSURE)
    spans = [slice(first, first + BATCH) for first in range(0, len(states.T), BATCH)]
    parts = [solve_chunk(system, states.T[k], P[: len(states.T[k])], states.X[k], fallback=False) for k in spans]
    return system, np.concatenate([one.points["status"] for one in parts]), np.vstack([one.mu for one in parts])


def count_failures(states: RandomStates) -> Counter[str]:
    """That the phases cannot hold a composition is no failure, if no mixture of their samples has it either."""
    system, status, _ = _solved(states)
    counts, x = Counter({"solved": int((status == CONVERGED).sum())}), system.minimiser.samples.x
    for k in np.flatnonzero(status != CONVERGED):
        is_beyond = status[k] == INFEASIBLE and nnls(x, states.X[k])[1] > 1e-12
        counts["beyond what the phases can hold" if is_beyond else "failed"] += 1
        if not is_beyond:
            print(f"FAILED {states.file.name} {states.elements} T={states.T[k]!r} X={states.X[k].tolist()}", flush=True)
    return counts


def check(states: RandomStates) -> tuple[Counter[str], np.ndarray]:
    """Also a row for each near miss: the freedom, and then what was kept, with the constants as at `WARM`."""
    system, status, potentials = _solved(states)
    model, dense = system.minimiser.model, _dense_samples(system)
    work, phases, counts, rows = new_workspace(model, dense.spans["count"]), model.phases, Counter[str](), []
    freedom = phases["constituents"].astype(int) - phases["sublattices"] - phases["charged"]
    for k in np.flatnonzero(status == CONVERGED):
        T, kept = float(states.T[k]), np.zeros((len(phases), RATIO + 1))
        _compiled(multistart)(model, dense, work, T, mu := potentials[k] / (R * T), kept)
        _compiled(near_misses)(model, system.minimiser.samples, system.minimiser.work, T, mu, kept)
        depth, p = -kept[:, HEIGHT].min() * R * T, kept[:, HEIGHT].argmin()
        if depth > LOWER:
            where = f"{states.file.name} {states.elements} T={T!r} X={states.X[k].tolist()}"
            print(f"LOWER by {depth:.3g} J/mol: {system.phases.shown[p]} in {where}", flush=True)
        for p in np.flatnonzero(kept[:, TRIED] > kept[:, FOUND]):
            print(f"Near miss not found: {system.phases.shown[p]} of {states.file.name}, at {T:.0f} K", flush=True)
        counts.update({"checked": 1, "with a lower state": int(depth > LOWER)})
        kept[:, ERROR:] /= max(WARM / T, 1)
        rows.append(np.column_stack([freedom, kept])[kept[:, TRIED] > 0])
    return counts, np.vstack([np.empty((0, RATIO + 2)), *rows])


def _print_margins(rows: np.ndarray) -> None:
    """A phase is let off the test for as long as its margin lasts, so that must not exceed its true height."""
    margins, heights = rows[:, 1 + MARGIN], rows[:, 1 + HEIGHT]
    print(f"{(margins > 0).sum():,} margins were granted, {(margins > heights + DIP).sum()} of them too wide")


def _print_constants(rows: np.ndarray) -> None:
    headings = (
        "freedom",
        "near misses",
        "not from the lowest sample",
        "missed",
        "error needed",
        "allowed",
        "ratio needed",
    )
    print("|", " | ".join([*headings, "allowed"]), "|\n" + "| --- " * 8 + "|")
    last = len(SUSPICIOUS) - 1
    for freedom in range(1, last + 1):
        own = rows[np.minimum(rows[:, 0], last) == freedom, 1:]
        hard = own[own[:, AT_ONCE] == 0]
        # Along a line even the first descent is made only from a sample within the error.
        errors, ratios = (own if freedom == 1 else hard)[:, ERROR], hard[:, RATIO]
        needed = [f"{np.quantile(one, 0.99, method='higher'):.2f}" if len(one) else "" for one in (errors, ratios)]
        counts = (f"{count:,}" for count in (len(own), len(hard), (own[:, FOUND] == 0).sum()))
        cells = [
            f"{freedom}{'+' * (freedom == last)}",
            *counts,
            needed[0],
            SAMPLING_ERROR[freedom],
            needed[1],
            SUSPICIOUS[freedom],
        ]
        print("|", " | ".join(map(str, cells)), "|")


def _states(count: int) -> list[RandomStates]:
    """So many of the reference systems and alloys, and half as many again of systems drawn at random."""
    return [*random_states(databases(), count), *unfamiliar_states(databases(), count // 2)] if count else []


def main(solved: str = "200000", checked: str = "20000") -> int:
    with ProcessPoolExecutor() as pool:
        counts = sum(pool.map(count_failures, _states(int(solved))), Counter())
        print(dict(counts), flush=True)
        parts = list(pool.map(check, _states(int(checked))))
    if parts:
        counts += sum((own for own, _ in parts), Counter())
        print(f"{counts['checked']:,} checked, {counts['with a lower state']} with a state lower by {LOWER} J/mol")
        _print_constants(rows := np.vstack([rows for _, rows in parts]))
        _print_margins(rows)
    return int(bool(counts["failed"] or counts["with a lower state"]))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
