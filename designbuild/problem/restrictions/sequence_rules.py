"""The builder's rules on one sequence: what a rule can say, and what follows from several."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Bools, Floats, Ints

# More uses of a treatment than any sequence has.
UNLIMITED = 99


class SequenceRule(ABC):
    """A rule on arrays of treatment numbers, with the periods along the last axis.

    Make each rule a frozen dataclass, so that problems with equal rules can share their lists of
    sequences. A *beginning* is the first few periods of a sequence.
    """

    @abstractmethod
    def allows(self, sequences: Ints) -> Bools:
        """Say which sequences obey the rule. Of beginnings, refuse only those that never can."""

    @abstractmethod
    def signatures(self) -> list[Floats]:
        """Return t × t matrices such that any relabelling that preserves them preserves
        the rule.
        """

    def memory(self, beginnings: Ints) -> Ints:
        """Return all that the rule must remember of each beginning to judge what may follow.

        The less that is, the larger the problems whose rules can be shown to contradict each other.
        """
        return beginnings

    def further_uses(self, beginnings: Ints, left: int) -> tuple[Ints | int, Ints | int]:
        """Return the least and the most times that each treatment may come in the periods left.

        This is optional. It lets rules foresee together that a beginning leads nowhere.
        """
        return 0, UNLIMITED


@dataclass(frozen=True)
class SequenceRules:
    """All of a problem's rules on a sequence of so many periods."""

    t: int
    periods: int
    rules: tuple[SequenceRule, ...] = ()
    # Whether small changes to an allowed sequence will mostly break a rule.
    needs_stretch_moves: bool = False

    def allows(self, sequences: Ints) -> Bools:
        """Say which sequences obey every rule, or which beginnings may still be completed."""
        fit = np.ones(sequences.shape[:-1], dtype=bool)
        for rule in self.rules:
            fit &= rule.allows(sequences)
        if sequences.shape[-1] < self.periods and len(self.rules) > 1:
            fit[fit] = self._leave_room(sequences[fit])
        return fit

    def signatures(self) -> list[Floats]:
        return [matrix for rule in self.rules for matrix in rule.signatures()]

    def may_come_next(self, beginnings: Ints) -> Bools:
        """Say, for each beginning and each treatment, whether that treatment may come next."""
        every = np.tile(np.arange(self.t, dtype=np.int8), (len(beginnings), 1))
        return self.allows(np.dstack([np.repeat(beginnings[:, None], self.t, axis=1), every]))

    def listed(self, most: int) -> Ints | None:
        """List every allowed sequence in order; or return None if they may be over `most`."""
        beginnings = np.zeros((1, 0), dtype=np.int8)
        for _ in range(self.periods):
            rows, then = np.nonzero(self.may_come_next(beginnings))
            if len(rows) > most:
                return None
            beginnings = np.column_stack([beginnings[rows], then.astype(np.int8)])
        return beginnings

    def drawn(self, count: int, rng: np.random.Generator) -> Ints:
        """Draw allowed sequences period by period. There are none if every draw leads nowhere.

        Each draw has its own reluctance to repeat a treatment, so that the sample is varied.
        """
        beginnings, reluctance = np.zeros((count, 0), dtype=np.int8), 3 * rng.random((count, 1))
        for _ in range(self.periods):
            is_open = self.may_come_next(beginnings)
            is_stuck = ~is_open.any(axis=1)
            if is_stuck.all():
                return np.zeros((0, self.periods), dtype=np.int8)
            if is_stuck.any():
                others = rng.choice(np.flatnonzero(~is_stuck), is_stuck.sum())
                beginnings[is_stuck], is_open[is_stuck] = beginnings[others], is_open[others]
            cost = reluctance * uses_in(beginnings, self.t) + rng.random((count, self.t))
            then = np.where(is_open, cost, np.inf).argmin(axis=1)
            beginnings = np.column_stack([beginnings, then.astype(np.int8)])
        return beginnings

    def _leave_room(self, beginnings: Ints) -> Bools:
        """Say whether the periods that are left can be filled within every rule's
        limits on uses.
        """
        left = self.periods - beginnings.shape[-1]
        least = np.zeros((len(beginnings), self.t), dtype=np.int8)
        most = np.full_like(least, left)
        for rule in self.rules:
            own_least, own_most = rule.further_uses(beginnings, left)
            least, most = np.maximum(least, own_least), np.minimum(most, own_most)
        fills_the_periods = (least.sum(axis=1) <= left) & (most.sum(axis=1) >= left)
        return np.asarray(fills_the_periods & (least <= most).all(axis=1))


def uses_in(sequences: Ints, t: int) -> Ints:
    """Count each treatment in each row of a table."""
    cells = sequences + t * np.arange(len(sequences))[:, None]
    return np.bincount(cells.ravel(), minlength=len(sequences) * t).reshape(-1, t).astype(np.int8)


def pair_matrix(t: int, pairs: tuple[tuple[int, ...], ...]) -> Bools:
    """Return the t × t matrix that is true at these pairs."""
    return np.array([[(first, then) in pairs for then in range(t)] for first in range(t)])
