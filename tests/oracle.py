"""Independent values: generalised least squares on the full model matrix, and brute force.

Nothing here uses the package's mathematics.
"""

from itertools import combinations, combinations_with_replacement, pairwise, product

import numpy as np
from scipy.linalg import block_diag


def sigma_of(problem):
    return np.array(problem.errors.matrix, dtype=float)


def incidences(table, t):
    direct = np.eye(t)[np.asarray(table)]
    carried = np.zeros_like(direct)
    carried[:, 1:] = direct[:, :-1]
    return direct.reshape(-1, t), carried.reshape(-1, t)


def carryover_columns(problem, table):
    """Each model's nuisance columns, written out from its definition."""
    direct, carried = incidences(table, problem.t)
    same = (direct * carried).sum(axis=1, keepdims=True)
    twice = np.zeros((*np.shape(table), problem.t))
    twice[:, 1:] = carried.reshape(twice.shape)[:, :-1]
    return {
        "classical": [carried],
        "none": [],
        "proportional-known": [],
        "self-mixed": [carried * (1 - same), carried * same],
        "no-self": [carried * (1 - same)],
        "decay": [carried * same],
        "placebo": [carried[:, [x not in (problem.placebos or ()) for x in problem.treatments]]],
        "second-order": [carried, twice.reshape(direct.shape)],
        "interaction": [direct * column[:, None] for column in carried.T],
    }[problem.model]


def gls_information(kept, nuisance, sigma, dropout=None, subject_variance=None):
    """X′ pr⊥(periods | subjects | nuisance) X, after whitening.

    With dropouts, each subject appears once for each length, weighted by its chance.
    """
    p = len(sigma)
    n = len(kept) // p
    fixed = subject_variance is None
    sigma = sigma + (subject_variance or 0) * np.trace(sigma) / p
    lengths = [(length, a) for length, a in enumerate(dropout or [0] * (p - 1) + [1], 1) if a]
    roots = [
        np.linalg.inv(np.linalg.cholesky(sigma[:k, :k] / a)) @ np.eye(k, p) for k, a in lengths
    ]
    whiten = np.vstack([np.kron(np.eye(n), root) for root in roots])
    periods = np.kron(np.ones((n, 1)), np.eye(p))
    subjects = block_diag(*(np.kron(np.eye(n), root.sum(axis=1, keepdims=True)) for root in roots))
    others = np.hstack([whiten @ np.hstack([periods, *nuisance]), subjects * fixed])
    x = whiten @ kept
    residual = x - others @ np.linalg.lstsq(others, x, rcond=1e-11)[0]
    return residual.T @ residual


def errors_of(problem):
    return sigma_of(problem), problem.dropout, problem.subject_variance


def information_matrices(problem, table, taus=None):
    t, errors = problem.t, errors_of(problem)
    direct, carried = incidences(table, t)
    kept = direct + problem.lambda0 * carried
    if problem.model != "proportional":
        return [gls_information(kept, carryover_columns(problem, table), *errors)]
    if taus is None:
        differences = [np.eye(t)[i] - np.eye(t)[j] for i, j in combinations(range(t), 2)]
        taus = [problem.tau0] if problem.tau0 else differences
    return [gls_information(kept, [carried @ np.reshape(tau, (t, 1))], *errors) for tau in taus]


def against_control(problem, matrix):
    contrasts = np.eye(problem.t) - np.eye(problem.t)[problem.treatments.index(problem.control)]
    variances = contrasts @ np.linalg.pinv(matrix, 1e-10) @ contrasts.T
    return 2 * (problem.t - 1) / np.trace(variances) if phi("E", matrix) else 0.0


def phi(criterion, matrix):
    eigenvalues = np.linalg.eigvalsh(matrix)[1:]
    if criterion == "T":
        return eigenvalues.mean()
    if eigenvalues[0] < 1e-9:
        return 0.0
    means = {"A": 1 / np.mean(1 / eigenvalues), "D": np.exp(np.log(eigenvalues).mean())}
    return means.get(criterion, eigenvalues[0])


def value(problem, table):
    if problem.criterion == "lambda":
        direct, carried = incidences(table, problem.t)
        nuisance = [direct + problem.lambda0 * carried]
        return np.trace(gls_information(carried, nuisance, *errors_of(problem))) / (problem.t - 1)
    if problem.control:
        return np.mean([against_control(problem, c) for c in information_matrices(problem, table)])
    return np.mean([phi(problem.criterion, c) for c in information_matrices(problem, table)])


def estimable(problem, table):
    connected = all(phi("E", c) > 0 for c in information_matrices(problem, table))
    return connected and (problem.criterion != "lambda" or value(problem, table) > 1e-9)


def pseudo_symmetric(problem, table):
    t = problem.t
    if any(np.ptp(np.bincount(cells, minlength=t)) for cells in np.asarray(table).T):
        return False
    joint = gls_information(np.hstack(incidences(table, t)), [], *errors_of(problem))
    off = ~np.eye(t, dtype=bool)
    parts = (joint[:t, :t], joint[:t, t:], joint[t:, t:])
    return all(np.ptp(part[off]) < 1e-9 and np.ptp(part.diagonal()) < 1e-9 for part in parts)


def all_sequences(problem):
    sequences = product(range(problem.t), repeat=problem.periods)
    return [
        sequence
        for sequence in sequences
        if not problem.no_repeats or np.ptp(np.bincount(sequence, minlength=problem.t)) <= 1
        if not set(pairwise(problem.treatments[x] for x in sequence)) & set(problem.forbid or ())
    ]


def all_designs(problem, n):
    return map(np.array, combinations_with_replacement(all_sequences(problem), n))


def table_of(text):
    """ "123 231" as a table that counts from 0."""
    return np.array([[int(digit) - 1 for digit in word] for word in text.split()])
