"""The small pieces that reports are worded from: counts, lists, percentages and sizes."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

from designbuild.phrases import counted, listed
from designbuild.record.record import Record
from designbuild.verify.rating import Score

# Each heading with its sentences, such as "Warning".
Notes = Sequence[tuple[str, Sequence[str]]]


class Unblinding(str):
    """A sentence that could help someone to work out a list, and so is kept from a blind view.

    `for_the_blind` is what such a view may say in its place, if anything.
    """

    for_the_blind: str | None

    def __new__(cls, text: str, for_the_blind: str | None = None) -> Unblinding:
        sentence = super().__new__(cls, text)
        sentence.for_the_blind = for_the_blind
        return sentence


def for_the_blind(sentence: str) -> str | None:
    """Return what a blind view may say for this sentence, if anything."""
    return sentence.for_the_blind if isinstance(sentence, Unblinding) else sentence


def comma_joined(items: Iterable[object]) -> str:
    """As an option takes a list: an item with a comma of its own gets quotation marks."""
    csv.writer(text := io.StringIO(), lineterminator="").writerow(items)
    return text.getvalue()


def percent(score: Score) -> str:
    """Rounded down, so that 100% is only ever shown with a proof."""
    return "100%" if score.meets_bound else short_of_all(score.efficiency)


def short_of_all(share: float) -> str:
    return f"{min(math.floor(share * 10_000 + 1e-9), 9_999) / 100:.2f}%"


def told_apart(score: Score) -> tuple[str, str]:
    """The value and the bound; with more digits than usual, if it takes those to show a gap."""
    for digits in range(8, 18):
        value, bound = f"{score.value:.{digits}g}", f"{score.bound:.{digits}g}"
        if value != bound or score.meets_bound:
            break
    return value, bound


def size(record: Record) -> str:
    problem, missed = record.problem, int((~record.design.observed).sum())
    periods = f"{problem.periods} periods" + (
        f" ({counted(missed, 'cell')} not observed)" if missed else ""
    )
    return (
        f"{counted(record.design.n, 'subject')}, {periods}, "
        f"{problem.t} treatments ({', '.join(problem.treatments)})"
    )


def stray_quotes(texts: Iterable[str]) -> list[str]:
    """A prime may end a label, as in A'; but one that starts with a quote is likely a slip."""
    odd = [text for text in texts if text.startswith(("'", '"', "‘", "“")) or text.count('"') % 2]
    advice = "If that is not meant, use double quotes on the command line: they suit every shell."
    return [f"A quotation mark is part of {listed(odd)}. {advice}"] if odd else []
