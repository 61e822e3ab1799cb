"""From whatever a user hands to `check` or `allocate` to a rated design."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, TypeAlias, cast

from designbuild.api.options import problem_from, refuse_unknown
from designbuild.api.result import RatedDesign
from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.problem import Problem
from designbuild.problem.options import OPTIONS, ProblemOptions
from designbuild.problem.values import treatment_labels
from designbuild.read.claims import audited
from designbuild.read.design_reader import Read, read_design, read_rows
from designbuild.read.options import READ_OPTIONS, ReadOptions
from designbuild.read.source import load
from designbuild.read.stored import Stored
from designbuild.report.findings import better_if_turned
from designbuild.report.record import Record
from designbuild.trial.allocation import Entry
from designbuild.verify.rating import broken_restrictions, rate, without_restrictions
from designbuild.write.atomic import FilePath, Inputs, inputs_among

DesignSource: TypeAlias = FilePath | BinaryIO | RatedDesign | Design | Sequence[Sequence[object]]


class SourceOptions(ProblemOptions, ReadOptions, total=False):
    """The options that state the problem, and those that say how to read a file."""


@dataclass(frozen=True, eq=False)
class Loaded:
    """`own` is the record under the problem that came with the design.

    `listed` is the source's own list: empty for a user's file, which may be a list in use, and None
    for a bare design.
    """

    record: Record
    own: Record | None
    listed: Sequence[Entry] | None
    how: str
    findings: list[str]
    contradictions: list[str]
    inputs: Inputs


def load_design(source: DesignSource, options: Mapping[str, Any], base: Problem | None) -> Loaded:
    refuse_unknown(options, OPTIONS, READ_OPTIONS)
    stated = {name: x for name, x in options.items() if name in OPTIONS and x is not None}
    stated = stated if base is None else problem_from(stated, base).to_dict()
    labels, count = _stated_treatments(stated.pop("treatments", None))
    own, contradictions, findings = None, list[str](), list[str]()
    listed: Sequence[Entry] | None = None
    if isinstance(source, RatedDesign):
        own, how = source._record, "a result"
        design = own.design
    elif isinstance(source, Design):
        design, how = source, "a Design"
    else:
        found = _read(source, options, labels, stated.get("periods"))
        how = found.how
        if isinstance(found, Stored):
            own, contradictions = audited(found)
            design = own.design
        else:
            design, findings = found.design, found.findings
            findings += better_if_turned(design) if found.may_be_turned else []
            listed = found.entries if _is_file(source) else None
    if labels is not None and labels != design.treatments:
        design = Design(labels, design.rows)
    for name, given, actual in (
        ("treatments", count, len(design.treatments)),
        ("periods", stated.get("periods"), design.periods),
    ):
        if given not in (None, actual):
            raise InputError(
                f"`{name}` is {given}, but the design has {actual}. It was read as {how}."
            )
    if own is not None and own.problem.tau0 and design.treatments != own.problem.treatments:
        raise InputError("The stored `tau0` follows the stored treatments: leave out `treatments`.")
    size = {"treatments": design.treatments, "periods": design.periods}
    problem = problem_from(stated | size, own.problem if own and base is None else None)
    broken = broken_restrictions(problem, design)
    findings += [f"{text} The bound is the one without that option." for text in broken.values()]
    problem = without_restrictions(problem, broken)
    rating = own.rating if own and own.problem == problem else rate(problem, design)
    if own is not None and own.allocation is not None:
        listed = own.allocation.entries
    inputs = inputs_among(source, stated.get("covariance"))
    inputs |= source._inputs if isinstance(source, RatedDesign) else frozenset()
    record = Record(problem, design, rating)
    return Loaded(record, own, listed, how, findings, contradictions, inputs)


def _stated_treatments(treatments: Any) -> tuple[tuple[str, ...] | None, int | None]:
    """Labels, or else only their number."""
    if treatments is None:
        return None, None
    labels = treatment_labels(treatments)
    is_count = (
        "," not in treatments
        if isinstance(treatments, str)
        else not hasattr(treatments, "__iter__")
    )
    return None if is_count else labels, len(labels)


def _is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")


def _read(
    source: Any, options: Mapping[str, Any], labels: tuple[str, ...] | None, periods: int | None
) -> Read | Stored:
    reading = cast(ReadOptions, {name: x for name, x in options.items() if name in READ_OPTIONS})
    if _is_file(source):
        return read_design(load(source), reading, labels, periods)
    return read_rows(source.tolist() if hasattr(source, "tolist") else source, labels, periods)
