"""Searches for base sequences to develop over a group. The trivial group gives a plain search."""

import math
from functools import cached_property, partial

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct import work
from designbuild.construct.algebra.groups import Group
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.search import tuning
from designbuild.construct.search.guide import Guide
from designbuild.construct.search.moves import moves_under
from designbuild.construct.search.sample import Sample
from designbuild.construct.search.walk import Alternatives, Rated, walk


class OrbitSearch:
    """Runs tabu walks on the guide, among the orbits of one group."""

    def __init__(self, sample: Sample, group: Group) -> None:
        self._sample, self.group, self._rng = sample, group, sample.rng
        is_plain = group.order == 1
        self.name = "guided search" if is_plain else f"search among the orbits of {group.name}"
        self._coverage = sample.drawn * group.order / sample.useful
        self._uses_pool = self._coverage > tuning.ENOUGH_FOR_A_POOL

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

    @property
    def _has_pool(self) -> bool:
        return "_pool" in vars(self)

    @property
    def _pool_shape(self) -> tuple[int, int]:
        """The pool's numbers of orbits and of features, which are estimated until it is made."""
        if self._has_pool:
            return len(self._pool.costs), self._pool.features.shape[1]
        sample, order = self._sample, self.group.order
        return int(min(len(sample.sequences), sample.useful / order + 1)), sample.width // order

    def expected_work(self, size: int) -> float:
        """Estimate the work of a first search for `size` base sequences."""
        rows = min(size, tuning.GUIDED_ROWS)
        walks = 1 + math.log2(size / rows)
        return self._work_of_the_pool() + walks * self._work_of_a_walk(self._walkers(rows), rows)

    def afresh(self, size: int, budget: Budget) -> list[Draft]:
        """Return good sets of `size` base sequences from random starts, best first."""
        if not self._has_pool:
            budget.spend(self._work_of_the_pool())
        if size > tuning.GUIDED_ROWS:
            return self.from_start(self.afresh(size // 2, budget)[0] * 2, size, budget)
        cheap = np.argsort(self._pool.costs)[: len(self._pool.costs) // 2 + 1]
        starts = self._rng.choice(cheap, (self._walkers(size), size))
        return self._walked(self._pool.at(starts), self._pool, None, budget)

    def from_start(self, start: Draft, size: int, budget: Budget) -> list[Draft]:
        """Return good sets of `size` base sequences, starting from a design of about that size."""
        start = self._resized(start, size, budget)
        rows = start.some_rows(tuning.GUIDED_ROWS, self._rng)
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
        if self._coverage > tuning.NEARLY_ALL:
            return self._pool
        count = self._neighbour_count(len(rows.costs))
        near = self._neighbours(rows, count)
        near = near.at(near.costs < 2 * tuning.USUAL_COST * self.group.order)
        budget.spend(self._work_of_neighbours(count * len(rows.costs)))
        both = Rated._make(map(np.concatenate, zip(self._pool, near, strict=True)))
        return both.at(np.unique(both.hashes, return_index=True)[1])

    def _neighbours(self, rows: Rated, breadth: int) -> Rated:
        """The cheapest of the sequences that are one move away."""
        problem, own = self._sample.problem, rows.sequences.reshape(rows.costs.size, -1)
        near, usable = moves_under(problem.rules).of(own)
        costs = np.zeros(usable.shape)
        costs[usable] = self._guide.costs(near[usable])
        order = np.where(
            usable, costs // (tuning.USUAL_COST / 2) + self._rng.random(usable.shape), np.inf
        )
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
            return min(max(tuning.LEAST_BREADTH, tuning.MOVES // size), self._pool_shape[0])
        return self._neighbour_count(size)

    def _neighbour_count(self, size: int) -> int:
        t, periods = self._sample.problem.t, self._sample.problem.periods
        # This many moves bring in a treatment that the sequence lacks, or swap two periods.
        wanted = periods * max(t - periods, 1) + periods * (periods - 1) // 2
        # A group may balance everything by itself, and so leave no features.
        width = max(self._pool_shape[1], 1)
        wanted = min(wanted, len(moves_under(self._sample.problem.rules)))
        return min(wanted, max(tuning.MOST_FEATURES // (size * width), tuning.LEAST_MOVES))

    def _steps(self, size: int) -> int:
        more = tuning.MORE_STEPS + (0 if self._uses_pool else tuning.MORE_OPEN_STEPS)
        return int(tuning.STEPS_FOR_A_ROW * size + more)

    def _walkers(self, size: int) -> int:
        each = self._work_of_a_step(2, size) - self._work_of_a_step(1, size)
        return int(np.clip(tuning.STEP_WORK / each, 1, tuning.MOST_WALKERS))

    def _work_of_the_pool(self) -> float:
        sample, order = self._sample, self.group.order
        if order == 1:
            return 0.0
        return work.of_a_pool(len(sample.sequences), sample.problem.periods, sample.width, order)

    def _work_of_a_walk(self, walkers: int, size: int) -> float:
        at_the_start = self._work_of_moves(walkers * size, self._breadth(size))
        return at_the_start + self._steps(size) * self._work_of_a_step(walkers, size)

    def _work_of_a_step(self, walkers: int, size: int) -> float:
        breadth, width = self._breadth(size), self._pool_shape[1]
        paired = min(tuning.PAIRED, size * breadth)
        choosing = work.of_a_guided_step(walkers, size, breadth, paired, width)
        return choosing + self._work_of_moves(2 * walkers, breadth)

    def _work_of_moves(self, rows: int, breadth: int) -> float:
        """Return the work of finding `breadth` moves for each of so many rows."""
        if self._uses_pool:
            return work.of_nearest_in_a_pool(rows, *self._pool_shape)
        return self._work_of_neighbours(rows * breadth)

    def _work_of_neighbours(self, count: int) -> float:
        sample, projected = self._sample, self._pool_shape[1] if self.group.order > 1 else 0
        return work.of_neighbours(count, sample.problem.periods, sample.width, projected)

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
        steps, breadth = self._steps(size), self._breadth(size)
        rest = np.zeros(starts.features.shape[2]) if fixed is None else self._sum(fixed)
        exchanges = (
            self._nearest_in(pool, breadth)
            if self._uses_pool
            else partial(self._neighbours, breadth=breadth)
        )
        visits, losses = walk(starts, rest, exchanges, steps, self._rng)
        budget.spend(self._work_of_a_walk(walkers, size))
        _, best = np.unique(losses.astype(np.float32), return_index=True)
        found = (Draft.of(visits[at]) for at in best[: tuning.KEPT])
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
        budget.spend(work.of_picking(len(chosen), pool.features.size))
        return draft + Draft(pool.sequences[chosen], np.full(len(chosen), sign))


def _rated(sequences: Ints, costs: Floats, features: Floats) -> Rated:
    """Add a hash of each sequence's figures. Single precision halves the time of a walk."""
    hashes = (costs + features @ np.cos(np.arange(1, features.shape[1] + 1))).round(9)
    return Rated(sequences, costs, features.astype(np.float32), hashes)
