import os
from pathlib import Path

import pytest

from designbuild.api import making


def test_json_has_the_promised_keys(cli):
    ran = cli("make --n 36 --json")
    assert ran.err == ""
    promised = {
        "format": 1,
        "n": 36,
        "periods": 3,
        "treatments": ["A", "B", "C"],
        "model": "proportional",
        "criterion": "E",
        "blocks": {"122": 6, "123": 30},
        "value": 29.0,
        "bound": 29.0,
        "efficiency": 1.0,
        "status": "optimal",
        "pseudo_symmetric": True,
        "estimable": True,
    }
    assert {key: ran.json[key] for key in promised} == promised
    assert len(ran.json["design"]) == 36


def test_the_report_names_sequences_bound_seed_and_repeats(cli):
    text = cli("make --n 36 --seed 77 -o trial.csv --details").text
    for words in (
        "A-B-C 5",
        "can exceed 29",
        "Seed 77",
        "6 of the 36",
        "--no-repeats",
        "trial.csv",
    ):
        assert words in text


def test_no_repeats_says_which_designs_the_bound_is_for(cli):
    text = cli("make --n 36 --no-repeats --details").text
    assert "obeys --no-repeats can exceed 28.8" in text and "Warning" not in text


def test_two_by_two_points_to_the_model_without_carryover(cli):
    assert "AB/BA design needs --model none" in cli("make --n 12 -t 2").text


def test_an_unproved_design_is_never_shown_as_100_percent(cli):
    text = cli("make --n 12 -t 12").text
    assert "99.99%" in text and "100%" not in text


def test_precision_is_given_on_average_and_at_worst(cli):
    # 2/29 is the variance when the true effects lie along the difference.
    assert (
        f"0.2528 within-subject SDs on average over the true effects, and {(2 / 29) ** 0.5:.4f}"
        in cli("make --n 36").text
    )


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("--n 4 -t 5 -p 3 --criterion A", "For some true treatment effects"),
        ("--n 31 -t 3 -p 2 --criterion lambda", "compares the treatments poorly"),
        ("--n 5 -t 2", "In period 1 every subject gets"),
        ("--n 2 -t 2 --model none", "No degrees of freedom"),
        ("--n 9 --symmetry require", "well short of the bound"),
    ],
)
def test_designs_that_may_surprise_come_with_a_warning(cli, line, warning):
    assert warning in cli(f"make --effort 0.1 {line}").text


@pytest.mark.parametrize(
    "line",
    [
        "--n 5 -t 2 --lambda0 -1",
        "--n 7 -t 5 --lambda0 -1",
        "--n 9 -t 3 --lambda0 1e-3 --symmetry require",
    ],
)
def test_degenerate_lambda_problems_get_a_design(cli, line):
    assert cli(f"make -p 2 --criterion lambda --effort 0.1 --json {line}").json["estimable"]


def test_size_defaults_follow_each_other(cli):
    assert len(cli("optimum -p 4 --json").json["treatments"]) == 4
    assert cli("optimum --json -t", 'Placebo,"5 mg","0,5 mg",X').json["periods"] == 4
    assert cli("optimum --model classical --json").json["criterion"] == "A"


def test_a_covariance_file_equals_its_family(cli):
    Path("sigma.csv").write_text("1,0.5,0.25\n0.5,1,0.5\n0.25,0.5,1\n")
    named = cli("optimum --covariance ar1 --rho 0.5 --json").json
    assert cli("optimum --covariance sigma.csv --json").json["exact_value"] == named["exact_value"]


def test_optimum_shows_weights_and_certificate(cli):
    found = cli("optimum --json").json
    assert (found["weights"], found["certificate"]) == ({"122": 1 / 6, "123": 5 / 6}, 1)
    assert (found["x_star"], found["exact_y_star"], found["Q"]) == (0.5, "29/18", ["122", "123"])
    text = cli("optimum --criterion lambda --lambda0 0.5").text
    assert "y0 10/9" in text and "123 2 -2/3 10/9" in text


def test_require_exits_1_with_sizes_that_work(cli):
    ran = cli("make --n 35 --symmetry require -o trial.csv")
    assert ran.code == 1 and "impossible" in ran.err and "36 (100% efficient)" in ran.err
    assert ran.out == "" and os.listdir() == []


def test_too_few_subjects_exits_1(cli):
    ran = cli("make --n 2")
    assert ran.code == 1 and "at least 3" in ran.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--n 0", "from 1 to 100,000"),
        ("--n 62.99", "not a valid integer"),
        ("--n 100001", "from 1 to 100,000"),
        ("--n 6 -t A,B,A", "'A' is used twice"),
        ("--n 6 -t A,,B", "empty"),
        ("--n 6 -t 31", "from 2 to 30"),
        ("--n 6 -t Placebo", "labels with commas"),
        ("--n 6 -p 1", "from 2 to 30"),
        ("--n 6 -p 13 --covariance ar1 --rho 0.5", "limit is 12 periods"),
        ("--n 6 --rho 0.5", "ar1 or --covariance ma1"),
        ("--n 6 --covariance ar1", "needs --rho"),
        ("--n 6 --covariance ma1 --rho 0.9", "not positive definite"),
        ("--n 6 --covariance ar1 --rho 0.9999999", "barely positive definite"),
        ("--n 6 --covariance ar1 --rho nan", "finite"),
        ("--n 6 --covariance ar2", "there is no file 'ar2'"),
        ("--n 6 --covariance indefinite.csv -t 2", "not positive definite"),
        ("--n 6 --covariance indefinite.csv", "2 by 2"),
        ("--n 6 --lambda0 nan", "finite"),
        ("--n 6 --model none --lambda0 0.5", "needs --model proportional"),
        ("--n 6 --model classical --criterion lambda", "needs --model proportional"),
        ("--n 6 --effort 0", "above 0"),
        ("--n 6 --time-limit -1", "above 0"),
        ("--n 6 -o missing/trial.csv", "no folder missing"),
        ("--n 6 -o indefinite.csv/trial.csv", "Cannot write"),
        ("--n 6 -o indefinite.csv", "--force"),
        ("--n 6 -o trial.pdf", ".xlsx or .csv"),
        ("--n 6 -o a.csv -o ./a.csv", "twice"),
    ],
)
def test_malformed_requests_are_refused_before_any_work(cli, monkeypatch, line, message):
    monkeypatch.setattr(making, "construct", lambda *_: pytest.fail("the work began"))
    Path("indefinite.csv").write_text("1,2\n2,1\n")
    ran = cli(f"make {line}")
    assert (ran.code, ran.out) == (2, "") and message in ran.err
    assert os.listdir() == ["indefinite.csv"]
