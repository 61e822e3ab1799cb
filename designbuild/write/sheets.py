"""The look of a workbook. Rows are streamed, and text can only ever be text."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from designbuild.errors import InputError
from designbuild.report.palette import FILLS, fill_numbers
from designbuild.write.about import CONTINUED

_INK = "#2F3E4E"
_PORTRAIT_WIDTH = 100
# What a cell holds. XlsxWriter would cut the rest off without raising an error.
_LONGEST_TEXT = 32_767
_PLAIN_NUMBER = re.compile("[1-9][0-9]{0,9}")
_BOXED = {"border": 1, "border_color": "#BBBBBB", "align": "center", "valign": "vcenter"}
_WRAPPED = {"align": "left", "valign": "top", "text_wrap": True}
_STYLES: dict[str, dict[str, Any]] = {
    "header": _BOXED | {"bold": True, "font_color": "#FFFFFF", "bg_color": _INK},
    "cell": _BOXED,
    "decimal": _BOXED | {"num_format": "0.0000"},
    "percent": _BOXED | {"num_format": "0.00%"},
    "scientific": _BOXED | {"num_format": "0.000E+00"},
    **{f"fill {k}": _BOXED | {"bg_color": f"#{colour}"} for k, colour in enumerate(FILLS)},
    "section": {"font_size": 13, "bold": True, "font_color": _INK},
    "note": {"font_size": 10, "italic": True, "font_color": "#555555"},
    "name": _WRAPPED | {"bold": True},
    "fact": _WRAPPED,
}


class Cell(NamedTuple):
    value: object
    style: str = "cell"


def fitted(texts: Iterable[object], least: int = 10) -> float:
    """A column width that shows the longest text."""
    return min(max([least, *(1.15 * len(str(text)) + 3 for text in texts)]), 120)


def figure(value: object) -> Cell:
    """A result, in the style that suits its kind and size."""
    if isinstance(value, bool):
        return Cell("yes" if value else "no")
    if not isinstance(value, float):
        return Cell(value)
    if not math.isfinite(value):
        return Cell("not estimable")
    return Cell(value, "decimal" if value == 0 or 1e-2 <= abs(value) < 1e8 else "scientific")


def treatment_cells(treatments: Sequence[str]) -> dict[str, Cell]:
    fills = fill_numbers(treatments).items()
    return {label: Cell(label, "cell" if k is None else f"fill {k}") for label, k in fills}


def _pieces_that_fit(text: str) -> Iterator[str]:
    """Cells are trimmed when they are read, so no cut is made next to a space."""
    while len(text) > _LONGEST_TEXT:
        cut = _LONGEST_TEXT
        while cut > 1 and " " in text[cut - 1 : cut + 1]:
            cut -= 1
        yield text[:cut]
        text = text[cut:]
    yield text


class Book:
    def __init__(self, file: Workbook) -> None:
        self.file = file
        self.number_formats = {name: file.add_format(style) for name, style in _STYLES.items()}
        # The format "@" keeps "=1+1" and "001" as they are, also after the cell is edited.
        self.text_formats = {
            name: file.add_format(style | {"num_format": "@"}) for name, style in _STYLES.items()
        }


class Sheet:
    """With a `header`, it is one table, and the header stays in view and is on every page."""

    def __init__(
        self, book: Book, title: str, widths: Sequence[float], header: Iterable[object] = ()
    ) -> None:
        self._sheet = sheet = book.file.add_worksheet(title)
        self._book, self._widths, self._rows = book, widths, 0
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        if sum(widths) > _PORTRAIT_WIDTH:
            sheet.set_landscape()
        sheet.set_footer("&L&F: &A&RPage &P of &N")
        if titles := list(header):
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            self.add_header(titles)

    def add(self, *cells: Cell) -> None:
        sheet, row = self._sheet, self._rows
        for column, (value, style) in enumerate(cells):
            if value is None or value == "":
                sheet.write_blank(row, column, None, self._book.text_formats[style])
            elif not isinstance(value, str):
                sheet.write_number(row, column, value, self._book.number_formats[style])
            elif len(value) > _LONGEST_TEXT:
                raise InputError(
                    f"The text {value[:20]!r}… is too long for a workbook's cell. Write JSON or "
                    "CSV instead."
                )
            elif value.startswith("<r>") and value.endswith("</r>"):
                # XlsxWriter would take this for its own markup; in pieces it is text.
                pieces = (*value[:2], value[2:])
                sheet.write_rich_string(row, column, *pieces, self._book.text_formats[style])
            else:
                sheet.write_string(row, column, value, self._book.text_formats[style])
        self._rows += 1

    def add_header(self, titles: Iterable[object]) -> None:
        self.add(*(Cell(title, "header") for title in titles))

    def add_list(self, rows: Iterable[Sequence[str]], doses: range, labels: Sequence[str]) -> None:
        """The columns `doses` hold treatments. Elsewhere 12 is a number, so that it sorts."""
        fills = treatment_cells(labels)

        def cell(column: int, text: str) -> Cell:
            if column in doses:
                return fills[text]
            return Cell(int(text) if _PLAIN_NUMBER.fullmatch(text) else text)

        for row in rows:
            self.add(*map(cell, range(len(row)), row, strict=False))

    def add_section(self, title: str, note: str | None = None) -> None:
        if self._rows:
            self.add()
        self.add(Cell(title, "section"))
        if note:
            self.add(Cell(note, "note"))

    def add_fact(self, name: str, value: object) -> None:
        """Add a name, beside a value that wraps across the other columns."""
        for piece in _pieces_that_fit(value) if isinstance(value, str) else [value]:
            self._make_room_for(str(piece), first_column=1)
            self.add(Cell(name, "name"), Cell(piece, "fact"))
            name = CONTINUED

    def add_paragraph(self, text: str) -> None:
        for piece in _pieces_that_fit(text):
            self._make_room_for(piece, first_column=0)
            self.add(Cell(piece, "fact"))

    def _make_room_for(self, text: str, first_column: int) -> None:
        """Join the next row's cells, and set its height, since not every viewer fits it."""
        lines = math.ceil(len(text) / (sum(self._widths[first_column:]) * 1.05))
        if lines > 1:
            self._sheet.set_row(self._rows, min(15 * lines, 400))
        if (last := len(self._widths) - 1) > first_column:
            style = self._book.text_formats["fact"]
            self._sheet.merge_range(self._rows, first_column, self._rows, last, "", style)

    def add_chart(self, column: int, title: str, least: int, most: int, place: int) -> None:
        """That column against the first, which runs from `least` to `most`; beside the table."""
        chart = self._book.file.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        x, y = ([self._sheet.name, 1, k, self._rows - 1, k] for k in (0, column))
        marker = {"type": "circle", "size": 6, "fill": {"color": _INK}, "border": {"color": _INK}}
        line = {"color": _INK, "width": 1}
        chart.add_series({"categories": x, "values": y, "marker": marker, "line": line})
        chart.set_title({"name": f"{title} by number of subjects"})
        chart.set_legend({"none": True})
        chart.set_size({"width": 640, "height": 300})
        chart.set_x_axis({"min": least - 1, "max": most + 1})
        chart.set_y_axis({"num_format": "General"})
        self._sheet.insert_chart(1 + 17 * place, len(self._widths) + 1, chart)
        self._sheet.set_landscape()

    def add_filter(self) -> None:
        """Over the rows so far."""
        self._sheet.autofilter(0, 0, self._rows - 1, len(self._widths) - 1)

    def mark_pages(self, text: str) -> None:
        self._sheet.set_header("&R" + text.replace("&", "&&"))


@contextmanager
def workbook(stream: BinaryIO) -> Iterator[Book]:
    """A styled workbook, saved to the stream on the way out."""
    try:
        # The rows wait in scratch files, which may unblind a trial: this folder is private.
        with (
            TemporaryDirectory() as scratch,
            Workbook(stream, {"constant_memory": True, "tmpdir": scratch}) as file,
        ):
            file.set_properties({"author": "designbuild"})
            yield Book(file)
    except FileCreateError as error:
        raise error.args[0] from None
