"""A row for each subject or sequence, with a column for each period or one string for them all."""

from collections import defaultdict
from itertools import compress

from designbuild.design import Row
from designbuild.read.layouts import evidence, titles
from designbuild.read.layouts.agreement import require_agreement
from designbuild.read.layouts.cells import doubt_cells
from designbuild.read.layouts.counts import COUNT, counts_of_rows
from designbuild.read.layouts.reading import Subjects
from designbuild.read.layouts.strings import split_strings
from designbuild.read.layouts.table import Table
from designbuild.read.layouts.times import YEAR, crossing_new_year, other_order
from designbuild.read.spellings import are_numbers, spelling
from designbuild.sequence_text import pieces


def read_wide(table: Table) -> Subjects:
    reading = table.reading
    periods = [] if reading.layout == "sequences" else _titled_periods(table)
    table.taken.update(periods)
    roles = {role: table.take(role) for role in ("subject", "count", "sequence")}
    groups = table.take_groups()
    if not periods and roles["sequence"] is None and len(table.candidates("treatment")) == 1:
        roles["sequence"] = table.take("treatment")
    if _sequence_column_alone(table, roles["sequence"], periods):
        table.taken.difference_update(periods)
        periods, roles["period"] = [], table.take("period")
    elif not periods:
        periods = _untitled_periods(table, roles)
    subject, sequence = roles["subject"], roles["sequence"]
    if not periods and sequence is not None:
        rows = split_strings(reading, table.body, table.columns[sequence])
        reading.how.append(f"sequences from {table.name(sequence)}")
    else:
        rows = _rows(table, periods, sequence is not None)
        reading.how.append(f"periods from {table.name(periods[0])} to {table.name(periods[-1])}")
    if periods and sequence is not None:
        who = [""] * len(rows) if subject is None else table.columns[subject]
        places = (f"{reading.grid.unit} {line.number}" for line in table.body)
        names = [f"subject {x} ({at})" if x else at for x, at in zip(who, places, strict=True)]
        require_agreement(reading, names, table.columns[sequence], rows)
    if periods:
        doubt_cells(table, rows, periods)
    evidence.account_for_columns(table, rows, periods, sequence)
    repeats = roles.get("period") is not None
    naming = [column for column in (subject, sequence if periods else None) if column is not None]
    counts = counts_of_rows(table, roles["count"], subject, naming, rows, repeats)
    if subject is not None:
        evidence.doubt_names(table, subject, rows)
        reading.how.append(f"subjects named in {table.name(subject)}")
        counts = _once_each(table, subject, groups, rows, counts, repeats)
        if max(counts) == 1:
            reading.names = list(compress(table.columns[subject], counts))
    heads = [table.title(column) for column in periods]
    are_visits = any(map(titles.says_time, heads)) and not any(map(titles.says_periods, heads))
    return Subjects(rows, counts, [line.number for line in table.body], are_visits)


def _titled_periods(table: Table) -> list[int]:
    """The columns titled like "Period 1", in the order of their numbers."""
    if (stated := table.stated("periods")) is not None:
        return stated
    series = defaultdict(list)
    for place, title in enumerate(table.header):
        if (part := titles.numbered(title)) and part.may_be_period:
            series[part.says_period, part.stem].append((part.number, place))
    long_enough = [key for key in series if len(series[key]) > 1]
    best = [key for key in long_enough if key[0] == max(long_enough)[0]]
    choices = [[place for _, place in sorted(series[key])] for key in best]
    if len(best) != 1:
        return _one_of(table, choices)
    numbers = sorted(number for number, _ in series[best[0]])
    start = numbers[0] if YEAR.fullmatch(str(numbers[0])) else min(numbers[0], 1)
    gaps = best[0][1][:1] in ("", "p") and numbers != [*range(start, start + len(numbers))]
    if gaps or len(set(numbers)) < len(numbers):
        names = ", ".join(table.header[place] for place in choices[0][:30])
        doubt = f"a period is missing or doubled among {names}. Mend the titles, or the columns."
        raise table.reading.ask(doubt, table.way(periods=sorted(choices[0])))
    evidence.doubt_positions(table, choices[0])
    table.reading.findings += crossing_new_year(best[0][1], numbers)
    return choices[0]


def _one_of(table: Table, choices: list[list[int]]) -> list[int]:
    if len(choices) > 1:
        starts = " or at ".join(table.name(choice[0]) for choice in choices[:4])
        ways = [table.way(periods=choice) for choice in choices[:3]]
        if len({frozenset(x for c in own for x in table.columns[c]) for own in choices}) == 1:
            ways.insert(0, table.way(periods=sorted(c for own in choices for c in own)))
        raise table.reading.ask(f"the periods could start at {starts}.", *ways)
    return choices[0] if choices else []


def _sequence_column_alone(table: Table, column: int | None, periods: list[int]) -> bool:
    """Not if it only numbers the sequences; nor beside periods, unless those hold responses."""
    if column is None:
        return False
    cells = table.columns[column]
    if periods:
        values = {cell for period in periods for cell in table.columns[period]}
        rows = pieces(cells).values()
        labels = {label for row in rows for label in row}
        measured = are_numbers(values) and len(values - labels) > len(labels)
        return measured and {*map(len, rows)} == {len(periods)} and not table.stated("periods")
    numbers = [part.number for cell in cells if (part := titles.numbered(cell))]
    codes = len(numbers) == len(cells) and max(numbers) <= len(cells) and min(numbers) <= 1
    return table.reading.layout == "sequences" or not table.free or not codes


