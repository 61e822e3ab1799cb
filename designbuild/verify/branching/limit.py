"""What a proof may spend, and what comes of it."""

import math
from dataclasses import dataclass

from designbuild.design import Design

PROOF = "branch-and-bound"
# A proof shows that no design is better by more than this share.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Limit:
    """Steps are linear programs, so that a limit on them repeats. `deadline` is monotonic."""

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
        """As a share of the value."""
        return self.ceiling / self.value - 1
