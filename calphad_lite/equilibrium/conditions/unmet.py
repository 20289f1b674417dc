"""Why a search along one unknown found no state that meets its target."""

from collections.abc import Sequence

import numpy as np

from calphad_lite.equilibrium.conditions.equations import Equations
from calphad_lite.equilibrium.conditions.given import Condition
from calphad_lite.equilibrium.conditions.problem import Problem
from calphad_lite.solver.general import Solutions
from calphad_lite.thermo.errors import ConditionError

_ONE_BRANCH = " The other conditions may have more answers than those followed, so a state may still exist."


def unmet(
    equations: Equations, target: Condition, unknown: str, states: Sequence[Solutions], met: Sequence[Solutions]
) -> ConditionError:
    """`states` are all that were passed, and `met` those of them that meet the target."""
    asked = target.at(equations.value(target))
    readings = [reading for state in states if not np.isnan(reading := equations.reading(target, state))]
    open_ = f"{target.phase} is not stable" if target.phase else "the composition leaves that potential open"
    if not readings:
        return ConditionError(f"{asked} does not settle {unknown}: {open_}.")
    low, high = (float(f"{round(one, 12) if target.phase else one:.10g}") for one in (min(readings), max(readings)))
    if low == high and equations.is_met(target, states[0]):
        return ConditionError(f"{asked} does not settle {unknown}: it holds {_where(unknown, states)}.")
    if met:
        where = _where(unknown, met, "at more than one")
        return ConditionError(f"{asked} does not settle {unknown}: it holds, to 8 digits, {where}.")
    found = f"stays at {low:.6g}" if low == high else f"runs from {low:.6g} to {high:.6g}"
    hint = f" Elsewhere {open_}." * (len(readings) < len(states))
    phases = equations.system.subsystem.phases
    gases = {one for state in states for one in equations.labels(state) if phases[one].is_gas}
    if target.kind == "fixed" and unknown == "T" and gases - {target.phase}:
        hint = f" If evaporation is in the way, raise P or suspend {min(gases)}."
    if may_branch := _may_branch(equations.problem, target):
        hint += _ONE_BRANCH
    found = f"{found} {target.unit}".rstrip()
    verdict = "Impossible condition" + ", as far as the search went" * may_branch
    return ConditionError(f"{verdict}: {asked} is not met {_where(unknown, states)}, where it {found}.{hint}")


def _may_branch(problem: Problem, target: Condition) -> bool:
    """At one T a potential may have two states: at a given fraction, or on the two sides of a gap."""
    return len(problem.searches) > 1 or bool(problem.reservoirs and (problem.fractions or "(" in target.phase))


def _where(unknown: str, states: Sequence[Solutions], lead: str = "at any") -> str:
    if unknown not in ("T", "P"):
        return f"{lead} {unknown}"
    values = [getattr(state, unknown)[0] for state in states]
    return f"{lead} {unknown} from {min(values):.4g} to {max(values):.4g} {Condition(unknown).unit}"
