"""A row, or several, for each subject and period, in any order."""

import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import islice, permutations

from designbuild.design import UNOBSERVED, Row, combination
from designbuild.read.grid import Line
from designbuild.read.layouts import evidence, titles
from designbuild.read.layouts.agreement import DAMAGED, require_agreement
from designbuild.read.layouts.counts import whole_counts
from designbuild.read.layouts.reading import QuestionError, Subjects, Way
from designbuild.read.layouts.strings import by_labels
from designbuild.read.layouts.table import Table, distinct
from designbuild.read.layouts.times import crossing_new_year
from designbuild.read.layouts.visits import hold_to_the_dates
from designbuild.read.spellings import MISSING, are_numbers, spelling
from designbuild.report.words import listed
from designbuild.validate import MAX_TREATMENTS

# The subjects, and the columns, that are looked at for another reading.
_SAMPLE, _MOST_COLUMNS = 500, 20
_IN_ORDER = "With `period_column=none`, each subject's rows must be in the order of time."


@dataclass
class _Subject:
    name: str
    line: Line
    sequence: str = ""
    doses: dict[int, str] = field(default_factory=dict)


def is_long(table: Table) -> bool:
    if table.reading.layout is not None:
        return table.reading.layout == "long"
    periods = [] if table.stated("periods") else table.candidates("period")
    # A column "period" and no sequences: the treatments are under a title that we do not know.
    plainly = periods and titles.tier(table.title(periods[0]), "period") == 0
    plainly = plainly and table.candidates("subject") and not table.candidates("sequence")
    return bool(periods and (table.candidates("treatment") or plainly))


def read_long(table: Table) -> Subjects:
    reading = table.reading
    roles = {role: table.take(role) for role in ("treatment", "subject")}
    sitting, roles["period"] = _sitting_and_period(table, roles["subject"], roles["treatment"])
    roles["sequence"] = sequence = table.take("sequence")
    if not table.header and table.width == 3 and not table.taken:
        roles |= {"subject": 0, "period": 1, "treatment": 2}
    if roles["subject"] is None and sequence is not None:
        raise reading.ask("found no subject column.", table.way(subject=sequence))
    subject, period, treatment = roles["subject"], roles["period"], roles["treatment"]
    if subject is None or period is None or treatment is None:
        role = next(role for role, column in roles.items() if column is None)
        raise table.error(f"found no {role} column. Name it with `{role}_column`.")
    ranks = titles.tier(table.title(period), "position") == titles.VAGUE
    if ranks and period > treatment and not table.stated("period"):
        doubt = f"{table.name(period)} may be a result, and not the order of serving."
        places = distinct(table.columns[period])
        numbered = (c for c in table.free if titles.numbered(table.columns[c][0]))
        rivals = (c for c in numbered if distinct(table.columns[c]) == places)
        raise reading.ask(doubt, *(table.way(period=column) for column in (*rivals, period)))
    groups = [*table.take_groups(), *sitting]
    reading.how.append(
        ", ".join(f"{r}s from {table.name(c)}" for r, c in roles.items() if c is not None)
    )
    factors = table.stated("treatment") or [treatment]
    if len(factors) > 1:
        reading.how.append(f"each treatment joined from {listed(map(table.name, factors))}")
    labels = [
        combination(cells) if all(cells) else ""
        for cells in zip(*(table.columns[column] for column in factors), strict=True)
    ]
    _account_for_the_rest(table, treatment)
    order = _period_order(table, period)
    reading.how.append(f"periods in the order {listed(order, joint='then')}")
    for column in (c for c in table.free if table.title(c).casefold() == "session"):
        if 1 < (count := distinct(table.columns[column])) < len(set(order.values())):
            reading.suggested["sessions"] = has_sessions(count)
    keys = _keys(table, subject, period, sequence, groups)
    _account_for_repeats(table, keys, subject, period)
    codes = [""] * len(keys) if sequence is None else table.columns[sequence]
    subjects = _subjects(table, keys, order, (table.columns[period], labels, codes))
    _doubt_second_factors(table, keys, order, period, treatment)
    hold_to_the_dates(table, keys, [order[cell] for cell in table.columns[period]])
    rows = _completed(table, subjects, max(order.values()) + 1)
    lines = [one.line for one in subjects]
    # In long data a count is as likely a response, so it is used only when named.
    counted = table.stated("count")
    counts = whole_counts(table, lines, counted) if counted else [1] * len(rows)
    are_visits = titles.tier(table.title(period) or "period", "period") != 0
    return Subjects(rows, counts, [line.number for line in lines], are_visits)


