"""How a set's constitution responds to the potentials and to temperature (Hillert, Physica B 103 (1981) 31).

There are c + 2 causes of change: a unit rise in each element's potential, the gradient that is left at present,
and a unit rise in T. For each, `forces` is what it adds to minus the gradient, counted from the major constituent
of each sublattice, and `shifts` is the change in ln y that restores internal equilibrium.
"""

import math

from calphad_lite.models.arrays import AnyArray, signed
from calphad_lite.models.flat import TEMPERATURE, FlatModel
from calphad_lite.solver.constitution import balance_vanishing_charges, find_majors
from calphad_lite.solver.energy import differentiate, differentiate_thermally, evaluate_inline
from calphad_lite.solver.jit import entry, inner_kernel, kernel
from calphad_lite.solver.vectors import add_multiple, dot, set_multiple, weighted_dot
from calphad_lite.solver.workspace import Scratch, Sets
from calphad_lite.thermo.constants import R
from calphad_lite.thermo.units import Floats

# What a linearisation is for.
DESCENT, BALANCE, HEATING = range(3)  # lowering the height per atom; a Newton step; that and derivatives by T
_FEW = 16  # constituents, up to which a plain loop is faster than vector instructions
_RIDGE_REACH, _PAST_RIDGE = 0.15, 0.003  # how near a ridge is looked for, and how far beyond to start; in 2 sqrt(y)
_LEVEL = 1e-4  # a variance of u below which it hardly depends on the constitution
_KICK = 0.05  # of a site fraction, along a concave direction
_FLATTEST, _FLATTEST_CONCAVE = 1e-9, 1e-3  # the least pivot, as a part of the 1 / y that ideal mixing alone gives


@entry
def linearise(model: FlatModel, sets: Sets, scratch: Scratch, slot: int, mu: Floats, purpose: int) -> None:
    """Evaluate a set, and find the forces and shifts that the purpose needs."""
    info = sets.info[slot]
    phase = model.phases[info.phase]
    constituents = model.constituents[phase.first_constituent : phase.first_constituent + phase.constituents]
    y, forces, shifts = sets.y[slot], sets.forces[slot], sets.shifts[slot]
    elements = len(mu)
    first = elements if purpose == DESCENT else 0
    last = elements + 2 if purpose == HEATING else elements + 1

    find_majors(constituents, y, scratch.majors)
    if phase.ideal:
        _ideal_forces(model, sets, scratch.registers, slot, mu, purpose)
        _ideal_shifts(constituents, phase.charged, y, scratch, forces, shifts, first, last)
        info.convex = True
        if phase.charged:
            balance_vanishing_charges(constituents, y, scratch, shifts[elements])
        return
    height = evaluate_inline(model, sets, scratch, slot, mu)
    if phase.constituents == phase.sublattices and purpose != HEATING:  # a compound has nothing to respond with
        for cause in range(first, last):
            for i in range(phase.constituents):
                forces[cause, i] = shifts[cause, i] = 0.0
        info.convex = True
        return
    differentiate(model, sets, scratch, slot, mu, height if purpose == DESCENT else 0.0)
    if purpose == HEATING:
        differentiate_thermally(model, sets, scratch, slot)
        _find_ridge(model, sets, scratch, slot)
    _general_forces(constituents, scratch, forces, first, last)
    if phase.variables > phase.constituents:
        _pass_on_averages(constituents, phase.variables, scratch.hessian)
    info.convex = general_shifts(constituents, y, scratch, forces, shifts, first, last, purpose == DESCENT)
    if phase.charged:
        balance_vanishing_charges(constituents, y, scratch, shifts[elements])


@inner_kernel
def coupling(sets: Sets, slot: int, count: int, effect: int, cause: int) -> float:
    """The change that a cause makes in the moles of an element (or, for the other two, in -G and -G_T)."""
    y, forces, shifts, total = sets.y[slot], sets.forces[slot, effect], sets.shifts[slot, cause], 0.0
    if count > _FEW:
        return weighted_dot(y, forces, shifts, count)
    for i in range(count):
        total += y[i] * forces[i] * shifts[i]
    return total


