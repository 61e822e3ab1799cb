"""Computes a scaled rule's statistics from a trial's data."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from designbuild.arrays import Bools, Floats
from designbuild.errors import NoDesignError
from designbuild.inference.decision import Decision
from designbuild.inference.kinds import (
    rule_of,
)
from designbuild.inference.least_squares import LeastSquares
from designbuild.inference.replicates import (
    REFERENCE,
    TEST,
    Course,
    SubjectContrast,
    courses_in,
    first_less_second,
    require_support,
    test_less_reference,
)
from designbuild.inference.scaled_rules import Statistics
from designbuild.inference.t_tests import Comparison
from designbuild.inference.trial_data import TrialData
from designbuild.problem import Problem


def scaled_statistics(
    problem: Problem, data: TrialData, used: Bools, test: Decision, by_least_squares: Comparison
) -> Statistics:
    """The EMA's rule takes the comparison `by_least_squares`, and the FDA's rules have
    their own.
    """
    pair = problem.numbers_of(test.pair)
    courses = courses_in(data.planned, used, pair)
    require_support(test.test, courses, test.pair or ())
    if not rule_of(test.test).uses_contrasts:
        reference = LeastSquares(problem, data, used & (data.given == pair[REFERENCE])).fit()
        return Statistics(
            by_least_squares.estimate,
            by_least_squares.standard_error,
            by_least_squares.df,
            *_variance_and_df(reference.squares, reference.df),
        )
    contrasts = partial(_by_sequence, courses, np.nan_to_num(data.responses))
    groups = contrasts(test_less_reference)
    variance, df = _pooled_variance(groups)
    error = math.sqrt(variance * sum(1 / len(group) for group in groups)) / len(groups)
    doubled, reference_df = _pooled_variance(contrasts(partial(first_less_second, role=REFERENCE)))
    study = Statistics(
        float(np.mean([x.mean() for x in groups])), error, df, doubled / 2, reference_df
    )
    if not rule_of(test.test).compares_variances:
        return study
    doubled, test_df = _pooled_variance(contrasts(partial(first_less_second, role=TEST)))
    return replace(study, test_variance=doubled / 2, test_df=test_df)


def _by_sequence(
    courses: list[Course],
    responses: Floats,
    contrast_of: Callable[[Course], SubjectContrast | None],
) -> list[Floats]:
    """Return, for each sequence, the contrast of each subject who gives one."""
    contrasts = {course: contrast_of(course) for course in set(courses)}
    subjects = defaultdict(list)
    for subject, course in enumerate(courses):
        subjects[contrasts[course]].append(subject)
    return [responses[own] @ np.array(x.weights) for x, own in subjects.items() if x is not None]


def _pooled_variance(groups: list[Floats]) -> tuple[float, int]:
    squares = sum(len(group) * float(group.var()) for group in groups)
    return _variance_and_df(squares, sum(len(group) - 1 for group in groups))


def _variance_and_df(squares: float, df: int) -> tuple[float, int]:
    if df < 1 or squares <= 0:
        raise NoDesignError(
            "Too few subjects have repeated responses for the scaled rule to estimate its "
            "variances."
        )
    return squares / df, df
