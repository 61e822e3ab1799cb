"""The exact information of any linear model, by counting the levels of its factors."""

from fractions import Fraction

import numpy as np

from designbuild.arrays import Exact, Ints
from designbuild.problem import Problem
from designbuild.problem.covariance import Covariance, as_written
from designbuild.problem.models import MODELS, Cells
from designbuild.verify.matrices import exact_weights


def linear_parts(
    problem: Problem, table: Ints, covariance: Covariance
) -> tuple[Exact, Exact, Exact]:
    """Direct by direct, direct by nuisance, and nuisance by nuisance."""
    t, model = problem.t, MODELS[problem.model]
    cells = Cells(table, t, problem.numbers_of(problem.placebos))
    factors = [
        (table, t),
        (cells.lagged(), t),
        *((f, t**model.order) for f in model.factors(cells)),
    ]
    upper = {
        (i, j): _product(*factors[i], *factors[j], covariance)
        for j in range(len(factors))
        for i in range(j + 1)
    }
    span = range(len(factors))
    joint = np.block([[upper[i, j] if i <= j else upper[j, i].T for j in span] for i in span])
    lambda0 = as_written(problem.lambda0)
    direct = joint[:t] + lambda0 * joint[t : 2 * t]
    return (
        direct[:, :t] + lambda0 * direct[:, t : 2 * t],
        direct[:, 2 * t :],
        joint[2 * t :, 2 * t :],
    )


def _product(one: Ints, rows: int, other: Ints, columns: int, covariance: Covariance) -> Exact:
    """G′(B_n ⊗ W)H for two factors. An absent level is counted in an extra place, then dropped."""
    weights, denominator = exact_weights(covariance)
    n, size = len(one), (rows + 1, columns + 1)
    total = np.zeros((rows, columns), dtype=object)
    for (first, second), weight in np.ndenumerate(weights):
        if weight:
            codes = (one[:, first].astype(np.int64) + 1) * size[1] + other[:, second] + 1
            counts = np.bincount(codes, minlength=size[0] * size[1]).reshape(size)
            centred = n * counts - np.outer(counts.sum(axis=1), counts.sum(axis=0))
            total += weight * centred[1:, 1:].astype(object)
    return total * Fraction(1, n * denominator)
