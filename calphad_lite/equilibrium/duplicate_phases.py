"""Phases that a database holds twice, whole or in part.

Many keep a second copy of a disordered phase to serve as an ordered phase's partner, at times 1e-4 J/mol higher, or
give one partner to two ordered phases. Offered together, such phases would take turns by rounding.
"""

from collections.abc import Sequence
from functools import cache
from itertools import permutations

import numpy as np

from calphad_lite.models.gibbs import GibbsFunction
from calphad_lite.solver.compiled import Evaluator
from calphad_lite.thermo.records import Constituents
from calphad_lite.thermo.units import Floats

_SAME = 2e-3  # J/mol
_TRIALS = ((1700.0, 1e2), (350.0, 1e5), (700.0, 1e5), (1100.0, 1e9), (2500.0, 1e5), (5000.0, 1e5))  # K, Pa


def find_duplicates(functions: Sequence[GibbsFunction], evaluator: Evaluator) -> dict[int, int]:
    """Each phase whose every disordered state is a state of another, with that other.

    Of two equal phases the ordered one, or else the first, stands for both.
    """
    lattices = {index: lattice for index, one in enumerate(functions) if (lattice := _when_disordered(one))}
    rank = {index: (-sum(map(len, lattices[index])), not functions[index].ordering, index) for index in lattices}
    members = {index: [*map(frozenset, lattice)] for index, lattice in lattices.items()}
    pairs = [
        (copy, original)
        for copy, original in permutations(sorted(lattices, key=rank.__getitem__), 2)
        if rank[original] < rank[copy]
        and len(members[copy]) == len(members[original])
        and all(map(frozenset.issubset, members[copy], members[original]))
        and (functions[original].ordering or not functions[copy].ordering)
        and functions[copy].phase.is_gas <= functions[original].phase.is_gas
    ]

    @cache
    def fingerprint(phase: int, lattice: Constituents, trial: int) -> Floats:
        state = evaluator.properties(phase, _random_fractions(functions[phase], lattice, trial), *_TRIALS[trial])
        return np.array([state.G, *(1e3 * state.x)])

    return {
        copy: original
        for copy, original in reversed(pairs)
        if all(
            abs(fingerprint(copy, lattices[copy], trial) - fingerprint(original, lattices[copy], trial)).max() < _SAME
            for trial in range(len(_TRIALS))
        )
    }


def _when_disordered(function: GibbsFunction) -> Constituents | None:
    constituents = function.phase.constituents
    split = function.ordering.split if function.ordering else 1
    if function.phase.never_disorders or len(set(constituents[:split])) > 1 or not all(constituents):
        return None
    return constituents[split - 1 :]


def _random_fractions(function: GibbsFunction, lattice: Constituents, seed: int) -> Floats:
    """A disordered state of the lattice's constituents alone: the same one in any phase that has them."""
    y = _random_state(lattice, seed)
    extra = len(function.phase.sites) - len(lattice)
    return np.array([y[max(sublattice - extra, 0)].get(one.name, 0.0) for sublattice, one in function.constituents])


@cache
def _random_state(lattice: Constituents, seed: int) -> list[dict[str, float]]:
    random = np.random.default_rng(seed)
    return [dict(zip(names, random.dirichlet(np.ones(len(names))), strict=True)) for names in lattice]
