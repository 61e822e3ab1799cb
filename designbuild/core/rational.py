"""Exact linear algebra in Python's integers and fractions, so that no tolerance decides a rank."""

import math

import numpy as np

from designbuild.arrays import Exact


def inverse(matrix: Exact) -> Exact:
    """Invert a positive definite matrix of fractions by Gauss–Jordan, which then needs
    no pivoting.
    """
    size = len(matrix)
    work = np.hstack([matrix, np.eye(size, dtype=int).astype(object)])
    for pivot in range(size):
        work[pivot] = work[pivot] / work[pivot, pivot]
        for row in range(size):
            if row != pivot and work[row, pivot] != 0:
                work[row] = work[row] - work[row, pivot] * work[pivot]
    return work[:, size:]


def clear_denominators(values: Exact) -> tuple[Exact, int]:
    """Write fractions as integers over one denominator, and return both."""
    denominator = math.lcm(*(entry.denominator for entry in values.flat))
    return np.frompyfunc(int, 1, 1)(values * denominator), denominator


def primitive(values: Exact) -> Exact:
    """Return the smallest integers that are in the same proportions as these fractions."""
    integers = clear_denominators(values)[0]
    return integers // (math.gcd(*integers.flat) or 1)


def eliminate(matrix: Exact, count: int) -> tuple[int, Exact]:
    """Sweep the first rows out of a positive semidefinite matrix, by Bareiss's method.

    Returns their rank, and a positive multiple of the Schur complement.
    """
    work, rank, previous = primitive(matrix), 0, 1
    for _ in range(count):
        pivot, column, work = work[0, 0], work[1:, 0], work[1:, 1:]
        # In a semidefinite matrix a zero pivot has a zero column.
        if pivot != 0:
            work = (work * pivot - np.outer(column, column)) // previous
            rank, previous = rank + 1, pivot
    return rank, work


def schur_complement(matrix: Exact, count: int) -> Exact:
    """What is left of a semidefinite matrix of fractions once its first rows are swept out."""
    for _ in range(count):
        pivot, column, matrix = matrix[0, 0], matrix[1:, 0], matrix[1:, 1:]
        if pivot != 0:
            matrix = matrix - np.outer(column / pivot, column)
    return matrix
