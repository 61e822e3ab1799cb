"""The builder's rules on the order of a subject's treatments. on_order.py puts them to use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designbuild.arrays import Bools, Floats, Ints
from designbuild.problem.restrictions.sequence_rules import (
    UNLIMITED,
    SequenceRule,
    pair_matrix,
    uses_in,
)

Groups = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class NoSuccession(SequenceRule):
    """In none of the `pairs` is the first followed directly by the second.

    With `wraps_at`, the last of so many periods also comes before the first.
    """

    t: int
    pairs: Groups
    wraps_at: int | None = None

    @cached_property
    def _barred(self) -> Bools:
        return pair_matrix(self.t, self.pairs)

    def allows(self, sequences: Ints) -> Bools:
        if sequences.shape[-1] == self.wraps_at:
            sequences = np.concatenate([sequences[..., -1:], sequences], axis=-1)
        return np.asarray(~self._barred[sequences[..., :-1], sequences[..., 1:]].any(axis=-1))

    def signatures(self) -> list[Floats]:
        return [self._barred.astype(float)]

    def memory(self, beginnings: Ints) -> Ints:
        return beginnings[:, [0, -1] if self.wraps_at else [-1]]


@dataclass(frozen=True)
class OnlyBefore(SequenceRule):
    """In each of the `pairs`, the first never comes at any time after the second."""

    t: int
    pairs: Groups

    @cached_property
    def _closed_by(self) -> Ints:
        """For each treatment, a bit for each of those that may not come after it."""
        return (1 << np.arange(self.t)) @ pair_matrix(self.t, self.pairs)

    def allows(self, sequences: Ints) -> Bools:
        closed = np.bitwise_or.accumulate(self._closed_by[sequences], axis=-1)
        return np.asarray(~(closed >> sequences & 1).any(axis=-1))

    def signatures(self) -> list[Floats]:
        return [pair_matrix(self.t, self.pairs).astype(float)]

    def memory(self, beginnings: Ints) -> Ints:
        """Whether each treatment can no longer come."""
        closed = np.bitwise_or.reduce(self._closed_by[beginnings], axis=-1)
        return (closed[:, None] >> np.arange(self.t) & 1).astype(np.int8)

    def further_uses(self, beginnings: Ints, left: int) -> tuple[int, Ints]:
        return 0, UNLIMITED * (1 - self.memory(beginnings))


@dataclass(frozen=True)
class Unbroken(SequenceRule):
    """The treatments of each of the `groups` come in consecutive periods."""

    t: int
    groups: Groups

    @cached_property
    def _members(self) -> Bools:
        """Whether each treatment is in each group."""
        return np.array([[a in group for group in self.groups] for a in range(self.t)])

    def allows(self, sequences: Ints) -> Bools:
        fit = np.ones(sequences.shape[:-1], dtype=bool)
        for is_member in self._members.T:
            inside = is_member[sequences]
            entries = inside[..., 0] + (inside[..., 1:] > inside[..., :-1]).sum(axis=-1)
            fit &= entries <= 1
        return fit

    def signatures(self) -> list[Floats]:
        members = self._members.astype(float)
        if members.sum(axis=1).max() == 1:
            # Groups that do not overlap may change places.
            return [members @ members.T]
        return [np.diag(column) for column in members.T]

    def memory(self, beginnings: Ints) -> Ints:
        """For each group: 0 before it starts, 2 while it lasts, and 1 once it is over."""
        has_started = uses_in(beginnings, self.t).astype(bool) @ self._members
        return has_started.astype(np.int8) + self._members[beginnings[:, -1]]

    def further_uses(self, beginnings: Ints, left: int) -> tuple[int, Ints]:
        return 0, UNLIMITED * ~((self.memory(beginnings) == 1) @ self._members.T)


@dataclass(frozen=True)
class NotInPeriods(SequenceRule):
    """None of the `cells`, each a period and a treatment, is used."""

    t: int
    periods: int
    cells: Groups

    @cached_property
    def _is_open(self) -> Bools:
        return np.array(
            [[(k, a) not in self.cells for a in range(self.t)] for k in range(self.periods)]
        )

    def allows(self, sequences: Ints) -> Bools:
        return np.asarray(self._is_open[np.arange(sequences.shape[-1]), sequences].all(axis=-1))

    def signatures(self) -> list[Floats]:
        return [np.diag(is_open).astype(float) for is_open in self._is_open]

    def memory(self, beginnings: Ints) -> Ints:
        return beginnings[:, :0]

    def further_uses(self, beginnings: Ints, left: int) -> tuple[int, Ints]:
        return 0, self._is_open[-left:].sum(axis=0)


@dataclass(frozen=True)
class ShortRuns(SequenceRule):
    """No treatment comes more than `longest` times running."""

    longest: int

    def allows(self, sequences: Ints) -> Bools:
        changes = np.cumsum(np.diff(sequences, prepend=sequences[..., :1]) != 0, axis=-1)
        return np.asarray(
            (changes[..., self.longest :] > changes[..., : -self.longest]).all(axis=-1)
        )

    def signatures(self) -> list[Floats]:
        return []

    def memory(self, beginnings: Ints) -> Ints:
        """The last treatment, and the length of its run."""
        is_in_the_run = np.logical_and.accumulate(beginnings[:, ::-1] == beginnings[:, -1:], axis=1)
        return np.column_stack([beginnings[:, -1], is_in_the_run.sum(axis=1)])
