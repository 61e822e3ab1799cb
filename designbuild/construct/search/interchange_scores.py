"""Scores every interchange of two subjects' treatments within a period, all at once.

It serves a model in which each cell adds its own part to a sequence's columns X, whatever the other
cells hold. Giving subject u treatment b for a in one period then changes a few rows of X_u by d.
That changes M by g·d′ + d·g′ + d·W·d′, where g holds those rows of W·X_u. If subject v gets a for b
in turn, g becomes g_u − g_v and the last term doubles. Either way the change has rank 2 without
carryover and rank 4 with it, and Woodbury's identity gives the new variances from the inner
products of d and g.

A change of one cell alone is scored in the same way, as an interchange with a phantom subject.
"""

from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct import work
from designbuild.construct.draft import Draft
from designbuild.construct.search import tuning
from designbuild.core.compiled import Compiled

# Keeps a pivot above 0 where a change leaves a row as it is, as it does the carryover of a placebo.
_LEAST_PIVOT = 1e-8


class CellParts(NamedTuple):
    """What each cell adds to a sequence's columns, in the estimand's basis.

    Attributes
    ----------
    touched
        For each period, the rows that its treatment affects. Where those are fewer than in
        another period, rows that it does not affect fill the gap.
    parts
        What each treatment adds, for each of those rows and each period.
    """

    touched: Ints
    parts: Floats


@lru_cache(maxsize=8)
def cell_parts(problem: Compiled) -> CellParts | None:
    """Return the cells' parts; or None if the model's columns are no sum of them."""
    t, periods, basis = problem.t, problem.periods, problem.estimand.basis
    # The sequences that have treatment 0 in all periods but one.
    singles = np.eye(periods, dtype=int)[:, None] * np.arange(t)[:, None]
    columns = problem.columns.times(singles, basis)
    changes = columns - columns[0, 0]
    trials = np.random.default_rng(0).integers(t, size=(8 * t, periods))
    trials[:t] = np.arange(t)[:, None]
    summed = columns[0, 0] + changes[np.arange(periods), trials].sum(axis=1)
    if not np.allclose(summed, problem.columns.times(trials, basis)):
        return None
    is_touched = np.abs(changes).max(axis=(1, 3)) > 1e-12
    count = max(int(is_touched.sum(axis=1).max()), 1)
    touched = np.argsort(~is_touched, axis=1, kind="stable")[:, :count].T
    return CellParts(touched, changes[np.arange(periods), :, touched])


def can_interchange(problem: Compiled) -> bool:
    """Say whether the model is linear, and its columns are a sum of the cells' parts."""
    return problem.estimand.prior is None and cell_parts(problem) is not None


def suits_interchanges(problem: Compiled) -> bool:
    """Say whether interchanges can do all that exchanges would, so that the quicker may be taken.

    They know only the criterion A, and most of them break a rule of order.
    """
    is_their_aim = problem.estimand.criterion == "A"
    return is_their_aim and not problem.rules.needs_stretch_moves and can_interchange(problem)


