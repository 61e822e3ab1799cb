"""The search for the best design of any shape: a race among groups, then exact exchanges."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.exchange import evaluation_work, exchange
from designbuild.construct.groups import Group, portfolio, trivial_group
from designbuild.construct.guide import Guide
from designbuild.construct.incumbents import Candidate, Incumbents
from designbuild.construct.orbit_search import (
    PLAIN_SEARCH,
    descend,
    random_start,
    resized,
    search_method,
    search_orbits,
    then_exchanged,
)

_RACE_SHARE = 0.7
_ROUNDS = 3
# Below this efficiency the quadratic guide is too rough, and exact exchanges do better.
_GUIDE_HOLDS_FROM = 0.95
_POLISHED_FIRST = 6
_MOST_NEAR_MISSES = 5


@dataclass
class _Arm:
    """A way to start: `size` orbits of a group, or else a ready design of about n subjects."""

    method: str
    group: Group
    size: int
    ready: Draft | None = None
    results: list[Candidate] = field(default_factory=list)

    @property
    def score(self) -> float:
        return max((candidate.score for candidate in self.results), default=-np.inf)


def search(
    incumbents: Incumbents,
    starts: list[tuple[Draft, str]],
    rng: np.random.Generator,
    budget: Budget,
    after_round: Callable[[], None],
) -> None:
    """Offer designs until the budget is spent or none can be better. Always offers at least one."""
    arms = racing = _arms(incumbents, starts)
    round_work = budget.work * _RACE_SHARE / _ROUNDS
    for _ in range(_ROUNDS):
        for arm in racing:
            part = budget.share(round_work / len(racing))
            while not _finished(incumbents, part) or not arms[0].results:
                incumbents.report(arm.method)
                arm.results.append(_run(arm, incumbents, rng, part))
        after_round()
        if incumbents.best_value < _GUIDE_HOLDS_FROM * incumbents.bound:
            break
        racing = sorted(racing, key=lambda arm: -arm.score)[: max(2, len(racing) // 3)]
    incumbents.report("exchanging single treatments")
    _polish([result for arm in arms for result in arm.results], incumbents, rng, budget)


def _finished(incumbents: Incumbents, budget: Budget) -> bool:
    # Without carryover many designs meet the bound, and the search goes on to break the tie.
    return budget.over or (incumbents.unbeatable and incumbents.problem.model != "none")


def _arms(incumbents: Incumbents, starts: list[tuple[Draft, str]]) -> list[_Arm]:
    t, n = incumbents.problem.t, incumbents.n
    fitting, near = [], []
    for group in portfolio(t):
        size = round(n / group.order)
        method = search_method(group)
        if size * group.order == n:
            fitting.append(_Arm(method, group, size))
        elif size and abs(size * group.order - n) <= n / 4 and group.order >= t - 1:
            near.append(_Arm(method, group, size))
    near.sort(key=lambda arm: abs(arm.size * arm.group.order - n) / np.sqrt(arm.group.order))
    plain = trivial_group(t)
    ready = [_Arm(method, plain, n, draft) for draft, method in starts]
    return [*ready, *fitting, *near[:_MOST_NEAR_MISSES], _Arm(PLAIN_SEARCH, plain, n)]


def _run(arm: _Arm, incumbents: Incumbents, rng: np.random.Generator, budget: Budget) -> Candidate:
    problem, n, method = incumbents.problem, incumbents.n, arm.method
    if arm.ready is None:
        exact_fit = arm.size * arm.group.order == n
        part = budget.share(budget.work * (1 if exact_fit else 0.4))
        bases = search_orbits(problem, arm.group, arm.size, rng, part).all
        drafts = [base.developed(arm.group) for base in (bases if exact_fit else bases[:1])]
    else:
        drafts = [arm.ready]
        incumbents.offer(arm.ready, method)
    if arm.ready is not None or drafts[0].n != n:
        guide = Guide(problem, n, trivial_group(problem.t))
        drafts = descend(guide, resized(guide, drafts[0], n, rng), rng, budget).all
        method = then_exchanged(method)
    cells = sum(draft.sequences.size for draft in drafts) * problem.t
    budget.spend(len(drafts) * (2.5e-4 + 2 * evaluation_work(problem)) + 1e-8 * cells)
    return max((incumbents.offer(draft, method) for draft in drafts), key=lambda c: c.score)


def _polish(
    results: list[Candidate], incumbents: Incumbents, rng: np.random.Generator, budget: Budget
) -> None:
    """Exact exchanges from the best few results, then from shaken copies of the best so far."""
    problem = incumbents.problem
    different = {f"{result.score:.11e}": result for result in results}
    waiting = sorted(different.values(), key=lambda result: -result.score)
    best = waiting[0]
    for attempt in count():
        if _finished(incumbents, budget):
            return
        if waiting and (attempt < _POLISHED_FIRST or attempt % 2):
            start = waiting.pop(0)
            draft = start.draft
        else:
            start, size = best, int(rng.integers(1, min(4, incumbents.n)))
            dropped = Draft.of(rng.choice(best.draft.table, size, replace=False))
            draft = best.draft - dropped + random_start(problem, size, rng)
        result = incumbents.offer(
            exchange(problem, draft, rng, budget), then_exchanged(start.method)
        )
        if result.score >= best.score:
            best = result
