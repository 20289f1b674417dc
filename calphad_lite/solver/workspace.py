"""The arrays that the kernels work in. One thread owns each workspace.

Energies and potentials are in units of R T throughout. A *set* is a phase with one constitution, held in a slot:
slots 0 .. c + 1 hold the sets that are taken to be stable, the next three are scratch, and the rest are a pool of
constitutions that were found below some tangent plane.
"""

from typing import Annotated, NamedTuple

import numpy as np

from calphad_lite.models.arrays import (
    AnyArray,
    Index,
    Indices,
    IntMatrix,
    Matrices,
    Matrix,
    SingleMatrix,
    by_reference,
    record,
)
from calphad_lite.models.flat import FlatModel
from calphad_lite.solver.jit import inner_kernel, kernel
from calphad_lite.thermo.units import Floats, Ints

LANES = 256  # samples whose energies are evaluated side by side
KNOTS = 16  # temperatures at which they are kept: see `estimates`
_SIMPLEXES = 8  # that are kept: see `tie_simplexes`
_MINIMA = 16  # slots of the pool for each phase: one search makes about so many descents in it
_ROW = LANES + 8  # rows a power of two apart would compete for the same lines of the processor's cache

SET = record(
    phase=Index,
    amount=np.float64,  # moles of formula units
    atoms=np.float64,  # per formula unit, as are G and its derivatives
    G=np.float64,
    G_T=np.float64,
    G_TT=np.float64,
    G_P=np.float64,
    height=np.float64,  # above the plane of the potentials, per mole of atoms
    fall=np.float64,  # the most that a descent that stopped early could still have gained
    roles=np.int64,  # bit r is set if constraint r speaks of this set
    near_ridge=np.bool_,  # see `response._find_ridge`
    convex=np.bool_,  # whether its Hessian is positive definite
)

STATE = record(
    temperature=np.float64,
    pressure=np.float64,
    finite=np.bool_,  # whether all Gibbs energies exist at this T and P
    linearised=np.bool_,  # whether the stable sets' forces and shifts are up to date, heating included
    sensitive=np.bool_,  # whether derivatives by P are wanted although P is given
    homogeneous=np.bool_,  # whether there is one set that may not split, and a row for each element in turn
    watching=np.bool_,  # a set below the plane is not let in, but left in the pool at
    intruder=np.int64,  # this slot, or -1
    exact=np.bool_,  # whether nothing may be taken over from another T, as for the `clearances` of a diagram
    moves=np.int64,  # to another T or P. Estimates pay only from the second on
    stable=np.int64,  # the number of stable sets
    reservoirs=np.int64,  # the number of species that the simplex may exchange freely
    pooled=np.int64,  # the slot after the last of the pool
    evaluations=np.int64,  # running counts, for benchmarks
    newton_steps=np.int64,
    searches=np.int64,
    simplex_runs=np.int64,
)

FINDINGS = record(  # of the global test in the phase at hand
    candidates=np.int64,  # how many of its samples may stand in a basin that reaches the plane
    known=np.int64,  # how many of `Scratch.minima` it has
    least=np.float64,  # the least height met,
    floor=np.float64,  # and the least to which any descent could have gone on
    deepest=np.int64,  # the slot of the lowest set below the plane, of this phase or an earlier one, or -1
)

MARGIN = record(
    height=np.float64,  # no state of the phase lay lower than this above the plane of its last test
    is_current=np.bool_,  # whether that test was at the present T and P
    evaluated=Index,  # how many of its samples have their energies at the present T and P
    is_estimated=np.bool_,  # whether the others have estimates
)


@by_reference
class Sets(NamedTuple):
    info: Annotated[AnyArray, SET, 1]
    y: Matrix  # [slot, variable]: site fractions, then their averages
    moles: Matrix  # [slot, element], per formula unit
    forces: Matrices  # [slot, cause, constituent]: see `response`
    shifts: Matrices
    crossings: Matrix  # [slot, constituent]: a change in ln y that takes it over a nearby ridge


