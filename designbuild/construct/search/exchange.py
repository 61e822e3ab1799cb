"""A tabu walk on the criterion itself, for where the guide is too rough, as with few subjects."""

import numpy as np

from designbuild.arrays import Bools, Floats, Ints
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.search.moves import neighbours
from designbuild.core.compiled import Compiled
from designbuild.core.criteria import scored

# The subjects that may change in one walk, and the numbers that their neighbours may take up.
_MOST_ROWS, _MOST_CELLS = 24, 400_000
# A cell may not get its old treatment back for so many steps.
_TENURE = (2, 9)
# Added to M, as a share of a subject, so that a design that estimates too little has a rank too.
_RIDGE = 1e-4
# Unless the criterion is A under a linear model, so many of the best exchanges are scored on it.
_SHORTLIST = 32


def exchange(
    problem: Compiled, start: Draft, patience: int, rng: np.random.Generator, budget: Budget
) -> Draft:
    """The best design on the walk, which ends after `patience` steps without a record."""
    state = _State(problem, start, rng)
    periods = np.arange(problem.periods)
    barred_until = np.zeros((*state.rows.shape, problem.t), dtype=int)
    tabu_until = np.zeros(state.usable.shape, dtype=int)
    best, best_rows, step, best_step = state.score(), state.rows.copy(), 0, 0
    while step - best_step < patience and not budget.over:
        step += 1
        scores = state.scores(open_moves=state.usable & (tabu_until <= step))
        budget.spend(state.work)
        record = scores > best + 1e-9 * abs(best)
        scores[~state.usable | ((tabu_until > step) & ~record)] = -np.inf
        row, slot = divmod(
            int((scores * (1 + 1e-9 * rng.random(scores.shape))).argmax()), scores.shape[1]
        )
        if scores[row, slot] == -np.inf:
            continue
        old, new = state.rows[row].copy(), state.candidates[row, slot].copy()
        barred_until[row, periods, new] = 0
        barred_until[row, periods[old != new], old[old != new]] = step + rng.integers(*_TENURE)
        state.replace(row, new)
        tabu_until[row] = barred_until[row, periods, state.candidates[row]].max(axis=1)
        if record[row, slot]:
            best, best_rows, best_step = scores[row, slot], state.rows.copy(), step
    return state.fixed + Draft.of(best_rows)


