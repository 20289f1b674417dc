"""The energies of many samples from those at two fixed temperatures, the knots, which are worked out only once.

At a given constitution G is concave in T, since Cp is positive. So the chord between two knots lies below it, and can
only make the global test stricter. The scouts, whose energies are exact, show whether the data behave so.
"""

import math

from calphad_lite.models.flat import ONE, PRESSURE, TEMPERATURE, FlatModel
from calphad_lite.solver.interpreter import run
from calphad_lite.solver.jit import entry, kernel
from calphad_lite.solver.samples import Samples, fill_energies, update_energies
from calphad_lite.solver.vectors import range_of_change, set_blend
from calphad_lite.solver.workspace import KNOTS, Workspace

_SPACING = 0.125  # of the knots, in ln T. With Cp = 3 R, G sags by 0.006 R T between them, but alike for all samples
_UNEVEN = 0.02  # R T. If the scouts sag more unevenly than this, as at a jump in the data, nothing is estimated
_MANY, _WORTH = 2000, 4  # it pays for so many samples, if they are so many times the scouts


@kernel
def estimate_all_energies(model: FlatModel, samples: Samples, work: Workspace) -> bool:
    """Returns whether they all exist."""
    for p in range(len(samples.spans)):
        estimate_energies(model, samples, work, p)
    return bool(work.state[0].finite)


@entry
def estimate_energies(model: FlatModel, samples: Samples, work: Workspace, p: int) -> None:
    """Give all of a phase's samples an energy, exact or slightly low."""
    margin, span, T = work.margins[p], samples.spans[p], work.state[0].temperature
    if margin.is_estimated or margin.evaluated == span.count:
        return
    if span.count > max(_MANY, _WORTH * span.scouts) and not work.state[0].exact and work.state[0].moves > 1:
        update_energies(model, samples, work, p, span.scouts)
        knot = math.floor(math.log(T) / _SPACING)
        colder, hotter = math.exp(knot * _SPACING), math.exp((knot + 1) * _SPACING)
        if work.state[0].finite and _tie(model, samples, work, p, knot) and _tie(model, samples, work, p, knot + 1):
            share = (T - colder) / (hotter - colder)
            weights = (1 - share) * colder / T, share * hotter / T  # the energies are in R T
            below, above = work.knots[knot % KNOTS, span.first :], work.knots[(knot + 1) % KNOTS, span.first :]
            energies, chords, scouts = work.energies[span.first :], work.spare, span.scouts
            set_blend(chords, below, above, weights, 0.0, scouts)
            least, most = range_of_change(energies, chords, scouts)
            if most - least < _UNEVEN:
                set_blend(energies[scouts:], below[scouts:], above[scouts:], weights, least, span.count - scouts)
                margin.is_estimated = True
                return
    update_energies(model, samples, work, p, span.count)


@kernel
def _tie(model: FlatModel, samples: Samples, work: Workspace, p: int, knot: int) -> bool:
    """See that the phase's energies at this knot are at hand, and return whether they exist."""
    span, kept, registers = samples.spans[p], work.knotted[knot % KNOTS, p], work.knot_registers[knot % 2]
    T, P = math.exp(knot * _SPACING), work.state[0].pressure
    if kept[0] != T or (span.feels_pressure and kept[1] != P):
        if registers[TEMPERATURE] != T or registers[PRESSURE] != P:
            registers[ONE], registers[TEMPERATURE], registers[PRESSURE] = 1.0, T, P
            run(model.tape, registers, PRESSURE + 1, model.coefficients_end)
        exists = fill_energies(model, samples, work, p, 0, span.count, registers, work.knots[knot % KNOTS])
        kept[0], kept[1] = T if exists else math.nan, P
    return bool(kept[0] == T)
