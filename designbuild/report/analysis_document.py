"""The document for an analysis."""

import math
from collections.abc import Iterator
from functools import partial

from designbuild.inference import scaled_rules
from designbuild.inference.analysis import Results
from designbuild.inference.decision import Decision
from designbuild.inference.precision import family_of
from designbuild.inference.t_tests import Comparison
from designbuild.inference.variability import cv_of
from designbuild.phrases import counted
from designbuild.report import analysis_figures, power_words
from designbuild.report.analysis import AnalysisReport
from designbuild.report.assumptions import assumptions
from designbuild.report.document import (
    Block,
    Cell,
    Command,
    Document,
    Paragraph,
    Section,
    Table,
    as_cell,
    as_notes,
    facts,
)
from designbuild.report.next_study import next_study
from designbuild.report.words import comparison_name

_SCALE_OF_TERMS = (
    "each comparison is a difference of two means, so the interaction of two factors is half of "
    "their difference of differences"
)
_MOST_COMPARISONS, _MOST_BADGES = 500, 6
# The exponential of a larger number would overflow.
_LARGEST_LOGARITHM = 700


def analysis_document(report: AnalysisReport) -> Document:
    results = report.results
    scale = f"log {report.response}" if results.test.is_logged else report.response
    sections = [
        Section("Comparisons", partial(_main_comparisons, report)),
        Section("How it was analysed", lambda: [facts(_method(report))], sheet="About"),
        Section("F tests", partial(_f_tests, results)),
        Section("Carryover", partial(_table, results, results.carryover, "95% interval")),
        Section(
            "The proportional fit, whose intervals and p values are approximate",
            partial(_proportional_fit, results),
        ),
        Section("Each subject's responses", lambda: [analysis_figures.subjects(results, scale)]),
        Section("Residuals", lambda: [analysis_figures.residuals(results, scale)]),
        Section("The next study", partial(_next_study, results), sheet="About"),
    ]
    return Document(report.title, as_notes(report.warnings()), sections, _badges(report))


def _badges(report: AnalysisReport) -> list[str]:
    """Put the verdicts first, since a narrow screen shows only the left of their table."""
    results, test = report.results, report.results.test
    if test.kind.is_of_all and report.overall is not None:
        return [_verdict(test, report.overall.p_value < test.alpha)]
    verdicts = [
        f"{comparison_name(x.name, results.problem, test.is_logged)}: {_verdict(test, x.passes)}"
        for x in results.comparisons
        if x.passes is not None
    ]
    if len(verdicts) <= _MOST_BADGES:
        return verdicts
    passed = sum(bool(comparison.passes) for comparison in results.comparisons)
    return [f"{_verdict(test, True)} in {passed} of the {len(verdicts)} comparisons"]


def ratio_of(logarithm: float) -> float:
    return math.exp(min(logarithm, _LARGEST_LOGARITHM))


def _main_comparisons(report: AnalysisReport) -> Iterator[Block]:
    results, test = report.results, report.results.test
    yield from _table(results, results.comparisons, _title_of_interval(test))
    if test.kind.is_of_all and report.overall is not None:
        verdict = _verdict(test, report.overall.p_value < test.alpha)
        p_value = _p_value(report.overall.p_value).text
        relation = "" if p_value.startswith("<") else "= "
        yield facts([("Verdict", f"{verdict} among the treatments, with p {relation}{p_value}")])
    yield analysis_figures.comparisons(results)


def _proportional_fit(results: Results) -> Iterator[Block]:
    if not results.is_approximate:
        yield from _table(
            results, results.proportional_comparisons, _title_of_interval(results.test)
        )


def _title_of_interval(test: Decision) -> str:
    level = 1 - test.alpha * (1 if test.kind.is_two_sided else 2)
    return f"{100 * level:.4g}% interval" + ("" if test.adjust == "none" else ", adjusted")


def _verdict(test: Decision, passes: bool) -> str:
    claim = "superiority" if test.is_of_superiority else test.kind.claim
    if test.kind.is_two_sided and not passes:
        return "no difference is shown"
    return f"{claim} is shown" if passes else f"{claim} is not shown"


def _table(results: Results, comparisons: list[Comparison], interval: str) -> Iterator[Block]:
    """Yield a table of these comparisons, if there are any, without its empty columns."""
    test = results.test
    header = ["Comparison", "Ratio" if test.is_logged else "Estimate", interval]
    header += ["SE of its log" if test.is_logged else "Standard error", "df", "p", "Verdict"]
    rows = [
        [
            as_cell(comparison_name(x.name, results.problem, test.is_logged)),
            _effect(test, x.estimate),
            _interval(test, x),
            Cell(x.standard_error, f"{x.standard_error:.4g}"),
            as_cell(x.df),
            _p_value(x.p_value),
            as_cell("" if x.passes is None else _verdict(test, x.passes)),
        ]
        for x in comparisons
    ]
    if filled := [k for k in range(len(header)) if any(row[k].text for row in rows)]:
        cells = [[row[k] for k in filled] for row in rows]
        yield Table([header[k] for k in filled], cells, most_on_screen=_MOST_COMPARISONS)


