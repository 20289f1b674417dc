"""Small dense linear systems, solved in place."""

from calphad_lite.models.arrays import Matrix
from calphad_lite.solver.jit import entry, kernel
from calphad_lite.thermo.units import Floats, Ints

_SINGULAR = 1e-14  # a smaller pivot is what rounding leaves of zero


@entry
def eliminate(A: Matrix, size: int) -> None:
    """Gaussian elimination with row pivoting. Column `size` holds the right-hand side, and then the solution."""
    for k in range(size):
        pivot, largest = k, abs(A[k, k])
        for i in range(size):  # loops that start at 0 need no check for negative indices
            if i > k and abs(A[i, k]) > largest:
                pivot, largest = i, abs(A[i, k])
        row, other = A[k, k : size + 1], A[pivot, k : size + 1]
        for j in range(len(row) if pivot != k else 0):
            row[j], other[j] = other[j], row[j]
        for i in range(k + 1, size):
            other = A[i, k:]
            factor = other[0] / row[0]
            for j in range(len(row) if factor else 0):
                other[j] -= factor * row[j]
    for k in range(size - 1, -1, -1):
        row = A[k, k : size + 1]
        known = row[-1] = row[-1] / row[0]
        for i in range(k):
            A[i, size] -= A[i, k] * known


@kernel
def eliminate_fully(A: Matrix, size: int, order: Ints, x: Floats) -> float:
    """The same with full pivoting, for a scaled matrix that may be singular. What it leaves open is zero in `x`.

    Returns the largest right-hand side that could not be met.
    """
    rank = 0
    for k in range(size):
        order[k], x[k] = k, 0.0
    while rank < size:
        row = column = rank
        for i in range(rank, size):
            for j in range(rank, size):
                if abs(A[i, order[j]]) > abs(A[row, order[column]]):
                    row, column = i, j
        if not abs(A[row, order[column]]) > _SINGULAR:
            break
        order[rank], order[column] = order[column], order[rank]
        for j in range(size + 1):
            A[rank, j], A[row, j] = A[row, j], A[rank, j]
        for i in range(rank + 1, size):
            factor = A[i, order[rank]] / A[rank, order[rank]]
            for j in range(size + 1):
                A[i, j] -= factor * A[rank, j]
            A[i, order[rank]] = 0.0
        rank += 1
    for k in range(rank - 1, -1, -1):
        rest = A[k, size]
        for j in range(k + 1, rank):
            rest -= A[k, order[j]] * x[order[j]]
        x[order[k]] = rest / A[k, order[k]]
    unmet = 0.0
    for k in range(rank, size):
        unmet = max(unmet, abs(A[k, size]))
    return unmet


@entry
def least_pivot(A: Matrix, size: int) -> float:
    """The last pivot of a positive semidefinite matrix, taking the largest first: near zero if it is singular."""
    least = 0.0
    for _ in range(size):
        k = 0
        for i in range(size):
            if A[i, i] > A[k, k]:
                k = i
        least = A[k, k]
        if least <= 0:
            return 0.0
        for i in range(size):
            if i != k:
                factor = A[i, k] / least
                for j in range(size):
                    A[i, j] -= factor * A[k, j]
        for j in range(size):
            A[k, j] = 0.0
    return float(least)
