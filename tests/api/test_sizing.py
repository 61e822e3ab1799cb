import numpy as np
import pytest
from scipy import stats

import designbuild
from designbuild.inference.distributions import critical_value, two_sided_power
from tests import oracle


@pytest.mark.parametrize(
    ("sequences", "constant", "df"),
    [
        ("TR RT", 2, lambda n: n - 2),
        ("ABC BCA CAB", 2, lambda n: 2 * n - 4),
        ("ABCD BCDA CDAB DABC", 2, lambda n: 3 * n - 6),
        ("TRT RTR", 1.5, lambda n: 2 * n - 3),
        ("TRTR RTRT", 1, lambda n: 3 * n - 4),
    ],
)
def test_variances_and_degrees_of_freedom_are_those_of_powertost(sequences, constant, df):
    rows = sequences.split() * 6
    found = designbuild.check(rows, model="none").to_dict()
    assert found["worst_pairwise_variance"] == pytest.approx(constant / len(rows))
    assert found["residual_df"] == df(len(rows))
    size = {"periods": len(rows[0]), "treatments": len(set(rows[0]))}
    [row] = designbuild.sizes(len(rows), model="none", sd=2, **size).rows
    assert row.standard_error == pytest.approx(2 * np.sqrt(constant / len(rows)))
    assert row.df == df(len(rows))


def simulated_power(kept, nuisance, n, p, mean, sd, runs=40_000):
    """How often a least-squares t test finds the first two treatments different."""
    model = np.hstack([kept, nuisance, np.tile(np.eye(p), (n, 1)), np.repeat(np.eye(n), p, axis=0)])
    inverse, df = np.linalg.pinv(model), n * p - np.linalg.matrix_rank(model)
    responses = mean[:, None] + sd * np.random.default_rng(0).normal(size=(n * p, runs))
    contrast = inverse[0] - inverse[1]
    spread = np.sqrt(((responses - model @ inverse @ responses) ** 2).sum(axis=0) / df)
    statistic = contrast @ responses / (spread * np.linalg.norm(contrast))
    return np.mean(np.abs(statistic) > stats.t.ppf(0.975, df))


@pytest.mark.parametrize(
    ("model", "t", "n"),
    [("none", 2, 7), ("classical", 3, 6), ("classical", 4, 8), ("proportional", 3, 12)],
)
def test_power_agrees_with_simulation(model, t, n):
    options = {"model": model, "treatments": t, "effort": 0.1}
    [row] = designbuild.sizes([n], delta=2.5, sd=2, **options).rows
    direct, carried = oracle.incidences(designbuild.make(n, **options).design.table, t)
    tau = 1.25 * (np.eye(t)[0] - np.eye(t)[1])
    # The proportional model is linearised about the true effects, as its information matrix is.
    nuisance = {
        "none": carried[:, :0],
        "classical": carried,
        "proportional": carried @ tau[:, None],
    }
    assert 0.3 < row.power < 0.95
    assert simulated_power(direct, nuisance[model], n, t, direct @ tau, 2) == pytest.approx(
        row.power, abs=0.01
    )


@pytest.mark.parametrize("df", [1, 5, 300, 10**6])
def test_power_rises_from_alpha_to_one(df):
    powers = [
        two_sided_power(shift, critical_value(0.025, df), df)
        for shift in (1e-9, 0.5, 2, 5, 9, 20, 60, 1e4, 1e9)
    ]
    assert powers[0] == pytest.approx(0.05) and powers[-1] == pytest.approx(1)
    assert np.all(np.diff(powers) > -1e-12)


def test_the_least_n_is_the_first_with_the_power_and_none_below_the_limit_has_it():
    table = designbuild.sizes("1:20", treatments=2, model="none", delta=1, sd=1, effort=0.05)
    # Two-sided, 80%, for a difference of 1/√2 paired SDs: the textbook 18.
    assert table.least_n == table.fewest_possible == 18
    assert (table.rows[0].status, table.rows[1].power) == ("impossible", None)


def test_rows_are_what_make_gives_with_any_number_of_workers():
    one, two = (designbuild.sizes("7:9", effort=0.1, workers=workers) for workers in (1, 2))
    assert one.rows == two.rows
    assert one.rows[1].efficiency == designbuild.make(8, effort=0.1).efficiency
