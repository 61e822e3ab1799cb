"""The best designs found so far."""

from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Floats
from designbuild.construct.budget import Progress
from designbuild.construct.draft import Draft
from designbuild.construct.rounding import TIE_WEIGHT
from designbuild.core.approximate import classical
from designbuild.core.bounds import bound_of
from designbuild.core.criteria import Criterion
from designbuild.core.information import joint_information, split
from designbuild.models import PAPER_MODELS
from designbuild.problem import Problem
from designbuild.verify.matrices import is_pseudo_symmetric

TIE = 1e-12


@dataclass(frozen=True, eq=False)
class Candidate:
    """`score` is the criterion value, or negative if the design is not estimable."""

    draft: Draft
    method: str
    score: float
    tie_breaks: tuple[float, ...]

    @property
    def merit(self) -> float:
        """On the scale of `rounding.merit`."""
        return self.score + TIE_WEIGHT * self.tie_breaks[0]

    def beats(self, other: "Candidate | None") -> bool:
        if other is None:
            return True
        mine, theirs = (self.score, *self.tie_breaks), (other.score, *other.tie_breaks)
        for one, another in zip(mine, theirs, strict=True):
            if abs(one - another) > TIE * max(abs(one), abs(another)):
                return one > another
        return False


class Incumbents:
    """The best estimable design of n subjects, and the best that is also pseudo symmetric."""

    def __init__(self, problem: Problem, n: int, progress: Progress | None = None) -> None:
        self.problem, self.n, self._progress = problem, n, progress
        self.bound = n * bound_of(problem)
        # What is still worth hoping for; rounding to n can lower it.
        self.ceiling = self.bound
        self.exhausted = False
        self.best: Candidate | None = None
        self.symmetric: Candidate | None = None
        self._criterion, self._classical = Criterion(problem), Criterion(classical(problem))

    @property
    def best_value(self) -> float:
        return self.best.score if self.best else 0.0

    @property
    def symmetric_value(self) -> float:
        return self.symmetric.score if self.symmetric else 0.0

    @property
    def unbeatable(self) -> bool:
        return self.exhausted or 0 < self.best_value >= self.ceiling * (1 - TIE)

    def report(self, activity: str) -> None:
        if self._progress is not None:
            self._progress(activity, min(self.best_value / self.bound, 1.0))

    def offer(self, draft: Draft, method: str) -> Candidate:
        """Ties go to efficiency under `classical`, then period balance, then fewer sequences."""
        joint = joint_information(self.problem, draft.sequences, draft.counts)
        score = float(self._criterion.score(joint))
        if self.problem.model not in PAPER_MODELS:
            joint = joint_information(self._classical.problem, draft.sequences, draft.counts)
        by_period = [
            np.bincount(cells, draft.counts, self.problem.t) for cells in draft.sequences.T
        ]
        imbalance = float(np.var(by_period))
        fallback = max(float(self._classical.score(joint)), 0)
        tie_breaks = (fallback, -imbalance, -len(draft.counts))
        candidate = Candidate(draft, method, score, tie_breaks)
        if candidate.score > 0:
            if candidate.beats(self.best):
                self.best = candidate
            if (
                imbalance == 0
                and candidate.beats(self.symmetric)
                and _looks_symmetric(joint)
                and is_pseudo_symmetric(draft.table, self.problem.t, self.problem.covariance)
            ):
                self.symmetric = candidate
        return candidate


def _looks_symmetric(joint: Floats) -> bool:
    """A quick look in floats, which spares most designs the exact test."""
    parts = np.array(split(joint, len(joint) // 2 + 1))
    spherical = parts[:, :1, :1] * np.eye(parts.shape[-1])
    return bool(np.abs(parts - spherical).max() <= 1e-11 * np.abs(parts).max())
