"""States pseudo symmetry as a CP-SAT model, whose variables count the copies of each orbit."""

from functools import lru_cache

import numpy as np

from designbuild.arrays import Exact, Ints
from designbuild.construct.cpsat.orbit_listing import Orbits
from designbuild.construct.cpsat.solver import IntegerModel
from designbuild.core import rational
from designbuild.core.weights import weights_for
from designbuild.problem.covariance import Covariance

LARGEST_WEIGHT = 10**6


def pair_weights(covariance: Covariance) -> list[Exact]:
    """For each C_dij, the least whole weights that pairs of periods have in its off-diagonal.

    With balanced periods the rows of C_dij add up to zero, so equal off-diagonal entries are all
    that complete symmetry needs.
    """
    off_diagonal = 1 - np.eye(len(covariance.matrix), dtype=int)
    kernels = [rational.primitive(k * off_diagonal) for k in weights_for(covariance).numerators]
    return [kernel for kernel in kernels if kernel.any()]


@lru_cache(maxsize=16)
def small_pair_weights(covariance: Covariance) -> tuple[list[Ints], bool]:
    """Weights that the solver can hold, and whether they ask for no more than symmetry does.

    For an awkward Σ, the pairs of periods that share a weight are balanced on their own.
    """
    small, exact = {}, True
    for kernel in pair_weights(covariance):
        parts = [kernel]
        if np.abs(kernel).max() > LARGEST_WEIGHT:
            parts, exact = [kernel == weight for weight in sorted(set(kernel.flat) - {0})], False
        small.update({part.astype(np.int64).tobytes(): part.astype(np.int64) for part in parts})
    return list(small.values()), exact


def off_diagonal_totals(kernel: Exact, sequences: Ints) -> Exact:
    """What each sequence adds to the off-diagonal; a symmetric design's sum divides by t(t − 1)."""
    return ((sequences[:, :, None] != sequences[:, None, :]) * kernel).sum(axis=(1, 2))


def symmetry_model(covariance: Covariance, n: int, orbits: Orbits) -> IntegerModel:
    t = orbits.group.elements.shape[1]
    model = IntegerModel(np.minimum(n // orbits.sizes, n // t))
    model.add_equal(orbits.sizes, n)
    _balance_periods(model, n // t, orbits)
    for kernel in small_pair_weights(covariance)[0]:
        _equalise_off_diagonal(model, n, orbits, kernel)
    return model


def divisibility_model(covariance: Covariance, n: int, t: int, blocks: Ints) -> IntegerModel:
    """What pseudo symmetry asks of the block counts alone."""
    model = IntegerModel(np.full(len(blocks), n))
    model.add_equal(np.ones(len(blocks), dtype=int), n)
    for kernel in pair_weights(covariance):
        remainders = (off_diagonal_totals(kernel, blocks) % (t * (t - 1))).astype(np.int64)
        model.add_proportional(remainders[None], np.array([t * (t - 1)]), n)
    return model


def _balance_periods(model: IntegerModel, each: int, orbits: Orbits) -> None:
    """Require every period to have each treatment `each` times."""
    point_orbits = orbits.group.point_orbits
    for cells in orbits.sequences.T:
        for orbit, size in enumerate(np.bincount(point_orbits).tolist()):
            model.add_equal(orbits.sizes * (point_orbits[cells] == orbit), each * size)


def _equalise_off_diagonal(model: IntegerModel, n: int, orbits: Orbits, kernel: Ints) -> None:
    """Require the off-diagonal entries of one C_dij to be equal.

    The group makes them equal within an orbit of pairs, so it is enough to equate the orbits' sums.
    """
    pair_orbits, sequences = orbits.group.pair_orbits, orbits.sequences
    sums = np.zeros((pair_orbits.max() + 1, len(sequences)), dtype=np.int64)
    for first, second in np.argwhere(kernel):
        where = pair_orbits[sequences[:, first], sequences[:, second]]
        sums[where, np.arange(len(sequences))] += kernel[first, second] * orbits.sizes
    off = np.setdiff1d(pair_orbits, pair_orbits.diagonal())
    sizes = np.bincount(pair_orbits.ravel())[off]
    # The grand total is implied, but shows the solver a divisibility at once.
    rows = np.vstack([sums[off], sums[off].sum(axis=0)])
    model.add_proportional(rows, np.append(sizes, sizes.sum()), n * int(np.abs(kernel).sum()))
