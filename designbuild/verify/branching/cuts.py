"""Linear upper bounds on a design's value, from the verifier's own columns.

For any matrix U over the columns, the information C on the treatments has tr(U′CU) ≤ tr(U′MU),
with only U's rows for the treatments on the left. Each criterion is at most a multiple of that
trace, and M = Σ x_s·M_s is linear in the counts. So a poor U makes a cut weak, never false.
"""

import math

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.weights import contrast_basis
from designbuild.problem import Problem
from designbuild.verify.exhaustion import float_weights
from designbuild.verify.model_columns import model_matrices

# Every cut is raised by this share, and this share of tr W: far more than rounding can take off.
_OUTWARDS = 1e-11
# Added to M as a share of its trace, so that it can be inverted.
_RIDGE = 1e-9


class Cuts:
    """Makes linear upper bounds on the value, as functions of the counts of these sequences.

    Arrays have a first axis for the points of the prior, of which a linear model has one.
    """

    def __init__(self, problem: Problem, sequences: Ints) -> None:
        self._criterion, basis = problem.criterion, contrast_basis(problem.t)
        levels, vectors = np.linalg.eigh(weights := float_weights(problem))
        root = (vectors * np.sqrt(levels.clip(0))).T
        parts = list(
            model_matrices(problem, sequences, False, problem.criterion == "lambda", False)
        )
        self._nuisance = size = parts[0][1]
        columns = np.array([np.dstack([x[..., :size], x[..., size:] @ basis]) for x, _ in parts])
        self._whitened, self._unit = root @ columns, float(weights.trace())
        self._matrices = self._whitened.mT @ self._whitened
        stated = problem.comparisons
        self._contrasts = math.sqrt(2) * np.eye(problem.t - 1) if stated is None else stated @ basis

    def at(self, counts: Floats) -> Floats:
        """Return ψ such that no design x has a value above ψ·x. The bound is close at `counts`."""
        size, whole = self._nuisance, np.einsum("s,jsab->jab", counts, self._matrices)
        whole += _RIDGE * self._unit * counts.sum() * np.eye(whole.shape[-1])
        regression = np.linalg.solve(whole[:, :size, :size], whole[:, :size, size:])
        kept, factor = self._directions(
            whole[:, size:, size:] - whole[:, size:, :size] @ regression
        )
        images = self._whitened @ np.concatenate([-regression @ kept, kept], axis=1)[:, None]
        cuts = factor[:, None] * np.einsum("jsrk,jsrk->js", images, images)
        return cuts * (1 + _OUTWARDS) + _OUTWARDS * self._unit

    def _directions(self, information: Floats) -> tuple[Floats, Floats]:
        """U's rows for the treatments, and a factor f such that Φ(C) ≤ f·tr(U′CU) for every C."""
        levels, vectors = np.linalg.eigh(information)
        order, levels = levels.shape[1], levels.clip(_RIDGE * self._unit / 2)[:, None]
        if self._criterion == "A":
            # By Cauchy–Schwarz, tr(KC⁻K′)·tr(U′CU) ≥ tr(KU)².
            kept = vectors / levels @ vectors.mT @ self._contrasts.T
            return kept, 2 * len(self._contrasts) / np.trace(self._contrasts @ kept, 0, 1, 2) ** 2
        if self._criterion == "D":
            # A geometric mean is at most the arithmetic one.
            kept = vectors / np.sqrt(levels)
            return kept, np.exp(-2 * np.linalg.slogdet(kept)[1] / order) / order
        if self._criterion == "E":
            kept = vectors * (levels <= levels[..., :1] * (1 + 1e-6))
            return kept, 1 / (kept**2).sum(axis=(1, 2))
        return np.broadcast_to(np.eye(order), vectors.shape), np.full(len(vectors), 1 / order)
