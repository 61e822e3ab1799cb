"""A criterion to second order around an information matrix M.

With N the nuisance columns and L the kept ones less their regression on N, C = L′ML, and

    C(M + Δ) ≈ C + L′ΔL − L′ΔN (N′MN)⁻¹ N′ΔL.

For any M̃ the first two terms are an upper bound, and Φ is concave. So Φ(M̃) ≤ tr(gradient·M̃), which
is the equivalence theorem (Pukelsheim, Optimal Design of Experiments, chapter 7).
"""

from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats
from designbuild.core.compiled import Compiled
from designbuild.core.criteria import RIDGE, mean_of


class Expansion:
    """The criterion's value, gradient and curvature at one information matrix.

    Arrays have a first axis for the points of the prior, of which a linear model has one.

    Parameters
    ----------
    smoothing
        The least eigenvalue has kinks, so E is replaced by max_z z + smoothing·Σ log(λ − z).
    invariant
        Whether the matrix is invariant under the problem's symmetry. One point of the prior then
        stands for each orbit of them.
    """

    def __init__(
        self, problem: Compiled, information: Floats, smoothing: float, invariant: bool = True
    ) -> None:
        self._problem, estimand = problem, problem.estimand
        q, d, unit = estimand.nuisance, estimand.kept, np.eye(len(information))
        ridge = RIDGE * information.trace() / len(information)
        levels, vectors = np.linalg.eigh(information[:q, :q])
        # N, scaled so that N′MN = I; and the other columns, less their regression on it.
        self.nuisance = unit[:, :q] @ vectors / np.sqrt(np.maximum(levels, 0) + ridge)
        rest = unit[:, q:] - self.nuisance @ (self.nuisance.T @ information[:, q:])
        points, self.shares = _prior_points(problem, invariant)
        carried = (rest[:, d:] @ points).T[..., None]
        self.carried = carried / np.sqrt(np.maximum(carried.mT @ information @ carried, 0) + ridge)
        kept = rest[:, :d] - self.carried @ (self.carried.mT @ information @ rest[:, :d])
        spectrum, vectors = np.linalg.eigh(kept.mT @ information @ kept)
        self.spectrum, self.kept = np.maximum(spectrum, ridge), kept @ vectors
        values = mean_of(estimand.criterion, self.spectrum)
        self.value = float(self.shares @ values)
        smooth, self.rates, self.bends = _derivatives(
            estimand.criterion, self.spectrum, values, smoothing
        )
        self.smooth_value = float(self.shares @ smooth)

    def mean_square(self, columns: Floats, weights: Floats | float) -> Floats:
        """Return columns·diag(weights)·columns′ over all the model's columns, averaged over the
        prior.
        """
        scaled = columns * np.sqrt(self.shares[:, None] * weights)[:, None]
        flat = self._problem.estimand.basis @ np.hstack(list(scaled))
        return self._problem.averaged(flat @ flat.T)

    def gradient(self) -> Floats:
        """Return the gradient, averaged over the symmetry. It still gives a bound after that."""
        return self.mean_square(self.kept, self.rates)

    def changes(self, matrices: Floats) -> tuple[Floats, Floats]:
        """Return a rate and a vector for each change Δ, such that Φ(M + ΣΔ) ≈ Φ(M) + Σ rate − |Σ
        vector|².
        """
        moved = matrices[:, None] @ self.kept
        inner, weights = self.kept.mT @ moved, self.shares[:, None] * self.rates
        rates = (inner.diagonal(axis1=-2, axis2=-1) * weights).sum(axis=(1, 2))
        # Φ does not bend if C is scaled; nor does E if every eigenvalue gains the same.
        flat = (
            np.ones_like(self.rates) if self._problem.estimand.criterion == "E" else self.spectrum
        )
        pull = self.bends * self.rates * flat
        along = (inner.diagonal(axis1=-2, axis2=-1) * pull).sum(axis=-1) / (
            (pull * flat).sum(axis=-1) + 1e-300
        )
        inner = inner - (along[..., None] * flat)[..., None] * np.eye(flat.shape[-1])
        parts = [
            self.nuisance.T @ moved,
            self.carried.mT @ moved,
            np.sqrt(self.bends)[..., None] * inner,
        ]
        vectors = np.concatenate(parts, axis=-2) * np.sqrt(weights)[:, None]
        return rates, vectors.reshape(len(matrices), -1)


def _derivatives(
    criterion: str, spectrum: Floats, values: Floats, smoothing: float
) -> tuple[Floats, Floats, Floats]:
    """Return Φ, ∂Φ/∂λ, and b such that an off-diagonal change D of C costs Σ
    b_i·(∂Φ/∂λ_j)·D_ij².
    """
    order, ratios = spectrum.shape[1], values[:, None] / spectrum
    if criterion == "A":
        return values, ratios**2 / order, 1 / spectrum
    if criterion == "D":
        return values, ratios / order, 0.5 / spectrum
    if criterion == "T":
        return values, np.full_like(spectrum, 1 / order), np.zeros_like(spectrum)
    # Newton's method for the z at which Σ smoothing/(λ − z) = 1; `below` is λ₁ − z.
    gaps, below = spectrum - spectrum[:, :1], np.full((len(spectrum), 1), smoothing)
    for _ in range(30):
        rates = smoothing / (gaps + below)
        total = rates.sum(axis=1, keepdims=True)
        if total.max() < 1 + 1e-12:
            break
        below = below + smoothing * total * (total - 1) / (rates**2).sum(axis=1, keepdims=True)
    smooth = values - below[:, 0] + smoothing * np.log(gaps + below).sum(axis=1)
    return smooth, rates / total, rates / (2 * smoothing)


@lru_cache(maxsize=64)
def _prior_points(problem: Compiled, invariant: bool) -> tuple[Floats, Floats]:
    """Return the points of the prior as columns, with the share of the prior that each
    stands for.
    """
    estimand = problem.estimand
    if estimand.prior is None:
        return np.zeros((0, 1)), np.ones(1)
    prior = estimand.prior
    if not invariant:
        return prior, np.full(prior.shape[1], 1 / prior.shape[1])
    # Two points are in one orbit if, and almost only if, an averaged random form rates them alike.
    columns = estimand.basis[:, -len(prior) :] @ prior
    form = problem.averaged(np.random.default_rng(0).random((len(columns),) * 2))
    hashes = (columns * (form @ columns)).sum(axis=0).round(11)
    _, firsts, counts = np.unique(hashes, return_index=True, return_counts=True)
    return prior[:, firsts], counts / counts.sum()
