"""The table of sizes as CSV, JSON, or a workbook with charts."""

from functools import partial
from typing import Any, BinaryIO

from designbuild.write.atomic import FilePath, Output
from designbuild.write.csv_writer import write_rows
from designbuild.write.export import ending
from designbuild.write.json_writer import json_text

ENDINGS = (".xlsx", ".csv", ".json")
_TITLES = {
    "n": "Subjects",
    "efficiency": "Efficiency",
    "status": "Status",
    "pseudo_symmetric": "Pseudo symmetric",
    "standard_error": "Standard error",
    "df": "Degrees of freedom",
    "power": "Power",
}


def sizes_output(document: dict[str, Any], facts: list[tuple[str, str]], path: FilePath) -> Output:
    suffix = ending(path, ENDINGS)
    if suffix == ".json":
        return Output(path, lambda stream: stream.write(json_text(document).encode()))
    keys = [key for key in _TITLES if key != "power" or document["delta"] is not None]
    rows = [[row[key] for key in keys] for row in document["sizes"]]
    if suffix == ".csv":
        return Output(path, partial(write_rows, [keys, *rows]))
    return Output(path, partial(_write_workbook, keys, rows, facts))


def _write_workbook(
    keys: list[str], rows: list[list[Any]], facts: list[tuple[str, str]], stream: BinaryIO
) -> None:
    from designbuild.write.sheets import Sheet, figure, fitted, workbook  # slow to load

    with workbook(stream) as book:
        header = [_TITLES[key] for key in keys]
        sheet = Sheet(book, "Sizes", [fitted([title], 12) for title in header], header)
        for row in rows:
            sheet.add(*map(figure, row))
        charted = ("power" if "power" in keys else "standard_error", "efficiency")
        for place, key in enumerate(charted):
            sheet.add_chart(keys.index(key), _TITLES[key], rows[0][0], rows[-1][0], place)
        about = Sheet(book, "About", [16, 83])
        for name, text in facts:
            about.add_fact(name, text)
