"""The document for a design or a randomised list, from `make`, `check`, `allocate` or `extend`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

from designbuild.arrays import Ints
from designbuild.record.layout import Layout
from designbuild.record.record import Record
from designbuild.record.robustness import LEFT_OUT, Case, robustness
from designbuild.report import list_words, words
from designbuild.report.assumptions import assumptions, criterion_in_words
from designbuild.report.command import commands
from designbuild.report.document import (
    Block,
    Cell,
    Command,
    Document,
    Note,
    Paragraph,
    Section,
    Table,
    facts,
)
from designbuild.report.palette import fill_numbers
from designbuild.report.preview import Preview
from designbuild.report.verdicts import details, verdicts

if TYPE_CHECKING:
    from designbuild.report.design_power import PowerOfDesign

# The tables of balance fit a screen up to this many treatments or periods.
_MOST_TO_SHOW = 12
_MOST_PAIRS = 28


@dataclass(frozen=True, eq=False)
class DesignReport:
    """What there is to say of a design.

    Attributes
    ----------
    reading, preview
        How its source was read, if it had one.
    is_checked
        Whether the user asked for a rating, and so wants the variances too.
    cases
        The cases of robustness, if the user asked for them.
    """

    record: Record
    notes: Sequence[Note]
    reading: str | None = None
    preview: Preview | None = None
    is_checked: bool = False
    power: PowerOfDesign | None = None
    cases: Sequence[Case] = ()


def design_document(report: DesignReport) -> Document:
    record, problem = report.record, report.record.problem
    is_large = max(problem.t, problem.periods) > _MOST_TO_SHOW
    is_a_list = record.allocation is not None
    sections = [
        Section("How it was read", partial(_reading, report)),
        Section("The list", partial(_list, record), could_unblind=False),
        Section("How good it is", lambda: [facts(verdicts(record))]),
        Section("The planned test", partial(_planned_test, record), could_unblind=False),
        Section("Power", lambda: [facts(report.power.facts())] if report.power else []),
        Section(
            "Allocation" if is_a_list else "Design",
            partial(_rows, record),
            is_detail=True,
            sheet="Allocation",
        ),
        Section("Sequences", partial(_sequences, record), sheet="Sequences"),
        Section("Period balance", partial(_by_period, record), is_detail=is_large),
        Section("Carryover balance", partial(_successions, record), is_detail=is_large),
        Section("Pairwise variances", partial(_variances, record), is_detail=not report.is_checked),
        Section(
            "If one assumption is changed",
            partial(_robustness, report),
            is_detail=not report.cases,
            is_slow=not report.cases,
            sheet="Robustness",
        ),
        Section("Assumptions", lambda: [facts(assumptions(problem))]),
        Section("For design researchers", partial(_details, record), is_detail=True),
        Section("On the command line", partial(_commands, record), is_detail=True),
        Section("Randomisation", partial(_randomisation, record)),
    ]
    title = f"Crossover design: {words.size(record)}"
    return Document(title, report.notes, sections, _badges(record))


def _badges(record: Record) -> list[str]:
    badges = [f"{words.percent(record.score)} efficient", record.status]
    if not record.rating.estimable:
        badges = [f"not estimable under the {record.problem.model} model"]
    return [*badges, "pseudo symmetric"] if record.rating.pseudo_symmetric else badges


def _reading(report: DesignReport) -> Iterator[Block]:
    if report.reading is not None:
        yield Paragraph(f"Read as: {report.reading}")
    if report.preview is not None:
        yield from report.preview.blocks()


def _list(record: Record) -> Iterator[Block]:
    if record.allocation is not None:
        name = list_words.list_name(record.allocation)
        first, *others = list_words.summary(record.allocation)
        units = f"{words.unit(record.problem).capitalize()}s"
        yield facts([first._replace(name=units), *others, ("List", name)])


def _planned_test(record: Record) -> Iterator[Block]:
    if record.planned_test is not None:
        from designbuild.inference.planned_test import PlannedTest  # most designs have no plan
        from designbuild.report.plan_words import plan_facts

        yield facts(plan_facts(PlannedTest.from_dict(record.planned_test), record.problem))


def _rows(record: Record) -> Iterator[Block]:
    layout, fills = Layout(record), fill_numbers(record.problem.treatments)
    doses = {label: Cell(label, label, treatment=fill) for label, fill in fills.items()}
    rows: list[list[Cell | str]] = [
        [
            x.subject,
            *(doses.get(dose, "") for dose in layout.given(x.sequence)),
            *layout.details_of(x),
        ]
        for x in layout.entries
    ]
    first = "Subject" if record.allocation else "Row"
    titles = map(str.capitalize, layout.doses + layout.details)
    yield Table([first, *titles], rows, is_a_list=True)


def _sequences(record: Record) -> Iterator[Block]:
    rows = [(record.names[row], count) for row, count in record.sequences.items()]
    yield Table(["Sequence", f"{words.unit(record.problem).capitalize()}s"], rows)


def _by_period(record: Record) -> Iterator[Block]:
    problem = record.problem
    periods = [f"Period {k + 1}" for k in range(problem.periods)]
    yield Paragraph("How often each treatment comes in each position:")
    yield _counts(["", *problem.treatments], periods, record.rating.period_counts)


def _successions(record: Record) -> Iterator[Block]:
    problem, labels = record.problem, record.problem.treatments
    scope = ", within a session" if problem.sessions > 1 else ""
    scope = ", counting the run-in" if problem.circular else scope
    scope += ", where a response was observed" if record.design.completed else ""
    yield Paragraph(f"How often each treatment comes directly after each other{scope}:")
    yield _counts(["", *labels], [f"After {x}" for x in labels], record.rating.carryover_counts)


def _counts(header: list[str], names: list[str], counts: Ints) -> Table:
    most = max(int(counts.max()), 1)
    rows: list[list[Cell | str]] = [
        [name, *(Cell(count, f"{count:,}", shade=count / most) for count in row)]
        for name, row in zip(names, counts.tolist(), strict=True)
    ]
    return Table(header, rows)


def _variances(record: Record) -> Iterator[Block]:
    variances, labels = record.rating.pairwise_variances, record.problem.treatments
    pairs = sorted(combinations(range(len(labels)), 2), key=lambda pair: -variances[pair].round(12))
    if not any(math.isfinite(variances[pair]) for pair in pairs):
        return
    prior = ", averaged over the true effects" if record.problem.averages_over_effects else ""
    mean = _number(record.rating.mean_pairwise_variance).text
    yield Paragraph(f"Variances of differences, with error variance 1{prior} (mean {mean}):")
    rows = [(f"{labels[i]} vs {labels[j]}", _number(float(variances[i, j]))) for i, j in pairs]
    yield Table(["Pair", "Variance"], rows, most_on_screen=_MOST_PAIRS)


def _number(value: float) -> Cell:
    return Cell(value, f"{value:.6g}" if math.isfinite(value) else "not estimable")


def _robustness(report: DesignReport) -> Iterator[Block]:
    """A list's files have these cases unasked, since nobody can rate a printed list again."""
    cases = report.cases or (robustness(report.record) if report.record.allocation else ())
    rows = [
        (name, _number(score.value), _number(score.bound), words.efficiency_cell(score))
        for name, score in ((case.name, case.score) for case in cases)
    ]
    if rows:
        yield Paragraph(f"Each case has its own bound. {LEFT_OUT}")
        yield Table(["Case", "Value", "Bound", "Efficiency"], rows)


def _details(record: Record) -> Iterator[Block]:
    yield facts([("Criterion", criterion_in_words(record.problem)), *details(record)])


def _commands(record: Record) -> Iterator[Block]:
    for purpose, line in commands(record):
        yield Paragraph(purpose)
        yield Command(line)


def _randomisation(record: Record) -> Iterator[Block]:
    if record.allocation is not None:
        yield facts([("Seed", record.allocation.seed), ("Checksum", record.allocation.checksum)])
        yield Paragraph(
            "This report is not blind. Keep the list's .xlsx or .json, which can be checked later."
        )
