"""The paper's route to a pseudo symmetric design: round P⟨d⟩, then fill the block counts."""

from itertools import product, takewhile

import numpy as np

from designbuild.construct.algebra import squares
from designbuild.construct.algebra.groups import Group, portfolio, trivial_group
from designbuild.construct.budget import Budget
from designbuild.construct.cpsat import assignment
from designbuild.construct.cpsat.symmetry_model import (
    off_diagonal_totals,
    pair_weights,
    small_pair_weights,
)
from designbuild.construct.cpsat.theorem4 import theorem4_kernels
from designbuild.construct.incumbents import Incumbents
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.core.paper.rounding import BEAM, Rounding, nearby_classes, ranked_roundings

# The best block counts that CP-SAT is asked about one by one.
_MOST_ROUNDINGS = 8
# The work allowed to one CP-SAT model on the first pass, and at least on the second.
_QUICK, _PATIENT = 0.04, 0.4
# Merits this close differ by rounding errors alone.
_CLOSE = 1e-13


class PaperRoute:
    """Rounds the optimum to n subjects, and fills the block counts by algebra or by CP-SAT.

    In each method, designs whose merit is `floor` or less are of no use. `impossible` gets a reason
    once it is proved that no estimable pseudo symmetric design exists.
    """

    @classmethod
    def where_it_applies(cls, incumbents: Incumbents) -> PaperRoute | None:
        """Return the route if the paper covers the problem and t divides n, and otherwise None."""
        paper = incumbents.problem.paper
        return None if paper is None or incumbents.n % paper.t else cls(incumbents, paper)

    def __init__(self, incumbents: Incumbents, problem: PaperProblem) -> None:
        self.incumbents, self.problem, self.n = incumbents, problem, incumbents.n
        self.impossible: str | None = None
        units = (1, problem.t, *squares.symmetric_sizes(problem.t))
        ranked = ranked_roundings(problem, self.n, units)
        # No design beats the symmetric one with its block counts (Theorem 3).
        incumbents.ceiling = ranked[0].value
        # Further down, the list has gaps.
        self._listed_down_to = ranked[BEAM - 1].merit if len(ranked) >= BEAM else 0.0
        self._roundings = self._divisible(ranked)
        self._groups = (*portfolio(problem.t), trivial_group(problem.t))
        self._asked: dict[tuple[Rounding, Group], float] = {}

    @property
    def best_open_value(self) -> float:
        """The value of the best block counts that may yet give a pseudo symmetric design."""
        return max(self._roundings[0].value if self._roundings else 0.0, self._listed_down_to)

    def write_down(self) -> None:
        """Offer the design for the best block counts that algebra can fill."""
        for rounding in self._open(0):
            assembled = squares.assemble(self.problem, rounding)
            if assembled is not None and self.incumbents.offer(*assembled).score > 0:
                return

    def solve(self, floor: float, budget: Budget, work: float = _QUICK) -> None:
        """Ask CP-SAT about the best counts under each group, largest first, with `work`
        for each.
        """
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

    def settle(self, floor: float, budget: Budget) -> bool:
        """Try the ranked counts, and then any counts. Returns True if more work would find no
        better.
        """
        self.solve(floor, budget.share(budget.work / 2))
        return self._free_counts(floor, budget)

    def solve_patiently(self, floor: float, budget: Budget) -> None:
        self.solve(floor, budget, max(_PATIENT, budget.work / 4))

    def meet_the_bound(self, budget: Budget) -> None:
        """If some counts reach the bound: a symmetric design, or one that solves Theorem 4."""
        found = self.incumbents
        if found.ceiling < found.bound * (1 - _CLOSE):
            return
        self.solve(found.bound * (1 - _CLOSE), budget.share(budget.work / 2))
        kernels = theorem4_kernels(self.problem)
        for group in self._groups:
            if kernels is None or budget.over or found.unbeatable:
                return
            method = f"Theorem 4, by {solver_method(group)}"
            found.report(method)
            part = budget.share(budget.work / 3)
            outcome = assignment.assign_theorem4(self.problem, kernels, self.n, group, part)
            if outcome is not None and outcome.draft is not None:
                found.offer(outcome.draft, method)

    def _divisible(self, ranked: list[Rounding]) -> list[Rounding]:
        """Keep the counts that can spread evenly over the ordered pairs of treatments."""
        pairs = self.problem.t * (self.problem.t - 1)
        blocks = np.array([entry.blocks[0] for entry in nearby_classes(self.problem)])
        counts = np.array([rounding.counts for rounding in ranked])
        fine = np.ones(len(ranked), dtype=bool)
        for kernel in pair_weights(self.problem.covariance):
            fine &= counts @ (off_diagonal_totals(kernel, blocks) % pairs).astype(int) % pairs == 0
        return [rounding for rounding, keep in zip(ranked, fine, strict=True) if keep]

    def _to_beat(self, floor: float) -> float:
        found = self.incumbents.symmetric
        return max(floor, found.merit if found else 1e-5 * self.incumbents.bound) * (1 + _CLOSE)

    def _open(self, floor: float) -> list[Rounding]:
        to_beat = self._to_beat(floor)
        return list(takewhile(lambda rounding: rounding.merit > to_beat, self._roundings))

    def _offer(self, outcome: assignment.Outcome | None, group: Group) -> None:
        if outcome is not None and outcome.draft is not None:
            self.incumbents.offer(outcome.draft, solver_method(group))

    def _free_counts(self, floor: float, budget: Budget) -> bool:
        """Let the solver choose among all counts. True if that leaves nothing more to find."""
        problem, n = self.problem, self.n
        empty_handed = floor == 0 and self.incumbents.symmetric is None
        ranking_is_used_up = not self._open(floor) and self._to_beat(floor) > self._listed_down_to
        is_settled = ranking_is_used_up and not empty_handed
        if budget.over or is_settled:
            return is_settled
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
    return f"CP-SAT over the orbits of {group.name}" if group.order > 1 else "CP-SAT"
