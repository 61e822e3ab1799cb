"""docs/randomisation.md is enough to make a list again: its vectors, then the product."""

import csv
import re
from itertools import permutations, product
from pathlib import Path

import pytest

import designbuild
from tests.trial import auditor

PAGE = (Path(__file__).parents[2] / "docs" / "randomisation.md").read_text(encoding="utf-8")
VECTORS = re.findall(r"^\| (.+) \| ([ABC ]+) \| `(\w+)` \| (K\d+) \|$", PAGE, re.MULTILINE)
PLANS = {
    "default": {},
    "blocks of 3": {"block_sizes": [3]},
    "strata North=3 and South=3, 1 spare": {"strata": {"North": 3, "South": 3}, "spare": 1},
    "blocks of 2 or 4, replace 5": {"block_sizes": [2, 4], "replace": ["5"]},
}
SIX = list(permutations("ABC"))


def columns(labels, p, copies, seed):
    """Rows in which each period is its own shuffle of the labels: even, but hard to split."""
    stream = auditor.Stream(seed, "test")
    return list(zip(*(stream.shuffle(list(labels) * copies) for _ in range(p)), strict=True))


def no_run(labels):
    """A cyclic Latin square of even order has no transversal, so a full Run on these fails."""
    t = len(labels)
    return [(labels[i], labels[j], labels[(i + j) % t]) for i in range(t) for j in range(t)]


def allocate(rows, seed, **plan):
    treatments = tuple(dict.fromkeys(label for row in rows for label in row))
    design = designbuild.Design(treatments, rows)
    return designbuild.allocate(design, seed=seed, model="none", **plan)


def agree(rows, seed, **plan):
    made, audited = allocate(rows, seed, **plan), auditor.the_list(rows, seed, **plan)
    assert [tuple(entry) for entry in made.entries] == audited
    assert made.checksum == auditor.checksum(audited)
    return made, audited


def test_every_vector_is_read():
    assert [vector[0] for vector in VECTORS] == list(PLANS)
    assert PAGE.split("## Test vectors")[1].count("\n| ") == len(VECTORS) + 2


def test_first_word():
    assert f"is `{next(auditor.Stream('42', 'subjects').words):016x}` in hexadecimal" in PAGE


@pytest.mark.parametrize(("plan", "sequences", "checksum", "kit"), VECTORS)
def test_vector(plan, sequences, checksum, kit):
    _, listed = agree(SIX, "42", **PLANS[plan])
    assert ["".join(row[1]) for row in listed] == sequences.split()
    assert auditor.checksum(listed).startswith(checksum)
    assert auditor.kits(listed, "42")[0][0] == kit


CASES = {
    "whole plan": (
        SIX * 6,
        {
            "strata": {"South": 18, "North": 18},
            "block_sizes": [3, 6],
            "spare": 2,
            "replace": ["North-0105", "South-0119", "North-0121"],  # planned, spare, replacement
            "subject_prefix": "{stratum}-",
            "first_subject": 101,
            "subject_digits": 4,
        },
    ),
    "numbers outgrow their digits": (SIX, {"first_subject": 97, "subject_digits": 2}),
    "one named stratum": (SIX * 2, {"strata": {"only": 12}}),
    "mixed sizes and a short block": (SIX * 3 + SIX[:1], {"block_sizes": [4, 6]}),
    "stratum below every block size": (SIX * 2, {"strata": {"a": 2, "b": 10}, "block_sizes": [3]}),
    "spares exceed a stratum": (SIX * 2, {"strata": {"a": 2, "b": 10}, "spare": 7}),
    "strata lack a label": (
        list(permutations("ABCDE", 2)),
        {"strata": {"a": 1, "b": 2, "c": 17}, "block_sizes": [2, 5], "spare": 6},
    ),
    "repeated labels": (list(product("AB", repeat=4)), {"block_sizes": [2, 3], "spare": 3}),
    "failing runs": (no_run("ABCD"), {"block_sizes": [4], "spare": 8}),
    "uphill swaps": (columns("ABC", 5, 5, "1"), {"block_sizes": [3]}),
    "mended strata": (columns("ABCD", 3, 5, "2"), {"strata": {"a": 8, "b": 4, "c": 8}}),
    "code point order": (
        list(permutations(["é", "Z", "\uff21", "\U0001f48a", "Z1"], 2)),
        {"strata": {"Zürich": 10, "東京": 10}, "block_sizes": [5], "subject_prefix": "{stratum}·"},
    ),
}


@pytest.mark.parametrize("seed", ["42", "042", "graine-é-種"])
@pytest.mark.parametrize("case", CASES)
def test_product_agrees(case, seed):
    rows, plan = CASES[case]
    agree(rows, seed, **plan)


def test_over_500_distinct_sequences():
    # 709 distinct. The list changes with 499 or 501 candidates, or 500 from the current queue.
    agree(columns("ABCDEFGHIJKL", 3, 75, "5"), "3", spare=400)


@pytest.mark.parametrize("seed", ["1", "2"])
def test_tries_run_out(seed):
    # A large n leaves few tries. One try fewer changes the first list, and one more the second.
    agree(columns("ABCDEF", 4, 7, "3") * 450, seed, spare=240)


def test_mend_limit_falls_with_n():
    # The large stratum can only be one block; the small one's blocks use up every attempt.
    rows = [tuple(row) for row in ["AAA", "BBB", "CCC", "ABC", "BCA", "CAB"]]
    agree(rows * 167 + rows[:3], "42", strata={"small": 6, "large": 999}, block_sizes=[2, 999])


def test_kits_are_redrawn_when_used(tmp_path):
    rows, seed = list(permutations("ABCDE")) * 25, "kits-é3"
    made, listed = agree(rows, seed, spare=2, replace=["5"])
    codes = auditor.kits(listed, seed)
    stream = auditor.Stream(seed, "kits/" + auditor.checksum(listed))
    assert codes != [[f"K{stream.below(10**8):08d}" for _ in row] for row in codes]
    made.save(blinded=tmp_path / "blinded.csv", key=tmp_path / "key.csv")
    with (tmp_path / "blinded.csv").open(encoding="utf-8-sig", newline="") as file:
        saved = [(line["subject"], line["period"], line["kit"]) for line in csv.DictReader(file)]
    assert saved == [
        (row[0], str(period), code)
        for row, own in zip(listed, codes, strict=True)
        for period, code in enumerate(own, 1)
    ]


def test_a_list_that_is_extended_twice_with_a_run_in(tmp_path):
    plan = {"strata": {"N": 3, "S": 3}, "spare": 1}
    first = allocate(SIX, "7", replace=["2"], circular=True, **plan)
    second = designbuild.extend(first, 4, strata={"N": 1, "S": 3}, effort=0.05)
    replaced = designbuild.allocate(second, replace=["11"])
    third = designbuild.extend(replaced, 2, strata={"S": 2}, effort=0.05)
    stages = [
        (1, {"N": 1, "S": 3}, sorted(second.design[-4:])),
        (2, {"S": 2}, sorted(third.design[-2:])),
    ]
    listed = auditor.the_list(SIX, "7", replace=["2", "11"], extensions=stages, **plan)
    assert [tuple(entry) for entry in third.entries] == listed
    third.save(blinded=tmp_path / "blinded.csv", key=tmp_path / "key.csv")
    saved = re.findall(r"[KR]\d{8}", (tmp_path / "blinded.csv").read_text())
    kits = zip(auditor.run_in_kits(listed, "7"), auditor.kits(listed, "7"), strict=True)
    assert saved == [code for run_in, own in kits for code in (run_in, *own)]
