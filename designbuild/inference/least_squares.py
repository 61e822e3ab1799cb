"""Least squares with fixed subjects, on the verifier's model columns.

Subjects are taken out by centring each one's cells, so the work grows only in proportion to their
number. One matrix of sums of squares and products then serves every model that is fitted.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Bools, Floats
from designbuild.inference.trial_data import TrialData
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.verify.model_columns import columns_of

# An eigenvalue below this share of the largest is taken for 0. The columns hold small whole numbers
# or are scaled like them, so real eigenvalues are far larger.
_SINGULAR = 1e-11
_CELLS_AT_A_TIME = 50_000


@dataclass(frozen=True, eq=False)
class Fit:
    """A contrast here is a row of coefficients for the fit's first columns.

    Attributes
    ----------
    inverse, null
        A generalised inverse of X′X, and the projection on its null space.
    squares, df
        The residual sum of squares, and its degrees of freedom.
    """

    columns: Floats
    coefficients: Floats
    inverse: Floats
    null: Floats
    squares: float
    df: int

    @property
    def variance(self) -> float:
        return self.squares / self.df

    def estimates(self, contrasts: Floats) -> Bools:
        """Say whether each contrast is estimable."""
        size = contrasts.shape[1]
        outside = np.vecdot(contrasts @ self.null[:size, :size], contrasts)
        return np.asarray(outside <= 1e-10 * np.vecdot(contrasts, contrasts))

    def values(self, contrasts: Floats) -> Floats:
        return contrasts @ self.coefficients[: contrasts.shape[1]]

    def covariances(self, contrasts: Floats) -> Floats:
        """Return the covariances of the contrasts' estimates, for σ² = 1."""
        size = contrasts.shape[1]
        return contrasts @ self.inverse[:size, :size] @ contrasts.T


class LeastSquares:
    """Fits models to the `used` cells.

    A model's columns are combinations of the problem's indicators.
    """

    def __init__(self, problem: Problem, data: TrialData, used: Bools) -> None:
        self._problem, self._data, self._used = problem, data, used
        self._model = columns_of(problem)
        self._within_df = int((used.sum(axis=1) - 1).clip(0).sum())
        products = sum(rows.T @ rows for rows in self._centred_rows())
        self._products, size = np.asarray(products), len(self._model.kept)
        # The baseline is scaled like an indicator, so that its units decide no rank.
        scales = np.ones(len(self._products) - 1)
        self.baseline_varies = True
        if data.baselines is not None:
            spread, level = self._products[-2, -2], np.square(data.baselines[used]).sum()
            self.baseline_varies = bool(spread > _SINGULAR**2 * level)
            scales[-1] = np.sqrt(used.sum() / spread) if self.baseline_varies else 0
        self._always = np.diag(scales)[:, size:]

    def fit(self, *parts: Floats) -> Fit:
        """Fit these columns, followed by the periods and any baseline."""
        own = np.hstack([np.zeros((len(self._model.kept), 0)), *parts]).astype(float)
        columns = np.hstack([np.pad(own, ((0, self._always.shape[1]), (0, 0))), self._always])
        levels, vectors = np.linalg.eigh(columns.T @ self._products[:-1, :-1] @ columns)
        is_real = levels > _SINGULAR * levels.max(initial=1)
        span, null = vectors[:, is_real], vectors[:, ~is_real]
        inverse, totals = span / levels[is_real] @ span.T, columns.T @ self._products[:-1, -1]
        coefficients = inverse @ totals
        squares = max(float(self._products[-1, -1] - coefficients @ totals), 0.0)
        return Fit(
            columns,
            coefficients,
            inverse,
            null @ null.T,
            squares,
            self._within_df - int(is_real.sum()),
        )

    @property
    def total_squares(self) -> float:
        """The sum of squares of the responses within subjects."""
        return float(self._products[-1, -1])

    def residuals(self, fit: Fit) -> Floats:
        """Return the residual of each used cell, subject by subject."""
        weights = np.append(-fit.columns @ fit.coefficients, 1)
        return np.concatenate([rows @ weights for rows in self._centred_rows()])

    def _centred_rows(self) -> Iterator[Floats]:
        """Yield, for some subjects at a time, each cell's indicators, period, baseline
        and response.
        """
        data, periods = self._data, self._problem.periods
        indicators = np.eye(len(self._model.kept))
        of_periods = np.eye(periods)[
            :, : periods if MODELS[self._problem.model].period_effects else 0
        ]
        measured = [x for x in (data.baselines, data.responses) if x is not None]
        step = _CELLS_AT_A_TIME // periods
        for some in (slice(start, start + step) for start in range(0, len(data.given), step)):
            table, used = data.given[some].clip(0), self._used[some]
            parts = [
                self._model.in_cells(table, indicators),
                np.broadcast_to(of_periods, (len(table), *of_periods.shape)),
            ]
            cells = np.where(used[..., None], np.dstack([*parts, *(x[some] for x in measured)]), 0)
            means = cells.sum(axis=1, keepdims=True) / used.sum(axis=1).clip(1)[:, None, None]
            yield (cells - means)[used]
