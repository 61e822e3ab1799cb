"""The rows and columns that our own lists add to a design, whoever wrote the table."""

from designbuild.read.grid import Line
from designbuild.read.tables import titles
from designbuild.read.tables.people import role_in
from designbuild.read.tables.reading import has_sessions
from designbuild.read.tables.table import Table
from designbuild.trial.allocation import Entry, in_design
from designbuild.trial.serving import Serving


def design_alone(table: Table) -> Table:
    return _without_run_in(table if table.reading.with_reserves else _without_reserves(table))


def _without_reserves(table: Table) -> Table:
    """Spares are no part of the design, and nor are replacements until an extension follows."""
    roles = [role_in(cell) for c in table.candidates("role")[:1] for cell in table.columns[c]]
    rows = [Entry(str(place), (), role=role) for place, role in enumerate(roles)]
    counted = set(in_design(rows))
    planned = [row in counted for row in rows]
    if all(planned) or not any(planned):
        return table
    table.reading.has_reserves = True
    table.reading.how.append(f"left out {planned.count(False)} rows of spares or replacements")
    return table.keeping(planned)


def _without_run_in(table: Table) -> Table:
    """As a column or as rows, it is no period."""
    if tuple(table.header[:5]) == Serving._fields:
        return _served_in_order(table)
    cells = (cell for column in table.candidates("period")[:1] for cell in table.columns[column])
    measured = [not titles.has_role(cell, "run-in") for cell in cells]
    if table.candidates("run-in") or not all(measured):
        table.reading.suggested["circular"] = (
            "It has a run-in, which was left out. If that is the last period's treatment, say "
            "--circular."
        )
    return table if all(measured) or not any(measured) else table.keeping(measured)


def _served_in_order(table: Table) -> Table:
    """Our own serving sheet, whose sessions follow one another. Position 0 is no period."""
    rows = [line for line in table.body if len(line.cells) >= 5 and line.cells[2] != "0"]
    if not rows or not all(map(str.isdecimal, (cell for x in rows for cell in x.cells[1:3]))):
        return table
    run, sessions = max(int(x.cells[2][:3]) for x in rows), len({x.cells[1] for x in rows})
    if sessions > 1:
        table.reading.suggested["sessions"] = has_sessions(sessions)
    lines = [
        Line(number, [subject, str((int(session[:3]) - 1) * run + int(position[:3])), *rest])
        for number, (subject, session, position, _, *rest) in rows
    ]
    return Table(table.reading, ["subject", "period", *table.header[4:]], lines, table.notes)
