"""The range of T that a binary diagram has unless one is given."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from calphad_lite.diagrams.binary.tracing import IsothermTracer
from calphad_lite.equilibrium.cautions import limits_of
from calphad_lite.equilibrium.system_model import SystemModel
from calphad_lite.solver.isotherms import Isotherm
from calphad_lite.thermo.constants import HOTTEST
from calphad_lite.thermo.errors import ConvergenceError

_STEP = 50.0  # K
_MARGIN = 0.06  # of the range, above the last change
_BOILING = 2.0  # times the liquidus: a melt that has boiled away by then is followed that far

Phases = Callable[[float], Sequence[int]]  # those that are stable across the diagram at some T, from left to right


def telling_range(system: SystemModel, tracer: IsothermTracer) -> tuple[float, float]:
    found: list[Isotherm] = []

    def phases(T: float) -> Sequence[int]:
        with suppress(ConvergenceError):  # the diagram will say so
            found.append(tracer.isotherm(T, found[-1:]))
        return found[-1].sequence if found else ()

    return range_of(system, phases)


def range_of(system: SystemModel, phases_at: Phases) -> tuple[float, float]:
    """From room temperature, or from below any liquid, to a little above the liquidus.

    If a gas forms before all has melted, it goes on until the melt has boiled away. It stops short of a solid that
    returns, and of the end of a stable phase's data.
    """
    records = [function.phase for function in system.functions]
    gases = {k for k, phase in enumerate(records) if phase.looks_gaseous}
    liquids = {k for k, phase in enumerate(records) if phase.is_liquid or "LIQ" in phase.name}
    fluids, low = gases | liquids, 300.0
    while low > 200 and liquids & {*phases_at(low + 20)}:
        low -= _STEP
    stable = phases_at(T := low)
    last_change, liquidus, melted, boils, ceiling = low, np.inf, set[int](), False, HOTTEST
    while T < HOTTEST:
        before, stable = stable, phases_at(T := T + _STEP)
        if not (before and stable):
            continue
        has_melt = bool(liquids & {*before})
        is_returning = has_melt and any(stable[end] in melted and before[end] in fluids for end in (0, -1))
        is_returning |= bool(({*stable} - {*before}) & melted) and len({*before} - fluids) <= 1 and has_melt
        if is_returning or all(_end_of_data(system, phase) < T for phase in stable):
            ceiling = T - _STEP
            break
        allotropes = {before[end] for end in (0, -1) if stable[end] not in fluids}  # ferrite rightly comes back
        melted |= {*before} - {*stable} - fluids - allotropes if has_melt else set()
        last_change = T if list(stable) != list(before) else last_change
        if liquidus == np.inf:
            boils |= bool(gases & {*stable})
            liquidus = T if {*stable} <= fluids else np.inf
        if liquidus <= T and (len(stable) == 1 and (not boils or stable[0] in gases)):
            break
        if _BOILING * liquidus < T or (liquidus <= T and not boils and gases & {*stable}):
            last_change = liquidus
            break
    top = (
        min(last_change + _MARGIN * (last_change - low) + 1, ceiling)
        if liquidus < np.inf or ceiling == HOTTEST
        else ceiling
    )
    return low, max(min(_STEP * np.ceil(top / _STEP).item(), HOTTEST), low + _STEP)


def _end_of_data(system: SystemModel, phase: int) -> float:
    """The T above which some of a phase's functions are extrapolated, of those that reach furthest for each part."""
    record = system.functions[phase].phase
    parameters = [
        one for name in (record.name, record.disordered_part) if name for one in system.subsystem.parameters[name]
    ]
    ends = [
        min(high for _, high in limits)
        for one in parameters
        if one.kind == "G"
        and all(len(names) == 1 for names in one.constituents)
        and (limits := limits_of([one], system.subsystem))
    ]
    return max(ends, default=np.inf)
