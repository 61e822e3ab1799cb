"""Serving plans for sensory panels."""

import csv
from collections import Counter, defaultdict
from pathlib import Path

import pytest
from openpyxl import load_workbook

import designbuild
from tests.trial import auditor

ROWS = ["ABBCAC", "BCAABC", "CABBCA", "ACBCBA", "BACACB", "CBABAC"] * 2


def served(tmp_path, source=ROWS, **options):
    lists = designbuild.allocate(source, **options)
    lists.save(serving=tmp_path / "s.csv", force=True)
    return lists, list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))


@pytest.mark.parametrize("warm_up", [None, "A"])
@pytest.mark.parametrize(("kind", "digits"), [("product", 3), ("session", 3), ("serving", 4)])
def test_codes_are_those_of_the_auditors_page_and_blind(tmp_path, kind, digits, warm_up):
    plan = {"seed": 7, "sessions": 2, "spare": 1, "replace": "3"}
    lists, rows = served(tmp_path, codes=kind, code_digits=digits, warm_up=warm_up, **plan)
    assert lists.entries == designbuild.allocate(ROWS, **plan).entries
    assert [x["code"] for x in rows] == auditor.serving_codes(
        lists.entries, "7", kind, digits, 2, warm_up
    )
    products = defaultdict(set)
    for row in rows:
        products[row["code"]].add(row["treatment"])
    assert all(len(own) == 1 for own in products.values())
    again = max(Counter((x["subject"], x["code"]) for x in rows).values())
    assert (again > 1) == (kind == "product")
    given = [x["treatment"] for x in rows if x["position"] != "0"]
    assert given == [label for entry in lists.entries for label in entry.sequence]


def test_the_test_vector(tmp_path):
    _, rows = served(tmp_path, ["ABC", "ACB", "BAC", "BCA", "CAB", "CBA"], seed=42)
    assert " ".join(f"{x['treatment']} {x['code']}," for x in rows[:3]) == "B 918, A 723, C 712,"


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_recorded_codes_stay_through_a_replacement_and_an_extension(tmp_path, ending):
    lists, rows = served(tmp_path, codes="serving", code_digits=4, warm_up="007")
    lists.save(first := tmp_path / f"a.{ending}")
    lists, more = served(tmp_path, first, replace="2")
    designbuild.extend(lists, 2, effort=0.05).save(second := tmp_path / f"b.{ending}")
    _, most = served(tmp_path, second, keep_list=True)
    rows, more, most = ([list(row.values())[:5] for row in x] for x in (rows, more, most))
    assert most[: len(more)] == more and more[: len(rows)] == rows and len(most) == 15 * 7


def test_the_kitchen_gets_the_order_the_key_and_the_portions(cli):
    Path("d.txt").write_text("\n".join(ROWS))
    line = "--sessions 2 --warm-up Water --serving s.xlsx --labels l.html --matrix m.csv -o l.csv"
    told = cli(f"allocate d.txt {line}").text
    assert "--block-size 3 keeps every leading part" in told and "1 is A, 2 is B" in told
    book = load_workbook("s.xlsx")
    assert book.sheetnames == ["Order", "Key", "Portions"]
    assert [*book["Portions"].values][1:] == [
        ("A", 12, 12),
        ("B", 14, 10),
        ("C", 10, 14),
        ("Water", 12, 12),
    ]
    assert "Water" not in Path("l.html").read_text("utf-8")
    listed = [row[2:] for row in csv.reader(Path("l.csv").read_text().split())][1:]
    assert Path("m.csv").read_text().split() == [
        ",".join(str("ABC".index(x) + 1) for x in row) for row in listed
    ]


def test_in_blocks_every_leading_part_is_nearly_balanced():
    made = designbuild.make(24, treatments=4, no_repeats=True, model="classical")
    rows = [
        entry.sequence
        for entry in designbuild.allocate(made, block_sizes=4, codes="session").entries
    ]
    for end in range(1, 25):
        for cells in zip(*rows[:end], strict=True):
            assert max(map(cells.count, "ABCD")) - min(map(cells.count, "ABCD")) <= 1


def test_codes_that_run_out_are_refused_with_the_way_out():
    with pytest.raises(designbuild.InputError, match="code_digits=4"):
        designbuild.allocate(ROWS * 13, codes="serving")
    assert designbuild.allocate(ROWS * 13, codes="serving", code_digits=4).n == 156
