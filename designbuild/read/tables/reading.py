"""Reading a user's table from start to end: propose a spec, apply it, and say what was read."""

from dataclasses import dataclass
from typing import Any

from designbuild.design import Design
from designbuild.errors import InputError, VerificationError
from designbuild.read.grid import Grid
from designbuild.read.stored import csv_lists
from designbuild.read.tables import titles
from designbuild.read.tables.advice import advised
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
from designbuild.report.findings import doubt_if_turned
from designbuild.report.preview import Preview
from designbuild.trial.roster import Roster
from designbuild.write.layout import COMPLETED

_LEFT_EARLY = "Some subjects left early. Only extend, and check with --as-run, allow for that."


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
    """

    design: Design
    roster: Roster
    how: str
    preview: Preview
    findings: list[str]
    implied: dict[str, Any]
    suggested: dict[str, str]


def read_table(grid: Grid, stated: TableSpec) -> Read:
    """Read a design. If the table needs more options, the error lists those that would work."""
    try:
        applied = design_in(grid, stated)
    except QuestionError as question:
        if isinstance(question, DisagreementError) and csv_lists.is_our_csv(grid):
            raise VerificationError(f"This list has been edited. {question.message}") from None
        raise advised(question, stated, lambda spec: design_in(grid, spec).design) from None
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
    )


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
