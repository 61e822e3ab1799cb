"""The workbook of a design: Allocation, Sequences, Verification and About."""

from typing import BinaryIO

from designbuild.design import block_name
from designbuild.record.layout import Layout
from designbuild.record.record import Record
from designbuild.record.robustness import LEFT_OUT, robustness
from designbuild.report import list_words, words
from designbuild.report.assumptions import assumptions
from designbuild.report.verdicts import verdicts
from designbuild.report.warnings import design_warnings
from designbuild.write import about, verification
from designbuild.write.sheets import Book, Cell, Sheet, figure, fitted, treatment_cells, workbook


def write_workbook(record: Record, stream: BinaryIO) -> None:
    with workbook(stream) as book:
        _allocation(book, record)
        _sequences(book, record)
        _verification(book, record)
        add_about(book, record)
        _robustness(book, record)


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


def _robustness(book: Book, record: Record) -> None:
    cases = robustness(record)
    sheet = Sheet(book, "Robustness", [fitted((case.name for case in cases), 50), 15, 15, 15])
    sheet.add_section("If one assumption is changed", f"Each case has its own bound. {LEFT_OUT}")
    sheet.add_header(["Case", "Value", "Bound", "Efficiency"])
    for case in cases:
        score = case.score
        sheet.add(*map(figure, (case.name, score.value, score.bound, words.percent(score))))


def add_about(book: Book, record: Record) -> None:
    sheet = Sheet(book, "About", [25, 74])
    sheet.add_section("Crossover design")
    summary = [("Size", words.size(record)), *verdicts(record)]
    warnings = design_warnings(record) + list_words.warnings(
        record.listing, record.problem.treatments
    )
    summary += [*(("Warning", text) for text in warnings), *assumptions(record.problem)]
    summary.append(("Name of the list", list_words.list_name(record.listing)))
    summary.append(("Blinding", "This workbook shows the treatments: it is not blind."))
    for name, text in summary:
        sheet.add_fact(name, text)
    document = record.to_dict() | record.listing.plan.to_dict()
    for title, names in (
        ("Problem", about.PROBLEM),
        ("Claims", about.CLAIMS),
        ("Randomisation and provenance", about.PLAN | about.PROVENANCE),
    ):
        sheet.add_section(title)
        for name, value in about.facts(names, document):
            sheet.add_fact(name, value)
