"""A study is stated once, and its plan travels from `sizes` to the analysis."""

import json
import random
import shlex
from pathlib import Path

import numpy as np
import pandas
import pytest

import designbuild
from tests.conftest import refused

SAMPLES = Path(__file__).parents[1] / "samples"
TESTS = ["difference", "equivalence", "non-inferiority", "overall", "abel", "rsabe", "ntid"]
DECISION = ["test", "limits", "margin", "alpha", "pair", "adjust", "two_at_a_time"]
BIOEQUIVALENCE = "sizes --sequences TR,RT --model none --test equivalence --cv 0.2 -o plan.json"


def random_study(test, draw):
    """Return the options of `sizes` for this test, with or without sequences or a control."""
    if test in ("abel", "rsabe", "ntid"):
        design = draw.choice([{"treatments": "T,R", "periods": 4}, {"sequences": "TRRT,RTTR"}])
        return design | {"test": test, "cv": 0.12 if test == "ntid" else draw.choice([0.25, 0.45])}
    options = draw.choice(
        [{"treatments": "A,B,C"}, {"sequences": "ABC,BCA,CAB,ACB,BAC,CBA"}, {"treatments": "A,B"}]
    )
    options |= {"test": test, "effort": 0.05, "dropout_rate": draw.choice([None, 0.1])}
    if test == "overall":
        means = [0, 1] if options.get("treatments") == "A,B" else [0, 0.5, 1]
        return options | {"model": "none", "means": means, "sd_of_differences": 1}
    options |= draw.choice([{}, {"control": "A"}, {"pair": "B,A"}, {"adjust": "bonferroni"}])
    options |= draw.choice([{"two_at_a_time": True}, {"model": "none"}, {"model": "classical"}])
    plain = {
        "difference": {"delta": 1.5},
        "equivalence": {"delta": 0, "limits": [-1.5, 1.6]},
        "non-inferiority": {"delta": 0, "margin": 1.5},
    }
    logged = {"cv": 0.15, "ratio": 0.8 if test == "difference" else 0.97}
    return options | draw.choice([plain[test] | {"sd": 1}, logged])


def blinded_data(entries, seed=0):
    noise = np.random.default_rng(seed)
    return pandas.DataFrame(
        {"subject": entry.subject, "period": period, "y": round(noise.lognormal(4, 0.2), 2)}
        for entry in entries
        for period in range(1, len(entry.sequence) + 1)
    )


@pytest.mark.parametrize("seed", range(28))
def test_the_design_has_the_plans_power_and_the_analysis_is_the_planned_one(tmp_path, seed):
    options = random_study(TESTS[seed % len(TESTS)], random.Random(seed))
    plan = designbuild.sizes(**options)
    stated = plan.to_dict()
    [power] = (row.power for row in plan.rows if row.n == plan.least_n)
    plan.save(tmp_path / "plan.json")
    made = designbuild.make(plan=tmp_path / "plan.json", n=plan.least_n)
    assert designbuild.check(made).power == pytest.approx(power, abs=1e-9)
    assert designbuild.make(plan=plan).n == (plan.n_dosed or plan.least_n)

    name = ("list.xlsx", "list.json", "key.xlsx")[seed % 3]
    lists = designbuild.allocate(made, seed=seed)
    files = (tmp_path / "list.xlsx", tmp_path / "list.json")
    lists.save(*files, blinded=tmp_path / "kits.csv", key=tmp_path / "key.xlsx")
    data = blinded_data(lists.entries, seed)
    found = designbuild.analyse(data, response="y", list=tmp_path / name).to_dict()
    assert {key: found[key] for key in DECISION} == {key: stated[key] for key in DECISION}
    assert (found["log"], found["model"]) == ("cv" in options, stated["model"])
    assert found["departures"] == []

    # The same analysis, stated by hand on the unblinded data, gives the same numbers.
    treatments = [label for entry in lists.entries for label in entry.sequence]
    by_hand = {key: stated[key] for key in (*DECISION, "model", "control", "treatments")}
    due = designbuild.analyse(
        data.assign(treatment=treatments), response="y", log=found["log"], **by_hand
    )
    assert found["comparisons"] == due.to_dict()["comparisons"]


def test_the_command_in_a_plan_makes_the_design_that_was_sized(cli):
    plan = cli("sizes -t T,R -p 4 --test abel --cv 0.45 --json").json
    made = cli("", *shlex.split(plan["make_command"])[1:], "--json").json
    assert made["n"] == plan["least_n"] == 28
    assert {"".join(row) for row in made["design"]} == {"TRTR", "RTRT"}


