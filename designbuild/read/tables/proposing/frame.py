"""Finding the table in a grid: its header, and the titles and footers that are no part of it."""

import re
from collections import Counter
from collections.abc import Iterable

from designbuild.read.grid import Grid, Line
from designbuild.read.spellings import MISSING, WORD, are_numbers
from designbuild.read.tables import titles
from designbuild.read.tables.spec import NONE, Answer, QuestionError, TableSpec
from designbuild.read.tables.table import (
    SAMPLE,
    Table,
    rows_to_skip,
    usual_width,
    without_side_notes,
)

_MOST_TITLES, _MOST_FOOTERS = 30, 5
_FOOTER = re.compile(
    r"(?i)(grand |sub)?(total|sum|summe|all|notes?|source|end)\b|[*†‡]+ ?[^\W\d_]{3}|[*†‡]$"
)
_TWO_IN_SERIES = re.compile(r"(?:.+: )?(\D+)1(]?) (?:\1)2\2")
_NO_VALUE = re.compile(r"[-–]?|[(\[].*[)\]]")


def guess_frame(grid: Grid, stated: TableSpec) -> Answer:
    """Guess the options `header` and `skip_rows`, as far as the user has not stated them."""
    skipped = rows_to_skip(stated)
    lines = [line for line in grid.lines if line.number not in skipped]
    if not lines:
        raise grid.error("there is no design in it, only comments or empty cells.")
    if stated.header is None and len(lines) == 1 and titles.are_telling(lines[0].cells):
        raise grid.error("there is a header, but no rows under it.")
    start = None if stated.header is False else _titled_header(stated.titles(), lines)
    if stated.skip_rows is not None:
        return {"header": start == 0 or _has_header(grid, stated, lines)}
    if start is not None:
        return {"header": True} | skipping([*lines[:start], *notes_under_titles(lines[start:])])
    footers = _footers(lines)
    lines = lines[: len(lines) - len(footers)]
    searched = range(min(len(lines) - 1, _MOST_TITLES))
    start = next((k for k in searched if not _is_note(lines[k], lines[k + 1 : SAMPLE])), 0)
    has_header = _has_header(grid, stated, lines[start:])
    units = _row_of_units(lines[start:]) if has_header else []
    return {"header": has_header} | skipping([*lines[:start], *units, *footers])


def notes_under_titles(lines: list[Line]) -> list[Line]:
    """Guess which lines under a header, which comes first, are units or footers."""
    header = lines[0].cells
    rows = without_side_notes(len(header), [line for line in lines if line.cells != header])
    return [*_row_of_units(lines), *_footers(rows)]


def is_a_total(line: Line) -> bool:
    return _FOOTER.fullmatch(next(filter(None, line.cells)).rstrip("s:")) is not None


def skipping(lines: Iterable[Line]) -> Answer:
    """The option that skips these lines."""
    return {"skip_rows": ",".join(map(str, sorted({line.number for line in lines}))) or NONE}


def without_rows_of_counts(table: Table) -> Answer:
    """With periods in rows, a footer as wide as the table may hold each column's count."""

    def holds_counts(line: Line) -> bool:
        is_below = line.number > table.body[0].number
        return is_below and len(line.cells) == table.width > 2 and line.cells[-1].isdecimal()

    return skipping(line for line in table.skipped if not holds_counts(line))


def _row_of_units(lines: list[Line]) -> list[Line]:
    header, *below = lines[:SAMPLE]
    return below[:1] if len(below) > 1 and _holds_units(header.cells, below[0], below[1:]) else []


def _footers(rows: list[Line]) -> list[Line]:
    end = len(rows)
    while end > max(1, len(rows) - _MOST_FOOTERS):
        if not _is_note(rows[end - 1], rows[max(end - SAMPLE, 0) : end - 1], is_last=True):
            break
        end -= 1
    return rows[end:]


