"""SAS transport files (.xpt) and data sets (.sas7bdat) as grids."""

import codecs
import io
from collections.abc import Iterator
from typing import Any

from designbuild.read.grid import Grid, cell_text, trimmed
from designbuild.read.source import Source
from designbuild.read.spellings import NAME_THE_ENCODING
from designbuild.validate import MAX_CELLS

_BYTES_UNCHANGED = "ISO-8859-1"
_TRANSPORT = b"HEADER RECORD*******LIB"
_MEMBER = b"HEADER RECORD*******MEMB"
_DATA_SET = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")


def is_sas(source: Source) -> bool:
    return source.content.startswith((_TRANSPORT, _DATA_SET))


def read_sas(source: Source, encoding: str | None) -> Grid:
    """A transport file does not say what encoding it has."""
    import pyreadstat  # slow to load

    transport = source.content.startswith(_TRANSPORT)
    if transport and source.content.count(_MEMBER) > 1:
        raise source.error("it holds several data sets. Export the one with the design alone.")
    # A transport file has no count of its rows, but is made of whole records.
    if transport and len(source.content) % 80:
        raise source.error("the SAS file is cut short or damaged. Export it again.")
    read = pyreadstat.read_xport if transport else pyreadstat.read_sas7bdat

    def first_rows(count: int, name: str | None) -> Any:
        stream = io.BytesIO(source.content)
        # The library wants iconv's names for encodings, and users are told Python's. So the
        # library hands the bytes over unchanged, and Python decodes them.
        by_python = name is not None and _is_known_to_python(name)
        own = _BYTES_UNCHANGED if by_python else name
        columns = read(stream, encoding=own, row_limit=count, output_format="dict")[0]
        return _decoded(columns, name) if name and by_python else columns

    for name in [encoding] if encoding else [None, "WINDOWS-1252"]:
        try:
            most = MAX_CELLS // len(first_rows(1, name))
            columns = first_rows(most, name)
        except Exception:
            # The library has its own errors, and lets those of codecs and dates through.
            continue
        lines = trimmed(enumerate(_rows(columns)), guards=False)
        if len(lines) > most:
            raise source.error("the data set is too large to be a design.")
        how = "SAS transport file" if transport else "SAS data set"
        is_guessed = name != encoding
        return Grid(source, lines, "observation", how, header_line=0, guessed_encoding=is_guessed)
    raise source.error(f"the SAS file is damaged, or in another encoding. {NAME_THE_ENCODING}")


def _is_known_to_python(encoding: str) -> bool:
    try:
        codecs.lookup(encoding)
    except LookupError:
        return False
    return True


def _decoded(columns: dict[str, list[object]], encoding: str) -> dict[object, list[object]]:
    def decode(cell: object) -> object:
        return cell.encode(_BYTES_UNCHANGED).decode(encoding) if isinstance(cell, str) else cell

    return {decode(name): list(map(decode, cells)) for name, cells in columns.items()}


def _rows(columns: dict[str, list[object]]) -> Iterator[list[str]]:
    """The names come first, so that the observations are numbered from 1."""
    yield list(columns)
    for row in zip(*columns.values(), strict=True):
        yield list(map(cell_text, row))
