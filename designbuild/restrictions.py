"""Reading the options that name treatments, or give a number for each treatment or period."""

import csv
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from designbuild import validate
from designbuild.errors import InputError


def numbers(name: str, given: Any, count: int, each: str) -> tuple[float, ...]:
    """From a list, or from text with commas."""
    values = given.split(",") if isinstance(given, str) else _items(name, given)
    if len(values) != count:
        raise InputError(f"{name} needs {count} numbers, one for each {each}, not {len(values)}.")
    with suppress(ValueError):
        values = [float(value) if isinstance(value, str) else value for value in values]
    return tuple(validate.finite_number(name, value) + 0.0 for value in values)


def label(name: str, given: Any, treatments: tuple[str, ...]) -> str:
    return validate.choice(name, validate.short_text(name, given), treatments)


def placebos(given: Any, treatments: tuple[str, ...]) -> tuple[str, ...]:
    """Labels; or a count, which takes the first treatments."""
    if given is None:
        return treatments[:1]
    if isinstance(given, str) and validate.tidy(given) not in treatments:
        text = validate.tidy(given)
        is_count = text.isdecimal() and len(text) < 3
        given = int(text) if is_count else next(csv.reader([text[:5000]], skipinitialspace=True))
    if isinstance(given, int):
        return treatments[: validate.whole_number("--placebos", given, 1, len(treatments))]
    named = {label("--placebos", item, treatments) for item in _items("--placebos", given)}
    if not named:
        raise InputError("--placebos is empty.")
    return tuple(treatment for treatment in treatments if treatment in named)


def forbidden(given: Any, treatments: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    """Ordered pairs, each given as "High>Low" or as two labels."""
    pairs = set()
    for item in _items("--forbid", given):
        ways = [item]
        if isinstance(item, str):
            ways = [
                (item[:at], item[at + 1 :]) for at, mark in enumerate(item[:300]) if mark == ">"
            ]
        tidied = [tuple(validate.tidy(str(x)) for x in _items("--forbid", way)) for way in ways]
        fitting = [way for way in tidied if len(way) == 2 and set(way) <= set(treatments)]
        if len(fitting) != 1:
            raise InputError(
                f"--forbid needs two of the treatments {', '.join(treatments)}, as in "
                f'"{treatments[-1]}>{treatments[0]}", not {item!r}.'
            )
        pairs.add((fitting[0][0], fitting[0][1]))
    return tuple(sorted(pairs, key=lambda pair: tuple(map(treatments.index, pair))))


def _items(name: str, given: Any) -> list[Any]:
    if not isinstance(given, Iterable):
        raise InputError(f"{name} must be text or a list, not {given!r}.")
    return [given] if isinstance(given, str) else list(given)
