"""REDCap's allocation table: raw codes, with a key to them and a second table for development."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import BinaryIO

from designbuild import validate
from designbuild.design import Row
from designbuild.errors import InputError
from designbuild.phrases import listed
from designbuild.record.record import Record
from designbuild.trial.allocation import REPLACES, SPARE, Allocation, Entry, randomise
from designbuild.write.atomic import FilePath, Output
from designbuild.write.csv_writer import write_rows
from designbuild.write.export import ending

_GROUP_FIELD = "redcap_data_access_group"
_FIELD_NAME = re.compile("[a-z][a-z0-9_]{0,99}")
_DIGITS = re.compile("[0-9]+")
_CODE = re.compile(r"-?\d+|\w[\w.-]*", re.ASCII)
_CONCEALING = (
    "REDCap conceals the allocation only if the randomisation field is a text field. In a blind "
    "trial, do not enter the key's sequences as a field's choices: the form would show them."
)
_OLDER_LAYOUT_UNBLINDS = (
    "With `redcap_field`, the table puts each sequence's code into that field, where staff can see "
    "who shares a sequence. For a blind trial, leave out `redcap_field`."
)

# For each stratum field, the raw code of each of its values.
Codes = dict[str, dict[str, str]]
StatedCodes = Mapping[str, str | int] | Iterable[str]


def redcap_outputs(
    record: Record,
    path: FilePath,
    strata_fields: Sequence[str],
    field: str | None,
    stated_codes: StatedCodes,
    is_blind: bool,
) -> tuple[list[Output], list[str]]:
    """The files, and what to know of them. `field` asks for the older layout, which it heads."""
    ending(path, (".csv",))
    listing = record.listing
    fields = [strata_fields] if isinstance(strata_fields, str) else list(strata_fields)
    if listing.plan.extensions or listing.plan.given:
        raise InputError(
            "`redcap` is not supported for an extended list, or one that was randomised elsewhere: "
            "REDCap locks a table that is in use. Ask its administrator to append the new rows."
        )
    fields = fields or (["stratum"] if listing.plan.strata else [])
    for name in (*fields, *([] if field is None else [field])):
        if not _FIELD_NAME.fullmatch(name) or [*fields, field].count(name) > 1:
            raise InputError(
                f"{name!r} cannot be a REDCap field here: use each once, in lower-case letters, "
                "digits and underscores."
            )
    stated = _stated(stated_codes)
    codes = _codes(listing, fields, stated)
    # By the labels alone, so that a design has the same codes from whichever file it is read.
    groups = {row: code for code, row in enumerate(sorted(record.sequences), start=1)}
    # Replacements are left out: REDCap would hand one to whoever comes next.
    production = [entry for entry in listing.entries if not entry.role.startswith(REPLACES)]
    write, stem = partial(_write_table, groups, codes, field), Path(path).with_suffix("")
    outputs = [
        Output(path, partial(write, production)),
        Output(f"{stem}_development.csv", partial(write, _rehearsal(record, production))),
        Output(f"{stem}_key.txt", partial(_write_key, record, groups, codes, is_blind)),
    ]
    numbered = {
        name: [
            f"{value} is {code}" for value, code in own.items() if stated.get(value, value) != code
        ]
        for name, own in codes.items()
    }
    warnings = [
        f"REDCap's codes for {name} were numbered here: {listed(pairs)}. If the field has other "
        "codes, subjects would go to the wrong stratum; state them with `redcap_codes=NAME=CODE`."
        for name, pairs in numbered.items()
        if pairs
    ]
    if replacements := record.roster.with_role(REPLACES):
        warnings.append(
            f"REDCap's table leaves out {listed(replacements)}, because REDCap would hand a "
            "replacement's sequence to whoever comes next. Assign replacements from the list."
        )
    if spares := record.roster.with_role(SPARE):
        warnings.append(
            f"REDCap's table cannot mark the spares {listed(spares)}. REDCap hands them out like "
            "any other row once the planned rows are used up."
        )
    if is_blind:
        warnings += [_CONCEALING] if field is None else [_CONCEALING, _OLDER_LAYOUT_UNBLINDS]
    return outputs, warnings


def _rehearsal(record: Record, production: list[Entry]) -> Sequence[Entry]:
    """Another randomisation. REDCap refuses one that equals production, as a small one may."""
    listing = record.listing
    plan = replace(listing.plan, replace=(), subject_prefix=f"DEV-{listing.plan.subject_prefix}")
    entries = randomise(record.design, f"{listing.seed}/development", plan).entries
    if [entry.sequence for entry in entries] != [entry.sequence for entry in production]:
        return entries
    rows = sorted(record.sequences)
    following = dict(zip(rows, [*rows[1:], rows[0]], strict=True))
    return [entry._replace(sequence=following[entry.sequence]) for entry in entries]


def _stated(given: StatedCodes) -> dict[str, str]:
    texts = [given] if isinstance(given, str) else given
    pairs = given.items() if isinstance(given, Mapping) else (x.rpartition("=")[::2] for x in texts)
    stated = {validate.tidy(str(name)): str(code).strip() for name, code in pairs}
    if "" in stated or not all(map(_CODE.fullmatch, stated.values())):
        raise InputError(
            "`redcap_codes` must be NAME=CODE, such as Male=M, with a code of letters and digits."
        )
    return stated


def _values(stratum: str, fields: Sequence[str]) -> list[str]:
    values = stratum.split("/") if len(fields) > 1 else [stratum][: len(fields)]
    if len(values) != len(fields):
        raise InputError(
            f"With {len(fields)} REDCap stratum fields, name each stratum by as many values with "
            f"slashes between them, such as 1/2; not {stratum!r}."
        )
    return values


def _codes(listing: Allocation, fields: list[str], stated: dict[str, str]) -> Codes:
    """A code is text, so 02 stays 02. Names that are not digits, nor stated, are numbered."""
    if fields and not listing.plan.strata:
        raise InputError("`redcap_strata` needs `strata`.")
    codes: Codes = {}
    by_field = zip(*(_values(name, fields) for name, _ in listing.plan.strata), strict=True)
    for name, values in zip(fields, by_field, strict=True):
        known = {x: stated.get(x, x) for x in values if x in stated or _DIGITS.fullmatch(x)}
        if name == _GROUP_FIELD and not all(_DIGITS.fullmatch(known.get(x, "")) for x in values):
            raise InputError(
                "REDCap knows a data access group by its number: name the strata so, as in "
                "`strata=1330=18`, or say `redcap_codes=North=1330`."
            )
        if len(set(known.values())) < len(known):
            raise InputError(f"`redcap_codes` gives two values of {name} the same code.")
        used = {code.lstrip("0") for code in known.values()}
        unused = (code for code in map(str, count(1)) if code not in used)
        codes[name] = {x: known.get(x) or next(unused) for x in dict.fromkeys(values)}
    if strangers := set(stated).difference(*codes.values()):
        raise InputError(f"`redcap_codes` names {min(strangers)!r}, which is no stratum's value.")
    return codes


def _write_table(
    groups: dict[Row, int],
    codes: Codes,
    field: str | None,
    entries: Sequence[Entry],
    stream: BinaryIO,
) -> None:
    # REDCap reads the columns by their places, and expects the data access group last.
    names = sorted(codes, key=_GROUP_FIELD.__eq__)
    rows: list[list[object]] = [
        ["redcap_randomization_number", field or "redcap_randomization_group", *names]
    ]
    for entry in entries:
        values = dict(zip(codes, _values(entry.stratum, list(codes)), strict=True))
        rows.append([entry.subject, groups[entry.sequence], *(codes[x][values[x]] for x in names)])
    write_rows((row[1:] for row in rows) if field else rows, stream)


def _write_key(
    record: Record, groups: dict[Row, int], codes: Codes, is_blind: bool, stream: BinaryIO
) -> None:
    """Choices as REDCap's field editor takes them: the sequences', then each stratum field's."""
    run_in = " (after a run-in with {})" if record.problem.circular else ""
    lines = [f"{code}, {record.names[row]}{run_in.format(row[-1])}" for row, code in groups.items()]
    lines = [_CONCEALING, "", *lines] if is_blind else lines
    for name, own in codes.items():
        if any(code != value for value, code in own.items()):
            lines += ["", f"Choices of {name}:", *(f"{code}, {x}" for x, code in own.items())]
    # To REDCap a bar parts two choices, so a broken bar stands in for it.
    stream.write("".join(f"{line}\n" for line in lines).replace("|", "¦").encode())
