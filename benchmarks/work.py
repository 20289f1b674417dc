"""What the kernels do for a point, and how far its time is from one Newton step plus one pass over the samples."""

from collections.abc import Callable, Iterator

import numpy as np
from alloys import AL_NI, AL_ZN, GA_AS, NUDGE, QUATERNARY, Grid
from harness import Row, best, case, compiled, duration, figure

import calphad_lite as cl
from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.elimination import eliminate
from calphad_lite.solver.newton import assemble
from calphad_lite.solver.response import BALANCE, linearise
from calphad_lite.solver.samples import Samples, update_heights
from calphad_lite.solver.workspace import Workspace
from calphad_lite.thermo.units import Floats

COUNTS = {"evaluations": "evaluations", "newton_steps": "Newton steps", "searches": "searches"}
COUNTS |= {"simplex_runs": "simplex runs"}
REPEATS = 500


def step_and_pass(model: FlatModel, samples: Samples, work: Workspace, b: Floats, repeats: int) -> None:
    """At the state that the workspace holds."""
    stable = work.state[0].stable
    for _ in range(repeats):
        for slot in range(stable):
            linearise(model, work.sets, work.scratch, slot, work.mu, BALANCE)
        assemble(model, work, b)
        eliminate(work.matrix, len(b) + stable)
        for phase in range(len(model.phases)):
            update_heights(samples, work, phase, work.heights[: samples.spans[phase].count])


def counted(grid: Grid, floor_kernel: Callable[..., None]) -> Row:
    minimiser = cl.load(grid.path).system(grid.elements)._model.minimiser
    T, *fractions = (axis.ravel() for axis in np.meshgrid(grid.T, *grid.X.values(), indexing="ij"))
    P, X = np.full_like(T, 1e5), np.c_[1 - sum(fractions), *fractions]
    minimiser.solve(T, P, X)
    counts = ", ".join(f"{minimiser.work.state[field][0] / len(T):.2g} {name}" for field, name in COUNTS.items())
    seconds = best(lambda turn: minimiser.solve(T + NUDGE * turn, P, X))[0] / len(T)
    floors = []
    for k in np.random.default_rng(1).integers(len(T), size=20):
        minimiser.solve(T[[k]], P[[k]], X[[k]])
        state = minimiser.model, minimiser.samples, minimiser.work, X[k]
        floors.append(best(lambda _, state=state: floor_kernel(*state, REPEATS), 2)[0] / REPEATS)
    floor = float(np.mean(floors))
    beside = f"one step and a pass over {len(minimiser.samples.per_atom):,} samples {duration(floor)}"
    name = f"{grid.name}, a point in the kernels: {counts}"
    return Row(name, duration(seconds), beside, f"{figure(seconds / floor)} times as long")


@case
def work() -> Iterator[Row]:
    floor_kernel = compiled(step_and_pass)
    yield from (counted(grid, floor_kernel) for grid in (GA_AS, AL_ZN, AL_NI, QUATERNARY))
