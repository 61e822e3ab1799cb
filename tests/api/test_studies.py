"""Contrasts, factors, sessions and restrictions, as users state them."""

import csv
import re
import shlex
from collections import Counter
from pathlib import Path

import pytest
from openpyxl import load_workbook

import designbuild
from designbuild import Problem
from designbuild.report.command import commands
from tests import oracle

FACTORS = {"Light": ["dim", "bright"], "Noise": ["off", "on"]}


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("High - Placebo", (-1, 0, 1)),
        ("(5 mg + High)/2 - Placebo", (-1, 0.5, 0.5)),
        ("2 High - 5 mg − Placebo", (-1, -1, 2)),
        ("-1,1/3,2/3", (-1, 1 / 3, 2 / 3)),
        ([-1, 0, 1], (-1, 0, 1)),
    ],
)
def test_a_contrast_may_be_written_in_several_ways(text, row):
    assert Problem(treatments="Placebo,5 mg,High", contrasts=text).contrasts == (row,)


# By enumeration of all designs: the least sum of variances.
@pytest.mark.parametrize(
    ("size", "options", "least"),
    [
        ((2, 4, 6), {"model": "none", "contrasts": ["-.5,-.5,.5,.5", "-.5,.5,-.5,.5"]}, 17 / 24),
        ((3, 4, 4), {"contrasts": ["-.5,-.5,.5,.5", "-.5,.5,-.5,.5"]}, 0.75),
        ((3, 3, 5), {"contrasts": ["C - A"]}, 0.3125),
        ((3, 3, 6), {"contrasts": ["B-A", "C-A", "C-B"], "replications": "8,5,5"}, 1.38428158),
    ],
)
def test_designs_for_contrasts_are_the_best_there_are(size, options, least):
    p, t, n = size
    made = designbuild.make(
        n, periods=p, treatments=t, symmetry="ignore", **{"model": "classical"} | options
    )
    assert sum(made.to_dict()["contrast_variances"]) == pytest.approx(least)


# Computed independently, over all sequences.
@pytest.mark.parametrize(
    ("p", "t", "options", "value"),
    [
        (4, 4, {"model": "interference"}, 0.83284031),
        (4, 4, {"model": "interference", "covariance": "ar1", "rho": 0.5}, 1.06284508),
        (5, 5, {"model": "interference", "circular": True}, 0.86372876),
        (6, 6, {"model": "interference", "circular": True, "effect": "total"}, 0.22679492),
        (4, 3, {"circular": True}, 1.2),
        (4, 4, {"effect": "total"}, 0.37671233),
        (7, 7, {"effect": "total", "circular": True}, 11 / 21),
        (4, 4, {"effect": "carryover"}, 0.6875),
    ],
)
def test_approximate_optima_are_the_known_ones(p, t, options, value):
    found = designbuild.optimum(periods=p, treatments=t, **{"model": "classical"} | options)
    assert found.value == pytest.approx(value, abs=2e-8)


def test_all_terms_give_the_usual_value():
    rows = designbuild.make(7, factors=FACTORS, periods=3, model="classical", effort=0.05)
    every = designbuild.check(rows, terms="main,Noise:Light")
    assert every.treatments == ("dim_off", "dim_on", "bright_off", "bright_on")
    assert every.value == pytest.approx(rows.value)


def test_labels_are_matched_to_factors_in_any_order():
    made = designbuild.make(8, periods=2, factors=FACTORS, terms="Light", model="none")
    turned = {"factors": dict(reversed(FACTORS.items())), "terms": "Light", "model": "none"}
    for labels in (None, made.treatments):
        assert designbuild.check(list(made.design), treatments=labels, **turned).efficiency == 1


def test_an_unused_treatment_is_warned_of():
    made = designbuild.make(8, treatments=4, periods=3, model="none", contrasts="D - A")
    assert any("Nobody gets B and C" in text for text in made.warnings)


def test_many_sequences_are_warned_of_and_can_be_capped():
    many = designbuild.make(23, treatments=5, effort=0.05)
    assert any("`max_sequences`" in text for text in many.warnings)
    few = designbuild.make(23, treatments=5, effort=0.1, max_sequences=10)
    assert len(few.design.sequences) <= 10 and few.value > 0.97 * many.value
    assert few.to_dict()["bound_ignores"] == ["max_sequences"] and few.bound == many.bound


def test_given_sequences_give_the_size_and_the_labels(cli):
    made = cli("make --n 25 --sequences TRTR,RTRT --model none --json -o be.csv").json
    assert sorted(Counter(map("".join, made["design"])).values()) == [12, 13]
    assert (made["treatments"], made["status"]) == (["R", "T"], "optimal")
    again = cli("make --n 6 --sequences be.csv --model none --json").json
    assert again["design"] == cli("allocate be.csv --n 6 --model none --json").json["design"]
    assert len(cli("make --n 24 -t 4 --sequences all --json").json["sequences"]) == 24


def test_a_panel_has_every_product_once_in_each_session(cli):
    cli("make --n 9 -t 4 -p 8 --sessions 2 --no-repeats --balanced-periods --effort 0.1 -o a.json")
    cli("allocate a.json --keep-list --long long.csv")
    rows = rows_of("long.csv")
    assert len({(x["subject"], x["session"], x["treatment"]) for x in rows}) == 72
    assert {x["period"] for x in rows if not x["carryover"]} == {"1", "5"}
    assert "say --sessions 2" in cli("check long.csv").text
    assert not re.search("contradicts|say --", cli("check long.csv --sessions 2").text)


