"""The part of compiling that turns a problem's restrictions into rules."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from designbuild.arrays import Floats
from designbuild.design import Design, Row
from designbuild.problem import Problem
from designbuild.problem.restrictions.design_rules import DesignRules, Quotas
from designbuild.problem.restrictions.sequence_rules import (
    EvenUse,
    NoSuccession,
    OneOf,
    SequenceRule,
    SetUses,
)

# The rules on a whole design. The bound ignores them, and so shows what they cost.
_DESIGN_OPTIONS = ("sequences", "max_sequences", "balanced_periods", "replications")


@dataclass(frozen=True)
class Given:
    """The rows of a trial under way, with the periods that each completed, and how many to add."""

    rows: tuple[Row, ...]
    completed: tuple[int, ...]
    added: int

    @classmethod
    def of(cls, design: Design) -> "Given | None":
        kept, completed = design.kept, design.completed or (design.periods,) * design.n
        return cls(design.rows[:kept], completed[:kept], design.n - kept) if kept else None

    @cached_property
    def counts(self) -> Counter[tuple[Row, int]]:
        return Counter(zip(self.rows, self.completed, strict=True))

    def extended(self, added: Design) -> Design:
        completed = self.completed + (added.periods,) * added.n
        return Design(added.treatments, self.rows + added.rows, completed, len(self.rows))


def ignored_by_bound(problem: Problem, extending: bool = False) -> list[str]:
    """Added subjects must have the given sequences, but not evenly: that is a rule on each."""
    names = _DESIGN_OPTIONS[1:] if extending else _DESIGN_OPTIONS
    return [name for name in names if name in problem.in_use]


def unrestricted(problem: Problem, extending: bool = False) -> Problem:
    return problem.without(*ignored_by_bound(problem, extending))


def sequence_rules(problem: Problem, given: Given | None) -> tuple[SequenceRule, ...]:
    t, periods, rules = problem.t, problem.periods, list[SequenceRule]()
    if problem.no_repeats:
        run = periods // problem.sessions
        rules += dict.fromkeys(
            [EvenUse(t, periods), *(EvenUse(t, run, k) for k in range(0, periods, run))]
        )
    if problem.per_subject:
        rules.append(SetUses(problem.per_subject))
    if problem.forbid:
        pairs = tuple(map(problem.numbers_of, problem.forbid))
        rules.append(NoSuccession(t, pairs, periods if problem.circular else None))
    if problem.sequences and given:
        rules.append(OneOf(t, tuple(map(problem.numbers_of, problem.sequences))))
    return tuple(rules)


def design_rules(problem: Problem, given: Given | None) -> DesignRules | None:
    if not ignored_by_bound(problem, given is not None):
        return None
    listed = problem.sequences and not given
    return DesignRules(
        _quotas(problem, given),
        np.array(list(map(problem.numbers_of, problem.sequences or ()))) if listed else None,
        problem.max_sequences,
        frozenset(map(problem.numbers_of, set(given.rows if given else ()))),
    )


def design_signatures(problem: Problem, given: Given | None) -> list[Floats]:
    """Return the matrices that a relabelling must preserve, for the rules on a whole design.

    If the sequences are given, or some rows exist already, assume that no relabelling preserves the
    problem.
    """
    numbers = range(problem.t) if given or problem.sequences else problem.replications
    return [np.diag(np.array(numbers, dtype=float))] if numbers else []


def _quotas(problem: Problem, given: Given | None) -> Quotas | None:
    t, periods, parts = problem.t, problem.periods, []
    if problem.balanced_periods:
        parts.append((np.eye(periods * t).reshape(periods, t, -1), np.full(periods * t, 1 / t)))
    if wanted := problem.replications:
        parts.append(
            (np.tile(np.eye(t), (periods, 1, 1)), periods * np.divide(wanted, sum(wanted)))
        )
    if not parts:
        return None
    whole = Quotas(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))
    if given is None:
        return whole
    spent = whole.of(np.array(list(map(problem.numbers_of, given.rows)))).sum(axis=0)
    return Quotas(
        whole.cells, (whole.shares * (len(given.rows) + given.added) - spent) / given.added
    )
