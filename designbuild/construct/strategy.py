"""Which constructions to try, in what order, and which of their designs to hand over.

The paper's route comes first, where it applies: round P⟨d⟩ to n subjects, and fill those block
counts by algebra or by CP-SAT. The search follows, for any problem; then exhaustion, if the size is
tiny. Given sequences, and a cap on their number, have searches of their own. Whatever comes of it
goes to the verifier, in `record.confirm`.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct import answers
from designbuild.construct.algebra import squares
from designbuild.construct.budget import Budget, Progress
from designbuild.construct.cpsat.route import PaperRoute
from designbuild.construct.draft import Draft
from designbuild.construct.incumbents import SAME_VALUE, Candidate, Incumbents
from designbuild.construct.interruption import keeping_the_best
from designbuild.construct.search import tuning
from designbuild.construct.search.few_sequences import among_given, under_a_cap
from designbuild.construct.search.running import Search
from designbuild.construct.unions import offer_unions
from designbuild.core.bounds import bound_of
from designbuild.core.compiling import compiled
from designbuild.core.restricting import Given, unrestricted
from designbuild.design import Design, design_from_table
from designbuild.errors import InputError, NoDesignError
from designbuild.problem import Problem
from designbuild.problem.restrictions import on_sequence
from designbuild.validate import MAX_SUBJECTS
from designbuild.verify.existence import fewest_subjects, require_estimable_size

# Under "prefer", what another design must gain to displace a pseudo symmetric one.
WORTH_ASYMMETRY = 1.005


def construct(
    problem: Problem,
    n: int,
    symmetry: str,
    effort: float = 1.0,
    deadline: float = math.inf,
    progress: Progress | None = None,
    known: Iterable[tuple[Ints, str]] = (),
) -> Candidate:
    """Return the best estimable design found. Raises NoDesignError if there is none to give.

    Parameters
    ----------
    symmetry
        "prefer", "require" or "ignore", as for `make`.
    deadline
        When to stop, on the monotonic clock.
    known
        Tables to start from, each with how it was made.
    """
    if symmetry == "require" and (name := _rule_against_symmetry(problem)):
        raise InputError(f"`symmetry=require` is not supported with `{name}`.")
    require_estimable_size(problem, n)
    run = _Run(problem, n, effort, deadline, progress)
    for table, method in known:
        run.found.offer(Draft.of(table), method)
    with keeping_the_best(problem, partial(run.best_so_far, symmetry)):
        return run.best_under(symmetry)


def construct_additions(
    problem: Problem,
    given: Given,
    effort: float = 1.0,
    deadline: float = math.inf,
    progress: Progress | None = None,
) -> Candidate:
    """Find the subjects to add to a trial under way. The score is that of the whole trial."""
    run = _Run(problem, given.added, effort, deadline, progress, given)
    with keeping_the_best(problem, partial(run.best_so_far, "ignore")):
        return run.best_under("ignore")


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
        steps = [(t, k) for k in range(tuning.NEAREST_TRIED)]
        steps += [(unit, k) for unit in (t * (t - 1), *squares.symmetric_sizes(t)) for k in (0, 1)]
        sizes = {side * unit * (side * n // unit + 1 + k) for unit, k in steps}
        for size in sorted(sizes, key=lambda size: abs(size - n)):
            if fewest_subjects(problem) <= size <= MAX_SUBJECTS and not problem.replications:
                run = _Run(problem, size, effort * tuning.NEAREST_EFFORT, deadline, None)
                with suppress(NoDesignError):
                    nearest[size] = run.best_under("require").score / run.found.bound
                    break
    return nearest


def _rule_against_symmetry(problem: Problem) -> str | None:
    """Name a restriction that sets some treatments apart, so that symmetry is not looked for."""
    return next((name for name, x in on_sequence(problem).items() if not x.suits_symmetry), None)


class _Run:
    """One attempt at a problem and n, which shares its incumbents among the constructions."""

    def __init__(
        self,
        problem: Problem,
        n: int,
        effort: float,
        deadline: float,
        progress: Progress | None,
        given: Given | None = None,
    ) -> None:
        self._problem, self._effort, self._deadline, self._given = problem, effort, deadline, given
        self.found = found = Incumbents(problem, n, progress, given)
        found.report("rounding the approximate optimum")
        self._route = PaperRoute.where_it_applies(found)
        self._search = Search(found, effort, deadline)
        if self._route is not None:
            self._route.write_down()

    def best_under(self, symmetry: str) -> Candidate:
        if self._problem.sequences or self._problem.max_sequences:
            return self._with_few_sequences(symmetry)
        if symmetry == "require":
            return self._symmetric_only()
        return self._preferring_symmetry() if symmetry == "prefer" else self._highest()

    def best_so_far(self, symmetry: str) -> Design | None:
        """The design to hand over if the search had to stop now."""
        best = self.found.symmetric if symmetry == "require" else self.found.best
        if best is None:
            return None
        design = design_from_table(best.draft.table, self._problem.treatments)
        return self._given.extended(design) if self._given else design

    def _preferring_symmetry(self) -> Candidate:
        found, route = self.found, self._route
        if route is not None:
            route.solve(found.ceiling / WORTH_ASYMMETRY, self._budget(tuning.FIRST_LOOK_WORK))
        if not self._symmetric_will_do(found.ceiling):
            self._search.for_the_best()
        self.improve_symmetric(found.best.merit / WORTH_ASYMMETRY if found.best else 0, "prefer")
        if not self._symmetric_will_do(found.ceiling):
            self._meet_the_bound()
        return self._best(or_symmetric=True)

    def _highest(self) -> Candidate:
        """Look for the highest value. CP-SAT is slower to load than most searches are, so it comes
        last.
        """
        self._search.for_the_best()
        if self._route and self._route.best_open_value > self.found.best_value * WORTH_ASYMMETRY:
            self.improve_symmetric(self.found.best_value, "ignore")
        self._meet_the_bound()
        return self._best()

    def _with_few_sequences(self, symmetry: str) -> Candidate:
        """Look for a design on given sequences, or under a cap on their number."""
        problem, found, given = self._problem, self.found, self._given
        budget = self._budget(tuning.FEW_SEQUENCES_WORK)
        in_use = sorted(set(given.rows)) if given else []
        room = min((problem.max_sequences or 0) - len(in_use), found.n)
        if rows := problem.sequences or in_use:
            table = np.array([problem.numbers_of(row) for row in rows], dtype=np.int8)
            among_given(found, table[found.problem.allows(table)], given is None, budget)
        if room > 0 and not problem.sequences:
            if symmetry != "ignore" and found.n % problem.t == 0:
                offer_unions(found, budget if symmetry == "require" else None)
            under_a_cap(found, room, self._uncapped(room, symmetry), budget)
        self._search.exhaust()
        if symmetry == "require":
            alone = problem.sequences and found.n % len(problem.sequences) == 0
            reason = "the given sequences make just one design, and it is not"
            return answers.symmetric(found, reason if alone else None)
        return self._best(or_symmetric=symmetry == "prefer")

    def _uncapped(self, most: int, symmetry: str) -> Iterator[Draft]:
        """Good designs without the cap: for n, and for a subject on each sequence."""
        problem, n = self._problem.without("max_sequences"), self.found.n
        effort = self._effort * tuning.UNCAPPED_EFFORT
        for size in (
            [n] if self._given else dict.fromkeys([n, most, most - most % problem.t or most])
        ):
            own = problem if size == n else unrestricted(problem)
            with suppress(NoDesignError):
                run = _Run(own, size, effort, self._deadline, None, self._given)
                built = run.best_under("ignore" if symmetry == "ignore" else "prefer")
                if n % size == 0:
                    self.found.offer(built.draft * (n // size), built.method)
                yield built.draft

    def _symmetric_only(self) -> Candidate:
        self.improve_symmetric(0, "require")
        return answers.symmetric(self.found, self._route.impossible if self._route else None)

    def improve_symmetric(self, floor: float, symmetry: str) -> None:
        """Look for a pseudo symmetric design whose merit is above `floor`."""
        if self.found.n % self._problem.t or _rule_against_symmetry(self._problem):
            return
        found, route, budget = self.found, self._route, self._budget(tuning.SOLVER_WORK[symmetry])
        if route is not None and route.settle(floor, budget.share(budget.work / 2)):
            return
        if route is None:
            offer_unions(found, budget if symmetry == "require" else None)
        # Rare structures, such as a row-complete square, are worth a long search if they gain much.
        hope = route.best_open_value if route else found.ceiling
        gains_much = route and hope > max(found.symmetric_value, found.best_value) * WORTH_ASYMMETRY
        t, periods = self._problem.t, self._problem.periods
        is_small = found.n * periods <= tuning.LONG_SEARCH_CELLS
        has_room_for_every_succession = found.n * (periods - 1) >= t * (t - 1)
        is_long = gains_much and is_small and has_room_for_every_succession
        patience = tuning.LONG_PATIENCE if is_long else tuning.SYMMETRY_PATIENCE[symmetry]
        work = math.inf if is_long or symmetry == "require" else tuning.SYMMETRY_WORK
        self._search.for_symmetry(floor, hope, patience, work)
        if route is not None and symmetry == "require":
            route.solve_patiently(floor, budget)

    def _meet_the_bound(self) -> None:
        if self._route is not None and not self.found.unbeatable:
            self._route.meet_the_bound(self._budget(tuning.SOLVER_WORK["ignore"]))

    def _budget(self, work: float) -> Budget:
        return Budget(work * self._effort, self._deadline)

    def _best(self, or_symmetric: bool = False) -> Candidate:
        if or_symmetric and self.found.symmetric and self._symmetric_will_do(self.found.best_value):
            return self.found.symmetric
        return answers.best(self.found, self._budget(tuning.SOLVER_WORK["require"]))

    def _symmetric_will_do(self, against: float) -> bool:
        """Say whether the best pseudo symmetric design is close enough to this value to be
        preferred.
        """
        value = self.found.symmetric_value
        is_close_enough = value * WORTH_ASYMMETRY >= against * (1 - SAME_VALUE)
        return value > 0 and is_close_enough
