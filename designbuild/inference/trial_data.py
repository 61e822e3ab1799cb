"""The data of a finished trial, as tables with a row for each subject and a column for
each period.
"""

from dataclasses import dataclass

import numpy as np

from designbuild.arrays import Bools, Floats, Ints
from designbuild.problem import Problem
from designbuild.problem.models import MODELS

UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class TrialData:
    """Responses and baselines are on the scale that is analysed, and NaN where they are missing.

    Attributes
    ----------
    given
        The number of the treatment that each subject got, or UNKNOWN for a period that was missed.
    planned
        The same, but with the planned treatment of a missed period wherever that is known.
    """

    subjects: tuple[str, ...]
    given: Ints
    planned: Ints
    responses: Floats
    baselines: Floats | None = None

    @property
    def is_missing(self) -> Bools:
        return np.isnan(self.responses)

    @property
    def lacks_baseline(self) -> Bools:
        """The responses that have no baseline, although one is to be adjusted for."""
        return ~self.is_missing & (False if self.baselines is None else np.isnan(self.baselines))

    def has_unknown_carryover(self, problem: Problem) -> Bools:
        """The responses whose columns in the model depend on a period that was missed.

        Nobody knows whether the treatment of that period was taken, so they cannot be used.
        """
        model, rows = MODELS[problem.model], np.flatnonzero((self.given == UNKNOWN).any(axis=1))

        def levels_if(treatment: int) -> list[Ints]:
            cells = problem.cells(
                np.where(self.given[rows] == UNKNOWN, treatment, self.given[rows])
            )
            return [cells.lagged()] if model.uses_lambda else model.factors(cells)

        depends, first = np.zeros(self.given.shape, dtype=bool), levels_if(0)
        for treatment in range(1, problem.t):
            for one, other in zip(first, levels_if(treatment), strict=True):
                depends[rows] |= one != other
        return depends & ~self.is_missing

    def usable(self, problem: Problem) -> Bools:
        return ~(self.is_missing | self.lacks_baseline | self.has_unknown_carryover(problem))
