"""Independent values: generalised least squares on the full model matrix, and brute force.

Nothing here uses the package's mathematics.
"""

import re
from functools import lru_cache
from itertools import combinations, combinations_with_replacement, pairwise, product
from string import ascii_letters
from types import SimpleNamespace

import numpy as np
from scipy.linalg import block_diag


def sigma_of(problem):
    return np.array(problem.errors.matrix, dtype=float)


def incidences(table, t, problem=None):
    """Of the treatments, and of those before them."""
    direct = np.eye(t)[np.asarray(table)]
    return direct.reshape(-1, t), shifted(direct, 1, problem).reshape(-1, t)


def shifted(cells, lag, problem):
    runs = cells.reshape(-1, cells.shape[1] // (problem.sessions if problem else 1), cells.shape[2])
    moved = np.roll(runs, lag, axis=1)
    if not (problem and problem.circular):
        moved[:, slice(lag) if lag > 0 else slice(lag, None)] = 0
    return moved.reshape(cells.shape)


def carryover_columns(problem, table):
    """Each model's nuisance columns, written out from its definition."""
    direct, carried = incidences(table, problem.t, problem)
    same = (direct * carried).sum(axis=1, keepdims=True)
    twice, after = (
        shifted(np.eye(problem.t)[np.asarray(table)], k, problem).reshape(direct.shape)
        for k in (2, -1)
    )
    active = np.diag([x not in (problem.placebos or ()) for x in problem.treatments])
    return {
        "classical": [carried],
        "none": [],
        "proportional-known": [],
        "self-mixed": [carried * (1 - same), carried * same],
        "no-self": [carried * (1 - same)],
        "decay": [carried * same],
        "placebo": [carried @ active],
        "second-order": [carried, twice],
        "interaction": [direct * column[:, None] for column in carried.T],
        "interference": [carried, after],
    }[problem.model]


def effect_columns(problem, table):
    """Those of the effects that are compared, and the others."""
    direct, carried = incidences(table, problem.t, problem)
    others = carryover_columns(problem, table)
    if problem.effect == "carryover":
        return others[0], [direct, *others[1:]]
    if problem.effect == "total":
        # What each column is for a subject who has long been on one treatment.
        plain = SimpleNamespace(
            **{**vars(problem), "t": problem.t, "sessions": 1, "circular": False}
        )
        staying = carryover_columns(plain, np.tile(np.arange(problem.t)[:, None], 5))
        others = [own - direct @ steady[2::5] for own, steady in zip(others, staying, strict=True)]
    return direct + problem.lambda0 * carried, others


def gls_information(
    kept, nuisance, sigma, dropout=None, subject_variance=None, period_effects=True, completed=None
):
    """X′ pr⊥(periods | subjects | nuisance) X, after whitening.

    With dropouts, each subject appears once for each length, weighted by its chance.
    """
    p = len(sigma)
    n = len(kept) // p
    fixed = subject_variance is None
    sigma = sigma + (subject_variance or 0) * np.trace(sigma) / p
    whiten, subjects = whitening_and_subjects(
        tuple(map(tuple, sigma)), tuple(dropout or ()), tuple(completed or [p] * n)
    )
    periods = np.tile(np.eye(p) if period_effects else np.ones((p, 1)), (n, 1))
    others = np.hstack([whiten @ np.hstack([periods, *nuisance]), subjects * fixed])
    x = whiten @ kept
    residual = x - others @ np.linalg.lstsq(others, x, rcond=1e-11)[0]
    return residual.T @ residual


@lru_cache(maxsize=4)
def whitening_and_subjects(sigma, dropout, completed):
    """Return the matrix that whitens the errors, and the subjects' whitened columns.

    Neither depends on the treatments, so brute force computes them once for all designs.
    """
    sigma, p = np.array(sigma), len(sigma)
    lengths = [(length, a) for length, a in enumerate(dropout or [0] * (p - 1) + [1], 1) if a]
    roots = [
        np.linalg.inv(np.linalg.cholesky(sigma[:k, :k] / a)) @ np.eye(k, p) for k, a in lengths
    ]
    blocks = [
        roots if k == p else [np.linalg.inv(np.linalg.cholesky(sigma[:k, :k])) @ np.eye(k, p)]
        for k in completed
    ]
    whiten = block_diag(*map(np.vstack, blocks))
    subjects = block_diag(*(root.sum(axis=1, keepdims=True) for own in blocks for root in own))
    return whiten, subjects


def errors_of(problem):
    return sigma_of(problem), problem.dropout, problem.subject_variance


def information_matrices(problem, table, taus=None, completed=None):
    t, errors = problem.t, (*errors_of(problem), problem.model != "interference", completed)
    if problem.model != "proportional":
        return [gls_information(*effect_columns(problem, table), *errors)]
    direct, carried = incidences(table, t, problem)
    kept = direct + problem.lambda0 * carried
    if taus is None:
        differences = [np.eye(t)[i] - np.eye(t)[j] for i, j in combinations(range(t), 2)]
        taus = [problem.tau0] if problem.tau0 else differences
    return [gls_information(kept, [carried @ np.reshape(tau, (t, 1))], *errors) for tau in taus]


def contrasts_of(problem):
    """Any rows with the right mean variance: for factorial terms, from their projection."""
    if problem.control:
        at, unit = problem.treatments.index(problem.control), np.eye(problem.t)
        return np.delete(unit - unit[at], at, axis=0)
    if not problem.terms:
        return problem.contrasts and np.array(problem.contrasts)
    projection = 0
    for term in problem.terms:
        part = np.ones((1, 1))
        for name, levels in problem.factors:
            mean = np.full((len(levels),) * 2, 1 / len(levels))
            part = np.kron(part, np.eye(len(levels)) - mean if name in term.split(":") else mean)
        projection += part
    levels, vectors = np.linalg.eigh(projection)
    return np.sqrt(2) * vectors[:, levels > 0.5].T


def for_contrasts(contrasts, matrix):
    levels, vectors = np.linalg.eigh(matrix)
    parts = (contrasts @ vectors) ** 2
    if parts[:, levels < 1e-9].sum() > 1e-9:
        return 0.0
    return 2 * len(contrasts) / (parts[:, levels >= 1e-9] / levels[levels >= 1e-9]).sum()


def phi(criterion, matrix):
    eigenvalues = np.linalg.eigvalsh(matrix)[1:]
    if criterion == "T":
        return eigenvalues.mean()
    if eigenvalues[0] < 1e-9:
        return 0.0
    means = {"A": 1 / np.mean(1 / eigenvalues), "D": np.exp(np.log(eigenvalues).mean())}
    return means.get(criterion, eigenvalues[0])


def value(problem, table, completed=None):
    if problem.criterion == "lambda":
        direct, carried = incidences(table, problem.t, problem)
        nuisance, errors = [direct + problem.lambda0 * carried], errors_of(problem)
        return np.trace(gls_information(carried, nuisance, *errors, True, completed)) / (
            problem.t - 1
        )
    matrices = information_matrices(problem, table, completed=completed)
    if (contrasts := contrasts_of(problem)) is not None:
        return np.mean([for_contrasts(contrasts, c) for c in matrices])
    return np.mean([phi(problem.criterion, c) for c in matrices])


def estimable(problem, table):
    matrices, contrasts = information_matrices(problem, table), contrasts_of(problem)
    if contrasts is not None:
        return all(for_contrasts(contrasts, c) > 0 for c in matrices)
    connected = all(phi("E", c) > 0 for c in matrices)
    return connected and (problem.criterion != "lambda" or value(problem, table) > 1e-9)


def pseudo_symmetric(problem, table):
    t = problem.t
    if any(np.ptp(np.bincount(cells, minlength=t)) for cells in np.asarray(table).T):
        return False
    joint = gls_information(np.hstack(incidences(table, t, problem)), [], *errors_of(problem))
    off = ~np.eye(t, dtype=bool)
    parts = (joint[:t, :t], joint[:t, t:], joint[t:, t:])
    return all(np.ptp(part[off]) < 1e-9 and np.ptp(part.diagonal()) < 1e-9 for part in parts)


def all_sequences(problem):
    def allowed(sequence):
        runs = [sequence, *np.reshape(sequence, (problem.sessions, -1))]
        labels = [problem.treatments[x] for x in sequence[-1:] * problem.circular + sequence]
        return (
            not (problem.no_repeats and any(np.ptp(uses(run, problem)) > 1 for run in runs))
            and not set(pairwise(labels)) & set(problem.forbid or ())
            and problem.per_subject in (None, uses(sequence, problem))
            and obeys_rules_of_order(problem, sequence)
        )

    return list(filter(allowed, product(range(problem.t), repeat=problem.periods)))


def obeys_rules_of_order(problem, sequence):
    """Each rule as a pattern that may not occur, in a text with a letter for each period."""
    letter = dict(zip(problem.treatments, ascii_letters, strict=False))
    text = "".join(ascii_letters[x] for x in sequence)
    groups = ["".join(map(letter.get, group)) for group in problem.together or ()]
    for place, (name, levels) in enumerate(problem.factors or ()):
        every = list(product(*(own for _, own in problem.factors)))
        for level in levels if name in (problem.hold or ()) else ():
            groups.append(
                "".join(ascii_letters[k] for k, x in enumerate(every) if x[place] == level)
            )
    barred = [f"[{group}][^{group}]+[{group}]" for group in groups]
    for order in problem.in_order or ():
        barred += [f"{letter[late]}.*{letter[early]}" for early, late in combinations(order, 2)]
    barred += [f"{letter[first]}(?!{letter[then]})" for first, then in problem.always or ()]
    for labels, periods in problem.only_in or ():
        closed = set(range(problem.periods)) - {period - 1 for period in periods}
        barred += [f"^.{{{k}}}{letter[label]}" for k in closed for label in labels]
    barred += [rf"(.)\1{{{problem.max_run}}}"] if problem.max_run else []
    cycles = np.reshape(sequence, (problem.cycles, -1)) if problem.cycles else ()
    return not any(re.search(x, text) for x in barred) and all(
        np.ptp(uses(cycle, problem)) <= 1 for cycle in cycles
    )


def uses(cells, problem):
    return tuple(np.bincount(np.ravel(cells), minlength=problem.t).tolist())


def obeys(problem, table):
    """The rules on a whole design."""
    rows = [tuple(problem.treatments[x] for x in row) for row in table]
    counts = [rows.count(row) for row in problem.sequences or ()]
    return (
        len(set(rows)) <= (problem.max_sequences or len(rows))
        and problem.replications in (None, uses(table, problem))
        and not (problem.balanced_periods and any(np.ptp(uses(x, problem)) > 1 for x in table.T))
        and (not counts or (sum(counts) == len(rows) and np.ptp(counts) <= 1))
    )


def all_designs(problem, n):
    tables = map(np.array, combinations_with_replacement(all_sequences(problem), n))
    return (table for table in tables if obeys(problem, table))


def table_of(text):
    """ "123 231" as a table that counts from 0."""
    return np.array([[int(digit) - 1 for digit in word] for word in text.split()])
