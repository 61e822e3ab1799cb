"""Finding the table in a grid: its header and body, apart from the notes around them."""

import re
from collections import Counter

from designbuild.read.grid import Line
from designbuild.read.list_marks import is_marked, with_ids_apart
from designbuild.read.spellings import MISSING, WORD, are_numbers
from designbuild.read.tables import titles
from designbuild.read.tables.reading import Reading
from designbuild.read.tables.table import SAMPLE, Table, usual_width
from designbuild.report.words import listed

_MOST_TITLES, _MOST_FOOTERS = 30, 5
_FOOTER = re.compile(
    r"(?i)(grand |sub)?(total|sum|summe|notes?|source|end)\b|[*†‡]+ ?[^\W\d_]{3}|[*†‡]$"
)
_TWO_IN_SERIES = re.compile(r"(?:.+: )?(\D+)1(]?) (?:\1)2\2")
_NO_VALUE = re.compile(r"[-–]?|[(\[].*[)\]]")


def find_table(reading: Reading) -> Table:
    lines, unit, stated = list(reading.grid.lines), reading.grid.unit, reading.options.get("header")
    if not lines:
        raise reading.grid.error("there is no design in it, only comments or empty cells.")
    notes: list[Line] = []
    start = None if stated is False else _titled_header(reading, lines)
    headed, top = start is not None, 0 if start is None else start + 1
    if headed:
        rows = [line for line in lines[top:] if line.cells != lines[top - 1].cells]
        lines[top:] = _without_side_notes(reading, len(lines[top - 1].cells), rows)
    while len(lines) > top + 1 and len(notes) < _MOST_FOOTERS:
        if not _is_note(lines[-1], lines[top:-1][-SAMPLE:], is_last=True):
            break
        notes.append(lines.pop())
    if start is None:
        searched = range(min(len(lines) - 1, _MOST_TITLES))
        start = next((k for k in searched if not _is_note(lines[k], lines[k + 1 : SAMPLE])), 0)
        headed = _is_untitled_header(reading, lines[start:]) if stated is None else stated
    header, body = lines[start].cells if headed else [], lines[start + headed :]
    if header and len(body) > 1 and _holds_units(header, body[0], body[1:SAMPLE]):
        notes.append(body.pop(0))
    if not body or (stated is None and len(lines) == 1 and titles.are_telling(lines[0].cells)):
        raise reading.grid.error("there is a header, but no rows under it.")
    if notes := sorted([*lines[:start], *notes]):
        reading.how.append(f"took {unit} {listed(x.number for x in notes)} for a title or footer")
    if lost := reading.grid.commented_out:
        reading.how.append(f"left out {unit} {listed(lost)} as a comment")
    if headed:
        reading.how.append(f"header in {unit} {lines[start].number}")
    return Table(reading, *_fitted(header, body, reading), notes)


def _titled_header(reading: Reading, lines: list[Line]) -> int | None:
    """Of the lines above the data whose cells are known titles, the one with most of them."""
    stated = (str(value) for key, value in reading.options.items() if "_column" in key and value)
    named = {part.strip().casefold() for value in stated for part in value.split(",")}
    uses = Counter(cell for line in lines[:SAMPLE] for cell in set(line.cells))
    best, best_score = None, 0
    for place, line in enumerate(lines[:-1][:_MOST_TITLES]):
        repeats = sum(other.cells == line.cells for other in lines[:SAMPLE])
        cells, below = [cell for cell in line.cells[:200] if cell], lines[place + 1 : SAMPLE]
        # A title that also turns up in other rows is a label, like the product P1; and one
        # that is spelt like the cells under it is a sequence, like TRT over RTR.
        rows = [other for other in below[:20] if other.cells != line.cells]
        alike = {x for k, x in enumerate(line.cells[:40]) if _is_like_column(x, k, rows)}
        own = [cell for cell in cells if uses[cell] <= repeats and cell not in alike]
        score = sum(titles.has_role(c) or (c.casefold() in named and c[-1].isalpha()) for c in own)
        periods = sum(bool((n := titles.numbered(cell)) and n.says_period) for cell in own)
        score += periods if periods > 1 else 0
        score += _has_empty_corner(line, below) and _numbers_periods(line.cells[1:])
        total = score + sum(titles.numbered(cell) is not None for cell in cells)
        # The rows may have one cell more, for ids; or notes beyond an empty column.
        beyond = [other.cells[len(line.cells) :] for other in below[:5]]
        fits = min(map(len, beyond)) < 2 or (len(cells) > 1 and not any(x[0] for x in beyond))
        if score and fits and 3 * total >= len(cells) and total > best_score:
            best, best_score = place, total
        elif not score and len(own) < len(cells) and not WORD.search(" ".join(own)):
            break
    return best


