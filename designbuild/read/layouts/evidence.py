"""What a reading must show: its periods are periods, and what it left out holds none."""

import re
from collections import Counter, defaultdict

from designbuild.design import Design, Row
from designbuild.read.layouts import titles
from designbuild.read.layouts.counts import MEND_COUNTS
from designbuild.read.layouts.table import Table, distinct
from designbuild.read.spellings import are_numbers, spelling
from designbuild.report.words import listed
from designbuild.sequence_text import natural

_LEGEND = re.compile(r"(?i)\b(treatments|products|conditions|drugs|diets|samples|key|total|sum)\b")


def doubt_constant_columns(table: Table, free: list[int]) -> None:
    """Several columns that never vary number the periods, as in a listing from SAS's PROC PLAN."""
    constant = [column for column in free if distinct(table.columns[column]) == 1]
    if len(table.body) > 1 and titles.counts_up([table.columns[c][0] for c in constant]):
        after = [column for column in free if column > constant[-1]]
        doubt = f"{listed(map(table.name, constant))} only number the periods."
        raise table.reading.ask(doubt, table.way(periods=after, count=None))


def starts_with_ids(table: Table, free: list[int]) -> bool:
    """Ids are all different, and either count the rows or are no labels."""
    first, *rest = (table.columns[column] for column in free)
    outside, counting = set(first).difference(*rest), titles.counts_up(first)
    if distinct(first) < len(first):
        return False
    rising = all(map(str.isdecimal, first)) and first == sorted(first, key=natural)
    mostly = rising and (2 * len(outside) > len(first) or (counting and bool(outside)))
    if mostly or len(outside) == len(first) or table.header[:1] == [""]:
        return True
    own_again = any(cell in row for cell, *row in zip(first, *rest, strict=True))
    if len(outside) > 1 or (own_again and (outside or counting)):
        doubt = "column 1 could hold subject numbers or a first period."
        raise table.reading.ask(doubt, table.way(subject=0), table.way(subject=None))
    if counting:
        # No row has its own number again, which is how a Latin square starts.
        table.reading.how.append("column 1 as a period (if it holds ids, say --subject-column 1)")
    return False


def doubt_periods(table: Table, periods: list[int]) -> None:
    """For columns whose titles do not say that they are periods."""
    reading, columns = table.reading, [table.columns[column] for column in periods]
    heads, labels = [table.title(column) for column in periods], {x for c in columns for x in c}
    doubt_positions(table, periods)
    sure = titles.counts_up(heads) or titles.are_telling(table.header) or not all(heads)
    if labels.issuperset(heads) and not sure and reading.options.get("header") is None:
        doubt = "the first row could be a header or a subject's sequence."
        raise reading.ask(doubt, {"header": True}, {"header": False})
    unknown_titles = all(heads) and not any(map(titles.series_of, heads))
    in_series = all(map(titles.series_of, heads))
    repeated = len(periods) > 2 and all(last in row for *row, last in zip(*columns, strict=True))
    if all(heads) and not in_series and repeated:
        reading.findings.append(
            f"{table.name(periods[-1])} was read as a period, but only repeats what came before. "
            "If it is an answer, name the periods with --period-columns."
        )
    if not reading.knows_labels and (odd := _odd_one_out(columns, unknown_titles)) is not None:
        column, rest = periods[odd], periods[:odd] + periods[odd + 1 :]
        raise reading.ask(
            f"{table.name(column)} is unlike the other columns, so it may not be a period. Name "
            "them with `period_columns`, or with `layout=long` and its column options.",
            table.way(count=column),
            table.way(periods=rest, count=None),
            {} if odd else table.way(subject=column),
            {} if table.header else {"layout": "long"},
            table.way(periods=periods),
        )


