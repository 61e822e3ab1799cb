"""Reading a design from any kind of file."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any, cast

from designbuild import validate
from designbuild.design import Design
from designbuild.errors import InputError, VerificationError
from designbuild.problem.values import plain
from designbuild.read.advice import advised
from designbuild.read.cdisc import by_standard_names
from designbuild.read.grid import Grid, cleaned, trimmed
from designbuild.read.options import READ_OPTIONS, ReadOptions
from designbuild.read.own_tables import design_alone
from designbuild.read.sas_reader import is_sas, read_sas
from designbuild.read.source import Source
from designbuild.read.stored import csv_lists
from designbuild.read.stored.files import (
    Stored,
    is_our_workbook,
    stored_json,
    stored_workbook,
)
from designbuild.read.tables.agreement import DisagreementError
from designbuild.read.tables.choice import read_table
from designbuild.read.tables.frame import find_table
from designbuild.read.tables.long import is_long
from designbuild.read.tables.reading import QuestionError, Reading, Way
from designbuild.read.text_reader import read_text
from designbuild.read.workbook_reader import WorkbookReader
from designbuild.trial.roster import UNASSIGNED, Roster

# Subjects, as many spares, and some titles.
_MOST_WIDE_LINES = 2 * validate.MAX_SUBJECTS + 1000
_PLAIN_ROWS = ReadOptions(layout="wide", header=False, subject_column="none", count_column="none")
_LEFT_EARLY = "Some subjects left early. Only extend, and check with --as-run, allow for that."
_HTML = re.compile(r"(?i)\s*<(!doctype )?html")
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*(["{]|\[\s*("|\d+\s*,)))')


@dataclass(frozen=True)
class Read:
    """A user's design, with how the file was read and what is amiss in it."""

    design: Design
    how: str
    findings: list[str]
    roster: Roster
    # Whether its rows could as well be periods.
    may_be_turned: bool
    unknown_corner: bool
    suggested: dict[str, str]


def read_design(
    source: Source,
    options: ReadOptions,
    labels: tuple[str, ...] | None,
    periods: int | None,
    as_run: bool = False,
) -> Read | Stored:
    for name, row in READ_OPTIONS.items():
        if (value := options.get(name)) is not None:
            plain(f"`{name}`", value, row.item, row.choices, row.limits)
    found = _from_workbook(source, options) if source.is_zip else _from_text(source, options)
    if isinstance(found, Stored):
        return found
    return _read(Reading(found, options, labels, periods, as_run=as_run))


def read_rows(
    rows: object, labels: tuple[str, ...] | None, periods: int | None, as_run: bool = False
) -> Read:
    """Rows handed over by a program, with one for each subject and nothing else."""
    if not isinstance(rows, list | tuple):
        raise InputError(
            "A design must be a file, a Design, or a list with a row for each subject."
        )
    grid = _grid_of_rows(Source("The design", b""), list(rows), "a list")
    return _read(Reading(grid, _PLAIN_ROWS, labels, periods, confirmed=True, as_run=as_run))


def _read(reading: Reading) -> Read:
    grid, options, labels, periods = reading.grid, reading.options, reading.labels, reading.periods
    ours = csv_lists.is_our_csv(grid)

    def attempt(way: Way) -> Design:
        changed = cast(ReadOptions, {**options, **way})
        stated = way.get("treatments", labels), way.get("periods", periods)
        return _design_in(Reading(grid, changed, *stated, as_run=reading.as_run))

    try:
        design = _design_in(reading)
    except QuestionError as question:
        if ours and isinstance(question, DisagreementError):
            raise VerificationError(f"This list has been edited. {question.message}") from None
        raise advised(question, attempt) from None
    if ours:
        reading.findings += csv_lists.flaws(grid)
    how = "; ".join([grid.how, *reading.how])
    findings, turned = [*grid.findings, *reading.findings], reading.may_be_turned
    roster = _roster(reading, options, design)
    if reading.stated_completed and roster.withdrawn and not reading.as_run:
        findings.append(_LEFT_EARLY)
    is_turnable = turned and not design.completed
    return Read(
        design, how, findings, roster, is_turnable, reading.unknown_corner, reading.suggested
    )


