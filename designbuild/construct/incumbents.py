"""Keeps the best designs found so far, and decides whether a new one beats them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designbuild.construct import work
from designbuild.construct.budget import Budget, Progress
from designbuild.construct.draft import Draft
from designbuild.core.bounds import bound_of
from designbuild.core.compiled import Compiled
from designbuild.core.compiling import compiled
from designbuild.core.criteria import score, scores
from designbuild.core.paper.rounding import TIE_WEIGHT
from designbuild.core.restricting import Given
from designbuild.problem import Problem
from designbuild.verify.matrices import is_pseudo_symmetric

# Two designs whose values are this close differ by rounding errors alone.
SAME_VALUE = 1e-12
# Up to so many cells, designs are scored in one stack.
_SMALL_TABLE = 2_000


@dataclass(frozen=True, eq=False)
class Candidate:
    """A design with how it was made.

    Its `score` is negative if it is not estimable or not allowed.
    """

    problem: Compiled
    draft: Draft
    method: str
    score: float

    @cached_property
    def classical_value(self) -> float:
        other = self.problem.tie_break
        return max(
            self.score if other is None else score(other, self.draft.sequences, self.draft.counts),
            0,
        )

    @cached_property
    def imbalance(self) -> float:
        """The variance of the treatments' counts in the periods."""
        t, periods = self.problem.t, self.problem.periods
        cells = (self.draft.sequences + t * np.arange(periods)).ravel()
        return float(np.bincount(cells, np.repeat(self.draft.counts, periods), t * periods).var())

    @property
    def merit(self) -> float:
        """The score with ties broken by the classical model, as in `rounding.merit`."""
        return self.score + TIE_WEIGHT * self.classical_value

    def beats(self, other: Candidate | None) -> bool:
        """Ties go to the value under `classical`, then period balance, then fewer sequences."""
        if other is None:
            return True
        for mine, theirs in zip(self._ranks(), other._ranks(), strict=True):
            if abs(mine - theirs) > SAME_VALUE * max(abs(mine), abs(theirs)):
                return mine > theirs
        return False

    def _ranks(self) -> Iterator[float]:
        yield self.score
        yield self.classical_value
        yield -self.imbalance
        yield -len(self.draft.counts)


class Incumbents:
    """The best estimable design of n subjects, and the best that is also pseudo symmetric."""

    def __init__(
        self, stated: Problem, n: int, progress: Progress | None = None, given: Given | None = None
    ) -> None:
        self.problem, self.n = compiled(stated, given), n
        self.stated, self._progress = stated, progress
        self.bound = n * bound_of(self.problem).upper
        # What is still worth hoping for; rounding to n, or exhaustion, can lower it.
        self.ceiling = self.bound
        self.best: Candidate | None = None
        self.symmetric: Candidate | None = None

    @property
    def best_value(self) -> float:
        return self.best.score if self.best else 0.0

    @property
    def symmetric_value(self) -> float:
        return self.symmetric.score if self.symmetric else 0.0

    @property
    def gap(self) -> float:
        """The share of the ceiling by which the best design falls short of it."""
        return max(1 - self.best_value / self.ceiling, 0.0) if self.ceiling else 0.0

    @property
    def unbeatable(self) -> bool:
        """Whether the best design has reached the ceiling, so that there is nothing
        left to find.
        """
        has_reached_it = self.best_value > 0 and self.best_value >= self.ceiling * (1 - 1e-10)
        return has_reached_it or self.ceiling == 0

    def report(self, activity: str) -> None:
        if self._progress is not None:
            self._progress(activity, min(self.best_value / self.bound, 1.0))

    def offer(self, draft: Draft, method: str, value: float | None = None) -> Candidate:
        """Keep a design if it beats an incumbent. Give its `value` if that is known already."""
        value = score(self.problem, draft.sequences, draft.counts) if value is None else value
        rules = self.problem.design_rules
        if rules is not None and (breach := rules.breach(draft.sequences, draft.counts)):
            value = -(self.problem.t + breach) * self.problem.unit
        candidate = Candidate(self.problem, draft, method, value)
        if value > 0 and candidate.beats(self.best):
            self.best = candidate
        size_allows_symmetry = self.n % self.problem.t == 0 and self.problem.offset is None
        may_be_symmetric = value > 0 and size_allows_symmetry and candidate.imbalance == 0
        if may_be_symmetric and candidate.beats(self.symmetric) and self._is_symmetric(draft):
            self.symmetric = candidate
        return candidate

    def offer_best(self, drafts: Sequence[Draft], method: str, budget: Budget) -> Candidate:
        """Offer all of these designs, and return the best of them."""
        problem, estimand = self.problem, self.problem.estimand
        if self.n * problem.periods <= _SMALL_TABLE:
            values = scores(problem, np.array([draft.table for draft in drafts])).tolist()
        else:
            values = [score(problem, draft.sequences, draft.counts) for draft in drafts]
        size, prior = estimand.basis.shape[1], 0 if estimand.prior is None else estimand.prior.size
        scoring = work.of_scores(len(drafts), size, drafts[0].sequences.size, prior)
        budget.spend(scoring + work.of_offers(len(drafts)))
        offered = [self.offer(draft, method, x) for draft, x in zip(drafts, values, strict=True)]
        return max(offered, key=lambda candidate: candidate.score)

    def _is_symmetric(self, draft: Draft) -> bool:
        """Test for pseudo symmetry. A quick look in floats spares most designs the exact test."""
        classical = self.problem.tie_break or self.problem
        whole = classical.information(draft.sequences, draft.counts, np.eye(classical.columns.size))
        if np.abs(whole - classical.averaged(whole)).max() > 1e-11 * np.abs(whole).max():
            return False
        stated = self.stated
        return is_pseudo_symmetric(draft.table, stated.t, stated.errors, stated.previous)
