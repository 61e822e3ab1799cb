"""The first rows of a user's table as they were read, so that a wrong reading is seen at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

from designbuild.errors import as_flag, worded
from designbuild.phrases import listed
from designbuild.report.document import Block, Cell, Command, Paragraph, Table, as_cell, facts


class PreviewRow(NamedTuple):
    """`place` is where the row starts in the file, such as "line 3"."""

    place: str
    subject: str | None
    sequence: str
    subjects: int


@dataclass(frozen=True)
class Preview:
    """The first rows, what was not used, and the options that would state this very reading."""

    rows: list[PreviewRow]
    unused_columns: list[str]
    skipped_rows: list[str]
    options: str

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": [row._asdict() for row in self.rows],
            "unused_columns": self.unused_columns,
            "skipped_rows": self.skipped_rows,
            "options": worded(self.options, as_flag),
        }

    def blocks(self) -> Iterator[Block]:
        """The table of rows has only the columns that the user's table has."""
        has_names = any(row.subject for row in self.rows)
        has_counts = any(row.subjects != 1 for row in self.rows)
        is_shown = (True, has_names, True, has_counts)
        header = list(compress(("From", "Subject", "Sequence", "Subjects"), is_shown))
        rows: list[tuple[Cell | str, ...]] = [
            (x.place, x.subject or "", x.sequence, as_cell(x.subjects)) for x in self.rows
        ]
        yield Paragraph("The first rows, as they were read:")
        yield Table(header, [list(compress(row, is_shown)) for row in rows], text_columns=3)
        unused = [("Not used", listed(self.unused_columns, 100))] if self.unused_columns else []
        yield facts([*unused, *(("Skipped", text) for text in self.skipped_rows[:5])])
        yield Paragraph("These options state this very reading:")
        yield Command(self.options)
