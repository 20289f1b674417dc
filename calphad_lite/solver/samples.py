"""Energies of the sampled constitutions at a new T and P, and their heights above a plane."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from calphad_lite.models.arrays import AnyArray, Index, Matrices, Matrix, Singles, by_reference, record, signed
from calphad_lite.models.flat import PRESSURE, TEMPERATURE, FlatModel
from calphad_lite.solver.interpreter import run_lanes, run_with_slopes
from calphad_lite.solver.jit import entry, inner_kernel, kernel, sum_kernel
from calphad_lite.solver.tolerances import FLOOR
from calphad_lite.solver.vectors import (
    add_multiple,
    add_product,
    fill,
    multiply_by_squares,
    set_multiple,
    set_product,
    subtract_four,
)
from calphad_lite.solver.workspace import LANES, Sets, Workspace, trial_slot
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.units import Floats

SPAN = record(
    first=Index,  # a phase's samples,
    count=Index,
    roots=Index,  # and where its rows start in that array
    scouts=Index,  # the first so many are its end members and some others, which show how the whole phase moves
    feels_pressure=np.bool_,
    pure=np.bool_,  # its samples are its species
)


@by_reference
class Samples(NamedTuple):
    """All that depends on constitution alone. Within a phase, the sample is the fastest index."""

    spans: Annotated[AnyArray, SPAN, 1]
    x: Matrix  # [element, sample]
    ranges: Matrices  # [phase, element, least and most x]
    per_atom: Floats  # formula units per atom
    mixing: Floats  # the ideal G / R T of mixing, per formula unit
    roots: Floats  # square roots of site fractions, in which distances follow the entropy of mixing
    places: Singles  # the same, rounded, and with the constituent as the fastest index


def sample_roots(model: FlatModel, samples: Samples, phase: int) -> Matrix:
    """A phase's part of `roots`, as [constituent, sample]."""
    _, count, first, *_ = samples.spans[phase].item()
    return samples.roots[first:][: count * int(model.phases["constituents"][phase])].reshape(-1, count)


@entry
def move_to(model: FlatModel, work: Workspace, T: float, P: float) -> None:
    """Empty the pool. The samples' energies are left for `update_energies`, since many will not be needed."""
    state = work.state[0]
    state.pooled = trial_slot(work.sets) + 2
    if state.temperature != T or state.pressure != P:
        set_coefficients(model, work, T, P)
        for p in range(len(work.margins)):
            margin = work.margins[p]
            margin.evaluated, margin.is_estimated, margin.is_current = 0, False, False
        state.temperature, state.pressure, state.finite, state.linearised = T, P, True, False
        state.moves += 1


@kernel
def set_coefficients(model: FlatModel, work: Workspace, T: float, P: float) -> None:
    """For the sets alone. The simplex and the global test need `move_to`."""
    registers = work.scratch.registers
    if registers[TEMPERATURE] != T or registers[PRESSURE] != P:
        run_with_slopes(model.tape, registers, model.coefficients_end, T, P)
        work.state[0].temperature = math.nan


@entry
def fill_energies(
    model: FlatModel,
    samples: Samples,
    work: Workspace,
    p: int,
    first: int,
    last: int,
    registers: Floats,
    energies: Floats,
) -> bool:
    """G / R T per mole of atoms of some of a phase's samples, from these coefficients. Returns whether all exist."""
    phase, span, G = model.phases[p], samples.spans[p], work.total
    per_RT, total = 1 / (R * registers[TEMPERATURE]), 0.0
    for block in range(first, last, LANES):
        count, start = min(LANES, last - block), span.first + block
        if span.pure:
            for s in range(count):
                G[s] = registers[model.terms[phase.first_energy_term + block + s].value]
        else:
            _spread_fractions(model, samples, p, block, count, work.fractions)
            _sum_terms(model, work, p, registers, count)
        parts = samples.mixing[start:], samples.per_atom[start:]
        total += _per_atom(energies[start:], G, *parts, per_RT, phase.handicap, 1.0 * phase.suspended, count)
    return math.isfinite(total)


@sum_kernel
def _per_atom(
    energies: Floats,
    G: Floats,
    mixing: Floats,
    per_atom: Floats,
    per_RT: float,
    handicap: float,
    lift: float,
    count: int,
) -> float:
    """Returns their sum."""
    total = 0.0
    for s in range(count):
        energies[s] = (G[s] * per_RT + handicap + mixing[s]) * per_atom[s] + lift
        total += energies[s]
    return total


@entry
def update_energies(model: FlatModel, samples: Samples, work: Workspace, p: int, wanted: int) -> None:
    """Of a phase's first so many samples. One that does not exist lowers the flag `finite`."""
    margin = work.margins[p]
    if margin.evaluated < wanted:
        if not fill_energies(model, samples, work, p, margin.evaluated, wanted, work.scratch.registers, work.energies):
            work.state[0].finite = False
        margin.evaluated = wanted


@entry
def set_conditions(model: FlatModel, samples: Samples, work: Workspace, T: float, P: float) -> bool:
    """Move to T and P, with the energies of all samples. Returns whether they all exist."""
    move_to(model, work, T, P)
    return update_all_energies(model, samples, work)


@kernel
def update_all_energies(model: FlatModel, samples: Samples, work: Workspace) -> bool:
    for p in range(len(samples.spans)):
        update_energies(model, samples, work, p, samples.spans[p].count)
    return bool(work.state[0].finite)


