"""The sampling distribution of the statistics that a scaled rule uses, for a given design.

Subjects on one course are alike, so a simulation draws sums of squares and means, never subjects.
Its cost therefore does not grow with n. The counts of subjects may be fractions, which is how the
power curve passes between whole designs.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.inference.replicates import (
    MISSING,
    OTHER,
    REFERENCE,
    TEST,
    Course,
    Roles,
    SubjectContrast,
    first_less_second,
    test_less_reference,
)
from designbuild.inference.scaled_rules import Statistics

Counts = Mapping[Course, float]
_ROUNDING = 1e-9


class Sigmas(NamedTuple):
    """The true within-subject SDs. Any further treatment varies as the test does."""

    test: float
    reference: float

    def of(self, roles: Ints | Roles) -> Floats:
        return np.where(np.equal(roles, REFERENCE), self.reference, self.test)


class EmaSampling:
    """The EMA's statistics, from least squares on all cells and on the reference's cells alone.

    With equal SDs, the residual sum of squares is the reference's plus an independent chi-square.
    """

    shares_residuals = True
    test_df = 1

    def __init__(self, counts: Counts, sigmas: Sigmas, two_at_a_time: bool) -> None:
        by_row: dict[Roles, float] = defaultdict(float)
        for course, count in counts.items():
            row = tuple(MISSING if two_at_a_time and x >= OTHER else x for x in course.observed)
            by_row[row] += count
        self._rows, self._counts = np.array(list(by_row)), np.array(list(by_row.values()))
        self._sigmas, self.has_integral = sigmas, sigmas.test == sigmas.reference
        self._whole = _FitOfMeans(self._rows, self._counts, self._rows != MISSING)
        self._reference = _FitOfMeans(self._rows, self._counts, self._rows == REFERENCE)
        self.df, self.reference_df = self._whole.df, self._reference.df
        self._cell_sigmas = sigmas.of(self._rows).ravel()
        self._estimator = self._whole.estimator_of_difference()
        self.standard_error = float(np.linalg.norm(self._estimator * self._cell_sigmas))
        self.size = self._rows.size

    def drawn(self, effect: float, trials: int, rng: np.random.Generator) -> Statistics:
        errors = rng.standard_normal((trials, self.size)) * self._cell_sigmas
        references = (self._rows == REFERENCE).sum(axis=1)
        others, replicates = (self._rows != MISSING).sum(axis=1) - references, self._counts - 1
        test, reference = np.square(self._sigmas)
        # Among the subjects of one course, three kinds of contrast vary independently.
        of_reference = _sums_of_squares(
            {reference: replicates @ (references - 1).clip(0)}, trials, rng
        )
        degrees: dict[float, float] = defaultdict(float, {test: replicates @ (others - 1).clip(0)})
        for own, other, count in zip(references, others, replicates, strict=True):
            degrees[(test * own + reference * other) / max(own + other, 1)] += count * bool(
                own and other
            )
        total = of_reference + _sums_of_squares(degrees, trials, rng) + self._whole.residual(errors)
        return Statistics(
            effect + errors @ self._estimator,
            np.sqrt(total / self.df * (self._estimator @ self._estimator)),
            self.df,
            (of_reference + self._reference.residual(errors)) / self.reference_df,
            self.reference_df,
        )


class _FitOfMeans:
    """Least squares with subjects, periods and treatments, on the means of each course's cells.

    Only the cells that are `used` count. Each mean is scaled by the root of its number of subjects,
    so that it varies as one response does.
    """

    def __init__(self, rows: Ints, counts: Floats, used: np.ndarray) -> None:
        periods = np.broadcast_to(np.eye(rows.shape[1]), (*rows.shape, rows.shape[1]))
        columns = np.dstack(
            [rows[..., None] == np.arange(max(int(rows.max()), REFERENCE) + 1), periods]
        )
        self._used, self._cells = used, np.maximum(used.sum(axis=1), 1)
        centred = (
            columns
            - (columns * used[..., None]).sum(axis=1, keepdims=True) / self._cells[:, None, None]
        )
        self._columns = (centred * (used * np.sqrt(counts)[:, None])[..., None]).reshape(
            rows.size, -1
        )
        vectors, lengths, _ = np.linalg.svd(self._columns, full_matrices=False)
        self._basis = vectors[:, lengths > _ROUNDING * max(lengths[0], 1)]
        self.df = int(counts @ (self._cells - 1) + _ROUNDING) - self._basis.shape[1]

    def estimator_of_difference(self) -> Floats:
        """Return the weights that estimate the test less the reference; infinite if none do."""
        unit = np.eye(self._columns.shape[1])
        wanted = unit[TEST] - unit[REFERENCE]
        weights = wanted @ np.linalg.pinv(self._columns, rtol=_ROUNDING)
        return (
            weights
            if np.allclose(weights @ self._columns, wanted)
            else np.full_like(weights, np.inf)
        )

    def residual(self, errors: Floats) -> Floats:
        """Return the residual sum of squares of each row of errors."""
        own = errors * self._used.ravel()
        totals = np.add.reduceat(own, np.arange(0, own.shape[1], self._used.shape[1]), axis=1)
        fitted = own @ self._basis
        return np.asarray(
            np.vecdot(own, own) - totals**2 @ (1 / self._cells) - np.vecdot(fitted, fitted)
        )


class FdaSampling:
    """The FDA's statistics, from contrasts within each subject. They are all independent."""

    shares_residuals = False
    size = 4

    def __init__(self, counts: Counts, sigmas: Sigmas) -> None:
        self._sigmas = sigmas
        groups = _pooled(counts, test_less_reference)
        variances = [
            float(np.square(x.weights * sigmas.of(x.sequence)).sum().round(15)) for x in groups
        ]
        sizes = np.array(list(groups.values()))
        self._degrees: dict[float, float] = defaultdict(float)
        for variance, size in zip(variances, sizes, strict=True):
            self._degrees[variance] += size - 1
        self._factor = float((1 / sizes).sum()) / len(sizes) ** 2
        self.standard_error = float(np.sqrt(np.dot(variances, 1 / sizes))) / len(sizes)
        self.has_integral = bool(np.ptp(variances) <= _ROUNDING * max(variances))
        self.df = _pooled_df(groups)
        self.reference_df = _pooled_df(_pooled(counts, partial(first_less_second, role=REFERENCE)))
        self.test_df = _pooled_df(_pooled(counts, partial(first_less_second, role=TEST)))

    def drawn(self, effect: float, trials: int, rng: np.random.Generator) -> Statistics:
        def estimates(sigma: float, df: int) -> Floats:
            return sigma**2 * rng.chisquare(df, trials) / df

        test_df = max(self.test_df, 1)
        return Statistics(
            effect + self.standard_error * rng.standard_normal(trials),
            np.sqrt(_sums_of_squares(self._degrees, trials, rng) / self.df * self._factor),
            self.df,
            estimates(self._sigmas.reference, self.reference_df),
            self.reference_df,
            estimates(self._sigmas.test, test_df),
            test_df,
        )


def _pooled(
    counts: Counts, contrast_of: Callable[[Course], SubjectContrast | None]
) -> dict[SubjectContrast, float]:
    """Count the subjects who give a contrast, in each sequence."""
    groups: dict[SubjectContrast, float] = defaultdict(float)
    for course, count in counts.items():
        if (contrast := contrast_of(course)) is not None:
            groups[contrast] += count
    return groups


def _pooled_df(groups: Mapping[SubjectContrast, float]) -> int:
    return int(sum(groups.values()) + _ROUNDING) - len(groups)


def _sums_of_squares(
    degrees: Mapping[float, float], trials: int, rng: np.random.Generator
) -> Floats:
    """Draw sums of independent chi-squares, given the degrees of freedom for each variance."""
    parts = (variance * rng.chisquare(df, trials) for variance, df in degrees.items() if df > 0)
    return sum(parts, np.zeros(trials))
