"""Computes the weight matrix W (the paper's B̃), through which the covariance enters everything
else.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from designbuild.arrays import Exact, Floats
from designbuild.core import rational
from designbuild.problem.covariance import Covariance


@dataclass(frozen=True, eq=False)
class Weights:
    """W, and the three p × p kernels K with C_dij = T′(B_n ⊗ K)T, for ij = 11, 12, 22.

    The carryover incidence is F = LT for the lag matrix L, so the kernels are W, WL and L′WL.
    They equal `numerators / denominator` exactly.
    """

    kernels: Floats
    numerators: Exact
    denominator: int

    @property
    def matrix(self) -> Floats:
        return self.kernels[0]


@lru_cache
def contrast_basis(t: int) -> Floats:
    """A t × (t − 1) matrix whose orthonormal columns each sum to zero (Helmert's)."""
    steps = np.arange(1, t)
    basis = np.triu(np.ones((t, t - 1)))
    basis[steps, steps - 1] = -steps
    return basis / np.sqrt(steps * (steps + 1))


@lru_cache(maxsize=64)
def weights_for(covariance: Covariance) -> Weights:
    """W = Σ⁻¹ − Σ⁻¹JΣ⁻¹ / 1′Σ⁻¹1 for fixed subjects, and (Σ + θJ)⁻¹ for random ones.

    With dropouts it is the mean of that over the periods completed.
    """
    sigma = np.array(covariance.with_subject_effects, dtype=object)
    exact = sigma * 0
    for length, chance in covariance.completions:
        inverse = rational.inverse(sigma[:length, :length])
        if covariance.subject_variance is None:
            sums = inverse.sum(axis=1)
            inverse = inverse - np.outer(sums, sums) / sums.sum()
        exact[:length, :length] += chance * inverse
    kernels = np.full((3, *exact.shape), Fraction(0), dtype=object)
    kernels[0] = exact
    kernels[1, :, :-1] = exact[:, 1:]
    kernels[2, :-1, :-1] = exact[1:, 1:]
    return Weights(kernels.astype(float), *rational.clear_denominators(kernels))
