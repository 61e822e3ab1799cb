"""The scores of interchanges, against rating each changed design from scratch."""

import numpy as np
import pytest

import designbuild
from designbuild import Problem
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.search import tuning
from designbuild.construct.search.interchange_scores import Interchanges, cell_parts
from designbuild.construct.search.interchange_walk import interchange, shuffled
from designbuild.core.compiling import compiled
from designbuild.core.criteria import score
from tests import oracle

PROBLEMS = [
    {"model": "none"},
    {"model": "classical"},
    {"model": "classical", "covariance": "ar1", "rho": 0.5, "control": "A"},
    {"model": "classical", "effect": "total", "circular": True},
    {"model": "classical", "subject_variance": 2, "sessions": 2},
    {"model": "classical", "dropout": "0,0,0.3,0.7"},
    {"model": "placebo"},
    {"model": "second-order"},
    {"model": "interference"},
    {"model": "proportional-known", "lambda0": 0.3},
]


COUNTS = np.array([1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3, 5])


def variance_of(problem, rows):
    return problem.estimand.kept / score(problem, rows, COUNTS)


@pytest.mark.parametrize("options", PROBLEMS, ids=str)
def test_every_move_is_scored_exactly(monkeypatch, options):
    monkeypatch.setattr(tuning, "RIDGE", 1e-9)
    problem = compiled(Problem(treatments=4, periods=4, criterion="A", **options))
    table = np.random.default_rng(1).integers(4, size=(12, 4)).astype(np.int8)
    state = Interchanges(problem, Draft(table, COUNTS), Draft(table, COUNTS), may_change=True)
    state.make(1, 0)
    assert state.variance == pytest.approx(variance_of(problem, state.rows))
    for (period, move), change in np.ndenumerate(state.changes()):
        held, pair = state.held.copy(), [state.first[move], state.second[move]]
        held[period, pair] = held[period, pair[::-1]]
        assert state.variance + change == pytest.approx(variance_of(problem, held.T[:12]), rel=1e-5)


def test_a_model_whose_cells_do_not_add_up_is_not_served():
    assert cell_parts(compiled(Problem(model="self-mixed"))) is None


def test_interchanges_keep_the_rules_and_every_periods_counts():
    rules = {"no_repeats": True, "balanced_periods": True}
    problem = compiled(Problem(treatments=7, periods=3, model="classical", **rules))
    start, rng = Draft.of((np.arange(14)[:, None] + [0, 1, 2]) % 7), np.random.default_rng(0)
    mixed = shuffled(problem, start, 1, rng)
    found = interchange(problem, mixed, 30, rng, Budget(10))
    for design in (mixed, found):
        assert all(len(set(row)) == 3 for row in design.table.tolist())
        assert all((np.bincount(period) == 2).all() for period in design.table.T)
    assert score(problem, found.sequences, found.counts) > score(
        problem, start.sequences, start.counts
    )


def test_one_added_subject_has_nobody_to_interchange_with():
    added = designbuild.extend(["AB", "BA"] * 2, 1, model="none", balanced_periods=True)
    assert added.design.n == 5


@pytest.mark.parametrize(
    "options",
    [
        {"treatments": 5, "periods": 6, "model": "none", "forbid": "B>A"},
        {"treatments": 3, "periods": 4, "contrasts": "B - A", "tau0": [0, 1, 2]},
    ],
)
def test_walks_on_a_few_rows_do_not_crowd_out_the_others_in_a_large_design(options):
    assert designbuild.make(400, effort=0.2, **options).efficiency > 0.98


def test_a_sparse_design_without_carryover_is_as_good_as_blocksdesigns():
    problem = Problem(periods=2, treatments=16, model="none")
    made = designbuild.make(40, problem=problem)
    # This is the value of the design from the R package blocksdesign 4.9.
    assert oracle.value(problem, made.design.table) > 2.394957


def test_a_low_effort_still_walks_on_the_criterion_where_the_guide_is_useless():
    hasty = designbuild.make(31, periods=2, treatments=3, criterion="lambda", effort=0.1)
    assert hasty.efficiency > 0.9
