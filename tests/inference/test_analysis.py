"""`analyse`, on made-up data, against least squares with a dummy column for each subject."""

import json
import math
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
from scipy import optimize, stats

import designbuild
from designbuild import Problem
from designbuild.problem.models import MODELS
from tests import oracle
from tests.inference import test_scaled
from tests.inference.test_power import rows_of

ROWS = rows_of("ABCA:3 BCAB:2 CABB:3 ACBC:2 BACC:2 CBAA:3 AABC:2 BBCA:1 CCAB:2 ABAC:1")


def made_up(rows=ROWS, seed=0, carryover=0.4):
    rng, effects = (
        np.random.default_rng(seed),
        {"A": 0, "B": 1, "C": 2.5, "D": 1, "R": 0, "T": 0.05},
    )
    records = []
    for subject, row in enumerate(rows, start=1):
        level = rng.normal(20, 2)
        for k, label in enumerate(row):
            baseline, carried = rng.normal(10), carryover * effects[row[k - 1]] if k else 0
            y = level + 0.3 * k + effects[label] + carried + 0.5 * baseline + rng.normal()
            records.append(
                {
                    "subject": subject,
                    "period": k + 1,
                    "treatment": label,
                    "y": y,
                    "before": baseline,
                }
            )
    return pandas.DataFrame(records)


def dummy_fit(data, columns, periods=True):
    """The coefficients of these columns, their covariances, the residual SS and its df."""
    others = [
        pandas.get_dummies(data[name], dtype=float) for name in ("subject", "period")[: 1 + periods]
    ]
    kept = data.y.notna().to_numpy()
    x, y = np.hstack([*columns, *others])[kept], data.y.to_numpy()[kept]
    inverse, df = np.linalg.pinv(x, rtol=1e-10), len(y) - np.linalg.matrix_rank(x)
    squares = float(((y - x @ inverse @ y) ** 2).sum())
    return inverse @ y, inverse @ inverse.T * squares / df, squares, df


def columns_for(rows, **options):
    problem = Problem(treatments=sorted(set("".join(rows))), periods=len(rows[0]), **options)
    table = np.array([problem.numbers_of(row) for row in rows])
    kept, others = oracle.effect_columns(problem, table)
    return [kept, *others]


def assert_is_difference(comparison, fit, later, earlier):
    coefficients, covariances, _, df = fit
    variance = (
        covariances[later, later] + covariances[earlier, earlier] - 2 * covariances[later, earlier]
    )
    assert comparison.estimate == pytest.approx(coefficients[later] - coefficients[earlier])
    assert (comparison.standard_error, comparison.df) == (pytest.approx(math.sqrt(variance)), df)


MODEL_OPTIONS = [{"model": name} for name in MODELS if not name.startswith("proportional")] + [
    {"model": "proportional-known", "lambda0": 0.3},
    {"model": "classical", "effect": "total"},
    {"model": "classical", "effect": "carryover"},
    {"model": "classical", "sessions": 2},
    {"model": "second-order", "circular": True},
]


@pytest.mark.parametrize("options", MODEL_OPTIONS, ids=str)
def test_every_model_agrees_with_dummy_columns(options):
    data = made_up()
    data.loc[[5, 18, 47], "y"] = np.nan
    found = designbuild.analyse(
        data.sample(frac=1, random_state=1), response="y", baseline="before", **options
    )
    columns, periods = (
        [*columns_for(ROWS, **options), data[["before"]]],
        options["model"] != "interference",
    )
    fit = dummy_fit(data, columns, periods)
    assert [x.name for x in found.comparisons] == ["B - A", "C - A", "C - B"]
    assert_is_difference(found.comparisons[1], fit, 2, 0)
    assert found.sd == pytest.approx(math.sqrt(fit[2] / fit[3]))
    *_, squares, _ = dummy_fit(data, [columns[0].sum(axis=1, keepdims=True), *columns[1:]], periods)
    assert found.to_dict()["f_tests"][0]["statistic"] == pytest.approx(
        (squares - fit[2]) / 2 / found.sd**2
    )
    assert sorted((x["subject"], x["periods"]) for x in found.missing) == [
        ("12", [4]),
        ("2", [2]),
        ("5", [3]),
    ]


def test_intervals_p_values_and_carryover():
    data = made_up()
    found, fit = (
        designbuild.analyse(data, response="y", model="classical"),
        dummy_fit(data, columns_for(ROWS, model="classical")),
    )
    assert_is_difference(found.carryover[1], fit, 5, 3)
    x = found.comparisons[0]
    assert (x.lower, x.upper) == pytest.approx(
        stats.t.interval(0.95, x.df, x.estimate, x.standard_error)
    )
    assert x.p_value == pytest.approx(2 * stats.t.sf(abs(x.estimate) / x.standard_error, x.df))
    for options, level, distance in (
        ({"test": "equivalence", "limits": "-1,2"}, 0.9, min(x.estimate + 1, 2 - x.estimate)),
        ({"test": "non-inferiority", "margin": -0.2}, 0.95, x.estimate + 0.2),
        ({"test": "non-inferiority", "margin": 1.1}, 0.95, 1.1 - x.estimate),
    ):
        [own] = designbuild.analyse(
            data, response="y", model="classical", pair="B,A", **options
        ).comparisons
        assert own.lower == pytest.approx(
            stats.t.interval(level, x.df, x.estimate, x.standard_error)[0]
        )
        assert own.p_value == pytest.approx(stats.t.sf(distance / x.standard_error, x.df))
        assert own.passes == (own.p_value < (1 - level) / 2)


