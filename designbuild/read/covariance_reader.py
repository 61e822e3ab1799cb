"""A covariance matrix as people keep it: full or a triangle, with or without titles and labels."""

import re
import unicodedata

from designbuild.errors import InputError
from designbuild.read.grid import Grid, Line
from designbuild.read.source import load
from designbuild.read.tables.titles import numbered
from designbuild.read.text_reader import read_text
from designbuild.read.workbook_reader import WorkbookReader
from designbuild.write.atomic import FilePath

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|[+-]?\d{1,3}(,\d{3})+\.\d+")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def read_covariance(path: FilePath) -> list[list[float]]:
    source = load(path)
    if source.is_zip:
        book = WorkbookReader(source)
        titles = book.filled_titles()
        if len(titles) != 1:
            raise source.error(
                f"the workbook has {len(titles)} sheets with content. Keep the matrix in a "
                "workbook or CSV of its own."
            )
        return _matrix(book.grid(titles[0]))
    try:
        return _matrix(read_text(source))
    except InputError as first:
        # In "1 0,5" the comma is a decimal mark, though it looks like the separator.
        try:
            return _matrix(read_text(source, separator=" "))
        except InputError:
            raise first from None


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("−", "-")


def _require_periods_in_order(grid: Grid, names: list[str]) -> None:
    parts = [part for name in names if not _is_number(name) and (part := numbered(name))]
    numbers = [part.number for part in parts]
    one_kind = len(parts) >= len(names) - 1 and len({part.stem for part in parts}) == 1
    if one_kind and numbers != sorted(numbers):
        raise grid.error("it names the periods out of order. Put period 1 first.")


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _matrix(grid: Grid) -> list[list[float]]:
    lines = [Line(n, [_plain(cell) for cell in cells]) for n, cells in grid.lines]
    numeric = [i for i, line in enumerate(lines) if _is_matrix_row(line.cells)]
    if not numeric:
        raise grid.error("found no rows of numbers. Write the matrix with a row for each period.")
    for header in lines[: numeric[0]][-1:]:
        _require_periods_in_order(grid, header.cells)
    _require_periods_in_order(grid, [lines[i].cells[0] for i in numeric])
    lines = _without_labels(lines[numeric[0] : numeric[-1] + 1])
    for line in lines:
        for cell in line.cells:
            if cell and not _is_number(cell):
                raise grid.error(f"has {cell[:30]!r}, which is not a number.", line)
    _require_one_decimal_mark(grid, lines)
    size = len(lines)
    filled = [[bool(cell) for cell in line.cells] for line in lines]
    lower = all(row == [True] * (i + 1) for i, row in enumerate(filled))
    upper = all(row == [False] * i + [True] * (size - i) for i, row in enumerate(filled))
    for line, row in zip(lines, filled, strict=True):
        if not (lower or upper) and row != [True] * size:
            raise grid.error(
                f"has {sum(row)} numbers, but a square matrix of {size} rows needs {size}.", line
            )

    def entry(i: int, j: int) -> float:
        mirrored = (lower and j > i) or (upper and j < i)
        cell = lines[j].cells[i] if mirrored else lines[i].cells[j]
        return float(cell.replace(",", "" if "." in cell else "."))

    return [[entry(i, j) for j in range(size)] for i in range(size)]


def _is_matrix_row(cells: list[str]) -> bool:
    """Numbers, perhaps after a label, and mostly so even if one of them is mistyped."""
    rest = [cell for cell in cells[1:] if cell] or cells
    return 2 * sum(map(_is_number, rest)) >= len(rest) or (_is_number(cells[0]) and len(cells) == 2)


def _without_labels(lines: list[Line]) -> list[Line]:
    """Period numbers count as labels only where the matrix would not be square with them."""
    if len(lines) > 2 and _is_title(lines[0].cells) and _is_number(lines[-1].cells[0]):
        lines = lines[1:]
    while len(lines) > 1 and not _is_matrix_row(lines[0].cells):
        lines = lines[1:]
    first = lines[0].cells
    corner = not _is_number(first[0])
    if _counts_up(first[1:] if corner else first) and (corner or len(first) == len(lines) - 1):
        lines = lines[1:] or lines
    column = [line.cells[0] for line in lines]
    named = all(cell and not _is_number(cell) for cell in column)
    if named or (_counts_up(column) and len(lines[-1].cells) == len(lines) + 1):
        return [Line(number, cells[1:]) for number, cells in lines]
    return lines


def _is_title(cells: list[str]) -> bool:
    """Such as "Study 12", where spaces part the cells."""
    return len(cells) == 2 and cells[0].isalpha() and len(cells[0]) > 3 and cells[1].isdecimal()


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 1 and any(
        cells == [str(start + step) for step in range(len(cells))] for start in (0, 1)
    )


def _require_one_decimal_mark(grid: Grid, lines: list[Line]) -> None:
    cells = [(line, cell) for line in lines for cell in line.cells]
    commas = [(line, cell) for line, cell in cells if "," in cell and "." not in cell]
    doubtful = all(_THOUSANDS.fullmatch(cell) for _, cell in commas)
    if commas and (doubtful or any("." in cell for _, cell in cells)):
        line, cell = commas[0]
        raise grid.error(
            f"has {cell!r}, where the comma could mark decimals or thousands. Write the numbers "
            "with decimal points and no other marks.",
            line,
        )
