"""How `analyse` reads its data and options, unblinds the data, and refuses what is wrong."""

import io

import numpy as np
import pandas
import pytest

import designbuild
from tests.conftest import refused
from tests.inference.test_analysis import made_up


def as_file(data, **options):
    return io.BytesIO(data.to_csv(index=False, **options).encode())


@pytest.fixture
def blinded(cli):
    cli("make --n 12 -t A,B,C --no-repeats --model classical -o design.json")
    cli("allocate design.json --subject-digits 3 --spare 1 --seed 1 -o list.xlsx -o list.csv")
    entries = designbuild.allocate("list.xlsx", keep_list=True).entries[:12]
    return made_up(["".join(entry.sequence) for entry in entries]).round(4)


def test_a_list_unblinds_the_data(cli, blinded):
    due = designbuild.analyse(blinded, response="y", model="classical").to_dict()["comparisons"]
    blinded.drop(columns="treatment").to_csv("data.csv", index=False)
    assert cli("analyze data.csv --response y --list list.xlsx --json").json["comparisons"] == due
    assert "--model must be given" in cli("analyse data.csv --response y --list list.csv").err
    assert (
        cli("analyse data.csv --response y --list list.csv --model classical --json").json[
            "comparisons"
        ]
        == due
    )
    found = designbuild.analyse(blinded.query("subject != 4"), response="y", list="list.xlsx")
    assert found.warnings == ["These subjects of the list have no rows in the data: 004."]


def test_data_that_contradict_the_list_are_refused(blinded):
    with refused("line 2 has the subject '99', who is not in the list"):
        designbuild.analyse(blinded.replace({"subject": {1: 99}}), response="y", list="list.xlsx")
    with refused("but the list has periods 1 to 3"):
        designbuild.analyse(
            blinded.query("period > 1").replace({"period": {3: 7}}), response="y", list="list.xlsx"
        )
    blinded.loc[3, "treatment"] = blinded.treatment[4]
    with refused("line 5 records the treatment"):
        designbuild.analyse(blinded, response="y", list="list.xlsx")


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("<LLOQ", {}, "line 6 has '<LLOQ' under 'y', which is not a number"),
        ("inf", {}, "line 6 has 'inf'"),
        ("3,5", {}, "line 6 has '3,5'"),
        ("0", {"log": True}, "line 6 has '0' under 'y', but --log needs values above 0"),
        ("1", {"covariance": "ar1", "rho": 0.3}, "--covariance is not supported in an analysis"),
        ("1", {"subject_variance": 1}, "--subject-variance is not supported"),
        ("1", {"model": None}, "--model must be given"),
        ("1", {"response": "z"}, "there is no column 'z'"),
        ("1", {"response": "period"}, "period"),
        ("1", {"periods": 3}, "--periods is 3, but the data have 4"),
        ("1", {"test": "abel"}, "needs --log"),
    ],
)
def test_bad_data_and_options_get_an_error(cell, options, message):
    data = made_up().astype({"y": object})
    data.loc[4, "y"] = cell
    with refused(message):
        designbuild.analyse(data, **{"response": "y", "model": "none"} | options)


def test_several_rows_for_one_period_are_refused():
    data = made_up()
    with refused("line 86 has subject 2 in period 3 again, after line 8"):
        designbuild.analyse(pandas.concat([data, data.iloc[[6]]]), response="y", model="none")


def test_an_option_that_plays_no_part_is_named():
    found = designbuild.analyse(made_up(), response="y", model="none", criterion="D", max_run=3)
    assert "does not use `criterion` and `max_run`" in found.warnings[0]


@pytest.mark.parametrize("digits", [1, 3, 5])
def test_decimal_commas_and_marks_for_missing(digits):
    data = made_up().round(digits)
    data.loc[3, "y"] = np.nan
    due = designbuild.analyse(data, response="y", model="none").comparisons
    for mark in ("", "NA", "."):
        text = as_file(data, sep=";", decimal=",", na_rep=mark, float_format=f"%.{digits}f")
        assert designbuild.analyse(text, response="y", model="none").comparisons == due


def test_a_comma_that_could_mark_thousands_is_asked_about():
    data, options = made_up().round(3), {"sep": "\t", "decimal": ",", "float_format": "%.3f"}
    with refused("could mark decimals or thousands"):
        designbuild.analyse(as_file(data, **options), response="y", model="none")
    small, large = (
        designbuild.analyse(
            as_file(data, **options), response="y", model="none", decimal_mark=mark
        ).sd
        for mark in ("comma", "point")
    )
    assert large == pytest.approx(1000 * small)


def test_periods_are_matched_to_the_list_only_where_that_is_sure(blinded):
    data, options = blinded.drop(columns="treatment"), {"response": "y", "list": "list.xlsx"}
    visits = data.rename(columns={"period": "visit"})
    for other in (data.assign(period=data.period - 1), visits.query("visit > 1")):
        with refused("Number the periods as the list does"):
            designbuild.analyse(other, **options)
    found = designbuild.analyse(visits.assign(visit=2 * visits.visit), **options)
    assert found.comparisons == designbuild.analyse(data, **options).comparisons
    assert "taken for the list's periods 1 to 3" in found.warnings[0]


def test_a_sequence_column_is_held_to_the_list(blinded):
    sequences = blinded.groupby("subject").treatment.transform("-".join)
    data, options = blinded.drop(columns="treatment"), {"response": "y", "list": "list.xlsx"}
    assert not designbuild.analyse(data.assign(sequence=sequences), **options).warnings
    with refused("are not those of the list"):
        designbuild.analyse(data.assign(sequence="A-B-C"), **options)


def test_a_point_that_could_mark_thousands_is_asked_about():
    text = as_file(made_up().round(3), sep=";", float_format="%.3f")
    with refused("the point could mark decimals or thousands"):
        designbuild.analyse(text, response="y", model="none")
