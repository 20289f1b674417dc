"""Settling the traces of a gas whose main species hold the elements exactly. `solver/traces.py` says how."""

import numpy as np

from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.solver.minimiser import CONVERGED, Results
from calphad_lite.solver.traces import new_components, settle_points
from calphad_lite.thermo.fluids import with_known_species
from calphad_lite.thermo.units import Floats


def settle_traces(system: SystemModel, T: float, P: float, X: Floats, results: Results) -> None:
    """Fix the potentials of the first result, if it is such a gas and no other phase then comes below the plane."""
    if not results.points["mu_unique"][0]:
        settle_each(system, np.array([T]), np.array([P]), X[None], results)


def settle_each(system: SystemModel, T: Floats, P: Floats, X: Floats, results: Results) -> None:
    """The same for each result, at T[k], P[k] and mole fractions X[k]. It uses the thread's workspace."""
    if not (loose := np.flatnonzero(~results.points["mu_unique"][: len(T)])).size:
        return
    loose = loose[(results.points["status"][loose] == CONVERGED) & (results.phases[loose, 1:] < 0).all(axis=1)]
    for phase in np.unique(results.phases[loose, 0]).tolist():
        if _is_known_ideal_gas(system, phase):
            minimiser, chosen = system.minimiser, loose[results.phases[loose, 0] == phase]
            components = new_components(minimiser.model, phase)
            T, P, X = (np.array(values, dtype=float, order="C") for values in (T, P, X))  # as the kernel takes them
            settle_points(
                minimiser.model, minimiser.samples, minimiser.work, components, phase, chosen, T, P, X, results
            )


def _is_known_ideal_gas(system: SystemModel, phase: int) -> bool:
    """A species that has no G would make the traces up."""
    function = system.functions[phase]
    if not (function.phase.is_gas and system.minimiser.model.phases["ideal"][phase]):
        return False
    known = with_known_species(function.phase, system.subsystem.parameters[function.phase.name])
    return {species.name for _, species in function.constituents} <= set(known.constituents[0])
