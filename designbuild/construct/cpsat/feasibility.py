"""Asks CP-SAT for any design that obeys the restrictions, or for a proof that there is none."""

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct.budget import Budget
from designbuild.construct.cpsat.assignment import Outcome
from designbuild.construct.cpsat.solver import IntegerModel
from designbuild.construct.draft import Draft
from designbuild.core.compiled import Compiled

_MOST_SEQUENCES = 20_000


def any_allowed(problem: Compiled, n: int, budget: Budget) -> Outcome:
    """Look for any design of n subjects.

    A variable counts the subjects on each allowed sequence.
    """
    rules, sequences = problem.design_rules, _allowed_sequences(problem)
    if rules is None or sequences is None:
        return Outcome("undecided")
    if not len(sequences):
        return Outcome("impossible")
    even = rules.listed is not None
    least, most = (n // len(sequences), -(-n // len(sequences))) if even else (0, n)
    # The variables count the subjects beyond the least.
    model = IntegerModel(np.full(len(sequences), most - least))
    model.add_equal(np.ones(len(sequences), dtype=int), n - least * len(sequences))
    if rules.quotas is not None:
        rows = rules.quotas.of(sequences).astype(int).T
        for row, low, high in zip(rows, *rules.quotas.limits(n), strict=True):
            model.add_at_least(row, int(low) - least * row.sum())
            model.add_at_least(-row, least * row.sum() - int(high))
    if rules.most is not None and not least:
        new = [k for k, row in enumerate(sequences.tolist()) if tuple(row) not in rules.in_use]
        model.add_most_used(new, rules.most - len(rules.in_use))
    answer = model.solve(budget, as_proof=True)
    found = answer.verdict == "found"
    return Outcome(answer.verdict, Draft.of(sequences, answer.values + least) if found else None)


def _allowed_sequences(problem: Compiled) -> Ints | None:
    if problem.design_rules is not None and problem.design_rules.listed is not None:
        return problem.design_rules.listed
    return problem.rules.listed(_MOST_SEQUENCES)
