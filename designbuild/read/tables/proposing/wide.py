"""Proposing the columns of a table with a row for each subject or sequence."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from operator import itemgetter

from designbuild.read.spellings import are_numbers, spelling
from designbuild.read.tables import times, titles
from designbuild.read.tables.proposing.roles import Roles
from designbuild.read.tables.spec import SEQUENCES, TURNED, WIDE, Answer, TableSpec
from designbuild.read.tables.table import COUNT, SAMPLE, Table, distinct, holds_counts
from designbuild.sequence_text import natural, pieces
from designbuild.validate import MAX_PERIODS


def wide_columns(table: Table, stated: TableSpec) -> Answer:
    roles = Roles(table, stated)
    if table.is_turned:
        _name_the_subjects_of_a_turned_table(roles)
    if stated.layout != SEQUENCES and roles.is_open("periods"):
        roles["periods"] = _titled_periods(table)
    roles.take_by_title("subject", "count", "sequence", "site")
    if not roles["periods"] and roles.is_open("sequence") and len(roles.titled("treatment")) == 1:
        roles["sequence"] = roles.titled("treatment")
    if roles["sequence"] and (stated.layout == SEQUENCES or _sequences_are_enough(roles)):
        roles["periods"] = []
        roles.take_by_title("period")
    elif not roles["periods"]:
        _take_untitled_columns(roles)
        if stated.layout is None and not roles["count"]:
            _ask_about_a_wide_shape(roles, stated)
    _take_rising_numbers_for_ids(roles)
    if not roles.is_stated("count"):
        _settle_the_counts(roles)
    layout = TURNED if table.is_turned else WIDE if roles["periods"] else SEQUENCES
    return {"layout": layout} | roles.options(
        "subject", "site", "count", "sequence", "period", "periods"
    )


def only_number_sequences(cells: Sequence[str]) -> bool:
    """Whether a sequence column holds codes such as 1, 2, 3, and so does not spell anything."""
    parts = [titles.numbered(cell) for cell in set(cells)]
    numbers = [part.number for part in parts if part]
    return len(numbers) == len(parts) and min(numbers) <= 1 and max(numbers) <= len(cells)


def _name_the_subjects_of_a_turned_table(roles: Roles) -> None:
    """The file's header, if it has one, has become an untitled first column."""
    if roles.table.title(0):
        return
    names = roles.table.columns[0]
    are_all_different = all(names) and distinct(names) == len(names)
    roles["subject" if are_all_different else "other"] = [0]


def _titled_periods(table: Table) -> list[int]:
    """The columns titled like "Period 1", in the order of their numbers."""
    series = defaultdict(list)
    for column, title in enumerate(table.header):
        if (part := titles.numbered(title)) and part.may_be_period:
            series[part.says_period, part.stem].append((part.number, column))
    long_enough = [key for key in series if len(series[key]) > 1]
    best = [key for key in long_enough if key[0] == max(long_enough)[0]]
    if not (periods := _only_series(table, [[c for _, c in sorted(series[key])] for key in best])):
        return []
    (_, stem), numbers = best[0], sorted(number for number, _ in series[best[0]])
    is_doubled = len(set(numbers)) < len(numbers)
    if table.is_turned and is_doubled:
        raise table.error("a period comes twice. Put squares side by side, not in a pile.")
    # Days and weeks may skip numbers, but periods may not.
    start = numbers[0] if times.YEAR.fullmatch(str(numbers[0])) else min(numbers[0], 1)
    has_gaps = stem[:1] in ("", "p") and numbers != [*range(start, start + len(numbers))]
    if is_doubled or (has_gaps and not table.is_turned):
        # Where the numbers start again, so may a second series.
        as_shown = sorted(series[best[0]], key=itemgetter(1))
        restart = next((c for number, c in as_shown[1:] if number == as_shown[0][0]), 0)
        halves = [c for _, c in as_shown if c < restart], [c for _, c in as_shown if c >= restart]
        doubt = f"a period is missing or doubled among {table.name(*periods)}. Mend the titles."
        choices = filter(None, (*halves, sorted(periods)))
        raise table.question(doubt, *(table.answer(periods=columns) for columns in choices))
    return periods


