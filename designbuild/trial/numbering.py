"""Numbering the people who join a list that was numbered elsewhere, in that list's own style."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from designbuild.trial.allocation import Entry
from designbuild.trial.plan import NUMBER_FIELD, STRATUM_FIELD, Plan

_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,12})([^0-9]*)")


class _Numbered(NamedTuple):
    """A name such as "North-07", as the pattern "{stratum}-{number}" and the digits "07"."""

    pattern: str
    digits: str


def numbering_after(people: Sequence[Entry]) -> Plan:
    """A plan whose first new number comes after every number that these people have."""
    names = _numbered_by_site(people)
    names = names or [name for person in people if (name := _numbered(person.subject))]
    if not names:
        return Plan(first_subject=len(people) + 1)
    [(pattern, _)] = Counter(name.pattern for name in names).most_common(1)
    return Plan(
        subject_pattern=pattern,
        first_subject=1 + max(int(name.digits) for name in names),
        subject_digits=min(len(name.digits) for name in names if name.pattern == pattern),
    )


def _numbered(name: str) -> _Numbered | None:
    if (parts := _LAST_NUMBER.fullmatch(name)) is None:
        return None
    return _Numbered(f"{parts[1]}{NUMBER_FIELD}{parts[3]}", parts[2])


def _numbered_by_site(people: Sequence[Entry]) -> list[_Numbered]:
    """Everyone's name under one pattern that holds the site. Empty if there is no such pattern."""
    choices = []
    for person in people:
        if not (own := {name.pattern: name for name in _with_the_site_as_a_field(person)}):
            return []
        choices.append(own)
    shared = [pattern for pattern in choices[0] if all(pattern in own for own in choices)]
    return [own[shared[0]] for own in choices] if shared else []


def _with_the_site_as_a_field(person: Entry) -> Iterator[_Numbered]:
    """Each way to find the site in the name, other than as a part of a longer number."""
    name, site = person.subject, person.stratum
    start = name.find(site) if site else -1
    while start >= 0:
        before, after = name[:start], name[start + len(site) :]
        joins = (before[-1:] + site[0], site[-1] + after[:1])
        is_in_a_number = any(len(pair) == 2 and pair.isdecimal() for pair in joins)
        if not is_in_a_number and (found := _numbered(before + STRATUM_FIELD + after)):
            yield found
        start = name.find(site, start + 1)
