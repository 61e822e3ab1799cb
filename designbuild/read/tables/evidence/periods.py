"""That these are the periods, all of them, in the order of time."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from designbuild.read.spellings import are_numbers, spelling
from designbuild.read.tables import times, titles, turned
from designbuild.read.tables.long_ways import ways_to_read_as_long
from designbuild.read.tables.plan import Plan
from designbuild.read.tables.reading import TURNED
from designbuild.read.tables.table import SAMPLE
from designbuild.report.words import listed
from designbuild.validate import MAX_PERIODS

# TTRR is a usual design, so it is read as it stands.
_REPLICATE_PERIODS = 4
_HALF_A_YEAR = 26


def account_for_periods(plan: Plan) -> None:
    table, heads = plan.table, plan.heads
    if "treatment" not in plan.roles and not table.stated("periods" if heads else "sequence"):
        _account_for_columns_aside(plan)
    if plan.periods and not table.stated("periods"):
        if not all((part := titles.numbered(head)) and part.may_be_period for head in heads):
            _account_for_untitled_columns(plan)
        if not (table.reading.layout or any(map(table.stated, ("count", "sequence", "subject")))):
            _account_for_the_layout(plan)
        if all(heads) and not (table.reading.confirmed or times.are_in_order(heads)):
            table.reading.assume(
                f"{listed(map(repr, heads), joint='then')} are periods, though those titles do not "
                "show it. If they are, but in another order, name them with --period-columns."
            )
    _account_for_times(plan)
    _account_for_other_orders(plan)
    # A turned table's first column is the file's header.
    shown = (column for column in table.free if column or table.reading.layout != TURNED)
    if rest := [column for column in shown if spelling(table.columns[column][:50])]:
        table.reading.how.append(f"left aside {table.name(*rest)}")


def _account_for_columns_aside(plan: Plan) -> None:
    """A column that is left aside holds no treatments, unless its title explains them."""
    table, periods = plan.table, plan.periods
    # A second copy of the design settles which columns hold it.
    copied = {tuple(table.columns[c]) for c in table.free} >= {*zip(*plan.rows, strict=True)}
    if copied or table.reading.confirmed or table.reading.layout == "sequences":
        return
    for column in table.free:
        title, cells = table.title(column), [cell for cell in table.columns[column] if cell]
        held = [cell for cell in cells if cell in plan.labels]
        holds = held == cells or (2 * len(held) > len(cells) and not are_numbers(held))
        explained = titles.has_role(title) and not titles.has_role(title, "treatment", "period")
        # A key is shorter than the table, and stands beyond an empty column.
        a_key = table.has_gap(table.first, column) and len(cells) == len(set(cells)) < len(
            plan.rows
        )
        ids = column == table.first and titles.counts_up(cells)
        if holds and not (explained or a_key or ids or _follows_the_sequences(plan, column)):
            ways = [table.way(periods=periods), table.way(periods=sorted([*periods, column]))]
            doubt = f"{table.name(column)} holds treatments, so it may be a period."
            alone = [] if periods else [table.way(sequence=plan.roles["sequence"])]
            raise table.reading.ask(doubt, *(alone or ways))


def _follows_the_sequences(plan: Plan, column: int) -> bool:
    """With a row for each period, a column of any title may have that period's treatment."""
    if "period" not in plan.roles:
        return False
    numbers = map(titles.numbered, plan.table.columns[plan.roles["period"]])
    doses = zip(plan.rows, numbers, plan.table.columns[column], strict=True)
    return all(k and row[k.number - 1 : k.number] == (cell,) for row, k, cell in doses)


def _account_for_untitled_columns(plan: Plan) -> None:
    """A column that no title calls a period must share the others' labels and balance."""
    table, reading, heads = plan.table, plan.table.reading, plan.heads
    sure = titles.are_telling(table.header) or reading.options.get("header") is not None
    if plan.labels.issuperset(heads) and not sure:
        doubt = "the first row could be a header or a subject's sequence."
        raise reading.ask(doubt, {"header": True}, {"header": False})
    odd = None if reading.knows_labels else _odd_one_out([*zip(*plan.rows, strict=True)])
    if odd is not None:
        column, rest = plan.periods[odd], plan.periods[:odd] + plan.periods[odd + 1 :]
        doubt = f"{table.name(column)} is unlike the other columns, so it may not be a period."
        # A key may stand beyond an empty column.
        near = [c for c in rest if not table.has_gap(rest[0], c)]
        ways = [table.way(count=column), *(table.way(periods=x, count=None) for x in (near, rest))]
        ways += [{} if odd else table.way(subject=column), table.way(periods=plan.periods)]
        raise reading.ask(f"{doubt} Name them with `period_columns`.", *ways)


def _odd_one_out(columns: Sequence[Sequence[str]]) -> int | None:
    """A column that shares no label with the others."""
    uses = Counter(label for column in columns for label in set(column))
    numeric = [all(map(str.isdecimal, column)) for column in columns]
    words = any(not any(map(str.isdecimal, column)) for column in columns)
    for place, column in enumerate(columns):
        if all(uses[label] == 1 for label in column) or (words and numeric[place]):
            return place
    return None