def series_among(table: Table, columns: list[int]) -> list[list[int]]:
    """The groups of these columns whose titles continue one another, as V1 and V2 do."""
    found = defaultdict(list)
    for column in columns:
        found[times.series_of(table.title(column))].append(column)
    return [series for kind, series in found.items() if kind and len(series) > 1]


def _only_series(table: Table, choices: list[list[int]]) -> list[int]:
    if len(choices) > 1:
        starts = " or at ".join(table.name(choice[0]) for choice in choices[:4])
        answers = [table.answer(periods=choice) for choice in choices[:3]]
        labels = {frozenset(x for c in choice for x in table.columns[c]) for choice in choices}
        if len(labels) == 1:
            answers.insert(0, table.answer(periods=sorted(c for own in choices for c in own)))
        raise table.question(f"the periods could start at {starts}.", *answers)
    return choices[0] if choices else []


def _sequences_are_enough(roles: Roles) -> bool:
    """Whether the design is in the sequence column, and any period columns hold responses."""
    table, periods = roles.table, roles["periods"]
    cells = table.columns[roles["sequence"][0]]
    if not periods:
        return not only_number_sequences(cells) or not _may_be_periods(roles)
    values = {cell for period in periods for cell in table.columns[period]}
    if roles.is_stated("periods") or not are_numbers(values):
        return False
    rows = pieces(cells).values()
    labels = {label for row in rows for label in row}
    return len(values - labels) > len(labels) and {*map(len, rows)} == {len(periods)}


def _may_be_periods(roles: Roles) -> list[int]:
    """The free columns, other than those whose titles say that they are something else."""
    table = roles.table
    unknown = [c for c in roles.free if not titles.is_known(table.title(c))]
    # A dash between spaces, as in "A - B - C", is no column.
    return [
        c
        for c in unknown or roles.free
        if spelling(table.columns[c][:1]) or distinct(table.columns[c]) > 1
    ]


def _take_untitled_columns(roles: Roles) -> None:
    """By convention ids come first and counts last, and the columns between are the periods."""
    table, free = roles.table, _may_be_periods(roles)
    if len(table.body) == 1 and not table.header and len(free) > 1:
        raise table.error("there are no rows under the first.")
    _ask_about_columns_that_number_periods(table, free)
    may_have_ids = roles.is_open("subject") and len(free) > 1 and free[0] == table.first
    if may_have_ids and _starts_with_ids(table, free):
        roles["subject"] = [free.pop(0)]
    free = _only_series(table, series_among(table, free)) or free
    if roles.is_open("count") and len(free) > 1 and _ends_in_counts(table, free):
        roles["count"] = [free.pop()]
    for end in (0, -1):
        if not roles["sequence"] and (len(free) == 1 or _spells_the_others(table, free, end)):
            roles["sequence"] = [free.pop(end)]
    if len(free) == 1 or not (free or roles["sequence"]):
        raise table.error("found no columns for the periods. Name them with `period_columns`.")
    _ask_about_numbers_among_words(table, free)
    dates = times.dates_in([*map(table.title, free)])
    roles["periods"] = sorted(free, key=lambda c: dates[table.title(c)]) if dates else free


def _ask_about_columns_that_number_periods(table: Table, free: list[int]) -> None:
    """A listing from SAS's PROC PLAN has 1, 2, 3 in every row, and then the three treatments."""
    constant = [column for column in free if distinct(table.columns[column]) == 1]
    numbers = [table.columns[column][0] for column in constant]
    if len(table.body) < 2 or not titles.counts_up(numbers) or numbers[0] != "1":
        return
    after = [column for column in free if column > constant[-1]]
    stand_together = constant[-1] - constant[0] + 1 == len(constant)
    if stand_together and len(after) == len(constant):
        raise table.question(
            f"{table.name(*constant)} may only number the periods.",
            table.answer(periods=after, count=None),
            table.answer(periods=free, count=None),
        )


