"""`extend`: add the subjects that make a trial under way best."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack

from designbuild import validate
from designbuild.api.allocating import Lists, estimable_problem
from designbuild.api.amending import changes, on_rules_left_out
from designbuild.api.loading import DesignSource, Loaded, SourceOptions, load_design
from designbuild.api.under_way import Withdrawn, as_it_stands, withdrawals
from designbuild.construct.budget import Progress
from designbuild.construct.strategy import construct_additions
from designbuild.core.restricting import Given
from designbuild.design import Design, design_from_table
from designbuild.errors import InputError, NoDesignError, VerificationError
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.keywords import explained
from designbuild.problem.options import OPTIONS, ProblemOptions
from designbuild.problem.restrictions import ON_SEQUENCE, RESTRICTIONS
from designbuild.read.options import ReadOptions
from designbuild.read.stored.claims import NOT_REPEATED
from designbuild.record.confirm import require_agreement
from designbuild.record.record import Record, verified_record
from designbuild.report.document import Note, Remark, unblinding
from designbuild.report.list_words import changed_codes
from designbuild.trial.allocation import in_design, randomise
from designbuild.trial.keeping import plan_to_continue
from designbuild.trial.plan import Extension, Plan, strata_from
from designbuild.trial.roster import Roster
from designbuild.trial.stream import checked_seed
from designbuild.verify.compatibility import require_compatible
from designbuild.write.atomic import inputs_among

# Other options, such as the criterion, say nothing of the sequences that a protocol allows.
_STATE_A_PROTOCOL = {"model", *RESTRICTIONS}
_NO_PROTOCOL = (
    "The source does not record which sequences the protocol allows, so only those that the trial "
    "already has were considered. To consider others, state the protocol with `model` and any "
    "restrictions, such as `no_repeats` or `forbid`."
)
_RULES_NOT_RECORDED = (
    "This file records none of the rules that its list was made under, so only those that you "
    "gave hold for the added subjects. Give them all, or start from the list's .xlsx or .json."
)


@explained(ProblemOptions, ReadOptions)
def extend(
    source: DesignSource,
    add: int,
    *,
    withdrawn: Withdrawn = None,
    strata: Mapping[str, int] | Iterable[str] = (),
    amend: bool = False,
    effort: float = 1.0,
    time_limit: float | None = None,
    seed: int | str | None = None,
    progress: Progress | None = None,
    problem: Problem | None = None,
    **options: Unpack[SourceOptions],
) -> Lists:
    """Keep a trial's subjects, and add those who make the whole best, in random order.

    One of our own lists goes on with its recorded seed, so `seed` is for a list from elsewhere.

    Parameters
    ----------
    source
        As for `check`. Everyone in it keeps their number, sequence, site and role. If it records no
        problem and none is stated, only sequences that the trial already has are added.
    add
        How many subjects to add. With 0, the list only records who has been withdrawn.
    withdrawn
        For each subject who has left, the number of periods completed. Where the source names no
        subjects, they are 1, 2, …
    strata
        For a list with strata: how many to add to each. By default they follow the withdrawals.
    amend
        Whether a restriction that can be repeated, such as `forbid`, replaces the recorded ones of
        its kind. By default it is added to them. A warning names each change.
    progress
        Called now and then with what is being tried, as for `make`.
    problem
        A Problem to start from, in place of what the file stores. The keywords below override it.
    **options

    Returns
    -------
    Lists
        Its design has the source's rows first, as planned, and says what each has `completed`.

    Raises
    ------
    InputError, NoDesignError, VerificationError

    Examples
    --------
    >>> import designbuild
    >>> trial = designbuild.extend(["AB", "BA"] * 2, 1, withdrawn={2: 0}, model="none")
    >>> trial.design[-1], trial.design.completed
    (('B', 'A'), (2, 0, 2, 2, 2))
    """
    effort, deadline = validate.effort(effort), validate.deadline(time_limit)
    is_amended = validate.flag("`amend`", amend or False)
    loaded = load_design(
        source, options, problem, is_continued=True, rules="amend" if is_amended else "add"
    )
    loaded.require_no_contradiction("The file")
    roster, recorded = loaded.roster, loaded.roster.recorded
    notes = [text for text in loaded.findings if text != NOT_REPEATED]
    plan, on_keeping = plan_to_continue(roster)
    notes += on_keeping
    if recorded is not None and seed is not None and checked_seed(seed) != recorded.seed:
        raise InputError("`seed` would change the list's kit codes. Leave it out.")
    seed = recorded.seed if recorded else checked_seed(seed)
    if validate.whole_number("`add`", add, 0, validate.MAX_SUBJECTS) == 0:
        return _with_withdrawals_alone(source, loaded, withdrawn, plan, seed, notes)
    subjects, before = as_it_stands(loaded, withdrawn, notes)
    add = validate.whole_number("`add`", add, 1, validate.MAX_SUBJECTS - before.n)
    given = Given(before.rows, before.completed or (), add)
    posed = estimable_problem(loaded, loaded.asked, bool(problem or options.get("model")), notes)
    notes += changes(loaded.recorded_problem, posed)
    stated = {name for name, value in options.items() if name in OPTIONS and value is not None}
    has_no_protocol = not (loaded.records_a_protocol or problem or stated & _STATE_A_PROTOCOL)
    if has_no_protocol:
        posed = _on_its_own_sequences(posed, before)
        notes.append(_NO_PROTOCOL)
    elif loaded.recorded_problem is None and roster.is_our_list:
        notes.append(_RULES_NOT_RECORDED)
    if posed.replications and not options.get("replications") and problem is None:
        posed = posed.without("replications")
        notes.append("The stored replications were for the earlier size, and are left out.")
    require_compatible(posed, None)
    if posed.replications:
        require_compatible(posed.without(*ON_SEQUENCE, "sequences"), before.n + add)
    left = {x for x, done in zip(subjects, given.completed, strict=True) if done < before.periods}
    stage = Extension(len(plan.replace), _strata_of_added(roster, strata, left, add, notes))
    plan = replace(plan, extensions=(*plan.extensions, stage))

    try:
        built = construct_additions(posed, given, effort, deadline, progress)
    except NoDesignError as error:
        if has_no_protocol:
            raise NoDesignError(f"{error.message} {_NO_PROTOCOL}", field=error.field) from None
        raise
    design = given.extended(design_from_table(built.draft.table, posed.treatments))
    allocation = randomise(design, seed, plan)
    if not roster.is_kept_in(allocation.entries):
        raise VerificationError("The extended list does not keep the old one. Nothing was written.")
    record = verified_record(
        posed, replace(design, rows=allocation.planned_rows), built.method, allocation
    )
    require_agreement(record, built, design.n)
    record = replace(record, planned_test=loaded.planned_test)
    notes += _new_sequences(record)
    if recorded is not None and loaded.own is not None:
        notes += changed_codes(loaded.own.problem, recorded, posed, allocation)
    kept_from = inputs_among(source) if recorded else frozenset()
    return Lists(record, loaded, notes, kept_from)


def _with_withdrawals_alone(
    source: DesignSource,
    loaded: Loaded,
    withdrawn: Withdrawn,
    plan: Plan,
    seed: str,
    notes: list[Remark],
) -> Lists:
    """Return the same list, which now records that these subjects have left."""
    roster, earlier, problem = loaded.roster, loaded.record.design, loaded.record.problem
    if not (stated := withdrawals(withdrawn, roster, earlier.periods)):
        raise InputError("`withdrawn` must name someone, since with `add=0` nothing else changes.")
    completed = {**roster.completed, **stated}
    rated = in_design(roster.entries)
    design = replace(
        earlier,
        rows=tuple(entry.sequence for entry in rated),
        completed=tuple(completed.get(entry.subject, earlier.periods) for entry in rated),
    )
    left = tuple(
        (subject, done)
        for subject, done in completed.items()
        if done < earlier.periods or subject in stated
    )
    allocation = randomise(design, seed, replace(plan, withdrawn=left))
    if not roster.is_kept_in(allocation.entries):
        raise VerificationError("The new list does not keep the old one. Nothing was written.")
    notes += on_rules_left_out(loaded.recorded_problem, loaded.asked, problem)
    notes += changes(loaded.recorded_problem, problem)
    record = verified_record(problem, design, loaded.own.method if loaded.own else None, allocation)
    record = replace(record, planned_test=loaded.planned_test)
    return Lists(record, loaded, notes, inputs_among(source) if roster.recorded else frozenset())


def _on_its_own_sequences(problem: Problem, trial: Design) -> Problem:
    try:
        return replace(problem, sequences=tuple(trial.sequences))
    except InputError:
        raise InputError(
            "The source records no protocol, and its sequences are too many to choose among. State "
            "the protocol with `model` and any restrictions, such as `no_repeats`."
        ) from None


def _new_sequences(record: Record) -> list[Note]:
    """A warning that names every added sequence that nobody in the trial had before."""
    earlier = set(record.design[: record.design.kept])
    new = [name for row, name in record.names.items() if row not in earlier]
    if not new:
        return []
    advice = "Check that the protocol allows them."
    text = f"These sequences are new to the trial: {listed(new, len(new))}. {advice}"
    return [
        unblinding(text, f"Some added subjects have sequences that are new to the trial. {advice}")
    ]


def _strata_of_added(
    roster: Roster, stated: object, left: set[str], add: int, notes: list[Remark]
) -> tuple[tuple[str, int], ...]:
    """By default in proportion to the withdrawals, or else to the strata's sizes."""
    sizes = roster.strata
    if found := strata_from(add, stated):
        if unknown := [name for name, _ in found if name not in sizes]:
            raise InputError(f"`strata` names {listed(unknown)}, which the list does not have.")
        return found
    if not sizes:
        return (("", add),)
    losses = Counter(x.stratum for x in roster.entries if x.subject in left and x.stratum in sizes)
    shares, counts = losses or sizes, Counter[str]()
    for _ in range(add):
        counts[max(shares, key=lambda name: shares[name] / (counts[name] + 0.5))] += 1
    found = tuple((name, counts[name]) for name in sizes if counts[name])
    dealt = listed(f"{count} to {name}" for name, count in found)
    notes.append(f"Of the added subjects, it gives {dealt}. To choose, say `strata`.")
    return found
