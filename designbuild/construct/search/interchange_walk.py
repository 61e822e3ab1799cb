"""A tabu walk in which two subjects interchange their treatments in one period.

That keeps every period's counts, which a sparse design can ill afford to upset on the way, and with
them any quotas. The walk lowers the summed variance, which is the criterion A.
"""

import numpy as np

from designbuild.arrays import Bools, Ints
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.search import tuning
from designbuild.construct.search.interchange_scores import Interchanges
from designbuild.core.compiled import Compiled

# The step until which a move is barred if it breaks a rule.
_NEVER = np.iinfo(np.int32).max
# Changes of the variance that differ by less than this share of it are ties.
_TIE = 1e-8


def interchange(
    problem: Compiled,
    start: Draft,
    patience: int,
    rng: np.random.Generator,
    budget: Budget,
    whole_sequences: bool = False,
) -> Draft:
    """Walk from a design, and return the best one on the way.

    The parameters are those of `exchange`. Unless there are quotas to keep, a step may also change
    one cell alone.
    """
    part = start.some_part(tuning.INTERCHANGE_ROWS, whole_sequences, rng)
    state = Interchanges(problem, start, part, may_change=problem.quotas is None)
    tabu = _TabuList(problem, state)
    best, best_rows, step, best_step = state.variance, part.sequences, 0, 0
    while step - best_step < patience and not budget.over:
        step += 1
        changes, tie = state.changes(), _TIE * state.variance
        budget.spend(state.work)
        barred_until = tabu.barred_until()
        is_a_record = changes < best - state.variance - tie
        is_open = (barred_until <= step) | (is_a_record & (barred_until != _NEVER))
        # A move that changes nothing, as between two equal sequences, would only use up patience.
        changes[~is_open | (np.abs(changes) < tie)] = np.inf
        if not np.isfinite(least := changes.min(initial=np.inf)):
            break
        ties = np.flatnonzero(changes <= least + tie)
        period, move = divmod(int(ties[rng.integers(len(ties))]), changes.shape[1])
        changed, lost = state.make(period, move)
        tabu.bar(period, changed, lost, step + int(rng.integers(*tuning.INTERCHANGE_TENURE)))
        if state.variance < best - tie:
            best, best_rows, best_step = state.variance, state.rows.copy(), step
    return start - part + Draft(best_rows, part.counts)


def shuffled(problem: Compiled, design: Draft, share: float, rng: np.random.Generator) -> Draft:
    """Make random interchanges that keep the rules, in about this share of the cells."""
    rows = design.some_rows(tuning.INTERCHANGE_ROWS, rng)
    table, pairs = rows.copy(), len(rows) // 2
    for period in rng.permutation(problem.periods):
        first, second = rng.permutation(len(rows))[: 2 * pairs].reshape(2, pairs)
        one, other = table[first], table[second]
        one[:, period], other[:, period] = table[second, period], table[first, period]
        is_made = (rng.random(pairs) < share) & problem.allows(one) & problem.allows(other)
        table[first[is_made]], table[second[is_made]] = one[is_made], other[is_made]
    return design - Draft.of(rows) + Draft.of(table)


class _TabuList:
    """Keeps, for each cell and treatment, the step until which the cell may not get that."""

    def __init__(self, problem: Compiled, state: Interchanges) -> None:
        self._problem, self._state = problem, state
        self._until = np.zeros((*state.held.shape, problem.t), dtype=np.int32)
        self._bar_what_breaks_a_rule(np.arange(len(state.rows)))
        cells = np.arange(state.held.size).reshape(state.held.shape) * problem.t
        self._firsts, self._seconds = cells[:, state.first], cells[:, state.second]

    def barred_until(self) -> Ints:
        """Return that step for each move of each period."""
        state, until = self._state, self._until
        of_first = until.take(self._firsts + state.held.take(state.second, axis=1))
        of_second = until.take(self._seconds + state.held.take(state.first, axis=1))
        return np.maximum(of_first, of_second)

    def bar(self, period: int, rows: Ints, lost: Ints, until: int) -> None:
        """Keep these rows from getting back the treatments that they have just lost."""
        self._bar_what_breaks_a_rule(rows)
        self._until[period, rows, lost] = until

    def _bar_what_breaks_a_rule(self, rows: Ints) -> None:
        # What broke a rule before the rows changed may be allowed now.
        for_a_while = np.where(self._until[:, rows] == _NEVER, 0, self._until[:, rows])
        may_take = _may_take(self._problem, self._state.rows[rows])
        self._until[:, rows] = np.where(may_take, for_a_while, _NEVER)


def _may_take(problem: Compiled, sequences: Ints) -> Bools:
    """Say, for each period, sequence and treatment, whether that cell may change to it."""
    t, periods = problem.t, np.arange(problem.periods)
    is_another = sequences.T[..., None] != np.arange(t)
    if not problem.rules.rules:
        return is_another
    changed = np.tile(sequences[:, None], (problem.periods, 1, t, 1))
    changed[periods, :, :, periods] = np.arange(t)
    return is_another & problem.allows(changed)
