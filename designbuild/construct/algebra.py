"""Designs that can be written down: Williams squares and orbits of doubly transitive groups."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct.draft import Draft, rounded
from designbuild.construct.fields import field
from designbuild.construct.groups import Group, portfolio
from designbuild.construct.rounding import Rounding, nearby_classes
from designbuild.core.approximate import approximate_optimum
from designbuild.problem import Problem
from designbuild.verify.matrices import is_pseudo_symmetric

_MOST_TRIED_BLOCKS = 4
_MOST_LABELLINGS = 100


@dataclass(frozen=True, eq=False)
class Brick:
    """A pseudo symmetric design within one block. Any union of bricks is pseudo symmetric."""

    draft: Draft
    name: str


def williams(t: int) -> Ints:
    """One square for an even t, two for an odd: each treatment follows each other equally often."""
    steps = np.arange(t)
    zigzag = np.where(steps % 2, (steps + 1) // 2, -(steps // 2))
    square = (zigzag + steps[:, None]) % t
    return np.vstack([square, square[:, ::-1]]) if t % 2 else square


def brick_sizes(t: int) -> tuple[int, ...]:
    group = doubly_transitive(t)
    return (len(williams(t)), *([group.order] if group else []))


def assemble(problem: Problem, rounding: Rounding) -> tuple[Draft, str] | None:
    """A pseudo symmetric design with these counts, if bricks fill every class exactly."""
    pieces: list[tuple[Brick, int]] = []
    if (rounding.counts % problem.t).any():
        return None
    for index in np.flatnonzero(rounding.counts).tolist():
        count = int(rounding.counts[index])
        brick = next((b for b in _bricks(problem, index) if count % b.draft.n == 0), None)
        if brick is None:
            return None
        pieces.append((brick, count // brick.draft.n))
    first, *rest = (brick.draft * copies for brick, copies in pieces)
    names = sorted({brick.name for brick, _ in pieces})
    distinct = [name for name in names if sum(name in other for other in names) == 1]
    return sum(rest, first), " and ".join(distinct)


def structured_starts(
    problem: Problem, n: int, rng: np.random.Generator
) -> list[tuple[Draft, str]]:
    """Designs for a search to start from, each with how it was made."""
    starts = [(_williams_cut_to(problem, n, rng), "rows of Williams squares")]
    if problem.periods == 2 and not problem.no_repeats:
        # With nothing to tell apart in the carryover, two periods lose no more than they must.
        table = np.column_stack([np.zeros(n, dtype=int), np.arange(n) % problem.t])
        starts.append((Draft.of(table), "one treatment for all in the first period"))
    return starts


def _williams_cut_to(problem: Problem, n: int, rng: np.random.Generator) -> Draft:
    """Relabelled Williams squares in the optimum's blocks: balanced, if not symmetric."""
    optimum, squares = approximate_optimum(problem), williams(problem.t)
    copies = -(-n // len(squares))
    blocks = rounded(optimum.sequences, optimum.weights, copies, 0.5)
    labellings = [rng.permutation(problem.t) for _ in range(min(copies, _MOST_LABELLINGS))]
    table = np.vstack([labels[squares[:, b]] for b, labels in zip(blocks, cycle(labellings))])
    return Draft.of(table[:n])


def doubly_transitive(t: int) -> Group | None:
    large = (group for group in reversed(portfolio(t)) if group.order >= t * (t - 1))
    return next((group for group in large if group.doubly_transitive), None)


@lru_cache(maxsize=64)
def _bricks(problem: Problem, class_index: int) -> list[Brick]:
    """Smallest first, since fewer distinct sequences make a simpler trial."""
    t, bricks = problem.t, []
    blocks = nearby_classes(problem)[class_index].blocks
    for block in blocks[:_MOST_TRIED_BLOCKS]:
        draft = Draft.of(williams(t)[:, block])
        if is_pseudo_symmetric(draft.table, t, problem.covariance):
            bricks.append(Brick(draft, _williams_name(block, t)))
    group = doubly_transitive(t)
    if group is not None:
        name = f"type I orthogonal arrays over GF({t})" if field(t) else f"orbits of {group.name}"
        bricks.append(Brick(Draft.of(group.orbit(blocks[0])), name))
    return sorted(bricks, key=lambda brick: brick.draft.n)


def _williams_name(block: Ints, t: int) -> str:
    if block.tolist() == [*range(t), t - 1]:
        return "Williams squares with an extra period"
    return "Williams squares" if block.tolist() == [*range(t)] else "columns of Williams squares"
