"""Finds which treatments the rules leave possible in which periods, without listing every sequence.

Beginnings of which the rules remember the same have the same futures, so one can stand for all.
"""

from functools import lru_cache

import numpy as np

from designbuild.arrays import Bools
from designbuild.core.symmetry import symmetry_of
from designbuild.problem.restrictions.sequence_rules import SequenceRules, uses_in

_MOST_BEGINNINGS = 30_000


@lru_cache(maxsize=32)
def possible_cells(rules: SequenceRules) -> Bools | None:
    """Say for each period and treatment whether some allowed sequence has that treatment there.

    If no sequence is allowed, all are false. The result is None if there is too much to go through.
    """
    t, classes = rules.t, symmetry_of(rules.t, rules.signatures()).classes
    beginnings = np.zeros((1, 0), dtype=np.int8)
    # For each beginning and period, a bit for each treatment that those it stands for have there.
    cells = np.zeros((1, 0), dtype=np.int64)
    for _ in range(rules.periods):
        # Of interchangeable treatments that have not come yet, the first stands for the others.
        may_be_next, is_used = rules.may_come_next(beginnings), uses_in(beginnings, t) > 0
        for members in classes:
            may_be_next[:, members[1:]] &= is_used[:, members[:-1]]
        rows, then = np.nonzero(may_be_next)
        if not len(rows):
            return np.zeros((rules.periods, t), dtype=bool)
        beginnings = np.column_stack([beginnings[rows], then.astype(np.int8)])
        interchangeable = [a for members in classes if len(members) > 1 for a in members]
        has_used = uses_in(beginnings, t)[:, interchangeable] > 0
        memories: list[np.ndarray] = [has_used, np.zeros((len(rows), 1), bool)]
        memories += [rule.memory(beginnings) for rule in rules.rules]
        keys = np.ascontiguousarray(np.hstack(memories), dtype=np.int8)
        _, firsts, kinds = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), True, True)
        if len(firsts) > _MOST_BEGINNINGS:
            return None
        longer = np.column_stack([cells[rows], 1 << then])
        beginnings, cells = beginnings[firsts], np.zeros_like(longer[firsts])
        np.bitwise_or.at(cells, kinds, longer)
    is_possible = (np.bitwise_or.reduce(cells)[:, None] >> np.arange(t) & 1).astype(bool)
    for members in classes:
        is_possible[:, members] = is_possible[:, members].any(axis=1, keepdims=True)
    return is_possible
