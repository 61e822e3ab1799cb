"""The search for the least number of subjects that reaches a power."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial

from designbuild import validate
from designbuild.construct.strategy import construct
from designbuild.core.compiling import without_carryover
from designbuild.errors import InputError, NoDesignError
from designbuild.inference import power as powers
from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.precision import Precision, precision_of
from designbuild.inference.scaled_power import Power
from designbuild.inference.variability import Variability
from designbuild.parallel import finished, local_executor
from designbuild.problem import Problem
from designbuild.problem.restrictions import restrictions_of
from designbuild.record.confirm import confirmed

# The designs that are built in the search for the least n: on the way up, and back down.
_MOST_TRIED = 40


@dataclass(frozen=True)
class Size:
    """The design that `make` gives for n. With no design, `status` is impossible or undecided.

    `standard_error` and `power` are for the comparison that is tested. Under the proportional
    model they are those of the classical analysis. `n_dosed` allows for the dropout rate, if any.
    """

    n: int
    status: str
    efficiency: float | None = None
    pseudo_symmetric: bool | None = None
    standard_error: float | None = None
    df: int | None = None
    power: float | None = None
    n_dosed: int | None = None


@dataclass(frozen=True)
class Question:
    """`aim` is the problem whose comparisons count. A `variability` needs no test."""

    problem: Problem
    aim: Problem
    symmetry: str
    effort: float
    test: Hypothesis | None
    variability: Variability
    target: float
    # The sizes to compare, or None if the least that reaches the target is to be searched for.
    n: tuple[int, ...] | None


@dataclass(frozen=True, eq=False)
class Sized:
    """A row, with what its design gives the test, and the subjects on each of its sequences."""

    row: Size
    precision: Precision | None = None
    sequences: dict[str, int] = field(default_factory=dict)
    starts_alike: bool = False
    power: Power | None = None
    # Why there is no design of this size, if there is none.
    refusal: str | None = None

    def reaches(self, target: float) -> bool:
        return (self.row.power or 0) >= target


def least_without_carryover(
    asked: Question, test: Hypothesis, sizes: list[Sized], fewest: int
) -> int | None:
    """The least n if nothing carries over, provided that the model is what calls for more."""
    needed = fewest
    plain = replace(
        asked, problem=without_carryover(asked.problem), aim=without_carryover(asked.aim)
    )
    # A listed n that is far above the least says nothing about what the model costs.
    step = len(asked.problem.sequences or ()) or 1
    least = min((size.row.n for size in sizes if size.reaches(asked.target)), default=None)
    if least and any(size.row.n == least - step for size in sizes):
        needed = least
    with suppress(InputError, NoDesignError):
        fewest = powers.fewest_for_power(plain.problem, test, plain.target, plain.aim)
        tried = least_size(plain, test, fewest) if fewest < needed else []
        enough = [size.row.n for size in tried if size.reaches(plain.target)]
        return min(enough) if enough and min(enough) < needed else None
    return None


def each_size(
    asked: Question, wanted: list[int], workers: int, progress: Callable[[int, int], None] | None
) -> list[Sized]:
    workers, found = min(workers, len(wanted)), []
    with local_executor(workers) as executor:
        for _, future in finished(executor, partial(_size, asked), wanted, lambda: workers):
            found.append(future.result())
            if progress is not None:
                progress(len(found), len(wanted))
    return found


def least_size(asked: Question, test: Hypothesis, fewest: int) -> list[Sized]:
    """Each design says what n it would take in its proportions; then down again, while n is enough.

    Given sequences are used equally often, so their proportions stay, and the first guess is right.
    """
    problem, target = asked.problem, asked.target
    if test.why_untrue:
        effect = "ratio" if test.ratio else "delta"
        raise InputError(f"{test.why_untrue}, so no number of subjects gives that power.", effect)
    if problem.replications:
        raise InputError("`replications` fix the number of subjects. Give that as `n`.")
    step = len(problem.sequences or ()) or (problem.t if asked.symmetry == "require" else 1)
    n, tried = -(-fewest // step) * step, dict[int, Sized]()

    @cache
    def reaches(n: int) -> bool:
        tried[n] = _size(asked, n)
        return tried[n].reaches(target)

    while n <= validate.MAX_SUBJECTS and len(tried) < _MOST_TRIED and not reaches(n):
        if tried[n].precision is not None and test.pair and tried[n].row.standard_error is None:
            raise InputError(
                "`pair` cannot be compared in a design for these contrasts. Add it to them."
            )
        precision = tried[n].precision if tried[n].row.power is not None else None
        n = max(
            n + step, powers.least_in_proportion(test, precision, target, step) if precision else 0
        )
    last = tried[max(tried)] if tried else None
    if n not in tried and last is not None and last.refusal is not None:
        # The restrictions allow no design at all, so the test is not to blame.
        raise NoDesignError(
            last.refusal, proved=all(x.row.status == "impossible" for x in tried.values())
        )
    if n not in tried:
        sought = f"up to {validate.MAX_SUBJECTS:,}" if n > validate.MAX_SUBJECTS else f"below {n:,}"
        raise NoDesignError(
            f"No design with {sought} subjects was found to reach {target:.0%} power. Check the "
            "test's options, or name sizes with `n`.",
            proved=fewest > validate.MAX_SUBJECTS,
        )
    while n > step and len(tried) < 2 * _MOST_TRIED and reaches(n - step):
        n -= step
    # With no bound to start from, the first sizes tried for a scaled test were far too small.
    return [size for size in tried.values() if not test.is_scaled or size.row.n >= n - step]


def _size(asked: Question, n: int) -> Sized:
    problem, test = asked.problem, asked.test
    try:
        built = construct(problem, n, asked.symmetry, asked.effort)
    except NoDesignError as error:
        return Sized(Size(n, "impossible" if error.proved else "undecided"), refusal=error.message)
    record = confirmed(problem, n, asked.symmetry, built, None)
    if test and test.is_scaled and n < len(problem.sequences or ()):
        # Some of the sequences that the rule relies on have nobody.
        return Sized(
            Size(n, record.status, record.score.efficiency, record.rating.pseudo_symmetric)
        )
    precision = precision_of(asked.aim, record.design, test)
    standard_error = asked.variability.sigma * math.sqrt(precision.variance)
    power, rate = powers.power_of(test, precision) if test else None, test and test.dropout_rate
    row = Size(
        n,
        record.status,
        record.score.efficiency,
        record.rating.pseudo_symmetric,
        standard_error if math.isfinite(standard_error) else None,
        precision.df,
        power.value if power else None,
        powers.number_to_dose(problem, record.design, rate) if isinstance(rate, float) else None,
    )
    is_free_to_differ = not restrictions_of(problem).keys() - {"no_repeats"}
    starts_alike = is_free_to_differ and len({sequence[0] for sequence in record.sequences}) == 1
    counts = {record.names[sequence]: count for sequence, count in record.sequences.items()}
    return Sized(row, precision, counts, starts_alike, power)
