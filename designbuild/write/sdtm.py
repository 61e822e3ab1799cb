"""Drafts of CDISC SDTM's Trial Arms (TA) and Trial Elements (TE) datasets."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, count
from pathlib import Path
from string import ascii_uppercase
from typing import NamedTuple

from designbuild import validate
from designbuild.design import Row
from designbuild.errors import InputError
from designbuild.phrases import listed
from designbuild.record.record import Record
from designbuild.write.atomic import FilePath, Output
from designbuild.write.csv_writer import guarded, write_rows
from designbuild.write.export import ending

_TA = "STUDYID DOMAIN ARMCD ARM TAETORD ETCD ELEMENT TABRANCH TATRANS EPOCH"
_TE = "STUDYID DOMAIN ETCD ELEMENT TESTRL TEENRL TEDUR"
# The implementation guide's limits; the last is that of a SAS transport file.
_LONGEST_ARMCD, _LONGEST_ETCD, _LONGEST_VALUE = 20, 8, 200
# What a code may leave out of a label: a space or a dash, unless it parts two numbers or is a sign.
_FILLER = re.compile(r"(?<=[A-Za-z])[ _]|(?<=[A-Za-z])-(?=[A-Za-z])|(?<=\d) (?=[A-Za-z])")
# In capitals, 5 mU would be a billion times as much.
_MILLI = re.compile(r"\d ?m(?!L)[A-Z]")
# The number or letter that follows a word in a label, as in "Trt 1", "TrtA" and "Treatment B".
_TAG = re.compile(r"(?:TRT|[A-Z][\W_]+|[A-Z](?=\d))0*(\d+|[A-Z]\b)")


class _Element(NamedTuple):
    """With rules for its start and end, which the protocol must make exact."""

    code: str
    name: str
    start: str
    end: str


_SCREENING = _Element("SCRN", "Screening", "Informed consent", "First dose")
_WASHOUT = _Element("WASHOUT", "Washout", "End of a treatment period", "Next period's first dose")
_FOLLOW_UP = _Element("FU", "Follow-up", "End of the last treatment period", "End of the study")


def sdtm_outputs(
    record: Record, path: FilePath, study_id: str | None
) -> tuple[list[Output], list[str]]:
    """The two files, and what to know of them. Programs read them, so no value is changed."""
    ending(path, (".csv",))
    if study_id is None:
        raise InputError("`sdtm` needs `study_id`, for the column STUDYID.")
    study, labels = validate.short_text("`study_id`", study_id), record.problem.treatments
    # Sorted, so that a design has the same codes from whichever file it is read.
    doses = _treatment_elements(sorted(labels))
    own = [_apart_from(element, labels) for element in (_SCREENING, _WASHOUT, _FOLLOW_UP)]
    arms = [[study, "TA", *row] for row in _arms(record, doses, *own)]
    elements = [[study, "TE", *element, ""] for element in (own[0], *doses.values(), *own[1:])]
    beside = f"{Path(path).with_suffix('')}_te.csv"
    outputs = [
        Output(name, partial(write_rows, [header.split(), *rows], guards=False))
        for name, header, rows in ((path, _TA, arms), (beside, _TE, elements))
    ]
    draft = (
        f"{path} and {beside} are drafts: a submission needs them as XPT, with the protocol's own "
        "epochs, and its rules for the start and end of each element."
    )
    longest = max(len(str(value)) for row in arms for value in row)
    return outputs, [draft, *_warnings([study, *labels], longest)]


def _warnings(texts: list[str], longest: int) -> Iterator[str]:
    if longest > _LONGEST_VALUE:
        yield (
            f"ARM or TABRANCH has up to {longest} characters, and XPT holds {_LONGEST_VALUE}. Use "
            "shorter labels."
        )
    if foreign := [repr(text) for text in texts if not text.isascii()]:
        yield f"XPT submissions are in ASCII, unlike {listed(foreign)}."
    if formulas := [repr(text) for text in texts if guarded(text) != text]:
        yield f"Open no SDTM file in a spreadsheet: it would take {listed(formulas)} for a formula."


def _treatment_elements(labels: list[str]) -> dict[str, _Element]:
    """Coded by the labels, if that loses nothing of any and gives each its own; else numbered."""
    codes = [_FILLER.sub("", label) for label in labels]
    plain = all(re.fullmatch(rf"[A-Za-z0-9.]{{1,{_LONGEST_ETCD}}}", code) for code in codes)
    codes = [code.upper() for code in codes]
    every = [*codes, _SCREENING.code, _WASHOUT.code, _FOLLOW_UP.code]
    if not plain or any(map(_MILLI.search, labels)) or len(set(every)) < len(every):
        codes = _made_up_codes(labels)
    return {
        label: _Element(code, label, f"First dose of {label}", "End of the treatment period")
        for label, code in zip(labels, codes, strict=True)
    }


def _made_up_codes(labels: list[str]) -> list[str]:
    """TRT1, TRT2 and so on; or another series, if one of those could be taken for the wrong label.

    Beside the labels "Placebo" and "Trt 1", the code TRT1 must not be the placebo's.
    """
    tags = [set(_TAG.findall(label.upper())) for label in labels]

    def is_clear(endings: Sequence[object]) -> bool:
        return len(endings) == len(labels) and not any(
            str(ending) in other and str(ending) not in own
            for ending, own in zip(endings, tags, strict=True)
            for other in tags
        )

    numbered = (range(start, start + len(labels)) for start in count(1, 100))
    series = chain([next(numbered), ascii_uppercase[: len(labels)]], numbered)
    return [f"TRT{ending}" for ending in next(filter(is_clear, series))]


def _apart_from(element: _Element, labels: tuple[str, ...]) -> _Element:
    """A treatment may itself be called Washout."""
    while element.name.casefold() in map(str.casefold, labels):
        element = element._replace(name=f"{element.name} (no treatment)")
    return element


def _arms(
    record: Record, doses: dict[str, _Element], first: _Element, between: _Element, last: _Element
) -> Iterator[list[object]]:
    codes = {row: "-".join(doses[label].code for label in row) for row in sorted(record.sequences)}
    if max(map(len, codes.values())) > _LONGEST_ARMCD:
        codes = {row: f"SEQ{number}" for number, row in enumerate(codes, start=1)}

    def path(row: Row) -> Iterator[tuple[_Element, str]]:
        yield first, "SCREENING"
        if record.problem.circular:
            yield doses[row[-1]], "RUN-IN"
            yield between, "WASHOUT 0"
        for period, label in enumerate(row, start=1):
            yield doses[label], f"TREATMENT {period}"
            yield (between, f"WASHOUT {period}") if period < len(row) else (last, "FOLLOW-UP")

    for row, code in codes.items():
        name = record.names[row]
        for order, (element, epoch) in enumerate(path(row), start=1):
            branch = f"Randomized to {name}" if order == 1 else ""
            yield [code, name, order, element.code, element.name, branch, "", epoch]
