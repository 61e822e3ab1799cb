"""Files in which a column, a title or a note changes what the table means."""

import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

import designbuild
from tests.conftest import refused
from tests.read.tables import read

SQUARE = [(0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 1), (1, 0, 2), (2, 1, 0)]


def long_rows(header, cells, rows=SQUARE):
    lines = (f"{u},{k},{cells[x]}" for u, row in enumerate(rows, 1) for k, x in enumerate(row, 1))
    return "\n".join([header, *lines])


@pytest.mark.parametrize("title", ["dose_mg", "food", "EXDOSFRM", "Konzentration"])
def test_a_column_that_tells_repeats_apart_is_named(title):
    text = long_rows(f"subject,period,treatment,{title}", ["X,5", "X,10", "P,5"])
    assert f"{title!r} is no part of the treatments" in read(text).findings[0]
    assert read(text, treatment_column="3,4").treatments == ("P_5", "X_5", "X_10")


def test_a_column_that_only_counts_the_repeats_is_left_aside():
    text = long_rows(
        "id,period,trt,time", ["T,1", "R,1", "T,2", "R,2"], [(0, 1, 2, 3), (1, 0, 3, 2)] * 2
    )
    assert read(text).treatments == ("R", "T")


@pytest.mark.parametrize(
    ("header", "ranks"),
    [
        ("5 mg,10 mg,20 mg", "1 2 3"),
        ("FL_4_DO_Happy,FL_4_DO_Sad,FL_4_DO_Calm", "1 2 3"),
        ("Sample 374,Sample 516,Sample 829", "1 2 3"),
        ("Stroop,Flanker,Nback", "1st 2nd 3rd"),
    ],
)
def test_positions_under_treatments_are_not_read_as_treatments(header, ranks):
    rows = (f"{u}," + ",".join(ranks.split()[x] for x in row) for u, row in enumerate(SQUARE, 1))
    with refused("seem to be treatments"):
        read("\n".join([f"Subject,{header}", *rows]))


@pytest.mark.parametrize(
    "text",
    [
        "Subjects 1-6: A, B\nSubjects 7-12: B, A",
        "ID,Period 1,Period 2\nP01-P06,A,B\nP07-P12,B,A",
        ",Period 1,Period 2\nGroup 1 (12 patients),A,B\nGroup 2 (12 patients),B,A",
        "Group,Period 1,Period 2\n1 (12),A,B\n2 (12),B,A",
        "Period,Group 1 (8 cows),Group 2 (8 cows)\n1,A,B\n2,B,A",
        "Subjects,P1,P2\n1-6,A,B\n7-12,B,A",
        'Sequence,Subjects\nAB,"1, 4, 5"\nBA,"2, 3, 6"',
    ],
)
def test_a_row_that_stands_for_several_is_not_read_as_one(text):
    with refused("count"):
        read(text)


@pytest.mark.parametrize("rows", ["0/5/10mg;5/10/0mg;10/0/5mg", "S1_T_R;S2_R_T;S2_R_T;S1_T_R"])
def test_a_unit_or_a_name_in_a_sequence_is_pointed_out(rows):
    assert "has labels of its own" in read("\n".join(["sequence", *rows.split(";")])).findings[0]


@pytest.mark.parametrize("header", ["Vp,Durchgang,Bedingung", "participant,block,condition"])
def test_long_data_under_unknown_titles_gets_the_options_that_read_it(header):
    with refused(r"--period-column 2( --treatment-column 3)?\n +gives 6 subjects, 3 periods"):
        read(long_rows(header, "123"))


def test_days_and_their_halves_are_one_series():
    found = read("ID,Day 1 AM,Day 1 PM,Day 2 AM,Day 2 PM\n1,A,B,B,A\n2,B,A,A,B")
    assert found.design.rows == (tuple("ABBA"), tuple("BAAB"))


def test_hidden_and_struck_out_cells_are_named(tmp_path):
    book = Workbook()
    for row in [("ID", "Period 1", "Period 2"), (1, "A", "B"), (2, "B", "A"), (3, "A", "B")]:
        book.active.append(row)
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["C"].hidden = True
    book.active["A4"].font = Font(strike=True)
    book.save(tmp_path / "x.xlsx")
    findings = " ".join(designbuild.check(tmp_path / "x.xlsx").findings)
    for part in ("hidden rows (3)", "hidden columns (3)", "struck-out rows (4)"):
        assert part in findings


def wide_rows(header, cells, ids=range(1, 7), last=()):
    lines = (
        ",".join([str(u), *(cells[x] for x in row)]) for u, row in zip(ids, SQUARE, strict=True)
    )
    return "\n".join([header, *lines, *last])


TRUE_ROWS = tuple(tuple("ABC"[x] for x in row) for row in SQUARE)
TWICE = [[x for x in row for _ in range(2)] for row in SQUARE]


