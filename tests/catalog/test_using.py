import csv
import json
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

import designbuild
from designbuild.problem import Problem
from designbuild.verify.existence import fewest_subjects
from tests import oracle

SAMPLE = Path(__file__).parents[1] / "samples" / "catalog1"
FILE = "own/p3_t3_proportional_E.jsonl"


@pytest.fixture
def own(cli):
    """A copy of the sample of catalog format 1, with n = 6, 11, 24 and 36 in FILE."""
    shutil.copytree(SAMPLE, "own")


def edit(n, change):
    entries = [json.loads(line) for line in Path(FILE).read_text().splitlines()]
    change(next(entry for entry in entries if entry["n"] == n))
    Path(FILE).write_text("".join(json.dumps(entry) + "\n" for entry in entries))


def test_a_catalog_of_format_1_still_verifies(cli, own):
    assert cli("catalog verify own").out == "Checked 5 entries: 0 false.\n"


@pytest.mark.parametrize(
    "change",
    [
        lambda e: e.update(value=e["value"] * 1.00001),
        lambda e: e.update(bound=e["value"], efficiency=1.0),
        lambda e: e.update(status="optimal"),
        lambda e: e.update(proof="exhaustion"),
        lambda e: e.update(pseudo_symmetric=False),
        lambda e: e.update(n=25),
        lambda e: e.update(model="none"),
        lambda e: e.update(no_repeats=True, sequences={"A-B-B": 24}),
        lambda e: e["sequences"].update({"A-B-C": 3, "A-C-B": 5}),
        lambda e: e["sequences"].update({"A-B-Z": 1}),
        lambda e: e["sequences"].update({"A-B-C": -1}),
        lambda e: e["sequences"].update({"A-B-C": 10**30}),
        lambda e: e.update(dropuot=[0, 1, 0]),
        lambda e: e.update(
            sequences={"A-B-C": 24}, value=0, efficiency=0, pseudo_symmetric=False, estimable=False
        ),
        lambda e: e.pop("bound"),
        lambda e: e.update(format=2),
    ],
)
def test_a_false_entry_is_named_and_never_leaves_the_catalog(cli, own, change):
    edit(24, change)
    ran = cli("catalog verify own")
    assert ran.code == 1 and "5 entries: 1 false" in ran.out and f"{FILE}, line 3" in ran.err
    assert cli("catalog export own -o all.csv").code == 1
    assert cli("catalog find own --n 24:25 -o one.csv").code > 0
    assert not list(Path().glob("*.csv"))


def test_a_torn_line_is_named(cli, own):
    Path(FILE).write_text(Path(FILE).read_text()[:-20])
    assert "line 4 is not JSON" in cli("catalog verify own").err


def test_a_folder_without_a_catalog_does_not_verify(cli):
    assert cli("catalog verify .").code == cli("catalog verify absent.jsonl").code == 2


@pytest.mark.parametrize(
    ("filters", "sizes"),
    [
        ("", [6, 6, 11, 24, 36]),
        ("--n 7:30 -p 3 -t 2:4", [11, 24]),
        ("--min-efficiency 0.998 --model proportional", [24, 36]),
        ("--not-pseudo-symmetric", [11]),
        ("--pseudo-symmetric --optimal --criterion E", [6, 36]),
        ("--covariance ar1 --rho 0.5 --no-repeats", [6]),
        ("-t 4", []),
    ],
)
def test_find_filters(cli, own, filters, sizes):
    assert [
        entry["n"] for entry in cli(f"catalog find own --json {filters}").json["entries"]
    ] == sizes
    assert f"{len(sizes)} found" in cli(f"catalog find own {filters}").out


