"""The rules for when a list is kept as it is, and when a new one may be drawn."""

import dataclasses

from designbuild.design import Design
from designbuild.errors import InputError
from designbuild.phrases import listed
from designbuild.trial.allocation import Allocation, randomise
from designbuild.trial.plan import Plan
from designbuild.trial.roster import UNASSIGNED, Roster
from designbuild.trial.stream import checked_seed

_HOW_TO_KEEP = (
    "To keep a list, give the .xlsx or .json that records it, and no other list options. A table "
    "that names its subjects will do for `replace`, if you give no `seed`."
)


def kept_or_drawn(
    roster: Roster,
    design: Design,
    plan: Plan,
    seed: int | str | None,
    *,
    keep_list: bool,
    may_be_in_use: bool,
) -> tuple[Allocation, list[str]]:
    """Return the roster's own list with any replacements, or else a new one; and warnings.

    With `may_be_in_use`, people may have been dosed from the roster, so a replacement must keep it.
    """
    plan = dataclasses.replace(plan, replace=_full_names(roster, plan.replace))
    recorded, notes = roster.recorded, list[str]()
    seed = None if seed is None else checked_seed(seed)
    has_its_own_seed = recorded is not None and seed == recorded.seed
    only_changes = plan == Plan(replace=plan.replace, **plan.serving)
    if keep_list or (plan.replace and (seed is None or (has_its_own_seed and only_changes))):
        can_be_kept = recorded is not None or (roster.is_named and not keep_list)
        if not (can_be_kept and only_changes and (seed is None or has_its_own_seed)):
            roster.require_whole()
            raise InputError(f"`keep_list` and `replace` never change a list. {_HOW_TO_KEEP}")
        seed = recorded.seed if recorded else None
        plan, notes = _kept_plan(roster, plan)
    if design.completed is not None and not (plan.extensions or plan.withdrawn):
        raise InputError(
            "This trial is under way, so its list cannot be drawn anew. Use `keep_list`."
        )
    allocation = randomise(design, checked_seed(seed), plan)
    must_be_kept = keep_list or (plan.replace and may_be_in_use)
    if must_be_kept and not roster.is_kept_in(allocation.entries):
        raise InputError(
            "That seed and those options do not give the list in the file, so a replacement "
            f"would change other subjects. {_HOW_TO_KEEP}"
        )
    return allocation, notes


def plan_to_continue(roster: Roster) -> tuple[Plan, list[str]]:
    """The plan that keeps everyone in the source. With it come warnings of what cannot be kept."""
    plan, notes = roster.plan_that_keeps_everyone(), []
    if not roster.is_named:
        notes.append(
            f"The source names no subjects, so its rows are numbered from 1 to {len(plan.given):,}."
        )
    if unassigned := roster.with_role(UNASSIGNED):
        notes.append(
            f"The new list leaves out {listed(unassigned)}, who had no sequence. Nobody else gets "
            "their numbers."
        )
    if roster.is_our_list and roster.recorded is None:
        codes = "serving codes" if roster.kits else "kit codes or serving codes"
        notes.append(
            f"This file records no seed, so any {codes} made from the new list are new, and must "
            "all be printed again. It may not record a run-in, sessions or a warm-up either. To "
            "keep all of those, start from the list's .xlsx or .json."
        )
    return plan, notes


def _full_names(roster: Roster, wanted: tuple[str, ...]) -> tuple[str, ...]:
    """An unknown name is left as it is, since it may be that of a replacement yet to come."""
    return tuple(roster.find("replace", x) if roster.has_number(x) else x for x in wanted)


def _kept_plan(roster: Roster, changes: Plan) -> tuple[Plan, list[str]]:
    """The plan of the list in the source, with these replacements and serving options."""
    if roster.recorded is None and roster.withdrawn:
        raise InputError(
            f"Subject {listed(sorted(roster.withdrawn))} left early, and `replace` would lose "
            "that. Give the list's .xlsx or .json instead of this file, or use extend."
        )
    kept, notes = plan_to_continue(roster)
    replacements = kept.replace + changes.replace
    return dataclasses.replace(kept, replace=replacements, **changes.serving), notes
