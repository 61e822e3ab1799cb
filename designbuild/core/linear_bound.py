"""The bound for any linear model that treats all treatments alike.

For every vector x, tr C_d ≤ n·max_s q_s(x), where q_s(x) is what is left of a sequence's direct
columns after adding x times its adjusters. The least such bound is met by a symmetric design.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from designbuild.arrays import Exact, Floats, Ints
from designbuild.core.blocks import blocks_for
from designbuild.core.weights import weights_for
from designbuild.covariance import as_written
from designbuild.models import ABSENT, MODELS, Cells
from designbuild.problem import Problem

_LARGEST_DENOMINATOR = 2_000
_MOST_EXACT_CHECKS = 3_000


@dataclass(frozen=True, eq=False)
class Mixture:
    """Weights on blocks or on sequences, their value a subject, and a bound on every value."""

    sequences: Ints
    weights: Floats
    value: float
    bound: float


@lru_cache(maxsize=64)
def linear_optimum(problem: Problem) -> tuple[Mixture, Floats]:
    """The best mixture of blocks, and its x. The same for A, D, E and T."""
    blocks = blocks_for(problem).sequences
    weights = weights_for(problem.covariance).matrix
    forms = np.vstack(
        [
            _forms(problem, blocks[i : i + 4096], weights, 1 / problem.t, problem.lambda0)
            for i in range(0, len(blocks), 4096)
        ]
    )
    unit = np.trace(weights)
    x, in_hand = np.zeros(forms.shape[-1] - 1), [int(forms[:, 0, 0].argmax())]
    for _ in range(200 if len(x) else 0):
        x = _minimax(forms[in_hand] / unit, x)
        heights = _heights(forms, x)
        if heights.max() <= heights[in_hand].max() + 1e-13 * unit:
            break
        in_hand.append(int(heights.argmax()))
    heights = _heights(forms, x)
    active = np.array([i for i in in_hand if heights[i] >= heights.max() - 1e-7 * unit])
    shares = _level_mixture(forms[active] / unit, x)
    mixed = np.tensordot(shares, forms[active], 1)
    value = mixed[0, 0] - mixed[0, 1:] @ np.linalg.pinv(mixed[1:, 1:], 1e-10) @ mixed[1:, 0]
    order, used = problem.t - 1, shares > 1e-9
    bound = float(heights.max()) / order if heights.max() > 1e-10 * unit else 0.0
    return Mixture(blocks[active[used]], shares[used], min(float(value) / order, bound), bound), x


def exact_trace_bound(problem: Problem) -> Fraction | None:
    """max_s q_s(x) in fractions, at the simplest x near the best; it is a bound at any x."""
    blocks, weights = blocks_for(problem).sequences, weights_for(problem.covariance)
    x = [Fraction(v).limit_denominator(_LARGEST_DENOMINATOR) for v in linear_optimum(problem)[1]]
    if len(blocks) > 10 * _MOST_EXACT_CHECKS:
        return None
    rough = _heights(
        _forms(problem, blocks, weights.matrix, 1 / problem.t, problem.lambda0),
        np.array(x, dtype=float),
    )
    close = blocks[rough >= rough.max() * (1 - 1e-7)]
    if len(close) > _MOST_EXACT_CHECKS:
        return None
    forms = _forms(
        problem, close, weights.numerators[0], Fraction(1, problem.t), as_written(problem.lambda0)
    )
    return Fraction(_heights(forms, np.array(x, dtype=object)).max()) / weights.denominator


def _forms(problem: Problem, blocks: Ints, weights: Exact, share: Any, lambda0: Any) -> Exact:
    """For each block, the traces of the centred products of the direct columns and adjusters."""
    model, cells = MODELS[problem.model], Cells(blocks, problem.t)
    levels = np.stack([blocks, cells.lagged(), *(model.adjusters or model.factors)(cells)], axis=1)
    one, other = levels[:, :, None, :, None], levels[:, None, :, None, :]
    present = (one != ABSENT) & (other != ABSENT)
    forms = np.tensordot(present & (one == other), weights) - share * np.tensordot(present, weights)
    joining = np.eye(levels.shape[1], dtype=weights.dtype)[1:]
    joining[0, :2] = 1, lambda0
    return joining @ forms @ joining.T


def _heights(forms: Exact, x: Exact) -> Exact:
    point = np.concatenate([np.ones(1, dtype=x.dtype), x])
    return forms @ point @ point


def _minimax(forms: Floats, start: Floats) -> Floats:
    import scipy.optimize  # slow to load

    minimize: Any = scipy.optimize.minimize

    def slack_slopes(point: Floats) -> Floats:
        return np.column_stack([np.ones(len(forms)), -2 * forms[:, 1:] @ np.append(1, point[1:])])

    # The unknowns are the level that no q_s may pass, and x.
    first = np.append(_heights(forms, start).max(), start)
    slack: Any = {
        "type": "ineq",
        "fun": lambda v: v[0] - _heights(forms, v[1:]),
        "jac": slack_slopes,
    }
    found = minimize(
        lambda v: v[0],
        first,
        jac=lambda v: np.eye(len(v))[0],
        constraints=[slack],
        method="SLSQP",
        options={"ftol": 1e-16, "maxiter": 300},
    ).x[1:]
    return found if _heights(forms, found).max() <= first[0] else start


def _level_mixture(forms: Floats, x: Floats) -> Floats:
    """Weights under which the slopes at x cancel, so that x is the mixture's own minimum."""
    if len(forms) == 1:
        return np.ones(1)
    from scipy.optimize import nnls

    system = np.vstack([np.ones(len(forms)), (forms[:, 1:] @ np.append(1, x)).T])
    weights = nnls(system, np.eye(len(system))[0])[0]
    return weights / weights.sum()
