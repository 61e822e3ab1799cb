"""Putting a list's rows into a saved workbook. openpyxl would take 13 s for a million cells."""

import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import BinaryIO
from xml.sax.saxutils import escape

from openpyxl.utils import get_column_letter

_END_OF_ROWS = b"</sheetData>"
_PLAIN_NUMBER = re.compile("[1-9][0-9]{0,9}")


@dataclass(frozen=True)
class LongTable:
    """The rows under a header. Styles are given by their numbers in the workbook.

    Cells in the columns `doses` are text. Elsewhere a plain whole number is stored as one, so that
    it sorts as one.
    """

    rows: Iterable[Sequence[str]]
    doses: range
    dose_styles: Mapping[str, int]
    text_style: int
    number_style: int

    def xml(self) -> Iterator[str]:
        @lru_cache(maxsize=4096)
        def content(value: str, is_dose: bool) -> str:
            if not is_dose and _PLAIN_NUMBER.fullmatch(value):
                return f's="{self.number_style}"><v>{value}</v>'
            style = self.dose_styles[value] if is_dose else self.text_style
            return f's="{style}" t="inlineStr">' + f"<is><t>{escape(value)}</t></is>" * bool(value)

        for number, row in enumerate(self.rows, start=2):
            cells = (
                f'<c r="{get_column_letter(k + 1)}{number}" {content(value, k in self.doses)}</c>'
                for k, value in enumerate(row)
            )
            yield f'<row r="{number}">{"".join(cells)}</row>'


def copy_with_tables(saved: BinaryIO, tables: Mapping[str, LongTable], stream: BinaryIO) -> None:
    """`tables` has the rows for some sheets, by the sheet's path in the archive."""
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(stream, "w") as target:
        for member in source.infolist():
            content = source.read(member)
            if member.filename not in tables:
                target.writestr(member, content)
                continue
            head, tail = content.split(_END_OF_ROWS)
            with target.open(member, "w") as sheet:
                sheet.write(head)
                sheet.writelines(map(str.encode, tables[member.filename].xml()))
                sheet.write(_END_OF_ROWS + tail)
