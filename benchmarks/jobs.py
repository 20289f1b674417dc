"""Everyday jobs on real alloys. `python jobs.py FOLDER NAME ...` prints each one's CPU seconds and answer as JSON.

They use only what release 0.1 offers, so that any release can run them.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import calphad_lite as cl


class Alloy(NamedTuple):
    file: str
    base: str
    W: dict[str, float]
    exclude: tuple[str, ...] = ()

    def system(self, database: cl.Database) -> cl.System:
        return database.system([self.base, *self.W], exclude=self.exclude)


_COST, _STEELS, _SUPERALLOYS = "cost507r.tdb", "mc_fe_v2_060.tdb", "mc_ni_v2_034.tdb"
_NOT_IN_STEEL = ("BCC_DISL", "GRAPHITE", "DIAMOND_A4")
AA7075 = Alloy(
    _COST, "Al", {"Zn": 0.056, "Mg": 0.025, "Cu": 0.016, "Cr": 0.002, "Fe": 0.0015, "Si": 0.001, "Mn": 0.0005}
)
A356 = Alloy(_COST, "Al", {"Si": 0.07, "Mg": 0.0035, "Fe": 0.0012, "Cu": 0.0005})
AL_MG_SI = Alloy(_COST, "Al", {"Mg": 0.02, "Si": 0.1})
H13 = Alloy(_STEELS, "Fe", {"C": 0.0039, "Cr": 0.052, "Mo": 0.014, "V": 0.0095, "Si": 0.01, "Mn": 0.004}, _NOT_IN_STEEL)
M2 = Alloy(
    _STEELS,
    "Fe",
    {"C": 0.0085, "W": 0.062, "Mo": 0.05, "Cr": 0.041, "V": 0.019, "Mn": 0.003, "Si": 0.003},
    _NOT_IN_STEEL,
)
IN718 = Alloy(
    _SUPERALLOYS, "Ni", {"Cr": 0.19, "Fe": 0.185, "Nb": 0.051, "Mo": 0.03, "Ti": 0.009, "Al": 0.005, "C": 0.0004}
)


class Job(NamedTuple):
    alloy: Alloy
    target: float  # times as fast as release 0.1
    answer: Callable[[cl.System, dict[str, float]], Any] | None  # in K or J/mol; without one, the set-up is timed


def _scheil(system: cl.System, W: dict[str, float], stop: float = 1e-4) -> list[float]:
    """The liquidus, and a tenth of the temperature at which 90 % is solid, since that depends on the steps."""
    result = system.scheil(W=W, stop=stop)
    return [result.liquidus, np.interp(0.9, result.solid_fraction, result.T) / 10]


def _valley(system: cl.System, W: dict[str, float]) -> float:
    return system.equilibrium(X={"Mg": W["Mg"]}, fixed={"FCC_A1": 0, "DIAMOND_A4": 0}).T


PATHS = {
    "AA7075, liquidus": Job(AA7075, 20, lambda system, W: system.equilibrium(W=W, fixed={"LIQUID": 1}).T),
    "H13, solidus": Job(H13, 20, lambda system, W: system.equilibrium(W=W, fixed={"LIQUID": 0}).T),
    "AA7075 at given H": Job(AA7075, 5, lambda system, W: system.equilibrium(W=W, H=18000).T),
    "Al-Mg-Si, on a eutectic valley": Job(AL_MG_SI, 100, _valley),
    "H13, a step": Job(H13, 8, lambda system, W: [one.T for one in system.step(W=W, T=(800, 1800)).transitions][-3:]),
    "A356, Scheil": Job(A356, 10, _scheil),
    "IN718, Scheil": Job(IN718, 10, lambda system, W: _scheil(system, W, 0.01)),
}


def _over_T(system: cl.System, W: dict[str, float], hottest: int) -> np.ndarray:
    return system.grid(T=np.arange(800, hottest + 1, 10), W=W, threads=1).G.values


def _at_random(system: cl.System, W: dict[str, float]) -> np.ndarray:
    random = np.random.default_rng(0)
    varied = {element: w * random.uniform(0.5, 1.5, 300) for element, w in W.items()}
    return system.batch(T=random.uniform(500, 950, 300), W=varied, threads=1).G.values


POINTS = {
    "IN718 at 91 temperatures": Job(IN718, 3, lambda system, W: _over_T(system, W, 1700)),
    "M2, loaded file to first equilibrium": Job(M2, 3, None),
    "M2 at 101 temperatures": Job(M2, 3, lambda system, W: _over_T(system, W, 1800)),
    "AA7075 at 300 random points": Job(AA7075, 3, _at_random),
}


def _isopleth(system: cl.System, T: tuple[int, int], start: dict[str, float], end: dict[str, float]) -> list[int]:
    diagram = system.isopleth(T=T, start=start, end=end)
    places = np.random.default_rng(0).random((20, 2))
    return [
        len(diagram.field_at(*(axis.values(part) for axis, part in zip(diagram.axes, place, strict=True))).phases)
        for place in places
    ]


def _reactions(system: cl.System, _: dict[str, float]) -> list[float]:
    """The three hottest."""
    return sorted(one.T for one in system.diagram(T=(500, 2000)).invariants if len(one.phases) == 3)[-3:]


_LEAN = {"Al": 0.98, "Mg": 0.012, "Si": 0.008}
MAPS = {
    "Fe-13Cr-C isopleth": Job(
        Alloy("c_cr_cu_fe_mo_nb_ni.tdb", "Fe", {"Cr": 0.13, "C": 0.001}),
        15,
        lambda system, _: _isopleth(system, (800, 1900), {"Fe": 0.87, "Cr": 0.13}, {"Fe": 0.77, "Cr": 0.13, "C": 0.1}),
    ),
    "Al-Fe diagram, with four sublattices": Job(Alloy("al_fe_sundman2009.tdb", "Al", {"Fe": 0.1}), 4, _reactions),
    "Al-Cu-Mg-Si isopleth": Job(
        AL_MG_SI._replace(W=dict.fromkeys(["Cu", "Mg", "Si"], 0.01)),
        15,
        lambda system, _: _isopleth(system, (500, 950), _LEAN, _LEAN | {"Al": 0.94, "Cu": 0.04}),
    ),
}
JOBS = PATHS | POINTS | MAPS


def main(folder: str, *names: str) -> None:
    warnings.simplefilter("ignore")
    small, X = cl.load("iii-v").system("Ga-As"), {"As": 0.3}
    small.step(T=(900, 1600), X=X), small.scheil(X=X), small.grid(T=[900, 1000], X=X)  # loads the kernels
    small.diagram(), small.isopleth(T=(1000, 1600), start={"Ga": 1}, end={"Ga": 0.6, "As": 0.4})
    for alloy, _, answer in map(JOBS.get, names):
        database = cl.load(Path(folder, alloy.file))
        start = time.process_time()
        system = alloy.system(database)
        numbers = [system.equilibrium(T=1001, W=dict.fromkeys(alloy.W, 0.001)).G]
        if answer:
            start = time.process_time()
            numbers = np.ravel(answer(system, alloy.W)).tolist()
        print(json.dumps([time.process_time() - start, numbers]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
