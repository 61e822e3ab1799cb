"""What a design gives a test: the variance of its comparison, and its degrees of freedom."""

import math
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from designbuild.arrays import Floats
from designbuild.design import UNOBSERVED, Design
from designbuild.inference.decision import labelled_as_reference
from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.replicates import counted_courses, require_support
from designbuild.inference.scaled_power import sampling_of
from designbuild.inference.scaled_sampling import Counts
from designbuild.problem import Problem
from designbuild.problem.comparisons import in_words
from designbuild.verify.rating import information_and_df


@dataclass(frozen=True, eq=False)
class Precision:
    """What a design of n subjects gives a test of one comparison, with σ² = 1.

    Attributes
    ----------
    df_each
        The degrees of freedom that a further subject adds.
    family
        The covariances of the estimates of all the comparisons that an adjustment is for.
    information
        The t × t information matrix, for the overall test; or None if its rank is not full.
    courses
        For a scaled test, the number of subjects on each course.
    is_projected
        Whether it is a projection from some design, for which a rough power will do.
    """

    comparison: str
    n: int
    variance: float
    df: int
    df_each: float
    family: Floats
    information: Floats | None = None
    courses: Counts = field(default_factory=dict)
    is_projected: bool = False

    def at(self, n: int) -> Precision:
        """Return the precision with n subjects in the same proportions."""
        factor = n / self.n
        return replace(
            self,
            n=n,
            variance=self.variance * self.n / n,
            df=self.df + math.floor((n - self.n) * self.df_each),
            information=None if self.information is None else factor * self.information,
            courses={course: factor * count for course, count in self.courses.items()},
            is_projected=True,
        )


def as_analysed(problem: Problem) -> Problem:
    """Return the problem under the model whose tests the trial is to use.

    Tests from a fit of the proportional model reject too often, because λ is poorly determined
    where the effects are small. The classical model contains it, so its tests are exact under both.
    """
    if problem.model != "proportional":
        return problem
    return replace(problem.without("lambda0", "tau0"), model="classical", criterion="A")


def family_of(problem: Problem) -> Floats:
    """Return the comparisons that a design is for. A factorial term's are scaled like a difference.

    By default each treatment is compared with each earlier one, and a reference counts as first.
    """
    if problem.comparisons is None:
        unit, references = np.eye(problem.t), labelled_as_reference(problem)
        order = sorted(range(problem.t), key=lambda k: problem.treatments[k] not in references)
        return np.array([unit[later] - unit[earlier] for earlier, later in combinations(order, 2)])
    rows = problem.comparisons
    return 2 * rows / np.abs(rows).sum(axis=1, keepdims=True) if problem.terms else rows


def tested_rows(problem: Problem, pair: tuple[str, ...] | None) -> Floats:
    """Return the contrast of the pair, or else those of the whole family."""
    if pair is None:
        return family_of(problem)
    return -np.diff(np.eye(problem.t)[list(problem.numbers_of(pair))], axis=0)


def precision_of(problem: Problem, design: Design, test: Hypothesis | None) -> Precision:
    """Return the precision of the test's pair, or else that of the least precise comparison."""
    rows, family = tested_rows(problem, test.pair if test else None), family_of(problem)
    information, df = information_and_df(as_analysed(problem), design)
    [variances] = information.variances(rows)
    df_each = float(sum(length * chance for length, chance in problem.errors.completions) - 1)
    figures = [(float(variance), df, df_each) for variance in variances]
    if test is not None and test.two_at_a_time:
        figures = [_from_two_treatments(design, np.flatnonzero(row).tolist()) for row in rows]
    highest = max(variance for variance, _, _ in figures)
    worst = next(
        k for k, (variance, _, _) in enumerate(figures) if variance >= highest * (1 - 1e-9)
    )
    # Of a family that is not all estimable, only the number of members is known.
    covariances = (
        information.covariances(family) if information.estimates(family) else np.eye(len(family))
    )
    precision = Precision(
        in_words(tuple(rows[worst].tolist()), problem.treatments),
        design.n,
        *figures[worst],
        covariances,
        information.matrices[0] if information.estimates(None) else None,
    )
    if test is not None and test.is_scaled:
        return _for_a_scaled_test(precision, problem, design, test)
    return precision


def _from_two_treatments(design: Design, pair: list[int]) -> tuple[float, int, float]:
    """Return the variance, the df and the df for each subject, from two treatments' cells alone."""
    labels = tuple(design.treatments[number] for number in pair)
    kept = {row: tuple(x if x in labels else UNOBSERVED for x in row) for row in design.sequences}
    part = Design(
        labels,
        tuple(map(kept.__getitem__, design)),
        design.completed or (design.periods,) * design.n,
    )
    information, df = information_and_df(
        Problem(treatments=labels, periods=design.periods, model="none"), part
    )
    df_each = float((part.observed.sum(axis=1) - 1).clip(0).mean())
    return float(information.pairwise_variances()[0, 1]), df, df_each


def _for_a_scaled_test(
    precision: Precision, problem: Problem, design: Design, test: Hypothesis
) -> Precision:
    courses = counted_courses(design, problem.numbers_of(test.pair))
    require_support(test.test, courses, test.pair or ())
    sampling = sampling_of(test, courses)
    variance = (sampling.standard_error / test.sigma) ** 2
    return replace(precision, variance=variance, df=max(sampling.df, 0), courses=courses)
