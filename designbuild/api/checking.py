"""`check`: verify and rate any design."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from designbuild import validate
from designbuild.api.amending import changed_options
from designbuild.api.loading import DesignSource, Loaded, SourceOptions, load_design
from designbuild.api.result import RatedDesign, frame_of
from designbuild.api.under_way import Withdrawn, as_it_stands
from designbuild.construct.budget import Progress
from designbuild.errors import DesignbuildError, InputError, as_flag, as_keyword
from designbuild.inference.decision import implied_model
from designbuild.inference.hypothesis import WHAT_POWER_NEEDS, Hypothesis, hypothesis_from
from designbuild.inference.options import (
    POWER_OPTIONS,
    POWER_TABLES,
    VARIABILITY_OPTIONS,
    PowerOptions,
)
from designbuild.inference.planned_test import PlannedTest
from designbuild.inference.precision import precision_of
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.keywords import explained
from designbuild.problem.options import ProblemOptions
from designbuild.read.options import ReadOptions
from designbuild.read.stored.claims import BRIEFLY, NOT_REPEATED, PATIENCE
from designbuild.record.proving import attempted, shortfall
from designbuild.record.record import Record
from designbuild.record.robustness import robustness as robustness_cases
from designbuild.report.design_power import PowerOfDesign
from designbuild.report.document import CONTRADICTION, STORED, Document, as_notes, texts_of
from designbuild.report.findings import findings, flaws, why_not_estimable
from designbuild.report.plan_words import departures_in_words
from designbuild.report.power_warnings import power_warnings
from designbuild.trial.allocation import REPLACES, in_design
from designbuild.verify.branching.limit import Limit
from designbuild.verify.rating import rate
from designbuild.verify.restrictions import broken_restrictions
from designbuild.write.atomic import FilePath, Output, write_all
from designbuild.write.export import ending

if TYPE_CHECKING:
    import pandas


class Check(RatedDesign):
    """A design as `check` found it.

    Attributes
    ----------
    reading
        How the file was read.
    findings
        What is wrong with the design or amiss in the file, in plain words.
    contradictions
        Each stored claim that is false; empty for a sound file.
    robustness
        If asked for: the efficiency under other models, λ₀ and ρ, and after losing a subject.
    power, n_dosed
        If a test is stated: its power, or None where there is no test; and how many to dose.
    """

    def __init__(
        self, loaded: Loaded, with_robustness: bool, test: Hypothesis | None, aim: Problem
    ) -> None:
        super().__init__(loaded.record, loaded.inputs, loaded.preview)
        self._reading = loaded.how
        self.reading: str = loaded.how
        self._findings = [*loaded.findings, *loaded.rating_findings, *findings(loaded.record)]
        self._contradictions = loaded.contradictions
        self.findings: list[str] = texts_of(self._findings, as_keyword)
        self.contradictions: list[str] = texts_of(self._contradictions, as_keyword)
        self._own, self._roster = loaded.own, loaded.roster
        # A list whose stored claims are false has no roster of its own, yet is as secret.
        self._is_a_list = loaded.roster.is_our_list or bool(loaded.contradictions)
        self._cases = robustness_cases(loaded.record) if with_robustness else []
        self.robustness: list[dict[str, Any]] = [case.to_dict() for case in self._cases]
        self._power = None if test is None else PowerOfDesign(loaded.record, test, aim)
        self.power: float | None = self._power.power if self._power else None
        self.n_dosed: int | None = self._power.n_dosed if self._power else None
        self._warn(power_warnings(test, loaded.record.problem, self.n) if test else ())

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        told = {
            "reading": self.reading,
            "preview": self.preview,
            "findings": texts_of(self._findings, as_flag),
            "contradictions": texts_of(self._contradictions, as_flag),
        }
        power = self._power.to_dict() if self._power else {}
        return (
            super().to_dict() | flaws(self._record) | told | {"robustness": self.robustness} | power
        )

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table with a row for each subject, as the source lists and names them."""
        if self._own is not None and self._own.allocation is not None:
            return frame_of(self._own)
        frame = frame_of(self._record)
        names = [entry.subject for entry in in_design(self._roster.entries)] if self._roster else []
        return frame.assign(subject=names) if len(names) == self.n else frame

    def save(self, *paths: FilePath, force: bool = False) -> None:
        """Write the report as a web page.

        Parameters
        ----------
        *paths
            The files to write, each ending in .html.
        force
            Whether to replace files that exist already.

        Examples
        --------
        >>> import designbuild, pathlib
        >>> designbuild.check(["AB", "BA"] * 6, model="none").save("report.html")
        >>> "100% efficient" in pathlib.Path("report.html").read_text("utf-8")
        True
        """
        for path in paths:
            ending(path, (".html",))
        write_all(list(map(self._output, paths)), force, self._inputs)

    def _output(self, path: FilePath) -> Output:
        from designbuild.write.html_renderer import write_html  # slow to load

        return Output(path, partial(write_html, self._document(), self._wording))

    def _assurances(self) -> list[str]:
        if self._own is None or self.contradictions:
            return []
        if self._own.allocation is None:
            return ["the claims hold"]
        return ["the claims hold, and so do the checksum and seed."]

    def _document(self) -> Document:
        from designbuild.report.design_document import DesignReport, design_document  # slow to load

        # The report has a place of its own for the reason why a design is not estimable.
        reason = None if self.estimable else why_not_estimable(self._record)
        further = [remark for remark in self._findings if remark != reason]
        notes = [
            *as_notes(self._contradictions, CONTRADICTION),
            *as_notes([*further, *self._warnings], "Finding"),
            *as_notes(self._assurances(), STORED),
        ]
        report = DesignReport(
            self._record,
            notes,
            self.reading,
            self._preview,
            is_checked=True,
            power=self._power,
            cases=self._cases,
        )
        return design_document(report)


