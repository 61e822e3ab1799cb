"""The sequences that a problem allows."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from designbuild.design import Row
from designbuild.errors import InputError
from designbuild.phrases import listed
from designbuild.problem.restrictions import on_sequence
from designbuild.problem.restrictions.on_uses import even_in_each_session
from designbuild.problem.restrictions.sequence_rules import SequenceRules
from designbuild.problem.values import MOST_GIVEN_SEQUENCES

if TYPE_CHECKING:
    from designbuild.problem import Problem

# Beginnings that lead nowhere can outnumber the sequences this many times.
_DEAD_ENDS = 20


def rules_of(problem: Problem, names: Iterable[str] | None = None) -> SequenceRules:
    """Return the builder's rules for the problem's restrictions on a sequence, or for these."""
    declared = on_sequence(problem)
    names = list(declared if names is None else names)
    rules = dict.fromkeys(rule for name in names for rule in declared[name].rules(problem))
    needs_stretch_moves = any(declared[name].needs_stretch_moves for name in names)
    return SequenceRules(problem.t, problem.periods, tuple(rules), needs_stretch_moves)


def every_order(problem: Problem) -> tuple[Row, ...]:
    """List what `sequences=all` stands for: every sequence that the rules on a sequence allow.

    With no rule but forbidden pairs, it is every order of the treatments, as if with `no_repeats`.
    """
    rules = rules_of(problem)
    if on_sequence(problem).keys() <= {"forbid"}:
        rules = replace(rules, rules=(*even_in_each_session(problem), *rules.rules))
    table = rules.listed(_DEAD_ENDS * MOST_GIVEN_SEQUENCES)
    if table is None or len(table) > MOST_GIVEN_SEQUENCES:
        raise InputError(
            f"`sequences` is limited to {MOST_GIVEN_SEQUENCES:,}, and there are more than "
            "that. Leave it out, and state rules such as `no_repeats` instead."
        )
    if not len(table):
        options = listed(f"`{name}`" for name in on_sequence(problem))
        raise InputError(
            f"`sequences=all` is empty, since no order obeys {options}. Drop or ease an option."
        )
    return tuple(tuple(problem.treatments[a] for a in row) for row in table.tolist())
