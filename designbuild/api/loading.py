"""From whatever a user hands to `check` or `allocate` to a rated design."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, cast

from designbuild.api.amending import with_recorded_rules
from designbuild.api.options import problem_from, refuse_unknown
from designbuild.api.result import RatedDesign
from designbuild.design import Design, Row
from designbuild.errors import InputError, VerificationError
from designbuild.problem import Problem
from designbuild.problem.comparisons import factors_from, in_their_order, labels_for
from designbuild.problem.options import BY_ORDER, OPTIONS, ProblemOptions
from designbuild.problem.restrictions import ON_SEQUENCE, RESTRICTIONS, restrictions_of
from designbuild.problem.values import stated_treatments
from designbuild.read.design_reader import read_design, read_rows
from designbuild.read.frames import is_frame
from designbuild.read.options import READ_OPTIONS, ReadOptions
from designbuild.read.stored.claims import BRIEFLY, NOT_REPEATED, audited, stored_planned_test
from designbuild.read.stored.files import Stored
from designbuild.read.stored.keys import flaws_of_key, problem_of_key
from designbuild.read.tables.reading import Read
from designbuild.record.record import Record
from designbuild.report.document import Remark, as_notes, blind_notes
from designbuild.report.preview import Preview
from designbuild.trial.allocation import in_design
from designbuild.trial.roster import Roster
from designbuild.verify.branching.limit import Limit
from designbuild.verify.rating import rate
from designbuild.verify.restrictions import broken_restrictions
from designbuild.write.atomic import FilePath, Inputs, inputs_among
from designbuild.write.json_writer import ONLY_A_DESIGN

if TYPE_CHECKING:
    import pandas

type DesignSource = (
    FilePath | BinaryIO | RatedDesign | Design | Sequence[Sequence[object]] | pandas.DataFrame
)


class SourceOptions(ProblemOptions, ReadOptions, total=False):
    """The options that state the problem, and those that say how to read a file."""


@dataclass(frozen=True, eq=False)
class Loaded:
    """A rated design, with what its source says of it.

    Attributes
    ----------
    own
        The record under the problem that came with the design.
    recorded_problem
        That problem; or the one that a key records, if it has a plan or is to be changed.
    asked
        The problem as it was asked, with any restrictions that the design breaks.
    roster
        Everyone in the source, including those who are no part of the design.
    is_a_file
        Whether the source is a file, and so may be a list that is in use.
    is_only_a_design
        Whether its list was never written as one to use, but only to hand the design on.
    findings, rating_findings
        What is amiss in the source; and where the design breaks the problem that was asked.
    """

    record: Record
    own: Record | None
    recorded_problem: Problem | None
    planned_test: dict[str, Any] | None
    asked: Problem
    roster: Roster
    is_a_file: bool
    is_only_a_design: bool
    how: str
    preview: Preview | None
    findings: list[Remark]
    rating_findings: list[str]
    contradictions: list[Remark]
    inputs: Inputs

    @property
    def records_a_protocol(self) -> bool:
        """Whether the source says which sequences are allowed.

        It does if the design was built for the stored problem, or if that has restrictions. A list
        that was randomised from a user's table stores a problem too, but only to be rated under.
        """
        was_built_here = self.own is not None and self.own.method is not None
        recorded = self.recorded_problem
        return was_built_here or (recorded is not None and bool(restrictions_of(recorded)))

    def require_no_contradiction(self, source: str) -> None:
        """Refuse a stored file with a false claim. `source` is what the error calls that file."""
        if self.contradictions:
            lead, notes = f"{source} contradicts itself.", as_notes(self.contradictions)
            error = VerificationError(" ".join([lead, *(note.text for note in notes)]))
            blind = " ".join([lead, *(note.text for note in blind_notes(notes))])
            raise error.unblinding(blind, is_about_a_list=True)


def load_design(
    source: DesignSource,
    options: Mapping[str, Any],
    base: Problem | None,
    as_run: bool = False,
    limit: Limit = BRIEFLY,
    is_continued: bool = False,
    rules: Literal["add", "amend"] | None = None,
) -> Loaded:
    """Read a design from any source, and rate it.

    Parameters
    ----------
    options, base
        The options of the problem and of the reading; and a problem that those override.
    as_run
        Whether subjects may lack periods.
    limit
        How much work may go into repeating a stored proof.
    is_continued
        Whether the source's list is to be kept. It then keeps a run-in or sessions that it shows.
    rules
        If people are to be given sequences: whether a repeatable restriction in the options adds to
        the recorded ones, or amends them. Otherwise the options are only what to rate it under.
    """
    refuse_unknown(options, OPTIONS, READ_OPTIONS)
    stated = {name: x for name, x in options.items() if name in OPTIONS and x is not None}
    stated = stated if base is None else problem_from(stated, base).to_dict()
    labels, count = stated_treatments(stated.pop("treatments", None))
    own, read, is_only_a_design = None, None, False
    contradictions: list[Remark] = []
    findings: list[Remark] = []
    roster: Roster | None = None
    if isinstance(source, RatedDesign):
        own, how, roster = source._record, "a result", source._roster
        is_only_a_design = source._is_only_a_design
        design = own.design
    elif isinstance(source, Design):
        design, how = source, "a Design"
    else:
        found = _read(source, options, labels, stated.get("periods"), as_run)
        how = found.how
        if isinstance(found, Stored):
            own, contradictions, unsettled = audited(found, limit)
            is_only_a_design = found.document.get(ONLY_A_DESIGN) is True
            findings += [NOT_REPEATED] if unsettled else []
            design = own.design
        else:
            read, design, findings, roster = found, found.design, found.findings, found.roster
            if is_continued and not stated.keys() & {"circular", "sessions"}:
                stated |= found.implied
    roster = roster or Roster.of(design, own.allocation if own else None)
    recorded, planned_test = (own.problem, own.planned_test) if own else (None, None)
    if read is not None and read.about is not None:
        if not as_run:
            false, doubts = flaws_of_key(read.about, design, roster.entries)
            contradictions += false
            findings = [*findings, *doubts]
        planned_test, edits_of_the_test = stored_planned_test(read.about)
        contradictions += edits_of_the_test
        if (rules is not None or planned_test) and (recorded := problem_of_key(read.about, design)):
            design = replace(design, treatments=recorded.treatments)
    design = _labelled(design, labels, stated, own)
    for name, given, actual in (
        ("treatments", count, len(design.treatments)),
        ("periods", stated.get("periods"), design.periods),
    ):
        if given not in (None, actual):
            raise InputError(
                f"`{name}` is {given}, but the design has {actual}. It was read as {how}."
            )
    size = {"treatments": design.treatments, "periods": design.periods}
    asked = problem_from(stated | size, recorded if base is None else None)
    if recorded is not None and base is None and rules == "add":
        asked = with_recorded_rules(asked, recorded)
    design = (
        replace(design, treatments=asked.treatments)
        if asked.treatments != design.treatments
        else design
    )
    _refuse_what_needs_the_plan(asked, design)
    suggested = read.suggested if read else {}
    findings = [*findings, *(x for name, x in suggested.items() if name not in asked.in_use)]
    broken, breaches = _breaches(asked, design, roster)
    problem = asked.without(*broken)
    if broken and recorded is not None and rules is not None:
        problem = _with_the_rules_it_obeys(problem, recorded, broken, design)
    rating = own.rating if own and own.problem == problem else rate(problem, design)
    inputs = inputs_among(source, stated.get("covariance"), stated.get("sequences"))
    inputs |= source._inputs if isinstance(source, RatedDesign) else frozenset()
    record = Record(problem, design, rating, planned_test=planned_test)
    return Loaded(
        record,
        own,
        recorded,
        planned_test,
        asked,
        roster,
        is_file(source),
        is_only_a_design,
        how,
        read.preview if read and is_file(source) else None,
        findings,
        breaches,
        contradictions,
        inputs,
    )


def _with_the_rules_it_obeys(
    problem: Problem, recorded: Problem, broken: list[str], design: Design
) -> Problem:
    """A new rule that the design breaks must not take the recorded rules of its kind with it."""
    restored = replace(problem, **{name: getattr(recorded, name) for name in broken})
    return restored.without(*broken_restrictions(restored, design))


def _breaches(problem: Problem, design: Design, roster: Roster) -> tuple[list[str], list[str]]:
    """Return the options that the design cannot be rated under, and a finding for every breach."""

    def subjects() -> list[tuple[str, Row]]:
        return [(entry.subject, entry.sequence) for entry in in_design(roster.entries)]

    broken = broken_restrictions(problem, design, subjects)
    # An extension holds only its added subjects to the rules, but a user must hear of the others.
    of_all = broken_restrictions(problem, replace(design, kept=0), subjects) if design.kept else {}
    texts = broken | {name: text for name, text in of_all.items() if name in ON_SEQUENCE}
    endings = {
        True: "The bound is the one without that option.",
        False: "The subjects who were added last obey it.",
    }
    return list(broken), [f"{text} {endings[name in broken]}" for name, text in texts.items()]


def _labelled(
    design: Design, labels: tuple[str, ...] | None, stated: Mapping[str, Any], own: Record | None
) -> Design:
    """With the treatments that the user states, or that the factors give."""
    factors = factors_from(stated.get("factors") or ())
    if labels is None and factors is not None and not (own and own.problem.factors):
        labels = in_their_order(factors, design.treatments) or labels_for(factors, None)
        if not set(design.treatments) <= set(labels):
            raise InputError(
                f"`factors` give the treatments {', '.join(labels)}, but the design has "
                f"{', '.join(design.treatments)}. With `treatments`, list the design's label "
                "for each of those in turn."
            )
    if labels is None or labels == design.treatments:
        return design
    if own is not None and (ordered := (own.problem.in_use & BY_ORDER) - stated.keys()):
        raise InputError(
            f"The stored `{min(ordered)}` follows the stored treatments: leave out `treatments`."
        )
    return replace(design, treatments=labels)


def _refuse_what_needs_the_plan(problem: Problem, design: Design) -> None:
    """Where some of a subject's treatments are not known."""
    known = design.table >= 0
    if known.all():
        return
    if needing := problem.in_use & {*RESTRICTIONS, "circular", "dropout"}:
        raise InputError(f"`as_run` is not supported with `{min(needing)}`.")
    if problem.model == "interference":
        raise InputError("`as_run` is not supported with `model=interference`.")
    if problem.model != "none" and (known[:, 1:] > known[:, :-1]).any():
        raise InputError(
            "A subject lacks a period and has a later one, into which an unknown treatment may "
            "carry over. With such gaps, `as_run` needs `model=none`."
        )


def is_file(source: object) -> bool:
    """Say whether the source is a file, or a data frame, which is read as its file would be."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "read") or is_frame(source)


def _read(
    source: Any,
    options: Mapping[str, Any],
    labels: tuple[str, ...] | None,
    periods: int | None,
    as_run: bool,
) -> Read | Stored:
    reading = cast(ReadOptions, {name: x for name, x in options.items() if name in READ_OPTIONS})
    if is_file(source):
        return read_design(source, reading, labels, periods, as_run)
    return read_rows(
        source.tolist() if hasattr(source, "tolist") else source, labels, periods, as_run
    )