def ask_for_periods(table: Table) -> QuestionError:
    """For a table whose subjects and treatments are titled. Each numbered column is a way out."""
    known = {*table.candidates("subject"), *table.candidates("treatment")}
    numbered = (c for c in range(table.width) if titles.numbered(table.columns[c][0]))
    ways = [table.way(period=column) for column in numbered if column not in known]
    return table.reading.ask(
        f"a subject has several rows, and no column is known to number the periods. {_IN_ORDER}",
        *ways[:_MOST_COLUMNS],
        table.way(period=None),
    )


def has_sessions(count: int) -> str:
    return f"It has {count} sessions. If nothing carries over a break, say --sessions {count}."


def _sitting_and_period(
    table: Table, subject: int | None, treatment: int | None
) -> tuple[list[int], int | None]:
    """Where a subject gets several treatments in one session, each session is a run of its own."""
    sittings = table.candidates("sitting")[:1]
    positions = table.stated("period") or table.candidates("position")
    has_period = any(titles.tier(title, "period") == 0 for title in table.header)
    if sittings and positions and subject is not None and treatment is not None and not has_period:
        run = [table.filled_down(column) for column in (subject, *sittings)]
        served = distinct(*run, table.columns[treatment])
        if distinct(*run, table.columns[positions[0]]) >= served >= 1.5 * distinct(*run):
            table.taken.update(sittings, positions)
            return sittings, positions[0]
    return [], table.take("period")


def _account_for_the_rest(table: Table, treatment: int) -> None:
    """A dose column that varies within a drug may mean more treatments than were read."""
    if rest := table.free:
        table.reading.how.append(f"left aside {listed(map(table.name, rest))}")
    for column in (c for c in rest if titles.has_role(table.title(c), "treatment")):
        # Only the row of the dosing has an amount; those of the samples have none, or 0.
        pairs = set(zip(table.columns[treatment], table.columns[column], strict=True))
        given = [x for x, cell in pairs if cell.strip("0.,") and cell.casefold() not in MISSING]
        if len(given) > len(set(given)):
            doubt = f"{table.name(column)} varies within a treatment."
            is_dose = (titles.tier(table.title(column), "treatment") or 0) >= titles.VAGUE
            if is_dose and not table.stated("treatment"):
                ways = (table.way(treatment=given) for given in ([treatment, column], treatment))
                raise table.reading.ask(doubt, *ways)
            table.reading.findings.append(doubt)


def _doubt_second_factors(
    table: Table, keys: list[str], order: dict[str, int], period: int, treatment: int
) -> None:
    """Whatever its title, a column that tells a subject's repeats apart may be a factor."""

    def by_subject(column: int) -> list[Row]:
        cells: dict[str, dict[int, str]] = defaultdict(dict)
        for key, when, cell in zip(keys, table.columns[period], table.columns[column], strict=True):
            cells[key].setdefault(order[when], cell)
        return [tuple(own[k] for k in sorted(own)) for own in islice(cells.values(), _SAMPLE)]

    few = (c for c in table.free if distinct(table.columns[c]) <= MAX_TREATMENTS)
    for column in () if table.stated("treatment") else few:
        if evidence.tells_repeats_apart(by_subject(treatment), by_subject(column)):
            ways = (table.way(treatment=given) for given in ([treatment, column], treatment))
            raise table.reading.ask(f"{table.name(column)} may tell treatments apart.", *ways)


