"""What a design gives the scaled rules: which subjects count towards which of their statistics."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from designbuild.arrays import Floats
from designbuild.design import Design
from designbuild.errors import NoDesignError
from designbuild.inference.kinds import (
    rule_of,
)

# What a subject gets in a period, as far as a rule cares. Further treatments count on from OTHER.
MISSING, TEST, REFERENCE, OTHER = -1, 0, 1, 2
Roles = tuple[int, ...]


class Course(NamedTuple):
    """A subject's planned roles, as far as they are known, and those that gave a response."""

    planned: Roles
    observed: Roles


@dataclass(frozen=True)
class SubjectContrast:
    """A contrast of one subject's responses.

    Those of one `sequence` are pooled about their mean.
    """

    sequence: Roles
    weights: tuple[float, ...]


def courses_in(table: np.ndarray, observed: np.ndarray, pair: Sequence[int]) -> list[Course]:
    """Return each subject's course.

    Parameters
    ----------
    table, observed
        Each cell's treatment number, or −1 if it is not known; and whether it gave a response.
    pair
        The numbers of the test and the reference.
    """
    roles = np.select(
        [table < 0, table == pair[0], table == pair[1]], [MISSING, TEST, REFERENCE], table + OTHER
    )
    rows = list(
        zip(
            map(tuple, roles.tolist()),
            map(tuple, np.where(observed, roles, MISSING).tolist()),
            strict=True,
        )
    )
    whole = {planned for planned, _ in rows if MISSING not in planned}
    completed = {row: Course(_only_completion(row[0], whole), row[1]) for row in set(rows)}
    return [completed[row] for row in rows]


def counted_courses(design: Design, pair: Sequence[int]) -> Counter[Course]:
    return Counter(courses_in(design.table, design.observed, pair))


def _only_completion(row: Roles, whole: set[Roles]) -> Roles:
    """A row with gaps belongs to a sequence of the trial, if just one agrees with it."""
    agreeing = [x for x in whole if all(a in (MISSING, b) for a, b in zip(row, x, strict=True))]
    return agreeing[0] if len(agreeing) == 1 else row


def test_less_reference(course: Course) -> SubjectContrast | None:
    """Return the FDA's I: the mean of T less the mean of R.

    It needs all of the subject's T and R.
    """
    planned, observed = np.array(course.planned), np.array(course.observed)
    tests, references = planned == TEST, planned == REFERENCE
    is_complete = MISSING not in planned and MISSING not in observed[tests | references]
    if not (is_complete and tests.any() and references.any()):
        return None
    weights = tests / tests.sum() - references / references.sum()
    return SubjectContrast(course.planned, tuple(weights.tolist()))


def first_less_second(course: Course, role: int) -> SubjectContrast | None:
    """Return the FDA's D: the subject's first response to a formulation, less the second."""
    periods = [period for period, own in enumerate(course.planned) if own == role][:2]
    if len(periods) < 2 or any(course.observed[period] == MISSING for period in periods):
        return None
    unit = np.eye(len(course.planned))
    return SubjectContrast(course.planned, tuple((unit[periods[0]] - unit[periods[1]]).tolist()))


def require_support(rule: str, courses: Iterable[Course], pair: Sequence[str]) -> None:
    """Raise NoDesignError, with the reason, if no number of subjects on these courses would do."""
    if reason := _why_unsupported(rule, set(courses), pair):
        raise NoDesignError(
            f"This design cannot support `test={rule}`: {reason}.", proved=True, field="sequences"
        )


def _why_unsupported(rule: str, courses: set[Course], pair: Sequence[str]) -> str | None:
    advice = "Use a replicate design, such as `sequences=TRTR,RTRT`"
    for role in (REFERENCE, TEST) if rule_of(rule).compares_variances else (REFERENCE,):
        if not any(course.observed.count(role) > 1 for course in courses):
            return f"nobody gets {pair[role]} twice, so its variance cannot be estimated. {advice}"
    if not rule_of(rule).uses_contrasts:
        return None
    weights: list[Floats] = [
        np.array(x.weights) for x in set(map(test_less_reference, courses)) if x
    ]
    if not weights:
        return f"nobody completes a sequence that has both {pair[TEST]} and {pair[REFERENCE]}"
    if np.abs(sum(weights)).max() > 1e-9:
        return (
            "the FDA's estimate is a plain mean over the completed sequences, and with these the "
            f"periods' effects do not cancel in it. {advice}, or `test=abel`"
        )
    return None
