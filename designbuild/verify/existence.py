"""Sizes at which no design estimates what is asked."""

from designbuild.core.bounds import bound_of
from designbuild.core.compiling import compiled
from designbuild.errors import NoDesignError
from designbuild.problem import Problem
from designbuild.verify.exhaustion import nothing_is_estimable

_TINY = 1e-6


def only_ab_ba(problem: Problem) -> bool:
    """With only AB and BA, carryover is confounded with the treatment difference at every n."""
    carried = (
        problem.model in ("proportional", "classical") and problem.errors.subject_variance is None
    )
    return problem.no_repeats and problem.t == problem.periods == 2 and carried


def fewest_subjects(problem: Problem) -> int:
    """No design with fewer subjects is estimable. This many need not be enough.

    Subjects and periods leave (n − 1)(p − 1) degrees of freedom. The treatments take t − 1. The
    last period can supply only n − 1 of those contrasts, so t − n or more vary earlier, carry
    over, and take a degree each (in all one, if proportional).
    """
    t = problem.t
    if problem.errors.subject_variance is not None:
        # Differences between subjects count too, and then (n − 1)p degrees are left.
        return 1 + -(-(t - 1) // problem.periods)

    def needed(n: int) -> int:
        if problem.model == "classical":
            return t - 1 + max(0, t - n)
        if problem.averages_over_effects:
            return t - 1 + (t > n or problem.criterion == "lambda")
        return t - 1

    return next(n for n in range(2, t + 2) if (n - 1) * (problem.periods - 1) >= needed(n))


def require_estimable_size(problem: Problem, n: int | None = None) -> None:
    if only_ab_ba(problem):
        raise NoDesignError(
            "With `no_repeats` only AB and BA remain, and they cannot tell the treatments from "
            "their carryover. AB/BA needs `model=none`; or drop `no_repeats`, or add a period.",
            proved=True,
        )
    if n is not None and n < fewest_subjects(problem):
        raise NoDesignError(
            f"With n = {n} there are too few subjects to compare {problem.t} treatments in "
            f"{problem.periods} periods: it takes at least {fewest_subjects(problem)}.",
            proved=True,
            field="n",
        )
    # Floating point only says when to look; the claim itself is exact.
    posed = compiled(problem)
    if bound_of(posed).reached < _TINY * posed.unit and nothing_is_estimable(problem, None):
        raise NoDesignError(
            f"Under the {problem.model} model, no design of {problem.periods} periods with these "
            "restrictions estimates what is asked. Add a period, or use a simpler model.",
            proved=True,
        )