class _State:
    """Some of a design's rows, each with its neighbours' whitened columns Z, so that M_s = Z′Z."""

    def __init__(self, problem: Compiled, start: Draft, rng: np.random.Generator) -> None:
        self._problem, self._rng, estimand = problem, rng, problem.estimand
        rank, size = len(problem.root), estimand.basis.shape[1]
        count = neighbours(start.sequences[:1], problem.t).shape[1]
        self._breadth = min(count, max(_MOST_CELLS // (4 * rank * size), 8))
        self.rows = start.some_rows(
            np.clip(_MOST_CELLS // (self._breadth * rank * size), 4, _MOST_ROWS), rng
        )
        self.fixed = start - Draft.of(self.rows)
        self._information = problem.information(start.sequences, start.counts)
        self._own = problem.informations(self.rows[:, None])
        shape = (len(self.rows), self._breadth)
        self.candidates = np.zeros((*shape, problem.periods), dtype=self.rows.dtype)
        self.usable, self._columns = (
            np.zeros(shape, bool),
            np.zeros((shape[0], size, rank, shape[1])),
        )
        self._refresh(np.arange(len(self.rows)))
        self._ridge = np.eye(size) * _RIDGE * problem.unit / problem.t
        self._is_exact = estimand.criterion == "A" and estimand.prior is None
        # Seconds, about, for a step: its overhead, the inverses, and the products with them.
        self.work = (
            2.2e-4
            + shape[0] * size**2 * 3e-8
            + self._columns.size * (1.2e-9 * rank + 4e-11 * size + 1e-9)
        )
        if not self._is_exact:
            points = 1 if estimand.prior is None else estimand.prior.shape[1]
            self.work += 2.5e-4 + _SHORTLIST * (
                2e-8 * size**2 + 2e-7 * estimand.kept**2 + 4e-8 * points * estimand.kept
            )

    def score(self) -> float:
        if self._is_exact:
            kept = self._problem.estimand.kept_columns
            return -float(np.linalg.inv(self._information + self._ridge)[kept, kept].trace())
        return float(scored(self._problem, self._information, self._also(self.rows[:1], 0)))

    def replace(self, row: int, sequence: Ints) -> None:
        self.rows[row], own = sequence, self._problem.informations(sequence[None])
        self._information += own - self._own[row]
        self._own[row] = own
        self._refresh(np.array([row]))

    def scores(self, open_moves: Bools) -> Floats:
        """Of each exchange. If they are shortlisted, it is from the `open_moves`."""
        without = self._information - self._own
        variances = self._variances(without)
        if self._is_exact:
            return -variances
        order = np.argsort(np.where(open_moves, variances, np.inf), axis=None)[: open_moves.sum()]
        # Some at random, since the variances are not quite the criterion.
        chosen = np.concatenate(
            [order[:_SHORTLIST], self._rng.permutation(order[_SHORTLIST:])[: _SHORTLIST // 4]]
        )
        row, slot = np.divmod(chosen, self._breadth)
        columns, scores = self._columns[row, :, :, slot], np.full(variances.shape, -np.inf)
        informations = without[row] + columns @ columns.mT
        also = self._also(self.candidates[row, slot, None], row)
        scores[row, slot] = scored(self._problem, informations, also)
        return scores

    def _also(self, new: Ints, row: Ints | int) -> Floats | None:
        """M for what else must be estimable, with each new sequence in the place of its row."""
        problem, estimand = self._problem, self._problem.also_estimable
        if estimand is None:
            return None
        now = self.fixed + Draft.of(self.rows)
        whole = problem.information(now.sequences, now.counts, estimand.basis)
        old = problem.informations(self.rows[row, None], estimand.basis)
        return whole - old + problem.informations(new, estimand.basis)

    def _variances(self, without: Floats) -> Floats:
        """The trace of the kept part of (M₋ + Z′Z)⁻¹, where M₋ lacks the row that is exchanged.

        By Woodbury's identity that is the trace for P = M₋⁻¹, less tr(Q′(I + ZPZ′)⁻¹Q), where Q is
        the kept part of ZP. The small systems are eliminated side by side.
        """
        estimand, (rows, size, rank, breadth) = self._problem.estimand, self._columns.shape
        kept, ridge = estimand.kept_columns, self._ridge.copy()
        if estimand.prior is not None:
            # Only one of the carried columns is a nuisance at a time, so each counts in part.
            carried = np.arange(kept.stop, size)
            ridge[carried, carried] += self._information[carried, carried] * self._rng.choice(
                [0.02, 0.5, 3]
            )
        inverse = np.linalg.inv(without + ridge)
        solved = (inverse @ self._columns.reshape(rows, size, -1)).reshape(self._columns.shape)
        system = np.einsum("imac,imbc->iabc", self._columns, solved) + np.eye(rank)[:, :, None]
        sides = solved[:, kept]
        variances = np.repeat(
            inverse[:, kept, kept].trace(axis1=1, axis2=2)[:, None], breadth, axis=1
        )
        for _ in range(rank):
            pivot, side = system[:, 0, 0], sides[:, :, 0]
            variances -= np.einsum("idc,idc->ic", side, side) / pivot
            factors = system[:, :1, 1:] / pivot[:, None, None]
            sides = sides[:, :, 1:] - side[:, :, None] * factors
            system = system[:, 1:, 1:] - system[:, 1:, :1] * factors
        return variances

    def _refresh(self, rows: Ints) -> None:
        found = neighbours(self.rows[rows], self._problem.t)
        if found.shape[1] > self._breadth:
            found = found[:, self._rng.permutation(found.shape[1])[: self._breadth]]
        self.candidates[rows] = found
        self.usable[rows] = (found != self.rows[rows, None]).any(axis=2) & self._problem.allows(
            found
        )
        self._columns[rows] = self._problem.whitened(found).transpose(0, 3, 2, 1)
