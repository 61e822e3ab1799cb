"""A row, or several, for each subject and period, in any order."""

import unicodedata
from collections import defaultdict
from itertools import pairwise

from designbuild.design import UNOBSERVED, Row, combination
from designbuild.read.grid import Line
from designbuild.read.spellings import MISSING, spelling
from designbuild.read.tables import times, titles
from designbuild.read.tables.agreement import as_planned
from designbuild.read.tables.plan import Plan
from designbuild.read.tables.reading import Way, has_sessions
from designbuild.read.tables.table import Table, distinct
from designbuild.report.words import listed
from designbuild.trial.roster import name_within

_MOST_COLUMNS = 20


def is_long(table: Table) -> bool:
    if table.reading.layout is not None or table.stated("periods"):
        return table.reading.layout == "long"
    subject, period, treatment = map(table.candidates, ("subject", "period", "treatment"))
    if not period:
        names = table.filled_down(subject[0]) if subject and treatment else []
        return bool(names) and distinct(names, table.columns[treatment[0]]) > 1.5 * distinct(names)
    # A column "period" and no sequences: the treatments are under a title that we do not know.
    plainly = titles.tier(table.title(period[0]), "period") == 0 and not table.candidates(
        "sequence"
    )
    return bool(treatment or (plainly and subject))


def read_long(table: Table) -> Plan:
    reading, roles = table.reading, table.take("treatment", "subject")
    sitting = _sitting(table, roles)
    roles = table.take("period", "sequence") | roles
    if not table.header and table.width == 3 and not table.taken:
        roles = {"subject": 0, "period": 1, "treatment": 2}
    if "subject" not in roles and {"sequence", "period"} <= roles.keys():
        raise reading.ask("found no subject column.", *_ways_to_name_subjects(table, roles))
    for role in {"subject", "treatment"} - roles.keys():
        raise table.error(f"found no {role} column. Name it with `{role}_column`.")
    factors = table.stated("treatment") or [roles["treatment"]]
    told = (
        f"{r}s from {table.name(*factors if r == 'treatment' else [c])}" for r, c in roles.items()
    )
    reading.how.append(", ".join(told))
    numbers = _numbers_of_periods(table, roles)
    keys = _keys(table, roles, [*table.take_groups(), *sitting], numbers)
    places, heads = _places(table, roles, keys, numbers)
    cells = zip(*(table.columns[column] for column in factors), strict=True)
    labels = [combination(levels) if all(levels) else "" for levels in cells]
    codes = table.columns[roles["sequence"]] if "sequence" in roles else [""] * len(keys)
    doses, sequences, lines = _gathered(table, keys, places, labels, codes)
    observed = {
        key: tuple(x.get(k, UNOBSERVED) for k in range(len(heads))) for key, x in doses.items()
    }
    reading.names, reading.completed = [*doses], [max(x, default=-1) + 1 for x in doses.values()]
    rows = as_planned(reading, observed, sequences, lines)
    for column in (c for c in table.free if table.title(c).casefold() == "session"):
        if 1 < (count := distinct(table.columns[column])) < len(heads):
            reading.suggested["sessions"] = has_sessions(count)
    beside = {c: _by_dose(table.columns[c], keys, places) for c in table.free}
    # In long data a count is as likely a response, so it is used only when named.
    counts = table.counts([*lines.values()], table.stated("count") or [])
    return Plan(table, rows, [*lines.values()], counts, heads, [], roles, beside)


def _ways_to_name_subjects(table: Table, roles: dict[str, int]) -> list[Way]:
    """If a sequence has each period once, it may be the subject; else some column must part it."""
    sequence, period = roles["sequence"], table.columns[roles["period"]]
    if distinct(table.columns[sequence], period) == len(period):
        counts = (*table.candidates("count")[:1], None)
        return [table.way(subject=sequence, count=column) for column in counts]
    return [table.way(subject=column) for column in table.free[:_MOST_COLUMNS]]


