"""Holding the rows of a key's workbook to what its About sheet records."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.problem import Problem
from designbuild.read.stored.claims import stored_problem
from designbuild.trial.allocation import Entry, checksum, randomise
from designbuild.trial.plan import build_plan

_OTHER_CHECKSUM = "The key's rows do not have the checksum that its About sheet records"


def problem_of_key(about: Mapping[str, Any], design: Design) -> Problem | None:
    """Return the problem that the key records, unless the rows no longer fit it."""
    with suppress(InputError):
        problem = stored_problem(about)
        if problem.periods == design.periods and set(problem.treatments) >= set(design.treatments):
            return problem
    return None


def flaws_of_key(
    about: Mapping[str, Any], design: Design, entries: Sequence[Entry]
) -> tuple[list[str], list[str]]:
    """Return the key's contradictions, and its findings. To sort the rows is no contradiction."""
    if checksum(entries) == about.get("checksum"):
        return [], []
    plan = about.get("plan", {})
    if plan.get("extensions") or plan.get("given"):
        # Such a list can be drawn again only from rows that are in their first order.
        return [], [f"{_OTHER_CHECKSUM}. Unless they were only sorted, use an unedited copy."]
    with suppress(InputError, TypeError):
        due = randomise(design, str(about.get("seed")), build_plan(design.n, **plan))
        if due.checksum == about.get("checksum") and set(due.entries) == set(entries):
            return [], []
    return [f"{_OTHER_CHECKSUM}: some were edited or deleted."], []
