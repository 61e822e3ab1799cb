"""The within-subject covariance Σ, held exactly."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from designbuild import validate
from designbuild.errors import InputError

FAMILIES = ("identity", "ar1", "ma1")
# Past this condition number, double precision cannot keep the certificate to 1e-9.
MAX_CONDITION = 1e6

Matrix = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class Covariance:
    """A positive definite Σ. `name` is one of FAMILIES, or "matrix" for the user's own."""

    name: str
    rho: float | None
    matrix: Matrix

    @property
    def independent(self) -> bool:
        """Whether Σ is a multiple of the identity."""
        return all(
            entry == (self.matrix[0][0] if i == j else 0)
            for i, row in enumerate(self.matrix)
            for j, entry in enumerate(row)
        )

    def __str__(self) -> str:
        return self.name if self.rho is None else f"{self.name} (rho = {self.rho:g})"


def as_written(number: float) -> Fraction:
    """The decimal that a float was typed as: 0.3 is 3/10, not its binary neighbour."""
    return Fraction(repr(number))


def build_covariance(source: Any, rho: float | None, periods: int) -> Covariance:
    """Σ from a family's name and ρ, or from rows of numbers."""
    if rho is not None:
        rho = validate.finite_number("--rho", rho)
    name = "identity" if source is None else source if isinstance(source, str) else "matrix"
    if isinstance(source, str):
        validate.choice("--covariance", source, FAMILIES)
    if name in ("ar1", "ma1"):
        covariance = Covariance(name, rho, _correlated(name, rho, periods))
    elif rho is not None and (source is None or rho != 0):
        raise InputError("--rho needs --covariance ar1 or --covariance ma1.")
    elif name == "identity":
        covariance = Covariance(name, None, _correlated("ar1", 0.0, periods))
    else:
        covariance = Covariance(name, None, _own_matrix(source, periods))
    if periods > validate.MAX_CORRELATED_PERIODS and not covariance.independent:
        raise InputError(
            f"With correlated errors the limit is {validate.MAX_CORRELATED_PERIODS} periods, "
            f"not {periods}. Use fewer, or --covariance identity."
        )
    _require_positive_definite(covariance)
    return covariance


def _correlated(name: str, rho: float | None, periods: int) -> Matrix:
    if rho is None:
        raise InputError(f"--covariance {name} needs --rho, the correlation of adjacent periods.")
    limit = 1 if name == "ar1" else 0.5 / math.cos(math.pi / (periods + 1))
    if abs(rho) >= limit:
        raise InputError(
            f"With --rho {rho:g} the {name} covariance is not positive definite. For {periods} "
            f"periods, --rho must lie strictly between -{limit:.4g} and {limit:.4g}."
        )
    reach = periods if name == "ar1" else 1
    by_lag = [as_written(rho) ** lag if lag <= reach else Fraction(0) for lag in range(periods)]
    return tuple(tuple(by_lag[abs(i - j)] for j in range(periods)) for i in range(periods))


def _own_matrix(source: Any, periods: int) -> Matrix:
    try:
        rows = [list(row) for row in source]
    except TypeError:
        raise InputError(
            f"--covariance must be one of {', '.join(FAMILIES)}, or a square matrix."
        ) from None
    if len(rows) != periods or any(len(row) != periods for row in rows):
        widths = " or ".join(str(width) for width in sorted({len(row) for row in rows}))
        raise InputError(
            f"The covariance matrix is {len(rows)} by {widths or 0}, but {periods} periods need "
            f"{periods} by {periods}. Mend the matrix, or set --periods."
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
