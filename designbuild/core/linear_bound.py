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

_DENOMINATORS = (1, 12, 2_000)
# Below this share of tr W, floating point keeps too few of a bound's digits.
_ROUNDED_AWAY = 1e-6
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
    in_hand = [int(forms[:, 0, 0].argmax())]
    for _ in range(200):
        x, shares = _minimax(forms[in_hand] / unit)
        heights = _heights(forms, x)
        if heights.max() <= heights[in_hand].max() + 1e-11 * unit:
            break
        in_hand.append(int(heights.argmax()))
    used = np.flatnonzero(shares > 1e-8)
    active = np.array(in_hand)[used]
    shares = _levelled(forms[active] / unit, x, shares[used])
    mixed = np.tensordot(shares, forms[active], 1)
    value = mixed[0, 0] - mixed[0, 1:] @ np.linalg.pinv(mixed[1:, 1:], 1e-10) @ mixed[1:, 0]
    order = problem.t - 1
    bound = float(heights.max()) / order
    if heights.max() < _ROUNDED_AWAY * unit:
        bound = float(_exact_height(problem, x) or 0) / order
    return Mixture(blocks[active], shares, min(float(value) / order, bound), bound), x


def exact_trace_bound(problem: Problem) -> Fraction | None:
    """max_s q_s(x) in fractions, at the simplest x near the best; it is a bound at any x."""
    return _exact_height(problem, linear_optimum(problem)[1])


def _exact_height(problem: Problem, best: Floats) -> Fraction | None:
    blocks, weights = blocks_for(problem).sequences, weights_for(problem.covariance)
    if len(blocks) > 10 * _MOST_EXACT_CHECKS:
        return None
    approximate = _forms(problem, blocks, weights.matrix, 1 / problem.t, problem.lambda0)
    nearby = ([Fraction(v).limit_denominator(most) for v in best] for most in _DENOMINATORS)
    x = min(nearby, key=lambda point: _heights(approximate, np.array(point, dtype=float)).max())
    rough = _heights(approximate, np.array(x, dtype=float))
    close = blocks[rough >= rough.max() - 1e-7 * (rough.max() + weights.matrix.trace())]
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


def _levelled(forms: Floats, x: Floats, weights: Floats) -> Floats:
    """The nearest weights under which the slopes at x cancel, making it the mixture's minimum."""
    system = np.vstack([np.ones(len(forms)), (forms[:, 1:] @ np.append(1, x)).T])
    miss = np.eye(len(system))[0] - system @ weights
    mended = np.maximum(weights + np.linalg.lstsq(system, miss, rcond=1e-5)[0], 0)
    return mended / mended.sum()


def _minimax(forms: Floats) -> tuple[Floats, Floats]:
    """x and the weights, by a barrier method on the level that no q_s may pass.

    There are at most four unknowns, and SciPy's optimisers would take far longer to load than this
    takes to run. That counts, since every workbook has these bounds.
    """
    x, level, weights = np.zeros(forms.shape[-1] - 1), forms[:, 0, 0].max() + 1, np.ones(len(forms))
    for mu in np.logspace(0, -13, 14):
        for _ in range(50):
            slack = level - _heights(forms, x)
            slopes = np.column_stack([np.ones(len(forms)), -2 * forms[:, 1:] @ np.append(1, x)])
            slopes /= slack[:, None]
            descent = slopes.sum(axis=0) - np.eye(len(x) + 1)[0] / mu
            hessian = slopes.T @ slopes
            hessian[1:, 1:] += 2 * np.tensordot(1 / slack, forms[:, 1:, 1:], 1)
            step = np.linalg.lstsq(hessian, descent, rcond=1e-15)[0]
            decrement = np.sqrt(max(step @ descent, 0))
            moved = np.append(level, x) + step / (1 + decrement)
            if decrement < 1e-3 or not moved[0] > _heights(forms, moved[1:]).max():
                break
            level, x = moved[0], moved[1:]
        # Further on, the slacks are too small to give the weights accurately.
        if mu > 1e-10:
            weights = (1 - slopes @ step) / slack
    return x, np.maximum(weights, 0) / np.maximum(weights, 0).sum()
