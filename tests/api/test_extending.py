"""A trial that is under way."""

import csv
import json
from pathlib import Path

import pytest
from openpyxl import load_workbook

import designbuild
from designbuild import Problem
from tests import oracle


def lines(path):
    return list(csv.reader(Path(path).read_text().splitlines()))


# The values before and after are by enumeration; after a bar come the periods not completed.
@pytest.mark.parametrize(
    ("rows", "add", "options", "before", "best"),
    [
        ("ABC BCA CAB " * 2, 4, {}, 1.2, 7.60899111),
        ("ABC BCA CAB " * 2, 6, {"no_repeats": True}, 1.2, 9.6),
        ("ABC ABC ACB ACB BAC BCA CA|B C|AB", 3, {}, 1.84308131, 7.18875502),
        ("ADBC BACD " * 2 + "CBDA DCAB CB|DA DCA|B", 2, {}, 5.83087248, 7.92843195),
        ("ABAB " * 3 + "BABA BABA AB|AB", 5, {}, 1.85346535, 18.3378306),
        ("AB " * 9 + "BA " * 5 + "B|A B|A", 6, {"model": "none"}, 12.85714286, 20),
    ],
)
def test_the_best_subjects_are_added(rows, add, options, before, best):
    rows, options = rows.split(), {"model": "classical"} | options
    left = {u: row.index("|") for u, row in enumerate(rows, 1) if "|" in row}
    seen = designbuild.check(
        [row.split("|")[0] for row in rows], as_run=True, model=options["model"]
    )
    planned = [row.replace("|", "") for row in rows]
    whole = designbuild.extend(planned, add, withdrawn=left, **options)
    assert (seen.value, whole.value) == pytest.approx((before, best))
    assert list(map("".join, whole.design[: len(rows)])) == planned


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_our_own_list_keeps_its_subjects_and_kits_through_every_change(cli, ending):
    cli("make --n 12 --no-repeats --model classical -o design.json")
    plan = "--stratum N=6 --stratum S=6 --spare 1 --block-size 3 --subject-prefix {stratum}-"
    steps = [
        f"allocate design.json {plan}",
        f"allocate 0.{ending} --replace N-2",
        f"extend 1.{ending} --add 3 --withdrawn S-1=1 --withdrawn N-2=2",
        f"allocate 2.{ending} --replace S-8",
        f"extend 3.{ending} --add 2 --withdrawn S-9=2 --stratum N=2",
    ]
    earlier = []
    for number, step in enumerate(steps):
        ran = cli(f"{step} -o {number}.{ending} --blinded b{number}.csv --key k{number}.csv")
        assert ran.code == 0, ran.err
        assert "the claims hold, and so do" in cli(f"check {number}.{ending}").text
        kits = [line[:4] for line in lines(f"k{number}.csv")]
        assert kits[: len(earlier)] == earlier and len(kits) > len(earlier)
        earlier = kits
    last = cli(f"check 4.{ending} --json").json
    assert (last["n"], last["kept"], sorted(last["completed"])[:5]) == (19, 17, [0, 1, 2, 2, 3])
    table = designbuild.check(f"4.{ending}").design.table
    assert last["value"] == pytest.approx(
        oracle.value(Problem(model="classical"), table, last["completed"])
    )
    assert cli(f"check 4.{ending} --as-run --json").json["value"] == pytest.approx(last["value"])
    assert "cannot be drawn anew" in cli(f"allocate 4.{ending}").text


@pytest.mark.parametrize("name", ["wide.csv", "long.csv"])
def test_an_extended_lists_csv_keeps_its_withdrawals(cli, name):
    cli("make --n 12 --sequences TRTR,RTRT --model none -o a.json")
    cli("allocate a.json --replace 1 -o b.json")
    made = cli(
        "extend b.json --add 2 --withdrawn 3=1 --json -o c.json -o wide.csv --long long.csv"
    ).json
    assert cli(f"check {name} --as-run --model none --json").json["value"] == pytest.approx(
        made["value"]
    )
    assert "left early" in cli(f"check {name}").text
    assert cli(f"extend {name} --add 1 --model none --json").json["completed"] == [
        *made["completed"],
        4,
    ]
    cli("allocate c.json --replace 3 -o d.json")
    assert "without 16" in cli("check d.json").text


def test_additions_that_cannot_help_are_refused():
    options = {"treatments": "A,B,C", "per_subject": "1,2,0", "model": "second-order"}
    with pytest.raises(designbuild.NoDesignError):
        designbuild.extend(["ABB", "BAB", "BBA"], 2, effort=0.05, **options)


