"""Writing a verified record in the format that each file's ending names."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from designbuild.errors import InputError, Wording, as_flag
from designbuild.record.record import Record
from designbuild.report.document import Document, texts_of
from designbuild.write.atomic import FilePath, Output, check_targets
from designbuild.write.csv_writer import write_wide
from designbuild.write.json_writer import write_json

_ENDINGS = (".xlsx", ".csv", ".json", ".html")


class ListReport(NamedTuple):
    """A list to write. Its document is made last, to have the warnings about the files too."""

    record: Record
    document: Callable[[], Document]
    wording: Wording


def ending(path: FilePath, known: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise InputError(f"Cannot tell the format of {path}: end its name in {' or '.join(known)}.")
    return suffix


def check_exports(paths: Sequence[FilePath], force: bool, known: Sequence[str] = _ENDINGS) -> None:
    for path in paths:
        ending(path, known)
    check_targets(paths, force)


def are_all_json(paths: Sequence[FilePath]) -> bool:
    return all(Path(path).suffix.lower() == ".json" for path in paths)


def list_outputs(
    report: ListReport, paths: Sequence[FilePath], is_only_a_design: bool = False
) -> list[Output]:
    writers: dict[str, Callable[[BinaryIO], None]] = {
        ".xlsx": partial(_write_workbook, report),
        ".csv": partial(write_wide, report.record),
        ".json": partial(_write_json, report, is_only_a_design),
        ".html": partial(_write_page, report),
    }
    return [Output(path, writers[ending(path, _ENDINGS)]) for path in paths]


def _write_workbook(report: ListReport, stream: BinaryIO) -> None:
    from designbuild.write.workbook_writer import write_workbook  # slow to load

    write_workbook(report.record, report.document(), report.wording, stream)


def _write_page(report: ListReport, stream: BinaryIO) -> None:
    from designbuild.write.html_renderer import write_html  # slow to load

    write_html(report.document(), report.wording, stream)


def _write_json(report: ListReport, is_only_a_design: bool, stream: BinaryIO) -> None:
    """JSON is the command's format, so it names options as flags whoever writes it."""
    write_json(report.record, texts_of(report.document().notes, as_flag), is_only_a_design, stream)
