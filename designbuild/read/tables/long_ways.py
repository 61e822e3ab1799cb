"""Finding, from the cells alone, the options that would read a table as long data."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

from designbuild.read.spellings import are_numbers
from designbuild.read.tables import times, titles
from designbuild.read.tables.reading import Way
from designbuild.read.tables.table import Table, distinct

_MOST_COLUMNS = 20
# Unlike responses, no treatment is given more than this many times as often as another.
_MOST_UNEVEN = 3


def ways_to_read_as_long(table: Table) -> Iterator[Way]:
    stated = any(table.stated(role) is not None for role in ("count", "period", "periods"))
    if table.reading.layout or stated:
        return
    # Long data has no series of titles, unless a program numbered all, as in V1 to V4.
    stems = [part and part.stem for part in map(titles.numbered, table.header)]
    series = [c for c, x in enumerate(stems) if x not in (None, stems[0]) and stems.count(x) > 1]
    columns = [table.filled_down(column) for column in range(min(table.width, _MOST_COLUMNS))]
    uses = list(map(Counter, columns))
    # Two columns of the same words, or of 0 and 1, would each hold only part of the treatments;
    # and three are a wide table's periods.
    held = Counter(frozenset(x) for x in uses if not are_numbers(x) or x.keys() == {"0", "1"})
    if any(count > 2 and not are_numbers(cells) for cells, count in held.items()):
        return
    even = [
        column
        for column, own in enumerate(uses)
        if 1 < len(own) < len(table.body) and held[frozenset(own)] < 2 and column not in series
        if max(own.values()) <= _MOST_UNEVEN * min(own.values())
    ]
    if all(map(table.candidates, ("subject", "sitting", "position"))):
        unknown = (column for column in even if not titles.has_role(table.title(column)))
        yield from ({"layout": "long"} | table.way(treatment=column) for column in unknown)
    for subject, period in _subjects_and_periods(table, columns, even):
        subjects, doses = distinct(columns[subject]), distinct(columns[subject], columns[period])
        given = [
            column
            for column in table.candidates("treatment") or even
            if column not in (subject, period)
            and distinct(columns[subject], table.columns[column]) > subjects
        ]
        # Columns that each repeat within a subject may be the factors of a treatment.
        factors = [c for c in given if distinct(columns[subject], table.columns[c]) < doses]
        kinds = distinct(*(table.columns[column] for column in factors))
        choices = [factors] if len(factors) > 1 and kinds * subjects <= doses else []
        for choice in choices + [[column] for column in given]:
            yield {"layout": "long"} | table.way(subject=subject, period=period, treatment=choice)


def _subjects_and_periods(
    table: Table, columns: list[list[str]], even: list[int]
) -> Iterator[tuple[int, int]]:
    """Two columns that list every pair of their values once; or a subject's dates, once each."""
    places, rows = range(len(columns)), len(table.body)
    dated = [c for c in places if times.dates_in(columns[c][:1])]
    timed = [c for c in even if any(map(times.says_time, (table.title(c), columns[c][0])))]
    counted = [c for c in reversed(even) if titles.numbered(columns[c][0]) and c not in timed]
    counted.sort(key=lambda column: not columns[column][0].isdecimal())
    for period, subject in product(dict.fromkeys([*timed, *dated, *counted]), even):
        subjects, periods = distinct(columns[subject]), distinct(columns[period])
        named = subject in table.candidates("subject") or subject == table.first
        whole = subjects * periods == rows and (subject < period or subjects >= periods)
        fits = subject not in (period, *timed) and (whole or (named and period in dated))
        if fits and distinct(columns[subject], columns[period]) == rows:
            yield subject, period
