"""Random states of real systems. With any release, `python random_states.py FOLDER COUNT FILE.npy` saves their G."""

import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jobs import A356, AA7075, H13, IN718, M2

import calphad_lite as cl

_MANY = 6  # elements, from which a system is an alloy. Alloys get a quarter of the states
_UNFAMILIAR = 240  # systems
_SERIES = 25  # states in a row that differ only in T, so that each starts from its neighbour
_DUPLEX = H13._replace(W={"Cr": 0.22, "Ni": 0.055, "Mo": 0.03, "Mn": 0.015, "Si": 0.005, "N": 0.0017, "C": 0.0003})
_SINGLE_CRYSTAL = IN718._replace(W={"Co": 0.09, "Cr": 0.08, "W": 0.08, "Al": 0.055, "Mo": 0.01, "Ti": 0.01})
_WROUGHT = A356._replace(W=dict.fromkeys(["Cu", "Mg", "Si", "Zn", "Mn", "Fe", "Cr", "Ti", "Zr"], 0.01))
_ALLOYS = [(AA7075, 1000), (_WROUGHT, 1100), *((one, 1900) for one in (H13, M2, _DUPLEX, IN718, _SINGLE_CRYSTAL))]


class RandomStates(NamedTuple):
    file: Path
    elements: list[str]
    options: dict[str, object]  # of `Database.system`
    T: np.ndarray
    X: np.ndarray

    def system(self) -> cl.System:
        return _load(self.file).system(self.elements, **self.options)

    def solve(self, system: cl.System):  # an xarray Dataset
        return system.batch(T=self.T, X=dict(list(zip(self.elements, self.X.T, strict=True))[1:]), threads=1)


_load = cache(cl.load)


def random_states(folder: Path, count: int) -> Iterator[RandomStates]:
    """The systems of `equilibria.jsonl`, beside the folder, at any composition; and alloys, about their own."""
    systems: dict[tuple, list[float]] = {}
    for line in (folder.parent / "equilibria.jsonl").read_text().splitlines():
        one = json.loads(line)
        if len(one["elements"]) < _MANY:
            systems.setdefault((one["file"], tuple(one["elements"]), tuple(one["phases"])), []).append(one["T"])
    random, size = np.random.default_rng(count), -(-count // 4 // len(_ALLOYS))
    for alloy, hottest in _ALLOYS:
        about = np.array([1 - sum(alloy.W.values()), *alloy.W.values()])
        X = about * np.exp(random.normal(0, 0.8, (size, len(about))))
        anywhere = random.random(size) < 0.2
        X[anywhere] = random.dirichlet(np.ones(len(about)), anywhere.sum())
        T, X = _partly_in_series(random, random.uniform(0.4 * hottest, hottest, size), X / X.sum(axis=1, keepdims=True))
        yield RandomStates(folder / alloy.file, [alloy.base, *alloy.W], {"exclude": alloy.exclude}, T, X)
    size = -(-3 * count // 4 // len(systems))
    for (file, elements, phases), temperatures in systems.items():
        X = random.dirichlet(np.ones(len(elements)), size) ** random.choice([1, 1, 3], (size, 1)) + 1e-9
        T = random.uniform(min(temperatures), max(temperatures), size)
        T, X = _partly_in_series(random, T, X / X.sum(axis=1, keepdims=True))
        yield RandomStates(folder / file, list(elements), {"phases": phases}, T, X)


def unfamiliar_states(folder: Path, count: int) -> Iterator[RandomStates]:
    """Systems of 3 to 8 elements, drawn from any of the files. Half of the states are rich in the first element."""
    files, random, size = sorted(folder.glob("*.tdb")), np.random.default_rng(0), -(-count // _UNFAMILIAR)
    left = _UNFAMILIAR if count else 0
    while left:
        file, wanted = files[random.integers(len(files))], 3 + left % 6
        with suppress(cl.CalphadError):  # a damaged file, or a system that it cannot make
            elements = random.permutation(sorted(_load(file).elements))[:wanted].tolist()
            if len(elements) == wanted and _load(file).system(elements)._model.minimiser:
                X = random.dirichlet(np.ones(wanted), size) ** random.choice([1, 2], (size, 1)) + 1e-9
                X[::2, 0] += random.uniform(0, 3, len(X[::2]))
                T, X = _partly_in_series(random, random.uniform(500, 2300, size), X / X.sum(axis=1, keepdims=True))
                left -= 1
                yield RandomStates(file, elements, {}, T, X)


def _partly_in_series(random: np.random.Generator, T: np.ndarray, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Half of them keep one composition for a while, and rise in T by up to 1 % at a time."""
    for first in range(0, len(T) // 2 - _SERIES, _SERIES):
        X[first : first + _SERIES] = X[first]
        T[first : first + _SERIES] = T[first] * np.cumprod(1 + random.uniform(0, 0.01, _SERIES))
    return T, X


def main(folder: str, count: str, output: str) -> None:
    warnings.simplefilter("ignore")
    np.save(output, np.concatenate([one.solve(one.system()).G for one in random_states(Path(folder), int(count))]))


if __name__ == "__main__":
    main(*sys.argv[1:])
