"""`analyse`: the results of a finished trial."""

import io
import json
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, BinaryIO, Unpack, cast

from designbuild.api.analysis_caveats import (
    as_far_as_it_is_honoured,
    departures_from,
    on_subjects_without_data,
    on_what_carries_over,
)
from designbuild.api.loading import (
    DesignSource,
    Loaded,
    SourceOptions,
    is_file,
    load_design,
)
from designbuild.api.options import problem_from, refuse_unknown
from designbuild.api.result import Reported
from designbuild.errors import DesignbuildError, InputError, NoDesignError, as_keyword, marked
from designbuild.inference.analysis import Results
from designbuild.inference.decision import checked_values, decision_from, implied_model
from designbuild.inference.kinds import (
    kind_named,
)
from designbuild.inference.options import (
    DATA_OPTIONS,
    DECISION_OPTIONS,
    DataOptions,
    DecisionOptions,
)
from designbuild.inference.planned_test import PlannedTest
from designbuild.inference.t_tests import Comparison
from designbuild.problem import Problem
from designbuild.problem.comparisons import factors_from, in_their_order
from designbuild.problem.keywords import explained
from designbuild.problem.options import (
    OPTIONS,
    ProblemOptions,
)
from designbuild.problem.values import stated_treatments
from designbuild.read.design_reader import opened
from designbuild.read.grid import Grid
from designbuild.read.listed_data import TrialList
from designbuild.read.options import READ_OPTIONS, ReadOptions
from designbuild.read.responses import Measured, Responses, read_responses
from designbuild.read.tables.spec import TableSpec
from designbuild.report.analysis import AnalysisReport
from designbuild.report.analysis_document import analysis_document
from designbuild.report.document import Document, as_notes, texts_of
from designbuild.report.list_words import list_name
from designbuild.report.plan_words import departures_in_words
from designbuild.write.atomic import FilePath, Inputs, Output, inputs_among, write_all

if TYPE_CHECKING:
    import pandas

type DataSource = FilePath | BinaryIO | Sequence[Mapping[str, object]] | pandas.DataFrame
_NO_TEST_IN_A_TABLE = (
    "This list cannot record a planned test, so a difference is tested for. If the protocol names "
    "another test, say `test`, or give the list's .xlsx or .json."
)


class AnalyseOptions(SourceOptions, DataOptions, DecisionOptions, total=False):
    """The options that state the problem and the test, and that say how to read the data."""


