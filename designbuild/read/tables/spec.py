"""The description of how to read a table, and the question that is asked when it is in doubt."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from designbuild.errors import InputError

WIDE, TURNED, LONG, SEQUENCES = "wide", "periods-in-rows", "long", "sequences"
# Given in place of a column, this says that the table has no such column.
NONE = "none"
# The option that names the columns of each role.
OPTION_OF_ROLE = {
    "subject": "subject_column",
    "site": "site_column",
    "period": "period_column",
    "treatment": "treatment_column",
    "sequence": "sequence_column",
    "count": "count_column",
    "periods": "period_columns",
}
# Some options with their values, which would settle a question about a table.
Answer = dict[str, Any]


@dataclass(frozen=True)
class TableSpec:
    """How to read a table. Each field is the option of the same name, or None if it is not stated.

    Columns are named as a user names them: by title or by number, with commas between several.
    """

    layout: str | None = None
    header: bool | None = None
    skip_rows: str | None = None
    subject_column: str | None = None
    site_column: str | None = None
    period_column: str | None = None
    treatment_column: str | None = None
    sequence_column: str | None = None
    count_column: str | None = None
    period_columns: str | None = None
    # These three belong to the problem, but they also say how to understand the cells.
    treatments: tuple[str, ...] | None = None
    periods: int | None = None
    as_run: bool | None = None

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> TableSpec:
        return cls(**{field.name: options.get(field.name) for field in fields(cls)})

    def options(self) -> Answer:
        """The options that state this spec."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def with_options(self, options: Answer) -> TableSpec:
        return replace(self, **options)

    def allows(self, answer: Answer) -> bool:
        """Whether an answer adds something to this spec, and contradicts nothing in it."""
        stated = self.options()
        agrees = all(stated.get(name, value) == value for name, value in answer.items())
        return agrees and not answer.keys() <= stated.keys()

    def named_for(self, role: str) -> str | None:
        """What this spec says of the columns for a role, such as "subject"."""
        named = getattr(self, OPTION_OF_ROLE[role])
        return None if named is None else str(named)

    def titles(self) -> set[str]:
        """The titles by which this spec names columns, in lower case."""
        named = ((self.named_for(role) or "").split(",") for role in OPTION_OF_ROLE)
        parts = {part.strip().casefold() for parts in named for part in parts}
        return {part for part in parts if part[-1:].isalpha() and part != NONE}


class QuestionError(InputError):
    """A table with no one sure reading. Each of its answers is tried before it is advised."""

    def __init__(self, error: InputError, *answers: Answer) -> None:
        super().__init__(error.message)
        self.answers = answers
