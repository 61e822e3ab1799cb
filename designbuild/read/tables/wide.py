"""A row for each subject or sequence, with a column for each period or one string for them all."""

from collections import defaultdict
from itertools import compress
from operator import itemgetter

from designbuild.design import Row
from designbuild.read.spellings import are_numbers, spelling
from designbuild.read.tables import times, titles
from designbuild.read.tables.agreement import require_agreement
from designbuild.read.tables.plan import Plan
from designbuild.read.tables.reading import TURNED
from designbuild.read.tables.strings import split_strings
from designbuild.read.tables.table import COUNT, Table, distinct
from designbuild.sequence_text import natural, pieces
from designbuild.trial.roster import name_within


def read_wide(table: Table) -> Plan:
    reading = table.reading
    periods = [] if reading.layout == "sequences" else _titled_periods(table)
    table.taken.update(periods)
    roles = table.take("subject", "count", "sequence")
    groups = table.take_groups()
    if not periods and "sequence" not in roles and len(table.candidates("treatment")) == 1:
        roles["sequence"] = table.take("treatment")["treatment"]
    if "sequence" in roles and _sequences_alone(table, table.columns[roles["sequence"]], periods):
        table.taken.difference_update(periods)
        periods, roles = [], roles | table.take("period")
    elif not periods:
        periods = _untitled_periods(table, roles)
    if periods:
        rows = _rows(table, periods, roles)
        reading.how.append(f"periods from {table.name(periods[0])} to {table.name(periods[-1])}")
    else:
        rows = split_strings(reading, table.body, table.columns[roles["sequence"]])
        reading.how.append(f"sequences from {table.name(roles['sequence'])}")
    # With a row for each period, a count is as likely a response, so it is used only when named.
    titled = [roles["count"]] if "count" in roles and "period" not in roles else []
    counts = table.counts(table.body, table.stated("count") or titled)
    if "subject" in roles:
        reading.how.append(f"subjects named in {table.name(roles['subject'])}")
        _count_once_each(table, roles, groups, rows, counts)
        if max(counts) == 1:
            names = list(compress(table.columns[roles["subject"]], counts))
            for group in groups if distinct(names) < len(names) and all(names) else ():
                names = list(map(name_within, names, compress(table.filled_down(group), counts)))
            reading.names = names
    beside = {
        columns[0]: [*zip(*(table.columns[c] for c in columns), strict=True)]
        for columns in _series(table, table.free)
        if len(columns) == len(rows[0])
    }
    return Plan(
        table, rows, table.body, counts, [*map(table.title, periods)], periods, roles, beside
    )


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
    if not (periods := _one_of(table, [[c for _, c in sorted(series[key])] for key in best])):
        return []
    numbers = sorted(number for number, _ in series[best[0]])
    start = numbers[0] if times.YEAR.fullmatch(str(numbers[0])) else min(numbers[0], 1)
    gaps = best[0][1][:1] in ("", "p") and numbers != [*range(start, start + len(numbers))]
    if table.reading.layout == TURNED:
        if len(set(numbers)) < len(numbers):
            raise table.error("a period comes twice. Put squares side by side, not in a pile.")
    elif gaps or len(set(numbers)) < len(numbers):
        # Where the numbers start again, so may a second series.
        shown = [(place, number) for number, place in sorted(series[best[0]], key=itemgetter(1))]
        again = next((place for place, number in shown[1:] if number == shown[0][1]), 0)
        parts = [[c for c, _ in shown if c < again], [c for c, _ in shown if c >= again]]
        doubt = f"a period is missing or doubled among {table.name(*periods)}. Mend the titles."
        ways = (table.way(periods=own) for own in (*parts, sorted(periods)) if own)
        raise table.reading.ask(doubt, *ways)
    return periods


def _series(table: Table, columns: list[int]) -> list[list[int]]:
    found = defaultdict(list)
    for column in columns:
        found[times.series_of(table.title(column))].append(column)
    return [series for key, series in found.items() if key and len(series) > 1]


def _one_of(table: Table, choices: list[list[int]]) -> list[int]:
    if len(choices) > 1:
        starts = " or at ".join(table.name(choice[0]) for choice in choices[:4])
        ways = [table.way(periods=choice) for choice in choices[:3]]
        if len({frozenset(x for c in own for x in table.columns[c]) for own in choices}) == 1:
            ways.insert(0, table.way(periods=sorted(c for own in choices for c in own)))
        raise table.reading.ask(f"the periods could start at {starts}.", *ways)
    return choices[0] if choices else []


def _sequences_alone(table: Table, cells: list[str], periods: list[int]) -> bool:
    """Not if the cells only number the sequences; nor beside periods, unless of responses."""
    if periods:
        values = {cell for period in periods for cell in table.columns[period]}
        rows = pieces(cells).values()
        labels = {label for row in rows for label in row}
        measured = are_numbers(values) and len(values - labels) > len(labels)
        return measured and {*map(len, rows)} == {len(periods)} and not table.stated("periods")
    numbers = [part.number for cell in cells if (part := titles.numbered(cell))]
    codes = len(numbers) == len(cells) and max(numbers) <= len(cells) and min(numbers) <= 1
    return table.reading.layout == "sequences" or not table.free or not codes