def _effect(test: Decision, estimate: float) -> Cell:
    if not test.is_logged:
        return Cell(estimate, f"{estimate:.4g}")
    ratio = ratio_of(estimate)
    if test.is_of_bioequivalence:
        return Cell(ratio, f"{ratio:.2%}", is_percent=True)
    return Cell(ratio, f"{ratio:.4f}")


def _interval(test: Decision, comparison: Comparison) -> Cell:
    ends = comparison.lower, comparison.upper
    lower, upper = (_effect(test, end) for end in ends)
    values = (ratio_of(ends[0]), ratio_of(ends[1])) if test.is_logged else ends
    return Cell(values, f"{lower.text} to {upper.text}", lower.is_percent)


def _p_value(value: float | None) -> Cell:
    if value is None:
        return as_cell("")
    return Cell(value, "< 0.0001" if value < 0.0001 else f"{value:.4f}")


def _f_tests(results: Results) -> Iterator[Block]:
    rows = [
        (x.name, Cell(x.statistic, f"{x.statistic:.4g}"), x.numerator_df, x.df, _p_value(x.p_value))
        for x in results.f_tests
    ]
    if rows:
        yield Table(["Of", "F", "df", "Error df", "p"], rows)


def _method(report: AnalysisReport) -> Iterator[tuple[str, str]]:
    results, test, problem = report.results, report.results.test, report.results.problem
    comparison = comparison_name(results.comparisons[0].name, problem, test.is_logged)
    if len(results.comparisons) > 1:
        comparison = "each comparison"
    yield "Test", power_words.test_in_words(test, comparison, len(family_of(problem)), problem)
    yield from _scaling(report)
    method = power_words.analysis(test, problem)
    if results.is_approximate:
        method = "by a least-squares fit of the proportional model, with fixed subjects and periods"
    yield "Analysis", method
    spread = f"the residual SD is {results.sd:.4g}, on {results.fit.df:,} degrees of freedom"
    if test.is_logged:
        spread += f"; that is on the log scale, and gives a CV of {cv_of(results.sd):.2%}"
    yield "Variability", spread
    if problem.terms and not test.pair:
        yield "Terms", _SCALE_OF_TERMS
    if report.baseline and results.cells.baseline_varies:
        yield "Baseline", f"the analysis adjusts for {report.baseline}"
    if (fit := results.proportional) is not None:
        interval = f"an approximate 95% interval of {fit.lower:.3g} to {fit.upper:.3g}"
        share = f"the share of an effect that carries over is estimated at {fit.proportion:.3g}"
        yield "Lambda", f"{share}, with {interval}"
    if report.list_used:
        yield "List", report.list_used
    if report.departures is not None:
        verdict = "departs from the planned one" if report.departures else "is the planned one"
        yield "Protocol", f"this analysis {verdict}"
    if (missing := results.data.is_missing).any():
        yield "Missing", f"{counted(int(missing.sum()), 'response')}: {report.whose(missing)}"
    else:
        yield "Data", "No responses are missing."
    yield from (fact for fact in assumptions(problem) if fact[0] != "Errors")
    yield "Read as", report.reading


def _scaling(report: AnalysisReport) -> Iterator[tuple[str, str]]:
    test, study = report.results.test, report.results.statistics
    if study is None or (rule := test.kind.rule) is None:
        return
    text = f"the reference's CV is {report.cv_reference:.2%}"
    if not rule.uses_contrasts:
        limit = float(scaled_rules.ema_limit(study.reference_variance))
        text += f", so the limits are {math.exp(-limit):.2%} and {math.exp(limit):.2%}"
    elif rule.compares_variances or study.reference_variance > scaled_rules.SWITCH:
        bound = float(scaled_rules.fda_bound(test.test, study, report.results.level))
        text += f", and the upper bound of the scaled criterion is {bound:.4g}"
    if rule.compares_variances:
        share_of_the_most = study.test_variance / scaled_rules.most_test_variance(study)
        upper = scaled_rules.MOST_SD_RATIO * math.sqrt(share_of_the_most)
        text += f"; the interval for the ratio of the SDs ends at {upper:.4g}"
    yield "Scaling", text
    yield "Rule", rule.conditions


def _next_study(results: Results) -> Iterator[Block]:
    pilot = next_study(results)
    yield Paragraph(pilot.advice)
    yield Command(pilot.command)
