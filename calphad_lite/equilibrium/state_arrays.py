"""Named states back to the arrays from which `data_gaps` tells what they rely on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calphad_lite.equilibrium.reliance import States
from calphad_lite.equilibrium.stable_phase import StablePhase
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.thermo.units import Floats


class NamedState(NamedTuple):
    T: float
    P: float
    mu: Floats  # of all the system's elements: -inf for an absent one
    sets: Sequence[StablePhase]


def by_elements(system: SystemModel, states: Sequence[NamedState]) -> Iterator[tuple[SystemModel, States]]:
    """Each group of states with the system of the elements that it holds."""
    groups: defaultdict[tuple[int, ...], list[NamedState]] = defaultdict(list)
    for state in states:
        groups[tuple(np.flatnonzero(np.isfinite(state.mu)).tolist())].append(state)
    for present, group in groups.items():
        part = system.restricted(present)
        shape = len(group), max(len(state.sets) for state in group)
        phases, amounts, x = np.full(shape, -1), np.zeros(shape), np.zeros((*shape, len(present)))
        y = np.zeros((*shape, max(len(function.constituents) for function in part.functions)))
        for k, state in enumerate(group):
            for slot, one in enumerate(state.sets):
                phases[k, slot], amounts[k, slot] = part.phases.index(one.name), one.amount
                x[k, slot] = np.array(list(one.X.values()))[list(present)]
                fractions = system.site_fraction_vector(part.functions[phases[k, slot]], one.site_fractions)
                y[k, slot, : len(fractions)] = fractions
        T, P = np.transpose([(state.T, state.P) for state in group])
        yield part, States(T, P, phases, amounts, x, y, np.array([state.mu for state in group])[:, present])
