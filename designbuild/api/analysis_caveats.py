"""Where an analysis differs from what was asked or planned, and what it assumes."""

from collections.abc import Mapping
from typing import Any

from designbuild.api.amending import changed_options
from designbuild.api.loading import (
    Loaded,
)
from designbuild.errors import InputError, marked
from designbuild.inference.analysis import Results
from designbuild.inference.options import (
    DECISION_OPTIONS,
)
from designbuild.inference.planned_test import PlannedTest
from designbuild.inference.trial_data import UNKNOWN
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.options import (
    CLUSTER_OPTIONS,
)
from designbuild.problem.restrictions import RESTRICTIONS
from designbuild.read.responses import Measured, Responses
from designbuild.trial.allocation import SPARE

# These would call for a mixed model or for generalised least squares.
_OF_THE_ERRORS = ("covariance", "rho", "subject_variance", *CLUSTER_OPTIONS)
# These choose a design, and have no part in the analysis of its data.
_OF_THE_DESIGN = ("criterion", "tau0", "dropout", *RESTRICTIONS)


def as_far_as_it_is_honoured(
    asked: Problem, stated: dict[str, Any], has_a_list: bool
) -> tuple[Problem, list[str]]:
    """Refuse or name each option that the analysis cannot honour.

    Returns warnings with the rest.
    """
    of_errors = [x for x in _OF_THE_ERRORS if x in asked.in_use and getattr(asked, x) != "identity"]
    refused = [name for name in of_errors if name in stated or not has_a_list]
    if refused:
        raise InputError(
            f"`{refused[0]}` is not supported in an analysis, which is by ordinary least squares "
            "with fixed subjects. Use a program for mixed models, or leave that option out."
        )
    notes = []
    if of_errors:
        notes.append(
            f"The list was designed with {listed(map(marked, of_errors))}, which this analysis "
            "does not use: it takes the subjects as fixed and the errors as independent."
        )
    unused = [
        name
        for name in _OF_THE_DESIGN
        if name in stated or (name != "criterion" and name in asked.in_use)
    ]
    unused += ["lambda0"] if asked.model == "proportional" and asked.lambda0 else []
    # A list has restrictions as a matter of course, and its sequences show them.
    unused = [name for name in unused if name in stated or name not in RESTRICTIONS]
    if unused:
        notes.append(
            f"The analysis does not use {listed(map(marked, unused))}, which only helps to "
            "choose a design."
        )
    return asked.without(*_OF_THE_ERRORS, "tau0", "dropout"), notes


def on_what_carries_over(problem: Problem, read: Responses, loaded: Loaded | None) -> list[str]:
    """Say what is assumed about run-ins, sessions and unmeasured doses, if anything
    carries over.
    """
    if problem.model == "none":
        return []
    notes = [text for option, text in read.suggested.items() if option not in problem.in_use]
    is_a_bare_table = loaded is not None and loaded.recorded_problem is None
    if is_a_bare_table and not notes and not problem.in_use & {"sessions", "circular"}:
        notes.append(
            "This list may not record sessions, so each period is taken to carry over into the "
            "next. If the trial had sessions, say `sessions`, or give the list's .xlsx or .json."
        )
    is_given_unmeasured = read.data.is_missing & (read.data.given != UNKNOWN)
    if loaded is not None and (is_given_unmeasured[:, :-1] & ~read.data.is_missing[:, 1:]).any():
        notes.append(
            "A row with no response is taken to show that its treatment was given, and so carries "
            "over into the next period. If it was not given, delete that row."
        )
    return notes


def on_subjects_without_data(loaded: Loaded, read: Responses) -> list[str]:
    seen = set(read.data.subjects)
    absent = [x.subject for x in loaded.roster.entries if x.subject not in seen and x.role != SPARE]
    return (
        [f"These subjects of the list have no rows in the data: {listed(absent, 30)}."]
        if absent
        else []
    )


def departures_from(
    planned: PlannedTest,
    asked: Problem,
    options: Mapping[str, Any],
    results: Results,
    measured: Measured,
) -> dict[str, tuple[Any, Any]]:
    """Return the planned and the actual value of each option in which the analysis differs."""
    actual = {name: getattr(results.test, name) for name in DECISION_OPTIONS}
    actual |= {"log": measured.is_logged, "baseline": measured.baseline}
    not_honoured = changed_options(asked, asked.without(*_OF_THE_ERRORS))
    return planned.departures(actual) | planned.departures_of(asked, options) | not_honoured
