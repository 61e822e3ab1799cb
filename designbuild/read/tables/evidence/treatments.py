"""That the cells are treatments, and the whole of them."""

import re
from collections import Counter

from designbuild.design import Row
from designbuild.read.spellings import MISSING, are_numbers
from designbuild.read.tables import times, titles
from designbuild.read.tables.plan import Plan
from designbuild.read.tables.reading import TURNED
from designbuild.read.tables.table import MEND_COUNTS, SAMPLE, distinct
from designbuild.sequence_text import natural, pieces
from designbuild.validate import MAX_TREATMENTS

_NUMBERS = re.compile(r"\d+(( |, | ?[;&] ?)\d+)+")


def account_for_cells(plan: Plan) -> None:
    table, labels = plan.table, {x for x in plan.labels if x.casefold() not in MISSING}
    if plan.periods and not table.reading.knows_labels and 0 < len(labels) <= MAX_TREATMENTS:
        if all(plan.heads) and not table.stated("periods"):
            _account_for_positions(plan, labels)
        _account_for_other_meanings(plan, labels)
    for column, rows in plan.beside.items():
        _account_for_a_second_factor(plan, column, rows)


def _account_for_positions(plan: Plan, labels: set[str]) -> None:
    """Where the cells could be times, it is the titles that must be."""
    table, heads, names = plan.table, plan.heads, plan.table.name(*plan.periods)
    if len({"".join(sorted(x)) for x in heads}) == 1 and heads[0].isalpha() and are_numbers(labels):
        raise table.error(f"{names} seem to be sequences. {MEND_COUNTS}")
    ranks = {x.number for x in map(titles.numbered, labels) if x and (x.says_period or not x.stem)}
    ranked = ranks == {*range(1, len(heads) + 1)} and len(labels) == len(heads)
    ranked &= all(len(set(row)) == len(row) for row in plan.rows)
    # Under "Order A" and "Period of B" stand the positions of A and B.
    timed = all(times.says_time(x) and not re.search("(?i)order|pos|rank|of", x) for x in heads)
    counted = titles.counts_up([str(x.number) for x in map(titles.numbered, heads) if x])
    products = all(titles.mentions(head, "treatment") for head in heads)
    lettered = products and are_numbers(labels) and not any(map(titles.numbered, heads))
    if not (timed or counted) and (ranked or lettered or all(map(times.says_time, labels))):
        raise table.error(
            f"{names} seem to be treatments, with their positions in the cells. Write a column for "
            "each period instead; or, only if they are periods, name them with `period_columns`."
        )
    if ranked and products and not timed:
        table.reading.assume("the numbers in its cells are treatments, and not their positions.")


def _account_for_other_meanings(plan: Plan, labels: set[str]) -> None:
    """The cells might name subjects, or be responses."""
    table, reading, p = plan.table, plan.table.reading, len(plan.periods)
    stems = {part.stem if (part := titles.numbered(x)) else "" for x in labels}
    numbers = re.findall(r"\d+", " ".join(labels))
    others = all(titles.surely(x, "subject") or x in ("group", "sequence", "period") for x in stems)
    if others or (all(map(_NUMBERS.fullmatch, labels)) and distinct(numbers) == len(numbers)):
        raise table.error(
            "its cells seem to name subjects or periods. Put the treatments in them; or, only if "
            "these are the treatments, list them with `treatments`."
        )
    repeats = any(len(set(row)) < len(row) for row in set(plan.rows))
    for column in table.free if repeats else ():
        cells = table.columns[column]
        if _are_sequences({*cells}, p) and distinct(cells, plan.rows) > distinct(cells):
            doubt = f"{table.name(column)} seems to hold the sequences, and the periods responses."
            meant = {"treatments": tuple(sorted(labels, key=natural))}
            raise reading.ask(doubt, {"layout": "sequences"} | table.way(sequence=column), meant)
    # A design gives each treatment about equally often in a period; scores fall as they may.
    tallies = [Counter(column) for column in zip(*plan.rows, strict=True)]
    uneven = any(max(x.values()) > min(x[label] for label in labels) + 1 for x in tallies)
    if are_numbers(labels) and uneven and table.header and (repeats or len(labels) > p):
        if repeats and len(labels) > p + 1 and any(map(times.says_group, table.header)):
            raise table.error(
                "its numbers may be responses. Give the treatments; or, only if these are they, "
                "list them with `treatments`."
            )
        reading.assume("the numbers in its cells are treatments, and not responses.")
    # Each subject comes once in a period; and rows that are treatments have names.
    names, title = table.columns[table.first], table.title(table.first)
    once = distinct(names) == len(names) and all(len(x) == len(names) for x in tallies)
    named = are_numbers(labels) and all(names) and not any(map(titles.numbered, names))
    named &= reading.layout == TURNED or not titles.has_role(title)
    suspect = named or titles.has_role(title, "treatment")
    if once and suspect and not titles.counts_up(names) and table.first not in plan.periods:
        reading.assume(f"the cells are treatments, and do not say who gets {names[0]!r}.")


def _are_sequences(cells: set[str], periods: int) -> bool:
    """As AB and BA are, and initials are not: those that come first are those that come last."""
    if not 1 < len(cells) <= MAX_TREATMENTS or are_numbers(cells):
        return False
    rows = pieces([cell for cell in cells if cell]).values()
    return {*map(len, rows)} == {periods} and {x[0] for x in rows} == {x[-1] for x in rows}


def _account_for_a_second_factor(plan: Plan, column: int, beside: list[Row]) -> None:
    """What is planned, yet follows from neither the period nor the treatments, may be a factor."""
    table, title, treatment = plan.table, plan.table.title(column), plan.roles.get("treatment")
    pairs = list(zip(plan.rows[:SAMPLE], beside, strict=False))
    doses = [(row, k, cell) for row, own in pairs for k, cell in enumerate(own) if cell]
    cells, labels = [cell for _, _, cell in doses], [row[k] for row, k, _ in doses]
    causes = (
        [k for _, k, _ in doses],  # the period
        [row[k - 1 : k] for row, k, _ in doses],  # the treatment before
        [(row[k], row[:k].count(row[k])) for row, k, _ in doses],  # the treatment, and which time
    )
    unexplained = all(distinct(cause, cells) > distinct(cause) for cause in causes)
    # A response differs from one subject to the next; a plan gives all the same.
    planned = unexplained and len({tuple(sorted(own)) for _, own in pairs if all(own)}) == 1
    tells_apart = 2 * sum(distinct(row) < distinct(row, own) == len(row) for row, own in pairs)
    few = distinct(labels, cells) <= min(len(cells) // 2, 2 * len(beside[0]))
    amounts = {dose for dose in zip(labels, cells, strict=True) if dose[1].strip("0.,")}
    varies = treatment is not None and titles.has_role(title, "treatment")
    varies &= len(amounts) > len(dict(amounts))
    stated = table.stated("treatment") or table.stated("periods")
    settled = stated or (treatment is None and table.reading.confirmed)
    if not settled and (varies or (unexplained and few and tells_apart > len(pairs))):
        doubt = f"{table.name(column)} varies within a treatment, and may tell treatments apart."
        if treatment is None:
            raise table.reading.ask(f"{doubt} If so, join them.", table.way(periods=plan.periods))
        ways = (table.way(treatment=given) for given in ([treatment, column], treatment))
        raise table.reading.ask(doubt, *ways)
    if varies or (planned and len(beside) > 1 and not (settled and treatment is None)):
        table.reading.assume(f"{table.name(column)} is no part of the treatments, nor their order.")
