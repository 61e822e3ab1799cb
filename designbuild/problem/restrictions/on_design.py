"""The restrictions on a design as a whole.

Given sequences, and a cap on their number, have no quotas: the builder has searches of its own for
them. In an extended trial, given sequences are for the added subjects, in any numbers.
"""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from designbuild.design import Design, sequence_separator
from designbuild.phrases import listed
from designbuild.problem.restrictions.declaration import OnDesign
from designbuild.problem.restrictions.design_rules import Quotas
from designbuild.problem.restrictions.on_uses import counts_in_words

if TYPE_CHECKING:
    from designbuild.problem import Problem


def _fault_in_sequences(problem: Problem, design: Design) -> str:
    counts, given = Counter(design[design.kept :]), problem.sequences or ()
    if others := sorted(counts.keys() - given):
        return f"It has the sequence {'-'.join(others[0])}"
    least, most = min(counts[row] for row in given), max(counts.values())
    uneven = most > least + 1 and not design.kept
    return f"Its sequences have from {least:,} to {most:,} subjects" if uneven else ""


def _fault_in_max_sequences(problem: Problem, design: Design) -> str:
    count = len(design.sequences)
    return f"It has {count:,} sequences" if count > (problem.max_sequences or count) else ""


def _fault_in_balanced_periods(problem: Problem, design: Design) -> str:
    for period, cells in enumerate(zip(*design.rows, strict=True), start=1):
        counts = list(map(cells.count, problem.treatments))
        if max(counts) > min(counts) + 1:
            return f"In period {period} its counts run from {min(counts):,} to {max(counts):,}"
    return ""


def _fault_in_replications(problem: Problem, design: Design) -> str:
    uses = Counter(label for row in design.rows for label in row)
    found = tuple(uses[label] for label in problem.treatments)
    differs = found != problem.replications
    return f"Its replications are {', '.join(map(str, found))}" if differs else ""


def _sequences_in_words(problem: Problem) -> str:
    names = map(sequence_separator(problem.treatments).join, problem.sequences or ())
    return f"the sequences are {listed(names)}"


def _quotas_for_periods(problem: Problem) -> Quotas:
    t, periods = problem.t, problem.periods
    return Quotas(np.eye(periods * t).reshape(periods, t, -1), np.full(periods * t, 1 / t))


def _quotas_for_replications(problem: Problem) -> Quotas:
    wanted, periods = problem.replications or (), problem.periods
    return Quotas(
        np.tile(np.eye(problem.t), (periods, 1, 1)), periods * np.divide(wanted, sum(wanted))
    )


ON_DESIGN = {
    "sequences": OnDesign(
        fault=_fault_in_sequences,
        words=_sequences_in_words,
        example={"sequences": "ABDC,BCAD,CDBA,DACB"},
        # Assume that no relabelling preserves the given sequences.
        signature=lambda problem: range(problem.t),
    ),
    "max_sequences": OnDesign(
        fault=_fault_in_max_sequences,
        words=lambda problem: f"there are at most {problem.max_sequences:,} different sequences",
        example={"max_sequences": 4},
    ),
    "balanced_periods": OnDesign(
        fault=_fault_in_balanced_periods,
        words=lambda problem: "each period has the treatments as equally often as n allows",
        example={"balanced_periods": True},
        quotas=_quotas_for_periods,
    ),
    "replications": OnDesign(
        fault=_fault_in_replications,
        words=lambda problem: (
            f"the whole trial has {counts_in_words(problem, problem.replications)}"
        ),
        example={"replications": [10, 8, 8, 6]},
        quotas=_quotas_for_replications,
        signature=lambda problem: problem.replications or (),
    ),
}
