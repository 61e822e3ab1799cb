"""Our own CSV lists. They store no checksum, but they say enough twice for an edit to show."""

import re
from collections.abc import Iterator
from itertools import pairwise

from designbuild.read.grid import Grid
from designbuild.report.words import listed
from designbuild.trial.allocation import DETAILS, Entry
from designbuild.validate import MAX_PERIODS
from designbuild.write.csv_writer import KEY_HEADER, LONG_HEADER
from designbuild.write.layout import COMPLETED, RUN_IN

_WIDE = ["subject", "sequence", "period_1"]
_NUMBERED = re.compile(r"(.*?)([0-9]{1,15})")


def _is_wide(grid: Grid) -> bool:
    return bool(grid.lines) and [x for x in grid.lines[0].cells[:4] if x != "run_in"][:3] == _WIDE


def _is_long(grid: Grid) -> bool:
    return bool(grid.lines) and tuple(grid.lines[0].cells[: len(LONG_HEADER)]) == LONG_HEADER


def is_our_csv(grid: Grid) -> bool:
    """Our header, over sequences that are named as we name them: never just ABC, or a number."""
    names = (line.cells[1] for line in grid.lines[1:100] if len(line.cells) > 1)
    return (_is_wide(grid) or _is_long(grid)) and not all(map(str.isalnum, names))


def entries_in(grid: Grid) -> list[Entry]:
    """The rows of a wide list, a long one or a key. Each is a list, even without its seed."""
    header = [title.casefold().replace(" ", "_") for line in grid.lines[:1] for title in line.cells]
    if [title for title in header if title not in ("run_in", RUN_IN)][:3] == _WIDE:
        doses = [title for title in header if title.startswith("period_")]
    elif _is_long(grid) or tuple(header[: len(KEY_HEADER)]) == KEY_HEADER:
        doses = ["treatment"]
    else:
        return []
    entries: dict[str, Entry] = {}
    for line in grid.lines[1:]:
        cells = dict.fromkeys((*header, *DETAILS), "") | dict(zip(header, line.cells, strict=False))
        if cells.get("period") == RUN_IN:
            continue
        subject = cells["subject"]
        earlier = entries[subject].sequence[:MAX_PERIODS] if subject in entries else ()
        sequence = (*earlier, *map(cells.__getitem__, doses))
        entries[subject] = Entry(subject, sequence, *map(cells.__getitem__, DETAILS))
    return list(entries.values())


def completed_in(grid: Grid) -> dict[str, int]:
    """By subject, in an extended list. In anyone else's file such a column may mean anything."""
    header = [title.casefold() for line in grid.lines[:1] for title in line.cells]
    if header[-2:] != ["role", COMPLETED]:
        return {}
    rows = (cells for _, cells in grid.lines[1:] if len(cells) == len(header))
    return {cells[0]: int(cells[-1][:9]) for cells in rows if cells[-1].isdecimal()}


def flaws(grid: Grid) -> list[str]:
    """Signs of an edit that leave the design readable."""
    return [*_skipped_subjects(grid), *(_false_carryover(grid) if _is_long(grid) else ())]


def _skipped_subjects(grid: Grid) -> Iterator[str]:
    """A prefix may end in digits, so only numbers of one length and stratum are held together."""
    header = grid.lines[0].cells
    place = header.index("stratum") if "stratum" in header else len(header)
    strata = {cells[0]: cells[place : place + 1] for _, cells in grid.lines[1:]}
    numbered = sorted(
        (parts[1], len(subject), int(parts[2]), subject)
        for subject in strata
        if (parts := _NUMBERED.fullmatch(subject))
    )
    gaps = [
        f"from {one[3]} to {other[3]}"
        for one, other in pairwise(numbered)
        if one[:2] == other[:2] and other[2] > one[2] + 1 and strata[one[3]] == strata[other[3]]
    ]
    if gaps:
        yield f"The subjects skip {listed(gaps)}: were rows deleted?"


def _false_carryover(grid: Grid) -> Iterator[str]:
    """An analysis would use that column, though the design is read without it."""
    rows = [cells for _, cells in grid.lines[1:] if len(cells) > 3 and cells[2].isdecimal()]
    # Nothing carries over from another session.
    session = slice(5, 6 if grid.lines[0].cells[5:6] == ["session"] else 5)
    doses = {(cells[0], cells[2], *cells[session]): cells[3] for cells in rows}
    wrong = dict.fromkeys(
        row[0]
        for row in rows
        if (due := doses.get((row[0], str(int(row[2][:9]) - 1), *row[session])))
        and row[4:5] != [due]
    )
    if wrong:
        yield f"The carryover column contradicts the treatments for subject {listed(wrong)}."
