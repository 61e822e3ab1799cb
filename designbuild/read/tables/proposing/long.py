"""Proposing the columns of long data, which has a row or several for each subject and period."""

from collections.abc import Sequence

from designbuild.read.tables import times, titles
from designbuild.read.tables.proposing.layout import treatment_choices, ways_to_read_as_long
from designbuild.read.tables.proposing.roles import Roles
from designbuild.read.tables.spec import Answer, TableSpec
from designbuild.read.tables.table import Table, distinct
from designbuild.trial.serving import Serving

_MOST_COLUMNS = 20


def long_columns(
    table: Table, stated: TableSpec, measurements: Sequence[int] = (), needs_treatments: bool = True
) -> Answer:
    """Return the options that give the columns their roles.

    Parameters
    ----------
    measurements
        Columns that are known to hold responses, and so can have no role whatever their titles.
    needs_treatments
        False if a list supplies the treatments, so that the table may lack them.
    """
    roles = Roles(table, stated)
    roles["other"] = list(measurements)
    if tuple(table.header[: len(Serving._fields)]) == Serving._fields and roles.is_open("period"):
        # In our own kitchen sheet the sessions follow one another, so both make up the period.
        roles["period"] = [Serving._fields.index(name) for name in ("session", "position")]
    roles.take_by_title("treatment", "subject")
    sessions = _sessions_that_are_runs(roles)
    if roles.is_stated("subject") and (measurements or roles.is_stated("period")):
        # The user has said who the subjects are, so nobody is counted once for each session.
        sessions = []
    roles.take_by_title("period", "sequence", "site")
    if not table.header and table.width == 3 and len(roles.free) == 3:
        roles["subject"], roles["period"], roles["treatment"] = [0], [1], [2]
    if not roles["subject"]:
        _find_the_subject(roles)
    if not roles["treatment"] and needs_treatments:
        names = table.filled_down(roles["subject"][-1])
        choices = treatment_choices(table, roles.free[:_MOST_COLUMNS], names)
        raise table.question(
            "found no treatment column. Name it with `treatment_column`.",
            *(table.answer(treatment=columns) for columns in choices),
        )
    if not roles.is_stated("period"):
        _settle_the_period(roles)
    if not roles.is_stated("subject") and not sessions:
        _ask_about_restarting_numbers(roles)
    options = roles.options("subject", "site", "period", "treatment", "sequence", "count")
    return options | (table.answer(subject=sessions + roles["subject"]) if sessions else {})


def _sessions_that_are_runs(roles: Roles) -> list[int]:
    """Where a subject gets several treatments in one session, each session is a run of its own."""
    table, sessions = roles.table, roles.titled("sitting")[:1]
    positions = roles["period"] or roles.titled("position")
    has_period_title = any(titles.tier(title, "period") == 0 for title in table.header)
    has_the_rest = roles["subject"] and roles["treatment"] and len(roles["period"]) < 2
    if not (sessions and positions and has_the_rest) or has_period_title:
        return []
    run = [table.filled_down(column) for column in (roles["subject"][-1], *sessions)]
    served = distinct(*run, table.columns[roles["treatment"][-1]])
    if not distinct(*run, table.columns[positions[0]]) >= served >= 1.5 * distinct(*run):
        return []
    roles["period"], roles["sitting"] = positions[:1], sessions
    return sessions if distinct(*run) > distinct(run[0]) else []


def _find_the_subject(roles: Roles) -> None:
    """Beside a period and a treatment, the one remaining column is the subject."""
    table, free = roles.table, roles.free[:_MOST_COLUMNS]
    periods = table.columns[roles["period"][-1]] if roles["period"] else []
    sequences = table.columns[roles["sequence"][0]] if roles["sequence"] else []
    has_each_period_once = bool(sequences and periods) and distinct(sequences, periods) == len(
        periods
    )
    one_column_remains = len(free) == 1 and bool(periods and roles["treatment"]) and not sequences
    if has_each_period_once:
        # Each sequence has each period once, so the table may list sequences and not people.
        counts = (*roles.titled("count")[:1], None)
        answers = [table.answer(subject=roles["sequence"], count=column) for column in counts]
    elif one_column_remains and roles.is_open("subject"):
        roles["subject"] = free
        return
    else:
        answers = [table.answer(subject=column) for column in free]
        answers += list(ways_to_read_as_long(roles))
    raise table.question("found no subject column. Name it with `subject_column`.", *answers)


def _settle_the_period(roles: Roles) -> None:
    """Take the numbered column that the titles name, or else the one column of dates."""
    table, treatments = roles.table, roles["treatment"][-1:]
    # The first periods may be a run-in or the like, which have no numbers.
    first_periods = (
        [*dict.fromkeys(table.columns[roles["period"][-1]])][:3] if roles["period"] else []
    )
    if any(map(titles.numbered, first_periods)):
        column = roles["period"][-1]
        may_be_a_rank = titles.tier(table.title(column), "position") == titles.VAGUE
        if may_be_a_rank and treatments and column > treatments[0]:
            positions = distinct(table.columns[column])
            rivals = [c for c in roles.free if distinct(table.columns[c]) == positions]
            doubt = f"{table.name(column)} may be a result, and not the order of serving."
            raise table.question(doubt, *(table.answer(period=c) for c in (*rivals, column)))
        return
    # A date that goes with the subject or the treatment, as an expiry does, is not the dose's.
    fixed = [table.filled_down(roles["subject"][-1]), *(table.columns[c] for c in treatments)]
    dated = [
        column
        for column in table.filled
        if times.dates_in(table.columns[column])
        and all(distinct(cells, table.columns[column]) > distinct(cells) for cells in fixed)
    ]
    if len(dated) != 1:
        numbered = [c for c in roles.free if titles.numbered(table.columns[c][0])][:_MOST_COLUMNS]
        raise table.question(
            "a subject has several rows, and no column is known to number the periods, or to date "
            "them as 2026-03-31 does. With `period_column=none`, the rows must be in the order of "
            "time.",
            *(table.answer(period=column) for column in (*numbered, *dated, None)),
        )
    roles["period"] = dated


def _ask_about_restarting_numbers(roles: Roles) -> None:
    """Under a title such as "Rep", the same number may be another subject or the same one again."""
    table, [subject] = roles.table, roles["subject"]
    groups = [column for column in roles.free if times.says_group(table.title(column))]
    if not groups or not roles["period"]:
        return
    known = [table.filled_down(c) for c in (subject, *roles["period"], *roles["site"])]
    known += [table.columns[column] for column in roles["sequence"]]
    # One mistyped cell makes one more pair of a subject and a period, so that is not enough.
    parting = [c for c in groups if distinct(*known, table.filled_down(c)) > distinct(*known) + 1]
    if parting:
        doubt = (
            f"subjects come again for each {table.name(*parting)}, or others have their numbers."
        )
        answers = table.answer(subject=[*parting, subject]), table.answer(subject=subject)
        raise table.question(doubt, *answers)