def _sitting(table: Table, roles: dict[str, int]) -> list[int]:
    """Where a subject gets several treatments in one session, each session is a run of its own."""
    sittings = table.candidates("sitting")[:1]
    positions = table.stated("period") or table.candidates("position")
    has_period = any(titles.tier(title, "period") == 0 for title in table.header)
    if not (sittings and positions) or len(roles) < 2 or has_period:
        return []
    run = [table.filled_down(column) for column in (roles["subject"], *sittings)]
    served = distinct(*run, table.columns[roles["treatment"]])
    if not distinct(*run, table.columns[positions[0]]) >= served >= 1.5 * distinct(*run):
        return []
    table.taken.update(sittings, positions)
    roles["period"] = positions[0]
    if distinct(*run) > distinct(run[0]):
        table.reading.assume(f"each {table.name(sittings[0])} is a run, which counts as a subject.")
    return sittings


def _numbers_of_periods(table: Table, roles: dict[str, int]) -> list[int] | None:
    """Each row's, if a column numbers the periods."""
    if (column := roles.get("period")) is None or not titles.numbered(table.columns[column][0]):
        return None
    name, cells = table.name(column), table.columns[column]
    ranks = titles.tier(table.title(column), "position") == titles.VAGUE
    if ranks and column > roles["treatment"] and not table.stated("period"):
        rivals = [c for c in table.free if distinct(table.columns[c]) == distinct(cells)]
        doubt = f"{name} may be a result, and not the order of serving."
        raise table.reading.ask(doubt, *(table.way(period=c) for c in (*rivals, column)))
    parts = {cell: part for cell in set(cells) if (part := titles.numbered(cell))}
    if len(parts) < distinct(cells) or len({part.stem for part in parts.values()} - {""}) > 1:
        written = listed(map(repr, sorted(set(cells), key=lambda x: (x in parts, x))), 6)
        raise table.error(
            f"{name} holds {written}, which are not numbered periods of one kind. Keep only those, "
            "or name another column with `period_column`."
        )
    return [parts[cell].number for cell in cells]


def _keys(
    table: Table, roles: dict[str, int], groups: list[int], numbers: list[int] | None
) -> list[str]:
    """A name for each row's subject. Numbers may start again in each site or sequence."""
    subject, periods = roles["subject"], numbers or [0] * len(table.body)
    names = [unicodedata.normalize("NFKC", cell) for cell in table.filled_down(subject)]
    for line, name in zip(table.body, names, strict=True):
        if not name or name.casefold() in MISSING:
            raise table.error("has no subject.", line)
    nests = {column: table.filled_down(column) for column in groups}
    nests |= {roles["sequence"]: table.columns[roles["sequence"]]} if "sequence" in roles else {}

    def parts(within: list[str]) -> bool:
        """One mistyped cell makes a new name too, but no new pair of a name and a period."""
        return distinct(names, periods, within) > distinct(names, periods) + 1

    for column, within in nests.items():
        if all(within) and parts(within):
            table.reading.how.append(f"subjects numbered within {table.name(column)}")
            names = list(map(name_within, names, within))
    if numbers and (doses := distinct(names, periods)) < len(names):
        table.reading.how.append(f"{len(names):,} rows for {doses:,} doses")
        others = [c for c in table.free if times.says_group(table.title(c))]
        if not table.stated("subject") and (
            cut := [c for c in others if parts(table.filled_down(c))]
        ):
            doubt = (
                f"subjects come again for each {table.name(*cut)}, or others have their numbers."
            )
            raise table.reading.ask(
                doubt, table.way(subject=[*cut, subject]), table.way(subject=subject)
            )
    return names


