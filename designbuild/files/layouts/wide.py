"""A row for each subject or sequence, with a column for each period or one string for them all."""

from collections import Counter, defaultdict

from designbuild.design import Row
from designbuild.files.layouts import titles
from designbuild.files.layouts.agreement import require_agreement
from designbuild.files.layouts.counts import (
    COUNT,
    refuse_counts_among,
    refuse_counts_in_cells,
    whole_counts,
)
from designbuild.files.layouts.reading import Subjects
from designbuild.files.layouts.strings import spelling, split_strings
from designbuild.files.layouts.table import Table

_HINT = (
    "Name the periods with --period-columns, or the column's role with --subject-column or "
    "--count-column; for a row a period, use --layout long."
)


def read_wide(table: Table) -> Subjects:
    reading = table.reading
    periods = [] if reading.layout == "sequences" else _titled_periods(table)
    table.taken.update(periods)
    subject, count, sequence = (table.take(role) for role in ("subject", "count", "sequence"))
    groups, period = table.take_groups(), None
    refuse_counts_in_cells(table)
    if not periods and sequence is None and len(table.candidates("treatment")) == 1:
        sequence = table.take("treatment")
    free = [c for c in range(table.width) if c not in table.taken and any(table.columns[c])]
    if not periods and sequence is not None and _holds_sequences(table, sequence, free):
        period = table.take("period")
        strings: int | None = sequence
    else:
        strings = None
    if not periods and strings is None:
        known = [c for c in free if table.header and titles.has_role(table.header[c])]
        free = [c for c in free if c not in known] or free
        if subject is None and not table.stated("subject") and _starts_with_ids(table, free):
            subject = free.pop(0)
        if count is None and not table.stated("count") and _ends_with_counts(table, free):
            count = free.pop()
        if sequence is None and _starts_with_its_own_spelling(table, free):
            sequence = free.pop(0)
        if len(table.body) == 1 and not table.header and len(free) > 1:
            raise table.error("there are no rows under the first.")
        strings = free[0] if len(free) == 1 else None
        periods = [] if len(free) == 1 else _untitled_periods(table, free)
    used = {subject, count, sequence, strings, period, *periods}
    rest = _left_aside(table, used, periods)
    if strings is None:
        rows = _rows(table, periods)
        reading.how.append(f"periods from {table.name(periods[0])} to {table.name(periods[-1])}")
    else:
        rows = split_strings(reading, table.body, strings)
        reading.how.append(f"sequences from {table.name(strings)}")
    if count is None:
        refuse_counts_among(table, rest, subject, all_differ=len(set(rows)) == len(rows))
    names = _names(table, subject)
    if sequence is not None and strings is None:
        require_agreement(reading, names, table.columns[sequence], rows)
    counts = _counts(table, count)
    if subject is not None:
        _refuse_counts_as_ids(table, subject, rows, counted=count is not None)
        reading.how.append(f"subjects named in {table.name(subject)}")
        counts = _once_each(table, subject, groups, rows, counts, repeats=period is not None)
    return Subjects(rows, counts, [line.number for line in table.body])


def _titled_periods(table: Table) -> list[int]:
    """The columns titled like "Period 1", in the order of their numbers."""
    stated = table.reading.options.get("period_columns")
    if stated is not None:
        return [table.named(part, "--period-columns") for part in stated.split(",")]
    families = defaultdict(list)
    for place, title in enumerate(table.header):
        if (parts := titles.numbered(title)) and parts.may_be_period:
            families[parts.says_period, parts.stem].append((parts.number, place))
    ranked = sorted((key for key in families if len(families[key]) > 1), reverse=True)
    if not ranked:
        return []
    if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
        one, other = (table.name(families[key][0][1]) for key in ranked[:2])
        raise table.error(f"the periods could start at {one} or at {other}. {_HINT}")
    numbers, places = zip(*sorted(families[ranked[0]]), strict=True)
    stem = ranked[0][1]
    gaps = stem[:1] in ("", "p") and numbers != tuple(range(min(numbers[0], 1), numbers[-1] + 1))
    if gaps or len(set(numbers)) < len(numbers):
        listed = ", ".join(table.header[place] for place in places[:30])
        raise table.error(f"a period is missing or doubled among {listed}. {_HINT}")
    # V1, V2, … name every column of a data frame, whatever it holds.
    return list(places) if ranked[0][0] or stem in ("", "p", "t") else []


