"""Information matrices from the C_dij, by the paper's formulas as they stand.

Ranks are found in exact arithmetic, so that no tolerance decides what is estimable.
"""

from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Exact, Floats, Ints
from designbuild.core import rational
from designbuild.problem import Problem
from designbuild.problem.covariance import as_written
from designbuild.verify.columns import linear_parts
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
        return self._variances().mean(axis=0)

    def control_value(self, control: int) -> float:
        """2 / the mean variance against the control, averaged over the prior."""
        against = self._variances()[:, control]
        return float(np.mean(2 * (against.shape[1] - 1) / against.sum(axis=1)))

    def _variances(self) -> Floats:
        parts = map(_inverse_and_null, self.matrices, self.ranks)
        return np.array(
            [
                np.where(_of_differences(null) < 1e-12, _of_differences(inverse), np.inf)
                for inverse, null in parts
            ]
        )


def direct_information(
    problem: Problem, table: Ints, matrices: Matrices, plain: Matrices
) -> Information:
    """For the direct effects. `plain` is the same design with Σ = I, which has the same ranks."""
    if problem.model == "proportional":
        return _proportional(problem, matrices, plain)
    if problem.model == "none":
        return Information(matrices.c11.astype(float)[None], np.array([_rank(plain.c11)]), 0)
    parts, ranked = ((m.c11, m.c12, m.c22) for m in (matrices, plain))
    if problem.model != "classical":
        parts = ranked = linear_parts(problem, table, problem.errors)
        if matrices is not plain:
            ranked = linear_parts(problem, table, problem.errors.plain)
    nuisance_rank, rest = _sweep(ranked[2], ranked[1].T, ranked[0])
    matrix = _schur(*parts, nuisance_rank)
    return Information(matrix[None], np.array([_rank(rest)]), nuisance_rank)


def _proportional(problem: Problem, matrices: Matrices, plain: Matrices) -> Information:
    lambda0, pairs = as_written(problem.lambda0), np.triu_indices(problem.t, 1)
    points: Exact = np.eye(problem.t)[pairs[0]] - np.eye(problem.t)[pairs[1]]
    if problem.tau0 is not None:
        points = np.array([[as_written(effect) for effect in problem.tau0]])
        points = (points - points.min()) / (points.max() - points.min())

    def at_each_point(matrix: Exact) -> Exact:
        return (
            _of_differences(matrix)[pairs]
            if problem.tau0 is None
            else (points @ matrix @ points.T)[0]
        )

    rank, for_lambda = _sweep(*plain.proportional(lambda0), plain.c22)
    carried, separable = at_each_point(plain.c22) != 0, at_each_point(for_lambda) != 0
    direct, cross = (part.astype(float) for part in matrices.proportional(lambda0))
    norms = np.where(carried, at_each_point(matrices.c22).astype(float), np.inf)
    columns = points.astype(float) @ cross.T
    stack = direct - columns[:, :, None] * columns[:, None, :] / norms[:, None, None]
    ranks = rank - (carried & ~separable)
    # λ takes a degree of its own only where it is not confounded with the treatments.
    return Information(stack, ranks, int(rank + separable.any() - ranks.max()))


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
