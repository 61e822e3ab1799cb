"""The limit on the work of a proof, and the outcome of one."""

import math
from dataclasses import dataclass

from designbuild.design import Design

PROOF = "branch-and-bound"
# A proof shows that no design is better by more than this share.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Limit:
    """A deadline on the monotonic clock, and a number of linear programs, which repeats exactly."""

    deadline: float = math.inf
    steps: float = math.inf


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best design known, with its value. None of its size has a value above `ceiling`.

    `within_reach` is false where the problem is too large for a proof ever to be tried.
    """

    design: Design
    value: float
    ceiling: float
    steps: int = 0
    ran_out: bool = False
    within_reach: bool = False

    @property
    def proved(self) -> bool:
        return self.ceiling <= self.value * (1 + TOLERANCE)

    @property
    def most_gain(self) -> float:
        """The most that another design could gain, as a share of this one's value."""
        return self.ceiling / self.value - 1
