"""From the rows that were read to a design, questioning labels that are likely mistakes."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, permutations
from statistics import median_high

from designbuild import validate
from designbuild.design import UNOBSERVED, Design
from designbuild.errors import InputError
from designbuild.read import spellings
from designbuild.read.grid import DATE
from designbuild.read.layouts.reading import Reading, Subjects
from designbuild.read.spellings import MISSING, are_numbers
from designbuild.sequence_text import natural

# With this many cells a treatment, a label that occurs once is worth a word.
_USUAL_USES = 4


def design_of(reading: Reading, subjects: Subjects) -> Design:
    grid, where = reading.grid, dict[str, str]()
    first_lines = dict(zip(reversed(subjects.rows), reversed(subjects.numbers), strict=True))
    for row in sorted(first_lines, key=first_lines.__getitem__, reverse=True):
        where |= dict.fromkeys(row, f"{grid.unit} {first_lines[row]}")
    if len(where) > validate.MAX_TREATMENTS:
        raise grid.error(
            f"read as {reading.how[0]}, it has {len(where):,} treatments, and the limit is "
            f"{validate.MAX_TREATMENTS}. If it was misread, give `layout` or name the columns."
        )
    meaning = {label: _meaning(reading, label, place) for label, place in where.items()}
    where = {label: place for label, place in where.items() if meaning[label] != UNOBSERVED}
    renamed = {row: tuple(meaning[label] for label in row) for row in first_lines}
    pairs = zip(subjects.rows, subjects.counts, strict=True)
    rows = tuple(renamed[row] for row, count in pairs for _ in range(count))
    ends = {
        row: max((k + 1 for k, x in enumerate(row) if x), default=0) for row in renamed.values()
    }
    completed = tuple(ends[row] for row in rows) if not all(map(all, ends)) else None
    try:
        design = Design(reading.labels or tuple(sorted(where, key=natural)), rows, completed)
    except InputError as error:
        raise grid.error(f"read as {reading.how[0]}, it is not a design. {error.message}") from None
    uses = Counter(label for row in rows for label in row)
    if not reading.knows_labels:
        _question_copies(reading, design, uses, where)
        if doubt := completed is None and _doubt(reading, subjects, design, uses):
            raise grid.error(f"{doubt} To settle what the labels are, list them with `treatments`.")
    reading.findings += _oddities(reading, design, uses, where)
    return design


def _oddities(
    reading: Reading, design: Design, uses: Counter[str], where: dict[str, str]
) -> Iterator[str]:
    """What a design may well have, but a file more often has by mistake."""
    usual = median_high(uses[label] for label in design.treatments)
    for label, place in where.items():
        if uses[label] == 1 and uses.total() >= _USUAL_USES * len(design.treatments):
            yield f"{label!r} occurs only once, in {place}: a typo?"
        elif 1 < uses[label] <= usual / _USUAL_USES and not reading.knows_labels:
            yield f"{label!r} occurs only {uses[label]} times, first in {place}: is it a treatment?"
    linked = frozenset(design.treatments) if reading.knows_labels else _linked(design)
    if apart := [label for label in design.treatments if uses[label] and label not in linked]:
        yield (
            f"{where[apart[0]].capitalize()} has {apart[0]!r}, which no subject links to "
            f"{min(linked)!r}. If some cells hold codes or fillers, remove those."
        )
    first = {row[0] for row in design.sequences}
    if len(first) == 1 < len(design.sequences) and not reading.confirmed:
        yield f"Everyone starts on {first.pop()}. If that is a run-in, remove it."


def _linked(design: Design) -> frozenset[str]:
    """The labels that a chain of subjects joins to the first subject's."""
    rows = dict.fromkeys(frozenset(filter(None, row)) for row in design.sequences)
    before, linked = frozenset[str](), next(filter(None, rows), frozenset[str]())
    while linked != before:
        before, linked = linked, linked.union(*(row for row in rows if row & linked))
    return linked


