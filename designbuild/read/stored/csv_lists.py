"""Our own CSV lists. They store no checksum, but they say enough twice for an edit to show."""

import re
from collections.abc import Iterator
from itertools import pairwise

from designbuild.phrases import listed
from designbuild.read.grid import Grid
from designbuild.record.layout import RUN_IN
from designbuild.trial.serving import Serving
from designbuild.write.csv_writer import KEY_HEADER, LONG_HEADER

_WIDE = ["subject", "sequence", "period_1"]
_ROW_FOR_EACH_DOSE = (LONG_HEADER, Serving._fields)
_NUMBERED = re.compile(r"(.*?)([0-9]{1,15})")


def _is_wide(grid: Grid) -> bool:
    return bool(grid.lines) and [x for x in grid.lines[0].cells[:4] if x != "run_in"][:3] == _WIDE


def _is_long(grid: Grid) -> bool:
    return bool(grid.lines) and tuple(grid.lines[0].cells[: len(LONG_HEADER)]) == LONG_HEADER


def is_our_csv(grid: Grid) -> bool:
    """Our header, over sequences that are named as we name them: never just ABC, or a number."""
    names = (line.cells[1] for line in grid.lines[1:100] if len(line.cells) > 1)
    return (_is_wide(grid) or _is_long(grid)) and not all(map(str.isalnum, names))


def is_our_list(titles: list[str]) -> bool:
    """Whether these are the titles of our wide list, long list, key or kitchen's sheet."""
    header = [title.casefold().replace(" ", "_") for title in titles]
    is_wide = [title for title in header if title not in ("run_in", RUN_IN)][:3] == _WIDE
    return is_wide or tuple(header[:4]) == KEY_HEADER or tuple(header[:5]) in _ROW_FOR_EACH_DOSE


def is_our_header(titles: list[str]) -> bool:
    """Whether these are the titles of any table of ours, including the blinded sheet of kits."""
    is_a_sheet_of_kits = tuple(title.casefold() for title in titles[:3]) == KEY_HEADER[:3]
    return is_a_sheet_of_kits or is_our_list(titles)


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
