"""Holding a workbook's Verification sheet to the design."""

import math
from collections.abc import Iterator

from designbuild.read.grid import Grid, Line
from designbuild.read.stored.bounds import bound_holds, efficiency_holds
from designbuild.record.record import Record
from designbuild.verify.rating import AGREEMENT, Score
from designbuild.write.verification import EFFICIENCIES, Table, tables

# A percentage is rounded down to two decimals, so another processor may get the next one.
_PERCENT_STEP = 0.000101
_NOISE = 1e-9


def false_rows(sheet: Grid, record: Record) -> Iterator[str]:
    """Users may delete tables and add notes; only a figure that is there can be false.

    Text is no figure, so a table may hold any.
    """
    for table in tables(record):
        sizes = (abs(x) for row in table.rows for x in row if isinstance(x, float))
        slack = _NOISE + AGREEMENT * max(filter(math.isfinite, sizes), default=0)
        due = dict(zip(map(str, table.names), table.rows, strict=True))
        for name, *cells in _rows_under(table, sheet.lines):
            if name not in due:
                break
            if table.title == EFFICIENCIES:
                true = _score_holds(cells, record.rating.scores[name], slack)
            else:
                pairs = zip(cells, due[name], strict=True)
                figures = ((cell, x) for cell, x in pairs if cell and not isinstance(x, str))
                true = all(_shows(cell, x, slack) for cell, x in figures)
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


def _score_holds(cells: list[str], score: Score, slack: float) -> bool:
    value, bound, percent = cells
    share, stored_bound = _number(percent), _number(bound) if bound else None
    rounded = efficiency_holds(share, stored_bound, score, _PERCENT_STEP)
    return (
        (not value or _shows(value, score.value, slack))
        and (not bound or bound_holds(stored_bound, score))
        and (not percent or (rounded and (share < 1 or score.meets_bound)))
    )
