"""Going through many small designs with the verifier's arithmetic, and none of the builder's."""

from collections.abc import Iterator
from itertools import combinations, islice
from math import comb

import numpy as np

from designbuild.arrays import Bools, Exact, Floats, Ints
from designbuild.core.compiling import compiled
from designbuild.core.exhaustion import TIE, rivals
from designbuild.core.rational import clear_denominators
from designbuild.core.weights import contrast_basis
from designbuild.problem import Problem
from designbuild.problem.covariance import as_written
from designbuild.problem.models import MODELS, Cells
from designbuild.verify.matrices import exact_weights

# Exact elimination takes about 50 µs a design.
_MOST_EXACT_DESIGNS = 150_000
_MOST_SEQUENCES = 20_000
_STACK = 2_000
# An eigenvalue this small against the largest is rounding error, and is not inverted.
_NOISE = 1e-12


def is_unbeaten(problem: Problem, n: int, value: float) -> bool:
    """True only if every design of n subjects was either bounded below the value, or scored."""
    stacks = rivals(compiled(problem), n, value)
    return stacks is not None and all(
        values(problem, tables).max() <= value * (1 + TIE) for tables in stacks
    )


def values(problem: Problem, tables: Ints) -> Floats:
    """Each table's criterion value, by least squares at each point of the prior."""
    numerators, denominator = exact_weights(problem.errors)
    weights, found = (numerators / denominator).astype(float), []
    for nuisance, kept in _columns(problem, tables, problem.lambda0, problem.criterion == "lambda"):
        joint = _joint(np.concatenate([nuisance, kept], axis=-1), weights) / tables.shape[1]
        size, scale = (
            nuisance.shape[-1],
            np.trace(joint, axis1=1, axis2=2)[:, None] + weights.trace(),
        )
        levels, vectors = np.linalg.eigh(joint[:, :size, :size])
        inverted = np.divide(1, levels, np.zeros_like(levels), where=levels > _NOISE * scale)
        cross = joint[:, size:, :size] @ vectors
        information = joint[:, size:, size:] - cross * inverted[:, None] @ cross.mT
        found.append(_criterion(problem, information, _NOISE * scale))
    return np.mean(found, axis=0)


def _criterion(problem: Problem, information: Floats, noise: Floats) -> Floats:
    """An eigenvalue that is 0 is taken to be `noise`, which can only overstate a rival."""
    basis = contrast_basis(problem.t)
    spectrum, vectors = np.linalg.eigh(basis.T @ information @ basis)
    spectrum, vectors = np.maximum(spectrum, noise), basis @ vectors
    if problem.control is not None:
        against = vectors - vectors[:, problem.numbers_of([problem.control])]
        return 2 * (problem.t - 1) / (against**2 / spectrum[:, None]).sum(axis=(1, 2))
    if problem.criterion == "A":
        return 1 / (1 / spectrum).mean(axis=1)
    if problem.criterion == "D":
        return np.exp(np.log(spectrum).mean(axis=1))
    return spectrum[:, 0] if problem.criterion == "E" else spectrum.mean(axis=1)


def nothing_is_estimable(problem: Problem, n: int | None) -> bool:
    """True only if exact arithmetic shows it of every design of n subjects, or of any number.

    What a design estimates depends only on which sequences it has, and grows with them.
    """
    t, periods = problem.t, problem.periods
    if t**periods > _MOST_SEQUENCES:
        return False
    sequences = np.indices((t,) * periods).reshape(periods, -1).T
    sequences = sequences[compiled(problem).allows(sequences)]
    size = min(n or len(sequences), len(sequences))
    # Where labels do not matter, some sequence can be made to start A, B, C… in that order.
    newest = np.maximum.accumulate(sequences, axis=1)
    in_order = (sequences[:, 1:] <= newest[:, :-1] + 1).all(axis=1) & (sequences[:, 0] == 0)
    anchors = np.flatnonzero(in_order).tolist()
    choices: Iterator[tuple[int, ...]] = combinations(range(len(sequences)), size)
    count = comb(len(sequences), size)
    if compiled(problem).symmetry.is_full and len(anchors) * size < len(sequences):
        count = len(anchors) * comb(len(sequences) - 1, size - 1)
        others = {a: [k for k in range(len(sequences)) if k != a] for a in anchors}
        choices = ((a, *rest) for a in anchors for rest in combinations(others[a], size - 1))
    if count > _MOST_EXACT_DESIGNS:
        return False
    while size and (stack := list(islice(choices, _STACK))):
        if _are_estimable(problem, sequences[np.array(stack)]).any():
            return False
    return True


