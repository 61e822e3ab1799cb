"""Lists the sequences that are one move away from given ones."""

from functools import lru_cache

import numpy as np

from designbuild.arrays import Ints


def neighbours(sequences: Ints, t: int) -> Ints:
    """For each sequence: with one cell changed, two periods swapped, or two treatments swapped.

    Some of them are the sequence itself.
    """
    periods = sequences.shape[1]
    treatments = np.tile(np.arange(t, dtype=sequences.dtype), (len(sequences), 1))
    rearranged = np.hstack([sequences, treatments])[:, _picks(periods, t)]
    # With few periods a sequence seldom repeats a treatment, and these would add nothing.
    if periods <= t:
        return rearranged
    relabelled = _transpositions(t)[:, sequences].swapaxes(0, 1).astype(sequences.dtype)
    return np.hstack([rearranged, relabelled])


@lru_cache
def _picks(periods: int, t: int) -> Ints:
    """Places in a sequence that is followed by the list of treatments."""
    period, treatment = np.divmod(np.arange(periods * t), t)
    changes = np.tile(np.arange(periods), (periods * t, 1))
    changes[np.arange(periods * t), period] = periods + treatment
    return np.vstack([changes, _transpositions(periods)])


@lru_cache
def _transpositions(size: int) -> Ints:
    first, second = np.triu_indices(size, 1)
    swaps = np.tile(np.arange(size), (len(first), 1))
    swaps[np.arange(len(first)), first] = second
    swaps[np.arange(len(first)), second] = first
    return swaps
