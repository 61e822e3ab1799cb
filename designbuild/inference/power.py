"""The power of a design, from its own variance and degrees of freedom."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from designbuild.arrays import Floats
from designbuild.core.bounds import bound_of
from designbuild.core.compiling import classical, compiled
from designbuild.design import Design
from designbuild.inference import distributions
from designbuild.inference.hypothesis import DIFFERENCE, Hypothesis
from designbuild.problem import Problem
from designbuild.problem.comparisons import in_words
from designbuild.problem.covariance import as_written
from designbuild.problem.models import MODELS
from designbuild.validate import MAX_SUBJECTS
from designbuild.verify.existence import fewest_subjects
from designbuild.verify.rating import Rating


@dataclass(frozen=True, eq=False)
class Precision:
    """What a design of n subjects gives a test: of one comparison, with σ² = 1.

    Attributes
    ----------
    df_each
        The degrees of freedom that a further subject adds.
    family
        The covariances of the estimates of all the comparisons that an adjustment is for.
    """

    comparison: str
    n: int
    variance: float
    df: int
    df_each: float
    family: Floats

    def at(self, n: int) -> "Precision":
        """With as many subjects, in the same proportions."""
        df = self.df + math.floor((n - self.n) * self.df_each)
        return replace(self, n=n, variance=self.variance * self.n / n, df=df)


def family_of(problem: Problem) -> Floats:
    """The comparisons that a design is for. A factorial term's are scaled like a difference."""
    if problem.comparisons is None:
        unit = np.eye(problem.t)
        return np.array([unit[b] - unit[a] for a, b in combinations(range(problem.t), 2)])
    rows = problem.comparisons
    return 2 * rows / np.abs(rows).sum(axis=1, keepdims=True) if problem.terms else rows


def _tested(problem: Problem, pair: tuple[str, ...] | None) -> Floats:
    if pair is None:
        return family_of(problem)
    return -np.diff(np.eye(problem.t)[list(problem.numbers_of(pair))], axis=0)


def precision_of(
    problem: Problem, n: int, rating: Rating, pair: tuple[str, ...] | None
) -> Precision:
    """Of the pair, or else of the least precise comparison; at the least favourable effects."""
    rows, information = _tested(problem, pair), rating.least_favourable
    [variances] = information.variances(rows)
    worst = int(np.argmax(variances >= variances.max() * (1 - 1e-9)))
    each = float(sum(length * chance for length, chance in problem.errors.completions) - 1)
    family = family_of(problem)
    # Of a family that is not all estimable, only the number of members is known.
    covariances = (
        information.covariances(family) if information.estimates(family) else np.eye(len(family))
    )
    name = in_words(tuple(rows[worst].tolist()), problem.treatments)
    return Precision(name, n, float(variances[worst]), rating.residual_df, each, covariances)


def critical_value(test: Hypothesis, precision: Precision) -> float:
    two_sided, count = test.test == DIFFERENCE, len(precision.family)
    if test.adjust == "dunnett" and count > 1:
        return distributions.dunnett_value(precision.family, test.alpha, precision.df, two_sided)
    level = test.alpha / (2 if two_sided else 1) / (count if test.adjust == "bonferroni" else 1)
    return distributions.critical_value(level, precision.df)


def power_of(test: Hypothesis, precision: Precision) -> float | None:
    """None where there is no test."""
    if precision.df < 1 or not math.isfinite(precision.variance):
        return None
    error, critical = test.sigma * math.sqrt(precision.variance), critical_value(test, precision)
    if test.test == DIFFERENCE:
        return distributions.two_sided_power(test.effect / error, critical, precision.df)
    lower, upper = ((end - test.effect) / error for end in test.region)
    return distributions.chance_within(lower, upper, critical, precision.df)


def least_in_proportion(test: Hypothesis, precision: Precision, target: float, step: int) -> int:
    """The least multiple of `step` that reaches the target; past the limit if none does."""
    sizes = range(step, MAX_SUBJECTS + 1, step)
    place = bisect_left(sizes, True, key=lambda n: (power_of(test, precision.at(n)) or 0) >= target)
    return sizes[place] if place < len(sizes) else MAX_SUBJECTS + 1


def fewest_for_power(problem: Problem, test: Hypothesis, target: float, aim: Problem) -> int:
    """No design with fewer subjects has this power; past the limit if none has.

    `aim` has the comparisons. Their worst variance is at least their mean one, which is 2/Φ_A, and
    Φ_A has its bound. No design has more degrees of freedom than one that estimates only them.
    """
    # With τ₀ unknown the least favourable effects count, which is the classical model.
    linear = classical(problem) if problem.averages_over_effects else problem
    rows, stated = _tested(aim, test.pair), test.pair or aim.comparisons is not None
    contrasts = tuple(map(tuple, rows.tolist())) if stated else None
    linear = replace(linear, criterion="A", control=None, terms=None, contrasts=contrasts)
    each, rank = problem.periods - 1, int(np.linalg.matrix_rank(family_of(aim)))
    df = (0 if MODELS[problem.model].period_effects else each) - rank
    # Dunnett's critical value is at least the unadjusted one.
    test = replace(test, adjust="none") if test.adjust == "dunnett" else test
    variance = 2 / (bound_of(compiled(linear)).upper or 1e-300)
    best = Precision("", 1, variance, df, each, np.eye(len(family_of(aim))))
    return max(least_in_proportion(test, best, target, 1), fewest_subjects(problem))


def number_to_dose(problem: Problem, design: Design, rate: float) -> int:
    """n/(1 − rate), rounded up to keep the sequences even; or if they are not, the periods."""
    counts, t = design.sequences.values(), problem.t
    even = len(set(counts)) == 1 and len(counts) <= t * (t - 1)
    step = len(problem.sequences) if problem.sequences else len(counts) if even else t
    return step * math.ceil(Fraction(design.n, step) / (1 - as_written(rate))) if rate else design.n
