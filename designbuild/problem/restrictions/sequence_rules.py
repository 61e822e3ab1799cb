"""Rules on one sequence. The verifier checks them again in its own way, from the bare table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from designbuild.arrays import Bools, Floats, Ints


class SequenceRule(Protocol):
    """Equal rules compare equal, so that problems can share their lists of sequences."""

    def __hash__(self) -> int: ...

    def allows(self, sequences: Ints) -> Bools:
        """Along the last axis. Given only the first periods: whether they might be completed."""
        ...

    def signature(self) -> Floats | None:
        """A t × t matrix that a relabelling must keep for the rule to stay the same, if any."""
        ...


def allowed_by(rules: tuple[SequenceRule, ...], sequences: Ints) -> Bools:
    fit = np.ones(sequences.shape[:-1], dtype=bool)
    for rule in rules:
        fit &= rule.allows(sequences)
    return fit


@dataclass(frozen=True)
class EvenUse:
    """Each treatment as equally often as can be, in so many `periods` from `start` on."""

    t: int
    periods: int
    start: int = 0

    def allows(self, sequences: Ints) -> Bools:
        ordered = np.sort(sequences[..., self.start : self.start + self.periods], axis=-1)
        most, length = -(-self.periods // self.t), ordered.shape[-1]
        none_over = (ordered[..., most:] != ordered[..., :-most]).all(axis=-1)
        # With none used more than `most` times, only so many may be used exactly that often.
        full = (ordered[..., most - 1 :] == ordered[..., : max(length - most + 1, 0)]).sum(axis=-1)
        return none_over & (full <= self.periods - self.t * (most - 1))

    def signature(self) -> None:
        return None


@dataclass(frozen=True)
class SetUses:
    """Treatment a exactly `uses[a]` times."""

    uses: tuple[int, ...]

    def allows(self, sequences: Ints) -> Bools:
        counts = (sequences[..., None] == np.arange(len(self.uses))).sum(axis=-2)
        return np.asarray((counts <= self.uses).all(axis=-1))

    def signature(self) -> Floats:
        return np.diag(self.uses).astype(float)


@dataclass(frozen=True)
class NoSuccession:
    """In none of the `pairs` is the first followed directly by the second.

    With `wraps_at`, the last of so many periods also comes before the first.
    """

    t: int
    pairs: tuple[tuple[int, ...], ...]
    wraps_at: int | None = None

    @cached_property
    def _barred(self) -> Bools:
        return np.array([[(a, b) in self.pairs for b in range(self.t)] for a in range(self.t)])

    def allows(self, sequences: Ints) -> Bools:
        if sequences.shape[-1] == self.wraps_at:
            sequences = np.concatenate([sequences[..., -1:], sequences], axis=-1)
        return np.asarray(~self._barred[sequences[..., :-1], sequences[..., 1:]].any(axis=-1))

    def signature(self) -> Floats:
        return self._barred.astype(float)


@dataclass(frozen=True)
class OneOf:
    """Only these sequences."""

    t: int
    rows: tuple[tuple[int, ...], ...]

    def allows(self, sequences: Ints) -> Bools:
        length = sequences.shape[-1]
        own, given = (
            np.ascontiguousarray(x, dtype=np.int8).view(f"V{length}")[..., 0]
            for x in (np.array(self.rows)[:, :length], sequences)
        )
        return np.isin(given, own)

    def signature(self) -> Floats:
        return np.diag(np.arange(self.t)).astype(float)
