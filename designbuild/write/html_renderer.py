"""A document as HTML: for a file, the served page and a notebook."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from designbuild.errors import Wording, worded
from designbuild.report.document import (
    Block,
    Cell,
    Command,
    Document,
    Facts,
    Figure,
    Paragraph,
    Section,
    Table,
    as_cell,
)
from designbuild.write import markup
from designbuild.write.markup import Markup, tag
from designbuild.write.svg import svg_of

_SHADES = 5
_ROWS_A_PART = 12
# In characters: what fits across A4 and Letter, a cell's padding, and the longest unbroken word.
_PRINTED_WIDTH, _PADDING, _LONGEST_WORD = 88, 2, 42


def html_of(document: Document, wording: Wording, most_rows: int | None = None) -> Markup:
    """Return the document as an article. With `most_rows`, longer tables are cut, and say so."""
    badges = [tag("span", badge) for badge in document.badges]
    return tag(
        "article",
        tag("h2", document.title, tabindex=-1),
        tag("p", *badges, class_="badges") if badges else None,
        *(markup.note(note.kind, worded(note.text, wording)) for note in document.notes),
        *(_section(section, wording, most_rows) for section in document.sections),
        class_="report",
    )


def write_html(document: Document, wording: Wording, stream: BinaryIO) -> None:
    markup.write_page(document.title, html_of(document, wording), stream)


def _section(section: Section, wording: Wording, most_rows: int | None) -> Markup | None:
    parts = [part for block in section.blocks() for part in _block(block, wording, most_rows)]
    return markup.section(section.title, *parts) if parts else None


def _block(block: Block, wording: Wording, most_rows: int | None) -> Iterator[Markup]:
    match block:
        case Facts(rows) if rows:
            yield markup.facts((fact.name, worded(fact.text, wording)) for fact in rows)
        case Paragraph(text, is_to_be_quoted):
            yield tag("blockquote" if is_to_be_quoted else "p", worded(text, wording))
        case Command(text):
            yield tag("pre", worded(text, wording))
        case Figure(description, caption, draw):
            yield tag("figure", svg_of(draw(), description), tag("figcaption", caption))
        case Table():
            yield from _table(block, most_rows)


def _table(table: Table, most_rows: int | None) -> Iterator[Markup]:
    """A table that is too wide to print is set in several parts, so that nothing is cut off."""
    rows = [list(map(as_cell, row)) for row in table.rows[:most_rows]]
    texts = zip(table.header, *([cell.text for cell in row] for row in rows), strict=True)
    parts = table.columns_in_parts([_least_width(set(x)) for x in texts], _PRINTED_WIDTH)
    step = _ROWS_A_PART if table.is_a_list else len(rows) or 1
    pieces = (
        _piece(table.header, rows[start : start + step], columns)
        for start in range(0, len(rows), step)
        for columns in parts
    )
    yield tag("div", *pieces, class_="grid" if table.is_a_list else "parts")
    if len(rows) < len(table.rows):
        yield tag("p", f"These are the first {len(rows):,} of {len(table.rows):,} rows.")


def _least_width(texts: set[str]) -> float:
    """In print a cell may wrap, so it needs only the room of its longest word."""

    def width(word: str) -> float:
        return sum(
            2 if unicodedata.east_asian_width(x) in "WF" else 1 + x.isupper() / 4 for x in word
        )

    longest = max((width(word) for text in texts for word in text.split()), default=0)
    return min(longest, _LONGEST_WORD) + _PADDING


def _piece(header: Sequence[str], rows: list[list[Cell]], columns: list[int]) -> Markup:
    body = ((row[0].text, (_cell(row[column]) for column in columns[1:])) for row in rows)
    return markup.table((header[column] for column in columns), body)


def _cell(cell: Cell) -> Markup:
    if cell.treatment is not None:
        return tag("td", cell.text, class_=f"t{cell.treatment}")
    if cell.shade is not None:
        return tag("td", cell.text, class_=f"h{math.ceil(cell.shade * _SHADES)}")
    return tag("td", cell.text)
