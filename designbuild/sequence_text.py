"""Sequences written as one string: ABC, A-B-C, T1T2RR."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import partial

from designbuild.design import Row

# Spaced marks first, since the bare ones also turn up inside labels.
_SPACED = ("followed by", "then", "to", "→", "|", ">", "/", "-")
_MARKS = (*(f" {mark} " for mark in _SPACED), "_then_", "→", "->", *"|;,>–-/_: .")
JOINING_WORDS = "[ _]then[ _]| to | followed by "
_BETWEEN = re.compile(rf"({JOINING_WORDS}|[\s→|>/;,–_:.-])*")
_WORD = re.compile(r"[A-ZÀ-Þ][a-zß-ÿ]*\d*")
_WORD_OR_STRAY = re.compile(_WORD.pattern + "|.")
_LETTER_AND_DIGITS = re.compile(r"\D\d*")
_DECIMAL_MARK = re.compile(r"(?<=\d)[.,](?=\d)")
_BRACKETS = re.compile(r"^[(\[<⟨](.*)[)\]>⟩]$")
_QUOTED = re.compile(r"""(?<![^, ])(['"])(.+?)\1(?![^,])""")

Splitter = Callable[[str], Sequence[str]]


def pieces(strings: Sequence[str]) -> dict[str, Row]:
    """Each string cut where its periods most likely part."""
    texts = {string: _bare(string) for string in strings}
    splitter = _likely_splitter(list(texts.values()))
    return {string: tuple(map(str.strip, splitter(text))) for string, text in texts.items()}


def look_like_sequences(strings: Sequence[str]) -> bool:
    """Whether a piece that starts one of the strings comes later in one, as in AB and BA."""
    rows = [row for row in pieces(strings).values() if row]
    return not {row[0] for row in rows}.isdisjoint(label for row in rows for label in row[1:])


def spellings_in(text: str, labels: Collection[str]) -> list[Row]:
    """The ways to write the text with these labels; in any case, if there is none as it stands."""
    text = _bare(text)
    return _parses(text, labels, str) or _parses(text, labels, str.lower)


def natural(label: str) -> list[tuple[int, str]]:
    """A sort key that puts 5 mg before 10 mg."""
    return [
        (len(part), part) if part.isdecimal() else (10**6, part)
        for part in re.findall(r"\d+|\D+", label)
    ]


def _bare(text: str) -> str:
    """Without the brackets around it, and the quotation marks of a list such as ['A', 'B']."""
    inside = _BRACKETS.sub(r"\1", text)
    return inside if inside == text else _QUOTED.sub(r"\2", inside)


def _parses(text: str, labels: Collection[str], fold: Callable[[str], str]) -> list[Row]:
    """Up to two ways for each number of periods, which is enough to see an ambiguity."""
    text = fold(text[:4000])
    tails: dict[int, list[Row]] = {len(text): [()]}
    for start in reversed(range(len(text))):
        found: defaultdict[int, dict[Row, None]] = defaultdict(dict)
        for label in (label for label in labels if text.startswith(fold(label), start)):
            end = start + len(label)
            gap = _BETWEEN.match(text, end)
            for resume in range(end, gap.end() + 1 if gap else end):
                for tail in tails.get(resume, ()):
                    found[len(tail)][label, *tail] = None
        tails[start] = [way for k, ways in found.items() if k < 40 for way in list(ways)[:2]]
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
