"""What a user may say about a file, and what comes of reading it."""

from dataclasses import dataclass, field
from typing import Any

from designbuild.errors import InputError
from designbuild.read.grid import Grid, Line
from designbuild.read.options import ReadOptions
from designbuild.trial.allocation import Entry

# Given for a column's name, says that the file has no such column.
NO_COLUMN = "none"
TURNED = "periods-in-rows"
# Options that would settle a question: some of ReadOptions, `treatments` or `periods`.
Way = dict[str, Any]


class QuestionError(InputError):
    """A file with no one sure reading. `read.advice` tries its ways out before any is advised."""

    def __init__(self, error: InputError, *ways: Way) -> None:
        super().__init__(error.message)
        self.ways = ways


@dataclass
class Reading:
    """One reading of a grid. `labels` and `periods` are what the user stated, if anything.

    `how` gathers what the user is told about the reading, and `findings` what is amiss in the file.
    """

    grid: Grid
    options: ReadOptions
    labels: tuple[str, ...] | None = None
    periods: int | None = None
    how: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    # Whether odd labels are meant: a second column spells them, or a program gave them.
    confirmed: bool = False
    # Whether we guessed where one label ends and the next begins.
    split: bool = False
    # Whether nothing but custom says that a row is a subject.
    may_be_turned: bool = False
    # Whether the rows have a title that we do not know, which may mean "period".
    unknown_corner: bool = False
    # Whether a period may be lacking, since only the observed cells are wanted.
    as_run: bool = False
    # Whether spares and replacements are read too; and whether any were left out.
    with_reserves: bool = False
    has_reserves: bool = False
    # The people in the file, with the cells of some further columns by their titles.
    people: list[Entry] = field(default_factory=list)
    unassigned: list[Entry] = field(default_factory=list)
    stated_completed: dict[str, str] = field(default_factory=dict)
    # For each subject, where the file tells: a name, and the number of periods completed.
    names: list[str] | None = None
    completed: list[int] | None = None
    # For each option of the problem that the file seems to call for, a finding that says so.
    suggested: dict[str, str] = field(default_factory=dict)

    @property
    def layout(self) -> str | None:
        return self.options.get("layout")

    @property
    def knows_labels(self) -> bool:
        return bool(self.labels or self.confirmed)

    def ask(self, message: str, *ways: Way, line: Line | None = None) -> QuestionError:
        return QuestionError(self.grid.error(message, line), *ways)

    def assume(self, what: str) -> None:
        self.findings.append(f"It was assumed that {what}")


def has_sessions(count: int) -> str:
    return f"It has {count} sessions. If nothing carries over a break, say --sessions {count}."
