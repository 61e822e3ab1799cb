"""Plain tables are read whatever the design in them looks like, and the reading is shown."""

import io
import random
import shlex
from collections import Counter
from pathlib import Path

import pytest

import designbuild
from designbuild.errors import InputError
from designbuild.read.design_reader import read_design
from designbuild.read.source import Source
from tests.conftest import refused
from tests.read import irregular
from tests.read.tables import WILLIAMS, lines, long_lines, numeric, read, sequences


@pytest.mark.parametrize("first_seed", range(0, 2000, 500))
def test_an_irregular_design_is_read_rightly_unless_its_text_is_ambiguous(first_seed):
    plain = 0
    for seed in range(first_seed, first_seed + 500):
        text, design, ambiguity = irregular.draw(random.Random(seed))
        try:
            found = read_design(Source("file", text.encode()), {}, None, None)
        except InputError as error:
            assert ambiguity, (text, str(error))
            continue
        plain += ambiguity is None
        # Under no title, a last column of small numbers is a period by convention.
        assert Counter(found.design) == design or ambiguity == irregular.BARE_COUNTS, text
    assert plain > 400


def test_an_unbalanced_table_is_read():
    rows = ["12212", "12212", "21122", "21121", "22111", "21211", "22112"]
    checked = read("\n".join(map(" ".join, rows)))
    assert list(map("".join, checked.design)) == rows


def test_counts_in_the_hundreds_are_not_taken_for_ids():
    assert sequences(read("Sequence,Planned N\nAB,100\nBA,100")) == {"AB": 100, "BA": 100}
    with refused("--count-column 2\n +gives 200 subjects"):
        read("Sequence,Aantal\nAB,100\nBA,100")


@pytest.mark.parametrize(
    "row", ["({0}, {1}, {2})", "('{0}', '{1}', '{2}')", "['{0}', '{1}', '{2}']"]
)
def test_python_tuples_and_lists_are_rows(row):
    assert sequences(read(lines(row))) == sequences(read(lines("{s}")))


def test_beside_a_period_and_a_treatment_the_remaining_column_is_the_subject():
    assert read("Ewe,Period,Diet\n" + long_lines("{i},{k},{x}")).pseudo_symmetric


def test_an_unknown_treatment_column_is_asked_for_and_scores_are_not_offered_first():
    rows = ["1;1;1;old;60", "2;1;1;old;50", "3;2;1;new;75", "1;1;2;new;80", "2;1;2;new;60"]
    text = "id;sequence;period;tool;score\n" + "\n".join([*rows, "3;2;2;old;55"])
    with refused("no treatment column.*\n  --treatment-column 4\n"):
        read(text)


def test_a_diary_of_one_patient_is_said_to_be_that():
    days = (f"2025-03-0{k},{'on' if k % 3 else 'off'},6{k}" for k in range(1, 9))
    with refused("a single subject.*cannot be told apart"):
        read("\n".join(["date,condition,score", *days]))


SHEET = "Each order is used 4 times\nSubject,Age,P1,P2,P3,Room\n" + lines("s{i},4{i},{0},{1},{2},x")


@pytest.mark.parametrize("command", ["check", "allocate", "extend --add 1"])
def test_each_command_shows_the_first_rows_and_what_was_not_used(cli, command):
    Path("plan.csv").write_text(SHEET)
    text = cli(f"{command} plan.csv").text
    assert "line 3 s1 B-C-A line 4 s2 A-B-C" in text and "Not used 'Age' and 'Room'" in text
    assert "Skipped line 1: Each order is used 4 times" in text
    preview = cli(f"{command} plan.csv --json").json["preview"]
    assert preview["rows"][0] == {
        "place": "line 3",
        "subject": "s1",
        "sequence": "B-C-A",
        "subjects": 1,
    }


@pytest.mark.parametrize("form", WILLIAMS)
def test_the_options_in_the_preview_state_the_same_reading(cli, form):
    Path("plan").write_text(WILLIAMS[form], "utf-8")
    first = cli("check plan --model none --json").json
    again = cli("check plan --model none --json", *shlex.split(first["preview"]["options"])).json
    assert (again["design"], again["preview"]) == (first["design"], first["preview"])


def test_rows_to_skip_and_the_site_column_can_be_stated():
    text = "Clinic,id,P1,P2\nN,1,A,B\nN,2,B,A\nS,1,B,A\nS,2,A,B\nS,3,A,A"
    checked = read(text, skip_rows="6", site_column="Clinic")
    assert list(checked.to_frame()["subject"]) == ["1 of N", "2 of N", "1 of S", "2 of S"]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("Period,S1,S2\n1,A,B\n2,B,A\nTotal subjects,4,5", (4, 5)),
        ("No.,P1,P2,Sample size\n1,A,B,4\n2,B,A,6", (4, 6)),
        ("ID,Sequence,Planned N\n1,AB,4\n2,BA,6", (4, 6)),
        ("Sequence,n\nAB,4\nBA,4\nALL,8", (4, 4)),
        ("AB (n=12)\nBA (n=11)", (12, 11)),
    ],
)
def test_counts_are_read_where_a_title_or_a_mark_says_what_they_are(text, counts):
    assert sequences(read(text)) == dict(zip(("AB", "BA"), counts, strict=True))


def test_balance_may_give_a_finding_but_never_stops_a_reading():
    checked = read("1,2,3\n" + numeric(lines("{0},{1},{2}")))
    assert checked.n == 7 and "`header=True`" in checked.findings[0]


def checked(text, **options):
    return designbuild.check(
        io.BytesIO(text.replace(" / ", "\n").encode()), model="none", **options
    )


@pytest.mark.parametrize(
    ("text", "n"),
    [
        ("Sequence,Planned N / ABC,10 / BCA,11 / CAB,12", 33),
        ("Dog,Sequence / 104,AB / 107,BA / 112,AB / 113,BA / 120,BA", 5),
        ("Screening number,Period 1,Period 2 / 1004,A,B / 1007,B,A / 1012,A,B", 3),
        ("Horse,Sequence,Mass / 1,AB,534 / 2,BA,445 / 3,AB,451 / 4,BA,529", 4),
        ("A,B,C / D,E,F / D,F,G / E,G,A / F,A,D", 5),
    ],
)
def test_ids_counts_and_first_rows_are_told_apart(text, n):
    assert checked(text).n == n


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Sequence,Site A,Site B / AB,5,6 / BA,4,7", "22 subjects"),
        ("Sequence,Cohort size / AB,50 / BA,40", "90 subjects"),
        ("Sequence,Planned N / AB,12 / BA,11 / AA,TBD", "line 4 has the count 'TBD'"),
        ("Sequence,Planned N / AB,12 / BA,", "line 3 has the count ''"),
        ("Number,Period 1,Period 2 / 1003,A,B / 1001,B,A / 1004,A,B", "counts or subject numbers"),
    ],
)
def test_numbers_that_may_be_counts_are_never_dropped_or_taken_in_silence(text, words):
    with pytest.raises(designbuild.InputError, match=words):
        checked(text)


def test_the_preview_keeps_an_option_that_the_reading_needs():
    text = "Subject,Sequence,P1,P2 / 1,AB,A,B / 2,AB,B,A / 3,BA,B,A"
    assert "--sequence-column none" in checked(text, sequence_column="none").preview["options"]
