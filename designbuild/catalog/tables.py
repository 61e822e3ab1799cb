"""A catalog as a workbook, a CSV or one HTML page."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from designbuild.catalog.entry import Entry, study_options
from designbuild.errors import InputError
from designbuild.validate import MAX_SHEET_ROWS
from designbuild.write.csv_writer import write_rows

_TITLES = {
    "entry": "Entry",
    "periods": "Periods",
    "treatments": "Treatments",
    "n": "Subjects",
    "efficiency": "Efficiency",
    "status": "Status",
    "pseudo_symmetric": "Pseudo symmetric",
    "model": "Model",
    "criterion": "Criterion",
    "lambda0": "Lambda0",
    "covariance": "Covariance",
    "rho": "Rho",
    "no_repeats": "No repeats",
    "symmetry": "Symmetry",
    "value": "Value",
    "bound": "Bound",
    "method": "Built by",
    "options": "Other options",
}
# Room in a header for the filter's button.
_BUTTON = 3


def in_order(entries: list[Entry]) -> list[Entry]:
    """By size; at each, the plainest problem first, and of its entries the best."""

    def place(entry: Entry) -> tuple[Any, ...]:
        options = (
            entry["model"] != "proportional",
            study_options(entry.document),
            entry["no_repeats"],
        )
        return entry["periods"], len(entry["treatments"]), entry["n"], *options, -entry.preference

    return sorted(entries, key=place)


def _rows(entries: list[Entry]) -> list[dict[str, Any]]:
    return [
        entry.document
        | {
            "entry": number,
            "treatments": len(entry["treatments"]),
            "options": study_options(entry.document) or None,
        }
        for number, entry in enumerate(in_order(entries), start=1)
    ]


def _write_csv(entries: list[Entry], stream: BinaryIO) -> None:
    rows = (
        [*(row[key] for key in _TITLES), " ".join(f"{s}:{c}" for s, c in row["sequences"].items())]
        for row in _rows(entries)
    )
    write_rows([[*_TITLES, "sequences"], *rows], stream)


def _write_workbook(entries: list[Entry], stream: BinaryIO) -> None:
    from designbuild.write.sheets import Sheet, figure, fitted, workbook  # slow to load

    rows = _rows(entries)
    index = [[row[key] for key in _TITLES] for row in rows]
    listed = [
        [*own[:4], *pair]
        for own, row in zip(index, rows, strict=True)
        for pair in row["sequences"].items()
    ]
    if len(listed) >= MAX_SHEET_ROWS:
        raise InputError("The catalog has more sequences than a sheet can hold. Export it as .csv.")
    titles = list(_TITLES.values())
    with workbook(stream) as book:
        for name, header, table in (
            ("Index", titles, index),
            ("Sequences", [*titles[:4], "Sequence", "Count"], listed),
        ):
            texts = (
                {x for x in column if isinstance(x, str)}
                for column in zip(header, *table, strict=True)
            )
            sheet = Sheet(book, name, [min(fitted(own), 70) + _BUTTON for own in texts], header)
            for cells in table:
                sheet.add(*map(figure, cells))
            sheet.add_filter()


def _write_page(entries: list[Entry], stream: BinaryIO) -> None:
    rows = [
        {key: row.get(key) for key in (*_TITLES, "proof", "sequences")} for row in _rows(entries)
    ]
    # With no "<" in it, nothing in the data can end its script element.
    data = json.dumps(rows, separators=(",", ":")).replace("<", "\\u003c")
    page = Path(__file__).with_name("page.html").read_text("utf-8")
    stream.write(page.replace("@ENTRIES@", data).encode())


WRITERS: dict[str, Callable[[list[Entry], BinaryIO], None]] = {
    ".xlsx": _write_workbook,
    ".csv": _write_csv,
    ".html": _write_page,
}
