"""`make`: build a design, verify it and randomise its subjects."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from designbuild import validate
from designbuild.api.options import problem_from
from designbuild.api.result import Result
from designbuild.arrays import Ints
from designbuild.construct.budget import Progress
from designbuild.construct.strategy import construct, nearest_symmetric
from designbuild.errors import InputError, NoDesignError
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.keywords import explained
from designbuild.problem.options import ProblemOptions
from designbuild.problem.run_options import SYMMETRY_MODES
from designbuild.record.confirm import confirmed
from designbuild.record.record import verified_record
from designbuild.trial.allocation import randomise
from designbuild.trial.stream import checked_seed
from designbuild.verify.branching.limit import Limit
from designbuild.verify.existence import require_estimable_size
from designbuild.write.atomic import FilePath, inputs_among

if TYPE_CHECKING:
    from designbuild.api.plans import PlanSource, StudyPlan
    from designbuild.inference.planned_test import PlannedTest


@explained(ProblemOptions)
def make(
    n: int | None = None,
    *,
    plan: "PlanSource | None" = None,
    symmetry: str | None = None,
    effort: float | None = None,
    time_limit: float | None = None,
    prove: bool = False,
    seed: int | str | None = None,
    catalog: FilePath | None = None,
    progress: Progress | None = None,
    problem: Problem | None = None,
    **options: Unpack[ProblemOptions],
) -> Result:
    """Build, verify and randomise an exact design for n subjects.

    Parameters
    ----------
    n
        The number of subjects. With a plan, the default is its number to dose, or its least n.
    plan
        The result of `sizes`, or the .json file that it wrote. It supplies the whole problem, and
        the list records its test.
    catalog
        Start from this catalog's design, once verified; "shipped" is the package's own catalog.
    progress
        Called now and then with what is being tried and the best efficiency so far.
    problem
        A Problem to start from. The keywords below override it.
    **options

    Returns
    -------
    Result
        The design, with its value, bound and status, and its subjects randomised.

    Raises
    ------
    InputError
        If an option is malformed, or past the limits.
    NoDesignError
        If no design was found; its `proved` says whether none exists.
    VerificationError
        If the verifier does not confirm the design, which is a fault in designbuild.

    References
    ----------
    W. Zheng, Optimal crossover designs for the proportional model, Annals of Statistics 41(4),
    2218–2235 (2013). The bound is from Theorems 6 to 9.

    Examples
    --------
    >>> import designbuild
    >>> result = designbuild.make(12, treatments="Test,Reference", model="none")
    >>> result.status, result.design.sequences
    ('optimal', {('Test', 'Reference'): 6, ('Reference', 'Test'): 6})
    """
    planned_test = None
    if plan is not None:
        study = _plan_to_follow(plan, n, problem, options)
        n, problem, planned_test = study.n if n is None else n, study.problem, study.test
        symmetry = study.symmetry if symmetry is None else symmetry
        effort = study.effort if effort is None else effort
    if n is None:
        raise InputError("`n` must be given, as a whole number. Or give `plan`, which has one.")
    n = validate.whole_number("`n`", n, 1, validate.MAX_SUBJECTS)
    symmetry = validate.choice(
        "`symmetry`", "prefer" if symmetry is None else symmetry, SYMMETRY_MODES
    )
    effort = validate.effort(1.0 if effort is None else effort)
    deadline = validate.deadline(time_limit)
    if validate.flag("`prove`", prove or False) and symmetry == "require":
        raise InputError("`prove` is not supported with `symmetry=require`.")
    seed, posed = checked_seed(seed), problem_from(options, problem)
    require_estimable_size(posed, n)
    known = [] if catalog is None else _stored_designs(catalog, posed, n)
    try:
        built = construct(posed, n, symmetry, effort, deadline, progress, known)
    except NoDesignError as error:
        nearest = nearest_symmetric(posed, n, effort, deadline) if symmetry == "require" else {}
        if not nearest:
            raise
        shares = [math.floor(share * 1000 + 1e-9) / 10 for share in nearest.values()]
        sizes = [
            f"{size} ({share:g}% efficient)" for size, share in zip(nearest, shares, strict=True)
        ]
        advice = f"The nearest n found to work: {listed(sizes)}. Or use `symmetry=prefer`."
        raise NoDesignError(
            f"{error.message} {advice}", error.proved, tuple(nearest), "n"
        ) from None
    # With a catalog, these alone would not give the design again.
    settings = {} if known else {"symmetry": symmetry, "effort": effort}
    record, outcome = confirmed(posed, n, symmetry, built, seed), None
    if prove:
        from designbuild.record import proving  # seldom needed

        record, outcome = proving.attempted(record, Limit(deadline), progress, to_improve=True)
        if record.allocation is None:
            randomised = verified_record(
                posed, record.design, record.method, randomise(record.design, seed)
            )
            record = replace(randomised, rating=record.rating)
    stored_test = None if planned_test is None else planned_test.to_dict()
    record = replace(record, settings=settings, planned_test=stored_test)
    warnings = [] if outcome is None else proving.shortfall(record, outcome)
    if catalog is not None and not known:
        warnings.append("The catalog has no design for this problem and n, so none was used.")
    inputs = inputs_among(options.get("covariance"), options.get("sequences"), plan)
    result = Result(record, inputs, warnings)
    result.most_gain = None if outcome is None else outcome.most_gain
    if planned_test is not None:
        _add_the_power(result, planned_test)
    return result


def _plan_to_follow(
    source: "PlanSource", n: int | None, problem: Problem | None, options: Mapping[str, Any]
) -> "StudyPlan":
    """Refuse any change to the problem, since the design would not be the one that was sized."""
    from designbuild.api.amending import changed_options  # most calls have no plan
    from designbuild.api.plans import read_plan

    plan = read_plan(source)
    for name in changed_options(plan.problem, problem_from(options, problem or plan.problem)):
        raise InputError(
            f"`{name}` is not as in the plan, so the design would not be the one that was sized. "
            "Leave it out, or run sizes again with it."
        )
    if n is None and plan.n is None:
        raise InputError("`n` must be given, since no size in this plan reaches a stated power.")
    return plan


def _add_the_power(result: Result, planned: "PlannedTest") -> None:
    from designbuild.report.design_power import PowerOfDesign  # most calls have no plan
    from designbuild.report.plan_words import on_too_little_power

    result._power = PowerOfDesign.as_planned(result._record, planned)
    result._warn(on_too_little_power(planned, result._power.power))


def _stored_designs(catalog: FilePath, problem: Problem, n: int) -> list[tuple[Ints, str]]:
    from designbuild.catalog.store import all_entries  # most calls need no catalog
    from designbuild.read.stored.claims import BRIEFLY

    records = [
        e.verified(BRIEFLY) for e in all_entries(catalog) if e["n"] == n and e.poses(problem)
    ]
    return [(record.design.table, f"a catalog's design ({record.method})") for record in records]