class Analysis(Reported):
    """The results of a trial. Under `log`, estimates and limits are logarithms.

    Attributes
    ----------
    comparisons, carryover
        Each a Comparison: those that the design is for, and those of the carryover effects.
    sd, cv_reference
        The residual SD; and under a scaled test, the reference's CV as a fraction.
    proportional_fit
        Under the proportional model, that fit's `lambda` with its interval, `comparisons` and `sd`.
    missing
        For each subject who lacks responses, the `subject` and the `periods`.
    next_study
        The command that sizes a further study with what was found here.
    warnings
        What was left out, and what else you should know.
    """

    def __init__(self, report: AnalysisReport, inputs: Inputs) -> None:
        self._report = report
        self._inputs = inputs
        found = report.to_dict()
        self.comparisons: tuple[Comparison, ...] = tuple(report.results.comparisons)
        self.carryover: tuple[Comparison, ...] = tuple(report.results.carryover)
        self.sd: float = found["sd"]
        self.cv_reference: float | None = found["cv_reference"]
        self.proportional_fit: dict[str, Any] | None = found["proportional_fit"]
        self.missing: list[dict[str, Any]] = found["missing"]
        self.next_study: str = found["next_study"]
        self.warnings: list[str] = texts_of(report.warnings(), as_keyword)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return self._report.to_dict()

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table with a row for each comparison."""
        import pandas  # slow to load

        return pandas.DataFrame(self.comparisons)

    def save(self, *paths: FilePath, force: bool = False) -> None:
        """Write the report. Either all of the files are written, or none.

        Parameters
        ----------
        *paths
            The files to write, each ending in .html (with plots), .xlsx, .csv or .json.
        force
            Whether to replace files that exist already.

        Examples
        --------
        >>> import designbuild, pathlib
        >>> rows = "subject,period,treatment,y 1,1,A,5 1,2,B,7 2,1,B,9 2,2,A,6 3,1,A,4 3,2,B,8"
        >>> _ = pathlib.Path("data.csv").write_text(rows.replace(" ", "\\n"))
        >>> designbuild.analyse("data.csv", response="y", model="none").save("result.csv")
        >>> pathlib.Path("result.csv").read_text().splitlines()[1][:6]
        'B - A,'
        """
        write_all(list(map(self._output, paths)), force, self._inputs)

    def _output(self, path: FilePath) -> Output:
        from designbuild.write.analysis_writer import analysis_output  # slow to load

        return analysis_output(self._report, self._wording, path)

    def _document(self) -> Document:
        return analysis_document(self._report)

    def __repr__(self) -> str:
        return f"<{self._report.title}>"


@explained(DataOptions, DecisionOptions, ProblemOptions, ReadOptions)
def analyse(
    source: DataSource,
    *,
    list: DesignSource | None = None,
    problem: Problem | None = None,
    **options: Unpack[AnalyseOptions],
) -> Analysis:
    """Analyse a finished trial by least squares with fixed subjects, under the model that you name.

    There is no default model: it comes from `model`, `problem` or `list`. Under the proportional
    model the tests come from the classical one, and the proportional fit is shown beside them.

    Parameters
    ----------
    source
        A path, a binary stream, a DataFrame or a list of dicts, with a row for each subject and
        period.
    list
        One of our own lists, as a file or a result. It supplies the problem and the treatments, so
        that blinded data need only the subject, the period and the response. If it records a
        planned test, that is run, and a warning names any departure from it.
    problem
        A Problem to start from, in place of what the list stores. The keywords below override it.
    **options

    Returns
    -------
    Analysis

    Raises
    ------
    InputError
        If an option or the data are malformed, or the data contradict the list.
    NoDesignError
        If the data cannot estimate or test what is asked.

    Examples
    --------
    >>> import designbuild
    >>> made_up = {"1": ("AB", 5, 7), "2": ("BA", 9, 6), "3": ("AB", 4, 8), "4": ("BA", 7, 6)}
    >>> rows = [
    ...     {"subject": subject, "period": k + 1, "treatment": sequence[k], "y": values[k]}
    ...     for subject, (sequence, *values) in made_up.items()
    ...     for k in range(2)
    ... ]
    >>> [comparison] = designbuild.analyse(rows, response="y", model="none").comparisons
    >>> comparison.name, round(comparison.estimate, 3), comparison.df
    ('B - A', 2.5, 2)
    """
    refuse_unknown(options, OPTIONS, READ_OPTIONS, DATA_OPTIONS, DECISION_OPTIONS)
    stated = {name: x for name, x in options.items() if name in OPTIONS and x is not None}
    stated |= implied_model(options) if problem is None else {}
    loaded = None if list is None else _verified_list(list, stated, problem)
    planned = PlannedTest.from_dict(loaded.planned_test) if loaded and loaded.planned_test else None
    settings = planned.for_analysis(options) if planned else options
    measured = _measured(settings)
    is_told_nothing_else = problem is None and (loaded is None or loaded.recorded_problem is None)
    if "model" not in stated and is_told_nothing_else:
        raise InputError(
            "`model` must be given, since it must be the one that the protocol names. Give the "
            "list's .xlsx or .json as `list`, which supplies any planned test too. Or else say "
            "`model=none` if a washout rules out carryover."
        )
    read = _read(source, options, measured, loaded, problem)
    asked = loaded.asked if loaded else _problem_of(read, stated, problem)
    read = read.in_the_order_of(asked.treatments)
    posed, on_options = as_far_as_it_is_honoured(asked, stated, has_a_list=loaded is not None)
    if planned is not None:
        posed = planned.aim(posed, options)
    elif loaded and loaded.recorded_problem is None and options.get("test") is None:
        on_options.append(_NO_TEST_IN_A_TABLE)
    if posed.placebos and is_told_nothing_else and not stated.keys() & {"placebos", "treatments"}:
        on_options.append(
            f"{posed.placebos[0]} is taken for the placebo, only because its label sorts first. If "
            f"another treatment is the placebo, name it with {marked('placebos')}."
        )
    notes = [*on_options, *on_what_carries_over(posed, read, loaded), *read.findings]
    notes += on_subjects_without_data(loaded, read) if loaded else ()
    try:
        results = Results(posed, read.data, decision_from(settings, posed, measured.is_logged))
    except NoDesignError as error:
        # Lines that were left out may be the reason.
        error.message = " ".join([error.message, *(x.text for x in as_notes(read.findings))])
        raise
    departures = departures_from(planned, asked, options, results, measured) if planned else None
    report = AnalysisReport(
        results,
        measured.response,
        measured.baseline,
        read.how,
        [*departures_in_words(departures or {}), *notes],
        _list_in_words(list, loaded) if loaded else None,
        departures,
    )
    return Analysis(report, inputs_among(source, list))


def _measured(options: Mapping[str, Any]) -> Measured:
    given = checked_values(options, DATA_OPTIONS)
    if "response" not in given:
        raise InputError("`response` must name the column to analyse.")
    if kind_named(options.get("test")).rule:
        if "log" not in given:
            raise InputError(f"`test={options['test']}` needs `log`.")
        if "baseline" in given:
            raise InputError(f"`baseline` is not supported with `test={options['test']}`.")
    return Measured(
        given["response"], given.get("baseline"), given.get("decimal_mark"), "log" in given
    )


def _verified_list(source: DesignSource, stated: dict[str, Any], problem: Problem | None) -> Loaded:
    try:
        loaded = load_design(source, stated, problem, is_continued=True)
        loaded.require_no_contradiction("The list")
    except DesignbuildError as error:
        error.field = error.field or "list"
        raise
    if not loaded.roster.is_named:
        raise InputError("`list` must name its subjects. Give a randomised list, and not a design.")
    return loaded


def _read(
    source: Any,
    options: Mapping[str, Any],
    measured: Measured,
    loaded: Loaded | None,
    problem: Problem | None,
) -> Responses:
    if not is_file(source):
        source = io.BytesIO(json.dumps(source, default=str).encode())
    reading = {name: value for name, value in options.items() if name in READ_OPTIONS}
    as_long_data = cast(ReadOptions, reading | {"layout": reading.get("layout") or "long"})
    grid = opened(source, as_long_data, measured.titles)
    if not isinstance(grid, Grid):
        raise InputError("The data are a list, which holds no responses. Give that as `list`.")
    labels, _ = stated_treatments(options.get("treatments") or (problem and problem.treatments))
    spec = TableSpec.from_options(reading | {"treatments": None if loaded else labels})
    trial = TrialList(loaded.roster, loaded.record.design, loaded.asked) if loaded else None
    return read_responses(grid, spec, measured, trial)


def _list_in_words(source: object, loaded: Loaded) -> str:
    """Name the list by its file, and by the name that all the files of one draw share."""
    file = os.path.basename(source) if isinstance(source, str | os.PathLike) else None
    recorded = loaded.roster.recorded
    if recorded is None:
        return f"{file or 'a table'}, which records no name"
    return f"{list_name(recorded)}, in {file}" if file else list_name(recorded)


def _problem_of(read: Responses, stated: dict[str, Any], base: Problem | None) -> Problem:
    """The problem has the data's treatments and periods, and any that are stated must agree."""
    labels, periods = read.treatments, read.data.given.shape[1]
    _, count = stated_treatments(stated.get("treatments"))
    for name, given, found in (
        ("treatments", count, len(labels)),
        ("periods", stated.get("periods"), periods),
    ):
        if given not in (None, found):
            raise InputError(
                f"`{name}` is {given}, but the data have {found}. They were read as {read.how}."
            )
    factors = factors_from(stated.get("factors") or ())
    if (
        factors
        and not isinstance(stated.get("treatments"), str | list | tuple)
        and not in_their_order(factors, labels)
    ):
        raise InputError(
            f"`factors` do not give the data's treatments, which are {', '.join(labels)}. With "
            "`treatments`, list the data's label for each combination in turn."
        )
    return problem_from(stated | {"treatments": labels, "periods": periods}, base)
