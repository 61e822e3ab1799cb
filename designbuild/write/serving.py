"""A sensory panel's files: the kitchen's sheet, the cup labels and the matrix."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import compress
from typing import BinaryIO, NamedTuple

from designbuild.phrases import counted, listed
from designbuild.record.layout import Layout
from designbuild.record.record import Record
from designbuild.report.list_words import list_name
from designbuild.trial.allocation import SPARE
from designbuild.trial.serving import Serving, servings
from designbuild.write import markup
from designbuild.write.atomic import FilePath, Output
from designbuild.write.csv_writer import write_rows
from designbuild.write.export import ending
from designbuild.write.markup import Markup, tag

# With serving.css, so many labels fit a page of either A4 or Letter.
_LABELS_A_PAGE = 21
# The positions that fit across a printed page.
_MOST_ACROSS = 7


class _Table(NamedTuple):
    name: str
    header: list[str]
    rows: list[list[str | int]]


def serving_outputs(
    record: Record, sheet: FilePath | None, labels: FilePath | None, matrix: FilePath | None
) -> list[Output]:
    outputs, plan = [], servings(record.problem, record.listing) if sheet or labels else []
    if sheet is not None:
        writers = {".csv": _write_csv, ".xlsx": _write_workbook, ".html": _write_sheet}
        outputs.append(Output(sheet, partial(writers[ending(sheet, list(writers))], record, plan)))
    if labels is not None:
        ending(labels, (".html",))
        outputs.append(Output(labels, partial(_write_labels, record, plan)))
    if matrix is not None:
        ending(matrix, (".csv",))
        numbers = (record.problem.numbers_of(entry.sequence) for entry in record.listing.entries)
        outputs.append(
            Output(matrix, partial(write_rows, [[k + 1 for k in row] for row in numbers]))
        )
    return outputs


def matrix_notes(record: Record) -> list[str]:
    """What a matrix of bare numbers cannot say: what they stand for, and which rows are special."""
    pairs = (f"{number} is {label}" for number, label in enumerate(record.problem.treatments, 1))
    notes, remarks = [f"In the matrix, {listed(pairs, 30)}."], _remarks(record)
    special = [
        f"row {row} is subject {entry.subject} ({remarks[entry.subject]})"
        for row, entry in enumerate(record.roster.entries, start=1)
        if entry.subject in remarks
    ]
    if special:
        notes.append(
            "The matrix cannot mark spares, replacements or those who have left: "
            f"{listed(special, 30)}. The open list names them all."
        )
    return notes


def _write_csv(record: Record, plan: list[Serving], stream: BinaryIO) -> None:
    """The list's strata, roles and withdrawals come last, so that the sheet can be read back."""
    layout, remarks = Layout(record), _remarks(record)
    is_shown = [name != "block" for name in layout.details] + [bool(remarks)]
    details = {
        x.subject: list(compress([*layout.details_of(x), remarks.get(x.subject, "")], is_shown))
        for x in layout.entries
    }
    header = [*Serving._fields, *compress([*layout.details, "remark"], is_shown)]
    write_rows([header, *([*serving, *details[serving.subject]] for serving in plan)], stream)


def _position(record: Record, position: int) -> str:
    return (
        f"Position {position}" if position else "Run-in" if record.problem.circular else "Warm-up"
    )


def _portions(record: Record, plan: list[Serving]) -> _Table:
    """The portions of each product in each session, including the warm-up's.

    Spares have columns of their own, and those who have left need no portions.
    """
    spares = set(record.roster.with_role(SPARE))
    needed = (serving for serving in plan if not record.roster.has_left(serving.subject))
    counts = Counter((x.treatment, x.session, x.subject in spares) for x in needed)
    columns = sorted({key[1:] for key in counts}, key=lambda pair: pair[::-1])
    header = [f"Session {session}{', for spares' if spare else ''}" for session, spare in columns]
    products = dict.fromkeys([*record.problem.treatments, *(x.treatment for x in plan)])
    return _Table(
        "Portions", ["Product", *header], [[x, *(counts[x, *c] for c in columns)] for x in products]
    )


def _key(record: Record, plan: list[Serving]) -> _Table:
    codes, warm_up = defaultdict(set), record.listing.plan.warm_up
    for x in plan:
        codes[
            x.session, f"{x.treatment} (warm-up)" if warm_up and not x.position else x.treatment
        ].add(x.code)
    rows: list[list[str | int]] = [
        [label, k, code] for (k, label), own in sorted(codes.items()) for code in sorted(own)
    ]
    return _Table("Key", ["Product", "Session", "Code"], rows)


def _orders(plan: list[Serving]) -> dict[int, dict[str, list[Serving]]]:
    """By session, and then by subject."""
    found: dict[int, dict[str, list[Serving]]] = defaultdict(lambda: defaultdict(list))
    for serving in plan:
        found[serving.session][serving.subject].append(serving)
    return found


