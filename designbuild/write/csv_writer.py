"""CSV that R and SAS read as it is, and that a spreadsheet cannot take for formulas."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain
from typing import BinaryIO

from designbuild.record.layout import Layout
from designbuild.record.record import Record

LONG_HEADER = ("subject", "sequence", "period", "treatment", "carryover")
KEY_HEADER = ("subject", "period", "kit", "treatment")
# Where a cell starts: also after a semicolon, which is the separator in much of the world.
# Apostrophes that are already there are guarded too, so that reading can undo the guard.
_START, _FORMULA = r"(?:^(?='*[=+\-@])|(?<=;))", r"""(?=['" ]*[=+\-@])"""
_UNGUARDED, _GUARDED = re.compile(_START + _FORMULA), re.compile(f"{_START}'{_FORMULA}")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")


@lru_cache(maxsize=4096)
def guarded(text: str) -> str:
    return text if _PLAIN_NUMBER.fullmatch(text) else _UNGUARDED.sub("'", text)


def unguarded(text: str) -> str:
    return _GUARDED.sub("", text) if "'" in text else text


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return guarded(value) if isinstance(value, str) else value


def write_rows(rows: Iterable[Sequence[object]], stream: BinaryIO, guards: bool = True) -> None:
    text = io.StringIO(newline="")
    csv.writer(text, lineterminator="\n").writerows(map(_cell, x) if guards else x for x in rows)
    content = text.getvalue()
    # Without the mark, Excel takes UTF-8 for the local code page.
    stream.write(content.encode("ascii" if content.isascii() else "utf-8-sig"))


def write_wide(record: Record, stream: BinaryIO) -> None:
    header, rows = Layout(record).wide_table()
    write_rows(chain([header], rows), stream)


def write_long(record: Record, stream: BinaryIO) -> None:
    """The carryover is the previous period's treatment, and empty where there is none."""
    layout = Layout(record)
    doses = {row: list(layout.dose_rows(row)) for row in record.sequences}
    rows = (
        [e.subject, record.names[e.sequence], period, label, carried, *more, *layout.details_of(e)]
        for e in record.listing.entries
        for period, label, carried, more in doses[e.sequence]
    )
    write_rows(chain([[*LONG_HEADER, *layout.per_dose, *layout.details]], rows), stream)