def ways_to_read_as_long(table: Table) -> list[Way]:
    """From the cells alone: where two columns list every pair of their values once."""
    columns = [table.filled_down(column) for column in range(min(table.width, _MOST_COLUMNS))]
    sizes, rows = list(map(distinct, columns)), len(table.body)
    varied = [column for column, size in enumerate(sizes) if 1 < size < rows]
    # Two columns of the same words both hold treatments, so either would be only half of them.
    held = Counter(frozenset(column) for column in columns if not are_numbers(column))
    varied = [column for column in varied if held[frozenset(columns[column])] < 2]
    return [
        {"layout": "long"} | table.way(subject=subject, period=period, treatment=treatment)
        for subject, period in sorted(permutations(varied, 2), key=lambda pair: pair[0] > pair[1])
        if subject < period or sizes[subject] >= sizes[period]
        if not titles.says_time(table.title(subject))
        if sizes[subject] * sizes[period] == rows == distinct(columns[subject], columns[period])
        for treatment in varied
        if treatment not in (subject, period) and sizes[treatment] <= MAX_TREATMENTS
        if distinct(columns[subject], columns[treatment]) > sizes[subject]
    ][:4]


def _period_order(table: Table, column: int) -> dict[str, int]:
    """Each way in which a period is written, with its place."""
    written = set(table.columns[column])
    parts = {cell: part for cell in written if (part := titles.numbered(cell))}
    if len(parts) < len(written) or len({part.stem for part in parts.values()} - {""}) > 1:
        cells = sorted(written, key=lambda cell: (cell in parts, cell))
        doubt = (
            f"{table.name(column)} holds {listed(map(repr, cells), 6)}, which are not numbered "
            "periods of one kind. Keep only those, or name another column with `period_column`."
        )
        if parts:
            raise table.reading.ask(doubt)
        # Rows in the order of the alphabet have been sorted, and tell nothing of time.
        is_sorted = [*dict.fromkeys(table.columns[column])] == cells
        raise table.reading.ask(f"{doubt} {_IN_ORDER}", {} if is_sorted else table.way(period=None))
    numbers = sorted({part.number for part in parts.values()})
    gaps = numbers[-1] - min(numbers[0], 1) >= len(numbers)
    if gaps and titles.tier(table.title(column) or "period", "period") == 0:
        table.reading.findings.append(
            f"The periods are numbered {listed(numbers, 30)}; they were taken to follow one "
            "another with none between."
        )
    table.reading.findings += crossing_new_year(table.title(column) + min(written), numbers)
    months = (c for c in table.free if table.title(c).casefold() == "month")
    if table.title(column).casefold() == "day" and any(
        distinct(table.columns[c]) > 1 for c in months
    ):
        table.reading.findings.append("If its days are days of the month, number the periods.")
    places = {number: place for place, number in enumerate(numbers)}
    return {c: places[parts[c].number] for c in sorted(parts, key=lambda c: (parts[c].number, c))}


def _keys(
    table: Table, subject: int, period: int, sequence: int | None, groups: list[int]
) -> list[str]:
    """A name for each row's subject. Numbers may start again in each site or sequence."""
    names = [unicodedata.normalize("NFKC", cell) for cell in table.filled_down(subject)]
    for line, name in zip(table.body, names, strict=True):
        if not name or name.casefold() in MISSING:
            raise table.error("has no subject.", line)
    nests = {column: table.filled_down(column) for column in groups}
    nests |= {} if sequence is None else {sequence: table.columns[sequence]}
    for column, within in nests.items():
        if all(within):
            nested = [f"{name} of {group}" for name, group in zip(names, within, strict=True)]
            # One mistyped cell makes a new name too, but no new pair of a name and a period.
            if distinct(nested, table.columns[period]) > distinct(names, table.columns[period]) + 1:
                table.reading.how.append(f"subjects numbered within {table.name(column)}")
                names = nested
    return names


