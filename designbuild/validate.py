"""The limits, and checks of single values against them."""

import math
import re
import time
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import islice
from numbers import Integral, Real

from designbuild.errors import InputError

MAX_SUBJECTS = 100_000
MAX_TREATMENTS = 30
MAX_PERIODS = 30
MAX_CORRELATED_PERIODS = 12
MAX_OTHER_MODEL_PERIODS = 10
MAX_PAIRED_TREATMENTS = 8
MAX_LAMBDA0 = 100
MAX_EFFORT = 10_000
MAX_TEXT_LENGTH = 100
MAX_SHEET_ROWS = 1_048_576
MAX_CELLS = 10_000_000
MAX_FILE_BYTES = 20_000_000
MAX_UNZIPPED_BYTES = 200_000_000
_SPAN = re.compile(r"(\d{1,12})(?::(\d{1,12})(?::(\d{1,12}))?)?")


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if value is None:
        raise InputError(f"{name} must be given, as a whole number.")
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if not least <= int(value) <= most:
        raise InputError(f"{name} must be from {least:,} to {most:,}, not {value}.")
    return int(value)


def deadline(time_limit: object) -> float:
    """On the monotonic clock."""
    if time_limit is None:
        return math.inf
    return time.monotonic() + positive_number("`time_limit`", time_limit)


def whole_numbers(name: str, given: object, least: int, most: int) -> list[int]:
    """Sorted and distinct, from a number, numbers, or text such as "12:60", "12:60:6" or "2,4"."""
    if isinstance(given, str):
        parts: list[object] = list(given.split(","))
    else:
        parts = list(islice(given, most + 1)) if isinstance(given, Iterable) else [given]
    values: set[int] = set()
    for part in parts:
        if not isinstance(part, str):
            values.add(whole_number(name, part, least, most))
            continue
        span = _SPAN.fullmatch(part.replace(" ", ""))
        if span is None or int(span[1]) > int(span[2] or span[1]) or int(span[3] or 1) == 0:
            raise InputError(
                f"{name} must be whole numbers, such as 12, 12:60, 12:60:6 or 12,18, with the "
                f"lower end first; not {part[:40]!r}."
            )
        first, last = (
            whole_number(name, int(end), least, most) for end in (span[1], span[2] or span[1])
        )
        values.update(range(first, last + 1, int(span[3] or 1)))
    if not values:
        raise InputError(f"{name} is empty.")
    return sorted(values)


def finite_number(name: str, value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if math.isfinite(value):
                return float(value)
    raise InputError(f"{name} must be a finite number, not {value!r}.{_how_to_write(value)}")


def _how_to_write(value: object) -> str:
    """Return advice for a percentage or a decimal comma, with the number that was likely meant."""
    text = value.strip() if isinstance(value, str) else ""
    with suppress(ValueError):
        number = float(text.removesuffix("%").replace(",", "."))
        if text.endswith("%"):
            return f" Write it as a fraction: {number / 100:g}."
        if "," in text:
            return f" Mark decimals with a full stop, as in {number:g}, and thousands not at all."
    return ""


def positive_number(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above 0, not {number:g}.")
    return number


def effort(value: object) -> float:
    if positive_number("`effort`", value) > MAX_EFFORT:
        raise InputError(f"`effort` must be at most {MAX_EFFORT:,}, not {value}.")
    return finite_number("`effort`", value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def tidy(text: str) -> str:
    """One spelling for text that looks the same on paper."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def short_text(name: str, value: object) -> str:
    """A tidy, printable line that fits a cell."""
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise InputError(f"{name} must be text, not {value!r}.")
    text = tidy(str(value))
    if not text:
        raise InputError(f"{name} is empty.")
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"{name} {text[:20]!r}… is over {MAX_TEXT_LENGTH} characters long.")
    if not text.isprintable():
        raise InputError(f"{name} {text!r} holds a character that cannot be printed.")
    return text


def labels(values: Iterable[object]) -> tuple[str, ...]:
    names = tuple(short_text("A treatment label", value) for value in values)
    whole_number("The number of treatments", len(names), 2, MAX_TREATMENTS)
    [(commonest, count)] = Counter(names).most_common(1)
    if count > 1:
        raise InputError(f"The label {commonest!r} is used twice: give each treatment its own.")
    return names
