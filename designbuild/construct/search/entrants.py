"""An entrant of the race is one way to search, together with the design that it is working on."""

import math
from dataclasses import dataclass

import numpy as np

from designbuild.construct.algebra.groups import Group, groups_for
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.incumbents import Candidate, Incumbents
from designbuild.construct.search import tuning
from designbuild.construct.search.exact_search import ExactSearch
from designbuild.construct.search.orbit_search import OrbitSearch
from designbuild.construct.search.sample import Sample
from designbuild.core.rivals import TIE


@dataclass(eq=False)
class Entrant:
    """Looks for `size` orbits of its search's group.

    Attributes
    ----------
    next_work, spent
        The work that its next trial is expected to take, and the work of all its trials so far.
    finisher
        If the orbits miss n, the search that adds or drops subjects and goes on from there.
    best, repeats
        Its best result of all, which is None until it has had a trial; and how often it has found
        that score again, which suggests that it has nothing better to find.
    base, method, score, stale
        Since it last started afresh: its best base sequences, how they were made, their score, and
        the trials that have not improved on them.
    """

    search: OrbitSearch | ExactSearch
    size: int
    next_work: float
    finisher: OrbitSearch | None = None
    spent: float = 0.0
    best: Candidate | None = None
    repeats: int = 0
    base: Draft | None = None
    method: str = ""
    score: float = -math.inf
    stale: int = 0

    def record(self, result: Candidate, work: float) -> None:
        self.next_work, self.spent = work, self.spent + work
        if self.best is not None and math.isclose(result.score, self.best.score, rel_tol=TIE):
            self.repeats += 1
        elif self.best is None or result.score > self.best.score:
            self.best, self.repeats = result, 0

    def restart(self, start: Candidate | None) -> None:
        """Forget the base sequences. An entrant without a group may be given a design instead."""
        self.base, self.score, self.stale = start.draft if start else None, -math.inf, 0
        self.method = followed_by(start.method, self.search.name) if start else ""

    def run_trial(self, found: Incumbents, budget: Budget) -> Candidate:
        """Walk once, offer the designs that come of it, and return the best of them."""
        search, start, method = self.search, self.base, self.method or self.search.name
        found.report(method)
        if self.finisher is not None:
            start = start or search.afresh(self.size, budget)[0].developed(search.group)
            search, method = self.finisher, followed_by(method, self.finisher.name)
        size = found.n // search.group.order
        bases = search.from_start(start, size, budget) if start else search.afresh(size, budget)
        drafts = [base.developed(search.group) for base in bases]
        result = found.offer_best(drafts, method, budget)
        self.stale += 1
        if result.score > self.score + TIE * abs(result.score):
            self.base, self.score, self.stale = bases[drafts.index(result.draft)], result.score, 0
        return result


def followed_by(method: str, name: str) -> str:
    return method if name in method else f"{method}, then {name}"


def fitting_groups(found: Incumbents, sample: Sample) -> list[Entrant]:
    """Return an entrant for each of the largest groups whose orbits can make up n."""
    n, entrants = found.n, []
    groups = [x for x in groups_for(found.problem.symmetry, n) if n % x.order == 0]
    for group in [x for x in groups if _may_meet_quotas(found, x)][: tuning.MOST_FITTING_GROUPS]:
        search, size = OrbitSearch(sample, group), n // group.order
        entrants.append(Entrant(search, size, search.expected_work(size)))
    return entrants


def near_misses(found: Incumbents, sample: Sample, finisher: OrbitSearch) -> list[Entrant]:
    """Return entrants for large groups whose orbits come close to n."""
    n, symmetry, entrants = found.n, found.problem.symmetry, []

    def miss(group: Group) -> int:
        return abs(round(n / group.order) * group.order - n)

    least_order = max(map(len, symmetry.classes)) - 1
    groups = groups_for(symmetry, int(n * (1 + tuning.NEAR_MISS)))
    near = [x for x in groups if x.order >= least_order and 0 < miss(x) <= n * tuning.NEAR_MISS]
    near.sort(key=lambda group: miss(group) / math.sqrt(group.order))
    for group in near[: tuning.MOST_NEAR_MISSES]:
        search, size = OrbitSearch(sample, group), round(n / group.order)
        work = search.expected_work(size) + finisher.expected_work(n)
        entrants.append(Entrant(search, size, work, finisher))
    return entrants


def _may_meet_quotas(found: Incumbents, group: Group) -> bool:
    """Whole orbits raise each total in steps, so some multiple of its step must be allowed."""
    if (quotas := found.problem.quotas) is None:
        return True
    of_orbits = quotas.cells[:, group.elements].sum(axis=1).round().astype(int)
    steps, (least, most) = np.gcd.reduce(of_orbits, axis=(0, 1)), quotas.limits(found.n)
    return bool((most // steps * steps >= least).all())
