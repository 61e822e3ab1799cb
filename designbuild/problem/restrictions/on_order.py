"""The restrictions on the order in which a subject gets the treatments.

Each has three functions: the builder's rules, the verifier's check, and its words.
"""

from itertools import combinations, groupby, pairwise, product
from typing import TYPE_CHECKING

from designbuild.design import Row
from designbuild.phrases import listed
from designbuild.problem.comparisons import levels_of
from designbuild.problem.restrictions.declaration import OnSequence
from designbuild.problem.restrictions.order_rules import (
    NoSuccession,
    NotInPeriods,
    OnlyBefore,
    ShortRuns,
    Unbroken,
)
from designbuild.problem.restrictions.sequence_rules import SequenceRule

if TYPE_CHECKING:
    from designbuild.problem import Problem

_ALL = 30


def _forbid_rules(problem: Problem) -> list[SequenceRule]:
    pairs = tuple(map(problem.numbers_of, problem.forbid or ()))
    return [NoSuccession(problem.t, pairs, problem.periods if problem.circular else None)]


def _avoids_forbidden_pairs(problem: Problem, row: Row) -> bool:
    doses = row[-1:] + row if problem.circular else row
    return set(pairwise(doses)).isdisjoint(problem.forbid or ())


def _forbid_in_words(problem: Problem) -> str:
    pairs = (f"{first} then {then}" for first, then in problem.forbid or ())
    return f"nobody gets {listed(pairs, _ALL, 'or')} in successive periods"


def _together_rules(problem: Problem) -> list[SequenceRule]:
    return [Unbroken(problem.t, tuple(map(problem.numbers_of, problem.together or ())))]


def _keeps_groups_together(problem: Problem, row: Row) -> bool:
    for group in problem.together or ():
        periods = [period for period, label in enumerate(row) if label in group]
        if periods and periods[-1] - periods[0] + 1 != len(periods):
            return False
    return True


def _together_in_words(problem: Problem) -> str:
    groups = (listed(group, _ALL) for group in problem.together or ())
    return "; ".join(f"{group} come in consecutive periods" for group in groups)


def _levels_by_treatment(problem: Problem) -> list[tuple[str, ...]]:
    """For each factor that is held, the level that each treatment has."""
    factors = problem.factors or ()
    by_factor = zip(factors, zip(*levels_of(factors), strict=True), strict=True)
    return [levels for (name, _), levels in by_factor if name in (problem.hold or ())]


def _hold_rules(problem: Problem) -> list[SequenceRule]:
    rules: list[SequenceRule] = []
    for levels in _levels_by_treatment(problem):
        groups = (
            tuple(a for a in range(problem.t) if levels[a] == x) for x in dict.fromkeys(levels)
        )
        rules.append(Unbroken(problem.t, tuple(groups)))
    return rules


def _holds_factors(problem: Problem, row: Row) -> bool:
    for levels in _levels_by_treatment(problem):
        level_of = dict(zip(problem.treatments, levels, strict=True))
        stretches = [level for level, _ in groupby(row, level_of.get)]
        if len(set(stretches)) < len(stretches):
            return False
    return True


def _hold_in_words(problem: Problem) -> str:
    return f"a subject finishes one level of {listed(problem.hold or ())} before starting the next"


def _in_order_rules(problem: Problem) -> list[SequenceRule]:
    orders = map(problem.numbers_of, problem.in_order or ())
    return [OnlyBefore(problem.t, tuple(pair for x in orders for pair in combinations(x, 2)))]


def _is_in_order(problem: Problem, row: Row) -> bool:
    for order in problem.in_order or ():
        ranks = [order.index(label) for label in row if label in order]
        if ranks != sorted(ranks):
            return False
    return True


def _in_order_in_words(problem: Problem) -> str:
    orders = (listed(order, _ALL) for order in problem.in_order or ())
    return "; ".join(f"those of {order} that a subject gets come in that order" for order in orders)


def _always_rules(problem: Problem) -> list[SequenceRule]:
    t, pairs = problem.t, list(map(problem.numbers_of, problem.always or ()))
    others = tuple((first, other) for first, then in pairs for other in range(t) if other != then)
    last_cells = tuple((problem.periods - 1, first) for first, _ in pairs)
    return [NoSuccession(t, others), NotInPeriods(t, problem.periods, last_cells)]


def _has_fixed_pairs(problem: Problem, row: Row) -> bool:
    successions = list(zip(row, (*row[1:], None), strict=True))
    return all(
        after == then
        for first, then in problem.always or ()
        for label, after in successions
        if label == first
    )


def _always_in_words(problem: Problem) -> str:
    pairs = problem.always or ()
    return "; ".join(f"{first} is always followed directly by {then}" for first, then in pairs)


def _only_in_rules(problem: Problem) -> list[SequenceRule]:
    cells: list[tuple[int, int]] = []
    for labels, periods in problem.only_in or ():
        closed = (period for period in range(problem.periods) if period + 1 not in periods)
        cells += product(closed, problem.numbers_of(labels))
    return [NotInPeriods(problem.t, problem.periods, tuple(cells))]


def _keeps_to_periods(problem: Problem, row: Row) -> bool:
    return all(
        period in periods
        for labels, periods in problem.only_in or ()
        for period, label in enumerate(row, start=1)
        if label in labels
    )


def _only_in_in_words(problem: Problem) -> str:
    return "; ".join(
        f"{listed(labels, _ALL)} may be given only in period {listed(periods, _ALL, 'or')}"
        for labels, periods in problem.only_in or ()
    )


def _has_short_runs(problem: Problem, row: Row) -> bool:
    return all(len(list(run)) <= (problem.max_run or len(row)) for _, run in groupby(row))


def _max_run_in_words(problem: Problem) -> str:
    if problem.max_run == 1:
        return "no treatment is given twice running"
    return f"no treatment is given more than {problem.max_run} times running"


ON_ORDER = {
    "forbid": OnSequence(
        rules=_forbid_rules,
        is_obeyed_by=_avoids_forbidden_pairs,
        words=_forbid_in_words,
        example={"forbid": ["A>B", "C>C"]},
        counts_run_in=True,
    ),
    "together": OnSequence(
        rules=_together_rules,
        is_obeyed_by=_keeps_groups_together,
        words=_together_in_words,
        example={"together": ["A,B", "C,D"]},
        needs_stretch_moves=True,
    ),
    "hold": OnSequence(
        rules=_hold_rules,
        is_obeyed_by=_holds_factors,
        words=_hold_in_words,
        example={"factors": ["X=a,b", "Y=c,d"], "hold": ["Y"]},
        needs_stretch_moves=True,
    ),
    "in_order": OnSequence(
        rules=_in_order_rules,
        is_obeyed_by=_is_in_order,
        words=_in_order_in_words,
        example={"in_order": ["B,C,D"]},
        needs_stretch_moves=True,
    ),
    "always": OnSequence(
        rules=_always_rules,
        is_obeyed_by=_has_fixed_pairs,
        words=_always_in_words,
        example={"always": ["A>B"]},
        needs_stretch_moves=True,
    ),
    "only_in": OnSequence(
        rules=_only_in_rules,
        is_obeyed_by=_keeps_to_periods,
        words=_only_in_in_words,
        example={"only_in": ["C,D=2,3,4"]},
    ),
    "max_run": OnSequence(
        rules=lambda problem: [ShortRuns(problem.max_run or problem.periods)],
        is_obeyed_by=_has_short_runs,
        words=_max_run_in_words,
        example={"max_run": 2},
        suits_symmetry=True,
    ),
}
