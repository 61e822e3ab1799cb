"""Rules on a whole design. The verifier checks them again in its own way."""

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
        """What each sequence adds."""
        periods, t, _ = self.cells.shape
        indicators = (sequences[..., None] == np.arange(t)).astype(float)
        flat = indicators.reshape(*sequences.shape[:-1], periods * t)
        return flat @ self.cells.reshape(periods * t, -1)

    def limits(self, n: int) -> tuple[Floats, Floats]:
        return np.floor(n * self.shares + _ROUNDING), np.ceil(n * self.shares - _ROUNDING)

    def excess(self, totals: Floats, n: int) -> Floats:
        """By how much the totals miss their limits, in all."""
        return np.abs(totals - totals.clip(*self.limits(n))).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class DesignRules:
    """
    Attributes
    ----------
    listed
        The only sequences, to be used as equally often as can be.
    most, in_use
        A cap on the number of different sequences, and those that count towards it already.
    """

    quotas: Quotas | None = None
    listed: Ints | None = None
    most: int | None = None
    in_use: frozenset[tuple[int, ...]] = frozenset()

    def breach(self, sequences: Ints, counts: Ints) -> float:
        """0 for a design that obeys them, given its different sequences; else how far off it is."""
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
