"""A column that says how many subjects share a row."""

import re

from designbuild.files.grid import Line
from designbuild.files.layouts.table import Table
from designbuild.validate import MAX_SUBJECTS

COUNT = re.compile(
    r"[x×(]?(\d{1,9}|[1-9]\d{0,2}(?:[, ]\d{3}){1,2})(?:[.,]0{1,2})?(?:[eE]\+?00?)?\)?"
)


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