def _untitled_periods(table: Table, roles: dict[str, int]) -> list[int]:
    """Gives the other columns their roles by what they hold. Empty if one holds the sequences."""
    free = [c for c in table.free if not titles.has_role(table.title(c))] or table.free
    # A dash between spaces, as in "A - B - C", is no column.
    free = [c for c in free if distinct(table.columns[c]) > 1 or spelling(table.columns[c][:1])]
    if len(table.body) == 1 and not table.header and len(free) > 1:
        raise table.error("there are no rows under the first.")
    # Columns that never vary may number the periods, as in a listing from SAS's PROC PLAN.
    constant = [column for column in free if distinct(table.columns[column]) == 1 < len(table.body)]
    if titles.counts_up([table.columns[column][0] for column in constant]):
        after = table.way(periods=[column for column in free if column > constant[-1]], count=None)
        raise table.reading.ask(f"{table.name(*constant)} only number the periods.", after)

    def lacks(role: str) -> bool:
        return role not in roles and table.stated(role) is None and len(free) > 1

    if lacks("subject") and free[0] == table.first and _starts_with_ids(table, free):
        roles["subject"] = free.pop(0)
    free = _one_of(table, _series(table, free)) or free
    if lacks("count") and _ends_in_counts(table, free):
        roles["count"] = free.pop()
    for end in (0, -1):
        if "sequence" not in roles and (len(free) == 1 or _spells(table, free, end)):
            roles["sequence"] = free.pop(end)
    table.taken.update(free, roles.values())
    if len(free) == 1 or not (free or "sequence" in roles):
        raise table.error("found no columns for the periods. Name them with `period_columns`.")
    dates = times.dates_in([*map(table.title, free)])
    return sorted(free, key=lambda column: dates[table.title(column)]) if dates else free


def _starts_with_ids(table: Table, free: list[int]) -> bool:
    """Ids are all different, and either count the rows or are no labels."""
    first, *rest = (table.columns[column] for column in free)
    outside, counting = set(first).difference(*rest), titles.counts_up(first)
    numeric, named = all(map(str.isdecimal, first)), table.header[:1] == [""]
    if len(free) == 2 and not (counting or named):
        if all(map(COUNT.fullmatch, rest[0])):
            return False
        if numeric:
            doubt = f"{table.name(free[0])} could hold subject numbers or counts."
            raise table.reading.ask(doubt, table.way(subject=free[0]), table.way(count=free[0]))
    if distinct(first) < len(first) or _spells(table, free, 0):
        return False
    rising = numeric and first == sorted(first, key=natural)
    mostly = rising and (2 * len(outside) > len(first) or (counting and bool(outside)))
    if mostly or named or len(outside) == len(first):
        return True
    own_again = any(cell in row for cell, *row in zip(first, *rest, strict=True))
    if len(outside) > 1 or (own_again and (outside or counting)):
        doubt = f"{table.name(free[0])} could hold subject numbers or a first period."
        raise table.reading.ask(doubt, table.way(subject=free[0]), table.way(subject=None))
    if counting:
        # No row has its own number again, which is how a Latin square starts.
        table.reading.how.append("column 1 as a period (if it holds ids, say --subject-column 1)")
    return False


def _ends_in_counts(table: Table, free: list[int]) -> bool:
    *others, last = (table.columns[column] for column in free)
    shared = any(set(last).intersection(column) for column in others)
    if shared or not all(map(COUNT.fullmatch, last)) or _spells(table, free, -1):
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


def _rows(table: Table, periods: list[int], roles: dict[str, int]) -> list[Row]:
    reading, rows = table.reading, list(zip(*(table.columns[c] for c in periods), strict=True))
    for line, row in zip(table.body, rows, strict=True):
        if not all(row) and not reading.as_run:
            fault = "has no treatments. Fill them in; or remove it, if it is a heading or a note."
            if any(row):
                fault = (
                    f"has treatments for {sum(map(bool, row))} of the {len(row)} periods. Fill in "
                    "the planned sequence, or remove the row; or `as_run` has check rate the rest."
                )
            way = {"layout": "sequences"} if "sequence" in roles else {}
            raise reading.ask(fault, way, line=line)
    if "sequence" in roles:
        who = table.columns[roles["subject"]] if "subject" in roles else [""] * len(rows)
        places = (f"{reading.grid.unit} {line.number}" for line in table.body)
        names = [f"subject {x} ({at})" if x else at for x, at in zip(who, places, strict=True)]
        require_agreement(reading, names, table.columns[roles["sequence"]], rows)
    return rows


def _count_once_each(
    table: Table, roles: dict[str, int], groups: list[int], rows: list[Row], counts: list[int]
) -> None:
    """A subject may fill several rows only where a period column explains it."""
    seen, repeats = dict[tuple[str, ...], int](), "period" in roles
    # Under a period column, an empty cell continues the subject above.
    names = table.filled_down(roles["subject"]) if repeats else table.columns[roles["subject"]]
    for place, key in enumerate(zip(names, *map(table.filled_down, groups), strict=True)):
        if (first := seen.setdefault(key, place)) != place and key[0]:
            if not repeats or rows[first] != rows[place]:
                raise table.error(
                    f"has subject {key[0]} again, after {table.reading.grid.unit} "
                    f"{table.body[first].number}. Remove or mend one; or, only if each row is "
                    "another subject, say `subject_column=none`.",
                    table.body[place],
                )
            counts[place] = 0
