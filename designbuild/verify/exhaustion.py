"""Proves claims by going through many small designs, with none of the builder's arithmetic."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, islice, repeat
from math import comb

import numpy as np

from designbuild.arrays import Bools, Exact, Floats, Ints
from designbuild.core.compiling import compiled
from designbuild.core.rational import primitive
from designbuild.core.restricting import Given
from designbuild.core.rivals import TIE, rivals
from designbuild.core.weights import contrast_basis
from designbuild.design import Row, design_from_table
from designbuild.problem import Problem
from designbuild.problem.comparisons import exactly, of_term
from designbuild.problem.models import MODELS
from designbuild.verify.matrices import exact_weights
from designbuild.verify.model_columns import model_matrices
from designbuild.verify.restrictions import broken_restrictions

# Exact elimination takes about 50 µs a design.
_MOST_EXACT_DESIGNS = 150_000
_MOST_SEQUENCES = 20_000
_MOST_EXACT_WORK = 300_000
_STACK = 2_000
# An eigenvalue this small against the largest is rounding error, and is not inverted.
_NOISE = 1e-12


def is_unbeaten(problem: Problem, n: int, value: float, given: Given | None = None) -> bool:
    """True only if every design of n subjects was bounded below the value, scored, or not allowed.

    With `given` rows, n subjects are added to them.
    """
    stacks = rivals(compiled(problem, given), n, value)
    # To know λ can only help, and that takes one pass in place of one for each τ₀.
    can_screen = stacks and problem.averages_over_effects and problem.criterion != "lambda"
    known = replace(problem, model="proportional-known") if can_screen else None
    for tables in stacks or ():
        if known is not None:
            tables = tables[values(known, tables, given) > value]
        for table in tables[values(problem, tables, given) > value * (1 + TIE)]:
            rival = design_from_table(table, problem.treatments)
            if not broken_restrictions(problem, given.extended(rival) if given else rival):
                return False
    return stacks is not None


def values(problem: Problem, tables: Ints, given: Given | None = None) -> Floats:
    """Return each table's criterion value, by least squares at each point of the prior."""
    weights, found = float_weights(problem), []
    centred = given is None and MODELS[problem.model].period_effects
    parts = partial(
        model_matrices,
        problem,
        exact=False,
        of_lambda=problem.criterion == "lambda",
        centred=centred,
    )
    before = _of_given(problem, given, parts) if given else repeat(0)
    for (columns, size), constant in zip(parts(tables), before, strict=False):
        joint = _joint(columns, weights, centred) / tables.shape[1] + constant
        scale = np.trace(joint, axis1=1, axis2=2)[:, None] + weights.trace()
        levels, vectors = np.linalg.eigh(joint[:, :size, :size])
        inverted = np.divide(1, levels, np.zeros_like(levels), where=levels > _NOISE * scale)
        cross = joint[:, size:, :size] @ vectors
        information = joint[:, size:, size:] - cross * inverted[:, None] @ cross.mT
        found.append(_criterion(problem, information, _NOISE * scale))
    return np.mean(found, axis=0)


def float_weights(problem: Problem, completed: int | None = None) -> Floats:
    """Return W in floating point; for a subject who stopped early, over the periods `completed`."""
    observed = () if completed is None else tuple(k < completed for k in range(problem.periods))
    numerators, denominator = exact_weights(problem.errors, observed)
    return (numerators / denominator).astype(float)


def _of_given(
    problem: Problem, given: Given, parts: Callable[[Ints], Iterator[tuple[Exact, int]]]
) -> Iterator[Floats]:
    """Yield Σ X′WX of the rows that exist already, at each point of the prior."""
    table = np.array([problem.numbers_of(row) for row, _ in given.counts])
    weights = np.array([n * float_weights(problem, k) for (_, k), n in given.counts.items()])
    return ((columns.mT @ weights @ columns).sum(axis=0) for columns, _ in parts(table))


