import json
import multiprocessing
from pathlib import Path

import openpyxl
import pytest

from designbuild.parallel import finished

QUICK = "--effort 0.1 --workers 1"


def test_every_format_has_the_same_rows(cli):
    found = cli(
        f"sizes --n 12:36:12 --delta 1 --sd 1.2 {QUICK} --json -o s.csv -o s.json -o s.xlsx"
    ).json
    assert json.loads(Path("s.json").read_text()) == found and found["least_n"] == 36
    powers = [row["power"] for row in found["sizes"]]
    assert [float(line.split(",")[-1]) for line in Path("s.csv").read_text().split()[1:]] == powers
    sheet = openpyxl.load_workbook("s.xlsx")["Sizes"]
    assert [row[-1] for row in sheet.values][1:] == pytest.approx(powers) and len(
        sheet._charts
    ) == 2


@pytest.mark.parametrize(
    ("sizes", "advice"),
    [
        ("6,12", "none here reaches 80% power"),
        ("36", "that is not listed may too"),
        ("6 --delta 1e-9", "no design with up to"),
    ],
)
def test_the_advice_looks_beyond_the_listed_sizes(cli, sizes, advice):
    assert advice in cli(f"sizes --delta 1 --sd 1.2 {QUICK} --n {sizes}").text


def test_sizes_without_a_design_stay_in_the_table(cli):
    assert (
        "5 impossible 6 99.31% optimal yes" in cli(f"sizes --n 5:6 --symmetry require {QUICK}").text
    )


@pytest.mark.parametrize(
    "options",
    [
        "--n 60:12",
        "--n 0:5",
        "--n 1:2:0",
        "--n x",
        "--n 1:100000",
        "--n 1:1e9",
        "--n 6 --delta 1",
        "--n 6 --power 0.9",
        "--n 6 --delta 0 --sd 1",
        "--n 6 --sd 0",
        "--n 6 --delta 1 --sd 1 --power 80",
        "--n 6 --workers 0",
    ],
)
def test_bad_requests(cli, options):
    ran = cli(f"sizes {options}")
    assert ran.code == 2 and ran.err.startswith("Error: ")


def test_the_death_of_a_worker_is_told_in_a_sentence(cli, monkeypatch):
    def kills_the_workers(*arguments):
        for pair in finished(*arguments):
            for worker in multiprocessing.active_children():
                worker.kill()
            yield pair

    monkeypatch.setattr("designbuild.inference.size_search.finished", kills_the_workers)
    ran = cli("sizes --n 12:30 --workers 2 --effort 0.01")
    assert ran.code == 1 and "A worker process died" in ran.err


def test_the_words_give_the_adjusted_level_and_name_the_likely_test(cli):
    study = "sizes --n 30 -t R,T1,T2 --control R --model none --no-repeats --cv 0.25"
    assert "each at level 0.025" in cli(f"{study} --test equivalence --adjust bonferroni").text
    assert "use --test equivalence" in cli(study).text
