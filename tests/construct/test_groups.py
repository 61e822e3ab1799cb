import math

import numpy as np
import pytest

from designbuild.construct.algebra.fields import field
from designbuild.construct.algebra.groups import portfolio
from designbuild.construct.algebra.squares import williams
from designbuild.construct.cpsat.orbit_listing import orbits_of
from tests import oracle


@pytest.mark.parametrize("order", [2, 3, 4, 8, 9, 16, 25, 27, 29])
def test_fields_obey_the_axioms(order):
    add, multiply = field(order).add, field(order).multiply
    a, b, c = np.indices((order,) * 3)
    assert (multiply[a, add[b, c]] == add[multiply[a, b], multiply[a, c]]).all()
    assert (multiply[a, multiply[b, c]] == multiply[multiply[a, b], c]).all()
    assert (np.sort(multiply[1:]) == np.arange(order)).all()


def test_other_orders_have_no_field():
    assert [order for order in range(1, 16) if field(order) is None] == [1, 6, 10, 12, 14, 15]


@pytest.mark.parametrize("t", range(2, 31))
def test_each_group_is_closed_and_made_of_permutations(t):
    rng = np.random.default_rng(t)
    for group in portfolio(t):
        assert (np.sort(group.elements) == np.arange(t)).all(), group.name
        known = set(map(bytes, group.elements))
        for element in rng.choice(group.elements, 4):
            assert set(map(bytes, element[group.elements])) == known, group.name


@pytest.mark.parametrize("t", [3, 4, 6, 7])
def test_orbits_partition_their_blocks(t):
    blocks = oracle.table_of("1111 1122 1231")
    for group in portfolio(t):
        orbits = orbits_of(group, blocks)
        whole = orbits.developed(np.ones(len(orbits.sizes), dtype=int))
        assert set(whole.counts) == {1}
        assert whole.n == sum(math.perm(t, k) for k in (1, 2, 3))


@pytest.mark.parametrize("t", range(2, 12))
def test_williams_squares_balance_periods_and_neighbours(t):
    table = williams(t)
    assert (np.sort(table) == np.arange(t)).all()
    assert all(np.ptp(np.bincount(cells)) == 0 for cells in table.T)
    follows = np.bincount((table[:, :-1] * t + table[:, 1:]).ravel(), minlength=t * t)
    assert (follows.reshape(t, t) == (1 - np.eye(t)) * len(table) // t).all()
