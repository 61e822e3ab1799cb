"""The exact test of whether a design meets the bound."""

from dataclasses import replace

import numpy as np

from designbuild.arrays import Ints
from designbuild.core import symmetric
from designbuild.core.certificate import is_optimal_mixture, likely_x
from designbuild.core.linear_bound import exact_trace_bound
from designbuild.covariance import as_written
from designbuild.problem import Problem
from designbuild.verify.columns import linear_parts
from designbuild.verify.matrices import Matrices, completely_symmetric


def linear_value_at_bound(problem: Problem, table: Ints) -> float | None:
    """The same for any linear model: the exact information matrix has the bound's trace."""
    trace = exact_trace_bound(replace(problem, criterion="A"))
    kept, cross, nuisance = linear_parts(problem, table, problem.covariance)
    work = np.block([[nuisance, cross.T], [cross, kept]])
    for _ in range(len(nuisance)):
        pivot, column, work = work[0, 0], work[1:, 0], work[1:, 1:]
        work = work - np.outer(column, column) / pivot if pivot else work
    if trace is None or work.trace() != len(table) * trace:
        return None
    even = problem.criterion == "T" or completely_symmetric(work)
    return float(work.trace() / (problem.t - 1)) if even else None


def value_at_bound(problem: Problem, n: int, matrices: Matrices) -> float | None:
    """The design's value if it provably equals the bound, else None.

    First the design must have the value of a symmetric design with its traces: it is pseudo
    symmetric, or meets the equations of Theorem 4 (Theorem 10, for λ). Then those traces must
    pass the equivalence theorem.
    """
    traces = np.array([matrices.c11.trace(), matrices.c12.trace(), matrices.c22.trace()])
    x = symmetric.vertex(problem, traces, flat=likely_x(problem))
    lambda0 = as_written(problem.lambda0)
    kept, cross, nuisance = matrices.c11, matrices.c12, matrices.c22
    if problem.criterion == "lambda":
        nuisance, transposed = matrices.proportional(lambda0)
        kept, cross = matrices.c22, transposed.T
    if problem.model == "none":
        cross = nuisance = 0 * kept
    if (cross.T + x * nuisance).any():
        return None
    two_eigenvalues = symmetric.has_two_eigenvalues(problem)
    trace_alone = problem.criterion in ("T", "lambda") and not two_eigenvalues
    if not trace_alone and not completely_symmetric(kept + x * cross):
        return None
    if two_eigenvalues and x != lambda0 and not completely_symmetric(matrices.c22):
        return None
    if not is_optimal_mixture(problem, traces / n, x):
        return None
    return float(symmetric.exact_value(problem, traces, x))
