"""Dealing rows into parts: "Deal" in docs/randomisation.md.

Recorded lists depend on every step and constant here, so all of it is in integers and none of it
is left to a library.
"""

from collections import deque
from collections.abc import Iterator
from functools import reduce
from itertools import islice
from operator import or_

import numpy as np

from designbuild.arrays import Ints
from designbuild.design import Row

_CANDIDATES = 500
_TRIES = 200_000


def cells_of(row: Row, number: dict[str, int]) -> list[int]:
    """A number for each pair of a period and its treatment."""
    return [period * len(number) + number[label] for period, label in enumerate(row)]


class Dealer:
    """Deals runs of up to t rows that differ in every period, the most overdue rows first."""

    def __init__(self, queue: list[Row], number: dict[str, int], n: int) -> None:
        places: dict[Row, deque[int]] = {}
        for place, row in enumerate(queue):
            places.setdefault(row, deque()).append(place)
        self._rows, self._places = list(places), list(places.values())
        self._size, self._dealt, self._n = len(queue), 0, n
        self._t = t = len(number)
        self._cell_count = len(queue[0]) * t
        cells = [cells_of(row, number) for row in self._rows]
        self._masks = [sum(1 << cell for cell in own) for own in cells]
        self._cells = np.array(cells)
        table = self._cells % t
        neighbours = self._cell_count + table[:, :-1] * t + table[:, 1:]
        whole = self._cell_count + t * t + np.arange(len(table))[:, None]
        self._features = np.hstack([self._cells, neighbours, whole])
        self._used = np.zeros(int(whole.max()) + 1, dtype=np.int64)
        totals = np.zeros_like(self._used)
        np.add.at(totals, self._features, np.array([[len(own)] for own in self._places]))
        self._due = totals[self._features].sum(axis=1)
        self._next_place = np.array([own[0] for own in self._places])
        self._waiting: Iterator[int] = iter(range(len(table)))
        self._open = np.array(list(islice(self._waiting, _CANDIDATES)))
        self._tries = 0

    def deal(self, size: int) -> list[Row]:
        in_part, part = np.zeros(self._cell_count, dtype=np.int64), list[Row]()
        while len(part) < size:
            length = min(self._t, size - len(part))
            self._tries = 2 * length + _TRIES * length // self._n
            run = self._run(self._ranked().tolist(), length)
            for step in range(length):
                if run is None:
                    ranked = self._ranked()
                    pick = int(ranked[in_part[self._cells[ranked]].sum(axis=1).argmin()])
                else:
                    pick = run[step]
                in_part[self._cells[pick]] += 1
                part.append(self._take(pick))
        return part

    def _ranked(self) -> Ints:
        used = self._used[self._features[self._open]].sum(axis=1)
        lead = self._size * used - self._dealt * self._due[self._open]
        return self._open[np.lexsort((self._next_place[self._open], lead))]

    def _run(self, candidates: list[int], length: int) -> list[int] | None:
        """Depth first, turning back where the candidates fill too few cells between them."""
        if length == 0:
            return []
        masks = self._masks
        reach = reduce(or_, map(masks.__getitem__, candidates), 0)
        if reach.bit_count() < length * self._cell_count // self._t:
            return None
        for place, pick in enumerate(candidates):
            if self._tries == 0:
                break
            self._tries -= 1
            mask = masks[pick]
            others = [other for other in candidates[place + 1 :] if not masks[other] & mask]
            rest = self._run(others, length - 1)
            if rest is not None:
                return [pick, *rest]
        return None

    def _take(self, pick: int) -> Row:
        np.add.at(self._used, self._features[pick], 1)
        self._dealt += 1
        own = self._places[pick]
        own.popleft()
        if own:
            self._next_place[pick] = own[0]
        else:
            newcomer = np.fromiter(islice(self._waiting, 1), dtype=int)
            self._open = np.concatenate([self._open[self._open != pick], newcomer])
        return self._rows[pick]