@pytest.mark.parametrize(
    "text",
    [
        long_rows("Subject,Day,Treatment", "ABC", TWICE),
        long_rows("USUBJID,VISITNUM,EXTRT", "ABC", TWICE),
        "Subject,Day 1,Day 2,Day 8,Day 9,Day 15,Day 16\n"
        + "\n".join(f"{u},{','.join('ABC'[x] for x in row)}" for u, row in enumerate(TWICE, 1)),
    ],
)
def test_runs_of_visits_are_asked_about(text):
    with refused(r"--periods 3\n +gives 6 subjects, 3 periods"):
        read(text)
    assert read(text, periods=3).design.rows == TRUE_ROWS
    assert read(text, periods=6).periods == 6


def test_runs_of_periods_are_periods():
    assert read(long_rows("Subject,Period,Treatment", "ABC", TWICE)).periods == 6


def test_dates_or_the_rows_themselves_give_the_order():
    doses = [(u, k, x) for u, row in enumerate(TRUE_ROWS, 1) for k, x in enumerate(row, 1)]
    by_drug = sorted(doses, key=lambda dose: dose[::2])
    dated = "\n".join(f"{u},2024-0{k}-1{u},{x}" for u, k, x in by_drug)
    assert read(f"id,date,drug\n{dated}").design.rows == TRUE_ROWS
    named = "id,day,drug\n" + "\n".join(f"{u},{'MWF'[k - 1]}day,{x}" for u, k, x in doses)
    with refused("--period-column none\n"):
        read(named)
    assert read(named, period_column="none").design.rows == TRUE_ROWS


@pytest.mark.parametrize("name", ["{} (6 patients)", "Group {} (6)", "{} (x6)", "{} [6 pts]"])
def test_a_count_in_a_sequences_name_is_asked_about(name):
    with refused("several subjects"):
        read(wide_rows("Sequence,Period 1,Period 2,Period 3", "ABC", map(name.format, "123456")))


@pytest.mark.parametrize("last", ["Mean,2,2,2", "n,6,6,6", ",12,12,12", "e.g.,1,2,3"])
def test_a_row_that_is_no_subject_is_asked_about(last):
    with refused("line 8 is not numbered as the other subjects are"):
        read(wide_rows("Subject,Period 1,Period 2,Period 3", "123", last=[last]))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (wide_rows("Subject,Placebo,Low,High", ["Mon", "Wed", "Fri"]), "seem to be treatments"),
        ("id,Sample A,Sample B\n1,7,8\n2,6,6\n3,8,5", "seem to be treatments"),
        ("<!DOCTYPE html>\n<p>A, B", "a web page cannot be read"),
    ],
)
def test_cells_that_are_no_treatments(text, words):
    with refused(words):
        read(text)


def test_arrows_part_labels_that_have_spaces():
    rows = tuple(tuple(("Placebo", "2.5 mg", "10 mg")[x] for x in row) for row in SQUARE)
    text = "\n".join(f"Subject {u}: {' -> '.join(row)}" for u, row in enumerate(rows, 1))
    assert read(text).design.rows == rows


def test_a_replicate_design_by_visits():
    once = read(long_rows("Subject,Visit,Treatment", "TR", [(0, 0, 1, 1), (1, 1, 0, 0)]))
    assert once.periods == 4 and "`periods=2`" in once.findings[0]
    twice = long_rows("Subject,Visit,Treatment", "AB", [(0, 0, 1, 1, 1, 1), (1, 1, 0, 0, 0, 0)])
    with refused("--periods 3\n"):
        read(twice)
    assert read(twice, periods=3).design.rows == (tuple("ABB"), tuple("BAA"))


@pytest.mark.parametrize("times", ["Day Mon Tue", "Date 2024-01-20 2024-01-27", "When AM PM"])
def test_a_rota_is_asked_about(times):
    text = "{},Anna,Ben,Carla\n{},A,B,B\n{},B,A,A".format(*times.split())
    with refused("--layout periods-in-rows\n"):
        read(text)
    assert read(text, layout="periods-in-rows").design.rows == (("A", "B"), *[("B", "A")] * 2)


def test_counts_by_site_are_neither_treatments_nor_dropped():
    with refused("seem to be sequences"):
        read("Site,AB,BA\nLeeds,6,5\nYork,5,6")
    found = read("Sequence,Male,Female\nTR,6,5\nRT,4,7", count_column="Male")
    assert "'Female' may tell of more" in found.findings[0]


def test_a_key_beside_the_table_is_left_aside():
    text = "Subject,P1,P2,,Code,Drug\n1,A,B,,A,Aspirin\n2,B,A,,B,Placebo\n3,B,A,,,"
    assert read(text).design.rows == (("A", "B"), *[("B", "A")] * 2)


def test_rows_sorted_by_treatment_tell_no_order():
    with refused("sorted by treatment"):
        read("id,when,drug\n1,x,A\n1,y,B\n2,y,A\n2,x,B", period_column="none")
