"""A table of sizes as HTML: a plan to choose n by, with a paragraph for the protocol."""

import math
from collections.abc import Callable
from typing import BinaryIO

from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.power import power_of
from designbuild.inference.precision import Precision
from designbuild.inference.worse_cases import WorseCase, worse_cases
from designbuild.report import words
from designbuild.report.protocol import protocol_paragraph
from designbuild.report.sizes import SizeTable
from designbuild.validate import MAX_SUBJECTS
from designbuild.write import markup
from designbuild.write.markup import Markup, tag
from designbuild.write.plots import Plot

# The points on the power curve.
_POINTS = 30


def write_plan(table: SizeTable, stream: BinaryIO) -> None:
    markup.write_page("Number of subjects", plan_view(table), stream)


def plan_view(table: SizeTable, worded: Callable[[str], str] = str) -> Markup:
    test, least, shown = table.asked.test, table.least, table.shown
    header, *rows = table.cells()
    heading = (
        f"{least.row.n:,} subjects give {words.short_of_all(least.row.power or 0)} power"
        if least
        else "Number of subjects"
    )
    parts = []
    if paragraph := protocol_paragraph(table):
        parts.append(markup.section("For the protocol", tag("blockquote", paragraph)))
    if test and shown and shown.precision and shown.row.power is not None:
        step = len(table.asked.problem.sequences or ()) or 1
        parts.append(_curve(table, test, shown.precision))
        parts += (
            [_if_worse(test, shown.precision, table.asked.target, step)]
            if not test.why_untrue
            else []
        )
    cells = ((n, (tag("td", cell) for cell in rest)) for n, *rest in rows)
    return tag(
        "article",
        tag("h2", heading, tabindex=-1),
        *markup.notes_shown([("Warning", list(map(worded, table.warnings)))]),
        *parts,
        markup.section("The designs that were built", markup.table(header, cells)),
        markup.section("Assumptions", markup.facts((k, worded(text)) for k, text in table.facts())),
        class_="report",
    )


def _curve(table: SizeTable, test: Hypothesis, precision: Precision) -> Markup:
    built = [(x.row.n, x.row.power) for x in table.sizes if x.row.power is not None]
    most = max(2 * precision.n, built[-1][0])
    plot = Plot((0, most), (0, 1))
    plot.mark_up((k / 5, f"{k / 5:.0%}") for k in range(6))
    plot.mark_across("Subjects")
    plot.horizontal(table.asked.target, "target")
    sizes = sorted({precision.n, *(math.ceil(most * k / _POINTS) for k in range(1, _POINTS + 1))})
    curve = ((n, power_of(test, precision.at(n))) for n in sizes)
    plot.path([(n, power.value) for n, power in curve if power is not None])
    for n, power in built:
        plot.dot(n, power, f"{n:,}: {words.short_of_all(power)}")
    note = (
        f"Each dot is a design that was built, and the line has the proportions of that for "
        f"{precision.n:,} subjects. The dashes are at the power wanted."
    )
    return markup.section("Power curve", tag("p", note), plot.drawn("Power by number of subjects"))


def _if_worse(test: Hypothesis, precision: Precision, target: float, step: int) -> Markup:
    cases = worse_cases(test, precision, target, step)
    names, titles = [_spread(row[0].test) for row in cases], [_effect(x.test) for x in cases[0]]

    def cell(case: WorseCase) -> Markup:
        needed = case.needed
        size = f"{needed:,}" if needed <= MAX_SUBJECTS else f"over {MAX_SUBJECTS:,}"
        shown = f"{case.power:.0%}" if test.is_scaled else words.short_of_all(case.power)
        return tag("td", f"{shown} ({size})", class_="plain")

    note = (
        f"The power with {precision.n:,} subjects; and in brackets about how many, in the same "
        f"proportions, would give {100 * target:g}%. The top left cell is the plan."
    )
    rows = ((name, map(cell, row)) for name, row in zip(names, cases, strict=True))
    return markup.section("If things are worse", tag("p", note), markup.table(["", *titles], rows))


def _spread(test: Hypothesis) -> str:
    cv = test.variability.cv
    return f"CV {100 * cv:.4g}%" if cv else f"Within-subject SD {test.sigma:.4g}"


def _effect(test: Hypothesis) -> str:
    if test.means is not None:
        return f"Means that span {max(test.means) - min(test.means):.4g}"
    return f"Ratio {test.ratio:.4g}" if test.ratio else f"Difference {test.effect:g}"
