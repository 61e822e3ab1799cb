"""A column of sequences that are each written as one string."""

from collections import Counter
from collections.abc import Collection, Sequence

from designbuild.design import UNOBSERVED, Row
from designbuild.read.grid import DATE, Line
from designbuild.read.tables.reading import Reading
from designbuild.sequence_text import pieces, spellings_in


def split_strings(reading: Reading, lines: Sequence[Line], strings: Sequence[str]) -> list[Row]:
    if reading.as_run:
        strings = [string.rstrip("-. ") or string for string in strings]
    first_line = dict(zip(reversed(strings), reversed(lines), strict=True))
    if dates := [line for string, line in first_line.items() if string.endswith(DATE)]:
        fault = "has a date for a sequence. Format the cells as text; retype them."
        raise reading.grid.error(fault, min(dates))
    if reading.labels:
        rows = {
            string: by_labels(reading, string, reading.labels, line)
            for string, line in reversed(first_line.items())
        }
    else:
        rows, reading.split = pieces(strings), True
    if reading.as_run:
        longest = max(reading.periods or 0, *map(len, rows.values()))
        rows = {text: row + (UNOBSERVED,) * (longest - len(row)) for text, row in rows.items()}
    [(periods, _)] = Counter(len(rows[string]) for string in strings).most_common(1)
    for string in dict.fromkeys(strings):
        if (own := len(rows[string])) != periods or own < 2:
            others = f" where the others have {periods}" if own != periods else ""
            raise reading.grid.error(
                f"has {string[:40]!r}, which reads as {own} period(s){others}. Mend it, or name "
                "the treatments with `treatments`.",
                first_line[string],
            )
    return [rows[string] for string in strings]


def by_labels(reading: Reading, text: str, labels: Collection[str], line: Line) -> Row:
    """The one way to write the text with these labels."""
    ways = spellings_in(text, labels)
    ways = [way for way in ways if reading.periods in (None, len(way))] or ways
    if len(ways) != 1:
        trouble = "can be split in more than one way into" if ways else "is not made of"
        raise reading.grid.error(
            f"has {text[:40]!r}, which {trouble} the treatments {', '.join(labels)}. Put dashes "
            "between the periods, or check `treatments` and `periods`.",
            line,
        )
    return ways[0]
