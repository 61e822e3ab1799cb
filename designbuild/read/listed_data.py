"""Holding a trial's data to its list, since the wrong list would unblind everyone wrongly."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.phrases import counted
from designbuild.problem import Problem
from designbuild.read.spellings import MISSING
from designbuild.read.tables import titles
from designbuild.read.tables.applying.long import Doses
from designbuild.read.tables.table import Table
from designbuild.trial.roster import Roster
from designbuild.trial.serving import servings

_KIT_CODE = re.compile(r"K\d{8}", re.IGNORECASE)
# A shorter number is more likely from a pharmacy's own numbering.
_DIGITS_OF_OTHER_KITS = 6


@dataclass(frozen=True, eq=False)
class TrialList:
    """The list that a trial's data belong to."""

    roster: Roster
    design: Design
    problem: Problem


def names_in_the_list(table: Table, doses: Doses, roster: Roster) -> list[str]:
    """Return each row's subject as the list names them. Spreadsheets drop the zeros of 007."""
    roster.require_whole()
    known = {entry.subject: entry.subject for entry in roster.entries}
    by_number = {name.lstrip("0"): name for name in known if name.isdecimal()}
    for row, name in enumerate(doses.subjects):
        if name not in known and name.lstrip("0") in by_number:
            known[name] = by_number[name.lstrip("0")]
        if name not in known:
            first, last = roster.entries[0].subject, roster.entries[-1].subject
            raise table.error(
                f"has the subject {name[:30]!r}, who is not in the list. The list runs from "
                f"{first} to {last}. If subjects were replaced or added, give the latest list.",
                table.body[row],
            )
    return [known[name] for name in doses.subjects]


def check_codes(
    table: Table, subjects: list[str], periods: list[int], trial: TrialList
) -> list[str]:
    """Refuse kit codes that are not the list's, and return warnings about any other codes.

    `subjects` and `periods` say whose dose each row of the table is, counting periods from 0.
    """
    doses = list(zip(subjects, periods, strict=True))
    return [*_check_kits(table, doses, trial), *_check_serving_codes(table, doses, trial)]


def _check_kits(table: Table, doses: list[tuple[str, int]], trial: TrialList) -> Iterator[str]:
    """A column holds kits if it has codes of our form, whatever its title is."""
    titled = [c for c in table.filled if "kit" in titles.words(table.title(c))]
    coded = {c: list(map(_with_its_letter, table.columns[c])) for c in titled}
    coded = {c: table.columns[c] for c in table.filled} | coded
    columns = [c for c, cells in coded.items() if any(map(_KIT_CODE.fullmatch, cells))]
    if titled and not columns:
        yield f"{table.name(titled[0])} holds no kit codes of ours, so it was not held to the list."
    kits = _kits_by_subject(trial) if columns else {}
    for column in columns:
        if not kits:
            yield (
                f"The kit codes under {table.name(column)} could not be checked, because this list "
                "has none. Give its key, .xlsx or .json, to be sure that it is the right list."
            )
            continue
        wrong = [
            row
            for row, (cell, (subject, period)) in enumerate(zip(coded[column], doses, strict=True))
            if cell
            and cell.casefold() not in MISSING
            and not _is_the_kit(cell, kits[subject][period])
        ]
        if wrong:
            subject, period = doses[wrong[0]]
            raise table.error(
                f"has the kit {table.columns[column][wrong[0]][:30]}, but the list gives subject "
                f"{subject} the kit {kits[subject][period]} in period {period + 1}. The codes "
                f"differ in {counted(len(wrong), 'row')} of {len(doses):,}. If that is most of "
                "them, this is another draw's list. Otherwise mend the codes; or if other kits "
                "were in fact given, record the treatments and leave out `list`.",
                table.body[wrong[0]],
            )


def _is_the_kit(cell: str, kit: str) -> bool:
    return cell.upper() in (kit, kit[1:].lstrip("0"))


def _with_its_letter(cell: str) -> str:
    """People type a kit's digits alone, and a spreadsheet then drops the zeros in front."""
    return f"K{cell:0>8}" if cell.isdecimal() and len(cell) > _DIGITS_OF_OTHER_KITS else cell


def _kits_by_subject(trial: TrialList) -> dict[str, list[str]]:
    roster, periods = trial.roster, trial.design.periods
    if roster.recorded is not None:
        return {
            x.subject: kits for x, kits in zip(roster.entries, roster.recorded.kits, strict=True)
        }
    # In a key, a run-in's kit comes first.
    return {subject: list(kits[-periods:]) for subject, kits in roster.kits.items()}


def _check_serving_codes(
    table: Table, doses: list[tuple[str, int]], trial: TrialList
) -> Iterator[str]:
    """A panel may have used codes of its own, so other codes get only a warning."""
    column, recorded = table.titled("code"), trial.roster.recorded
    if column is None or recorded is None:
        return
    try:
        plan = servings(trial.problem, recorded)
    except InputError:
        # The list is too long for its codes, so none were printed.
        return
    run = trial.problem.periods // trial.problem.sessions
    codes = {
        (x.subject, (x.session - 1) * run + x.position - 1): x.code for x in plan if x.position
    }
    rows = zip(table.body, table.columns[column], doses, strict=True)
    if wrong := [line for line, cell, dose in rows if cell.isdecimal() and cell != codes[dose]]:
        yield (
            f"The column {table.name(column)} differs from the list's serving codes in "
            f"{counted(len(wrong), 'row')}, from {table.unit} {wrong[0].number} on. If the cups "
            "had our labels, this is the wrong list, and so the results are wrong."
        )
