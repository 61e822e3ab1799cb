"""When a stored bound, and an efficiency that follows from it, are true.

A bound is true if it is no less than the one proved today. So a later release can tighten any
bound, and still open the files of every earlier one.
"""

from designbuild.verify.proof import NUMERICAL_TIE
from designbuild.verify.rating import AGREEMENT, Score

# Beyond the paper a bound ends an iteration, which comes at least this close to its limit.
_CONVERGED = 1e-6


def bound_holds(claimed: object, score: Score) -> bool:
    least = max(score.bound * (1 - _tolerance(score)), score.value * (1 - AGREEMENT))
    return isinstance(claimed, int | float) and least <= claimed < 1e300


def efficiency_holds(claimed: object, bound: object, score: Score, rounding: float = 0.0) -> bool:
    """It is today's, or the value over the stored `bound`; with no such bound, at most today's."""
    if not isinstance(claimed, int | float) or not 0 <= claimed <= 1:
        return False
    slack = rounding + 2 * _tolerance(score) * score.efficiency
    if not isinstance(bound, int | float) or not 0 < bound < 1e300:
        return claimed <= score.efficiency + slack
    return min(abs(claimed - share) for share in (score.efficiency, score.value / bound)) <= slack


def may_meet_bound(score: Score) -> bool:
    """Whether it is as good as any approximate design known, and today's bound has all but closed.

    Where the optimum is singular, another release's iteration may have closed the last digits.
    """
    bound = score.basis
    known = bound.reached / bound.upper * (1 - NUMERICAL_TIE) if bound.upper else 0
    unclosed = not score.by_the_paper and known < 1 - 1.5 * NUMERICAL_TIE
    return unclosed and score.efficiency >= max(known, 1 - _CONVERGED)


def _tolerance(score: Score) -> float:
    """Today's bound may be above the approximate optimum, and another release's closer to it."""
    if score.by_the_paper:
        return AGREEMENT
    bound = score.basis
    gap = 1 - bound.reached / bound.upper if bound.upper and bound.is_tight else 0
    # Where the true bound is 0, both figures are rounding errors, and the gap can be negative.
    return _CONVERGED + max(gap, 0)
