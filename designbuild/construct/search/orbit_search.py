"""Searches for base sequences to develop over a group. The trivial group gives a plain search."""

from functools import cached_property, partial

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct.algebra.groups import Group
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.search.guide import Guide
from designbuild.construct.search.moves import moves_under
from designbuild.construct.search.sample import MOST_FEATURES, USUAL_COST, Sample
from designbuild.construct.search.walk import Alternatives, Rated, step_work, walk

# The base sequences that one walk may change; a larger design is doubled from one of half the size.
_MOST_ROWS = 48
# Each row has at least so many moves, and all rows together so many.
_LEAST_BREADTH, _MOVES = 32, 500
# Walks run side by side until they add so much work to a step.
_STEP_WORK, _MOST_WALKERS = 3e-4, 16
# A walk takes so many steps for each base sequence, and some more. One that is not held to a pool
# can go further.
_STEPS_A_ROW, _MORE_STEPS, _MORE_OPEN_STEPS = 0.8, 6, 40
# The draws in the sample for each orbit that matters. From the first number on, a row's moves are
# the sequences in the pool that are nearest to it; from the second, the pool lacks hardly any.
_ENOUGH_FOR_A_POOL, _NEARLY_ALL = 0.1, 2.5
# The best designs of a walk, by the guide, that are scored on the criterion.
_KEPT = 12


