"""A design under construction: distinct sequences with their numbers of subjects."""

from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct.groups import Group


@dataclass(frozen=True, eq=False)
class Draft:
    sequences: Ints
    counts: Ints

    @classmethod
    def of(cls, sequences: Ints, counts: Ints | None = None) -> "Draft":
        """Merges equal sequences, and drops those that nobody gets."""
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

    def __add__(self, other: "Draft") -> "Draft":
        sequences = np.vstack([self.sequences, other.sequences])
        return Draft.of(sequences, np.concatenate([self.counts, other.counts]))

    def __mul__(self, copies: int) -> "Draft":
        return Draft.of(self.sequences, self.counts * copies)

    def __sub__(self, other: "Draft") -> "Draft":
        return self + Draft(other.sequences, -other.counts)

    def developed(self, group: Group) -> "Draft":
        return Draft.of(group.develop(self.sequences), np.repeat(self.counts, group.order))


def rounded(sequences: Ints, weights: Floats, size: int, offset: float) -> Ints:
    """`size` of the sequences in proportion to their weights; `offset` from 0 to 1 picks how."""
    places = (np.arange(size) + offset) / size
    return sequences[np.searchsorted(np.cumsum(weights)[:-1], places)]


def relabelled(rows: Ints, t: int, rng: np.random.Generator) -> Ints:
    """Each row under a random relabelling of its own."""
    labels = rng.permuted(np.tile(np.arange(t), (len(rows), 1)), axis=1)
    return np.take_along_axis(labels, rows.astype(int), axis=1)
