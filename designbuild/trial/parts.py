"""Period-balanced parts: "Split" and "Mend" in docs/randomisation.md.

As in `dealing`, a change of any step or constant would change recorded lists.
"""

from bisect import bisect_left
from collections.abc import Sequence

from designbuild.design import Row
from designbuild.trial.dealing import Dealer, cells_of
from designbuild.trial.stream import Stream

_ATTEMPTS = 400_000
_ATTEMPTS_PER_PAIR = 100
# A swap that adds k to the imbalance is made one time in _ODDS**k, up to k = _STEEPEST.
_ODDS = 16
_STEEPEST = 4


def split(rows: Sequence[Row], sizes: Sequence[int], n: int, stream: Stream) -> list[list[Row]]:
    """Parts of these sizes, each in random order. `n` is the size of the whole design."""
    number = {label: i for i, label in enumerate(sorted({x for row in set(rows) for x in row}))}
    dealer = Dealer(stream.shuffled(sorted(rows)), number, n)
    parts = [dealer.deal(size) for size in sizes]
    if len(parts) > 1:
        limit = min(_ATTEMPTS_PER_PAIR * len(rows) ** 2, _ATTEMPTS * len(rows) // n)
        _Mender(parts, number).mend(stream, limit)
    return [stream.shuffled(part) for part in parts]


class _Mender:
    """Swaps rows between parts at random, and ends on the most even state that it met."""

    def __init__(self, parts: list[list[Row]], number: dict[str, int]) -> None:
        self._parts, t, periods = parts, len(number), len(parts[0][0])
        self._cells = {row: cells_of(row, number) for row in {r for part in parts for r in part}}
        self._counts = [[0] * (periods * t) for _ in parts]
        # Half of a part's sum of squared counts above the least possible: 0 if it is even.
        self._excess = []
        for part, counts in zip(parts, self._counts, strict=True):
            for row in part:
                for cell in self._cells[row]:
                    counts[cell] += 1
            each, extra = divmod(len(part), t)
            least = periods * (t * each * each + extra * (2 * each + 1))
            self._excess.append((sum(count * count for count in counts) - least) // 2)
        self._uneven = [index for index, excess in enumerate(self._excess) if excess]

    def mend(self, stream: Stream, limit: int) -> None:
        parts, uneven = self._parts, self._uneven
        above_best, since_best = 0, []
        for attempt in range(limit):
            if not uneven:
                break
            one = uneven[stream.below(len(uneven))]
            other = uneven[stream.below(len(uneven))] if attempt % 2 else stream.below(len(parts))
            if one == other:
                continue
            swap = (one, stream.below(len(parts[one])), other, stream.below(len(parts[other])))
            changes = self._changes(*swap)
            change = sum(changes)
            if change <= 0 or (change <= _STEEPEST and stream.below(_ODDS**change) == 0):
                self._swap(*swap, changes)
                since_best.append(swap)
                above_best += change
                if above_best < 0:
                    above_best, since_best = 0, []
        for one, i, other, j in reversed(since_best):
            parts[one][i], parts[other][j] = parts[other][j], parts[one][i]

    def _changes(self, one: int, i: int, other: int, j: int) -> tuple[int, int]:
        here, there = self._counts[one], self._counts[other]
        change_here = change_there = 0
        leaving, coming = self._cells[self._parts[one][i]], self._cells[self._parts[other][j]]
        for out, into in zip(leaving, coming, strict=True):
            if out != into:
                change_here += here[into] - here[out] + 1
                change_there += there[out] - there[into] + 1
        return change_here, change_there

    def _swap(self, one: int, i: int, other: int, j: int, changes: tuple[int, int]) -> None:
        parts = self._parts
        parts[one][i], parts[other][j] = parts[other][j], parts[one][i]
        moves = ((one, parts[other][j], parts[one][i]), (other, parts[one][i], parts[other][j]))
        for (index, left, came), change in zip(moves, changes, strict=True):
            for out, into in zip(self._cells[left], self._cells[came], strict=True):
                self._counts[index][out] -= 1
                self._counts[index][into] += 1
            was_uneven = self._excess[index] > 0
            self._excess[index] += change
            if was_uneven and not self._excess[index]:
                del self._uneven[bisect_left(self._uneven, index)]
            elif self._excess[index] and not was_uneven:
                self._uneven.insert(bisect_left(self._uneven, index), index)
