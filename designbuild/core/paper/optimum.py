"""Finds the approximate optimum P⟨d⟩ over symmetric blocks, and the bound that it proves."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.paper import symmetric
from designbuild.core.paper.blocks import blocks_for
from designbuild.core.paper.minimax import minimax
from designbuild.core.paper.paper_problem import PaperProblem

# Blocks whose sensitivity is this close to the maximum form the optimal face.
FACE_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class BlockOptimum:
    """An optimal mixture of blocks. All figures are for one subject.

    Attributes
    ----------
    x
        Where the mixture's parabola is least.
    certificate
        The highest sensitivity of any block, which is 1 at the exact optimum.
    """

    sequences: Ints
    weights: Floats
    traces: Floats
    x: float
    value: float
    certificate: float

    @property
    def bound(self) -> float:
        """The bound from the equivalence theorem, which holds even if the mixture is not quite
        optimal.
        """
        return self.value * max(self.certificate, 1.0)


@lru_cache(maxsize=256)
def approximate_optimum(problem: PaperProblem) -> BlockOptimum:
    """Find the best mixture of blocks. Its value is 0 if no design estimates anything."""
    blocks = blocks_for(problem)
    x, support, weights = _optimise(problem, blocks.traces)
    if problem.model == "none":
        # Many blocks tie without carryover; take the mixture that is best if there is some.
        tied = np.flatnonzero(blocks.traces[:, 0] >= blocks.traces[:, 0].max() * (1 - 1e-13))
        _, support, weights = _optimise(problem.classical, blocks.traces[tied])
        support = tied[support]
    traces = weights @ blocks.traces[support]
    value = float(symmetric.value_of(problem, traces))
    if value < 1e-12 * np.abs(traces).sum():
        return BlockOptimum(blocks.sequences[support], weights, traces, x, 0.0, 1.0)
    certificate = float(symmetric.sensitivity(problem, traces, x, blocks.traces).max())
    return BlockOptimum(blocks.sequences[support], weights, traces, x, value, certificate)


def shortfalls(problem: PaperProblem) -> Floats:
    """Return the least that one subject in each block costs, as a share of the bound
    for a subject.
    """
    best = approximate_optimum(problem)
    if not best.value:
        return np.zeros(len(blocks_for(problem).traces))
    sensitivities = symmetric.sensitivity(problem, best.traces, best.x, blocks_for(problem).traces)
    return np.maximum(1 - sensitivities * best.value / best.bound, 0)


def _optimise(problem: PaperProblem, traces: Floats) -> tuple[float, Ints, Floats]:
    """Return x, the blocks in use and their weights, by column generation.

    It solves the problem on a few blocks, and then adds the block with the highest sensitivity.
    """
    x, mixture = minimax(symmetric.parabolas(problem, traces))
    in_hand, weights = list(mixture), np.array(list(mixture.values()))
    for round_ in range(200 if symmetric.has_two_eigenvalues(problem) else 0):
        sensitivities = symmetric.sensitivity(problem, weights @ traces[in_hand], x, traces)
        top = int(sensitivities.argmax())
        if sensitivities[top] <= 1 + 1e-13 or (round_ > 0 and top in in_hand):
            break
        if top not in in_hand:
            in_hand.append(top)
        x, weights = _trade_off(problem, traces[in_hand])
    used = weights > 1e-12
    support = [_last_twin(traces, index) for index in np.array(in_hand)[used].tolist()]
    distinct, where = np.unique(support, return_inverse=True)
    return x + 0.0, distinct, np.bincount(where, weights[used]) / weights[used].sum()


def _last_twin(traces: Floats, index: int) -> int:
    """Return the last block with the same traces, so that rounding errors do not choose
    among them.
    """
    tolerance = 1e-13 * np.abs(traces[index]).sum()
    near = np.flatnonzero(np.abs(traces[:, 1] - traces[index, 1]) <= tolerance)
    return int(near[np.abs(traces[near] - traces[index]).max(axis=1) <= tolerance][-1])


def _trade_off(problem: PaperProblem, traces: Floats) -> tuple[float, Floats]:
    """Maximise μ·low + (1 − μ)·high, a minimax problem, for the criterion's own μ."""
    highs = symmetric.quadratic(traces, problem.lambda0)

    def solve(mu: float) -> tuple[float, Floats]:
        x, mixture = minimax(mu * traces + np.outer((1 - mu) * highs, [1, 0, 0]))
        return x, np.bincount(list(mixture), list(mixture.values()), len(traces)).astype(float)

    def wanted(weights: Floats) -> float:
        return symmetric.share_of_low(problem, *symmetric.eigenvalues(problem, weights @ traces))

    below, above = 1 / (problem.t - 1), 1.0
    for _ in range(55):
        mu = (below + above) / 2
        below, above = (mu, above) if wanted(solve(mu)[1]) > mu else (below, mu)
    # Where the solution jumps at μ, the optimum lies between its two sides.
    (_, one), (_, other) = solve(below), solve(above)
    for _ in range(55):
        middle = (one + other) / 2
        one, other = (middle, other) if wanted(middle) > mu else (one, middle)
    return float(symmetric.vertex(problem, one @ traces)), one
