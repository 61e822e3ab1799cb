"""However a file is sorted, its periods are read in the order of time, or it says otherwise."""

import datetime

import pytest

from tests.conftest import refused
from tests.read.tables import lines, read, workbook

# Unlike a Williams design, it is another design in any other order of its periods.
ROWS = ["ABC", "ABC", "ACB", "BCA"]
TRUTH = [tuple(row) for row in ROWS]
DAYS = [
    datetime.datetime(2025, 1, 28),
    datetime.datetime(2025, 2, 4),
    datetime.datetime(2025, 2, 11),
]


def newest_first(days):
    doses = [[u, days[k], row[k]] for k in (2, 1, 0) for u, row in enumerate(ROWS, 1)]
    return [["Patient", "Date", "Treatment"], *doses]


def as_text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%d%b%Y", "%d-%b-%y", "%d %B %Y"]
)
def test_dates_give_the_order(form):
    assert list(read(as_text(newest_first([x.strftime(form) for x in DAYS]))).design) == TRUTH


def test_a_workbooks_dates_give_the_order_and_are_no_treatments():
    assert list(read(workbook(log=newest_first(DAYS))).design) == TRUTH
    with refused("a date for a treatment"):
        read(workbook(plan=[["P1", "P2"], DAYS[:2], DAYS[1::-1]]))
    with refused("a date for a sequence"):
        read(workbook(plan=[["id", "Order"], [1, DAYS[0]], [2, DAYS[1]]]))


def test_dates_that_could_run_two_ways_give_none():
    with refused("no column is known to number the periods"):
        read(as_text(newest_first(["05/01/2025", "02/02/2025", "01/03/2025"])))


@pytest.mark.parametrize(
    "heads",
    [
        "Fri,Mon,Wed",
        "evening,morning,afternoon",
        "Weeks 13-18,Weeks 1-6,Weeks 7-12",
        "11/02/2025,28/01/2025,04/02/2025",
    ],
)
def test_titles_out_of_order_are_sorted_or_named(heads):
    last, first, second = heads.split(",")
    cells = {first: "{0}", second: "{1}", last: "{2}"}
    heads = sorted(cells)
    text = f"Pen,{','.join(heads)}\n" + lines("{i}," + ",".join(map(cells.get, heads)), ROWS)
    found = read(text)
    assert list(found.design) == TRUTH if "/" in last else "`period_columns`" in found.findings[0]
    assert list(read(text, period_columns=f"{first},{second},{last}").design) == TRUTH


@pytest.mark.parametrize(
    "heads",
    [
        "Thu,Sat,Mon",
        "Q3,Q4,Q1",
        "10:00,12:00,2:00",
        "S1_D1,S2_D1,S1_D2",
        "29/01,05/02,12/02",
        "2023,2024,2025",
    ],
)
def test_titles_that_may_be_in_order_are_read_as_they_stand(heads):
    found = read(f"Pen,{heads}\n" + lines("{i},{0},{1},{2}", ROWS))
    assert list(found.design) == TRUTH


@pytest.mark.parametrize(
    "text",
    [
        "Cow,Week 49,Week 52,Week 3\n" + lines("{i},{0},{1},{2}", ROWS),
        "Cow,Week,Diet\n" + lines("{i},49,{0}\n{i},52,{1}\n{i},3,{2}", ROWS),
        "Week,Cow 1,Cow 2\n49,A,B\n52,B,C\n3,C,A",
    ],
)
def test_weeks_that_may_cross_a_new_year(text):
    assert "Week 3, Week 49 and Week 52 follow one another" in read(text).findings[0]


@pytest.mark.parametrize(("numbers", "agree"), [((1, 2, 3), True), ((1, 3, 2), False)])
def test_dates_are_held_against_the_periods_numbers(numbers, agree):
    rows = (f"{{i}},{number},{{{k}}},{DAYS[k].date()}" for k, number in enumerate(numbers))
    found = read("id,session,drug,date\n" + lines("\n".join(rows), ROWS))
    assert ("has another order" in " ".join(found.findings)) != agree


def test_seasons_that_run_backwards():
    text = "Field,2023/24,2022/23,2021/22\n" + lines("{i},{2},{1},{0}", ROWS)
    findings = " ".join(read(text).findings)
    assert "`period_columns`" in findings and "in-rows" not in findings


def test_days_of_the_month():
    text = "id,Month,Day,Drug\n" + lines("{i},3,20,{0}\n{i},4,3,{1}\n{i},4,17,{2}", ROWS)
    assert "'Month' has another order" in " ".join(read(text).findings)


def test_an_expiry_date_gives_no_order():
    with refused("no column is known to number the periods"):
        read("id,drug,expiry\n1,A,2027-01-31\n1,B,2026-06-30\n2,B,2026-06-30\n2,A,2027-01-31")
