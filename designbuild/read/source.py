"""A user's file as bytes, within the limits, and as text in whatever encoding it has."""

import codecs
import re
from dataclasses import dataclass
from typing import BinaryIO

from designbuild.errors import InputError
from designbuild.read.spellings import NAME_THE_ENCODING
from designbuild.validate import MAX_FILE_BYTES
from designbuild.write.atomic import FilePath

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
LAST_GUESS = "Windows-1252"
_OLD_EXCEL = bytes.fromhex("d0cf11e0")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
# Byte-order and direction marks, zero-width spaces, soft hyphens, and the end mark of DOS.
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u00ad]|\x1a\\s*\\Z")


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes

    @property
    def is_zip(self) -> bool:
        return self.content.startswith(b"PK\x03\x04")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def text(self, encoding: str | None = None) -> tuple[str, str]:
        """The text, with \\n for every kind of line end, and the name of its encoding."""
        if self.content.startswith(_OLD_EXCEL):
            raise self.error(
                "this is an old or password-protected Excel file. Save it as .xlsx or CSV."
            )
        for name in [encoding] if encoding else self._likely_encodings():
            try:
                text = visible(self.content.decode(name))
            except LookupError:
                raise InputError(f"`encoding` {encoding!r} is not an encoding's name.") from None
            except ValueError:
                continue
            if not _CONTROL.search(text):
                return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), name
        tried = encoding or " or ".join(self._likely_encodings())
        if _CONTROL.search(self.content[:1000].decode("latin-1")) and not encoding:
            raise self.error("this is not text, or it is damaged. Save it as UTF-8 CSV or .xlsx.")
        raise self.error(f"this is not {tried} text. {NAME_THE_ENCODING}")

    def _likely_encodings(self) -> list[str]:
        for mark, name in _MARKS:
            if self.content.startswith(mark):
                return [name]
        start = self.content[:1000]
        if start.count(0) * 4 > len(start):
            return ["UTF-16LE" if start[1::2].count(0) > start[::2].count(0) else "UTF-16BE"]
        return ["UTF-8", LAST_GUESS]


def visible(text: str) -> str:
    return _INVISIBLE.sub("", text)


def load(file: FilePath | BinaryIO | Source) -> Source:
    if isinstance(file, Source):
        return file
    name = "the input" if hasattr(file, "read") else str(file)
    try:
        if hasattr(file, "read"):
            content = file.read(MAX_FILE_BYTES + 1)
        else:
            with open(file, "rb") as stream:
                content = stream.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', error)}.") from None
    source = Source(name, content)
    if len(content) > MAX_FILE_BYTES:
        raise source.error(f"the file is over the limit of {MAX_FILE_BYTES // 10**6} MB.")
    if not content.strip():
        raise source.error("the file is empty.")
    return source
