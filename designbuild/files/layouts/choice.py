"""Choosing the layout in which to read a grid."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from designbuild.design import Design
from designbuild.files.grid import Line
from designbuild.files.layouts import titles
from designbuild.files.layouts.counts import refuse_counts_of_columns
from designbuild.files.layouts.labels import design_of
from designbuild.files.layouts.long import is_long, read_long
from designbuild.files.layouts.reading import NO_COLUMN, Reading, ReadOptions, Subjects
from designbuild.files.layouts.table import Table, find_table
from designbuild.files.layouts.wide import read_wide
from designbuild.trial.allocation import REPLACES, SPARE
from designbuild.validate import MAX_PERIODS, MAX_SUBJECTS


def read_grid(reading: Reading) -> Design:
    table = _without_reserves(find_table(reading))
    if is_long(table):
        name, subjects = "long, a row for each subject and period", read_long(table)
    elif _has_periods_in_rows(table):
        name, subjects = "a row for each period", read_wide(_transposed(table))
    elif len(table.body) == 1 and not table.header and _holds_strings(table.body[0].cells):
        name, subjects = "one row of sequences", read_wide(_transposed(table))
    else:
        counted = table.candidates("count") or table.candidates("period")
        if len(table.body) > MAX_SUBJECTS and not counted:
            raise table.error(f"it has over {MAX_SUBJECTS:,} subjects, which is the limit.")
        name, subjects = "a row for each subject or sequence", read_wide(table)
        _refuse_other_readings(table, subjects)
    reading.how.insert(0, name)
    return design_of(reading, subjects)


def _holds_strings(cells: list[str]) -> bool:
    return len(cells) > 1 and len(set(map(len, cells))) == 1 and len(cells[0]) > 1


def _without_reserves(table: Table) -> Table:
    """Spares and replacements are no part of the design."""
    found = table.candidates("role")
    if not found:
        return table
    roles = (cell.casefold() for cell in table.columns[found[0]])
    kept = [
        line
        for line, role in zip(table.body, roles, strict=True)
        if role != SPARE and not role.startswith(REPLACES)
    ]
    if not kept or len(kept) == len(table.body):
        return table
    table.reading.how.append(
        f"left out {len(table.body) - len(kept)} rows of spares or replacements"
    )
    return Table(table.reading, table.header, kept, table.footers)


def _names_periods(table: Table) -> list[titles.Numbered]:
    """The first column's cells, if they read like "Period 1", "Period 2"."""
    first = [line.cells[0] for line in table.body[: MAX_PERIODS + 1]]
    parts = [part for cell in first if (part := titles.numbered(cell)) and part.may_be_period]
    others = {cell for line in table.body[:MAX_PERIODS] for cell in line.cells[1:]}
    one_each = len({*parts}) == len(table.body) and len({part.stem for part in parts}) == 1
    corner = bool(table.header) and (not table.header[0] or titles.has_role(table.header[0]))
    return parts if one_each and (corner or others.isdisjoint(first)) else []


def _has_periods_in_rows(table: Table) -> bool:
    if table.reading.layout is not None:
        return table.reading.layout == "periods-in-rows"
    if not 1 < len(table.body) <= MAX_PERIODS or any(
        table.stated(r) for r in ("subject", "sequence")
    ):
        return False
    across = [titles.numbered(title) for title in table.header[1:]]
    if any(part and part.says_period for part in across):
        return False
    down = _names_periods(table)
    corner = table.header[0] if table.header else ""
    if (down and down[0].says_period) or (down and titles.tier(corner, "period") is not None):
        return True
    if 2 * sum(bool(part and part.says_subject) for part in across) > len(across):
        return True
    return table.width > MAX_PERIODS + 1 and not any(map(titles.has_role, table.header))


def _transposed(table: Table) -> Table:
    reading = table.reading
    refuse_counts_of_columns(table)
    notes = {
        c for c, title in enumerate(table.header) if c and titles.tier(title, "other") is not None
    }
    if notes:
        reading.how.append(f"left aside {', '.join(map(table.name, sorted(notes)))}")
        kept = [c for c in range(len(table.columns)) if c not in notes]
        body = [Line(number, [cells[c] for c in kept]) for number, cells in table.body]
        table = Table(reading, [table.header[c] for c in kept], body)
    for line, cells in zip(table.body, zip(*table.columns, strict=True), strict=True):
        if not all(cells):
            raise reading.grid.error(
                f"has {sum(map(bool, cells))} of {table.width} cells filled.", line
            )
    down = _names_periods(table) if len(table.body) > 1 and table.width > 1 else []
    rows = [line.cells[bool(down) :] for line in table.body]
    if down:
        rows = [row for _, row in sorted(zip(down, rows, strict=True))]
    lines = [
        Line(number, list(cells))
        for number, cells in enumerate(zip(*rows, strict=True), 1 + bool(down))
    ]
    reading.grid = replace(reading.grid, unit="column")
    reading.options = ReadOptions(subject_column=NO_COLUMN, count_column=NO_COLUMN)
    header = [f"period {k + 1}" for k in range(len(rows))] if len(rows) > 1 else []
    return Table(reading, header, lines)


def _refuse_other_readings(table: Table, subjects: Subjects) -> None:
    """A bare table is read as wide only if no other layout is as likely."""
    reading, rows = table.reading, subjects.rows
    told = titles.are_telling([t for t in table.header if titles.tier(t, "other") is None])
    told |= any(value is not None for key, value in reading.options.items() if "column" in key)
    if reading.layout or told or table.width < len(rows[0]):
        return
    if table.width == 3 and len(rows[0]) == 3 and _is_subject_by_period(rows):
        raise table.error(
            "the columns could be three periods, or subject, period and treatment. Say --layout "
            "wide or --layout long."
        )
    down = _names_periods(table)
    wider = len(rows[0]) > len(rows) or (
        bool(down) and down[0].stem == "p" and len(rows[0]) == len(rows)
    )
    if not wider or reading.periods == len(rows[0]):
        return
    if _balanced(rows) or not _balanced(list(zip(*rows, strict=True))):
        raise table.error(
            f"its {len(rows)} rows could be subjects or periods. Say --layout wide (a row a "
            "subject) or --layout periods-in-rows."
        )


def _balanced(lines: Sequence[Sequence[str]]) -> bool:
    """Whether each line has every treatment equally often."""
    labels = {label for line in lines for label in line}
    return all(Counter(line) == dict.fromkeys(labels, len(line) / len(labels)) for line in lines)


def _is_subject_by_period(rows: Sequence[Sequence[str]]) -> bool:
    """Whether two columns list every pair of their values once, and one has values of its own."""
    first, second, third = ({row[k] for row in rows} for k in range(3))
    complete = len({(row[0], row[1]) for row in rows}) == len(rows) == len(first) * len(second)
    return complete and min(len(first), len(second)) > 1 and not first == second == third
