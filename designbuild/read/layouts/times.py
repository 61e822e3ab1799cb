"""The order in time of dates, and of titles that name days, months or numbers."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from designbuild.read.grid import DATE
from designbuild.read.layouts import titles
from designbuild.sequence_text import natural

Moment = tuple[int, ...]

YEAR = re.compile(r"(19|20)\d\d")
_CLOCK = rf"(?:[T ](\d\d?):(\d\d)(?::(\d\d))?)?(?: {re.escape(DATE)})?"
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)[-/](\d\d)[-/](\d\d)" + _CLOCK)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]((?:19|20)\d\d)" + _CLOCK)
# Where the year, the month and the day stand in each way of writing a date.
_FORMS = ((_YEAR_FIRST, (0, 1, 2)), (_YEAR_LAST, (2, 1, 0)), (_YEAR_LAST, (2, 0, 1)))
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
# The first letters of months, days, times of day and meals.
_NAMES = (_MONTHS, "mon tue wed thu fri sat sun", "mor noo aft eve nig", "bre lun din")
# As in SAS's 05MAR2024, and 5 March 2024.
_NAMED_MONTH = re.compile(rf"(?i)(\d\d?)[- ]?({_MONTHS.replace(' ', '|')})[a-z]*[- ]?(\d{{4}})")


def moments(cells: Collection[str]) -> dict[str, Moment] | None:
    """If all are dates, and their order does not hang on whether the day or the month is first."""
    readings = _as_dates(cells)
    orders = {tuple(sorted(found, key=found.__getitem__)) for found in readings}
    return readings[0] if len(orders) == 1 else None


def _as_dates(cells: Collection[str]) -> list[dict[str, Moment]]:
    readings = []
    for pattern, places in _FORMS:
        found = {}
        for cell in dict.fromkeys(cells):
            match = pattern.fullmatch(_NAMED_MONTH.sub(_year_first, cell))
            if match is None or int(match[places[1] + 1]) > 12:
                break
            parts = [int(part or 0) for part in match.groups()]
            found[cell] = (*(parts[place] for place in places), *parts[3:])
        else:
            readings.append(found)
    return readings


def _year_first(date: re.Match[str]) -> str:
    return f"{date[3]}-{_MONTHS.split().index(date[2].casefold()) + 1:02}-{int(date[1]):02}"


def other_order(heads: Sequence[str]) -> list[int] | None:
    """The places of these titles in the order of time, if they stand in another."""
    places = range(len(heads))
    orders = [sorted(places, key=lambda k: dates[heads[k]]) for dates in _as_dates(heads)]
    starts = [head[:3].casefold() for head in heads]
    for names in map(str.split, _NAMES):
        # Friday may well come before Monday, but not in a list that follows the alphabet.
        if {*names}.issuperset(starts) and starts == sorted(starts):
            orders.append(sorted(places, key=lambda k: names.index(starts[k])))
    same_words = len({*map(titles.shape, heads)}) == 1
    first_numbers = {number for head in heads for number in re.findall(r"\d+", head)[:1]}
    # Neither 29/01 with no year, nor 2:00 with no "pm", tells an order.
    counted = len(first_numbers) == len(heads) and not re.match(r"\d\d?[/.:]\d", heads[0])
    if not orders and same_words and counted:
        order = sorted(places, key=lambda k: natural(heads[k]))
        # Numbers may start again, as in Q3, Q4, Q1.
        wraps = len(heads) > 2 and order == [(order[0] + k) % len(heads) for k in places]
        orders += [] if wraps and [*heads] != sorted(heads) else [order]
    return None if not orders or [*places] in orders else orders[0]


def crossing_new_year(title: str, numbers: Collection[int]) -> list[str]:
    """A finding, if these may be weeks of the calendar from two years, as 48, 51, 2 and 5 are."""
    gaps = [later - first for first, later in pairwise(sorted(numbers))]
    if not re.search(r"(?i)week|wk", title) or max(numbers) > 53 or max(gaps, default=0) <= 26:
        return []
    return [
        f"Week {min(numbers)} was taken to come before week {max(numbers)}. If the weeks run into "
        "a new year, number the periods instead."
    ]
