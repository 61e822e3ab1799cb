"""The table of sizes as CSV, JSON, or a workbook with charts."""

from functools import partial
from typing import Any, BinaryIO

from designbuild.report.sizes import SizeTable
from designbuild.write.atomic import FilePath, Output
from designbuild.write.csv_writer import write_rows
from designbuild.write.export import ending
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


def sizes_output(table: SizeTable, path: FilePath) -> Output:
    suffix, document = ending(path, ENDINGS), table.to_dict()
    if suffix == ".json":
        return Output(path, lambda stream: stream.write(json_text(document).encode()))
    if suffix == ".html":
        from designbuild.write.html_plan import write_plan  # slow to load

        return Output(path, partial(write_plan, table))
    facts = table.facts() + [("Warning", text) for text in table.warnings]
    keys = [k for k in _TITLES if k in document["sizes"][0] and (k != "power" or table.asked.test)]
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
