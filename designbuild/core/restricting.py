"""Gathers the builder's rules for a problem, and adapts them to a trial that is under way."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from designbuild.arrays import Bools, Floats, Ints
from designbuild.design import Design, Row
from designbuild.problem import Problem
from designbuild.problem.restrictions import on_design
from designbuild.problem.restrictions.allowed import rules_of
from designbuild.problem.restrictions.design_rules import DesignRules, Quotas
from designbuild.problem.restrictions.sequence_rules import SequenceRule, SequenceRules


@dataclass(frozen=True)
class Given:
    """The rows of a trial under way, with the periods that each completed, and how many to add."""

    rows: tuple[Row, ...]
    completed: tuple[int, ...]
    added: int

    @classmethod
    def of(cls, design: Design) -> Given | None:
        kept, completed = design.kept, design.completed or (design.periods,) * design.n
        return cls(design.rows[:kept], completed[:kept], design.n - kept) if kept else None

    @cached_property
    def counts(self) -> Counter[tuple[Row, int]]:
        return Counter(zip(self.rows, self.completed, strict=True))

    def extended(self, added: Design) -> Design:
        completed = self.completed + (added.periods,) * added.n
        return Design(added.treatments, self.rows + added.rows, completed, len(self.rows))


@dataclass(frozen=True)
class _OneOf(SequenceRule):
    """Only these sequences are allowed."""

    t: int
    rows: tuple[tuple[int, ...], ...]

    def allows(self, sequences: Ints) -> Bools:
        length = sequences.shape[-1]
        own, given = (
            np.ascontiguousarray(x, dtype=np.int8).view(f"V{length}")[..., 0]
            for x in (np.array(self.rows)[:, :length], sequences)
        )
        return np.isin(given, own)

    def signatures(self) -> list[Floats]:
        return [np.diag(np.arange(self.t)).astype(float)]


def ignored_by_bound(problem: Problem, extending: bool = False) -> list[str]:
    """Name the problem's restrictions on the whole design, which the bound leaves out.

    Added subjects must have the given sequences but not evenly, which makes that a rule on each.
    """
    return [name for name in on_design(problem) if not (extending and name == "sequences")]


def unrestricted(problem: Problem, extending: bool = False) -> Problem:
    """Return the problem that the bound is for."""
    return problem.without(*ignored_by_bound(problem, extending))


def sequence_rules(problem: Problem, given: Given | None) -> SequenceRules:
    rules = rules_of(problem)
    if problem.sequences and given:
        one_of = _OneOf(problem.t, tuple(map(problem.numbers_of, problem.sequences)))
        return replace(rules, rules=(*rules.rules, one_of))
    return rules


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
    stated = [x.signature(problem) for x in on_design(problem).values() if x.signature]
    stated += [range(problem.t)] if given else []
    return [np.diag(np.array(numbers, dtype=float)) for numbers in stated]


def _quotas(problem: Problem, given: Given | None) -> Quotas | None:
    """Join the restrictions' quotas, less what the rows that exist already have used up."""
    parts = [x.quotas(problem) for x in on_design(problem).values() if x.quotas]
    if not parts:
        return None
    whole = Quotas(np.dstack([x.cells for x in parts]), np.hstack([x.shares for x in parts]))
    if given is None:
        return whole
    spent = whole.of(np.array(list(map(problem.numbers_of, given.rows)))).sum(axis=0)
    return Quotas(
        whole.cells, (whole.shares * (len(given.rows) + given.added) - spent) / given.added
    )