def _meaning(reading: Reading, label: str, place: str) -> str:
    error = reading.grid.error
    if label.endswith(DATE):
        raise error(f"{place} has a date for a treatment. Format the cells as text; retype them.")
    lacking = not label or (label.casefold() in MISSING and label not in (reading.labels or ()))
    if reading.as_run and lacking:
        return UNOBSERVED
    if reading.labels:
        alike = [k for k in reading.labels if spellings.plain(k) == spellings.plain(label)]
        if label not in reading.labels and len(alike) != 1:
            labels = ", ".join(reading.labels)
            raise error(f"{place} has {label!r}, which is not among the `treatments` {labels}.")
        return label if label in reading.labels else alike[0]
    if reading.grid.guessed_encoding and not spellings.looks_western(label):
        raise error(f"{place} has {label!r} if it is Windows-1252. {spellings.NAME_THE_ENCODING}")
    if not label or (label.casefold() in MISSING and not reading.confirmed):
        raise error(
            f"{place} has {label!r} for a treatment. Fill in the planned one; if that is its "
            "label, list the labels with `treatments`."
        )
    return label


def _question_copies(
    reading: Reading, design: Design, uses: Counter[str], where: dict[str, str]
) -> None:
    """Two spellings of one label; or a rare label that is one slip away from a common one."""
    for label, other in permutations(sorted(where, key=uses.__getitem__), 2):
        others = (uses.total() - uses[label]) / (len(where) - 1)
        rare = 2 * uses[label] <= min(others, uses[other])
        same = spellings.plain(label) == spellings.plain(other)
        dropped = [label] if rare else [label, other]
        if same or (rare and spellings.is_slip(label, other)):
            raise reading.ask(
                f"{where[label]} has {label!r}, but {where[other]} has {other!r}. Spell a "
                "treatment one way; if both are meant, list the labels with `treatments`.",
                *({"treatments": tuple(x for x in design.treatments if x != y)} for y in dropped),
            )


def _doubt(reading: Reading, read: Subjects, design: Design, uses: Counter[str]) -> str | None:
    """Why the labels may not be treatments, with the way to mend that."""
    labels, unit, sequences = design.treatments, reading.grid.unit, design.sequences
    for row, count in sequences.items():
        alone = count == 1 and all(uses[label] == row.count(label) for label in row)
        if alone and len(set(row)) > 1 and design.n > 2:
            at = read.numbers[read.rows.index(row)]
            return f"{unit} {at} shares no treatment with the others. If it is a note, remove it."
    periods = list(zip(*sequences, strict=True))
    for label, count in Counter(cells[0] for cells in periods if len(set(cells)) == 1).items():
        if uses[label] == count * design.n and len(sequences) > 1:
            where = "stands in the same place in every sequence"
            return f"{label!r} {where}, like a washout. If it is no treatment, remove it."
    firsts = set(periods[0])
    if reading.split and len(firsts) == design.n > 2 and len(firsts.difference(*periods[1:])) > 1:
        return "its sequences seem to start with ids. If so, give those a column of their own."
    for place, cells in enumerate(periods if reading.split and len(periods) > 2 else ()):
        if set(cells).isdisjoint(
            x for other in periods[:place] + periods[place + 1 :] for x in other
        ):
            return f"{cells[0]!r} stands only in period {place + 1}, like a name or a unit."
    if len(sequences) > 1 and sum(len(set(cells)) for cells in periods) == len(labels):
        return "no label is in two periods. If a cell holds more than the treatment, cut that out."
    *counts, last = read.counts
    above = {label for row in read.rows[:-1] for label in row}
    if len(counts) > 1 and last == sum(counts) and not above.issuperset(read.rows[-1]):
        return f"{unit} {read.numbers[-1]} seems to be the total. If so, remove it."
    if are_numbers(labels) and 2 * sum(uses[label] == 1 for label in labels) > len(labels) > 3:
        return "most of its numbers occur only once. If they are responses, add the treatments."
    if len({"".join(sorted(label)) for label in labels}) == 1:
        return f"{labels[0]!r} and {labels[1]!r} look like sequences. If so, put one on each line."
    if reading.split and design.periods > 4 and len(labels) > 3 and len(sequences) > 1:
        shared = set.intersection(*(set(pairwise(row)) for row in sequences))
        if word := min((a + b for a, b in shared if len(a + b) == 2), default=None):
            return f"every sequence has {word!r}, which may be part of one label."
    cut = reading.split or reading.grid.how.endswith("spaces")
    pair = _pieces_of_one(design)
    if pair and (cut or (pair[0].isdecimal() and not are_numbers(pair))):
        return f"{pair[0]!r} and {pair[1]!r} may be pieces of one label."
    return None


def _pieces_of_one(design: Design) -> tuple[str, str] | None:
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
            return min(pair for pair in pairs if pair[0] == label)
    return None