def _odd_one_out(columns: list[list[str]], unknown_titles: bool) -> int | None:
    """A column that shares no label; or, at either end, one that spoils an even design."""
    uses = Counter(label for column in columns for label in set(column))
    numeric = [all(map(str.isdecimal, column)) for column in columns]
    words = any(not any(map(str.isdecimal, column)) for column in columns)
    for place, column in enumerate(columns):
        if all(uses[label] == 1 for label in column) or (words and numeric[place]):
            return place
    tallies = [[column.count(label) for label in uses] for column in columns if len(uses) < 100]
    spreads = [max(tally) - min(tally) for tally in tallies]
    for place in (len(columns) - 1, 0) if len(spreads) > 2 else ():
        rows = set(zip(*columns[:place], *columns[place + 1 :], strict=True))
        spoils = all(set(row) == uses.keys() for row in rows) or distinct(columns[place]) == 1
        spoils |= unknown_titles and sorted(spreads)[-2] <= 1
        if (numeric[place] or unknown_titles) and spreads[place] > 1 and spoils:
            return place
    return None


def doubt_positions(table: Table, periods: list[int]) -> None:
    """The titles may be the treatments, and the cells their positions."""
    heads, columns = [table.title(c) for c in periods], [table.columns[c] for c in periods]
    spelt = {"".join(sorted(spelling([head]))) for head in heads}
    if all(map(str.isalpha, heads)) and len(spelt) == 1 and are_numbers(columns[0]):
        raise table.error(f"{listed(heads)} seem to be sequences, over their counts. {MEND_COUNTS}")
    if all(heads) and _head_treatments(heads, columns):
        raise table.reading.ask(
            f"{table.name(periods[0])} and the columns after it seem to be treatments, with their "
            "positions in the cells. If so, write a column for each period instead.",
            table.way(periods=periods),
        )


def _head_treatments(heads: list[str], columns: list[list[str]]) -> bool:
    """Titles like "Sample A"; or ones that neither count nor tell the time, over positions."""
    # In "Order_A" and "Order_B", what tells the columns apart is no time.
    heads = [re.sub(r"(?i)(?<![a-z])(order|position|rank)(?![a-z])", "", head) for head in heads]
    numbers = [str(part.number) for head in heads if (part := titles.numbered(head))]
    if titles.counts_up(numbers) or all(map(titles.says_time, heads)):
        return False
    if not numbers and all(titles.has_role(head.split(" ")[0], "treatment") for head in heads):
        return True
    if not any(map(titles.says_time, heads)) and all(titles.says_time(x) for x in columns[0]):
        return not numbers
    rows = [list(map(titles.numbered, row)) for row in set(zip(*columns, strict=True))]
    places = {*range(1, len(heads) + 1)}
    ranked = all({x and not x.stem and x.number for x in row} == places for row in rows)
    lettered = all(len(head.rstrip("0123456789_. ")) < 2 for head in heads) and bool(numbers)
    named = all(x and titles.has_role(x.stem, "period") for row in rows for x in row)
    return (ranked and not lettered) or named


def doubt_names(table: Table, subject: int, rows: list[Row]) -> None:
    """Among numbered subjects, one with no number may be a total, a heading or an example."""
    names = table.filled_down(subject) if not are_numbers(rows[0]) else table.columns[subject]
    shapes = list(map(titles.shape, names))
    usual = Counter(shapes).most_common(1)[0][0]
    odd = [
        line
        for line, shape, row in zip(table.body, shapes, rows, strict=True)
        if "9" not in shape or not (any(row) or shape == usual)
    ]
    if odd and "9" in usual and 2 * len(odd) < len(rows) and not table.stated("subject"):
        doubt = "is not numbered as the other subjects are. If it is no subject, remove it."
        raise table.reading.ask(doubt, table.way(subject=subject), line=odd[0])
    last = len(shapes) - shapes[::-1].index(usual)
    if "9" in usual and len(shapes) > last == shapes.count(usual) > len(shapes) / 2:
        table.reading.findings.append(
            f"The last rows ({listed(names[last:])}) are numbered unlike the others. They were "
            "read as subjects; if they are reserves, remove them."
        )