def _titled_header(named: set[str], lines: list[Line]) -> int | None:
    """The place of the line with the most known titles, among those above the data."""
    uses = Counter(cell for line in lines[:SAMPLE] for cell in set(line.cells))
    best, best_score = None, 0
    for place, line in enumerate(lines[: min(len(lines) - 1, _MOST_TITLES)]):
        repeats = sum(other.cells == line.cells for other in lines[:SAMPLE])
        cells, below = [cell for cell in line.cells[:200] if cell], lines[place + 1 : SAMPLE]
        # A title that also turns up in other rows is a label, like the product P1; and one
        # that is spelt like the cells under it is a sequence, like TRT over RTR.
        rows = [other for other in below[:20] if other.cells != line.cells]
        alike = {x for k, x in enumerate(line.cells[:40]) if _is_like_column(x, k, rows)}
        own = [cell for cell in cells if uses[cell] <= repeats and cell not in alike]
        known = sum(titles.is_known(cell) or cell.casefold() in named for cell in own)
        periods = sum(bool((n := titles.numbered(cell)) and n.says_period) for cell in own)
        known += periods if periods > 1 else 0
        known += _has_empty_corner(line, below) and _numbers_periods(line.cells[1:])
        score = known + sum(titles.numbered(cell) is not None for cell in cells)
        # The rows may have one cell more, for ids; or notes beyond an empty column.
        beyond = [other.cells[len(line.cells) :] for other in below[:5]]
        fits = min(map(len, beyond)) < 2 or (len(cells) > 1 and not any(x[0] for x in beyond))
        is_data = not known and len(own) < len(cells) and not WORD.search(" ".join(own))
        if known and fits and 3 * score >= len(cells) and score > best_score:
            best, best_score = place, score
        elif is_data:
            break
    return best


def _has_empty_corner(line: Line, below: list[Line]) -> bool:
    return not line.cells[0] and all(other.cells[0] for other in below)


def _numbers_periods(cells: list[str]) -> bool:
    return titles.counts_up(cells) and int(cells[0]) < 2


def _has_header(grid: Grid, stated: TableSpec, lines: list[Line]) -> bool:
    """Whether a first row of unknown titles, or of numbers, is a header."""
    if stated.header is not None:
        return stated.header
    first, rest = lines[0].cells, lines[1:SAMPLE]
    if len(first) < 2 or not rest:
        return False
    seen, tail = {cell for line in rest for cell in line.cells}, first[1:]
    is_over_numbers = not are_numbers(tail) and all(line.cells[-1].isdecimal() for line in rest)
    starts_like_the_rest = {*first[0]} <= {*"".join(line.cells[0] for line in rest)}
    is_long_enough = len(tail) > 1 or (is_over_numbers and not starts_like_the_rest)
    is_long_enough = is_long_enough or bool(_TWO_IN_SERIES.fullmatch(" ".join(first)))
    # A title is no treatment, so it does not come again further down.
    has_own_words = is_long_enough and seen.isdisjoint(filter(None, first))
    if _has_empty_corner(lines[0], rest):
        # If it holds only treatments, it may be a subject whose number is lacking.
        has_only_labels = seen.issuperset(tail) and not all(map(titles.numbered, tail))
        return _ask_about_header(grid, lines[0]) if has_only_labels else True
    if has_own_words:
        return not _is_shaped_like(first, rest[0].cells)
    numbers = [place for place, cell in enumerate(first) if cell.isdecimal()]
    if not numbers or not _numbers_periods(first[numbers[0] : numbers[-1] + 1]):
        return False
    words = [place for place, cell in enumerate(first) if not cell.isdecimal()]
    if words and all(line.cell(k)[-1:].isdecimal() for line in rest for k in words):
        return titles.shape(first[words[0]]) != titles.shape(rest[0].cells[words[0]])
    has_row_names = all(len(x.cells) > len(first) and not x.cells[0].isdecimal() for x in rest)
    labels = {cell for line in rest for cell in line.cells[1:]}
    if has_row_names or (len(tail) > 1 and labels.isdisjoint(tail)):
        return True
    if titles.counts_up(first) and not seen.issuperset(first):
        return _ask_about_header(grid, lines[0])
    return False


