"""Putting names to the solver's arrays, which makes an `Equilibrium`."""

from collections.abc import Mapping

import numpy as np

from calphad_lite.equilibrium.components import by_component, component_potentials
from calphad_lite.equilibrium.failures import check_offered, failure
from calphad_lite.equilibrium.solvers import solve_one
from calphad_lite.equilibrium.stable_phase import StablePhase
from calphad_lite.equilibrium.state import Equilibrium
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.models.arrays import AnyArray
from calphad_lite.models.flat import MOST_VACANT
from calphad_lite.solver.minimiser import CONVERGED, Results
from calphad_lite.thermo.names import NameMap
from calphad_lite.thermo.units import Floats

AT_THE_WALL = (
    "A stable phase is more than half vacancies, where its model has no meaning and the minimiser holds it back. "
    "A gas or a liquid is probably missing from the system."
)


def equilibrium(
    system: SystemModel, T: float, P: float, X: Floats, notes: tuple[str, ...] = (), solver: str = "compiled"
) -> Equilibrium:
    """At checked conditions, with mole fractions of all elements. It gives no warnings of its own."""
    part = system.restricted(np.flatnonzero(X))
    check_offered(part)
    return read_equilibrium(system, T, P, X, solve_one(part, T, P, X[X > 0], solver), notes)


def read_equilibrium(
    system: SystemModel,
    T: float,
    P: float,
    X: Floats,
    results: Results,
    notes: tuple[str, ...] = (),
    present: AnyArray | None = None,
) -> Equilibrium:
    """Put names to the first of a solver's results, which covers the elements that are present."""
    present = X > 0 if present is None else present
    part = system.restricted(np.flatnonzero(present))
    status, G, S, Cp, V, vacant, mu_unique, _ = results.points[0].item()
    if status != CONVERGED:
        raise failure(system, status, T, P, X)

    def by_element(values: Floats, absent: float = 0.0) -> Mapping[str, float]:
        every = np.full(len(X), absent)
        every[present] = values
        return NameMap(system.elements, every.tolist())

    slots = np.flatnonzero(results.phases[0] >= 0)
    indices = results.phases[0, slots].tolist()
    phases = [
        StablePhase(
            part.phases.shown[phase],
            float(results.amounts[0, slot]),
            by_component(system.components, by_element(results.x[0, slot]), listed=False),
            system.site_fractions(part.functions[phase], results.y[0, slot]),
            part.is_ordered(phase, results.y[0, slot]),
            part.disordered_name(phase),
            rich,
            system.components,
            X.tolist(),
        )
        for slot, phase, rich in zip(slots, indices, part.rich_elements(indices, results.x[0, slots]), strict=True)
    ]
    if vacant > MOST_VACANT:
        notes = (*notes, AT_THE_WALL)
    stable = tuple(sorted((one for one in phases if one.amount), key=lambda phase: -phase.amount))
    incipient = tuple(one for one in phases if not one.amount)
    mu = component_potentials(system.components, by_element(results.mu[0], absent=-np.inf))
    overall = by_component(system.components, by_element(X[present]), listed=True)
    return Equilibrium(T, P, overall, G, G + T * S, S, Cp, V, mu, mu_unique, stable, notes, system, incipient=incipient)