@inner_kernel
def _spread_fractions(model: FlatModel, samples: Samples, p: int, first: int, count: int, fractions: Matrix) -> None:
    """The variables of some samples, side by side."""
    phase, span = model.phases[p], samples.spans[p]
    for i in range(phase.constituents, phase.variables):
        fill(fractions[i], 0.0, count)
    for i in range(phase.constituents):
        roots, constituent = (
            samples.roots[span.roots + i * span.count + first :],
            model.constituents[phase.first_constituent + i],
        )
        set_product(fractions[i], roots, roots, count)
        if constituent.share:
            add_multiple(fractions[constituent.average], fractions[i], constituent.share, count)


@inner_kernel
def _sum_terms(model: FlatModel, work: Workspace, p: int, registers: Floats, count: int) -> None:
    """Per formula unit, in J, without ideal mixing. Terms are sorted, so most share all factors but their last with
    the one before: `products[k]` holds that of the first k.
    """
    phase, G, lanes, energy = model.phases[p], work.total, work.lanes, len(work.mu)
    products, fractions, factors = work.products, work.fractions, model.factors
    fill(G, 0.0, count)
    for k in range(PRESSURE + 1 + phase.sums if phase.sums else 0):
        register = k if k <= PRESSURE else phase.first_input + k - PRESSURE - 1
        fill(lanes[register], registers[k] if k <= PRESSURE else 0.0, count)
    before = known = 0  # where the last term's factors start, and how many of them are in `products`
    for t in range(phase.first_energy_term, phase.last_term):
        term = model.terms[t]
        if term.log >= 0:
            continue
        leading, shared = max(signed(term.last) - signed(term.first) - 1, 0), 0
        while shared < min(leading, known) and factors[term.first + shared] == factors[before + shared]:
            shared += 1
        for k in range(shared, leading):
            set_product(products[k + 1], products[k], fractions[factors[term.first + k]], count)
        before, known = term.first, leading
        total = G if term.total == energy else lanes[phase.first_input + term.total - energy - 1]
        last = fractions[factors[term.last - 1]] if term.last > term.first else products[0]
        add_product(total, products[leading], last, registers[term.value], count)
    if phase.sums:
        run_lanes(model.tape, lanes, phase.first_input + phase.sums, phase.value_end, count)
        add_multiple(G, lanes[model.outputs[phase.first_output]], 1.0, count)


@entry
def update_heights(samples: Samples, work: Workspace, p: int, heights: Floats) -> None:
    """Of a phase's first samples, above the plane `work.mu`."""
    first, mu, x = samples.spans[p].first, work.mu, samples.x
    energies, count, last = work.energies[first:], len(heights), len(mu) - 1
    for a in range(0, len(mu), 4):  # four elements in one pass
        b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
        rows = x[a, first:], x[b, first:], x[c, first:], x[d, first:]
        factors = mu[a], mu[b] * (b > a), mu[c] * (c > b), mu[d] * (d > c)
        subtract_four(heights, energies, a == 0, rows, factors, count)


@inner_kernel
def sample_height(samples: Samples, work: Workspace, sample: int) -> float:
    """The same of one sample, counted among those of all phases."""
    height = work.energies[sample]
    for a in range(len(work.mu)):
        height -= work.mu[a] * samples.x[a, sample]
    return float(height)


@kernel
def load_sample(model: FlatModel, samples: Samples, sets: Sets, slot: int, p: int, index: int) -> None:
    """Put a phase's sample into a slot, not yet evaluated."""
    span = samples.spans[p]
    sets.info[slot].phase = p
    for i in range(model.phases[p].constituents):
        sets.y[slot, i] = max(samples.roots[span.roots + i * span.count + index] ** 2, FLOOR)


@entry
def enter_samples(model: FlatModel, samples: Samples, registers: Floats, p: int, logs: Matrix) -> None:
    """Fill in the rest of a phase's part of the table, from its roots and their logarithms."""
    phase, span, elements = model.phases[p], samples.spans[p], len(samples.x)
    x, per_atom = samples.x, samples.per_atom[span.first :]
    for term in model.terms[phase.first_term : phase.last_term]:
        if term.total < elements or term.log >= 0:
            total, coefficient = samples.mixing[span.first :], 2 * registers[term.value] / (R * registers[TEMPERATURE])
            if term.log >= 0:
                set_multiple(per_atom, logs[term.log], coefficient, 0.0, span.count)
            else:
                total = x[term.total, span.first :]
                fill(per_atom, registers[term.value], span.count)
            for f in range(term.first, term.last):
                multiply_by_squares(per_atom, samples.roots[span.roots + model.factors[f] * span.count :], span.count)
            add_multiple(total, per_atom, 1.0, span.count)
    fill(per_atom, 0.0, span.count)  # so far it held one term at a time
    for a in range(elements):
        add_multiple(per_atom, x[a, span.first :], 1.0, span.count)
    for s in range(span.count):
        per_atom[s] = 1 / per_atom[s]
    for a in range(elements):
        row, least, most = x[a, span.first :], math.inf, 0.0
        for s in range(span.count):
            row[s] *= per_atom[s]
            least, most = row[s] if row[s] < least else least, row[s] if row[s] > most else most
        samples.ranges[p, a, 0], samples.ranges[p, a, 1] = least, most
