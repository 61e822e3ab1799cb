"""Lists every design that could beat a given value, where the size is small enough.

The builder and the verifier both use the list, and each scores it with its own arithmetic. Each
function in LISTINGS returns stacks of tables, or None where it does not apply.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations

import numpy as np

from designbuild.arrays import Ints
from designbuild.core.approximate import approximate
from designbuild.core.compiled import Compiled
from designbuild.core.paper import block_rivals

# Values this close count as equal. At a large n real differences would be smaller than that.
TIE = 1e-10
# Stored "optimal" claims are proved again under these caps, so they may rise but never fall.
_MOST_SUBJECTS = 200
_MOST_SEQUENCES = 5_000
_MOST_DESIGNS = 20_000
_MOST_ROWS = 120_000
_STACK = 2_000


def _by_block_counts(problem: Compiled, n: int, to_beat: float) -> Iterator[Ints] | None:
    """List the rivals by the paper's Theorem 3."""
    if problem.paper is None or n > _MOST_SUBJECTS:
        return None
    return block_rivals.rivals(problem.paper, n, to_beat)


def _by_remainders(problem: Compiled, n: int, to_beat: float) -> Iterator[Ints] | None:
    """List the designs on given sequences, which differ only in which get one subject more."""
    listed = problem.design_rules.listed if problem.design_rules else None
    if listed is None:
        return None
    each, extra = divmod(n, len(listed))
    if math.comb(len(listed), extra) * n > _MOST_ROWS:
        return None
    even, choices = list(range(len(listed))) * each, combinations(range(len(listed)), extra)
    designs, step = np.array([even + list(choice) for choice in choices]), _STACK * 10 // n + 1
    return (listed[designs[k : k + step]] for k in range(0, len(designs), step))


def _by_sensitivities(problem: Compiled, n: int, to_beat: float) -> Iterator[Ints] | None:
    """List the designs whose sensitivities add up to more than the value, as every rival's must."""
    if problem.paper or n > _MOST_SUBJECTS:
        return None
    if (sequences := problem.rules.listed(_MOST_SEQUENCES)) is None:
        return None
    best = approximate(problem.unrestricted or problem)
    if best is None:
        return iter(())
    sensitivities = problem.sensitivities(sequences, best.gradient)
    order = np.argsort(-sensitivities, kind="stable")
    sequences, costs = sequences[order], sensitivities.max() - sensitivities[order]
    slack = n * (sensitivities.max() + 1e-12 * problem.unit) - to_beat
    if math.comb(int((costs <= slack / n).sum()) + n - 1, n) > _MOST_DESIGNS:
        return None
    # Each design lists its sequences by rising cost, so its last costs at least as much again.
    chosen, spent = np.zeros((1, 1), dtype=np.int16), np.zeros(1)
    for left in range(n, 0, -1):
        ends = np.searchsorted(costs, (slack - spent) / left, side="right")
        choices = np.maximum(ends - chosen[:, -1], 0)
        if choices.sum() > _MOST_DESIGNS:
            return None
        parent = np.repeat(np.arange(len(chosen)), choices)
        picks = chosen[parent, -1] + np.arange(len(parent)) - (np.cumsum(choices) - choices)[parent]
        chosen, spent = np.column_stack([chosen[parent], picks]), spent[parent] + costs[picks]
    return (sequences[chosen[k : k + _STACK, 1:]] for k in range(0, len(chosen), _STACK))


LISTINGS: tuple[Callable[[Compiled, int, float], Iterator[Ints] | None], ...] = (
    _by_block_counts,
    _by_remainders,
    _by_sensitivities,
)


def rivals(problem: Compiled, n: int, value: float) -> list[Ints] | None:
    """Return stacks of every design that no bound keeps below the value, or None if they are too
    many.

    A negative value lets every design in. Of designs that are relabellings of each other, one may
    stand for all. Some may break the rules on a whole design.
    """
    # Rounded, so that the verifier's value finds the list that the builder's has just made.
    return _rivals(problem, n, float(f"{value * (1 + 0.9 * TIE):.11e}"))


@lru_cache(maxsize=2)
def _rivals(problem: Compiled, n: int, to_beat: float) -> list[Ints] | None:
    for listing in LISTINGS:
        if (stacks := listing(problem, n, to_beat)) is not None:
            return list(stacks)
    return None