def _ask_about_a_wide_shape(roles: Roles, stated: TableSpec) -> None:
    """Most studies have more subjects than periods, so an untitled wide table may be turned."""
    table, heads = roles.table, list(map(roles.table.title, roles["periods"]))
    rows = len(table.body)
    labels = {cell for column in roles["periods"] for cell in table.columns[column][:SAMPLE]}
    # A square with one more period, such as TRT and RTR, is a usual design.
    most = rows + 1 if len(labels) == rows else rows
    says_wide = titles.are_telling([x for x in table.header if not titles.has_role(x, "other")])
    # Titles that number both sessions and the places within them can only head periods.
    are_times = all(times.says_time(x) or re.match(r"\D+\d+\D+\d", x) for x in heads)
    has_ids = roles["subject"] and titles.numbered(table.columns[roles["subject"][-1]][0])
    names_subjects = has_ids and (has_ids.stem == "s" or titles.has_role(has_ids.stem, "subject"))
    is_stated = stated.periods == len(heads) or any(map(roles.is_stated, ("subject", "count")))
    if len(heads) > most and not (says_wide or are_times or names_subjects or is_stated):
        doubt = f"its {rows} rows could be subjects, with {len(heads)} periods each, or periods."
        doubt += f" The limit is {MAX_PERIODS} periods." if len(heads) > MAX_PERIODS else ""
        raise table.question(doubt, {"layout": WIDE}, {"layout": TURNED})


def _starts_with_ids(table: Table, free: list[int]) -> bool:
    """Ids are all different, and they either count the rows or are no treatment labels."""
    first, *rest = (table.columns[column] for column in free)
    counts_rows, are_whole = titles.counts_up(first), all(map(str.isdecimal, first))
    has_empty_corner = table.header[:1] == [""]
    if len(free) == 2 and not (counts_rows or has_empty_corner):
        if all(map(COUNT.fullmatch, rest[0])) and not _are_strings_of_digits(rest[0], first):
            return False
        if are_whole:
            doubt = f"{table.name(free[0])} could hold subject numbers or counts."
            raise table.question(doubt, table.answer(subject=free[0]), table.answer(count=free[0]))
    if distinct(first) < len(first) or _spells_the_others(table, free, 0):
        return False
    no_labels = set(first).difference(*rest)
    rises = are_whole and first == sorted(first, key=natural)
    mostly_no_labels = 2 * len(no_labels) > len(first) or (counts_rows and bool(no_labels))
    if has_empty_corner or len(no_labels) == len(first) or (rises and mostly_no_labels):
        return True
    # A Latin square also starts 1, 2, 3, but none of its rows has that number again.
    comes_again = any(cell in row for cell, *row in zip(first, *rest, strict=True))
    looks_like_ids = are_whole or first == sorted(first)
    if looks_like_ids and (len(no_labels) > 1 or (comes_again and (no_labels or counts_rows))):
        doubt = f"{table.name(free[0])} could hold subject numbers or a first period."
        raise table.question(doubt, table.answer(subject=free[0]), table.answer(subject=None))
    return 2 * len(no_labels) > len(first) > 3


def _are_strings_of_digits(cells: list[str], before: list[str]) -> bool:
    """Whether they are sequences such as 123 and 231, after ids such as S1 and S2."""
    have_one_length = len({*map(len, cells)}) == 1 and len(cells[0]) > 1
    ids_are_alike = len({*map(titles.shape, before)}) == 1 and not before[0].isdecimal()
    id_numbers = [str(part.number) for part in map(titles.numbered, before) if part]
    return have_one_length and ids_are_alike and titles.counts_up(id_numbers)


