"""Compounds with exactly the Gibbs energy of an end member of a solution, as boron has twice in COST 507.

The solution is then the stable one, since anything that it dissolves lowers it. But where it dissolves next to nothing,
rounding would choose between the two. So the compound is raised by a few times what the global test can tell.
"""

from collections.abc import Callable

import numpy as np

from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.samples import Samples, sample_roots
from calphad_lite.solver.tolerances import BELOW_PLANE, HANDICAP
from calphad_lite.thermo.units import Floats

_DIGITS = 10  # to which two compositions agree


def handicap_tied_compounds(model: FlatModel, samples: Samples, energy: Callable[[int, Floats], float]) -> None:
    """`energy` is G / R T per mole of atoms, of a phase with these site fractions, at any one T."""
    spans = samples.spans
    owners = np.repeat(np.arange(len(spans)), scouts := spans["scouts"].astype(int))
    places = np.arange(len(owners)) - (np.cumsum(scouts) - scouts)[owners]  # within their phases
    keys = (np.log(np.arange(len(samples.x)) + 2) @ samples.x[:, spans["first"][owners] + places]).round(_DIGITS)
    is_compound = spans["count"][owners] == 1
    rivals = np.flatnonzero(np.isin(keys, keys[is_compound]) & ~is_compound & ~model.phases["suspended"][owners])

    def energy_of(k: int) -> float:
        return energy(phase := int(owners[k]), sample_roots(model, samples, phase)[:, places[k]] ** 2)

    energies = np.array([*map(energy_of, rivals.tolist())])
    for k in np.flatnonzero(is_compound & np.isin(keys, keys[rivals])).tolist():
        if (abs(energies[keys[rivals] == keys[k]] - energy_of(k)) < BELOW_PLANE).any():
            model.phases["handicap"][owners[k]] = HANDICAP / samples.per_atom[spans["first"][owners[k]]]
