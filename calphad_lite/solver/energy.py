"""The Gibbs energy of a set, with its gradient and Hessian in the site fractions."""

import math

from calphad_lite.models.flat import TEMPERATURE, FlatModel
from calphad_lite.solver.interpreter import run
from calphad_lite.solver.jit import entry, inner_kernel
from calphad_lite.solver.vectors import sum_parts
from calphad_lite.solver.workspace import Scratch, Sets
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.units import Floats


@entry
def evaluate(model: FlatModel, sets: Sets, scratch: Scratch, slot: int, mu: Floats) -> float:
    """Update a set's G, moles and height from its site fractions, and return the height."""
    return evaluate_inline(model, sets, scratch, slot, mu)


@inner_kernel
def evaluate_inline(model: FlatModel, sets: Sets, scratch: Scratch, slot: int, mu: Floats) -> float:
    info = sets.info[slot]
    phase = model.phases[info.phase]
    y, totals, registers = sets.y[slot], scratch.totals, scratch.registers
    logs = scratch.logs
    elements = len(mu)

    set_averages(model, sets, slot)
    for i in range(phase.constituents):
        logs[i] = math.log(y[i])

    monomials, values, terms = scratch.monomials, scratch.values, model.terms[phase.first_term : phase.last_term]
    steps = model.monomials[phase.first_monomial : phase.last_monomial]
    for m in range(len(steps)):
        monomials[m + 1] = monomials[steps[m].stem] * y[steps[m].variable]

    for k in range(len(totals)):
        totals[k] = 0.0
    k, total = 0, 0.0  # the terms come total by total
    for t in range(len(terms)):
        term = terms[t]
        value = registers[term.value] * monomials[term.monomial]
        if term.log >= 0:
            values[len(terms) + t] = value
            value *= logs[term.log]
        values[t] = value
        if term.total != k:
            totals[k], k, total = total, term.total, 0.0
        total += value
    totals[k] = total

    G = totals[elements]
    if phase.sums:
        for k in range(phase.sums):
            registers[phase.first_input + k] = totals[elements + 1 + k]
        run(model.tape, registers, phase.first_input + phase.sums, phase.value_end)
        G += registers[model.outputs[phase.first_output]]

    info.G = height = G / (R * registers[TEMPERATURE]) + phase.handicap
    info.atoms = 0.0
    for a in range(elements):
        sets.moles[slot, a] = totals[a]
        info.atoms += totals[a]
        height -= mu[a] * totals[a]
    info.height = height / info.atoms
    return float(info.height)


@inner_kernel
def set_averages(model: FlatModel, sets: Sets, slot: int) -> None:
    """Of the site fractions of an ordered phase."""
    phase, y = model.phases[sets.info[slot].phase], sets.y[slot]
    for i in range(phase.constituents, phase.variables):
        y[i] = 0.0
    for i in range(phase.constituents if phase.variables > phase.constituents else 0):
        constituent = model.constituents[phase.first_constituent + i]
        y[constituent.average] += constituent.share * y[i]


