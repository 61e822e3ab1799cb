"""What a user should check in a reading that went through. None of this stops a reading."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from designbuild.phrases import listed
from designbuild.read import spellings
from designbuild.read.tables import times, titles
from designbuild.read.tables.applying import Applied, runs_of_visits
from designbuild.read.tables.applying.labels import label_uses
from designbuild.read.tables.proposing.data_lines import unused_lines
from designbuild.read.tables.proposing.wide import series_among
from designbuild.read.tables.spec import TableSpec
from designbuild.read.tables.table import SAMPLE, distinct, table_in
from designbuild.read.tables.unused import unused_columns, varies_within_a_treatment
from designbuild.report.document import Remark, unblinding

# With this many cells for each treatment, a label that occurs only once is worth a word.
_USUAL_USES = 4
_HALF_A_YEAR = 26
_ASSUMED = "It was assumed that "


def findings_on(applied: Applied, stated: TableSpec) -> list[Remark]:
    unused = unused_columns(applied)
    assumed = [
        *_about_the_code_page(applied),
        *_about_the_first_row(applied, stated),
        *_about_other_numbers(applied, unused),
        *_about_other_orders(applied, unused),
        *_about_the_periods(applied, stated),
        *_about_long_data(applied, stated, unused),
    ]
    return [
        *applied.table.grid.findings,
        *applied.rows.findings,
        *_about_lines_left_out(applied),
        *_about_remarks(applied, unused),
        *(_ASSUMED + text for text in assumed),
        *_about_the_labels(applied),
    ]


def _about_lines_left_out(applied: Applied) -> list[Remark]:
    """Where the rows name people, a line that is left out may be one of them."""
    if not applied.rows.names or applied.table.is_turned:
        return []
    return unused_lines(table_in(applied.table.grid, applied.spec), applied.spec)


def _about_the_code_page(applied: Applied) -> Iterator[str]:
    is_guessed = applied.table.grid.guessed_encoding and not applied.spec.treatments
    for label in applied.design.treatments if is_guessed else ():
        if other := spellings.other_reading(label):
            yield f"{label!r} is right, and not {other!r}. If not, give `encoding`."


def _about_the_first_row(applied: Applied, stated: TableSpec) -> Iterator[str]:
    """A first row 1, 2, 3 is worth a word if the design is balanced only without it."""
    table, design = applied.table, applied.design
    if table.header or stated.header is not None or not titles.counts_up(table.body[0].cells):
        return
    uses = [Counter(cells) for cells in zip(*design[1:], strict=True)]
    even = dict.fromkeys(design.treatments, (design.n - 1) / len(design.treatments))
    if uses and all(own == even for own in uses):
        yield "the first row is a subject. If it holds the periods' numbers, say `header=True`."


def _about_remarks(applied: Applied, unused: list[int]) -> Iterator[Remark]:
    """A word on only a few rows, such as "void" or "swapped", may change what they stand for."""
    table = applied.table
    for column in unused if not any(applied.roles) else ():
        cells, is_status = table.columns[column], titles.has_role(table.title(column), "role")
        [(usual, uses)] = Counter(cells).most_common(1)
        if 2 * uses <= len(cells) or (spellings.WORD.search(usual) and not is_status):
            continue
        remarks = {k: x for k, x in enumerate(cells) if x != usual and spellings.WORD.search(x)}
        if remarks:
            where = f"{table.unit} {listed(table.body[k].number for k in remarks)}"
            said = listed((repr(text[:40]) for text in dict.fromkeys(remarks.values())), 3)
            text = f"{_ASSUMED}{where} can be read like the rest, in spite of "
            yield unblinding(f"{text}{said}.", f"{text}a remark.")


def _about_other_numbers(applied: Applied, unused: list[int]) -> Iterator[str]:
    """Beside a bare list of sequences, any numbers may say how many subjects each has."""
    table, subject = applied.table, applied.columns("subject")
    names_people = any(titles.surely(table.title(column), "subject") for column in subject)
    if names_people or applied.doses or distinct(applied.sequences) < len(applied.sequences):
        return
    unknown = [c for c in unused if not titles.has_role(table.title(c)) and c != table.first]
    unknown = [
        c
        for c in unknown
        if not titles.mentions(table.title(c), "other") and not times.says_group(table.title(c))
    ]
    in_a_series = {c for series in series_among(table, table.filled) for c in series if subject}
    others = [
        table.name(c)
        for c in unknown
        if c not in in_a_series and all(x[:1].isdecimal() for x in table.columns[c])
    ]
    if not applied.columns("count"):
        others += [f"the sheet {title!r}" for title in table.grid.other_sheets]
    if others:
        yield (
            f"there are {applied.design.n:,} subjects, but {listed(others)} may tell of more. If "
            "so, give the counts a column, named with `count_column`."
        )


def _about_other_orders(applied: Applied, unused: list[int]) -> Iterator[str]:
    """Under any title, a column that is made of each row's labels should have them in order."""
    table, rows = applied.table, applied.rows
    given = list(zip(rows.places[:SAMPLE], map(spellings.spelling, rows.sequences), strict=False))
    for column in unused:
        pairs = [(k, spellings.spelling([table.columns[column][k]]), row) for k, row in given]
        has_the_labels = 2 * sum(sorted(said) == sorted(row) for _, said, row in pairs) > len(pairs)
        differing = [table.body[k].number for k, said, row in pairs if said and said != row]
        if has_the_labels and differing:
            where = f"{table.unit} {differing[0]}"
            yield f"the periods are right, though {table.name(column)} differs in {where}."


