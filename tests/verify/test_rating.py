from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings

from designbuild.design import design_from_table
from designbuild.errors import VerificationError
from designbuild.problem import Problem
from designbuild.verify.rating import rate
from tests import oracle
from tests.strategies import builders_score, problems_with_tables

ORDERS = np.array(list(permutations(range(3))))
D1 = np.vstack([*[ORDERS] * 5, ORDERS[:, [0, 1, 1]]])


def rated(table, **options):
    problem = Problem(periods=table.shape[1], treatments=int(table.max()) + 1, **options)
    return rate(problem, design_from_table(table, problem.treatments))


@settings(max_examples=150)
@given(problems_with_tables())
def test_verifier_and_builder_agree_with_least_squares(case):
    problem, table = case
    t, rating = problem.t, rate(problem, design_from_table(table, problem.treatments))
    joint = oracle.gls_information(
        np.hstack(oracle.incidences(table, t)), [], oracle.sigma_of(problem)
    )
    found = rating.matrices
    assert np.block([[found.c11, found.c12], [found.c12.T, found.c22]]).astype(
        float
    ) == pytest.approx(joint, abs=1e-9)
    value = pytest.approx(oracle.value(problem, table), abs=1e-7)
    assert rating.scores[problem.criterion].value == value
    assert rating.estimable == oracle.estimable(problem, table)
    assert rating.pseudo_symmetric == oracle.pseudo_symmetric(problem, table)
    score = builders_score(problem, table)
    assert score == value if rating.estimable else score < 0


@settings(max_examples=80)
@given(problems_with_tables())
def test_variances_and_degrees_of_freedom_agree_with_least_squares(case):
    problem, table = case
    t, rating = problem.t, rate(problem, design_from_table(table, problem.treatments))
    matrices = oracle.information_matrices(problem, table)
    for i, j in zip(*np.triu_indices(t, 1), strict=True):
        contrast = np.eye(t)[i] - np.eye(t)[j]
        solved = [np.linalg.lstsq(c * (abs(c) > 1e-12), contrast, rcond=1e-10)[0] for c in matrices]
        exists = all(np.allclose(c @ x, contrast) for c, x in zip(matrices, solved, strict=True))
        expected = np.mean([contrast @ x for x in solved]) if exists else np.inf
        assert rating.pairwise_variances[i, j] == pytest.approx(expected, rel=1e-6)
    direct, carried = oracle.incidences(table, t)
    columns = {
        "none": [direct],
        "classical": [direct, carried],
        "proportional": [
            direct + problem.lambda0 * carried,
            carried @ np.e ** np.arange(t)[:, None],
        ],
    }[problem.model]
    n, p = table.shape
    used = np.linalg.matrix_rank(oracle.gls_information(np.hstack(columns), [], np.eye(p)), 1e-8)
    assert rating.residual_df == (n - 1) * (p - 1) - used


def test_the_worst_case_over_tau_is_the_classical_value():
    rng = np.random.default_rng(3)
    table, problem = rng.integers(3, size=(12, 3)), Problem(lambda0=0.3)
    angles = np.linspace(0, np.pi, 400)
    taus = np.outer(np.cos(angles), [1, -1, 0]) + np.outer(np.sin(angles), [1, 1, -2])
    least = min(oracle.phi("E", c) for c in oracle.information_matrices(problem, table, taus))
    assert least - 1e-3 < rated(table, lambda0=0.3).worst_case_e <= least + 1e-9


def test_when_all_start_alike_c22_is_zero_and_nothing_breaks():
    rating = rated(oracle.table_of("11 12 13 11"))
    assert not rating.matrices.c22.any()
    assert rating.estimable and rating.scores["lambda"].value == 0


def test_such_a_design_can_meet_the_bound():
    assert rated(oracle.table_of("11 12 13 " * 100)).proof == "bound"


def test_a_design_within_rounding_error_of_the_bound_is_not_called_optimal():
    table = np.vstack([np.tile(D1, (2777, 1)), ORDERS])
    rating = rated(table)
    assert rating.pseudo_symmetric and rating.scores["E"].efficiency > 1 - 1e-10
    assert rating.proof is None


def test_symmetry_is_judged_exactly():
    williams = oracle.table_of("1243 2314 3421 4132")
    assert rated(williams).pseudo_symmetric
    assert not rated(williams, covariance="ar1", rho=1e-14).pseudo_symmetric


def test_a_design_that_breaks_its_restriction_is_refused():
    with pytest.raises(VerificationError, match="Subjects 31, 32, 33, 34, 35 and 36"):
        rated(D1, no_repeats=True)
