"""The power of a scaled bioequivalence test: by an integral where one exists, or else
by simulation.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from designbuild.arrays import Floats
from designbuild.inference import scaled_rules
from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.kinds import (
    rule_of,
)
from designbuild.inference.scaled_rules import Statistics
from designbuild.inference.scaled_sampling import Counts, EmaSampling, FdaSampling, Sigmas

Sampling = EmaSampling | FdaSampling
# The simulated trials for a figure that is reported, and for one that only guides a search.
_TRIALS, _ROUGH_TRIALS = 1_000_000, 40_000
# A design with many different courses gets fewer trials, and they are drawn in batches.
_MOST_NUMBERS, _BATCH_NUMBERS = 30_000_000, 400_000
# The Gauss–Legendre panels over a chi distribution, reported and rough, and the points in each.
_PANELS, _ROUGH_PANELS, _POINTS = 16, 4, 8
_TAIL = 1e-10
_HALVINGS = 24


class Power(NamedTuple):
    """`standard_error` is that of a simulation, and None for an integral."""

    value: float
    standard_error: float | None = None


def sampling_of(test: Hypothesis, counts: Counts) -> Sampling:
    sigmas = Sigmas(test.sigma, test.variability.sigma_of_reference)
    if not rule_of(test.test).uses_contrasts:
        return EmaSampling(counts, sigmas, test.two_at_a_time)
    return FdaSampling(counts, sigmas)


def scaled_power(test: Hypothesis, counts: Counts, alpha: float, is_rough: bool) -> Power | None:
    """Return the chance that the study passes; or None if it leaves a variance without an estimate.

    Parameters
    ----------
    counts
        The number of subjects on each course.
    alpha
        The level of each one-sided test, after any adjustment.
    is_rough
        Whether two decimals will do.
    """
    sampling = sampling_of(test, counts)
    degrees = [
        sampling.df,
        sampling.reference_df,
        *([sampling.test_df] * (rule_of(test.test).compares_variances)),
    ]
    if min(degrees) < 1 or not math.isfinite(sampling.standard_error):
        return None
    if sampling.has_integral:
        return Power(_integrated(test, sampling, alpha, _ROUGH_PANELS if is_rough else _PANELS))
    trials = min(_ROUGH_TRIALS if is_rough else _TRIALS, _MOST_NUMBERS // sampling.size)
    return _simulated(test, sampling, alpha, trials)


def _simulated(test: Hypothesis, sampling: Sampling, alpha: float, trials: int) -> Power:
    rng, batch, passed = np.random.default_rng(0), max(_BATCH_NUMBERS // sampling.size, 1), 0
    for done in range(0, trials, batch):
        studies = sampling.drawn(test.effect, min(batch, trials - done), rng)
        passed += int(scaled_rules.passes(test.test, studies, alpha).sum())
    share = passed / trials
    return Power(share, math.sqrt(max(share * (1 - share), 1 / trials) / trials))


def _integrated(test: Hypothesis, sampling: Sampling, alpha: float, panels: int) -> float:
    """Integrate over the two independent sums of squares. Given those, the estimate is normal."""
    from scipy.special import chdtr, ndtr  # slow to load

    df, reference_df = sampling.df, sampling.reference_df
    variance = test.variability.sigma_of_reference**2
    # The rules jump where the reference's estimated variance passes the switch.
    of_reference, outer = _chi_square_nodes(
        reference_df, panels, reference_df * scaled_rules.SWITCH / variance
    )
    of_the_rest, inner = _chi_square_nodes(
        df - reference_df if sampling.shares_residuals else df, panels
    )
    total = of_the_rest + (of_reference[:, None] if sampling.shares_residuals else 0)
    errors = sampling.standard_error * np.sqrt(total / df)
    estimates = variance * of_reference[:, None] / reference_df
    studies = Statistics(0.0, errors, df, estimates, reference_df, 0.0, max(sampling.test_df, 1))
    widest = _widest_passing_difference(test.test, studies, alpha)
    upper, lower = ((end - test.effect) / sampling.standard_error for end in (widest, -widest))
    chances = ndtr(upper) - ndtr(lower)
    if rule_of(test.test).compares_variances:
        most = scaled_rules.most_test_variance(studies) / test.sigma**2
        chances = chances * chdtr(sampling.test_df, sampling.test_df * most)
    return float(np.clip(outer @ chances @ inner, 0, 1))


def _widest_passing_difference(rule: str, studies: Statistics, alpha: float) -> Floats:
    """Find by bisection how large the estimate may be. Every rule fails from some size on."""
    shape = np.broadcast(studies.standard_error, studies.reference_variance).shape
    widest = np.zeros(shape)
    for step in scaled_rules.USUAL_LIMIT / 2.0 ** np.arange(1, _HALVINGS + 1):
        widest += step * scaled_rules.passes(
            rule, replace(studies, difference=widest + step), alpha
        )
    return widest


def _chi_square_nodes(df: int, panels: int, jump: float = 0.0) -> tuple[Floats, Floats]:
    """Return nodes and weights for the mean over a chi-square, with a panel's edge at `jump`.

    They are placed on the scale of its square root, on which the density is smooth for every df.
    """
    from scipy.special import chdtri  # slow to load

    if df == 0:
        return np.zeros(1), np.ones(1)
    least, most = np.sqrt(chdtri(df, [1 - _TAIL, _TAIL]))
    edges = np.unique(
        [*np.linspace(least, most, panels + 1), np.clip(math.sqrt(jump), least, most)]
    )
    points, shares = np.polynomial.legendre.leggauss(_POINTS)
    roots = np.concatenate([a + (b - a) * (points + 1) / 2 for a, b in pairwise(edges)])
    log_density = (df - 1) * np.log(roots) - roots**2 / 2
    weights = np.outer(np.diff(edges), shares).ravel() * np.exp(log_density - log_density.max())
    return roots**2, weights / weights.sum()
