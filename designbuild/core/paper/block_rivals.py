"""Lists the designs that the paper's Theorem 3 cannot keep below a given value."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement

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
    stacks = (
        tables[_ceiling(problem, tables, counts @ blocks.traces[used]) > to_beat]
        for counts in count_vectors
        for tables in _designs(blocks.sequences[used[counts > 0]], counts[counts > 0], problem.t)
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
    counts, spent = np.zeros((1, 0), dtype=np.int16), np.zeros(1)
    for cost in costs[used[:-1]]:
        affordable = np.floor(np.maximum(slack - spent, 0) / max(cost, 1e-12))
        choices = np.minimum(n - counts.sum(axis=1), affordable).astype(int) + 1
        if choices.sum() > _MOST_COUNT_VECTORS:
            return None
        added = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
        counts = np.column_stack([np.repeat(counts, choices, axis=0), added.astype(np.int16)])
        spent = np.repeat(spent, choices) + added * cost
    counts = np.column_stack([counts, n - counts.sum(axis=1)])
    counts = counts[
        symmetric.value_of(problem, counts @ blocks_for(problem).traces[used]) > to_beat
    ]
    return (used, counts) if len(counts) <= _MOST_KEPT_VECTORS else None


def _design_count(sizes: list[int], counts: list[int]) -> int:
    """Count the designs with these subjects in blocks of these sizes, with one subject's sequence
    fixed.
    """
    present = [[size, count] for size, count in zip(sizes, counts, strict=True) if count]
    min(present, key=lambda block: block[1] / block[0])[1] -= 1
    return math.prod(math.comb(size + count - 1, count) for size, count in present)


def _designs(blocks: Ints, counts: Ints, t: int) -> Iterator[Ints]:
    """Yield stacks of the tables with these block counts.

    Relabelling changes no value, so one subject's sequence is fixed.
    """
    sizes = [math.perm(t, int(block.max()) + 1) for block in blocks]
    fixed = int(np.argmin(counts / np.array(sizes, dtype=float)))
    parts = [blocks[fixed][None, None]]
    for index, block in enumerate(blocks):
        free = int(counts[index]) - (index == fixed)
        if free:
            picks = np.array(list(combinations_with_replacement(range(sizes[index]), free)))
            parts.append(members(block, t)[picks])
    shape = [len(part) for part in parts]
    total, chunk = math.prod(shape), _CHUNK_CELLS // (int(counts.sum()) * blocks.shape[1] * t) + 1
    for start in range(0, total, chunk):
        where = np.unravel_index(np.arange(start, min(start + chunk, total)), shape)
        yield np.hstack([part[pick] for part, pick in zip(parts, where, strict=True)])


def _ceiling(problem: PaperProblem, tables: Ints, totals: Floats) -> Floats:
    """A cheap bound for each table: the symmetric value, less what unbalanced periods cost."""
    count, n, periods = tables.shape
    cells = (np.arange(count * periods).reshape(count, 1, periods) * problem.t + tables).ravel()
    replications = np.bincount(cells, minlength=count * periods * problem.t)
    imbalance = replications.reshape(-1, problem.t) @ contrast_basis(problem.t)
    imbalance = imbalance.reshape(count, periods, -1)
    kernels = weights_for(problem.covariance).kernels.reshape(3, -1)
    lost = (imbalance @ imbalance.mT).reshape(count, -1) @ kernels.T / n
    return symmetric.value_of(problem, totals - lost)
