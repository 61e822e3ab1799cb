"""Finds restrictions that contradict each other or n, by plain counting."""

from collections.abc import Iterator

from designbuild.design import Design
from designbuild.errors import NoDesignError
from designbuild.problem import Problem
from designbuild.verify.restrictions import CHECKS

# So far on each side of n, other sizes are tried.
_REACH = 60


def require_compatible(problem: Problem, n: int | None) -> None:
    """Raise NoDesignError, with the reason, if counting shows that no design obeys the
    restrictions.
    """
    if reason := next(_contradictions(problem), None):
        raise NoDesignError(f"This is impossible: {reason}.", proved=True)
    if n is not None and (reason := next(_contradictions_at(problem, n), None)):
        wanted = sum(problem.replications or ()) // problem.periods
        sides = (
            [[wanted]]
            if wanted
            else [range(n - 1, max(n - _REACH, 1), -1), range(n + 1, n + _REACH)]
        )
        fitting = (
            next((m for m in side if not any(_contradictions_at(problem, m))), 0) for side in sides
        )
        nearest = tuple(filter(None, fitting))
        advice = f" The nearest n that fits: {' or '.join(map(str, nearest))}." if nearest else ""
        raise NoDesignError(
            f"With n = {n} this is impossible: {reason}.{advice}", True, nearest, "n"
        )


def _contradictions(problem: Problem) -> Iterator[str]:
    uses, given = problem.per_subject, problem.sequences
    if uses and problem.no_repeats and max(uses) > min(uses) + 1:
        yield "`per_subject` is less even than `no_repeats` allows. Drop one of the two"
    for name in ("no_repeats", "forbid", "per_subject", "max_sequences") if given else ():
        if name in problem.in_use and (
            fault := CHECKS[name](problem, Design(problem.treatments, given or ()))
        ):
            yield f"the `sequences` break `{name}`. {fault}. Drop that option, or change them"


def _contradictions_at(problem: Problem, n: int) -> Iterator[str]:
    t, periods, wanted = problem.t, problem.periods, problem.replications
    if wanted and sum(wanted) != n * periods:
        yield f"the `replications` add up to {sum(wanted):,} cells, and there are {n * periods:,}"
    for number, label in enumerate(problem.treatments):
        # The least and the most cells that each option leaves this treatment.
        ranges = {
            "replications": wanted and (wanted[number],) * 2,
            "per_subject": problem.per_subject and (n * problem.per_subject[number],) * 2,
            "no_repeats": problem.no_repeats and (n * (periods // t), n * -(-periods // t)),
            "balanced_periods": problem.balanced_periods
            and (periods * (n // t), periods * -(-n // t)),
        }
        stated = {name: ends for name, ends in ranges.items() if isinstance(ends, tuple)}
        for one, (least, _) in stated.items():
            for other, (_, most) in stated.items():
                if least > most:
                    more = f"`{one}` gives {label} at least {least:,} cells"
                    yield f"{more}, and `{other}` at most {most:,}"