@by_reference
class Scratch(NamedTuple):
    """Room for the evaluation of one set."""

    registers: Floats
    monomials: Floats
    values: Floats  # of the terms, and then of those with a logarithm without it
    totals: Floats
    slopes: Matrix  # [total, variable]
    hessian: Matrix
    reduced: Matrix
    minima: Matrix  # [minimum, constituent]: roots of the site fractions of those known in a phase, then its height
    majors: Indices  # the largest constituent of each sublattice
    free: Indices  # the others,
    hosts: Indices  # each with the major one that it displaces
    logs: Floats  # by variable, as are the rest: ln y
    direction: Floats  # of a descent, in ln y
    aim: Floats  # the y to which that leads
    inverses: Floats  # 1 / y
    gradient: Floats
    means: Floats  # over each sublattice
    charges: Floats  # counted from the major constituent, as are
    valences: Floats
    ties: Floats  # how the constituent that keeps the phase neutral follows each free one
    solution: Floats  # the change in each free site fraction
    growth: Floats  # of the formula unit, and
    departure: Floats  # of one element from its share, where a set may not split


@by_reference
class Simplexes(NamedTuple):
    """See `tie_simplexes`."""

    phases: IntMatrix  # [simplex, set]
    y: Matrices
    moles: Matrices
    mu: Matrix  # [simplex, element]


@by_reference
class Workspace(NamedTuple):
    state: Annotated[AnyArray, STATE, 1]
    sets: Sets
    scratch: Scratch
    simplexes: Simplexes
    mu: Floats
    matrix: Matrix  # of the Newton step or the simplex, with right-hand sides
    stiffness: Matrix  # [element, element]: how firmly the stable sets hold the potentials
    scales: Floats  # of the matrix's rows and columns
    steps: Floats  # in the potentials, and then in the amounts
    heating: Floats  # the right-hand side for a unit rise in T
    held: Floats  # moles of each element in the stable sets
    basis: Ints  # the columns of the simplex,
    amounts: Floats  # their amounts,
    column: Floats  # the composition of one that enters,
    residues: Matrix  # [set, element]: what is left of each, beyond the sets before it
    change: Floats  # and how much of each that replaces
    reservoirs: Matrix  # [reservoir, element]: mole fractions, then the potential per mole of atoms
    energies: Floats  # of all samples, per mole of atoms
    heights: Floats
    clearances: Floats  # by phase: the least height that the last search met
    findings: Annotated[AnyArray, FINDINGS, 1]
    margins: Annotated[AnyArray, MARGIN, 1]  # by phase
    planes: Matrix  # [phase, element]: that of its last test,
    scouted: Floats  # and by sample, the heights that its scouts had then
    knots: Matrix  # [knot, sample]: energies at other temperatures,
    knotted: Matrices  # [knot, phase, T or P]: and at which
    knot_registers: Matrix  # [even or odd knot, register]
    total: Floats  # by lane
    lanes: Matrix  # [register, sample]
    fractions: Matrix  # [variable, sample]
    products: Matrix  # [number of factors, sample]
    candidates: Indices  # the samples that the search, or the simplex, looks at
    places: SingleMatrix  # [constituent, candidate]: the roots of their site fractions
    lows: Floats  # their heights,
    distances: Floats  # and their squared distances from the nearest place visited
    spare: Floats  # by sample, within one function