def test_adjusted_p_values_are_tukeys_and_bonferronis():
    data = made_up(rows_of("ABC:2 ACB:2 BAC:2 BCA:2 CAB:2 CBA:2"))
    plain, tukey, bonferroni = (
        designbuild.analyse(data, response="y", model="none", adjust=name).comparisons[0]
        for name in ("none", "dunnett", "bonferroni")
    )
    statistic = abs(plain.estimate) / plain.standard_error
    assert tukey.p_value == pytest.approx(
        stats.studentized_range.sf(statistic * 2**0.5, 3, plain.df), abs=1e-4
    )
    assert bonferroni.p_value == pytest.approx(min(3 * plain.p_value, 1))
    assert bonferroni.lower < tukey.lower < plain.lower


def test_the_proportional_model_is_tested_as_the_classical_and_fitted_beside_it():
    data, (direct, carried) = made_up(), columns_for(ROWS, model="classical")
    found = designbuild.analyse(data, response="y", model="proportional")
    assert (
        found.comparisons == designbuild.analyse(data, response="y", model="classical").comparisons
    )
    best = optimize.minimize_scalar(
        lambda x: dummy_fit(data, [direct + x * carried])[2], bounds=(-1, 1)
    )
    fit = found.proportional_fit
    assert fit["lambda"] == pytest.approx(best.x, abs=1e-4)
    kept = direct + fit["lambda"] * carried
    linearised = dummy_fit(data, [kept, carried @ dummy_fit(data, [kept])[0][:3, None]])
    assert_is_difference(
        designbuild.Comparison(**fit["comparisons"][0], passes=None), linearised, 1, 0
    )
    for end in ("lambda_lower", "lambda_upper"):
        excess = dummy_fit(data, [direct + fit[end] * carried])[2] / best.fun - 1
        assert excess * linearised[3] == pytest.approx(
            stats.f.ppf(0.95, 1, linearised[3]), rel=1e-4
        )


def test_results_that_only_the_proportional_model_gives_are_called_approximate():
    data = made_up(rows_of("AB:3 BC:3 CA:3 BA:3"))
    found = designbuild.analyse(data, response="y", model="proportional")
    assert found.to_dict()["approximate"]
    assert "are approximate" in found.warnings[0]
    with pytest.raises(designbuild.NoDesignError, match="model='none'"):
        designbuild.analyse(made_up(rows_of("AB:4 BA:4")), response="y", model="proportional")


def test_a_missed_period_passes_on_no_wrong_carryover():
    data = made_up()
    found = designbuild.analyse(data.drop(index=1), response="y", model="classical")
    data.loc[[1, 2], "y"] = np.nan
    assert_is_difference(
        found.comparisons[0], dummy_fit(data, columns_for(ROWS, model="classical")), 1, 0
    )
    assert "carryover unknown: subject 1 in period 3" in found.warnings[0]
    nobody = designbuild.analyse(made_up().query("period != 2"), response="y", model="none")
    assert nobody.missing[0]["periods"] == [2]


@pytest.mark.parametrize("test", ["abel", "rsabe", "ntid"])
def test_scaled_verdicts_agree_with_the_rules_written_out(monkeypatch, test):
    monkeypatch.setattr(test_scaled, "TRIALS", 25)
    planned = rows_of("TRTR:7 RTRT:6")
    rows, sd = ["TRT", "T", *planned[2:]], 0.1 if test == "ntid" else 0.33
    cells, y = test_scaled.trials(rows, {"T": sd / 3, "R": 0}, {"T": sd, "R": sd})
    due = test_scaled.passes_subject_by_subject(test, rows, planned, cells, y)
    data = pandas.DataFrame(
        [(u, k + 1, x) for u, k, x in cells], columns=["subject", "period", "treatment"]
    )
    found = [
        designbuild.analyse(data.assign(auc=np.exp(own)), response="auc", log=True, test=test)
        for own in y.T
    ]
    assert [x.comparisons[0].passes for x in found] == due.tolist()
    assert 0 < due.sum() < len(due)
    assert np.median([x.cv_reference for x in found]) == pytest.approx(sd, rel=0.15)


