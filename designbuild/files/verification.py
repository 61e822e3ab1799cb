"""The tables of a workbook's Verification sheet. They are read back by title and row name."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from designbuild.files.grid import Grid, Line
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
    for table in tables(record):
        sizes = (abs(x) for row in table.rows for x in row if isinstance(x, float))
        slack = _NOISE + tolerance * max(filter(math.isfinite, sizes), default=0)
        due = dict(zip(map(str, table.names), table.rows, strict=True))
        for name, *cells in _rows_under(table, sheet.lines):
            if name not in due:
                break
            pairs = zip(cells, due[name], strict=True)
            if not all(_shows(cell, actual, slack) for cell, actual in pairs if cell):
                yield f"On the sheet Verification, row {name} of {table.title!r} is false."


def _rows_under(table: Table, lines: list[Line]) -> list[list[str]]:
    """What follows the table's title and header, in the header's columns wherever they now are."""
    for number, (_, cells) in enumerate(lines):
        places = [place for place, cell in enumerate(cells) if cell][: len(table.header)]
        titled = any(table.title in above.cells for above in lines[max(number - 2, 0) : number])
        if titled and [cells[place] for place in places] == table.header:
            below = lines[number + 1 :][: len(table.rows)]
            return [["".join(line.cells[k : k + 1]) for k in places] for line in below]
    return []


def _shows(cell: str, actual: float | str, slack: float) -> bool:
    try:
        if isinstance(actual, str):
            shown = float(cell[:-1]) if cell.endswith("%") else 100 * float(cell)
            near = abs(shown - float(actual[:-1])) < _PERCENT_STEP
            return near and (shown < 100 or actual == "100%")
        return abs(float(cell) - actual) <= slack
    except ValueError:
        return not isinstance(actual, str) and not math.isfinite(actual)
