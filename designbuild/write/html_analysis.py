"""An analysis as HTML, with plots of its comparisons, its subjects and its residuals."""

import math
from collections.abc import Callable

import numpy as np

from designbuild.inference import scaled_rules
from designbuild.inference.analysis import Results
from designbuild.inference.kinds import (
    ABEL,
    EQUIVALENCE,
    NON_INFERIORITY,
)
from designbuild.report.analysis import AnalysisReport, Table
from designbuild.report.next_study import next_study
from designbuild.write import markup
from designbuild.write.markup import Markup, tag
from designbuild.write.plots import Plot

# A plot of a larger trial shows an evenly spread sample.
_MOST_COMPARISONS, _MOST_SUBJECTS, _MOST_RESIDUALS = 45, 200, 2_000
_LONGEST_LABEL = 26
_RATIOS = (0.01, 0.1, 0.25, 0.5, 0.67, 0.8, 0.9, 1, 1.11, 1.25, 1.5, 2, 4, 10, 100)


def analysis_view(report: AnalysisReport, worded: Callable[[str], str] = str) -> Markup:
    results, (first, *others), pilot = report.results, report.tables(), next_study(report.results)
    scale = f"log {report.response}" if results.test.is_logged else report.response
    return tag(
        "article",
        tag("h2", report.title, tabindex=-1),
        *markup.notes_shown([("Warning", list(map(worded, report.warnings())))]),
        markup.section(first.title, _table(first), *_comparisons(results)),
        markup.section(
            "How it was analysed", markup.facts([*report.facts(), ("Read as", report.reading)])
        ),
        *(markup.section(table.title, _table(table)) for table in others),
        markup.section("Each subject's responses", *_subjects(results, scale)),
        markup.section("Residuals", *_residuals(results, scale)),
        markup.section("The next study", tag("p", pilot.advice), tag("pre", pilot.command)),
        class_="report",
    )


def _table(table: Table) -> Markup:
    return markup.table(
        table.header, ((name, (tag("td", x) for x in rest)) for name, *rest in table.rows)
    )


def _limits(results: Results) -> list[float]:
    """Where the test needs an interval to lie. The FDA's rules have no such limits."""
    test, study = results.test, results.statistics
    if study is not None and test.test == ABEL:
        limit = float(scaled_rules.ema_limit(study.reference_variance))
        return [-limit, limit]
    return (
        list(filter(math.isfinite, test.region))
        if test.test in (EQUIVALENCE, NON_INFERIORITY)
        else []
    )


def _comparisons(results: Results) -> list[Markup]:
    shown, limits = results.comparisons[:_MOST_COMPARISONS], _limits(results)
    ends = [0, *limits, *(end for x in shown for end in (x.lower, x.upper))]
    plot = Plot((min(ends), max(ends)), (0.5 - len(shown), 0.5), left=190, height=34 * len(shown))
    if results.test.is_logged:
        plot.mark_across("Ratio", _ratios_between(min(ends), max(ends)))
    else:
        plot.mark_across("Difference")
    plot.mark_up((-row, _short(x.name)) for row, x in enumerate(shown))
    for value in limits or [0]:
        plot.vertical(value, "target")
    for row, comparison in enumerate(shown):
        plot.path([(comparison.lower, -row), (comparison.upper, -row)], name=comparison.name)
        plot.dot(comparison.estimate, -row, comparison.name)
    note = f"Each line is an interval. The dashes are at {'the limits' if limits else 'no effect'}."
    return [plot.drawn("The comparisons with their intervals"), tag("p", note)]


def _ratios_between(least: float, most: float) -> list[tuple[float, str]]:
    """Choose round ratios that lie far enough apart to be read."""
    ticks = [(0.0, "1")]
    for ratio in sorted(_RATIOS, key=lambda x: (x not in (0.8, 1.25), abs(math.log(x)))):
        has_room = all(abs(math.log(ratio) - at) > (most - least) / 10 for at, _ in ticks)
        if has_room and least - 1e-9 <= math.log(ratio) <= most + 1e-9:
            ticks.append((math.log(ratio), f"{ratio:g}"))
    return ticks


def _subjects(results: Results, scale: str) -> list[Markup]:
    data, labels, used = results.data, results.problem.treatments, results.used
    rows = _spread_sample(np.flatnonzero(used.any(axis=1)), _MOST_SUBJECTS)
    values = data.responses[rows][used[rows]]
    plot = Plot((-0.2, len(labels) - 0.8), (values.min(), values.max()))
    plot.mark_up()
    plot.mark_across("Treatment", ((k, _short(x, 70 // len(labels))) for k, x in enumerate(labels)))
    for row in rows:
        points = sorted(
            zip(
                data.given[row, used[row]].tolist(),
                data.responses[row, used[row]].tolist(),
                strict=True,
            )
        )
        plot.path(points, "subject", f"Subject {data.subjects[row]}")
        for treatment, value in points:
            plot.dot(treatment, value, f"Subject {data.subjects[row]}", 2.5)
    sample = (
        f" These are {len(rows)} of the subjects." if len(rows) < used.any(axis=1).sum() else ""
    )
    note = f"Each line joins one subject's values of {scale}.{sample}"
    return [tag("p", note), plot.drawn("Each subject's responses by treatment")]


def _residuals(results: Results, scale: str) -> list[Markup]:
    residuals, (rows, periods) = results.cells.residuals(results.fit), np.nonzero(results.used)
    fitted = results.data.responses[results.used] - residuals
    shown = _spread_sample(np.arange(len(residuals)), _MOST_RESIDUALS)
    # The outliers are what a reader looks for, so the largest are always shown.
    shown = np.union1d(shown, np.argsort(-np.abs(residuals))[:20])
    plot = Plot((fitted.min(), fitted.max()), (residuals.min(), residuals.max()))
    plot.mark_up()
    plot.mark_across(f"Fitted value of {scale}")
    plot.horizontal(0, "target")
    for k in map(int, shown):
        plot.dot(
            fitted[k],
            residuals[k],
            f"Subject {results.data.subjects[rows[k]]}, period {periods[k] + 1}",
            3,
        )
    note = (
        "Look for outliers, and for a spread that grows with the fitted value, which would "
        "call for "
        "logarithms. Point at a dot to see whose it is."
    )
    return [tag("p", note), plot.drawn("Residuals against fitted values")]


def _spread_sample(places: np.ndarray, most: int) -> np.ndarray:
    return places[np.linspace(0, len(places) - 1, min(len(places), most)).round().astype(int)]


def _short(text: str, most: int = _LONGEST_LABEL) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
