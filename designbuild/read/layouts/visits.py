"""Tables whose rows or columns are visits, which need not be numbered, nor be periods."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from designbuild.read.grid import Line
from designbuild.read.layouts import titles
from designbuild.read.layouts.reading import Reading, Subjects
from designbuild.read.layouts.table import Table, distinct
from designbuild.read.layouts.times import Moment, moments

# TTRR is a usual design, so it is read as it stands.
_REPLICATE_PERIODS = 4


def with_periods_numbered(table: Table) -> Table:
    """Long data with no numbered period: by its dates; or, if the user says so, row by row."""
    if table.reading.layout not in (None, "long") or not lacks_periods(table):
        return table
    stated = table.stated("period")
    columns = range(table.width) if stated is None else stated
    when = {c: found for c in columns if (found := moments(table.columns[c]))}
    subjects = table.filled_down(table.candidates("subject")[0])
    dates = [c for c in when if distinct(subjects, table.columns[c]) > distinct(subjects)]
    labels = table.columns[table.candidates("treatment")[0]]
    # A date that goes with the treatment, as its expiry does, is not that of the dose.
    dates = [c for c in dates if stated or distinct(labels, table.columns[c]) > distinct(labels)]
    if stated == []:
        doses = [*zip(subjects, labels, strict=True)]
        if all(a <= b for a, b in pairwise(doses) if a[0] == b[0]) and doses[0][0] == doses[1][0]:
            raise table.error("its rows are sorted by treatment. Add a column for the period.")
        times: list[Moment] = [(line.number,) for line in table.body]
        told = "the rows"
    elif len(dates) == 1:
        [column] = dates
        times, told = [when[column][cell] for cell in table.columns[column]], table.name(column)
    else:
        return table
    own = defaultdict(set)
    for subject, time in zip(subjects, times, strict=True):
        own[subject].add(time)
    ranks = {(x, time): k for x in own for k, time in enumerate(sorted(own[x]), start=1)}
    rows = zip(table.body, zip(*table.columns, strict=True), subjects, times, strict=True)
    lines = [Line(line.number, [*cells, str(ranks[x, time])]) for line, cells, x, time in rows]
    table.reading.how.append(f"visits numbered in the order of {told}")
    table.reading.options = table.reading.options | {"period_column": f"c{table.width + 1}"}
    return Table(table.reading, [*table.header, "visit"], lines, table.notes)


def hold_to_the_dates(table: Table, subjects: list[str], periods: list[int]) -> None:
    """If there are dates, some column of them should run as each subject's periods do."""
    faults = []
    for column in table.free:
        cells = table.columns[column]
        if (when := moments([*filter(None, cells)])) is None:
            continue
        doses = sorted(
            {(x, k, when[c]) for x, k, c in zip(subjects, periods, cells, strict=True) if c}
        )
        steps = [(a[0], a[2], b[2]) for a, b in pairwise(doses) if a[0] == b[0]]
        if back := [subject for subject, first, later in steps if later < first]:
            faults.append(
                f"{table.name(column)} puts subject {back[0]}'s periods in another order."
            )
        elif any(later > first for _, first, later in steps):
            return
    table.reading.findings += [f"{fault} The periods' numbers were used." for fault in faults[:1]]


def lacks_periods(table: Table) -> bool:
    """Whether subjects come again with other treatments, and no period column numbers them."""
    subject, treatment = table.candidates("subject"), table.candidates("treatment")
    if not (subject and treatment):
        return False
    periods = (table.columns[column] for column in table.candidates("period")[:1])
    if any(titles.numbered(cells[0]) for cells in periods):
        return False
    names = table.filled_down(subject[0])
    return distinct(names, table.columns[treatment[0]]) > 1.5 * distinct(names)


def with_visits_joined(reading: Reading, subjects: Subjects) -> Subjects:
    """If nobody changes treatment within runs of visits, as in AAABBB, a run may be one period."""
    rows, visits = set(subjects.rows), len(subjects.rows[0])
    changes = (k for k in range(1, visits) if any(x[k] and x[k] != x[k - 1] for x in rows))
    starts = [0, *changes]
    in_runs = len(starts) > 1 and all(b - a > 1 for a, b in pairwise([*starts, visits]))
    if not (in_runs and subjects.are_visits) or reading.confirmed or reading.periods == visits:
        return subjects
    # A design that repeats a treatment, as in ABB, has several periods in a run.
    even_starts = [*range(0, visits, math.gcd(visits, *starts))]
    ways = {len(own): own for own in (starts, even_starts)}
    if reading.periods not in ways:
        doubt = f"nobody changes treatment within {len(starts)} runs of its {visits} visits."
        if visits > _REPLICATE_PERIODS:
            raise reading.ask(doubt, *({"periods": count} for count in (*ways, visits)))
        reading.findings.append(f"{doubt.capitalize()} If each run is a period, say --periods 2.")
        return subjects
    starts = ways[reading.periods or 0]
    reading.how.append("each run of visits on one treatment as a period")
    if reading.completed is not None:
        reading.completed = [sum(k < done for k in starts) for done in reading.completed]
    return replace(subjects, rows=[tuple(row[k] for k in starts) for row in subjects.rows])
