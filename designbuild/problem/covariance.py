"""The within-subject covariance Σ, held exactly."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from designbuild import validate
from designbuild.errors import InputError

FAMILIES = ("identity", "ar1", "ma1")
# Past this condition number, double precision cannot keep the certificate to 1e-9.
MAX_CONDITION = 1e6
MAX_SUBJECT_VARIANCE = 1_000

Matrix = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class Covariance:
    """A positive definite Σ. `name` is one of FAMILIES, or "matrix" for the user's own.

    It also holds the two things that, like Σ, change only the weight matrix: the chances of
    completing exactly 1 to p periods, and the variance of random subject effects.
    """

    name: str
    rho: float | None
    matrix: Matrix
    dropout: tuple[float, ...] | None = None
    subject_variance: float | None = None

    @property
    def completions(self) -> list[tuple[int, Fraction]]:
        """Each number of periods that a subject may complete, with its chance."""
        shares = [as_written(share) for share in self.dropout or ()]
        chances = [(length, share / sum(shares)) for length, share in enumerate(shares, 1) if share]
        return chances or [(len(self.matrix), Fraction(1))]

    @property
    def plain(self) -> Covariance:
        """With Σ = I, which leaves every rank as it is."""
        return replace(
            self, name="identity", rho=None, matrix=_correlated("ar1", 0.0, len(self.matrix))
        )

    def stopping_after(self, completed: int) -> Covariance:
        """For a subject who is known to have left early. One who has not may yet drop out."""
        periods = range(1, len(self.matrix) + 1)
        if completed in (0, len(periods)):
            return self
        return replace(self, dropout=tuple(float(k == completed) for k in periods))

    @property
    def independent(self) -> bool:
        """Whether Σ is a multiple of the identity, and nobody drops out."""
        return self.dropout is None and all(
            entry == (self.matrix[0][0] if i == j else 0)
            for i, row in enumerate(self.matrix)
            for j, entry in enumerate(row)
        )

    @property
    def with_subject_effects(self) -> list[list[Fraction]]:
        """Σ + θJ, where θ is a ratio to the mean error variance."""
        mean = sum(row[i] for i, row in enumerate(self.matrix)) / Fraction(len(self.matrix))
        shared = as_written(self.subject_variance or 0.0) * mean
        return [[entry + shared for entry in row] for row in self.matrix]

    @property
    def as_option(self) -> str | tuple[tuple[float, ...], ...]:
        rows = tuple(tuple(map(float, row)) for row in self.matrix)
        return rows if self.name == "matrix" else self.name

    def __str__(self) -> str:
        return self.name if self.rho is None else f"{self.name} (rho = {self.rho:g})"


def as_written(number: float) -> Fraction:
    """The decimal that a float was typed as: 0.3 is 3/10, not its binary neighbour."""
    return Fraction(repr(number))


def build_covariance(source: Any, rho: float | None, periods: int) -> Covariance:
    """Σ from a family's name and ρ, or from rows of numbers."""
    if rho is not None:
        rho = validate.finite_number("`rho`", rho)
    name = "identity" if source is None else source if isinstance(source, str) else "matrix"
    if isinstance(source, str):
        validate.choice("`covariance`", source, FAMILIES)
    if name in ("ar1", "ma1"):
        covariance = Covariance(name, rho, _correlated(name, rho, periods))
    elif rho is not None and (source is None or rho != 0):
        raise InputError("`rho` needs `covariance=ar1` or `covariance=ma1`.")
    elif name == "identity":
        covariance = Covariance(name, None, _correlated("ar1", 0.0, periods))
    else:
        covariance = Covariance(name, None, _own_matrix(source, periods))
    if periods > validate.MAX_CORRELATED_PERIODS and not covariance.independent:
        raise InputError(
            f"With correlated errors the limit is {validate.MAX_CORRELATED_PERIODS} periods, "
            f"not {periods}. Use fewer, or `covariance=identity`."
        )
    _require_positive_definite(covariance)
    return covariance


