"""A row, or several, for each subject and period, in any order."""

import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field

from designbuild.design import Row
from designbuild.files.grid import Line
from designbuild.files.layouts import titles
from designbuild.files.layouts.agreement import require_agreement
from designbuild.files.layouts.counts import whole_counts
from designbuild.files.layouts.labels import MISSING
from designbuild.files.layouts.reading import Subjects
from designbuild.files.layouts.strings import by_labels, spelling
from designbuild.files.layouts.table import Table
from designbuild.report.words import listed
from designbuild.validate import MAX_PERIODS

# The tier of the titles "dose" and "form".
_DOSE = 2


@dataclass
class _Subject:
    name: str
    line: Line
    sequence: str = ""
    doses: dict[int, str] = field(default_factory=dict)


def is_long(table: Table) -> bool:
    if table.reading.layout is not None:
        return table.reading.layout == "long"
    if table.reading.options.get("period_columns"):
        return False
    return bool(table.candidates("period") and table.candidates("treatment"))


def read_long(table: Table) -> Subjects:
    reading = table.reading
    roles = {role: table.take(role) for role in ("period", "treatment", "subject", "sequence")}
    if not table.header and table.width == 3 and not table.taken:
        roles |= {"subject": 0, "period": 1, "treatment": 2}
    if roles["subject"] is None and roles["sequence"] is not None:
        raise table.error(
            "found no subject column. Name it with --subject-column; if each sequence is listed "
            "once, name the sequence column there."
        )
    subject, period, treatment = (
        _required(table, r, roles[r]) for r in ("subject", "period", "treatment")
    )
    sequence, groups = roles["sequence"], table.take_groups()
    reading.how.append(
        ", ".join(f"{r}s from {table.name(c)}" for r, c in roles.items() if c is not None)
    )
    _note_the_rest(table, treatment)
    order = _period_order(table, period)
    reading.how.append(
        f"periods in the order {', '.join(order)}" if len(order) <= 12 else "periods in order"
    )
    keys = _keys(table, subject, period, sequence, groups)
    _account_for_repeats(table, keys, subject, period)
    subjects = _subjects(table, keys, order, (period, treatment, sequence))
    periods = max(order.values()) + 1
    rows = _completed(table, subjects, periods)
    return Subjects(rows, _counts(table, subjects), [one.line.number for one in subjects])


def _note_the_rest(table: Table, treatment: int) -> None:
    """A dose column that varies within a drug may mean more treatments than were read."""
    rest = [c for c in range(len(table.header)) if c not in table.taken and table.header[c]]
    if rest:
        table.reading.how.append(f"left aside {listed(map(table.name, rest))}")
    labels = table.columns[treatment]
    for column in rest:
        rank = titles.tier(table.header[column], "treatment")
        if rank is None:
            continue
        # Only the row of the dosing has an amount; those of the samples have none, or 0.
        pairs = zip(labels, table.columns[column], strict=True)
        given = {
            (label, cell)
            for label, cell in pairs
            if cell.strip("0.,") and cell.casefold() not in MISSING
        }
        if len(given) == len({label for label, _ in given}):
            continue
        doubt = f"{table.name(column)} varies within a treatment"
        way_out = "If it tells treatments apart, join the two in one column"
        if rank >= _DOSE and not table.stated("treatment"):
            raise table.error(
                f"{doubt}. {way_out}; if not, say --treatment-column {treatment + 1}."
            )
        table.reading.findings.append(f"{doubt}, and was left aside. {way_out}.")


def _required(table: Table, role: str, column: int | None) -> int:
    if column is None:
        raise table.error(f"found no {role} column. Name it with --{role}-column.")
    return column


def _period_order(table: Table, column: int) -> dict[str, int]:
    """Each way in which a period is written, with its place."""
    first_line = dict(zip(reversed(table.columns[column]), reversed(table.body), strict=True))
    parts = {}
    for cell, line in first_line.items():
        parts[cell] = titles.numbered(cell)
        if parts[cell] is None:
            raise table.reading.grid.error(
                f"has the period {cell[:30]!r}, which has no number to order it by. Number the "
                "periods, or name another column with --period-column.",
                line,
            )
    numbers = {cell: part.number for cell, part in parts.items() if part}
    stems = {part.stem for part in parts.values() if part} - {""}
    if len(stems) > 1 or len(set(numbers.values())) > MAX_PERIODS:
        raise table.error(
            f"{table.name(column)} holds {listed(sorted(first_line), 6)}, which are not up to "
            f"{MAX_PERIODS} periods of one kind. Keep only the treatment periods, or name another "
            "column with --period-column."
        )
    distinct = sorted(set(numbers.values()))
    title = table.header[column] if table.header else "period"
    if titles.tier(title, "period") == 0 and distinct != list(
        range(min(distinct[0], 1), distinct[-1] + 1)
    ):
        table.reading.findings.append(
            f"The periods are numbered {listed(distinct, MAX_PERIODS)}; they were taken to follow "
            "one another with none between."
        )
    return {
        cell: distinct.index(numbers[cell]) for cell in sorted(numbers, key=numbers.__getitem__)
    }


