"""A randomised list in plain words. Nothing here tells any subject's treatment."""

import re
from collections import defaultdict
from collections.abc import Sequence

from designbuild.design import Row
from designbuild.errors import InputError, marked
from designbuild.phrases import counted, listed
from designbuild.problem import Problem
from designbuild.problem.restrictions import on_sequence
from designbuild.record.record import Record
from designbuild.report.document import Fact, Note, Remark, unblinding
from designbuild.report.words import stray_quotes
from designbuild.trial.allocation import ADDED, REPLACES, SPARE, Allocation, Entry
from designbuild.trial.serving import servings
from designbuild.trial.stream import Stream

_LAST_NUMBER = re.compile(r"[0-9]+(?=[^0-9]*$)")
_MOST_SPANS = 30
# Anyone with the blinded sheet could try all the seeds that are shorter.
_SAFE_SEED_LENGTH = 20
_SHORT_SEED = (
    "A short seed can be found by trial from the kit codes, which would unblind the trial. Leave "
    "out `seed` to draw a safe one."
)


def list_name(allocation: Allocation) -> str:
    """A name that ties a list's files together.

    It is salted with the seed, since a short list could be worked out from its own checksum.
    """
    serving = sorted(allocation.plan.serving.items())
    stream = Stream(allocation.seed, f"name/{allocation.checksum}/{serving}")
    return f"Plan {stream.below(16**8):08x}"


def summary(allocation: Allocation) -> list[Fact]:
    plan, entries = allocation.plan, allocation.entries
    runs = _runs_of_numbers(entries)

    def spans(role: str) -> str:
        return listed(
            (
                " to ".join(dict.fromkeys((run[0].subject, run[-1].subject)))
                + (f" ({run[0].stratum})" if run[0].stratum else "")
                for run in runs
                if run[0].role == role
            ),
            _MOST_SPANS,
        )

    facts = [Fact("Subjects", spans(""))]
    if plan.block_sizes:
        blocks = counted(len(_parts(allocation, "block")), "block")
        sizes = listed(plan.block_sizes, joint="or")
        facts.append(Fact("Blocks", f"{blocks} of {sizes}", could_unblind=True))
    if spans(SPARE):
        facts.append(Fact("Spares", spans(SPARE)))
    if replacing := [entry for entry in entries if entry.role.startswith(REPLACES)]:
        facts.append(
            Fact("Replaced", listed(f"{entry.subject} {entry.role}" for entry in replacing))
        )
    if spans(ADDED):
        facts.append(Fact("Added", spans(ADDED)))
    if plan.withdrawn:
        left = (f"{subject} after {counted(done, 'period')}" for subject, done in plan.withdrawn)
        facts.append(Fact("Withdrawn", listed(left, _MOST_SPANS)))
    if plan.serving:
        warm_up = f"; {plan.warm_up} is served first to all" if plan.warm_up else ""
        facts.append(Fact("Codes", f"by {plan.codes or 'session'}{warm_up}"))
    return facts


def _runs_of_numbers(entries: Sequence[Entry]) -> list[list[Entry]]:
    """Group the rows of each role and stratum, and part them where others' numbers lie between."""
    runs: list[list[Entry]] = []
    open_runs: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        key = entry.role, entry.stratum
        has_a_gap = (
            key in open_runs and entry.role == ADDED and not _follows(open_runs[key][-1], entry)
        )
        if key not in open_runs or has_a_gap:
            runs.append([])
            open_runs[key] = runs[-1]
        open_runs[key].append(entry)
    return runs


def _follows(earlier: Entry, later: Entry) -> bool:
    before, after = (_LAST_NUMBER.search(entry.subject) for entry in (earlier, later))
    return before is not None and after is not None and int(after[0]) == int(before[0]) + 1


def warnings(allocation: Allocation, treatments: tuple[str, ...]) -> list[Remark]:
    found = []
    if allocation.plan.replace or allocation.plan.extensions:
        change = "An addition" if allocation.entries[-1].role == ADDED else "A replacement"
        found.append(
            f"Do not use an earlier file of this list again. {change} from it would give the "
            f"number {allocation.entries[-1].subject} to a second person."
        )
    found += stray_quotes([allocation.plan.subject_prefix])
    # A list that was given to us was not split into blocks and strata here.
    imbalances = [] if allocation.plan.given else _imbalances(allocation, treatments)
    return [*found, *imbalances]


