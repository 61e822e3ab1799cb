"""Criterion values of many designs at once, from their information matrices M."""

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.compiled import Compiled, Estimand

# Both are relative to the size of the information matrix. The ridge stands in for a generalised
# inverse, and errs upwards. An eigenvalue below the other is taken for 0.
RIDGE = 1e-13
_SINGULAR = 1e-9


def scores(problem: Compiled, tables: Ints) -> Floats:
    """Of a stack of small designs: see `score`."""
    also = problem.also_estimable
    other = None if also is None else problem.informations(tables, also.basis)
    return scored(problem, problem.informations(tables), other)


def score(problem: Compiled, sequences: Ints, counts: Ints) -> float:
    """The value if estimable, else a negative number that rises as contrasts are gained."""
    also = problem.also_estimable
    other = None if also is None else problem.information(sequences, counts, also.basis)
    return float(scored(problem, problem.information(sequences, counts), other))


def scored(problem: Compiled, information: Floats, other: Floats | None) -> Floats:
    """`other` is M in the basis of `also_estimable`, if the problem has that."""
    value, missing = evaluate(problem.estimand, information, problem.unit)
    if problem.also_estimable is not None and other is not None:
        missing = evaluate(problem.also_estimable, other, problem.unit)[1] + (
            value < _SINGULAR * problem.unit
        )
    return np.where(missing > 0, -missing * problem.unit, value)


def evaluate(estimand: Estimand, information: Floats, unit: float) -> tuple[Floats, Floats]:
    """The values, and how many contrasts each design fails to estimate (0 if estimable)."""
    q, d, size = estimand.nuisance, estimand.kept, information.shape[-1]
    scale = unit + np.trace(information, axis1=-2, axis2=-1)[..., None] / size
    # The Schur complement, which takes out the nuisance columns.
    cross, ridge = information[..., :q, q:], RIDGE * scale[..., None] * np.eye(q)
    rest = information[..., q:, q:] - cross.mT @ np.linalg.solve(
        information[..., :q, :q] + ridge, cross
    )
    if estimand.prior is not None:
        return _over_the_prior(
            estimand, rest[..., :d, :d], rest[..., :d, d:], rest[..., d:, d:], scale
        )
    spectrum = np.linalg.eigvalsh(rest)
    missing = (spectrum < _SINGULAR * scale).sum(axis=-1).astype(float)
    return mean_of(estimand.criterion, np.maximum(spectrum, RIDGE * scale)), missing


def mean_of(criterion: str, spectrum: Floats) -> Floats:
    """Φ of ascending eigenvalues: their harmonic or geometric mean, their least, or their mean."""
    if criterion == "A":
        return 1 / (1 / spectrum).mean(axis=-1)
    if criterion == "D":
        return np.exp(np.log(spectrum).mean(axis=-1))
    return spectrum[..., 0] if criterion == "E" else spectrum.mean(axis=-1)


def _over_the_prior(
    estimand: Estimand, direct: Floats, cross: Floats, carried: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """Each τ₀ takes a rank-one piece zz′ off `direct`, so one decomposition serves the prior."""
    criterion, prior = estimand.criterion, np.asarray(estimand.prior)
    spectrum, vectors = np.linalg.eigh(direct)
    missing = (spectrum < _SINGULAR * scale).sum(axis=-1)
    spectrum = np.maximum(spectrum, RIDGE * scale)
    carryover = np.maximum((carried @ prior * prior).sum(axis=-2), RIDGE * scale)
    squares, levels = (
        (vectors.mT @ cross @ prior) ** 2 / carryover[..., None, :],
        spectrum[..., None],
    )
    # det(direct − zz′) / det(direct), and the trace of its inverse by Sherman and Morrison.
    kept = np.maximum(1 - (squares / levels).sum(axis=-2), RIDGE)
    inverse_trace = (1 / levels).sum(axis=-2) + (squares / levels**2).sum(axis=-2) / kept
    if criterion == "A":
        values = estimand.kept / inverse_trace
    elif criterion == "D":
        values = mean_of("D", spectrum)[..., None] * kept ** (1 / estimand.kept)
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
