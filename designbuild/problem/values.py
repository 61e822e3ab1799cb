"""Checking what a user gave for an option. `name` is how a message marks that option."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Number
from string import ascii_uppercase
from typing import Any, NamedTuple

from designbuild import validate
from designbuild.design import Row
from designbuild.errors import InputError
from designbuild.sequence_text import pieces, spellings_in

MOST_GIVEN_SEQUENCES = 5_040
_DEFAULT_LABELS = (*ascii_uppercase, *(f"A{letter}" for letter in ascii_uppercase))


class Size(NamedTuple):
    """What the other options are checked against."""

    treatments: tuple[str, ...]
    periods: int
    sessions: int = 1
    factors: tuple[tuple[str, tuple[str, ...]], ...] | None = None


def stated_treatments(treatments: Any) -> tuple[tuple[str, ...] | None, int | None]:
    """Labels, or else only their number."""
    if treatments is None:
        return None, None
    labels = treatment_labels(treatments)
    is_text = isinstance(treatments, str)
    is_count = "," not in treatments if is_text else not isinstance(treatments, Iterable)
    return None if is_count else labels, len(labels)


def treatment_labels(treatments: Any) -> tuple[str, ...]:
    """Labels from a count, a comma-separated line, or the labels themselves."""
    if isinstance(treatments, str):
        if treatments.startswith("'") and treatments.endswith("'") and treatments.count("'") == 2:
            raise InputError(
                "`treatments` has single quotes around it, which cmd.exe keeps as part of the "
                "labels. Use double quotes."
            )
        try:
            [fields] = csv.reader([validate.tidy(treatments)], skipinitialspace=True)
            treatments = fields if len(fields) > 1 else int(treatments)
        except ValueError, csv.Error:
            raise InputError(
                f"`treatments` must be a count, such as 3, or labels with commas between them, "
                f"such as Placebo,Low,High, not {treatments[:40]!r}."
            ) from None
    if isinstance(treatments, Number | Mapping) or not isinstance(treatments, Iterable):
        count = validate.whole_number("`treatments`", treatments, 2, validate.MAX_TREATMENTS)
        return _DEFAULT_LABELS[:count]
    try:
        return validate.labels(treatments)
    except InputError as error:
        raise InputError(error.message, "treatments") from None


def plain(
    name: str, given: Any, item: str, choices: tuple[str, ...], limits: tuple[float, float] | None
) -> Any:
    """One value that needs nothing else to be checked against."""
    if item == "boolean":
        return validate.flag(name, given)
    if item == "integer":
        least, most = limits or (0, 10**9)
        return validate.whole_number(name, given, int(least), int(most))
    if item != "number":
        return (
            validate.choice(name, given, choices) if choices else validate.short_text(name, given)
        )
    number = validate.finite_number(name, given) + 0.0
    if limits and not limits[0] <= number <= limits[1]:
        raise InputError(f"{name} must be from {limits[0]:,g} to {limits[1]:,g}, not {number:g}.")
    return number


def unchecked(name: str, given: Any, size: Size) -> Any:
    """For an option that is checked together with another."""
    return given


def label(name: str, given: Any, size: Size) -> str:
    return validate.choice(name, validate.short_text(name, given), size.treatments)


def by_period(name: str, given: Any, size: Size) -> tuple[float, ...]:
    return numbers(name, given, size.periods, "period")


def effects(name: str, given: Any, size: Size) -> tuple[float, ...]:
    found = numbers(name, given, len(size.treatments), "treatment")
    if not 1e-6 * max(map(abs, found)) < max(found) - min(found) < 1e100:
        raise InputError(f"{name} must have effects that differ.")
    return found


def numbers(name: str, given: Any, count: int, each: str) -> tuple[float, ...]:
    """From a list, or from text with commas."""
    values = given.split(",") if isinstance(given, str) else items(name, given)
    if len(values) != count:
        raise InputError(f"{name} needs {count} numbers, one for each {each}, not {len(values)}.")
    with suppress(ValueError):
        values = [float(value) if isinstance(value, str) else value for value in values]
    return tuple(validate.finite_number(name, value) + 0.0 for value in values)


def placebos(name: str, given: Any, size: Size) -> tuple[str, ...]:
    """Labels; or a count, which takes the first treatments."""
    treatments = size.treatments
    if isinstance(given, str) and validate.tidy(given) not in treatments:
        text = validate.tidy(given)
        is_count = text.isdecimal() and len(text) < 3
        given = int(text) if is_count else comma_parted(text)
    if isinstance(given, int):
        return treatments[: validate.whole_number(name, given, 1, len(treatments))]
    named = {label(name, item, size) for item in items(name, given)}
    if not named:
        raise InputError(f"{name} is empty.")
    return tuple(treatment for treatment in treatments if treatment in named)


def pairs(name: str, given: Any, size: Size) -> tuple[tuple[str, str], ...] | None:
    """Ordered pairs, each given as "High>Low" or as two labels."""
    treatments, found = size.treatments, set()
    for item in items(name, given):
        ways = [item]
        if isinstance(item, str):
            cuts = (at for at, mark in enumerate(item[:300]) if mark == ">")
            ways = [(item[:at], item[at + 1 :]) for at in cuts]
        tidied = [tuple(validate.tidy(str(x)) for x in items(name, way)) for way in ways]
        fitting = [way for way in tidied if len(way) == 2 and set(way) <= set(treatments)]
        if len(fitting) != 1:
            raise InputError(
                f"{name} needs two of the treatments {', '.join(treatments)}, as in "
                f'"{treatments[-1]}>{treatments[0]}", not {item!r}.'
            )
        found.add((fitting[0][0], fitting[0][1]))
    return tuple(sorted(found, key=lambda pair: tuple(map(treatments.index, pair)))) or None


def _counts(name: str, given: Any, size: Size, most: int) -> tuple[int, ...]:
    found = numbers(name, given, len(size.treatments), "treatment")
    return tuple(
        validate.whole_number(name, int(x) if x.is_integer() else x, 0, most) for x in found
    )


def replications(name: str, given: Any, size: Size) -> tuple[int, ...]:
    found = _counts(name, given, size, validate.MAX_SUBJECTS * size.periods)
    if (extra := sum(found) % size.periods) or not any(found):
        raise InputError(
            f"{name} must add up to n times the {size.periods} periods, such as "
            f"{sum(found) - extra + size.periods}, not {sum(found)}."
        )
    return found


def per_subject(name: str, given: Any, size: Size) -> tuple[int, ...]:
    found = _counts(name, given, size, validate.MAX_PERIODS)
    if sum(found) != size.periods:
        raise InputError(f"{name} must add up to the {size.periods} periods, not {sum(found)}.")
    return found


def sequence_rows(given: Any, labels: tuple[str, ...] | None, periods: int | None) -> list[Row]:
    """From rows of labels, or from text such as "TRTR,RTRT"."""
    name = "`sequences`"
    if isinstance(given, str):
        given = comma_parted(given)
    entries = items(name, given)
    if len(entries) == 1 and isinstance(entries[0], str):
        entries = _sequences_with_slashes(entries[0], labels)
    if not 0 < len(entries) <= MOST_GIVEN_SEQUENCES:
        raise InputError(f"{name} must be 1 to {MOST_GIVEN_SEQUENCES:,} sequences.")
    split = pieces([validate.tidy(x)[:4000] for x in entries if isinstance(x, str)])

    def row_of(entry: Any) -> Row:
        if not isinstance(entry, str):
            return tuple(validate.short_text(name, label) for label in items(name, entry))
        if labels is None:
            return split[validate.tidy(entry)[:4000]]
        ways = spellings_in(validate.tidy(entry), labels)
        ways = [way for way in ways if periods in (None, len(way))] or ways
        if len(ways) != 1:
            raise InputError(
                f"{name} must be made of the treatments {', '.join(labels)}, in one way only, "
                f"unlike {entry[:40]!r}. Put dashes between the periods."
            )
        return ways[0]

    return list(map(row_of, entries))


def _sequences_with_slashes(text: str, labels: tuple[str, ...] | None) -> list[str]:
    """Papers write TRTR/RTRT or TRT|RTR for two sequences, and not for one of two periods."""
    parts = re.split(r" *[/|;] *| +", validate.tidy(text))
    are_spelt_alike = len({len(part) for part in parts}) == 1
    are_sequences = all(re.fullmatch("[A-Z](-?[A-Z])+", part) for part in parts)
    return (
        parts
        if are_spelt_alike and are_sequences and set(labels or ()).isdisjoint(parts)
        else [text]
    )


def sequences(name: str, given: Any, size: Size) -> tuple[Row, ...] | None:
    """Check given sequences. Those of "all" can be listed only once the other options are known."""
    if is_all(given):
        return None
    labels = size.treatments
    rows = sequence_rows(given, labels, size.periods)
    for row, count in Counter(rows).items():
        if len(row) != size.periods or not set(row) <= set(labels):
            raise InputError(
                f"{name} must each have {size.periods} periods of the treatments "
                f"{', '.join(labels)}, unlike {'-'.join(row)[:60]}."
            )
        if count > 1:
            raise InputError(f"{name} names {'-'.join(row)} twice, but all are used equally often.")
    return tuple(sorted(rows, key=lambda row: list(map(labels.index, row))))


def is_all(given: Any) -> bool:
    return isinstance(given, str) and given.strip() == "all"


def comma_parted(text: str) -> list[str]:
    return next(csv.reader([validate.tidy(text)[:100_000]], skipinitialspace=True))


def items(name: str, given: Any) -> list[Any]:
    if not isinstance(given, Iterable):
        raise InputError(f"{name} must be text or a list, not {given!r}.")
    return [given] if isinstance(given, str) else list(given)
