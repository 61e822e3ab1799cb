"""Independent values: generalised least squares on the full model matrix, and brute force.

Nothing here uses the package's mathematics.
"""

from itertools import combinations, combinations_with_replacement, product

import numpy as np


def sigma_of(problem):
    return np.array(problem.covariance.matrix, dtype=float)


def incidences(table, t):
    direct = np.eye(t)[np.asarray(table)]
    carried = np.zeros_like(direct)
    carried[:, 1:] = direct[:, :-1]
    return direct.reshape(-1, t), carried.reshape(-1, t)


def gls_information(kept, nuisance, sigma):
    """X′ pr⊥(periods | subjects | nuisance) X, after whitening."""
    p = len(sigma)
    n = len(kept) // p
    whiten = np.kron(np.eye(n), np.linalg.inv(np.linalg.cholesky(sigma)))
    periods, subjects = np.kron(np.ones((n, 1)), np.eye(p)), np.kron(np.eye(n), np.ones((p, 1)))
    others = whiten @ np.hstack([periods, subjects, *nuisance])
    x = whiten @ kept
    residual = x - others @ np.linalg.lstsq(others, x, rcond=1e-11)[0]
    return residual.T @ residual


def information_matrices(problem, table, taus=None):
    t, sigma = problem.t, sigma_of(problem)
    direct, carried = incidences(table, t)
    if problem.model != "proportional":
        return [gls_information(direct, [carried] if problem.model == "classical" else [], sigma)]
    if taus is None:
        taus = [np.eye(t)[i] - np.eye(t)[j] for i, j in combinations(range(t), 2)]
    kept = direct + problem.lambda0 * carried
    return [gls_information(kept, [carried @ np.reshape(tau, (t, 1))], sigma) for tau in taus]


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
        return np.trace(gls_information(carried, nuisance, sigma_of(problem))) / (problem.t - 1)
    return np.mean([phi(problem.criterion, c) for c in information_matrices(problem, table)])


def estimable(problem, table):
    connected = all(phi("E", c) > 0 for c in information_matrices(problem, table))
    return connected and (problem.criterion != "lambda" or value(problem, table) > 1e-9)


def pseudo_symmetric(problem, table):
    t = problem.t
    if any(np.ptp(np.bincount(cells, minlength=t)) for cells in np.asarray(table).T):
        return False
    joint = gls_information(np.hstack(incidences(table, t)), [], sigma_of(problem))
    off = ~np.eye(t, dtype=bool)
    parts = (joint[:t, :t], joint[:t, t:], joint[t:, t:])
    return all(np.ptp(part[off]) < 1e-9 and np.ptp(part.diagonal()) < 1e-9 for part in parts)


def all_sequences(problem):
    sequences = product(range(problem.t), repeat=problem.periods)
    return [
        sequence
        for sequence in sequences
        if not problem.no_repeats or np.ptp(np.bincount(sequence, minlength=problem.t)) <= 1
    ]


def all_designs(problem, n):
    return map(np.array, combinations_with_replacement(all_sequences(problem), n))


def table_of(text):
    """ "123 231" as a table that counts from 0."""
    return np.array([[int(digit) - 1 for digit in word] for word in text.split()])
