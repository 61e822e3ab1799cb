"""Reads a column of measurements as numbers, with a decimal point or a decimal comma."""

import math
import re

import numpy as np

from designbuild.arrays import Floats
from designbuild.read.tables.table import Table

_MISSING = frozenset(("", "na", ".", "nan", "n/a", "#n/a"))
_EXPONENT = r"([eE][-+]?\d{1,3})?"
# Thousands may be grouped by the other mark, by spaces or by apostrophes.
_WRITTEN_WITH = {
    "point": re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([, ']\d{{3}})+)(\.\d*)?|\.\d+){_EXPONENT}", re.ASCII
    ),
    "comma": re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([. ']\d{{3}})+)(,\d*)?|,\d+){_EXPONENT}", re.ASCII
    ),
}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_LARGEST = 1e100
_SIGNS = {"point": ".", "comma": ","}
_ONE_MARK = re.compile(r"[-+]?\d+[.,]\d{3}", re.ASCII)
# A spreadsheet's cells are pasted with these between them, and just as it shows them.
_OF_PASTED_CELLS = ("\t", " ", "|")
_FAR_BELOW = 10


def measurements_in(table: Table, column: int, decimal_mark: str | None, is_logged: bool) -> Floats:
    """Return a number for each row, or NaN where it is missing. With `is_logged`, take logarithms.

    Any other text is an error that names its line, since dropping it could bias the result.
    """
    cells = [cell.replace("−", "-") for cell in table.columns[column]]
    written = [cell for cell in dict.fromkeys(cells) if cell.casefold() not in _MISSING]
    mark = decimal_mark or _decimal_mark(table, column, written)
    numbers = {}
    for cell in written:
        is_a_number = _WRITTEN_WITH[mark].fullmatch(cell) is not None
        numbers[cell] = number = (
            float(cell.translate(_TO_PYTHON[mark])) if is_a_number else math.inf
        )
        fault = None
        if abs(number) > _LARGEST:
            fault = (
                f"which is not a number with a decimal {mark}. Put in the value that your analysis "
                "plan gives it, or leave the cell empty if it is to count as missing."
            )
        elif is_logged and number <= 0:
            fault = (
                "but `log` needs values above 0. Mend it, or leave it empty to count as missing."
            )
        if fault:
            line = table.body[cells.index(cell)]
            raise table.error(f"has {cell[:30]!r} under {table.name(column)}, {fault}", line)
    found = np.array([numbers.get(cell, math.nan) for cell in cells])
    return np.log(found) if is_logged else found


def _decimal_mark(table: Table, column: int, written: list[str]) -> str:
    """Take the mark of the first number that can be read in one way only."""
    for cell in written:
        fitting = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            return fitting[0]
    # Every number with a mark now looks like 1,234 or 1.234. Semicolons part the cells just where
    # the comma is needed for decimals, so there the point is the doubtful mark.
    numbers = [cell for cell in written if _WRITTEN_WITH["point"].fullmatch(cell)]
    usual, unusual = ("comma", "point") if table.grid.separator == ";" else ("point", "comma")
    doubtful_marks = [unusual, usual] if _look_like_whole_numbers(numbers, table) else [unusual]
    for mark in doubtful_marks:
        if doubtful := next((cell for cell in numbers if _SIGNS[mark] in cell), None):
            raise table.error(
                f"in {doubtful!r} under {table.name(column)}, the {mark} could mark decimals or "
                "thousands. Say `decimal_mark=comma` or `decimal_mark=point`."
            )
    return usual


def _look_like_whole_numbers(numbers: list[str], table: Table) -> bool:
    """Say whether numbers such as 1.087 stand beside others, such as 905, that have no mark."""
    marked = [abs(float(cell.replace(",", "."))) for cell in numbers if _ONE_MARK.fullmatch(cell)]
    unmarked = [abs(float(cell)) for cell in numbers if cell.lstrip("+-").isdecimal()]
    if not marked or not any(unmarked):
        return False
    if table.grid.separator in _OF_PASTED_CELLS:
        return True
    # Other tables nearly always mean decimals, unless those would be far below the other numbers.
    return max(unmarked) > _FAR_BELOW * max(marked)
