"""The first rows of a user's table as they were read, so that a wrong reading is seen at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from designbuild.errors import as_flag, worded
from designbuild.phrases import listed

HEADING = "The first rows, as they were read"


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
            "options": in_flags(self.options),
        }

    def cells(self) -> list[list[str]]:
        """A header and the rows, with only the columns that the table has."""
        has_names = any(row.subject for row in self.rows)
        has_counts = any(row.subjects != 1 for row in self.rows)
        table = [["From", "Subject", "Sequence", "Subjects"]]
        table += [[x.place, x.subject or "", x.sequence, f"{x.subjects:,}"] for x in self.rows]
        is_shown = (True, has_names, True, has_counts)
        return [[x for x, shown in zip(row, is_shown, strict=True) if shown] for row in table]

    def facts(self, wording: Callable[[str], str]) -> list[tuple[str, str]]:
        """`wording` puts an interface's own names for the options."""
        facts = [("Not used", listed(self.unused_columns, 100))] if self.unused_columns else []
        facts += [("Skipped", text) for text in self.skipped_rows[:5]]
        return [*facts, ("Options", wording(self.options))]


def in_flags(text: str) -> str:
    return worded(text, as_flag)
