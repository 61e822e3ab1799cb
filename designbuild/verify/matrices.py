"""Computes a table's three matrices C_dij in exact arithmetic, by counting pairs of cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from designbuild.arrays import Bools, Exact, Ints
from designbuild.core import rational
from designbuild.problem.covariance import Covariance


@dataclass(frozen=True, eq=False)
class Matrices:
    """The t × t matrices C_dij as fractions, where 1 stands for direct effects and 2
    for carryover.
    """

    c11: Exact
    c12: Exact
    c22: Exact

    def proportional(self, lambda0: Fraction) -> tuple[Exact, Exact]:
        """The information for the columns T + λ₀F, and their cross term with F."""
        cross = self.c12 + lambda0 * self.c22
        return self.c11 + lambda0 * (cross + self.c12.T), cross


def pair_counts(table: Ints, t: int) -> Ints:
    """`[k, l, a, b]`: how many subjects get a in period k and b in period l."""
    # A cell with no treatment is counted in an extra place, which is then dropped.
    by_period, size = np.ascontiguousarray(table.T, dtype=np.int64) + 1, t + 1
    counts = [
        [np.bincount(first * size + second, minlength=size * size) for second in by_period]
        for first in by_period
    ]
    return np.array(counts).reshape(len(by_period), len(by_period), size, size)[..., 1:, 1:]


def replications(pairs: Ints) -> Ints:
    """`[k, a]`: how many subjects get a in period k."""
    return np.einsum("kkaa->ka", pairs)


def observed_counts(
    table: Ints, observed: Bools, t: int, previous: Sequence[int]
) -> tuple[Ints, Ints]:
    """Count each period's treatments, and what each treatment follows, in the observed cells.

    Parameters
    ----------
    previous
        For each period, the one that carries over into it, or −1.
    """
    uses, follows = [], np.zeros((t, t), dtype=np.int64)
    for period, source in enumerate(previous):
        rows = table[observed[:, period]]
        uses.append(np.bincount(rows[:, period], minlength=t))
        if source >= 0:
            follows += pair_counts(rows[:, [source, period]], t)[0, 1]
    return np.array(uses), follows


def exact_matrices(pairs: Ints, covariance: Covariance, previous: Sequence[int]) -> Matrices:
    """Return the C_dij of a table in which every cell is observed.

    Parameters
    ----------
    pairs
        The table's `pair_counts`.
    previous
        For each period, the one that carries over into it, or −1.
    """
    weights, denominator = exact_weights(covariance)
    uses = replications(pairs)
    n = int(uses[0].sum())
    centred = (n * pairs - uses[:, None, :, None] * uses[None, :, None, :]).astype(object)
    unit = Fraction(1, n * denominator)
    # The carryover in period k is the treatment of period previous[k].
    later = [period for period, source in enumerate(previous) if source >= 0]
    earlier = [previous[period] for period in later]
    return Matrices(
        np.tensordot(weights, centred) * unit,
        np.tensordot(weights[:, later], centred[:, earlier]) * unit,
        np.tensordot(weights[later][:, later], centred[earlier][:, earlier]) * unit,
    )


def completely_symmetric(matrix: Exact) -> bool:
    """Say whether the diagonal entries are all equal, and the other entries too."""
    off_diagonal = matrix[~np.eye(len(matrix), dtype=bool)]
    return len(set(matrix.diagonal())) == 1 and len(set(off_diagonal)) == 1


def pseudo_symmetric(pairs: Ints, matrices: Matrices) -> bool:
    """Every period has every treatment equally often, and every C_dij is completely symmetric."""
    balanced = np.ptp(replications(pairs)) == 0
    return bool(balanced) and all(
        completely_symmetric(matrix) for matrix in (matrices.c11, matrices.c12, matrices.c22)
    )


def is_pseudo_symmetric(
    table: Ints, t: int, covariance: Covariance, previous: Sequence[int]
) -> bool:
    pairs = pair_counts(table, t)
    return pseudo_symmetric(pairs, exact_matrices(pairs, covariance, previous))


@lru_cache(maxsize=256)
def exact_weights(covariance: Covariance, observed: tuple[bool, ...] = ()) -> tuple[Exact, int]:
    """W as D′(DΣD′)⁻¹D, which is not the builder's formula; as integers over a denominator.

    D picks the periods completed or, if subjects are fixed, their differences. `observed` says
    which those are, for a subject who is known to lack some.
    """
    sigma = np.array(covariance.with_subject_effects, dtype=object)
    total, unit = sigma * 0, np.eye(len(sigma), dtype=int).astype(object)
    cases = [(unit[:length], chance) for length, chance in covariance.completions]
    for given, chance in cases if all(observed) else [(unit[list(observed)], Fraction(1))]:
        if covariance.subject_variance is None:
            given = np.diff(given, axis=0)
        if len(given):
            total += chance * given.T @ rational.inverse(given @ sigma @ given.T) @ given
    return rational.clear_denominators(total)
