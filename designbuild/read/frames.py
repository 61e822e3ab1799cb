"""A pandas table as a grid. It has its titles and rows already, so neither is guessed."""

from collections.abc import Collection
from typing import Any

from designbuild.read.grid import DATE, Grid, cell_text, cleaned, trimmed
from designbuild.read.plain import grid_with_titles
from designbuild.read.source import Source
from designbuild.read.tables.table import SAMPLE
from designbuild.read.tables.titles import are_telling

_HOW = "a data frame"


def is_frame(source: object) -> bool:
    return hasattr(source, "to_csv")


def frame_grid(frame: Any, named: Collection[str]) -> Grid:
    """Return the frame's cells, without an index or titles that only count.

    The lines are numbered as they would be in its CSV file, where the titles are line 1.
    """
    if frame.ndim == 1:
        frame = frame.to_frame(name=0)
    titles = [_title(label) for label in frame.columns]
    columns = [_texts(frame.iloc[:, place]) for place in range(len(titles))]
    has_titles = _says_something(frame.columns) or titles != [*map(str, range(len(titles)))]
    if _says_something(frame.index):
        levels = range(frame.index.nlevels)
        titles = [*map(_title, frame.index.names), *titles]
        columns = [*(_texts(frame.index.get_level_values(level)) for level in levels), *columns]
    source, rows = Source("the input", b""), zip(*columns, strict=True)
    if not has_titles:
        return cleaned(source, trimmed(enumerate(rows, start=1), guards=True), "line", _HOW)
    # pandas keeps the apostrophes with which our own CSV files guard against formulas.
    lines = trimmed([(1, titles)], guards=True) + trimmed(enumerate(rows, start=2), guards=True)
    if frame.columns.inferred_type != "integer" and _are_treatments(titles, columns):
        # pandas takes a file's first row for the titles, even if that row is a subject's.
        return cleaned(source, lines, "line", _HOW)
    return grid_with_titles(source, lines, "line", _HOW, named)


def _are_treatments(titles: list[str], columns: list[list[str]]) -> bool:
    labels = {cell for column in columns for cell in column[:SAMPLE]}
    return not are_telling(titles) and not labels.isdisjoint(titles)


def _says_something(labels: Any) -> bool:
    return any(labels.names) or labels.inferred_type != "integer"


def _title(label: object) -> str:
    parts = label if isinstance(label, tuple) else [label]
    return " ".join(map(_text, parts)).strip()


def _texts(column: Any) -> list[str]:
    """Turn each distinct value into text just once. A missing value is an empty cell."""
    try:
        codes, values = column.factorize()
    except TypeError:
        # Cells that hold lists cannot be compared in that way.
        return list(map(_text, column))
    # A missing value has the code -1, which picks the last text.
    texts = [*map(_text, values), ""]
    return [texts[code] for code in codes.tolist()]


def _text(value: object) -> str:
    """Missing values turn a column of whole numbers into floats, which this turns back."""
    if isinstance(value, float):
        value = float(f"{value:.15g}")
    return cell_text(value).removesuffix(f" {DATE}")
