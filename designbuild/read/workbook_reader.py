"""The sheets of an .xlsx file as grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from designbuild.errors import DesignbuildError
from designbuild.phrases import listed
from designbuild.read.grid import Grid, Line, cell_text, trimmed
from designbuild.read.plain import grid_of_cells
from designbuild.read.source import Source
from designbuild.validate import MAX_CELLS, MAX_SHEET_ROWS, MAX_UNZIPPED_BYTES

_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) [^<>]*\bhidden="(?:1|true)"[^<>]*>')
_ESCAPE = re.compile("(_x005F_)(?=x[0-9A-Fa-f]{4}_)|_x000D_(?=\n|$)")


class WorkbookReader:
    def __init__(self, source: Source) -> None:
        self.source, self._struck_rows = source, set[int]()
        with self._damage_explained():
            members = zipfile.ZipFile(io.BytesIO(source.content)).infolist()
            if sum(member.file_size for member in members) > MAX_UNZIPPED_BYTES:
                limit = MAX_UNZIPPED_BYTES // 10**6
                raise source.error(f"unzipped, the workbook is over the limit of {limit} MB.")
            if "[Content_Types].xml" not in {member.filename for member in members}:
                raise source.error("this is not an .xlsx workbook. Save it as .xlsx or CSV.")
            from openpyxl import load_workbook  # slow to load

            self._book = load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
        self.titles = [sheet.title for sheet in self._book.worksheets]

    def filled_titles(self) -> list[str]:
        """The visible sheets that hold anything."""
        with self._damage_explained():
            return [
                sheet.title
                for sheet in self._book.worksheets
                if sheet.sheet_state == "visible"
                and any(any(cells) for _, cells in self._rows(sheet.title))
            ]

    def find(self, wanted: str) -> str:
        """A sheet by its name, in any case, or by its number."""
        by_name = {str(number): title for number, title in enumerate(self.titles, start=1)}
        by_name |= {title.strip().casefold(): title for title in self.titles}
        if wanted.strip().casefold() not in by_name:
            raise self.source.error(
                f"there is no sheet {wanted!r}. The sheets are {', '.join(self.titles)}."
            )
        return by_name[wanted.strip().casefold()]

    def grid(
        self,
        title: str,
        verbatim: bool = False,
        as_shown: bool = False,
        named: Collection[str] = (),
    ) -> Grid:
        """`verbatim` keeps the rows that look like comments or rules.

        `as_shown` keeps the zeros and the percent sign that a format gives to 047 or 5%.
        `named` holds the titles that the user's options name.
        """
        self._struck_rows.clear()
        with self._damage_explained():
            lines = trimmed(self._rows(title, as_shown), guards=False)
            findings = tuple(self._unseen(title, lines)) if as_shown else ()
        how = f"sheet {title!r} of a workbook"
        if verbatim:
            grid = Grid(self.source, lines, "row", how)
        else:
            grid = grid_of_cells(self.source, lines, "row", how, named)
        return replace(grid, findings=(*grid.findings, *findings), is_a_sheet=True)

    def _unseen(self, title: str, lines: list[Line]) -> Iterator[str]:
        """People hide or strike out what they mean to leave out. openpyxl does not stream that."""
        sheet: Any = self._book[title]
        markup = zipfile.ZipFile(io.BytesIO(self.source.content)).read(sheet._worksheet_path)
        hidden: dict[bytes, set[int]] = {b"row": set(), b"col": set()}
        for tag in _HIDDEN.finditer(markup):
            hidden[tag[1]].update(map(int, re.findall(rb' (?:r|min)="(\d+)"', tag[0])))
        filled = {line.number for line in lines}
        width = max((len(line.cells) for line in lines), default=0)
        for kind, places in (
            ("hidden rows", hidden[b"row"] & filled),
            ("hidden columns", {place for place in hidden[b"col"] if place <= width}),
            ("struck-out rows", self._struck_rows & filled),
        ):
            if places:
                yield (
                    f"The sheet has {kind} ({listed(sorted(places))}), which were read like the "
                    "rest. Delete them if they are no part of the design."
                )

    def _rows(self, title: str, as_shown: bool = False) -> Iterator[tuple[int, list[str]]]:
        sheet: Any = self._book[title]
        # A wrong stored size would drop rows in silence.
        sheet.reset_dimensions()
        cells = 0
        for number, row in enumerate(sheet.iter_rows(values_only=not as_shown), start=1):
            cells += len(row)
            if cells > MAX_CELLS or number > MAX_SHEET_ROWS:
                raise self.source.error(f"sheet {title!r} is too large to be a design.")
            if as_shown and any(cell.value is not None and cell.font.strike for cell in row):
                self._struck_rows.add(number)
            yield number, list(map(_shown if as_shown else _text, row))

    @contextmanager
    def _damage_explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except DesignbuildError:
            raise
        except Exception:
            # zipfile, zlib, the XML parser and openpyxl each have their own ways to fail.
            raise self.source.error("the workbook is damaged. Save it again, or as CSV.") from None


def _shown(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        if cell.number_format.endswith("0%"):
            return f"{100 * value:.12g}%"
        if not cell.number_format.strip("0") and _text(value).isdecimal():
            return _text(value).zfill(len(cell.number_format))
    return _text(value)


def _text(value: object) -> str:
    """ECMA-376 writes a line break as _x000D_, and so an underscore before such text as _x005F_."""
    text = cell_text(value)
    return _ESCAPE.sub(lambda m: "_" if m[1] else " ", text) if "_x00" in text else text
