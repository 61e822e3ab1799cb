from itertools import permutations, product

import numpy as np
import pytest

import designbuild
from designbuild.construct.algebra.groups import portfolio, trivial_group
from designbuild.construct.budget import Budget
from designbuild.construct.cpsat import assignment
from designbuild.construct.cpsat.solver import IntegerModel
from designbuild.construct.cpsat.symmetry_model import small_pair_weights
from designbuild.construct.cpsat.theorem4 import theorem4_kernels
from designbuild.core.paper.optimum import approximate_optimum
from designbuild.core.paper.rounding import nearby_classes, ranked_roundings
from designbuild.problem import Problem
from tests import oracle
from tests.strategies import paper


def balanced_designs(p, t, n):
    """Every design with balanced periods, up to the order of its subjects."""
    first = np.repeat(np.arange(t), n // t)
    columns = set(permutations(first.tolist()))
    tables = {
        tuple(sorted(zip(first, *rest, strict=True))) for rest in product(columns, repeat=p - 1)
    }
    return [np.array(table) for table in tables]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model": "none"},
        {"criterion": "lambda", "lambda0": 0.5},
        {"covariance": "ar1", "rho": 0.5, "criterion": "A"},
    ],
)
@pytest.mark.parametrize(
    ("p", "t", "n"),
    [
        (2, 2, 2),
        (2, 2, 4),
        (2, 2, 6),
        (3, 2, 2),
        (4, 2, 4),
        (2, 3, 3),
        (2, 3, 6),
        (3, 3, 3),
        (3, 3, 6),
        (4, 3, 3),
        (2, 4, 4),
        (3, 4, 4),
        (2, 4, 8),
    ],
)
def test_require_agrees_with_brute_force(p, t, n, options):
    problem = Problem(periods=p, treatments=t, **options)
    values = [
        oracle.value(problem, table)
        for table in balanced_designs(p, t, n)
        if oracle.pseudo_symmetric(problem, table) and oracle.estimable(problem, table)
    ]
    request = {"periods": p, "treatments": t, "symmetry": "require", "effort": 0.3, **options}
    if values:
        assert designbuild.make(n, **request).value == pytest.approx(max(values))
    else:
        with pytest.raises(designbuild.NoDesignError) as raised:
            designbuild.make(n, **request)
        assert raised.value.proved


def test_roundings_are_ranked_and_start_with_the_best_counts():
    problem = Problem(periods=3, treatments=3)
    ranked = ranked_roundings(paper(problem), 20)
    assert all(rounding.counts.sum() == 20 and rounding.counts.min() >= 0 for rounding in ranked)
    assert np.all(np.diff([rounding.merit for rounding in ranked]) < 1e-9)
    assert ranked[0].counts[:2].tolist() == [3, 17]


def test_rounding_sees_the_whole_optimal_face():
    classes = nearby_classes(paper(periods=5, treatments=3))
    assert sum(len(entry.blocks) for entry in classes if entry.on_face) == 15


def test_blocks_make_up_for_one_another():
    problem = Problem()
    outcome = assignment.assign(
        paper(problem), ranked_roundings(paper(problem), 54)[0], trivial_group(3), Budget(5)
    )
    table = outcome.draft.table
    repeats = table[:, 1] == table[:, 2]
    assert outcome.verdict == "found" and repeats.sum() == 9
    assert oracle.pseudo_symmetric(problem, table)
    assert not oracle.pseudo_symmetric(problem, table[repeats])


def test_the_three_verdicts():
    problem = Problem()
    best = ranked_roundings(paper(problem), 12)[0]
    assert (
        assignment.assign(paper(problem), best, trivial_group(3), Budget(5)).verdict == "impossible"
    )
    problem = Problem(periods=4, treatments=6, no_repeats=True)
    only = ranked_roundings(paper(problem), 30)[0]
    assert (
        assignment.assign(paper(problem), only, trivial_group(6), Budget(1e-4)).verdict
        == "undecided"
    )
    verdicts = {
        assignment.assign(paper(problem), only, g, Budget(0.1)).verdict for g in portfolio(6)
    }
    assert "found" in verdicts


def test_an_awkward_covariance_is_solved_but_never_called_impossible():
    options = {"covariance": "ar1", "rho": 0.123456789, "periods": 4, "treatments": 3}
    problem = Problem(**options)
    assert not small_pair_weights(problem.errors)[1]
    outcome = assignment.best_over_all_blocks(paper(problem), 6, trivial_group(3), 0, Budget(5))
    assert oracle.pseudo_symmetric(problem, outcome.draft.table)


@pytest.mark.parametrize(
    ("p", "t", "n", "options"),
    [
        (3, 4, 32, {}),
        (4, 5, 75, {}),
        (3, 3, 6, {"criterion": "lambda"}),
        (3, 4, 4, {"model": "none"}),
    ],
)
def test_theorem_4_solutions_meet_the_bound(p, t, n, options):
    problem = Problem(periods=p, treatments=t, **options)
    cyclic = next(group for group in portfolio(t) if group.name == f"Z{t}")
    outcome = assignment.assign_theorem4(
        paper(problem), theorem4_kernels(paper(problem)), n, cyclic, Budget(5)
    )
    bound = n * approximate_optimum(paper(problem)).bound
    assert oracle.value(problem, outcome.draft.table) == pytest.approx(bound)


def test_coefficients_that_the_solver_would_mangle_are_refused():
    model = IntegerModel(np.array([10**5, 10**5]))
    for row in (np.array([0.5, 1]), np.array([2**60, 1])):
        with pytest.raises(OverflowError):
            model.add_equal(row, 1)
