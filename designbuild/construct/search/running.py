"""Sets the search going, and stops it when more work is unlikely to help."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from designbuild.construct.algebra.squares import structured_starts
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.incumbents import Incumbents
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

# The search ends after so much work without a gain worth having: in seconds or so, at effort 1, for
# a small problem whose best design is `_USUAL_GAP` short of its ceiling.
_PATIENCE, _USUAL_GAP = 0.06, 0.003
# Less is spent where less can be gained, within these multiples.
_LEAST_SHARE, _MOST_SHARE = 0.25, 5.5
# Beyond the paper, the search is all that there is, and it gets so many times as much.
_WITHOUT_THEORY = 2
# And so many times more under quotas, where many steps only lead back within them.
_WITH_QUOTAS = 1.7
# A gain is worth having if it closes this share of the gap.
_WORTH_HAVING = 0.01
# The whole search takes at most so many times its patience.
_MOST_PATIENCES = 4
# A start that is this far short of the ceiling is not worth stopping at.
_POOR_START = 0.1
# In the guide: the weight of the tie-break where the model has no carryover, and of asymmetry.
_TIE_BREAK, _STRICTNESS = 0.02, 6.0


class Search:
    def __init__(self, found: Incumbents, effort: float, deadline: float) -> None:
        self._found, self._effort, self._deadline = found, effort, deadline
        self._exhausted_from: float | None = None

    def for_the_best(self) -> None:
        """Search for the design with the highest value."""
        found, problem = self._found, self._found.problem
        # Without carryover many designs meet the bound, and the search goes on to break the tie.
        tie_break = problem.tie_break if len(problem.columns.orders) == 1 else None
        if tie_break is not None and not bound_of(tie_break).upper:
            tie_break = None
        if approximate(problem) is None or (found.unbeatable and tie_break is None):
            return
        terms = [criterion_term(problem, found.n)]
        terms += [criterion_term(tie_break, found.n, _TIE_BREAK)] if tie_break else []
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
        strict = symmetry_term(problem.tie_break or problem, found.n, _STRICTNESS)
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
        """Runs trials while they pay. After each, says whether every entrant has had one."""
        found, budget = self._found, Budget(work * self._effort, self._deadline)
        best = approximate(found.problem)
        assert best is not None
        for start in structured_starts(found.problem, best, found.n):
            found.offer(*start)
        if (quotas := found.problem.quotas) is not None:
            terms = [*terms, quota_term(found.problem, quotas, found.n)]
        sample = Sample(found.problem, best, Guide(terms), np.random.default_rng(0))
        race = Race(found, sample, found.symmetric if symmetric else found.best, budget, symmetric)
        written_down = None if symmetric else found.best
        level = gained_at = 0.0
        while True:
            race.run_trial()
            yield not race.in_first_round
            gap = max(1 - best_value() / found.ceiling, 0) if found.ceiling else 0
            if best_value() > level * (1 + _WORTH_HAVING * gap + TIE):
                level, gained_at = best_value(), budget.spent
            allowed = self._effort * patience * self._patience(gap)
            stale = budget.spent - gained_at > allowed or budget.spent > _MOST_PATIENCES * allowed
            # At a low effort, even the first round may be cut short, but not at a poor start.
            has_a_design = found.best and (found.best is not written_down or gap < _POOR_START)
            may_end = not race.in_first_round or (self._effort < 1 and has_a_design)
            if budget.over or (stale and may_end):
                return

    def _patience(self, gap: float) -> float:
        """Return the work to spend without a gain, when the best design is this far from the
        ceiling.
        """
        problem = self._found.problem
        # A trial costs about p·t², so larger problems get more work, though not in proportion.
        size = np.clip(problem.periods * problem.t**2 / 100, 1, 200) ** 0.7
        size *= 1 if problem.quotas is None else _WITH_QUOTAS
        share = np.clip(
            (gap / _USUAL_GAP) ** 0.7 * (1 if problem.paper else _WITHOUT_THEORY),
            _LEAST_SHARE,
            _MOST_SHARE,
        )
        return float(_PATIENCE * size * share)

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
