from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import designbuild
from designbuild.core.compiling import compiled
from designbuild.core.criteria import evaluate
from designbuild.core.paper.blocks import members
from designbuild.core.paper.optimum import approximate_optimum
from tests import oracle
from tests.strategies import paper, problems, problems_with_tables


@settings(max_examples=200)
@given(problems(most_periods=7, most_treatments=8))
def test_the_certificate_is_one(problem):
    for posed in (problem, replace(problem, no_repeats=True)):
        assert approximate_optimum(paper(posed)).certificate == pytest.approx(1, abs=1e-9)


@settings(max_examples=150)
@given(problems_with_tables())
def test_no_design_beats_its_bound(case):
    problem, table = case
    assert (
        oracle.value(problem, table)
        <= len(table) * approximate_optimum(paper(problem)).bound + 1e-8
    )


@given(problems(most_periods=4, most_treatments=4))
def test_the_symmetric_design_with_the_optimal_weights_meets_the_bound(problem):
    best = approximate_optimum(paper(problem))
    parts = [members(block, problem.t) for block in best.sequences]
    shares = np.repeat(best.weights / [len(part) for part in parts], [len(part) for part in parts])
    posed = compiled(problem)
    value, _ = evaluate(posed.estimand, posed.information(np.vstack(parts), shares), posed.unit)
    assert value == pytest.approx(best.bound, rel=1e-8)


@pytest.mark.parametrize("rho", [None, 0.4])
def test_with_two_treatments_all_criteria_agree(rho):
    covariance = {"covariance": "ar1", "rho": rho} if rho else {}
    values = [
        designbuild.optimum(treatments=2, periods=5, criterion=c, lambda0=0.7, **covariance).value
        for c in "ADET"
    ]
    assert values == pytest.approx([values[0]] * 4)


def test_without_carryover_c22_is_zero_and_ties_go_to_the_classical_model():
    best = designbuild.optimum(periods=4, treatments=3, model="none")
    assert (best.weights, best.exact_value) == ({"1233": 1}, Fraction(5, 4))
    assert {block["c22"] for block in best.to_dict()["blocks"]} == {0}


def test_a_guess_of_x_star_makes_all_criteria_agree():
    assert {designbuild.optimum(criterion=c, lambda0=0.5).exact_value for c in "ADET"} == {
        Fraction(29, 36)
    }


def test_an_optimum_that_estimates_nothing_still_gives_a_bound():
    best = designbuild.optimum(periods=2, treatments=3, criterion="T", lambda0=2)
    assert (best.weights, best.certificate) == ({"11": 1}, 1)


def test_an_irrational_optimum_is_not_given_as_a_fraction():
    best = designbuild.optimum(periods=6, treatments=2, covariance="ma1", rho=-0.5)
    assert best.exact_weights is None and best.exact_value is None


def test_the_whole_optimal_face_is_listed():
    assert len(designbuild.optimum(periods=5, treatments=3).to_dict()["Q"]) == 15


def test_many_periods_give_kushners_weights():
    best = approximate_optimum(paper(periods=20, treatments=20))
    assert best.weights == pytest.approx([1 / 380, 379 / 380])
