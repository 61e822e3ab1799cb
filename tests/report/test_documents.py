"""One document stands behind every report, and all of it reaches every format."""

import html
import io
import re
from dataclasses import replace

import pytest
from openpyxl import load_workbook

import designbuild
from designbuild.api.presenting import document_of
from designbuild.cli.terminal_renderer import show_document
from designbuild.errors import as_flag, worded
from designbuild.report import document as model
from designbuild.write import verification
from designbuild.write.html_renderer import html_of
from designbuild.write.sheets import workbook
from designbuild.write.workbook_renderer import add_document
from tests.inference.test_analysis import made_up

RESULTS = {
    "make": lambda: designbuild.make(11, treatments=5, prove=True, time_limit=0.3, effort=0.1),
    "check": lambda: designbuild.check(
        io.BytesIO(b"Subject,Age,Sequence\n1,40,ABC\n2,41,BCA\n3,42,CAB\n4,43,ABC\nTotal"),
        model="none",
        robustness=True,
        delta=1,
        sd=1,
    ),
    "allocate": lambda: designbuild.allocate(designbuild.make(12), block_sizes=4, seed=1),
    "extend": lambda: designbuild.extend(["ABC", "BCA", "CAB"] * 2, 3, model="classical"),
    "sizes": lambda: designbuild.sizes(treatments=2, test="equivalence", cv=0.1, dropout_rate=0.1),
    "analyse": lambda: designbuild.analyse(
        made_up(), response="y", model="proportional", max_run=3
    ),
    "optimum": lambda: designbuild.optimum(treatments=2, criterion="lambda"),
}


@pytest.fixture(scope="module", params=RESULTS)
def result(request):
    return RESULTS[request.param]()


def tidy(text):
    return " ".join(text.split())


def html_text(markup):
    return tidy(html.unescape(re.sub("<[^>]+>", " ", markup)))


def cells_in(stream):
    return [cell for sheet in load_workbook(stream) for row in sheet.values for cell in row]


def blocks_of(document):
    return [block for section in document.sections for block in section.blocks()]


def sentences_of(document):
    sentences = [note.text for note in document.notes]
    for block in blocks_of(document):
        if isinstance(block, model.Facts):
            sentences += [fact.text for fact in block.rows]
        elif isinstance(block, model.Paragraph | model.Command):
            sentences.append(block.text)
    return sentences


def test_each_note_and_table_reaches_every_format(result, capsys):
    document = document_of(result)
    show_document(document, with_details=True)
    texts = [tidy(capsys.readouterr().out), html_text(html_of(document, as_flag))]
    with workbook(stream := io.BytesIO()) as book:
        add_document(book, document, as_flag, "Report")
    cells = cells_in(stream)
    for sentence in sentences_of(document):
        assert worded(sentence, as_flag) in cells
        assert all(tidy(worded(sentence, as_flag)) in text for text in texts)
    tables = [block for block in blocks_of(document) if isinstance(block, model.Table)]
    assert tables
    for row in (list(map(model.as_cell, row)) for table in tables for row in table.rows):
        assert all(tidy(" ".join(cell.text for cell in row)) in text for text in texts)
        for cell in filter(lambda cell: cell.text, row):
            for value in cell.value if isinstance(cell.value, tuple) else [cell.value]:
                assert pytest.approx(value) in cells


def test_the_saved_files_have_every_warning(result, tmp_path):
    notes = [note.text for note in document_of(result).notes]
    assert notes or isinstance(result, designbuild.Optimum)
    told = result.to_dict()["warnings"] + result.to_dict().get("findings", [])
    assert sorted(told) == sorted(worded(text, as_flag) for text in notes)
    endings = {designbuild.Optimum: [], designbuild.Check: ["html"]}.get(
        type(result), ["html", "xlsx"]
    )
    for ending in endings:
        result.save(path := tmp_path / f"report.{ending}")
        written = cells_in(path) if ending == "xlsx" else html_text(path.read_text("utf-8"))
        assert all(warning in written for warning in result.warnings)


def test_nothing_marked_as_unblinding_reaches_a_blind_view(result):
    secret_fact = model.facts([model.Fact("Sizes", "secret fact", could_unblind=True)])
    document = document_of(result)
    document = replace(
        document,
        notes=[*document.notes, model.unblinding("secret note", "safe form")],
        sections=[
            *document.sections,
            model.Section("Unmarked", lambda: [model.Paragraph("secret section")]),
            model.Section("Safe", lambda: [secret_fact], could_unblind=False),
        ],
    )
    shown = html_text(html_of(document.blind(), as_flag))
    withheld = document.keeping(lambda section: section.could_unblind)
    withheld = replace(withheld, notes=[note for note in document.notes if note.could_unblind])
    assert "safe form" in shown and "secret" not in shown and "blocks of" not in shown
    assert [x for x in sentences_of(withheld) if len(x) > 12 and worded(x, as_flag) in shown] == []


