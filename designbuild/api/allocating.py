"""`allocate`: a trial's randomised lists from any design."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from designbuild import validate
from designbuild.api.amending import changes, on_rules_left_out
from designbuild.api.loading import DesignSource, Loaded, SourceOptions, load_design
from designbuild.api.result import RatedDesign
from designbuild.construct.strategy import construct
from designbuild.core.compiling import without_carryover
from designbuild.design import Design
from designbuild.errors import InputError, NoDesignError, as_flag
from designbuild.inference.planned_test import PlannedTest
from designbuild.problem import Problem
from designbuild.problem.keywords import explained
from designbuild.problem.options import ProblemOptions
from designbuild.read.options import ReadOptions
from designbuild.record.confirm import confirmed
from designbuild.record.record import Record, verified_record
from designbuild.report import findings, list_words
from designbuild.report.design_power import PowerOfDesign
from designbuild.report.document import Remark, texts_of, unblinding
from designbuild.report.plan_words import on_too_little_power
from designbuild.trial.allocation import Entry
from designbuild.trial.keeping import kept_or_drawn
from designbuild.trial.plan import build_plan
from designbuild.trial.roster import Roster
from designbuild.trial.serving import servings
from designbuild.write.atomic import (
    FilePath,
    Inputs,
    inputs_among,
    refuse_inputs,
    write_all,
)
from designbuild.write.json_writer import listing_document
from designbuild.write.list_files import ListFiles
from designbuild.write.redcap import StatedCodes


class Lists(RatedDesign):
    """A design with its subjects randomised.

    Attributes
    ----------
    entries
        The rows of the list, each with subject, sequence, stratum, block and role.
    seed, checksum
        What it takes, beside the design and the options, to make and to know this list again.
    """

    def __init__(
        self, record: Record, loaded: Loaded, notes: list[Remark], kept_from: Inputs
    ) -> None:
        """`kept_from` is the file whose list this one keeps, and so may take the place of."""
        super().__init__(record, loaded.inputs, loaded.preview)
        self._kept_from = kept_from
        self._reading = loaded.how
        self.reading: str = loaded.how
        self.method: str | None = record.method
        self.entries: tuple[Entry, ...] = record.listing.entries
        self.seed: str = record.listing.seed
        self.checksum: str = record.listing.checksum
        self._warn([*notes, *list_words.warnings(record.listing, self.treatments)])

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        told = {"reading": self.reading, "preview": self.preview}
        return (
            listing_document(self._record) | told | {"warnings": texts_of(self._warnings, as_flag)}
        )

    def save(
        self,
        *paths: FilePath,
        long: FilePath | None = None,
        blinded: FilePath | None = None,
        key: FilePath | None = None,
        redcap: FilePath | None = None,
        redcap_strata: Sequence[str] = (),
        redcap_field: str | None = None,
        redcap_codes: StatedCodes = (),
        sdtm: FilePath | None = None,
        study_id: str | None = None,
        serving: FilePath | None = None,
        labels: FilePath | None = None,
        matrix: FilePath | None = None,
        force: bool = False,
    ) -> list[str]:
        """Write all of these files or none, and return their names.

        Anything that you should know about the files is added to `warnings`.

        Parameters
        ----------
        *paths
            Open lists, each ending in .xlsx, .csv, .json or .html.
        long
            A CSV with a row for each subject and period.
        blinded, key
            The sheet of kit codes for blinded staff, and what is in each kit. With these, every
            file that shows the allocation can be read only by its owner.
        redcap
            REDCap's table. A development table and a key are written beside it.
        redcap_strata, redcap_codes, redcap_field
            REDCap's stratum fields; its raw codes for the strata; and the randomisation field, for
            its older layout.
        sdtm, study_id
            A draft of SDTM's TA dataset, with one of TE beside it; and their STUDYID.
        serving, labels, matrix
            For a sensory panel: the kitchen's sheet, cup labels, and a matrix of sample numbers.
        force
            Whether to replace files that exist already.

        Examples
        --------
        >>> import designbuild
        >>> lists = designbuild.allocate(["AB", "BA"] * 6, model="none")
        >>> lists.save("list.xlsx", blinded="kits.csv", key="key.csv")
        ['list.xlsx', 'kits.csv', 'key.csv']
        """
        files = ListFiles(
            paths,
            long,
            blinded,
            key,
            redcap,
            redcap_strata,
            redcap_field,
            redcap_codes,
            sdtm,
            study_id,
            serving,
            labels,
            matrix,
        )
        outputs, warnings = files.outputs(self._list_report())
        self._warn(warnings)
        recording = [path for path in paths if Path(path).suffix.lower() in (".xlsx", ".json")]
        if force:
            refuse_inputs((x.path for x in outputs if x.path not in recording), self._inputs)
        write_all(outputs, force, self._inputs - self._kept_from)
        return [str(output.path) for output in outputs]


@explained(ProblemOptions, ReadOptions)
def allocate(
    source: DesignSource,
    *,
    n: int | None = None,
    seed: int | str | None = None,
    strata: Mapping[str, int] | Iterable[str] = (),
    block_sizes: int | Iterable[int] = (),
    spare: int = 0,
    replace: str | Iterable[str] = (),
    subject_prefix: str = "",
    first_subject: int = 1,
    subject_digits: int = 1,
    codes: str | None = None,
    code_digits: int | None = None,
    warm_up: str | None = None,
    keep_list: bool = False,
    problem: Problem | None = None,
    **options: Unpack[SourceOptions],
) -> Lists:
    """Randomise subjects to the sequences of a design, as docs/randomisation.md specifies.

    Parameters
    ----------
    source
        As for `check`.
    n
        In place of the source's subjects, so many on its sequences, as equally as can be.
    strata, block_sizes
        Split the design into parts, each as period-balanced as can be found.
    spare
        Extra rows for each stratum.
    replace
        Subjects whose sequences are to be given again under new numbers. Everyone who is in the
        source keeps their number and sequence.
    subject_prefix, first_subject, subject_digits
        If the prefix holds "{stratum}", the numbers start again in each stratum.
    codes, code_digits, warm_up
        For a serving plan: a random code for each "product", each product and "session", or each
        "serving"; its length; and a product served first to all. They change no row of the list.
    keep_list
        Take the seed and the options above from the list that the source records.
    problem
        A Problem to start from. The keywords below override it.
    **options

    Returns
    -------
    Lists

    Raises
    ------
    InputError, NoDesignError, VerificationError

    Examples
    --------
    >>> import designbuild
    >>> lists = designbuild.allocate(["AB", "BA"] * 2, model="none", block_sizes=2, seed=1)
    >>> [entry.block for entry in lists.entries]
    ['1', '1', '2', '2']
    """
    loaded = load_design(source, options, problem, is_continued=bool(replace), rules="add")
    loaded.require_no_contradiction("The file")
    design, roster = loaded.record.design, loaded.roster
    notes: list[Remark] = [*loaded.findings, *map(unblinding, loaded.rating_findings)]
    problem = estimable_problem(
        loaded, loaded.record.problem, bool(problem or options.get("model")), notes
    )
    if n is not None:
        if keep_list or replace:
            raise InputError(
                "`n` makes a new list, and is not supported with `keep_list` or `replace`."
            )
        resized = _resized(problem, design, n)
        problem, design = resized.problem, resized.design
        if loaded.planned_test is not None:
            planned = PlannedTest.from_dict(loaded.planned_test)
            notes += on_too_little_power(planned, PowerOfDesign.as_planned(resized, planned).power)
        loaded, roster = dataclasses.replace(loaded, record=resized, own=resized), Roster.of(design)
    elif problem == loaded.record.problem and not (
        loaded.record.rating.estimable or design.completed
    ):
        raise NoDesignError(f"{findings.findings(loaded.record)[0]} No list was made.", proved=True)
    plan = build_plan(
        design.n,
        strata=strata,
        block_sizes=block_sizes,
        spare=spare,
        replace=replace,
        subject_prefix=subject_prefix,
        first_subject=first_subject,
        subject_digits=subject_digits,
        codes=codes,
        code_digits=code_digits,
        warm_up=warm_up,
    )
    may_be_in_use = roster.is_named or (loaded.is_a_file and loaded.own is None)
    allocation, on_keeping = kept_or_drawn(
        roster, design, plan, seed, keep_list=keep_list, may_be_in_use=may_be_in_use
    )
    notes += on_keeping
    recorded, plan = roster.recorded, allocation.plan
    if not roster.is_kept_in(allocation.entries):
        if roster.is_our_list and not loaded.is_only_a_design:
            keep = "`keep_list` keeps that" if recorded else "only its own seed gives that"
            notes.append(
                f"This is a new list, not the one in the file, so use only one of the two; {keep}."
            )
    elif recorded is not None and loaded.own is not None:
        notes += list_words.changed_codes(loaded.own.problem, recorded, problem, allocation)
    if roster.is_our_list and roster.is_kept_in(allocation.entries):
        notes += changes(loaded.recorded_problem, problem)
        notes += on_rules_left_out(loaded.recorded_problem, loaded.asked, problem)
        notes += list_words.breaking_replacements(
            problem, allocation.entries[len(roster.entries) :]
        )
    same = loaded.own is not None and loaded.own.problem == problem
    method = loaded.own.method if loaded.own and same else None
    record = verified_record(problem, design, method, allocation)
    record = dataclasses.replace(record, planned_test=loaded.planned_test)
    if loaded.own is not None and same:
        record = dataclasses.replace(record, rating=loaded.own.rating)
    if plan.serving:
        servings(problem, allocation)  # refuses codes that run out
    if loaded.own is not None and same and allocation == recorded:
        record = dataclasses.replace(record, settings=loaded.own.settings)
    asked_to_keep = recorded is not None and same and bool(keep_list or plan.replace)
    kept_from = inputs_among(source) if asked_to_keep else frozenset()
    return Lists(record, loaded, notes, kept_from)


def estimable_problem(
    loaded: Loaded, problem: Problem, model_stated: bool, notes: list[Remark]
) -> Problem:
    """A design such as AB/BA, whose file names no model, is taken to assume no carryover."""
    record = loaded.record
    if record.rating.estimable or model_stated or loaded.records_a_protocol:
        return problem
    if not findings.is_estimable_without_carryover(record):
        return problem
    notes.append(
        "This design cannot tell treatments from their carryover, so it is rated under "
        "`model=none`. It is sound only if a washout rules carryover out."
    )
    return without_carryover(problem)


def _resized(problem: Problem, design: Design, n: int) -> Record:
    """The design's sequences, as equally often as n allows."""
    n = validate.whole_number("`n`", n, 1, validate.MAX_SUBJECTS)
    posed = dataclasses.replace(problem, sequences=tuple(design.sequences))
    return confirmed(posed, n, "ignore", construct(posed, n, "ignore"), None)
