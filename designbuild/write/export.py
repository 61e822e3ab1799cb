"""Writing a verified record in the format that each file's ending names."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO

from designbuild.errors import InputError
from designbuild.record.record import Record
from designbuild.report.words import Notes
from designbuild.write.atomic import FilePath, Output, check_targets
from designbuild.write.csv_writer import write_wide
from designbuild.write.json_writer import write_json


def _write_workbook(record: Record, stream: BinaryIO) -> None:
    from designbuild.write.workbook_writer import write_workbook  # slow to load

    write_workbook(record, stream)


def _write_report(record: Record, notes: Notes, stream: BinaryIO) -> None:
    from designbuild.write.html_report import write_report  # slow to load

    write_report(record, notes, (), stream)


_WRITERS: dict[str, Callable[[Record, BinaryIO], None]] = {
    ".xlsx": _write_workbook,
    ".csv": write_wide,
    ".json": write_json,
}
_ENDINGS = (*_WRITERS, ".html")


def ending(path: FilePath, known: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise InputError(f"Cannot tell the format of {path}: end its name in {' or '.join(known)}.")
    return suffix


def check_exports(paths: Sequence[FilePath], force: bool, known: Sequence[str] = _ENDINGS) -> None:
    for path in paths:
        ending(path, known)
    check_targets(paths, force)


def list_outputs(record: Record, paths: Sequence[FilePath], notes: Notes) -> list[Output]:
    writers: dict[str, Callable[[BinaryIO], None]] = {
        suffix: partial(write, record) for suffix, write in _WRITERS.items()
    }
    writers[".html"] = partial(_write_report, record, notes)
    return [Output(path, writers[ending(path, _ENDINGS)]) for path in paths]