def test_each_reader_sees_an_option_as_they_would_type_it(cli):
    assert "`no_repeats` avoids it" in designbuild.make(36).warnings[0]
    assert "--no-repeats avoids it" in cli("make --n 36 -o a.xlsx").text
    assert any("--no-repeats avoids it" in str(cell) for cell in cells_in("a.xlsx"))


def test_details_are_printed_only_on_request(cli):
    plain, detailed = cli("make --n 36").text, cli("make --n 36 --details").text
    for name in ("Built by", "Guarantee", "Criterion", "the value is"):
        assert name in detailed and name not in plain
    assert "Period 2 12 12 12" in plain and "After B 11 2 11" in plain


def test_given_sequences_are_sized_without_a_word_on_efficiency(cli):
    text = cli("sizes --sequences TR,RT --model none --test equivalence --cv 0.2").text
    assert "Efficiency" not in text and "symmetric" not in text
    assert "If things are worse" in text and "For the protocol" in text


def test_a_ratio_is_named_and_saved_as_one(cli):
    made_up(["TR", "RT"] * 4).to_csv("be.csv", index=False)
    ran = cli(
        "analyse be.csv --response y --log --model none --test equivalence -o a.csv -o a.xlsx"
    )
    with open("a.csv") as file:
        saved = dict(zip(*(line.strip().split(",") for line in file), strict=True))
    ratios = [float(saved[key]) for key in ("ratio", "ratio_lower", "ratio_upper")]
    assert "T/R {:.2%} {:.2%} to {:.2%}".format(*ratios) in ran.text
    [row] = (row for row in load_workbook("a.xlsx")["Results"].values if row[0] == "T/R")
    assert row[1:4] == pytest.approx(ratios) and "No responses are missing." in ran.text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--adjust dunnett", "Tukey's adjustment"),
        ("--adjust dunnett --control A", "Dunnett's adjustment"),
    ],
)
def test_an_adjustment_has_its_right_name(cli, options, words):
    assert words in cli(f"sizes --n 12 --model none --delta 1 --sd 1 {options}").text


def test_clusters_are_not_called_subjects(cli):
    clusters = "-t 2 --model none --cluster-size 20 --icc 0.05"
    assert "13 clusters, 2 periods" in cli(f"make --n 13 {clusters}").text
    assert " clusters give " in cli(f"sizes {clusters} --delta 0.2 --total-sd 1").text


@pytest.mark.parametrize(
    ("written", "is_warned_of"), [("", False), ("-o list.csv", True), ("-o list.xlsx", True)]
)
def test_only_a_list_that_was_written_for_use_is_said_to_be_replaced(cli, written, is_warned_of):
    cli(f"make --n 6 -o design.json {written}")
    assert ("This is a new list" in cli("allocate design.json -o new.json").text) == is_warned_of
    assert "This is a new list" in cli("allocate new.json").text


def test_only_those_who_were_added_are_listed_as_added():
    lists = designbuild.extend(designbuild.allocate(["AB", "BA"] * 2, model="none"), 1)
    lists = designbuild.extend(designbuild.allocate(lists, replace=["1", "2"]), 2)
    assert "Added 5 and 8 to 9" in html_text(lists._repr_html_())


def test_the_help_of_analyse_lists_only_what_affects_an_analysis(cli):
    text = cli("analyse --help").text
    assert "--sessions" in text and "--control" in text
    assert [x for x in ("--criterion", "--max-run", "--no-repeats", "--layout") if x in text] == []


def test_a_new_table_on_the_verification_sheet_does_not_stop_check(cli, monkeypatch):
    tables = verification.tables

    def with_a_table_of_text(record):
        yield verification.Table("Remarks", "", ["Name", "Text"], ["first"], [["some words"]])
        yield from tables(record)

    for module in ("designbuild.write.verification", "designbuild.read.stored.verification"):
        monkeypatch.setattr(f"{module}.tables", with_a_table_of_text)
    cli("make --n 6 -o list.xlsx")
    assert cli("check list.xlsx").code == 0