def _about_the_periods(applied: Applied, stated: TableSpec) -> Iterator[str]:
    rows, heads = applied.rows, applied.rows.period_titles
    if stated.period_columns or not heads:
        return
    is_plain = rows.is_spelt_twice or applied.doses or times.are_in_order(heads)
    if all(heads) and not is_plain:
        yield (
            f"{listed(map(repr, heads), joint='then')} are periods, though those titles do not "
            "show it. If they are, but in another order, name them with `period_columns`."
        )
    numbers = [part.number for head in heads if (part := titles.numbered(head))]
    step = max((later - earlier for earlier, later in pairwise([0, *numbers])), default=0)
    may_cross_a_new_year = re.search("(?i)we*k", heads[0]) and step > _HALF_A_YEAR > numbers[0]
    skips_periods = step > 1 and len(numbers) > 1 and titles.says_periods(heads[0])
    if may_cross_a_new_year or skips_periods:
        yield f"{listed(heads, 30)} follow one another, in that order."
    if rows.are_visits and not (rows.is_spelt_twice or stated.periods) and runs_of_visits(rows):
        yield "each visit is a period. If each run on one treatment is, say `periods=2`."


def _about_long_data(applied: Applied, stated: TableSpec, unused: list[int]) -> Iterator[str]:
    table, doses = applied.table, applied.doses
    if doses is None:
        return
    for column in applied.columns("subject")[:-1]:
        is_stated = column in (table.columns_for(stated, "subject") or ())
        if titles.has_role(table.title(column), "sitting") and not is_stated:
            yield f"each {table.name(column)} is a run, which counts as a subject."
    labels = table.columns[applied.columns("treatment")[-1]][:SAMPLE]
    subjects, periods = doses.subjects[:SAMPLE], doses.periods[:SAMPLE]
    for column in unused:
        title, cells = table.title(column), table.columns[column][:SAMPLE]
        is_a_list = distinct(applied.sequences) == len(applied.sequences)
        if is_a_list and titles.has_role(title, "count") and stated.count_column is None:
            yield f"{table.name(column)} holds no counts. If it does, say `count_column`."
        if _runs_backwards(title, subjects, periods, cells):
            yield f"the periods are right, though {table.name(column)} has another order."
        tells_repeats_apart = (
            distinct(subjects, labels)
            < distinct(subjects, labels, cells)
            == distinct(subjects, periods)
        )
        has_few_levels = 2 * distinct(labels, cells) <= min(len(cells), 4 * applied.design.periods)
        follows_the_period = distinct(periods, cells) == distinct(periods)
        may_be_a_factor = tells_repeats_apart and has_few_levels and not follows_the_period
        if varies_within_a_treatment(applied, column) or (
            may_be_a_factor and not titles.has_role(title)
        ):
            yield (
                f"{table.name(column)} is no part of the treatments. If it is, name both columns "
                "with `treatment_column`."
            )


def _runs_backwards(title: str, subjects: list[str], periods: list[int], cells: list[str]) -> bool:
    """Whether a subject's dates, months or weeks ever fall from one period to the next."""
    when = times.dates_in(set(filter(None, cells)))
    if not when and re.fullmatch("(?i)year|month|week", title):
        when = {cell: (int(cell[:9]),) for cell in cells if cell.isdecimal()}
    if not when:
        return False
    doses = sorted(
        (x, k, when[cell])
        for x, k, cell in zip(subjects, periods, cells, strict=True)
        if cell in when
    )
    return any(one[0] == other[0] and other[2] < one[2] for one, other in pairwise(doses))


def _about_the_labels(applied: Applied) -> Iterator[Remark]:
    """What a design may well have, but a file more often has by mistake."""
    design, table, uses = applied.design, applied.table, label_uses(applied.design)
    if uses.total() >= _USUAL_USES * len(design.treatments):
        for label in (label for label, count in uses.items() if count == 1):
            row = next(k for k, row in enumerate(applied.rows.sequences) if label in row)
            where = f"{table.unit} {table.body[applied.rows.places[row]].number}"
            text = f"{label!r} occurs only once, in {where}: a typo?"
            yield unblinding(text, "One label occurs only once: a typo?")
    if applied.knows_labels or len(design.sequences) < 2 or design.completed:
        return
    used_once = sum(count == 1 for count in uses.values())
    if spellings.are_numbers(uses) and 2 * used_once > len(uses) > 3:
        yield "Most of its numbers occur only once. If they are responses, add the treatments."
    periods = [set(cells) for cells in zip(*design.sequences, strict=True)]
    spread = Counter(label for labels in periods for label in labels)
    if lone := [k for k, labels in enumerate(periods) if all(spread[x] == 1 for x in labels)]:
        yield (
            f"Period {lone[0] + 1} has labels of its own, such as {min(periods[lone[0]])!r}. If "
            "those are names, units or responses, remove them."
        )
    elif len(periods[0]) == 1:
        text = f"Everyone starts on {min(periods[0])}. If that is a run-in, remove it."
        yield unblinding(
            text, "Everyone starts on the same treatment. If that is a run-in, remove it."
        )
