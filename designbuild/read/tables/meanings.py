"""Asking the user when the same table could mean something else, and nothing in it says which.

These are the doubts that show only once a spec has been applied. Each is raised only if the user
has not already stated the option that settles it.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from designbuild.design import Row
from designbuild.read.spellings import are_numbers
from designbuild.read.tables import times, titles
from designbuild.read.tables.applying import Applied, runs_of_visits
from designbuild.read.tables.applying.rows import HOW_TO_COUNT
from designbuild.read.tables.proposing.frame import skipping
from designbuild.read.tables.proposing.layout import HINT, title_weights
from designbuild.read.tables.spec import NONE, WIDE, TableSpec
from designbuild.read.tables.table import distinct

# TTRR is a usual design, so runs of visits are doubted only in a longer one.
MOST_VISITS_TAKEN_AS_READ = 4
_WASHOUT = re.compile(r"(?i)wash.?out|w/?o|rest|break|pause")
_LIST_OF_NUMBERS = re.compile(r"\d+(( |, | ?[;&] ?)\d+)+")
_LIST_THE_LABELS = "To settle what the labels are, list them with `treatments`."


def ask_about_other_meanings(applied: Applied, stated: TableSpec) -> None:
    _ask_about_runs_of_visits(applied, stated)
    _ask_about_unnumbered_rows(applied, stated)
    if applied.knows_labels:
        return
    if applied.columns("periods") and stated.period_columns is None:
        _ask_about_positions(applied)
    _ask_about_washouts(applied)
    for doubt in _doubts_about_labels(applied):
        raise applied.table.error(f"{doubt} {_LIST_THE_LABELS}")


def rows_may_be_periods(applied: Applied, stated: TableSpec) -> bool:
    """Whether only convention says that each row is a subject, and not a period."""
    table, heads = applied.table, applied.rows.period_titles
    names_columns = any(
        x not in (None, NONE) for x in (stated.subject_column, stated.sequence_column)
    )
    is_stated = stated.layout or stated.period_columns or stated.periods or names_columns
    if is_stated or applied.spec.layout != WIDE or applied.columns("count"):
        return False
    for_wide, for_turned = title_weights(table)
    are_times = all(times.says_time(x) and not titles.mentions(x, "sequence") for x in heads)
    return not (for_wide > max(for_turned, HINT) or are_times or all(map(times.YEAR.match, heads)))


def _ask_about_runs_of_visits(applied: Applied, stated: TableSpec) -> None:
    rows = applied.rows
    visits = len(rows.period_titles)
    is_in_doubt = rows.are_visits and not rows.is_spelt_twice and stated.periods is None
    if is_in_doubt and visits > MOST_VISITS_TAKEN_AS_READ and (runs := runs_of_visits(rows)):
        doubt = f"nobody changes treatment within {min(runs)} runs of its {visits} visits."
        raise applied.table.question(doubt, *({"periods": count} for count in (*runs, visits)))


def _ask_about_unnumbered_rows(applied: Applied, stated: TableSpec) -> None:
    """Among numbered subjects, a row such as "Mean" may be no subject at all."""
    table, subject = applied.table, applied.columns("subject")
    is_a_row_each = not (applied.columns("period") or applied.doses or table.is_turned)
    if not subject or stated.subject_column or not is_a_row_each:
        return
    names = table.columns[subject[-1]]
    odd = [k for k, name in enumerate(names) if not any(map(str.isdecimal, name))]
    if not odd or len(names) - len(odd) < max(len(odd), 2):
        return
    odd = [k for k in odd if names[k] or distinct(applied.rows.sequences[k]) == 1]
    if odd:
        without = skipping([*table.skipped, *(table.body[k] for k in odd)])
        raise table.question(
            "is not numbered as the other subjects are, so it may not be a subject.",
            without,
            table.answer(subject=subject),
            line=table.body[odd[0]],
        )


def _ask_about_positions(applied: Applied) -> None:
    """Under titles that name treatments, the cells may say when each is given."""
    table, heads, labels = applied.table, applied.rows.period_titles, applied.labels
    if not all(heads):
        return
    names = table.name(*applied.columns("periods"))
    if _are_anagrams(heads) and heads[0].isalpha() and are_numbers(labels):
        raise table.error(f"{names} seem to be sequences. {HOW_TO_COUNT}")
    # Under "Order A" and "Period of B" stand the positions of A and B.
    are_times = all(times.says_time(x) and not re.search("(?i)order|pos|rank|of", x) for x in heads)
    are_counted = titles.counts_up([str(x.number) for x in map(titles.numbered, heads) if x])
    if are_times or are_counted:
        return
    ranks = {x.number for x in map(titles.numbered, labels) if x and (x.says_period or not x.stem)}
    is_a_ranking = ranks == {*range(1, len(heads) + 1)} and len(labels) == len(heads)
    is_a_ranking = is_a_ranking and all(distinct(row) == len(row) for row in set(applied.sequences))
    are_products = all(titles.mentions(x, "treatment") and not titles.numbered(x) for x in heads)
    if is_a_ranking or (are_products and are_numbers(labels)) or all(map(times.says_time, labels)):
        raise table.error(
            f"{names} seem to be treatments, with their positions in the cells. Write a column for "
            "each period instead. If they really are periods, name them with `period_columns`."
        )


def _ask_about_washouts(applied: Applied) -> None:
    table, columns = applied.table, applied.columns("periods")
    periods = [set(cells) for cells in zip(*set(applied.sequences), strict=True)]
    washouts = [k for k, x in enumerate(periods) if len(x) == 1 and _WASHOUT.fullmatch(min(x))]
    label = min(periods[washouts[0]]) if washouts else ""
    if washouts and sum(label in labels for labels in periods) == len(washouts):
        rest = [column for k, column in enumerate(columns) if k not in washouts]
        raise table.question(
            f"everyone has {label!r} in period {washouts[0] + 1}, so that may be no period. Remove "
            f"it. {_LIST_THE_LABELS}",
            *([table.answer(periods=rest)] if rest else []),
        )


def _doubts_about_labels(applied: Applied) -> Iterator[str]:
    """Ways in which the cells may be something other than whole treatment labels."""
    labels, rows = sorted(applied.labels), set(applied.sequences)
    stems = {part.stem if (part := titles.numbered(label)) else "" for label in labels}
    numbers = re.findall(r"\d+", " ".join(labels))
    name_others = all(titles.surely(x, "subject") or x in ("sequence", "period") for x in stems)
    list_subjects = all(map(_LIST_OF_NUMBERS.fullmatch, labels)) and distinct(numbers) == len(
        numbers
    )
    if labels and (name_others or list_subjects):
        yield "its cells seem to name subjects or periods. Put the treatments in them."
    if len(labels) > 1 and _are_anagrams(labels) and not are_numbers(labels):
        yield f"{labels[0]!r} and {labels[1]!r} look like sequences. If so, put one on each line."
    firsts, later = [row[0] for row in applied.sequences], {x for row in rows for x in row[1:]}
    if applied.rows.was_split and titles.counts_up(firsts) and len(set(firsts) - later) > 1:
        yield "its sequences seem to start with ids. If so, give those a column of their own."
    was_cut = applied.table.grid.is_split_at_spaces and not applied.table.header
    if (applied.rows.was_split or was_cut) and (pair := _halves_of_a_label(rows)):
        yield f"{pair[0]!r} and {pair[1]!r} may be pieces of one label."


def _are_anagrams(texts: list[str]) -> bool:
    return len({"".join(sorted(text)) for text in texts}) == 1


def _halves_of_a_label(rows: set[Row]) -> tuple[str, str] | None:
    """Two pieces that are always side by side, as "5" and "mg" are when a space parts cells too.

    Joining all such pieces must leave every row with the same number of periods, two or more.
    """
    pairs = {pair for row in rows for pair in pairwise(row)}
    firsts, lasts = ({row[end] for row in rows} for end in (0, -1))
    for label in sorted({first for first, _ in pairs}):
        heads, grown, tails = set[str](), {label}, set[str]()
        while heads != grown:
            heads, tails = grown, {then for first, then in pairs if first in grown}
            grown = heads | {first for first, then in pairs if then in tails}
        always_joined = heads.isdisjoint(lasts | tails) and tails.isdisjoint(firsts)
        lengths = {sum(cell not in tails for cell in row) for row in rows}
        has_words = max(map(len, heads | tails)) > 1
        if always_joined and has_words and len(lengths) == 1 and min(lengths) > 1:
            return min(pair for pair in pairs if pair[0] == label)
    return None
