"""From the rows that were read to a design, questioning labels that are likely mistakes."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, permutations

from designbuild.design import UNOBSERVED, Design
from designbuild.errors import InputError
from designbuild.read import spellings
from designbuild.read.grid import DATE
from designbuild.read.spellings import MISSING, are_numbers
from designbuild.read.tables.plan import Plan
from designbuild.read.tables.reading import Reading
from designbuild.sequence_text import natural
from designbuild.validate import MAX_TREATMENTS

# With this many cells a treatment, a label that occurs once is worth a word.
_USUAL_USES = 4
_LIST_THEM = "To settle what the labels are, list them with `treatments`."


def design_with_labels(plan: Plan) -> Design:
    reading, grid, where = plan.table.reading, plan.table.reading.grid, dict[str, str]()
    for row, line in zip(plan.rows, plan.lines, strict=True):
        where |= {label: f"{grid.unit} {line.number}" for label in row if label not in where}
    if len(where) > MAX_TREATMENTS:
        raise grid.error(
            f"read as {reading.how[0]}, it has {len(where):,} treatments, and the limit is "
            f"{MAX_TREATMENTS}. If it was misread, give `layout` or name the columns."
        )
    meaning = {label: _meaning(reading, label, place) for label, place in where.items()}
    where = {label: place for label, place in where.items() if meaning[label] != UNOBSERVED}
    meant = [tuple(map(meaning.__getitem__, row)) for row in plan.rows]
    rows = tuple(row for row, count in zip(meant, plan.counts, strict=True) for _ in range(count))
    ends = {row: max((k + 1 for k, x in enumerate(row) if x), default=0) for row in set(meant)}
    completed = None if all(map(all, ends)) else tuple(ends[row] for row in rows)
    try:
        design = Design(reading.labels or tuple(sorted(where, key=natural)), rows, completed)
    except InputError as error:
        raise grid.error(f"read as {reading.how[0]}, it is not a design. {error.message}") from None
    uses = Counter(label for row in rows for label in row if label)
    if not reading.knows_labels:
        _question_copies(reading, uses, where)
        if completed is None and len(design.sequences) > 1:
            _question_lone_periods(plan)
        for doubt in () if completed else _doubts(plan, design, uses):
            raise grid.error(f"{doubt} {_LIST_THEM}")
    reading.findings += _oddities(reading, design, uses, where)
    return design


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
    if reading.grid.guessed_encoding and (other := spellings.other_reading(label)):
        reading.assume(f"{label!r} is right, and not {other!r}. Else give --encoding.")
    if lacking and not (label and reading.confirmed):
        raise error(
            f"{place} has {label!r} for a treatment. Fill in the planned one; or `as_run` has "
            "check rate the rest. Only if that is its label, list the labels with `treatments`."
        )
    return label


def _question_copies(reading: Reading, uses: Counter[str], where: dict[str, str]) -> None:
    """Two spellings of one label; or a rare label that is one slip away from a common one."""
    copies: dict[str, str] = {}
    for label, other in permutations(sorted(where, key=uses.__getitem__), 2):
        rare = 2 * uses[label] <= min((uses.total() - uses[label]) / (len(where) - 1), uses[other])
        same = spellings.plain(label) == spellings.plain(other) and other not in copies
        if same or (rare and spellings.is_slip(label, other)):
            copies[label] = other
    for label, other in copies.items():
        kept = tuple(x for x in sorted(where, key=natural) if x not in copies)
        as_usual = 2 * uses[label] > uses[other]
        ways = [kept, tuple(label if x == other else x for x in kept)][: 1 + as_usual]
        raise reading.ask(
            f"{where[label]} has {label!r}, but {where[other]} has {other!r}. Spell a treatment "
            "one way; if both are meant, list the labels with `treatments`.",
            *({"treatments": labels} for labels in ways),
        )


def _question_lone_periods(plan: Plan) -> None:
    """Periods share their labels. One that does not may be a washout, a name or a unit."""
    table, columns = plan.table, list(zip(*dict.fromkeys(plan.rows), strict=True))
    labels = {column: set(column) for column in columns}
    uses = Counter(label for own in labels.values() for label in own)
    alone = {column for column, own in labels.items() if all(uses[label] == 1 for label in own)}
    if not table.reading.split and len(alone) < len(labels):
        alone = {column for column in alone if len(labels[column]) == 1}
    if lone := [k for k, column in enumerate(columns) if column in alone and len(labels) > 1]:
        rest = [column for k, column in enumerate(plan.periods) if k not in lone]
        raise table.reading.ask(
            f"period {lone[0] + 1} has labels of its own, such as {columns[lone[0]][0]!r}. Remove "
            f"any washouts, names, units or dates. {_LIST_THEM}",
            table.way(periods=rest) if rest and "subject" in plan.roles else {},
        )


def _doubts(plan: Plan, design: Design, uses: Counter[str]) -> Iterator[str]:
    """Why the labels may not be treatments, with the way to mend that."""
    reading, labels, rows = plan.table.reading, design.treatments, design.sequences
    for row in (row for row, count in rows.items() if count == 1 < len(set(row)) and design.n > 2):
        if all(uses[label] == row.count(label) for label in row):
            at = f"{reading.grid.unit} {plan.lines[plan.rows.index(row)].number}"
            yield f"{at} shares no treatment with the others. If it is a note, remove it."
    *counts, last = plan.counts
    above = {label for row in plan.rows[:-1] for label in row}
    if len(counts) > 1 and last == sum(counts) and not above.issuperset(plan.rows[-1]):
        yield f"{reading.grid.unit} {plan.lines[-1].number} seems to be the total. Remove it."
    if are_numbers(labels) and 2 * sum(uses[label] == 1 for label in labels) > len(labels) > 3:
        yield "most of its numbers occur only once. If they are responses, add the treatments."
    if len({"".join(sorted(label)) for label in labels}) == 1:
        yield f"{labels[0]!r} and {labels[1]!r} look like sequences. If so, put one on each line."
    for label in filter(spellings.is_code, labels):
        yield f"{label!r} has a program's brackets or quotation marks. Remove them."
    firsts = {row[0] for row in rows}
    if reading.split and len(firsts) == design.n > 2 and sum(uses[x] == 1 for x in firsts) > 1:
        yield "its sequences seem to start with ids. If so, give those a column of their own."
    if reading.split and design.periods > 4 and len(labels) > 3 and len(rows) > 1:
        shared = set.intersection(*(set(pairwise(row)) for row in rows))
        for word in sorted(a + b for a, b in shared if len(a + b) == 2):
            yield f"every sequence has {word!r}, which may be part of one label."
    cut = reading.split or reading.grid.how.endswith("spaces")
    for pair in _pieces_of_one(design):
        if cut or (pair[0].isdecimal() and not are_numbers(pair)):
            yield f"{pair[0]!r} and {pair[1]!r} may be pieces of one label."


def _pieces_of_one(design: Design) -> Iterator[tuple[str, str]]:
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
            yield min(pair for pair in pairs if pair[0] == label)


def _oddities(
    reading: Reading, design: Design, uses: Counter[str], where: dict[str, str]
) -> Iterator[str]:
    """What a design may well have, but a file more often has by mistake."""
    # The most used may be a control, so the next sets the measure.
    usual = min(count for _, count in uses.most_common(2)) if uses else 0
    few = usual / (2 if len(uses) > design.periods else _USUAL_USES)
    rows = [*dict.fromkeys(frozenset(filter(None, row)) for row in design.sequences)]
    linked = set(rows[0])
    for _ in uses:
        linked = linked.union(*(row for row in rows if row & linked))
    for label, place in where.items():
        if uses[label] == 1 and uses.total() >= _USUAL_USES * len(design.treatments):
            yield f"{label!r} occurs only once, in {place}: a typo?"
        elif 0 < uses[label] <= few and not reading.knows_labels:
            yield f"{label!r} is rarer than the others, from {place} on: is it a treatment?"
    if (apart := sorted(uses.keys() - linked)) and linked and not reading.knows_labels:
        yield f"No subject links {apart[0]!r} to {min(linked)!r}. Are some cells codes or fillers?"
    first = {row[0] for row in design.sequences}
    if len(first) == 1 < len(design.sequences) and not reading.confirmed:
        yield f"Everyone starts on {first.pop()}. If that is a run-in, remove it."
