"""Exchange search on the criterion itself, over the moves that the guide shortlists."""

from functools import partial

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.groups import trivial_group
from designbuild.construct.guide import Guide
from designbuild.construct.moves import tail_swaps
from designbuild.construct.walk import Walk, least
from designbuild.core.blocks import allowed
from designbuild.core.criteria import Criterion
from designbuild.core.information import joint_information, mean_columns, model_columns
from designbuild.core.weights import weights_for
from designbuild.problem import Problem

_STEP_WORK = 1.6e-3
_PATIENCE = 20


class Ledger:
    """A design's joint information, kept up to date through exchanges of a few sequences."""

    def __init__(self, problem: Problem, design: Draft) -> None:
        self._columns, self._n = partial(model_columns, problem), design.n
        self._weights = weights_for(problem.covariance).matrix
        self.joint = joint_information(problem, design.sequences, design.counts)
        self._mean = mean_columns(problem, design.sequences, design.counts)

    def after(self, old: Ints, new: Ints) -> Floats:
        """The information after each exchange of the sequences `old[m]` for `new[m]`.

        With Δ the change in a subject's columns, the update is Δ′V + V′Δ, less a like term for
        the period means. Its rank is at most twice the number of rows of Δ that are not zero.
        """
        before = self._columns(old)
        change = self._columns(new) - before
        total = change.sum(axis=-3, keepdims=True)
        partner = self._weights @ (before - self._mean + (change - total / self._n) / 2)
        stacked = (*old.shape[:-2], -1, change.shape[-1])
        half = change.reshape(stacked).mT @ partner.reshape(stacked)
        return self.joint + half + half.mT

    def commit(self, old: Ints, new: Ints) -> None:
        self.joint = self.after(old, new)
        self._mean += (self._columns(new) - self._columns(old)).sum(axis=0) / self._n


def evaluation_work(problem: Problem) -> float:
    """The work of scoring one design from its information matrix."""
    t = problem.t
    each = 0.12 * t * t + 0.003 * t**3
    if problem.model == "proportional":
        each += t**3 * (0.025 if problem.criterion == "E" else 0.006)
    return 1e-6 * (each + 0.02 * problem.periods * t)


def exchange(problem: Problem, start: Draft, rng: np.random.Generator, budget: Budget) -> Draft:
    """The best design on a tabu walk from `start`; never a worse one."""
    walk = Walk(Guide(problem, start.n, trivial_group(problem.t)), start, rng, budget)
    ledger, criterion = Ledger(problem, start), Criterion(problem)
    shortlist = int(np.clip(_STEP_WORK / evaluation_work(problem), 12, 240)) // 4
    best, best_rows, best_step = float(criterion.score(ledger.joint)), walk.rows.copy(), 0
    while not budget.over and walk.steps - best_step < _PATIENCE:
        rows, new = _shortlisted_moves(walk, shortlist)
        if not len(rows):
            continue
        scores = criterion.score(ledger.after(walk.rows[rows], new))
        budget.spend(3e-4 + len(rows) * evaluation_work(problem))
        move = int((scores * (1 + 1e-13 * rng.random(len(scores)))).argmax())
        ledger.commit(walk.rows[rows[move]], new[move])
        for row, sequence in zip(rows[move], new[move], strict=True):
            if (walk.rows[row] != sequence).any():
                walk.replace(row, sequence)
        if scores[move] > best + 1e-12 * abs(best):
            best, best_rows, best_step = float(scores[move]), walk.rows.copy(), walk.steps
    return walk.draft(best_rows)


def _shortlisted_moves(walk: Walk, count: int) -> tuple[Ints, Ints]:
    """Two rows of the window for each move, and their new sequences. A single move idles one."""
    scores = walk.scores(record=-np.inf)
    candidates = walk.candidates.reshape(len(scores), -1)
    # Some at random, since the guide is blind to what makes a sparse design estimable.
    chance = np.where(scores < np.inf, walk.rng.random(len(scores)), np.inf)
    singles = np.concatenate([least(scores, count), least(chance, count // 2)])
    moved = singles // walk.breadth
    idle = (moved + 1) % len(walk.rows)
    top, together = walk.pair_scores(scores)
    pairs = top[np.column_stack(np.divmod(least(together.ravel(), 2 * count), max(len(top), 1)))]
    tail_rows, tails = _tail_swaps(walk, count // 2)
    rows = np.vstack([np.column_stack([moved, idle]), pairs // walk.breadth, tail_rows])
    single_moves = np.stack([candidates[singles], walk.rows[idle]], axis=1)
    return rows, np.vstack([single_moves, candidates[pairs], tails])


def _tail_swaps(walk: Walk, count: int) -> tuple[Ints, Ints]:
    """Random ones, leaving out those that change nothing or are barred."""
    size, periods = walk.rows.shape
    first = walk.rng.integers(size, size=count)
    second = (first + walk.rng.integers(1, size, size=count)) % size
    cuts = walk.rng.integers(1, periods, size=count)
    new = np.stack(tail_swaps(walk.rows[first], walk.rows[second], cuts), axis=1)
    useful = (new != walk.rows[first, None]).any(axis=2).all(axis=1)
    useful &= allowed(walk.guide.problem, new).all(axis=1)
    useful &= ~walk.is_tabu(first, new[:, 0]) & ~walk.is_tabu(second, new[:, 1])
    return np.column_stack([first, second])[useful], new[useful]
