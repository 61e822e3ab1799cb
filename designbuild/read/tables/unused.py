"""The columns that a reading leaves without a role, and when one of them must stop it.

A column stops a reading only if it could change the design: it holds treatments, or it holds
numbers that may say how many subjects have each sequence. A title that explains it counts for more
than its cells do.
"""

import re
from itertools import takewhile

from designbuild.read.spellings import are_numbers, spelling
from designbuild.read.tables import times, titles
from designbuild.read.tables.applying import Applied
from designbuild.read.tables.applying.extras import own_columns
from designbuild.read.tables.applying.rows import HOW_TO_COUNT
from designbuild.read.tables.proposing.wide import series_among
from designbuild.read.tables.spec import OPTION_OF_ROLE, SEQUENCES, TableSpec
from designbuild.read.tables.table import COUNT, distinct, holds_counts
from designbuild.sequence_text import natural, pieces
from designbuild.validate import MAX_TREATMENTS

# A count inside a name, as in "Group 1 (n = 12)", "1 (6 patients)" and "AB x 6".
_NAME_WITH_A_COUNT = re.compile(
    r"(?i:\bn ?= ?\d)|\w ?[(\[] ?[x×]? ?\d+ ?[^\W\d]*\.?[)\]]|\w [x×] ?\d+$"
)
_RANGE_OR_LIST = re.compile(r"\d ?([-–,;]|to|and) ?\D*\d")


def unused_columns(applied: Applied) -> list[int]:
    table = applied.table
    used = {column for role in OPTION_OF_ROLE for column in applied.columns(role)}
    if applied.spec.layout == SEQUENCES:
        used.difference_update(applied.columns("periods"))
    # A column of statuses is used only if it marks some spares or replacements.
    used |= {c for title, c in own_columns(table).items() if title != "role" or any(applied.roles)}
    return [c for c in table.filled if c not in used and spelling(table.columns[c][:50])]


def ask_about_unused_columns(applied: Applied, stated: TableSpec) -> None:
    unused = unused_columns(applied)
    if applied.doses is not None:
        if stated.treatment_column is None:
            _ask_about_doses(applied, unused)
        return
    names_the_design = stated.period_columns or stated.sequence_column or stated.layout == SEQUENCES
    if not (names_the_design or applied.rows.is_spelt_twice):
        _ask_about_treatments(applied, unused)
    if stated.count_column is None and not (applied.columns("count") or applied.columns("period")):
        _ask_about_counts(applied, unused, is_subject_stated=stated.subject_column is not None)


def _ask_about_doses(applied: Applied, unused: list[int]) -> None:
    """In long data, a second column with a title such as "dose" may be part of the treatment."""
    table, treatment = applied.table, applied.columns("treatment")
    for column in (c for c in unused if varies_within_a_treatment(applied, c)):
        doubt = f"{table.name(column)} varies within a treatment, and may tell treatments apart."
        answers = table.answer(treatment=[*treatment, column]), table.answer(treatment=treatment)
        raise table.question(doubt, *answers)


def varies_within_a_treatment(applied: Applied, column: int) -> bool:
    """Whether the column is titled like a treatment, and has several amounts for one of them."""
    table = applied.table
    if not titles.has_role(table.title(column), "treatment"):
        return False
    labels = table.columns[applied.columns("treatment")[-1]]
    # Of a dose's several rows, only one may have the amount. The others have none, or 0.
    amounts = {x for x in zip(labels, table.columns[column], strict=True) if x[1].strip("0.,")}
    return len(amounts) > len(dict(amounts))


def _ask_about_treatments(applied: Applied, unused: list[int]) -> None:
    table, periods = applied.table, applied.columns("periods")
    # A second copy of the design, such as the treatments that were really given, changes nothing.
    copies = {tuple(table.columns[column]) for column in unused}
    if copies and copies >= set(zip(*applied.rows.sequences, strict=True)):
        return
    for column in unused:
        if _holds_treatments(applied, column):
            doubt = f"{table.name(column)} holds treatments, so it may be a period."
            if not periods:
                raise table.question(doubt, table.answer(sequence=applied.columns("sequence")))
            answers = [table.answer(periods=x) for x in (periods, sorted([*periods, column]))]
            if are_numbers(table.columns[column]):
                answers[0] |= table.answer(count=None)
                answers.insert(0, table.answer(periods=periods, count=column))
            raise table.question(doubt, *answers)
        if periods and not applied.knows_labels and _holds_other_sequences(applied, column):
            doubt = f"{table.name(column)} seems to hold the sequences, and the periods responses."
            as_read = {"treatments": tuple(sorted(applied.labels, key=natural))}
            raise table.question(
                doubt, {"layout": SEQUENCES} | table.answer(sequence=column), as_read
            )