class Interchanges:
    """The moves among the `rows` of a `part` of a design, which is otherwise left as it is.

    A row changes for all the subjects whom the part's counts give it.

    Attributes
    ----------
    held
        The treatment in each period of each row, and then of each phantom. With `may_change`, there
        is a phantom for each treatment, who has that in every period and is never changed.
    first, second
        Move k of a period is between the columns `first[k]` and `second[k]` of `held`.
    variance
        The summed variance of the design as it is now.
    """

    def __init__(self, problem: Compiled, design: Draft, part: Draft, may_change: bool) -> None:
        cells = cell_parts(problem)
        assert cells is not None
        self._problem, self._cells, self._weights = problem, cells, problem.root.T @ problem.root
        rows, self._counts = part.sequences, part.counts
        phantoms = np.arange(problem.t if may_change else 0, dtype=rows.dtype)
        self.held = np.hstack([rows.T, np.tile(phantoms, (problem.periods, 1))])
        self.rows, everyone = self.held.T[: len(rows)], self.held.shape[1]
        self.first, self.second = np.triu_indices(len(rows), 1, everyone)
        self._pairs = self.first * everyone + self.second
        self._mirrored = self.second * everyone + self.first
        count, size = len(cells.touched), cells.parts.shape[-1]
        # The vectors d and then g, for each cell of `held`. A move's are differences of two such.
        self._vectors = np.zeros((2 * count, *self.held.shape, size))
        self._vectors[:count, :, len(rows) :] = -cells.parts[:, :, phantoms]
        subjects = np.append(part.counts, np.zeros_like(phantoms))
        self._between = self._inverse_between(subjects[self.first] + subjects[self.second])
        self._own = self._refresh(np.arange(len(rows)))
        self._information = problem.information(design.sequences, design.counts)
        self._information += np.eye(size) * tuning.RIDGE * problem.unit / problem.t
        self._invert()
        self.work = work.of_an_interchange_step(
            2 * count, problem.periods, everyone, len(self.first), size
        )

    def changes(self) -> Floats:
        """Return what each move of each period adds to the variance.

        That is infinite for a move that would leave M singular.
        """
        kept, count = self._problem.estimand.kept_columns, len(self._cells.touched)
        solved = self._vectors @ self._inverse
        system = self._of_differences(solved, self._vectors)
        sides = self._of_differences(solved[..., kept], solved[..., kept])
        for place, entry in self._between.items():
            system[place] += entry
        changes = np.zeros_like(system[0, 0])
        # The small systems are eliminated side by side, entry by entry of their upper triangles.
        for stage in range(2 * count):
            pivot, later = system[stage, stage], range(stage + 1, 2 * count)
            if stage >= count:
                # The pivots of g are negative just if M stays positive definite.
                changes[pivot > -_LEAST_PIVOT] = np.inf
                pivot = np.minimum(pivot, -_LEAST_PIVOT)
            changes -= sides[stage, stage] / pivot
            factors = {k: system[stage, k] / pivot for k in later}
            reduced = {k: sides[stage, k] - factors[k] * sides[stage, stage] for k in later}
            for j, k in combinations_with_replacement(later, 2):
                sides[j, k] -= factors[j] * reduced[k] + factors[k] * sides[stage, j]
                system[j, k] -= factors[j] * system[stage, k]
        return changes

    def make(self, period: int, move: int) -> tuple[Ints, Ints]:
        """Make a move. Return the rows that it changes, and the treatments that they lose."""
        pair = np.array([self.first[move], self.second[move]])
        is_real, treatments = pair < len(self.rows), self.held[period, pair]
        changed = pair[is_real]
        self.held[period, changed] = treatments[::-1][is_real]
        own = self._refresh(changed)
        self._information += (own - self._own[changed]).sum(axis=0)
        self._own[changed] = own
        self._invert()
        return changed, treatments[is_real]

    def _invert(self) -> None:
        kept = self._problem.estimand.kept_columns
        self._inverse = np.linalg.inv(self._information)
        self.variance = float(self._inverse[kept, kept].trace())

    def _refresh(self, places: Ints) -> Floats:
        """Work out the vectors of these rows anew, and return what each of them adds to M."""
        problem, (touched, parts), sequences = self._problem, self._cells, self.rows[places]
        columns = problem.columns.times(sequences, problem.estimand.basis)
        weighted = self._counts[places, None, None] * (self._weights @ columns)
        periods = np.arange(problem.periods)[:, None]
        self._vectors[: len(touched), :, places] = -parts[:, periods, sequences.T]
        self._vectors[len(touched) :, :, places] = weighted[:, touched].transpose(1, 2, 0, 3)
        return columns.mT @ weighted

    def _inverse_between(self, subjects: Ints) -> dict[tuple[int, int], Floats | float]:
        """Invert the small matrix that stands between the vectors, and return its upper triangle.

        `subjects` says how many real subjects each move changes.
        """
        touched, count = self._cells.touched, len(self._cells.touched)
        entries: dict[tuple[int, int], Floats | float] = {}
        for j, k in combinations_with_replacement(range(count), 2):
            entries[count + j, count + k] = -self._weights[touched[j], touched[k], None] * subjects
            entries[j, j], entries[j, count + j] = _LEAST_PIVOT, 1.0
        return entries

    def _of_differences(self, left: Floats, right: Floats) -> dict[tuple[int, int], Floats]:
        """Return the inner products of the differences between the two rows of each move.

        Each pair of vectors has an array of its own, which is small enough to stay in the cache.
        """
        found = {}
        for j, k in combinations_with_replacement(range(len(left)), 2):
            products = left[j] @ right[k].mT
            halves = products.diagonal(axis1=1, axis2=2)[..., None] - products
            halves = halves.reshape(len(products), -1)
            found[j, k] = halves.take(self._pairs, axis=1) + halves.take(self._mirrored, axis=1)
        return found
