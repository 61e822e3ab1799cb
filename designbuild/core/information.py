"""Model columns and information matrices, in an orthonormal basis of treatment contrasts.

The joint information of a design is [[C_d11, C_d12], [C_d21, C_d22]], of order 2(t − 1).
"""

from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.weights import weights_for
from designbuild.problem import Problem

_CHUNK = 1024


@lru_cache
def contrasts(t: int) -> Floats:
    """A t × (t − 1) matrix whose orthonormal columns each sum to zero (Helmert's)."""
    steps = np.arange(1, t)
    basis = np.triu(np.ones((t, t - 1)))
    basis[steps, steps - 1] = -steps
    return basis / np.sqrt(steps * (steps + 1))


def columns(sequences: Ints, t: int) -> Floats:
    """The direct and the carryover incidence of each sequence, side by side: p × 2(t − 1)."""
    return _with_lag(contrasts(t)[sequences])


def _with_lag(direct: Floats) -> Floats:
    order = direct.shape[-1]
    both = np.zeros((*direct.shape[:-1], 2 * order))
    both[..., :order] = direct
    both[..., 1:, order:] = direct[..., :-1, :]
    return both


def mean_columns(sequences: Ints, counts: Ints, t: int) -> Floats:
    """The average of `columns` over the subjects of one design."""
    shares = np.array([np.bincount(cells, counts, t) for cells in sequences.T]) / counts.sum()
    return _with_lag(shares @ contrasts(t))


def joint_information(problem: Problem, sequences: Ints, counts: Ints) -> Floats:
    """Of the design that gives `sequences[i]` to `counts[i]` subjects."""
    mean = mean_columns(sequences, counts, problem.t)
    joint = np.zeros((mean.shape[-1],) * 2)
    for start in range(0, len(counts), _CHUNK):
        part = slice(start, start + _CHUNK)
        centred = columns(sequences[part], problem.t) - mean
        joint += _weighted_square(problem, centred * np.sqrt(counts[part, None, None]))
    return joint


def stacked_information(problem: Problem, tables: Ints) -> Floats:
    """Of many small designs, each an n × p table."""
    design = columns(tables, problem.t)
    return _weighted_square(problem, design - design.mean(axis=-3, keepdims=True))


def _weighted_square(problem: Problem, design: Floats) -> Floats:
    weighted = weights_for(problem.covariance).matrix @ design
    flat = (*design.shape[:-3], -1, design.shape[-1])
    return design.reshape(flat).mT @ weighted.reshape(flat)


def split(joint: Floats) -> tuple[Floats, Floats, Floats]:
    """C_d11, C_d12 and C_d22."""
    half = joint.shape[-1] // 2
    return joint[..., :half, :half], joint[..., :half, half:], joint[..., half:, half:]


def join(c11: Floats, c12: Floats, c22: Floats) -> Floats:
    return np.block([[c11, c12], [c12.mT, c22]])
