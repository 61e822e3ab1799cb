"""What every layout is brought to, so that one set of rules can judge it."""

from dataclasses import dataclass
from functools import cached_property

from designbuild.design import Row
from designbuild.read.grid import Line
from designbuild.read.tables.table import Table


@dataclass
class Plan:
    """Each row stands for `counts` subjects, and starts on its one of `lines`."""

    table: Table
    rows: list[Row]
    lines: list[Line]
    counts: list[int]
    # The periods' titles, in the order read; and in a wide table, their columns.
    heads: list[str]
    periods: list[int]
    # The column of each other role that was found: subject, sequence, count, period or treatment.
    roles: dict[str, int]
    # What was left aside and has a cell for each period, such as a dose or a date, by its column.
    beside: dict[int, list[Row]]

    @cached_property
    def labels(self) -> set[str]:
        return {label for row in set(self.rows) for label in row if label}