def _untitled_periods(table: Table, roles: dict[str, int | None]) -> list[int]:
    """Gives the other columns their roles by what they hold. Empty if one holds the sequences."""
    free = [c for c in table.free if not titles.has_role(table.title(c))] or table.free
    # A dash between spaces, as in "A - B - C", is no column.
    free = [c for c in free if len({*table.columns[c]}) > 1 or spelling(table.columns[c][:1])]
    if len(table.body) == 1 and not table.header and len(free) > 1:
        raise table.error("there are no rows under the first.")
    evidence.doubt_constant_columns(table, free)

    def lacks(role: str) -> bool:
        return roles[role] is None and table.stated(role) is None and len(free) > 1

    if lacks("subject") and free[0] == 0 and _first_holds_ids(table, free):
        roles["subject"] = free.pop(0)
    series = defaultdict(list)
    for column in free:
        series[titles.series_of(table.title(column))].append(column)
    free = _one_of(table, [s for key, s in series.items() if key and len(s) > 1]) or free
    if lacks("count") and not _spells(table, free, -1) and _last_holds_counts(table, free):
        roles["count"] = free.pop()
    for end in (0, -1):
        if roles["sequence"] is None and (len(free) == 1 or _spells(table, free, end)):
            roles["sequence"] = free.pop(end)
    table.taken.update(free, (column for column in roles.values() if column is not None))
    if len(free) == 1 or (not free and roles["sequence"] is None):
        raise table.error("found no columns for the periods. Name them with `period_columns`.")
    if free:
        evidence.doubt_periods(table, free)
    if free and (order := other_order([table.title(column) for column in free])):
        table.reading.findings.append(
            "The periods were read from left to right, but their titles suggest another order: "
            f"--period-columns {table.way(periods=[free[k] for k in order])['period_columns']}."
        )
    return free


def _first_holds_ids(table: Table, free: list[int]) -> bool:
    first, pair = table.columns[0], len(free) == 2 and (not table.header or bool(table.header[0]))
    if pair and not titles.counts_up(first) and all(map(COUNT.fullmatch, table.columns[free[1]])):
        return False
    if pair and not titles.counts_up(first) and all(map(str.isdecimal, first)):
        doubt = "column 1 could hold subject numbers or counts."
        raise table.reading.ask(doubt, table.way(subject=0), table.way(count=0))
    return not _spells(table, free, 0) and evidence.starts_with_ids(table, free)


def _last_holds_counts(table: Table, free: list[int]) -> bool:
    *others, last = (table.columns[column] for column in free)
    if not all(map(COUNT.fullmatch, last)) or any(set(last).intersection(c) for c in others):
        return False
    if titles.counts_up(last) or table.header:
        doubt = f"{table.name(free[-1])} could hold counts or something else."
        aside = {"periods": free[:-1]} if len(others) > 1 else {"sequence": free[:1]}
        raise table.reading.ask(doubt, table.way(count=free[-1]), table.way(count=None, **aside))
    return True


def _spells(table: Table, free: list[int], end: int) -> bool:
    """Whether the column at that end joins up the others."""
    rows = [list(row) for row in zip(*(table.columns[c][:100] for c in free), strict=True)]
    spelt = sum(spelling([row.pop(end)]) == spelling(row) for row in rows)
    return len(free) > 2 and 2 * spelt > len(rows)


def _rows(table: Table, periods: list[int], has_sequences: bool) -> list[Row]:
    rows = list(zip(*(table.columns[column] for column in periods), strict=True))
    for line, row in zip(table.body, rows, strict=True):
        if not any(row) and not (table.reading.as_run or has_sequences):
            raise table.error(
                "has no treatments. If cells are merged, fill each in; or else remove the row.",
                line,
            )
        if not all(row) and not table.reading.as_run:
            raise table.reading.ask(
                f"has treatments for {sum(map(bool, row))} of the {len(row)} periods. Fill in the "
                "planned sequence, or remove the row; or `as_run` has check rate the rest.",
                *([{"layout": "sequences"}] if has_sequences else []),
                line=line,
            )
    return rows


def _once_each(
    table: Table, subject: int, groups: list[int], rows: list[Row], counts: list[int], repeats: bool
) -> list[int]:
    """A subject may fill several rows only where a period column explains it; it counts once."""
    seen: dict[tuple[str, ...], int] = {}
    # Under a period column, an empty cell continues the subject above.
    names = table.filled_down(subject) if repeats else table.columns[subject]
    for place, key in enumerate(zip(names, *map(table.filled_down, groups), strict=True)):
        first = seen.setdefault(key, place)
        if first != place and key[0]:
            if not repeats or rows[first] != rows[place]:
                raise table.reading.ask(
                    f"has subject {key[0]} again, after {table.reading.grid.unit} "
                    f"{table.body[first].number}. Remove or mend one.",
                    *([] if repeats else [table.way(subject=None)]),
                    line=table.body[place],
                )
            counts[place] = 0
    return counts
