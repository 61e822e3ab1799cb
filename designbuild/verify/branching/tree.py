"""Searches all designs of a size by branch and bound, until no branch can hold a better one."""

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.approximate import approximate
from designbuild.core.compiling import compiled
from designbuild.core.restricting import unrestricted
from designbuild.design import design_from_table
from designbuild.problem import Problem
from designbuild.verify.branching.cuts import Cuts
from designbuild.verify.branching.directions import thin_directions
from designbuild.verify.branching.limit import TOLERANCE, Limit, Outcome
from designbuild.verify.branching.relaxation import Relaxed, Rows, relaxed
from designbuild.verify.branching.splits import WHOLE, Branches, Splitter
from designbuild.verify.rating import rate
from designbuild.verify.restrictions import broken_restrictions

# Past these, the programs are too large to be of use: in all, and of those that may be used.
_MOST_SEQUENCES, _MOST_USABLE, _MOST_OPEN_NODES = 5_000, 300, 2_000_000
# The rounds of cuts at the root, at another node before it branches, and at a whole-number point.
_ROOT_ROUNDS, _ROUNDS, _LAST_ROUNDS = 30, 3, 20
# The coefficients of past cuts that are remembered; and the cuts that join a program in a round.
_POOL_NUMBERS, _JOINING = 400_000, 60


@dataclass(order=True)
class _Node:
    """A set of designs that is still open. Its `priority` is minus its bound."""

    priority: float
    branches: Branches = field(compare=False)
    cuts: Floats = field(compare=False)
    points: Ints = field(compare=False)


def prove(
    problem: Problem,
    known: Outcome,
    limit: Limit,
    progress: Callable[[Outcome], None] | None = None,
    stop_at_better: bool = False,
) -> Outcome:
    """Lower the ceiling on an estimable design's size, and raise its value, until the two meet.

    Parameters
    ----------
    known
        The best design so far, with the ceiling that is known already.
    progress
        Called with the outcome so far, before each node.
    stop_at_better
        Whether to stop as soon as the known design is beaten.
    """
    if known.proved or (allowed := compiled(problem).rules.listed(_MOST_SEQUENCES)) is None:
        return known
    return _Tree(problem, allowed, known, limit).searched(progress, stop_at_better)


