"""Choosing the layout in which to read a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from designbuild.design import Design, Row
from designbuild.errors import InputError
from designbuild.read.grid import Line
from designbuild.read.layouts import evidence, titles
from designbuild.read.layouts.counts import doubt_numbers_in_notes
from designbuild.read.layouts.labels import design_of
from designbuild.read.layouts.long import (
    ask_for_periods,
    has_sessions,
    is_long,
    read_long,
    ways_to_read_as_long,
)
from designbuild.read.layouts.reading import QuestionError, Subjects
from designbuild.read.layouts.table import Table, distinct
from designbuild.read.layouts.times import YEAR
from designbuild.read.layouts.turned import has_periods_in_rows, is_rota, period_names, transposed
from designbuild.read.layouts.visits import lacks_periods, with_periods_numbered, with_visits_joined
from designbuild.read.layouts.wide import read_wide
from designbuild.trial.allocation import ADDED, REPLACES, SPARE
from designbuild.trial.serving import Serving
from designbuild.validate import MAX_SUBJECTS
from designbuild.write.layout import COMPLETED

# As in TRTR|RTRT and ABB/BAA.
_SEQUENCES_IN_A_CELL = re.compile(r"[A-Z]{2,}([/|][A-Z]{2,})+")


def read_table(table: Table) -> Design:
    reading, table = table.reading, _without_run_in(_without_reserves(table))
    table = with_periods_numbered(table)
    table = _with_sequences_apart(table)
    first = table.body[0].cells
    if is_long(table):
        name, subjects = "long, a row for each subject and period", read_long(table)
    elif has_periods_in_rows(table):
        name, subjects = "a row for each period", read_wide(transposed(table))
    elif len(table.body) == 1 and not table.header and {*map(len, first)} - {1} == {len(first[0])}:
        name, subjects = "one row of sequences", read_wide(transposed(table))
    else:
        if len(table.body) > MAX_SUBJECTS and not any(map(table.candidates, ("count", "period"))):
            raise table.error(f"it has over {MAX_SUBJECTS:,} subjects, which is the limit.")
        name, subjects = "a row for each subject or sequence", _wide_unless_long(table)
    reading.how.insert(0, name)
    design = design_of(reading, with_visits_joined(reading, subjects))
    evidence.account_for_notes(table, design)
    if max(subjects.counts) <= 1:
        doubt_numbers_in_notes(table, design)
    return design


def _wide_unless_long(table: Table) -> Subjects:
    try:
        if not (table.reading.layout or table.stated("periods")) and is_rota(table):
            doubt = f"{table.name(0)} may name the periods, with a column for each subject."
            raise table.reading.ask(doubt, {"layout": "periods-in-rows"}, {"layout": "wide"})
        subjects = read_wide(table)
        _doubt_other_layouts(table, subjects.rows)
    except InputError as error:
        if table.reading.layout:
            raise
        untaken = replace(table)  # no column of the copy has a role yet
        if lacks_periods(untaken):
            raise ask_for_periods(untaken) from None
        if not (ways := ways_to_read_as_long(table)):
            raise
        doubt = f"{error.message} It may have a row for each subject and numbered period."
        others = error.ways if isinstance(error, QuestionError) else ()
        raise QuestionError(InputError(doubt), *ways, *others) from None
    return subjects


def _with_sequences_apart(table: Table) -> Table:
    number, cells = table.body[0]
    if len(table.body) == len(cells) == 1 and _SEQUENCES_IN_A_CELL.fullmatch(cells[0]):
        parts = re.split("[/|]", cells[0])
        if len({(len(part), frozenset(part)) for part in parts}) == 1:
            return replace(table, body=[Line(number, [part]) for part in parts])
    return table


def _without_reserves(table: Table) -> Table:
    """Spares and replacements are no part of the design."""
    roles = [cell.casefold() for c in table.candidates("role")[:1] for cell in table.columns[c]]
    planned = [role != SPARE and not role.startswith(REPLACES) for role in roles]
    if ADDED in roles and COMPLETED in table.header:
        # An extension makes the replacements before it part of the design.
        planned = list(map(bool, table.columns[table.header.index(COMPLETED)]))
    if all(planned) or not any(planned):
        return table
    table.reading.how.append(f"left out {planned.count(False)} rows of spares or replacements")
    return table.keeping(planned)


def _without_run_in(table: Table) -> Table:
    """As a column or as rows, it is no period."""
    if table.header == list(Serving._fields):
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
    rows = [
        line for line in table.body if len(line.cells) == len(table.header) and line.cells[2] != "0"
    ]
    if not rows or not all(map(str.isdecimal, (cell for x in rows for cell in x.cells[1:3]))):
        return table
    run, sessions = max(int(x.cells[2][:3]) for x in rows), len({x.cells[1] for x in rows})
    if sessions > 1:
        table.reading.suggested["sessions"] = has_sessions(sessions)
    lines = [
        Line(number, [subject, str((int(session[:3]) - 1) * run + int(position[:3])), label])
        for number, (subject, session, position, _, label) in rows
    ]
    return Table(table.reading, ["subject", "period", "treatment"], lines, table.notes)


def _doubt_other_layouts(table: Table, rows: list[Row]) -> None:
    """A table whose titles tell nothing is read as wide only if no other layout is as likely."""
    reading, n, periods = table.reading, len(rows), len(rows[0])
    told = titles.are_telling([t for t in table.header if not titles.has_role(t, "other")])
    told |= any(table.stated(role) for role in ("periods", "count", "sequence", "subject"))
    # Titles that number both sessions and the places within them can only head periods.
    told |= all(re.match(r"\D+\d+\D+\d", title) for title in table.header[1:] or [""])
    columns, wide = list(zip(*rows, strict=True)), {"layout": "wide"}
    heads = table.header[-periods:] if table.width >= periods else []
    if heads and all(titles.has_role(re.sub(r"\d", "", head), "sequence") for head in heads):
        # "Order 1" may be the first period, or the first of several orders.
        reading.may_be_turned = not (reading.layout or reading.periods)
    if reading.layout or told or table.width < periods:
        return
    if table.width == periods == 3 and _lists_each_dose(*columns):
        doubt = "the columns could be three periods, or subject, period and treatment."
        raise reading.ask(doubt, wide, {"layout": "long"})
    are_times = bool(heads) and all(titles.says_time(head) or YEAR.match(head) for head in heads)
    reading.may_be_turned = reading.periods is None and not are_times
    p_down = any(part.stem == "p" for part in period_names(table)[:1])
    wider = periods > n or (p_down and periods == n)
    if wider and reading.periods != periods and (_even(rows) or not _even(columns)):
        doubt = f"its {n} rows could be subjects, with {periods} periods each, or periods."
        raise reading.ask(doubt, wide, {"layout": "periods-in-rows"})


def _even(lines: Sequence[Sequence[str]]) -> bool:
    """Whether each line has every treatment equally often."""
    labels = {label for line in lines for label in line}
    return all(Counter(line) == dict.fromkeys(labels, len(line) / len(labels)) for line in lines)


def _lists_each_dose(first: Row, second: Row, third: Row) -> bool:
    """Whether two columns list every pair of their values once, and one has values of its own."""
    complete = distinct(first, second) == len(first) == distinct(first) * distinct(second)
    varied = min(distinct(first), distinct(second)) > 1
    return complete and varied and not set(first) == set(second) == set(third)
