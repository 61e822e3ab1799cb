"""The restrictions on how often a subject gets each treatment."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from designbuild.arrays import Bools, Floats, Ints
from designbuild.design import UNOBSERVED, Row
from designbuild.problem.restrictions.declaration import OnSequence
from designbuild.problem.restrictions.sequence_rules import UNLIMITED, SequenceRule, uses_in

if TYPE_CHECKING:
    from designbuild.problem import Problem


@dataclass(frozen=True)
class EvenUse(SequenceRule):
    """Each treatment comes as equally often as possible, in so many `periods` from `start` on."""

    t: int
    periods: int
    start: int = 0

    def allows(self, sequences: Ints) -> Bools:
        ordered = np.sort(self._own_part(sequences), axis=-1)
        most, length = -(-self.periods // self.t), ordered.shape[-1]
        none_over = (ordered[..., most:] != ordered[..., :-most]).all(axis=-1)
        # With none used more than `most` times, only so many may be used exactly that often.
        full = (ordered[..., most - 1 :] == ordered[..., : max(length - most + 1, 0)]).sum(axis=-1)
        return none_over & (full <= self.periods - self.t * (most - 1))

    def signatures(self) -> list[Floats]:
        return []

    def memory(self, beginnings: Ints) -> Ints:
        is_under_way = self.start < beginnings.shape[-1] < self.start + self.periods
        return uses_in(self._own_part(beginnings), self.t) if is_under_way else beginnings[:, :0]

    def further_uses(self, beginnings: Ints, left: int) -> tuple[Ints | int, Ints | int]:
        done, end = beginnings.shape[-1], self.start + self.periods
        if not self.start <= done < end:
            return 0, UNLIMITED
        uses = uses_in(self._own_part(beginnings), self.t)
        least, most = self.periods // self.t, -(-self.periods // self.t)
        return least - uses, most - uses if done + left == end else UNLIMITED

    def _own_part(self, sequences: Ints) -> Ints:
        return sequences[..., self.start : self.start + self.periods]


@dataclass(frozen=True)
class SetUses(SequenceRule):
    """Treatment a comes exactly `uses[a]` times."""

    uses: tuple[int, ...]

    def allows(self, sequences: Ints) -> Bools:
        counts = (sequences[..., None] == np.arange(len(self.uses))).sum(axis=-2)
        return np.asarray((counts <= self.uses).all(axis=-1))

    def signatures(self) -> list[Floats]:
        return [np.diag(self.uses).astype(float)]

    def memory(self, beginnings: Ints) -> Ints:
        return uses_in(beginnings, len(self.uses))

    def further_uses(self, beginnings: Ints, left: int) -> tuple[Ints, Ints]:
        lacking = np.subtract(self.uses, self.memory(beginnings))
        return lacking, lacking


def _even_in_parts(problem: Problem, parts: int) -> list[SequenceRule]:
    length = problem.periods // parts
    return [EvenUse(problem.t, length, start) for start in range(0, problem.periods, length)]


def even_in_each_session(problem: Problem) -> list[SequenceRule]:
    """The builder's rules for `no_repeats`."""
    whole_and_sessions = _even_in_parts(problem, 1) + _even_in_parts(problem, problem.sessions)
    return list(dict.fromkeys(whole_and_sessions))


def _is_even_in_parts(problem: Problem, row: Row, parts: int) -> bool:
    """The verifier's check. A period that was not observed could have had any treatment."""
    length = len(row) // parts
    least, extra = divmod(length, problem.t)
    for start in range(0, len(row), length):
        part = row[start : start + length]
        counts = [part.count(label) for label in set(part) - {UNOBSERVED}]
        if max(counts, default=0) > least + 1 or counts.count(least + 1) > extra:
            return False
    return True


def has_no_repeats(problem: Problem, row: Row) -> bool:
    """Whether no treatment comes more often than it must, in a session or in all."""
    return all(_is_even_in_parts(problem, row, parts) for parts in {1, problem.sessions})


def _no_repeats_in_words(problem: Problem) -> str:
    if problem.periods <= problem.t:
        return "nobody gets a treatment twice"
    where = ", in each session and in all" if problem.sessions > 1 else ""
    return f"each subject gets the treatments as equally often as possible{where}"


def counts_in_words(problem: Problem, counts: tuple[int, ...] | None) -> str:
    pairs = zip(problem.treatments, counts or (), strict=True)
    return ", ".join(f"{label} × {count:,}" for label, count in pairs)


def _cycles_in_words(problem: Problem) -> str:
    cycles = problem.cycles or 1
    return (
        f"each of the {cycles} cycles of {problem.periods // cycles} periods has the treatments as "
        "equally often as possible"
    )


ON_USES = {
    "no_repeats": OnSequence(
        rules=even_in_each_session,
        is_obeyed_by=has_no_repeats,
        words=_no_repeats_in_words,
        example={"no_repeats": True},
        suits_symmetry=True,
    ),
    "per_subject": OnSequence(
        rules=lambda problem: [SetUses(problem.per_subject or ())],
        is_obeyed_by=lambda problem, row: (
            tuple(map(row.count, problem.treatments)) == problem.per_subject
        ),
        words=lambda problem: f"each subject gets {counts_in_words(problem, problem.per_subject)}",
        example={"per_subject": [2, 1, 1, 0]},
        suits_symmetry=True,
    ),
    "cycles": OnSequence(
        rules=lambda problem: _even_in_parts(problem, problem.cycles or 1),
        is_obeyed_by=lambda problem, row: _is_even_in_parts(problem, row, problem.cycles or 1),
        words=_cycles_in_words,
        example={"cycles": 2},
        suits_symmetry=True,
    ),
}
