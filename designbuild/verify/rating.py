"""Everything that can be said of a design, from its table and the problem alone."""

from dataclasses import dataclass, replace

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.core.approximate import approximate_optimum
from designbuild.core.exhaustion import exhaust
from designbuild.covariance import build_covariance
from designbuild.design import Design
from designbuild.errors import VerificationError
from designbuild.problem import Problem
from designbuild.verify import matrices as counting
from designbuild.verify.information import direct_information, lambda_value
from designbuild.verify.proof import value_at_bound

# How far two floating-point routes to one number may differ.
AGREEMENT = 1e-7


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
    repeating = repeating_subjects(design)
    if problem.no_repeats and repeating:
        raise VerificationError(f"{repeating} subjects repeat a treatment, despite --no-repeats.")
    pairs = counting.pair_counts(design.table, problem.t)
    matrices = plain = counting.exact_matrices(pairs, problem.covariance)
    if not problem.covariance.independent:
        plain = counting.exact_matrices(pairs, build_covariance(None, None, problem.periods))
    information = direct_information(matrices, plain, problem.model, problem.lambda0)
    values = information.values()
    worst_case_e, least_favourable = None, information
    if problem.model == "proportional":
        values["lambda"] = lambda_value(matrices, plain, problem.lambda0)
        # Some τ₀ makes the carryover as harmful as the classical model allows.
        least_favourable = direct_information(matrices, plain, "classical", 0)
        worst_case_e = least_favourable.values()["E"]
    scores = {
        name: _score(replace(problem, criterion=name), design.n, value, matrices)
        for name, value in values.items()
    }
    estimable = information.estimable and values[problem.criterion] > 0
    return Rating(
        scores=scores,
        proof=_proof(problem, design.n, scores[problem.criterion]) if estimable else None,
        estimable=estimable,
        pseudo_symmetric=counting.pseudo_symmetric(pairs, matrices),
        repeating_subjects=repeating,
        residual_df=(design.n - 1) * (design.periods - 1) - information.model_df,
        period_counts=counting.replications(pairs),
        carryover_counts=np.trace(pairs, offset=1),
        matrices=matrices,
        eigenvalues=information.spectra().mean(axis=0),
        pairwise_variances=information.pairwise_variances(),
        worst_case_e=worst_case_e,
        worst_pairwise_variance=float(least_favourable.pairwise_variances().max()),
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


def _score(problem: Problem, n: int, value: float, matrices: counting.Matrices) -> Score:
    bound = n * approximate_optimum(problem).bound
    if value > bound * (1 + AGREEMENT):
        raise VerificationError(
            f"The design's {problem.criterion} value {value!r} is above its bound {bound!r}. "
            "This is a fault in designbuild; please report it with the command that you ran."
        )
    exact = value_at_bound(problem, n, matrices) if value > bound * (1 - AGREEMENT) else None
    if exact is not None:
        return Score(exact, exact, True)
    return Score(min(value, bound), bound, False)


def _proof(problem: Problem, n: int, score: Score) -> str | None:
    if score.meets_bound:
        return "bound"
    exhausted = exhaust(problem, n, score.value)
    return "exhaustion" if exhausted is not None and not exhausted.beaten else None
