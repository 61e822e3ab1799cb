"""The search for problems beyond the paper's theory: exact exchanges, with no guide."""

from itertools import count

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft, relabelled, rounded
from designbuild.construct.exchange import Ledger, evaluation_work
from designbuild.construct.groups import Group, portfolio, trivial_group
from designbuild.construct.incumbents import TIE, Incumbents
from designbuild.construct.moves import Moves, tail_swaps
from designbuild.construct.orbit_search import PLAIN_SEARCH, search_method, then_exchanged
from designbuild.core.blocks import allowed
from designbuild.core.bounds import best_mixture, is_tight
from designbuild.core.criteria import Criterion
from designbuild.core.information import model_columns
from designbuild.errors import NoDesignError
from designbuild.problem import Problem

_STEP_WORK = 2.5e-3
_PATIENCE = 12
_MOST_ROWS = 40
LARGEST_GROUP = 200
_GROUP_SHARE = 0.3
_DRAWS = 200


class OpenSearch:
    def __init__(self, incumbents: Incumbents, rng: np.random.Generator) -> None:
        self.found, self.rng = incumbents, rng
        self.problem = problem = incumbents.problem
        self.n = incumbents.n
        self._moves, self._criterion = Moves(problem.periods, problem.t), Criterion(problem)
        self._plain = trivial_group(problem.t)
        self._width = model_columns(problem, np.zeros((1, problem.periods), dtype=int)).shape[-1]

    def run(self, starts: list[tuple[Draft, str]], budget: Budget) -> None:
        """Orbits first, where they apply; then exchanges from the best results, and from kicks."""
        results = [
            self.found.offer(self._fitted(draft, self.n), method) for draft, method in starts
        ]
        results.append(self.found.offer(self._drawn(self.n), PLAIN_SEARCH))
        groups = self._groups()
        work = budget.work * _GROUP_SHARE / max(len(groups), 1)
        for group in groups:
            part = budget.share(work)
            while not (part.over or self.found.unbeatable):
                self.found.report(search_method(group))
                base = self._exchange(self._drawn(round(self.n / group.order)), group, part)
                results.append(
                    self.found.offer(
                        self._fitted(base.developed(group), self.n), search_method(group)
                    )
                )
        different = {f"{result.score:.10e}": result for result in results}
        waiting = sorted(different.values(), key=lambda result: -result.score)
        best = waiting[0]
        for attempt in count():
            if budget.over or self.found.unbeatable:
                return
            self.found.report(PLAIN_SEARCH)
            start = waiting.pop(0) if waiting and (attempt < 6 or attempt % 2) else None
            kept = self.n - int(self.rng.integers(1, min(4, self.n)))
            draft = start.draft if start else self._fitted(self._fitted(best.draft, kept), self.n)
            method = then_exchanged((start or best).method)
            result = self.found.offer(self._exchange(draft, self._plain, budget), method)
            best = result if result.score >= best.score else best

    def complete(self, rest: Draft | None, group: Group, budget: Budget) -> None:
        """Add orbits of a doubly transitive group to `rest`, which keeps it pseudo symmetric."""
        found, method = self.found, search_method(group) + ", beside a smaller design" * bool(rest)
        size = (self.n - (rest.n if rest else 0)) // group.order
        while not budget.over and found.symmetric_value < found.ceiling * (1 - TIE):
            found.report(method)
            orbits = self._exchange(self._drawn(size), group, budget, rest).developed(group)
            found.offer(orbits + rest if rest else orbits, method)

    def _groups(self) -> list[Group]:
        if not is_tight(self.problem):
            return []
        small = (g for g in portfolio(self.problem.t) if g.order <= min(self.n, LARGEST_GROUP))
        return sorted(small, key=lambda g: abs(round(self.n / g.order) * g.order - self.n))[:6]

    def _drawn(self, size: int) -> Draft:
        """The approximate optimum, rounded, and relabelled if it is one of blocks."""
        mixture = best_mixture(self.problem)
        rows = rounded(mixture.sequences, mixture.weights, size, self.rng.random())
        if is_tight(self.problem) or not mixture.value:
            rows = relabelled(rows, self.problem.t, self.rng)
        return Draft.of(self._mended(rows))

    def _mended(self, rows: Ints) -> Ints:
        """Barred sequences are relabelled until they pass, or else replaced by some that do."""
        rows = rows.copy()
        for _ in range(_DRAWS):
            barred = ~allowed(self.problem, rows)
            if not barred.any():
                return rows
            rows[barred] = relabelled(rows[barred], self.problem.t, self.rng)
        barred = ~allowed(self.problem, rows)
        spare = rows[~barred] if not barred.all() else _some_allowed(self.problem, self.rng)
        rows[barred] = self.rng.choice(spare, int(barred.sum()))
        return rows

    def _fitted(self, draft: Draft, size: int) -> Draft:
        table = self._mended(draft.table) if self.problem.forbid else draft.table
        if size > draft.n:
            return Draft.of(table) + self._drawn(size - draft.n)
        return Draft.of(self.rng.permutation(table)[:size])

    def _exchange(
        self, start: Draft, group: Group, budget: Budget, rest: Draft | None = None
    ) -> Draft:
        """A tabu walk over a window of the base sequences, scoring each move on the criterion."""
        rows = self.rng.permutation(start.table)[:_MOST_ROWS].astype(np.int64)
        fixed, whole = start - Draft.of(rows), start.developed(group)
        ledger = Ledger(self.problem, whole if rest is None else whole + rest)
        cells = group.order * self.problem.periods * self._width
        each = (
            evaluation_work(self.problem)
            + 2e-8 * (self._width**2 + cells)
            + 4e-10 * self._width * (self._width**2 + cells)
        )
        best, best_rows, best_step = float(self._criterion.score(ledger.joint)), rows.copy(), 0
        banned_until = np.zeros((*rows.shape, self.problem.t), dtype=int)
        periods = np.arange(self.problem.periods)
        budget.spend(5e-4 + 2e-7 * start.n)
        for step in count(1):
            if budget.over or step - best_step > _PATIENCE:
                break
            moved, new = self._candidates(rows, max(int(_STEP_WORK / each), 24))
            changed = new != rows[moved]
            tabu = (changed & (banned_until[moved[..., None], periods, new] > step)).any(
                axis=(1, 2)
            )
            budget.spend(3e-4 + 2e-5 * len(rows) + len(new) * each)
            if not len(new):
                continue
            old_orbits, new_orbits = (
                group.develop(x.reshape(-1, len(periods))).reshape(len(x), -1, len(periods))
                for x in (rows[moved], new)
            )
            scores = self._criterion.score(ledger.after(old_orbits, new_orbits))
            record = scores > best + 1e-11 * abs(best)
            noisy = scores * (1 + 1e-12 * self.rng.random(len(scores)))
            move = int(np.where(tabu & ~record, -np.inf, noisy).argmax())
            ledger.commit(old_orbits[move], new_orbits[move])
            for row, sequence in zip(moved[move], new[move], strict=True):
                differs = np.flatnonzero(rows[row] != sequence)
                banned_until[row, differs, rows[row, differs]] = step + self.rng.integers(2, 8)
                rows[row] = sequence
            if record[move]:
                best, best_rows, best_step = float(scores[move]), rows.copy(), step
        return fixed + Draft.of(best_rows)

    def _candidates(self, rows: Ints, most: int) -> tuple[Ints, Ints]:
        """The rows that each move touches, and their new sequences; a single move idles one."""
        size, periods = rows.shape
        near = np.vstack([self._moves.neighbours(row) for row in rows])
        first = np.repeat(np.arange(size), self._moves.count)
        moved, new = first[:, None], near[:, None]
        if size > 1:
            second = (first + self.rng.integers(1, size, len(first))) % size
            some = self.rng.permutation(len(first))[: len(first) // 4]
            one, other = rows[first[some]], rows[second[some]]
            cuts = self.rng.integers(periods, size=len(some))
            at = np.arange(periods) == cuts[:, None]
            swaps = [
                tail_swaps(one, other, cuts),
                (np.where(at, other, one), np.where(at, one, other)),
            ]
            pairs = np.column_stack([first, second])
            moved = np.vstack([pairs, pairs[some], pairs[some]])
            new = np.vstack([np.stack(s, axis=1) for s in [(near, rows[second]), *swaps]])
        useful = (new[:, :1] != rows[moved]).any(axis=2).all(axis=1) | (
            new[:, 1:] == rows[moved[:, 1:]]
        ).all(axis=(1, 2))
        useful &= (new[:, 0] != rows[moved[:, 0]]).any(axis=1)
        chosen = self.rng.permutation(np.flatnonzero(useful))[: 4 * most]
        chosen = chosen[allowed(self.problem, new[chosen]).all(axis=1)][:most]
        return moved[chosen], new[chosen]


def _some_allowed(problem: Problem, rng: np.random.Generator) -> Ints:
    """Random walks along the pairs that are not forbidden, preferring the least used treatment."""
    barred = problem.forbidden_matrix()
    walks = rng.integers(problem.t, size=(2000, problem.periods))
    for period in range(1, problem.periods):
        uses = (walks[:, :period, None] == np.arange(problem.t)).sum(axis=1) * problem.no_repeats
        cost = 100 * barred[walks[:, period - 1]] + uses + rng.random((len(walks), problem.t))
        walks[:, period] = cost.argmin(axis=1)
    walks = walks[allowed(problem, walks)]
    if not len(walks):
        raise NoDesignError("Undecided: no sequence was found that --forbid allows. Forbid less.")
    return walks