def _ends_in_counts(table: Table, free: list[int]) -> bool:
    """Counts are whole numbers that are not treatment labels."""
    *others, last = (table.columns[column] for column in free)
    if not all(map(COUNT.fullmatch, last)) or _spells_the_others(table, free, -1):
        return False
    labels = set().union(*others)
    no_labels = set(last) - labels
    every = sorted(labels | no_labels, key=natural)
    is_one_series = titles.counts_up(every) and int(every[0]) < 2
    is_a_list = distinct(*others) == len(last)
    if no_labels != set(last):
        if len(no_labels) < 2 or is_one_series or not is_a_list:
            return False
    elif not (table.header or titles.counts_up(last) or (is_one_series and len(others) > 1)):
        return True
    doubt = f"{table.name(free[-1])} could hold counts or something else."
    without = {"periods": free[:-1]} if len(others) > 1 else {"sequence": free[:1]}
    as_period = [table.answer(count=None, periods=free)] if are_numbers(labels) else []
    answers = table.answer(count=free[-1]), *as_period, table.answer(count=None, **without)
    raise table.question(doubt, *answers)


def _spells_the_others(table: Table, free: list[int], end: int) -> bool:
    """Whether the column at that end joins up the others, as ABC does A, B and C."""
    rows = [list(row) for row in zip(*(table.columns[c][:100] for c in free), strict=True)]
    spelt = sum(spelling([row.pop(end)]) == spelling(row) for row in rows)
    return len(free) > 2 and 2 * spelt > len(rows)


def _ask_about_numbers_among_words(table: Table, periods: list[int]) -> None:
    """An untitled column of plain numbers beside columns of words may be a block, or an age."""
    cells = {column: set(table.columns[column][:SAMPLE]) for column in periods}
    words = [column for column in periods if not any(map(str.isdecimal, cells[column]))]
    labels = set().union(*(cells[c] for c in periods if not all(map(str.isdecimal, cells[c]))))
    odd = [c for c in periods if all(map(str.isdecimal, cells[c])) and labels.isdisjoint(cells[c])]
    if words and odd:
        rest = [column for column in periods if column not in odd]
        raise table.question(
            f"{table.name(odd[0])} is unlike the other columns, so it may not be a period.",
            table.answer(count=odd[0]),
            table.answer(periods=rest, count=None),
            table.answer(periods=periods, count=None),
        )


def _take_rising_numbers_for_ids(roles: Roles) -> None:
    """Where sequences come again, a first column of rising numbers holds ids under any title."""
    table, first = roles.table, roles.table.first
    is_available = not roles["subject"] and roles.is_open("subject") and first in roles.free
    is_unexplained = is_available and not titles.is_known(table.title(first))
    if is_unexplained and _rises(table.columns[first]) and _sequences_come_again(roles):
        roles["subject"] = [first]


def _rises(cells: list[str]) -> bool:
    numbers = [int(cell[:9]) for cell in cells if cell.isdecimal()]
    return len(numbers) == len(cells) > 2 and all(a < b for a, b in pairwise(numbers))


def _sequences_come_again(roles: Roles) -> bool:
    columns = [roles.table.columns[column] for column in roles["periods"] or roles["sequence"]]
    return bool(columns) and distinct(*columns) < len(roles.table.body)


def _settle_the_counts(roles: Roles) -> None:
    """Take a column whose title speaks of counts, unless its numbers could as well be another's."""
    table = roles.table
    if roles["period"]:
        # With a row for each visit, a column titled "n" is as likely a response.
        roles["count"] = []
        return
    names_people = any(titles.surely(table.title(c), "subject") for c in roles["subject"])
    if not roles["count"] and not names_people:
        hinted = [c for c in roles.free if titles.says_count(table.title(c))]
        hinted = [c for c in hinted if holds_counts(table.columns[c])]
        roles["count"] = hinted if len(hinted) == 1 else []
    for column in roles["count"] if table.header else ():
        cells = table.columns[column]
        # A title such as "Number" or "Patients" heads ids as often as counts.
        is_vague = titles.tier(table.title(column), "count") not in (None, 0)
        are_in_order = _rises(cells) and (column == table.first or titles.counts_up(cells))
        are_unique = distinct(cells) == len(cells) and _sequences_come_again(roles)
        may_be_ids = is_vague and (are_in_order or are_unique)
        if may_be_ids or (names_people and set(cells) != {"1"}):
            doubt = f"{table.name(column)} could hold counts or subject numbers, or a measurement."
            raise table.question(doubt, table.answer(count=column), table.answer(count=None))
