"""Holding one of our own files to what it says of itself."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from designbuild import validate
from designbuild.design import Design
from designbuild.errors import InputError, VerificationError
from designbuild.inference.planned_test import PlannedTest, is_edited
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.options import OPTIONS
from designbuild.read.spellings import spells_out
from designbuild.read.stored import verification
from designbuild.read.stored.bounds import bound_holds, efficiency_holds, may_meet_bound
from designbuild.read.stored.files import Stored
from designbuild.record.record import Record
from designbuild.report.document import Remark, unblinding
from designbuild.sequence_text import natural
from designbuild.trial.allocation import Allocation, checksum, in_design, randomise
from designbuild.trial.plan import build_plan
from designbuild.trial.stream import ALGORITHM
from designbuild.verify.branching.limit import PROOF, Limit
from designbuild.verify.rating import AGREEMENT, rate
from designbuild.verify.restrictions import Subjects, broken_restrictions

# Not claims about the design, or checked in another way.
_NOT_RECOMPUTED = {"version", "method", "status", "proof", "design", "plan", "seed", "checksum"}
# A stronger proof bears out a claim of a weaker one.
_BORNE_OUT_BY = {
    "bound": ("bound",),
    "exhaustion": ("bound", "exhaustion"),
    PROOF: ("bound", "exhaustion", PROOF),
}
# How much of a stored proof is repeated unasked: a second or two on the way to a list, and about
# half a minute for a check.
BRIEFLY, PATIENCE = Limit(steps=600), Limit(steps=10_000)
NOT_REPEATED = (
    "Its stored proof of optimality is a long one, and was not repeated, so it is not called "
    "optimal here. check `prove` repeats it."
)
WITHOUT_PROOF = {"status": "best-found", "proof": None}


def stored_problem(document: Mapping[str, Any]) -> Problem:
    return Problem(**{name: document.get(name) for name in OPTIONS})


def stored_planned_test(document: Mapping[str, Any]) -> tuple[dict[str, Any] | None, list[Remark]]:
    """Return the planned test, if there is one. One that was edited is a contradiction instead."""
    stored = document.get("planned_test")
    if stored is None:
        return None, []
    planned = PlannedTest.from_dict(stored)
    if is_edited(stored):
        return None, ["The planned test has been edited, since it does not match its checksum."]
    return planned.to_dict(), []


def with_stored_proof(
    document: dict[str, Any], record: Record, limit: Limit
) -> tuple[Record, bool]:
    """Repeats a claimed branch and bound. Also says whether that was left unsettled."""
    if document.get("proof") != PROOF or record.design.completed is not None:
        return record, False
    from designbuild.record.proving import attempted  # seldom needed

    record, outcome = attempted(record, limit)
    # Rounding on another machine may stall a true proof, which must not lock anyone out.
    return record, outcome.within_reach and not record.rating.proof and not record.is_beaten


def audited(stored: Stored, limit: Limit) -> tuple[Record, list[Remark], bool]:
    """The file's design rated under the file's problem, each way in which the file is false, and
    whether its proof was left unrepeated.

    The record has the list only if nothing is false.
    """
    source, document = stored.source, stored.document
    try:
        problem = stored_problem(document)
        planned_test, edits_of_the_test = stored_planned_test(document)
        completed, kept = document.get("completed"), document.get("kept") or 0
        design = Design(problem.treatments, tuple(stored.rows), completed, kept)
        if design.periods != problem.periods:
            raise InputError(f"It has {design.periods} periods, not {problem.periods}.")
    except InputError as error:
        lead = f"{source.name} has been edited or damaged.{_where_it_was_edited(stored)}"
        raise VerificationError(f"{lead} {error.message}").unblinding(lead, True) from None
    broken = broken_restrictions(problem, design, _subjects_of(stored))
    problem = problem.without(*broken)
    false: list[Remark] = [
        unblinding(text, f"It breaks its own rule `{name}`.") for name, text in broken.items()
    ]
    method = document.get("method")
    record = Record(
        problem, design, rate(problem, design), method if isinstance(method, str) else None
    )
    record, unsettled = with_stored_proof(document, record, limit)
    document = document | WITHOUT_PROOF if unsettled else document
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
    false += [*false_claims(document, record), *edits_of_the_test]
    if stored.verification is not None and not false:
        false += verification.false_rows(stored.verification, record)
    settings: dict[str, Any] = {
        key: document[key] for key in ("symmetry", "effort") if key in document
    }
    return (
        replace(
            record,
            allocation=None if false else allocation,
            settings=settings,
            planned_test=planned_test,
        ),
        false,
        unsettled,
    )


def false_claims(document: dict[str, Any], record: Record) -> Iterator[str]:
    """A claim that is weaker than what can be shown today is true: theory improves, files stay."""
    for key, actual in record.to_dict().items():
        if (
            key in document
            and key not in _NOT_RECOMPUTED
            and not _holds(key, actual, document, record)
        ):
            if isinstance(actual, list | dict):
                yield f"Its {key} are not the design's."
            else:
                yield f"It claims {key} = {document[key]!r}, but the design has {actual!r}."
    status, proof, held = (
        document.get("status", "not-proved"),
        document.get("proof"),
        record.rating.proof,
    )
    if proof in ("bound", None) and may_meet_bound(record.score):
        held = "bound"
    if status not in ("best-found", "not-proved") and not (status == "optimal" and held):
        yield f"It claims the status {status!r}, for which there is no proof."
    if proof is not None and held not in _BORNE_OUT_BY.get(str(proof), ()):
        yield f"It claims the proof {proof!r}, which does not hold."


def _holds(key: str, actual: Any, document: dict[str, Any], record: Record) -> bool:
    claimed, scores = document[key], record.rating.scores
    if key == "bound":
        return bound_holds(claimed, record.score)
    if key == "efficiency":
        return efficiency_holds(claimed, document.get("bound"), record.score)
    if key == "efficiencies":
        # The other criteria's bounds are not stored, so these may be anything up to today's.
        return isinstance(claimed, dict) and all(
            name in scores and efficiency_holds(share, None, scores[name])
            for name, share in claimed.items()
        )
    if key == "bound_tight":
        return claimed in (False, actual)
    return _same(claimed, actual)


def _same(claimed: Any, actual: Any) -> bool:
    if isinstance(actual, list):
        same_length = isinstance(claimed, list) and len(claimed) == len(actual)
        return same_length and all(map(_same, claimed, actual, strict=False))
    if isinstance(actual, dict):
        same_keys = isinstance(claimed, dict) and claimed.keys() == actual.keys()
        return same_keys and all(_same(claimed[key], actual[key]) for key in actual)
    if isinstance(actual, float) and isinstance(claimed, int | float):
        return abs(claimed) < 1e300 and math.isclose(claimed, actual, rel_tol=AGREEMENT)
    return bool(claimed == actual)


def _edited_rows(stored: Stored) -> Iterator[str]:
    entries = stored.entries or []
    if checksum(entries) != stored.document.get("checksum"):
        yield (
            "The list does not have its stored checksum: it has been edited or reordered."
            + _where_it_was_edited(stored)
        )
    if stored.names is not None:
        pairs = {(name, entry.sequence) for name, entry in zip(stored.names, entries, strict=False)}
        wrong = {pair for pair in pairs if not spells_out(*pair)}
        named = zip(stored.names, entries, strict=False)
        who = [entry.subject for name, entry in named if (name, entry.sequence) in wrong]
        if who:
            yield f"The Sequence column contradicts the periods for subject {listed(who)}."


def _subjects_of(stored: Stored) -> Subjects | None:
    entries = in_design(stored.entries or [])
    return (lambda: [(entry.subject, entry.sequence) for entry in entries]) if entries else None


def _where_it_was_edited(stored: Stored) -> str:
    """Name the rows that the seed does not give, if the file's copy of the design is sound."""
    try:
        rows = next(iter(stored.copies.values()), [])
        design = Design(stored_problem(stored.document).treatments, tuple(rows))
        plan = build_plan(design.n, **stored.document.get("plan", {}))
        due = randomise(design, str(stored.document.get("seed")), plan)
    except InputError, TypeError:
        return ""
    if due.checksum != stored.document.get("checksum"):
        return ""
    changed = set(stored.entries or ()).symmetric_difference(due.entries)
    who = sorted({entry.subject for entry in changed}, key=natural)
    return f" The row of subject {listed(who)} is not as it was drawn." if who else ""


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
    if design.kept != (design.n - plan.extensions[-1].size if plan.extensions else 0):
        return None, ["The rows that it claims to keep are not those before its last extension."]
    if list(allocation.entries) != stored.entries:
        return None, ["The recorded seed and plan do not give this list."]
    return allocation, []
