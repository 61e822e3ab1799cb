"""Holding a file's sequence column against the treatments that it lists period by period."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import zip_longest

from designbuild.design import Row
from designbuild.read.grid import DATE, Line
from designbuild.read.spellings import spelling, spells_out
from designbuild.read.tables.reading import NO_COLUMN, QuestionError, Reading
from designbuild.read.tables.strings import by_labels
from designbuild.report.words import listed
from designbuild.sequence_text import pieces

# What a spreadsheet leaves of a long string of digits, or of 1-2-3.
_DAMAGED = re.compile(
    rf"\d([.,]\d+)?[eE]\+\d+|\d{{2,}}0{{10,}}|.*{re.escape(DATE)}"
    r"|\d\d?-[A-Z][a-z]{2}|\d\d?[-/.]\d\d?[-/.]20\d\d|20\d\d-\d\d-\d\d"
)
_FIRST = re.compile(r"(?i)(.+?)[ _-]?first")


class DisagreementError(QuestionError):
    """The sequence column says one thing, and the periods another."""


def require_agreement(
    reading: Reading, names: Sequence[str], codes: Sequence[str], rows: Sequence[Row]
) -> bool:
    """True if the column spells the sequences out; else it holds codes, one for each sequence."""
    if damaged := min(filter(_DAMAGED.fullmatch, set(codes)), default=None):
        reading.findings.append(
            f"A spreadsheet has turned the sequence column into values such as {damaged}, so the "
            "rows were read without it."
        )
        return False
    pairs = Counter(pair for pair in zip(codes, rows, strict=True) if pair[0])
    letters = set(spelling([label for _, row in pairs for label in row]))
    # Even if most disagree, strings made of the labels' own letters are meant as sequences. If
    # they are too long, a period has been lost.
    spells = 2 * sum(
        len(text := spelling([code])) >= len(spelling(row)) and letters.issuperset(text)
        for code, row in pairs
    ) > len(pairs)
    usual = dict(pair for pair, _ in reversed(pairs.most_common()))
    right = {pair for pair in pairs if spells_out(*pair)} if spells else set(usual.items())
    for name, code, row in zip(names, codes, rows, strict=True):
        if code and (code, row) not in right:
            others = "" if spells else ", unlike others of that sequence"
            error = reading.grid.error(
                f"{name} is in sequence {code}, but gets {', '.join(row)}{others}. Mend the file, "
                "or trust one of the two."
            )
            raise DisagreementError(error, {"sequence_column": NO_COLUMN}, {"layout": "sequences"})
    if not spells and (wrong := _misleading(usual)):
        told = (f"{x} gets {usual[x][0]} first, then {', '.join(usual[x][1:])}" for x in wrong[:3])
        reading.findings.append(
            f"The sequence column disagrees with the rows, which were read: {'; '.join(told)}."
        )
    literal = all(label in code for code, row in pairs for label in row)
    reading.confirmed = spells and literal and all(codes)
    return spells


def as_planned(
    reading: Reading, rows: dict[str, Row], codes: dict[str, str], lines: dict[str, Line]
) -> list[Row]:
    """Each subject's planned sequence; where periods are lacking, from the sequence column."""
    whole = {name: row for name, row in rows.items() if all(row)}
    names, own = [f"subject {name}" for name in whole], [codes[name] for name in whole]
    spells = require_agreement(reading, names, own, [*whole.values()]) or not whole
    if reading.as_run or len(whole) == len(rows):
        return [*rows.values()]
    planned = {
        codes[x]: row for x, row in whole.items() if codes[x] and not _DAMAGED.fullmatch(codes[x])
    }
    labels = reading.labels or sorted({label for row in rows.values() for label in row if label})
    lacking = defaultdict(list)
    for name in (name for name in rows if name not in whole):
        code, gaps = codes[name], [k + 1 for k, label in enumerate(rows[name]) if not label]
        absent = f"period {gaps[0]}" if len(gaps) == 1 else f"periods {listed(gaps)}"
        if code and code not in planned and spells:
            planned[code] = by_labels(reading, code, labels, lines[name])
        if code not in planned:
            raise reading.grid.error(
                f"subject {name} lacks {absent}, and no sequence column tells what was planned. "
                "Add such a column; or `as_run` has check rate the observed cells alone. If NA or "
                "the like is a treatment, list the labels with `treatments`."
            )
        if any(x not in ("", due) or not due for x, due in zip_longest(rows[name], planned[code])):
            raise reading.grid.error(f"subject {name} is in sequence {code}, but its rows differ.")
        lacking[absent].append(name)
    for absent, who in lacking.items():
        subject = f"Subject {who[0]} lacks" if len(who) == 1 else f"Subjects {listed(who)} lack"
        reading.findings.append(
            f"{subject} {absent}. The design is rated as planned, from the sequence column."
        )
    return [whole.get(name) or planned[codes[name]] for name in rows]


def _misleading(rows: dict[str, Row]) -> list[str]:
    """The codes that spell their sequences in other names, such as initials, and do it wrongly."""
    split, labels = pieces(list(rows)), {label for row in rows.values() for label in row}
    firsts = {code: _meant(x[1], labels) for code in rows if (x := _FIRST.fullmatch(code))}
    if firsts and all(firsts.values()):
        return sorted(code for code, label in firsts.items() if label != rows[code][0])
    meant = {piece: _meant(piece, labels) for row in split.values() for piece in row}
    if all(meant.values()) and all(len(row) > 1 for row in split.values()):
        return sorted(code for code in rows if tuple(map(meant.get, split[code])) != rows[code])
    if any(len(split[code]) != len(row) for code, row in rows.items()) or len(meant) > len(labels):
        return []
    # The names are unknown, but each must stand for one treatment; and all or none are labels.
    uses = {pair for code, row in rows.items() for pair in zip(split[code], row, strict=True)}
    return sorted(rows) if len(uses) > len(meant) or not labels.isdisjoint(meant) else []


def _meant(piece: str, labels: Collection[str]) -> str | None:
    """The one label that starts with the piece, or has it for initials or for a word."""
    if piece in labels:
        return piece
    short = spelling([piece])
    found = [label for label in labels if piece in label.split()] or [
        label
        for label in labels
        if spelling([label]).startswith(short) or spelling([w[0] for w in label.split()]) == short
    ]
    return found[0] if len(found) == 1 and not short.isdecimal() else None
