"""Finds restrictions that contradict each other or n, by plain counting."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from designbuild.core.possible_cells import possible_cells
from designbuild.design import Design, sequence_separator
from designbuild.errors import NoDesignError
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.restrictions import on_design, on_sequence, restrictions_of
from designbuild.problem.restrictions.allowed import rules_of
from designbuild.problem.restrictions.declaration import OnSequence
from designbuild.verify.restrictions import broken_restrictions

# So far on each side of n, other sizes are tried.
_REACH = 60
# The most restrictions that are tried together, as the cause of a contradiction.
_MOST_BLAMED = 3


def require_compatible(problem: Problem, n: int | None) -> None:
    """Raise NoDesignError, with the reason, if counting shows that no design obeys the
    restrictions.
    """
    if reason := next(_contradictions(problem), None):
        raise NoDesignError(f"This is impossible: {reason}.", proved=True)
    if n is not None and n >= problem.t and (reason := _why_periods_cannot_balance(problem)):
        raise NoDesignError(f"This is impossible: {reason}. Drop or ease one.", proved=True)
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
    if given:
        # How evenly the sequences are used depends on n, so quotas cannot be judged here.
        with_quotas = [name for name, declared in on_design(problem).items() if declared.quotas]
        broken = broken_restrictions(
            problem.without(*with_quotas), Design(problem.treatments, given)
        )
        for name in broken:
            yield _why_given_sequences_break(problem, name)
    elif names := _options_that_allow_no_sequence(problem):
        demands = "; ".join(on_sequence(problem)[name].words(problem) for name in names)
        options = listed(f"`{name}`" for name in names)
        claim = f"no sequence of {problem.periods} periods obeys {options}"
        yield f"{claim} ({demands}). Drop or ease one"


def _why_given_sequences_break(problem: Problem, name: str) -> str:
    declared, given = restrictions_of(problem)[name], problem.sequences or ()
    fault = f"There are {len(given):,}"
    if isinstance(declared, OnSequence):
        row = next(row for row in given if not declared.is_obeyed_by(problem, row))
        fault = f"They include {sequence_separator(problem.treatments).join(row)}"
    return f"the `sequences` break `{name}`. {fault}. Drop that option, or change them"


def _options_that_allow_no_sequence(problem: Problem) -> list[str]:
    """Name as few restrictions as leave no sequence; or none, if that cannot be shown."""

    def allow_nothing(names: list[str]) -> bool:
        cells = possible_cells(rules_of(problem, names))
        return cells is not None and not cells.any()

    names = list(on_sequence(problem))
    if names in ([], ["no_repeats"]):
        return []
    cells = possible_cells(rules_of(problem))
    if cells is not None and cells.any():
        return []
    # Fewer restrictions make a clearer reason, and can be gone through where all of them cannot.
    subsets = (list(x) for size in range(1, _MOST_BLAMED + 1) for x in combinations(names, size))
    return next(filter(allow_nothing, subsets), [] if cells is None else names)


def _why_periods_cannot_balance(problem: Problem) -> str | None:
    """With t subjects or more, balanced periods need every treatment in every period."""
    if (
        not problem.balanced_periods
        or (cells := possible_cells(rules_of(problem))) is None
        or cells.all()
    ):
        return None
    period, treatment = np.argwhere(~cells)[0]
    return (
        f"`balanced_periods` needs every treatment in every period, but under "
        f"{listed(f'`{name}`' for name in on_sequence(problem))} nobody can get "
        f"{problem.treatments[treatment]} in period {period + 1}"
    )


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
