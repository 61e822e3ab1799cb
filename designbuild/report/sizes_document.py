"""The document for `sizes`: a plan to choose n by, with a paragraph for the protocol."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.power import power_of
from designbuild.inference.precision import Precision
from designbuild.inference.size_search import Size
from designbuild.inference.worse_cases import WorseCase
from designbuild.phrases import counted
from designbuild.report import power_words, words
from designbuild.report.assumptions import criterion_in_words
from designbuild.report.document import (
    Block,
    Cell,
    Command,
    Document,
    Figure,
    Paragraph,
    Section,
    Table,
    as_cell,
    as_notes,
    facts,
)
from designbuild.report.plot import Plot
from designbuild.report.protocol import protocol_paragraph
from designbuild.report.sizes import SizeTable
from designbuild.validate import MAX_SUBJECTS

_POINTS_OF_THE_CURVE = 30
_MOST_SIZES = 1_000


def sizes_document(table: SizeTable) -> Document:
    problem, least = table.asked.problem, table.least
    title = f"Number of {power_words.units(problem)}"
    if least is not None:
        size = counted(least.row.n, words.unit(problem))
        title = f"{size} give {words.short_of_all(least.row.power or 0)} power"
    criterion = [("Criterion", criterion_in_words(problem))]
    sections = [
        Section("The answer", lambda: [facts(table.answer())] if table.answer() else []),
        Section("The designs that were built", partial(_sizes, table), sheet="Sizes"),
        Section("Power curve", partial(_curve, table)),
        Section("If things are worse", partial(_if_worse, table)),
        Section("For the protocol", partial(_protocol, table)),
        Section("The next step", partial(_next_step, table)),
        Section("Assumptions", lambda: [facts(table.basis())]),
        Section("For design researchers", lambda: [facts(criterion)], is_detail=True),
    ]
    return Document(title, as_notes(table.warnings), sections)


def _sizes(table: SizeTable) -> Iterator[Block]:
    test = table.asked.test
    # Given sequences leave little to choose, so their efficiency and symmetry are of no interest.
    was_searched_for = not table.asked.problem.sequences
    has_every_design = all(size.row.efficiency is not None for size in table.sizes)
    is_shown = {
        "n": True,
        "Efficiency": was_searched_for,
        "Status": was_searched_for or not has_every_design,
        "Pseudo symmetric": was_searched_for,
        "Standard error": True,
        "df": True,
        "Power": test is not None,
        "To dose": test is not None and test.dropout_rate is not None,
    }
    header = [title for title, shown in is_shown.items() if shown]
    rows = [[_cells(size.row).get(title, "") for title in header] for size in table.sizes]
    yield Table(header, rows, text_columns=0, most_on_screen=_MOST_SIZES)


def _cells(row: Size) -> dict[str, Cell | str]:
    cells: dict[str, Cell | str] = {"n": Cell(row.n, str(row.n)), "Status": row.status}
    if row.efficiency is None:
        return cells
    meets_the_bound = row.efficiency == 1 and row.status == "optimal"
    error = row.standard_error
    return cells | {
        "Efficiency": words.ALL if meets_the_bound else words.share_cell(row.efficiency),
        "Pseudo symmetric": "yes" if row.pseudo_symmetric else "no",
        "Standard error": "no limit" if error is None else Cell(error, f"{error:#.4g}"),
        "df": "" if row.df is None else as_cell(row.df),
        "Power": "none" if row.power is None else words.share_cell(row.power),
        "To dose": as_cell(row.n_dosed or ""),
    }


def _protocol(table: SizeTable) -> Iterator[Block]:
    if paragraph := protocol_paragraph(table):
        yield Paragraph(paragraph, is_to_be_quoted=True)


def _next_step(table: SizeTable) -> Iterator[Block]:
    if table.make_command is None:
        return
    yield Paragraph("This command makes the design that was sized:")
    yield Command(table.make_command)
    if table.asked.test is not None:
        yield Paragraph(
            "To have the list record the planned test too, save this plan as .json, and give that "
            "to make as `plan`."
        )


def _curve(table: SizeTable) -> Iterator[Block]:
    test, shown = table.asked.test, table.shown
    if test and shown and shown.precision and shown.row.power is not None:
        units = power_words.units(table.asked.problem)
        yield Figure(
            f"Power by number of {units}",
            "Each dot is a design that was built, and the line has the proportions of that for "
            f"{shown.row.n:,} {units}. The dashes are at the power wanted.",
            partial(_plot_of_power, table, test, shown.precision),
        )


def _plot_of_power(table: SizeTable, test: Hypothesis, precision: Precision) -> Plot:
    built = [(x.row.n, x.row.power) for x in table.sizes if x.row.power is not None]
    most = max(2 * precision.n, built[-1][0])
    plot = Plot((0, most), (0, 1))
    plot.mark_up((k / 5, f"{k / 5:.0%}") for k in range(6))
    plot.mark_across(power_words.units(table.asked.problem).capitalize())
    plot.horizontal(table.asked.target, "target")
    steps = range(1, _POINTS_OF_THE_CURVE + 1)
    sizes = sorted({precision.n, *(math.ceil(most * k / _POINTS_OF_THE_CURVE) for k in steps)})
    curve = ((n, power_of(test, precision.at(n))) for n in sizes)
    plot.path([(n, power.value) for n, power in curve if power is not None])
    for n, power in built:
        plot.dot(n, power, f"{n:,}: {words.short_of_all(power)}")
    return plot


def _if_worse(table: SizeTable) -> Iterator[Block]:
    if not (cases := table.if_worse) or table.shown is None:
        return

    def table_of(cell: Callable[[WorseCase], Cell]) -> Table:
        header = ["", *(_effect(case.test) for case in cases[0])]
        rows: list[list[Cell | str]] = [[_spread(row[0].test), *map(cell, row)] for row in cases]
        return Table(header, rows)

    units = power_words.units(table.asked.problem)
    yield Paragraph(f"The power with {table.shown.row.n:,} {units}. The top left cell is the plan.")
    yield table_of(_power)
    yield Paragraph(
        f"About how many {units}, in the same proportions, would give "
        f"{100 * table.asked.target:g}% power:"
    )
    yield table_of(_needed)


def _power(case: WorseCase) -> Cell:
    """A scaled test's power is projected only roughly, so it gets no decimals."""
    cell = words.share_cell(case.power)
    return cell._replace(text=f"{case.power:.0%}") if case.test.is_scaled else cell


def _needed(case: WorseCase) -> Cell:
    return as_cell(case.needed if case.needed <= MAX_SUBJECTS else f"over {MAX_SUBJECTS:,}")


def _spread(test: Hypothesis) -> str:
    cv = test.variability.cv
    return f"CV {100 * cv:.4g}%" if cv else f"Within-subject SD {test.sigma:.4g}"


def _effect(test: Hypothesis) -> str:
    if test.means is not None:
        return f"Means that span {max(test.means) - min(test.means):.4g}"
    return f"Ratio {test.ratio:.4g}" if test.ratio else f"Difference {test.effect:g}"