def new_workspace(model: FlatModel, counts: Ints | None = None, pool: int = 64) -> Workspace:
    """`counts` are those of each phase's samples. Without them, it serves only to evaluate sets."""
    counts = np.zeros(len(model.phases), np.int64) if counts is None else counts
    samples, row, searched = int(counts.sum()), _ROW * bool(counts.any()), ~model.phases["ideal"]
    elements = model.stoichiometry.shape[1]
    variables = int(model.phases["variables"].max())
    totals = elements + 1 + int(model.phases["sums"].max())
    terms = int((model.phases["last_term"] - model.phases["first_term"]).max())
    working = elements + 2 + 3  # stable sets, and scratch
    slots = working + 4 * elements + _MINIMA * len(model.phases) + pool
    state = np.zeros(1, STATE)
    state["temperature"], state["pooled"] = np.nan, working
    responses = (working, elements + 2, variables)
    sets = Sets(
        np.zeros(slots, SET),
        np.zeros((slots, variables)),
        np.zeros((slots, elements)),
        np.zeros(responses),
        np.zeros(responses),
        np.zeros((working, variables)),
    )
    scratch = Scratch(
        registers=np.zeros(4 * len(model.tape.operations)),  # see `run_with_slopes`
        monomials=np.ones(1 + int((model.phases["last_monomial"] - model.phases["first_monomial"]).max())),
        values=np.zeros(2 * terms),
        totals=np.zeros(totals),
        slopes=np.zeros((totals + 2, variables)),
        hessian=np.zeros((variables, variables)),
        reduced=np.zeros((variables, variables)),
        minima=np.zeros((working + variables, variables + 1)),
        majors=np.zeros(variables, Index),
        free=np.zeros(variables, Index),
        hosts=np.zeros(variables, Index),
        **{name: np.zeros(variables) for name in Scratch._fields[Scratch._fields.index("logs") :]},
    )
    size, products = 2 * elements + 2, _lanes(int((model.terms["last"] - model.terms["first"]).max()) + 1, row)
    products[0], kept = 1.0, (_SIMPLEXES, elements)
    return Workspace(
        state,
        sets,
        scratch,
        Simplexes(np.zeros(kept, np.int64), np.zeros((*kept, variables)), np.zeros((*kept, elements)), np.zeros(kept)),
        mu=np.zeros(elements),
        matrix=np.zeros((size, size + 1)),
        stiffness=np.zeros((elements, elements)),
        residues=np.zeros((elements + 4, elements)),
        **{name: np.zeros(size) for name in ("scales", "steps", "heating", "held", "amounts", "column", "change")},
        basis=np.zeros(elements, np.int64),
        reservoirs=np.zeros((elements, elements + 1)),
        energies=np.zeros(samples),
        heights=np.zeros(samples),
        clearances=np.zeros(len(model.phases)),
        findings=np.zeros(1, FINDINGS),
        margins=np.zeros(len(model.phases), MARGIN),
        planes=np.zeros((len(model.phases), elements)),
        scouted=np.zeros(samples),
        knots=np.zeros((KNOTS, samples)),
        knotted=np.zeros((KNOTS, len(model.phases), 2)),
        knot_registers=np.zeros((2, len(model.tape.operations))),
        total=_lanes(1, row)[0],
        lanes=_lanes(len(model.tape.operations), row),
        fractions=_lanes(variables, row),
        products=products,
        candidates=np.zeros(samples, Index),
        places=np.zeros(
            (1 + model.phases["constituents"][searched].max(initial=0), counts[searched].max(initial=0)), np.float32
        ),
        lows=np.zeros(samples),
        distances=np.zeros(samples),
        spare=np.zeros(samples),
    )


def _lanes(rows: int, width: int) -> Floats:
    """Zeros that start on a line of the processor's cache, across which a vector would be slow to store."""
    room = np.zeros(rows * width + 8)
    return room[-room.ctypes.data % 64 // 8 :][: rows * width].reshape(rows, width)


@inner_kernel
def trial_slot(sets: Sets) -> int:
    """The middle one of the scratch slots, which the pool follows."""
    return int(sets.moles.shape[1] + 3)


@kernel
def copy_set(sets: Sets, source: int, target: int) -> None:
    """All but the linearisation."""
    sets.info[target] = sets.info[source]
    for i in range(sets.y.shape[1]):
        sets.y[target, i] = sets.y[source, i]
    for a in range(sets.moles.shape[1]):
        sets.moles[target, a] = sets.moles[source, a]


@kernel
def pool(work: Workspace, source: int, keep: int) -> int:
    """Add a set to the pool, and return its slot. A full pool gives up one of its last two, but not `keep`."""
    state, last = work.state[0], len(work.sets.info) - 1
    slot = state.pooled if state.pooled <= last else last - (keep == last)
    state.pooled = max(state.pooled, slot + 1)
    copy_set(work.sets, source, slot)
    return int(slot)


@kernel
def mix_sets(sets: Sets, one: int, other: int, share: float, target: int) -> None:
    """The constitution that lies a share of the way between two of one phase, not yet evaluated."""
    sets.info[target].phase = sets.info[one].phase
    for i in range(sets.y.shape[1]):
        sets.y[target, i] = (1 - share) * sets.y[one, i] + share * sets.y[other, i]


@kernel
def composition_gap(sets: Sets, one: int, other: int) -> float:
    """The largest difference in a mole fraction."""
    gap = 0.0
    for a in range(sets.moles.shape[1]):
        gap = max(gap, abs(sets.moles[one, a] / sets.info[one].atoms - sets.moles[other, a] / sets.info[other].atoms))
    return gap
