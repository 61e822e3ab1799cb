"""What comes of following a spec, in every layout: a sequence for each row of the table."""

from dataclasses import dataclass, field

from designbuild.design import Row
from designbuild.read.grid import Line
from designbuild.read.tables import times, titles
from designbuild.read.tables.table import COUNT, Table
from designbuild.report.document import Remark
from designbuild.trial.allocation import ADDED, REPLACES, SPARE, Entry, in_design
from designbuild.validate import MAX_SUBJECTS

HOW_TO_COUNT = "Write a row for each sequence, with a column titled count."


@dataclass
class Rows:
    """Parallel lists, with an item for each subject or sequence of a table.

    Attributes
    ----------
    places
        Where in the table's body each one starts.
    names
        The subjects' names, or None if the table has no subject column.
    completed
        The number of periods up to each subject's last row, if the layout shows that.
    period_titles
        What the table calls its periods, in the order in which they were read.
    is_spelt_twice
        Whether a sequence column confirms the labels, so that odd ones are not questioned.
    was_split
        Whether the labels come from cutting strings such as ABC, without a list of treatments.
    """

    sequences: list[Row]
    places: list[int]
    names: list[str] | None
    counts: list[int]
    period_titles: list[str]
    completed: list[int] | None = None
    is_spelt_twice: bool = False
    was_split: bool = False
    findings: list[Remark] = field(default_factory=list)

    @property
    def are_visits(self) -> bool:
        """Whether the titles speak of days or visits, several of which may make one period."""
        heads = self.period_titles
        return any(map(times.says_time, heads)) and not titles.says_periods(heads[0])


def role_column(table: Table) -> int | None:
    """Our own lists mark spares and replacements under one of these titles, and so may a user's."""
    column = table.titled("role")
    return table.titled("status") if column is None else column


def roles_in(table: Table, places: list[int]) -> list[str]:
    """The role of each of these rows, as our lists spell it. Any other status is no role."""
    if (column := role_column(table)) is None:
        return [""] * len(places)
    cells = table.columns[column]
    spelt = {cell: _role(cell) for cell in set(cells)}
    return [spelt[cells[place]] for place in places]


def are_in_design(roles: list[str]) -> list[bool]:
    """Spares are no part of the design, and nor are replacements until an extension follows."""
    if not any(roles):
        return [True] * len(roles)
    entries = [Entry(str(place), (), role=role) for place, role in enumerate(roles)]
    counted = set(in_design(entries))
    return [entry in counted or not counted for entry in entries]


def counts_in(table: Table, lines: list[Line], columns: list[int]) -> list[int]:
    """Each line's number of subjects. Several columns, such as one for each site, are added up."""
    counts = [0 if columns else 1] * len(lines)
    for place, line in enumerate(lines if columns else ()):
        for cell in map(line.cell, columns):
            if (match := COUNT.fullmatch(cell)) is None:
                raise table.error(
                    f"has the count {cell[:20]!r}, which is not a whole number. {HOW_TO_COUNT} If "
                    "that column holds no counts, say `count_column=none`.",
                    line,
                )
            counts[place] += int(match[1].replace(",", "").replace(" ", ""))
    if columns and sum(counts) > MAX_SUBJECTS:
        raise table.error(f"it has {sum(counts):,} subjects; the limit is {MAX_SUBJECTS:,}.")
    for line in table.skipped if len(columns) == 1 and not table.is_turned else ():
        total = line.cell(columns[0])
        if "total" in line.cells[0].casefold() and total.isdecimal() and total != str(sum(counts)):
            raise table.error(f"has the total {total}, but the counts make {sum(counts)}.", line)
    return counts


def _role(cell: str) -> str:
    if cell.casefold().startswith(REPLACES):
        return REPLACES + cell[len(REPLACES) :]
    return cell.casefold() if cell.casefold() in (SPARE, ADDED) else ""
