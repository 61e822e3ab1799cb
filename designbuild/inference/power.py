"""The power of a design, from its own variance and degrees of freedom."""

import math
from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from designbuild.arrays import Floats
from designbuild.core.bounds import bound_of
from designbuild.core.compiling import classical, compiled
from designbuild.design import Design
from designbuild.inference import distributions
from designbuild.inference.decision import Decision
from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.precision import Precision, family_of, tested_rows
from designbuild.inference.scaled_power import Power, scaled_power
from designbuild.inference.variability import cv_of, sd_of_logs
from designbuild.problem import Problem
from designbuild.problem.covariance import as_written
from designbuild.problem.models import MODELS
from designbuild.validate import MAX_SUBJECTS
from designbuild.verify.existence import fewest_subjects

# The reference's CVs among which a scaled test's type I error is highest. They include the switch
# at 30%, and the 21.4% at which the two limits of ntid meet.
_CVS_TO_TRY = (0.05, 0.1, 0.15, 0.214, 0.25, 0.3, 0.35, 0.4, 0.5, 0.7)


class TypeIError(NamedTuple):
    """The highest chance of a false claim, and the reference's CV at which it is reached."""

    chance: float
    cv: float


def level_of_each(test: Decision, count: int) -> float:
    """Return the level of each one-sided test, where Bonferroni's adjustment is for so many."""
    sides = 2 if test.kind.is_two_sided else 1
    return test.alpha / sides / (count if test.adjust == "bonferroni" else 1)


def critical_value(test: Decision, family: Floats, df: int) -> float:
    """Return the critical value of t. `family` has the covariances of all the comparisons."""
    if test.adjust == "dunnett" and len(family) > 1:
        return distributions.dunnett_value(family, test.alpha, df, test.kind.is_of_a_difference)
    return distributions.critical_value(level_of_each(test, len(family)), df)


def power_of(test: Hypothesis, precision: Precision) -> Power | None:
    """Return the chance that the trial shows what it is to show, or None where there is no test."""
    if test.is_scaled:
        level = level_of_each(test, len(precision.family))
        return scaled_power(test, precision.courses, level, precision.is_projected)
    if precision.df < 1 or not math.isfinite(precision.variance):
        return None
    if test.means is not None:
        if precision.information is None:
            return None
        shifts = np.subtract(test.means, np.mean(test.means)) / test.sigma
        noncentrality = float(shifts @ precision.information @ shifts)
        return Power(
            distributions.f_test_power(noncentrality, test.alpha, len(shifts) - 1, precision.df)
        )
    error = test.sigma * math.sqrt(precision.variance)
    critical = critical_value(test, precision.family, precision.df)
    if test.kind.is_of_a_difference:
        return Power(distributions.two_sided_power(test.effect / error, critical, precision.df))
    lower, upper = ((end - test.effect) / error for end in test.region)
    return Power(distributions.chance_within(lower, upper, critical, precision.df))


def chance_of_success(test: Hypothesis, precision: Precision) -> float:
    """Return the power as a number, which is 0 where there is no test."""
    power = power_of(test, precision)
    return power.value if power else 0.0


def type_i_error(test: Hypothesis, precision: Precision) -> TypeIError | None:
    """Return a scaled test's type I error at the least favourable CV.

    Other tests hold their level.
    """
    if not test.is_scaled:
        return None
    rough = replace(precision, is_projected=True)
    nulls = (test.at_the_limit(sd_of_logs(cv)) for cv in _CVS_TO_TRY)
    worst = max(nulls, key=lambda null: chance_of_success(null, rough))
    power = power_of(worst, precision)
    return power and TypeIError(power.value, cv_of(worst.variability.sigma_of_reference))


def least_in_proportion(test: Hypothesis, precision: Precision, target: float, step: int) -> int:
    """The least multiple of `step` that reaches the target; past the limit if none does."""
    sizes = range(step, MAX_SUBJECTS + 1, step)

    def is_enough(n: int) -> bool:
        return chance_of_success(test, precision.at(n)) >= target

    # The answer is seldom far from the design's own size, and a simulated power is slow.
    end = max(precision.n // step, 1)
    while end < len(sizes) and not is_enough(sizes[end]):
        end *= 4
    place = bisect_left(sizes, True, hi=min(end, len(sizes)), key=is_enough)
    return sizes[place] if place < len(sizes) else MAX_SUBJECTS + 1


def fewest_for_power(problem: Problem, test: Hypothesis, target: float, aim: Problem) -> int:
    """Return an n below which no design has this power. It is past the limit if no design has.

    `aim` has the comparisons. Their worst variance is at least their mean one, which is 2/Φ_A, and
    Φ_A has its bound. No design has more degrees of freedom than one that estimates only them.
    """
    if test.is_scaled:
        # The limits themselves are estimated, so the variance gives no bound on the power.
        return fewest_subjects(problem)
    linear = classical(problem) if problem.model == "proportional" else problem
    linear = replace(linear, criterion="A", control=None, terms=None, contrasts=None)
    each, rank = problem.periods - 1, int(np.linalg.matrix_rank(family_of(aim)))
    df = (0 if MODELS[problem.model].period_effects else each) - rank
    if test.means is not None:
        # No eigenvalue of the information matrix exceeds its trace.
        trace = (problem.t - 1) * bound_of(compiled(replace(linear, criterion="T"))).upper
        best = Precision("", 1, 1.0, df, each, np.eye(1), trace * np.eye(problem.t))
    else:
        if test.pair or aim.comparisons is not None:
            linear = replace(
                linear, contrasts=tuple(map(tuple, tested_rows(aim, test.pair).tolist()))
            )
        variance = 2 / (bound_of(compiled(linear)).upper or 1e-300)
        best = Precision("", 1, variance, df, each, np.eye(len(family_of(aim))))
    # Dunnett's critical value is at least the unadjusted one.
    test = replace(test, adjust="none") if test.adjust == "dunnett" else test
    return max(least_in_proportion(test, best, target, 1), fewest_subjects(problem))


def number_to_dose(problem: Problem, design: Design, rate: float) -> int:
    """n/(1 − rate), rounded up to keep the sequences even; or if they are not, the periods."""
    counts, t = design.sequences.values(), problem.t
    even = len(set(counts)) == 1 and len(counts) <= t * (t - 1)
    step = len(problem.sequences) if problem.sequences else len(counts) if even else t
    return step * math.ceil(Fraction(design.n, step) / (1 - as_written(rate))) if rate else design.n
