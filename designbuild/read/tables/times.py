"""Whether titles and cells tell the time, and in what order."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache

from designbuild.read.tables import titles

Moment = tuple[int, ...]

YEAR = re.compile(r"(19|20)\d\d")
_MONTHS = "january february march april may june july august september october november december"
_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
_HOURS = "early breakfast am morning middle noon lunch pm afternoon dinner evening late night"
# Each name's place on its own scale. Months and days may be cut short.
_PLACES = {name: k for k, name in enumerate(_HOURS.split())} | {
    name[:length]: k
    for scale in (_MONTHS, _DAYS)
    for k, name in enumerate(scale.split())
    for length in (3, 4, None)
}
# These tell the time only as a whole title: "age_years" does not.
_TIME_TITLE = re.compile(r"(?i)[012]?\d(:[0-5]\d){1,2}|(day|week|month|year)s?")
_ORDINAL_ENDING = re.compile(r"(?<=\d)(er|[eè]?[rm]e)\b")
_NAMED_MONTH = ("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_DATE_FORMS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", *_NAMED_MONTH)


def says_time(title: str) -> bool:
    named = (x in _PLACES or titles.has_role(x, "period") for x in titles.words(title))
    return any(named) or bool(_TIME_TITLE.fullmatch(title) or dates_in([title]))


def says_group(title: str) -> bool:
    """Whether subjects might be numbered anew for each value under this title."""
    return titles.mentions(title, "site") and not says_time(title)


def series_of(title: str) -> str | None:
    """The same for titles that continue each other: V1 and V2, D1.S4 and D2.S1, Mon and Friday."""
    if any(map(str.isdecimal, title)):
        words = titles.words(_ORDINAL_ENDING.sub("", title))
        return "".join("9" if word in _PLACES else titles.shape(word) for word in words)
    return "time" if says_time(title) or titles.numbered(title) else None


def are_in_order(heads: Sequence[str]) -> bool:
    """Whether the titles are one series, and rise. The slower number may be last, as in S2_D1."""
    keys = [*dates.values()] if (dates := dates_in(heads)) else [*map(_key, heads)]
    rising = any(order == sorted(set(order)) for order in (keys, [key[::-1] for key in keys]))
    return rising and len({*map(series_of, heads)}) == 1


def _key(title: str) -> Moment:
    known = [x for x in titles.words(title) if x in _PLACES or x.isdecimal() or len(x) == 1]
    if (part := titles.numbered(title)) and len(known) < 2:
        return (part.number,)
    return tuple(_PLACES.get(x, int(x[:9]) if x.isdecimal() else ord(x[0])) for x in known)


def dates_in(cells: Collection[str]) -> dict[str, Moment] | None:
    """Return the date that each cell holds.

    Return None if a cell is no date, or if the order of the dates depends on whether the day or the
    month is written first.
    """
    if not all(any(map(str.isdecimal, cell)) for cell in cells):
        # Every form has a year, and trying each form on a word is slow.
        return None
    readings = []
    for form in _DATE_FORMS:
        with suppress(ValueError):
            readings.append({cell: _moment(cell, form) for cell in dict.fromkeys(cells)})
    orders = {tuple(sorted(found, key=found.__getitem__)) for found in readings}
    return readings[0] if len(orders) == 1 else None


@lru_cache(maxsize=4096)
def _moment(cell: str, form: str) -> Moment:
    """The day, and then the hours and minutes if there are any."""
    parts = [word for word in titles.words(cell) if word != "t"]
    return (datetime.strptime(" ".join(parts[:3]), form).toordinal(), *map(int, parts[3:]))
