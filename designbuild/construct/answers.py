"""Picks the design to hand over once the searches have ended, or says why there is none."""

import numpy as np

from designbuild.construct.budget import Budget
from designbuild.construct.cpsat.feasibility import any_allowed
from designbuild.construct.incumbents import Candidate, Incumbents
from designbuild.construct.search.exchange_walk import exchange
from designbuild.errors import NoDesignError
from designbuild.phrases import listed
from designbuild.problem.restrictions import restrictions_of
from designbuild.verify.exhaustion import nothing_is_estimable

# The patience of the walk from a design that does no more than obey the rules.
_REPAIR_STEPS = 300


def best(found: Incumbents, budget: Budget) -> Candidate:
    """Return the best design found.

    Raises NoDesignError, with what was proved, if there is none.
    """
    if found.best is None and found.problem.design_rules is not None:
        _obey_the_rules(found, budget)
    if found.best is not None:
        return found.best
    problem, n = found.stated, found.n
    aim = f"compare {problem.t} treatments in {problem.periods} periods"
    few = "sequences (`max_sequences`)" if (problem.max_sequences or n) < n else "subjects"
    if found.problem.offset is None and nothing_is_estimable(problem, n):
        claim = f"With n = {n} there are too few {few} to {aim}: every design was tried."
        raise NoDesignError(f"{claim} Use more.", proved=True, field="n")
    size = f"with n = {n}" if found.problem.offset is None else f"with {n} more subjects"
    raise NoDesignError(
        f"Undecided: no design {size} was found to {aim}. Use more {few}, or more `effort`.",
        field="n",
    )


def symmetric(found: Incumbents, refuted: str | None) -> Candidate:
    """Return the best pseudo symmetric design found, or raise NoDesignError.

    Parameters
    ----------
    refuted
        Why no pseudo symmetric design exists, if that has been proved.
    """
    if found.symmetric is not None:
        return found.symmetric
    n, t = found.n, found.problem.t
    reason = f"{n} is not a multiple of the {t} treatments" if n % t else refuted
    if reason is None:
        raise NoDesignError(
            f"Undecided: no estimable pseudo symmetric design with n = {n} was found, nor was one "
            "ruled out. A longer search (`effort`, `time_limit`) may settle it.",
            field="n",
        )
    claim = f"An estimable pseudo symmetric design with n = {n} is impossible: {reason}."
    raise NoDesignError(claim, proved=True, field="n")


def _obey_the_rules(found: Incumbents, budget: Budget) -> None:
    """Where the search has not met the rules on a design, CP-SAT meets them or refutes them."""
    problem, outcome = found.stated, any_allowed(found.problem, found.n, budget)
    if outcome.verdict == "impossible":
        nearest = _nearest_allowed(found, budget)
        options = listed(f"`{name}`" for name in restrictions_of(problem))
        sizes = " or ".join(map(str, nearest))
        raise NoDesignError(
            f"With n = {found.n} it is impossible to meet {options}: CP-SAT ruled out every "
            f"design. {f'The nearest n that fits: {sizes}' if nearest else 'Drop or ease one'}.",
            True,
            nearest,
            "n",
        )
    if outcome.draft is not None:
        found.offer(outcome.draft, "CP-SAT")
        if not problem.sequences:
            rng, whole = np.random.default_rng(0), problem.max_sequences is not None
            better = exchange(found.problem, outcome.draft, _REPAIR_STEPS, rng, budget, whole)
            found.offer(better, "CP-SAT, then exchange search")


def _nearest_allowed(found: Incumbents, budget: Budget) -> tuple[int, ...]:
    """Return the closest n on each side at which the rules can be met."""
    n, problem, reach = found.n, found.problem, 2 * found.problem.t
    if found.stated.replications or problem.offset is not None:
        return ()
    sides = range(n - 1, max(n - reach, 1), -1), range(n + 1, n + reach)
    fitting = (
        next((m for m in side if any_allowed(problem, m, budget).draft), 0) for side in sides
    )
    return tuple(filter(None, fitting))
