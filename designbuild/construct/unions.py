"""Builds pseudo symmetric designs for any problem, from a small one and whole orbits of a group."""

from collections.abc import Iterator

import numpy as np

from designbuild.construct.algebra.squares import doubly_transitive
from designbuild.construct.budget import Budget
from designbuild.construct.cpsat.route import PaperRoute
from designbuild.construct.draft import Draft, rounded
from designbuild.construct.incumbents import Incumbents
from designbuild.core.approximate import approximate
from designbuild.core.compiled import Compiled
from designbuild.core.compiling import paper_neighbours
from designbuild.core.criteria import evaluate
from designbuild.problem import Problem

# The sequences whose orbits are tried, and the exchanges of one orbit for another.
_MOST_ORBITS, _MOST_EXCHANGES = 80, 30


def offer_unions(found: Incumbents, budget: Budget | None) -> None:
    """Offer such designs. The small part comes by algebra, and with a budget by CP-SAT too."""
    for size in _remainders(found.problem.t, found.n):
        for part in _symmetric_parts(found.stated, size, budget) if size else [None]:
            for draft in _completions(found.problem, part, found.n):
                if found.problem.allows(draft.sequences).all():
                    found.offer(draft, "a union of pseudo symmetric designs")


def _symmetric_parts(problem: Problem, size: int, budget: Budget | None) -> Iterator[Draft]:
    for neighbour in paper_neighbours(problem):
        small = Incumbents(neighbour, size)
        if small.bound and (route := PaperRoute.where_it_applies(small)):
            route.write_down()
            if budget is not None and small.symmetric is None:
                route.settle(0, budget.share(budget.work / 4))
        if small.symmetric is not None:
            yield small.symmetric.draft


def _remainders(t: int, n: int) -> list[int]:
    """The sizes of the small design: the least two that orbits can complete, and n itself."""
    group = doubly_transitive(t)
    sizes = range(n % group.order, n, group.order)[:2] if group else ()
    return [*sizes, n]


def _completions(problem: Compiled, part: Draft | None, n: int) -> Iterator[Draft]:
    """Fill a part up to n subjects with the best orbits found of a doubly transitive group.

    Each such orbit is pseudo symmetric, and so is the union.
    """
    group, best = doubly_transitive(problem.t), approximate(problem)
    missing = n - (part.n if part else 0)
    if part and not missing:
        yield part
    if not missing or group is None or best is None:
        return
    likely = np.lexsort([-best.sensitivities, -best.weights.round(6)])[:_MOST_ORBITS]
    bases, weights = best.sequences[likely], best.weights[likely] / best.weights[likely].sum()
    orbits = np.array([problem.informations(group.develop(base[None])) for base in bases])
    fixed = problem.information(part.sequences, part.counts) if part else 0
    start = rounded(np.arange(len(bases)), weights, missing // group.order, 0.5)
    counts, unit = np.bincount(start, minlength=len(bases)), np.eye(len(bases), dtype=int)
    for _ in range(_MOST_EXCHANGES):
        moves = (unit - unit[np.flatnonzero(counts), None]).reshape(-1, len(bases))
        options = np.vstack([counts, counts + moves])
        informations = fixed + np.tensordot(options, orbits, 1)
        values, lacking = evaluate(problem.estimand, informations, problem.unit)
        scores = np.where(lacking > 0, -lacking, values)
        if scores.max() <= scores[0] + 1e-12 * abs(scores[0]):
            break
        counts = options[scores.argmax()]
    whole = Draft.of(bases, counts).developed(group)
    yield whole + part if part else whole
