"""A stored claim may be weaker than today's, and never stronger."""

import json
from pathlib import Path

import openpyxl
import pytest

import designbuild

SAMPLES = Path(__file__).parents[1] / "samples"
LOOSE_CHECKSUM = "dfdcc0871f2255acc80332ce04ba5a35ec4fcfe4474f40800713a18ac48a0827"


@pytest.mark.parametrize("name", ["loose1.json", "loose1.xlsx"])
def test_a_list_with_a_loose_bound_still_opens(name):
    assert designbuild.check(SAMPLES / name).contradictions == []
    assert designbuild.allocate(SAMPLES / name, keep_list=True).checksum == LOOSE_CHECKSUM


def test_a_catalog_with_a_loose_bound_still_opens():
    assert designbuild.catalog_verify(SAMPLES / "loose1_catalog").to_dict() == {
        "entries": 1,
        "false": [],
        "warnings": [],
    }


def with_bound(document, factor):
    """As a release with another bound would have written it."""
    changed = {"bound": document["bound"] * factor, "efficiency": document["efficiency"] / factor}
    if "efficiencies" in document:
        changed["efficiencies"] = {k: x / factor for k, x in document["efficiencies"].items()}
        changed["bound_tight"] = False
    return document | changed | {"status": "best-found", "proof": None}


EDITS = [
    (lambda d: with_bound(d, 1.05), True),
    (lambda d: with_bound(d, 1), True),
    (lambda d: with_bound(d, 0.9999), False),
    (lambda d: with_bound(d, 1.05) | {"value": d["value"] * 1.01}, False),
    (lambda d: with_bound(d, 1.05) | {"efficiency": 0.97}, False),
    (lambda d: d | {"efficiency": d["efficiency"] + 1e-3}, False),
    (lambda d: d | {"bound": "large"}, False),
]


@pytest.mark.parametrize("n", [24, 36])
@pytest.mark.parametrize(("edit", "true"), EDITS)
def test_lists_and_catalogs(cli, n, edit, true):
    Path("r.toml").write_text(f"n = {n}")
    cli(f"make --n {n} -o own.json")
    cli("catalog build r.toml --workers 1")
    for path in (Path("own.json"), *Path("r").glob("*.jsonl")):
        path.write_text(json.dumps(edit(json.loads(path.read_text()))))
    assert cli("check own.json").code == cli("catalog verify r").code == (0 if true else 1)


def test_another_criterions_efficiency_cannot_be_overstated(cli):
    document = cli("make --n 24 --json").json
    document["efficiencies"]["lambda"] += 0.01
    Path("own.json").write_text(json.dumps(document))
    assert "efficiencies are not" in cli("check own.json").err


@pytest.mark.parametrize(
    ("factor", "shown", "code"), [(1.25, "80.00%", 0), (1.25, "90%", 1), (0.99, "100%", 1)]
)
def test_a_workbook(cli, factor, shown, code):
    cli("make --n 36 -o own.xlsx")
    book = openpyxl.load_workbook("own.xlsx")
    about = {row[0].value: row[1] for row in book["About"].iter_rows()}
    about["Bound"].value, about["Value / bound"].value = 29 * factor, 1 / factor
    about["Claimed status"].value = "best-found"
    row = next(row for row in book["Verification"].iter_rows() if row[0].value == "E")
    row[2].value, row[3].value = 29 * factor, shown
    book.save("own.xlsx")
    assert cli("check own.xlsx").code == code
