"""`sizes`: efficiency, precision and power for each n, to choose one."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from designbuild import validate
from designbuild.api.options import problem_from, refuse_unknown
from designbuild.api.result import Reported
from designbuild.design import Design
from designbuild.errors import InputError, NoDesignError, as_keyword
from designbuild.inference import power as powers
from designbuild.inference.decision import implied_model
from designbuild.inference.hypothesis import WHAT_POWER_NEEDS, Hypothesis, hypothesis_from
from designbuild.inference.options import (
    POWER_OPTIONS,
    POWER_TABLES,
    PowerOptions,
)
from designbuild.inference.replicates import counted_courses, require_support
from designbuild.inference.size_search import (
    Question,
    Size,
    each_size,
    least_size,
    least_without_carryover,
)
from designbuild.inference.variability import Variability, variability_from
from designbuild.parallel import worker_count
from designbuild.problem import Problem
from designbuild.problem.keywords import explained
from designbuild.problem.options import OPTIONS, ProblemOptions
from designbuild.problem.restrictions import restrictions_of
from designbuild.problem.run_options import SYMMETRY_MODES
from designbuild.report.document import Document, texts_of
from designbuild.report.sizes import SizeTable
from designbuild.report.sizes_document import sizes_document
from designbuild.verify.existence import ONE_SUBJECT, require_estimable_size
from designbuild.verify.partly_estimable import estimable_pairs, what_can_be_estimated
from designbuild.verify.rating import information_in
from designbuild.write.atomic import FilePath, Inputs, Output, inputs_among, write_all
from designbuild.write.sizes_writer import sizes_output

if TYPE_CHECKING:
    import pandas

_MOST_SIZES = 1_000
_PLAIN_TEST = {"delta", "alpha", "sd", "sd_of_differences", "total_sd", "correlation"}
_ALL_PAIRS = (
    "With a control and no `test`, this is sized for the least precise of all pairs of treatments. "
    "To size it for the comparisons with the control alone, which takes fewer subjects, say "
    "`test=difference`."
)


class SizesOptions(ProblemOptions, PowerOptions, total=False):
    """The options that state the problem, and those that state the test."""


class Sizes(Reported):
    """A row for each n.

    Attributes
    ----------
    rows
        Each a Size.
    least_n, n_dosed
        The least n among the rows that reaches the power, if any does; and how many to dose.
    fewest_possible
        No design with fewer subjects reaches it, among the rows or not.
    warnings
        What may be amiss in the request.
    """

    def __init__(self, table: SizeTable, inputs: Inputs) -> None:
        self._table, self._inputs, least = table, inputs, table.least
        self.rows: tuple[Size, ...] = tuple(size.row for size in table.sizes)
        self.least_n: int | None = least.row.n if least else None
        self.n_dosed: int | None = least.row.n_dosed if least else None
        self.fewest_possible: int | None = table.fewest
        self.warnings: list[str] = texts_of(table.warnings, as_keyword)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return self._table.to_dict()

    def save(self, *paths: FilePath, force: bool = False) -> None:
        """Write the table of sizes, or a plan for the protocol.

        Parameters
        ----------
        *paths
            The files to write. The report may be .html or .xlsx, and its table .csv. The .json is
            the plan that `make` takes.
        force
            Whether to replace files that exist already.

        Examples
        --------
        >>> import designbuild, pathlib
        >>> designbuild.sizes(treatments=2, model="none", delta=1, sd=1).save("plan.html")
        >>> "For the protocol" in pathlib.Path("plan.html").read_text("utf-8")
        True
        """
        write_all(list(map(self._output, paths)), force, self._inputs)

    def _output(self, path: FilePath) -> Output:
        return sizes_output(self.to_dict(), self._document(), self._wording, path)

    def _document(self) -> Document:
        return sizes_document(self._table)

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table with a row for each size."""
        import pandas  # slow to load

        return pandas.DataFrame(self.to_dict()["sizes"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sizes) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.rows)

    def __repr__(self) -> str:
        least = f"least_n={self.least_n}, fewest_possible={self.fewest_possible}"
        return f"Sizes(rows={self.rows}, {least})"