class _Tree:
    def __init__(self, problem: Problem, allowed: Ints, known: Outcome, limit: Limit) -> None:
        self._problem, self._known, self._limit, self._steps = problem, known, limit, 0
        self._design, self._value, self._n = known.design, known.value, known.design.n
        posed = compiled(problem)
        listed = posed.design_rules.listed if posed.design_rules else None
        self._use(allowed if listed is None else listed)
        self._splitter: Splitter
        # The highest bound of the nodes that could be neither closed nor split.
        self._stuck = 0.0

    def _use(self, sequences: Ints) -> None:
        self._sequences, self._cuts = sequences, Cuts(self._problem, sequences)
        self._rows = _rules(self._problem, sequences, self._n)
        shape = self._cuts.at(np.ones(len(sequences))).shape
        self._pool = np.empty((max(_POOL_NUMBERS // math.prod(shape), 100), *shape))
        self._pooled, self._optimum = 0, self._n * _optimal_shares(self._problem, sequences)

    @property
    def _target(self) -> float:
        return self._value * (1 + TOLERANCE)

    def searched(self, progress: Callable[[Outcome], None] | None, stop_at_better: bool) -> Outcome:
        nodes = self._root()
        while nodes and -nodes[0].priority > self._target and not self._is_over():
            improved = self._design is not self._known.design
            if len(nodes) > _MOST_OPEN_NODES or (stop_at_better and improved):
                break
            if progress is not None:
                progress(self._outcome(nodes))
            for child in self._children(heapq.heappop(nodes)):
                heapq.heappush(nodes, child)
        return self._outcome(nodes)

    def _is_over(self) -> bool:
        return self._steps >= self._limit.steps or time.monotonic() > self._limit.deadline

    def _outcome(self, nodes: list[_Node]) -> Outcome:
        highest = max(self._target, self._stuck, -nodes[0].priority if nodes else 0)
        ceiling = min(highest, self._known.ceiling)
        within_reach = len(self._sequences) <= _MOST_USABLE
        return Outcome(
            self._design, self._value, ceiling, self._steps, self._is_over(), within_reach
        )

    def _root(self) -> list[_Node]:
        """Drops the sequences on which one subject costs too much, and picks the directions."""
        start = self._cuts.at(self._optimum)
        node = _Node(-self._known.ceiling, {}, start, np.arange(len(start)))
        best = self._tightened(node, self._rows, _ROOT_ROUNDS)
        if math.isinf(best.bound):
            self._stuck = best.bound
            return []
        usable = best.bound - best.costs > self._target
        if not usable.any():
            return []
        if usable.sum() > _MOST_USABLE:
            self._stuck = best.bound
            return []
        # Given sequences each have a least count, which the rules would forget if one were dropped.
        usable |= self._problem.sequences is not None
        self._use(self._sequences[usable])
        posed, slack = compiled(unrestricted(self._problem)), best.bound - self._value
        directions = thin_directions(posed, self._sequences, self._n, slack, best.costs[usable])
        self._splitter = Splitter(*directions, self._problem.max_sequences)
        return [_Node(-best.bound, {}, node.cuts[:, usable], node.points)]

    def _children(self, node: _Node) -> list[_Node]:
        rows, splits = self._rows + self._splitter.rows(node.branches), []
        for attempt in range(_LAST_ROUNDS):
            # To go on dropping cuts could lead in a circle, among whole points that tie.
            best = self._tightened(node, rows, _ROUNDS, prune=attempt == 0)
            if best.bound <= self._target:
                return []
            # Only a split at a point that is within the node makes it smaller.
            inside = (rows.matrix @ best.counts <= rows.limits + WHOLE).all()
            if not inside:
                continue
            if splits := self._splitter.cutting_off(node.branches, best.counts):
                break
            settled = self._offer(best.counts.round().astype(int))
            if not settled or self._is_over():
                break
        if not splits:
            if not (inside and settled):
                self._stuck = max(self._stuck, min(best.bound, -node.priority))
                return []
            splits = self._splitter.closing_in(node.branches, best.counts.round())
        priority = max(node.priority, -best.bound)
        return [_Node(priority, branches, node.cuts, node.points) for branches in splits]

    def _tightened(self, node: _Node, rows: Rows, rounds: int, prune: bool = True) -> Relaxed:
        """Adds cuts to the node while they may close it. `prune` drops those of no use."""
        for _ in range(rounds):
            best, self._steps = relaxed(self._n, node.cuts, node.points, rows), self._steps + 1
            if best.bound <= self._target or time.monotonic() > self._limit.deadline:
                break
            fresh = self._cuts_at(best.counts)
            is_promising = (value := (fresh @ best.counts).mean()) > self._target
            if node.branches and not is_promising:
                self._cuts_at(self._at_the_target(best.counts, value))
            pool = self._pool[: self._pooled].reshape(-1, len(best.counts))
            excess = (best.levels - (pool @ best.counts).reshape(-1, len(fresh))).ravel()
            joining = np.argpartition(-excess, min(_JOINING, len(excess) - 1))[:_JOINING]
            joining, used = joining[excess[joining] > 0], (best.used > 1e-200) | (not prune)
            node.cuts = np.vstack([node.cuts[used], pool[joining]])
            node.points = np.append(node.points[used], joining % len(fresh))
            if is_promising and node.branches:
                break
        return best

    def _cuts_at(self, counts: Floats) -> Floats:
        """Make the cuts that are tight at these counts, and remember them in the pool."""
        cuts = self._cuts.at(counts + 1e-6)
        self._pool[self._pooled % len(self._pool)], self._pooled = cuts, self._pooled + 1
        return cuts

    def _at_the_target(self, counts: Floats, value: float) -> Floats:
        """Go from poor counts towards the optimum, to about where the value reaches the target.

        A cut there touches the set of better designs, and so takes off far more than one at the
        poor counts does. The loss grows about as the square of the distance from the optimum.
        """
        slack = max(self._known.ceiling - self._target, 0.0)
        share = math.sqrt(slack / (slack + self._target - value)) if slack else 0.0
        return share * counts + (1 - share) * self._optimum

    def _offer(self, counts: Ints) -> bool:
        """Takes the design if it is better. False if it may beat the target but cannot be taken."""
        if counts.sum() != self._n:
            return False
        if (self._cuts.at(counts.astype(float) + 1e-9) @ counts).mean() <= self._target:
            return True
        problem = self._problem
        design = design_from_table(np.repeat(self._sequences, counts, axis=0), problem.treatments)
        if broken_restrictions(problem, design):
            return True
        rating = rate(problem, design)
        value = rating.scores[problem.criterion].value
        if rating.estimable and value > self._value:
            self._design, self._value = design, value
        return value <= self._target


def _optimal_shares(problem: Problem, sequences: Ints) -> Floats:
    """Return each sequence's share of the approximate optimum, kept just above 0."""
    posed, places = compiled(problem), {tuple(row): k for k, row in enumerate(sequences.tolist())}
    shares, best = np.full(len(places), 1e-9), approximate(posed)
    assert best is not None
    is_used = best.weights > 1e-9
    for sequence, weight in zip(best.sequences[is_used], best.weights[is_used], strict=True):
        orbit = posed.symmetry.orbit(sequence, len(places))
        members = [places[x] for x in map(tuple, orbit.tolist()) if x in places]
        shares[members] += weight / len(orbit)
    return shares


def _rules(problem: Problem, sequences: Ints, n: int) -> Rows:
    """Return the linear rules on a design's counts.

    They also keep only one of its relabellings: that whose counts in the first period fall.
    """
    posed = compiled(problem)
    pairs = [pair for members in posed.symmetry.classes for pair in pairwise(members)]
    falling = [
        1.0 * (sequences[:, 0] == then) - (sequences[:, 0] == first) for first, then in pairs
    ]
    rows = Rows(np.reshape(falling, (len(pairs), len(sequences))), np.zeros(len(pairs)))
    if (quotas := posed.quotas) is not None:
        (low, high), totals = quotas.limits(n), quotas.of(sequences).T
        rows = rows + Rows(totals, high) + Rows(-totals, -low)
    if problem.sequences:
        unit, each = np.eye(len(sequences)), np.full(len(sequences), n / len(sequences))
        rows = rows + Rows(unit, np.ceil(each)) + Rows(-unit, -np.floor(each))
    return rows
