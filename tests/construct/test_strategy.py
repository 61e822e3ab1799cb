from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import designbuild
from designbuild.construct.algebra.squares import williams
from designbuild.problem.run_options import SYMMETRY_MODES
from tests import oracle
from tests.strategies import problems


@settings(max_examples=50)
@given(problems(), st.integers(1, 16), st.sampled_from(SYMMETRY_MODES), st.booleans())
def test_every_request_gets_a_true_answer(problem, n, symmetry, no_repeats):
    problem = replace(problem, no_repeats=no_repeats)
    try:
        result = designbuild.make(n, symmetry=symmetry, effort=0.02, **problem.to_dict())
    except designbuild.NoDesignError:
        ab_ba = no_repeats and problem.t == problem.periods == 2
        assert symmetry == "require" or ab_ba or n < 2 * problem.t
        return
    table = result.design.table
    assert table.shape == (n, problem.periods)
    assert set(map(tuple, table.tolist())) <= set(oracle.all_sequences(problem))
    assert oracle.estimable(problem, table)
    assert result.value == pytest.approx(oracle.value(problem, table), rel=1e-7)
    assert result.value <= result.bound
    assert result.pseudo_symmetric or symmetry != "require"


def test_prefer_gives_up_symmetry_only_for_a_real_gain():
    assert not designbuild.make(9).pseudo_symmetric  # symmetric: 78%; else 98%
    preferred, best = (
        designbuild.make(12, treatments=4, periods=3, symmetry=mode)
        for mode in ("prefer", "ignore")
    )
    assert preferred.pseudo_symmetric and preferred.value <= best.value <= 1.005 * preferred.value


def test_the_same_call_gives_the_same_design_whatever_the_seed():
    first, second = (designbuild.make(13, treatments=5, effort=0.1, seed=seed) for seed in (1, 2))
    assert first.design == second.design
    assert first.allocation != second.allocation


def test_without_carryover_ties_go_to_a_williams_square():
    table = designbuild.make(4, treatments=4, model="none").design.table
    neighbours = Counter(zip(table[:, :-1].ravel(), table[:, 1:].ravel(), strict=True))
    assert len(neighbours) == 12 and set(neighbours.values()) == {1}


def test_without_carryover_two_treatments_give_ab_ba():
    result = designbuild.make(12, treatments=2, model="none")
    assert result.design.sequences == {("A", "B"): 6, ("B", "A"): 6}


def test_ties_go_to_fewer_distinct_sequences():
    assert len(designbuild.make(12, treatments=4, criterion="A").design.sequences) == len(
        williams(4)
    )


def test_a_time_limit_that_is_over_at_once_still_gives_a_design():
    result = designbuild.make(23, treatments=5, time_limit=1e-9, effort=1000)
    assert result.estimable and result.n == 23


def test_progress_reports_a_rising_efficiency():
    seen = []
    designbuild.make(17, treatments=4, effort=0.1, progress=lambda _, best: seen.append(best))
    assert seen[-1] > 0.9 and np.all(np.diff(seen) >= -1e-12)


def test_a_search_that_gives_up_does_not_say_impossible():
    with pytest.raises(designbuild.NoDesignError, match="Undecided") as raised:
        designbuild.make(15, treatments=15, symmetry="require", effort=0.01)
    assert not raised.value.proved and raised.value.nearest == (30,)


@pytest.mark.parametrize(("model", "periods"), [("second-order", 4), ("decay", 5)])
def test_a_required_symmetric_design_is_no_worse_than_a_union_of_smaller_ones(model, periods):
    size = {"treatments": 4, "periods": periods, "symmetry": "require", "effort": 0.1}
    parts = [designbuild.make(24, model=model, **size), designbuild.make(4, model="none", **size)]
    union = designbuild.check([*parts[0].design, *parts[1].design], model=model)
    made = designbuild.make(28, model=model, **size)
    assert union.pseudo_symmetric and made.pseudo_symmetric
    assert made.value >= 0.99 * union.value
