"""The CDISC SDTM Trial Arms (TA) dataset: a row for each element of each sequence."""

import re
from collections.abc import Iterator
from functools import partial

from designbuild import validate
from designbuild.design import Row
from designbuild.errors import InputError
from designbuild.files.atomic import FilePath, Output
from designbuild.files.csv_writer import write_rows
from designbuild.files.export import ending
from designbuild.report.record import Record

_HEADER = "STUDYID DOMAIN ARMCD ARM TAETORD ETCD ELEMENT TABRANCH TATRANS EPOCH"
_LONGEST_ARMCD, _LONGEST_ETCD = 20, 8
_SCREENING, _WASHOUT, _FOLLOW_UP = (
    ("SCRN", "Screening"),
    ("WASHOUT", "Washout"),
    ("FU", "Follow-up"),
)


def sdtm_output(record: Record, path: FilePath, study_id: str | None) -> Output:
    ending(path, (".csv",))
    if study_id is None:
        raise InputError("--sdtm needs --study-id, for the column STUDYID.")
    return Output(
        path, partial(write_rows, _rows(record, validate.short_text("--study-id", study_id)))
    )


def _rows(record: Record, study_id: str) -> Iterator[list[object]]:
    yield [*_HEADER.split()]
    # Sorted, so that a design has the same codes from whichever file it is read.
    elements = _element_codes(sorted(record.problem.treatments))
    arms = {row: "-".join(elements[label] for label in row) for row in sorted(record.sequences)}
    if max(map(len, arms.values())) > _LONGEST_ARMCD:
        arms = {row: f"SEQ{number}" for number, row in enumerate(arms, start=1)}
    for row, code in arms.items():
        name = record.names[row]
        for order, (element, epoch) in enumerate(_path(row, elements), start=1):
            branch = f"Randomized to {name}" if order == 1 else ""
            yield [study_id, "TA", code, name, order, *element, branch, "", epoch]


def _element_codes(labels: list[str]) -> dict[str, str]:
    """From the labels if that gives each a short code of its own; else numbered."""
    codes = [re.sub("[^A-Z0-9]", "", label.upper()) for label in labels]
    every = [*codes, _SCREENING[0], _WASHOUT[0], _FOLLOW_UP[0]]
    if len(set(every)) < len(every) or not all(0 < len(code) <= _LONGEST_ETCD for code in codes):
        codes = [f"TRT{number}" for number in range(1, len(labels) + 1)]
    return dict(zip(labels, codes, strict=True))


def _path(row: Row, elements: dict[str, str]) -> Iterator[tuple[tuple[str, str], str]]:
    yield _SCREENING, "SCREENING"
    for period, label in enumerate(row, start=1):
        yield (elements[label], label), f"TREATMENT {period}"
        yield (_WASHOUT, f"WASHOUT {period}") if period < len(row) else (_FOLLOW_UP, "FOLLOW-UP")
