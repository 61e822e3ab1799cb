"""Computes the exact information under any linear model, by counting the levels of its factors."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from designbuild.arrays import Exact, Ints
from designbuild.core.rational import schur_complement
from designbuild.design import Design
from designbuild.problem import Problem
from designbuild.problem.covariance import Covariance
from designbuild.problem.models import ABSENT, MODELS
from designbuild.verify.matrices import Matrices, exact_weights
from designbuild.verify.model_columns import Factor, columns_of


def linear_parts(
    problem: Problem, design: Design, covariance: Covariance
) -> tuple[Exact, Exact, Exact]:
    """For the effects that are compared: with themselves, with the nuisance, and the nuisance."""
    t, columns = problem.t, columns_of(problem)
    joint = _joint(
        design, columns.factors(design.table), covariance, MODELS[problem.model].period_effects
    )
    [nuisance] = columns.nuisance
    turned = _picked(np.hstack([columns.kept, nuisance]).T, joint)
    return turned[:t, :t], turned[:t, t:], turned[t:, t:]


def _picked(rows: Exact, matrix: Exact) -> Exact:
    """Return rows·matrix·rows′. It is quick because each row has few entries."""
    for _ in range(2):
        matrix = np.array([row[row != 0] @ matrix[row != 0] for row in rows]).T
    return matrix


def partly_observed(problem: Problem, design: Design, covariance: Covariance) -> Matrices:
    """Return the three matrices C_dij of a design in which some cells were not observed."""
    t, lagged = problem.t, problem.cells(design.table).lagged()
    joint = _joint(design, [(design.table, t), (lagged, t)], covariance, True)
    return Matrices(joint[:t, :t], joint[:t, t:], joint[t:, t:])


def _joint(design: Design, factors: list[Factor], covariance: Covariance, periods: bool) -> Exact:
    """Return Σ X′WX over the subjects, with the periods swept out; or without
    `periods`, the mean.
    """
    count = design.periods if periods else 1
    factors = [(np.broadcast_to(np.arange(count), design.table.shape), count), *factors]
    starts = np.cumsum([0, *(levels for _, levels in factors)])
    # Each cell's column under each factor. An absent one gets an extra place, which is dropped.
    places = np.stack(
        [
            np.where((levels == ABSENT) | ~design.observed, starts[-1], start + levels)
            for (levels, _), start in zip(factors, starts, strict=False)
        ],
        axis=-1,
    )
    alike = defaultdict(list)
    for subject, observed in enumerate(map(tuple, design.observed.tolist())):
        alike[observed].append(subject)
    total = sum(
        _weighted(places[subjects], starts[-1] + 1, *exact_weights(covariance, observed))
        for observed, subjects in alike.items()
    )
    return schur_complement(np.asarray(total)[:-1, :-1], count)


def _weighted(places: Ints, size: int, weights: Exact, denominator: int) -> Exact:
    """Return Σ X′WX for subjects who share their weights.

    Parameters
    ----------
    places
        For each subject, period and factor, the column of X that holds a 1.
    size
        The number of columns of X.
    weights, denominator
        W, as whole numbers over a denominator.
    """
    counts: dict[int, Ints] = defaultdict(lambda: np.zeros(size * size, dtype=np.int64))
    for (first, second), weight in np.ndenumerate(weights):
        if weight:
            codes = places[:, first, :, None] * size + places[:, second, None, :]
            counts[weight] += np.bincount(codes.ravel(), minlength=size * size)
    total = sum(
        (weight * x.astype(object) for weight, x in counts.items()),
        np.zeros(size * size, dtype=object),
    )
    return (total * Fraction(1, denominator)).reshape(size, size)
