"""The sequences that are one move away from a given one."""

from functools import lru_cache

import numpy as np

from designbuild.arrays import Ints


class Moves:
    """Change one cell, swap two periods, or swap two treatments throughout the sequence."""

    def __init__(self, periods: int, t: int) -> None:
        self._treatments = np.arange(t)
        period, treatment = np.divmod(np.arange(periods * t), t)
        changes = np.tile(np.arange(periods), (periods * t, 1))
        changes[np.arange(periods * t), period] = periods + treatment
        self._picks = np.vstack([changes, _transpositions(periods)])
        # With few periods a sequence seldom repeats a treatment, and these would add nothing.
        self._relabellings = _transpositions(t)[: t * t if t <= periods + 1 else 0]
        self.count = len(self._picks) + len(self._relabellings)

    def neighbours(self, sequence: Ints) -> Ints:
        """`count` rows, of which p or more are the sequence itself."""
        rearranged = np.concatenate([sequence, self._treatments])[self._picks]
        relabelled = self._relabellings[:, sequence]
        # Where it moves only two cells, a relabelling repeats a change or a swap.
        uses = np.bincount(sequence, minlength=len(self._treatments))
        repeated = (self._relabellings != self._treatments) @ (uses > 1)
        return np.vstack([rearranged, np.where(repeated[:, None], relabelled, sequence)])


def tail_swaps(first: Ints, second: Ints, cuts: Ints) -> tuple[Ints, Ints]:
    """Pairs of sequences that trade everything from period `cuts` on; period balance stays."""
    tail = np.arange(first.shape[1]) >= cuts[:, None]
    return np.where(tail, second, first), np.where(tail, first, second)


@lru_cache
def _transpositions(size: int) -> Ints:
    first, second = np.triu_indices(size, 1)
    swaps = np.tile(np.arange(size), (len(first), 1))
    swaps[np.arange(len(first)), first] = second
    swaps[np.arange(len(first)), second] = first
    return swaps
