"""Proposing how to read a table: first from its titles, and then from its shape.

Nothing here makes a design, changes the grid, or looks at how well balanced the design would be.
"""

from typing import NamedTuple

from designbuild.read.grid import Grid
from designbuild.read.tables.cdisc import Dataset
from designbuild.read.tables.proposing.data_lines import find_frame
from designbuild.read.tables.proposing.frame import without_rows_of_counts
from designbuild.read.tables.proposing.layout import choose_layout
from designbuild.read.tables.proposing.long import long_columns
from designbuild.read.tables.proposing.wide import wide_columns
from designbuild.read.tables.spec import LONG, NONE, TURNED, QuestionError, TableSpec
from designbuild.read.tables.table import table_in
from designbuild.read.tables.turning import upright_table


class Proposal(NamedTuple):
    """Either one full spec and no doubt; or a doubt, and a partial spec for each rival reading."""

    specs: list[TableSpec]
    doubt: str | None = None


def propose(grid: Grid, stated: TableSpec) -> Proposal:
    """Fill in whatever the user has not stated about how to read a table."""
    try:
        return Proposal([_full_spec(grid, stated)])
    except QuestionError as question:
        possible = (answer for answer in question.answers if stated.allows(answer))
        return Proposal(list(map(stated.with_options, possible)), question.message)


def _full_spec(grid: Grid, stated: TableSpec) -> TableSpec:
    spec = stated.with_options(find_frame(grid, stated))
    table = table_in(grid, spec)
    if spec.layout != TURNED and (dataset := Dataset(table)).is_standard(spec):
        spec = spec.with_options(dataset.options(spec) | spec.options())
        table = dataset.assigned_only(spec)
    else:
        layout = spec.layout or choose_layout(upright_table(grid, spec), spec)
        spec = spec.with_options({"layout": layout})
        if layout == TURNED:
            # These options name columns of the file, and so say nothing of its rows.
            spec = spec.with_options({"subject_column": None, "site_column": NONE})
            if stated.skip_rows is None:
                spec = spec.with_options(without_rows_of_counts(table))
        table = upright_table(grid, spec)
    columns = long_columns if spec.layout == LONG else wide_columns
    return spec.with_options(columns(table, spec))
