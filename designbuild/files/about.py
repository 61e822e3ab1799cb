"""The facts on a workbook's About sheet. They are read back by name, so the names are fixed."""

from collections.abc import Iterator
from typing import Any

# The name on the sheet for each key of the JSON.
PROBLEM = {
    "n": "Subjects",
    "periods": "Periods",
    "model": "Model name",
    "criterion": "Criterion name",
    "lambda0": "Guessed lambda",
    "covariance": "Covariance",
    "rho": "Rho",
    "no_repeats": "No repeats",
}
CLAIMS = {
    "value": "Value",
    "bound": "Bound",
    "efficiency": "Value / bound",
    "status": "Claimed status",
    "pseudo_symmetric": "Pseudo symmetric",
    "estimable": "Estimable",
}
PROVENANCE = {
    "seed": "Seed",
    "algorithm": "Randomisation algorithm",
    "checksum": "SHA-256 of the list",
    "version": "designbuild version",
    "format": "File format",
}


def facts(names: dict[str, str], document: dict[str, Any]) -> Iterator[tuple[str, object]]:
    for key, name in names.items():
        value = document[key]
        if key == "covariance" and isinstance(value, list):
            yield name, "matrix"
            # As text, since a numeric cell keeps too few digits to give the same matrix back.
            for number, row in enumerate(value, start=1):
                yield f"Covariance row {number}", "  ".join(map(repr, row))
        elif key in ("lambda0", "rho") and value is not None:
            yield name, repr(value)
        elif isinstance(value, bool):
            yield name, "yes" if value else "no"
        elif value is not None:
            yield name, value
        if key == "periods":
            for number, label in enumerate(document["treatments"], start=1):
                yield f"Treatment {number}", label
