"""Every line of a trial's data is used, or is named in a warning or an error."""

import csv
import io
import random
import re

import pandas
import pytest
from openpyxl import Workbook

import designbuild
from tests.conftest import refused

HEADER = ["subject", "period", "treatment", "AUC"]
# A made-up AB/BA study. The last subject's responses decide that T and R are not equivalent.
RESPONSES = [(104, 98), (151, 140), (77, 85), (120, 126), (95, 93), (166, 63)]
SEQUENCES = ["TR", "RT", "TR", "RT", "TR", "RT"]
PLAIN = {"response": "AUC", "model": "none"}


def rows_of(names):
    return [
        [name, period + 1, sequence[period], responses[period]]
        for name, sequence, responses in zip(names, SEQUENCES, RESPONSES, strict=False)
        for period in range(2)
    ]


def as_text(table, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(table)
    return io.BytesIO(text.getvalue().encode())


def as_workbook(table):
    book = Workbook()
    for row in table:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


FORMS = {
    "commas": as_text,
    "tabs": lambda table: as_text(table, "\t"),
    "under a heading": lambda table: as_text([["Study 12, final data"], *table]),
    "short rows": lambda table: as_text(row[:-1] if row[-1] == "" else row for row in table),
    "workbook": as_workbook,
    "frame": lambda table: pandas.DataFrame(table[1:], columns=table[0]),
    "records": lambda table: [
        {title: cell for title, cell in zip(table[0], row, strict=True) if cell != ""}
        for row in table[1:]
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_last_subject_with_a_comment_is_analysed(form):
    rows = rows_of([*(f"North-{k}" for k in range(1, 6)), "South-1"])
    table = [[*HEADER, "comment"], *([*x, "late sample" * (x[0] == "South-1")] for x in rows)]
    found = designbuild.analyse(FORMS[form](table), log=True, test="equivalence", **PLAIN)
    [comparison] = found.to_frame().itertuples()
    assert found.to_dict()["n"] == 6 and not comparison.passes
    ends = [round(2.718281828**end, 3) for end in (comparison.lower, comparison.upper)]
    assert ends == [0.598, 1.193]


@pytest.mark.parametrize("form", FORMS)
def test_a_subject_whose_name_starts_with_a_hash_is_analysed(form):
    table = [HEADER, *rows_of(["S1", "S2", "S3", "S4", "#5"])]
    assert designbuild.analyse(FORMS[form](table), **PLAIN).to_dict()["n"] == 5


@pytest.mark.parametrize("form", FORMS)
def test_a_header_is_read_though_most_rows_end_in_an_empty_cell(form):
    rows = ([*row, 4 if place == 0 else ""] for place, row in enumerate(rows_of("123456")))
    table = [["user", "study_day", "routine", "rested", "stress"], *rows]
    with refused("found no subject column"):
        designbuild.analyse(FORMS[form](table), response="rested", model="none")


def with_semicolons_in_cells(rows):
    return [[*HEADER, "shown", "pick1"], *([*row, "a;b;c;d;e;f;g;", "c;"] for row in rows)]


def test_semicolons_inside_cells_part_nothing():
    table = with_semicolons_in_cells(rows_of("123456"))
    assert designbuild.analyse(as_text(table), **PLAIN).to_dict()["responses"] == 12


def test_the_separator_can_be_stated(cli, tmp_path):
    # With a column that has no title, the table is not a plain one.
    header, *rows = with_semicolons_in_cells(rows_of("123456"))
    table = [[*header[:4], "", "picked"], *rows]
    (tmp_path / "data.csv").write_bytes(as_text(table).getvalue())
    command = "analyse data.csv --response AUC --model none --json --separator"
    assert cli(command, "comma").json["responses"] == 12
    assert cli(command, "semicolon").code == 2


def two_days():
    rows = [[name, day, *rest] for day in (1, 2) for name, *rest in rows_of("123456")]
    return as_text([["person", "day", "slot", "cream", "itch"], *rows])


def test_a_stated_subject_column_is_followed():
    columns = {"subject_column": "person", "period_column": "slot", "treatment_column": "cream"}
    with refused("has subject 1 in period 1 again"):
        designbuild.analyse(two_days(), response="itch", model="none", **columns)
    assert designbuild.check(two_days(), model="none", **columns).n == 6


def test_a_name_that_is_taken_for_two_subjects_is_warned_of():
    found = designbuild.analyse(
        two_days(), response="itch", model="none", period_column="slot", treatment_column="cream"
    )
    assert "under another 'day' was taken for another subject's" in found.warnings[0]


@pytest.mark.parametrize("form", ["commas", "tabs"])
def test_a_point_among_whole_numbers_is_asked_about(form):
    table = [HEADER, *([*row[:3], f"{9 * row[3]:,}".replace(",", ".")] for row in rows_of("1234"))]
    with refused("in '1.359' under 'AUC', the point could mark decimals or thousands"):
        designbuild.analyse(FORMS[form](table), **PLAIN)
    found = designbuild.analyse(FORMS[form](table), decimal_mark="comma", **PLAIN)
    due = designbuild.analyse(as_text([HEADER, *rows_of("1234")]), **PLAIN)
    assert found.sd == pytest.approx(9 * due.sd)


def test_three_decimals_throughout_are_not_asked_about():
    table = [HEADER, *([*row[:3], f"{row[3] / 7:.3f}"] for row in rows_of("1234"))]
    assert designbuild.analyse(FORMS["tabs"](table), **PLAIN).sd < 2


@pytest.mark.parametrize("form", ["commas", "workbook", "frame"])
def test_two_columns_of_one_title_are_refused(form):
    table = [[*HEADER, "AUC"], *([*row, row[3] + 1] for row in rows_of("1234"))]
    with refused("columns 4 and 5 are each titled 'AUC'"):
        designbuild.analyse(FORMS[form](table), **PLAIN)
    assert designbuild.analyse(FORMS[form](table), response="c5", model="none").sd > 0


@pytest.mark.parametrize(("one", "other"), [("S3", "s3"), ("3", "03"), ("S 3", "S3")])
def test_two_spellings_of_a_name_are_refused(one, other):
    rows = rows_of(["11", "12", one, "14"])
    rows[5][0] = other
    with refused(f"line 7 has the subject '{other}', but line 6 has '{one}'"):
        designbuild.analyse(as_text([HEADER, *rows]), **PLAIN)


def test_ditto_marks_swallow_no_line():
    lines = [",".join(map(str, [*row, ""])) for row in [HEADER, *rows_of("1234")]]
    lines[0] += "comment"
    lines[3] += '"'
    lines[4] += '"'
    with refused("line 4 opens a quotation mark"):
        designbuild.analyse(io.BytesIO("\n".join(lines).encode()), **PLAIN)


def test_a_footer_and_rows_that_the_user_skips_are_named():
    table = [HEADER, *rows_of("12345"), ["Total", "", "", 1089]]
    assert designbuild.analyse(as_text(table), **PLAIN).warnings == [
        "Line 12 is not used: 'Total 1089'. Check that no subject's data are lost."
    ]
    [warning] = designbuild.analyse(as_text(table), skip_rows="10:12", **PLAIN).warnings
    assert warning.startswith("Lines 10 to 12 are not used")


NAMES = ["{}", "S{}", "North-{}", "South {}", "#{}", "# {}", "// {}", "Total {}", "End-{}", "* {}"]
REMARKS = ["late sample", "see note; repeated", "moved, twice", "a|b|c", "vial # 3", "x\ty", "ok"]


def untidy_trial(draw):
    """Return a table with mixed forms of name, sparse remarks, and separators inside cells."""
    usual, count = draw.choice(NAMES[:5]), draw.randint(5, 9)
    labels = draw.choice([("T", "R"), ("1", "2"), ("Low dose", "High dose"), ("0,5 mg", "1 mg")])
    remark_titles = ["comment", "obs"][: draw.randint(0, 2)]
    table = [[*HEADER, *remark_titles]]
    for number in range(1, count + 1):
        is_unusual = draw.random() < (0.6 if number in (1, count) else 0.1)
        name = (draw.choice(NAMES) if is_unusual else usual).format(number)
        for period in range(2):
            chance = 0.8 if number == count else 0.1
            remarks = [
                draw.choice(REMARKS) if draw.random() < chance else "" for _ in remark_titles
            ]
            response = round(draw.gauss(100, 9), 1)
            table.append([name, period + 1, labels[(number + period) % 2], response, *remarks])
    return table


def lines_named_in(texts):
    named = set()
    for text in texts:
        if listing := re.match(r"(?:Line|Row)s? (.+?) (?:is|are) not used", text):
            for first, last in re.findall(r"(\d+)(?: to (\d+))?", listing[1]):
                named.update(range(int(first), int(last or first) + 1))
    return named


@pytest.mark.parametrize("form", FORMS)
def test_every_row_is_used_or_named(form):
    refusals = 0
    for seed in range(60):
        table = untidy_trial(random.Random(seed))
        try:
            found = designbuild.analyse(FORMS[form](table), **PLAIN)
        except designbuild.DesignbuildError as error:
            assert re.search(r"(?i)(line|row)s? \d+", error.message), seed
            refusals += 1
            continue
        left_out = lines_named_in(found.warnings)
        assert found.to_dict()["responses"] + len(left_out) == len(table) - 1, seed
        if form in ("frame", "records"):
            assert not left_out, seed
    assert refusals <= (0 if form in ("frame", "records") else 3)


def test_a_frame_whose_titles_are_a_subjects_row_keeps_that_subject():
    frame = pandas.read_csv(io.StringIO("1,A,B\n2,B,A\n3,A,B\n4,B,A\n"))
    assert designbuild.check(frame, model="none").n == 4


@pytest.mark.parametrize("form", ["commas", "workbook"])
def test_a_comment_between_the_rows_needs_no_space(form):
    table = [HEADER, *rows_of("1234")]
    table.insert(5, ["#changed analyser here"])
    [warning] = designbuild.analyse(FORMS[form](table), **PLAIN).warnings
    assert warning.startswith(("Line 6 is not used", "Row 6 is not used"))


def test_a_spreadsheets_error_is_no_period():
    table = [HEADER, *rows_of("1234")]
    table[3][1] = "#DIV/0!"
    with refused("See line 4"):
        designbuild.analyse(as_text(table), **PLAIN)
