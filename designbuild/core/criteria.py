"""Criterion values of many designs at once, from their joint information matrices."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from designbuild.arrays import Floats
from designbuild.core.information import contrasts, split
from designbuild.core.weights import weights_for
from designbuild.problem import Problem

# Both are relative to the size of the information matrix.
_RIDGE = 1e-13
_SINGULAR = 1e-9


class Criterion:
    """A problem's criterion, averaged over the prior τ₀ = e_i − e_j where the model needs one."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._unit = float(np.trace(weights_for(problem.covariance).matrix))

    def evaluate(self, joint: Floats) -> tuple[Floats, Floats]:
        """The values, and how many contrasts each design fails to estimate (0 if estimable)."""
        problem = self.problem
        c11, c12, c22 = split(joint, problem.t)
        scale = self._unit + np.trace(joint, axis1=-2, axis2=-1)[..., None] / joint.shape[-1]
        if problem.model != "proportional":
            direct = c11 if problem.model == "none" else _eliminate(c11, c12, c22, scale)
            return _linear(problem, direct, scale)
        cross = c12 + problem.lambda0 * c22
        direct = c11 + problem.lambda0 * (cross + c12.mT)
        scale = scale * (1 + problem.lambda0**2)
        if problem.criterion != "lambda":
            return _proportional(problem, direct, cross, c22, scale)
        missing = _proportional(replace(problem, criterion="T"), direct, cross, c22, scale)[1]
        value = np.trace(_eliminate(c22, cross.mT, direct, scale), axis1=-2, axis2=-1)
        return value / (problem.t - 1), missing + (value < _SINGULAR * scale[..., 0])

    def score(self, joint: Floats) -> Floats:
        """The value if estimable, else a negative number that rises as contrasts are gained."""
        value, missing = self.evaluate(joint)
        return np.where(missing > 0, -missing * self._unit, value)


def _eliminate(kept: Floats, cross: Floats, nuisance: Floats, scale: Floats) -> Floats:
    """The Schur complement. The ridge stands in for a generalised inverse, and errs upwards."""
    ridge = _RIDGE * scale[..., None] * np.eye(nuisance.shape[-1])
    return kept - cross @ np.linalg.solve(nuisance + ridge, cross.mT)


def _mean(criterion: str, spectrum: Floats) -> Floats:
    if criterion == "A":
        return 1 / (1 / spectrum).mean(axis=-1)
    if criterion == "D":
        return np.exp(np.log(spectrum).mean(axis=-1))
    return spectrum[..., 0] if criterion == "E" else spectrum.mean(axis=-1)


def _linear(problem: Problem, direct: Floats, scale: Floats) -> tuple[Floats, Floats]:
    spectrum = np.linalg.eigvalsh(direct)
    missing = (spectrum < _SINGULAR * scale).sum(axis=-1).astype(float)
    if problem.control is None:
        return _mean(problem.criterion, np.maximum(spectrum, _RIDGE * scale)), missing
    unit = np.eye(direct.shape[-1])
    inverse = np.linalg.inv(np.where(missing[..., None, None] > 0, unit, direct))
    return (missing == 0) / (inverse * control_matrix(problem)).sum(axis=(-2, -1)), missing


def control_matrix(problem: Problem) -> Floats:
    """L with 1/tr(LC⁻¹) = 2 / the mean variance against the control, which is on Φ_A's scale."""
    basis = contrasts(problem.t)
    against = basis - basis[problem.treatments.index(problem.control or "")]
    return against.T @ against / (2 * (problem.t - 1))


def prior_of(problem: Problem) -> Floats:
    """The points τ₀, as columns of contrasts."""
    if problem.tau0 is None:
        return _differences(problem.t)
    point = contrasts(problem.t).T @ np.array(problem.tau0)
    return point[:, None] / np.abs(point).max()


@lru_cache
def _differences(t: int) -> Floats:
    first, second = np.triu_indices(t, 1)
    return (contrasts(t)[first] - contrasts(t)[second]).T


def _proportional(
    problem: Problem, direct: Floats, cross: Floats, c22: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """Each τ₀ takes a rank-one piece zz′ off `direct`, so one decomposition serves the prior."""
    order, criterion, prior = problem.t - 1, problem.criterion, prior_of(problem)
    spectrum, vectors = np.linalg.eigh(direct)
    missing = (spectrum < _SINGULAR * scale).sum(axis=-1)
    spectrum = np.maximum(spectrum, _RIDGE * scale)
    carryover = np.maximum((c22 @ prior * prior).sum(axis=-2), _RIDGE * scale)
    pieces = vectors.mT @ cross @ prior / np.sqrt(carryover)[..., None, :]
    squares = pieces**2
    levels = spectrum[..., None]
    # det(direct − zz′) / det(direct)
    kept = np.maximum(1 - (squares / levels).sum(axis=-2), _RIDGE)
    inverse_trace = (1 / levels).sum(axis=-2) + (squares / levels**2).sum(axis=-2) / kept
    if problem.control is not None:
        turned, solved = vectors.mT @ control_matrix(problem) @ vectors, pieces / levels
        whole = (turned.diagonal(axis1=-2, axis2=-1) / spectrum).sum(axis=-1, keepdims=True)
        values = 1 / (whole + (turned @ solved * solved).sum(axis=-2) / kept)
    elif criterion == "A":
        values = order / inverse_trace
    elif criterion == "D":
        values = _mean("D", spectrum)[..., None] * kept ** (1 / order)
    elif criterion == "T":
        values = (levels - squares).mean(axis=-2)
    else:
        values = _least_eigenvalue(levels, squares, scale)
    lost = (inverse_trace * _SINGULAR * scale > 1).mean(axis=-1)
    return values.mean(axis=-1), missing + lost


def _least_eigenvalue(levels: Floats, squares: Floats, scale: Floats) -> Floats:
    """Of diag(levels) − zz′, by Newton's method on the secular equation, closing in from above."""
    gaps = levels - levels[..., :1, :]
    drop = np.maximum((squares - gaps).max(axis=-2), 1e-15 * scale)
    for _ in range(60):
        distance = gaps + drop[..., None, :]
        terms = squares / distance
        total = terms.sum(axis=-2)
        excess = np.maximum(total - 1, 0)
        if excess.max(initial=0) < 1e-12:
            break
        drop = drop + total * excess / ((terms / distance).sum(axis=-2) + 1e-300)
    return levels[..., 0, :] - drop
