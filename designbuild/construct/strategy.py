"""Which constructions to try, in what order, and which of their designs to hand over."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct import algebra, assignment
from designbuild.construct.budget import Budget, Progress
from designbuild.construct.draft import Draft
from designbuild.construct.groups import portfolio, trivial_group
from designbuild.construct.incumbents import TIE, Candidate, Incumbents
from designbuild.construct.open_search import LARGEST_GROUP, OpenSearch
from designbuild.construct.rounding import can_reach_bound
from designbuild.construct.search import search
from designbuild.construct.symmetric_search import SymmetricSearch, solver_method
from designbuild.construct.theorem4 import theorem4_kernels
from designbuild.core.approximate import classical
from designbuild.core.bounds import bound_of, equivalent, is_tight
from designbuild.core.criteria import Criterion
from designbuild.core.exhaustion import rivals
from designbuild.core.information import stacked_information
from designbuild.errors import InputError, NoDesignError
from designbuild.problem import Problem
from designbuild.validate import MAX_SUBJECTS
from designbuild.verify.exhaustion import nothing_is_estimable
from designbuild.verify.existence import fewest_subjects, require_estimable_size

# Under "prefer", what another design must gain to displace a pseudo symmetric one.
WORTH_ASYMMETRY = 1.005
# Work at effort 1.
_SEARCH_WORK = 1.0
_SYMMETRY_WORK = {"require": 3.0, "prefer": 1.5, "ignore": 0.5}
_FIRST_LOOK_WORK = 0.25
_THEOREM4_WORK = 0.5
_OPEN_WORK = 2.0
_UNION_WORK = 0.15
_STAND_IN_EFFORT = 0.2
_NEAREST_TRIED = 6
_NEAREST_EFFORT = 0.1


def construct(
    problem: Problem,
    n: int,
    symmetry: str,
    effort: float = 1.0,
    deadline: float = math.inf,
    progress: Progress | None = None,
    known: Iterable[tuple[Ints, str]] = (),
) -> Candidate:
    """The best estimable design found. Raises NoDesignError if there is none to give.

    `known` are tables to start from, each with how it was made.
    """
    require_estimable_size(problem, n)
    run = _Run(equivalent(problem), n, effort, deadline, progress)
    for table, method in known:
        run.found.offer(Draft.of(table), method)
    return run.symmetric_only() if symmetry == "require" else run.best(symmetry)


def good_symmetric(problem: Problem, n: int, effort: float, efficiency: float) -> Candidate | None:
    """A pseudo symmetric design at least this efficient, if one is found."""
    if n % problem.t or n < fewest_subjects(problem) or not bound_of(problem):
        return None
    run = _Run(problem, n, effort, math.inf, None)
    floor = efficiency * run.found.bound
    run.improve_symmetric(floor * (1 - TIE))
    return run.found.symmetric if run.found.symmetric_value >= floor * (1 - TIE) else None


def nearest_symmetric(problem: Problem, n: int, effort: float, deadline: float) -> dict[int, float]:
    """The closest size on each side of n with a pseudo symmetric design found, and its efficiency.

    After a few multiples of t, only multiples of t(t − 1) and of algebra's sizes are tried.
    """
    t, nearest = problem.t, {}
    for side in (-1, 1):
        steps = [(t, k) for k in range(_NEAREST_TRIED)]
        steps += [(unit, k) for unit in (t * (t - 1), *algebra.brick_sizes(t)) for k in (0, 1)]
        sizes = {side * unit * (side * n // unit + 1 + k) for unit, k in steps}
        for size in sorted(sizes, key=lambda size: abs(size - n)):
            if fewest_subjects(problem) <= size <= MAX_SUBJECTS:
                run = _Run(problem, size, effort * _NEAREST_EFFORT, deadline, None)
                with suppress(NoDesignError):
                    nearest[size] = run.symmetric_only().score / run.found.bound
                    break
    return nearest


def _stand_ins(problem: Problem) -> list[Problem]:
    """A design without repeats suits the models in which a repeat has a cost of its own."""
    carried = classical(problem)
    stand_ins = [carried, replace(carried, model="none"), replace(carried, no_repeats=True)]
    if problem.model == "proportional":
        stand_ins[1] = replace(problem, tau0=None, control=None, forbid=())
    return list(dict.fromkeys(stand_ins))


class _Run:
    """More effort adds rounds after the first, each twice as long."""

    def __init__(
        self, problem: Problem, n: int, effort: float, deadline: float, progress: Progress | None
    ) -> None:
        self.problem, self.n, self.effort, self.deadline = problem, n, effort, deadline
        self.rng = np.random.default_rng(0)
        self.found = Incumbents(problem, n, progress)
        self.found.report("rounding the approximate optimum")
        self.symmetric = None
        if n % problem.t == 0 and problem.follows_the_paper:
            self.symmetric = SymmetricSearch(self.found, self.rng)
        self._exhausted_from: float | None = None
        if self.symmetric is not None:
            self.found.ceiling = self.symmetric.ceiling
            self.symmetric.write_down()

    def improve_symmetric(self, floor: float) -> None:
        if self.problem.forbid:
            raise InputError("--symmetry require is not supported with --forbid.")
        for effort in self._rounds():
            if self.n % self.problem.t == 0 and not self.problem.follows_the_paper:
                self._open_round("require", effort)
                continue
            budget = self._symmetry_budget("require", effort)
            if self.symmetric is None or self.symmetric.improve(floor, budget):
                return

    def symmetric_only(self) -> Candidate:
        self.improve_symmetric(0)
        reason: str | None = f"{self.n} is not a multiple of the {self.problem.t} treatments"
        if self.n % self.problem.t == 0:
            reason = self.symmetric.impossible if self.symmetric else None
        if self.found.symmetric is not None:
            return self.found.symmetric
        if reason is None:
            raise NoDesignError(
                f"Undecided: no estimable pseudo symmetric design with n = {self.n} was found, "
                "nor was one ruled out. A longer search (--effort, --time-limit) may settle it."
            )
        raise NoDesignError(
            f"An estimable pseudo symmetric design with n = {self.n} is impossible: {reason}.",
            proved=True,
        )

    def best(self, symmetry: str) -> Candidate:
        found = self.found
        margin = WORTH_ASYMMETRY if symmetry == "prefer" else 1.0
        for effort in self._rounds():
            if self._round(symmetry, margin, effort):
                break
        if found.best is None:
            raise self._nothing_estimable()
        if symmetry == "prefer" and found.symmetric_value * margin >= found.best.score:
            return found.symmetric or found.best
        return found.best

    def _rounds(self) -> Iterator[float]:
        """The effort of each round."""
        left, effort = self.effort, 1.0
        while left > 0 and (effort == 1 or time.monotonic() < self.deadline):
            yield min(effort, left)
            left, effort = left - effort, 2 * effort

    def _round(self, symmetry: str, margin: float, effort: float) -> bool:
        """True if a further round would be in vain."""
        found, symmetric = self.found, self.symmetric
        if not self.problem.follows_the_paper:
            self._open_round(symmetry, effort)
            return found.unbeatable

        def symmetric_will_do() -> bool:
            return 0 < found.symmetric_value * margin >= found.ceiling * (1 - TIE)

        if symmetric is not None:
            floor = found.ceiling / margin * (1 - TIE)
            symmetric.solve(floor, self._budget(effort * _FIRST_LOOK_WORK))
        if not symmetric_will_do():
            starts = algebra.structured_starts(self.problem, self.n, self.rng)
            if found.best is not None:
                starts.append((found.best.draft, found.best.method))
            budget = self._budget(effort * _SEARCH_WORK * self._size_factor())
            search(found, starts, self.rng, budget, after_round=self._exhaust)
        symmetric_done = True
        if symmetric is not None and (symmetry == "prefer" or not found.unbeatable):
            floor = found.best.merit / margin if found.best else 0
            symmetric_done = symmetric.improve(floor, self._symmetry_budget(symmetry, effort))
        if not symmetric_will_do():
            self._theorem4(self._budget(effort * _THEOREM4_WORK))
            self._exhaust()
        return symmetric_done and (symmetric_will_do() or found.unbeatable)

    def _open_round(self, symmetry: str, effort: float) -> None:
        """Beyond the paper's theory: start from the designs of the nearest problems within it."""
        starts = []
        for stand_in in _stand_ins(self.problem):
            with suppress(NoDesignError):
                built = construct(
                    stand_in, self.n, symmetry, effort * _STAND_IN_EFFORT, self.deadline
                )
                starts.append((built.draft, f"a design for the {stand_in.model} model"))
        if self.found.best is not None:
            starts.append((self.found.best.draft, self.found.best.method))
        budget = self._budget(effort * _OPEN_WORK * self._size_factor())
        OpenSearch(self.found, self.rng).run(starts, budget)
        if symmetry == "require":
            self._open_unions(effort)

    def _open_unions(self, effort: float) -> None:
        """Where whole orbits do not make up n, a small pseudo symmetric design gives the rest."""
        group = algebra.doubly_transitive(self.problem.t)
        if group is None or group.order > LARGEST_GROUP or not is_tight(self.problem):
            return
        rests: list[Draft | None] = [] if self.n % group.order else [None]
        sizes = () if rests else range(self.n % group.order, self.n, group.order)[:2]
        for size, stand_in in product(sizes, _stand_ins(self.problem)):
            with suppress(NoDesignError):
                built = construct(
                    stand_in, size, "require", effort * _NEAREST_EFFORT, self.deadline
                )
                rests.append(built.draft)
        for rest in rests:
            budget = self._budget(effort * _UNION_WORK * self._size_factor())
            OpenSearch(self.found, self.rng).complete(rest, group, budget)

    def _budget(self, work: float) -> Budget:
        return Budget(work, self.deadline)

    def _symmetry_budget(self, symmetry: str, effort: float) -> Budget:
        return self._budget(effort * _SYMMETRY_WORK[symmetry] * self._size_factor() ** 0.5)

    def _size_factor(self) -> float:
        """A step costs about p·t², so larger problems get more work, though not in proportion."""
        return float(np.clip(self.problem.periods * self.problem.t**2 / 300, 1, 100) ** 0.65)

    def _theorem4(self, budget: Budget) -> None:
        """Only where some block counts reach the bound exactly."""
        problem, found = self.problem, self.found
        kernels = theorem4_kernels(problem)
        if found.unbeatable or kernels is None or not can_reach_bound(problem, self.n):
            return
        for group in (*portfolio(problem.t), trivial_group(problem.t)):
            if budget.over or found.unbeatable:
                return
            method = f"Theorem 4, by {solver_method(group)}"
            found.report(method)
            part = budget.share(budget.work / 3)
            outcome = assignment.assign_theorem4(problem, kernels, self.n, group, part)
            if outcome is not None and outcome.draft is not None:
                found.offer(outcome.draft, method)

    def _exhaust(self) -> None:
        """The better the best design, the fewer remain to go through: try again after each gain."""
        found = self.found
        if found.unbeatable or self._exhausted_from == found.best_value:
            return
        if time.monotonic() > self.deadline:
            return
        self._exhausted_from = found.best_value
        found.report("going through every better design")
        stacks = rivals(self.problem, self.n, found.best_value or -1.0)
        if stacks is not None:
            for tables in stacks:
                scores = Criterion(self.problem).score(stacked_information(self.problem, tables))
                if scores.max() > found.best_value * (1 + TIE):
                    found.offer(Draft.of(tables[scores.argmax()]), "exhaustion")
            found.ceiling, found.exhausted = found.best_value, True

    def _nothing_estimable(self) -> NoDesignError:
        size = f"{self.problem.t} treatments in {self.problem.periods} periods"
        if nothing_is_estimable(self.problem, self.n):
            return NoDesignError(
                f"With n = {self.n} there are too few subjects to compare {size}: every design "
                "was tried. Use more subjects.",
                proved=True,
            )
        return NoDesignError(
            f"Undecided: no design with n = {self.n} was found that compares {size}. Use more "
            "subjects, or more --effort."
        )
