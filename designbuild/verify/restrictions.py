"""Checks from the bare table whether a design obeys its problem's restrictions.

In an extended trial, the rules on one sequence are for the subjects who were added.
"""

from collections import Counter
from collections.abc import Callable, Sequence

from designbuild.design import Design, Row, sequence_separator
from designbuild.errors import marked
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.restrictions import on_design, on_sequence
from designbuild.problem.restrictions.on_uses import has_no_repeats

# Gives each subject's name and sequence.
Subjects = Callable[[], Sequence[tuple[str, Row]]]
_MOST_NAMED = 30


def broken_restrictions(
    problem: Problem, design: Design, subjects: Subjects | None = None
) -> dict[str, str]:
    """Return a sentence for each option that the design does not obey.

    The sentence names those who break a rule. Without `subjects`, the rows count as 1, 2, …
    """
    found, rows = {}, set(design[design.kept :])
    for name, declared in on_sequence(problem).items():
        if offending := {row for row in rows if not declared.is_obeyed_by(problem, row)}:
            named = subjects() if subjects else [(str(k), x) for k, x in enumerate(design, start=1)]
            offenders = [subject for subject in named[design.kept :] if subject[1] in offending]
            found[name] = (
                f"{_who_has_what(design, offenders)}, which breaks {marked(name)}: "
                f"{declared.words(problem)}."
            )
    for name, of_the_whole in on_design(problem).items():
        if fault := of_the_whole.fault(problem, design):
            found[name] = f"{fault}, which breaks {marked(name)}."
    return found


def repeating_subjects(problem: Problem, rows: tuple[Row, ...]) -> int:
    """Count those who get a treatment more often than they must, in a session or in all."""
    return sum(count for row, count in Counter(rows).items() if not has_no_repeats(problem, row))


def _who_has_what(design: Design, offenders: list[tuple[str, Row]]) -> str:
    names = listed((name for name, _ in offenders), _MOST_NAMED)
    sequence = sequence_separator(design.treatments).join(offenders[0][1])
    if len(offenders) == 1:
        return f"Subject {names} has the sequence {sequence}"
    return f"Subjects {names} have a sequence such as {sequence}"