def _is_shaped_like(first: list[str], second: list[str]) -> bool:
    """Whether the first row has an id or a count as the second does, or repeats a cell."""
    if len(first) != len(second):
        return False

    def is_numbered_alike(place: int) -> bool:
        shape = titles.shape(first[place])
        return "9" in shape and shape == titles.shape(second[place])

    has_id = is_numbered_alike(0) and first[0] != second[0]
    is_a_series = titles.counts_up(first[1:]) or len({*map(titles.shape, first[1:])}) == 1
    is_a_series = is_a_series and all(map(titles.numbered, first[1:]))
    return len(set(first)) < len(first) or ((has_id or is_numbered_alike(-1)) and not is_a_series)


def _ask_about_header(grid: Grid, line: Line) -> bool:
    doubt = grid.error("could be a header or a subject's sequence.", line)
    raise QuestionError(doubt, {"header": True}, {"header": False})


def _is_note(line: Line, others: list[Line], is_last: bool = False) -> bool:
    """A title or a footer is prose, in words of its own, and is shaped like none of the rows."""
    width = usual_width([*others, others[-1]])
    rows = [row for row in others if len(row.cells) == width or not row.cells[0][:1].isalpha()]
    cells, known = [c for c in line.cells if c], {cell for row in rows for cell in row.cells}
    like_an_id = titles.shape(cells[0]) in (titles.shape(row.cells[0]) for row in rows[-3:])
    if cells[0] in known or like_an_id or _holds_treatments(line, rows):
        return False
    if is_last and _FOOTER.match(cells[0]):
        return True
    prose, table = " ".join(cells), " ".join(known)
    has_own_words = bool({*WORD.findall(prose)} - {*WORD.findall(table)})
    # A lone word at the end may be a subject whose treatments are lacking.
    if not has_own_words or (is_last and " " not in prose):
        return False
    if len(line.cells) != width:
        return 2 * sum(cell in known and not cell.isdecimal() for cell in cells) < len(cells)
    if width == 2 and not is_last:
        # Over a table of two columns, "Study 12" has the table's width.
        has_names = any(WORD.search(row.cells[0]) for row in rows[-2:]) and len(known) > len(rows)
        return not has_names and known.isdisjoint(cells)
    return len(cells) == 1 and len(set(prose) - set(table)) > 2 and not _is_joined_like(prose, rows)


def _is_joined_like(text: str, rows: list[Line]) -> bool:
    """Whether the text has as many of some mark as every row has, as Low-High has of dashes."""
    return any(
        mark in text and all(row.cells[0].count(mark) == text.count(mark) for row in rows)
        for mark in "-/>→_"
    )


def _holds_treatments(line: Line, rows: list[Line]) -> bool:
    """Whether a cell is a label or sequence like those in its column, as after the initials END."""
    if len(line.cells) not in (len(row.cells) for row in rows):
        return False
    for place, cell in enumerate(line.cells[1:40], start=1):
        recurs = any(cell in row.cells for row in rows[-3:]) and any(map(str.isalpha, cell))
        if recurs or _is_like_column(cell, place, rows):
            return True
    return False


def _is_like_column(cell: str, place: int, rows: list[Line]) -> bool:
    """Whether it has letters, and only such as the cells of its length in that column have."""
    column = (x for row in rows for x in row.cells[place : place + 1] if len(x) == len(cell))
    return any(map(str.isalpha, cell)) and set(cell) <= set("".join(column))


def _holds_units(header: list[str], line: Line, rows: list[Line]) -> bool:
    """As in ",,,ng/mL": it names no subject, and has words of its own where rows have numbers."""
    known = {cell for row in rows for cell in row.cells} | MISSING
    cells = list(zip(line.cells, rows[0].cells, header, strict=False))
    words = [(cell, under, title) for cell, under, title in cells if not _NO_VALUE.fullmatch(cell)]
    own = all(title and cell not in known and not cell[0].isdecimal() for cell, _, title in words)
    is_nameless = _NO_VALUE.fullmatch(line.cells[0]) or rows[0].cells[0].isdecimal()
    is_over_numbers = len(cells) > 1 and any(are_numbers([under]) for _, under, _ in words)
    return own and bool(is_nameless) and (is_over_numbers or not words)
