"""Information matrices from the C_dij, by the paper's formulas as they stand.

Ranks are found in exact arithmetic, so that no tolerance decides what is estimable.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from designbuild.arrays import Exact, Floats, Ints
from designbuild.core import rational
from designbuild.covariance import as_written
from designbuild.verify.matrices import Matrices


@dataclass(frozen=True, eq=False)
class Information:
    """A t × t matrix for each point of the prior (one, for a linear model), with its rank.

    `carryover_df` is how many degrees of freedom the model's carryover takes.
    """

    matrices: Floats
    ranks: Ints
    carryover_df: int

    @property
    def estimable(self) -> bool:
        return bool(self.ranks.min() == self.matrices.shape[-1] - 1)

    @property
    def model_df(self) -> int:
        return int(self.ranks.max()) + self.carryover_df

    def spectra(self) -> Floats:
        """The t − 1 non-trivial eigenvalues of each matrix, ascending; exact zeros where due."""
        spectra = np.maximum(np.linalg.eigvalsh(self.matrices)[:, 1:], 0)
        order = spectra.shape[1]
        return np.where(np.arange(order) < order - self.ranks[:, None], 0.0, spectra)

    def values(self) -> dict[str, float]:
        """Φ_A, Φ_D, the least eigenvalue and Φ_T, each averaged over the prior."""
        spectra = self.spectra()
        with np.errstate(divide="ignore"):
            by_point = {
                "A": 1 / (1 / spectra).mean(axis=1),
                "D": np.exp(np.log(spectra).mean(axis=1)),
                "E": spectra[:, 0],
                "T": spectra.mean(axis=1),
            }
        return {criterion: float(values.mean()) for criterion, values in by_point.items()}

    def pairwise_variances(self) -> Floats:
        """t × t, in units of σ², averaged over the prior; infinite where not estimable."""
        total = np.zeros(self.matrices.shape[1:])
        for matrix, rank in zip(self.matrices, self.ranks, strict=True):
            inverse, null = _inverse_and_null(matrix, rank)
            total += np.where(_of_differences(null) < 1e-12, _of_differences(inverse), np.inf)
        return total / len(self.matrices)


def direct_information(
    matrices: Matrices, plain: Matrices, model: str, lambda0: float
) -> Information:
    """For the direct effects. `plain` is the same design with Σ = I, which has the same ranks."""
    t = len(matrices.c11)
    if model == "none":
        return Information(matrices.c11.astype(float)[None], np.array([_rank(plain.c11)]), 0)
    if model == "classical":
        nuisance_rank, rest = _sweep(plain.c22, plain.c12.T, plain.c11)
        matrix = _schur(matrices.c11, matrices.c12, matrices.c22, nuisance_rank)
        return Information(matrix[None], np.array([_rank(rest)]), nuisance_rank)
    rank, for_lambda = _sweep(*plain.proportional(as_written(lambda0)), plain.c22)
    carried, separable = _of_differences(plain.c22), _of_differences(for_lambda)
    direct, cross = (part.astype(float) for part in matrices.proportional(as_written(lambda0)))
    norms = _of_differences(matrices.c22).astype(float)
    stack, ranks = [], []
    for i, j in combinations(range(t), 2):
        column = cross[:, i] - cross[:, j]
        stack.append(direct - np.outer(column, column) / norms[i, j] if carried[i, j] else direct)
        ranks.append(rank - (carried[i, j] != 0 and separable[i, j] == 0))
    # λ takes a degree of its own only where it is not confounded with the treatments.
    return Information(np.array(stack), np.array(ranks), int(rank + separable.any() - max(ranks)))


def lambda_value(matrices: Matrices, plain: Matrices, lambda0: float) -> float:
    """tr(A_d)/(t − 1) of section 3.5; exactly 0 if λ is not estimable."""
    rank, for_lambda = _sweep(*plain.proportional(as_written(lambda0)), plain.c22)
    if for_lambda.trace() == 0:
        return 0.0
    direct, cross = matrices.proportional(as_written(lambda0))
    return float(_schur(matrices.c22, cross.T, direct, rank).trace()) / (len(direct) - 1)


def _of_differences(matrix: Exact) -> Exact:
    """`[i, j]` is (e_i − e_j)′ M (e_i − e_j)."""
    return matrix.diagonal()[:, None] + matrix.diagonal() - matrix - matrix.T


def _rank(matrix: Exact) -> int:
    return rational.eliminate(matrix, len(matrix))[0]


def _sweep(nuisance: Exact, cross: Exact, kept: Exact) -> tuple[int, Exact]:
    return rational.eliminate(np.block([[nuisance, cross], [cross.T, kept]]), len(nuisance))


def _schur(kept: Exact, cross: Exact, nuisance: Exact, rank: int) -> Floats:
    inverse, _ = _inverse_and_null(nuisance.astype(float), rank)
    return kept.astype(float) - cross.astype(float) @ inverse @ cross.astype(float).T


def _inverse_and_null(matrix: Floats, rank: int) -> tuple[Floats, Floats]:
    """The Moore–Penrose inverse, and the projection on the null space."""
    values, vectors = np.linalg.eigh(matrix)
    nullity = len(matrix) - rank
    null, span = vectors[:, :nullity], vectors[:, nullity:]
    return span / values[nullity:] @ span.T, null @ null.T
