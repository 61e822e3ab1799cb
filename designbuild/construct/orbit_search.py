"""One search for base sequences to develop over a group. The trivial group gives a plain search."""

from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft, relabelled, rounded
from designbuild.construct.groups import Group
from designbuild.construct.guide import Guide
from designbuild.construct.walk import MOST_ROWS, Walk
from designbuild.core.approximate import approximate_optimum
from designbuild.problem import Problem

_KEPT = 6
# Steps without a record, for each sequence in the window, before a walk gives up.
_PATIENCE = 15
PLAIN_SEARCH = "exchange search"


@dataclass(frozen=True)
class Findings:
    """The best few designs of a walk, by the guide, and the best that looked pseudo symmetric."""

    best: list[Draft]
    symmetric: Draft | None
    loss: float

    @property
    def all(self) -> list[Draft]:
        return self.best + ([self.symmetric] if self.symmetric else [])


def search_method(group: Group) -> str:
    return f"search among the orbits of {group.name}" if group.order > 1 else PLAIN_SEARCH


def then_exchanged(method: str) -> str:
    return method if method.endswith(PLAIN_SEARCH) else f"{method}, then {PLAIN_SEARCH}"


def random_start(problem: Problem, size: int, rng: np.random.Generator) -> Draft:
    """The approximate optimum, rounded to this many sequences, each relabelled at random."""
    optimum = approximate_optimum(problem)
    blocks = rounded(optimum.sequences, optimum.weights, size, rng.random())
    return Draft.of(relabelled(blocks, problem.t, rng))


def resized(guide: Guide, draft: Draft, size: int, rng: np.random.Generator) -> Draft:
    """Add or drop the sequences that suit the guide best, one by one."""
    adding = size > draft.n
    if draft.n == size:
        return draft
    pool = random_start(guide.problem, max(200, 2 * (size - draft.n)), rng) if adding else draft
    sequences = pool.sequences[:2000]
    left = np.full(len(sequences), size) if adding else pool.counts[:2000].copy()
    sign = 1 if adding else -1
    costs, features = guide.features(sequences)
    own = sign * costs + (features**2).sum(axis=1) + 1e-9 * rng.random(len(costs)) / size
    residual = guide.totals(draft.sequences, draft.counts)[1]
    chosen = []
    for _ in range(abs(size - draft.n)):
        pick = np.where(left > 0, own + 2 * sign * features @ residual, np.inf).argmin()
        residual += sign * features[pick]
        left[pick] -= 1
        chosen.append(pick)
    return draft + Draft.of(sequences[chosen]) if adding else draft - Draft.of(sequences[chosen])


def descend(guide: Guide, start: Draft, rng: np.random.Generator, budget: Budget) -> Findings:
    """Walk from `start`. Where the window holds only part of the design, go on with another."""
    found = Findings([start], None, np.inf)
    while not budget.over:
        walk = Walk(guide, found.best[0], rng, budget)
        whole = len(walk.rows) == start.n
        found, improved = _walk_until_stale(walk, _PATIENCE * (len(walk.rows) + 2) if whole else 15)
        if whole or not improved:
            break
    return found


def _walk_until_stale(walk: Walk, patience: int) -> tuple[Findings, bool]:
    kept: list[tuple[float, Ints]] = []
    symmetric, symmetric_loss = None, np.inf
    record_step = 0
    while True:
        loss = walk.loss
        is_new = all(abs(loss - other) > walk.tolerance for other, _ in kept)
        if is_new and (len(kept) < _KEPT or loss < kept[-1][0]):
            if kept and loss < kept[0][0]:
                record_step = walk.steps
            kept = sorted([*kept, (loss, walk.rows.copy())], key=lambda entry: entry[0])[:_KEPT]
        if loss < symmetric_loss - walk.tolerance and walk.looks_symmetric:
            symmetric, symmetric_loss = walk.draft(walk.rows), loss
        if walk.budget.over or walk.steps - record_step > patience or loss < walk.tolerance:
            best = [walk.draft(rows) for _, rows in kept]
            return Findings(best, symmetric, kept[0][0]), record_step > 0
        walk.step(kept[0][0])


def search_orbits(
    problem: Problem,
    group: Group,
    size: int,
    rng: np.random.Generator,
    budget: Budget,
    strictness: float = 0,
) -> Findings:
    """Good sets of `size` base sequences. Many are found as two copies of half as many, mended."""
    guide = Guide(problem, size * group.order, group, strictness)
    if size <= MOST_ROWS:
        return descend(guide, random_start(problem, size, rng), rng, budget)
    halvings = np.log2(size / MOST_ROWS) + 1
    smaller = budget.share(budget.work * halvings / (halvings + 2))
    half = search_orbits(problem, group, size // 2, rng, smaller, strictness).best[0]
    return descend(guide, resized(guide, half * 2, size, rng), rng, budget)
