"""An exact design: a table of treatments with a row for each subject."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np

from designbuild import validate
from designbuild.arrays import Bools, Ints
from designbuild.errors import InputError

Row = tuple[str, ...]
# In a trial as it was run, a period in which a subject was not observed.
UNOBSERVED = ""


@dataclass(frozen=True)
class Design(Sequence[Row]):
    """`design[u][k]` is the label of the treatment that subject u gets in period k.

    Attributes
    ----------
    completed
        For a trial under way, each subject's number of periods. A row has "" for a period whose
        treatment is not known.
    kept
        For an extended trial, how many of the first rows were there before the last extension.
    """

    treatments: tuple[str, ...]
    rows: tuple[Row, ...]
    completed: tuple[int, ...] | None = None
    kept: int = 0

    def __post_init__(self) -> None:
        given, rows = tuple(self.treatments), tuple(map(tuple, self.rows))
        labels = validate.labels(given)
        if labels != given:
            tidied = dict(zip(given, labels, strict=True))
            rows = tuple(tuple(tidied.get(label, label) for label in row) for row in rows)
        object.__setattr__(self, "treatments", labels)
        object.__setattr__(self, "rows", rows)
        validate.whole_number("The number of subjects", self.n, 1, validate.MAX_SUBJECTS)
        validate.whole_number("The number of periods", self.periods, 2, validate.MAX_PERIODS)
        validate.whole_number("The number of subjects kept", self.kept, 0, self.n - 1)
        known = set(self.treatments)
        if self.completed is not None:
            if not isinstance(self.completed, list | tuple) or len(self.completed) != self.n:
                raise InputError("There must be a number of periods completed for each subject.")
            done = (
                validate.whole_number("A number of periods completed", k, 0, self.periods)
                for k in self.completed
            )
            object.__setattr__(self, "completed", tuple(done))
            known |= set() if self.kept else {UNOBSERVED}
        for row in self.sequences:
            if len(row) != self.periods:
                raise InputError("Every subject of a design must have the same number of periods.")
            if not known.issuperset(row):
                stranger = next(label for label in row if label not in known)
                raise InputError(
                    f"The design uses {stranger!r}, which is not among the treatments "
                    f"{', '.join(self.treatments)}."
                )

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def periods(self) -> int:
        return len(self.rows[0])

    @cached_property
    def table(self) -> Ints:
        """The n × p array of positions in `treatments`, or −1 for none; read-only."""
        number = {label: index for index, label in enumerate((UNOBSERVED, *self.treatments), -1)}
        coded = {row: [number[label] for label in row] for row in self.sequences}
        table = np.array([coded[row] for row in self.rows], dtype=np.int64)
        table.flags.writeable = False
        return table

    @property
    def is_as_run(self) -> bool:
        return self.completed is not None and not self.kept

    @cached_property
    def observed(self) -> Bools:
        """The n × p cells that give a response."""
        lengths = np.array(self.completed or [self.periods])[:, None]
        return (self.table >= 0) & (np.arange(self.periods) < lengths)

    @property
    def sequences(self) -> dict[Row, int]:
        """Each distinct sequence with its number of subjects, in order of first use."""
        return dict(Counter(self.rows))

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Row, ...]: ...
    def __getitem__(self, index: int | slice) -> Row | tuple[Row, ...]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"Design(n={self.n}, periods={self.periods}, treatments={self.treatments})"


def design_from_table(table: Ints, treatments: tuple[str, ...]) -> Design:
    """From treatment numbers that count from 0."""
    return Design(treatments, np.array(treatments, dtype=object)[table].tolist())


def combination(levels: Iterable[str]) -> str:
    """The label of a treatment that is one level of each of several factors."""
    return "_".join(levels)


def sequence_separator(treatments: Iterable[str]) -> str:
    """What joins labels into a sequence's name: a mark that no label holds, where one exists."""
    used = "".join(treatments)
    # A dash before "5 mg" would read as a minus sign.
    marks = ("-", " / ", " > ", " | ")[" " in used :]
    return next((mark for mark in marks if mark.strip() not in used), " → ")


def block_name(sequence: Sequence[object]) -> str:
    """The symmetric block of a sequence: B, A, A is "122". Past 9, dashes part the numbers."""
    first_seen: dict[object, int] = {}
    numbers = [
        "." if label == UNOBSERVED else first_seen.setdefault(label, len(first_seen) + 1)
        for label in sequence
    ]
    return ("-" if len(first_seen) > 9 else "").join(map(str, numbers))
