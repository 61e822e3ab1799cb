"""Reading a design from any kind of file."""

import json
import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from designbuild import validate
from designbuild.errors import InputError
from designbuild.problem.values import plain
from designbuild.read.frames import frame_grid, is_frame
from designbuild.read.grid import Grid, Line, cleaned, trimmed
from designbuild.read.options import READ_OPTIONS, SEPARATOR_MARKS, ReadOptions
from designbuild.read.plain import grid_of_cells, grid_with_titles, plain_text
from designbuild.read.sas_reader import is_sas, read_sas
from designbuild.read.source import Source, load
from designbuild.read.stored.files import (
    Stored,
    about_of_key,
    is_our_workbook,
    stored_json,
    stored_workbook,
)
from designbuild.read.tables.proposing import propose
from designbuild.read.tables.reading import Read, design_in, read_table
from designbuild.read.tables.spec import LONG, NONE, WIDE, TableSpec
from designbuild.read.text_reader import read_text
from designbuild.read.workbook_reader import WorkbookReader

# Subjects, as many spares, and some titles.
_MOST_WIDE_LINES = 2 * validate.MAX_SUBJECTS + 1000
_PLAIN_ROWS = TableSpec(WIDE, header=False, skip_rows=NONE, subject_column=NONE, count_column=NONE)
_HTML = re.compile(r"(?i)\s*<(!doctype )?html")
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*(["{]|\[\s*("|\d+\s*,)))')


def read_design(
    source: Any,
    options: ReadOptions,
    labels: tuple[str, ...] | None,
    periods: int | None,
    as_run: bool = False,
) -> Read | Stored:
    """Read one of our own stored files, or a user's table.

    Parameters
    ----------
    source
        A path, a binary stream or a data frame.
    options
        What the user has said about how to read the file.
    labels, periods
        The treatments and the number of periods, if the user has stated them.
    as_run
        Whether subjects may lack periods.
    """
    found = opened(source, options)
    if isinstance(found, Stored):
        return found
    of_the_problem = {"treatments": labels, "periods": periods, "as_run": as_run or None}
    return read_table(found, TableSpec.from_options({**options, **of_the_problem}))


def opened(source: Any, options: ReadOptions, measured: Collection[str] = ()) -> Grid | Stored:
    """Return the cells of a user's table, or what one of our own stored files holds.

    `measured` holds the titles of the columns that are to be analysed, in lower case.
    """
    for name, row in READ_OPTIONS.items():
        if (value := options.get(name)) is not None:
            plain(f"`{name}`", value, row.item, row.choices, row.limits)
    named = {*measured, *TableSpec.from_options(options).titles()}
    if is_frame(source):
        return frame_grid(source, named)
    file = load(source)
    return _from_workbook(file, options, named) if file.is_zip else _from_text(file, options, named)


def read_rows(
    rows: object, labels: tuple[str, ...] | None, periods: int | None, as_run: bool = False
) -> Read:
    """Read rows that a program hands over, with one for each subject and nothing else."""
    if not isinstance(rows, list | tuple):
        raise InputError(
            "A design must be a file, a Design, or a list with a row for each subject."
        )
    grid = cleaned(Source("The design", b""), _lines_of(list(rows)), "row", "a list")
    stated = replace(_PLAIN_ROWS, treatments=labels, periods=periods, as_run=as_run or None)
    return read_table(replace(grid, is_from_a_program=True), stated)


def _from_workbook(source: Source, options: ReadOptions, named: set[str]) -> Grid | Stored:
    book, wanted = WorkbookReader(source), options.get("sheet")
    title = None if wanted is None else book.find(str(wanted))
    if title in (None, "Allocation") and is_our_workbook(book):
        return stored_workbook(book)
    if title in (None, "Key") and (about := about_of_key(book)):
        return replace(book.grid("Key", as_shown=True), about=about)
    if title is not None:
        return book.grid(title, as_shown=True, named=named)
    filled = book.filled_titles()
    if {"Order", "Key", "Portions"} == {*filled}:
        raise source.error("it is a kitchen's sheet. Give the list's own workbook or JSON.")
    grids = [book.grid(title, as_shown=True, named=named) for title in filled]
    designs = [grid for grid in grids if len(grids) == 1 or _is_design(grid, options)]
    if len(designs) == 1:
        others = f" (no design in {len(grids) - 1} more)" if len(grids) > 1 else ""
        unread = [x for x, grid in zip(filled, grids, strict=True) if _is_table(grid, designs[0])]
        return replace(designs[0], how=designs[0].how + others, other_sheets=tuple(unread))
    if not filled:
        raise source.error("the workbook is empty.")
    raise source.error(
        f"it has the sheets {', '.join(filled)}. Choose one with `sheet`. If each has only some of "
        "the subjects, put them all on one first."
    )


