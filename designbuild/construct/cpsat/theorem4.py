"""States the paper's Theorem 4 (Theorem 10, for λ) as a CP-SAT model.

Its solutions meet the bound without having to be pseudo symmetric.
"""

from fractions import Fraction

import numpy as np

from designbuild.arrays import Exact, Ints
from designbuild.construct.cpsat.orbit_listing import Orbits
from designbuild.construct.cpsat.solver import IntegerModel
from designbuild.construct.cpsat.symmetry_model import LARGEST_WEIGHT
from designbuild.core import rational
from designbuild.core.paper import symmetric
from designbuild.core.paper.certificate import exact_optimum
from designbuild.core.paper.paper_problem import PaperProblem
from designbuild.core.weights import weights_for
from designbuild.problem.covariance import as_written


def theorem4_kernels(problem: PaperProblem) -> list[Ints] | None:
    """The p × p kernels of the three equations, or None if the theorem gives nothing here."""
    optimum = exact_optimum(problem)
    lambda0 = as_written(problem.lambda0)
    if optimum is None or (symmetric.has_two_eigenvalues(problem) and optimum.x != lambda0):
        return None
    weights = weights_for(problem.covariance).numerators[0]
    direct = np.eye(problem.periods, dtype=int).astype(object)
    lag = np.eye(problem.periods, k=-1, dtype=int).astype(object)
    kept, nuisance = (
        (lag, direct + lambda0 * lag) if problem.criterion == "lambda" else (direct, lag)
    )
    if problem.model == "none":
        nuisance = 0 * lag
    residual: Exact = weights @ (kept + Fraction(optimum.x) * nuisance)
    kernels = [rational.primitive(k) for k in (kept.T @ residual, nuisance.T @ residual, residual)]
    if max(np.abs(kernel).max() for kernel in kernels) > LARGEST_WEIGHT // problem.t**2:
        return None
    return [kernel.astype(np.int64) for kernel in kernels]


def theorem4_model(kernels: list[Ints], n: int, orbits: Orbits) -> IntegerModel:
    """State the equations over orbits from the optimal face, where their traces hold of
    themselves.
    """
    information, orthogonality, period_means = kernels
    group, t = orbits.group, orbits.group.elements.shape[1]
    model = IntegerModel(n // orbits.sizes)
    model.add_equal(orbits.sizes, n)
    centred = (t * np.eye(t, dtype=np.int64) - 1)[orbits.sequences]

    def summed(entries: Ints, classes: Ints) -> Ints:
        """A row for each class of entries, and a column for each orbit of sequences."""
        indicators = np.eye(classes.max() + 1, dtype=np.int64)[classes.ravel()]
        return (entries.reshape(len(entries), -1) @ indicators).T * orbits.sizes

    off = np.setdiff1d(group.pair_orbits, group.pair_orbits.diagonal())
    rows = summed(centred.mT @ information @ centred, group.pair_orbits)[off]
    reach = n * t * t * int(np.abs(information).sum())
    model.add_proportional(rows, np.bincount(group.pair_orbits.ravel())[off], reach)
    for row in summed(centred.mT @ orthogonality @ centred, group.pair_orbits):
        model.add_equal(row, 0)
    for period in (period_means @ centred).swapaxes(0, 1):
        for row in summed(period, group.point_orbits):
            model.add_equal(row, 0)
    return model
