"""The tables of a workbook's Verification sheet. They are read back by title and row name."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from designbuild.files.grid import Grid, Line
from designbuild.files.stored_bounds import bound_holds, efficiency_holds
from designbuild.problem import Problem
from designbuild.report import words
from designbuild.report.record import Record
from designbuild.verify.matrices import completely_symmetric
from designbuild.verify.rating import AGREEMENT, Score

# A percentage is rounded down to two decimals, so another processor may get the next one.
_PERCENT_STEP = 0.000101
_EFFICIENCIES = "Efficiency under each criterion"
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
        _EFFICIENCIES,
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


def false_rows(sheet: Grid, record: Record) -> Iterator[str]:
    """Users may delete tables and add notes; only a figure that is there can be false."""
    for table in tables(record):
        sizes = (abs(x) for row in table.rows for x in row if isinstance(x, float))
        slack = _NOISE + AGREEMENT * max(filter(math.isfinite, sizes), default=0)
        due = dict(zip(map(str, table.names), table.rows, strict=True))
        for name, *cells in _rows_under(table, sheet.lines):
            if name not in due:
                break
            if table.title == _EFFICIENCIES:
                true = _score_holds(cells, record.rating.scores[name], record.problem, slack)
            else:
                pairs = zip(cells, due[name], strict=True)
                true = all(_shows(cell, float(x), slack) for cell, x in pairs if cell)
            if not true:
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


def _number(cell: str) -> float:
    """NaN for text, which then equals nothing."""
    try:
        return float(cell[:-1]) / 100 if cell.endswith("%") else float(cell)
    except ValueError:
        return math.nan


def _shows(cell: str, actual: float, slack: float) -> bool:
    shown = _number(cell)
    return abs(shown - actual) <= slack if math.isfinite(actual) else not math.isfinite(shown)


def _score_holds(cells: list[str], score: Score, problem: Problem, slack: float) -> bool:
    value, bound, percent = cells
    share, stored_bound = _number(percent), _number(bound) if bound else None
    rounded = efficiency_holds(share, stored_bound, score, problem, _PERCENT_STEP)
    return (
        (not value or _shows(value, score.value, slack))
        and (not bound or bound_holds(stored_bound, score, problem))
        and (not percent or (rounded and (share < 1 or score.meets_bound)))
    )