def _keys(
    table: Table, subject: int, period: int, sequence: int | None, groups: list[int]
) -> list[str]:
    """A name for each row's subject. Numbers may start again in each site or sequence."""
    names = [unicodedata.normalize("NFKC", cell) for cell in table.filled_down(subject)]
    for line, name in zip(table.body, names, strict=True):
        if not name or name.casefold() in MISSING:
            raise table.reading.grid.error("has no subject.", line)
    nests = {column: table.filled_down(column) for column in groups}
    nests |= {} if sequence is None else {sequence: table.columns[sequence]}
    for column, within in nests.items():
        if all(within):
            nested = [f"{name} of {group}" for name, group in zip(names, within, strict=True)]
            cells = len(set(zip(names, table.columns[period], strict=True)))
            # One mistyped cell makes a new name too, but no new pair of a name and a period.
            if len(set(zip(nested, table.columns[period], strict=True))) > cells + 1:
                table.reading.how.append(f"subjects numbered within {table.name(column)}")
                names = nested
    return names


def _account_for_repeats(table: Table, keys: list[str], subject: int, period: int) -> None:
    """Several rows a period may be several measurements, or subjects who share a number."""
    periods = table.columns[period]
    cells = len(set(zip(keys, periods, strict=True)))
    if cells == len(keys):
        return
    table.reading.how.append(f"{len(keys):,} rows for {cells:,} doses")
    splitting = [
        column
        for column, title in enumerate(table.header)
        if column not in table.taken and titles.says_group(title)
        if len(set(zip(keys, periods, table.filled_down(column), strict=True))) > cells + 1
    ]
    if splitting and not table.stated("subject"):
        all_of_them = ",".join(str(column + 1) for column in (*splitting, subject))
        raise table.error(
            f"the same subjects come again for each {listed(map(table.name, splitting))}. If they "
            f"only share their numbers, say --subject-column {all_of_them}; else --subject-column "
            f"{subject + 1}."
        )


def _subjects(
    table: Table, keys: list[str], order: dict[str, int], columns: tuple[int, int, int | None]
) -> list[_Subject]:
    (period, treatment, sequence), grid = columns, table.reading.grid
    known = table.reading.labels or ()
    subjects: dict[str, _Subject] = {}
    for key, line in zip(keys, table.body, strict=True):
        one = subjects.get(key) or subjects.setdefault(key, _Subject(key, line))
        label, code = line.cells[treatment], "" if sequence is None else line.cells[sequence]
        if code and one.sequence not in ("", code) and spelling([code]) != spelling([one.sequence]):
            raise grid.error(f"puts subject {key} in sequence {code}, not {one.sequence}.", line)
        one.sequence = one.sequence or code
        if not label or (
            label.casefold() in MISSING and label not in known and label not in code.split("-")
        ):
            continue
        before = one.doses.setdefault(order[line.cells[period]], label)
        if before != label:
            raise grid.error(
                f"gives subject {key} {label} in period {line.cells[period]}, but an earlier one "
                f"gives {before}. Mend it, or check --subject-column and --period-column.",
                line,
            )
    return list(subjects.values())


def _completed(table: Table, subjects: list[_Subject], periods: int) -> list[Row]:
    """Each subject's planned sequence; where periods are lacking, from the sequence column."""
    reading = table.reading
    rows = {
        s.name: tuple(s.doses[k] for k in range(periods))
        for s in subjects
        if len(s.doses) == periods
    }
    whole = [one for one in subjects if one.name in rows]
    names, codes = [f"subject {one.name}" for one in whole], [one.sequence for one in whole]
    spells = require_agreement(reading, names, codes, list(rows.values())) or not whole
    planned = dict(zip(codes, rows.values(), strict=True))
    labels = reading.labels or sorted({label for one in subjects for label in one.doses.values()})
    lacking = defaultdict(list)
    for one in (one for one in subjects if len(one.doses) < periods):
        absent = listed(k + 1 for k in range(periods) if k not in one.doses)
        if one.sequence and one.sequence not in planned and spells:
            planned[one.sequence] = by_labels(reading, one.sequence, labels, one.line)
        if not one.sequence or one.sequence not in planned:
            raise table.error(
                f"subject {one.name} lacks period {absent}, and no sequence column tells what was "
                "planned. Add the rows or such a column, or remove the subject. If NA or the like "
                "is a treatment, list the labels with --treatments."
            )
        row = rows[one.name] = planned[one.sequence]
        if len(row) != periods or any(row[k] != label for k, label in one.doses.items()):
            raise table.error(
                f"subject {one.name} is in sequence {one.sequence}, but its rows differ from that."
            )
        lacking[absent].append(one.name)
    for absent, who in lacking.items():
        subject = f"Subject {who[0]} lacks" if len(who) == 1 else f"Subjects {listed(who)} lack"
        reading.findings.append(
            f"{subject} period{'s' * (' ' in absent)} {absent}. The design is rated as planned, "
            "from the sequence column."
        )
    return [rows[one.name] for one in subjects]


def _counts(table: Table, subjects: list[_Subject]) -> list[int]:
    """In long data a count is as likely a response, so it is used only when named."""
    column = table.take("count") if table.stated("count") else None
    return (
        [1] * len(subjects)
        if column is None
        else whole_counts(table, [s.line for s in subjects], column)
    )
