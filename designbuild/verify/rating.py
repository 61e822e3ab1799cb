"""Rates a design from its table and its problem alone. Every report and file rests on this."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.bounds import Bound, bound_of
from designbuild.core.compiling import classical, compiled
from designbuild.core.restricting import Given, unrestricted
from designbuild.design import Design, Row
from designbuild.errors import VerificationError
from designbuild.problem import Problem
from designbuild.problem.covariance import Covariance
from designbuild.problem.models import MODELS
from designbuild.verify import matrices as counting
from designbuild.verify.exhaustion import is_unbeaten, nothing_is_estimable
from designbuild.verify.information import Information, information_of, lambda_value
from designbuild.verify.level_counts import partly_observed
from designbuild.verify.proof import meets_bound, value_at_bound
from designbuild.verify.restrictions import broken_restrictions, repeating_subjects

# How far two floating-point routes to one number may differ.
AGREEMENT = 1e-7
# A bound below this share of tr W may be all rounding error.
_NEXT_TO_NOTHING = 1e-9
_NO_BASIS = Bound(0.0, 0.0)


@dataclass(frozen=True)
class Score:
    """A design's value under one criterion, and a proved bound on every design of its size."""

    value: float
    bound: float
    meets_bound: bool
    # What the bound came from: its figures for one subject, and whether the paper's theory did.
    basis: Bound = _NO_BASIS
    by_the_paper: bool = False

    @property
    def efficiency(self) -> float:
        return self.value / self.bound if self.bound else 0.0


@dataclass(frozen=True, eq=False)
class Rating:
    """The verifier's findings. Matrices follow the order of the problem's treatments."""

    scores: dict[str, Score]
    proof: str | None
    estimable: bool
    pseudo_symmetric: bool
    repeating_subjects: int
    residual_df: int
    period_counts: Ints
    carryover_counts: Ints
    matrices: counting.Matrices
    eigenvalues: Floats
    pairwise_variances: Floats
    worst_case_e: float | None
    worst_pairwise_variance: float
    information: Information
    least_favourable: Information

    @property
    def mean_pairwise_variance(self) -> float:
        variances = self.pairwise_variances
        return float(variances[np.triu_indices(len(variances), 1)].mean())


def rate(problem: Problem, design: Design) -> Rating:
    """Rate a design.

    Raises VerificationError if it does not fit the problem, or beats its bound.
    """
    if design.treatments != problem.treatments or design.periods != problem.periods:
        raise VerificationError("The design's treatments or periods are not the problem's.")
    if broken := broken_restrictions(problem, design):
        raise VerificationError(" ".join(broken.values()))
    pairs, matrices, plain = _counted(problem, design)
    information = information_of(problem, design, matrices, plain)
    values = _values(problem, information)
    worst_case_e, least_favourable = None, information
    if problem.averages_over_effects:
        # Some τ₀ makes the carryover as harmful as the classical model allows.
        least_favourable = information_of(classical(problem), design, matrices, plain)
        worst_case_e = least_favourable.values()["E"]
        if problem.comparisons is None:
            values["lambda"] = lambda_value(matrices, plain, problem.lambda0)
    scores = {
        name: _score(_under(name, problem), design, value, matrices)
        for name, value in values.items()
        # An extension's bounds have no symmetry to make them quick.
        if not design.kept or name in ("A", problem.criterion)
    }
    estimable = information.estimates(problem.comparisons) and values[problem.criterion] > 0
    uses, follows = counting.observed_counts(
        design.table, design.observed, problem.t, problem.previous
    )
    return Rating(
        scores=scores,
        proof=_proof(problem, design, scores[problem.criterion]) if estimable else None,
        estimable=estimable,
        pseudo_symmetric=bool(design.observed.all()) and counting.pseudo_symmetric(pairs, matrices),
        repeating_subjects=repeating_subjects(problem, design.rows),
        residual_df=max(_within_subject_df(problem, design) - information.model_df, 0),
        period_counts=uses,
        carryover_counts=follows,
        matrices=matrices,
        eigenvalues=information.spectra().mean(axis=0),
        pairwise_variances=information.pairwise_variances(),
        worst_case_e=worst_case_e,
        worst_pairwise_variance=float(least_favourable.pairwise_variances().max()),
        information=information,
        least_favourable=least_favourable,
    )


def information_and_df(problem: Problem, design: Design) -> tuple[Information, int]:
    """Return a design's information and its residual degrees of freedom, whatever the
    restrictions.
    """
    _, matrices, plain = _counted(problem, design)
    information = information_of(problem, design, matrices, plain)
    return information, max(_within_subject_df(problem, design) - information.model_df, 0)


