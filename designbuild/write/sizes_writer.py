"""The table of sizes as CSV, JSON, or a workbook with charts."""

from functools import partial
from typing import Any, BinaryIO

from designbuild.errors import Wording
from designbuild.report.document import Document
from designbuild.write.atomic import FilePath, Output
from designbuild.write.csv_writer import write_rows
from designbuild.write.export import ending
from designbuild.write.html_renderer import write_html
from designbuild.write.json_writer import json_text

ENDINGS = (".xlsx", ".csv", ".json", ".html")
_TITLES = {
    "n": "Subjects",
    "efficiency": "Efficiency",
    "status": "Status",
    "pseudo_symmetric": "Pseudo symmetric",
    "standard_error": "Standard error",
    "df": "Degrees of freedom",
    "power": "Power",
    "n_dosed": "To dose",
}


def sizes_output(
    sizes: dict[str, Any], document: Document, wording: Wording, path: FilePath
) -> Output:
    """`sizes` has the keys of the result's JSON."""
    suffix = ending(path, ENDINGS)
    if suffix == ".json":
        return Output(path, lambda stream: stream.write(json_text(sizes).encode()))
    if suffix == ".html":
        return Output(path, partial(write_html, document, wording))
    has_a_test = sizes["target_power"] is not None
    keys = [key for key in _TITLES if key in sizes["sizes"][0] and (key != "power" or has_a_test)]
    rows = [[row[key] for key in keys] for row in sizes["sizes"]]
    if suffix == ".csv":
        return Output(path, partial(write_rows, [keys, *rows]))
    return Output(path, partial(_write_workbook, keys, rows, document, wording))


def _write_workbook(
    keys: list[str], rows: list[list[Any]], document: Document, wording: Wording, stream: BinaryIO
) -> None:
    from designbuild.write.sheets import Sheet, figure, fitted, workbook  # slow to load
    from designbuild.write.workbook_renderer import add_document

    with workbook(stream) as book:
        header = [_TITLES[key] for key in keys]
        sheet = Sheet(book, "Sizes", [fitted([title], 12) for title in header], header)
        for row in rows:
            sheet.add(*map(figure, row))
        charted = ("power" if "power" in keys else "standard_error", "efficiency")
        for place, key in enumerate(charted):
            sheet.add_chart(keys.index(key), _TITLES[key], rows[0][0], rows[-1][0], place)
        add_document(book, document, wording, "About", written_already=("Sizes",))