def _holds_treatments(applied: Applied, column: int) -> bool:
    table, title = applied.table, applied.table.title(column)
    cells = [cell for cell in table.columns[column] if cell]
    labels = [cell for cell in cells if cell in applied.labels]
    holds = labels == cells or (2 * len(labels) > len(cells) and not are_numbers(labels))
    is_explained = titles.has_role(title) and not titles.has_role(title, "treatment", "period")
    # A key to the labels is shorter than the table, and stands beyond an empty column.
    is_beyond_a_gap = len([c for c in table.filled if c <= column]) <= column - table.first
    is_a_key = is_beyond_a_gap and distinct(cells) == len(cells) < len(table.body)
    are_row_numbers = column == table.first and titles.counts_up(cells)
    return holds and not (
        is_explained or is_a_key or are_row_numbers or _is_each_visits_dose(applied, column)
    )


def _is_each_visits_dose(applied: Applied, column: int) -> bool:
    """Beside a sequence and a period, a column of any title may have that period's treatment."""
    if not (period := applied.columns("period")):
        return False
    numbers = map(titles.numbered, applied.table.columns[period[-1]])
    doses = zip(applied.rows.sequences, numbers, applied.table.columns[column], strict=True)
    return all(k and row[k.number - 1 : k.number] == (cell,) for row, k, cell in doses)


def _holds_other_sequences(applied: Applied, column: int) -> bool:
    """Whether it has cells such as AB and BA, which do not go with the rows that were read."""
    cells = applied.table.columns[column]
    if not 1 < distinct(cells) <= MAX_TREATMENTS or are_numbers(set(cells)):
        return False
    rows = pieces([cell for cell in set(cells) if cell]).values()
    # Unlike initials, sequences start with the same labels as they end with.
    are_sequences = {*map(len, rows)} == {applied.design.periods}
    are_sequences = are_sequences and {row[0] for row in rows} == {row[-1] for row in rows}
    has_repeats = any(distinct(row) < len(row) for row in set(applied.sequences))
    return (
        are_sequences and has_repeats and distinct(cells, applied.rows.sequences) > distinct(cells)
    )


def _ask_about_counts(applied: Applied, unused: list[int], is_subject_stated: bool) -> None:
    table, subject = applied.table, applied.columns("subject")[-1:]
    names_people = any(titles.surely(table.title(column), "subject") for column in subject)
    # Where no sequence comes twice, the table may only list the sequences.
    is_a_list = distinct(applied.sequences) == len(applied.sequences)
    for column in (*subject, *unused, *applied.columns("sequence")):
        if _names_groups(applied, column, is_a_list):
            raise table.error(
                f"{table.columns[column][0][:40]!r} and the like may each stand for several "
                f"subjects. {HOW_TO_COUNT} If each row really is one subject, say "
                "`count_column=none`."
            )
    suspects = [c for c in unused if _may_count(applied, c, is_a_list, names_people)]
    if subject and is_a_list and not (names_people or is_subject_stated):
        # After a list of sequences, "No." is as likely to say how many subjects have each.
        is_last = subject[0] > table.first and not titles.counts_up(table.columns[subject[0]])
        suspects += (
            subject if is_last and all(map(COUNT.fullmatch, table.columns[subject[0]])) else []
        )
    for column in suspects:
        # Counts may stand in several columns, such as one for each site, and end in their total.
        later = takewhile(unused.__contains__, range(column + 1, table.width))
        run = [column, *takewhile(lambda c: are_numbers(table.columns[c]), later)]
        answers = [table.answer(count=columns) for columns in (run[:-1], run, [column]) if columns]
        doubt = f"{table.name(column)} could hold the counts or something else."
        raise table.question(doubt, *answers, table.answer(count=None))


def _may_count(applied: Applied, column: int, is_a_list: bool, names_people: bool) -> bool:
    table, title = applied.table, applied.table.title(column)
    cells, has_ids = table.columns[column], bool(applied.columns("subject"))
    if (has_ids and not is_a_list) or not holds_counts(cells):
        return False
    if column == table.first and titles.counts_up(cells):
        return False
    if titles.mentions(title.replace("°", "o"), "count"):
        return True
    # Beside ids, a series such as y1, y2 and y3 holds responses.
    is_in_a_series = any(column in series for series in series_among(table, table.filled))
    is_hinted_at = titles.mentions(title, "other")
    if times.says_group(title):
        # Under "Site A" or "Per arm", numbers can name groups only if they are small enough.
        is_hinted_at = all(int(cell[:9]) <= len(cells) for cell in cells if cell.isdecimal())
    is_explained = titles.has_role(title) or (is_hinted_at and not titles.numbered(title))
    return not (names_people or is_explained or (has_ids and is_in_a_series))


def _names_groups(applied: Applied, column: int, is_a_list: bool) -> bool:
    """Whether each cell has a count in it, or is a range or list of subjects such as 1-4."""
    table, cells = applied.table, applied.table.columns[column]
    # Labels may have amounts in them, as in "A (10mg)-B (20mg)".
    if "=" not in cells[0] and spelling(cells[:1]) == spelling(applied.rows.sequences[0]):
        return False
    if is_a_list and all(map(_NAME_WITH_A_COUNT.search, cells)):
        return True
    is_of_people = column in applied.columns("subject") or titles.mentions(
        table.title(column), "subject"
    )
    if not is_of_people or not any(map(_RANGE_OR_LIST.search, cells)):
        return False
    numbers = [number.lstrip("0") for cell in cells for number in re.findall(r"\d+", cell)]
    return len(cells) < len(numbers) == distinct(numbers)
