"""Making sure that no line of a table is lost: each one is used, or is named in a warning.

A line whose period and treatment are filled in is data, whatever else it holds. So the guesses at
footers can set aside only other lines, and a plain table's header is not guessed at all.
"""

from designbuild.phrases import in_ranges
from designbuild.read.grid import Grid, Line
from designbuild.read.tables import titles
from designbuild.read.tables.proposing.frame import (
    guess_frame,
    is_a_total,
    notes_under_titles,
    skipping,
)
from designbuild.read.tables.proposing.roles import Roles
from designbuild.read.tables.spec import TURNED, Answer, TableSpec
from designbuild.read.tables.table import SAMPLE, Table, rows_to_skip, table_in
from designbuild.report.document import Remark, unblinding

_QUOTED_LINES, _QUOTED_LENGTH = 3, 50


def find_frame(grid: Grid, stated: TableSpec) -> Answer:
    """Return the options `header` and `skip_rows`, as far as the user has not stated them."""
    header = grid.header_line
    if header is None or stated.header is False or header in rows_to_skip(stated):
        frame = guess_frame(grid, stated)
    elif stated.skip_rows is None:
        heading = [line for line in grid.lines if line.number < header]
        notes = notes_under_titles(grid.lines[len(heading) :])
        frame = {"header": True} | skipping([*heading, *notes])
    else:
        frame = {"header": True}
    if stated.skip_rows is not None or not frame["header"] or stated.layout == TURNED:
        return frame
    table = table_in(grid, stated.with_options(frame))
    start = _header_number(table)
    return frame | skipping(
        line for line in table.skipped if line.number < start or not _is_data(line, table, stated)
    )


def unused_lines(table: Table, spec: TableSpec) -> list[Remark]:
    """Return a warning that names every line inside or below the table that is none of its rows.

    Above the header, only a line that looks like data is named.
    """
    grid, start = table.grid, _header_number(table)
    used = {start, *(line.number for line in table.body)}
    unused = [
        line
        for line in sorted([*(x for x in grid.lines if x.number not in used), *grid.comments])
        if line.number > start or _is_data(line, table, spec)
    ]
    if not unused:
        return []
    are = "is" if len(unused) == 1 else "are"
    units = grid.unit.capitalize() + ("" if len(unused) == 1 else "s")
    lead = f"{units} {in_ranges(line.number for line in unused)} {are} not used"
    quoted = [repr(" ".join(filter(None, x.cells))[:_QUOTED_LENGTH]) for x in unused]
    more = " and so on" if len(unused) > _QUOTED_LINES else ""
    advice = "Check that no subject's data are lost."
    text = f"{lead}: {', '.join(quoted[:_QUOTED_LINES])}{more}. {advice}"
    return [unblinding(text, f"{lead}. {advice}")]


def _header_number(table: Table) -> int:
    """Return the number of the line that holds the titles, or 0 if there is none."""
    skipped = {line.number for line in table.skipped}
    numbers = (line.number for line in table.grid.lines if line.number not in skipped)
    return next(numbers) if table.header else 0


def _is_data(line: Line, table: Table, stated: TableSpec) -> bool:
    """Say whether the line says what was given, and in the way that the table's rows do."""
    if is_a_total(line):
        return False
    for columns in _columns_of_doses(table, stated):
        cells = [line.cell(column) for column in columns]
        usual = {titles.shape(row.cell(c)) for row in table.body[:SAMPLE] for c in columns}
        if all(cells) and not usual.isdisjoint(map(titles.shape, cells)):
            return True
    return False


def _columns_of_doses(table: Table, stated: TableSpec) -> list[list[int]]:
    """Return each set of columns that says what was given, in long data or in a wide table."""
    roles = Roles(table, stated)
    numbered = map(titles.numbered, table.header)
    periods = [column for column, title in enumerate(numbered) if title and title.may_be_period]
    of_long_data = roles.titled("period")[:1] + roles.titled("treatment")[:1]
    found = [roles["periods"] or periods, of_long_data, roles.titled("sequence")[:1]]
    if any(found):
        return list(filter(None, found))
    # Under titles that we do not know, they are among the columns that every row fills.
    rows = table.body[:SAMPLE]
    return [[c for c in range(1, table.width) if all(row.cell(c) for row in rows)]]
