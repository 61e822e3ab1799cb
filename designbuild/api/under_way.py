"""A trial as it stands: who is in it, and how many periods each has completed."""

from collections.abc import Iterable, Mapping
from typing import Any

from designbuild import validate
from designbuild.api.loading import Loaded
from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.phrases import listed
from designbuild.problem.values import items
from designbuild.report.document import Remark
from designbuild.trial.allocation import SPARE, in_design
from designbuild.trial.roster import Roster

Withdrawn = Mapping[str | int, int] | Iterable[str] | str | None


def as_it_stands(
    loaded: Loaded, withdrawn: Withdrawn, notes: list[Remark], with_spares: bool = False
) -> tuple[list[str], Design]:
    """The subjects who count towards the trial, and their rows with the periods completed.

    Replacements count, and spares do not. With `with_spares`, a spare counts if `withdrawn` says
    that they completed some periods.
    """
    roster, design = loaded.roster, loaded.record.design
    stated = withdrawals(withdrawn, roster, design.periods)
    entries = [entry for entry in roster.entries if entry.role != SPARE or entry.subject in stated]
    if not with_spares and (spares := [x.subject for x in entries if x.role == SPARE]):
        raise InputError(f"`withdrawn` names {spares[0]!r}, a spare, whom no extension counts.")
    completed = {x.subject: roster.completed.get(x.subject, design.periods) for x in entries}
    rated = {entry.subject for entry in in_design(roster.entries)}
    left_at_unknown_time = [
        subject
        for subject, replacement in roster.replaced_by.items()
        if replacement not in rated
        and subject not in stated
        and completed.get(subject) == design.periods
    ]
    if left_at_unknown_time:
        notes.append(
            f"Subject {listed(left_at_unknown_time)} was replaced, and is taken to have completed "
            "no period. If that is wrong, say `withdrawn`."
        )
    completed |= dict.fromkeys(left_at_unknown_time, 0) | stated
    rows = tuple(entry.sequence for entry in entries)
    return list(completed), Design(design.treatments, rows, tuple(completed.values()))


def withdrawals(given: Any, roster: Roster, periods: int) -> dict[str, int]:
    """Return the periods completed by each subject whom the option `withdrawn` names."""
    found: dict[str, int] = {}
    for entry in (
        given.items()
        if isinstance(given, Mapping)
        else items("`withdrawn`", () if given is None else given)
    ):
        name, count = (
            entry
            if isinstance(entry, tuple) and len(entry) == 2
            else str(entry).rpartition("=")[::2]
        )
        if isinstance(count, str) and (not name or not count.strip().isdecimal() or len(count) > 9):
            raise InputError(f"`withdrawn` must be SUBJECT=PERIODS, such as 7=1, not {entry!r}.")
        subject = roster.find("withdrawn", validate.short_text("`withdrawn`", name))
        if subject in found:
            raise InputError(f"`withdrawn` names subject {subject} twice.")
        number = int(count) if isinstance(count, str) else count
        found[subject] = validate.whole_number("`withdrawn` periods", number, 0, periods)
    return found
