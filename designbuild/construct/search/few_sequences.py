"""Searches for designs on given sequences, or under a cap on the number of different ones.

Here a sequence moves with all of its subjects.
"""

import math
from collections.abc import Iterable

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.incumbents import Incumbents
from designbuild.construct.search import tuning
from designbuild.construct.search.exchange_walk import exchange
from designbuild.construct.search.interchange_scores import suits_interchanges
from designbuild.construct.search.interchange_walk import interchange
from designbuild.construct.search.recounting import recounted, spread

_CAPPED = "exchange of whole sequences"


def among_given(found: Incumbents, sequences: Ints, even: bool, budget: Budget) -> None:
    """Share the subjects among these sequences. If `even`, the counts may differ by at most 1."""
    rng, n, count = np.random.default_rng(tuning.SEED), found.n, len(sequences)
    if not count:
        return
    limits = (n // count, -(-n // count)) if even else (0, n)
    for _ in range(1 if limits[0] == limits[1] else tuning.RESTARTS):
        start = Draft(sequences, spread(count, n, rng))
        found.offer(recounted(found.problem, start, limits, rng, budget), "the given sequences")


def under_a_cap(found: Incumbents, most: int, starts: Iterable[Draft], budget: Budget) -> None:
    """Search for a design with at most so many different sequences.

    Parameters
    ----------
    starts
        Good designs of any size. Each gives its commonest sequences as a start.
    """
    rng, problem, n = np.random.default_rng(tuning.SEED), found.problem, found.n
    # Sequences with unequal counts cannot interchange without upsetting any quotas.
    walk = interchange if suits_interchanges(problem) and problem.quotas is None else exchange
    seen: list[Ints] = []

    def improve(sequences: Ints) -> None:
        draft, before = Draft(sequences, spread(len(sequences), n, rng)), -np.inf
        while True:
            draft = recounted(problem, draft, (0, n), rng, budget)
            score = found.offer(draft, _CAPPED).score
            if score <= before + 1e-9 * abs(score) or budget.over:
                return
            draft = walk(problem, _split(draft, most), tuning.CAPPED_PATIENCE, rng, budget, True)
            before = score

    for start in starts:
        seen.append(start.sequences)
        improve(start.sequences[np.argsort(-start.counts, kind="stable")[:most]])
    # The less there is to gain, the less of the budget is worth spending.
    whole_budget = budget.work + budget.spent
    while seen and not budget.over and not found.unbeatable:
        if budget.spent > whole_budget * math.sqrt(found.gap / tuning.CAPPED_GAP):
            return
        found.report(_CAPPED)
        fresh = problem.symmetry.relabelled(rng.choice(np.vstack(seen), most), rng)
        if found.best is not None and rng.random() > tuning.CAPPED_NEW_STARTS:
            kept = rng.permutation(found.best.draft.sequences)[: max(most - rng.integers(1, 3), 0)]
            fresh[: len(kept)] = kept
        improve(fresh)


def _split(draft: Draft, most: int) -> Draft:
    """List the commonest sequences twice until the cap is used up, so that half of one
    can change.
    """
    sequences, counts = list(draft.sequences), draft.counts.tolist()
    while len(counts) < most and max(counts) > 1:
        at = counts.index(max(counts))
        sequences.append(sequences[at])
        counts.append(counts[at] // 2)
        counts[at] -= counts[-1]
    return Draft(np.array(sequences), np.array(counts))
