"""Model columns and information matrices, in an orthonormal basis of treatment contrasts.

The joint information of a design covers its direct and nuisance columns. For the paper's models it
is [[C_d11, C_d12], [C_d21, C_d22]], of order 2(t − 1).
"""

from collections.abc import Iterator
from functools import lru_cache, reduce

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.weights import weights_for
from designbuild.models import MODELS, PAPER_MODELS, Cells
from designbuild.problem import Problem

_CHUNK = 1024


@lru_cache
def contrasts(t: int) -> Floats:
    """A t × (t − 1) matrix whose orthonormal columns each sum to zero (Helmert's)."""
    steps = np.arange(1, t)
    basis = np.triu(np.ones((t, t - 1)))
    basis[steps, steps - 1] = -steps
    return basis / np.sqrt(steps * (steps + 1))


def model_columns(problem: Problem, sequences: Ints) -> Floats:
    """Each sequence's direct columns, as contrasts, and then its nuisance columns.

    For the paper's models these are always T and F, which `Criterion` then combines.
    """
    t, model = problem.t, MODELS[problem.model]
    direct = contrasts(t)[sequences]
    carried = np.zeros_like(direct)
    carried[..., 1:, :] = direct[..., :-1, :]
    if problem.model in PAPER_MODELS:
        return np.concatenate([direct, carried], axis=-1)
    factors = model.factors(Cells(sequences, t, problem.numbers_of(problem.placebos)))
    nuisance = (factor[..., None] == np.arange(t**model.order) for factor in factors)
    return np.concatenate([direct + problem.lambda0 * carried, *nuisance], axis=-1)


def mean_columns(problem: Problem, sequences: Ints, counts: Ints) -> Floats:
    """The average of `model_columns` over the subjects of one design."""
    parts = (
        np.tensordot(counts[at], model_columns(problem, sequences[at]), 1) for at in _chunks(counts)
    )
    return reduce(np.add, parts) / counts.sum()


def joint_information(problem: Problem, sequences: Ints, counts: Ints) -> Floats:
    """Of the design that gives `sequences[i]` to `counts[i]` subjects."""
    mean = mean_columns(problem, sequences, counts)
    joint = np.zeros((mean.shape[-1],) * 2)
    for at in _chunks(counts):
        centred = model_columns(problem, sequences[at]) - mean
        joint += _weighted_square(problem, centred * np.sqrt(counts[at, None, None]))
    return joint


def without_each(problem: Problem, sequences: Ints, counts: Ints) -> Iterator[Floats]:
    """In stacks: the joint information after one subject of each sequence is lost."""
    mean, n = mean_columns(problem, sequences, counts), counts.sum()
    joint = joint_information(problem, sequences, counts)
    for at in _chunks(counts, 128):
        centred = model_columns(problem, sequences[at, None]) - mean
        yield joint - _weighted_square(problem, centred) * n / (n - 1)


def stacked_information(problem: Problem, tables: Ints) -> Floats:
    """Of many small designs, each an n × p table."""
    design = model_columns(problem, tables)
    return _weighted_square(problem, design - design.mean(axis=-3, keepdims=True))


def _chunks(counts: Ints, size: int = _CHUNK) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, len(counts), size))


def _weighted_square(problem: Problem, design: Floats) -> Floats:
    weighted = weights_for(problem.covariance).matrix @ design
    flat = (*design.shape[:-3], -1, design.shape[-1])
    return design.reshape(flat).mT @ weighted.reshape(flat)


def split(joint: Floats, t: int) -> tuple[Floats, Floats, Floats]:
    """Direct by direct, direct by nuisance, and nuisance by nuisance."""
    order = t - 1
    return joint[..., :order, :order], joint[..., :order, order:], joint[..., order:, order:]


def join(c11: Floats, c12: Floats, c22: Floats) -> Floats:
    return np.block([[c11, c12], [c12.mT, c22]])
