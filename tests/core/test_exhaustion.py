"""The rules that call a size impossible without a search, against brute force."""

from itertools import product

import pytest

import designbuild
from designbuild.core.compiling import compiled
from designbuild.core.paper.paper_problem import PAPER_MODELS
from designbuild.core.rivals import rivals
from designbuild.problem import Problem
from designbuild.verify.existence import fewest_subjects
from tests import oracle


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
