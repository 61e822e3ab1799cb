"""Rounds the approximate optimum to n subjects, and ranks the nearby counts of subjects
in blocks.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.paper import symmetric
from designbuild.core.paper.blocks import blocks_for
from designbuild.core.paper.optimum import (
    FACE_TOLERANCE,
    approximate_optimum,
    shortfalls,
)
from designbuild.core.paper.paper_problem import PaperProblem

# Small enough that the classical value only ever decides between equals.
TIE_WEIGHT = 1e-6
_MOST_BLOCKS = 3_000
_MOST_ON_FACE = 30
_OFF_FACE = 10
BEAM = 150


@dataclass(frozen=True, eq=False)
class BlockClass:
    """Blocks with the same traces, which are interchangeable as far as the value goes."""

    blocks: Ints
    traces: Floats
    on_face: bool


@dataclass(frozen=True, eq=False)
class Rounding:
    """How many subjects each of the nearby classes gets, and what that is worth if symmetric."""

    counts: Ints
    value: float
    merit: float


def merit(problem: PaperProblem, traces: Floats) -> Floats:
    """Return the value of a pseudo symmetric design, with ties broken by the classical model."""
    fallback = symmetric.value_of(problem.classical, traces)
    return symmetric.value_of(problem, traces) + TIE_WEIGHT * fallback


@lru_cache(maxsize=16)
def nearby_classes(problem: PaperProblem) -> tuple[BlockClass, ...]:
    """Return the optimum's own classes, then the rest of the optimal face, then the
    closest off it.
    """
    blocks, costs = blocks_for(problem), shortfalls(problem)
    own = [
        int((blocks.sequences == sequence).all(axis=1).argmax())
        for sequence in approximate_optimum(problem).sequences
    ]
    near = np.argsort(costs.round(10), kind="stable")[:_MOST_BLOCKS]
    unit = np.abs(blocks.traces[near]).max()
    by_traces: dict[tuple[float, ...], list[int]] = {}
    for index in dict.fromkeys([*own, *near.tolist()]):
        by_traces.setdefault(tuple((blocks.traces[index] / unit).round(10)), []).append(index)
    classes = [
        BlockClass(blocks.sequences[at], blocks.traces[at[0]], costs[at[0]] <= FACE_TOLERANCE)
        for at in by_traces.values()
    ]
    on_face = [entry for entry in classes if entry.on_face][:_MOST_ON_FACE]
    return (*on_face, *[entry for entry in classes if not entry.on_face][:_OFF_FACE])


def ranked_roundings(
    problem: PaperProblem, n: int, units: tuple[int, ...] = (1,)
) -> list[Rounding]:
    """Return counts that add up to n, by falling merit.

    For each of the `units` that divides n, it also tries counts that are multiples of that unit.
    """
    traces = np.array([entry.traces for entry in nearby_classes(problem)])
    found = [unit * _beam(problem, traces, n // unit) for unit in set(units) if n % unit == 0]
    counts = _distinct(np.vstack([*found, _two_class_splits(problem, traces, n, 2 * max(units))]))
    values, merits = symmetric.value_of(problem, counts @ traces), merit(problem, counts @ traces)
    order = np.lexsort([(counts > 0).sum(axis=1), _falling(merits)])
    return [Rounding(counts[i], float(values[i]), float(merits[i])) for i in order]


def _beam(problem: PaperProblem, traces: Floats, n: int) -> Ints:
    """Start from the rounded optimum, and move one subject at a time while the best
    counts change.
    """
    weights = approximate_optimum(problem).weights
    size = len(traces)
    counts: Ints = np.zeros((1, size), dtype=np.int64)
    counts[0, : len(weights)] = np.diff(np.round(np.cumsum([0, *weights]) * n))
    unit = np.eye(size, dtype=np.int64)
    for _ in range(12):
        row, giver = np.nonzero(counts)
        grown = _distinct(((counts[row] - unit[giver])[:, None] + unit).reshape(-1, size))
        merits = merit(problem, grown @ traces)
        best = np.sort(np.argsort(_falling(merits), kind="stable")[:BEAM])
        if np.array_equal(grown[best], counts):
            break
        counts = grown[best]
    return counts


def _two_class_splits(problem: PaperProblem, traces: Floats, n: int, reach: int) -> Ints:
    """List the counts on each pair of classes, up to `reach` subjects from the best split.

    Pseudo symmetry can ask for counts that are too far from the best for the beam search to find.
    """
    splits = [n * np.eye(len(traces), dtype=np.int64)]
    coarse = np.linspace(0, n, min(n, 2000) + 1).astype(int)
    for first, second in combinations(range(min(len(traces), 5)), 2):
        merits = merit(problem, np.column_stack([coarse, n - coarse]) @ traces[[first, second]])
        centre = coarse[merits.argmax()]
        shares = np.arange(max(centre - reach, 0), min(centre + reach, n) + 1)
        splits.append(np.zeros((len(shares), len(traces)), dtype=np.int64))
        splits[-1][:, first], splits[-1][:, second] = shares, n - shares
    return np.vstack(splits)


def _falling(merits: Floats) -> Floats:
    """A sort key on which merits that differ by rounding errors alone are equal."""
    return -(merits / (merits.max() or 1)).round(14)


def _distinct(counts: Ints) -> Ints:
    keys = np.ascontiguousarray(counts, dtype=">u4").view(f"V{4 * counts.shape[1]}").ravel()
    return counts[np.unique(keys, return_index=True)[1]]
