"""The plots of an analysis: its comparisons, its subjects and its residuals."""

import math
from functools import partial

import numpy as np

from designbuild.arrays import Ints
from designbuild.inference import scaled_rules
from designbuild.inference.analysis import Results
from designbuild.report.document import Figure
from designbuild.report.plot import Plot
from designbuild.report.words import comparison_name

# A plot of a larger trial shows an evenly spread sample.
_MOST_COMPARISONS, _MOST_SUBJECTS, _MOST_RESIDUALS = 45, 200, 2_000
_LONGEST_LABEL = 26
_RATIOS = (0.01, 0.1, 0.25, 0.5, 0.67, 0.8, 0.9, 1, 1.11, 1.25, 1.5, 2, 4, 10, 100)


def comparisons(results: Results) -> Figure:
    dashes = "the limits" if _limits(results) else "no effect"
    return Figure(
        "The comparisons with their intervals",
        f"Each line is an interval. The dashes are at {dashes}.",
        partial(_plot_of_comparisons, results),
    )


def subjects(results: Results, scale: str) -> Figure:
    everyone = np.flatnonzero(results.used.any(axis=1))
    rows = _spread_sample(everyone, _MOST_SUBJECTS)
    sample = f" These are {len(rows)} of the subjects." if len(rows) < len(everyone) else ""
    return Figure(
        "Each subject's responses by treatment",
        f"Each line joins one subject's values of {scale}.{sample}",
        partial(_plot_of_subjects, results, rows),
    )


def residuals(results: Results, scale: str) -> Figure:
    return Figure(
        "Residuals against fitted values",
        "Look for outliers, and for a spread that grows with the fitted value, which would call "
        "for logarithms. Point at a dot to see whose it is.",
        partial(_plot_of_residuals, results, scale),
    )


def _limits(results: Results) -> list[float]:
    """Where the test needs an interval to lie. The FDA's rules have no such limits."""
    test, study = results.test, results.statistics
    if study is not None and test.kind.rule and not test.kind.rule.uses_contrasts:
        limit = float(scaled_rules.ema_limit(study.reference_variance))
        return [-limit, limit]
    return list(filter(math.isfinite, test.region)) if test.kind.region_option else []


def _plot_of_comparisons(results: Results) -> Plot:
    shown, limits = results.comparisons[:_MOST_COMPARISONS], _limits(results)
    ends = [0, *limits, *(end for x in shown for end in (x.lower, x.upper))]
    plot = Plot((min(ends), max(ends)), (0.5 - len(shown), 0.5), left=190, height=34 * len(shown))
    if results.test.is_logged:
        plot.mark_across("Ratio", _ratios_between(min(ends), max(ends)))
    else:
        plot.mark_across("Difference")
    names = [comparison_name(x.name, results.problem, results.test.is_logged) for x in shown]
    plot.mark_up((-row, _short(name)) for row, name in enumerate(names))
    for value in limits or [0]:
        plot.vertical(value, "target")
    for row, comparison in enumerate(shown):
        plot.path([(comparison.lower, -row), (comparison.upper, -row)], name=names[row])
        plot.dot(comparison.estimate, -row, names[row])
    return plot


def _ratios_between(least: float, most: float) -> list[tuple[float, str]]:
    """Choose round ratios that lie far enough apart to be read."""
    ticks = [(0.0, "1")]
    for ratio in sorted(_RATIOS, key=lambda x: (x not in (0.8, 1.25), abs(math.log(x)))):
        has_room = all(abs(math.log(ratio) - at) > (most - least) / 10 for at, _ in ticks)
        if has_room and least - 1e-9 <= math.log(ratio) <= most + 1e-9:
            ticks.append((math.log(ratio), f"{ratio:g}"))
    return ticks


def _plot_of_subjects(results: Results, rows: Ints) -> Plot:
    data, labels, used = results.data, results.problem.treatments, results.used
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
    return plot


def _plot_of_residuals(results: Results, scale: str) -> Plot:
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
    return plot


def _spread_sample(places: np.ndarray, most: int) -> np.ndarray:
    return places[np.linspace(0, len(places) - 1, min(len(places), most)).round().astype(int)]


def _short(text: str, most: int = _LONGEST_LABEL) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