@pytest.fixture
def study(cli):
    cli(BIOEQUIVALENCE)
    cli("make --plan plan.json -o design.json")
    cli("allocate design.json -o list.xlsx")
    entries = designbuild.allocate("list.xlsx", keep_list=True).entries
    blinded_data(entries).to_csv("data.csv", index=False)


@pytest.mark.parametrize(
    ("option", "departures"),
    [
        ("", []),
        ("--test equivalence --log --alpha 0.05", []),
        ("--alpha 0.1", ["alpha"]),
        ("--test difference", ["test", "limits"]),
        ("--no-log --limits=-5,5", ["limits", "log"]),
    ],
)
def test_each_departure_from_the_plan_is_named(cli, study, option, departures):
    found = cli(f"analyse data.csv --response y --list list.xlsx --json {option}").json
    assert found["departures"] == departures
    assert sum("departs from the plan" in text for text in found["warnings"]) == len(departures)


def test_the_plan_is_passed_on_by_every_later_step(cli, study):
    planned = json.loads(Path("plan.json").read_text())["planned_test"]
    cli("allocate list.xlsx --replace 1 -o a.json")
    cli("extend a.json --add 0 --withdrawn 2=1 -o b.xlsx")
    assert cli("extend b.xlsx --add 2 --json").json["planned_test"] == planned


def test_check_rates_the_planned_test_and_names_what_was_changed(cli, study):
    assert cli("check list.xlsx --json").json["power"] == pytest.approx(0.8346802)
    assert cli("check list.xlsx --withdrawn 1=0 --json").json["power"] < 0.82
    ran = cli("check list.xlsx --cv 0.3")
    assert "in which --cv is 0.2. Here it is 0.3." in ran.text and "43.93%" in ran.text


def test_a_plan_is_not_changed_in_silence(cli, study):
    assert "has 79.12% power, where the plan wants 80%" in cli("make --plan plan.json --n 18").text
    assert "where the plan wants 80%" in cli("allocate design.json --n 12").text
    assert "--model is not as in the plan" in cli("make --plan plan.json --model classical").err
    assert "must be the .json file that sizes writes" in cli("make --plan design.json").err
    assert cli("make --plan plan.json -o plan.json --force").code == 2


def test_a_plan_of_an_earlier_release_can_be_followed(study):
    plan = json.loads(Path("plan.json").read_text())
    del plan["planned_test"], plan["make_command"]
    assert designbuild.make(plan=plan).to_dict()["planned_test"]["test"] == "equivalence"


def test_a_list_without_a_plan_is_analysed_as_before():
    made = designbuild.make(8, treatments="T,R", model="none")
    found = designbuild.analyse(blinded_data(made._record.listing.entries), response="y", list=made)
    assert [found.to_dict()[key] for key in ("test", "log", "departures")] == [
        "difference",
        False,
        None,
    ]


def test_the_exception_for_a_control_is_warned_of_and_travels_with_the_plan():
    study = {"control": "A", "model": "none", "periods": 2, "treatments": 4, "effort": 0.05}
    plan = designbuild.sizes(delta=1, sd=1, **study)
    assert "least precise of all pairs" in " ".join(plan.warnings)
    assert not designbuild.sizes(plan.least_n, delta=1, sd=1, test="difference", **study).warnings
    made = designbuild.make(plan=plan)
    assert designbuild.check(made).power == pytest.approx(plan.to_dict()["planned_test"]["power"])


def test_rules_that_clash_are_named_in_place_of_the_test(cli):
    rules = "-t 4 --model classical --no-repeats --balanced-periods --in-order A,B,C"
    assert cli(f"sizes {rules} --delta 1 --sd 1").err == cli(f"make {rules} --n 24").err


def test_slips_in_typing_are_understood_or_explained():
    assert designbuild.Problem(sequences="TRTR/RTRT") == designbuild.Problem(sequences="TRTR,RTRT")
    for options, advice in [
        ({"cv": "50%"}, "as a fraction: 0.5"),
        ({"cv": "0,55"}, "as in 0.55"),
        ({"sd": 1, "delta": 0, "limits": "0.8,1.25"}, "look like ratios"),
    ]:
        with refused(advice):
            designbuild.sizes(treatments=2, model="none", test="equivalence", **options)


