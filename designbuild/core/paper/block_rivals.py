"""Lists the designs that the paper's Theorem 3 cannot keep below a given value."""

import math
from collections.abc import Iterator
from itertools import chain, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.paper import symmetric
from designbuild.core.paper.blocks import blocks_for, members
from designbuild.core.paper.optimum import approximate_optimum, shortfalls
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.core.weights import contrast_basis, weights_for

# Stored "optimal" claims are proved again under these caps, so they may rise but never fall.
_MOST_BLOCKS = 300
_MOST_COUNT_VECTORS = 100_000
_MOST_KEPT_VECTORS = 2_000
_MOST_DESIGNS = 400_000
_CHUNK_CELLS = 400_000


def rivals(problem: PaperProblem, n: int, to_beat: float) -> Iterator[Ints] | None:
    """Return stacks of the designs of n subjects that may exceed `to_beat`, or None if they are too
    many.
    """
    blocks = blocks_for(problem)
    if not blocks.complete:
        return None
    found = _promising_counts(problem, n, to_beat)
    if found is None:
        return None
    used, count_vectors = found
    sizes = [math.perm(problem.t, int(block.max()) + 1) for block in blocks.sequences[used]]
    if sum(_design_count(sizes, counts) for counts in count_vectors.tolist()) > _MOST_DESIGNS:
        return None
    choices = _Choices(problem)
    stacks = (
        tables
        for counts in count_vectors
        for tables in choices.unbeaten(used[counts > 0], counts[counts > 0], to_beat)
    )
    return filter(len, stacks)


def _promising_counts(problem: PaperProblem, n: int, to_beat: float) -> tuple[Ints, Ints] | None:
    """The blocks, and all their counts, whose symmetric design would beat the value.

    No design does better than the symmetric one with its block counts (Theorem 3).
    """
    slack = n - to_beat / approximate_optimum(problem).bound + 1e-9
    costs = shortfalls(problem)
    used = np.flatnonzero(costs <= max(slack, costs.min()))
    if len(used) > _MOST_BLOCKS:
        return None
    used = used[np.argsort(-costs[used], kind="stable")]
    if (counts := _affordable_counts(costs[used], n, slack)) is None:
        return None
    counts = counts[
        symmetric.value_of(problem, counts @ blocks_for(problem).traces[used]) > to_beat
    ]
    return (used, counts) if len(counts) <= _MOST_KEPT_VECTORS else None


def _affordable_counts(costs: Floats, n: int, slack: float) -> Ints | None:
    """List the counts of n subjects that cost at most `slack` in all blocks but the last.

    They often turn out to be too many, so each stage only notes where its rows came from.
    """
    left, spent, stages = np.array([n]), np.zeros(1), []
    for cost in costs[:-1]:
        affordable = np.floor(np.maximum(slack - spent, 0) / max(cost, 1e-12))
        choices = np.minimum(left, affordable).astype(int) + 1
        if choices.sum() > _MOST_COUNT_VECTORS:
            return None
        parents = np.repeat(np.arange(len(choices)), choices)
        added = np.arange(len(parents)) - (np.cumsum(choices) - choices)[parents]
        left, spent = left[parents] - added, spent[parents] + added * cost
        stages.append((parents.astype(np.int32), added.astype(np.int16)))
    columns, rows = [left.astype(np.int16)], np.arange(len(left))
    for parents, added in reversed(stages):
        columns.append(added[rows])
        rows = parents[rows]
    return np.array(columns[::-1]).T


def _design_count(sizes: list[int], counts: list[int]) -> int:
    """Count the designs with these subjects in blocks of these sizes, with one subject's sequence
    fixed.
    """
    present = [[size, count] for size, count in zip(sizes, counts, strict=True) if count]
    min(present, key=lambda block: block[1] / block[0])[1] -= 1
    return math.prod(math.comb(size + count - 1, count) for size, count in present)


class _Part(NamedTuple):
    """Every choice of sequences for some subjects in one block.

    A choice's `imbalances` are each period's counts of the treatments, in a basis of contrasts.
    """

    sequences: Ints
    imbalances: Floats


class _Choices:
    """Lists the designs with given block counts. Many counts have parts in common."""

    def __init__(self, problem: PaperProblem) -> None:
        self._problem, self._blocks = problem, blocks_for(problem)
        self._known: dict[tuple[int, int], _Part] = {}

    def unbeaten(self, used: Ints, counts: Ints, to_beat: float) -> Iterator[Ints]:
        """Yield stacks of the tables with these counts in the `used` blocks, but for those whose
        periods are too unbalanced to exceed `to_beat`.
        """
        problem, n, totals = self._problem, int(counts.sum()), counts @ self._blocks.traces[used]
        parts = self._parts(used, counts)
        shape = [len(part.sequences) for part in parts]
        total, chunk = math.prod(shape), _CHUNK_CELLS // (n * problem.periods * problem.t) + 1
        for start in range(0, total, chunk):
            picks = np.array(np.unravel_index(np.arange(start, min(start + chunk, total)), shape))
            imbalances = np.sum(
                [x.imbalances[k] for x, k in zip(parts, picks, strict=True)], axis=0
            )
            picks = picks[:, _ceiling(problem, n, totals, imbalances) > to_beat]
            yield np.hstack([x.sequences[k] for x, k in zip(parts, picks, strict=True)])

    def _parts(self, used: Ints, counts: Ints) -> list[_Part]:
        """Relabelling changes no value, so one subject's sequence is fixed, as a part
        of its own.
        """
        t, blocks = self._problem.t, self._blocks.sequences[used]
        sizes = np.array([math.perm(t, int(block.max()) + 1) for block in blocks], dtype=float)
        fixed = int(np.argmin(counts / sizes))
        free = counts - (np.arange(len(counts)) == fixed)
        alone = _Part(blocks[fixed][None, None], contrast_basis(t)[blocks[fixed]][None])
        return [
            alone,
            *map(self._part, used[free > 0].tolist(), free[free > 0].tolist(), strict=False),
        ]

    def _part(self, block: int, subjects: int) -> _Part:
        if (block, subjects) not in self._known:
            sequences = members(self._blocks.sequences[block], self._problem.t)
            multisets = combinations_with_replacement(range(len(sequences)), subjects)
            picks = np.fromiter(chain.from_iterable(multisets), np.int32).reshape(-1, subjects)
            own = contrast_basis(self._problem.t)[sequences]
            imbalances = own.take(picks[:, 0], axis=0)
            for column in picks.T[1:]:
                imbalances += own.take(column, axis=0)
            self._known[block, subjects] = _Part(sequences.take(picks, axis=0), imbalances)
        return self._known[block, subjects]


def _ceiling(problem: PaperProblem, n: int, totals: Floats, imbalance: Floats) -> Floats:
    """A cheap bound for each table: the symmetric value, less what unbalanced periods cost."""
    kernels = weights_for(problem.covariance).kernels.reshape(3, -1)
    lost = (imbalance @ imbalance.mT).reshape(len(imbalance), -1) @ kernels.T / n
    return symmetric.value_of(problem, totals - lost)
