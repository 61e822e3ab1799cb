"""The search for pseudo symmetric designs, down the ranked block counts."""

from itertools import product, takewhile

import numpy as np

from designbuild.construct import algebra, assignment
from designbuild.construct.budget import Budget
from designbuild.construct.groups import Group, portfolio, trivial_group
from designbuild.construct.incumbents import Incumbents
from designbuild.construct.orbit_search import search_method, search_orbits
from designbuild.construct.rounding import BEAM, Rounding, nearby_classes, ranked_roundings
from designbuild.construct.symmetry_model import (
    off_diagonal_totals,
    pair_weights,
    small_pair_weights,
)

_MOST_ROUNDINGS = 8
# The work allowed to one CP-SAT model on the first pass, and at least on the second.
_QUICK, _PATIENT = 0.04, 0.4
_STRICTNESS = 3
_CLOSE = 1e-13


class SymmetricSearch:
    """For an n that t divides. In each method, designs of merit `floor` or less are of no use.

    `ceiling` is the value of the best counts. `impossible` gets a reason once it is proved that no
    estimable pseudo symmetric design exists.
    """

    def __init__(self, incumbents: Incumbents, rng: np.random.Generator) -> None:
        self.incumbents, self.rng = incumbents, rng
        self.problem, self.n = problem, n = incumbents.problem, incumbents.n
        self.impossible: str | None = None
        ranked = ranked_roundings(problem, n, (1, problem.t, *algebra.brick_sizes(problem.t)))
        self.ceiling = ranked[0].value
        # Further down, the list has gaps.
        self._listed_down_to = ranked[BEAM - 1].merit if len(ranked) >= BEAM else 0.0
        self._roundings = self._divisible(ranked)
        self._groups = (*portfolio(problem.t), trivial_group(problem.t))
        self._asked: dict[tuple[Rounding, Group], float] = {}

    def write_down(self) -> None:
        """The best counts that algebra can fill."""
        for rounding in self._open(0):
            assembled = algebra.assemble(self.problem, rounding)
            if assembled is not None and self.incumbents.offer(*assembled).score > 0:
                return

    def solve(self, floor: float, budget: Budget, work: float = _QUICK) -> None:
        """CP-SAT on the best counts under each group, largest first, with `work` for each."""
        for question in product(self._open(floor)[:_MOST_ROUNDINGS], self._groups):
            rounding, group = question
            if budget.over or rounding.merit <= self._to_beat(floor):
                return
            if self._asked.get(question, 0) >= work or rounding not in self._roundings:
                continue
            self.incumbents.report(solver_method(group))
            outcome = assignment.assign(self.problem, rounding, group, budget.share(work))
            undecided = outcome is not None and outcome.verdict == "undecided"
            self._asked[question] = work if undecided else np.inf
            self._offer(outcome, group)
            if outcome is not None and outcome.verdict == "impossible" and group.order == 1:
                self._roundings.remove(rounding)

    def improve(self, floor: float, budget: Budget) -> bool:
        """Every method in turn. True if more work would find nothing better."""
        quarter = budget.work / 4
        self.solve(floor, budget.share(quarter))
        if self._free_counts(floor, budget.share(quarter)):
            return True
        self._walk(floor, budget.share(0.75 * budget.work))
        self.solve(floor, budget, max(_PATIENT, quarter / 2))
        return False

    def _divisible(self, ranked: list[Rounding]) -> list[Rounding]:
        pairs = self.problem.t * (self.problem.t - 1)
        blocks = np.array([entry.blocks[0] for entry in nearby_classes(self.problem)])
        counts = np.array([rounding.counts for rounding in ranked])
        fine = np.ones(len(ranked), dtype=bool)
        for kernel in pair_weights(self.problem.covariance):
            fine &= counts @ (off_diagonal_totals(kernel, blocks) % pairs).astype(int) % pairs == 0
        return [rounding for rounding, keep in zip(ranked, fine, strict=True) if keep]

    def _to_beat(self, floor: float) -> float:
        found = self.incumbents.symmetric
        return max(floor, found.merit if found else 1e-5 * self.ceiling) * (1 + _CLOSE)

    def _open(self, floor: float) -> list[Rounding]:
        to_beat = self._to_beat(floor)
        return list(takewhile(lambda rounding: rounding.merit > to_beat, self._roundings))

    def _offer(self, outcome: assignment.Outcome | None, group: Group) -> None:
        if outcome is not None and outcome.draft is not None:
            self.incumbents.offer(outcome.draft, solver_method(group))

    def _walk(self, floor: float, budget: Budget) -> None:
        """Reaches sizes whose models are too large, since it never lists the orbits."""
        losses = {group: np.inf for group in self._groups if self.n % group.order == 0}
        groups, round_work = list(losses), budget.work / 3
        for _ in range(3):
            for group in groups:
                part = budget.share(round_work / len(groups))
                while not part.over and self._open(floor):
                    self.incumbents.report(search_method(group))
                    size = self.n // group.order
                    found = search_orbits(self.problem, group, size, self.rng, part, _STRICTNESS)
                    losses[group] = min(losses[group], found.loss)
                    if found.symmetric is not None:
                        draft = found.symmetric.developed(group)
                        self.incumbents.offer(draft, search_method(group))
            groups = sorted(groups, key=losses.__getitem__)[: max(2, len(groups) // 3)]

    def _free_counts(self, floor: float, budget: Budget) -> bool:
        """Let the solver choose among all counts. True if that leaves nothing more to find."""
        problem, n = self.problem, self.n
        empty_handed = floor == 0 and self.incumbents.symmetric is None
        listed = not self._open(floor) and self._to_beat(floor) > self._listed_down_to
        if budget.over or (listed and not empty_handed):
            return listed and not empty_handed
        if empty_handed and assignment.counts_cannot_divide(problem, n, budget.share(_QUICK)):
            self.impossible = "no block counts spread evenly over the pairs of treatments"
            return True
        for group in reversed(self._groups):
            if budget.over:
                break
            self.incumbents.report(solver_method(group))
            level = max(floor, self.incumbents.symmetric_value)
            part = budget.share(max(budget.work / 2, _QUICK))
            outcome = assignment.best_over_all_blocks(problem, n, group, level, part)
            self._offer(outcome, group)
            if outcome is not None and group.order == 1 and not part.over:
                exact = small_pair_weights(problem.covariance)[1]
                if outcome.verdict == "impossible" and empty_handed and exact:
                    self.impossible = "CP-SAT ruled out every choice of sequences"
                return True
        return False


def solver_method(group: Group) -> str:
    return "CP-SAT" + (f" over the orbits of {group.name}" if group.order > 1 else "")
