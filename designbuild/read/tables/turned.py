"""A row for each period: knowing such a table, and turning it into a wide one."""

import re
from collections import Counter
from dataclasses import replace

from designbuild.read.grid import Line
from designbuild.read.options import ReadOptions
from designbuild.read.spellings import are_numbers
from designbuild.read.tables import times, titles
from designbuild.read.tables.reading import NO_COLUMN, TURNED
from designbuild.read.tables.table import SAMPLE, Table, distinct

# How much a title weighs: a short one such as P1; "Cow" or "Cow 1"; and "Period 1".
HINT, _WORD, _PLAIN = 1, 2, 3


def weights(table: Table) -> tuple[int, int]:
    """How much the titles say for a row for each subject, and for a row for each period."""
    corner, down = table.title(table.first), table.columns[table.first][:SAMPLE]
    numbered = {name for name in down if titles.numbered(name)}
    named = _names_rows(table) and 2 * len(numbered) > len(down)
    periods_across, subjects_across = _weights_of(table.header[table.first + _names_rows(table) :])
    periods_down, subjects_down = _weights_of(down if named else [])
    # Down the side, P1 is as often a participant. In "Cow / Period", the first word is the rows'.
    turned = max(periods_down if periods_down > HINT else 0, subjects_across)
    if named and titles.has_role(corner, "period") and not subjects_down:
        turned = max(turned, HINT if titles.has_role(corner, "sequence") else _WORD)
    subjects = titles.has_role(re.split(r"[/\\]", corner)[0], "subject", "sequence", "count")
    subjects &= not titles.has_role(corner, "period")
    return max(periods_across, subjects_down, _WORD * subjects), turned


def _weights_of(names: list[str]) -> tuple[int, int]:
    """What these names say for periods, and for subjects. "Order 1" may be either."""
    parts = [part for name in names if (part := titles.numbered(name)) and part.stem != "order"]
    if sum(part.says_period for part in parts) > 1:
        return _PLAIN, 0
    if 2 * sum(titles.has_role(part.stem, "subject", "sequence") for part in parts) > len(names):
        return 0, _WORD
    stems = Counter(part.stem for part in parts)
    return HINT * (stems["p"] > 1), HINT * (stems["s"] > 1)


def _names_rows(table: Table) -> bool:
    """Whether the first column is titled so, or holds no label."""
    corner, names = table.title(table.first), table.columns[table.first]
    labels = {cell for line in table.body[:SAMPLE] for cell in line.cells[table.first + 1 :]}
    titled = not corner or titles.has_role(corner) or titles.says_periods(corner)
    return table.width > 1 and ((bool(table.header) and titled) or labels.isdisjoint(names))


def has_periods_in_rows(table: Table) -> bool:
    named = any(table.stated(role) is not None for role in ("subject", "sequence", "periods"))
    if table.reading.layout or named or len(table.body) < 2:
        return table.reading.layout == TURNED
    (wide, turned), down = weights(table), table.columns[table.first][:SAMPLE]
    if turned > wide:
        if turned == HINT and len(down) >= table.width - 1:
            table.reading.assume("each row is a period. If it is a subject, say --layout wide.")
        return True
    corner, across = table.title(table.first), table.header[table.first + 1 :]
    times_down = _names_rows(table) and all(map(times.says_time, down))
    rota = times_down or titles.mentions(corner, "period")
    rota &= distinct(down) == len(down) and not any(map(times.says_time, across))
    if wide == turned == _WORD or (rota and wide <= HINT and len(across) > 1):
        doubt = f"{table.name(table.first)} may name the periods, with a column for each subject."
        raise table.reading.ask(doubt, {"layout": TURNED}, {"layout": "wide"})
    return False


def transposed(table: Table) -> Table:
    """From here on, `period_columns` and `count_column` name rows."""
    reading = table.reading
    titled = [c for c in table.free if titles.has_role(table.title(c), "period")]
    numbered = [column for column in titled if titles.numbered(table.columns[column][0])]
    # The subjects' columns start after the one that names the periods, if one does.
    start = numbered[0] + 1 if numbered else table.first + _names_rows(table)
    # A footer of the table's width may hold the counts; and so may what was taken for the header.
    counts = [x for x in table.notes if len(x.cells) == table.width > 2 and x.cells[-1].isdecimal()]
    corner, *across = table.header or [""]
    if not titles.has_role(corner, "count") or titles.counts_up(across) or not are_numbers(across):
        corner = "name"
    table = replace(table, body=table.body + counts)
    if before := [column for column in table.free if column < start - 1]:
        reading.how.append(f"left aside {table.name(*before)}")
    lines, heads = _subjects(table, start), _periods(table, start)
    reading.options = ReadOptions(
        layout=TURNED,
        subject_column=NO_COLUMN,
        period_columns=reading.options.get("period_columns"),
        count_column=reading.options.get("count_column"),
    )
    reading.grid = replace(reading.grid, unit="column")
    return Table(reading, [corner, *heads], lines, [x for x in table.notes if x not in counts])


def _subjects(table: Table, start: int) -> list[Line]:
    """A line for each column, but for notes; and for dates, whose title and cells are unlike."""
    uses = Counter(cell for column in table.columns for cell in set(column))
    kinds, lines = Counter(map(times.series_of, table.header)), []
    for place in range(start, table.width):
        title, cells = table.title(place), table.columns[place]
        odd_title = kinds[times.series_of(title)] < 3 and table.width > 3
        if titles.has_role(title, "other") or (odd_title and all(uses[x] == 1 for x in cells)):
            table.reading.how.append(f"left aside {table.name(place)}")
        elif title or any(cells):
            lines.append(Line(place + 1, [title, *cells]))
    if not lines:
        raise table.error("with a row for each period, it has no column for a subject.")
    return lines


def _periods(table: Table, start: int) -> list[str]:
    if start == table.first:
        return [f"period {k + 1}" for k in range(len(table.body))]
    for line in table.body:
        if len(line.cells) <= start:
            raise table.error("has no treatments. Fill them in, or remove it.", line)
    word, heads = table.title(start - 1), table.columns[start - 1]
    if all(map(times.YEAR.fullmatch, heads)):
        return heads
    if not titles.has_role(word, "period"):
        word = "period" if titles.counts_up(heads) else "row"
    return [f"{word} {head}" if head.isdecimal() else head for head in heads]
