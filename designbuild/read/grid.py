"""The cells of a text file or a sheet, before anything is known of their meaning."""

import datetime
import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from designbuild.errors import InputError
from designbuild.read.source import Source, visible
from designbuild.read.spellings import SHEET_ERRORS
from designbuild.validate import tidy
from designbuild.write.csv_writer import unguarded

# Ends the text of a cell that is typed as a date, as Excel makes of 1-2-3.
DATE = "(a date)"
_NUMBERED = re.compile(r"#\s?\d+([ :.)].*)?")
_RULE = re.compile(r"[:+]?[-=_][-=_+: ]*")


class Line(NamedTuple):
    """Trimmed cells, with no empty ones at the end; `number` is as an editor shows it."""

    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True, eq=False)
class Grid:
    """`unit` is "line" or "row". `how` tells the user what kind of file it was taken for."""

    source: Source
    lines: list[Line]
    unit: str
    how: str
    # The number of the line that holds the titles, if that is known. See `plain.py`.
    header_line: int | None = None
    # The numbers of the lines that are left out as comments, though shaped like the others.
    commented_out: tuple[int, ...] = ()
    # Whether it was taken for Windows-1252 only because it is not Unicode.
    guessed_encoding: bool = False
    # What the user should know of the cells, such as that some are hidden.
    findings: tuple[str, ...] = ()
    # What else the file holds, which may bear on the table.
    comments: tuple[Line, ...] = ()
    other_sheets: tuple[str, ...] = ()
    # What the About sheet beside one of our own keys records, with the keys of the JSON.
    about: Mapping[str, Any] | None = None
    is_a_sheet: bool = False
    # What parts the cells of a text file. A semicolon suggests that a comma marks decimals.
    separator: str = ""
    # Where spaces part the cells, they may also have cut a label or a title in two.
    is_split_at_spaces: bool = False
    # Whether a program handed the rows over, so that every cell is just what it is meant to be.
    is_from_a_program: bool = False
    # The tables that have been cut out of this grid, kept so that none is made twice.
    tables: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def error(self, message: str, line: Line | None = None) -> InputError:
        return self.source.error(f"{self.unit} {line.number} {message}" if line else message)


def cell_text(value: object) -> str:
    """A typed cell as the text that a CSV would hold."""
    if isinstance(value, str):
        return value
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"{str(value).removesuffix(' 00:00:00')} {DATE}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else str(value)


def trimmed(rows: Iterable[tuple[int, Sequence[str]]], guards: bool) -> list[Line]:
    """Trim the cells, and drop the empty rows.

    With `guards`, take off the apostrophes that keep a CSV's cells from being formulas.
    """
    unguard = unguarded if guards else str
    clean = lru_cache(maxsize=4096)(lambda cell: unguard(tidy(visible(cell))))

    # A long list has few distinct rows, so equal ones share their cells to save memory.
    @lru_cache(maxsize=4096)
    def cells_of(*row: str) -> list[str]:
        cells = list(map(clean, row))
        while cells and not cells[-1]:
            cells.pop()
        return cells.copy()

    return [Line(number, cells) for number, row in rows if (cells := cells_of(*row))]


def cleaned(source: Source, lines: list[Line], unit: str, how: str) -> Grid:
    """Return a grid without rules, empty columns on the left, and lines that look like comments."""
    lines = without_rules(lines)
    return grid_of(source, lines, _without_comments(lines), unit, how)


def grid_of(source: Source, lines: list[Line], kept: list[Line], unit: str, how: str) -> Grid:
    """Return a grid of the kept lines, which remembers the other lines as comments."""
    comments: tuple[Line, ...] = ()
    if len(kept) < len(lines):
        numbers = {line.number for line in kept}
        comments = tuple(line for line in lines if line.number not in numbers)
    widths = {len(line.cells) for line in kept}
    commented_out = tuple(line.number for line in comments if len(line.cells) in widths)
    if margin := min((_indent(line.cells) for line in kept), default=0):
        kept = [Line(number, cells[margin:]) for number, cells in kept]
    return Grid(source, kept, unit, how, commented_out=commented_out, comments=comments)


def without_rules(lines: list[Line]) -> list[Line]:
    """Drop the lines that are only drawn, such as the dashes under a header."""
    return [line for line in lines if not _is_rule(line.cells)]


def _is_rule(cells: list[str]) -> bool:
    if cells[-1][0] not in ":+-=_":
        return False
    return all(map(_RULE.fullmatch, filter(None, cells))) and len("".join(cells)) > max(
        len(cells), 2
    )


def _indent(cells: list[str]) -> int:
    return 0 if cells[0] else next(place for place, cell in enumerate(cells) if cell)


def _without_comments(lines: list[Line]) -> list[Line]:
    """A row that starts with # is data only if that cell is a label or a subject's number."""
    marked = [line for line in lines if line.cells[0].startswith(("#", "//"))]
    if not marked:
        return lines
    labels = {cell for line in lines for cell in line.cells[1:]}
    numbered = sum(bool(_NUMBERED.fullmatch(line.cells[0])) for line in marked) * 2 > len(lines)

    def is_data(first: str) -> bool:
        if not first.startswith(("#", "//")):
            return True
        starts_sequence = any(first.startswith(label) for label in hashed)
        if starts_sequence or first in SHEET_ERRORS:
            return True
        return numbered and bool(_NUMBERED.fullmatch(first))

    hashed = [label for label in labels if label.startswith("#") and " " not in label][:50]
    return [line for line in lines if is_data(line.cells[0]) or _is_number_header(line)]


def _is_number_header(line: Line) -> bool:
    return line.cells[0] == "#" and len(line.cells) > 1
