"""The rules behind "optimal" and "impossible", against brute force."""

from itertools import product

import numpy as np
import pytest

import designbuild
from designbuild.core.compiling import compiled
from designbuild.core.paper.paper_problem import PAPER_MODELS
from designbuild.core.rivals import rivals
from designbuild.design import design_from_table
from designbuild.problem import Problem
from designbuild.verify import exhaustion
from designbuild.verify.existence import fewest_subjects
from designbuild.verify.rating import rate
from tests import oracle

TINY = [
    (2, 2, 5, {}),
    (3, 2, 3, {"criterion": "lambda", "lambda0": 0.3}),
    (3, 2, 4, {"model": "classical", "covariance": "ar1", "rho": 0.4}),
    (4, 2, 3, {"model": "none", "covariance": "ma1", "rho": -0.3}),
    (2, 3, 4, {"criterion": "D", "lambda0": -0.5}),
    (2, 3, 5, {"model": "classical", "criterion": "T"}),
    (2, 3, 4, {"criterion": "T", "lambda0": 2}),
    (3, 3, 3, {}),
    (3, 3, 6, {"no_repeats": True, "criterion": "A"}),
    (3, 3, 5, {"no_repeats": True, "model": "classical", "criterion": "E"}),
]


@pytest.mark.parametrize(("p", "t", "n", "options"), TINY)
def test_make_and_its_proofs_agree_with_brute_force(p, t, n, options):
    problem = Problem(periods=p, treatments=t, **options)
    tables = list(oracle.all_designs(problem, n))
    values = [oracle.value(problem, table) for table in tables]
    ranked = sorted(zip(values, tables, strict=True), key=lambda entry: -entry[0])
    best = next(value for value, table in ranked if oracle.estimable(problem, table))
    every = np.concatenate(
        [exhaustion.values(problem, x) for x in rivals(compiled(problem), n, -1.0)]
    )
    assert every.max() == pytest.approx(max(values))
    result = designbuild.make(n, periods=p, treatments=t, symmetry="ignore", effort=0.05, **options)
    assert result.value == pytest.approx(best)
    assert max(values) <= result.bound + 1e-9
    assert (result.status == "optimal") == (best > max(values) - 1e-9)
    for value, table in ranked[:25]:
        rating = rate(problem, design_from_table(table, problem.treatments))
        assert bool(rating.proof) == (rating.estimable and value > max(values) - 1e-9)


@pytest.mark.parametrize(
    ("size", "model"),
    list(product([(2, 2), (3, 2), (2, 3), (3, 3), (2, 4), (4, 3), (4, 2)], PAPER_MODELS)),
)
def test_too_few_subjects_means_that_nothing_is_estimable(size, model):
    for criterion in ("A", "lambda") if model == "proportional" else ("A",):
        problem = Problem(periods=size[0], treatments=size[1], model=model, criterion=criterion)
        designs = oracle.all_designs(problem, fewest_subjects(problem) - 1)
        assert not any(oracle.estimable(problem, table) for table in designs)


def test_ab_ba_is_never_estimable_with_carryover():
    for model, lambda0 in (("classical", 0), ("proportional", 0), ("proportional", 0.5)):
        problem = Problem(periods=2, model=model, lambda0=lambda0, no_repeats=True)
        assert not any(oracle.estimable(problem, table) for table in oracle.all_designs(problem, 7))
        with pytest.raises(designbuild.NoDesignError, match="model='none'") as raised:
            designbuild.make(7, periods=2, model=model, lambda0=lambda0, no_repeats=True)
        assert raised.value.proved


def test_a_large_size_is_left_unproved():
    assert rivals(compiled(Problem(treatments=5)), 23, 20.0) is None
