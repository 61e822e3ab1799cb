"""The decision rules of reference-scaled bioequivalence, as functions of a study's statistics.

The power calculations and the analysis of real data both call `passes`. Everything is on the log
scale. The rules are those of the EMA's guideline CPMP/EWP/QWP/1401/98 Rev. 1, and of the FDA's
guidances on progesterone and warfarin, as PowerTOST 1.5-6 implements them.
"""

import math
from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Bools, Floats
from designbuild.inference.distributions import critical_value
from designbuild.inference.kinds import (
    ABEL,
    NTID,
    RSABE,
)

USUAL_LIMIT = math.log(1.25)
# The reference's variance at a CV of 30%, above which abel and rsabe scale their limits.
SWITCH = math.log1p(0.3**2)
# The EMA's limits are this many SDs of the reference, and stop widening at a CV of 50%.
_EMA_SLOPE, _EMA_CAP = 0.760, math.log1p(0.5**2)
# The FDA's limits are this many SDs of the reference.
_FDA_SLOPES = {RSABE: USUAL_LIMIT / 0.25, NTID: math.log(1 / 0.9) / 0.10}
# Under ntid, the 90% interval for the test's SD over the reference's must end below this.
MOST_SD_RATIO = 2.5


@dataclass(frozen=True, eq=False)
class Statistics:
    """What a study gives a rule. Arrays stand for many studies of one design.

    Attributes
    ----------
    difference, standard_error, df
        The estimate of the test less the reference, with its standard error and degrees of freedom.
    reference_variance, reference_df
        The estimate of the reference's within-subject variance, and its degrees of freedom.
    test_variance, test_df
        The same for the test formulation. Only ntid uses them.
    """

    difference: Floats | float
    standard_error: Floats | float
    df: int
    reference_variance: Floats | float
    reference_df: int
    test_variance: Floats | float = 0.0
    test_df: int = 1


def passes(rule: str, study: Statistics, alpha: float) -> Bools:
    """Say whether the study shows bioequivalence. `alpha` is the level of each one-sided test."""
    size = np.abs(study.difference)
    far_end = size + critical_value(alpha, study.df) * study.standard_error
    if rule == ABEL:
        return np.asarray((far_end <= ema_limit(study.reference_variance)) & (size <= USUAL_LIMIT))
    meets_usual_limits, meets_scaled_bound = (
        far_end <= USUAL_LIMIT,
        fda_bound(rule, study, alpha) <= 0,
    )
    if rule == RSABE:
        is_highly_variable = study.reference_variance > SWITCH
        return np.where(
            is_highly_variable, meets_scaled_bound & (size <= USUAL_LIMIT), meets_usual_limits
        )
    varies_little_enough = study.test_variance <= most_test_variance(study)
    return np.asarray(meets_scaled_bound & meets_usual_limits & varies_little_enough)


def ema_limit(reference_variance: Floats | float) -> Floats:
    """Return the limit within which abel needs the confidence interval to lie."""
    widened = _EMA_SLOPE * np.sqrt(np.minimum(reference_variance, _EMA_CAP))
    return np.where(reference_variance > SWITCH, widened, USUAL_LIMIT)


def fda_bound(rule: str, study: Statistics, alpha: float) -> Floats:
    """Return Howe's upper confidence bound for (T − R)² − θ·σ², which must be at most 0."""
    from scipy.special import chdtri  # slow to load

    size, error = np.abs(study.difference), study.standard_error
    mean_part, mean_limit = (
        size**2 - error**2,
        (size + critical_value(alpha, study.df) * error) ** 2,
    )
    spread_part = _FDA_SLOPES[rule] ** 2 * study.reference_variance
    spread_limit = spread_part * study.reference_df / chdtri(study.reference_df, alpha)
    return np.asarray(
        mean_part - spread_part + np.hypot(mean_limit - mean_part, spread_limit - spread_part)
    )


def most_test_variance(study: Statistics) -> Floats | float:
    """Return the largest estimate of the test's variance that ntid accepts."""
    from scipy.special import fdtri  # slow to load

    lower_quantile = float(fdtri(study.test_df, study.reference_df, 0.05))
    return MOST_SD_RATIO**2 * lower_quantile * study.reference_variance


def true_limit(rule: str, sigma: float) -> float:
    """Return the difference at which the products stop being equivalent, if the
    reference has this SD.
    """
    if rule == NTID:
        return min(_FDA_SLOPES[rule] * sigma, USUAL_LIMIT)
    # The margin keeps a CV of just 30% on the side of the usual limits, despite rounding.
    if sigma**2 <= SWITCH * (1 + 1e-12):
        return USUAL_LIMIT
    return float(ema_limit(sigma**2)) if rule == ABEL else _FDA_SLOPES[rule] * sigma
