"""How many subjects share a row: a column that says so, and the other places where people do."""

import re
from collections.abc import Iterable
from itertools import pairwise

from designbuild.files.grid import Line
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


def refuse_lists_of_subjects(table: Table, columns: Iterable[int]) -> None:
    for column in columns if table.stated("count") is None else ():
        if _list_subjects(table.columns[column]):
            raise table.error(
                f"{table.name(column)} seems to list several subjects a row. {_WAY_OUT}"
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
