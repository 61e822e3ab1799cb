"""Chooses how many subjects get each of some given sequences."""

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct import work
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.search import tuning
from designbuild.core.compiled import Compiled
from designbuild.core.criteria import scored


def spread(count: int, n: int, rng: np.random.Generator) -> Ints:
    """Spread n subjects over this many sequences, as evenly as possible."""
    return n // count + (rng.permutation(count) < n % count)


def recounted(
    problem: Compiled,
    start: Draft,
    limits: tuple[int, int],
    rng: np.random.Generator,
    budget: Budget,
) -> Draft:
    """Move subjects between the sequences for as long as that gains.

    Many subjects are moved at a time at first, and then fewer.

    Parameters
    ----------
    start
        The sequences with their counts, which may be 0.
    limits
        The least and the most subjects that a sequence may have.
    """
    sequences, counts, failures = start.sequences, start.counts.copy(), 0
    stride = max(min(limits[1] - limits[0], start.n // (4 * len(counts))), 1)
    while stride and not budget.over:
        givers, takers = (
            np.flatnonzero(x) for x in (counts - stride >= limits[0], counts + stride <= limits[1])
        )
        total = len(givers) * len(takers)
        moves = np.divmod(
            rng.choice(total, min(total, tuning.RECOUNTING_MOVES), replace=False), len(takers) or 1
        )
        # The first move, from a sequence to itself, stands for the design as it is.
        giver, taker = np.append(0, givers[moves[0]]), np.append(0, takers[moves[1]])
        scores = _after_moves(problem, Draft(sequences, counts), giver, taker, stride)
        budget.spend(work.of_scores(len(giver), problem.estimand.basis.shape[1]))
        if scores.max() > scores[0] + 1e-12 * abs(scores[0]):
            counts[giver[scores.argmax()]] -= stride
            counts[taker[scores.argmax()]] += stride
            failures = 0
            continue
        failures += 1
        every_move_was_tried = total <= tuning.RECOUNTING_MOVES
        if every_move_was_tried or failures == tuning.RECOUNTING_FAILURES:
            stride, failures = stride // 2, 0
    return Draft.of(sequences, counts)


def _after_moves(problem: Compiled, draft: Draft, giver: Ints, taker: Ints, stride: int) -> Floats:
    """Return the score after each move of `stride` subjects from a giver to its taker."""
    old, new = draft.sequences[giver], draft.sequences[taker]

    def informations(basis: Floats) -> Floats:
        change = problem.informations(new[:, None], basis) - problem.informations(
            old[:, None], basis
        )
        return problem.information(draft.sequences, draft.counts, basis) + stride * change

    also, quotas = problem.also_estimable, problem.quotas
    other = None if also is None else informations(also.basis)
    scores = scored(problem, informations(problem.estimand.basis), other)
    if quotas is None:
        return scores
    totals = draft.counts @ quotas.of(draft.sequences) + stride * (quotas.of(new) - quotas.of(old))
    excess = quotas.excess(totals, draft.n)
    return np.where(excess > 0, -(problem.t + excess) * problem.unit, scores)
