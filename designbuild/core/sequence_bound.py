"""A bound for problems that single treatments out, from weights on all the allowed sequences.

C_d ≤ K′M_dK for any K that adds multiples of the nuisance columns to the direct ones, and
Φ(C) ≤ tr(NC) for any slope N of the criterion. So n·max_s tr(N K′M_sK) is a bound at every step of
the multiplicative algorithm, whether or not it has converged.
"""

from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats
from designbuild.core.blocks import allowed
from designbuild.core.criteria import control_matrix, prior_of
from designbuild.core.information import model_columns
from designbuild.core.linear_bound import Mixture
from designbuild.core.weights import weights_for
from designbuild.problem import Problem

# Stored bounds are recomputed when a file is checked, so these constants must stay.
_MOST_SEQUENCES = 8_000
_STEPS = 300
# E has no slope where eigenvalues tie, so this power mean steers in its place.
_POWERS = {"A": 1, "D": 0, "E": 25, "T": -1}


@lru_cache(maxsize=32)
def sequence_optimum(problem: Problem) -> Mixture | None:
    """None if there are too many sequences, or none."""
    t, periods = problem.t, problem.periods
    if t**periods > _MOST_SEQUENCES or problem.criterion == "lambda" or t > 12:
        return None
    sequences = np.indices((t,) * periods).reshape(periods, -1).T
    sequences = sequences[allowed(problem, sequences)]
    if not len(sequences):
        return None
    design = model_columns(problem, sequences)
    design = np.concatenate(
        [design, np.broadcast_to(np.eye(periods), (len(design), periods, periods))], axis=2
    )
    size = design.shape[-1]
    each = (design.mT @ weights_for(problem.covariance).matrix @ design).reshape(len(design), -1)
    views, power = _views(problem, size), _POWERS[problem.criterion]
    weights = np.full(len(each), 1 / len(each))
    value, bound, best = 0.0, np.inf, weights
    for _ in range(_STEPS * (3 if problem.criterion == "E" else 1)):
        reached, slope = _value_and_slope(problem, views, (weights @ each).reshape(size, size))
        if slope is None:
            break
        reach = np.maximum(each @ slope.ravel(), 0)
        bound = min(bound, float(reach.max()))
        if reached > value:
            value, best = reached, weights
        weights = weights * (reach / (weights @ reach)) ** min(1, 2 / (power + 2))
        weights /= weights.sum()
    used = best > 1e-5
    return Mixture(sequences[used], best[used] / best[used].sum(), value, bound) if value else None


def _views(problem: Problem, size: int) -> Floats:
    """For each point of the prior, the map from our columns to its direct and nuisance ones."""
    if problem.model not in ("proportional", "none"):
        return np.eye(size)[None]
    order, unit = problem.t - 1, np.eye(size)
    direct, carried, periods = unit[:, :order], unit[:, order : 2 * order], unit[:, 2 * order :]
    if problem.model == "none":
        return np.hstack([direct, periods])[None]
    kept = direct + problem.lambda0 * carried
    return np.array(
        [np.column_stack([kept, carried @ tau, periods]) for tau in prior_of(problem).T]
    )


def _value_and_slope(problem: Problem, views: Floats, joint: Floats) -> tuple[float, Floats | None]:
    """The slope is K N K′, averaged over the prior; None once the weights estimate too little."""
    order, seen = problem.t - 1, views.mT @ joint @ views
    fitted = (
        np.linalg.pinv(seen[:, order:, order:], 1e-11, hermitian=True) @ seen[:, order:, :order]
    )
    adjusted = views[..., :order] - views[..., order:] @ fitted
    spectrum, vectors = np.linalg.eigh(adjusted.mT @ joint @ adjusted)
    if spectrum.min() < 1e-7 * np.trace(joint) / len(joint):
        return 0.0, None
    if problem.control is not None:
        inverse, contrasts = vectors / spectrum[:, None] @ vectors.mT, control_matrix(problem)
        values = 1 / np.trace(inverse @ contrasts, axis1=1, axis2=2)
        slopes = values[:, None, None] ** 2 * inverse @ contrasts @ inverse
    else:
        power = _POWERS[problem.criterion]
        ratios = spectrum / spectrum[:, :1]
        means = (
            np.mean(ratios**-power, axis=1) ** (-1 / power)
            if power
            else np.exp(np.log(ratios).mean(axis=1))
        )
        rates = (means[:, None] / ratios) ** (power + 1) / order
        values = spectrum[:, 0] * means
        if problem.criterion == "E":
            values, rates = spectrum[:, 0], rates / rates.sum(axis=1, keepdims=True)
        slopes = vectors * rates[:, None] @ vectors.mT
    return float(values.mean()), (adjusted @ slopes @ adjusted.mT).mean(axis=0)
