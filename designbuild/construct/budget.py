"""Counts the work that a construction may do, without a clock, so that every run is the same."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

# Called with what is being tried, and the best efficiency so far (0 before any design).
Progress = Callable[[str, float], None]


@dataclass
class Budget:
    """Work is counted from the sizes of the arrays, never from the clock, so that a run repeats.

    A unit is about a second on a current core. `deadline` is on the monotonic clock.
    """

    work: float
    deadline: float = math.inf
    parent: Budget | None = None
    spent: float = 0.0

    def spend(self, work: float) -> None:
        self.work, self.spent = self.work - work, self.spent + work
        if self.parent is not None:
            self.parent.spend(work)

    def share(self, work: float) -> Budget:
        """A part of this budget; what the part spends, this spends too."""
        return Budget(min(work, self.work), self.deadline, self)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def over(self) -> bool:
        return self.work <= 0 or self.seconds_left <= 0
