"""Holding one of our own files to what it says of itself."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from designbuild import validate
from designbuild.core.bounds import is_tight
from designbuild.design import Design
from designbuild.errors import InputError, VerificationError
from designbuild.files import about, verification
from designbuild.files.layouts.strings import spells_out
from designbuild.files.stored import Stored
from designbuild.problem import Problem, build_problem
from designbuild.report.record import Record
from designbuild.report.words import listed
from designbuild.trial.allocation import Allocation, checksum, randomise
from designbuild.trial.plan import build_plan
from designbuild.trial.stream import ALGORITHM
from designbuild.verify.rating import AGREEMENT, broken_restrictions, rate, without_restrictions

# Not claims about the design, or checked in another way.
_NOT_RECOMPUTED = {"version", "method", "status", "proof", "design", "plan", "seed", "checksum"}
# A loose bound ends a long iteration, whose rounding errors differ between processors.
_LOOSE_AGREEMENT = 1e-4


def stored_problem(document: dict[str, Any]) -> Problem:
    return build_problem(**{key: document.get(key) for key in about.PROBLEM if key != "n"})


def audited(stored: Stored) -> tuple[Record, list[str]]:
    """The file's design rated under the file's problem, and each way in which the file is false.

    The record has the list only if nothing is false.
    """
    source, document = stored.source, stored.document
    try:
        problem = stored_problem(document)
        design = Design(problem.treatments, tuple(stored.rows))
        if design.periods != problem.periods:
            raise InputError(f"It has {design.periods} periods, not {problem.periods}.")
    except InputError as error:
        raise VerificationError(f"{source.name} has been edited or damaged. {error}") from None
    broken = broken_restrictions(problem, design)
    problem, false = without_restrictions(problem, broken), list(broken.values())
    method = document.get("method")
    record = Record(
        problem, design, rate(problem, design), method if isinstance(method, str) else None
    )
    allocation = None
    if stored.entries is not None:
        false += _edited_rows(stored)
        allocation, flaws = _replayed(stored, design)
        false += flaws if not false else []
    false += [
        f"The design differs from {where}."
        for where, rows in stored.copies.items()
        if Counter(rows) != design.sequences
    ]
    false += false_claims(document, record)
    if stored.verification is not None and not false:
        false += verification.false_rows(stored.verification, record, _bound_tolerance(problem))
    settings: dict[str, Any] = {
        key: document[key] for key in ("symmetry", "effort") if key in document
    }
    return replace(record, allocation=None if false else allocation, settings=settings), false


def false_claims(document: dict[str, Any], record: Record) -> Iterator[str]:
    for key, actual in record.to_dict().items():
        from_bound = key in ("bound", "efficiency", "efficiencies")
        tolerance = _bound_tolerance(record.problem) if from_bound else AGREEMENT
        if (
            key in document
            and key not in _NOT_RECOMPUTED
            and not _same(tolerance, document[key], actual)
        ):
            if isinstance(actual, list | dict):
                yield f"Its {key} are not the design's."
            else:
                yield f"It claims {key} = {document[key]!r}, but the design has {actual!r}."
    status = document.get("status", "not-proved")
    if status not in ("best-found", "not-proved") and (status, record.status) != ("optimal",) * 2:
        yield f"It claims the status {status!r}, for which there is no proof."
    # Meeting the bound is the stronger proof, so it bears out a claim of exhaustion too.
    proof, held = document.get("proof"), record.rating.proof
    if proof not in (None, held) and (proof, held) != ("exhaustion", "bound"):
        yield f"It claims the proof {proof!r}, which does not hold."


def _bound_tolerance(problem: Problem) -> float:
    return AGREEMENT if is_tight(problem) else _LOOSE_AGREEMENT


def _same(tolerance: float, claimed: Any, actual: Any) -> bool:
    if isinstance(actual, list):
        same_length = isinstance(claimed, list) and len(claimed) == len(actual)
        return same_length and all(map(partial(_same, tolerance), claimed, actual))
    if isinstance(actual, dict):
        same_keys = isinstance(claimed, dict) and claimed.keys() == actual.keys()
        return same_keys and all(_same(tolerance, claimed[key], actual[key]) for key in actual)
    if isinstance(actual, float) and isinstance(claimed, int | float):
        return abs(claimed) < 1e300 and math.isclose(claimed, actual, rel_tol=tolerance)
    return bool(claimed == actual)


def _edited_rows(stored: Stored) -> Iterator[str]:
    entries = stored.entries or []
    if checksum(entries) != stored.document.get("checksum"):
        yield "The list does not have its stored checksum: it has been edited or reordered."
    if stored.names is not None:
        pairs = {(name, entry.sequence) for name, entry in zip(stored.names, entries, strict=False)}
        wrong = {pair for pair in pairs if not spells_out(*pair)}
        named = zip(stored.names, entries, strict=False)
        who = [entry.subject for name, entry in named if (name, entry.sequence) in wrong]
        if who:
            yield f"The Sequence column contradicts the periods for subject {listed(who)}."


def _replayed(stored: Stored, design: Design) -> tuple[Allocation | None, list[str]]:
    """Randomise again from the recorded seed, as an auditor would."""
    document = stored.document
    if document.get("algorithm") != ALGORITHM:
        return None, [f"Its randomisation algorithm {document.get('algorithm')!r} is not known."]
    try:
        plan = build_plan(design.n, **document.get("plan", {}))
        allocation = randomise(design, validate.short_text("The seed", document.get("seed")), plan)
    except (InputError, TypeError) as error:
        return None, [f"Its seed or plan cannot be used: {error}"]
    if list(allocation.entries) != stored.entries:
        return None, ["The recorded seed and plan do not give this list."]
    return allocation, []
