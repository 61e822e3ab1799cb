"""From the rows that were read to a design, refusing labels that are likely mistakes."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise

from designbuild import validate
from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.files.grid import SHEET_ERRORS
from designbuild.files.layouts.reading import Reading, Subjects
from designbuild.files.workbook_reader import DATE

MISSING = frozenset(
    (
        "na",
        "n/a",
        "nan",
        "null",
        "-",
        "--",
        "–",
        "—",
        ".",
        "?",
        "missing",
        "withdrawn",
        "dropout",
        *map(str.casefold, SHEET_ERRORS),
    )
)
_RARE = 4


def design_of(reading: Reading, subjects: Subjects) -> Design:
    grid = reading.grid
    first_line: dict[str, int] = {}
    for row, number in dict(
        zip(reversed(subjects.rows), reversed(subjects.numbers), strict=True)
    ).items():
        for label in row:
            first_line[label] = min(number, first_line.get(label, number))
    if len(first_line) > validate.MAX_TREATMENTS:
        raise grid.error(
            f"read as {reading.how[0]}, it has {len(first_line):,} treatments, and the limit is "
            f"{validate.MAX_TREATMENTS}. If it was misread, give --layout or name the columns."
        )
    meaning = {
        label: _meaning(reading, label, f"{grid.unit} {at}", first_line)
        for label, at in first_line.items()
    }
    treatments = reading.labels or tuple(sorted(first_line, key=_natural))
    renamed = {row: tuple(meaning[label] for label in row) for row in set(subjects.rows)}
    rows = [
        renamed[row]
        for row, count in zip(subjects.rows, subjects.counts, strict=True)
        for _ in range(count)
    ]
    try:
        design = Design(treatments, tuple(rows))
    except InputError as error:
        raise grid.error(f"read as {reading.how[0]}, it is not a design. {error}") from None
    uses = Counter(label for row in rows for label in row)
    if not (reading.labels or reading.confirmed):
        _refuse_strays(reading, design, uses, first_line)
        _refuse_total(reading, subjects)
        if reading.split or grid.how.endswith("spaces"):
            _refuse_pieces(reading, design)
    for label, at in first_line.items():
        if uses[label] == 1 and len(rows) * design.periods >= _RARE * len(treatments):
            reading.findings.append(f"{label!r} occurs only once, in {grid.unit} {at}: a typo?")
    return design


def _refuse_strays(
    reading: Reading, design: Design, uses: Counter[str], first_line: dict[str, int]
) -> None:
    """A row, or a period, with labels all of its own is more likely a note than a treatment."""
    grid, way_out = reading.grid, "remove it; if not, list the labels with --treatments."
    for row, count in design.sequences.items():
        alone = count == 1 and all(uses[label] == row.count(label) for label in row)
        if alone and len(set(row)) > 1 and design.n > 2:
            raise grid.error(
                f"{grid.unit} {first_line[row[0]]} shares no treatment with the others. If it is a "
                f"title or a note, {way_out}"
            )
    constant = Counter(
        cells[0] for cells in zip(*design.sequences, strict=True) if len(set(cells)) == 1
    )
    for label, periods in constant.items():
        if uses[label] == periods * design.n and len(design.sequences) > 1:
            raise grid.error(
                f"{label!r} stands in the same place in every sequence. If it is a washout, a unit "
                f"or a joining word, {way_out}"
            )


def _refuse_total(reading: Reading, subjects: Subjects) -> None:
    """Such as "ALL,12", which has the look of a sequence."""
    *counts, last = subjects.counts
    others = {label for row in subjects.rows[:-1] for label in row}
    if len(counts) > 1 and last == sum(counts) and not others.issuperset(subjects.rows[-1]):
        raise reading.grid.error(
            f"{reading.grid.unit} {subjects.numbers[-1]} seems to be the total. Remove it; if it "
            "is a sequence, list the labels with --treatments."
        )


def _refuse_pieces(reading: Reading, design: Design) -> None:
    """In "Drug A Drug B" no row ends on the one piece, or starts on those that go with it."""
    pairs = {pair for row in design.sequences for pair in pairwise(row)}
    firsts, lasts = ({row[end] for row in design.sequences} for end in (0, -1))
    for label in design.treatments:
        heads, grown = set[str](), {label}
        while heads != grown:
            heads, tails = grown, {then for first, then in pairs if first in grown}
            grown = heads | {first for first, then in pairs if then in tails}
        inside = heads.isdisjoint(lasts | tails) and tails.isdisjoint(firsts)
        if tails and inside and max(map(len, heads | tails)) > 1:
            raise reading.grid.error(
                f"{label!r} and {min(then for first, then in pairs if first == label)!r} may be "
                "pieces of one label. List the labels with --treatments, and part the periods by "
                "commas or dashes."
            )


def _meaning(reading: Reading, label: str, where: str, others: dict[str, int]) -> str:
    grid = reading.grid
    if label == DATE:
        raise grid.error(
            f"{where} has a date for a treatment. Format the cells as text, and retype them."
        )
    if reading.labels:
        matches = (
            [label]
            if label in reading.labels
            else [k for k in reading.labels if _alike(k) == _alike(label)]
        )
        if len(matches) != 1:
            raise grid.error(
                f"{where} has {label!r}, which is not among the --treatments "
                f"{', '.join(reading.labels)}."
            )
        return matches[0]
    if reading.confirmed and label:
        return label
    if not label or label.casefold() in MISSING:
        raise grid.error(
            f"{where} has {label!r} for a treatment. Fill in the planned one; if that is its "
            "label, list the labels with --treatments."
        )
    for other, at in others.items():
        if other != label and _alike(other) == _alike(label):
            raise grid.error(
                f"{where} has {label!r}, but {grid.unit} {at} has {other!r}. Spell a treatment one "
                "way, or list the labels with --treatments."
            )
    return label


def _alike(label: str) -> str:
    """The same for labels that differ only in case, spaces, accents or the padding of a number."""
    plain = unicodedata.normalize("NFKD", label).casefold()
    plain = "".join(c for c in plain if not unicodedata.combining(c) and c != " ")
    return re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", plain)


def _natural(label: str) -> list[tuple[int, str]]:
    """So that 5 mg comes before 10 mg."""
    return [
        (len(part), part) if part.isdecimal() else (10**6, part)
        for part in re.findall(r"\d+|\D+", label)
    ]
