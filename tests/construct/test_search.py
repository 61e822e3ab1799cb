import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import designbuild
from designbuild.construct.algebra.groups import groups_for, portfolio
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.search.exchange_walk import exchange
from designbuild.construct.search.guide import Guide, criterion_term
from designbuild.construct.search.walk import Rated, walk
from designbuild.core.bounds import bound_of
from designbuild.core.compiling import compiled
from designbuild.problem import Problem
from tests import oracle
from tests.strategies import problems


def guide_for(problem, n):
    return Guide([criterion_term(compiled(problem), n)])


def loss(guide, table):
    costs, features = guide(table)
    return costs.sum() + (features.sum(axis=0) ** 2).sum()


@settings(max_examples=40)
@given(problems(), st.integers(0, 99))
def test_the_guide_among_orbits_gives_the_loss_of_the_developed_design(problem, seed):
    assume(problem.criterion != "E" and bound_of(compiled(problem)).upper > 1e-6)
    rng = np.random.default_rng(seed)
    group = rng.choice(portfolio(problem.t))
    plain, sample = guide_for(problem, 40), rng.integers(problem.t, size=(400, problem.periods))
    among = plain.among_orbits(group, sample, plain(sample[:1])[1].shape[1])
    assert loss(among, sample[:3]) == pytest.approx(loss(plain, group.develop(sample[:3])), 1e-4)


def test_a_walk_knows_the_loss_of_every_design_that_it_visits_and_lowers_it():
    problem, rng = Problem(treatments=4, periods=3, lambda0=0.2), np.random.default_rng(0)
    guide, every = guide_for(problem, 9), np.array(oracle.all_sequences(problem))
    pool = Rated(every, *guide(every), np.arange(len(every), dtype=float))

    def anything(rows):
        return pool.at(np.tile(np.arange(len(every)), (*rows.costs.shape, 1)))

    starts = pool.at(rng.integers(len(every), size=(2, 9)))
    visits, losses = walk(starts, np.zeros(pool.features.shape[1]), anything, 12, rng)
    assert losses == pytest.approx([loss(guide, table) for table in visits], abs=1e-4)
    assert losses.min() < losses[0] / 3


@pytest.mark.parametrize(
    "options",
    [
        {"model": "classical"},
        {"criterion": "D", "lambda0": 0.2},
        {"model": "none"},
        {"model": "classical", "control": "B"},
    ],
)
def test_the_guide_predicts_the_true_loss_near_the_optimum(options):
    problem = Problem(treatments=4, **options)
    table = designbuild.make(41, problem=problem, effort=0.05).design.table
    true = 41 - oracle.value(problem, table) / bound_of(compiled(problem)).upper
    assert loss(guide_for(problem, 41), table) == pytest.approx(true, rel=0.3)


def test_exchange_makes_a_confounded_design_estimable():
    problem = Problem(treatments=4, model="classical")
    start = Draft.of(oracle.table_of("1111 " * 5))
    found = exchange(compiled(problem), start, 20, np.random.default_rng(0), Budget(0.1))
    assert found.n == 5 and oracle.estimable(problem, found.table)


@pytest.mark.parametrize(
    "options",
    [{"control": "B"}, {"forbid": ["A>B", "C>D"]}, {"tau0": [-3, -1, 1, 3]}],
)
def test_every_group_that_is_searched_leaves_the_problem_as_it_is(options):
    problem = Problem(treatments=4, periods=3, **options)
    allowed = oracle.all_sequences(problem)
    table = np.random.default_rng(0).choice(allowed, 12)
    groups = groups_for(compiled(problem).symmetry, 24)
    assert groups
    for relabelling in np.vstack([group.elements for group in groups]):
        assert set(map(tuple, relabelling[allowed].tolist())) == set(allowed)
        assert oracle.value(problem, relabelling[table]) == pytest.approx(
            oracle.value(problem, table)
        )


def test_nine_treatments_get_a_row_complete_square():
    # At the default effort it is a matter of luck, since ties fall differently by processor.
    table = designbuild.make(9, treatments=9, effort=4).design.table
    assert len(set(zip(table[:, :-1].ravel(), table[:, 1:].ravel(), strict=True))) == 72


@pytest.mark.parametrize(("t", "n"), [(5, 29), (6, 41)])
def test_two_periods_are_as_good_as_all_ordered_pairs_in_turn(t, n):
    pairs = [first + second for first in "ABCDEF"[:t] for second in "ABCDEF"[:t]]
    by_hand = designbuild.check((pairs * 2)[:n])
    made = designbuild.make(n=n, periods=2, treatments=t, symmetry="ignore")
    assert made.value >= by_hand.value * (1 - 1e-9)
