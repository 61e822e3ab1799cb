"""A row for each period: knowing such a table, and turning it into a wide one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from designbuild.read.grid import Line
from designbuild.read.layouts import titles
from designbuild.read.layouts.counts import refuse_counts_of_columns
from designbuild.read.layouts.reading import NO_COLUMN
from designbuild.read.layouts.table import Table, distinct
from designbuild.read.layouts.times import YEAR, crossing_new_year, moments, other_order
from designbuild.read.options import ReadOptions


def period_names(table: Table) -> list[titles.Numbered]:
    """The first column's cells, if they are one series, such as "Period 1", "Period 2"."""
    first = [line.cells[0] for line in table.body]
    start = titles.numbered(first[0])
    if not start or not start.may_be_period or start.says_subject or start.number > 99:
        return []
    parts = [part for cell in first if (part := titles.numbered(cell)) and part.stem == start.stem]
    corner = bool(table.header) and (not table.header[0] or titles.has_role(table.header[0]))
    apart = corner or set(first).isdisjoint(cell for line in table.body for cell in line.cells[1:])
    return parts if apart and len({*parts}) == len(first) > 1 < table.width else []


def has_periods_in_rows(table: Table) -> bool:
    """Only titles can show this."""
    if table.reading.layout is not None:
        return table.reading.layout == "periods-in-rows"
    across = [part for title in table.header[1:] if (part := titles.numbered(title))]
    named = any(table.stated(role) is not None for role in ("subject", "sequence", "periods"))
    if named or len(table.body) < 2 or any(part.says_period for part in across):
        return False
    down = period_names(table)
    said = bool(down) and (down[0].says_period or titles.has_role(table.title(0), "period"))
    return said or 2 * sum(part.says_subject for part in across) > table.width - 1


def is_rota(table: Table) -> bool:
    """Times run down the first column, and the other titles tell neither of times nor of roles."""
    corner, *heads = table.header or [""]
    down = titles.says_time(corner) or "date" in corner.casefold().split()
    down = down or all(map(titles.says_time, table.columns[0]))
    across = titles.are_telling(heads) or any(map(titles.says_time, heads))
    # Titles in a series, such as "Goat 1" or "Task 1", head periods unless the side surely does.
    surely = not corner or titles.says_time(corner)
    across |= any(map(titles.series_of, heads)) and not surely
    names_rows = titles.has_role(corner, "sequence") or titles.says_subjects(corner)
    each_once = distinct(table.columns[0]) == len(table.body)
    return down and each_once and len(heads) > 1 and not (across or names_rows)


def transposed(table: Table) -> Table:
    reading = table.reading
    refuse_counts_of_columns(table)
    down, columns = period_names(table), table.columns
    for column in table.candidates("period"):
        if titles.says_periods(table.title(column)) and distinct(columns[column]) < len(table.body):
            raise table.error(
                f"{table.name(column)} has a period twice. If these are squares one under the "
                "other, put them side by side."
            )
    notes = _beside_the_subjects(table)
    if notes:
        reading.how.append(f"left aside {', '.join(map(table.name, notes))}")
    # Without names such as "Period 1", a first column that holds no label still names the rows.
    apart = set(columns[0]).isdisjoint(x for column in columns[1:] for x in column)
    named = bool(down) or (apart and len(table.body) > 1 and table.width > 2)
    order = _order_of_rows(table, down) if named else range(len(table.body))
    kept = [c for c in range(named, table.width) if c not in notes]
    for place, line in enumerate(table.body):
        if (filled := sum(bool(columns[c][place]) for c in kept)) < len(kept):
            raise table.error(f"has {filled} of {len(kept)} cells filled.", line)
    lines = [Line(c + 1, [columns[c][place] for place in order]) for c in kept]
    reading.grid = replace(reading.grid, unit="column")
    reading.options = ReadOptions(subject_column=NO_COLUMN, count_column=NO_COLUMN)
    header = [f"period {k + 1}" for k in range(len(order))]
    return Table(reading, header if len(order) > 1 else [], lines)


def _beside_the_subjects(table: Table) -> list[int]:
    """Columns of notes; and of dates or the like, whose titles and cells are unlike the others'."""
    kinds = Counter(map(titles.series_of, table.header[1:]))
    uses = Counter(cell for column in table.columns[1:] for cell in set(column))

    def is_unlike(column: int) -> bool:
        alone = kinds[titles.series_of(table.title(column))] == 1 and table.width > 3
        return alone and all(uses[cell] == 1 for cell in table.columns[column])

    others = range(1, table.width)
    return [c for c in others if titles.has_role(table.title(c), "other") or is_unlike(c)]


def _order_of_rows(table: Table, down: list[titles.Numbered]) -> Sequence[int]:
    """By the names in the first column, where those are numbers, years or dates."""
    names, places, findings = table.columns[0], range(len(table.body)), table.reading.findings
    if down:
        findings += crossing_new_year(table.title(0) + down[0].stem, [x.number for x in down])
        return sorted(places, key=down.__getitem__)
    if all(map(YEAR.fullmatch, names)):
        return sorted(places, key=names.__getitem__)
    if (order := other_order(names)) and moments(names):
        return order
    if order:
        findings.append("The rows were read from the top, but their names are out of order.")
    return places