def _has_empty_corner(line: Line, below: list[Line]) -> bool:
    return not line.cells[0] and all(other.cells[0] for other in below)


def _numbers_periods(cells: list[str]) -> bool:
    return titles.counts_up(cells) and int(cells[0]) < 2


def _is_untitled_header(reading: Reading, lines: list[Line]) -> bool:
    """Whether a first row of unknown titles, or of numbers, is a header."""
    first, rest = lines[0].cells, lines[1:SAMPLE]
    if len(first) < 2 or not rest:
        return False
    seen, tail = {cell for line in rest for cell in line.cells}, first[1:]
    over_counts = not are_numbers(tail) and all(line.cells[-1].isdecimal() for line in rest)
    over_counts &= not {*first[0]} <= {*"".join(line.cells[0] for line in rest)}
    several = len(tail) > 1 or over_counts or bool(_TWO_IN_SERIES.fullmatch(" ".join(first)))
    if _has_empty_corner(lines[0], rest) or (several and seen.isdisjoint(tail)):
        return True
    if not _numbers_periods([cell for cell in first if cell.isdecimal()]):
        return False
    labels = {cell for line in rest for cell in line.cells[1:]}
    words = [place for place, cell in enumerate(first) if not cell.isdecimal()]
    if words and all(x.cell(k)[-1:].isdecimal() for x in rest for k in words):
        return titles.shape(first[words[0]]) != titles.shape(rest[0].cells[words[0]])
    cornerless = all(len(x.cells) == len(first) + 1 and not x.cells[0].isdecimal() for x in rest)
    if cornerless or (len(tail) > 1 and labels.isdisjoint(tail)):
        return True
    # Numbered treatments under numbered periods: look at what the row would do to the balance.
    columns = [Counter(line.cells[-k] for line in rest if len(line.cells) >= k) for k in (1, 2)]
    balanced = all(set(c) == labels and len(set(c.values())) == 1 for c in columns)
    if titles.counts_up(first) and (balanced or not seen.issuperset(first)):
        doubt = "could be the periods' numbers or a subject's sequence."
        raise reading.ask(doubt, {"header": True}, {"header": False}, line=lines[0])
    return False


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
    # A lone word at the end may be a subject whose treatments are lacking.
    if not {*WORD.findall(prose)} - {*WORD.findall(table)} or (is_last and " " not in prose):
        return False
    if len(line.cells) != width:
        return 2 * sum(cell in known and not cell.isdecimal() for cell in cells) < len(cells)
    if width == 2 and not is_last:
        # Over a table of two columns, "Study 12" has the table's width.
        names = any(WORD.search(row.cells[0]) for row in rows[-2:]) and len(known) > len(rows)
        return not names and known.isdisjoint(cells)
    return len(cells) == 1 and len(set(prose) - set(table)) > 2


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
    nameless = _NO_VALUE.fullmatch(line.cells[0]) or rows[0].cells[0].isdecimal()
    over_numbers = len(cells) > 1 and any(are_numbers([under]) for _, under, _ in words)
    return own and bool(nameless) and (over_numbers or not words)


def _without_side_notes(reading: Reading, edge: int, body: list[Line]) -> list[Line]:
    """Cells beyond an empty column, with no title over them, are no part of the table."""
    beyond = [line.cells[edge:] for line in body if len(line.cells) > edge]
    inside = {cell for line in body[:SAMPLE] for cell in line.cells[:edge] if cell.isalpha()}
    if not beyond or any(cells[0] or len(inside.intersection(cells)) > 1 for cells in beyond):
        return body
    reading.how.append(f"left aside the notes beyond column {edge}")
    return [Line(number, cells[:edge]) for number, cells in body if any(cells[:edge])]


def _fitted(header: list[str], body: list[Line], reading: Reading) -> tuple[list[str], list[Line]]:
    """Mend a header that spaces split at "Period 1", or that has no title for ids or remarks."""
    widths = {len(line.cells) for line in body}
    if header and len(header) > max(widths) and reading.grid.how.endswith("spaces"):
        header = re.findall(r"[^\W\d]\S* \d+(?!\S)|\S+", " ".join(header))
    if header and widths == {len(header) + 1}:
        first, second = ({line.cells[k] for line in body} for k in (0, 1))
        shifted = titles.has_role(header[0], "subject") and any(x.cells[-1] in second for x in body)
        return ["", *header] if len(first) == len(body) and not shifted else header, body
    if header and "workbook" in reading.grid.how:
        header = header + [""] * (max(widths) - len(header))
    heads_ids = header and not (is_marked(header[0]) or titles.numbered(header[0]))
    whole = heads_ids or reading.confirmed or titles.says_periods(body[0].cells[0].split(":")[-1])
    return (header, body) if whole else with_ids_apart(header, body)