class OrbitSearch:
    """Runs tabu walks on the guide, among the orbits of one group."""

    def __init__(self, sample: Sample, group: Group) -> None:
        self._sample, self.group, self._rng = sample, group, sample.rng
        self._coverage = sample.drawn * group.order / sample.useful
        self._uses_pool = self._coverage > _ENOUGH_FOR_A_POOL

    @cached_property
    def _guide(self) -> Guide:
        sample = self._sample
        if self.group.order == 1:
            return sample.guide
        return sample.guide.among_orbits(self.group, sample.sequences, sample.width)

    @cached_property
    def _pool(self) -> Rated:
        """One of the sample's sequences for each orbit."""
        rated = _rated(self._sample.sequences, *self._guide.of_orbits(*self._sample.figures))
        return rated.at(np.unique(rated.hashes, return_index=True)[1])

    def afresh(self, size: int, budget: Budget) -> list[Draft]:
        """Return good sets of `size` base sequences from random starts, best first."""
        if "_pool" not in vars(self):
            budget.spend(6e-4 + self._sample.feature_work(2 * self._sample.width))
        if size > _MOST_ROWS:
            return self.from_start(self.afresh(size // 2, budget)[0] * 2, size, budget)
        cheap = np.argsort(self._pool.costs)[: len(self._pool.costs) // 2 + 1]
        starts = self._rng.choice(cheap, (self._walkers(size), size))
        return self._walked(self._pool.at(starts), self._pool, None, budget)

    def from_start(self, start: Draft, size: int, budget: Budget) -> list[Draft]:
        """Return good sets of `size` base sequences, starting from a design of about that size."""
        start = self._resized(start, size, budget)
        rows = start.some_rows(_MOST_ROWS, self._rng)
        fixed, walkers = start - Draft.of(rows), self._walkers(len(rows))
        rated = self._rate(rows)
        pool = self._grown(rated, budget) if self._uses_pool else self._pool
        starts = rated.at(np.tile(np.arange(len(rows)), (walkers, 1)))
        # Each walk starts with a sequence changed, so that they part.
        changed = np.arange(walkers), self._rng.integers(len(rows), size=walkers)
        drawn = self._pool.at(self._rng.integers(len(self._pool.costs), size=walkers))
        for part, new in zip(starts, drawn, strict=True):
            part[changed] = new
        return self._walked(starts, pool, fixed if fixed.n else None, budget)

    def _rate(self, sequences: Ints) -> Rated:
        return _rated(sequences, *self._guide(sequences))

    def _nearest_in(self, pool: Rated, breadth: int) -> Alternatives:
        # A sequence's cost and its squared distance from f, less |f|², are own − f·doubled.
        own = (pool.costs + np.vecdot(pool.features, pool.features)).astype(np.float32)
        doubled = 2 * pool.features.T

        def nearest(rows: Rated) -> Rated:
            distances = own - rows.features.reshape(rows.costs.size, -1) @ doubled
            places = np.argpartition(distances, breadth - 1, axis=1)[:, :breadth]
            return pool.at(places.reshape(*rows.costs.shape, breadth))

        return nearest

    def _grown(self, rows: Rated, budget: Budget) -> Rated:
        """The pool, with the rows' neighbours if it may lack some."""
        if self._coverage > _NEARLY_ALL:
            return self._pool
        near = self._neighbours(rows, self._neighbour_count(len(rows.costs)))
        near = near.at(near.costs < 2 * USUAL_COST * self.group.order)
        budget.spend(5e-4 + 2 * self._sample.feature_work(len(near.costs)))
        both = Rated._make(map(np.concatenate, zip(self._pool, near, strict=True)))
        return both.at(np.unique(both.hashes, return_index=True)[1])

    def _neighbours(self, rows: Rated, breadth: int) -> Rated:
        """The cheapest of the sequences that are one move away."""
        problem, own = self._sample.problem, rows.sequences.reshape(rows.costs.size, -1)
        near, usable = moves_under(problem.rules).of(own)
        costs = np.zeros(usable.shape)
        costs[usable] = self._guide.costs(near[usable])
        order = np.where(usable, costs // (USUAL_COST / 2) + self._rng.random(usable.shape), np.inf)
        chosen = (
            np.arange(len(near))[:, None],
            np.argpartition(order, breadth - 1, axis=1)[:, :breadth],
        )
        sequences = near[chosen].reshape(-1, problem.periods)
        figures = self._guide.of_orbits(costs[chosen].ravel(), self._guide.features(sequences))
        rated = _rated(sequences, *figures)
        rated.costs[~usable[chosen].ravel()] = np.inf
        return rated.each(lambda part: part.reshape(*rows.costs.shape, breadth, *part.shape[1:]))

    def _breadth(self, size: int) -> int:
        if self._uses_pool:
            return min(max(_LEAST_BREADTH, _MOVES // size), len(self._pool.costs))
        return self._neighbour_count(size)

    def _neighbour_count(self, size: int) -> int:
        t, periods = self._sample.problem.t, self._sample.problem.periods
        # As many as make no repeat of a sequence that has none, but within the memory allowed.
        wanted = periods * max(t - periods, 1) + periods * (periods - 1) // 2
        # A group may balance everything by itself, and so leave no features.
        width = max(self._pool.features.shape[1], 1)
        wanted = min(wanted, len(moves_under(self._sample.problem.rules)))
        return min(wanted, max(MOST_FEATURES // (size * width), 8))

    def _work(self, walkers: int, size: int) -> tuple[float, float]:
        """Return the work of a step, and the part of it that goes into finding new moves."""
        (count, width), breadth = self._pool.features.shape, self._breadth(size)
        if self._uses_pool:
            moves = 2 * walkers * count * (4e-9 + 4e-11 * width)
        else:
            moves = 1.5e-4 + self._sample.feature_work(int(2.6 * walkers * breadth))
        return step_work(walkers, size, breadth, width) + moves, moves

    def _walkers(self, size: int) -> int:
        each = self._work(2, size)[0] - self._work(1, size)[0]
        return int(np.clip(_STEP_WORK / each, 1, _MOST_WALKERS))

    def _walked(
        self, starts: Rated, pool: Rated, fixed: Draft | None, budget: Budget
    ) -> list[Draft]:
        """Walk from these starts, and return the best designs by the guide.

        Parameters
        ----------
        pool
            The sequences that a move may bring in.
        fixed
            The part of the design that the walks leave alone.
        """
        walkers, size = starts.costs.shape
        steps, breadth = int(_STEPS_A_ROW * size + _MORE_STEPS), self._breadth(size)
        steps += 0 if self._uses_pool else _MORE_OPEN_STEPS
        rest = np.zeros(starts.features.shape[2]) if fixed is None else self._sum(fixed)
        exchanges = (
            self._nearest_in(pool, breadth)
            if self._uses_pool
            else partial(self._neighbours, breadth=breadth)
        )
        visits, losses = walk(starts, rest, exchanges, steps, self._rng)
        step, moves = self._work(walkers, size)
        budget.spend(3e-4 + steps * step + moves * size / 2)
        _, best = np.unique(losses.astype(np.float32), return_index=True)
        found = (Draft.of(visits[at]) for at in best[:_KEPT])
        return [draft if fixed is None else draft + fixed for draft in found]

    def _sum(self, draft: Draft) -> Floats:
        return draft.counts @ self._guide(draft.sequences)[1]

    def _resized(self, draft: Draft, size: int, budget: Budget) -> Draft:
        """Add or drop the sequences that suit the guide best, one by one."""
        if draft.n == size:
            return draft
        sign, pool = (1, self._pool) if size > draft.n else (-1, self._rate(draft.sequences))
        left = np.full(len(pool.costs), size) if sign > 0 else draft.counts.copy()
        own = (
            sign * pool.costs + (pool.features**2).sum(axis=1) + 1e-9 * self._rng.random(len(left))
        )
        residual, chosen = self._sum(draft).astype(np.float32), []
        for _ in range(abs(size - draft.n)):
            chosen.append(
                np.where(left > 0, own + pool.features @ (2 * sign * residual), np.inf).argmin()
            )
            residual += sign * pool.features[chosen[-1]]
            left[chosen[-1]] -= 1
        budget.spend(
            2 * self._sample.feature_work(len(draft.counts))
            + 3e-10 * len(chosen) * pool.features.size
        )
        return draft + Draft(pool.sequences[chosen], np.full(len(chosen), sign))


def _rated(sequences: Ints, costs: Floats, features: Floats) -> Rated:
    """Add a hash of each sequence's figures. Single precision halves the time of a walk."""
    hashes = (costs + features @ np.cos(np.arange(1, features.shape[1] + 1))).round(9)
    return Rated(sequences, costs, features.astype(np.float32), hashes)
