"""The power of a two-sided t test of one difference of treatments."""

import math
from bisect import bisect_left
from dataclasses import replace

from designbuild.core.bounds import bound_of
from designbuild.core.compiling import classical, compiled
from designbuild.problem import Problem
from designbuild.validate import MAX_SUBJECTS
from designbuild.verify.existence import fewest_subjects


def power_of(delta: float, standard_error: float, df: int, alpha: float) -> float | None:
    """From the noncentral t distribution. None where there is no test."""
    if df < 1 or not math.isfinite(standard_error):
        return None
    from scipy.special import nctdtr, stdtrit  # slow to load

    critical, shift = -stdtrit(df, alpha / 2), abs(delta) / standard_error
    # Far out in a tail the function gives NaN, for a probability that is 0 to working precision.
    upper, lower = (float(nctdtr(df, shift, x)) for x in (critical, -critical))
    return min(1 - (0 if math.isnan(upper) else upper) + (0 if math.isnan(lower) else lower), 1.0)


def fewest_for_power(problem: Problem, delta: float, sd: float, alpha: float, power: float) -> int:
    """No design with fewer subjects has this power for its worst pair; past the limit if none has.

    The worst variance is at least the mean one, which is 2/Φ_A, and Φ_A has its bound.
    """
    # With τ₀ unknown the least favourable effects count, which is the classical model.
    unknown = problem.averages_over_effects
    linear = classical(problem) if unknown else replace(problem, criterion="A", control=None)
    bound, sizes = bound_of(compiled(linear)).upper, range(MAX_SUBJECTS + 1)

    def may_reach(n: int) -> bool:
        df = (n - 1) * (problem.periods - 1) - (problem.t - 1)
        return (power_of(delta, sd * math.sqrt(2 / (n * bound)), df, alpha) or 0) >= power

    return bisect_left(sizes, True, lo=fewest_subjects(problem), key=may_reach)
