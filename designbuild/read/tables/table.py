"""A grid's cells as a header and columns, once a spec has said which rows belong to the table."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from designbuild import validate
from designbuild.errors import InputError
from designbuild.phrases import listed
from designbuild.read.grid import Grid, Line
from designbuild.read.list_marks import is_marked, with_ids_apart
from designbuild.read.tables import titles
from designbuild.read.tables.spec import NONE, OPTION_OF_ROLE, Answer, QuestionError, TableSpec

# A number of subjects: 12, 1,200, 12.0, x12 or (n=12).
COUNT = re.compile(
    r"[x×(]?(?:[nN] ?= ?)?(\d{1,9}|[1-9]\d{0,2}(?:[, ]\d{3}){1,2})(?:[.,]0{1,2})?(?:[eE]\+?00?)?\)?"
)
# This many rows stand for the whole table, where a rule need not see them all.
SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class Table:
    """A header, which is empty if the table has none, and the rows under it.

    Attributes
    ----------
    skipped
        The lines of the file that are no part of the table, such as titles and footers.
    allows_short_rows
        Whether subjects may lack periods, so that the longest row sets the table's width.
    is_turned
        Whether each row here is a column of the file, which has its periods in rows.
    left_out
        The names of the file's columns that are not in this table at all.
    """

    grid: Grid
    header: list[str]
    body: list[Line]
    skipped: Sequence[Line] = ()
    allows_short_rows: bool = False
    is_turned: bool = False
    left_out: Sequence[str] = ()

    @property
    def unit(self) -> str:
        """What the user calls one of this table's rows: a line, a row or a column."""
        return "column" if self.is_turned else self.grid.unit

    @cached_property
    def width(self) -> int:
        longest = max(len(line.cells) for line in self.body) if self.allows_short_rows else 0
        return len(self.header) or longest or usual_width(self.body)

    @cached_property
    def columns(self) -> list[list[str]]:
        """Short rows are filled with empty cells, and a long row is an error."""
        for line in self.body:
            if len(line.cells) > self.width:
                raise self.error(
                    f"has {len(line.cells)} cells, but the table has {self.width} columns. Mend "
                    "it: remove what stands beside the table, or put quotation marks around a cell "
                    "that holds the separator.",
                    line,
                )
        return [[line.cell(k) for line in self.body] for k in range(self.width)]

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        return [column for column in range(self.width) if any(self.columns[column])]

    @property
    def first(self) -> int:
        """Under a title in the margin, a table may start with empty columns."""
        return self.filled[0]

    def title(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def name(self, *columns: int) -> str:
        """What a message calls these columns."""
        return listed(repr(self.title(c)) if self.title(c) else f"column {c + 1}" for c in columns)

    def titled(self, title: str) -> int | None:
        """The column with exactly this title, in any case."""
        return next((c for c, own in enumerate(self.header) if own.casefold() == title), None)

    def columns_for(self, spec: TableSpec, role: str) -> list[int] | None:
        """The columns that a spec names for a role; or None if it says nothing of that role."""
        if (named := spec.named_for(role)) is None:
            return None
        if named.strip().casefold() == NONE:
            return []
        is_one_title = self.titled(named.strip().casefold()) is not None
        option = f"`{OPTION_OF_ROLE[role]}`"
        columns = [self.find(x, option) for x in ([named] if is_one_title else named.split(","))]
        if len(set(columns)) < len(columns):
            raise self.error(f"{option} names a column twice.")
        if role == "sequence" and len(columns) > 1:
            raise self.error(f"{option} must name just one column.")
        return columns

    def answer(self, **roles: Iterable[int] | int | None) -> Answer:
        """The options that give columns these roles, as in `answer(count=None, periods=[1, 2])`."""
        # Where some titles are numbers, "c2" tells the second column from the one titled 2.
        prefix = "c" if any(map(str.isdecimal, self.header)) else ""
        options = {}
        for role, given in roles.items():
            columns = [given] if isinstance(given, int) else given or ()
            names = (f"{prefix}{column + self._first_number}" for column in columns)
            options[OPTION_OF_ROLE[role]] = ",".join(names) or NONE
        return options

    def filled_down(self, column: int) -> list[str]:
        """The column's cells, where an empty cell continues the one above, as merged cells do."""
        above = ""
        return [above := cell or above for cell in self.columns[column]]

    def keeping(self, wanted: Iterable[bool]) -> Table:
        """This table with only the wanted rows."""
        body = [line for line, keep in zip(self.body, wanted, strict=True) if keep]
        return self if len(body) == len(self.body) else replace(self, body=body)

    def error(self, message: str, line: Line | None = None) -> InputError:
        return self.grid.source.error(f"{self.unit} {line.number} {message}" if line else message)

    def question(self, message: str, *answers: Answer, line: Line | None = None) -> QuestionError:
        return QuestionError(self.error(message, line), *answers)

    @property
    def _first_number(self) -> int:
        """A turned table starts with the subjects' names, which are none of the file's rows."""
        return 0 if self.is_turned else 1

    def find(self, wanted: str, option: str) -> int:
        """The column that a user means by a title or a number, in giving this option."""
        key = wanted.strip().casefold()
        if key and (alike := [c for c, own in enumerate(self.header) if own.casefold() == key]):
            alike = [c for c in alike if self.header[c] == wanted.strip()] or alike
            if any(self.columns[c] != self.columns[alike[0]] for c in alike[1:]):
                numbers = [c + self._first_number for c in alike]
                raise self.error(
                    f"{option}: columns {listed(numbers)} are each titled {wanted!r}. Rename one, "
                    f"or give its number, as in c{numbers[-1]}."
                )
            return alike[0]
        if number := re.fullmatch(r"c?([0-9]{1,9})", key):
            column = int(number[1]) - self._first_number
            if 0 <= column < self.width:
                return column
        others = ", ".join(self.header[:40]) or f"1 to {self.width}"
        fault = f"{option}: there is no column {wanted!r}."
        error = self.error(f"{fault} The columns are {others}.")
        # If the file has no header, what was taken for one is a subject's row.
        is_a_header = self.grid.lines[0].cells == self.header and titles.are_telling(self.header)
        raise error if is_a_header else error.unblinding(self.error(fault).message)


def table_in(grid: Grid, spec: TableSpec) -> Table:
    """The table that a spec's `skip_rows` and `header` mark out."""
    key = (spec.skip_rows, spec.header, spec.as_run)
    if key not in grid.tables:
        grid.tables[key] = _table_in(grid, spec)
    return grid.tables[key]


def rows_to_skip(spec: TableSpec) -> set[int]:
    if spec.skip_rows is None or str(spec.skip_rows).strip().casefold() == NONE:
        return set()
    return set(validate.whole_numbers("`skip_rows`", spec.skip_rows, 0, validate.MAX_SHEET_ROWS))


def without_side_notes(width: int, body: list[Line]) -> list[Line]:
    """Cells beyond an empty column, with no title over them, are no part of the table."""
    beyond = [line.cells[width:] for line in body if len(line.cells) > width]
    inside = {cell for line in body[:SAMPLE] for cell in line.cells[:width] if cell.isalpha()}
    is_a_second_table = any(len(inside.intersection(cells)) > 1 for cells in beyond)
    if not beyond or is_a_second_table or any(cells[0] for cells in beyond):
        return body
    return [Line(number, cells[:width]) for number, cells in body if any(cells[:width])]


def usual_width(lines: Iterable[Line]) -> int:
    widths = Counter(len(line.cells) for line in lines)
    return max(widths, key=lambda width: (widths[width], width))


def holds_counts(cells: Sequence[str]) -> bool:
    """Whether a column is one of whole numbers. A few cells may be empty or mistyped."""
    return 2 * sum(COUNT.fullmatch(cell) is not None for cell in cells) >= len(cells)


def distinct(*columns: Sequence[Hashable]) -> int:
    """How many different rows these columns hold between them."""
    return len(set(columns[0] if len(columns) == 1 else zip(*columns, strict=True)))


def _table_in(grid: Grid, spec: TableSpec) -> Table:
    numbers = rows_to_skip(spec)
    skipped = [line for line in grid.lines if line.number in numbers]
    lines = [line for line in grid.lines if line.number not in numbers]
    header, body, left_out = list[str](), lines, []
    if spec.header and lines:
        header, body = lines[0].cells, lines[1:]
        if titles.are_telling(header):
            # A printed list repeats its header on each page.
            body = [line for line in body if line.cells != header]
        if (inside := without_side_notes(len(header), body)) is not body:
            body, left_out = inside, [f"the notes beyond column {len(header)}"]
    if not body:
        raise grid.error("there is a header, but no rows under it.")
    header, body = _aligned(grid, header, body)
    return Table(grid, header, body, skipped, bool(spec.as_run), left_out=left_out)


def _aligned(grid: Grid, header: list[str], body: list[Line]) -> tuple[list[str], list[Line]]:
    """Line the header up with the rows, and give ids such as the 1 of "1: red" a column."""
    widths = {len(line.cells) for line in body}
    if header and len(header) > max(widths) and grid.is_split_at_spaces:
        # Spaces have split titles such as "Period 1".
        header = re.findall(r"[^\W\d]\S* \d+(?!\S)|\S+", " ".join(header))
    if header and widths == {len(header) + 1}:
        # R writes no title over its row names.
        first, second = ({line.cells[k] for line in body} for k in (0, 1))
        starts_with_ids = titles.has_role(header[0], "subject")
        lacks_last_title = starts_with_ids and any(line.cells[-1] in second for line in body)
        has_row_names = len(first) == len(body) and not lacks_last_title
        return ["", *header] if has_row_names else header, body
    if header and grid.is_a_sheet:
        header = header + [""] * (max(widths) - len(header))
    has_id_title = header and not (is_marked(header[0]) or titles.numbered(header[0]))
    names_periods = titles.says_periods(body[0].cells[0].split(":")[-1])
    if has_id_title or names_periods or grid.is_from_a_program:
        return header, body
    return with_ids_apart(header, body)
