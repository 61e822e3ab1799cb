"""A design with what the verifier found: the one thing that reports and files are made from."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from designbuild.core.restricting import ignored_by_bound
from designbuild.design import UNOBSERVED, Design, Row, block_name, sequence_separator
from designbuild.errors import VerificationError
from designbuild.problem import Problem
from designbuild.problem.restrictions import on_sequence
from designbuild.trial.allocation import Allocation
from designbuild.trial.roster import Roster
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
    # Whether a search for a proof has met a better design.
    is_beaten: bool = False
    # The test that the design was sized for, as `inference.planned_test` stores it.
    planned_test: dict[str, Any] | None = None

    @property
    def score(self) -> Score:
        return self.rating.scores[self.problem.criterion]

    @property
    def status(self) -> str:
        return "optimal" if self.rating.proof else "best-found" if self.method else "not-proved"

    @property
    def ignored_by_bound(self) -> list[str]:
        return ignored_by_bound(self.problem, self.design.kept > 0)

    @property
    def _bound_over(self) -> str:
        if self.design.kept:
            return "extensions"
        if on_sequence(self.problem).keys() - {"no_repeats"}:
            return "allowed"
        return "no-repeats" if self.problem.no_repeats else "all"

    @cached_property
    def sequences(self) -> dict[Row, int]:
        """In the order of the treatments."""
        place = {label: index for index, label in enumerate((*self.design.treatments, UNOBSERVED))}
        counts = self.design.sequences
        return {row: counts[row] for row in sorted(counts, key=lambda r: [place[x] for x in r])}

    @cached_property
    def names(self) -> dict[Row, str]:
        separator = sequence_separator(self.design.treatments)
        return {row: separator.join(label or "." for label in row) for row in self.sequences}

    @property
    def blocks(self) -> dict[str, int]:
        totals: Counter[str] = Counter()
        for row, count in self.sequences.items():
            totals[block_name(row)] += count
        return dict(sorted(totals.items()))

    @cached_property
    def roster(self) -> Roster:
        return Roster.of(self.design, self.allocation)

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
            "bound_over": self._bound_over,
            "bound_ignores": self.ignored_by_bound,
            "bound_tight": self.score.basis.is_tight,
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
            "design": [[label or None for label in row] for row in self.design.rows],
        }
        if (contrasts := self.problem.comparisons) is not None:
            variances = rating.information.variances(contrasts).mean(axis=0)
            result["contrast_variances"] = list(map(_finite, variances.tolist()))
        if self.design.completed is not None:
            result |= {"completed": list(self.design.completed), "kept": self.design.kept}
        if self.planned_test is not None:
            result["planned_test"] = self.planned_test
        if allocation is not None:
            result |= {"seed": allocation.seed, "algorithm": ALGORITHM}
            result |= {"plan": allocation.plan.to_dict(), "checksum": allocation.checksum}
        return result


def verified_record(
    problem: Problem, design: Design, method: str | None, allocation: Allocation | None
) -> Record:
    """Rates the list as it stands after shuffling, since that is what a trial will use."""
    listed = design if allocation is None else replace(design, rows=allocation.planned_rows)
    if listed.sequences != design.sequences or (design.kept and listed != design):
        raise VerificationError("The randomised list is not the design. Nothing was written.")
    return Record(problem, design, rate(problem, listed), method, allocation)


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
