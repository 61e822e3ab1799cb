"""REDCap's allocation table: raw codes, with a key to them and a second table for development."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

from designbuild.design import Row
from designbuild.errors import InputError
from designbuild.files.atomic import FilePath, Output
from designbuild.files.csv_writer import write_rows
from designbuild.files.export import ending
from designbuild.report.record import Record
from designbuild.trial.allocation import REPLACES, Allocation, randomise

_GROUP_FIELD = "redcap_data_access_group"
_FIELD_NAME = re.compile("[a-z][a-z0-9_]{0,99}")

# For each stratum field, the raw code of each value; and each stratum's values.
Codes = dict[str, dict[str, str]]


def redcap_outputs(
    record: Record, path: FilePath, strata_fields: Sequence[str], field: str | None
) -> list[Output]:
    """`field` asks for the older layout, which starts with the randomisation field's own name."""
    ending(path, (".csv",))
    listing = record.listing
    fields = list(strata_fields) or (["stratum"] if listing.plan.strata else [])
    for name in (*fields, *([] if field is None else [field])):
        if not _FIELD_NAME.fullmatch(name) or [*fields, field].count(name) > 1:
            raise InputError(
                f"{name!r} cannot be a REDCap field here: use each once, in lower-case letters, "
                "digits and underscores."
            )
    codes = _codes(listing, fields)
    plan = replace(listing.plan, replace=(), subject_prefix=f"DEV-{listing.plan.subject_prefix}")
    rehearsal = randomise(record.design, f"{listing.seed}/development", plan)
    stem = Path(path).with_suffix("")
    return [
        Output(path, partial(_write_table, record, listing, codes, field)),
        Output(f"{stem}_development.csv", partial(_write_table, record, rehearsal, codes, field)),
        Output(f"{stem}_key.txt", partial(_write_key, record, codes)),
    ]


def _values(stratum: str, fields: Sequence[str]) -> list[str]:
    values = stratum.split("/") if len(fields) > 1 else [stratum][: len(fields)]
    if len(values) != len(fields):
        raise InputError(
            f"With {len(fields)} REDCap stratum fields, name each stratum by as many values with "
            f"slashes between them, such as 1/2; not {stratum!r}."
        )
    return values


def _codes(listing: Allocation, fields: list[str]) -> Codes:
    """Whole numbers are taken as raw codes already; other names are numbered in their order."""
    if fields and not listing.plan.strata:
        raise InputError("--redcap-stratum needs --stratum.")
    codes = {}
    by_field = zip(*(_values(name, fields) for name, _ in listing.plan.strata), strict=True)
    for name, column in zip(fields, by_field, strict=True):
        values = list(dict.fromkeys(column))
        raw = all(re.fullmatch("0|[1-9][0-9]*", value) for value in values)
        if name == _GROUP_FIELD and not raw:
            raise InputError(
                "REDCap knows a data access group by its number: name the strata so, as in "
                "--stratum 1330=18."
            )
        codes[name] = {value: value if raw else str(i) for i, value in enumerate(values, start=1)}
    return codes


def _group_codes(record: Record) -> dict[Row, int]:
    """By the labels alone, so that a design has the same codes from whichever file it is read."""
    return {row: code for code, row in enumerate(sorted(record.sequences), start=1)}


def _write_table(
    record: Record, listing: Allocation, codes: Codes, field: str | None, stream: BinaryIO
) -> None:
    """Replacements are left out: REDCap would hand one to whoever comes next."""
    groups = _group_codes(record)
    rows: list[list[object]] = [
        ["redcap_randomization_number", field or "redcap_randomization_group", *codes]
    ]
    for entry in listing.entries:
        if not entry.role.startswith(REPLACES):
            values = zip(codes.values(), _values(entry.stratum, list(codes)), strict=True)
            rows.append([entry.subject, groups[entry.sequence], *(raw[v] for raw, v in values)])
    write_rows((row[1:] for row in rows) if field else rows, stream)


def _write_key(record: Record, codes: Codes, stream: BinaryIO) -> None:
    """Choices as REDCap's field editor takes them: the sequences', then each stratum field's."""
    lines = [f"{code}, {record.names[row]}" for row, code in _group_codes(record).items()]
    for name, raw in codes.items():
        if any(code != value for value, code in raw.items()):
            lines += [
                "",
                f"Choices of {name}:",
                *(f"{code}, {value}" for value, code in raw.items()),
            ]
    stream.write("".join(f"{line}\n" for line in lines).encode())
