"""A design as HTML: the view of the served page, and a file."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, BinaryIO

from designbuild.arrays import Ints
from designbuild.design import UNOBSERVED
from designbuild.errors import flag_of
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.record.layout import Layout
from designbuild.record.record import Record
from designbuild.record.robustness import LEFT_OUT, Case
from designbuild.report import list_words, words
from designbuild.report.assumptions import assumptions
from designbuild.report.command import commands
from designbuild.report.preview import HEADING, Preview, in_flags
from designbuild.report.verdicts import verdicts
from designbuild.report.words import Notes
from designbuild.write import markup
from designbuild.write.markup import Markup, tag
from designbuild.write.palette import fill_numbers

_MOST_WEIGHTS = 60
_HEAT_LEVELS = 5
_ROWS_A_COLUMN = 12


def view(
    record: Record,
    notes: Notes,
    cases: Sequence[Case] = (),
    most_rows: int | None = None,
    worded: Callable[[str], str] = str,
    preview: Preview | None = None,
) -> Markup:
    """`worded` puts another interface's names in the place of the command's options."""
    problem, rating, labels = record.problem, record.rating, record.problem.treatments
    badges = [f"{words.percent(record.score)} efficient", record.status]
    if not rating.estimable:
        badges = [f"not estimable under the {problem.model} model"]
        notes = [*((name, [text]) for name, text in verdicts(record)), *notes]
    badges += ["pseudo symmetric"] if rating.pseudo_symmetric else []
    periods = [f"Period {k + 1}" for k in range(problem.periods)]
    facts = [*(verdicts(record) if rating.estimable else ()), *assumptions(problem)]
    facts += list_words.summary(record.allocation) if record.allocation else []
    lines = [x for text, line in commands(record) for x in (tag("p", text), tag("pre", line))]
    return tag(
        "article",
        tag("h2", words.size(record), tabindex=-1),
        tag("p", *(tag("span", badge) for badge in badges), class_="badges"),
        *markup.notes_shown([(heading, list(map(worded, texts))) for heading, texts in notes]),
        preview_view(preview, worded) if preview else None,
        markup.section("Allocation" if record.allocation else "Design", *_grid(record, most_rows)),
        markup.section("Verification", markup.facts((name, worded(text)) for name, text in facts)),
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
            class_="panels",
        ),
        _robustness(cases) if cases else None,
        markup.section("On the command line", *lines),
        _provenance(record),
        class_="report",
    )


def preview_view(preview: Preview, worded: Callable[[str], str] = str) -> Markup:
    header, *rows = preview.cells()
    body = ((place, (tag("td", cell) for cell in rest)) for place, *rest in rows)
    facts = preview.facts(lambda text: in_flags(worded(text)))
    return markup.section(HEADING, markup.table(header, body), markup.facts(facts))


def optimum_view(
    problem: Problem, found: dict[str, Any], worded: Callable[[str], str] = str
) -> Markup:
    """`found` is the optimum's JSON."""
    shares = islice(found["weights"].items(), _MOST_WEIGHTS)
    rows = ((name, [tag("td", f"{share:.6g}", class_="plain")]) for name, share in shares)
    facts = [
        ("Value", f"{found['value']:.8g} a subject"),
        ("Certificate", f"{found['certificate']:.10g}"),
    ]
    if ignored := listed(map(flag_of, found["bound_ignores"])):
        facts.append(("Left out", worded(ignored)))
    title = f"The best proportions of subjects, for {len(found['weights']):,} {found['weights_on']}"
    return tag(
        "article",
        tag("h2", title, tabindex=-1),
        markup.table([found["weights_on"].title(), "Share"], rows),
        markup.section("Assumptions", markup.facts([*facts, *assumptions(problem)])),
        class_="report",
    )


def write_report(
    record: Record,
    notes: Notes,
    cases: Sequence[Case],
    stream: BinaryIO,
    preview: Preview | None = None,
) -> None:
    content = view(record, notes, cases, preview=preview)
    markup.write_page(f"Crossover design: {words.size(record)}", content, stream)


def _grid(record: Record, most_rows: int | None) -> list[Markup]:
    """In short tables that sit side by side where there is room."""
    fills = fill_numbers(record.problem.treatments).items()
    doses = {
        label: tag("td", label, class_="plain" if i is None else f"t{i}") for label, i in fills
    }
    doses[UNOBSERVED], layout = tag("td", "", class_="plain"), Layout(record)
    entries = layout.entries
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
