"""Model columns and information matrices, in an orthonormal basis of treatment contrasts.

The joint information of a design is [[C_d11, C_d12], [C_d21, C_d22]], of order 2(t − 1).
Every function takes stacks: leading axes pass through.
"""

from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.weights import weights_for
from designbuild.problem import Problem


@lru_cache
def contrasts(t: int) -> Floats:
    """A t × (t − 1) matrix whose orthonormal columns each sum to zero (Helmert's)."""
    steps = np.arange(1, t)
    basis = np.triu(np.ones((t, t - 1)))
    basis[steps, steps - 1] = -steps
    return basis / np.sqrt(steps * (steps + 1))


def columns(sequences: Ints, t: int) -> Floats:
    """The direct and the carryover incidence of each sequence, side by side: p × 2(t − 1)."""
    direct = contrasts(t)[sequences]
    both = np.zeros((*sequences.shape, 2 * (t - 1)))
    both[..., : t - 1] = direct
    both[..., 1:, t - 1 :] = direct[..., :-1, :]
    return both


def joint_information(problem: Problem, sequences: Ints, counts: Ints | None = None) -> Floats:
    """Of the design that gives `sequences[..., i, :]` to `counts[i]` subjects (default: one)."""
    share = (np.ones(sequences.shape[-2]) if counts is None else counts)[:, None, None]
    centred = columns(sequences, problem.t)
    centred -= (share * centred).sum(axis=-3, keepdims=True) / share.sum()
    weighted = weights_for(problem.covariance).matrix @ centred * share
    stacked = (*sequences.shape[:-2], -1, centred.shape[-1])
    return centred.reshape(stacked).mT @ weighted.reshape(stacked)


def split(joint: Floats) -> tuple[Floats, Floats, Floats]:
    """C_d11, C_d12 and C_d22."""
    half = joint.shape[-1] // 2
    return joint[..., :half, :half], joint[..., :half, half:], joint[..., half:, half:]


def join(c11: Floats, c12: Floats, c22: Floats) -> Floats:
    return np.block([[c11, c12], [c12.mT, c22]])