def _holds_sequences(table: Table, column: int, others: list[int]) -> bool:
    """Under "Sequence" there may be only each sequence's number, with its periods beside it."""
    cells = table.columns[column]
    numbers = [part.number for cell in cells if (part := titles.numbered(cell))]
    codes = len(numbers) == len(cells) and max(numbers) <= len(cells) and min(numbers) <= 1
    return table.reading.layout == "sequences" or not others or not codes


def _starts_with_ids(table: Table, free: list[int]) -> bool:
    if len(free) < 2 or free[0] != 0:
        return False
    first, others = table.columns[0], [table.columns[c] for c in free[1:]]
    if len(set(first)) < len(first):
        return False
    if table.header and not table.header[0]:
        return True
    labels = {cell for column in others for cell in column}
    if len(free) == 2 and all(map(COUNT.fullmatch, others[0])) and not titles.counts_up(first):
        return False
    if titles.counts_up(first) and labels.issuperset(first):
        _doubt_first_period(table, first, others)
        return False
    if _starts_with_its_own_spelling(table, free):
        return False
    if len(free) == 2 and all(map(str.isdecimal, first)) and not titles.counts_up(first):
        raise table.error(f"column 1 could hold subject numbers or counts. {_HINT}")
    return titles.counts_up(first) or 2 * len(set(first) - labels) > len(first)


def _doubt_first_period(table: Table, first: list[str], others: list[list[str]]) -> None:
    """1, 2, 3… may number the subjects. If no row has its number again, it starts a square."""
    if any(cell in rest for cell, *rest in zip(first, *others, strict=True)):
        raise table.error(
            "column 1 could hold subject numbers or a first period. Say --subject-column 1 or "
            "--subject-column none."
        )
    table.reading.how.append("column 1 as a period (if it holds ids, say --subject-column 1)")


def _ends_with_counts(table: Table, free: list[int]) -> bool:
    if len(free) < 2 or not all(map(COUNT.fullmatch, table.columns[free[-1]])):
        return False
    last = table.columns[free[-1]]
    labels = {cell for column in free[:-1] for cell in table.columns[column]}
    if not labels.isdisjoint(last):
        return False
    if titles.counts_up(last) or table.header:
        raise table.error(f"{table.name(free[-1])} could hold counts or something else. {_HINT}")
    return True


def _starts_with_its_own_spelling(table: Table, free: list[int]) -> bool:
    if len(free) < 3:
        return False
    rows = list(zip(*(table.columns[column][:100] for column in free), strict=True))
    return 2 * sum(spelling(row[:1]) == spelling(row[1:]) for row in rows) > len(rows)


def _untitled_periods(table: Table, free: list[int]) -> list[int]:
    """Periods share their treatments; a column that shares none is something else."""
    columns = {column: set(table.columns[column]) for column in free}
    # A dash between spaces, as in "A - B - C", is no column.
    periods = [c for c in free if len(columns[c]) > 1 or spelling(list(columns[c]))]
    if len(periods) < 2:
        raise table.error(f"found no columns for the periods. {_HINT}")
    if table.header and _head_treatments(table, periods):
        raise table.error(
            f"{table.name(periods[0])} and the columns after it seem to be treatments, with their "
            "positions in the cells. Write a column for each period instead; if they are periods, "
            "name them with --period-columns."
        )
    uses = Counter(cell for column in periods for cell in columns[column])
    numbers = [c for c in periods if all(map(str.isdecimal, columns[c]))]
    words = [c for c in periods if not any(map(str.isdecimal, columns[c]))]
    for column in periods:
        apart = all(uses[cell] == 1 for cell in columns[column]) or (words and column in numbers)
        if apart and not (table.reading.labels or table.reading.confirmed):
            raise table.error(
                f"{table.name(column)} is unlike the other columns, so it may not be a "
                f"period. {_HINT}"
            )
    return periods


