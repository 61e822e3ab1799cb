"""A tabu walk that changes one subject's sequence at a time, scored by the criterion itself.

It serves where the guide is too rough, as it is with few subjects.
"""

import numpy as np

from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.search import tuning
from designbuild.construct.search.exchange_scores import Exchanges
from designbuild.core.compiled import Compiled


def exchange(
    problem: Compiled,
    start: Draft,
    patience: int,
    rng: np.random.Generator,
    budget: Budget,
    whole_sequences: bool = False,
) -> Draft:
    """Walk from a design, and return the best one on the way.

    Parameters
    ----------
    patience
        The walk ends after this many steps without a new best design.
    whole_sequences
        Whether a step changes the sequence of all who share it, and not just of one subject.
    """
    state = Exchanges(problem, start, rng, whole_sequences)
    periods, penalty = np.arange(problem.periods), tuning.FIRST_PENALTY
    barred_until = np.zeros((*state.rows.shape, problem.t), dtype=int)
    tabu_until = np.zeros(state.usable.shape, dtype=int)
    best, least_excess = state.score(), state.excess()
    best_rows, step, best_step = state.rows.copy(), 0, 0
    while step - best_step < patience and not budget.over:
        step += 1
        excesses = state.excesses()
        scores = state.scores(state.usable & (tabu_until <= step), 1 + penalty * excesses)
        budget.spend(state.work)
        better = (excesses == least_excess) & (scores > best + 1e-9 * abs(best))
        record = better | (excesses < least_excess)
        is_open = state.usable & (scores > -np.inf) & ((tabu_until <= step) | record)
        if not is_open.any():
            continue
        # A score of either sign is made worse by a share of its size.
        merits = scores * (1 + penalty * excesses) ** -np.sign(scores)
        merits = np.where(is_open, merits * (1 + 1e-9 * rng.random(scores.shape)), -np.inf)
        row, slot = divmod(int(merits.argmax()), scores.shape[1])
        old, new = state.rows[row].copy(), state.candidates[row, slot].copy()
        barred_until[row, periods, new] = 0
        barred_until[row, periods[old != new], old[old != new]] = step + rng.integers(
            *tuning.EXCHANGE_TENURE
        )
        state.replace(row, new)
        tabu_until[row] = barred_until[row, periods, state.candidates[row]].max(axis=1)
        outside = excesses[row, slot] > 0
        penalty = min(
            penalty * tuning.PENALTY_FACTOR ** (1 if outside else -1), tuning.MOST_PENALTY
        )
        if record[row, slot]:
            best, least_excess = scores[row, slot], excesses[row, slot]
            best_rows, best_step = state.rows.copy(), step
    return state.fixed + Draft(best_rows, state.counts)