def tells_repeats_apart(rows: list[Row], beside: list[Row]) -> bool:
    """Whether most subjects repeat a treatment, but none with the same cell beside it.

    Not if the cells beside are as good as all different, or only tell the period, the treatment
    before, or which time it is that the subject gets this one.
    """
    paired = [list(zip(*pair, strict=True)) for pair in zip(rows, beside, strict=True)]
    repeating = sum(len(set(row)) < len(row) for row in rows)
    if 2 * repeating <= len(rows) or any(len(set(row)) < len(row) for row in paired):
        return False
    places = [(row, k) for row in rows for k in range(len(row))]
    cells, labels = [cell for row in beside for cell in row], [row[k] for row, k in places]
    causes = (
        [str(k) for _, k in places],
        [str(row[k - 1 : k]) for row, k in places],
        [f"{row[k]} {row[:k].count(row[k])}" for row, k in places],
    )
    explained = any(distinct(cause, cells) == distinct(cause) for cause in causes)
    return not explained and distinct(labels, cells) <= min(len(cells) // 2, 2 * len(rows[0]))


def account_for_columns(
    table: Table, rows: list[Row], periods: list[int], sequence: int | None
) -> None:
    """A column that is left aside holds no treatments, unless its title explains them."""
    labels, design = {label for row in set(rows) for label in row}, [*zip(*rows, strict=True)]
    rest = [column for column in table.free if spelling(table.columns[column][:50])]
    # The user, or a second copy of the design, may have settled which columns hold it.
    settled = table.stated("periods" if periods else "sequence") or table.reading.confirmed
    settled = settled or table.reading.layout == "sequences"
    copies = {tuple(table.columns[c]) for c in range(table.width) if c not in periods}
    for column in () if settled or copies.issuperset(design) else rest:
        title, cells = table.title(column), [cell for cell in table.columns[column] if cell]
        held = [cell for cell in cells if cell in labels]
        holds = len(held) == len(cells) or (2 * len(held) > len(cells) and not are_numbers(held))
        explained = titles.has_role(title) and not titles.has_role(title, "treatment", "period")
        # A key is shorter than the table, and stands beyond an empty column.
        gap = any(not any(table.columns[c]) for c in range(max(periods, default=column), column))
        explained |= gap and len(cells) == len(set(cells)) < len(rows)
        if holds and not (explained or (column == 0 and titles.counts_up(cells))):
            ways = [table.way(periods=periods), table.way(periods=sorted([*periods, column]))]
            doubt = f"{table.name(column)} holds treatments, so it may be a period."
            raise table.reading.ask(doubt, *(ways if periods else [table.way(sequence=sequence)]))
    series = defaultdict(list)
    for column in () if settled else rest:
        series[titles.series_of(table.title(column))].append(column)
    for columns in (found for found in series.values() if len(found) == len(periods)):
        if tells_repeats_apart(rows, [*zip(*(table.columns[c] for c in columns), strict=True)]):
            doubt = f"{listed(map(table.name, columns))} may tell treatments apart. If so, join "
            raise table.reading.ask(
                doubt + "each to its period's cell.", table.way(periods=periods)
            )
    if rest:
        table.reading.how.append(f"left aside {listed(map(table.name, rest))}")


def account_for_notes(table: Table, design: Design) -> None:
    """A title or a footer does not end in a sequence, unless it is a legend."""
    sequence = f"(?:{'|'.join(map(re.escape, design.treatments))})"
    ending = re.compile(rf"(?<!\w)({sequence}\W{{0,3}}){{{design.periods}}}$")
    # A title often ends in numbers, such as a date.
    start = table.body[0].number if are_numbers(design.treatments) else 0
    for line in (note for note in table.notes if note.number > start):
        text = " ".join(line.cells)[-3000:]
        found = ending.search(text)
        is_design = found and design.n > 1 and len(text) - len(found[0]) < 20
        if is_design and not (_LEGEND.search(text) or titles.are_telling(line.cells[1:])):
            raise table.error(
                "is outside the table, yet ends in a sequence. Make it like the other rows, or "
                "start it with #.",
                line,
            )
