"""Everything that can be said of a design, from its table and the problem alone."""

from collections.abc import Container
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.bounds import bound_of
from designbuild.core.compiling import classical, compiled
from designbuild.design import Design
from designbuild.errors import VerificationError
from designbuild.problem import Problem
from designbuild.verify import matrices as counting
from designbuild.verify.exhaustion import is_unbeaten, nothing_is_estimable
from designbuild.verify.information import Information, direct_information, lambda_value
from designbuild.verify.proof import meets_bound, value_at_bound

# How far two floating-point routes to one number may differ.
AGREEMENT = 1e-7
# A bound below this share of tr W may be all rounding error.
_NEXT_TO_NOTHING = 1e-9


@dataclass(frozen=True)
class Score:
    """A design's value under one criterion, and a proved bound on every design of its size."""

    value: float
    bound: float
    meets_bound: bool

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

    @property
    def mean_pairwise_variance(self) -> float:
        variances = self.pairwise_variances
        return float(variances[np.triu_indices(len(variances), 1)].mean())


def rate(problem: Problem, design: Design) -> Rating:
    """Raises VerificationError if the design does not fit the problem, or beats its bound."""
    if design.treatments != problem.treatments or design.periods != problem.periods:
        raise VerificationError("The design's treatments or periods are not the problem's.")
    if broken := broken_restrictions(problem, design):
        raise VerificationError(" ".join(broken.values()))
    pairs, matrices, plain = _counted(problem, design)
    information = direct_information(problem, design.table, matrices, plain)
    values = _values(problem, information)
    worst_case_e, least_favourable = None, information
    if problem.averages_over_effects:
        # Some τ₀ makes the carryover as harmful as the classical model allows.
        least_favourable = direct_information(classical(problem), design.table, matrices, plain)
        worst_case_e = least_favourable.values()["E"]
        if problem.control is None:
            values["lambda"] = lambda_value(matrices, plain, problem.lambda0)
    scores = {
        name: _score(
            replace(problem, criterion=name, control=problem.control if name == "A" else None),
            design,
            value,
            matrices,
        )
        for name, value in values.items()
    }
    estimable = information.estimable and values[problem.criterion] > 0
    return Rating(
        scores=scores,
        proof=_proof(problem, design.n, scores[problem.criterion]) if estimable else None,
        estimable=estimable,
        pseudo_symmetric=counting.pseudo_symmetric(pairs, matrices),
        repeating_subjects=repeating_subjects(design),
        residual_df=max(_within_subject_df(problem, design.n) - information.model_df, 0),
        period_counts=counting.replications(pairs),
        carryover_counts=np.trace(pairs, offset=1),
        matrices=matrices,
        eigenvalues=information.spectra().mean(axis=0),
        pairwise_variances=information.pairwise_variances(),
        worst_case_e=worst_case_e,
        worst_pairwise_variance=float(least_favourable.pairwise_variances().max()),
    )


def score_of(problem: Problem, design: Design) -> Score:
    """The score under the problem's own criterion, and nothing more."""
    _, matrices, plain = _counted(problem, design)
    if problem.criterion == "lambda":
        value = lambda_value(matrices, plain, problem.lambda0)
    else:
        information = direct_information(problem, design.table, matrices, plain)
        value = _values(problem, information)[problem.criterion]
    return _score(problem, design, value, matrices)


def broken_restrictions(problem: Problem, design: Design) -> dict[str, str]:
    """For each option that the design does not obey, a sentence that says so."""
    broken = {}
    if problem.no_repeats and (repeating := repeating_subjects(design)):
        broken["no_repeats"] = (
            f"{repeating} subjects repeat a treatment, which breaks --no-repeats."
        )
    if problem.forbid:
        occurring = {pair for row in design.sequences for pair in pairwise(row)}
        if found := [">".join(pair) for pair in problem.forbid if pair in occurring]:
            broken["forbid"] = f"It has {', '.join(found)}, which breaks --forbid."
    return broken


def without_restrictions(problem: Problem, options: Container[str]) -> Problem:
    forbid = None if "forbid" in options else problem.forbid
    return replace(
        problem, no_repeats=problem.no_repeats and "no_repeats" not in options, forbid=forbid
    )


def repeating_subjects(design: Design) -> int:
    """Subjects who get a treatment twice or, where p > t, get the treatments unevenly."""
    fewest, extra = divmod(design.periods, len(design.treatments))
    even = {fewest, fewest + (extra > 0)}
    return sum(
        count
        for sequence, count in design.sequences.items()
        if any(sequence.count(label) not in even for label in design.treatments)
    )


def _counted(problem: Problem, design: Design) -> tuple[Ints, counting.Matrices, counting.Matrices]:
    """The pair counts, and the C_dij under the problem's Σ and under Σ = I."""
    pairs = counting.pair_counts(design.table, problem.t)
    matrices = counting.exact_matrices(pairs, problem.errors)
    if problem.errors.name == "identity":
        return pairs, matrices, matrices
    return pairs, matrices, counting.exact_matrices(pairs, problem.errors.plain)


def _values(problem: Problem, information: Information) -> dict[str, float]:
    values = information.values()
    if problem.control is not None:
        values["A"] = information.control_value(problem.treatments.index(problem.control))
    return values


def _within_subject_df(problem: Problem, n: int) -> int:
    """Left by subjects and periods; with dropouts, from the expected number of observations."""
    completions = problem.errors.completions
    observations = n * sum(length * chance for length, chance in completions)
    return int(observations) - n - (completions[-1][0] - 1)


def _score(problem: Problem, design: Design, value: float, matrices: counting.Matrices) -> Score:
    posed = compiled(problem)
    bound = design.n * bound_of(posed).upper
    if value > bound * (1 + AGREEMENT):
        raise VerificationError(
            f"The design's {problem.criterion} value {value!r} is above its bound {bound!r}. "
            "This is a fault in designbuild; please report it with the command that you ran."
        )
    if value == 0 and bound < _NEXT_TO_NOTHING * design.n * posed.unit:
        return Score(0.0, 0.0 if nothing_is_estimable(problem, None) else bound, False)
    if posed.paper is None:
        if meets_bound(posed, design.table, value):
            return Score(value, value, True)
    elif value > bound * (1 - AGREEMENT):
        exact = value_at_bound(posed.paper, design.n, matrices)
        if exact is not None:
            return Score(exact, exact, True)
    return Score(min(value, bound), bound, False)


def _proof(problem: Problem, n: int, score: Score) -> str | None:
    if score.meets_bound:
        return "bound"
    return "exhaustion" if is_unbeaten(problem, n, score.value) else None
