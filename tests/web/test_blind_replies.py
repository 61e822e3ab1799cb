"""Whatever is edited in a list, no error or warning on a blind page names a treatment."""

import base64
import csv
import io
import json
import random
import re

import pytest
from openpyxl import load_workbook

import designbuild
from designbuild.web.jobs import Job, answer

LABELS = ("Zinc", "Quartz", "Jade")
ANY_LABEL = re.compile("|".join(label[:3] for label in LABELS), re.IGNORECASE)
FILES = ["list.csv", "long.csv", "key.csv", "kitchen.csv", "list.xlsx", "key.xlsx", "list.json"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("blind")
    made = designbuild.make(6, treatments=LABELS, no_repeats=True, model="classical")
    lists = designbuild.allocate(made, spare=1, seed=1)
    opened = (place / f"list.{ending}" for ending in ("csv", "xlsx", "json"))
    lists.save(*opened, long=place / "long.csv", serving=place / "kitchen.csv")
    for ending in ("csv", "xlsx"):
        lists.save(blinded=place / f"kits.{ending}", key=place / f"key.{ending}")
    return place


def edited(path, choose):
    """Return the file with one cell changed. `choose` picks its row, column and new text."""
    if path.suffix == ".json":
        document = json.loads(path.read_text())
        rows = [entry["sequence"] for entry in document["allocation"]]
        row, column, text = choose(rows)
        rows[row][column] = text
        return json.dumps(document).encode()
    if path.suffix == ".xlsx":
        book = load_workbook(path)
        row, column, text = choose(list(book.worksheets[0].values)[1:])
        book.worksheets[0].cell(row + 2, column + 1, text)
        book.save(stream := io.BytesIO())
        return stream.getvalue()
    header, *rows = csv.reader(path.read_text().splitlines())
    row, column, text = choose(rows)
    rows[row][column] = text
    csv.writer(stream := io.StringIO()).writerows([header, *rows])
    return stream.getvalue().encode()


def what_the_page_says(name, content, is_blind, **options):
    """Return a refusal's message, or else the warnings that are not folded away."""
    body = json.dumps({"file": base64.b64encode(content).decode(), **options}).encode()
    reply = json.loads(answer(Job(name, body, True, 10, is_blind), lambda *_: None).content)
    if "error" in reply:
        return reply["error"]
    shown = re.sub(r"<template>.*</template>|<h2.*?</h2>", "", reply["html"], flags=re.DOTALL)
    return re.sub("<[^>]+>", " ", shown)


@pytest.mark.parametrize("name", FILES)
def test_no_edit_makes_a_blind_page_name_a_treatment(folder, name):
    draw = random.Random(name)

    def any_cell(rows):
        row = draw.randrange(len(rows))
        texts = [*LABELS, "", "Zinq", "jade", "1", "Jade-Zinc-Quartz", "got Jade by mistake"]
        return row, draw.randrange(len(rows[row])), draw.choice(texts)

    for _ in range(40):
        content = edited(folder / name, any_cell)
        said = what_the_page_says("allocate", content, True, replace="2")
        # The list of all the labels tells nobody's treatment.
        said = re.sub("“Treatments: .*?”", "", said)
        # Nor does a label that was typed in place of a subject's number.
        is_a_name = any(ANY_LABEL.search(str(x)) for x in names_in(content, name))
        assert is_a_name or not ANY_LABEL.search(said), said


def names_in(content, name):
    if name.endswith(".xlsx"):
        return [row[0] for row in load_workbook(io.BytesIO(content)).worksheets[0].values]
    is_csv = name.endswith(".csv")
    return [line.split(",")[0] for line in content.decode().splitlines()] if is_csv else []


@pytest.mark.parametrize(
    ("name", "column", "place"),
    [
        ("list.csv", 2, "line 4"),
        ("long.csv", 3, "line 2"),
        ("list.xlsx", 2, "subject 3"),
        ("list.json", 0, "subject 3"),
    ],
)
@pytest.mark.parametrize("step", ["allocate", "check"])
def test_the_edited_row_is_named(folder, name, column, place, step):
    def another_label(rows):
        return 2, column, next(label for label in LABELS if label != rows[2][column])

    content = edited(folder / name, another_label)
    # The Check step is not told that a list is blind, but it must not unblind either.
    said = what_the_page_says(step, content, is_blind=step == "allocate")
    assert not ANY_LABEL.search(said)
    assert place in said or "The report says how" in said