def _account_for_the_layout(plan: Plan) -> None:
    """Where no title says that a row is a subject, no other layout may be as likely."""
    table, reading, rows, heads = plan.table, plan.table.reading, plan.rows, plan.heads
    wide, other = turned.weights(table)
    if wide > max(other, turned.HINT):
        return
    n, columns = len(rows), list(zip(*rows, strict=True))
    if len({*map(frozenset, columns)}) > 1 and any(ways_to_read_as_long(replace(table))):
        raise reading.ask("its columns may not be periods.", {"layout": "wide"})
    are_times = all(times.says_time(x) and not titles.mentions(x, "sequence") for x in heads)
    are_times |= all(map(times.YEAR.match, heads))
    reading.may_be_turned = reading.periods is None and not are_times
    corner = table.title(table.first)
    reading.unknown_corner = bool(corner) and not titles.has_role(corner) and corner != heads[0]
    # Titles that number both sessions and the places within them can only head periods.
    told = titles.are_telling([x for x in table.header if not titles.has_role(x, "other")])
    told |= all(re.match(r"\D+\d+\D+\d", head) for head in heads) or reading.periods == len(heads)
    if len(heads) > n and not (told or are_times) and (_even(rows) or not _even(columns)):
        doubt = f"its {n} rows could be subjects, with {len(heads)} periods each, or periods."
        doubt += f" The limit is {MAX_PERIODS} periods." if len(heads) > MAX_PERIODS else ""
        raise reading.ask(doubt, {"layout": "wide"}, {"layout": TURNED})


def _even(lines: Sequence[Sequence[str]]) -> bool:
    """Whether each line has every treatment equally often."""
    labels = {label for line in lines for label in line}
    return all(Counter(line) == dict.fromkeys(labels, len(line) / len(labels)) for line in lines)


def _account_for_times(plan: Plan) -> None:
    """The periods' numbers have no break, and agree with the dates beside them."""
    table, first = plan.table, "".join(plan.heads[:1])
    numbers = [part.number for head in plan.heads if (part := titles.numbered(head))]
    step = max((later - earlier for earlier, later in pairwise([0, *numbers])), default=0)
    new_year = re.search("(?i)we*k", first) and step > _HALF_A_YEAR and numbers[0] < _HALF_A_YEAR
    gaps = step > 1 and len(numbers) > 1 and titles.says_periods(first)
    if (new_year or gaps) and not table.stated("periods"):
        table.reading.assume(f"{listed(plan.heads, 30)} follow one another, in that order.")
    against = []
    for column, rows in plan.beside.items():
        cells = {cell for row in rows for cell in row if cell}
        when = dates = times.dates_in(cells)
        if re.fullmatch("(?i)year|month|week", table.title(column)):
            when = dates or {x: (int(x[:9]) if x.isdecimal() else 0,) for x in cells}
        steps = {(when[a], when[b]) for row in rows if when for a, b in pairwise(filter(None, row))}
        if any(later < earlier for earlier, later in steps):
            against.append(table.name(column))
        elif dates and any(later > earlier for earlier, later in steps):
            return
    if against:
        table.reading.assume(f"the periods are right, though {against[0]} has another order.")


def _account_for_other_orders(plan: Plan) -> None:
    """Under any title, a column that is made of each row's labels must have them in order."""
    sample = list(zip(plan.lines[:SAMPLE], map(spelling, plan.rows), strict=False))
    for column in plan.table.free:
        pairs = [(spelling([line.cell(column)]), given) for line, given in sample]
        if 2 * sum(sorted(said) == sorted(given) for said, given in pairs) > len(pairs):
            wrong = [plan.lines[k].number for k, (x, given) in enumerate(pairs) if x and x != given]
            for place in wrong[:1]:
                where = f"{plan.table.name(column)} differs in {plan.table.reading.grid.unit}"
                plan.table.reading.assume(f"the periods are right, though {where} {place}.")


def with_visits_joined(plan: Plan) -> Plan:
    """If nobody changes treatment within runs of visits, as in AAABBB, a run may be one period."""
    reading, rows, visits = plan.table.reading, set(plan.rows), len(plan.rows[0])
    starts = [0, *(k for k in range(1, visits) if any(x[k] and x[k] != x[k - 1] for x in rows))]
    in_runs = len(starts) > 1 and all(b - a > 1 for a, b in pairwise([*starts, visits]))
    are_visits = any(map(times.says_time, plan.heads)) and not titles.says_periods(plan.heads[0])
    if not (in_runs and are_visits) or reading.confirmed or reading.periods == visits:
        return plan
    # A design that repeats a treatment, as in ABB, has several periods in a run.
    ways = {len(own): own for own in (starts, [*range(0, visits, math.gcd(visits, *starts))])}
    if reading.periods not in ways:
        if visits > _REPLICATE_PERIODS:
            doubt = f"nobody changes treatment within {len(starts)} runs of its {visits} visits."
            raise reading.ask(doubt, *({"periods": count} for count in (*ways, visits)))
        reading.assume("each visit is a period. If each run on one treatment is, say --periods 2.")
        return plan
    starts = ways[reading.periods or 0]
    reading.how.append("each run of visits on one treatment as a period")
    if reading.completed is not None:
        reading.completed = [sum(k < done for k in starts) for done in reading.completed]
    return replace(plan, rows=[tuple(row[k] for k in starts) for row in plan.rows])
