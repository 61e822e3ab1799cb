"""JSON with a line for each key, and for each row of a table, so that it reads and diffs well."""

import json
from collections.abc import Mapping
from typing import Any, BinaryIO

from designbuild.record.record import Record

# The key that marks a list which was written only to hand its design on.
ONLY_A_DESIGN = "only_a_design"
_compact = json.JSONEncoder(allow_nan=False).encode


def json_text(document: Mapping[str, Any]) -> str:
    lines = []
    for key, value in document.items():
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            rows = ",\n".join(f"  {_compact(row)}" for row in value)
            lines.append(f" {_compact(key)}: [\n{rows}\n ]")
        else:
            lines.append(f" {_compact(key)}: {_compact(value)}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def listing_document(record: Record) -> dict[str, Any]:
    details = record.listing.details
    allocation = [
        {"subject": e.subject, "sequence": list(e.sequence), **{d: getattr(e, d) for d in details}}
        for e in record.listing.entries
    ]
    return {**record.to_dict(), "allocation": allocation}


def write_json(
    record: Record, warnings: list[str], is_only_a_design: bool, stream: BinaryIO
) -> None:
    purpose = {ONLY_A_DESIGN: True} if is_only_a_design else {}
    stream.write(json_text(listing_document(record) | {"warnings": warnings} | purpose).encode())
