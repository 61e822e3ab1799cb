"""Designs that can be written down: Williams squares and orbits of doubly transitive groups."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct.algebra.fields import field
from designbuild.construct.algebra.groups import Group, portfolio
from designbuild.construct.draft import Draft, rounded
from designbuild.core.approximate import Approximate
from designbuild.core.compiled import Compiled
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.core.paper.rounding import Rounding, nearby_classes
from designbuild.verify.matrices import is_pseudo_symmetric

_MOST_TRIED_BLOCKS = 4
_MOST_LABELLINGS = 100


@dataclass(frozen=True, eq=False)
class SymmetricPart:
    """A pseudo symmetric design within one block. Any union of these is pseudo symmetric."""

    draft: Draft
    name: str


def williams(t: int) -> Ints:
    """Return a Williams design, in which each treatment follows each other one equally often.

    It is one Latin square for an even t, and two for an odd t.
    """
    steps = np.arange(t)
    zigzag = np.where(steps % 2, (steps + 1) // 2, -(steps // 2))
    square = (zigzag + steps[:, None]) % t
    return np.vstack([square, square[:, ::-1]]) if t % 2 else square


def symmetric_sizes(t: int) -> tuple[int, ...]:
    """Return the numbers of subjects for which algebra gives a pseudo symmetric design."""
    group = doubly_transitive(t)
    return (len(williams(t)), *([group.order] if group else []))


def assemble(problem: PaperProblem, rounding: Rounding) -> tuple[Draft, str] | None:
    """A pseudo symmetric design with these counts, if such parts fill every class exactly."""
    pieces: list[tuple[SymmetricPart, int]] = []
    if (rounding.counts % problem.t).any():
        return None
    for index in np.flatnonzero(rounding.counts).tolist():
        count = int(rounding.counts[index])
        part = next((b for b in _parts(problem, index) if count % b.draft.n == 0), None)
        if part is None:
            return None
        pieces.append((part, count // part.draft.n))
    first, *rest = (part.draft * copies for part, copies in pieces)
    names = sorted({part.name for part, _ in pieces})
    distinct = [name for name in names if sum(name in other for other in names) == 1]
    return sum(rest, first), " and ".join(distinct)


def structured_starts(problem: Compiled, best: Approximate, n: int) -> list[tuple[Draft, str]]:
    """Allowed designs for a search to start from, each with how it was made."""
    t, rng = problem.t, np.random.default_rng(0)
    # Relabelled Williams squares in the optimum's blocks: balanced, if not symmetric.
    squares = williams(t)
    copies = -(-n // len(squares))
    blocks = rounded(best.sequences, best.weights, copies, 0.5)
    labellings = [rng.permutation(t) for _ in range(min(copies, _MOST_LABELLINGS))]
    table = np.vstack([labels[squares[:, b]] for b, labels in zip(blocks, cycle(labellings))])
    tables = {"rows of Williams squares": table[:n]}
    if problem.periods == 2:
        # Two periods lose no more than they must if each first treatment is followed by all alike.
        run, second = np.divmod(np.arange(n), t)
        tables["one treatment for all in the first period"] = np.column_stack([0 * run, second])
        tables["each first treatment followed by all"] = np.column_stack([run % t, second])
    drafts = [(Draft.of(table), method) for method, table in tables.items()]
    return [(draft, method) for draft, method in drafts if problem.allows(draft.sequences).all()]


def doubly_transitive(t: int) -> Group | None:
    large = (group for group in reversed(portfolio(t)) if group.order >= t * (t - 1))
    return next((group for group in large if group.doubly_transitive), None)


@lru_cache(maxsize=64)
def _parts(problem: PaperProblem, class_index: int) -> list[SymmetricPart]:
    """Return the symmetric parts of a class, smallest first, since fewer sequences are simpler to
    run.
    """
    t, parts = problem.t, []
    blocks = nearby_classes(problem)[class_index].blocks
    for block in blocks[:_MOST_TRIED_BLOCKS]:
        draft = Draft.of(williams(t)[:, block])
        if is_pseudo_symmetric(draft.table, t, problem.covariance, range(-1, problem.periods - 1)):
            parts.append(SymmetricPart(draft, _williams_name(block, t)))
    group = doubly_transitive(t)
    if group is not None:
        name = f"type I orthogonal arrays over GF({t})" if field(t) else f"orbits of {group.name}"
        parts.append(SymmetricPart(Draft.of(group.orbit(blocks[0])), name))
    return sorted(parts, key=lambda part: part.draft.n)


def _williams_name(block: Ints, t: int) -> str:
    if block.tolist() == [*range(t), t - 1]:
        return "Williams squares with an extra period"
    return "Williams squares" if block.tolist() == [*range(t)] else "columns of Williams squares"
