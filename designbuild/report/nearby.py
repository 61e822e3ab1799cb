"""How well nearby numbers of subjects do, by a quick search."""

from contextlib import suppress

from designbuild.construct.strategy import construct
from designbuild.errors import NoDesignError
from designbuild.report.confirm import confirmed
from designbuild.report.record import Record

_REACH = 3
_EFFORT = 0.1
# Past these the search is not quick; and with many subjects, every n does about as well.
_MOST_CELLS = 1_000
_MOST_SUBJECTS = 500


def nearby(record: Record) -> list[Record]:
    """By rising n, with the record itself in its place. Empty for a large problem."""
    problem, n = record.problem, record.design.n
    if problem.periods * problem.t**2 > _MOST_CELLS or problem.periods > 8 or n > _MOST_SUBJECTS:
        return []
    if record.design.completed is not None or problem.replications:
        return []
    found = []
    for size in range(max(n - _REACH, 1), n + _REACH + 1):
        if size == n:
            found.append(record)
            continue
        with suppress(NoDesignError):
            built = construct(problem, size, "prefer", _EFFORT)
            found.append(confirmed(problem, size, "prefer", built, None))
    return found