def information_in(problem: Problem, rows: tuple[Row, ...]) -> Information:
    """Return the information from one subject on each of these sequences."""
    return information_and_df(problem, Design(problem.treatments, rows))[0]


def score_of(problem: Problem, design: Design) -> Score:
    """The score under the problem's own criterion, and nothing more."""
    _, matrices, plain = _counted(problem, design)
    if problem.criterion == "lambda":
        value = lambda_value(matrices, plain, problem.lambda0)
    else:
        information = information_of(problem, design, matrices, plain)
        value = _values(problem, information)[problem.criterion]
    return _score(problem, design, value, matrices)


@lru_cache(maxsize=64)
def _under(criterion: str, problem: Problem) -> Problem:
    """Return the problem under another criterion.

    Only A weighs contrasts, so the others drop them.
    """
    alike = problem if criterion == "A" else problem.without("control", "contrasts", "terms")
    return replace(alike, criterion=criterion)


def _counted(problem: Problem, design: Design) -> tuple[Ints, counting.Matrices, counting.Matrices]:
    """Return the pair counts, and the C_dij both under the problem's Σ and under Σ = I."""
    pairs = counting.pair_counts(design.table, problem.t)

    def under(covariance: Covariance) -> counting.Matrices:
        if design.observed.all():
            return counting.exact_matrices(pairs, covariance, problem.previous)
        return partly_observed(problem, design, covariance)

    matrices = under(problem.errors)
    return (
        pairs,
        matrices,
        matrices if problem.covariance == "identity" else under(problem.errors.plain),
    )


def _values(problem: Problem, information: Information) -> dict[str, float]:
    values = information.values()
    if problem.comparisons is not None:
        values["A"] = information.value_for(problem.comparisons)
    return values


def _within_subject_df(problem: Problem, design: Design) -> int:
    """Return the degrees of freedom that subjects and periods leave.

    With expected dropouts, they come from the expected number of observations.
    """
    completions, lengths = problem.errors.completions, design.observed.sum(axis=1)
    whole, partial = lengths == design.periods, lengths[(lengths > 0) & (lengths < design.periods)]
    expected = int(whole.sum()) * sum(length * chance for length, chance in completions)
    within = int(expected) - int(whole.sum()) + int((partial - 1).sum())
    if not MODELS[problem.model].period_effects:
        return within
    if not partial.size:
        return within - (completions[-1][0] - 1)
    # Periods can be compared as far as subjects link them.
    patterns = set(map(tuple, design.observed.tolist()))
    steps = [np.diff(np.eye(design.periods)[list(pattern)], axis=0) for pattern in patterns]
    return within - int(np.linalg.matrix_rank(np.vstack([np.zeros(design.periods), *steps])))


def _score(problem: Problem, design: Design, value: float, matrices: counting.Matrices) -> Score:
    """Set a value beside its bound, and decide whether it meets that bound."""
    given, added = Given.of(design), design.n - design.kept
    posed = compiled(unrestricted(problem, given is not None), given)
    bound = added * bound_of(posed).upper
    scored = partial(Score, basis=bound_of(posed), by_the_paper=posed.paper is not None)
    if value > bound * (1 + AGREEMENT):
        raise VerificationError(
            f"The design's {problem.criterion} value {value!r} is above its bound {bound!r}. "
            "This is a fault in designbuild; please report it with the command that you ran."
        )
    if value == 0 and bound < _NEXT_TO_NOTHING * added * posed.unit:
        hopeless = given is None and nothing_is_estimable(unrestricted(problem), None)
        return scored(0.0, 0.0 if hopeless else bound, False)
    if design.is_as_run:
        return scored(min(value, bound), bound, False)
    if posed.paper is None:
        if meets_bound(posed, design.table[design.kept :], value):
            return scored(value, value, True)
    elif value > bound * (1 - AGREEMENT):
        exact = value_at_bound(posed.paper, design.n, matrices)
        if exact is not None:
            return scored(exact, exact, True)
    return scored(min(value, bound), bound, False)


def _proof(problem: Problem, design: Design, score: Score) -> str | None:
    """Name the proof that the design is optimal, if there is a quick one."""
    if score.meets_bound:
        return "bound"
    added, given = design.n - design.kept, Given.of(design)
    proved = not design.is_as_run and is_unbeaten(problem, added, score.value, given)
    return "exhaustion" if proved else None
