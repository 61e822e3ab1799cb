"""Exact designs under the default problem whose efficiencies are known. Sizes are (p, t, n)."""

import pytest

import designbuild
from designbuild.problem import Problem
from tests import oracle
from tests.hasty import without_the_search

AT_BOUND = [(3, 3, 36), (3, 3, 54), (2, 3, 9), (4, 3, 6), (4, 2, 4), (6, 2, 4), (6, 2, 16)]
AT_BOUND += [(3, 4, 96), (4, 4, 144)]
BEST_SYMMETRIC = {
    (3, 3, 6): 0.993103,
    (3, 3, 9): 0.781609,
    (3, 3, 24): 0.998276,
    (3, 3, 30): 0.999724,
    (4, 3, 15): 0.968,
    (3, 4, 12): 0.996337,
    (4, 4, 4): 0.999306,
}
AT_LEAST = {
    (3, 5, 20): 0.997732,
    (5, 5, 15): 0.999861,
    (4, 6, 30): 0.999701,
    (4, 7, 14): 0.999783,
    (7, 7, 14): 0.999986,
    (4, 8, 56): 0.999835,
    (3, 10, 90): 0.999468,
}


def made(size, **options):
    """A result, once plain least squares has confirmed its value and its symmetry."""
    p, t, n = size
    result = designbuild.make(n, periods=p, treatments=t, **options)
    problem = Problem(periods=p, treatments=t)
    assert result.design.table.shape == (n, p)
    assert result.pseudo_symmetric == oracle.pseudo_symmetric(problem, result.design.table)
    if n * t * t < 3000:
        assert result.value == pytest.approx(oracle.value(problem, result.design.table))
    return result


def test_the_default_is_the_papers_d1():
    result = made((3, 3, 36))
    assert (result.blocks, result.value, result.bound) == ({"122": 6, "123": 30}, 29, 29)


@pytest.mark.parametrize("size", AT_BOUND)
def test_pseudo_symmetric_and_optimal(size):
    result = made(size)
    assert (result.efficiency, result.status, result.pseudo_symmetric) == (1, "optimal", True)


@pytest.mark.parametrize("size", BEST_SYMMETRIC)
def test_the_best_pseudo_symmetric(size):
    result = made(size, symmetry="require")
    assert result.pseudo_symmetric
    assert result.efficiency == pytest.approx(BEST_SYMMETRIC[size], abs=1e-6)


@pytest.mark.parametrize("symmetry", ["prefer", "require"])
@pytest.mark.parametrize("size", AT_LEAST)
def test_pseudo_symmetric_at_least(size, symmetry):
    result = made(size, symmetry=symmetry)
    assert result.pseudo_symmetric and result.efficiency >= AT_LEAST[size] - 1e-6


@pytest.mark.parametrize("size", [(3, 4, 32), (4, 5, 75), (3, 5, 100)])
def test_optimal_by_theorem_4(size):
    with without_the_search():
        result = made(size, symmetry="ignore")
    assert (result.efficiency, result.status) == (1, "optimal")
    # A pseudo symmetric solution of the theorem's equations is looked for first.
    assert result.method.startswith("CP-SAT" if result.pseudo_symmetric else "Theorem 4, by CP-SAT")


@pytest.mark.parametrize("size", [(3, 3, 24), (3, 3, 30), (4, 3, 15), (3, 4, 12)])
def test_the_papers_route_alone_finds_the_best_pseudo_symmetric_design(size):
    with without_the_search():
        result = made(size, symmetry="require")
    assert result.efficiency == pytest.approx(BEST_SYMMETRIC[size], abs=1e-6)


@pytest.mark.parametrize("size", [(3, 3, 3), (3, 4, 8), (3, 3, 35)])
def test_no_estimable_pseudo_symmetric_design(size):
    with pytest.raises(designbuild.NoDesignError, match="is impossible") as raised:
        made(size, symmetry="require")
    assert raised.value.proved and raised.value.nearest
    for n in raised.value.nearest:
        assert made((*size[:2], n), symmetry="require").pseudo_symmetric
