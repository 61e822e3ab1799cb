"""Decides whether a design meets the bound: exactly for the paper's problems, or else
numerically.
"""

import numpy as np

from designbuild.arrays import Ints
from designbuild.core.approximate import approximate
from designbuild.core.bounds import bound_of
from designbuild.core.compiled import Compiled
from designbuild.core.expansion import Expansion
from designbuild.core.paper import symmetric
from designbuild.core.paper.certificate import is_optimal_mixture, likely_x
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.problem.covariance import as_written
from designbuild.verify.matrices import Matrices, completely_symmetric

# Beyond the paper, a design meets the bound if it is short by less than both of these: a share of
# the bound, and a number of subjects. A design that can be bettered loses about 0.1/n subjects.
NUMERICAL_TIE = 1e-9
_SUBJECTS_SHORT = 1e-7


def meets_bound(problem: Compiled, table: Ints, value: float) -> bool:
    """Say whether a design's value is that of the approximate optimum, in floating point.

    With many subjects a design can be within rounding error of the bound and not meet it. Its own
    sensitivities then show that, since they move to first order where the value moves to second.
    """
    n, bound = len(table), bound_of(problem)
    if value < n * bound.upper * (1 - NUMERICAL_TIE):
        return False
    if n * bound.upper - value < _SUBJECTS_SHORT * bound.upper:
        return True
    best, information = approximate(problem), problem.information(table, np.ones(n)) / n
    if best is None or not best.complete:
        return False
    gradient = Expansion(problem, information, _SUBJECTS_SHORT / n, invariant=False).gradient()
    return bool(
        n * problem.sensitivities(best.sequences, gradient).max() - value
        < _SUBJECTS_SHORT * bound.upper
    )


def value_at_bound(problem: PaperProblem, n: int, matrices: Matrices) -> float | None:
    """The design's value if exact arithmetic shows that it equals the bound, else None.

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