def test_find_writes_an_entry_as_make_would(cli, own):
    found = cli(
        "catalog find own --n 36 -t Z,Y,X --seed 5 --json -o a.xlsx -o a.csv -o a.json"
    ).json
    assert found["checksum"] == cli("make --n 36 -t Z,Y,X --seed 5 --json").json["checksum"]
    assert [cli(f"check a.{x} --json").json["value"] for x in ("xlsx", "csv", "json")] == [29] * 3
    assert cli("catalog find own --n 6 --json -o b.csv").json["model"] == "proportional"
    assert "5 entries match" in cli("catalog find own -o c.csv").err
    assert cli("catalog find own --n 7 -o c.csv").code == 1


def test_make_starts_from_a_stored_design_once_it_is_verified(cli, own):
    stored = cli("catalog find own --n 11 --json").json["entries"][0]
    made = cli("make --n 11 -t X,Y,Z --catalog own --time-limit 1e-9 --json").json
    assert made["value"] == pytest.approx(stored["value"]) and made["method"].startswith(
        "a catalog's"
    )
    assert "no design for this problem" in cli("make --n 12 --catalog own --effort 0.05").text
    edit(11, lambda entry: entry.update(value=99))
    assert cli("make --n 11 --catalog own").code == 1


def test_make_reads_no_catalog_unasked(monkeypatch):
    monkeypatch.setattr(
        "designbuild.catalog.store.entries_in", lambda _: pytest.fail("it read one")
    )
    assert "catalog" not in designbuild.make(6).method


def test_exports_hold_every_entry_and_text_stays_text(cli, own):
    edit(6, lambda entry: entry.update(method="=1+1</script><img src=x>"))
    assert cli("catalog export own -o c.xlsx -o c.csv -o c.html").code == 0
    book = openpyxl.load_workbook("c.xlsx")
    assert book["Index"].auto_filter.ref == "A1:R6"
    assert sum(row[-1] for row in list(book["Sequences"].values)[1:]) == 6 + 6 + 11 + 24 + 36
    assert {cell.data_type for row in book["Index"].iter_rows() for cell in row} == {"s", "n"}
    rows = list(csv.DictReader(Path("c.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 5 and not any(row["method"].startswith("=") for row in rows)
    page = Path("c.html").read_text("utf-8")
    assert "<img" not in page and not re.search(r"https?:|<link|<script src", page)
    assert len(json.loads(re.search(r'json">(.*?)</script>', page)[1])) == 5


def test_the_shipped_catalog_has_every_estimable_size():
    found = designbuild.catalog_find(
        model="proportional", criterion="E", lambda0=0, covariance="identity"
    )
    sizes = {
        (e["periods"], len(e["treatments"]), e["n"])
        for e in found.entries
        if e["symmetry"] == "prefer"
    }
    for p in range(2, 7):
        for t in range(2, 7):
            for n in range(fewest_subjects(Problem(periods=p, treatments=t)), 49):
                if (p, t, n) not in sizes:
                    with pytest.raises(designbuild.NoDesignError) as raised:
                        designbuild.make(n, periods=p, treatments=t, effort=0.05)
                    assert raised.value.proved
    assert len(sizes) > 1100


@pytest.mark.parametrize("size", [(2, 5, 13), (4, 4, 22), (6, 3, 7), (5, 6, 17)])
def test_shipped_values_agree_with_least_squares(size):
    p, t, n = size
    found = designbuild.catalog_find(periods=p, treatments=t, n=n)
    value = oracle.value(Problem(periods=p, treatments=t), found.design().design.table)
    assert found.entries[0]["value"] == pytest.approx(value)


def test_a_filter_names_treatments_by_the_labels_given(cli):
    Path("g.toml").write_text('treatments = 3\nn = 12\nforbid = ["B>A"]\neffort = 0.02')
    cli("catalog build g.toml --workers 1")
    assert cli("catalog find g -t P,A,B --forbid B>A -o other.csv").code == 1
    found = cli("catalog find g -t P,A,B --forbid A>P -o list.csv --json").json
    assert found["forbid"] == [["A", "P"]]
    assert not any("AP" in "".join(row) for row in found["design"])