def _places(
    table: Table, roles: dict[str, int], keys: list[str], numbers: list[int] | None
) -> tuple[list[int], list[str]]:
    """Each row's period, from 0, and the periods' titles."""
    if numbers:
        written = dict(zip(numbers, table.columns[roles["period"]], strict=True))
        order = {number: place for place, number in enumerate(sorted(written))}
        table.reading.how.append(
            f"periods in the order {listed(map(written.get, order), joint='then')}"
        )
        word = table.title(roles["period"]) or "period"
        return [order[x] for x in numbers], [f"{word} {written[x]}" for x in order]
    moments, own = _moments(table, roles, keys), defaultdict(set)
    for key, moment in zip(keys, moments, strict=True):
        own[key].add(moment)
    ranks = {(key, x): k for key in own for k, x in enumerate(sorted(own[key]))}
    places = [ranks[dose] for dose in zip(keys, moments, strict=True)]
    return places, [f"visit {k + 1}" for k in range(max(places) + 1)]


def _moments(table: Table, roles: dict[str, int], keys: list[str]) -> list[times.Moment]:
    """With no numbered period: each row's date; or, if the user says so, its place in the file."""
    stated, labels = table.stated("period"), table.columns[roles["treatment"]]
    if stated == []:
        doses = [*zip(keys, labels, strict=True)]
        if all(a <= b for a, b in pairwise(doses) if a[0] == b[0]):
            raise table.error("its rows are sorted by treatment. Add a column for the period.")
        table.reading.how.append("visits numbered in the order of the rows")
        return [(line.number,) for line in table.body]
    found = {c: x for c in stated or range(table.width) if (x := times.dates_in(table.columns[c]))}
    # A date that goes with the subject or the treatment, as an expiry does, is not the dose's.
    fixed = (keys,) if stated else (keys, labels)
    dated = [c for c in found if all(distinct(x, table.columns[c]) > distinct(x) for x in fixed)]
    if len(dated) == 1:
        table.reading.how.append(f"visits numbered in the order of {table.name(dated[0])}")
        table.taken.update(dated)
        return [found[dated[0]][cell] for cell in table.columns[dated[0]]]
    if stated:
        raise table.error(
            f"{table.name(*stated)} has neither numbers nor dates whose order is sure. "
            "Write 1, 2, 3 in it, or dates such as 2026-03-31."
        )
    numbered = [c for c in table.free if titles.numbered(table.columns[c][0])][:_MOST_COLUMNS]
    raise table.reading.ask(
        "a subject has several rows, and no column is known to number the periods, or to date them "
        "as 2026-03-31 does. With `period_column=none`, the rows must be in the order of time.",
        *(table.way(period=column) for column in (*numbered, *dated, None)),
    )


def _gathered(
    table: Table, keys: list[str], places: list[int], labels: list[str], codes: list[str]
) -> tuple[dict[str, dict[int, str]], dict[str, str], dict[str, Line]]:
    """For each subject: the treatment in each period, the sequence's name, and the first line."""
    doses, sequences, lines = dict[str, dict[int, str]](), dict[str, str](), dict[str, Line]()
    known = table.reading.labels or ()
    for key, place, label, code, line in zip(keys, places, labels, codes, table.body, strict=True):
        lines.setdefault(key, line)
        own, sequence = doses.setdefault(key, {}), sequences.get(key) or code
        if code not in ("", sequence) and spelling([code]) != spelling([sequence]):
            fault = f"puts subject {key} in sequence {code}, not {sequence}. Mend the file."
            raise table.reading.ask(fault, table.way(sequence=None), line=line)
        sequences[key] = sequence
        lacking = label.casefold() in MISSING and label not in (*known, *code.split("-"))
        if label and not lacking and own.setdefault(place, label) != label:
            raise table.error(
                f"gives subject {key} {label} in period {place + 1}, but an earlier one gives "
                f"{own[place]}. Mend it, or check `subject_column` and `period_column`.",
                line,
            )
    return doses, sequences, lines


def _by_dose(cells: list[str], keys: list[str], places: list[int]) -> list[Row]:
    """Of a dose's several rows, only one may have the amount; the others have none, or 0."""
    periods = max(places) + 1
    rows = {key: [""] * periods for key in keys}
    for key, place, cell in zip(keys, places, cells, strict=True):
        if cell and not rows[key][place].strip("0.,") and cell.casefold() not in MISSING:
            rows[key][place] = cell
    return list(map(tuple, rows.values()))
