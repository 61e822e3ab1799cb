"""Rules on one sequence. The verifier checks them again in its own way, from the bare table."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from designbuild.arrays import Bools, Floats, Ints


class SequenceRule(Protocol):
    def allows(self, sequences: Ints) -> Bools:
        """Along the last axis. Given only the first periods: whether they might be completed."""
        ...

    def signature(self) -> Floats | None:
        """A t × t matrix that a relabelling must keep for the rule to stay the same, if any."""
        ...


@dataclass(frozen=True)
class EvenUse:
    """Each treatment as equally often as the periods allow."""

    t: int
    periods: int

    def allows(self, sequences: Ints) -> Bools:
        most, length = -(-self.periods // self.t), sequences.shape[-1]
        ordered = np.sort(sequences, axis=-1)
        none_over = (ordered[..., most:] != ordered[..., :-most]).all(axis=-1)
        if length < self.periods:
            return none_over
        # With none used more than `most` times, this many must be used exactly that often.
        full = (ordered[..., most - 1 :] == ordered[..., : length - most + 1]).sum(axis=-1)
        return none_over & (full == length - self.t * (most - 1))

    def signature(self) -> None:
        return None


@dataclass(frozen=True, eq=False)
class NoSuccession:
    """`barred[a, b]`: whether a may not be followed directly by b."""

    barred: Bools

    def allows(self, sequences: Ints) -> Bools:
        return np.asarray(~self.barred[sequences[..., :-1], sequences[..., 1:]].any(axis=-1))

    def signature(self) -> Floats:
        return self.barred.astype(float)
