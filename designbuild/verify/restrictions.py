"""Whether a design obeys its problem's restrictions, from the bare table.

Each check gives a few words on what is wrong, or nothing. In an extended trial, the rules on one
sequence are for the subjects who were added.
"""

from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from designbuild.design import UNOBSERVED, Design, Row
from designbuild.errors import flag_of
from designbuild.problem import Problem


def broken_restrictions(problem: Problem, design: Design) -> dict[str, str]:
    """For each option that the design does not obey, a sentence that says so."""
    in_use = problem.in_use
    faults = {name: check(problem, design) for name, check in CHECKS.items() if name in in_use}
    return {name: f"{x}, which breaks {flag_of(name)}." for name, x in faults.items() if x}


def repeating_subjects(problem: Problem, rows: tuple[Row, ...]) -> int:
    """Those who get a treatment more often than they must, in a session or in all."""
    run = problem.periods // problem.sessions

    def is_even(part: Row) -> bool:
        least, extra = divmod(len(part), problem.t)
        counts = [part.count(label) for label in set(part) - {UNOBSERVED}]
        return max(counts, default=0) <= least + 1 and counts.count(least + 1) <= extra

    return sum(
        count
        for row, count in Counter(rows).items()
        if not (is_even(row) and all(is_even(row[k : k + run]) for k in range(0, len(row), run)))
    )


def _no_repeats(problem: Problem, design: Design) -> str:
    repeating = repeating_subjects(problem, design[design.kept :])
    return f"{repeating} subjects repeat a treatment" if repeating else ""


def _forbid(problem: Problem, design: Design) -> str:
    rows = {row[-1:] + row if problem.circular else row for row in design[design.kept :]}
    occurring = {pair for row in rows for pair in pairwise(row)}
    found = [">".join(pair) for pair in problem.forbid or () if pair in occurring]
    return f"It has {', '.join(found)}" if found else ""


def _per_subject(problem: Problem, design: Design) -> str:
    rows = sorted(set(design[design.kept :]))
    odd = [row for row in rows if tuple(map(row.count, problem.treatments)) != problem.per_subject]
    return f"It has the sequence {'-'.join(odd[0])}" if odd else ""


def _sequences(problem: Problem, design: Design) -> str:
    counts, given = Counter(design[design.kept :]), problem.sequences or ()
    if others := sorted(counts.keys() - given):
        return f"It has the sequence {'-'.join(others[0])}"
    least, most = min(counts[row] for row in given), max(counts.values())
    uneven = most > least + 1 and not design.kept
    return f"Its sequences have from {least:,} to {most:,} subjects" if uneven else ""


def _max_sequences(problem: Problem, design: Design) -> str:
    count = len(design.sequences)
    return f"It has {count:,} sequences" if count > (problem.max_sequences or count) else ""


def _balanced_periods(problem: Problem, design: Design) -> str:
    for period, cells in enumerate(zip(*design.rows, strict=True), start=1):
        counts = list(map(cells.count, problem.treatments))
        if max(counts) > min(counts) + 1:
            return f"In period {period} its counts run from {min(counts):,} to {max(counts):,}"
    return ""


def _replications(problem: Problem, design: Design) -> str:
    uses = Counter(label for row in design.rows for label in row)
    found = tuple(uses[label] for label in problem.treatments)
    differs = found != problem.replications
    return f"Its replications are {', '.join(map(str, found))}" if differs else ""


CHECKS: dict[str, Callable[[Problem, Design], str]] = {
    "no_repeats": _no_repeats,
    "forbid": _forbid,
    "per_subject": _per_subject,
    "sequences": _sequences,
    "max_sequences": _max_sequences,
    "balanced_periods": _balanced_periods,
    "replications": _replications,
}
