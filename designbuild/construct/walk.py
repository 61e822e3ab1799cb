"""A tabu walk over designs, with every move of every subject scored at once by the guide."""

import numpy as np

from designbuild.arrays import Bools, Floats, Ints
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.guide import Guide
from designbuild.construct.moves import Moves
from designbuild.core.blocks import allowed

# Caps on the table of features, which every step reads in full.
_CELLS_PER_ROW = 250_000
_CELLS = 3_000_000
MOST_ROWS = 64
_PAIRED = 80
_TENURE = (3, 12)


class Walk:
    """Moves a window of the base sequences of a draft; the others stay as they are."""

    def __init__(
        self, guide: Guide, start: Draft, rng: np.random.Generator, budget: Budget
    ) -> None:
        self.guide, self.rng, self.budget = guide, rng, budget
        problem = guide.problem
        self._moves = Moves(problem.periods, problem.t)
        self.breadth = min(self._moves.count - problem.periods, _CELLS_PER_ROW // guide.width)
        self.rows = _window(start, min(MOST_ROWS, _CELLS // (self.breadth * guide.width)), rng)
        self._fixed = start - Draft.of(self.rows)
        self._cost, self.residual = guide.totals(start.sequences, start.counts)
        budget.spend(3e-4 + guide.feature_work(len(start.counts)))
        # Far below any real difference in loss, far above rounding errors.
        self.tolerance = 1e-6 / (start.n * guide.group.order)
        self.steps = 0
        shape = (len(self.rows), self.breadth)
        self.candidates = np.zeros((*shape, problem.periods), dtype=np.int64)
        self._shifts = np.zeros((*shape, guide.width))
        self._cost_shifts, self._own_scores = np.empty(shape), np.empty(shape)
        self._banned_until = np.zeros((*self.rows.shape, problem.t), dtype=np.int64)
        self._tabu_until = np.zeros(shape, dtype=np.int64)
        for row in range(len(self.rows)):
            self._refresh(row)

    @property
    def loss(self) -> float:
        return self._cost + float(self.residual @ self.residual)

    @property
    def looks_symmetric(self) -> bool:
        return bool(self.residual[:-3] @ self.residual[:-3] < 1e-6 * self.tolerance)

    def draft(self, rows: Ints) -> Draft:
        """The whole design, with `rows` in the window."""
        return self._fixed + Draft.of(rows)

    def scores(self, record: float) -> Floats:
        """The change in loss for each move; infinite if tabu, unless it would beat `record`."""
        scores = self._own_scores + self._shifts @ (2 * self.residual)
        scores[(self._tabu_until > self.steps) & (scores > record - self.loss - self.tolerance)] = (
            np.inf
        )
        self.steps += 1
        self.budget.spend(1.5e-5 + 2e-10 * self._shifts.size + 4e-9 * scores.size)
        return scores.ravel()

    def pair_scores(self, scores: Floats) -> tuple[Ints, Floats]:
        """The best single moves, and the change in loss for making any two of them together."""
        top = least(scores, _PAIRED)
        shifts = self._shifts.reshape(len(scores), -1)[top]
        together = shifts @ shifts.T
        together += scores[top]
        together = together + together.T
        row = top // self.breadth
        # Two moves that only trade two subjects' sequences change nothing.
        together[(row[:, None] >= row) | (np.abs(together) < 10 * self.tolerance)] = np.inf
        self.budget.spend(2e-5 + len(top) ** 2 * (4e-9 + 3e-11 * self.guide.width))
        return top, together

    def step(self, record: float) -> None:
        """Make the best move, or pair of moves, even if it is uphill."""
        scores = self.scores(record)
        chosen = [int(scores.argmin())]
        if scores[chosen[0]] == np.inf:
            return
        if len(self.rows) > 2:
            top, together = self.pair_scores(scores)
            first, second = divmod(int(together.argmin()), len(top))
            if together[first, second] < scores[chosen[0]]:
                chosen = [top[first], top[second]]
        for move in chosen:
            row, slot = divmod(move, self.breadth)
            self._cost += self._cost_shifts[row, slot]
            self.residual += self._shifts[row, slot]
            self._place(row, self.candidates[row, slot])

    def is_tabu(self, rows: Ints, sequences: Ints) -> Bools:
        periods = np.arange(sequences.shape[1])
        return self._banned_until[rows[:, None], periods, sequences].max(axis=1) > self.steps

    def replace(self, row: int, sequence: Ints) -> None:
        """Any exchange, whether or not it is one of the moves."""
        costs, features = self.guide.features(np.array([self.rows[row], sequence]))
        self._cost += costs[1] - costs[0]
        self.residual += features[1] - features[0]
        self.budget.spend(self.guide.feature_work(2))
        self._place(row, sequence)

    def _place(self, row: int, sequence: Ints) -> None:
        changed = np.flatnonzero(self.rows[row] != sequence)
        until = self.steps + self.rng.integers(*_TENURE)
        self._banned_until[row, changed, self.rows[row, changed]] = until
        self._banned_until[row, changed, sequence[changed]] = 0
        self.rows[row] = sequence
        self._refresh(row)

    def _refresh(self, row: int) -> None:
        sequence = self.rows[row]
        candidates = self._moves.neighbours(sequence)
        candidates = candidates[(candidates != sequence).any(axis=1)]
        candidates = candidates[allowed(self.guide.problem, candidates)]
        if len(candidates) > self.breadth:
            candidates = self.rng.choice(candidates, self.breadth, replace=False)
        used = np.s_[row, : len(candidates)]
        costs, features = self.guide.features(np.vstack([candidates, sequence]))
        shifts = np.subtract(features[:-1], features[-1], out=self._shifts[used])
        self.candidates[used], self._cost_shifts[used] = candidates, costs[:-1] - costs[-1]
        # The noise breaks ties, so that rounding errors do not.
        noise = self.rng.random(len(candidates)) * self.tolerance
        self._own_scores[row] = np.inf
        self._own_scores[used] = costs[:-1] - costs[-1] + np.vecdot(shifts, shifts) + noise
        periods = np.arange(len(sequence))
        self._tabu_until[used] = self._banned_until[row, periods, candidates].max(axis=1)
        self.budget.spend(4e-5 + self.guide.feature_work(len(candidates)))


def least(scores: Floats, count: int) -> Ints:
    """The positions of up to `count` of the least finite scores."""
    top = np.arange(len(scores))
    if len(scores) > count:
        top = np.sort(np.argpartition(scores, count)[:count])
    return top[scores[top] < np.inf]


def _window(start: Draft, size: int, rng: np.random.Generator) -> Ints:
    """Up to `size` subjects, with as many different sequences as can be."""
    copies = np.minimum(start.counts, size)
    owner = np.repeat(np.arange(len(copies)), copies)
    copy = np.arange(len(owner)) - np.repeat(np.cumsum(copies) - copies, copies)
    order = np.argsort(copy + rng.random(len(owner)))
    return start.sequences[owner[order[:size]]].astype(np.int64)
