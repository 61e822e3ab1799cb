"""`sizes`: efficiency, precision and power for each n, to choose one."""

import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, Unpack

from designbuild import validate
from designbuild.api.options import problem_from
from designbuild.construct.strategy import construct
from designbuild.errors import InputError, NoDesignError
from designbuild.parallel import finished, local_executor, worker_count
from designbuild.problem import Problem
from designbuild.problem.keywords import explained
from designbuild.problem.options import SYMMETRY_MODES, ProblemOptions
from designbuild.report import size_words
from designbuild.report.assumptions import assumptions
from designbuild.report.confirm import confirmed
from designbuild.report.record import FORMAT
from designbuild.trial.power import fewest_for_power, power_of
from designbuild.verify.existence import require_estimable_size
from designbuild.write.atomic import FilePath, Inputs, inputs_among, write_all
from designbuild.write.sizes_writer import sizes_output

_MOST_SIZES = 1_000


@dataclass(frozen=True)
class Size:
    """The design that `make` gives for n. With no design, `status` is impossible or undecided.

    `standard_error` and `power` are for the least precise pair of treatments, and under the
    proportional model for the least favourable true effects.
    """

    n: int
    status: str
    efficiency: float | None = None
    pseudo_symmetric: bool | None = None
    standard_error: float | None = None
    df: int | None = None
    power: float | None = None


@dataclass(frozen=True)
class _Question:
    problem: Problem
    symmetry: str
    effort: float
    delta: float | None
    sd: float
    alpha: float
    power: float
    inputs: Inputs


@dataclass(frozen=True)
class Sizes:
    """A row for each n.

    Attributes
    ----------
    least_n
        The least n among the rows that reaches the power, if any does.
    fewest_possible
        No design with fewer subjects reaches it, among the rows or not.
    """

    rows: tuple[Size, ...]
    least_n: int | None
    fewest_possible: int | None
    _question: _Question = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        asked = self._question
        return {
            "format": FORMAT,
            **asked.problem.to_dict(),
            **{key: getattr(asked, key) for key in ("symmetry", "effort", "delta", "sd", "alpha")},
            "target_power": None if asked.delta is None else asked.power,
            "least_n": self.least_n,
            "fewest_possible": self.fewest_possible,
            "sizes": [asdict(row) for row in self.rows],
        }

    def save(self, *paths: FilePath, force: bool = False) -> None:
        """Write .xlsx (with charts), .csv or .json files."""
        outputs = [sizes_output(self.to_dict(), self._facts(), path) for path in paths]
        write_all(outputs, force, self._question.inputs)

    def _facts(self) -> list[tuple[str, str]]:
        return assumptions(self._question.problem) + size_words.advice(self.to_dict())


@explained(ProblemOptions)
def sizes(
    n: int | str | Iterable[int],
    *,
    delta: float | None = None,
    sd: float | None = None,
    alpha: float | None = None,
    power: float | None = None,
    symmetry: str = "prefer",
    effort: float = 1.0,
    workers: int | None = 1,
    progress: Callable[[int, int], None] | None = None,
    problem: Problem | None = None,
    **options: Unpack[ProblemOptions],
) -> Sizes:
    """Build and rate a design for each n, as `make` would with the same options.

    Parameters
    ----------
    n
        Numbers of subjects, or text such as "12:60", "12:60:6" or "12,18,24". Ends are included.
    delta, sd
        The difference to detect, and the within-subject standard deviation.
    alpha, power
        The two-sided level (0.05) and the power wanted (0.8).
    symmetry, effort
        As for `make`.
    workers
        Processes to use; None for all cores. With more than one, a script must guard its work
        with `if __name__ == "__main__"`.
    progress
        Called with how many sizes are done, and of how many.
    problem
        A Problem to start from. The keywords below override it.
    **options

    Returns
    -------
    Sizes

    Examples
    --------
    >>> import designbuild
    >>> designbuild.sizes("12:36:12", treatments=2, model="none", delta=1, sd=1).least_n
    24
    """
    wanted = _numbers(n)
    asked = _Question(
        problem_from(options, problem),
        validate.choice("`symmetry`", symmetry, SYMMETRY_MODES),
        validate.effort(effort),
        *_test(delta, sd, alpha, power),
        inputs_among(options.get("covariance"), options.get("sequences")),
    )
    require_estimable_size(asked.problem)
    workers, found = min(worker_count(workers), len(wanted)), []
    with local_executor(workers) as executor:
        for _, future in finished(executor, partial(_size, asked), wanted, lambda: workers):
            found.append(future.result())
            if progress is not None:
                progress(len(found), len(wanted))
    rows = tuple(sorted(found, key=lambda row: row.n))
    if asked.delta is None:
        return Sizes(rows, None, None, asked)
    least = next((row.n for row in rows if (row.power or 0) >= asked.power), None)
    fewest = fewest_for_power(asked.problem, asked.delta, asked.sd, asked.alpha, asked.power)
    return Sizes(rows, least, fewest, asked)


def _size(asked: _Question, n: int) -> Size:
    try:
        built = construct(asked.problem, n, asked.symmetry, asked.effort)
    except NoDesignError as error:
        return Size(n, "impossible" if error.proved else "undecided")
    record = confirmed(asked.problem, n, asked.symmetry, built, None)
    rating = record.rating
    standard_error = asked.sd * math.sqrt(rating.worst_pairwise_variance)
    return Size(
        n,
        record.status,
        record.score.efficiency,
        rating.pseudo_symmetric,
        standard_error if math.isfinite(standard_error) else None,
        rating.residual_df,
        None
        if asked.delta is None
        else power_of(asked.delta, standard_error, rating.residual_df, asked.alpha),
    )


def _numbers(n: Any) -> list[int]:
    values = validate.whole_numbers("`n`", n, 1, validate.MAX_SUBJECTS)
    if len(values) > _MOST_SIZES:
        raise InputError(
            f"`n` names {len(values):,} sizes; the limit is {_MOST_SIZES:,}. Add a step, as in "
            "100:5000:100."
        )
    return values


def _test(
    delta: float | None, sd: float | None, alpha: float | None, power: float | None
) -> tuple[float | None, float, float, float]:
    if (delta is not None and sd is None) or (delta is None and (alpha, power) != (None, None)):
        raise InputError("Power needs both `delta` and `sd`.")
    if delta is not None and validate.finite_number("`delta`", delta) == 0:
        raise InputError("`delta` must not be 0.")
    shares = []
    for name, value, default in (("`alpha`", alpha, 0.05), ("`power`", power, 0.8)):
        shares.append(default if value is None else validate.finite_number(name, value))
        if not 0 < shares[-1] < 1:
            raise InputError(f"{name} must lie between 0 and 1, such as {default}, not {value:g}.")
    spread = 1.0 if sd is None else validate.positive_number("`sd`", sd)
    return None if delta is None else float(delta), spread, shares[0], shares[1]
