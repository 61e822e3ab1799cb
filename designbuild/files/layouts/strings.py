"""Sequences written as one string: ABC, A-B-C, T1T2RR."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import partial

from designbuild.design import Row
from designbuild.files.grid import Line
from designbuild.files.layouts.reading import Reading

# Spaced marks first, since the bare ones also turn up inside labels.
_MARKS = (
    " → ",
    " | ",
    " > ",
    " / ",
    " - ",
    "→",
    "->",
    "|",
    ";",
    ",",
    ">",
    "–",
    "-",
    "/",
    "_",
    ":",
    " ",
    ".",
)
_BETWEEN = re.compile(r"[\s→|>/;,–_:.-]*")
_WORD = re.compile(r"[A-ZÀ-Þ][a-zß-ÿ]*\d*")
_WORD_OR_STRAY = re.compile(_WORD.pattern + "|.")
_LETTER_AND_DIGITS = re.compile(r"\D\d*")
_DECIMAL_MARK = re.compile(r"(?<=\d)[.,](?=\d)")
_BRACKETS = re.compile(r"^[(\[<⟨](.*)[)\]>⟩]$")

Splitter = Callable[[str], Sequence[str]]


def spelling(parts: Sequence[str]) -> str:
    """What is left of a sequence without its separators; equal for every way to write it."""
    return re.sub(r"[\W_]+", "", "".join(parts)).casefold()


def spells_out(text: str, row: Row) -> bool:
    """Whether the text is these labels in order, with only separators between them."""
    if spelling([text]) != spelling(row):
        return False
    # Signs count too, or +1 would pass for -1.
    rest = iter(text.casefold())
    return all(mark in rest for mark in "".join(row).casefold().replace(" ", ""))


def split_strings(reading: Reading, lines: Sequence[Line], column: int) -> list[Row]:
    first_line = {line.cells[column]: line for line in reversed(lines)}
    texts = {string: _BRACKETS.sub(r"\1", string) for string in reversed(first_line)}
    if reading.labels:
        rows = {
            string: by_labels(reading, text, reading.labels, first_line[string])
            for string, text in texts.items()
        }
    else:
        splitter, reading.split = _likely_splitter(list(texts.values())), True
        rows = {s: tuple(part.strip() for part in splitter(text)) for s, text in texts.items()}
    [(periods, _)] = Counter(len(rows[line.cells[column]]) for line in lines).most_common(1)
    for line in lines:
        row = rows[line.cells[column]]
        if len(row) != periods or len(row) < 2:
            others = f" where the others have {periods}" if len(row) != periods else ""
            raise reading.grid.error(
                f"has {line.cells[column][:40]!r}, which reads as {len(row)} period(s){others}. "
                "Mend it, or name the treatments with --treatments.",
                line,
            )
    return [rows[line.cells[column]] for line in lines]


def by_labels(reading: Reading, text: str, labels: Collection[str], line: Line) -> Row:
    """The one way to write the text with these labels."""
    ways = _parses(text, labels, False) or _parses(text, labels, True)
    ways = [way for way in ways if reading.periods in (None, len(way))] or ways
    if len(ways) != 1:
        trouble = "can be split in more than one way into" if ways else "is not made of"
        raise reading.grid.error(
            f"has {text[:40]!r}, which {trouble} the treatments {', '.join(labels)}. Put dashes "
            "between the periods, or check --treatments and --periods.",
            line,
        )
    return ways[0]


def _parses(text: str, labels: Collection[str], any_case: bool) -> list[Row]:
    """Up to two ways for each number of periods, which is enough to see an ambiguity."""
    fold: Callable[[str], str] = str.lower if any_case else str
    text = fold(text[:4000])
    tails: dict[int, list[Row]] = {len(text): [()]}
    for start in range(len(text) - 1, -1, -1):
        found: dict[int, list[Row]] = {}
        for label in labels:
            if text.startswith(fold(label), start):
                end = start + len(label)
                gap = _BETWEEN.match(text, end)
                for resume in range(end, gap.end() + 1 if gap else end):
                    for tail in tails.get(resume, ()):
                        same_length = found.setdefault(len(tail), [])
                        if len(same_length) < 2 and (label, *tail) not in same_length:
                            same_length.append((label, *tail))
        tails[start] = [way for length, ways in found.items() if length < 31 for way in ways]
    return tails.get(0, [])


def _likely_splitter(texts: list[str]) -> Splitter:
    """By the mark that most strings hold; else at capitals or letters, which keep their digits."""
    # The comma of "0,5 mg" parts no periods, unless nothing else does.
    for seen in ([_DECIMAL_MARK.sub("", text) for text in texts], texts):
        marks = [mark for mark in _MARKS if 2 * sum(mark in text for text in seen) > len(texts)]
        if marks:
            # In Low-fat/High-fat, the mark between the periods is the one that gives fewest labels.
            fewest = min(marks, key=lambda m: len({x.strip() for s in texts for x in s.split(m)}))
            return partial(str.split, sep=fewest)
    if 2 * sum("".join(_WORD.findall(text)) == text for text in texts) > len(texts):
        return _WORD_OR_STRAY.findall
    return list if any(text[:1].isdigit() for text in texts) else _LETTER_AND_DIGITS.findall
