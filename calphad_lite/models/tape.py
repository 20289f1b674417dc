"""Expressions to a tape of elementary operations, with those derivatives that F needs, by the chain rule.

Equal operations are recorded once, so all SGTE polynomials share their powers of T.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np
import sympy

from calphad_lite.models import flat
from calphad_lite.models.flat import ONE, PRESSURE, TEMPERATURE, ZERO
from calphad_lite.models.symbols import Expr
from calphad_lite.thermo.expression import Call, Expression, Piecewise, Power, Product, Sum
from calphad_lite.thermo.records import Function

Summand = tuple[int, float]  # register, weight
Operation = tuple[int, int, int, int, float]  # as `flat.OPERATION`


class TapeWriter:
    """Each method records an operation, and returns the register of its result."""

    def __init__(self) -> None:
        self._operations: list[Operation] = [(flat.INPUT, 0, 0, 0, 0.0)] * (PRESSURE + 1)
        self._summands: list[Summand] = []
        self.with_pressure = {PRESSURE}  # the registers that depend on it
        self._recorded: dict[object, int] = {}
        self._powers: dict[int, Operation] = {}  # as one operation, for the simpler derivative
        self._derivatives: defaultdict[int, dict[int, int]] = defaultdict(dict)  # by input, then register

    def __len__(self) -> int:
        return len(self._operations)

    def arrays(self) -> flat.Tape:
        return flat.Tape(np.array(self._operations, flat.OPERATION), np.array(self._summands, flat.SUMMAND))

    def new_block(self, inputs: int) -> range:
        """Registers for the inputs of a stretch of tape that can be run by itself."""
        self._recorded.clear()
        self._operations += [(flat.INPUT, 0, 0, 0, 0.0)] * inputs
        return range(len(self) - inputs, len(self))

    def _record(self, code: int, a: int, b: int = 0, c: int = 0, number: float = 0.0) -> int:
        operation = (code, a, b, c, number)
        register = self._recorded.setdefault(operation, len(self._operations))
        if register == len(self._operations):
            self._operations.append(operation)
            if a in self.with_pressure or b in self.with_pressure or c in self.with_pressure:
                self.with_pressure.add(register)
        return register

    def linear(self, summands: Sequence[Summand]) -> int:
        if len(summands) == 1 and summands[0][1] == 1:
            return summands[0][0]
        weights: dict[int, float] = {}
        for register, weight in summands:
            if register != ZERO:
                weights[register] = weights.get(register, 0.0) + weight
        kept = tuple(sorted([summand for summand in weights.items() if summand[1]]))
        if not kept:
            return ZERO
        if len(kept) == 1 and kept[0][1] == 1:
            return kept[0][0]
        register = self._recorded.setdefault(kept, len(self._operations))
        if register == len(self._operations):
            self._operations.append((flat.LINEAR, len(self._summands), len(self._summands) + len(kept), 0, 0.0))
            self._summands += kept
            if not self.with_pressure.isdisjoint(weights):
                self.with_pressure.add(register)
        return register

    def product(self, a: int, b: int) -> int:
        a, b = (a, b) if a < b else (b, a)
        return ZERO if a == ZERO else b if a == ONE else self._record(flat.PRODUCT, a, b)

    def power(self, base: int, exponent: float) -> int:
        if exponent in (0, 1):
            return base if exponent else ONE
        if not exponent.is_integer() or abs(exponent) > 100:
            register = self._record(flat.POWER, base, number=exponent)
        elif exponent == -1:
            register = self._record(flat.RECIPROCAL, base)
        else:  # by squaring, which shares the lower powers
            half = float(int(exponent / 2))
            register = self.product(self.power(base, half), self.power(base, exponent - half))
        self._powers.setdefault(register, (flat.POWER, base, 0, 0, exponent))
        return register

    def log(self, a: int) -> int:
        return self._record(flat.LOG, a)

    def exp(self, a: int) -> int:
        return self._record(flat.EXP, a)

    def select(self, test: int, limit: float, if_below: int, otherwise: int) -> int:
        return otherwise if if_below == otherwise else self._record(flat.SELECT, test, if_below, otherwise, limit)

    def derivative(self, register: int, by: int) -> int:
        """The derivative with respect to an input register."""
        # A stack in place of recursion: a database may chain thousands of functions.
        known, pending = self._derivatives[by], [register]
        while register not in known:
            if pending[-1] in known:
                pending.pop()
                continue
            formula = self._powers.get(pending[-1]) or self._operations[pending[-1]]
            operands = self._operands(formula)
            if missing := [a for a in operands if a not in known]:
                pending += missing
            elif formula[0] == flat.INPUT:
                known[pending[-1]] = ONE if pending[-1] == by else ZERO
            else:
                is_constant = not any(map(known.__getitem__, operands))
                known[pending[-1]] = ZERO if is_constant else self._chain_rule(pending[-1], formula, known)
        return known[register]

    def _operands(self, formula: Operation) -> Sequence[int]:
        code, a, b, c, _ = formula
        if code == flat.LINEAR:
            return [*self._series(a, b)]
        return () if code == flat.INPUT else (a, b) if code == flat.PRODUCT else (b, c) if code == flat.SELECT else (a,)

    def _series(self, first: int, last: int) -> dict[int, list[tuple[float, float]]]:
        """These summands as power series: by base, each exponent with its weight."""
        series = defaultdict(list)
        for source, weight in self._summands[first:last]:
            _, base, _, _, exponent = self._powers.get(source, (flat.POWER, source, 0, 0, 1.0))
            series[base].append((exponent, weight))
        return series

    def _slope_of_series(self, base: int, terms: Sequence[tuple[float, float]], inner: int) -> Summand:
        """It is multiplied by the `inner` derivative as a whole, which saves two operations for each further term."""
        if inner == ZERO:
            return ZERO, 1.0
        slopes = [(self.power(base, exponent - 1), exponent * weight) for exponent, weight in terms]
        outer, weight = slopes[0] if len(slopes) == 1 else (self.linear(slopes), 1.0)
        return self.product(inner, outer), weight

    def _chain_rule(self, register: int, formula: Operation, d: Mapping[int, int]) -> int:
        """`d` holds the derivatives of the operands."""
        code, a, b, c, number = formula
        match code:
            case flat.LINEAR:
                return self.linear([self._slope_of_series(x, terms, d[x]) for x, terms in self._series(a, b).items()])
            case flat.PRODUCT:
                return self.linear([(self.product(d[a], b), 1), (self.product(a, d[b]), 1)])
            case flat.SELECT:
                return self.select(a, number, d[b], d[c])
            case flat.LOG:
                return self.product(d[a], self.power(a, -1.0))
            case flat.EXP:
                return self.product(d[a], register)
        return self.linear([self._slope_of_series(a, [(number, 1.0)], d[a])])


class CoefficientWriter:
    """Records a database's functions of T and P."""

    def __init__(self, tape: TapeWriter, functions: Mapping[str, Function]) -> None:
        self._tape = tape
        self._names = {"T": TEMPERATURE, "P": PRESSURE}
        self._values: dict[int, int] = {}  # by id, since hashing a tree takes as long as recording it
        self._powers: dict[tuple[str, float], int] = {}
        for name, function in functions.items():
            self._names[name] = self.piecewise(function.value)

    def piecewise(self, value: Piecewise) -> int:
        if id(value) not in self._values:
            *lower, register = (self._register(piece) for piece in value.pieces)
            for piece, limit in reversed(list(zip(lower, value.limits[1:], strict=False))):
                register = self._tape.select(TEMPERATURE, limit, piece, register)
            self._values[id(value)] = register
        return self._values[id(value)]

    def _register(self, tree: Expression) -> int:
        return self._tape.linear([self._scaled(term) for term in (tree.terms if isinstance(tree, Sum) else (tree,))])

    def _scaled(self, tree: Expression) -> Summand:
        tape = self._tape
        if isinstance(tree, Product):  # the commonest first; a `match` would take several times as long
            register, weight = ONE, 1.0
            for factor in tree.factors:
                if isinstance(factor, float):
                    weight *= factor
                elif register == ONE and isinstance(factor, str):
                    register = self._names[factor]
                else:
                    other, scale = self._scaled(factor)
                    register, weight = other if register == ONE else tape.product(register, other), weight * scale
            return register, weight
        if isinstance(tree, str):
            return self._names[tree], 1.0
        if isinstance(tree, Power):
            return self._power(tree.base, tree.exponent), 1.0
        if isinstance(tree, Call):
            return (tape.log if tree.function == "LN" else tape.exp)(self._register(tree.argument)), 1.0
        return (self._register(tree), 1.0) if isinstance(tree, Sum) else (ONE, tree)

    def _power(self, base: Expression, exponent: Expression) -> int:
        tape = self._tape
        if not isinstance(exponent, float):
            return tape.exp(tape.product(self._register(exponent), tape.log(self._register(base))))
        if not isinstance(base, str):
            return tape.power(self._register(base), exponent)
        if (base, exponent) not in self._powers:
            self._powers[base, exponent] = tape.power(self._names[base], exponent)
        return self._powers[base, exponent]


