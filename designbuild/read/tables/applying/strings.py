"""Cutting sequences that are written as one string, such as ABC or Low-High, into periods."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import compress

from designbuild.design import UNOBSERVED, Row
from designbuild.read.grid import DATE, Line
from designbuild.read.tables.spec import TableSpec
from designbuild.read.tables.table import Table
from designbuild.sequence_text import pieces, spellings_in


def split_strings(
    table: Table, spec: TableSpec, strings: Sequence[str], is_needed: Sequence[bool]
) -> list[Row]:
    """A string that is not needed, such as a spare's, may be empty or faulty."""
    if spec.as_run:
        strings = [string.rstrip("-. ") or string for string in strings]
    needed = list(compress(strings, is_needed))
    first_line = dict(zip(needed[::-1], list(compress(table.body, is_needed))[::-1], strict=True))
    if dates := [line for string, line in first_line.items() if string.endswith(DATE)]:
        fault = "has a date for a sequence. Format the cells as text, and type them again."
        raise table.error(fault, min(dates))
    if labels := spec.treatments:
        in_order = reversed(first_line.items())
        rows = {text: split_by_labels(table, spec, text, labels, line) for text, line in in_order}
    else:
        rows = pieces(needed)
    if spec.as_run:
        longest = max(spec.periods or 0, *map(len, rows.values()))
        rows = {text: row + (UNOBSERVED,) * (longest - len(row)) for text, row in rows.items()}
    [(periods, _)] = Counter(len(rows[string]) for string in needed).most_common(1)
    for string in dict.fromkeys(needed):
        if (own := len(rows[string])) != periods or own < 2:
            others = f" where the others have {periods}" if own != periods else ""
            raise table.error(
                f"has {string[:40]!r}, which reads as {own} period(s){others}. Mend it, or name "
                "the treatments with `treatments`.",
                first_line[string],
            )
    known = {label for row in rows.values() for label in row if label}
    for string in set(strings) - rows.keys():
        fitting = [row for row in spellings_in(string, known) if len(row) == periods]
        rows[string] = fitting[0] if len(fitting) == 1 else (UNOBSERVED,) * periods
    return [rows[string] for string in strings]


def split_by_labels(
    table: Table, spec: TableSpec, text: str, labels: Collection[str], line: Line
) -> Row:
    """The one way to write the text with these labels."""
    splits = spellings_in(text, labels)
    splits = [row for row in splits if spec.periods in (None, len(row))] or splits
    if len(splits) != 1:
        trouble = "can be split in more than one way into" if splits else "is not made of"
        raise table.error(
            f"has {text[:40]!r}, which {trouble} the treatments {', '.join(labels)}. Put dashes "
            "between the periods, or check `treatments` and `periods`.",
            line,
        )
    return splits[0]
