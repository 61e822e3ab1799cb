"""The treatments and periods of a problem, which several options can give."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from designbuild import validate
from designbuild.errors import InputError
from designbuild.problem import comparisons, values
from designbuild.sequence_text import natural

_USUAL = 3


def size_of(given: Mapping[str, Any], factors: comparisons.Factors | None) -> values.Size:
    periods = given.get("periods")
    if periods is not None:
        periods = validate.whole_number("`periods`", periods, 2, validate.MAX_PERIODS)
    labels, count = values.stated_treatments(given.get("treatments"))
    if factors is not None:
        labels = comparisons.labels_for(factors, labels)
    if "sequences" in given and not values.is_all(given["sequences"]):
        rows = values.sequence_rows(given["sequences"], labels, periods)
        name = "`sequences` must name a file, or have a number of periods that"
        periods = periods or validate.whole_number(name, len(rows[0]), 2, validate.MAX_PERIODS)
        used = sorted({label for row in rows for label in row}, key=natural)
        if labels is None and count in (None, len(used)):
            labels = values.treatment_labels(used)
    if labels is not None and count not in (None, len(labels)):
        raise InputError(f"`treatments` is {count}, but `factors` give {len(labels)}.")
    uses = _numbers_in(given.get("per_subject"))
    count = count or len(uses or _numbers_in(given.get("replications")))
    labels = labels or values.treatment_labels(count or periods or _USUAL)
    periods = periods or _usual_periods(len(labels), sum(uses), given.get("cycles"))
    sessions = validate.whole_number("`sessions`", given.get("sessions", 1), 1, periods)
    if periods % sessions:
        raise InputError(
            f"`sessions` must divide the periods, which count all sessions together: {periods} "
            f"periods make no {sessions} equal runs."
        )
    return values.Size(labels, periods, sessions, factors)


def _usual_periods(t: int, uses: int, cycles: object) -> int:
    """One period for each treatment in each cycle, unless the uses for a subject are stated."""
    if 2 <= uses <= validate.MAX_PERIODS:
        return uses
    if cycles is None:
        return t
    periods = t * validate.whole_number("`cycles`", cycles, 1, validate.MAX_PERIODS)
    if periods > validate.MAX_PERIODS:
        raise InputError(
            f"`cycles` of {t} treatments would take {periods} periods, and the limit is "
            f"{validate.MAX_PERIODS}."
        )
    return periods


def _numbers_in(given: Any) -> list[int]:
    """Empty if they are malformed, which the option's own check will say."""
    with suppress(TypeError, ValueError, OverflowError):
        found = list(map(int, given.split(",") if isinstance(given, str) else given))
        return found if 2 <= len(found) <= validate.MAX_TREATMENTS else []
    return []
