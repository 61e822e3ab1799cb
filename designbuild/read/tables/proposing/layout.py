"""Choosing whether a row of a table is a subject, a period, or one dose."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, product

from designbuild.read.spellings import are_numbers
from designbuild.read.tables import times, titles
from designbuild.read.tables.proposing.roles import Roles
from designbuild.read.tables.proposing.wide import only_number_sequences
from designbuild.read.tables.spec import LONG, TURNED, WIDE, Answer, TableSpec
from designbuild.read.tables.table import SAMPLE, Table, distinct
from designbuild.read.tables.turning import first_column_names_rows
from designbuild.sequence_text import look_like_sequences

# How much a title says: a short one such as P1; a word such as "Cow" or "Cow 1"; and "Period 1".
HINT, _WORD, _PLAIN = 1, 2, 3
_MOST_COLUMNS = 20
_MOST_ANSWERS = 4


def choose_layout(table: Table, stated: TableSpec) -> str | None:
    """LONG or TURNED if the titles say so. None means a row for each subject or sequence."""
    roles = Roles(table, stated)
    if roles["periods"]:
        return None
    if _has_long_titles(roles):
        return LONG
    _refuse_a_single_subject(roles)
    is_about_columns = any(map(roles.is_stated, ("subject", "sequence")))
    if not is_about_columns and len(table.body) > 1 and _has_periods_in_rows(table):
        return TURNED
    has_period_titles, _ = _weights_of(table.header)
    is_plainly_wide = has_period_titles or roles.is_stated("count") or roles.titled("sequence")
    if not is_plainly_wide and (answers := list(ways_to_read_as_long(roles))):
        doubt = "it may have a row for each subject and period, though its titles do not say so."
        raise table.question(doubt, *answers[:_MOST_ANSWERS], {"layout": WIDE})
    return None


def title_weights(table: Table) -> tuple[int, int]:
    """How much the titles say for a row for each subject, and for a row for each period."""
    corner, down = table.title(table.first), table.columns[table.first][:SAMPLE]
    names_rows = first_column_names_rows(table)
    is_numbered = names_rows and 2 * len({x for x in down if titles.numbered(x)}) > len(down)
    periods_across, subjects_across = _weights_of(table.header[table.first + names_rows :])
    periods_down, subjects_down = _weights_of(down if is_numbered else [])
    # Down the side, P1 is as often a participant as a period.
    for_turned = max(periods_down if periods_down > HINT else 0, subjects_across)
    if is_numbered and titles.has_role(corner, "period") and not subjects_down:
        for_turned = max(for_turned, HINT if titles.has_role(corner, "sequence") else _WORD)
    # In a corner such as "Cow / Period", the first word is about the rows.
    about_rows = re.split(r"[/\\]", corner)[0]
    says_subjects = titles.has_role(about_rows, "subject", "sequence", "count")
    says_subjects = says_subjects and not titles.has_role(corner, "period")
    return max(periods_across, subjects_down, _WORD * says_subjects), for_turned


def _weights_of(names: list[str]) -> tuple[int, int]:
    """What these names say for periods, and for subjects. "Order 1" may be either."""
    parts = [part for name in names if (part := titles.numbered(name)) and part.stem != "order"]
    if sum(part.says_period for part in parts) > 1:
        return _PLAIN, 0
    if 2 * sum(titles.has_role(part.stem, "subject", "sequence") for part in parts) > len(names):
        return 0, _WORD
    stems = Counter(part.stem for part in parts)
    return HINT * (stems["p"] > 1), HINT * (stems["s"] > 1)


def _has_long_titles(roles: Roles) -> bool:
    table = roles.table
    subject, period, treatment = map(roles.titled, ("subject", "period", "treatment"))
    if not period:
        # Without a period column, it is long if its subjects have several treatments each.
        names = table.filled_down(subject[-1]) if subject and treatment else []
        return bool(names) and distinct(names, table.columns[treatment[-1]]) > 1.5 * distinct(names)
    if treatment:
        return True
    # The treatments are under a title that we do not know, unless a column spells the sequences.
    sequence = roles.titled("sequence")
    spells_sequences = sequence and not only_number_sequences(table.columns[sequence[0]])
    is_plainly_period = titles.tier(table.title(period[0]), "period") == 0
    return is_plainly_period and bool(subject) and not spells_sequences


def _has_periods_in_rows(table: Table) -> bool:
    for_wide, for_turned = title_weights(table)
    if for_turned > for_wide:
        return True
    corner, across = table.title(table.first), table.header[table.first + 1 :]
    down = table.columns[table.first][:SAMPLE]
    has_times_down = first_column_names_rows(table) and all(map(times.says_time, down))
    may_be_a_rota = (
        (has_times_down or titles.mentions(corner, "period"))
        and distinct(down) == len(down)
        and len(across) > 1
        and not any(map(times.says_time, across))
    )
    if for_wide == for_turned == _WORD or (may_be_a_rota and for_wide <= HINT):
        doubt = f"{table.name(table.first)} may name the periods, with a column for each subject."
        raise table.question(doubt, {"layout": TURNED}, {"layout": WIDE})
    return False


def _refuse_a_single_subject(roles: Roles) -> None:
    """A diary has a treatment column and a row for each day, but nothing that names a subject."""
    table, treatment = roles.table, roles.titled("treatment")
    if not treatment or roles.titled("subject"):
        return
    has_days = any(
        (times.dates_in(cells[:SAMPLE]) or titles.has_role(title, "period"))
        and distinct(cells) == len(cells)
        for title, cells in zip(table.header, table.columns, strict=False)
    )
    # A log of enrolment has dates too, but its cells are whole sequences such as AB and BA.
    has_sequences = look_like_sequences(table.columns[treatment[-1]])
    if has_days and not has_sequences and not any(ways_to_read_as_long(roles)):
        raise table.error(
            "it seems to hold a single subject, with a row for each day. One subject cannot be "
            "rated, because each period then has just one treatment, and the two effects cannot be "
            "told apart. Add the other subjects, with a column that names them."
        )


def ways_to_read_as_long(roles: Roles) -> Iterator[Answer]:
    """For each pair of columns that could be the subject and the period, the likely treatments."""
    table = roles.table
    for subject, period in _subjects_and_periods(roles):
        names = table.filled_down(subject)
        others = roles.titled("treatment") or table.filled[:_MOST_COLUMNS]
        varying = [
            column
            for column in others
            if column not in (subject, period)
            and distinct(names, table.columns[column]) > distinct(names)
        ]
        for choice in treatment_choices(table, varying, names):
            yield {"layout": LONG} | table.answer(subject=subject, period=period, treatment=choice)


def treatment_choices(table: Table, columns: list[int], names: list[str]) -> list[list[int]]:
    """Each column that could be the treatment; but first, all that could be its factors."""
    recurring = [c for c in columns if 2 * distinct(table.columns[c]) <= len(names)]
    recurring.sort(key=lambda column: are_numbers(table.columns[column][:SAMPLE]))
    factors = [c for c in recurring if distinct(names, table.columns[c]) < len(names)]
    cells = [table.columns[column] for column in factors]
    all_combine = len(factors) > 1 and distinct(*cells) * distinct(names) <= len(names)
    return ([factors] if all_combine else []) + [[column] for column in recurring]


def _subjects_and_periods(roles: Roles) -> Iterator[tuple[int, int]]:
    """Two columns that list every pair of their values once; or a subject's dates, once each."""
    table, rows = roles.table, len(roles.table.body)
    # Long data has no series of titles, unless a program numbered them all, as in V1 to V4.
    stems = [part and part.stem for part in map(titles.numbered, table.header)]
    in_a_series = {
        c for c, x in enumerate(stems) if x not in (None, stems[0]) and stems.count(x) > 1
    }
    columns = {
        c: table.filled_down(c) for c in table.filled[:_MOST_COLUMNS] if c not in in_a_series
    }
    values = {column: frozenset(cells) for column, cells in columns.items()}
    # Columns with just the same values are more likely a wide table's periods.
    alike = Counter(values.values())
    has_periods = any(count > 2 or (count > 1 and not are_numbers(x)) for x, count in alike.items())
    if has_periods and len(set(stems)) < 2 and None not in stems:
        return
    repeating = [c for c in columns if 1 < len(values[c]) < rows]
    dated = [c for c in columns if times.dates_in(columns[c][:1])]
    timed = [c for c in repeating if any(map(times.says_time, (table.title(c), columns[c][0])))]
    counted = [c for c in reversed(repeating) if titles.numbered(columns[c][0])]
    for period, subject in product(dict.fromkeys([*timed, *dated, *counted]), repeating):
        subjects, periods = len(values[subject]), len(values[period])
        is_full_grid = subjects * periods == rows and (subject < period or subjects >= periods)
        is_sorted = any(len(list(groupby(columns[c]))) == len(values[c]) for c in (subject, period))
        is_named = subject in roles.titled("subject") or subject == table.first
        fits = (is_full_grid and is_sorted) or (is_named and period in dated)
        is_other = subject not in (period, *timed)
        if fits and is_other and distinct(columns[subject], columns[period]) == rows:
            yield subject, period
