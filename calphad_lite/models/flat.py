"""The flat arrays that stand for a system's Gibbs functions in the kernels."""

from typing import Annotated, NamedTuple

import numpy as np

from calphad_lite.models.arrays import AnyArray, Index, Indices, Matrix, by_reference, record
from calphad_lite.thermo.units import Floats

# The tape is a list of operations. Operation k leaves its result in register k.
INPUT, LINEAR, PRODUCT, RECIPROCAL, POWER, LOG, EXP, SELECT = range(8)
ZERO, ONE, TEMPERATURE, PRESSURE = range(4)  # registers

OPERATION = record(code=Index, a=Index, b=Index, c=Index, number=np.float64)
SUMMAND = record(register=Index, weight=np.float64)  # LINEAR adds summands[a:b]

# A phase's monomial 0 is 1. Each later one is an earlier one, its stem, times a variable.
MONOMIAL = record(stem=Index, variable=Index)

# A term is coefficient(T, P) * product of variables[factors[first:last]], times ln(variables[log]) unless log < 0.
TERM = record(
    first=Index,
    last=Index,
    monomial=Index,  # that product
    log=np.int32,
    total=Index,  # what it adds to: an element's moles (0 .. c - 1), the energy (c), or u_k (c + 1 + k)
    value=Index,  # registers of the coefficient and its derivatives; dP is ZERO unless it depends on P
    dT=Index,
    dTT=Index,
    dP=Index,
)

# Four multiples of terms, which add to one derivative: see `slope_lists`.
PARTS = record(
    **dict.fromkeys(("row", "column", "a", "b", "c", "d"), Index),
    **dict.fromkeys(("times_a", "times_b", "times_c", "times_d"), np.float64),
)

MOST_VACANT = 0.5  # see `vacancies`

CONSTITUENT = record(
    sublattice=Index,
    average=Index,  # the variable that averages this site fraction
    share=np.float64,  # its weight in that; 0 if there is none
    twin=np.int64,  # without an average: how far on the same species lies on the next of some equivalent sublattices
    charge=np.float64,  # per formula unit
    valence=np.float64,  # the charge of one ion
    vacant=np.float64,  # its weight in the vacant share of a lattice that can empty
)

PHASE = record(
    first_constituent=Index,
    constituents=Index,
    variables=Index,  # site fractions and averages
    sublattices=Index,
    first_term=Index,
    first_energy_term=Index,  # those before it count moles
    first_sum_term=Index,  # those from here on add to a u
    last_term=Index,
    first_monomial=Index,
    last_monomial=Index,
    first_slope=Index,  # in `parts`: those of the first derivatives, and then those of the second
    first_curvature=Index,
    last_curvature=Index,
    sums=Index,  # the number of u in F(T, P, u); 0 if there is no F
    first_input=Index,  # register of u_0. F's operations follow its inputs,
    value_end=Index,  # and up to here give F,
    gradient_end=Index,  # its derivatives by u,
    thermal_end=Index,  # and by T and P
    first_output=Index,  # in `outputs`: F, F_T, F_TT, F_P, then for each u: F_u, F_uT and a row of F_uu
    wall=np.float64,  # F includes wall * R T * (vacant share - MOST_VACANT)**3 where that is positive
    family=Index,  # phases of one family share their disordered state
    handicap=np.float64,  # R T per formula unit, so that of two such phases always the same one is stable
    ordered_above=np.float64,  # a site fraction that departs further from its average makes the state ordered
    suspended=np.bool_,  # never to be stable
    charged=np.bool_,
    ideal=np.bool_,  # one site and no interactions, as a gas; energy term i is then the G of constituent i
)


@by_reference
class Tape(NamedTuple):
    operations: Annotated[AnyArray, OPERATION, 1]
    summands: Annotated[AnyArray, SUMMAND, 1]


@by_reference
class FlatModel(NamedTuple):
    """Gibbs functions of several phases, without names."""

    tape: Tape
    coefficients_end: int  # the tape up to here gives all coefficients
    phases: Annotated[AnyArray, PHASE, 1]
    constituents: Annotated[AnyArray, CONSTITUENT, 1]
    formulas: Matrix  # [element, constituent]: atoms in the species
    terms: Annotated[AnyArray, TERM, 1]
    factors: Indices
    outputs: Indices
    monomials: Annotated[AnyArray, MONOMIAL, 1]
    parts: Annotated[AnyArray, PARTS, 1]

    @property
    def stoichiometry(self) -> Floats:
        """[constituent, element]"""
        return self.formulas.T
