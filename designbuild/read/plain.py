"""The plain paths: tables whose titles and rows are known, and so need no guessing.

1. One of our own files is known by its exact header.
2. A data frame, JSON records and a SAS file come with their titles.
3. Text or a sheet is a plain table if it starts with distinct titles, over rows of that width.
   If the user has named one of the titles, a heading may come first, and rows may be short.

Anything else is left to the guesses, which are meant for designs that were pasted from elsewhere.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import islice

from designbuild.errors import InputError
from designbuild.phrases import in_ranges
from designbuild.read.grid import Grid, Line, cleaned, grid_of, trimmed, without_rules
from designbuild.read.source import LAST_GUESS, Source
from designbuild.read.stored.csv_lists import is_our_header
from designbuild.read.tables import titles
from designbuild.read.text_reader import END_COMMENT, SEPARATORS, rows_in, without_declaration

# A space after the sign is what tells a comment from a subject called #5.
_COMMENT = re.compile(r"#+(?: |$)|//|```")
# The header is looked for in this much of a text, and is compared with this many rows.
_TOP_CHARACTERS, _TOP_ROWS = 100_000, 30


def plain_text(
    source: Source, encoding: str | None, separator: str | None, named: Collection[str]
) -> Grid | None:
    """Return the grid of text that is our own file or a plain table, and otherwise None.

    `named` holds the titles that the user's options name, in lower case.
    """
    text, found_encoding = source.text(encoding)
    text, declared = without_declaration(text)
    stated = separator or declared
    for mark in [stated] if stated else SEPARATORS:
        try:
            lines = _lines_of_a_plain_table(source, text, mark, named)
        except InputError:
            # A stray quotation mark may be an error with this separator alone.
            continue
        how = f"{found_encoding} text with {SEPARATORS.get(mark, repr(mark))}"
        if grid := _plain_grid(source, lines, "line", how, named):
            is_guessed = not encoding and found_encoding == LAST_GUESS
            return replace(grid, separator=mark, guessed_encoding=is_guessed)
    return None


def grid_of_cells(
    source: Source, lines: list[Line], unit: str, how: str, named: Collection[str]
) -> Grid:
    """Return the grid of a sheet or a list of rows, which is plain if it starts with titles."""
    return _plain_grid(source, lines, unit, how, named) or cleaned(source, lines, unit, how)


def grid_with_titles(
    source: Source, lines: list[Line], unit: str, how: str, named: Collection[str]
) -> Grid:
    """Return the grid of a table that a program has handed over with its titles."""
    if not lines or _has_better_titles_below(lines, named):
        # The program took a file's heading for the titles, so the real ones must be found.
        return cleaned(source, lines, unit, how)
    kept = [lines[0], *(line for line in lines[1:] if not _is_a_bare_comment(line, 1))]
    return _with_header(grid_of(source, lines, kept, unit, how), lines[0])


def _lines_of_a_plain_table(
    source: Source, text: str, separator: str, named: Collection[str]
) -> list[Line]:
    """Split the text, if that gives titles over rows of one width. Otherwise return no lines."""
    top = text[:_TOP_CHARACTERS].rpartition("\n")[0]
    first_rows = trimmed(islice(_filled(rows_in(source, top, separator)), _TOP_ROWS), guards=True)
    if not first_rows:
        return []
    header = first_rows[_place_of_header(first_rows, named)].cells
    if not is_our_header(header) and not _are_titles(header, named):
        return []
    # Wide gaps suggest that single spaces lie within cells, as in the title "Planned N".
    if separator == " " and "  " in top:
        return []
    widths = set()

    def measured() -> Iterator[tuple[int, list[str]]]:
        for number, row in rows_in(source, text, separator):
            if any(row) and not _is_comment(row):
                widths.add(len(row))
            yield number, row

    lines = trimmed(measured(), guards=True)
    if is_our_header(header):
        return lines
    has_comments_on_rows = " # " in text and END_COMMENT.search(text) is not None
    is_surely_split = len(widths) == 1 or (_has_a_named_title(header, named) and separator != " ")
    return lines if is_surely_split and not has_comments_on_rows else []


def _place_of_header(lines: list[Line], named: Collection[str]) -> int:
    """The header is the first line with a title that the user has named, or else the first."""
    top = enumerate(lines[:_TOP_ROWS])
    return next((place for place, line in top if _has_a_named_title(line.cells, named)), 0)


def _has_a_named_title(cells: list[str], named: Collection[str]) -> bool:
    return len(cells) > 1 and any(cell.casefold() in named for cell in cells)


def _filled(rows: Iterable[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    return ((number, row) for number, row in rows if "".join(row).strip() and not _is_comment(row))


def _plain_grid(
    source: Source, lines: list[Line], unit: str, how: str, named: Collection[str]
) -> Grid | None:
    lines = without_rules(lines)
    kept = [line for line in lines if not _is_comment(line.cells)]
    if not kept:
        return None
    header, *rows = kept[_place_of_header(kept, named) :]
    if is_our_header(header.cells):
        below = (x for x in lines if x.number > header.number and not _is_a_bare_comment(x, 2))
        kept = [*kept[: kept.index(header) + 1], *below]
        return _with_header(grid_of(source, lines, kept, unit, how), header)
    # Where most rows start like comments, that is how their subjects are numbered.
    comments_below = sum(line.number > header.number for line in lines) - len(rows)
    if comments_below >= len(rows) or not _is_a_plain_table([header, *rows], named):
        return None
    has_hashes = any(line.cells[0].startswith("#") for line in rows)
    if has_hashes and not _may_name_subjects(header.cells[0]):
        return None
    return _with_header(grid_of(source, lines, kept, unit, how), header)


def _with_header(grid: Grid, header: Line) -> Grid:
    """Mark the header as known, and warn of the few rows that could have been commented out."""
    rows = [line for line in grid.lines if line.number > header.number]
    hashed = [line.number for line in rows if line.cells[0].startswith(("#", "//"))]
    findings = []
    if hashed and 2 * len(hashed) <= len(rows):
        findings.append(
            f"The start of {grid.unit} {in_ranges(hashed)} looks like a comment's, but was read as "
            "part of a subject's name. If such a row is not to be used, delete it."
        )
    return replace(grid, header_line=header.number, findings=tuple(findings))


def _is_a_plain_table(lines: list[Line], named: Collection[str]) -> bool:
    header = lines[0].cells
    if not _are_titles(header, named) or any(len(line.cells) > len(header) for line in lines):
        return False
    # A word that comes again in the rows is a label, such as the treatment "Diet".
    cells = {cell for line in lines[1:_TOP_ROWS] if line.cells != header for cell in line.cells}
    own_words = [title for title in header if title not in cells]
    return _are_titles(own_words, named) and not _has_better_titles_below(lines, named)


def _are_titles(cells: list[str], named: Collection[str]) -> bool:
    """Say whether the cells are distinct titles: two that we know, or one that the user named."""
    # R and pandas put no title over the names of the rows.
    are_distinct = len(set(cells)) == len(cells) > 1 and all(cells[1:])
    return are_distinct and (_has_a_named_title(cells, named) or _known_titles(cells) > 1)


def _has_better_titles_below(lines: list[Line], named: Collection[str]) -> bool:
    header, rows = lines[0].cells, (line.cells for line in lines[1:_TOP_ROWS])
    if _has_a_named_title(header, named):
        is_named_again = any(row != header and _has_a_named_title(row, named) for row in rows)
        return is_named_again and _known_titles(header) < 2
    # pandas calls a column "Unnamed: 2" if it has no title, as under a heading.
    lacks_titles = any(title.startswith("Unnamed: ") for title in header[1:])
    to_beat = max(_known_titles(header) - lacks_titles, 0)
    return any(_known_titles(row) > to_beat for row in rows if row != header)


def _known_titles(cells: list[str]) -> int:
    return sum(titles.are_telling([cell]) for cell in cells)


def _may_name_subjects(title: str) -> bool:
    has_another_role = titles.is_known(title) or titles.numbered(title) is not None
    return titles.has_role(title, "subject", "site") or not has_another_role


def _is_comment(cells: list[str]) -> bool:
    # A lone # is the title of a column of numbers.
    is_a_title = cells[0] == "#" and any(cells[1:])
    stands_alone = cells[0].startswith("#") and not any(cells[1:]) and not cells[0][1:2].isdecimal()
    return stands_alone or (_COMMENT.match(cells[0].lstrip()) is not None and not is_a_title)


def _is_a_bare_comment(line: Line, most_cells: int) -> bool:
    """A line with more cells is a row, since nobody comments rows out of such a table."""
    return _is_comment(line.cells) and sum(map(bool, line.cells)) <= most_cells
