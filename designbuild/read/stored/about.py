"""Reading back the facts on a workbook's About sheet."""

import json
from contextlib import suppress
from itertools import count, takewhile
from typing import Any

from designbuild.problem.options import OPTIONS, STUDY_OPTIONS
from designbuild.read.grid import Grid
from designbuild.write.about import (
    CLAIMS,
    CONTINUED,
    COVARIANCE_ROW,
    LISTS,
    PLAN,
    PLANNED_TEST,
    PROBLEM,
    PROVENANCE,
)

_METHOD = "Built by"
_LABELS = (name for name, row in OPTIONS.items() if row.item in ("label", "string"))
# These stay text even where they look like numbers.
_TEXT = (
    "strata",
    "replace",
    "given",
    "warm_up",
    "subject_prefix",
    "subject_pattern",
    "seed",
    "checksum",
    "version",
    *_LABELS,
)


def document_from(grid: Grid) -> dict[str, Any]:
    """The facts as JSON values. What does not parse stays text, for validation to refuse."""
    cells = _values_by_name(grid)

    def numbered(name: str) -> list[str]:
        names = takewhile(cells.__contains__, (f"{name} {number}" for number in count(1)))
        return [cells[name] for name in names]

    def read(names: dict[str, str]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, name in names.items():
            parse = str if key in _TEXT else _parsed
            if key in LISTS:
                found[key] = list(map(parse, numbered(name)))
            elif name in cells:
                found[key] = parse(cells[name])
        return found

    document = read(PROBLEM | CLAIMS | PROVENANCE | PLANNED_TEST) | {"plan": read(PLAN)}
    document |= {key: None for key in STUDY_OPTIONS if document.get(key) == []}
    with suppress(TypeError, ValueError):
        document["factors"] = dict(document["factors"])
    if document.get("covariance") == "matrix":
        document["covariance"] = [list(map(_parsed, r.split())) for r in numbered(COVARIANCE_ROW)]
    return document | {"method": cells.get(_METHOD)}


def _values_by_name(grid: Grid) -> dict[str, str]:
    values, above = dict[str, str](), ""
    for name, value, *_ in (line.cells for line in grid.lines if len(line.cells) > 1):
        if name == CONTINUED:
            values[above] = values.get(above, "") + value
        else:
            values[name], above = value, name
    return values


def _parsed(text: str) -> object:
    for kind in (json.loads,) if text.startswith(("[", "{")) else (int, float):
        with suppress(ValueError, RecursionError):
            return kind(text)
    return {"yes": True, "no": False}.get(text, text)