def test_lists_show_the_run_in_and_the_factors_and_are_read_back(cli):
    line = "--factor Light=dim,bright --factor Noise=off,on --circular --model classical"
    made = cli(f"make --n 8 {line} --effort 0.1 --json -o a.xlsx -o a.csv").json
    files = "--long long.csv --blinded b.csv --key key.csv --sdtm ta.csv --study-id X"
    assert cli(f"allocate a.xlsx --keep-list {files}").code == 0
    assert all(x["run_in"] == x["period_4"] for x in rows_of("a.csv"))
    assert all(x["treatment"] == f"{x['Light']}_{x['Noise']}" for x in rows_of("long.csv"))
    assert (
        len({x["kit"] for x in rows_of("b.csv")}) == 40 and "RUN-IN" in Path("ta.csv").read_text()
    )
    for name in ("a.csv", "long.csv", "key.csv", "long.csv --treatment-column Light,Noise"):
        assert cli(f"check {name} {line} --json").json["value"] == pytest.approx(made["value"])
    book = load_workbook("a.xlsx")
    book["Allocation"]["C2"] = (
        book["Allocation"]["C2"].value.replace("on", "x").replace("off", "on").replace("x", "off")
    )
    book.save("a.xlsx")
    assert cli("check a.xlsx").code == 1


STUDIES = [
    {
        "treatments": 3,
        "contrasts": ["B - A", "-1,0.5,0.5"],
        "effect": "total",
        "model": "classical",
    },
    {"factors": FACTORS, "terms": "main", "periods": 2, "balanced_periods": True, "model": "none"},
    {"sequences": ["Low-fat/Rich/Rich", "Rich/Low-fat/Low-fat"], "circular": True, "model": "none"},
    {"per_subject": [1, 1, 2], "sessions": 2, "max_sequences": 5},
    {"replications": [10, 7, 7], "model": "interference"},
]


@pytest.mark.parametrize("options", STUDIES)
def test_a_study_is_stored_checked_and_printed_as_a_command(cli, options):
    made = designbuild.make(8, effort=0.05, **options)
    assert made.value == pytest.approx(oracle.value(Problem(**options), made.design.table))
    made.save("a.json", "a.xlsx")
    for name in ("a.json", "a.xlsx"):
        checked = designbuild.check(name)
        assert checked.contradictions == [] and checked._record.problem == Problem(**options)
    _, *words = shlex.split(commands(made._record)[-1][1])
    assert cli("", *words[:-2], "--json").json["value"] == pytest.approx(made.value)


def test_recipes_take_the_options(cli):
    Path("r.toml").write_text(
        'n = 8\nmodel = "classical"\neffort = 0.05\n'
        '[[grid]]\nsequences = ["TRR", "RTT"]\n'
        '[[grid]]\nfactors = {X = ["a", "b"], Y = ["c", "d"]}\nterms = "main"\nperiods = 3\n'
        "[[grid]]\ncontrasts = [[-1, 0, 1]]\nmax_sequences = [2, 4]\n"
    )
    assert cli("catalog build r.toml --workers 1 --json").json["counts"]["built"] == 4
    assert "4 entries: 0 false" in cli("catalog verify r").out
    assert cli("catalog find r --sequences TRR,RTT --json").json["count"] == 1
    assert cli("catalog export r -o all.csv -o all.xlsx").code == 0
    assert (
        "no design for"
        not in cli("make --n 8 --sequences ABB,BAA --model classical --catalog r").text
    )


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("--contrast 1,0,0", 2, "add up to 0"),
        ("--contrast A-Z", 2, "a number for each treatment"),
        ("--contrast A-B --control A", 2, "not supported with --control"),
        ("--contrast A-B --criterion D", 2, "not supported with --criterion D"),
        ("--terms main", 2, "--terms needs --factor"),
        ("--factor X=a,b --terms Y", 2, "made of the factors X"),
        ("--factor X=a,b -t 3", 2, "--factor give 2"),
        ("--effect total", 2, "not supported with --model proportional"),
        ("--effect carryover --model decay", 2, "needs --model classical"),
        ("--sessions 2", 2, "must divide the periods"),
        ("-p 4 --sessions 2 --circular", 2, "not supported with --sessions"),
        ("--sequences AB,ABA", 2, "must each have 2 periods"),
        ("--sequences lost.csv", 2, "lost.csv"),
        ("--sequences AB,BA", 1, "--model none"),
        ("--sequences ABB,BAA --no-repeats --forbid A>B", 1, "break --forbid"),
        ("--replications 12,12,13", 2, "such as 39"),
        ("--replications 13,13,13", 1, "The nearest n that fits: 13"),
        ("--replications 20,8,8 --no-repeats", 1, "gives A at least 20 cells"),
        ("--per-subject 1,1,2 --balanced-periods", 1, "impossible"),
        ("--sequences ABC,BCA,CAB --symmetry require", 1, "just one design"),
        ("--max-sequences 1", 1, "at least 3 different sequences"),
        ("-t 2 -p 3 --balanced-periods --forbid A>A --forbid A>B", 1, "get A in period 1"),
        ("--balanced-periods --forbid A>A --forbid A>B --forbid B>B --forbid B>A", 1, "CP-SAT"),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(cli, line, code, message):
    ran = cli(f"make --n 12 --effort 0.05 {line}")
    assert ran.code == code and message in ran.text
