"""Sets the search going, and stops it when more work is unlikely to help."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from designbuild.construct.algebra.squares import structured_starts
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.incumbents import Incumbents
from designbuild.construct.search import tuning
from designbuild.construct.search.guide import (
    Guide,
    Term,
    criterion_term,
    quota_term,
    symmetry_term,
)
from designbuild.construct.search.race import Race
from designbuild.construct.search.sample import Sample
from designbuild.core.approximate import approximate
from designbuild.core.bounds import bound_of
from designbuild.core.criteria import scores
from designbuild.core.rivals import TIE, rivals


class Search:
    def __init__(self, found: Incumbents, effort: float, deadline: float) -> None:
        self._found, self._effort, self._deadline = found, effort, deadline
        self._exhausted_from: float | None = None

    def for_the_best(self) -> None:
        """Search for the design with the highest value."""
        found, problem = self._found, self._found.problem
        # Without carryover many designs meet the bound, and the search goes on to break the tie.
        tie_break = None if problem.has_carryover else problem.tie_break
        if tie_break is not None and not bound_of(tie_break).upper:
            tie_break = None
        if approximate(problem) is None or (found.unbeatable and tie_break is None):
            return
        terms = [criterion_term(problem, found.n)]
        terms += [criterion_term(tie_break, found.n, tuning.TIE_BREAK_WEIGHT)] if tie_break else []
        for after_first_round in self._trials(terms, lambda: found.best_value, 1, symmetric=False):
            if after_first_round:
                self.exhaust()
            if found.unbeatable and (tie_break is None or after_first_round):
                return
        self.exhaust()

    def for_symmetry(self, floor: float, enough: float, patience: float, work: float) -> None:
        """Search with a guide in which every departure from pseudo symmetry has a cost.

        Parameters
        ----------
        floor, enough
            Only values above the first are of use, and the search ends at the second.
        patience, work
            A multiple of the usual patience, and the most work at effort 1.
        """
        found, problem = self._found, self._found.problem

        def best_value() -> float:
            return max(found.symmetric_value, floor)

        if approximate(problem) is None or best_value() >= enough * (1 - TIE):
            return
        strict = symmetry_term(problem.tie_break or problem, found.n, tuning.SYMMETRY_WEIGHT)
        terms = [criterion_term(problem, found.n), strict]
        for _ in self._trials(terms, best_value, patience, symmetric=True, work=work):
            if best_value() >= enough * (1 - TIE):
                return

    def _trials(
        self,
        terms: list[Term],
        best_value: Callable[[], float],
        patience: float,
        symmetric: bool,
        work: float = math.inf,
    ) -> Iterator[bool]:
        """Run trials while they pay. After each, say whether the first round is over."""
        found, budget = self._found, Budget(work * self._effort, self._deadline)
        best = approximate(found.problem)
        assert best is not None
        for start in structured_starts(found.problem, best, found.n):
            found.offer(*start)
        if (quotas := found.problem.quotas) is not None:
            terms = [*terms, quota_term(found.problem, quotas, found.n)]
        sample = Sample(found.problem, best, Guide(terms), np.random.default_rng(tuning.SEED))
        race = Race(found, sample, budget, symmetric)
        level = gained_at = 0.0
        while True:
            race.run_trial()
            yield not race.in_first_round
            gap = max(1 - best_value() / found.ceiling, 0) if found.ceiling else 0
            if best_value() > level * (1 + tuning.WORTH_HAVING * gap + TIE):
                level, gained_at = best_value(), budget.spent
            allowed = self._effort * patience * self._patience(gap)
            stale = (
                budget.spent - gained_at > allowed
                or budget.spent > tuning.PATIENCES_IN_ALL * allowed
            )
            # At a low effort, even the first round may be cut short, but not with a poor design.
            may_end = not race.in_first_round or (self._effort < 1 and found.gap < tuning.POOR_GAP)
            if budget.over or (stale and may_end):
                break
        # The guide can be so rough that none of its trials has come near enough to be polished.
        if not symmetric and found.gap >= tuning.POOR_GAP:
            race.polish_the_best()

    def _patience(self, gap: float) -> float:
        """Return the work to spend without a gain, when the best design is this far from the
        ceiling.
        """
        problem = self._found.problem
        size = max(problem.periods * problem.t**2 / tuning.SMALL_SIZE, 1) ** tuning.SIZE_POWER
        hope = math.sqrt(gap / tuning.USUAL_GAP)
        patience = size * min(max(hope, tuning.LEAST_PATIENCE), tuning.MOST_PATIENCE)
        if not problem.has_carryover:
            patience *= tuning.WITHOUT_CARRYOVER
        if problem.paper is None:
            patience *= tuning.WITHOUT_THEORY
        if problem.rules.needs_stretch_moves:
            patience *= tuning.UNDER_RULES_OF_ORDER
        return float(tuning.PATIENCE * patience)

    def exhaust(self) -> None:
        """Go through every design that could be better, if they are few.

        The better the best design, the fewer remain, so this is worth another try after each gain.
        """
        found, late = self._found, time.monotonic() > self._deadline
        if found.unbeatable or self._exhausted_from == found.best_value or late:
            return
        self._exhausted_from = found.best_value
        found.report("going through every better design")
        stacks = rivals(found.problem, found.n, found.best_value or -1.0)
        for tables in stacks or ():
            values = scores(found.problem, tables)
            # The best may break a rule on the whole design.
            for at in np.argsort(-values, kind="stable"):
                if values[at] <= found.best_value * (1 + TIE):
                    break
                found.offer(Draft.of(tables[at]), "exhaustion")
        if stacks is not None:
            found.ceiling = found.best_value