def test_two_at_a_time_and_factorial_terms():
    rows = rows_of("ABDC:3 BCAD:3 CDBA:3 DACB:3")
    data, [direct] = made_up(rows), columns_for(rows, model="none")
    [found] = designbuild.analyse(data, response="y", two_at_a_time=True, pair="C,A").comparisons
    alone = data.assign(y=data.y.where(data.treatment.isin(["A", "C"])))
    assert_is_difference(found, dummy_fit(alone, [direct]), 2, 0)
    options = {
        "factors": ["X=a,b", "Y=c,d"],
        "treatments": "A,B,C,D",
        "terms": "X,X:Y",
        "model": "none",
    }
    found = designbuild.analyse(data, response="y", **options)
    effects = dummy_fit(data, [direct])[0][:4]
    assert found.comparisons[1].estimate == pytest.approx(effects @ [0.5, -0.5, -0.5, 0.5])
    of_terms = {x["name"]: x["p_value"] for x in found.to_dict()["f_tests"]}
    assert of_terms["X:Y"] == pytest.approx(found.comparisons[1].p_value)


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        (ROWS, "--model proportional --control A"),
        (ROWS, "--model none --test overall"),
        (ROWS, "--model none --log --test non-inferiority --pair B,A"),
        (ROWS, "--model none --contrast B-A --pair C,B"),
        (rows_of("TRT:6 RTR:6"), "--log --test rsabe"),
        (rows_of("TRR:4 RTR:4 RRT:4"), "--log --test abel"),
    ],
)
def test_the_reports_are_written_and_the_next_study_can_be_sized(cli, rows, line):
    made_up(rows).rename(columns={"y": "=y<b>"}).to_csv("data.csv", index=False)
    ran = cli(f"analyse data.csv --response =y<b> {line} -o r.html -o r.xlsx -o r.csv -o r.json")
    found = json.loads(Path("r.json").read_text("utf-8"))
    assert found["next_study"] in ran.text
    page = Path("r.html").read_text("utf-8")
    assert (page.count("<svg"), "y<b>" in page) == (3, False)
    estimate = found["comparisons"][0]["estimate"]
    assert pandas.read_csv("r.csv").estimate[0] == pytest.approx(estimate)
    assert openpyxl.load_workbook("r.xlsx")["Figures"]["B2"].value == pytest.approx(estimate)
    sized = cli("", *shlex.split(found["next_study"])[1:], "--effort", "0.02", "--json").json
    assert sized["least_n"] > 1
    spread = sized["cv_reference"] or sized["cv"] or sized["sd"]
    assert spread == pytest.approx(found["cv_reference"] or found["cv"] or found["sd"], rel=1e-3)
    assert sized["lambda0"] == pytest.approx(
        (found["proportional_fit"] or {"lambda": 0})["lambda"], abs=0.005
    )


@pytest.mark.parametrize("options", [{}, {"tau0": "0,1,2"}, {"lambda0": 0.4}])
def test_the_power_under_the_proportional_model_is_that_of_the_classical_test(cli, options):
    test = {"delta": 1, "sd": 2}
    assert (
        designbuild.check(ROWS, **options, **test).power
        == designbuild.check(ROWS, model="classical", **test).power
    )
    designbuild.sizes(effort=0.02, **options, **test).save("plan.html")
    assert "That is the classical model" in Path("plan.html").read_text("utf-8")


@pytest.mark.parametrize("labels", ["T,R", "R,T"])
def test_the_treatment_labelled_r_is_the_reference_in_any_order(cli, labels):
    options = {"model": "none", "test": "non-inferiority", "treatments": labels}
    data = made_up(rows_of("TR:6 RT:6"))
    found = designbuild.analyse(data, response="y", log=True, **options)
    assert (found.comparisons[0].name, found.warnings) == ("T - R", [])
    designbuild.sizes(cv=0.3, periods=2, **options).save("plan.html")
    assert "test of T/R" in Path("plan.html").read_text("utf-8")


def test_a_direction_that_only_the_order_of_the_labels_gives_is_named():
    options = {"response": "y", "model": "none", "log": True}
    [warning] = designbuild.analyse(made_up(), test="non-inferiority", **options).warnings
    assert "B is tested against A" in warning
    assert designbuild.analyse(made_up(), test="equivalence", limits="0.9,1.25", **options).warnings
    assert not designbuild.analyse(made_up(), test="equivalence", **options).warnings


def test_a_first_period_that_nobody_has_passes_on_no_carryover():
    data, options = made_up(), {"response": "y", "model": "classical"}
    found = designbuild.analyse(data.query("period > 1"), **options)
    assert {tuple(x["periods"]) for x in found.to_dict()["left_out"]} == {(2,)}
    due = designbuild.analyse(data.assign(y=data.y.where(data.period > 2)), **options)
    assert found.comparisons[0].estimate == pytest.approx(due.comparisons[0].estimate)


def test_a_run_in_that_the_model_leaves_out_is_named():
    data = made_up()
    run_in = data.query("period == 4").assign(period="run-in")
    whole, options = pandas.concat([run_in, data]), {"response": "y", "model": "classical"}
    assert "`circular`" in designbuild.analyse(whole, **options).warnings[0]
    [warning] = designbuild.analyse(whole, circular=True, **options).warnings
    assert warning.startswith("The rows in line 2 to 22 are of none of the trial's periods")


def test_a_placebo_that_the_alphabet_chose_is_named():
    options = {"response": "y", "model": "placebo"}
    assert "A is taken for the placebo" in designbuild.analyse(made_up(), **options).warnings[0]
    assert not designbuild.analyse(made_up(), placebos="B", **options).warnings
