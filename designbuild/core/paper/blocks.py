"""Lists the symmetric blocks, and computes their traces (c_s11, c_s12, c_s22).

A symmetric block holds the sequences that are relabellings of each other. It is written as a
restricted-growth string, in which the treatments first appear in the order 0, 1, 2 and so on.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import permutations

import numpy as np

from designbuild.arrays import Exact, Floats, Ints
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.core.weights import weights_for
from designbuild.problem.covariance import Covariance
from designbuild.problem.restrictions.on_uses import EvenUse

_MOST_LISTED = 30_000


@dataclass(frozen=True, eq=False)
class Blocks:
    """One restricted-growth string for each block that the problem allows.

    With independent errors and many periods, `complete` is False and one block stands for all
    that share its traces.
    """

    sequences: Ints
    traces: Floats
    complete: bool


def blocks_for(problem: PaperProblem) -> Blocks:
    return _blocks(problem.covariance, problem.t, problem.no_repeats)


def members(block: Ints, t: int) -> Ints:
    """Return every sequence of a block, with the block's own string first."""
    return np.array(list(permutations(range(t), int(block.max()) + 1)), dtype=np.int8)[:, block]


def exact_traces(problem: PaperProblem, sequence: Ints) -> Exact:
    """Return a sequence's three traces as fractions."""
    weights = weights_for(problem.covariance)
    same = sequence[:, None] == sequence
    return np.array(
        [
            Fraction(problem.t * kernel[same].sum() - kernel.sum(), problem.t * weights.denominator)
            for kernel in weights.numerators
        ]
    )


def traces_of(kernels: Floats, sequences: Ints, t: int) -> Floats:
    """c_sij = Σ_kl K_kl ([s_k = s_l] − 1/t), summed a pair of periods at a time to save memory."""
    constant = np.trace(kernels, axis1=1, axis2=2) - kernels.sum(axis=(1, 2)) / t
    traces = np.tile(constant, (len(sequences), 1))
    first, second = np.triu_indices(sequences.shape[1], 1)
    pair_weights = (kernels + kernels.mT)[:, first, second].T
    for start in range(0, len(sequences), 4096):
        part = sequences[start : start + 4096]
        traces[start : start + 4096] += (part[:, first] == part[:, second]) @ pair_weights
    return traces


@lru_cache(maxsize=3)
def _blocks(covariance: Covariance, t: int, no_repeats: bool) -> Blocks:
    periods = len(covariance.matrix)
    complete = not covariance.independent or block_count(periods, t) <= _MOST_LISTED
    if complete:
        sequences = _growth_strings(periods, t)
        if no_repeats:
            sequences = sequences[EvenUse(t, periods).allows(sequences)]
    else:
        sequences = _class_representatives(periods, t, no_repeats)
        complete = no_repeats and periods <= t
    return Blocks(sequences, traces_of(weights_for(covariance).kernels, sequences, t), complete)


def block_count(periods: int, t: int) -> int:
    """Count the blocks, which is a sum of Stirling numbers of the second kind."""
    stirling = [1] + [0] * t
    for _ in range(periods):
        stirling = [0] + [k * stirling[k] + stirling[k - 1] for k in range(1, t + 1)]
    return sum(stirling)


def _growth_strings(periods: int, t: int) -> Ints:
    strings = np.zeros((1, 1), dtype=np.int8)
    for _ in range(periods - 1):
        choices = np.minimum(strings.max(axis=1).astype(np.int64) + 2, t)
        last = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
        strings = np.column_stack([np.repeat(strings, choices, axis=0), last.astype(np.int8)])
    return strings


def _class_representatives(periods: int, t: int, no_repeats: bool) -> Ints:
    """Return one block for each value that the traces can take, for independent errors.

    The traces then depend only on Σ n_i², on the last treatment's count and on the number of runs.
    """
    found: dict[tuple[int, int, int], list[int]] = {}
    for counts in _partitions(periods, t, -(-periods // t) if no_repeats else periods):
        if no_repeats and (len(counts) < min(periods, t) or counts[0] - counts[-1] > 1):
            continue
        squares = sum(count * count for count in counts)
        for last in sorted(set(counts)):
            others = list(counts)
            others.remove(last)
            # The runs of one treatment need runs of others between them, and one after the last.
            rest = periods - counts[0]
            most_runs = min(periods, 2 * rest + (last == counts[0]))
            for runs in range(len(counts), most_runs + 1):
                if (squares, last, runs) not in found:
                    found[squares, last, runs] = _sequence_with([last, *others], runs)
    return np.array(sorted(found.values()), dtype=np.int8)


def _partitions(total: int, parts: int, largest: int) -> Iterator[tuple[int, ...]]:
    """Yield the ways to write a total as at most so many falling parts, none above `largest`."""
    if total == 0:
        yield ()
    elif parts * largest >= total:
        for first in range(min(total, largest), 0, -1):
            for rest in _partitions(total - first, parts - 1, first):
                yield (first, *rest)


def _sequence_with(counts: list[int], runs: int) -> list[int]:
    """Make a block with these treatment counts and this many runs, ending on the first
    treatment.
    """
    treatments = range(len(counts))
    own_runs = [1] * len(counts)
    for _ in range(runs - len(counts)):
        splittable = (i for i in treatments if own_runs[i] < counts[i])
        own_runs[min(splittable, key=own_runs.__getitem__)] += 1
    cells = list(counts)
    backwards: list[int] = []
    current = 0
    for _ in range(runs):
        length = cells[current] - own_runs[current] + 1
        backwards += [current] * length
        cells[current] -= length
        own_runs[current] -= 1
        current = max((i for i in treatments if i != current), key=own_runs.__getitem__, default=0)
    first_seen: dict[int, int] = {}
    return [first_seen.setdefault(label, len(first_seen)) for label in reversed(backwards)]
