"""Upper bounds on the value that a design can have for each subject.

Each function in BOUNDS returns None where it does not apply, and the least of the others is used.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from designbuild.core.approximate import approximate
from designbuild.core.compiled import Compiled
from designbuild.core.compiling import compiled
from designbuild.core.paper.optimum import approximate_optimum
from designbuild.problem import Problem

# A bound is called tight if some approximate design is known to come this close to it.
_TIGHT = 5e-4
# What rounding may take from a sensitivity, as a share of tr W.
_ROUNDING = 1e-15


class Bound(NamedTuple):
    """No design exceeds `upper`. An approximate design reaches `reached`, which may be 0."""

    upper: float
    reached: float

    @property
    def is_tight(self) -> bool:
        return self.upper <= self.reached * (1 + _TIGHT) or self.upper == 0


def _by_the_paper(problem: Compiled) -> Bound | None:
    """Bound the value by Theorems 6 to 9 of Zheng (2013), over the symmetric blocks."""
    if problem.paper is None:
        return None
    best = approximate_optimum(problem.paper)
    return Bound(best.bound if best.value else 0.0, best.value)


def _by_pricing(problem: Compiled) -> Bound | None:
    """Bound the value by the equivalence theorem, if every orbit of sequences can be listed."""
    best = None if problem.paper else approximate(problem)
    if best is None:
        return None
    return Bound(best.highest + _ROUNDING * problem.unit if best.complete else np.inf, best.value)


def _by_relaxing(problem: Compiled) -> Bound | None:
    """Take the bound of an easier problem, where the bounds above are not tight."""
    if problem.relaxed is None:
        return None
    own = _by_pricing(problem)
    if own is not None and own.is_tight:
        return None
    easier, factor = problem.relaxed
    return Bound(factor * bound_of(easier).upper, 0.0)


def _by_lengths(problem: Compiled) -> Bound:
    """Give a crude bound for any problem, from the squared lengths of the kept columns."""
    estimand, starts = problem.estimand, problem.columns.starts
    kept = estimand.basis[:, estimand.kept_columns]
    lengths = np.linalg.norm(kept, axis=1)
    longest_row = sum(lengths[start:end].max() for start, end in pairwise(starts))
    trace = np.linalg.norm(problem.root, 2) ** 2 * problem.periods * longest_row**2
    trace += np.trace(np.atleast_2d(problem.offset_in(kept)))
    return Bound(float(trace) / estimand.kept * (1 + _TIGHT), 0.0)


BOUNDS: tuple[Callable[[Compiled], Bound | None], ...] = (
    _by_the_paper,
    _by_pricing,
    _by_relaxing,
    _by_lengths,
)


@lru_cache(maxsize=256)
def bound_of(problem: Compiled) -> Bound:
    """Return the least bound that applies. It ignores the rules on a whole design."""
    if problem.unrestricted is not None:
        return bound_of(problem.unrestricted)
    found = [bound for rule in BOUNDS if (bound := rule(problem)) is not None]
    # A computation that broke down proves nothing. The crude bound by lengths is always finite.
    found = [Bound(np.inf, 0.0) if np.isnan(bound).any() else bound for bound in found]
    return Bound(min(bound.upper for bound in found), max(bound.reached for bound in found))


def is_tight(problem: Problem) -> bool:
    return bound_of(compiled(problem)).is_tight
