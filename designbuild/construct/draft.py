"""A design under construction, held as its distinct sequences with their numbers of subjects."""

from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct.algebra.groups import Group


@dataclass(frozen=True, eq=False)
class Draft:
    sequences: Ints
    counts: Ints

    @classmethod
    def of(cls, sequences: Ints, counts: Ints | None = None) -> Draft:
        """Make a draft, merging equal sequences and dropping those that nobody gets."""
        rows = np.ascontiguousarray(sequences, dtype=np.int8)
        keys = rows.view(f"V{rows.shape[1]}").ravel()
        _, first, where = np.unique(keys, return_index=True, return_inverse=True)
        totals = np.bincount(where, counts).astype(np.int64)
        return cls(rows[first][totals > 0], totals[totals > 0])

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    @property
    def table(self) -> Ints:
        return np.repeat(self.sequences, self.counts, axis=0)

    def __add__(self, other: Draft) -> Draft:
        sequences = np.vstack([self.sequences, other.sequences])
        return Draft.of(sequences, np.concatenate([self.counts, other.counts]))

    def __mul__(self, copies: int) -> Draft:
        return Draft.of(self.sequences, self.counts * copies)

    def __sub__(self, other: Draft) -> Draft:
        return self + Draft(other.sequences, -other.counts)

    def some_rows(self, most: int, rng: np.random.Generator) -> Ints:
        """Up to `most` subjects' sequences, as many of them different as can be."""
        copies = np.minimum(self.counts, most)
        owner = np.repeat(np.arange(len(copies)), copies)
        copy = np.arange(len(owner)) - np.repeat(np.cumsum(copies) - copies, copies)
        return self.sequences[owner[np.argsort(copy + rng.random(len(owner)))[:most]]]

    def some_part(self, most: int, whole_sequences: bool, rng: np.random.Generator) -> Draft:
        """Return up to `most` rows at random, each for one subject or for all who share it."""
        if whole_sequences:
            chosen = rng.permutation(len(self.counts))[:most]
            return Draft(self.sequences[chosen], self.counts[chosen])
        rows = self.some_rows(most, rng)
        return Draft(rows, np.ones(len(rows), dtype=int))

    def developed(self, group: Group) -> Draft:
        """Return the design that holds every relabelling, under this group, of each
        sequence here.
        """
        if group.order == 1:
            return self
        return Draft.of(group.develop(self.sequences), np.repeat(self.counts, group.order))


def rounded(sequences: Ints, weights: Floats, size: int, offset: float) -> Ints:
    """Pick `size` of the sequences in proportion to their weights, by systematic sampling.

    Parameters
    ----------
    offset
        A number from 0 to 1 that says where the sampling starts.
    """
    places = (np.arange(size) + offset) / size
    return sequences[np.searchsorted(np.cumsum(weights)[:-1], places)]
