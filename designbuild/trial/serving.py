"""What a sensory panel is served, under which codes: "Serving codes" in docs/randomisation.md."""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from designbuild.errors import InputError
from designbuild.problem import Problem
from designbuild.trial.allocation import Allocation, checksum
from designbuild.trial.stream import Stream

_USUAL_CODES, _USUAL_DIGITS = "session", 3
# Three digits in a row that stand out: alike, counting up or down, or with a meaning.
_STRIKING = {
    *(digit * 3 for digit in "0123456789"),
    *(run[k : k + 3] for run in ("0123456789", "9876543210") for k in range(8)),
    "911",
}


class Serving(NamedTuple):
    """Positions count from 1 within a session; a warm-up or a run-in has position 0."""

    subject: str
    session: int
    position: int
    code: str
    treatment: str


def servings(problem: Problem, listing: Allocation) -> list[Serving]:
    """Codes are drawn in the order of first need, so later rows change none before them."""
    plan = listing.plan
    if plan.warm_up is not None and problem.circular:
        raise InputError("`warm_up` is not supported with `circular`, whose run-in comes first.")
    kind, digits = plan.codes or _USUAL_CODES, plan.code_digits or _USUAL_DIGITS
    uncoded = list(_uncoded(problem, listing, kind))
    keys, pool = dict.fromkeys(key for key, _ in uncoded), _usable_codes(digits)
    if len(keys) > len(pool):
        fewer = "" if kind == "product" else ", or `codes=product`"
        raise InputError(
            f"This needs {len(keys):,} codes, and there are {len(pool):,} of {digits} digits. Use "
            f"`code_digits={digits + 1}`{fewer}.",
            "code_digits",
        )
    planned = checksum(entry for entry in listing.entries if not entry.role)
    stream, codes = Stream(listing.seed, f"codes/{kind}/{planned}"), {}
    for key in keys:
        at = stream.below(len(pool))
        codes[key], pool[at] = pool[at], pool[-1]
        pool.pop()
    return [serving._replace(code=codes[key]) for key, serving in uncoded]


def _uncoded(
    problem: Problem, listing: Allocation, kind: str
) -> Iterator[tuple[Hashable, Serving]]:
    """Each with a key, which is the same for the servings that share a code."""
    run, warm_up = problem.periods // problem.sessions, listing.plan.warm_up
    for entry in listing.entries:
        for session in range(1, problem.sessions + 1):
            labels, had = entry.sequence[(session - 1) * run : session * run], Counter[str]()
            first = labels[-1] if problem.circular else warm_up
            for position, label in [*([(0, first)] if first else []), *enumerate(labels, start=1)]:
                is_warm_up = position == 0 and warm_up is not None
                had[label] += not is_warm_up
                keys = {
                    "product": (label,),
                    "session": (label, session, had[label]),
                    "serving": (entry.subject, session, position),
                }
                yield (
                    (is_warm_up, *keys[kind]),
                    Serving(entry.subject, session, position, "", label),
                )


def _usable_codes(digits: int) -> list[str]:
    return [
        code
        for code in map(str, range(10 ** (digits - 1), 10**digits))
        if not code.endswith("00") and _STRIKING.isdisjoint(code[k : k + 3] for k in range(digits))
    ]