@explained(*POWER_TABLES, ProblemOptions)
def sizes(
    n: int | str | Iterable[int] | None = None,
    *,
    power: float | None = None,
    symmetry: str = "prefer",
    effort: float = 1.0,
    workers: int | None = 1,
    progress: Callable[[int, int], None] | None = None,
    problem: Problem | None = None,
    **options: Unpack[SizesOptions],
) -> Sizes:
    """Build and rate a design for each n, as `make` would with the same options.

    Parameters
    ----------
    n
        Numbers of subjects, or text such as "12:60", "12:60:6" or "12,18,24". Ends are included.
        By default it finds the least that reaches the power.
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

    Raises
    ------
    InputError, NoDesignError

    Examples
    --------
    >>> import designbuild
    >>> designbuild.sizes(sequences="TR,RT", model="none", test="equivalence", cv=0.2).least_n
    20
    """
    refuse_unknown(options, OPTIONS, POWER_OPTIONS)
    wanted, given = None if n is None else _numbers(n), dict[str, Any](options)
    given |= implied_model(given) if problem is None else {}
    posed = problem_from({name: given[name] for name in given.keys() & OPTIONS.keys()}, problem)
    test = hypothesis_from(given, posed)
    posed, notes = _narrowed_to_what_is_estimable(_with_the_usual_replicates(posed, test), test)
    # Asked with none of the other options of a test, a control's design is rated on every pair.
    plain = all(
        given.get(name) is None or given[name] is False
        for name in POWER_OPTIONS.keys() - _PLAIN_TEST
    )
    asked = Question(
        posed,
        posed.without("control") if plain else posed,
        validate.choice("`symmetry`", symmetry, SYMMETRY_MODES),
        validate.effort(effort),
        test,
        variability_from(given, posed) or _unit_variability(posed),
        _target(power, test),
        None if wanted is None else tuple(wanted),
    )
    workers = worker_count(workers)
    require_estimable_size(posed)
    if test and test.is_scaled and test.pair and posed.sequences:
        one_on_each = Design(posed.treatments, posed.sequences)
        require_support(
            test.test, counted_courses(one_on_each, posed.numbers_of(test.pair)), test.pair
        )
    fewest = powers.fewest_for_power(posed, test, asked.target, asked.aim) if test else None
    if wanted is not None:
        found = each_size(asked, wanted, workers, progress)
    elif test is None or fewest is None:
        raise InputError(
            "`n` is needed, unless `delta` and `sd`, or `cv`, state a test to choose it by."
        )
    else:
        found = least_size(asked, test, fewest)
    table = SizeTable(asked, tuple(sorted(found, key=lambda size: size.row.n)), fewest)
    if wanted == [1] and found[0].precision is None:
        notes.append(ONE_SUBJECT)
    elif all(size.refusal for size in found):
        notes.append(table.sizes[-1].refusal or "")
    if test is not None and asked.aim != posed and posed.t > 2:
        notes.append(_ALL_PAIRS)
    table = replace(table, notes=tuple(notes))
    if test is not None and problem is None and given.get("model") is None:
        fewer = least_without_carryover(asked, test, found, fewest or 0)
        table = replace(table, least_without_carryover=fewer)
    return Sizes(table, inputs_among(given.get("covariance"), given.get("sequences")))


def _unit_variability(problem: Problem) -> Variability:
    """Where the user gives none, standard errors are for an SD of 1."""
    return variability_from({"total_sd" if problem.clusters else "sd": 1}, problem) or Variability()


def _with_the_usual_replicates(problem: Problem, test: Hypothesis | None) -> Problem:
    """Size a scaled test of two formulations on alternating sequences, unless any rule is stated.

    They are as good as any for the difference, but other designs that are as good may not give the
    scaled rule its variances.
    """
    if not (test and test.is_scaled and test.pair) or problem.t > 2 or restrictions_of(problem):
        return problem
    rows = [(pair * problem.periods)[: problem.periods] for pair in (test.pair, test.pair[::-1])]
    return replace(problem, sequences=tuple(rows))


def _narrowed_to_what_is_estimable(
    problem: Problem, test: Hypothesis | None
) -> tuple[Problem, list[str]]:
    """Ask only for the pairs that the given sequences compare, if the tested pair is one.

    Returns the problem to size, and a warning if it is not the one that was asked.
    """
    if not (test and test.pair and problem.sequences) or problem.comparisons is not None:
        return problem, []
    information = information_in(problem, problem.sequences)
    pairs, unit = estimable_pairs(problem, information), np.eye(problem.t)
    if information.estimates(None) or not pairs:
        return problem, []
    if tuple(sorted(problem.numbers_of(test.pair))) not in pairs:
        raise NoDesignError(
            f"With these `sequences` it is impossible to compare {' with '.join(test.pair)} under "
            f"the {problem.model} model.{what_can_be_estimated(problem, information)}",
            proved=True,
            field="pair",
        )
    contrasts = tuple(tuple((unit[first] - unit[second]).tolist()) for first, second in pairs)
    advice = what_can_be_estimated(problem, information)
    note = (
        f"These sequences cannot compare every pair, so make would refuse them as they are.{advice}"
    )
    return replace(problem, contrasts=contrasts, criterion="A"), [note]


def _numbers(n: Any) -> list[int]:
    values = validate.whole_numbers("`n`", n, 1, validate.MAX_SUBJECTS)
    if len(values) > _MOST_SIZES:
        raise InputError(
            f"`n` names {len(values):,} sizes; the limit is {_MOST_SIZES:,}. Add a step, as in "
            "100:5000:100."
        )
    return values


def _target(power: float | None, test: Hypothesis | None) -> float:
    if power is None:
        return 0.8
    if test is None:
        raise InputError(WHAT_POWER_NEEDS)
    if not 0 < validate.finite_number("`power`", power) < 1:
        raise InputError(f"`power` must lie between 0 and 1, such as 0.8, not {power:g}.")
    return float(power)
