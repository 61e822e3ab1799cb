"""The look of a workbook. Rows are streamed, and text can only ever be text."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from designbuild.files.long_tables import LongTable, copy_with_tables
from designbuild.files.palette import FILLS, fill_numbers

_INK = "2F3E4E"
_PORTRAIT_WIDTH = 100


def fitted(texts: Iterable[object], least: int = 10) -> float:
    """A column width that shows the longest text."""
    return min(max([least, *(1.15 * len(str(text)) + 3 for text in texts)]), 120)


class Book(Workbook):
    def __init__(self) -> None:
        super().__init__(write_only=True)
        self.long_tables: dict[str, LongTable] = {}


class Sheet:
    """With `table_rows`, it is one table of that many rows, under a header that stays in view."""

    def __init__(
        self, book: Book, title: str, widths: Sequence[float], table_rows: int | None = None
    ) -> None:
        self.worksheet = sheet = book.create_sheet(title)
        self._book, self._widths, self.rows = book, widths, 0
        for column, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.orientation = "landscape" if sum(widths) > _PORTRAIT_WIDTH else "portrait"
        sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&F: &A", "Page &P of &N"
        if table_rows is not None:
            sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
            # Without a stated size, a reader goes through the whole sheet to look for one.
            size = f"A1:{get_column_letter(len(widths))}{table_rows + 1}"
            sheet.calculate_dimension = lambda: size

    def cell(self, value: object, style: str = "cell") -> Cell:
        cell = WriteOnlyCell(self.worksheet)
        cell.style = style
        cell.value = value  # type: ignore[assignment]
        if isinstance(value, str):
            # Else "=1+1" would be a formula and "#N/A" an error, also after editing the cell.
            cell.data_type, cell.number_format = "s", "@"
        return cell

    def figure(self, value: object) -> Cell:
        """A result, in the style that suits its kind and size."""
        if isinstance(value, bool):
            return self.cell("yes" if value else "no")
        if not isinstance(value, float):
            return self.cell(value)
        if not math.isfinite(value):
            return self.cell("not estimable")
        return self.cell(
            value, "decimal" if value == 0 or 1e-2 <= abs(value) < 1e8 else "scientific"
        )

    def treatment_cells(self, treatments: Sequence[str]) -> dict[str, Cell]:
        return {
            label: self.cell(label, "cell" if number is None else f"fill {number}")
            for label, number in fill_numbers(treatments).items()
        }

    def add(self, *cells: Cell) -> None:
        self.rows += 1
        self.worksheet.append(cells)

    def add_header(self, titles: Iterable[object]) -> None:
        self.add(*(self.cell(title, "header") for title in titles))

    def add_list(
        self, rows: Iterable[Sequence[str]], doses: range, treatments: Sequence[str]
    ) -> None:
        """All the rows under the header; the columns `doses` hold treatments."""
        fills = {label: cell.style_id for label, cell in self.treatment_cells(treatments).items()}
        plain = self.cell("").style_id, self.cell(0).style_id
        self._book.long_tables[self.worksheet.title] = LongTable(rows, doses, fills, *plain)

    def add_chart(self, column: int, title: str, least: int, most: int, place: int) -> None:
        """That column against the first, which runs from `least` to `most`; beside the table."""
        chart = ScatterChart()
        chart.title, chart.legend, chart.width, chart.height = (
            f"{title} by number of subjects",
            None,
            17,
            8,
        )
        chart.title.overlay = False  # type: ignore[union-attr]
        x, y = (Reference(self.worksheet, c, 2, c, self.rows) for c in (1, column))
        series = Series(y, x)
        series.marker.symbol, series.marker.size, series.smooth = "circle", 6, False
        series.marker.graphicalProperties.solidFill = series.graphicalProperties.line.solidFill = (
            _INK
        )
        series.graphicalProperties.line.width = 12_700
        chart.series.append(series)
        chart.x_axis.scaling.min, chart.x_axis.scaling.max = least - 1, most + 1
        # openpyxl leaves this out, and Excel then hides the axes.
        chart.x_axis.delete = chart.y_axis.delete = False
        chart.x_axis.majorGridlines = None
        chart.y_axis.number_format = "General"
        self.worksheet.add_chart(
            chart, f"{get_column_letter(len(self._widths) + 2)}{2 + 17 * place}"
        )
        self.worksheet.page_setup.orientation = "landscape"

    def add_section(self, title: str, note: str | None = None) -> None:
        if self.rows:
            self.add()
        self.add(self.cell(title, "section"))
        if note:
            self.add(self.cell(note, "note"))

    def add_fact(self, name: str, value: object) -> None:
        """A name beside a value that wraps; the height is set, since not every viewer fits it."""
        lines = math.ceil(len(str(value)) / (self._widths[1] * 1.05))
        if lines > 1:
            self.worksheet.row_dimensions[self.rows + 1].height = min(15 * lines, 400)
        self.add(self.cell(name, "name"), self.cell(value, "fact"))


@contextmanager
def workbook(stream: BinaryIO) -> Iterator[Book]:
    """A styled workbook, saved to the stream on the way out."""
    book = Book()
    book.properties.creator = "designbuild"
    for style in _styles():
        book.add_named_style(style)
    try:
        yield book
        book.save(saved := io.BytesIO())
        tables = {book[title].path.lstrip("/"): rows for title, rows in book.long_tables.items()}
        copy_with_tables(saved, tables, stream)
    except BaseException:
        # A sheet left open complains from its finaliser, after the real error has been told.
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
        raise


def _styles() -> Iterator[NamedStyle]:
    line = Side(style="thin", color="BBBBBB")
    boxed: dict[str, Any] = {
        "border": Border(left=line, right=line, top=line, bottom=line),
        "alignment": Alignment(horizontal="center", vertical="center"),
    }

    def font(size: int = 11, **features: Any) -> Font:
        return Font(name="Calibri", size=size, **features)

    dark = PatternFill("solid", fgColor=_INK)
    yield NamedStyle("header", font=font(bold=True, color="FFFFFF"), fill=dark, **boxed)
    yield NamedStyle("cell", font=font(), **boxed)
    yield NamedStyle("decimal", font=font(), number_format="0.0000", **boxed)
    yield NamedStyle("scientific", font=font(), number_format="0.000E+00", **boxed)
    for index, colour in enumerate(FILLS):
        fill = PatternFill("solid", fgColor=colour)
        yield NamedStyle(f"fill {index}", font=font(), fill=fill, **boxed)
    yield NamedStyle("section", font=font(13, bold=True, color=_INK))
    yield NamedStyle("note", font=font(10, italic=True, color="555555"))
    top = Alignment(horizontal="left", vertical="top", wrap_text=True)
    yield NamedStyle("name", font=font(bold=True), alignment=top)
    yield NamedStyle("fact", font=font(), alignment=top)
