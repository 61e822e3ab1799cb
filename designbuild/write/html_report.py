"""A design as HTML: the view of the served page, and a file."""

from collections.abc import Sequence
from typing import BinaryIO

from designbuild.arrays import Ints
from designbuild.design import UNOBSERVED
from designbuild.report import words
from designbuild.report.assumptions import assumptions
from designbuild.report.command import commands
from designbuild.report.nearby import nearby
from designbuild.report.record import Record
from designbuild.report.robustness import LEFT_OUT, Case
from designbuild.report.words import Notes
from designbuild.trial.allocation import Entry
from designbuild.write import markup
from designbuild.write.layout import Layout
from designbuild.write.markup import Markup, tag
from designbuild.write.palette import fill_numbers

_HEAT_LEVELS = 5
_ROWS_A_COLUMN = 12


def view(
    record: Record, notes: Notes, cases: Sequence[Case] = (), most_rows: int | None = None
) -> Markup:
    problem, rating, labels = record.problem, record.rating, record.problem.treatments
    badges = [f"{words.percent(record.score)} efficient", record.status]
    badges += ["pseudo symmetric"] if rating.pseudo_symmetric else []
    badges += [] if rating.estimable else ["not estimable"]
    periods = [f"Period {k + 1}" for k in range(problem.periods)]
    lines = [x for text, line in commands(record) for x in (tag("p", text), tag("pre", line))]
    return tag(
        "article",
        tag("h2", words.size(record), tabindex=-1),
        tag("p", *(tag("span", badge) for badge in badges), class_="badges"),
        *markup.notes_shown(notes),
        markup.section("Allocation" if record.allocation else "Design", *_grid(record, most_rows)),
        markup.section(
            "Verification", markup.facts([*words.verdicts(record), *assumptions(problem)])
        ),
        tag(
            "div",
            _heat_map(
                "Period balance",
                "Subjects on each treatment.",
                periods,
                labels,
                rating.period_counts,
            ),
            _heat_map(
                "Carryover balance",
                "How often the row is followed by the column.",
                labels,
                labels,
                rating.carryover_counts,
            ),
            _nearby(record),
            class_="panels",
        ),
        _robustness(cases) if cases else None,
        markup.section("On the command line", *lines),
        _provenance(record),
        class_="report",
    )


def write_report(record: Record, notes: Notes, cases: Sequence[Case], stream: BinaryIO) -> None:
    markup.write_page(f"Crossover design: {words.size(record)}", view(record, notes, cases), stream)


def _grid(record: Record, most_rows: int | None) -> list[Markup]:
    """In short tables that sit side by side where there is room."""
    fills = fill_numbers(record.problem.treatments).items()
    doses = {
        label: tag("td", label, class_="plain" if i is None else f"t{i}") for label, i in fills
    }
    doses[UNOBSERVED], layout = tag("td", "", class_="plain"), Layout(record)
    entries = (
        record.allocation.entries
        if record.allocation
        else [Entry(str(k), row) for k, row in enumerate(record.design, start=1)]
    )
    total, rows = len(entries), list[tuple[object, list[Markup]]]()
    for entry in entries[:most_rows]:
        details = (tag("td", text) for text in layout.details_of(entry))
        rows.append(
            (entry.subject, [*map(doses.__getitem__, layout.given(entry.sequence)), *details])
        )
    titles = [
        "Subject" if record.allocation else "Row",
        *map(str.capitalize, layout.doses + layout.details),
    ]
    tables = (
        markup.table(titles, rows[i : i + _ROWS_A_COLUMN])
        for i in range(0, len(rows), _ROWS_A_COLUMN)
    )
    grid, cut = (
        tag("div", *tables, class_="grid"),
        f"These are the first {len(rows):,} of {total:,} rows.",
    )
    return [grid, tag("p", cut)] if len(rows) < total else [grid]


def _heat_map(
    title: str, note: str, names: Sequence[str], labels: Sequence[str], counts: Ints
) -> Markup:
    def cell(count: int) -> Markup:
        return tag("td", count, class_=f"h{-(-count * _HEAT_LEVELS // max(int(counts.max()), 1))}")

    rows = ((name, map(cell, row)) for name, row in zip(names, counts.tolist(), strict=True))
    return markup.section(title, tag("p", note), markup.table(["", *labels], rows))


def _nearby(record: Record) -> Markup | None:
    def cells(other: Record) -> list[Markup]:
        own = {"class_": "own"} if other is record else {}
        bar = tag("meter", value=other.score.efficiency, min=least, max=1)
        symmetric = "yes" if other.rating.pseudo_symmetric else "no"
        return [tag("td", words.percent(other.score), " ", bar, **own), tag("td", symmetric, **own)]

    others = nearby(record)
    if not others:
        return None
    least = max(0, int(min(other.score.efficiency for other in others) * 100 - 0.5)) / 100
    table = markup.table(
        ["n", "Efficiency", "Pseudo symmetric"], ((o.design.n, cells(o)) for o in others)
    )
    return markup.section(
        "Nearby sizes", tag("p", f"By a quick search; the bars start at {least:.0%}."), table
    )


def _robustness(cases: Sequence[Case]) -> Markup:
    rows = ((case.name, [tag("td", words.percent(case.score))]) for case in cases)
    return markup.section(
        "If one assumption is changed",
        tag("p", LEFT_OUT),
        markup.table(["Case", "Efficiency"], rows),
    )


def _provenance(record: Record) -> Markup | None:
    if record.allocation is None:
        return None
    facts = [("Seed", record.allocation.seed), ("Checksum", record.allocation.checksum)]
    note = tag(
        "p", "This list is not blind. Keep its workbook or JSON, which can be checked later."
    )
    return markup.section("Randomisation", markup.facts(facts), note)
