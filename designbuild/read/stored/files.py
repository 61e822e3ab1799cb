"""Our own JSON files and workbooks, which hold a problem, claims and a list beside the design."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, islice, takewhile
from typing import Any

from designbuild.design import Row
from designbuild.errors import VerificationError
from designbuild.read.grid import Grid
from designbuild.read.source import Source
from designbuild.read.stored.about import document_from
from designbuild.read.workbook_reader import WorkbookReader
from designbuild.record.record import FORMAT
from designbuild.trial.allocation import DETAILS, Entry, in_design
from designbuild.validate import MAX_SUBJECTS, tidy
from designbuild.write.about import PROVENANCE

_OUR_TITLE = re.compile(r"Subjects?|Sequence|Period \d+")
_tidied = lru_cache(maxsize=256)(tidy)


@dataclass(frozen=True, eq=False)
class Stored:
    """As the file has it, unchecked. `document` has the keys of the JSON.

    `entries` is None if there is no list. `names` are the cells of a workbook's Sequence column,
    and `copies` other statements of the design in the file, each with where it stands.
    """

    source: Source
    how: str
    document: dict[str, Any]
    entries: list[Entry] | None
    names: list[str] | None
    copies: dict[str, list[Row]]
    verification: Grid | None = None

    @property
    def rows(self) -> list[Row]:
        if self.entries is None:
            return next(iter(self.copies.values()))
        return [entry.sequence for entry in in_design(self.entries)]


def stored_json(source: Source, document: dict[str, Any]) -> Stored:
    _require_known_format(source, document["format"])
    try:
        copies = {'the key "design"': [_row(row) for row in document["design"]]}
        entries = None
        if "allocation" in document:
            entries = [
                Entry(str(e["subject"]), _row(e["sequence"]), *(str(e.get(d, "")) for d in DETAILS))
                for e in document["allocation"]
            ]
    except KeyError, TypeError, AttributeError:
        raise source.error(
            "this is designbuild's JSON, but it has no whole design in it."
        ) from None
    return Stored(source, f"designbuild JSON, format {FORMAT}", document, entries, None, copies)


def is_our_workbook(book: WorkbookReader) -> bool:
    return "Allocation" in book.titles and _has_our_about_sheet(book)


def about_of_key(book: WorkbookReader) -> dict[str, Any] | None:
    """Return what the About sheet records, if the workbook is one of our keys."""
    is_a_key = "Key" in book.titles and _has_our_about_sheet(book)
    return document_from(book.grid("About", verbatim=True)) if is_a_key else None


def _has_our_about_sheet(book: WorkbookReader) -> bool:
    if "About" not in book.titles:
        return False
    names = {line.cells[0] for line in book.grid("About", verbatim=True).lines}
    return len(names & {*PROVENANCE.values()}) > 2


def stored_workbook(book: WorkbookReader) -> Stored:
    source = book.source
    document = document_from(book.grid("About", verbatim=True))
    _require_known_format(source, document.get("format"))
    columns = _columns(book.grid("Allocation", verbatim=True), "Subject")
    details = (columns.get(name.title()) or [""] * len(columns["Subject"]) for name in DETAILS)
    entries = [
        Entry(*fields) for fields in zip(columns["Subject"], _rows(columns), *details, strict=False)
    ]
    if document.get("kept") or document["plan"].get("withdrawn"):
        cells = dict(zip(columns["Subject"], columns.get("Completed", ()), strict=False))
        texts = (cells.get(entry.subject, "") for entry in in_design(entries))
        document["completed"] = [int(text[:9]) if text.isdecimal() else text for text in texts]
    if document.get("circular") is True and columns.get("Run-In") != [
        x.sequence[-1] for x in entries if x.sequence
    ]:
        raise VerificationError(
            f"{source.name} has been edited: its run-in is not the last period's treatment."
        )
    copies = {}
    if "Sequences" in book.titles:
        listed = _columns(book.grid("Sequences", verbatim=True), "Subjects")
        counts = [
            int(cell) if cell.isdecimal() and len(cell) < 7 else 0 for cell in listed["Subjects"]
        ]
        pairs = zip(_rows(listed), counts, strict=False)
        rows = (row for row, subjects in pairs for _ in range(subjects))
        copies["the sheet Sequences"] = list(islice(rows, MAX_SUBJECTS + 1))
    how = f"designbuild workbook, format {FORMAT}, sheet 'Allocation'"
    figures = book.grid("Verification", verbatim=True) if "Verification" in book.titles else None
    return Stored(source, how, document, entries, columns.get("Sequence"), copies, figures)


def _require_known_format(source: Source, version: object) -> None:
    if version != FORMAT:
        raise source.error(
            f"its file format is {version!r}, and this designbuild reads format {FORMAT}. If the "
            "file is from a later version, upgrade."
        )


def _row(cells: Any) -> Row:
    if not isinstance(cells, list):
        raise TypeError
    return tuple(_tidied(str(cell)) for cell in cells)


def _columns(grid: Grid, required: str) -> dict[str, list[str]]:
    """By title. Users may add rows above the header, and columns of their own."""
    start = next(
        (i for i, line in enumerate(grid.lines) if required in map(str.title, line.cells)), None
    )
    if start is None:
        raise grid.error(f"{grid.how} has lost its column {required}.")
    body, columns = grid.lines[start + 1 :], dict[str, list[str]]()
    for place, title in enumerate(map(str.title, grid.lines[start].cells[:200])):
        cells = [line.cells[place] if place < len(line.cells) else "" for line in body]
        if columns.setdefault(title, cells) != cells and _OUR_TITLE.fullmatch(title):
            raise VerificationError(
                f"{grid.source.name} has been edited: in {grid.how}, two columns {title} differ."
            )
    return columns


def _rows(columns: dict[str, list[str]]) -> list[Row]:
    periods = takewhile(columns.__contains__, (f"Period {k}" for k in count(1)))
    return list(zip(*(columns[title] for title in periods), strict=True))
