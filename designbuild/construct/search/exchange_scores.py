"""Scores every exchange of one of a design's rows for a sequence that is one move away."""

import numpy as np

from designbuild.arrays import Bools, Floats, Ints
from designbuild.construct import work
from designbuild.construct.draft import Draft
from designbuild.construct.search import tuning
from designbuild.construct.search.moves import moves_under
from designbuild.core.compiled import Compiled
from designbuild.core.criteria import scored


class Exchanges:
    """Some `rows`, each for so many subjects as `counts` says. The rest of the design is `fixed`.

    Each row has its `candidates`, with their whitened columns Z, so that Z′Z is what they add to M.
    """

    def __init__(
        self, problem: Compiled, start: Draft, rng: np.random.Generator, whole_sequences: bool
    ) -> None:
        self._problem, self._rng, self._n, estimand = problem, rng, start.n, problem.estimand
        rank, size = len(problem.root), estimand.basis.shape[1]
        self._moves = moves_under(problem.rules)
        count = max(
            int(self._moves.of(start.sequences[: tuning.EXCHANGE_ROWS])[1].sum(axis=1).max()), 1
        )
        self._breadth = min(
            count, max(tuning.EXCHANGE_NUMBERS // (4 * rank * size), tuning.LEAST_MOVES)
        )
        most = np.clip(
            tuning.EXCHANGE_NUMBERS // (self._breadth * rank * size), 4, tuning.EXCHANGE_ROWS
        )
        part = start.some_part(most, whole_sequences, rng)
        self.rows, self.counts, self.fixed = part.sequences, part.counts, start - part
        self._information = problem.information(start.sequences, start.counts)
        self._own = self._added_by(self.rows, self.counts)
        shape = (len(self.rows), self._breadth)
        self.candidates = np.zeros((*shape, problem.periods), dtype=self.rows.dtype)
        self.usable = np.zeros(shape, dtype=bool)
        self._columns = np.zeros((shape[0], size, rank, shape[1]))
        quotas = problem.quotas
        self._totals = start.counts @ quotas.of(start.sequences) if quotas else np.zeros(0)
        self._shifts = np.zeros((*shape, len(self._totals)))
        self._refresh(np.arange(len(self.rows)))
        self._ridge = np.eye(size) * tuning.RIDGE * problem.unit / problem.t
        self._ridge[estimand.kept_columns] *= (
            (estimand.basis[:, estimand.kept_columns] ** 2).sum(axis=0)[:, None].clip(max=1)
        )
        self._is_exact = estimand.criterion == "A" and estimand.prior is None
        self.work = work.of_an_exchange_step(*shape, rank, size, len(self._totals))
        if not self._is_exact:
            prior = 0 if estimand.prior is None else estimand.prior.size
            self.work += work.of_scores(tuning.SHORTLIST, size, prior=prior)

    def score(self) -> float:
        if self._is_exact:
            kept = self._problem.estimand.kept_columns
            return -float(np.linalg.inv(self._information + self._ridge)[kept, kept].trace())
        also = self._also(self.rows[:1], np.zeros(1, dtype=int))
        return scored(self._problem, self._information[None], also).item()

    def excess(self) -> float:
        quotas = self._problem.quotas
        return float(quotas.excess(self._totals, self._n)) if quotas else 0.0

    def excesses(self) -> Floats:
        """By how much each exchange would miss the quotas."""
        quotas = self._problem.quotas
        return (
            quotas.excess(self._totals + self._shifts, self._n) if quotas else self._shifts.sum(-1)
        )

    def replace(self, row: int, sequence: Ints) -> None:
        if (quotas := self._problem.quotas) is not None:
            self._totals += self.counts[row] * (quotas.of(sequence) - quotas.of(self.rows[row]))
        self.rows[row], [own] = sequence, self._added_by(sequence[None], self.counts[[row]])
        self._information += own - self._own[row]
        self._own[row] = own
        self._refresh(np.array([row]))

    def scores(self, open_moves: Bools, handicaps: Floats) -> Floats:
        """Return the score of each exchange, with −∞ for those that were not scored.

        Under the criterion A and a linear model, all are scored. Otherwise only a shortlist of the
        `open_moves` is, chosen by their variances times their `handicaps`.
        """
        without = self._information - self._own
        variances = self._variances(without)
        if self._is_exact:
            return -variances
        order = np.argsort(np.where(open_moves, variances * handicaps, np.inf), axis=None)
        best, rest = np.split(order[: open_moves.sum()], [tuning.SHORTLIST])
        # Some at random, since the variances are not quite the criterion.
        chosen = np.concatenate([best, self._rng.permutation(rest)[: tuning.ADDED_AT_RANDOM]])
        row, slot = np.divmod(chosen, self._breadth)
        columns, scores = self._columns[row, :, :, slot], np.full(variances.shape, -np.inf)
        if len(chosen):
            also = self._also(self.candidates[row, slot], row)
            scores[row, slot] = scored(self._problem, without[row] + columns @ columns.mT, also)
        return scores

    def _added_by(self, sequences: Ints, counts: Ints, basis: Floats | None = None) -> Floats:
        columns = self._problem.whitened(sequences, basis)
        return counts[:, None, None] * (columns.mT @ columns)

    def _also(self, new: Ints, row: Ints) -> Floats | None:
        """M for what else must be estimable, with each new sequence in the place of its row."""
        problem, estimand = self._problem, self._problem.also_estimable
        if estimand is None:
            return None
        now, counts = self.fixed + Draft(self.rows, self.counts), self.counts[row]
        whole = problem.information(now.sequences, now.counts, estimand.basis)
        old = self._added_by(self.rows[row], counts, estimand.basis)
        return whole - old + self._added_by(new, counts, estimand.basis)

    def _variances(self, without: Floats) -> Floats:
        """The trace of the kept part of (M₋ + Z′Z)⁻¹, where M₋ lacks the row that is exchanged.

        By Woodbury's identity that is the trace for P = M₋⁻¹, less tr(Q′(I + ZPZ′)⁻¹Q), where Q is
        the kept part of ZP. The small systems are eliminated side by side.
        """
        estimand, (rows, size, rank, breadth) = self._problem.estimand, self._columns.shape
        kept, ridge = estimand.kept_columns, self._ridge.copy()
        if estimand.prior is not None:
            # Only one of the carried columns is a nuisance at a time, so each counts in part.
            carried, share = np.arange(kept.stop, size), self._rng.choice(tuning.CARRIED_RIDGES)
            ridge[carried, carried] += share * self._information[carried, carried]
        inverse = np.linalg.inv(without + ridge)
        solved = (inverse @ self._columns.reshape(rows, size, -1)).reshape(self._columns.shape)
        system = np.einsum("imac,imbc->iabc", self._columns, solved) + np.eye(rank)[:, :, None]
        sides, traces = solved[:, kept], inverse[:, kept, kept].trace(axis1=1, axis2=2)
        variances = np.repeat(traces[:, None], breadth, axis=1)
        for _ in range(rank):
            pivot, side = system[:, 0, 0], sides[:, :, 0]
            variances -= np.einsum("idc,idc->ic", side, side) / pivot
            factors = system[:, :1, 1:] / pivot[:, None, None]
            sides = sides[:, :, 1:] - side[:, :, None] * factors
            system = system[:, 1:, 1:] - system[:, 1:, :1] * factors
        return variances

    def _refresh(self, rows: Ints) -> None:
        problem, own, counts = self._problem, self.rows[rows, None], self.counts[rows, None, None]
        found, usable = self._moves.of(self.rows[rows])
        if found.shape[1] > self._breadth:
            chosen = np.argsort(self._rng.random(usable.shape) - usable)[:, : self._breadth]
            found = np.take_along_axis(found, chosen[..., None], axis=1)
            usable = np.take_along_axis(usable, chosen, axis=1)
        self.candidates[rows], self.usable[rows] = found, usable
        columns = problem.whitened(found) * np.sqrt(counts[..., None])
        self._columns[rows] = columns.transpose(0, 3, 2, 1)
        if problem.quotas is not None:
            self._shifts[rows] = counts * (problem.quotas.of(found) - problem.quotas.of(own))
