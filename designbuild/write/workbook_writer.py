"""The workbook of a list. Its first four sheets are formats, which are read back."""

from typing import BinaryIO

from designbuild.design import block_name
from designbuild.errors import Wording, worded
from designbuild.record.layout import Layout
from designbuild.record.record import Record
from designbuild.report import list_words, words
from designbuild.report.assumptions import assumptions, criterion_in_words
from designbuild.report.document import Document
from designbuild.report.verdicts import details, verdicts
from designbuild.write import about, verification
from designbuild.write.sheets import Book, Cell, Sheet, figure, fitted, treatment_cells, workbook
from designbuild.write.workbook_renderer import add_document


def write_workbook(record: Record, document: Document, wording: Wording, stream: BinaryIO) -> None:
    with workbook(stream) as book:
        _allocation(book, record)
        _sequences(book, record)
        _verification(book, record)
        add_about(book, record, document, wording)
        add_document(book, document, wording, "Report", ("Allocation", "Sequences"))


def _period_titles(record: Record) -> list[str]:
    return [f"Period {period + 1}" for period in range(record.problem.periods)]


def _period_widths(record: Record) -> list[float]:
    return [fitted(record.problem.treatments, least=12)] * record.problem.periods


def _allocation(book: Book, record: Record) -> None:
    entries, layout = record.listing.entries, Layout(record)
    widths = [fitted(entry.subject for entry in entries), fitted(record.names.values(), least=12)]
    widths += _period_widths(record)[:1] * len(layout.doses)
    details = set(map(tuple, map(layout.details_of, entries)))
    widths += map(fitted, zip(layout.details, *details, strict=True))
    header = ["Subject", "Sequence", *map(str.capitalize, layout.doses + layout.details)]
    sheet = Sheet(book, "Allocation", widths, header)
    # Ties every printed page to the list that it came from.
    sheet.mark_pages(f"List {record.listing.checksum[:12]}")
    sheet.add_list(
        layout.wide_table()[1], range(2, 2 + len(layout.doses)), record.problem.treatments
    )


def _sequences(book: Book, record: Record) -> None:
    block_width = fitted(record.blocks)
    widths = [fitted(record.names.values(), least=12), 11, *_period_widths(record), block_width]
    header = ["Sequence", "Subjects", *_period_titles(record), "Pattern"]
    sheet = Sheet(book, "Sequences", widths, header)
    doses = treatment_cells(record.problem.treatments)
    for row, count in record.sequences.items():
        cells = (doses[label] for label in row)
        sheet.add(Cell(record.names[row]), Cell(count), *cells, Cell(block_name(row)))


def _verification(book: Book, record: Record) -> None:
    width = fitted(record.problem.treatments, least=15)
    sheet = Sheet(book, "Verification", [width] * max(record.problem.t + 1, 6))
    for table in verification.tables(record):
        sheet.add_section(table.title, table.note)
        sheet.add_header(table.header)
        for name, row in zip(table.names, table.rows, strict=True):
            sheet.add(Cell(name, "header"), *map(figure, row))


def add_about(book: Book, record: Record, document: Document, wording: Wording) -> None:
    sheet = Sheet(book, "About", [25, 74])
    sheet.add_section("Crossover design")
    summary = [("Size", words.size(record)), *verdicts(record), *details(record)]
    summary += [(note.kind, note.text) for note in document.notes]
    summary += [("Criterion", criterion_in_words(record.problem)), *assumptions(record.problem)]
    summary.append(("Name of the list", list_words.list_name(record.listing)))
    summary.append(("Blinding", "This workbook shows the treatments: it is not blind."))
    for name, text in summary:
        sheet.add_fact(name, worded(text, wording))
    stored = record.to_dict() | record.listing.plan.to_dict()
    for title, names in (
        ("Problem", about.PROBLEM),
        ("Claims", about.CLAIMS),
        ("Randomisation and provenance", about.PLAN | about.PROVENANCE | about.PLANNED_TEST),
    ):
        sheet.add_section(title)
        for name, value in about.facts(names, stored):
            sheet.add_fact(name, value)
