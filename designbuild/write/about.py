"""The facts on a workbook's About sheet. They are read back by name, so the names are fixed."""

import json
from collections.abc import Iterator
from typing import Any

from designbuild.problem.options import OPTIONS

# The name on the sheet for each key of the JSON.
PROBLEM = {"n": "Subjects"} | {name: row.title for name, row in OPTIONS.items()}
CLAIMS = {
    "value": "Value",
    "bound": "Bound",
    "efficiency": "Value / bound",
    "status": "Claimed status",
    "proof": "Claimed proof",
    "pseudo_symmetric": "Pseudo symmetric",
    "estimable": "Estimable",
    "kept": "Rows kept",
}
PLAN = {
    "strata": "Stratum",
    "block_sizes": "Block size",
    "spare": "Spares in each stratum",
    "replace": "Replaced subject",
    "subject_prefix": "Subject prefix",
    "first_subject": "First subject",
    "subject_digits": "Subject digits",
    "extensions": "Extension",
    "withdrawn": "Withdrawal",
    "given": "Given subject",
    "given_rows": "Given row",
    "subject_pattern": "Subject pattern",
    "codes": "Serving codes",
    "code_digits": "Code digits",
    "warm_up": "Warm-up",
}
PLANNED_TEST = {"planned_test": "Planned test"}
PROVENANCE = {
    "seed": "Seed",
    "algorithm": "Randomisation algorithm",
    "checksum": "SHA-256 of the list",
    "version": "designbuild version",
    "format": "File format",
}
COVARIANCE_ROW = "Covariance row"
# A value that is too long for one cell goes on in the rows below, which have this name.
CONTINUED = "(continued)"
# The keys that take a numbered row for each item.
LISTS = (
    "strata",
    "block_sizes",
    "replace",
    "extensions",
    "withdrawn",
    "given",
    "given_rows",
    *(k for k, row in OPTIONS.items() if row.many),
)


def facts(names: dict[str, str], document: dict[str, Any]) -> Iterator[tuple[str, object]]:
    """A list takes a numbered row for each item. Inputs are text, which keeps all their digits."""
    for key, name in names.items():
        value = document.get(key)
        if key in PLANNED_TEST and value is not None:
            value = json.dumps(value, ensure_ascii=False)
        value = list(map(list, value.items())) if isinstance(value, dict) else value
        if key in LISTS:
            for number, item in enumerate(value or (), start=1):
                yield f"{name} {number}", _item(key, item)
        elif isinstance(value, list):
            yield name, "matrix"
            for number, row in enumerate(value, start=1):
                yield f"{COVARIANCE_ROW} {number}", "  ".join(map(repr, row))
        elif isinstance(value, bool):
            yield name, "yes" if value else "no"
        elif value is not None and value != "":
            yield name, repr(value) if key in OPTIONS and isinstance(value, float) else value


def _item(key: str, item: Any) -> object:
    if key == "strata":
        return "{}={}".format(*item)
    if isinstance(item, list):
        return json.dumps(item, ensure_ascii=False)
    return repr(item) if isinstance(item, float) else item
