"""What is wrong with a design, in plain words."""

from collections import defaultdict
from itertools import permutations
from typing import Any

import numpy as np

from designbuild.core.compiling import without_carryover
from designbuild.design import Design
from designbuild.phrases import counted, listed
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.record.record import Record
from designbuild.validate import MAX_PERIODS
from designbuild.verify.confounding import why_confounded
from designbuild.verify.existence import ONE_SUBJECT
from designbuild.verify.partly_estimable import what_can_be_estimated
from designbuild.verify.rating import rate, score_of

# How many times as efficient, and how efficient, a table must be on its side to be worth a word.
_FAR_BETTER, _USABLE = 1.15, 0.5
# A square that is this efficient was made to be read that way.
_NO_ACCIDENT = 0.99


def flaws(record: Record) -> dict[str, Any]:
    """As JSON values. A period is unbalanced if its counts differ by more than n makes them."""
    labels, rating = record.problem.treatments, record.rating
    follows = rating.carryover_counts
    return {
        "unbalanced_periods": (
            np.flatnonzero(np.ptp(rating.period_counts, axis=1) > 1) + 1
        ).tolist(),
        "missing_pairs": [
            [labels[a], labels[b]]
            for a, b in permutations(range(len(labels)), 2)
            if not follows[a, b] and (labels[a], labels[b]) not in (record.problem.forbid or ())
        ],
        "comparable_groups": _comparable_groups(record),
    }


def findings(record: Record) -> list[str]:
    found, lines = flaws(record), []
    if not record.rating.estimable:
        lines.append(why_not_estimable(record))
    for period in found["unbalanced_periods"]:
        by_count = defaultdict(list)
        counts = record.rating.period_counts[period - 1].tolist()
        for label, count in zip(record.problem.treatments, counts, strict=True):
            by_count[count].append(label)
        uses = (f"{listed(by_count[c], 30)} {_times(c)}" for c in sorted(by_count, reverse=True))
        lines.append(f"Period {period} is unbalanced: it has {'; '.join(uses)}.")
    if found["missing_pairs"]:
        pairs = listed((f"{first}→{then}" for first, then in found["missing_pairs"]), 30)
        verb = "never occurs" if len(found["missing_pairs"]) == 1 else "never occur"
        lines.append(f"In successive periods, {pairs} {verb}.")
    follows = record.rating.carryover_counts[~np.eye(record.problem.t, dtype=bool)]
    if np.ptp(follows) > 1:
        lines.append(
            f"Carryover is uneven: one treatment follows another from {follows.min():,} to "
            f"{follows.max():,} times."
        )
    return lines


def doubt_if_turned(design: Design, unknown_corner: bool) -> list[str]:
    """For a table that does not say whether its rows are subjects or periods."""
    # Nobody runs two subjects through more periods than a square has.
    if not 2 <= design.n <= MAX_PERIODS or design.periods == 2 < design.n:
        return []

    def efficiency(table: Design) -> float:
        posed = Problem(treatments=table.treatments, periods=table.periods)
        return score_of(posed, table).efficiency

    # A design this good is no accident; but a square may be, or be as good on its side.
    if (as_read := efficiency(design)) >= _NO_ACCIDENT and design.n != design.periods:
        return []
    other = Design(design.treatments, tuple(zip(*design.rows, strict=True)))
    if (turned := efficiency(other)) < _NO_ACCIDENT <= as_read and not unknown_corner:
        return []
    if turned > _FAR_BETTER * as_read and turned >= _USABLE:
        doubt = (
            f"It is far better with its periods in rows: {turned:.0%} efficient by the default "
            f"model, against {as_read:.0%} as read."
        )
    elif design.n <= design.periods and other.sequences != design.sequences:
        doubt = "It was read with a row for each subject, but could as well have periods in rows."
    else:
        return []
    return [f"{doubt} If that is how it was written, say `layout=periods-in-rows`."]


def is_estimable_without_carryover(record: Record) -> bool:
    return rate(without_carryover(record.problem), record.design).estimable


def _times(count: int) -> str:
    return {0: "never", 1: "once", 2: "twice"}.get(count) or counted(count, "time")


def _comparable_groups(record: Record) -> list[list[str]]:
    """Treatments can be compared within a group, and not across groups."""
    labels, finite = record.problem.treatments, np.isfinite(record.rating.pairwise_variances)
    if finite.all():
        return [list(labels)]
    import networkx  # slow to load

    components = networkx.connected_components(networkx.from_numpy_array(finite))
    return [[labels[index] for index in group] for group in sorted(map(sorted, components))]


def why_not_estimable(record: Record) -> str:
    """Say why a design does not estimate all that is asked, and what it does estimate."""
    problem, groups = record.problem, _comparable_groups(record)
    model = f"the {problem.model} model"
    if record.design.n == 1 and MODELS[problem.model].period_effects:
        return ONE_SUBJECT
    if problem.comparisons is not None and problem.control is None:
        text = f"Under {model}, not all of the contrasts that it is for are estimable."
    elif len(groups) == 1:
        return "The carryover proportion lambda is not estimable."
    elif len(groups) == problem.t:
        text = f"Nothing is estimable under {model}: no two treatments can be compared."
    else:
        named = " | ".join(", ".join(group) for group in groups)
        text = f"Under {model}, treatments cannot be compared across these groups: {named}."
    if reason := why_confounded(problem, record.rating.period_counts > 0):
        text += f" In this design {reason}."
    elif problem.model != "none" and is_estimable_without_carryover(record):
        text += (
            " They are confounded with carryover; if a washout rules that out, use `model=none`."
        )
    return text + what_can_be_estimated(problem, record.rating.information)
