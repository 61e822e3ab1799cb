"""Choosing the layout in which to read a table."""

import re
from dataclasses import replace
from itertools import islice

from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.read.grid import Line
from designbuild.read.tables.evidence import labels, periods, subjects, treatments
from designbuild.read.tables.long import is_long, read_long
from designbuild.read.tables.long_ways import ways_to_read_as_long
from designbuild.read.tables.people import note_people
from designbuild.read.tables.plan import Plan
from designbuild.read.tables.reading import QuestionError
from designbuild.read.tables.table import Table
from designbuild.read.tables.turned import has_periods_in_rows, transposed
from designbuild.read.tables.wide import read_wide
from designbuild.validate import MAX_SUBJECTS

_MOST_WAYS = 4
# As in TRTR|RTRT and ABB/BAA.
_SEQUENCES_IN_A_CELL = re.compile(r"[A-Z]{2,}([/|][A-Z]{2,})+")


def read_table(table: Table) -> Design:
    """Where no reading holds, the cells may show how to read it as long data."""
    many = len(table.body) > MAX_SUBJECTS and not any(map(table.candidates, ("count", "period")))
    if many and not is_long(table):
        raise table.error(f"it has over {MAX_SUBJECTS:,} subjects, which is the limit.")
    try:
        plan = _plan(replace(table))
        treatments.account_for_cells(plan)
        periods.account_for_periods(plan)
        subjects.account_for_rows(plan)
        design = labels.design_with_labels(periods.with_visits_joined(plan))
        note_people(plan, design)
        return design
    except InputError as error:
        own = error.ways if isinstance(error, QuestionError) else ()
        ways = [] if own and is_long(table) else [*islice(ways_to_read_as_long(table), _MOST_WAYS)]
        if not ways:
            raise
        doubt = f"{error.message} It may have a row for each subject and period."
        raise QuestionError(InputError(doubt), *ways, *own) from None


def _plan(table: Table) -> Plan:
    how = table.reading.how
    if is_long(table):
        how.insert(0, "long, a row for each subject and period")
        return read_long(table)
    if strings := _sequences_in_one_row(table):
        how.insert(0, "one row of sequences")
        return read_wide(replace(table, body=[Line(table.body[0].number, [x]) for x in strings]))
    if has_periods_in_rows(table):
        how.insert(0, "a row for each period")
        return read_wide(transposed(table))
    how.insert(0, "a row for each subject or sequence")
    return read_wide(table)


def _sequences_in_one_row(table: Table) -> list[str]:
    cells = [] if table.header or len(table.body) > 1 else table.body[0].cells
    if len(cells) == 1 and _SEQUENCES_IN_A_CELL.fullmatch(cells[0]):
        parts = re.split("[/|]", cells[0])
        return parts if len({(len(part), frozenset(part)) for part in parts}) == 1 else []
    return cells if len({*map(len, cells)}) == 1 < len(cells[0]) else []
