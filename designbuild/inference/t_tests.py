"""Turns estimates and their standard errors into intervals, p values and verdicts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from designbuild.arrays import Floats
from designbuild.inference import distributions
from designbuild.inference.decision import Decision
from designbuild.inference.kinds import (
    OVERALL,
)
from designbuild.inference.least_squares import Fit
from designbuild.inference.power import critical_value

# This is for estimates that are shown beside the test's own comparisons.
PLAIN_TEST = Decision(OVERALL, None, None, 0.05, None, "none", False, False)


@dataclass(frozen=True)
class Comparison:
    """One comparison of treatments. Under `log`, its estimate and limits are logarithms.

    Attributes
    ----------
    lower, upper
        The confidence interval that goes with the test: 90% for equivalence at the level 0.05.
    p_value
        That of the test, after any adjustment. A scaled test has none.
    passes
        Whether the trial shows what it was to show, if the test gives a verdict on a comparison.
    """

    name: str
    estimate: float
    standard_error: float
    df: int
    lower: float
    upper: float
    p_value: float | None
    passes: bool | None


class FTest(NamedTuple):
    name: str
    statistic: float
    numerator_df: int
    df: int
    p_value: float


def compared(
    name: str, estimate: float, error: float, df: int, test: Decision, family: Floats
) -> Comparison:
    """Test one comparison. `family` has the covariances of all that an adjustment is for."""
    reach = critical_value(test, family, df) * error
    lower, upper, is_two_sided = (
        estimate - reach,
        estimate + reach,
        test.kind.is_two_sided,
    )
    if test.is_scaled:
        return Comparison(name, estimate, error, df, lower, upper, None, None)
    if is_two_sided:
        distance, passes = abs(estimate), lower > 0 or upper < 0
    else:
        least, most = test.region
        distance, passes = min(estimate - least, most - estimate), least < lower and upper < most
    p_value = _p_value(distance / error, df, is_two_sided, test.adjust, family)
    return Comparison(
        name, estimate, error, df, lower, upper, p_value, None if test.kind.is_of_all else passes
    )


def from_fit(fit: Fit, name: str, contrast: Floats, test: Decision, family: Floats) -> Comparison:
    variance = fit.variance * fit.covariances(contrast[None]).item()
    return compared(
        name, fit.values(contrast[None]).item(), math.sqrt(variance), fit.df, test, family
    )


def f_test(name: str, fit: Fit, reduced: Fit) -> FTest | None:
    """Test a fit against one that lacks some of its columns.

    The result is None if they fit alike.
    """
    from scipy.special import fdtrc  # slow to load

    if (extra_df := reduced.df - fit.df) < 1:
        return None
    statistic = max(reduced.squares - fit.squares, 0) / extra_df / fit.variance
    return FTest(name, statistic, extra_df, fit.df, float(fdtrc(extra_df, fit.df, statistic)))


def _p_value(statistic: float, df: int, is_two_sided: bool, adjust: str, family: Floats) -> float:
    from scipy.special import stdtr  # slow to load

    plain = float(stdtr(df, -statistic)) * (2 if is_two_sided else 1)
    by_bonferroni = min(len(family) * plain, 1.0)
    if adjust == "dunnett" and len(family) > 1 and statistic > 0:
        by_dunnett = distributions.dunnett_tail(family, statistic, df, is_two_sided)
        # Far out in the tail the quadrature is rough, but these two always hold.
        return float(np.clip(by_dunnett, plain, by_bonferroni))
    return plain if adjust == "none" else by_bonferroni