def with_subjects(
    covariance: Covariance, dropout: tuple[float, ...] | None, subject_variance: float | None
) -> Covariance:
    periods = len(covariance.matrix)
    if dropout is not None:
        if (
            min(dropout) < 0
            or abs(sum(dropout) - 1) > 1e-6
            or 0 < min(filter(None, dropout)) < 1e-4
        ):
            raise InputError(
                "`dropout` takes the chances of completing exactly 1, 2, … periods: each 0 or at "
                "least 0.0001, and adding up to 1."
            )
        if not any(dropout[1:]):
            raise InputError(
                "With this `dropout` nobody reaches period 2, so this is no crossover.", "dropout"
            )
        if periods > validate.MAX_CORRELATED_PERIODS:
            raise InputError(f"`dropout` is limited to {validate.MAX_CORRELATED_PERIODS} periods.")
    return replace(covariance, dropout=dropout, subject_variance=subject_variance)


def _correlated(name: str, rho: float | None, periods: int) -> Matrix:
    if rho is None:
        raise InputError(f"`covariance` {name} needs `rho`, the correlation of adjacent periods.")
    limit = 1 if name == "ar1" else 0.5 / math.cos(math.pi / (periods + 1))
    if abs(rho) >= limit:
        raise InputError(
            f"With `rho` {rho:g} the {name} covariance is not positive definite. For {periods} "
            f"periods, `rho` must lie strictly between -{limit:.4g} and {limit:.4g}.",
            "rho",
        )
    reach = periods if name == "ar1" else 1
    by_lag = [as_written(rho) ** lag if lag <= reach else Fraction(0) for lag in range(periods)]
    return tuple(tuple(by_lag[abs(i - j)] for j in range(periods)) for i in range(periods))


def _own_matrix(source: Any, periods: int) -> Matrix:
    try:
        rows = [list(row) for row in source]
    except TypeError:
        raise InputError(
            f"`covariance` must be one of {', '.join(FAMILIES)}, or a square matrix."
        ) from None
    if len(rows) != periods or any(len(row) != periods for row in rows):
        widths = " or ".join(str(width) for width in sorted({len(row) for row in rows}))
        raise InputError(
            f"The covariance matrix is {len(rows)} by {widths or 0}, but {periods} periods need "
            f"{periods} by {periods}. Mend the matrix, or set `periods`."
        )
    entries = [[validate.finite_number("A covariance", entry) for entry in row] for row in rows]
    for i in range(periods):
        for j in range(i):
            # A computed matrix may differ from its transpose in the last digits.
            if not math.isclose(entries[i][j], entries[j][i], rel_tol=1e-12):
                raise InputError(
                    f"The covariance matrix is not symmetric: row {i + 1}, column {j + 1} is "
                    f"{entries[i][j]} but row {j + 1}, column {i + 1} is {entries[j][i]}."
                )
            entries[i][j] = entries[j][i]
    return tuple(tuple(as_written(entry) for entry in row) for row in entries)


def _require_positive_definite(covariance: Covariance) -> None:
    matrix = np.array(covariance.matrix, dtype=float)
    if not 1e-30 < np.abs(matrix).max() < 1e30:
        raise InputError(
            "The covariance matrix is zero or on an extreme scale: it must be positive definite, "
            "with its largest entry between 1e-30 and 1e30."
        )
    least, *_, largest = np.linalg.eigvalsh(matrix)
    if least <= 0:
        raise InputError(
            f"The covariance matrix is not positive definite (its least eigenvalue is "
            f"{least:.3g}). Check its entries."
        )
    if largest > MAX_CONDITION * least:
        raise InputError(
            f"The covariance is barely positive definite (condition number {largest / least:.3g}, "
            f"limit {MAX_CONDITION:.0e}). Use weaker correlations."
        )