def _remarks(record: Record) -> dict[str, str]:
    """For the kitchen: who is a spare, who is a replacement, and who has left."""
    roster = record.roster
    return {entry.subject: text for entry in roster.entries if (text := roster.remark(entry))}


def _write_workbook(record: Record, plan: list[Serving], stream: BinaryIO) -> None:
    from designbuild.write.sheets import Cell, Sheet, fitted, workbook  # slow to load

    orders = [own for session in _orders(plan).values() for own in session.values()]
    header = ["Subject", "Session", *(_position(record, x.position) for x in orders[0])]
    rows: list[list[str | int]] = [
        [own[0].subject, own[0].session, *(f"{x.code}  {x.treatment}" for x in own)]
        for own in orders
    ]
    if remarks := _remarks(record):
        header.append("Remark")
        rows = [[*row, remarks.get(str(row[0]), "")] for row in rows]
    with workbook(stream) as book:
        for table in (_Table("Order", header, rows), _key(record, plan), _portions(record, plan)):
            widths = [fitted(set(column)) for column in zip(table.header, *table.rows, strict=True)]
            sheet = Sheet(book, table.name, widths, table.header)
            sheet.mark_pages(f"Not blind. {list_name(record.listing)}")
            for row in table.rows:
                sheet.add(*map(Cell, row))


def _write_sheet(record: Record, plan: list[Serving], stream: BinaryIO) -> None:
    name_of_plan = list_name(record.listing)

    def shown(table: _Table) -> Markup:
        rows = ((name, (tag("td", cell) for cell in rest)) for name, *rest in table.rows)
        return markup.section(table.name, markup.table(table.header, rows, name_of_plan))

    remarks = _remarks(record)

    def marked(subject: str) -> str:
        return f"{subject} ({remarks[subject]})" if subject in remarks else subject

    def order(session: int, by_subject: dict[str, list[Serving]]) -> Iterator[Markup]:
        first = next(iter(by_subject.values()))
        across = -(-len(first) // -(-len(first) // _MOST_ACROSS))
        for part in (slice(start, start + across) for start in range(0, len(first), across)):
            header = ["Subject", *(_position(record, x.position) for x in first[part])]
            rows = (
                (
                    marked(subject),
                    (tag("td", tag("b", x.code), " ", x.treatment) for x in own[part]),
                )
                for subject, own in by_subject.items()
            )
            table = markup.table(header, rows, f"Session {session}, {name_of_plan}")
            yield markup.section(f"Order of serving, session {session}", table)

    key, codes = _key(record, plan), defaultdict(list)
    for label, session, code in key.rows:
        codes[label, session].append(code)
    key = key._replace(rows=[[*pair, " ".join(map(str, own))] for pair, own in codes.items()])
    roster = record.roster
    roles = [entry.role for entry in roster.entries if not roster.has_left(entry.subject)]
    size = counted(len(roles) - roles.count(SPARE), "panellist")
    size += f", {counted(roles.count(SPARE), 'spare')}" if SPARE in roles else ""
    size += f", {counted(record.problem.sessions, 'session')}"
    content = tag(
        "article",
        tag("h2", f"Serving plan: {size}"),
        markup.note("Not blind", f"for the kitchen only. {name_of_plan}."),
        tag("div", shown(_portions(record, plan)), shown(key), class_="summary"),
        *(part for pair in _orders(plan).items() for part in order(*pair)),
        class_="report serving",
    )
    markup.write_page("Serving plan (not blind)", content, stream, "serving.css")


def _write_labels(record: Record, plan: list[Serving], stream: BinaryIO) -> None:
    """Each session starts a page, so that it can be printed on its day."""
    remarks = {entry.subject: record.roster.blind_remark(entry) for entry in record.roster.entries}

    def label(serving: Serving) -> Markup:
        remark = f" ({remarks[serving.subject]})" if remarks[serving.subject] else ""
        where = _position(record, serving.position)
        where = (
            f"Session {serving.session}, {where.lower()}" if record.problem.sessions > 1 else where
        )
        return tag(
            "div",
            tag("b", serving.code),
            tag("span", f"Subject {serving.subject}{remark}"),
            tag("span", where),
        )

    pages = []
    for by_subject in _orders(plan).values():
        labels = [label(serving) for own in by_subject.values() for serving in own]
        parts = (labels[k : k + _LABELS_A_PAGE] for k in range(0, len(labels), _LABELS_A_PAGE))
        pages += [
            tag("section", *part, tag("small", list_name(record.listing)), class_="labels")
            for part in parts
        ]
    markup.write_page("Cup labels", tag("article", *pages), stream, "serving.css")