@inner_kernel
def _ideal_forces(model: FlatModel, sets: Sets, registers: Floats, slot: int, mu: Floats, purpose: int) -> None:
    """The whole evaluation of an ideal phase, in time proportional to its number of species."""
    info = sets.info[slot]
    phase = model.phases[info.phase]
    y, moles, forces = sets.y[slot], sets.moles[slot], sets.forces[slot]
    elements, count, T = len(mu), phase.constituents, registers[TEMPERATURE]
    terms, residual, heating = model.terms[phase.first_energy_term :], forces[elements], forces[elements + 1]
    per_RT = 1 / (R * T)
    G_TT = G_P = 0.0
    for i in range(count):
        log = math.log(y[i])
        residual[i] = -(registers[terms[i].value] * per_RT + log)
        if purpose == HEATING:
            heating[i] = -(registers[terms[i].dT] * per_RT + log * (1 / T))
            G_TT += y[i] * registers[terms[i].dTT]
            G_P += y[i] * registers[terms[i].dP]
    info.G, info.G_T, info.G_TT, info.G_P = (
        -dot(y, residual, count),
        -dot(y, heating, count),
        G_TT * per_RT,
        G_P * per_RT,
    )
    height, atoms = info.G, 0.0
    for a in range(elements):
        moles[a] = dot(y, model.formulas[a, phase.first_constituent :], count)
        height -= mu[a] * moles[a]
        atoms += moles[a]
    info.atoms, info.height = atoms, height / atoms
    for a in range(elements):
        formula = model.formulas[a, phase.first_constituent :]
        add_multiple(residual, formula, mu[a] + (info.height if purpose == DESCENT else 0.0), count)
        if purpose != DESCENT:
            set_multiple(forces[a], formula, 1.0, 0.0, count)


@inner_kernel
def _ideal_shifts(
    constituents: AnyArray,
    charged: bool,
    y: Floats,
    scratch: Scratch,
    forces: Floats,
    shifts: Floats,
    first: int,
    last: int,
) -> None:
    """The Hessian is 1 / y on its diagonal, so a shift is the force less its mean and its part along the charge."""
    count, major, q = len(constituents), scratch.majors[0], scratch.charges
    variance = 0.0
    if charged:
        for i in range(count):
            q[i] = constituents[i].charge - constituents[major].charge
        set_multiple(q, q, 1.0, -dot(y, q, count), count)
        variance = weighted_dot(y, q, q, count)
    for cause in range(first, last):
        force, shift = forces[cause], shifts[cause]
        set_multiple(shift, force, 1.0, -force[major], count)
        set_multiple(force, shift, 1.0, 0.0, count)
        set_multiple(shift, force, 1.0, -dot(y, force, count), count)
        if charged:
            add_multiple(shift, q, -weighted_dot(y, q, force, count) / variance, count)


@inner_kernel
def _find_ridge(model: FlatModel, sets: Sets, scratch: Scratch, slot: int) -> None:
    """Where a u passes through zero, the magnetic energy has a ridge between two minima. Note the nearest, if any."""
    info, y, elements = sets.info[slot], sets.y[slot], sets.moles.shape[1]
    phase = model.phases[info.phase]
    constituents = model.constituents[phase.first_constituent : phase.first_constituent + phase.constituents]
    info.near_ridge, ridge, nearest = False, -1, _RIDGE_REACH
    for k in range(signed(phase.sums)):
        u, slopes = scratch.registers[phase.first_input + k], scratch.slopes[elements + 1 + k]
        distance = abs(u) / _steepest_way(constituents, y, slopes, scratch, scratch.gradient)
        if 0 < distance < nearest:
            info.near_ridge, ridge, nearest = True, k, distance
    if info.near_ridge:
        u, crossing = scratch.registers[phase.first_input + ridge], sets.crossings[slot]
        slope = _steepest_way(constituents, y, scratch.slopes[elements + 1 + ridge], scratch, crossing)
        for i in range(phase.constituents):
            crossing[i] *= -math.copysign(2 * nearest + _PAST_RIDGE, u) / slope


@kernel
def _steepest_way(constituents: AnyArray, y: Floats, slopes: Floats, scratch: Scratch, way: Floats) -> float:
    """The change in ln y along which a sum u rises fastest. Returns that slope, or NaN if u hardly varies."""
    means, variance = scratch.means, 0.0
    for i in range(len(constituents)):
        j = constituents[i].average
        way[i], means[i] = (
            slopes[i] * scratch.inverses[i] + constituents[i].share * slopes[j] * scratch.inverses[j],
            0.0,
        )
    for i in range(len(constituents)):
        means[constituents[i].sublattice] += y[i] * way[i]
    for i in range(len(constituents)):
        way[i] -= means[constituents[i].sublattice]
        variance += y[i] * way[i] ** 2
    return math.sqrt(variance) if variance > _LEVEL else math.nan


@inner_kernel
def _general_forces(constituents: AnyArray, scratch: Scratch, forces: Floats, first: int, last: int) -> None:
    elements, slopes, plain, inverses = len(forces) - 2, scratch.slopes, scratch.gradient, scratch.inverses
    for cause in range(first, last):
        row, sign = (slopes[cause], 1.0) if cause < elements else (slopes[cause - len(forces)], -1.0)
        for i in range(len(constituents)):
            j = constituents[i].average
            plain[i] = sign * (row[i] * inverses[i] + constituents[i].share * row[j] * inverses[j])
        for i in range(len(constituents)):
            forces[cause, i] = plain[i] - plain[scratch.majors[constituents[i].sublattice]]


