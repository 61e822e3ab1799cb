"""Holding a table's sequence column against the treatments that it lists period by period."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from designbuild.design import Row
from designbuild.read.grid import DATE
from designbuild.read.spellings import spelling, spells_out
from designbuild.read.tables.spec import NONE, SEQUENCES, QuestionError
from designbuild.read.tables.table import Table
from designbuild.report.document import Remark, unblinding
from designbuild.sequence_text import pieces

# What a spreadsheet leaves of a long string of digits, or of 1-2-3.
DAMAGED = re.compile(
    rf"\d([.,]\d+)?[eE]\+\d+|\d{{2,}}0{{10,}}|.*{re.escape(DATE)}"
    r"|\d\d?-[A-Z][a-z]{2}|\d\d?[-/.]\d\d?[-/.]20\d\d|20\d\d-\d\d-\d\d"
)
_FIRST = re.compile(r"(?i)(.+?)[ _-]?first")


class DisagreementError(QuestionError):
    """The sequence column says one thing, and the periods another."""


class Agreement(NamedTuple):
    """A sequence column either spells the sequences out, or holds a code for each."""

    spells: bool
    # Whether it spells every row with the very labels of the periods.
    confirms_labels: bool
    findings: list[Remark]


def require_agreement(
    table: Table, codes: Sequence[str], rows: Sequence[Row], name_of: Callable[[int], str]
) -> Agreement:
    """Compare each row with its cell in the sequence column. `name_of` names the kth row."""
    if damaged := min(filter(DAMAGED.fullmatch, set(codes)), default=None):
        finding = (
            f"A spreadsheet has turned the sequence column into values such as {damaged}, so the "
            "rows were read without it."
        )
        return Agreement(False, False, [finding])
    pairs = Counter(pair for pair in zip(codes, rows, strict=True) if pair[0])
    letters = set(spelling([label for _, row in pairs for label in row]))
    # Even if most disagree, strings made of the labels' own letters are meant as sequences. If
    # they are too long, a period has been lost.
    spelt = sum(
        len(text := spelling([code])) >= len(spelling(row)) and letters.issuperset(text)
        for code, row in pairs
    )
    spells = 2 * spelt > len(pairs)
    usual = dict(pair for pair, _ in reversed(pairs.most_common()))
    right = {pair for pair in pairs if spells_out(*pair)} if spells else set(usual.items())
    for place, (code, row) in enumerate(zip(codes, rows, strict=True)):
        if code and (code, row) not in right:
            others = "" if spells else ", unlike others of that sequence"
            error = table.error(
                f"{name_of(place)} is in sequence {code}, but gets {', '.join(row)}{others}. Mend "
                "the file, or trust one of the two."
            )
            raise DisagreementError(error, {"sequence_column": NONE}, {"layout": SEQUENCES})
    findings: list[Remark] = []
    if not spells and (wrong := _misleading(usual)):
        told = (f"{x} gets {usual[x][0]} first, then {', '.join(usual[x][1:])}" for x in wrong[:3])
        text = f"The sequence column disagrees with the rows, which were read: {'; '.join(told)}."
        findings.append(unblinding(text, "The sequence column disagrees with the rows."))
    is_literal = all(label in code for code, row in pairs for label in row)
    return Agreement(spells, spells and is_literal and all(codes), findings)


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
