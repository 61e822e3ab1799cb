"""Reading a user's table from start to end: propose a spec, apply it, and say what was read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from designbuild.design import Design
from designbuild.errors import DesignbuildError, InputError, VerificationError
from designbuild.phrases import listed
from designbuild.read.grid import Grid
from designbuild.read.stored import csv_lists
from designbuild.read.tables import titles
from designbuild.read.tables.advice import advice_on, working_answers
from designbuild.read.tables.applying import Applied, apply
from designbuild.read.tables.applying.agreement import DisagreementError
from designbuild.read.tables.applying.extras import own_columns
from designbuild.read.tables.findings import findings_on
from designbuild.read.tables.meanings import ask_about_other_meanings, rows_may_be_periods
from designbuild.read.tables.people import roster_of
from designbuild.read.tables.proposing import propose
from designbuild.read.tables.showing import in_a_sentence, preview_of
from designbuild.read.tables.spec import QuestionError, TableSpec
from designbuild.read.tables.unused import ask_about_unused_columns
from designbuild.record.layout import COMPLETED
from designbuild.report.document import Remark
from designbuild.report.findings import doubt_if_turned
from designbuild.report.preview import Preview
from designbuild.trial.roster import Roster

_LEFT_EARLY = "Some subjects left early. Only extend, and check with `as_run`, allow for that."
_PLACE = re.compile(r"\b(?:line|row|column|observation) \d+")
_KEPT_BACK = (
    "The details could unblind you. Use an unedited copy, or ask someone who is not blind to run "
    "check on this one."
)
# A user may have added a few lines above the header of one of our lists.
_TOP_LINES = 10


@dataclass(frozen=True)
class Read:
    """A user's design, with how its table was read.

    Attributes
    ----------
    how, preview
        The reading in a sentence, and its first rows.
    findings
        What the user should check.
    implied
        Options of the problem that the table bears out, such as its number of sessions.
    suggested
        For each option that the table seems to call for, a finding to give if it is not in use.
    about
        If the table is one of our keys, what the About sheet beside it records.
    """

    design: Design
    roster: Roster
    how: str
    preview: Preview
    findings: list[Remark]
    implied: dict[str, Any]
    suggested: dict[str, str]
    about: Mapping[str, Any] | None


def read_table(grid: Grid, stated: TableSpec) -> Read:
    """Read a design. If the table needs more options, the error lists those that would work."""
    try:
        applied = design_in(grid, stated)
    except InputError as error:
        raise _explained(error, grid, stated) from None
    design, roster, findings = applied.design, roster_of(applied), findings_on(applied, stated)
    if csv_lists.is_our_csv(grid):
        findings += csv_lists.flaws(grid)
    if COMPLETED in own_columns(applied.table) and roster.withdrawn and not stated.as_run:
        findings.append(_LEFT_EARLY)
    if rows_may_be_periods(applied, stated) and not design.completed:
        corner = applied.table.title(applied.table.first)
        is_unknown = applied.table.first in applied.columns("subject") and not titles.has_role(
            corner
        )
        findings += doubt_if_turned(design, unknown_corner=bool(corner) and is_unknown)
    implied = applied.extras.problem_options(applied.rows.names or [], applied.rows.sequences)
    how, preview = in_a_sentence(applied), preview_of(applied, stated)
    grid.tables.clear()
    return Read(
        design,
        roster,
        how,
        preview,
        findings,
        implied,
        applied.extras.suggestions(applied.design.periods),
        grid.about,
    )


def _explained(error: InputError, grid: Grid, stated: TableSpec) -> DesignbuildError:
    """Add the options that would work, and a form of the message that cannot unblind."""
    is_a_list = any(csv_lists.is_our_list(line.cells) for line in grid.lines[:_TOP_LINES])
    # A message that names no place in the table can tell nobody's treatment.
    places = list(dict.fromkeys(_PLACE.findall(error.message.removeprefix(grid.source.name))))
    blind = grid.error(f"{listed(places)} cannot be read. {_KEPT_BACK}") if places else error
    if isinstance(error, DisagreementError) and csv_lists.is_our_csv(grid):
        edited = "This list has been edited."
        refusal = VerificationError(f"{edited} {error.message}")
        return refusal.unblinding(f"{edited} {blind.message}", is_a_list)
    if isinstance(error, QuestionError):
        answers = working_answers(error, stated, lambda spec: design_in(grid, spec).design)
        advice = InputError(error.message + advice_on(answers))
        return advice.unblinding(blind.message + advice_on(answers, is_blind=True), is_a_list)
    return error.unblinding(error.for_the_blind or blind.message, is_a_list)


def design_in(grid: Grid, stated: TableSpec) -> Applied:
    """Raises QuestionError if the table has no one sure reading under the stated options."""
    specs, doubt = propose(grid, stated)
    if doubt is not None:
        added = (
            {k: x for k, x in spec.options().items() if x != getattr(stated, k)} for spec in specs
        )
        raise QuestionError(InputError(doubt), *added)
    applied = apply(grid, specs[0])
    ask_about_unused_columns(applied, stated)
    ask_about_other_meanings(applied, stated)
    return applied
