"""Solves integer linear models with CP-SAT, in such a way that a run repeats and Ctrl-C works."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from designbuild.arrays import Ints
from designbuild.construct.budget import Budget
from designbuild.interrupts import interrupts_held

if TYPE_CHECKING:
    from ortools.sat.python import cp_model

Verdict = Literal["found", "impossible", "undecided"]
# The solver wraps around silently at 64 bits.
_LARGEST_SUM = 2**61
_WORK_PER_TICK = 1.5
_CONFIRMING_WORK = 3.0


@dataclass(frozen=True, eq=False)
class Answer:
    verdict: Verdict
    values: Ints


class IntegerModel:
    """Variables from 0 to `upper`, and linear constraints on them."""

    def __init__(self, upper: Ints) -> None:
        from ortools.sat.python import cp_model  # half a second, so only when needed

        self._cp = cp_model
        self._model = cp_model.CpModel()
        self._upper = upper
        self._variables = [self._model.new_int_var(0, most, "") for most in upper.tolist()]
        self._terms = len(upper)

    def add_equal(self, row: Ints, total: int) -> None:
        self._model.add(self._sum(row) == int(total))

    def add_at_least(self, row: Ints, total: int) -> None:
        self._model.add(self._sum(row) >= int(total))

    def add_most_used(self, places: list[int], most: int) -> None:
        """At most so many of these variables are above 0."""
        used = [self._model.new_bool_var("") for _ in places]
        for place, flag in zip(places, used, strict=True):
            self._model.add(self._variables[place] <= int(self._upper[place]) * flag)
        self._model.add(self._cp.LinearExpr.sum(used) <= most)

    def add_proportional(self, rows: Ints, sizes: Ints, reach: int) -> None:
        """Each row sums to its size times one common integer, which lies within ±`reach`."""
        common = self._model.new_int_var(-reach, reach, "")
        for row, size in zip(rows, sizes.tolist(), strict=True):
            self._model.add(self._sum(row) == size * common)

    def maximise_least(self, rows: Ints, floor: int) -> None:
        """Maximise the least of the rows' sums, which must reach `floor`."""
        ceiling = max(int((np.abs(rows) @ self._upper).min()), floor)
        level = self._model.new_int_var(floor, ceiling, "")
        for row in rows:
            self._model.add(self._sum(row) >= level)
        self._model.maximize(level)

    def solve(self, budget: Budget, as_proof: bool = False) -> Answer:
        """Presolve can refute wrongly (google/or-tools#5274), so a proof must stand without it."""
        answer = self._solved(budget, presolve=True)
        if as_proof and answer.verdict == "impossible":
            return self._solved(Budget(max(budget.work, _CONFIRMING_WORK), budget.deadline), False)
        return answer

    def _solved(self, budget: Budget, presolve: bool) -> Answer:
        solver = self._cp.CpSolver()
        settings = solver.parameters
        settings.cp_model_presolve = presolve
        settings.num_workers, settings.random_seed = 1, 1
        # On these dense equalities both cost more than they save.
        settings.cp_model_probing_level = settings.symmetry_level = 0
        settings.max_deterministic_time = max(budget.work, 0.0) / _WORK_PER_TICK
        if budget.seconds_left < math.inf:
            settings.max_time_in_seconds = max(budget.seconds_left, 0.0)
        # The solver's own handler would swallow the interrupt and disable Python's.
        settings.catch_sigint_signal = False
        with interrupts_held() as received, ThreadPoolExecutor(1) as pool:
            running = pool.submit(solver.solve, self._model)
            while not wait([running], timeout=0.02).done:
                if received:
                    solver.stop_search()
        status = running.result()
        budget.spend(0.002 + 1.5e-6 * self._terms + _WORK_PER_TICK * solver.deterministic_time)
        if status == self._cp.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT rejected the model: {self._model.validate()}")
        if status in (self._cp.OPTIMAL, self._cp.FEASIBLE):
            values = np.array([solver.value(variable) for variable in self._variables])
            return Answer("found", values)
        return Answer(
            "impossible" if status == self._cp.INFEASIBLE else "undecided", np.zeros(0, int)
        )

    def _sum(self, row: Ints) -> cp_model.LinearExpr:
        if row.dtype.kind != "i" or np.abs(row.astype(float)) @ self._upper > _LARGEST_SUM:
            raise OverflowError("A constraint's coefficients are not small integers.")
        used = np.flatnonzero(row)
        self._terms += len(used)
        return self._cp.LinearExpr.weighted_sum(
            [self._variables[index] for index in used.tolist()], row[used].tolist()
        )