@pytest.mark.parametrize("name", ["b.xlsx", "b.json", "b.csv", "key.csv"])
@pytest.mark.parametrize("is_extended", [False, True])
def test_a_withdrawal_is_recorded_with_nobody_added(cli, name, is_extended):
    cli("make --n 6 --no-repeats --model classical -o a.json")
    if is_extended:
        cli("extend a.json --add 1 -o a.json --force")
    cli("allocate a.json --keep-list --blinded before.csv --key old_key.csv")
    files = "-o b.xlsx -o b.json -o b.csv --blinded after.csv --key key.csv"
    assert "3 after 1 period" in cli(f"extend a.json --add 0 --withdrawn 3=1 {files}").text
    assert Path("before.csv").read_text() == Path("after.csv").read_text()
    assert cli(f"check {name} --as-run --json").json["completed"][:4] == [3, 3, 1, 3]
    assert cli(f"extend {name} --add 1 --json").json["completed"][:4] == [3, 3, 1, 3]


@pytest.mark.parametrize("ending", ["xlsx", "json"])
def test_a_replacements_withdrawal_is_recorded_too(cli, ending):
    cli("make --n 6 --no-repeats --model classical -o a.json")
    cli("allocate a.json --replace 2 -o b.json")
    cli(f"extend b.json --add 0 --withdrawn 7=2 -o c.{ending}")
    cli(f"allocate c.{ending} --replace 7 -o d.{ending}")
    assert cli(f"extend d.{ending} --add 1 --json").json["completed"] == [3, 0, 3, 3, 3, 3, 2, 3, 3]
    assert "--withdrawn must name someone" in cli("extend b.json --add 0").err


@pytest.fixture
def controlled_study(cli):
    """With a control and no stated test, the plan compares every pair."""
    cli("sizes -t P,A,B --model none --control P --delta 2 --sd 1 -o plan.json")
    cli("make --plan plan.json -o list.json")
    entries = designbuild.allocate("list.json", keep_list=True).entries
    blinded_data(entries).to_csv("data.csv", index=False)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ("allocate --keep-list --model classical", "model"),
        ("extend --add 1 --control A", "control"),
    ],
)
def test_a_later_change_of_the_list_is_a_departure_too(cli, controlled_study, change, name):
    assert f"--{name}, since the study was sized" in cli(f"{change} list.json -o new.xlsx").text
    assert cli("analyse data.csv --response y --list new.xlsx --json").json["departures"] == [name]
    assert f"departs from the plan, in which --{name} is" in cli("check new.xlsx").text


@pytest.mark.parametrize(
    ("option", "comparisons", "departures"),
    [
        ("", 3, []),
        ("--control P", 2, ["all_pairs"]),
        ("--adjust dunnett", 2, ["adjust", "all_pairs"]),
    ],
)
def test_asking_for_the_control_departs_from_a_plan_for_every_pair(
    cli, controlled_study, option, comparisons, departures
):
    found = cli(f"analyse data.csv --response y --list list.json --json {option}").json
    assert (len(found["comparisons"]), found["departures"]) == (comparisons, departures)


def test_an_analysis_that_cannot_use_the_planned_errors_is_not_called_the_planned_one():
    plan = designbuild.sizes(treatments=2, model="none", subject_variance=0.5, delta=2, sd=1)
    lists = designbuild.allocate(designbuild.make(plan=plan))
    found = designbuild.analyse(blinded_data(lists.entries), response="y", list=lists)
    assert found.to_dict()["departures"] == ["subject_variance"]


def test_an_edited_test_is_found_out(cli, study):
    for name in ("design.json", "plan.json"):
        stored = json.loads(Path(name).read_text())
        stored["planned_test"]["limits"] = [0.5, 2]
        Path(name).write_text(json.dumps(stored))
    assert "edited since it was sized" in cli("make --plan plan.json").err
    for command in ("check", "allocate", "analyse data.csv --response y --list"):
        ran = cli(f"{command} design.json")
        assert ran.code == 1 and "The planned test has been edited" in ran.text + ran.err


def test_a_csv_list_says_that_it_has_lost_the_test(cli, study):
    assert "a CSV file cannot record it" in cli("allocate list.xlsx --keep-list -o list.csv").text
    ran = cli("analyse data.csv --response y --list list.csv --model none")
    assert "cannot record a planned test" in ran.text


@pytest.mark.parametrize("name", ["planned1.json", "planned1.xlsx"])
def test_a_stored_list_keeps_its_planned_test_and_its_withdrawal(name):
    checked = designbuild.check(SAMPLES / name)
    stored = checked.to_dict()
    assert checked.contradictions == []
    assert stored["completed"] == [2, 1, 2, 2, 2, 2, 2, 2]
    assert stored["planned_test"]["limits"] == [0.8, 1.25]
    made = designbuild.make(plan=SAMPLES / "planned1_plan.json")
    assert made.to_dict()["planned_test"] == stored["planned_test"]
