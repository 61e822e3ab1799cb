"""A quadratic model of what a design loses against the bound, cheap enough to steer a search.

Each sequence has a cost and a vector of features, and a design's loss, in subjects, is about
Σ cost + |Σ features|². Exchanging a sequence then changes the loss by one dot product. Compare
Harman and Filová's quadratic approximation of a criterion around the approximate optimum.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct.algebra.groups import Group
from designbuild.construct.search import tuning
from designbuild.core.approximate import Approximate, approximate, orbit_informations
from designbuild.core.compiled import Compiled, square_root
from designbuild.core.expansion import Expansion
from designbuild.problem.restrictions.design_rules import Quotas


class Term(NamedTuple):
    """A part of the guide: functions that give some sequences' costs and their features."""

    costs: Callable[[Ints], Floats]
    features: Callable[[Ints], Floats]


# Orbits are summed over so many sequences at a time, which keeps their features in the cache.
_CHUNK = 128


class Guide:
    """Gives the cost and features of a sequence, which stands for its orbit under a group.

    Parameters
    ----------
    order, axes
        The group's order, and the projection from a sequence's features to its orbit's sum.
    """

    def __init__(self, terms: Sequence[Term], order: int = 1, axes: Floats | None = None) -> None:
        self._terms, self._order, self._axes = terms, order, axes

    def __call__(self, sequences: Ints) -> tuple[Floats, Floats]:
        return self.of_orbits(self.costs(sequences), self.features(sequences))

    def features(self, sequences: Ints) -> Floats:
        """Return the features of single sequences, whatever the group."""
        return np.hstack([term.features(sequences) for term in self._terms])

    def costs(self, sequences: Ints) -> Floats:
        """Return the costs of single sequences, whatever the group."""
        return np.sum([term.costs(sequences) for term in self._terms], axis=0)

    def of_orbits(self, costs: Floats, features: Floats) -> tuple[Floats, Floats]:
        """Turn the costs and features of single sequences into those of their orbits."""
        return (
            (costs, features)
            if self._axes is None
            else (self._order * costs, features @ self._axes)
        )

    def among_orbits(self, group: Group, sample: Ints, width: int) -> Guide:
        """Relabelling turns the features rigidly, so an orbit's sum is a projection of any one's.

        The axes of that projection are found from the sums over some orbits of the sample.
        """
        count = 2 * width // group.order + 4
        while True:
            sums, squares = self._orbit_sums(group, sample[:count])
            levels, vectors = np.linalg.eigh(sums @ sums.T)
            real = levels > 1e-10 * squares
            if real.sum() < len(sums) - 2 or count >= len(sample):
                axes = sums.T @ (vectors[:, real] / np.sqrt(levels[real]))
                return Guide(self._terms, group.order, group.order * axes)
            count *= 2

    def _orbit_sums(self, group: Group, bases: Ints) -> tuple[Floats, float]:
        """Return the sum of the features over each orbit, and the sum of all their squares."""
        sums, squares = [], 0.0
        for part in np.array_split(bases, -(-len(bases) // max(_CHUNK // group.order, 1))):
            features = self.features(group.develop(part))
            sums.append(features.reshape(len(part), group.order, -1).sum(axis=1))
            squares += float(np.vdot(features, features))
        return np.vstack(sums), squares


@lru_cache(maxsize=8)
def criterion_term(problem: Compiled, n: int, weight: float = 1.0) -> Term:
    """cost = 1 − tr(U′M_sU)/Φ* and features = R′(M_s − M*)U/√(nΦ*), where UU′ is the gradient.

    RR′ is the curvature of `core.expansion`. That is exact for A under a linear model.
    """
    best = approximate(problem)
    assert best is not None
    level = max(best.highest, 1e-12 * problem.unit)
    gradient = square_root(best.gradient * weight / level, tuning.NEGLIGIBLE)
    curvature = square_root(_curvature(problem, best, n) / n, tuning.NEGLIGIBLE**2)
    used = np.flatnonzero(best.weights)
    everything = np.eye(problem.columns.size)
    optimum = problem.averaged(
        problem.information(best.sequences[used], best.weights[used], everything)
    )
    centre = curvature.T @ (optimum - problem.offset_in(everything)) @ gradient
    both = np.hstack([curvature, gradient])
    free = weight - np.trace(np.atleast_2d(problem.offset_in(gradient)))

    def costs(sequences: Ints) -> Floats:
        rows = problem.whitened(sequences, gradient)
        return free - np.einsum("srk,srk->s", rows, rows)

    def features(sequences: Ints) -> Floats:
        rows = problem.whitened(sequences, both)
        left, right = rows[..., : curvature.shape[1]], rows[..., curvature.shape[1] :]
        products = left.mT @ right
        products -= centre
        return products.reshape(len(rows), -1)

    return Term(costs, features)


def _curvature(problem: Compiled, best: Approximate, n: int) -> Floats:
    """Return the criterion's curvature near the optimum, over all of the model's columns."""
    estimand, t = problem.estimand, problem.t
    varied = np.random.default_rng(0).integers(t, size=(20, problem.periods))
    mixed = (
        best.information + orbit_informations(problem, varied).mean(axis=0) * tuning.MIXED_IN / n
    )
    # Good designs have eigenvalues about this far apart, so E's kinks are smoothed over that.
    spread = min(0.05, 0.25 * t**1.5 / (n * problem.periods))
    here = Expansion(problem, mixed, spread * max(best.value, 1e-9) / estimand.kept)
    bends = here.bends
    if estimand.criterion == "E":
        second = here.spectrum[:, :2].max(axis=1, keepdims=True)
        bends = np.ones_like(bends) / (second - (1 - spread) * here.spectrum[:, :1])
    elif estimand.criterion == "T":
        # T does not care whether the treatments can be compared, but the design must do that.
        bends = np.ones_like(bends) * 0.02 / here.spectrum[:, -1:]
    nuisance = np.broadcast_to(here.nuisance, (len(bends), *here.nuisance.shape))
    # A point of the prior has one of the t − 1 carried columns. What they share, such as the block
    # counts, weighs t − 1 times their mean, and the rest no more than it. This is in between.
    parts = ((nuisance, 1.0), (here.carried, np.sqrt(t - 1)), (here.kept, bends))
    return np.asarray(sum(here.mean_square(*part) for part in parts if part[0].size))


def quota_term(problem: Compiled, quotas: Quotas, n: int) -> Term:
    """Features whose sum is shortest where the quotas are met, and the prices that go with them."""
    best = approximate(problem)
    assert best is not None
    prices = best.prices / max(best.highest, 1e-12 * problem.unit)
    scale = np.sqrt(tuning.QUOTA_WEIGHT * problem.t / (n * problem.periods))
    price_of_cell, periods = quotas.cells @ prices, np.arange(problem.periods)
    return Term(
        lambda sequences: price_of_cell[periods, sequences].sum(axis=1) - quotas.shares @ prices,
        lambda sequences: scale * (quotas.of(sequences) - quotas.shares),
    )


def symmetry_term(classical: Compiled, n: int, weight: float) -> Term:
    """Features that add up to 0 just if the design is pseudo symmetric."""
    everything = np.eye(classical.columns.size)
    scale = np.sqrt(weight * classical.t / n) / classical.unit
    # The upper triangle, without the periods' own corner.
    first, second = np.triu_indices(classical.columns.starts[-1], m=len(everything))

    def features(sequences: Ints) -> Floats:
        rows = classical.whitened(sequences, everything)
        own = rows.mT @ rows
        return scale * (own - classical.averaged(own))[:, first, second]

    return Term(lambda sequences: np.zeros(len(sequences)), features)