def _roster(reading: Reading, options: ReadOptions, design: Design) -> Roster:
    """Everyone in the file. With spares or replacements, that takes a second reading."""
    grid, unassigned = reading.grid, reading.unassigned
    if reading.has_reserves:
        reading = Reading(grid, options, design.treatments, reading.periods, as_run=True)
        reading.with_reserves = True
        try:
            _design_in(reading)
        except InputError as error:
            return replace(Roster.of(design), fault=error.message)
    names = [person.subject for person in reading.people]
    if not any(names):
        return Roster.of(design)
    if not all(names) or len(set(names)) < len(names):
        fault = "some subjects have no number of their own. Give each one, and try again."
        return replace(Roster.of(design), fault=grid.error(fault).message)
    completed = dict(zip(names, reading.completed or design.completed or (), strict=False))
    completed |= {x: int(k[:9]) for x, k in reading.stated_completed.items() if k.isdecimal()}
    people = (
        x._replace(role=UNASSIGNED) if x.role and not all(x.sequence) else x for x in reading.people
    )
    kits = csv_lists.kits_in(grid)
    return Roster((*people, *unassigned), completed, kits, is_our_list=csv_lists.is_our_list(grid))


def _design_in(reading: Reading) -> Design:
    return read_table(design_alone(by_standard_names(find_table(reading))))


def _from_workbook(source: Source, options: ReadOptions) -> Grid | Stored:
    book, wanted = WorkbookReader(source), options.get("sheet")
    title = None if wanted is None else book.find(str(wanted))
    if title in (None, "Allocation") and is_our_workbook(book):
        return stored_workbook(book)
    if title is not None:
        return book.grid(title, as_shown=True)
    filled = book.filled_titles()
    if {"Order", "Key", "Portions"} == {*filled}:
        raise source.error("it is a kitchen's sheet. Give the list's own workbook or JSON.")
    grids = [book.grid(title, as_shown=True) for title in filled]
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
        return _design_in(Reading(grid, options)).n > 1
    except InputError:
        return sum(len(line.cells) > 2 for line in grid.lines) > 2


def _from_text(source: Source, options: ReadOptions) -> Grid | Stored:
    if options.get("sheet") is not None:
        raise source.error("`sheet` is for workbooks, and this is not one.")
    if is_sas(source):
        return read_sas(source, options.get("encoding"))
    text, _ = source.text(options.get("encoding"))
    if _HTML.match(text):
        raise source.error("a web page cannot be read. Give the list's workbook, CSV or JSON.")
    if _JSON.match(text):
        return _from_json(source, text)
    if text.count("\n") > _MOST_WIDE_LINES:
        _require_long(source, text, options)
    return read_text(source, options.get("encoding"))


def _require_long(source: Source, text: str, options: ReadOptions) -> None:
    """Refuse too many subjects from the top of the file alone, which is quick."""
    top = Source(source.name, text[: text.rfind("\n", 0, 100_000) + 1].encode())
    filled = re.compile(rf"(?:[\s,;]*[^\s,;].*\n){{{_MOST_WIDE_LINES}}}+")
    table = find_table(Reading(read_text(top), options))
    if not (is_long(table) or table.candidates("period")) and filled.match(text):
        raise source.error(f"it has over {validate.MAX_SUBJECTS:,} subjects, which is the limit.")


def _from_json(source: Source, text: str) -> Grid | Stored:
    try:
        document: Any = json.loads(text)
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise source.error(f"the JSON is damaged{where}.") from None
    if isinstance(document, dict) and "format" in document:
        return stored_json(source, document)
    rows = document.get("design") if isinstance(document, dict) else document
    if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows):
        rows = [list(rows[0]), *([row.get(key) for key in rows[0]] for row in rows)]
    if not isinstance(rows, list) or any(isinstance(row, dict) for row in rows):
        raise source.error('the JSON must be a list of rows, or have one under "design".')
    return _grid_of_rows(source, rows, "a JSON list")


def _grid_of_rows(source: Source, rows: list[Any], how: str) -> Grid:
    """Rows that a program made: each a list of cells, or one string."""
    cells = (row if isinstance(row, list | tuple) else [row] for row in rows)
    texts = (list(map(_text_of, row)) for row in cells)
    return cleaned(source, trimmed(enumerate(texts, start=1), guards=False), "row", how)


def _text_of(cell: object) -> str:
    """A null in a list of treatments is a lacking one, and not the label None."""
    if isinstance(cell, list):
        return str(["NA" if part is None else part for part in cell])
    return "" if cell is None else str(cell)
