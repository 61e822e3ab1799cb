"""`extend`: add the subjects that make a trial under way best."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack

from designbuild import validate
from designbuild.api.allocating import Lists, estimable_problem
from designbuild.api.loading import DesignSource, Loaded, SourceOptions, load_design
from designbuild.api.under_way import Withdrawn, as_it_stands
from designbuild.construct.budget import Progress
from designbuild.construct.strategy import construct_additions
from designbuild.core.restricting import Given
from designbuild.design import design_from_table
from designbuild.errors import InputError, VerificationError
from designbuild.problem import Problem
from designbuild.problem.keywords import explained
from designbuild.problem.options import ProblemOptions
from designbuild.read.options import ReadOptions
from designbuild.report.confirm import require_agreement
from designbuild.report.record import verified_record
from designbuild.report.words import listed
from designbuild.trial.allocation import Allocation, randomise
from designbuild.trial.plan import Extension, Plan, build_plan, strata_from
from designbuild.trial.stream import checked_seed
from designbuild.verify.compatibility import require_compatible
from designbuild.write.atomic import inputs_among

_NUMBERED = re.compile(r"([^{]*?)([0-9]{1,12})")


@explained(ProblemOptions, ReadOptions)
def extend(
    source: DesignSource,
    add: int,
    *,
    withdrawn: Withdrawn = None,
    strata: Mapping[str, int] | Iterable[str] = (),
    effort: float = 1.0,
    time_limit: float | None = None,
    seed: int | str | None = None,
    progress: Progress | None = None,
    problem: Problem | None = None,
    **options: Unpack[SourceOptions],
) -> Lists:
    """Keep a trial's subjects, and add those who make the whole best, in random order.

    Parameters
    ----------
    source
        As for `check`. One of our own lists keeps its numbers, sequences and kit codes.
    add
        How many subjects to add.
    withdrawn
        For each subject who has left, the number of periods completed. Where the source names no
        subjects, they are 1, 2, …
    strata
        For a list with strata: how many to add to each. By default they follow the withdrawals.
    effort, time_limit, progress
        As for `make`.
    seed
        For a list from elsewhere. One of our own goes on with its recorded seed.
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
    loaded = load_design(source, options, problem)
    if loaded.contradictions:
        raise VerificationError(f"The file contradicts itself. {' '.join(loaded.contradictions)}")
    notes = list(loaded.read.findings if loaded.read else ())
    subjects, before = as_it_stands(loaded, withdrawn, notes)
    add = validate.whole_number("`add`", add, 1, validate.MAX_SUBJECTS - before.n)
    given = Given(before.rows, before.completed or (), add)
    posed = estimable_problem(loaded, loaded.asked, bool(problem or options.get("model")), notes)
    if posed.replications and not options.get("replications") and problem is None:
        posed = posed.without("replications")
        notes.append("The stored replications were for the earlier size, and are left out.")
    require_compatible(posed, None)
    if posed.replications:
        require_compatible(posed.without("no_repeats", "per_subject", "sequences"), before.n + add)
    recorded = loaded.own.allocation if loaded.own else None
    if recorded is not None and seed is not None and checked_seed(seed) != recorded.seed:
        raise InputError("`seed` would change the list's kit codes. Leave it out.")
    plan = recorded.plan if recorded else _plan_for_others(loaded, subjects, notes)
    left = {x for x, done in zip(subjects, given.completed, strict=True) if done < before.periods}
    stage = Extension(len(plan.replace), _strata_of_added(recorded, strata, left, add, notes))
    plan = replace(plan, extensions=(*plan.extensions, stage))

    built = construct_additions(posed, given, effort, deadline, progress)
    design = given.extended(design_from_table(built.draft.table, posed.treatments))
    allocation = randomise(design, recorded.seed if recorded else checked_seed(seed), plan)
    if recorded and allocation.entries[: len(recorded.entries)] != recorded.entries:
        raise VerificationError("The extended list does not keep the old one. Nothing was written.")
    record = verified_record(
        posed, replace(design, rows=allocation.planned_rows), built.method, allocation
    )
    require_agreement(record, built, design.n)
    kept_from = inputs_among(source) if recorded else frozenset()
    return Lists(record, loaded.how, notes, loaded.inputs, kept_from)


def _plan_for_others(loaded: Loaded, subjects: list[str], notes: list[str]) -> Plan:
    """New subjects are numbered on from the highest number in use, in its style."""
    if loaded.listed:
        notes.append(
            "A CSV records no seed, so any kit codes made from this extension are new. To keep "
            "them, extend the list's .xlsx or .json."
        )
    names = [*subjects, *(entry.subject for entry in loaded.listed or ())]
    numbered = [(int(x[2]), x[1], len(x[2])) for name in names if (x := _NUMBERED.fullmatch(name))]
    last, prefix, digits = max(numbered, default=(len(subjects), "", 1))
    numbering = {
        "subject_prefix": prefix.strip(),
        "first_subject": last + 1,
        "subject_digits": digits,
    }
    return build_plan(len(subjects), given=subjects, **numbering)


def _strata_of_added(
    recorded: Allocation | None, stated: object, left: set[str], add: int, notes: list[str]
) -> tuple[tuple[str, int], ...]:
    """By default in proportion to the withdrawals, or else to the strata's sizes."""
    sizes = dict(recorded.plan.strata if recorded else ())
    if found := strata_from(add, stated):
        if unknown := [name for name, _ in found if name not in sizes]:
            raise InputError(f"`strata` names {listed(unknown)}, which the list does not have.")
        return found
    if recorded is None or not sizes:
        return (("", add),)
    shares = Counter(x.stratum for x in recorded.entries if x.subject in left) or Counter(sizes)
    counts = Counter[str]()
    for _ in range(add):
        counts[max(shares, key=lambda name: shares[name] / (counts[name] + 0.5))] += 1
    found = tuple((name, counts[name]) for name in sizes if counts[name])
    dealt = listed(f"{count} to {name}" for name, count in found)
    notes.append(f"Of the added subjects, it gives {dealt}. To choose, say --stratum.")
    return found
