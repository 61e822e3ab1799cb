"""Computes the criterion values of many designs at once, from their information matrices M."""

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.compiled import Compiled, Estimand

# Both are relative to the size of the information matrix. The ridge stands in for a generalised
# inverse, and errs upwards. An eigenvalue below the other is taken for 0.
RIDGE = 1e-13
_SINGULAR = 1e-9


def scores(problem: Compiled, tables: Ints) -> Floats:
    """Return the `score` of each design in a stack of small tables."""
    also = problem.also_estimable
    other = None if also is None else problem.informations(tables, also.basis)
    return scored(problem, problem.informations(tables), other)


def score(problem: Compiled, sequences: Ints, counts: Ints) -> float:
    """Return a design's value if it is estimable.

    Otherwise the score is negative, and rises as more contrasts become estimable, which lets a
    search find its way to an estimable design.
    """
    also = problem.also_estimable
    other = None if also is None else problem.information(sequences, counts, also.basis)
    return float(scored(problem, problem.information(sequences, counts), other))


def scored(problem: Compiled, information: Floats, other: Floats | None) -> Floats:
    """Return scores from information matrices.

    Parameters
    ----------
    information
        A stack of matrices M in the estimand's basis.
    other
        The same designs' M in the basis of `also_estimable`, if the problem has that.
    """
    value, missing = evaluate(problem.estimand, information, problem.unit)
    if problem.also_estimable is not None and other is not None:
        lacks_its_own = value < _SINGULAR * problem.unit
        missing = evaluate(problem.also_estimable, other, problem.unit)[1] + lacks_its_own
    return np.where(missing > 0, -missing * problem.unit, value)


def evaluate(estimand: Estimand, information: Floats, unit: float) -> tuple[Floats, Floats]:
    """Return each design's value, and the number of contrasts that it fails to estimate.

    Parameters
    ----------
    information
        A stack of matrices M in the estimand's basis.
    unit
        The scale of one subject's information, against which an eigenvalue is taken for 0.
    """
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
    """Return the criterion of ascending eigenvalues: their harmonic, geometric or plain mean, or
    the least.
    """
    if criterion == "A":
        return 1 / (1 / spectrum).mean(axis=-1)
    if criterion == "D":
        return np.exp(np.log(spectrum).mean(axis=-1))
    return spectrum[..., 0] if criterion == "E" else spectrum.mean(axis=-1)


def _over_the_prior(
    estimand: Estimand, direct: Floats, cross: Floats, carried: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """Do what `evaluate` does, averaged over the prior of the proportional model.

    Each τ₀ takes a rank-one piece zz′ off the direct information, so one decomposition serves them
    all.

    Parameters
    ----------
    direct, cross, carried
        The blocks of M for the direct and the carryover columns, after the nuisance is taken out.
    scale
        The size of each M, against which an eigenvalue is taken for 0.
    """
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
    """Return the least eigenvalue of diag(levels) − zz′, where `squares` holds z².

    Newton's method on the secular equation closes in on it from above.
    """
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
