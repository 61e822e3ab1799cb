"""Users' workbooks: their formats, their sheets, and damage."""

import io
import zipfile
from collections import Counter

import openpyxl
import pytest

from tests.conftest import refused
from tests.read.tables import (
    ORDERS,
    read,
    sequences,
    workbook,
)


def test_labels_are_read_as_the_sheet_shows_them():
    book, shown = openpyxl.Workbook(), {"A": (47, "000"), "B": (0.05, "0%"), "C": (7, r"0\%")}
    for number, order in enumerate(ORDERS, start=1):
        for period, letter in enumerate(order, start=1):
            cell = book.active.cell(number, period)
            cell.value, cell.number_format = shown[letter]
    book.save(stream := io.BytesIO())
    assert set(read(stream.getvalue()).treatments) == {"047", "5%", "7"}


ROWS = [
    [None, "Plan"],
    [],
    [None, "ID", 1, 2, 3],
    *([None, i, *row] for i, row in enumerate(ORDERS)),
]


def test_the_one_sheet_with_a_design_is_found():
    checked = read(workbook(Notes=[["See the next sheet"]], Plan=ROWS))
    assert sequences(checked) == Counter(ORDERS) and "'Plan'" in checked.reading


def test_two_sheets_with_designs_need_a_choice():
    content = workbook(Old=ROWS[:-1], New=ROWS)
    with refused(r"Old, New.*--sheet"):
        read(content)
    assert read(content, sheet="new").n == 6


def repacked(content, change):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
        old = zipfile.ZipFile(io.BytesIO(content))
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet2" in name else old.read(name))
    return stream.getvalue()


def test_a_wrong_stored_size_drops_no_rows():
    content = repacked(workbook(Plan=ROWS), lambda xml: xml.replace(b":E9", b":E5"))
    assert content != repacked(workbook(Plan=ROWS), bytes) and read(content).n == 6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml[: len(xml) // 2], "damaged"),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY e "A">]>' + xml, "damaged"),
        (lambda xml: xml + b" " * 200_000_001, "200 MB"),
    ],
)
def test_damaged_and_oversized_workbooks_are_refused(change, message):
    with refused(message):
        read(repacked(workbook(Plan=ROWS), change))
