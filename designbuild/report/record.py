"""A design with what the verifier found: the one thing that reports and files are made from."""

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from designbuild.core.bounds import is_tight
from designbuild.design import Design, Row, block_name, sequence_separator
from designbuild.errors import VerificationError
from designbuild.problem import Problem
from designbuild.trial.allocation import Allocation
from designbuild.trial.stream import ALGORITHM
from designbuild.verify.rating import Rating, Score, rate
from designbuild.version import __version__

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Record:
    """`method` says how the design was built, if it was built here; `settings` are `make`'s."""

    problem: Problem
    design: Design
    rating: Rating
    method: str | None = None
    allocation: Allocation | None = None
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def score(self) -> Score:
        return self.rating.scores[self.problem.criterion]

    @property
    def status(self) -> str:
        return "optimal" if self.rating.proof else "best-found" if self.method else "not-proved"

    @cached_property
    def sequences(self) -> dict[Row, int]:
        """In the order of the treatments."""
        place = {label: index for index, label in enumerate(self.design.treatments)}
        counts = self.design.sequences
        return {row: counts[row] for row in sorted(counts, key=lambda r: [place[x] for x in r])}

    @cached_property
    def names(self) -> dict[Row, str]:
        separator = sequence_separator(self.design.treatments)
        return {row: separator.join(row) for row in self.sequences}

    @property
    def blocks(self) -> dict[str, int]:
        totals: Counter[str] = Counter()
        for row, count in self.sequences.items():
            totals[block_name(row)] += count
        return dict(sorted(totals.items()))

    @property
    def listing(self) -> Allocation:
        if self.allocation is None:
            raise VerificationError("There is no verified list to write.")
        return self.allocation

    def to_dict(self) -> dict[str, Any]:
        """The keys are a promise: see docs/formats.md."""
        rating, allocation = self.rating, self.allocation
        result = {
            "format": FORMAT,
            "version": __version__,
            "n": self.design.n,
            **self.problem.to_dict(),
            "value": self.score.value,
            "bound": self.score.bound,
            "efficiency": self.score.efficiency,
            "status": self.status,
            "proof": rating.proof,
            "bound_over": "allowed"
            if self.problem.forbid
            else "no-repeats"
            if self.problem.no_repeats
            else "all",
            "bound_tight": is_tight(self.problem),
            "pseudo_symmetric": rating.pseudo_symmetric,
            "estimable": rating.estimable,
            "method": self.method,
            **self.settings,
            "blocks": self.blocks,
            "efficiencies": {name: score.efficiency for name, score in rating.scores.items()},
            "eigenvalues": rating.eigenvalues.tolist(),
            "worst_case_e": rating.worst_case_e,
            "mean_pairwise_variance": _finite(rating.mean_pairwise_variance),
            "worst_pairwise_variance": _finite(rating.worst_pairwise_variance),
            "pairwise_variances": [
                [_finite(variance) for variance in row]
                for row in rating.pairwise_variances.tolist()
            ],
            "residual_df": rating.residual_df,
            "period_counts": rating.period_counts.tolist(),
            "carryover_counts": rating.carryover_counts.tolist(),
            "repeating_subjects": rating.repeating_subjects,
            "design": [list(row) for row in self.design.rows],
        }
        if allocation is not None:
            result |= {"seed": allocation.seed, "algorithm": ALGORITHM}
            result |= {"plan": allocation.plan.to_dict(), "checksum": allocation.checksum}
        return result


def verified_record(
    problem: Problem, design: Design, method: str | None, allocation: Allocation | None
) -> Record:
    """Rates the list as it stands after shuffling, since that is what a trial will use."""
    listed = design if allocation is None else Design(design.treatments, allocation.planned_rows)
    if listed.sequences != design.sequences:
        raise VerificationError("The randomised list is not the design. Nothing was written.")
    return Record(problem, design, rate(problem, listed), method, allocation)


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
