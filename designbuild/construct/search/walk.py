"""Tabu walks on the guide.

Several run side by side, and each makes its best move or pair of moves.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct.search import tuning

# The change in loss that stands for a move that may not be made.
_BARRED = 1e6


class Rated(NamedTuple):
    """Sequences with the guide's figures, under any leading axes.

    Sequences that the guide cannot tell apart have the same hash.
    """

    sequences: Ints
    costs: Floats
    features: Floats
    hashes: Floats

    def at(self, index: Any) -> Rated:
        return self.each(lambda part: part[index])

    def each(self, change: Callable[[Any], Any]) -> Rated:
        return Rated(*map(change, self))


# For rows under any leading axes, the sequences that each could be exchanged for, along one more
# axis. A place that is not in use has an infinite cost.
Alternatives = Callable[[Rated], Rated]


def walk(
    rows: Rated, rest: Floats, exchanges: Alternatives, steps: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Return every design that the walks visit, with its loss.

    Parameters
    ----------
    rows
        For each walk, the design to start from.
    rest
        The sum of the features of the rows that stay as they are.
    exchanges
        Gives the sequences for which each row could be exchanged.
    """
    moves = _moves(rows, exchanges(rows))
    walkers, size, breadth = moves.costs.shape
    each, paired = np.arange(walkers)[:, None], min(tuning.PAIRED, size * breadth - 1)
    # Views that list a walk's moves along one axis.
    sequences, own, shifts, hashes = moves.each(
        lambda part: part.reshape(walkers, size * breadth, *part.shape[3:])
    )
    tenures, gone = (
        rng.integers(*tuning.GUIDED_TENURE, steps),
        np.full((walkers, 2 * steps + 2), np.nan),
    )
    visits, losses = [], []
    for step in range(steps + 1):
        residual = rows.features.sum(axis=1) + rest
        visits.append(rows.sequences.copy())
        losses.append(rows.costs.sum(axis=1) + np.vecdot(residual, residual))
        if step == steps or not paired:
            break
        # A move changes the loss by its own part and 2r·shift, and a pair by 2 shift·shift more.
        changes = own + (shifts @ (2 * residual[..., None]).astype(np.float32))[..., 0]
        top = each, np.argpartition(changes, paired, axis=1)[:, :paired]
        changes, places, coming = changes[top], top[1] // breadth, hashes[top]
        recent = gone[:, 2 * max(step - int(tenures[step]), 0) : 2 * step, None]
        changes[(coming[:, None] == recent).any(axis=1)] = _BARRED
        two = each, _best_pair(changes, shifts[top], places, rows.hashes[each, places], coming)
        chosen, at = (each, top[1][two]), (each, places[two])
        cost_shifts = own[chosen] - np.vecdot(shifts[chosen], shifts[chosen])
        new = Rated(
            sequences[chosen],
            rows.costs[at] + cost_shifts,
            rows.features[at] + shifts[chosen],
            hashes[chosen],
        )
        gone[:, 2 * step : 2 * step + 2] = rows.hashes[at]
        for whole, part in zip((*rows, *moves), (*new, *_moves(new, exchanges(new))), strict=True):
            whole[at] = part
    return np.concatenate(visits), np.concatenate(losses)


def _moves(rows: Rated, options: Rated) -> Rated:
    """Return each move with what it adds to the features' sum, and to the loss where that sum is 0.

    A place that is not in use is chosen only if no other is open. It leaves the sequence as it is,
    and the loss too high to matter.
    """
    unused = np.isinf(options.costs) | (options.hashes == rows.hashes[..., None])
    sequences, shifts = options.sequences, options.features - rows.features[..., None, :]
    own = options.costs - rows.costs[..., None] + np.vecdot(shifts, shifts)
    np.copyto(sequences, rows.sequences[..., None, :], where=unused[..., None])
    return Rated(
        sequences, np.where(unused, _BARRED, own).astype(np.float32), shifts, options.hashes
    )


def _best_pair(changes: Floats, shifts: Floats, places: Ints, old: Floats, new: Floats) -> Ints:
    """Return the best two of these moves for each walk; or the same one twice, if it is best alone.

    Parameters
    ----------
    changes, shifts
        What each move alone adds to the loss, and to the features' sum.
    places, old, new
        The row that each move changes, and the hashes of that row before and after.
    """
    count, sides = changes.shape[1], np.stack([changes, np.ones_like(changes)], axis=2)
    together = (
        np.concatenate([2 * shifts, sides], axis=2)
        @ np.concatenate([shifts, sides[..., ::-1]], axis=2).mT
    )
    # Two moves cannot change one row, and one that brings back what the other took is no move.
    places, old, new = places.astype(np.int8), old.astype(np.float32), new.astype(np.float32)
    np.putmask(
        together, (places[:, None] == places[..., None]) | (new[:, None] == old[..., None]), np.inf
    )
    together = together.reshape(len(changes), -1)
    together[:, :: count + 1] = changes
    return np.stack(np.divmod(together.argmin(axis=1), count), axis=1)
