"""The facts on a workbook's About sheet. They are read back by name, so the names are fixed."""

import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, takewhile
from typing import Any

from designbuild.files.grid import Grid
from designbuild.problem import STUDY_OPTIONS

# The name on the sheet for each key of the JSON.
PROBLEM = {
    "n": "Subjects",
    "periods": "Periods",
    "treatments": "Treatment",
    "model": "Model name",
    "criterion": "Criterion name",
    "lambda0": "Guessed lambda",
    "covariance": "Covariance",
    "rho": "Rho",
    "no_repeats": "No repeats",
    "placebos": "Placebo",
    "dropout": "Chance of completing",
    "subject_variance": "Subject variance",
    "tau0": "Known effect",
    "control": "Control treatment",
    "forbid": "Forbidden pair",
}
CLAIMS = {
    "value": "Value",
    "bound": "Bound",
    "efficiency": "Value / bound",
    "status": "Claimed status",
    "pseudo_symmetric": "Pseudo symmetric",
    "estimable": "Estimable",
}
PLAN = {
    "strata": "Stratum",
    "block_sizes": "Block size",
    "spare": "Spares in each stratum",
    "replace": "Replaced subject",
    "subject_prefix": "Subject prefix",
    "first_subject": "First subject",
    "subject_digits": "Subject digits",
}
PROVENANCE = {
    "seed": "Seed",
    "algorithm": "Randomisation algorithm",
    "checksum": "SHA-256 of the list",
    "version": "designbuild version",
    "format": "File format",
}
_COVARIANCE_ROW = "Covariance row"
_METHOD = "Built by"
_LISTS = ("placebos", "dropout", "tau0", "forbid", "treatments", "strata", "block_sizes", "replace")
_TEXT = (
    "placebos",
    "control",
    "forbid",
    "treatments",
    "strata",
    "replace",
    "subject_prefix",
    "seed",
    "checksum",
    "version",
)


def facts(names: dict[str, str], document: dict[str, Any]) -> Iterator[tuple[str, object]]:
    """A list takes a numbered row for each item. Inputs are text, which keeps all their digits."""
    for key, name in names.items():
        value = document[key]
        if key in _LISTS:
            for number, item in enumerate(value or (), start=1):
                yield f"{name} {number}", _item(key, item)
        elif isinstance(value, list):
            yield name, "matrix"
            for number, row in enumerate(value, start=1):
                yield f"{_COVARIANCE_ROW} {number}", "  ".join(map(repr, row))
        elif isinstance(value, bool):
            yield name, "yes" if value else "no"
        elif value is not None and value != "":
            yield name, repr(value) if key in ("lambda0", "rho", "subject_variance") else value


def _item(key: str, item: Any) -> object:
    if key == "strata":
        return "{}={}".format(*item)
    if key == "forbid":
        return json.dumps(item, ensure_ascii=False)
    return repr(item) if isinstance(item, float) else item


def document_from(grid: Grid) -> dict[str, Any]:
    """The facts as JSON values. What does not parse stays text, for validation to refuse."""
    cells = {line.cells[0]: line.cells[1] for line in grid.lines if len(line.cells) > 1}

    def numbered(name: str) -> list[str]:
        names = takewhile(cells.__contains__, (f"{name} {number}" for number in count(1)))
        return [cells[name] for name in names]

    def read(names: dict[str, str]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, name in names.items():
            parse = str if key in _TEXT else _parsed
            if key in _LISTS:
                found[key] = list(map(parse, numbered(name)))
            elif name in cells:
                found[key] = parse(cells[name])
        return found

    document = read(PROBLEM | CLAIMS | PROVENANCE) | {"plan": read(PLAN)}
    with suppress(ValueError, RecursionError):
        document["forbid"] = list(map(json.loads, document["forbid"]))
    document |= {key: None for key in STUDY_OPTIONS if document.get(key) == []}
    if document.get("covariance") == "matrix":
        document["covariance"] = [list(map(_parsed, r.split())) for r in numbered(_COVARIANCE_ROW)]
    return document | {"method": cells.get(_METHOD)}


def _parsed(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"yes": True, "no": False}.get(text, text)
