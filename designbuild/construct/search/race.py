"""Runs short trials from several kinds of start, and gives the most work to those that do best."""

from dataclasses import dataclass

import numpy as np

from designbuild.construct.algebra.groups import groups_for, trivial_group
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.incumbents import Candidate, Incumbents
from designbuild.construct.search.exchange_walk import exchange
from designbuild.construct.search.orbit_search import OrbitSearch
from designbuild.construct.search.sample import Sample

# The groups whose orbits make up n, and those whose orbits come within a quarter of it.
_MOST_FITTING, _MOST_NEAR_MISSES = 10, 2
# An entrant starts afresh after so many trials without a gain.
_MOST_STALE = 2
# Below this share of the approximate optimum, the guide does little more than find starts.
_GUIDE_HOLDS_FROM = 0.96
# The share of the trials that are exact exchanges, and their patience in steps.
_EXACT_WHERE_ROUGH, _EXACT_ELSEWHERE = (0.8, 60), (0.15, 8)
# Where the guide is rough, this share of the exact exchanges starts from a new design.
_NEW_STARTS = 0.3
_PLAIN = "exchange search"


@dataclass(eq=False)
class _Entrant:
    """A way to start: `size` orbits of a group. If they miss n, a plain search follows."""

    method: str
    orbits: OrbitSearch
    size: int
    # Since it last started afresh: the best base sequences, their score, and the trials after them.
    base: Draft | None = None
    score: float = -np.inf
    stale: int = 0
    best: Candidate | None = None
    spent: float = 0.0


class Race:
    """Every design found is offered to the incumbents. The trials do not depend on the effort.

    With `symmetric`, the guide is after pseudo symmetry, which exact exchanges would only undo.
    """

    def __init__(
        self,
        found: Incumbents,
        sample: Sample,
        start: Candidate | None,
        budget: Budget,
        symmetric: bool,
    ) -> None:
        self._found, self._sample, self._budget, self._symmetric = found, sample, budget, symmetric
        self._rng, self._trials, self._exchanged = sample.rng, 0, set[float]()
        self._plain = OrbitSearch(sample, trivial_group(found.problem.t))
        plain = _Entrant(_PLAIN, self._plain, found.n)
        if start is not None:
            plain.method, plain.base = _then_exchanged(start.method), start.draft
        self._entrants = [*self._among_groups(), plain]

    @property
    def in_first_round(self) -> bool:
        return self._trials <= len(self._entrants)

    def run_trial(self) -> None:
        """Run one trial. Each entrant gets one, and then work in inverse proportion to its rank."""
        trial, self._trials = self._trials, self._trials + 1
        rough = self._found.best_value < _GUIDE_HOLDS_FROM * self._found.n * self._sample.level
        share, patience = _EXACT_WHERE_ROUGH if rough else _EXACT_ELSEWHERE
        first_round_just_ended = trial == len(self._entrants)
        if trial < len(self._entrants):
            self._guided(self._entrants[trial])
        elif not self._symmetric and (first_round_just_ended or self._rng.random() < share):
            self._exact(patience, rough)
        else:
            ranked = sorted(self._entrants, key=lambda x: -x.best.score if x.best else np.inf)
            self._guided(
                min(ranked, key=lambda x: x.spent * (ranked.index(x) + 1) / self._promise(x))
            )

    def _promise(self, entrant: _Entrant) -> float:
        """A lone orbit leaves little to search; and symmetry is seldom found without a group."""
        unlikely = entrant.size == 1 or (self._symmetric and entrant.orbits is self._plain)
        return 0.15 if unlikely else 1.0

    def _among_groups(self) -> list[_Entrant]:
        n, problem = self._found.n, self._found.problem
        sized = [(g, round(n / g.order)) for g in groups_for(problem.symmetry, n + n // 4)]
        fitting = [(g, size) for g, size in sized if size * g.order == n]
        near = [
            (group, size)
            for group, size in sized
            if 0 < abs(size * group.order - n) <= n / 4 and not self._symmetric
            if group.order >= max(map(len, problem.symmetry.classes)) - 1
        ]
        near.sort(key=lambda pair: abs(pair[1] * pair[0].order - n) / np.sqrt(pair[0].order))
        return [
            _Entrant(
                f"search among the orbits of {group.name}", OrbitSearch(self._sample, group), size
            )
            for group, size in (*fitting[:_MOST_FITTING], *near[:_MOST_NEAR_MISSES])
        ]

    def _guided(self, entrant: _Entrant) -> None:
        found, budget, before = self._found, self._budget, self._budget.spent
        if entrant.stale >= _MOST_STALE:
            self._restart(entrant)
        found.report(entrant.method)
        orbits, method, start = entrant.orbits, entrant.method, entrant.base
        if entrant.size * orbits.group.order != found.n:
            start = start or orbits.afresh(entrant.size, budget)[0].developed(orbits.group)
            orbits, method = self._plain, _then_exchanged(method)
        size = found.n // orbits.group.order
        bases = (
            orbits.afresh(size, budget) if start is None else orbits.from_start(start, size, budget)
        )
        drafts = [base.developed(orbits.group) for base in bases]
        result = found.offer_best(drafts, method, budget)
        entrant.stale, entrant.spent = entrant.stale + 1, entrant.spent + budget.spent - before
        if result.score > entrant.score + 1e-9 * abs(result.score):
            entrant.base = bases[drafts.index(result.draft)]
            entrant.score, entrant.stale = result.score, 0
        if entrant.best is None or result.score > entrant.best.score:
            entrant.best = result

    def _restart(self, entrant: _Entrant) -> None:
        """Half the time, the plain search goes on from the best design of all."""
        entrant.base, entrant.score, entrant.stale, best = None, -np.inf, 0, self._found.best
        if entrant.orbits is self._plain:
            entrant.method = _PLAIN
            if best is not None and not self._symmetric and self._rng.random() < 0.5:
                entrant.base, entrant.method = best.draft, _then_exchanged(best.method)

    def _exact(self, patience: int, rough: bool) -> None:
        """Walk on the criterion itself, from the best result that has not had that, or from a
        shaken one.
        """
        found, rng = self._found, self._rng
        results = sorted((x.best for x in self._entrants if x.best), key=lambda x: -x.score)
        waiting = [x for x in results[: None if rough else 3] if x.score not in self._exchanged]
        start = waiting[0] if waiting else found.best or results[0]
        self._exchanged.add(start.score)
        draft = start.draft
        if not waiting:
            size = found.n if rough and rng.random() < _NEW_STARTS else int(rng.integers(1, 4))
            draft -= Draft.of(draft.some_rows(min(size, 100), rng))
            draft += Draft.of(self._sample.rounded_optimum(found.n - draft.n))
        found.report(_PLAIN)
        better = exchange(found.problem, draft, patience, rng, self._budget)
        found.offer_best([better], _then_exchanged(start.method), self._budget)


def _then_exchanged(method: str) -> str:
    return method if method.endswith(_PLAIN) else f"{method}, then {_PLAIN}"
