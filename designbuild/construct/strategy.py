"""Which constructions to try, in what order, and which of their designs to hand over.

The paper's route comes first, where it applies: round P⟨d⟩ to n subjects, and fill those block
counts by algebra or by CP-SAT. The search follows, for any problem; then exhaustion, if the size is
tiny. Whatever comes of it goes to the verifier, in `report.confirm`.
"""

import math
from collections.abc import Iterable
from contextlib import suppress

from designbuild.arrays import Ints
from designbuild.construct.algebra import squares, unions
from designbuild.construct.budget import Budget, Progress
from designbuild.construct.cpsat.route import PaperRoute
from designbuild.construct.draft import Draft
from designbuild.construct.incumbents import SAME_VALUE, Candidate, Incumbents
from designbuild.construct.search.running import Search
from designbuild.core.bounds import bound_of
from designbuild.core.compiling import compiled, paper_neighbours
from designbuild.errors import InputError, NoDesignError
from designbuild.problem import Problem
from designbuild.validate import MAX_SUBJECTS
from designbuild.verify.exhaustion import nothing_is_estimable
from designbuild.verify.existence import fewest_subjects, require_estimable_size

# Under "prefer", what another design must gain to displace a pseudo symmetric one.
WORTH_ASYMMETRY = 1.005
# CP-SAT's work at effort 1, in seconds or so: a first look, and what may follow it.
_FIRST_LOOK_WORK = 0.25
_SOLVER_WORK = {"require": 3.0, "prefer": 0.6, "ignore": 0.5}
# The patience of the search for a pseudo symmetric design, against that for the best.
_SYMMETRY_SEARCH = {"require": 3.0, "prefer": 0.5, "ignore": 0.5}
# The same where symmetry would gain much, in a design of up to so many cells.
_LONG_SEARCH, _LONG_SEARCH_CELLS = 8.0, 150
# After "impossible": the multiples of t that are tried on each side of n, and at what effort.
_NEAREST_TRIED, _NEAREST_EFFORT = 6, 0.1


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
    run = _Run(problem, n, effort, deadline, progress)
    for table, method in known:
        run.found.offer(Draft.of(table), method)
    if symmetry == "require":
        return run.symmetric_only()
    return run.preferring_symmetry() if symmetry == "prefer" else run.highest()


def good_symmetric(problem: Problem, n: int, effort: float, efficiency: float) -> Candidate | None:
    """A pseudo symmetric design at least this efficient, if one is found."""
    if n % problem.t or n < fewest_subjects(problem) or not bound_of(compiled(problem)).reached:
        return None
    run = _Run(problem, n, effort, math.inf, None)
    floor = efficiency * run.found.bound * (1 - SAME_VALUE)
    run.improve_symmetric(floor, "require")
    return run.found.symmetric if run.found.symmetric_value >= floor else None