@inner_kernel
def differentiate(model: FlatModel, sets: Sets, scratch: Scratch, slot: int, mu: Floats, lift: float) -> None:
    """Derivatives of G - (mu + lift) . moles for the set that was last evaluated.

    `scratch.slopes` gets y d/dy of each total and, in the row after them, of that function. `scratch.hessian` gets
    its d2/dy2, and `scratch.inverses` 1 / y.
    """
    phase, y = model.phases[sets.info[slot].phase], sets.y[slot]
    registers, slopes, hessian = scratch.registers, scratch.slopes, scratch.hessian
    values, weights, inverses = scratch.values, scratch.totals, scratch.inverses
    elements, RT = len(mu), R * registers[TEMPERATURE]

    if phase.sums:
        run(model.tape, registers, phase.value_end, phase.gradient_end)
    for a in range(elements):
        weights[a] = -(mu[a] + lift) * RT
    weights[elements] = 1.0
    for k in range(phase.sums):
        weights[elements + 1 + k] = registers[model.outputs[_outputs_of(phase.first_output, phase.sums, k)]]
    sum_parts(slopes, model.parts[phase.first_slope : phase.first_curvature], values)
    for first, last in ((phase.first_term, phase.first_energy_term), (phase.first_sum_term, phase.last_term)):
        for t in range(first, last):
            values[t - phase.first_term] *= weights[model.terms[t].total]
    parts = model.parts[phase.first_curvature : phase.last_curvature]
    sum_parts(hessian[: phase.variables], parts, values)

    per_RT, u_slopes = 1 / RT, slopes[elements + 1 :]
    for i in range(phase.variables):
        slope, inverses[i] = 0.0, 1 / y[i]
        for k in range(elements + 1 + phase.sums):
            slope += weights[k] * slopes[k, i]
        slopes[-2, i] = slope * per_RT
        for k in range(phase.sums):  # F_uu times the slopes of the u
            bend, row = 0.0, _outputs_of(phase.first_output, phase.sums, k) + 2
            for m in range(phase.sums):
                bend += registers[model.outputs[row + m]] * u_slopes[m, i]
            for j in range(i + 1 if bend else 0):
                hessian[i, j] += bend * u_slopes[k, j]
        scale = per_RT * inverses[i]
        for j in range(i + 1):
            hessian[i, j] = hessian[j, i] = hessian[i, j] * scale * inverses[j]


@inner_kernel
def differentiate_thermally(model: FlatModel, sets: Sets, scratch: Scratch, slot: int) -> None:
    """G_T, G_TT and G_P of the set that was last differentiated, and y dG_T/dy in the last row of `scratch.slopes`."""
    info = sets.info[slot]
    phase = model.phases[info.phase]
    registers, slopes, outputs = scratch.registers, scratch.slopes, model.outputs
    logs, u_T = scratch.logs, scratch.totals
    first_sum = sets.moles.shape[1] + 1
    per_RT = 1 / (R * registers[TEMPERATURE])

    run(model.tape, registers, phase.gradient_end, phase.thermal_end)
    for k in range(len(u_T)):
        u_T[k] = 0.0
    G_T = G_TT = G_P = 0.0
    for t in range(phase.first_energy_term, phase.last_term):
        term = model.terms[t]
        monomial = scratch.monomials[term.monomial]
        weight = per_RT
        if term.total >= first_sum:
            weight *= registers[outputs[_outputs_of(phase.first_output, phase.sums, term.total - first_sum)]]
        if term.log >= 0:
            slopes[-1, term.log] += weight * registers[term.dT] * monomial
            monomial *= logs[term.log]
        for f in range(term.first, term.last):
            slopes[-1, model.factors[f]] += weight * registers[term.dT] * monomial
        u_T[term.total] += registers[term.dT] * monomial
        G_T += weight * registers[term.dT] * monomial
        G_TT += weight * registers[term.dTT] * monomial
        G_P += weight * registers[term.dP] * monomial

    if phase.sums:
        G_T += per_RT * registers[outputs[phase.first_output + 1]]
        G_TT += per_RT * registers[outputs[phase.first_output + 2]]
        G_P += per_RT * registers[outputs[phase.first_output + 3]]
    for k in range(phase.sums):
        row = _outputs_of(phase.first_output, phase.sums, k)
        F_uT = along_T = registers[outputs[row + 1]]
        for m in range(phase.sums):
            along_T += registers[outputs[row + 2 + m]] * u_T[first_sum + m]
        G_TT += per_RT * (F_uT + along_T) * u_T[first_sum + k]
        for i in range(phase.variables):
            slopes[-1, i] += per_RT * along_T * slopes[first_sum + k, i]
    info.G_T, info.G_TT, info.G_P = G_T, G_TT, G_P


@inner_kernel
def _outputs_of(first_output: int, sums: int, k: int) -> int:
    """Where F_u, F_uT and the row of F_uu stand for u_k."""
    return first_output + 4 + k * (2 + sums)
