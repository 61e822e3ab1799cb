"""Lists the sequences that are one move away from given ones."""

from functools import lru_cache
from itertools import combinations, product

import numpy as np

from designbuild.arrays import Bools, Ints
from designbuild.construct.search import tuning
from designbuild.problem.restrictions.sequence_rules import SequenceRules


class Moves:
    """A move changes one cell, swaps two periods or swaps two treatments.

    Under rules of order most of those break a rule. A move may then also reverse a stretch of the
    sequence, exchange two adjacent stretches, or drop a cell and put a new one in elsewhere.
    """

    def __init__(self, rules: SequenceRules) -> None:
        self._rules, t, periods = rules, rules.t, rules.periods
        self._listed = rules.listed(tuning.FEW_SEQUENCES) if rules.needs_stretch_moves else None
        # A move picks places in the sequence, which is followed by the list of all treatments.
        picks = [_changes(periods, t), _transpositions(periods)]
        if rules.needs_stretch_moves:
            picks += [_stretches(periods), *([_insertions(periods, t)] if periods < t else [])]
            picks = [np.unique(np.vstack(picks), axis=0)]
        self._picks = np.vstack(picks)
        # With few periods a sequence seldom repeats a treatment, and relabelling would add nothing.
        self._relabellings = _transpositions(t)[: None if periods > t else 0].astype(np.int8)

    def __len__(self) -> int:
        return (
            len(self._picks) + len(self._relabellings)
            if self._listed is None
            else len(self._listed)
        )

    def of(self, sequences: Ints) -> tuple[Ints, Bools]:
        """Return each sequence's neighbours, and whether each is both allowed and different."""
        if self._listed is not None:
            near = np.broadcast_to(self._listed, (len(sequences), *self._listed.shape))
            return near, (near != sequences[:, None]).any(axis=2)
        treatments = np.tile(np.arange(self._rules.t, dtype=sequences.dtype), (len(sequences), 1))
        rearranged = np.hstack([sequences, treatments])[:, self._picks]
        near = np.hstack([rearranged, self._relabellings[:, sequences].swapaxes(0, 1)])
        return near, (near != sequences[:, None]).any(axis=2) & self._rules.allows(near)


@lru_cache(maxsize=8)
def moves_under(rules: SequenceRules) -> Moves:
    return Moves(rules)


def _changes(periods: int, t: int) -> Ints:
    period, treatment = np.divmod(np.arange(periods * t), t)
    changes = np.tile(np.arange(periods), (periods * t, 1))
    changes[np.arange(periods * t), period] = periods + treatment
    return changes


def _transpositions(size: int) -> Ints:
    first, second = np.triu_indices(size, 1)
    swaps = np.tile(np.arange(size), (len(first), 1))
    swaps[np.arange(len(first)), first] = second
    swaps[np.arange(len(first)), second] = first
    return swaps


def _stretches(periods: int) -> Ints:
    places, cuts = list(range(periods)), range(periods + 1)
    reversals = [places[:a] + places[a:b][::-1] + places[b:] for a, b in combinations(cuts, 2)]
    exchanges = [
        places[:a] + places[b:c] + places[a:b] + places[c:] for a, b, c in combinations(cuts, 3)
    ]
    return np.array(reversals + exchanges)


def _insertions(periods: int, t: int) -> Ints:
    found = []
    for dropped, place, treatment in product(range(periods), range(periods), range(t)):
        found.append([period for period in range(periods) if period != dropped])
        found[-1].insert(place, periods + treatment)
    return np.array(found)