def test_an_edited_extension_is_caught(cli):
    cli("make --n 6 -o a.json")
    cli("extend a.json --add 2 --withdrawn 1=1 -o b.json -o b.xlsx")
    stored = json.loads(Path("b.json").read_text())
    for change in ({"completed": [3] * 8}, {"kept": 5}, {"completed": "x"}):
        Path("c.json").write_text(json.dumps(stored | change))
        assert cli("check c.json").code == 1
    book = load_workbook("b.xlsx")
    book["Allocation"]["G2"] = 3
    book.save("b.xlsx")
    assert cli("check b.xlsx").code == 1


LONG = "subject,sequence,period,treatment\n" + "".join(
    f"P0{u},{row},{k},{label}\n"
    for u, (row, done) in enumerate([("TR", 2), ("RT", 2), ("TR", 2), ("RT", 1), ("TR", 2)], 1)
    for k, label in enumerate(row[:done], 1)
)


def test_a_list_from_elsewhere_keeps_its_names_and_its_dropouts_count(cli):
    Path("data.csv").write_text(LONG)
    found = cli("extend data.csv --add 2 --json -o more.json").json
    assert (found["model"], found["completed"]) == ("none", [2, 2, 2, 1, 2, 2, 2])
    assert [(x["subject"], x["sequence"]) for x in found["allocation"][4:]] == [
        ("P05", ["T", "R"]),
        ("P06", ["R", "T"]),
        ("P07", ["R", "T"]),
    ]
    assert cli("extend more.json --add 2 --json").json["allocation"][-1]["subject"] == "P09"


def test_data_with_dropouts_needs_no_planned_sequences(cli):
    Path("data.csv").write_text(
        "\n".join(",".join(x[:1] + x[2:]) for x in csv.reader(LONG.split()))
    )
    assert "--as-run" in cli("check data.csv").text
    found = cli("check data.csv --as-run --model none --json -o report.html").json
    # Three subjects on TR and one on RT: the variance is (1/3 + 1/1)/2.
    assert (found["n"], found["design"][3], found["residual_df"]) == (5, ["R", None], 2)
    assert found["mean_pairwise_variance"] == pytest.approx(2 / 3)


def test_a_gap_is_rated_only_without_carryover():
    rows = [["A", None, "B"], ["B", "A", "A"], ["A", "B", "B"], ["B", "B", "A"]]
    assert designbuild.check(rows, as_run=True, model="none").estimable
    with pytest.raises(designbuild.InputError, match="gaps"):
        designbuild.check(rows, as_run=True)


@pytest.mark.parametrize(
    "options", [{"sequences": "TRTR,RTRT"}, {"max_sequences": 2}, {"balanced_periods": True}]
)
def test_an_extension_keeps_to_the_stored_restrictions(options):
    made = designbuild.make(8, treatments="T,R", periods=4, model="none", **options)
    whole = designbuild.extend(made, 4, withdrawn={1: 1}, effort=0.1)
    assert whole.n == 12 and oracle.obeys(
        Problem(treatments="T,R", periods=4, **options).without("sequences"), whole.design.table
    )
    assert "balanced_periods" in options or len(whole.design.sequences) == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--withdrawn 99=1", "not in the design"),
        ("--withdrawn 1=4", "from 0 to 3"),
        ("--withdrawn 1", "SUBJECT=PERIODS"),
        ("--seed 5", "kit codes"),
        ("--stratum X=2", "does not have"),
        ("--redcap r.csv", "not supported for an extended list"),
    ],
)
def test_a_bad_request_is_refused(cli, line, message):
    cli("make --n 6 -o a.json")
    ran = cli(f"extend a.json --add 2 {line}")
    assert ran.code == 2 and message in ran.text


def test_balance_as_run_counts_only_what_was_observed():
    checked = designbuild.check(["AB", "BA"] * 3, model="none", withdrawn={1: 0, 3: 0, 2: 1})
    found = checked.to_dict()
    assert found["period_counts"] == [[1, 3], [2, 1]]
    assert found["carryover_counts"] == [[0, 1], [2, 0]]


def test_a_spare_who_was_dosed_can_be_counted():
    lists = designbuild.allocate(["AB", "BA"] * 3, model="none", spare=2)
    assert designbuild.check(lists, withdrawn={7: 2}).n == 7
    with pytest.raises(designbuild.InputError, match="a spare"):
        designbuild.extend(lists, 2, withdrawn={7: 2})
