"""The list of subjects with their sequences."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from designbuild.design import Design, Row
from designbuild.trial.stream import Stream


class Entry(NamedTuple):
    subject: str
    sequence: Row


@dataclass(frozen=True)
class Allocation:
    entries: tuple[Entry, ...]
    seed: str

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the canonical list: a line a subject, with tabs between its cells."""
        lines = ("\t".join((entry.subject, *entry.sequence)) + "\n" for entry in self.entries)
        return hashlib.sha256("".join(lines).encode()).hexdigest()


def randomise(design: Design, seed: str) -> Allocation:
    """Shuffle the subjects. Sorting first makes the list independent of how the design was kept."""
    rows = Stream(seed, "subjects").shuffled(sorted(design.rows))
    return Allocation(tuple(Entry(str(i), row) for i, row in enumerate(rows, start=1)), seed)