@inner_kernel
def _pass_on_averages(constituents: AnyArray, variables: int, H: Floats) -> None:
    """Their part of the Hessian goes to the site fractions that they average."""
    for i in range(len(constituents)):
        share, average = constituents[i].share, constituents[i].average
        for j in range(variables if share else 0):
            H[i, j] += share * H[average, j]
    for j in range(len(constituents)):
        share, average = constituents[j].share, constituents[j].average
        for i in range(len(constituents) if share else 0):
            H[i, j] += share * H[i, average]


@inner_kernel
def general_shifts(
    constituents: AnyArray,
    y: Floats,
    scratch: Scratch,
    forces: Floats,
    shifts: Floats,
    first: int,
    last: int,
    kick: bool,
) -> bool:
    """Solve for the shifts in the free site fractions, and return whether the set is convex.

    The major constituents fill the sublattices, and the largest charged minor one keeps the phase neutral.
    """
    H, reduced, majors, free = scratch.hessian, scratch.reduced, scratch.majors, scratch.free
    hosts, tied, solution = scratch.hosts, scratch.ties, scratch.solution
    size, balancer, most = 0, -1, 0.0
    for i in range(len(constituents)):
        major = majors[constituents[i].sublattice]
        if i != major:
            free[size], tied[size] = i, constituents[i].charge - constituents[major].charge
            if tied[size] ** 2 * y[i] > most:
                balancer, most = size, tied[size] ** 2 * y[i]
            size += 1
    if balancer >= 0:  # it goes last
        free[balancer], free[size - 1] = free[size - 1], free[balancer]
        tied[balancer], tied[size - 1] = tied[size - 1], tied[balancer]
    for f in range(size):
        hosts[f] = majors[constituents[free[f]].sublattice]
        own, host = H[free[f]], H[hosts[f]]
        for g in range(f + 1):
            reduced[f, g] = own[free[g]] - own[hosts[g]] - host[free[g]] + host[hosts[g]]
    if balancer >= 0:
        size -= 1
        for f in range(size):
            tied[f] /= -tied[size]
            for g in range(f + 1):
                reduced[f, g] += tied[f] * (reduced[size, g] + tied[g] * reduced[size, size])
                reduced[f, g] += tied[g] * reduced[size, f]

    concave = _factorise(reduced, size, scratch.inverses, free)
    for cause in range(first, last):
        for f in range(size):
            solution[f] = forces[cause, free[f]] + (tied[f] * forces[cause, free[size]] if balancer >= 0 else 0.0)
        _substitute(reduced, size, solution, concave if kick else -1, _KICK * y[free[max(concave, 0)]])
        if balancer >= 0:
            solution[size] = 0.0
            for f in range(size):
                solution[size] += tied[f] * solution[f]
        for i in range(len(constituents)):
            shifts[cause, i] = 0.0
        for f in range(size + (balancer >= 0)):
            shifts[cause, free[f]] = solution[f] * scratch.inverses[free[f]]
            shifts[cause, hosts[f]] -= solution[f] * scratch.inverses[hosts[f]]
    return concave < 0


@inner_kernel
def _factorise(A: Floats, size: int, inverses: Floats, free: AnyArray) -> int:
    """L D L' in place, with 1 / D on the diagonal. Each pivot is made positive, so that steps lead downhill. Returns
    the first that was negative.
    """
    concave = -1
    for j in range(size):
        row = A[j]
        for k in range(j):
            rest = row[k]
            for m in range(k):
                rest -= row[m] * A[k, m]
            row[k] = rest
        pivot, least = row[j], _FLATTEST * inverses[free[j]]
        for k in range(j):
            scaled = row[k]
            row[k] *= A[k, k]
            pivot -= scaled * row[k]
        if pivot < -least:
            concave = j if concave < 0 else concave
            least = _FLATTEST_CONCAVE * inverses[free[j]]
        row[j] = 1 / max(abs(pivot), least)
    return concave


@inner_kernel
def _substitute(A: Floats, size: int, x: Floats, concave: int, kick: float) -> None:
    """Solve in place. Along a concave direction go at least `kick`, so as to leave a saddle and break symmetry."""
    for j in range(size):
        rest = x[j]
        for k in range(j):
            rest -= A[j, k] * x[k]
        x[j] = rest
    for j in range(size):
        x[j] *= A[j, j]
    if concave >= 0 and abs(x[concave]) < kick:
        x[concave] = math.copysign(kick, x[concave])
    for j in range(size - 1, 0, -1):
        row, known = A[j], x[j]
        for k in range(j):
            x[k] -= row[k] * known
