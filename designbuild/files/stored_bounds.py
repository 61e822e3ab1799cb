"""When a stored bound, and an efficiency that follows from it, are true.

A bound is true if it is no less than the one proved today. So a later release can tighten any
bound, and still open the files of every earlier one.
"""

from designbuild.core.bounds import is_tight
from designbuild.problem import Problem
from designbuild.verify.rating import AGREEMENT, Score

# A loose bound ends a long iteration, whose rounding errors differ between processors.
_LOOSE_AGREEMENT = 1e-4


def bound_holds(claimed: object, score: Score, problem: Problem) -> bool:
    least = max(score.bound * (1 - _tolerance(problem)), score.value * (1 - AGREEMENT))
    return isinstance(claimed, int | float) and least <= claimed < 1e300


def efficiency_holds(
    claimed: object, bound: object, score: Score, problem: Problem, rounding: float = 0.0
) -> bool:
    """It is today's, or the value over the stored `bound`; with no such bound, at most today's."""
    if not isinstance(claimed, int | float) or not 0 <= claimed <= 1:
        return False
    slack = rounding + 2 * _tolerance(problem) * score.efficiency
    if not isinstance(bound, int | float) or not 0 < bound < 1e300:
        return claimed <= score.efficiency + slack
    return min(abs(claimed - share) for share in (score.efficiency, score.value / bound)) <= slack


def _tolerance(problem: Problem) -> float:
    return AGREEMENT if is_tight(problem) else _LOOSE_AGREEMENT
