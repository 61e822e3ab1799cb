"""Checks the equivalence theorem in exact arithmetic, which turns "very close" into "optimal"."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from designbuild.arrays import Exact
from designbuild.core.paper import symmetric
from designbuild.core.paper.blocks import blocks_for, exact_traces
from designbuild.core.paper.optimum import approximate_optimum
from designbuild.core.paper.paper_problem import PaperProblem

_LARGEST_DENOMINATOR = 10**6
_MOST_EXACT_CHECKS = 30_000


@dataclass(frozen=True, eq=False)
class ExactOptimum:
    """The approximate optimum in fractions. `value` is None where it is irrational."""

    weights: tuple[Fraction, ...]
    traces: Exact
    x: Fraction
    value: Fraction | None


def is_optimal_mixture(problem: PaperProblem, traces: Exact, x: Fraction) -> bool:
    """Whether a symmetric design with these exact traces a subject meets the theorem, at x_d = x.

    Floats set aside the blocks that fall short by far more than any rounding error.
    """
    if symmetric.quadratic(symmetric.parabolas(problem, traces), x) <= 0:
        return False
    blocks = blocks_for(problem)
    sensitivities = symmetric.sensitivity(problem, traces.astype(float), float(x), blocks.traces)
    close = blocks.sequences[sensitivities > 1 - 1e-7]
    if sensitivities.max() > 1 + 1e-7 or len(close) > _MOST_EXACT_CHECKS:
        return False
    distinct = {tuple(exact_traces(problem, sequence)) for sequence in close}
    return all(symmetric.sensitivity(problem, traces, x, np.array(s)) <= 1 for s in distinct)


def exact_optimum(problem: PaperProblem) -> ExactOptimum | None:
    """Return the simplest fractions near the optimal weights, if they can be proved optimal."""
    best = approximate_optimum(problem)
    weights = [_simplest(weight) for weight in best.weights[1:]]
    weights.insert(0, 1 - sum(weights, Fraction(0)))
    traces = np.array(weights) @ np.array([exact_traces(problem, s) for s in best.sequences])
    x = symmetric.vertex(problem, traces, flat=likely_x(problem))
    if min(weights) < 0 or not is_optimal_mixture(problem, traces, x):
        return None
    value = symmetric.exact_value(problem, traces, x)
    return ExactOptimum(tuple(weights), traces, x, value if isinstance(value, Fraction) else None)


def likely_x(problem: PaperProblem) -> Fraction:
    """The x to try for a design whose parabola is flat. Any x gives a valid bound."""
    return _simplest(approximate_optimum(problem).x)


def _simplest(number: float) -> Fraction:
    return Fraction(number).limit_denominator(_LARGEST_DENOMINATOR)
