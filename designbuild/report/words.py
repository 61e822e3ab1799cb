"""The small pieces that reports are worded from: counts, lists, percentages and sizes."""

import csv
import io
import math
from collections.abc import Iterable
from itertools import permutations

from designbuild.phrases import counted, listed
from designbuild.problem import Problem
from designbuild.record.record import Record
from designbuild.report.document import Cell
from designbuild.verify.rating import Score

ALL = Cell(1.0, "100%", is_percent=True)


def comma_joined(items: Iterable[object]) -> str:
    """As an option takes a list: an item with a comma of its own gets quotation marks."""
    csv.writer(text := io.StringIO(), lineterminator="").writerow(items)
    return text.getvalue()


def percent(score: Score) -> str:
    """Rounded down, so that 100% is only ever shown with a proof."""
    return "100%" if score.meets_bound else short_of_all(score.efficiency)


def short_of_all(share: float) -> str:
    return share_cell(share).text


def share_cell(share: float) -> Cell:
    """A workbook gets the rounded value too, since it would otherwise round up to 100%."""
    hundredths = min(math.floor(share * 10_000 + 1e-9), 9_999)
    return Cell(hundredths / 10_000, f"{hundredths / 100:.2f}%", is_percent=True)


def efficiency_cell(score: Score) -> Cell:
    return ALL if score.meets_bound else share_cell(score.efficiency)


def unit(problem: Problem) -> str:
    """Name what n counts, in the singular."""
    return "cluster" if problem.clusters else "subject"


def comparison_name(name: str, problem: Problem, is_logged: bool) -> str:
    """On the log scale, the difference "T - R" is reported as the ratio "T/R"."""
    for first, second in permutations(problem.treatments, 2) if is_logged else ():
        lead = name.removesuffix(f"{first} - {second}")
        # A carryover's name starts with what kind it is, as in "carryover: T - R".
        if lead != name and (not lead or lead.endswith(": ")):
            is_plain = (first + second).isalnum()
            return f"{lead}{first}{'/' if is_plain else ' / '}{second}"
    return name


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
        f"{counted(record.design.n, unit(problem))}, {periods}, "
        f"{problem.t} treatments ({', '.join(problem.treatments)})"
    )


def stray_quotes(texts: Iterable[str]) -> list[str]:
    """A prime may end a label, as in A'; but one that starts with a quote is likely a slip."""
    odd = [text for text in texts if text.startswith(("'", '"', "‘", "“")) or text.count('"') % 2]
    advice = "If that is not meant, use double quotes on the command line: they suit every shell."
    return [f"A quotation mark is part of {listed(odd)}. {advice}"] if odd else []