def _is_table(grid: Grid, design: Grid) -> bool:
    """Whether another sheet could list the design's subjects, or count them."""
    return grid is not design and sum(len(line.cells) > 1 for line in grid.lines) > 1


def _is_design(grid: Grid, options: ReadOptions) -> bool:
    """Or a faulty one: any table of some size counts, lest another sheet be read in its place."""
    try:
        return design_in(grid, TableSpec.from_options(options)).design.n > 1
    except InputError:
        return sum(len(line.cells) > 2 for line in grid.lines) > 2


def _from_text(source: Source, options: ReadOptions, named: set[str]) -> Grid | Stored:
    if options.get("sheet") is not None:
        raise source.error("`sheet` is for workbooks, and this is not one.")
    if is_sas(source):
        return read_sas(source, options.get("encoding"))
    text, _ = source.text(options.get("encoding"))
    if _HTML.match(text):
        raise source.error("a web page cannot be read. Give the list's workbook, CSV or JSON.")
    if _JSON.match(text):
        return _from_json(source, text, named)
    encoding, separator = options.get("encoding"), _separator(options)
    if text.count("\n") > _MOST_WIDE_LINES:
        _require_long(source, text, options, named)
    return plain_text(source, encoding, separator, named) or read_text(source, encoding, separator)


def _separator(options: ReadOptions) -> str | None:
    return SEPARATOR_MARKS.get(options.get("separator") or "")


def _require_long(source: Source, text: str, options: ReadOptions, named: set[str]) -> None:
    """Refuse too many subjects from the top of the file alone, which is quick."""
    top = Source(source.name, text[: text.rfind("\n", 0, 100_000) + 1].encode())
    filled = re.compile(rf"(?:[\s,;]*[^\s,;].*\n){{{_MOST_WIDE_LINES}}}+")
    separator = _separator(options)
    grid = plain_text(top, None, separator, named) or read_text(top, None, separator)
    specs, doubt = propose(grid, TableSpec.from_options(options))
    has_visits = doubt or specs[0].layout == LONG or specs[0].period_column != NONE
    if not has_visits and filled.match(text):
        raise source.error(f"it has over {validate.MAX_SUBJECTS:,} subjects, which is the limit.")


def _from_json(source: Source, text: str, named: set[str]) -> Grid | Stored:
    try:
        document: Any = json.loads(text)
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise source.error(f"the JSON is damaged{where}.") from None
    if isinstance(document, dict) and "format" in document:
        return stored_json(source, document)
    rows = document.get("design") if isinstance(document, dict) else document
    if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows):
        # A record may leave out the keys for which it has no value.
        keys = list(dict.fromkeys(key for record in rows for key in record))
        if len(keys) * len(rows) > validate.MAX_CELLS:
            raise source.error("its records have too many different keys to be a table.")
        table = [keys, *([record.get(key) for key in keys] for record in rows)]
        return grid_with_titles(source, _lines_of(table), "row", "a JSON list", named)
    if not isinstance(rows, list) or any(isinstance(row, dict) for row in rows):
        raise source.error('the JSON must be a list of rows, or have one under "design".')
    return grid_of_cells(source, _lines_of(rows), "row", "a JSON list", named)


def _lines_of(rows: list[Any]) -> list[Line]:
    """Number the rows that a program made, each of which is a list of cells or one string."""
    cells = (row if isinstance(row, list | tuple) else [row] for row in rows)
    texts = (list(map(_text_of, row)) for row in cells)
    return trimmed(enumerate(texts, start=1), guards=False)


def _text_of(cell: object) -> str:
    """A null in a list of treatments is a lacking one, and not the label None."""
    if isinstance(cell, list):
        return str(["NA" if part is None else part for part in cell])
    return "" if cell is None else str(cell)
