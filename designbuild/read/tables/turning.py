"""Turning a table with a row for each period, or a single row of sequences, into a wide one."""

import re
from collections import Counter
from dataclasses import replace

from designbuild.read.grid import Grid, Line
from designbuild.read.spellings import are_numbers
from designbuild.read.tables import times, titles
from designbuild.read.tables.spec import TURNED, TableSpec
from designbuild.read.tables.table import SAMPLE, Table, table_in

# As in TRTR|RTRT and ABB/BAA.
_SEQUENCES_IN_A_CELL = re.compile(r"[A-Z]{2,}([/|][A-Z]{2,})+")


def upright_table(grid: Grid, spec: TableSpec) -> Table:
    """The table that the spec's columns refer to. With periods in rows, it is the file turned."""
    table = table_in(grid, spec)
    if spec.layout == TURNED:
        return _transposed(table)
    if sequences := _sequences_in_one_row(table):
        return replace(table, body=[Line(table.body[0].number, [text]) for text in sequences])
    return table


def first_column_names_rows(table: Table) -> bool:
    """Whether the first column has a title that says so, or holds none of the treatment labels."""
    corner, names = table.title(table.first), table.columns[table.first]
    labels = {cell for line in table.body[:SAMPLE] for cell in line.cells[table.first + 1 :]}
    is_titled = not corner or titles.has_role(corner) or titles.says_periods(corner)
    return table.width > 1 and ((bool(table.header) and is_titled) or labels.isdisjoint(names))


def _sequences_in_one_row(table: Table) -> list[str]:
    if table.header or len(table.body) > 1:
        return []
    cells = table.body[0].cells
    if len(cells) == 1 and _SEQUENCES_IN_A_CELL.fullmatch(cells[0]):
        parts = re.split("[/|]", cells[0])
        return parts if len({(len(part), frozenset(part)) for part in parts}) == 1 else []
    return cells if len({*map(len, cells)}) == 1 < len(cells[0]) else []


def _transposed(table: Table) -> Table:
    """The result's first column holds the file's header, which names the subjects."""
    titled = [c for c in table.filled if titles.has_role(table.title(c), "period")]
    numbered = [column for column in titled if titles.numbered(table.columns[column][0])]
    # The subjects' columns start after the one that names the periods, if one does.
    start = numbered[0] + 1 if numbered else table.first + first_column_names_rows(table)
    corner, *across = table.header or [""]
    holds_counts = titles.has_role(corner, "count") and are_numbers(across)
    if not holds_counts or titles.counts_up(across):
        corner = ""
    subjects = _subject_columns(table, start)
    if not subjects:
        raise table.error("with a row for each period, it has no column for a subject.")
    lines = [Line(column + 1, [table.title(column), *table.columns[column]]) for column in subjects]
    left_out = [table.name(c) for c in set(table.filled) - {start - 1, *subjects}]
    header = [corner, *_period_titles(table, start)]
    return replace(table, header=header, body=lines, is_turned=True, left_out=sorted(left_out))


def _subject_columns(table: Table, start: int) -> list[int]:
    """All from `start` on, except notes; and dates, whose title and cells are unlike the rest."""
    uses = Counter(cell for column in table.columns for cell in set(column))
    kinds, subjects = Counter(map(times.series_of, table.header)), []
    for column in range(start, table.width):
        title, cells = table.title(column), table.columns[column]
        has_odd_title = kinds[times.series_of(title)] < 3 and table.width > 3
        has_odd_cells = all(uses[cell] == 1 for cell in cells)
        is_a_note = titles.has_role(title, "other") or (has_odd_title and has_odd_cells)
        if not is_a_note and (title or any(cells)):
            subjects.append(column)
    return subjects


def _period_titles(table: Table, start: int) -> list[str]:
    if start == table.first:
        return [f"period {k + 1}" for k in range(len(table.body))]
    for line in table.body:
        if len(line.cells) <= start:
            raise table.error("has no treatments. Fill them in, or remove it.", line)
    word, heads = table.title(start - 1), table.columns[start - 1]
    if all(map(times.YEAR.fullmatch, heads)):
        return heads
    if not titles.has_role(word, "period"):
        word = "period" if titles.counts_up(heads) else "row"
    return [f"{word} {head}" if head.isdecimal() else head for head in heads]
