import csv
import hashlib
import json
import os

import openpyxl
import pytest

import designbuild
from designbuild.write import atomic

LABELS = ["=1+1", "001", "1-2-3", "Placébo", "#N/A", "@x"]


@pytest.fixture(scope="module")
def result():
    return designbuild.make(6, treatments=LABELS, seed=2**100)


def test_all_formats_hold_the_same_list(result, tmp_path):
    result.save(*(tmp_path / f"list.{ending}" for ending in ("xlsx", "csv", "json")))
    expected = [[subject, *row] for subject, row in result.allocation.items()]
    rows = list(openpyxl.load_workbook(tmp_path / "list.xlsx").worksheets[0].values)
    assert rows[0][:3] == ("Subject", "Sequence", "Period 1")
    assert [[str(row[0]), *row[2:]] for row in rows[1:]] == expected
    rows = list(csv.reader((tmp_path / "list.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0][:3] == ["subject", "sequence", "period_1"]
    assert [[row[0], *(cell.lstrip("'") for cell in row[2:])] for row in rows[1:]] == expected
    assert not any(cell.startswith(("=", "@", "+", "-")) for row in rows for cell in row)
    document = json.loads((tmp_path / "list.json").read_text())
    assert [[e["subject"], *e["sequence"]] for e in document.pop("allocation")] == expected
    assert document == result.to_dict()
    canonical = "".join("\t".join(row) + "\n" for row in expected)
    assert document["checksum"] == hashlib.sha256(canonical.encode()).hexdigest()


def test_the_workbook_is_laid_out_for_use_and_text_stays_text(result, tmp_path):
    result.save(tmp_path / "list.xlsx")
    book = openpyxl.load_workbook(tmp_path / "list.xlsx")
    assert book.sheetnames == [
        "Allocation",
        "Sequences",
        "Verification",
        "About",
        "Robustness",
        "Report",
    ]
    assert book["Allocation"].freeze_panes == "A2"
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage for sheet in book)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert len({cell.fill.fgColor.rgb for cell in book["Allocation"][2][2:]}) == 6
    assert dict(book["About"].values)["Seed"] == str(2**100)


def test_nothing_is_overwritten_unasked(result, tmp_path):
    (tmp_path / "old.csv").write_text("mine")
    with pytest.raises(designbuild.InputError, match="`force`"):
        result.save(tmp_path / "new.csv", tmp_path / "old.csv")
    assert os.listdir(tmp_path) == ["old.csv"] and (tmp_path / "old.csv").read_text() == "mine"
    result.save(tmp_path / "old.csv", force=True)
    assert "period_1" in (tmp_path / "old.csv").read_text("utf-8")


def test_a_file_that_appears_during_the_write_is_kept(tmp_path):
    target = tmp_path / "late.csv"
    with pytest.raises(designbuild.InputError, match="already exists"):
        atomic.write_all(
            [atomic.Output(target, lambda _: target.write_text("theirs"))], force=False
        )
    assert os.listdir(tmp_path) == ["late.csv"] and target.read_text() == "theirs"


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space"), designbuild.InputError)],
)
def test_a_failed_write_leaves_everything_as_it_was(tmp_path, failure, seen):
    def fail(stream):
        stream.write(b"half")
        raise failure

    (tmp_path / "a").write_text("old")
    outputs = [
        atomic.Output(tmp_path / "a", lambda s: s.write(b"new")),
        atomic.Output(tmp_path / "b", fail),
    ]
    with pytest.raises(seen):
        atomic.write_all(outputs, force=True)
    assert os.listdir(tmp_path) == ["a"] and (tmp_path / "a").read_text() == "old"