def _are_estimable(problem: Problem, tables: Ints) -> Bools:
    """Ranks do not depend on Σ, so the simplest weights will do."""
    weights, lambda0 = exact_weights(problem.errors.plain)[0], as_written(problem.lambda0)
    fit = np.ones(len(tables), dtype=bool)
    for of_lambda in (False, True) if problem.criterion == "lambda" else (False,):
        for nuisance, kept in _columns(problem, tables, lambda0, of_lambda):
            joint = _joint(np.concatenate([nuisance[fit], kept[fit]], axis=-1), weights)
            rank = _pivots(joint)[:, nuisance.shape[-1] :].sum(axis=1)
            fit[fit] = rank >= (1 if of_lambda else problem.t - 1)
    return fit


def _columns(
    problem: Problem, tables: Ints, lambda0: object, of_lambda: bool
) -> Iterator[tuple[Exact, Exact]]:
    """The nuisance and the treatment columns at each point of the prior; whole numbers if exact."""
    t, model = problem.t, MODELS[problem.model]
    cells, exact = (
        Cells(tables, t, problem.numbers_of(problem.placebos)),
        not isinstance(lambda0, float),
    )

    def incidence(factor: Ints, levels: int = t) -> Exact:
        return (
            (factor[..., None] == np.arange(levels)).astype(int).astype(object if exact else float)
        )

    above, below = lambda0.as_integer_ratio() if exact else (lambda0, 1)  # type: ignore[attr-defined]
    carried = incidence(cells.lagged())
    direct = below * incidence(tables) + above * carried
    if of_lambda:
        yield direct, carried
    elif problem.model != "proportional":
        factors = (incidence(factor, t**model.order) for factor in model.factors(cells))
        yield np.concatenate([carried[..., :0], *factors], axis=-1), direct
    elif problem.tau0 is not None:
        tau0 = np.array(list(map(as_written, problem.tau0)))
        yield (
            carried @ (clear_denominators(tau0)[0] if exact else tau0.astype(float))[:, None],
            direct,
        )
    else:
        for first, second in combinations(range(t), 2):
            yield (carried[..., first] - carried[..., second])[..., None], direct


def _joint(columns: Exact, weights: Exact) -> Exact:
    """n times the information left by subjects and periods: n Σ X′WX − (ΣX)′W(ΣX)."""
    totals = columns.sum(axis=1)
    own = (columns.mT @ (weights @ columns)).sum(axis=1)
    return columns.shape[1] * own - totals.mT @ (weights @ totals)


def _pivots(stack: Exact) -> Bools:
    """Which columns of each semidefinite matrix add to the rank, by Bareiss's elimination."""
    previous, found = np.ones((len(stack), 1, 1), dtype=object), []
    while stack.shape[-1]:
        pivot, column, rest = stack[:, :1, :1], stack[:, 1:, :1], stack[:, 1:, 1:]
        found.append(pivot[:, 0, 0] != 0)
        # A zero pivot has a zero column, and with the previous one in its place nothing changes.
        pivot = np.where(pivot != 0, pivot, previous)
        stack, previous = (rest * pivot - column * column.mT) // previous, pivot
    return np.stack(found, axis=1)
