"""Proves that no design of a given size can estimate what is asked, and says why."""

import numpy as np

from designbuild.core.bounds import bound_of
from designbuild.core.compiling import compiled
from designbuild.core.possible_cells import possible_cells
from designbuild.design import design_from_table
from designbuild.errors import NoDesignError
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.problem.restrictions import RESTRICTIONS, on_sequence
from designbuild.verify.compatibility import require_compatible
from designbuild.verify.confounding import why_confounded
from designbuild.verify.exhaustion import nothing_is_estimable, nothing_is_estimable_with
from designbuild.verify.partly_estimable import what_can_be_estimated
from designbuild.verify.rating import information_in

ONE_SUBJECT = (
    "With one subject, each period has just one treatment, so the treatments' effects cannot be "
    "told apart from the periods'. A series of N-of-1 trials can be planned as one design, with n "
    "as its number of patients."
)
_TINY = 1e-6
_SAMPLE = 500
# The arguments below on carryover hold under these options, and are used with no other.
_PLAIN_OPTIONS = {
    *("periods", "treatments", "model", "criterion", "lambda0", "covariance", "rho", "dropout"),
    *("subject_variance", "placebos", "tau0", "control", "factors", *RESTRICTIONS),
}


def only_ab_ba(problem: Problem) -> bool:
    """With only AB and BA, carryover is confounded with the treatment difference at every n."""
    carried = (
        problem.model in ("proportional", "classical") and problem.errors.subject_variance is None
    )
    plain = problem.in_use <= _PLAIN_OPTIONS
    return problem.no_repeats and problem.t == problem.periods == 2 and carried and plain


def fewest_subjects(problem: Problem) -> int:
    """No design with fewer subjects is estimable. This many need not be enough.

    Subjects and periods leave (n − 1)(p − 1) degrees of freedom. The treatments take t − 1. The
    last period can supply only n − 1 of those contrasts, so t − n or more vary earlier, carry
    over, and take a degree each (in all one, if proportional).
    """
    t, contrasts = problem.t, problem.comparisons
    rank = t - 1 if contrasts is None else int(np.linalg.matrix_rank(contrasts, rtol=1e-9))
    # With random subjects, the differences between them count too.
    each = problem.periods - (problem.errors.subject_variance is None)
    plain = problem.in_use <= _PLAIN_OPTIONS and problem.errors.subject_variance is None
    lost = 1 if MODELS[problem.model].period_effects else 0

    def needed(n: int) -> int:
        if plain and problem.model == "classical":
            return rank + max(0, t - n)
        if plain and problem.averages_over_effects:
            return rank + (t > n or problem.criterion == "lambda")
        return rank

    return next(n for n in range(1, t + 2) if (n - lost) * each >= needed(n))


def require_estimable_size(problem: Problem, n: int | None = None) -> None:
    """Raise NoDesignError if it is proved that no design will do: of n subjects, or of
    any number.
    """
    if only_ab_ba(problem):
        raise NoDesignError(
            "With `no_repeats` only AB and BA remain, and they cannot tell the treatments from "
            "their carryover. AB/BA needs `model=none`; or drop `no_repeats`, or add a period.",
            proved=True,
        )
    if n == 1 and MODELS[problem.model].period_effects:
        needed = f"There are too few subjects: it takes at least {fewest_subjects(problem)}."
        raise NoDesignError(f"{ONE_SUBJECT} {needed}", proved=True, field="n")
    if n is not None and n < fewest_subjects(problem):
        raise NoDesignError(
            f"With n = {n} there are too few subjects to compare {problem.t} treatments in "
            f"{problem.periods} periods: it takes at least {fewest_subjects(problem)}.",
            proved=True,
            field="n",
        )
    if (most := problem.max_sequences) and most < (fewest := fewest_subjects(problem)):
        raise NoDesignError(
            f"`max_sequences={most}` is impossible: to compare {problem.t} treatments in "
            f"{problem.periods} periods takes at least {fewest} different sequences.",
            proved=True,
        )
    require_compatible(problem, n)
    if problem.sequences and nothing_is_estimable_with(problem, problem.sequences):
        way_out = "If a washout rules carryover out, use `model=none`; or else add a sequence."
        way_out = "Add a sequence." if problem.model == "none" else way_out
        way_out += what_can_be_estimated(problem, information_in(problem, problem.sequences))
        raise NoDesignError(
            f"With these `sequences` it is impossible to estimate all that is asked under the "
            f"{problem.model} model. {way_out}",
            proved=True,
            field="sequences",
        )
    _require_treatments_apart_from_periods(problem)
    # Floating point only says when to look; the claim itself is exact.
    posed = compiled(problem)
    if bound_of(posed).reached < _TINY * posed.unit and nothing_is_estimable(problem, None):
        raise NoDesignError(
            f"Under the {problem.model} model, no design of {problem.periods} periods with these "
            "restrictions estimates all that is asked. Add a period, or use a simpler model."
            f"{_what_allowed_sequences_estimate(problem)}",
            proved=True,
        )


def _require_treatments_apart_from_periods(problem: Problem) -> None:
    names = list(on_sequence(problem))
    if names in ([], ["no_repeats"]) or (cells := possible_cells(compiled(problem).rules)) is None:
        return
    if reason := why_confounded(problem, cells):
        raise NoDesignError(
            f"This is impossible: under {listed(f'`{name}`' for name in names)}, {reason}. Drop "
            "or ease a rule, so that every treatment shares some period with the others."
            f"{_what_allowed_sequences_estimate(problem)}",
            proved=True,
        )


def _what_allowed_sequences_estimate(problem: Problem) -> str:
    """What a sample of the sequences can estimate, all of them can."""
    sample = compiled(problem).rules.drawn(_SAMPLE, np.random.default_rng(0))
    if not len(sample):
        return ""
    rows = tuple(design_from_table(sample, problem.treatments).sequences)
    return what_can_be_estimated(problem, information_in(problem, rows))
