"""The probabilities behind t tests. Every shift and limit is in standard errors."""

import math
from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats

# Gauss–Legendre quadrature: so many panels, of so many points.
_PANELS, _POINTS = 48, 16
# A normal tail beyond this is 0 or 1 to working precision.
_FAR = 9.0
_HUGE = 1e150
# For Dunnett's test: the directions, as a power of 2, and the bins that gather them.
_DIRECTIONS, _BINS = 18, 2_048


def critical_value(level: float, df: int) -> float:
    """Of a one-sided test."""
    from scipy.special import stdtrit  # slow to load

    # At the very smallest levels the function overflows, with either sign.
    value = float(-stdtrit(df, level))
    return value if 0 < value < _HUGE or level >= 0.5 else _HUGE


def two_sided_power(shift: float, critical: float, df: int) -> float:
    """From the noncentral t distribution."""
    from scipy.special import nctdtr

    # Far out in a tail the function gives NaN, for a probability that is as good as 0 or 1.
    upper, lower = (float(nctdtr(df, abs(shift), x)) for x in (critical, -critical))
    upper = float(critical > abs(shift)) if math.isnan(upper) else upper
    return min(1 - upper + (0 if math.isnan(lower) else lower), 1.0)


def chance_within(lower: float, upper: float, critical: float, df: int) -> float:
    """That one-sided tests reject both limits, which are measured from the true effect.

    With S = √(χ²/df), it is E max(0, Φ(upper − critical·S) − Φ(lower + critical·S)): Owen (1965),
    Biometrika 52, 437–446. An infinite `upper` leaves one test.
    """
    from scipy.special import chdtri, gammaln, ndtr

    least, most = np.sqrt(chdtri(df, [1 - 1e-14, 1e-14]) / df)
    most = min(most, min((upper - lower) / 2, _FAR - lower, _FAR + upper) / critical)
    if most <= least:
        return 0.0
    nodes, weights = np.polynomial.legendre.leggauss(_POINTS)
    width = (most - least) / _PANELS
    s = least + width * (np.arange(_PANELS)[:, None] + (nodes + 1) / 2)
    half = df / 2
    density = 2 * np.exp(half * math.log(half) - gammaln(half) + (df - 1) * np.log(s) - half * s**2)
    inside = ndtr(upper - critical * s) - ndtr(lower + critical * s)
    return float(np.clip((inside * density @ weights).sum() * width / 2, 0, 1))


def dunnett_value(covariances: Floats, alpha: float, df: int, two_sided: bool) -> float:
    """The critical value at which some one of these estimates' tests rejects with chance alpha.

    The statistics are R·(a_i·u), for a direction u and an independent R with R²/d ~ F(d, df). So
    the chance is a mean over directions of F's tail: the spherical-radial method of Genz and Bretz.
    The directions are fixed, so the same call gives the same figure.
    """
    level = alpha / 2 if two_sided else alpha
    low, high = critical_value(level, df), critical_value(level / len(covariances), df)
    for _ in range(32):
        middle = (low + high) / 2
        rejects = dunnett_tail(covariances, middle, df, two_sided)
        low, high = (middle, high) if rejects > alpha else (low, middle)
    return high


def dunnett_tail(covariances: Floats, value: float, df: int, two_sided: bool) -> float:
    """The chance that some one of these estimates' t statistics exceeds a positive value."""
    from scipy.special import fdtrc

    scales = np.sqrt(covariances.diagonal())
    correlations = (covariances / np.outer(scales, scales)).round(12)
    rank, reaches, shares = _reaches(tuple(map(tuple, correlations.tolist())), two_sided)
    return float(shares @ fdtrc(rank, df, (value / reaches) ** 2 / rank))


@lru_cache(maxsize=16)
def _reaches(
    correlations: tuple[tuple[float, ...], ...], two_sided: bool
) -> tuple[int, Floats, Floats]:
    """d, and the distribution of max a_i·u over directions u, where it is above 0."""
    levels, vectors = np.linalg.eigh(correlations)
    rank, found = int((levels > 1e-9).sum()), []
    # Where it will do, the symmetric root: it is the same whichever eigenvectors were picked.
    root = vectors * np.sqrt(levels.clip(0))
    axes = root @ vectors.T if rank == len(levels) else root[:, -rank:]
    for part in np.array_split(_directions(rank), 32):
        products = axes @ part.T
        along, against = products.max(axis=0), -products.min(axis=0)
        found += [np.maximum(along, against)] if two_sided else [along, against]
    every = np.concatenate(found)
    positive = every[every > 1e-9]
    bins = (positive * _BINS).astype(int)
    counts, sums = np.bincount(bins), np.bincount(bins, positive)
    return rank, sums[counts > 0] / counts[counts > 0], counts[counts > 0] / len(every)


@lru_cache(maxsize=1)
def _directions(rank: int) -> Floats:
    from scipy.special import ndtri
    from scipy.stats import qmc

    points = ndtri(qmc.Sobol(rank, seed=0).random_base2(_DIRECTIONS).clip(1e-12, 1 - 1e-12))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def f_test_power(noncentrality: float, alpha: float, numerator_df: int, df: int) -> float:
    """From the noncentral F distribution."""
    from scipy.special import fdtri, ncfdtr

    critical = float(fdtri(numerator_df, df, 1 - alpha))
    accepted = float(ncfdtr(numerator_df, df, noncentrality, critical))
    # Far out in a tail the function gives NaN, for a probability that is as good as 0.
    return 1.0 if math.isnan(accepted) else 1 - accepted
