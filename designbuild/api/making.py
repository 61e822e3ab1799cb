"""`make`: build a design, verify it and randomise its subjects."""

import math
import time
from typing import Unpack

from designbuild import validate
from designbuild.api.options import ProblemOptions, problem_from
from designbuild.api.result import Result
from designbuild.construct.budget import Progress
from designbuild.construct.incumbents import Candidate
from designbuild.construct.strategy import construct, nearest_symmetric, require_estimable_size
from designbuild.design import design_from_table
from designbuild.errors import NoDesignError, VerificationError
from designbuild.problem import SYMMETRY_MODES, Problem
from designbuild.report import words
from designbuild.report.record import Record, verified_record
from designbuild.trial.allocation import randomise
from designbuild.trial.stream import checked_seed
from designbuild.verify.rating import AGREEMENT


def make(
    n: int,
    *,
    symmetry: str = "prefer",
    effort: float = 1.0,
    time_limit: float | None = None,
    seed: int | str | None = None,
    progress: Progress | None = None,
    **problem: Unpack[ProblemOptions],
) -> Result:
    """Build, verify and randomise an exact design for n subjects.

    Parameters
    ----------
    symmetry
        "prefer": the best pseudo symmetric design found, unless another is over 0.5% more
        efficient. "require": pseudo symmetric or NoDesignError. "ignore": the highest value.
    effort
        Scales the work. It is counted in steps, so the same call gives the same design.
    time_limit
        Also stop searching after this many seconds.
    seed
        Seeds the randomisation of subjects, never the design. By default drawn from the system.
    progress
        Called now and then with what is being tried and the best efficiency so far.
    **problem
        treatments, periods, model, criterion, lambda0, covariance, rho and no_repeats.

    Raises
    ------
    InputError, NoDesignError, VerificationError

    References
    ----------
    W. Zheng, Optimal crossover designs for the proportional model, Annals of Statistics 41(4),
    2218–2235 (2013). The bound is from Theorems 6 to 9.
    """
    n = validate.whole_number("--n", n, 1, validate.MAX_SUBJECTS)
    validate.choice("--symmetry", symmetry, SYMMETRY_MODES)
    effort, deadline = validate.effort(effort), math.inf
    if time_limit is not None:
        deadline = time.monotonic() + validate.positive_number("--time-limit", time_limit)
    seed, posed = checked_seed(seed), problem_from(problem)
    require_estimable_size(posed, n)
    try:
        built = construct(posed, n, symmetry, effort, deadline, progress)
    except NoDesignError as error:
        nearest = nearest_symmetric(posed, n, effort, deadline) if symmetry == "require" else {}
        if not nearest:
            raise
        shares = [math.floor(share * 1000 + 1e-9) / 10 for share in nearest.values()]
        sizes = [
            f"{size} ({share:g}% efficient)" for size, share in zip(nearest, shares, strict=True)
        ]
        advice = f"The nearest n found to work: {words.listed(sizes)}. Or use --symmetry prefer."
        raise NoDesignError(f"{error} {advice}", error.proved, tuple(nearest)) from None
    return Result(confirmed(posed, n, symmetry, built, seed))


def confirmed(
    problem: Problem, n: int, symmetry: str, built: Candidate, seed: str | None
) -> Record:
    """The verifier's record of a built design, if it agrees; randomised if given a seed."""
    design = design_from_table(built.draft.table, problem.treatments)
    allocation = None if seed is None else randomise(design, seed)
    record = verified_record(problem, design, built.method, allocation)
    if (
        design.n != n
        or not record.rating.estimable
        or not math.isclose(record.score.value, built.score, rel_tol=100 * AGREEMENT)
        or (symmetry == "require" and not record.rating.pseudo_symmetric)
    ):
        raise VerificationError(
            "The verifier did not confirm the design that was built, so nothing was written. "
            "This is a fault in designbuild; please report it with the command that you ran."
        )
    return record
