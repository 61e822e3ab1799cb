"""Computes a design's information matrices from its C_dij, by the paper's formulas as they stand.

Ranks are found in exact arithmetic, so that no tolerance decides what is estimable.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designbuild.arrays import Exact, Floats, Ints
from designbuild.core import rational
from designbuild.design import Design
from designbuild.problem import Problem
from designbuild.problem.covariance import as_written
from designbuild.verify.level_counts import linear_parts
from designbuild.verify.matrices import Matrices

# A contrast is not estimable if this share of its square lies in the null space.
_OUTSIDE = 1e-13


@dataclass(frozen=True, eq=False)
class Information:
    """A t × t matrix for each point of the prior (one, for a linear model), with its rank.

    `carryover_df` is how many degrees of freedom the model's carryover takes.
    """

    matrices: Floats
    ranks: Ints
    carryover_df: int

    @property
    def model_df(self) -> int:
        return int(self.ranks.max()) + self.carryover_df

    def spectra(self) -> Floats:
        """The t − 1 non-trivial eigenvalues of each matrix, ascending; exact zeros where due."""
        spectra = np.maximum(np.linalg.eigvalsh(self.matrices)[:, 1:], 0)
        order = spectra.shape[1]
        return np.where(np.arange(order) < order - self.ranks[:, None], 0.0, spectra)

    def values(self) -> dict[str, float]:
        """Return the value under each of the criteria A, D, E and T, averaged over the prior."""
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
        """Return the t × t variances of differences, for σ² = 1 and averaged over the prior.

        A difference that is not estimable has an infinite variance.
        """
        unit = np.eye(self.matrices.shape[-1])
        differences = (unit[:, None] - unit).reshape(-1, len(unit))
        return self.variances(differences).mean(axis=0).reshape(unit.shape)

    def variances(self, contrasts: Floats) -> Floats:
        """Return each contrast's variance at each point of the prior; infinite if it is not
        estimable.
        """
        found = []
        for inverse, null in self._inverses:
            outside = np.vecdot(contrasts @ null, contrasts) > _OUTSIDE * np.vecdot(
                contrasts, contrasts
            )
            found.append(np.where(outside, np.inf, np.vecdot(contrasts @ inverse, contrasts)))
        return np.array(found)

    def covariances(self, contrasts: Floats) -> Floats:
        """Return the covariance matrix of estimable contrasts, averaged over the prior."""
        return contrasts @ np.mean([inverse for inverse, _ in self._inverses], axis=0) @ contrasts.T

    def value_for(self, contrasts: Floats) -> float:
        """Return the A value for these contrasts: 2 / their mean variance, averaged
        over the prior.
        """
        return float(np.mean(2 / self.variances(contrasts).mean(axis=1)))

    def estimates(self, contrasts: Floats | None) -> bool:
        """Say whether these contrasts are estimable. None stands for all contrasts."""
        if contrasts is None:
            return bool(self.ranks.min() == self.matrices.shape[-1] - 1)
        return bool(np.isfinite(self.variances(contrasts)).all())

    @cached_property
    def _inverses(self) -> list[tuple[Floats, Floats]]:
        return list(map(_inverse_and_null, self.matrices, self.ranks, strict=False))


def information_of(
    problem: Problem, design: Design, matrices: Matrices, plain: Matrices
) -> Information:
    """Return the information on the effects that are compared.

    Parameters
    ----------
    matrices
        The design's C_dij under the problem's covariance.
    plain
        Its C_dij under Σ = I, which have the same ranks and smaller numbers.
    """
    if problem.model == "proportional":
        return _proportional(problem, matrices, plain)
    if problem.model == "none":
        return Information(matrices.c11.astype(float)[None], np.array([_rank(plain.c11)]), 0)
    parts, ranked = ((m.c11, m.c12, m.c22) for m in (matrices, plain))
    if (problem.model, problem.effect) != ("classical", "direct"):
        parts = ranked = linear_parts(problem, design, problem.errors)
        if matrices is not plain:
            ranked = linear_parts(problem, design, problem.errors.plain)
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
    """Sweep out the nuisance block exactly. Returns its rank, and a multiple of the Schur
    complement.
    """
    return rational.eliminate(np.block([[nuisance, cross], [cross.T, kept]]), len(nuisance))


def _schur(kept: Exact, cross: Exact, nuisance: Exact, rank: int) -> Floats:
    """Return the Schur complement in floating point, given the exact rank of the nuisance block."""
    inverse, _ = _inverse_and_null(nuisance.astype(float), rank)
    return kept.astype(float) - cross.astype(float) @ inverse @ cross.astype(float).T


def _inverse_and_null(matrix: Floats, rank: int) -> tuple[Floats, Floats]:
    """The Moore–Penrose inverse, and the projection on the null space."""
    values, vectors = np.linalg.eigh(matrix)
    nullity = len(matrix) - rank
    null, span = vectors[:, :nullity], vectors[:, nullity:]
    return span / values[nullity:] @ span.T, null @ null.T
