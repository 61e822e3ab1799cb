import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import designbuild
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.exchange import Ledger, exchange
from designbuild.construct.groups import portfolio, trivial_group
from designbuild.construct.guide import Guide
from designbuild.construct.orbit_search import random_start
from designbuild.construct.walk import Walk
from designbuild.core.approximate import approximate_optimum
from designbuild.core.information import stacked_information
from designbuild.problem import build_problem
from tests import oracle
from tests.strategies import problems, problems_with_tables


def loss(guide, draft):
    cost, features = guide.totals(draft.sequences, draft.counts)
    return cost + features @ features


@given(problems_with_tables(), st.integers(0, 99))
def test_low_rank_updates_equal_full_recomputation(case, seed):
    (problem, table), rng = case, np.random.default_rng(seed)
    ledger = Ledger(problem, Draft.of(table))
    for _ in range(8):
        rows = rng.permutation(len(table))[:2]
        new = rng.integers(problem.t, size=(len(rows), problem.periods))
        ledger.commit(table[rows], new)
        table[rows] = new
        assert ledger.joint == pytest.approx(stacked_information(problem, table), abs=1e-9)


@settings(max_examples=40)
@given(problems(), st.integers(0, 99))
def test_a_walk_among_orbits_tracks_the_loss_of_the_developed_design(problem, seed):
    rng = np.random.default_rng(seed)
    group = rng.choice(portfolio(problem.t))
    n = 4 * group.order
    walk = Walk(Guide(problem, n, group), random_start(problem, 4, rng), rng, Budget(1))
    for _ in range(10):
        walk.step(-np.inf)
    plain = Guide(problem, n, trivial_group(problem.t))
    assert walk.loss == pytest.approx(loss(plain, walk.draft(walk.rows).developed(group)), abs=1e-8)


def test_scores_of_single_and_paired_moves_are_the_true_changes_in_loss():
    problem, rng = build_problem(treatments=4, lambda0=0.2), np.random.default_rng(0)
    guide = Guide(problem, 9, trivial_group(4))
    walk = Walk(guide, random_start(problem, 9, rng), rng, Budget(1))
    scores = walk.scores(np.inf)
    top, together = walk.pair_scores(scores)

    def change(*moves):
        rows = walk.rows.copy()
        for row, slot in (divmod(move, walk.breadth) for move in moves):
            rows[row] = walk.candidates[row, slot]
        return pytest.approx(loss(guide, Draft.of(rows)) - walk.loss, abs=1e-6)

    assert all(scores[move] == change(move) for move in top)
    pairs = np.argwhere(np.isfinite(together))[::20]
    assert len(pairs) > 10 and all(together[i, j] == change(top[i], top[j]) for i, j in pairs)


@pytest.mark.parametrize(
    "options", [{"model": "classical"}, {"criterion": "D", "lambda0": 0.2}, {"model": "none"}]
)
def test_the_guide_predicts_the_true_loss_near_the_optimum(options):
    problem = build_problem(treatments=4, **options)
    table = designbuild.make(41, treatments=4, effort=0.05, **options).design.table
    true = 41 - oracle.value(problem, table) / approximate_optimum(problem).bound
    guide = Guide(problem, 41, trivial_group(4))
    assert loss(guide, Draft.of(table)) == pytest.approx(true, rel=0.25)


def test_exchange_makes_a_confounded_design_estimable():
    problem = build_problem(treatments=4, model="classical")
    start = Draft.of(oracle.table_of("1111 " * 5))
    found = exchange(problem, start, np.random.default_rng(0), Budget(0.1))
    assert found.n == 5 and oracle.estimable(problem, found.table)