def write_sympy(tape: TapeWriter, expression: Expr, known: dict[Expr, int]) -> int:
    """Record a SymPy expression, given the registers of its symbols."""

    def register(part: Expr) -> int:
        if part not in known:
            known[part] = record(part)
        return known[part]

    def scaled(part: Expr) -> tuple[int, float]:
        weight, rest = part.as_coeff_Mul()
        return (ONE if rest == 1 else register(rest)), float(weight)

    def record(part: Expr) -> int:
        if part.is_Add or part.as_coeff_Mul()[0] != 1 or part.is_Number:
            return tape.linear([scaled(term) for term in sympy.Add.make_args(part)])
        if part.is_Mul:
            return reduce(tape.product, map(register, part.args))
        if part.is_Pow:
            return tape.power(register(part.base), float(part.exp))
        if isinstance(part, sympy.Max):
            a, b = map(register, part.args)
            return tape.select(tape.linear([(a, 1), (b, -1)]), 0.0, b, a)
        if isinstance(part, sympy.Piecewise):
            (if_true, condition), (otherwise, _) = part.args
            return tape.select(register(condition.lts - condition.gts), 0.0, register(if_true), register(otherwise))
        return {sympy.log: tape.log, sympy.exp: tape.exp}[part.func](register(part.args[0]))

    return register(expression)
