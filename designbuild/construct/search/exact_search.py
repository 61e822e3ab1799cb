"""Searches on the criterion itself, for where the guide is too rough or has done what it can."""

from abc import ABC, abstractmethod

from designbuild.construct.algebra.groups import trivial_group
from designbuild.construct.budget import Budget
from designbuild.construct.draft import Draft
from designbuild.construct.incumbents import Incumbents
from designbuild.construct.search import tuning
from designbuild.construct.search.exchange_walk import exchange
from designbuild.construct.search.interchange_walk import interchange, shuffled
from designbuild.construct.search.sample import Sample


class ExactSearch(ABC):
    """Offers the same two ways to start as an OrbitSearch does, but uses no group."""

    name: str

    def __init__(self, found: Incumbents, sample: Sample) -> None:
        self._found, self._sample, self._rng = found, sample, sample.rng
        self.group = trivial_group(found.problem.t)

    @abstractmethod
    def afresh(self, size: int, budget: Budget) -> list[Draft]:
        """Return a good design of `size` subjects, from a random start."""

    @abstractmethod
    def from_start(self, start: Draft, size: int, budget: Budget) -> list[Draft]:
        """Change a design of `size` subjects a little at random, and walk from there."""

    def polished(self, design: Draft, budget: Budget) -> Draft:
        """Return the best design of a short walk from this one."""
        return self._walked(design, self._chosen(tuning.POLISH_PATIENCE), budget)

    @abstractmethod
    def _walked(self, start: Draft, patience: int, budget: Budget) -> Draft: ...

    def _chosen(self, patiences: tuple[int, int]) -> int:
        """Pick the patience for where the guide holds, or the one for where it is rough."""
        found = self._found
        guide_holds = found.best_value >= tuning.GUIDE_HOLDS_FROM * found.n * self._sample.level
        return patiences[0] if guide_holds else patiences[1]


class ExchangeSearch(ExactSearch):
    """Runs walks that change one subject's sequence at a time. They serve every problem."""

    name = "exchange search"

    def afresh(self, size: int, budget: Budget) -> list[Draft]:
        start = Draft.of(self._sample.rounded_optimum(size))
        return [self._walked(start, self._chosen(tuning.EXCHANGE_PATIENCE), budget)]

    def from_start(self, start: Draft, size: int, budget: Budget) -> list[Draft]:
        replaced = 1 + int(self._rng.integers(tuning.MOST_REPLACED))
        start -= Draft.of(start.some_rows(replaced, self._rng))
        start += Draft.of(self._sample.rounded_optimum(size - start.n))
        return [self._walked(start, self._chosen(tuning.EXCHANGE_PATIENCE), budget)]

    def _walked(self, start: Draft, patience: int, budget: Budget) -> Draft:
        return exchange(self._found.problem, start, patience, self._rng, budget)


class InterchangeSearch(ExactSearch):
    """Runs walks in which two subjects interchange their treatments in one period."""

    name = "interchange search"

    def afresh(self, size: int, budget: Budget) -> list[Draft]:
        """Shuffle the periods of the best design, whose counts meet any quotas."""
        problem, best = self._found.problem, self._found.best
        start = best.draft if best else Draft.of(self._sample.rounded_optimum(size))
        start = shuffled(problem, shuffled(problem, start, 1, self._rng), 1, self._rng)
        return [self._walked(start, self._chosen(tuning.INTERCHANGE_PATIENCE), budget)]

    def from_start(self, start: Draft, size: int, budget: Budget) -> list[Draft]:
        start = shuffled(self._found.problem, start, tuning.SHAKEN, self._rng)
        return [self._walked(start, self._chosen(tuning.INTERCHANGE_PATIENCE), budget)]

    def _walked(self, start: Draft, patience: int, budget: Budget) -> Draft:
        return interchange(self._found.problem, start, patience, self._rng, budget)
