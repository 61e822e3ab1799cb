"""The criterion of a pseudo symmetric design, which depends only on its three traces.

By Proposition 1 of Zheng (2013) the eigenvalues, times t − 1, are `low` = min_x q(x), once, and
`high` = q(λ₀), t − 2 times. Where only `low` counts, the two are taken as equal. Traces lie along
the last axis, as floats or, except in `value_of`, as fractions.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from designbuild.arrays import Exact, Floats
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.problem.covariance import as_written


def has_two_eigenvalues(problem: PaperProblem) -> bool:
    return problem.model == "proportional" and problem.criterion in "ADT" and problem.t > 2


def quadratic(coefficients: Exact, x: Any) -> Any:
    """The paper's q(x) = c11 + 2 c12 x + c22 x²."""
    return coefficients[..., 0] + 2 * x * coefficients[..., 1] + x * x * coefficients[..., 2]


def guess(problem: PaperProblem, like: Exact) -> Any:
    """λ₀, as a fraction if the array `like` is exact."""
    return as_written(problem.lambda0) if like.dtype == object else problem.lambda0


def parabolas(problem: PaperProblem, traces: Exact) -> Exact:
    """The coefficients of the quadratic whose minimum is `low`: q, or r of section 3.5."""
    if problem.model == "none":
        return traces * np.array([1, 0, 0])
    if problem.criterion != "lambda":
        return traces
    lambda0, c22 = guess(problem, traces), traces[..., 2]
    parts = [c22, traces[..., 1] + lambda0 * c22, quadratic(traces, lambda0)]
    return np.stack([np.asarray(part) for part in parts], axis=-1)


def eigenvalues(problem: PaperProblem, traces: Floats) -> tuple[Floats, Floats]:
    """Return `low` and `high`, the two eigenvalues that the module's opening defines."""
    constant, linear, curvature = np.moveaxis(parabolas(problem, traces), -1, 0)
    # Flooring the curvature can only overstate `low`, which keeps it an upper bound.
    floor = 1e-13 * np.abs(traces).sum(axis=-1) + 1e-300
    low = np.maximum(constant - linear**2 / np.maximum(curvature, floor), 0)
    return low, quadratic(traces, problem.lambda0) if has_two_eigenvalues(problem) else low


def value_of(problem: PaperProblem, traces: Floats) -> Floats:
    """Return the criterion value. No design with these traces has a higher one."""
    low, high = eigenvalues(problem, traces)
    return _mean_eigenvalue(problem, low, np.maximum(high, 1e-300))


def _mean_eigenvalue(problem: PaperProblem, low: Any, high: Any) -> Any:
    """Return the criterion. Fractions stay fractions, except in a geometric mean of two numbers."""
    order = problem.t - 1
    if not has_two_eigenvalues(problem):
        return low / order
    if problem.criterion == "A":
        return low * high / (high + (order - 1) * low)
    if problem.criterion == "T":
        return (low + (order - 1) * high) / order**2
    if isinstance(low, Fraction) and low == high:
        return low / order
    return high * (low / high) ** (1 / order) / order


def exact_value(problem: PaperProblem, traces: Exact, x: Fraction) -> Fraction | float:
    """`value_of` for exact traces whose parabola is least at x; a float if it needs a root."""
    low = quadratic(parabolas(problem, traces), x)
    return _mean_eigenvalue(problem, low, quadratic(traces, guess(problem, traces)))


def share_of_low(problem: PaperProblem, low: Any, high: Any) -> Any:
    """The μ for which the criterion, near (low, high), grows like μ·low + (1 − μ)·high."""
    if not has_two_eigenvalues(problem):
        return 1
    power = {"A": 2, "D": 1, "T": 0}[problem.criterion]
    return 1 / (1 + (problem.t - 2) * (low / high) ** power)


def sensitivity(problem: PaperProblem, design: Exact, x: Any, traces: Exact) -> Any:
    """The left side of the equivalence theorem for sequences with `traces`, at a design.

    It is linear in the traces, and times the design's value it bounds the value of every mixture
    of those sequences. `x` is where the design's parabola is least.
    """
    low, own_low = (quadratic(parabolas(problem, part), x) for part in (design, traces))
    if not has_two_eigenvalues(problem):
        return own_low / low
    high, own_high = (quadratic(part, guess(problem, design)) for part in (design, traces))
    mu = share_of_low(problem, low, high)
    return (mu * own_low + (1 - mu) * own_high) / (mu * low + (1 - mu) * high)


def vertex(problem: PaperProblem, design: Exact, flat: Any = 0) -> Any:
    """x_d, where the design's parabola is least; `flat` if it is the same everywhere."""
    _, linear, curvature = parabolas(problem, design)
    return -linear / curvature if curvature > 0 else flat
