"""Section 4 of Zheng (2013), claim by claim. Its autocorrelation is our `ma1`."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

import designbuild
from designbuild.core.paper import symmetric
from designbuild.core.paper.blocks import exact_traces, members
from designbuild.core.paper.optimum import approximate_optimum
from designbuild.design import design_from_table
from designbuild.problem import Problem
from designbuild.verify.rating import rate
from tests import oracle
from tests.strategies import paper

D1, D2 = {"122": 1 / 6, "123": 5 / 6}, {"123": 1}
D3, D4 = {"122": 1 / 8, "123": 7 / 8}, {"123": 1}


def options(p, t, criterion="E", lambda0=0.0, rho=0.0):
    return {
        "periods": p,
        "treatments": t,
        "criterion": criterion,
        "lambda0": lambda0,
        "covariance": "ma1",
        "rho": rho,
    }


def efficiency(weights, *posed):
    problem = paper(**options(*posed))
    traces = sum(
        weight * exact_traces(problem, oracle.table_of(block)[0]).astype(float)
        for block, weight in weights.items()
    )
    return float(symmetric.value_of(problem, traces)) / approximate_optimum(problem).bound


def support(*posed):
    return designbuild.optimum(**options(*posed)).weights


def rated(table, **posed):
    problem = Problem(periods=table.shape[1], treatments=int(table.max()) + 1, **posed)
    return rate(problem, design_from_table(table, problem.treatments))


def d1_table():
    orders = np.array(list(permutations(range(3))))
    return np.vstack([*[orders] * 5, orders[:, [0, 1, 1]]])


def test_table_1():
    d2 = np.array(list(permutations(range(3))))
    for table, row in ((d1_table(), [0.9782, 0.9752, 1, 0.9722]), (d2, [1, 1, 0.9931, 1])):
        assert [round(rated(table).scores[name].efficiency, 4) for name in "ADET"] == row


@pytest.mark.parametrize(
    ("best_for", "share", "row"),
    [
        ("A", 0.4729, [1, 0.9964, 0.9553, 0.9768]),
        ("D", 0.6330, [0.9952, 1, 0.9199, 0.9888]),
        ("E", 0, [0.9636, 0.9475, 1, 0.9167]),
        ("T", 1, [0.9422, 0.9785, 0.8, 1]),
    ],
)
def test_table_2(best_for, share, row):
    weights = support(4, 3, best_for, -0.5)
    assert round(weights.get("1232", 0), 4) == share
    assert [round(efficiency(weights, 4, 3, name, -0.5), 4) for name in "ADET"] == row


@pytest.mark.parametrize(
    ("p", "t", "rho", "weights", "criteria", "lowest", "highest"),
    [
        (3, 3, 0, D1, "E", -1, 1),
        (3, 3, 0, D2, "ADT", -1, 0.394),
        (3, 3, 0, D1, "ADET", 0.5, 0.5),
        (3, 3, 0.5, D2, "ADET", -0.75, 1),
        (3, 3, -0.5, D2, "ADT", -1, 0),
        (3, 3, -0.5, {"122": 2 / 9, "123": 7 / 9}, "E", -1, 1),
        (3, 4, 0, D3, "E", -1, 1),
        (3, 4, 0, D4, "ADT", -1, 0.463),
        (3, 4, 0, D3, "ADET", 0.5, 0.5),
        (3, 4, 0.5, D4, "ADET", -0.35, 1),
        (3, 4, 0.5, D4, "ADE", -1, -0.35),
        (3, 4, -0.5, D4, "ADT", -1, 0),
        (3, 5, 0, {"122": 1 / 10, "123": 9 / 10}, "E", -1, 1),
        (3, 5, 0, D4, "ADT", -1, 0.463),
        (4, 3, 0, {"1233": 1}, "ADET", 0, 1),
        (4, 4, 0, {"1233": 1 / 12, "1234": 11 / 12}, "E", -1, 1),
        (4, 4, 0, {"1234": 1}, "ADT", -1, 0.318),
        (4, 4, 0, {"1233": 1}, "ADT", 0.625, 1),
        (4, 4, 0.5, {"1234": 1}, "ADET", 0.368, 0.82),
        (4, 4, 0.5, {"1234": 1}, "ADET", 0.98, 1),
        (4, 4, 0.5, {"1234": 1}, "E", -1, 1),
        (4, 4, -0.5, {"1123": 1}, "E", -1, 1),
        (4, 4, -0.5, {"1123": 1}, "ADT", 0, 0),
        (4, 4, -0.5, {"1233": 1}, "ADT", 0.3, 0.3),
        (4, 4, -0.5, {"1234": 1}, "ADT", -0.5, -0.5),
        (4, 5, 0, {"1233": 1 / 15, "1234": 14 / 15}, "E", -1, 1),
        (4, 5, 0, {"1234": 1}, "ADT", -1, 0.318),
        (5, 3, 0, {"12233": 2 / 5, "12332": 3 / 5}, "E", -1, 1),
        (5, 3, 0, {"12233": 2 / 5, "12332": 3 / 5}, "ADT", 0, 0),
        (6, 2, 0, {"111222": 5 / 8, "121212": 3 / 8}, "ADET", -1, 1),
        (6, 2, 0.5, {"122121": 1}, "ADET", -1, 1),
    ],
)
def test_stated_designs_are_optimal(p, t, rho, weights, criteria, lowest, highest):
    for criterion in criteria:
        for lambda0 in np.linspace(lowest, highest, 5).round(6):
            found = efficiency(weights, p, t, criterion, lambda0, rho)
            assert found == pytest.approx(1, abs=1e-9), (criterion, lambda0)


@pytest.mark.parametrize(
    ("p", "t", "weights", "lambda0"),
    [(3, 3, D2, 0.4), (3, 4, D4, 0.47), (4, 4, {"1234": 1}, 0.325), (4, 4, {"1233": 1}, 0.6)],
)
def test_stated_ranges_end_where_the_paper_says(p, t, weights, lambda0):
    assert min(efficiency(weights, p, t, name, lambda0) for name in "ADT") < 1 - 1e-8


@pytest.mark.parametrize("t", [3, 4])
def test_negative_correlation_mixes_a_little_re_into_di(t):
    mixtures = [support(3, t, name, 0.3, -0.5) for name in "ADET"]
    assert all(set(mixture) <= {"122", "123"} and mixture["123"] > 0.7 for mixture in mixtures)
    assert all(efficiency(m, 3, t, name, 0.3, -0.5) > 0.98 for m in mixtures for name in "ADET")


def test_d4_stays_highly_t_efficient():
    assert 0.91 < efficiency(D4, 3, 4, "T", -1, 0.5) < efficiency(D4, 3, 4, "T", -0.4, 0.5) < 1


def test_share_of_re_falls_as_treatments_are_added():
    assert [support(3, t)["122"] for t in (3, 4, 5, 6)] == [1 / 6, 1 / 8, 1 / 10, 1 / 12]


def test_blocks_of_four_periods_and_three_treatments():
    grid = [(c, x, rho) for c in "ADET" for x in (-1, -0.5, 0, 0.5, 1) for rho in (-0.5, 0.5)]
    seen = {block for posed in grid for block in support(4, 3, *posed)}
    assert seen >= {"1123", "1231", "1232", "1233"}


def test_four_by_four_mixes_re_and_di_in_between():
    shares = [support(4, 4, name, 0.34) for name in "ADE"]
    assert all(set(share) == {"1233", "1234"} for share in shares)
    assert len({share["1233"] for share in shares}) == 3


def test_1122_appears_with_five_treatments():
    shares = [support(4, 5, c, x / 20, -0.5).get("1122", 0) for c in "ADT" for x in range(21)]
    assert max(shares) > 0


def test_five_periods_use_all_three_treatments_but_for_one_corner():
    grid = [(c, x, rho) for c in "ADET" for x in (-1, -0.5, 0, 0.5, 1) for rho in (-0.5, 0, 0.5)]
    exceptions = [posed for posed in grid if any("3" not in b for b in support(5, 3, *posed))]
    assert exceptions == [("T", -1, 0.5), ("T", -0.5, 0.5)]  # the paper notes none


def by_least_squares(blocks, *posed):
    """The value a subject of the symmetric design on these blocks."""
    table = np.vstack([members(block, posed[1]) for block in oracle.table_of(blocks)])
    return oracle.value(Problem(**options(*posed)), table) / len(table)


def test_the_paper_misses_a_window_in_which_di_is_not_optimal():
    for name in "ADT":
        posed = (4, 4, name, 0.9, 0.5)
        assert by_least_squares("1234 1234 1123", *posed) > 1.0005 * by_least_squares(
            "1234", *posed
        )


def test_re_is_not_e_optimal_under_negative_correlation_as_the_paper_may_be_read_to_say():
    posed = (4, 4, "E", 0, -0.5)
    assert by_least_squares("1233", *posed) / by_least_squares("1123", *posed) == pytest.approx(
        13 / 14
    )


def test_two_elevenths_is_a_rounding():
    weights = support(6, 2, "E", 0, -0.5)
    assert weights == pytest.approx({"111222": 0.181606, "122211": 0.818394}, abs=1e-6)
    assert 1 - 1e-6 < efficiency({"111222": 2 / 11, "122211": 9 / 11}, 6, 2, "E", 0, -0.5) < 1


@pytest.mark.parametrize("model", ["proportional", "classical"])
def test_the_design_with_sixteen_runs(model):
    table = oracle.table_of("111222 222111 " * 5 + "121212 212121 " * 3)
    rating = rated(table, model=model)
    assert rating.pseudo_symmetric
    assert all(rating.scores[name].meets_bound for name in "ADET")


def test_a_known_tau_favours_other_designs_though_not_the_papers():
    problem = Problem()

    def gain(old, new):
        table = d1_table()
        table[(table == oracle.table_of(old)).all(axis=1).argmax()] = oracle.table_of(new)
        return oracle.phi("E", *oracle.information_matrices(problem, table, [(0, 1, -1)])) / 29

    assert gain("123", "323") == pytest.approx(0.99956, abs=1e-5)  # the paper has 1.0166
    assert gain("311", "322") == pytest.approx(1.04279, abs=1e-5)


@pytest.mark.parametrize(
    ("p", "t", "y"),
    [
        (2, 2, "1/4"),
        (3, 2, "4/3"),
        (3, 3, "29/18"),
        (3, 4, "13/8"),
        (4, 3, "5/2"),
        (4, 4, "131/48"),
        (5, 5, "379/100"),
    ],
)
def test_y_star(p, t, y):
    assert designbuild.optimum(periods=p, treatments=t).exact_value * (t - 1) == Fraction(y)


@pytest.mark.parametrize(("t", "lambda0", "y"), [(3, 0.5, "10/9"), (4, -0.5, "330/193")])
def test_y_0(t, lambda0, y):
    best = designbuild.optimum(treatments=t, criterion="lambda", lambda0=lambda0)
    assert best.to_dict()["exact_y0"] == y