def _criterion(problem: Problem, information: Floats, noise: Floats) -> Floats:
    """Return the criterion of each information matrix.

    An eigenvalue that is 0 is taken to be `noise`, which can only overstate a rival.
    """
    basis = contrast_basis(problem.t)
    if (contrasts := problem.comparisons) is not None:
        spectrum, vectors = np.linalg.eigh(basis.T @ information @ basis)
        variances = (contrasts @ basis @ vectors) ** 2 / np.maximum(spectrum, noise)[:, None]
        return 2 * len(contrasts) / variances.sum(axis=(1, 2))
    spectrum = np.maximum(np.linalg.eigvalsh(basis.T @ information @ basis), noise)
    if problem.criterion == "A":
        return 1 / (1 / spectrum).mean(axis=1)
    if problem.criterion == "D":
        return np.exp(np.log(spectrum).mean(axis=1))
    return spectrum[:, 0] if problem.criterion == "E" else spectrum.mean(axis=1)


def nothing_is_estimable(problem: Problem, n: int | None) -> bool:
    """True only if exact arithmetic shows it of every design of n subjects, or of any number.

    What a design estimates depends only on which sequences it has, and grows with them.
    """
    if (sequences := compiled(problem).rules.listed(_MOST_SEQUENCES)) is None:
        return False
    size = min(n or len(sequences), problem.max_sequences or len(sequences), len(sequences))
    # Where labels do not matter, some sequence can be made to start A, B, C… in that order.
    newest = np.maximum.accumulate(sequences, axis=1)
    in_order = (sequences[:, 1:] <= newest[:, :-1] + 1).all(axis=1) & (sequences[:, 0] == 0)
    anchors = np.flatnonzero(in_order).tolist()
    choices: Iterator[tuple[int, ...]] = combinations(range(len(sequences)), size)
    count = comb(len(sequences), size)
    anchoring_saves_work = len(anchors) * size < len(sequences)
    if compiled(problem).symmetry.is_full and anchoring_saves_work:
        count = len(anchors) * comb(len(sequences) - 1, size - 1)
        others = {a: [k for k in range(len(sequences)) if k != a] for a in anchors}
        choices = ((a, *rest) for a in anchors for rest in combinations(others[a], size - 1))
    if count > _MOST_EXACT_DESIGNS:
        return False
    while size and (stack := list(islice(choices, _STACK))):
        if _are_estimable(problem, sequences[np.array(stack)]).any():
            return False
    return True


def nothing_is_estimable_with(problem: Problem, rows: tuple[Row, ...]) -> bool:
    """Whether exact arithmetic shows that no design on these sequences is estimable.

    It is False without a look if the sequences are very many.
    """
    table = np.array([[problem.numbers_of(row) for row in rows]])
    return table.size * problem.t**3 <= _MOST_EXACT_WORK and not _are_estimable(problem, table)[0]


def _are_estimable(problem: Problem, tables: Ints) -> Bools:
    """Say whether each table is estimable. Ranks do not depend on Σ, so the simplest weights will
    do.
    """
    weights, centred = exact_weights(problem.errors.plain)[0], MODELS[problem.model].period_effects
    fit, contrasts = np.ones(len(tables), dtype=bool), _exact_contrasts(problem)
    for of_lambda in (False, True) if problem.criterion == "lambda" else (False,):
        for columns, size in model_matrices(problem, tables, True, of_lambda, centred):
            joint = _joint(columns[fit], weights, centred)
            rank = _pivots(joint)[:, size:].sum(axis=1)
            needed: int | Ints = 1 if of_lambda else problem.t - 1
            if contrasts is not None:
                # Contrasts are estimable just if they add nothing to the rank.
                joint[:, size:, size:] += contrasts.T @ contrasts
                needed = _pivots(joint)[:, size:].sum(axis=1)
            fit[fit] = rank >= needed
    return fit


def _exact_contrasts(problem: Problem) -> Exact | None:
    if problem.terms and problem.factors:
        return np.vstack([of_term(term, problem.factors) for term in problem.terms])
    rows = [primitive(exactly(row)) for row in problem.contrasts or ()]
    return np.array(rows) if rows else None


def _joint(columns: Exact, weights: Exact, centred: bool) -> Exact:
    """Return n Σ X′WX. If `centred`, take (ΣX)′W(ΣX) off it, which takes out the periods."""
    totals, own = (
        columns.sum(axis=1),
        columns.shape[1] * (columns.mT @ (weights @ columns)).sum(axis=1),
    )
    return own - totals.mT @ (weights @ totals) if centred else own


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