class CheckOptions(SourceOptions, PowerOptions, total=False):
    """Those of a source, and those that state a test."""


@explained(ProblemOptions, ReadOptions, *POWER_TABLES)
def check(
    source: DesignSource,
    *,
    robustness: bool = False,
    as_run: bool = False,
    withdrawn: Withdrawn = None,
    prove: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
    problem: Problem | None = None,
    **options: Unpack[CheckOptions],
) -> Check:
    """Rate a design, and hold one of our own files to its checksum and claims.

    If the source records a planned test, its power is given, and any options of a test change it.
    Without `prove`, a stored proof is repeated only if that takes about half a minute at most.

    Parameters
    ----------
    source
        A path, a binary stream, a result, a Design, a DataFrame, or rows of labels.
    withdrawn
        For each subject who has left, the number of periods completed. It implies `as_run`.
    progress
        Called now and then during a proof, as for `make`.
    problem
        A Problem to start from, in place of what the file stores. The keywords below override it.
    **options

    Returns
    -------
    Check

    Raises
    ------
    InputError
        If the file cannot be read, or could be read in more than one way.
    VerificationError
        If one of our own files was edited so that it holds no design.

    Examples
    --------
    >>> import designbuild
    >>> designbuild.check(["AB", "BA"], model="classical").estimable
    False
    """
    patience = math.inf if validate.flag("`prove`", prove or False) else PATIENCE.steps
    limit = Limit(validate.deadline(time_limit), patience)
    others = {name: value for name, value in options.items() if name not in POWER_OPTIONS}
    others |= implied_model(options) if problem is None else {}
    loaded = load_design(
        source,
        others,
        problem,
        validate.flag("`as_run`", as_run or False),
        BRIEFLY if prove else limit,
    )
    if withdrawn is not None or as_run:
        loaded = _as_run(loaded, withdrawn)
    elif loaded.record.design.kept and (later := _later_replacements(loaded)):
        loaded.findings.append(
            f"It is rated as at its last extension, without {listed(later)}. To count later "
            "replacements too, say `as_run`."
        )
    test, aim = _test_to_rate(loaded, options)
    if not prove:
        return Check(loaded, robustness, test, aim)
    loaded, most_gain = _after_proving(loaded, limit, progress)
    checked = Check(loaded, robustness, test, aim)
    checked.most_gain = most_gain
    return checked


def _test_to_rate(loaded: Loaded, options: Mapping[str, Any]) -> tuple[Hypothesis | None, Problem]:
    """Return the stated test, with a plan's as its defaults; and the problem that it is about."""
    problem = loaded.record.problem
    stated = {name: options[name] for name in POWER_OPTIONS if options.get(name) is not None}
    if loaded.planned_test is None:
        test = hypothesis_from(stated, problem)
        if test is None and stated.keys() & VARIABILITY_OPTIONS.keys():
            raise InputError(WHAT_POWER_NEEDS)
        return test, problem
    planned = PlannedTest.from_dict(loaded.planned_test)
    try:
        test = hypothesis_from(planned.for_power(stated), problem)
        assert test is not None
        if test.is_scaled:
            precision_of(problem, loaded.record.design, test)  # refuses unsuitable sequences
    except DesignbuildError as error:
        if stated:
            raise
        loaded.findings.append(f"The power of the planned test is not given. {error.message}")
        return None, problem
    actual = test.to_dict()
    departures = planned.departures({name: actual[name] for name in stated})
    departures |= changed_options(loaded.recorded_problem or problem, loaded.asked)
    departures |= planned.departures_of(loaded.asked, options)
    loaded.findings.extend(departures_in_words(departures))
    return test, planned.aim(problem, options)


def _after_proving(
    loaded: Loaded, limit: Limit, progress: Progress | None
) -> tuple[Loaded, float | None]:
    """Also gives the share by which another design may be better."""
    record, outcome = attempted(loaded.record, limit, progress)
    told = [text for text in loaded.findings if text != NOT_REPEATED or not record.rating.proof]
    false, as_stored = loaded.contradictions, loaded.own and loaded.own.problem == record.problem
    if NOT_REPEATED in told and record.is_beaten and as_stored:
        false = [*false, "It claims to be optimal, but a better design exists."]
    most_gain = outcome.ceiling / record.score.value - 1 if record.rating.estimable else None
    told = [*shortfall(record, outcome), *told]
    return replace(loaded, record=record, findings=told, contradictions=false), most_gain


def _later_replacements(loaded: Loaded) -> list[str]:
    if not (replacements := loaded.roster.with_role(REPLACES)):
        return []
    rated = {entry.subject for entry in in_design(loaded.roster.entries)}
    return [subject for subject in replacements if subject not in rated]


def _as_run(loaded: Loaded, withdrawn: Withdrawn) -> Loaded:
    _, design = as_it_stands(loaded, withdrawn, loaded.findings, with_spares=True)
    design = replace(design, completed=None) if design.observed.all() else design
    if design == loaded.record.design and not loaded.record.problem.dropout:
        return loaded
    problem = loaded.record.problem.without("dropout")
    problem = problem.without(*broken_restrictions(problem, design))
    return replace(
        loaded,
        record=Record(problem, design, rate(problem, design), planned_test=loaded.planned_test),
    )
