"""Splits a node of the tree in two, so that every one of its designs goes to one child."""

import math

import numpy as np

from designbuild.arrays import Bools, Floats
from designbuild.verify.branching.relaxation import Rows

WHOLE = 1e-6
# For (direction, sign), a limit: sign × direction × counts ≤ limit.
Branches = dict[tuple[int, int], int]


class Splitter:
    """Chooses where to branch: on the given sums of counts, or under a cap on single counts.

    Parameters
    ----------
    directions, widths
        The sums of counts, and how wide the promising designs are along each.
    cap
        The most sequences that a design may use, if there is such a limit.
    """

    def __init__(self, directions: Floats, widths: Floats, cap: int | None) -> None:
        self._size, self._widths, self._cap = len(directions), widths, cap
        self._directions = np.vstack([directions, np.eye(self._size)])

    def rows(self, branches: Branches) -> Rows:
        places, signs = np.array(list(branches), dtype=int).reshape(-1, 2).T
        limits = np.array(list(branches.values()), dtype=float)
        rows = Rows(signs[:, None] * self._directions[places], limits)
        if self._cap is not None and (used := self._used(branches)).sum() == self._cap:
            return rows + Rows((~used[None]).astype(float), np.zeros(1))
        return rows

    def cutting_off(self, branches: Branches, counts: Floats) -> list[Branches]:
        """Children that leave out `counts`; or none, if those are whole and within the cap."""
        if self._cap is not None and (counts > WHOLE).sum() > self._cap:
            at = int(np.argmax(counts * ~self._used(branches)))
            return _split(branches, self._size + at, 0)
        sums = self._directions[: self._size] @ counts
        distances = np.abs(sums - sums.round())
        if distances.max() <= WHOLE:
            return []
        at = int(np.argmax((distances > WHOLE) * distances**0.5 / self._widths))
        return _split(branches, at, math.floor(sums[at]))

    def closing_in(self, branches: Branches, counts: Floats) -> list[Branches]:
        """Children of which one is nearer to holding whole `counts` alone; or none, if it does."""
        for at, total in enumerate(map(round, self._directions[: self._size] @ counts)):
            if branches.get((at, 1)) != total:
                return _split(branches, at, total)
            if branches.get((at, -1)) != -total:
                return _split(branches, at, total - 1)
        return []

    def _used(self, branches: Branches) -> Bools:
        """The sequences that every design of the node has."""
        return np.array([(self._size + at, -1) in branches for at in range(self._size)])


def _split(branches: Branches, at: int, below: int) -> list[Branches]:
    return [branches | {(at, 1): below}, branches | {(at, -1): -below - 1}]
