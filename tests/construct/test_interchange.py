"""The scores of interchanges, against rating each changed design from scratch."""

import numpy as np
import pytest

from designbuild import Problem
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.search import tuning
from designbuild.construct.search.interchange_scores import Interchanges, cell_parts
from designbuild.construct.search.interchange_walk import interchange, shuffled
from designbuild.core.compiling import compiled
from designbuild.core.criteria import score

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
