"""A trial as it stands: who is in it, and how many periods each has completed."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from designbuild import validate
from designbuild.api.loading import Loaded
from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.problem.values import items
from designbuild.report.words import listed
from designbuild.trial.allocation import REPLACES, SPARE, in_design

Withdrawn = Mapping[str | int, int] | Iterable[str] | str | None


def as_it_stands(
    loaded: Loaded, withdrawn: Withdrawn, notes: list[str], with_spares: bool = False
) -> tuple[list[str], Design]:
    """The subjects, and their rows in that order. Replacements are among them.

    Spares are not; but `with_spares`, one who is said to have completed periods is.
    """
    design, subjects = loaded.record.design, loaded.subjects
    stored = design.completed or (loaded.read and loaded.read.completed) or ()
    completed, stated = (
        dict(zip(subjects, stored, strict=False)),
        _withdrawals(withdrawn, design.periods),
    )
    if loaded.own is not None and loaded.own.allocation is not None:
        entries = [
            x for x in loaded.own.allocation.entries if x.role != SPARE or x.subject in stated
        ]
        if not with_spares and (spares := [x.subject for x in entries if x.role == SPARE]):
            raise InputError(f"`withdrawn` names {spares[0]!r}, a spare, whom no extension counts.")
        counted = set(in_design(loaded.own.allocation.entries))
        new = (x.role for x in entries if x.role.startswith(REPLACES) and x not in counted)
        replaced = [role.removeprefix(REPLACES) for role in new]
        if unknown := [
            x
            for x in replaced
            if x not in stated and completed.get(x, design.periods) == design.periods
        ]:
            completed |= dict.fromkeys(unknown, 0)
            notes.append(
                f"Subject {listed(unknown)} was replaced, and is taken to have completed no "
                "period. If that is wrong, say --withdrawn."
            )
        subjects = [entry.subject for entry in entries]
        design = Design(design.treatments, tuple(entry.sequence for entry in entries))
    if strangers := stated.keys() - set(subjects):
        raise InputError(
            f"`withdrawn` names {min(strangers)!r}, who is not in the design. Its subjects run "
            f"from {subjects[0]} to {subjects[-1]}."
        )
    completed |= stated
    lengths = tuple(completed.get(subject, design.periods) for subject in subjects)
    return subjects, replace(design, completed=lengths, kept=0)


def _withdrawals(given: Any, periods: int) -> dict[str, int]:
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
        subject = validate.short_text("`withdrawn`", name)
        if subject in found:
            raise InputError(f"`withdrawn` names subject {subject} twice.")
        number = int(count) if isinstance(count, str) else count
        found[subject] = validate.whole_number("`withdrawn` periods", number, 0, periods)
    return found