def nearest_symmetric(problem: Problem, n: int, effort: float, deadline: float) -> dict[int, float]:
    """The closest size on each side of n with a pseudo symmetric design found, and its efficiency.

    After a few multiples of t, only multiples of t(t − 1) and of algebra's sizes are tried.
    """
    t, nearest = problem.t, {}
    for side in (-1, 1):
        steps = [(t, k) for k in range(_NEAREST_TRIED)]
        steps += [(unit, k) for unit in (t * (t - 1), *squares.symmetric_sizes(t)) for k in (0, 1)]
        sizes = {side * unit * (side * n // unit + 1 + k) for unit, k in steps}
        for size in sorted(sizes, key=lambda size: abs(size - n)):
            if fewest_subjects(problem) <= size <= MAX_SUBJECTS:
                run = _Run(problem, size, effort * _NEAREST_EFFORT, deadline, None)
                with suppress(NoDesignError):
                    nearest[size] = run.symmetric_only().score / run.found.bound
                    break
    return nearest


class _Run:
    def __init__(
        self, problem: Problem, n: int, effort: float, deadline: float, progress: Progress | None
    ) -> None:
        self._problem, self._effort, self._deadline = problem, effort, deadline
        self.found = found = Incumbents(compiled(problem), problem.errors, n, progress)
        found.report("rounding the approximate optimum")
        self._route = PaperRoute.where_it_applies(found)
        self._search = Search(found, effort, deadline)
        if self._route is not None:
            self._route.write_down()

    def preferring_symmetry(self) -> Candidate:
        found, route = self.found, self._route

        def symmetric_will_do(against: float) -> bool:
            return 0 < found.symmetric_value * WORTH_ASYMMETRY >= against * (1 - SAME_VALUE)

        if route is not None:
            route.solve(found.ceiling / WORTH_ASYMMETRY, self._budget(_FIRST_LOOK_WORK))
        if not symmetric_will_do(found.ceiling):
            self._search.for_the_best()
        self.improve_symmetric(found.best.merit / WORTH_ASYMMETRY if found.best else 0, "prefer")
        if not symmetric_will_do(found.ceiling):
            self._meet_the_bound()
        return (
            found.symmetric
            if found.symmetric and symmetric_will_do(found.best_value)
            else self._best()
        )

    def highest(self) -> Candidate:
        """CP-SAT takes longer to load than most searches take, so here it is asked last."""
        self._search.for_the_best()
        if self._route and self._route.best_open_value > self.found.best_value * WORTH_ASYMMETRY:
            self.improve_symmetric(self.found.best_value, "ignore")
        self._meet_the_bound()
        return self._best()

    def symmetric_only(self) -> Candidate:
        found, t = self.found, self._problem.t
        self.improve_symmetric(0, "require")
        if found.symmetric is not None:
            return found.symmetric
        reason = self._route.impossible if self._route else None
        reason = f"{found.n} is not a multiple of the {t} treatments" if found.n % t else reason
        if reason is None:
            raise NoDesignError(
                f"Undecided: no estimable pseudo symmetric design with n = {found.n} was found, "
                "nor was one ruled out. A longer search (`effort`, `time_limit`) may settle it.",
                field="n",
            )
        claim = f"An estimable pseudo symmetric design with n = {found.n} is impossible: {reason}."
        raise NoDesignError(claim, proved=True, field="n")

    def improve_symmetric(self, floor: float, symmetry: str) -> None:
        """Designs of merit `floor` or less are of no use."""
        if self._problem.forbid and symmetry == "require":
            raise InputError("`symmetry=require` is not supported with `forbid`.")
        if self.found.n % self._problem.t or self._problem.forbid:
            return
        found, route, budget = self.found, self._route, self._budget(_SOLVER_WORK[symmetry])
        if route is not None and route.settle(floor, budget.share(budget.work / 2)):
            return
        if route is None:
            self._unions(budget if symmetry == "require" else None)
        # Rare structures, such as a row-complete square, are worth a long search if they gain much.
        hope = route.best_open_value if route else found.ceiling
        gains_much = route and hope > max(found.symmetric_value, found.best_value) * WORTH_ASYMMETRY
        is_small = found.n * self._problem.periods <= _LONG_SEARCH_CELLS
        patience = _LONG_SEARCH if gains_much and is_small else _SYMMETRY_SEARCH[symmetry]
        self._search.for_symmetry(floor, hope, patience)
        if route is not None and symmetry == "require":
            route.solve_patiently(floor, budget)

    def _unions(self, budget: Budget | None) -> None:
        """Beyond the paper, its route still gives a small part; with a budget, by CP-SAT too."""
        found = self.found
        for size in unions.remainders(self._problem.t, found.n):
            parts: list[Draft | None] = [] if size else [None]
            for problem in paper_neighbours(self._problem) if size else ():
                small = Incumbents(compiled(problem), problem.errors, size)
                if small.bound and (route := PaperRoute.where_it_applies(small)):
                    route.write_down()
                    if budget is not None and small.symmetric is None:
                        route.settle(0, budget.share(budget.work / 4))
                parts += [small.symmetric.draft] if small.symmetric else []
            for draft in (
                x for part in parts for x in unions.completions(found.problem, part, found.n)
            ):
                if found.problem.allows(draft.sequences).all():
                    found.offer(draft, "a union of pseudo symmetric designs")

    def _meet_the_bound(self) -> None:
        if self._route is not None and not self.found.unbeatable:
            self._route.meet_the_bound(self._budget(_SOLVER_WORK["ignore"]))

    def _budget(self, work: float) -> Budget:
        return Budget(work * self._effort, self._deadline)

    def _best(self) -> Candidate:
        found, problem = self.found, self._problem
        if found.best is not None:
            return found.best
        size = f"{problem.t} treatments in {problem.periods} periods"
        if nothing_is_estimable(problem, found.n):
            raise NoDesignError(
                f"With n = {found.n} there are too few subjects to compare {size}: every design "
                "was tried. Use more subjects.",
                proved=True,
                field="n",
            )
        raise NoDesignError(
            f"Undecided: no design with n = {found.n} was found that compares {size}. Use more "
            "subjects, or more `effort`.",
            field="n",
        )