def _account_for_repeats(table: Table, keys: list[str], subject: int, period: int) -> None:
    """Several rows a period may be several measurements, or subjects who share a number."""
    periods = table.columns[period]
    cells = distinct(keys, periods)
    if cells == len(keys):
        return
    table.reading.how.append(f"{len(keys):,} rows for {cells:,} doses")
    groups = (column for column in table.free if titles.says_group(table.title(column)))
    splitting = [c for c in groups if distinct(keys, periods, table.filled_down(c)) > cells + 1]
    if splitting and not table.stated("subject"):
        raise table.reading.ask(
            f"the same subjects come again for each {listed(map(table.name, splitting))}, or "
            "others share their numbers.",
            table.way(subject=[*splitting, subject]),
            table.way(subject=subject),
        )


def _subjects(
    table: Table, keys: list[str], order: dict[str, int], cells: tuple[list[str], ...]
) -> list[_Subject]:
    """`cells` are each row's period, treatment and sequence."""
    known, subjects = table.reading.labels or (), dict[str, _Subject]()
    for key, line, period, label, code in zip(keys, table.body, *cells, strict=True):
        one = subjects.get(key) or subjects.setdefault(key, _Subject(key, line))
        if code and one.sequence not in ("", code) and spelling([code]) != spelling([one.sequence]):
            fault = f"puts subject {key} in sequence {code}, not {one.sequence}. Mend the file."
            raise table.reading.ask(fault, table.way(sequence=None), line=line)
        one.sequence = one.sequence or code
        lacking = label.casefold() in MISSING and label not in (*known, *code.split("-"))
        before = one.doses.setdefault(order[period], label) if label and not lacking else label
        if before != label:
            raise table.error(
                f"gives subject {key} {label} in period {period}, but an earlier one gives "
                f"{before}. Mend it, or check `subject_column` and `period_column`.",
                line,
            )
    return list(subjects.values())


def _completed(table: Table, subjects: list[_Subject], periods: int) -> list[Row]:
    """Each subject's planned sequence; where periods are lacking, from the sequence column."""
    reading = table.reading
    reading.names = [one.name for one in subjects]
    reading.completed = [max(one.doses, default=-1) + 1 for one in subjects]
    whole = [one for one in subjects if len(one.doses) == periods]
    rows = {one.name: tuple(one.doses[k] for k in range(periods)) for one in whole}
    names, codes = [f"subject {one.name}" for one in whole], [one.sequence for one in whole]
    spells = require_agreement(reading, names, codes, list(rows.values())) or not whole
    if reading.as_run:
        return [tuple(one.doses.get(k, UNOBSERVED) for k in range(periods)) for one in subjects]
    planned = {x.sequence: rows[x.name] for x in whole if not DAMAGED.fullmatch(x.sequence)}
    labels = reading.labels or sorted({label for one in subjects for label in one.doses.values()})
    lacking = defaultdict(list)
    for one in (one for one in subjects if len(one.doses) < periods):
        gaps = [k + 1 for k in range(periods) if k not in one.doses]
        absent = f"period {gaps[0]}" if len(gaps) == 1 else f"periods {listed(gaps)}"
        if one.sequence and one.sequence not in planned and spells:
            planned[one.sequence] = by_labels(reading, one.sequence, labels, one.line)
        if not one.sequence or one.sequence not in planned:
            raise table.error(
                f"subject {one.name} lacks {absent}, and no sequence column tells what was "
                "planned. Add such a column; or `as_run` has check rate the observed cells alone. "
                "If NA or the like is a treatment, list the labels with `treatments`."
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
            f"{subject} {absent}. The design is rated as planned, from the sequence column."
        )
    return [rows[one.name] for one in subjects]
