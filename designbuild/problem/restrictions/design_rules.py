"""The builder's form of the rules on a whole design. The verifier checks them in its own way."""

from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Floats, Ints

_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Quotas:
    """Totals that must each be n times their share, or the whole number on either side of that.

    `cells[k, a]` is what treatment a in period k adds to each total.
    """

    cells: Floats
    shares: Floats

    def of(self, sequences: Ints) -> Floats:
        """Return what each sequence adds to each total."""
        totals = self.cells[0].take(sequences[..., 0], axis=0)
        for period in range(1, len(self.cells)):
            totals += self.cells[period].take(sequences[..., period], axis=0)
        return totals

    def limits(self, n: int) -> tuple[Floats, Floats]:
        """Return the least and the most that each total may be, with n subjects."""
        return np.floor(n * self.shares + _ROUNDING), np.ceil(n * self.shares - _ROUNDING)

    def excess(self, totals: Floats, n: int) -> Floats:
        """Return by how much the totals miss their limits, added up."""
        return np.abs(totals - totals.clip(*self.limits(n))).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class DesignRules:
    """The rules that speak of a design as a whole, and not of each sequence.

    Attributes
    ----------
    listed
        The only sequences, which are to be used as equally often as possible.
    most, in_use
        A cap on the number of different sequences, and those that count towards it already.
    """

    quotas: Quotas | None = None
    listed: Ints | None = None
    most: int | None = None
    in_use: frozenset[tuple[int, ...]] = frozenset()

    def breach(self, sequences: Ints, counts: Ints) -> float:
        """Return how far a design is from obeying the rules, which is 0 if it does."""
        n, found = int(counts.sum()), 0.0
        if self.quotas is not None:
            found += float(self.quotas.excess(counts @ self.quotas.of(sequences), n))
        if self.most is not None:
            found += max(len(self.in_use.union(map(tuple, sequences.tolist()))) - self.most, 0)
        if self.listed is not None:
            own = dict(zip(map(tuple, sequences.tolist()), counts.tolist(), strict=True))
            uses = [own.get(row, 0) for row in map(tuple, self.listed.tolist())]
            found += n - sum(uses) + max(max(uses) - min(uses) - 1, 0)
        return found
