"""Builds the model matrix X_s of a sequence s, which has an indicator for each level of each
factor.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from designbuild.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Columns:
    """The layout of a model's columns: those of each factor in turn, and then one for each period.

    Attributes
    ----------
    factors
        A function that gives each cell's level under each factor, or −1 for none.
    orders
        For each factor, 1 if its levels are the treatments, and 2 if they are ordered pairs.
    """

    t: int
    periods: int
    factors: Callable[[Ints], list[Ints]]
    orders: tuple[int, ...]

    @cached_property
    def starts(self) -> list[int]:
        """Where each factor's columns start, and then the periods'."""
        return np.cumsum([0, *(self.t**order for order in self.orders)]).tolist()

    @property
    def size(self) -> int:
        return self.starts[-1] + self.periods

    def of_factor(self, index: int) -> Floats:
        """The matrix that picks out one factor's columns; the periods are factor −1."""
        ends = [*self.starts, self.size]
        index %= len(self.starts)
        return np.eye(self.size)[:, ends[index] : ends[index + 1]]

    def times(self, sequences: Ints, matrix: Floats) -> Floats:
        """Return X_s · matrix for each sequence. It looks rows up, which is quicker than
        multiplying.
        """
        product, zeros = matrix[self.starts[-1] :], np.zeros((1, matrix.shape[1]), matrix.dtype)
        for (start, end), levels in zip(
            pairwise(self.starts), self.factors(sequences), strict=True
        ):
            # The level −1 picks the row of zeros.
            rows = np.concatenate([matrix[start:end], zeros]).take(levels, axis=0)
            product = np.add(rows, product, out=rows)
        return product

    def permuted(self, relabelling: Ints) -> Ints:
        """Where each column goes if treatment a becomes `relabelling[a]`."""
        levels = {1: relabelling, 2: (relabelling[:, None] * self.t + relabelling).ravel()}
        moved = [
            start + levels[order] for start, order in zip(self.starts, self.orders, strict=False)
        ]
        return np.concatenate([*moved, np.arange(self.starts[-1], self.size)])
