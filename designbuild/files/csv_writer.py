"""CSV that R and SAS read as it is, and that a spreadsheet cannot take for formulas."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import BinaryIO

from designbuild.report.record import Record

# Apostrophes that a label starts with are guarded too, so that reading can undo the guard.
_FORMULA = re.compile(r"'*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")


@lru_cache(maxsize=4096)
def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_rows(rows: Iterable[Sequence[object]], stream: BinaryIO) -> None:
    text = io.StringIO(newline="")
    csv.writer(text, lineterminator="\n").writerows(
        [guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    content = text.getvalue()
    # Without the mark, Excel takes UTF-8 for the local code page.
    stream.write(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def write_wide(record: Record, stream: BinaryIO) -> None:
    assert record.allocation is not None
    periods = (f"period_{period + 1}" for period in range(record.problem.periods))
    rows = [
        [entry.subject, record.names[entry.sequence], *entry.sequence]
        for entry in record.allocation.entries
    ]
    write_rows([["subject", "sequence", *periods], *rows], stream)