def _imbalances(allocation: Allocation, treatments: tuple[str, ...]) -> list[Note]:
    """A blind reader is told of each fault, but neither where it is nor any block's size."""
    found, sizes, t = [], allocation.plan.block_sizes, len(treatments)
    if odd := [size for size in sizes if size % t]:
        fault = f"cannot hold the {t} treatments equally often. Use a multiple of {t}."
        text = f"A block of {listed(odd, joint='or')} {fault}"
        found.append(unblinding(text, f"A block size that was given {fault}"))
    short = [name for name, rows in _parts(allocation, "block").items() if len(rows) not in sizes]
    if short:
        fault = "Whole blocks do not cover all subjects"
        found.append(unblinding(f"{fault}: block {listed(short)} is short.", f"{fault}."))
    whole = _counts([x.sequence for x in allocation.entries if not x.role], treatments)
    for kind in ("stratum", "block"):
        parts = _parts(allocation, kind).items()
        uneven = [name for name, rows in parts if _uneven(_counts(rows, treatments), whole)]
        if uneven:
            fault = (
                "some period's treatment counts differ by more than 1: no better split of this "
                "design was found."
            )
            found.append(
                unblinding(f"In {kind} {listed(uneven)}, {fault}", f"In some {kind}, {fault}")
            )
    return found


def changed_codes(
    old_problem: Problem, old: Allocation, problem: Problem, new: Allocation
) -> list[str]:
    """A warning, if any serving code that may have been printed for the old list has changed."""

    def inputs(problem: Problem, listing: Allocation) -> tuple[object, ...]:
        return listing.seed, listing.plan.serving, problem.sessions, problem.circular

    # New rows alone change no code, because codes are drawn in the order of the rows.
    if inputs(old_problem, old) == inputs(problem, new):
        return []
    try:
        if set(servings(old_problem, old)) <= set(servings(problem, new)):
            return []
    except InputError:
        # One of the two lists has no codes, so none can be mistaken for another.
        return []
    return ["The serving codes are not the recorded ones: print every sheet and label anew."]


def breaking_replacements(problem: Problem, new_entries: Sequence[Entry]) -> list[Remark]:
    """Warn of replacements who take over a sequence from before a rule was added."""
    found: list[Remark] = []
    for name, rule in on_sequence(problem).items():
        if who := [x.subject for x in new_entries if not rule.is_obeyed_by(problem, x.sequence)]:
            fault = f"a sequence that breaks {marked(name)}: {rule.words(problem)}."
            advice = "To add a subject who obeys it, use extend instead."
            text = f"The replacement {listed(who)} takes over {fault} {advice}"
            blind = "Have someone who is not blind read the open list's warnings before dosing."
            found.append(unblinding(text, blind))
    return found


def blinding_warnings(allocation: Allocation) -> list[str]:
    return [_SHORT_SEED] if len(allocation.seed) < _SAFE_SEED_LENGTH else []


def panel_warnings(record: Record) -> list[str]:
    """Panellists fail to come, so any leading part of the list should be nearly balanced."""
    t = record.problem.t
    if record.listing.plan.block_sizes or record.design.n <= t:
        return []
    return [
        "If the last panellists fail to come, the rest may be far from balanced. A new list with "
        f"`block_sizes={t}` keeps every leading part nearly so."
    ]


def _parts(allocation: Allocation, kind: str) -> dict[str, list[Row]]:
    parts = defaultdict(list)
    for entry in allocation.entries:
        if getattr(entry, kind) and not entry.role:
            parts[getattr(entry, kind)].append(entry.sequence)
    return parts


def _counts(rows: list[Row], treatments: tuple[str, ...]) -> list[list[int]]:
    return [list(map(cells.count, treatments)) for cells in zip(*rows, strict=True)]


def _uneven(part: list[list[int]], whole: list[list[int]]) -> bool:
    """Where the whole design is uneven on purpose, a part need only keep its proportions."""
    for own, every in zip(part, whole, strict=True):
        share = sum(own) / sum(every)
        in_proportion = all(abs(x - share * y) < 1 for x, y in zip(own, every, strict=True))
        if max(own) - min(own) > 1 and not (max(every) - min(every) > 1 and in_proportion):
            return True
    return False