def _head_treatments(table: Table, columns: list[int]) -> bool:
    """Titles like "Sample A"; or titles that say nothing of time, over cells that name periods."""
    heads = [table.header[column] for column in columns]
    if all(titles.tier(head.split(" ")[0], "treatment") is not None for head in heads):
        return True
    if any(titles.numbered(head) or titles.says_time(head) for head in heads):
        return False
    places = {str(place + 1) for place in range(len(columns))}
    rows = set(zip(*(table.columns[column] for column in columns), strict=True))
    named = (titles.numbered(cell) for row in rows for cell in row)
    return all(set(row) == places for row in rows) or all(
        part and titles.tier(part.stem, "period") is not None for part in named
    )


def _left_aside(table: Table, used: set[int | None], periods: list[int]) -> list[int]:
    """The other columns. One that holds treatments may be a period."""
    labels = {cell for column in periods for cell in table.columns[column]}
    rest = [c for c in range(table.width) if c not in used and spelling(table.columns[c][:50])]
    for column in rest:
        title = table.header[column] if table.header else ""
        unexplained = not (titles.has_role(title) or table.reading.options.get("period_columns"))
        if unexplained and column and labels.issuperset(table.columns[column]):
            raise table.error(
                f"{table.name(column)} holds treatments, so it may be a period. {_HINT}"
            )
    if rest:
        table.reading.how.append(f"left aside {', '.join(map(table.name, rest[:12]))}")
    return rest


def _rows(table: Table, periods: list[int]) -> list[Row]:
    rows = list(zip(*(table.columns[column] for column in periods), strict=True))
    for line, row in zip(table.body, rows, strict=True):
        if not all(row):
            filled = sum(map(bool, row))
            raise table.reading.grid.error(
                f"has treatments for {filled} of the {len(row)} periods. Fill in the planned "
                "sequence, or remove the row.",
                line,
            )
    return rows


def _names(table: Table, subject: int | None) -> list[str]:
    unit = table.reading.grid.unit
    if subject is None:
        return [f"{unit} {line.number}" for line in table.body]
    return [f"subject {line.cells[subject]} ({unit} {line.number})" for line in table.body]


def _counts(table: Table, column: int | None) -> list[int]:
    if column is None:
        return [1] * len(table.body)
    cells = table.columns[column]
    vague = table.header and titles.tier(table.header[column], "count") != 0
    if vague and not table.stated("count") and len(set(cells)) == len(cells) > 2:
        raise table.error(f"{table.name(column)} could hold counts or subject numbers. {_HINT}")
    return whole_counts(table, table.body, column)


def _refuse_counts_as_ids(table: Table, subject: int, rows: list[Row], counted: bool) -> None:
    """ "No." after a list of different sequences is as likely how many subjects each has."""
    cells = table.columns[subject]
    if (
        counted
        or table.stated("subject")
        or not (subject and table.header)
        or len(set(rows)) < len(rows)
    ):
        return
    vague = (titles.tier(table.header[subject], "subject") or 0) >= 2
    if (
        vague
        and all(map(COUNT.fullmatch, cells))
        and not (titles.counts_up(cells) and cells[0] == "1")
    ):
        raise table.error(f"{table.name(subject)} could hold counts or subject numbers. {_HINT}")


def _once_each(
    table: Table,
    subject: int,
    groups: list[int],
    rows: list[Row],
    counts: list[int],
    repeats: bool,
) -> list[int]:
    """A subject may fill several rows only where a period column explains it; it counts once."""
    seen: dict[tuple[str, ...], int] = {}
    within = [table.filled_down(column) for column in groups]
    for place, line in enumerate(table.body):
        name = line.cells[subject]
        first = seen.setdefault((name, *(cells[place] for cells in within)), place)
        if first != place and name:
            if not repeats or rows[first] != rows[place]:
                raise table.reading.grid.error(
                    f"has subject {name} again, after {table.reading.grid.unit} "
                    f"{table.body[first].number}. Remove one, or say --subject-column none.",
                    line,
                )
            counts[place] = 0
    return counts
