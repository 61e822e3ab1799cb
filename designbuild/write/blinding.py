"""The blinded sheet, which holds only subjects, periods and kit codes, and the key to it."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO

from designbuild.errors import InputError
from designbuild.phrases import listed
from designbuild.record.layout import Layout
from designbuild.record.record import Record
from designbuild.validate import MAX_SHEET_ROWS
from designbuild.write.atomic import FilePath, Output
from designbuild.write.csv_writer import KEY_HEADER, write_rows
from designbuild.write.export import ListReport, ending


def blinding_outputs(report: ListReport, blinded: FilePath, key: FilePath) -> list[Output]:
    outputs, record = [], report.record
    for path, is_key in ((blinded, False), (key, True)):
        is_workbook = ending(path, (".xlsx", ".csv")) == ".xlsx"
        if (
            is_workbook
            and len(record.listing.entries) * len(Layout(record).doses) >= MAX_SHEET_ROWS
        ):
            raise InputError(f"{path} would have more rows than a sheet can hold. Use .csv.")
        write = partial(_write_workbook, report) if is_workbook else partial(_write_csv, record)
        outputs.append(Output(path, partial(write, is_key), private=is_key))
    return outputs


def unmarked_people(record: Record) -> list[str]:
    """A warning that names those whom the blinded sheet lists just like planned subjects."""
    roster = record.roster
    people = [f"{x.subject} ({text})" for x in roster.entries if (text := roster.blind_remark(x))]
    if not people:
        return []
    return [
        "The blinded sheet holds only subjects, periods and kits, so it cannot mark "
        f"{listed(people, 30)}. Tell the sites."
    ]


def _header(record: Record, is_key: bool) -> tuple[str, ...]:
    layout = Layout(record)
    return (*KEY_HEADER, *layout.per_dose, *layout.details) if is_key else KEY_HEADER[:-1]


def _rows(record: Record, is_key: bool) -> Iterator[tuple[str, ...]]:
    listing, layout = record.listing, Layout(record)
    doses = {row: list(layout.dose_rows(row)) for row in record.sequences}
    for place, (entry, kits) in enumerate(zip(listing.entries, listing.kits, strict=True)):
        details = layout.details_of(entry)
        codes = [listing.run_in_kits[place], *kits] if record.problem.circular else kits
        for kit, (period, label, _, more) in zip(codes, doses[entry.sequence], strict=True):
            row = (entry.subject, period, kit)
            yield (*row, label, *more, *details) if is_key else row


def _write_csv(record: Record, is_key: bool, stream: BinaryIO) -> None:
    write_rows(chain([_header(record, is_key)], _rows(record, is_key)), stream)


def _write_workbook(report: ListReport, is_key: bool, stream: BinaryIO) -> None:
    from designbuild.write.sheets import Sheet, fitted, workbook  # slow to load
    from designbuild.write.workbook_writer import add_about

    record = report.record
    header, entries = _header(record, is_key), record.listing.entries
    widths = [fitted(entry.subject for entry in entries), 10, 16]
    if is_key:
        widths.append(fitted(record.problem.treatments, least=12))
        layout = Layout(record)
        widths += [fitted([name, *record.problem.treatments]) for name in layout.per_dose]
        details = set(map(tuple, map(layout.details_of, entries)))
        widths += map(fitted, zip(layout.details, *details, strict=True))
    with workbook(stream) as book:
        sheet = Sheet(book, "Key" if is_key else "Kits", widths, map(str.title, header))
        sheet.add_list(
            _rows(record, is_key), range(3, 4), record.problem.treatments if is_key else ()
        )
        if is_key:
            add_about(book, record, report.document(), report.wording)
