"""How many subjects share a row: a column that says so, and the other places where people do."""

import re
from itertools import pairwise

from designbuild.files.grid import Line
from designbuild.files.layouts import titles
from designbuild.files.layouts.table import Table
from designbuild.validate import MAX_SUBJECTS

COUNT = re.compile(
    r"[x×(]?(\d{1,9}|[1-9]\d{0,2}(?:[, ]\d{3}){1,2})(?:[.,]0{1,2})?(?:[eE]\+?00?)?\)?"
)
_IN_A_CELL = re.compile(r"(?i)\bn ?= ?\d")
_RUN = re.compile(r"(\d{1,6})(?: ?(?:-|–|to) ?(\d{1,6}))?")
_WAY_OUT = "Write a row for each sequence, with a column titled count; or say --count-column none."


def whole_counts(table: Table, lines: list[Line], column: int) -> list[int]:
    counts = []
    for line in lines:
        match = COUNT.fullmatch(line.cells[column])
        if match is None:
            raise table.reading.grid.error(
                f"has the count {line.cells[column][:20]!r}, which is not a whole number.", line
            )
        counts.append(int(re.sub("[, ]", "", match[1])))
    if sum(counts) > MAX_SUBJECTS:
        raise table.error(f"the counts add up to {sum(counts):,}; the limit is {MAX_SUBJECTS:,}.")
    table.reading.how.append(f"counts from {table.name(column)}")
    return counts


def refuse_counts_in_cells(table: Table) -> None:
    line = table.body[0]
    if table.stated("count") is None and _IN_A_CELL.search(" ".join(line.cells[:100])):
        raise table.reading.grid.error(f"has a count inside a cell. {_WAY_OUT}", line)


def refuse_counts_of_columns(table: Table) -> None:
    """With periods in rows, a column may stand for a group of subjects."""
    if table.stated("count") is not None:
        return
    if any(map(_IN_A_CELL.search, table.header[1:])) or _list_subjects(table.header[1:]):
        raise table.error(f"the header seems to say how many subjects each column has. {_WAY_OUT}")
    for line in table.footers:
        if len(line.cells) > 2 and all(map(COUNT.fullmatch, line.cells[1:])):
            raise table.reading.grid.error(f"could hold counts. {_WAY_OUT}", line)


def refuse_counts_among(
    table: Table, rest: list[int], subject: int | None, all_differ: bool
) -> None:
    """For a table without counts. If its sequences `all_differ`, even named rows may be groups."""
    if table.stated("count") is not None:
        return
    for column in rest if subject is None else (subject, *rest):
        title, cells = table.header[column] if table.header else "", table.columns[column]
        if (column == subject or titles.says_subjects(title)) and _list_subjects(cells):
            raise table.error(
                f"{table.name(column)} seems to list several subjects a row. {_WAY_OUT}"
            )
        unknown = subject is None and not titles.has_role(title)
        doubtful = unknown or (titles.says_count(title) and (subject is None or all_differ))
        numbering = column == subject or (column == 0 and titles.counts_up(cells))
        if doubtful and not numbering and all(map(COUNT.fullmatch, cells)):
            raise table.error(
                f"{table.name(column)} could hold the counts. Say --count-column {column + 1} or "
                "--count-column none."
            )


def _list_subjects(cells: list[str]) -> bool:
    """As in 1-4 or "1, 4, 5": more numbers than cells, and none twice."""
    runs = []
    for cell in cells:
        for part in re.split(r" ?[,;] ?| and ", cell):
            if (run := _RUN.fullmatch(part)) is None:
                return False
            runs.append((int(run[1]), int(run[2] or run[1])))
    apart = all(one[1] < other[0] for one, other in pairwise(sorted(runs)))
    rising = all(first <= last for first, last in runs)
    return apart and rising and sum(last - first + 1 for first, last in runs) > len(cells)
