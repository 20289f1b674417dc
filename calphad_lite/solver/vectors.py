"""The long loops, which compile to vector instructions."""

import math

import numpy as np

from calphad_lite.models.arrays import AnyArray, Matrix, SingleMatrix, signed
from calphad_lite.solver.jit import inner_kernel, loop_kernel, minimum_kernel, sum_kernel
from calphad_lite.thermo.units import Floats

BITS = 64  # in an integer
_MANTISSA, _BIAS = 52, 1023  # of a float: its bits, and what is added to its exponent
_ALL_BITS, _INDEX_BITS = 2**63 - 1, 2**20 - 1  # no phase has a million samples


@loop_kernel
def add_multiple(target: Floats, source: Floats, factor: float, count: int) -> None:
    for s in range(count):
        target[s] += factor * source[s]


@loop_kernel
def set_multiple(target: Floats, source: Floats, factor: float, offset: float, count: int) -> None:
    for s in range(count):
        target[s] = factor * source[s] + offset


@loop_kernel
def fill(target: Floats, value: float, count: int) -> None:
    for s in range(count):
        target[s] = value


@loop_kernel
def set_product(target: Floats, a: Floats, b: Floats, count: int) -> None:
    for s in range(count):
        target[s] = a[s] * b[s]


@loop_kernel
def multiply_by_squares(target: Floats, roots: Floats, count: int) -> None:
    for s in range(count):
        target[s] *= roots[s] * roots[s]


@loop_kernel
def set_quotient(target: Floats, a: Floats, b: Floats, least: float, count: int) -> None:
    """Infinite unless b is above the least."""
    for s in range(count):
        quotient = a[s] / b[s]
        target[s] = quotient if b[s] > least else math.inf


@loop_kernel
def bits_up_to(values: Floats, limit: float, count: int) -> np.uint64:
    """Bit s is set if value s is not above the limit."""
    bits = np.uint64(0)
    for s in range(count):
        bits |= np.uint64(values[s] <= limit) << np.uint64(s)
    return bits


@inner_kernel
def without_lowest_bit(bits: np.uint64) -> tuple[np.uint64, int]:
    """And the place of that bit, which is its exponent as a float."""
    rest = np.uint64(bits) & (np.uint64(bits) - np.uint64(1))
    return rest, signed((np.float64(np.uint64(bits) ^ rest).view(np.int64) >> _MANTISSA) - _BIAS)


@sum_kernel
def add_product(target: Floats, a: Floats, b: Floats, factor: float, count: int) -> None:
    for s in range(count):
        target[s] += factor * a[s] * b[s]


@sum_kernel
def set_blend(target: Floats, a: Floats, b: Floats, weights: tuple[float, float], offset: float, count: int) -> None:
    for s in range(count):
        target[s] = weights[0] * a[s] + weights[1] * b[s] + offset


@sum_kernel
def subtract_four(
    target: Floats, source: Floats, afresh: bool, rows: tuple[Floats, ...], factors: tuple[float, ...], count: int
) -> None:
    """From the source if `afresh`, and else from the target itself."""
    a, b, c, d = rows
    if afresh:
        for s in range(count):
            target[s] = source[s] - factors[0] * a[s] - factors[1] * b[s] - factors[2] * c[s] - factors[3] * d[s]
    else:
        for s in range(count):
            target[s] = target[s] - factors[0] * a[s] - factors[1] * b[s] - factors[2] * c[s] - factors[3] * d[s]


@sum_kernel
def keep_nearest(distances: Floats, places: SingleMatrix, y: Floats, count: int) -> None:
    """Lower each squared distance to that between the roots of y and a column of `places`, whose last row is spare."""
    squares = places[-1]
    for s in range(count):
        squares[s] = 0.0
    for i in range(len(y)):
        root, row = np.float32(math.sqrt(y[i])), places[i]
        for s in range(count):
            squares[s] += (row[s] - root) * (row[s] - root)
    for s in range(count):
        distances[s] = squares[s] if squares[s] < distances[s] else distances[s]


@minimum_kernel
def range_of_change(now: Floats, before: Floats, count: int) -> tuple[float, float]:
    """The least and the most."""
    least = most = now[0] - before[0]
    for s in range(count):
        least, most = min(least, now[s] - before[s]), max(most, now[s] - before[s])
    return least, most


@sum_kernel
def dot(a: Floats, b: Floats, count: int) -> float:
    total = 0.0
    for s in range(count):
        total += a[s] * b[s]
    return total


@sum_kernel
def weighted_dot(weights: Floats, a: Floats, b: Floats, count: int) -> float:
    total = 0.0
    for s in range(count):
        total += weights[s] * a[s] * b[s]
    return total


@sum_kernel
def sum_parts(matrix: Matrix, parts: AnyArray, values: Floats) -> None:
    """Fill a matrix of derivatives: see `slope_lists`."""
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            matrix[i, j] = 0.0
    for s in range(len(parts)):
        part = parts[s]
        matrix[part.row, part.column] += (
            part.times_a * values[part.a]
            + part.times_b * values[part.b]
            + part.times_c * values[part.c]
            + part.times_d * values[part.d]
        )


@loop_kernel
def lowest(values: Floats) -> int:
    """The index of the least value, or of one that shares all but its last 20 bits.

    The least of integers is found several times faster than that of floats. So each value becomes an integer of
    the same order, with its index for its last bits.
    """
    least = _ALL_BITS
    for s in range(len(values)):
        bits = signed(np.float64(values[s]).view(np.int64))
        least = min(least, (bits ^ (bits >> 63 & _ALL_BITS)) & ~_INDEX_BITS | s)
    return least & _INDEX_BITS
