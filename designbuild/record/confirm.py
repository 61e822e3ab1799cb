"""The gate between the builder and everything that leaves the package."""

import math

from designbuild.construct.incumbents import Candidate
from designbuild.design import design_from_table
from designbuild.errors import VerificationError
from designbuild.problem import Problem
from designbuild.record.record import Record, verified_record
from designbuild.trial.allocation import randomise
from designbuild.verify.rating import AGREEMENT


def confirmed(
    problem: Problem, n: int, symmetry: str, built: Candidate, seed: str | None
) -> Record:
    """The verifier's record of a built design, if it agrees; randomised if given a seed."""
    design = design_from_table(built.draft.table, problem.treatments)
    allocation = None if seed is None else randomise(design, seed)
    record = verified_record(problem, design, built.method, allocation)
    require_agreement(record, built, n, symmetry)
    return record


def require_agreement(record: Record, built: Candidate, n: int, symmetry: str = "ignore") -> None:
    if (
        record.design.n != n
        or not record.rating.estimable
        or not math.isclose(record.score.value, built.score, rel_tol=100 * AGREEMENT)
        or (symmetry == "require" and not record.rating.pseudo_symmetric)
    ):
        raise VerificationError(
            "The verifier did not confirm the design that was built, so nothing was written. "
            "This is a fault in designbuild; please report it with the command that you ran."
        )
