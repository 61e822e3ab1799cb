"""The tables of a workbook's Verification sheet. They are read back by title and row name."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from designbuild.files.grid import Grid
from designbuild.report import words
from designbuild.report.record import Record
from designbuild.verify.matrices import completely_symmetric

# A percentage is rounded down to two decimals, so another processor may get the next one.
_PERCENT_STEP = 0.0101
_NOISE = 1e-9


class Table(NamedTuple):
    title: str
    note: str
    header: Sequence[str]
    names: Iterable[object]
    rows: Sequence[Sequence[float | str]]


def tables(record: Record) -> Iterator[Table]:
    problem, rating, labels = record.problem, record.rating, record.problem.treatments
    scope = " under the restrictions" if problem.no_repeats or problem.forbid else ""
    prior = ", averaged over the prior" if problem.averages_over_effects else ""
    yield Table(
        "Efficiency under each criterion",
        f"The bound holds for every design of this size{scope}. The design is judged by "
        f"{problem.criterion}.",
        ["Criterion", "Value", "Bound", "Efficiency"],
        rating.scores,
        [(score.value, score.bound, words.percent(score)) for score in rating.scores.values()],
    )
    yield Table(
        "Period balance",
        "How many subjects get each treatment in each period.",
        ["Period", *labels],
        range(1, problem.periods + 1),
        rating.period_counts.tolist(),
    )
    yield Table(
        "Carryover balance",
        "How often the row's treatment is followed directly by the column's.",
        ["First \\ next", *labels],
        labels,
        rating.carryover_counts.tolist(),
    )
    yield Table(
        "Pairwise variances",
        f"Of the difference between two treatments, with σ² = 1{prior}.",
        ["Treatment", *labels],
        labels,
        rating.pairwise_variances.tolist(),
    )
    yield Table(
        "Eigenvalues",
        f"Of the information matrix for the treatments{prior}.",
        ["Number", "Eigenvalue"],
        range(1, problem.t),
        rating.eigenvalues[:, None].tolist(),
    )
    for title, matrix in (
        ("C11: direct by direct", rating.matrices.c11),
        ("C12: direct by carryover", rating.matrices.c12),
        ("C22: carryover by carryover", rating.matrices.c22),
    ):
        symmetric = "Completely" if completely_symmetric(matrix) else "Not completely"
        note = f"{symmetric} symmetric, in exact arithmetic."
        yield Table(title, note, ["Treatment", *labels], labels, matrix.astype(float).tolist())


def false_rows(sheet: Grid, record: Record, tolerance: float) -> Iterator[str]:
    """Users may delete tables and add notes; only a figure that is there can be false."""
    due = {table.title: table for table in tables(record)}
    found: dict[tuple[str, str], list[str]] = {}
    title = ""
    for _, (first, *cells) in sheet.lines:
        if first in due and not cells:
            title = first
        elif title and not _is_header(due[title], first, cells):
            found.setdefault((title, first), cells)
    for table in due.values():
        sizes = (abs(x) for row in table.rows for x in row if isinstance(x, float))
        slack = _NOISE + tolerance * max(filter(math.isfinite, sizes), default=0)
        for name, row in zip(table.names, table.rows, strict=True):
            pairs = zip(found.get((table.title, str(name)), ()), row, strict=False)
            if not all(_shows(cell, actual, slack) for cell, actual in pairs if cell):
                yield f"On the sheet Verification, row {name} of {table.title!r} is false."


def _is_header(table: Table, first: str, cells: list[str]) -> bool:
    return [first, *cells][: len(table.header)] == table.header


def _shows(cell: str, actual: float | str, slack: float) -> bool:
    try:
        if isinstance(actual, str):
            near = abs(float(cell.rstrip("%")) - float(actual.rstrip("%"))) < _PERCENT_STEP
            return near and (cell != "100%" or actual == "100%")
        return abs(float(cell) - actual) <= slack
    except ValueError:
        return not isinstance(actual, str) and not math.isfinite(actual)
