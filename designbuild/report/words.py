"""A design's findings in plain words, for the terminal and the workbook alike."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from designbuild.arrays import Floats
from designbuild.errors import flag_of
from designbuild.report.record import Record
from designbuild.verify.branching.limit import PROOF
from designbuild.verify.existence import only_ab_ba
from designbuild.verify.rating import Score

# Each heading with its sentences, such as "Warning".
Notes = Sequence[tuple[str, Sequence[str]]]
_SEQUENCE_RULES = {
    "no_repeats": "without repeats",
    "per_subject": "with those uses a subject",
    "sequences": "on the given sequences",
    "forbid": "that avoids the forbidden pairs",
}
# More different sequences than this are hard to pack.
_MANY_SEQUENCES = 12
_POOR = 0.9
_WEAK = 0.5


class Unblinding(str):
    """A sentence that could help someone to work out a list, and so is kept from a blind view.

    `for_the_blind` is what such a view may say in its place, if anything.
    """

    for_the_blind: str | None

    def __new__(cls, text: str, for_the_blind: str | None = None) -> "Unblinding":
        sentence = super().__new__(cls, text)
        sentence.for_the_blind = for_the_blind
        return sentence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def listed(items: Iterable[object], most: int = 12, joint: str = "and") -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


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


def verdicts(record: Record) -> list[tuple[str, str]]:
    score, rating, (value, bound) = record.score, record.rating, told_apart(record.score)
    rivals = allowed = _rivals(record)
    efficiency = f"{percent(score)}: the value is {value}, and no {rivals} can exceed {bound}"
    if ignored := listed(map(flag_of, record.ignored_by_bound)):
        allowed += f" that meets {ignored}"
    if ignored and not score.meets_bound:
        efficiency += f"; that bound ignores {ignored}, so the gap includes what that costs"
    if not score.basis.is_tight:
        efficiency += "; this bound may be loose, so the design may be closer to the best"
    lines = [
        ("Efficiency", efficiency),
        ("Status", f"{record.status}: {_proof(record, allowed)}"),
        ("Balance", _balance(record)),
    ]
    if math.isfinite(rating.mean_pairwise_variance):
        lines.append(("Precision", _precision(record)))
    if (contrasts := record.problem.comparisons) is not None and rating.estimable:
        errors = _standard_errors(record, rating.information.variances(contrasts).mean(axis=0))
        lines.append(("Aim", f"the contrasts that it is for have a standard error of {errors}"))
    if rating.worst_case_e and record.problem.criterion == "E":
        guarantee = f"whatever the true effects, the value is at least {rating.worst_case_e:.8g}"
        lines.append(("Guarantee", guarantee))
    return lines + ([("Built by", record.method)] if record.method else [])


def warnings(record: Record) -> list[str]:
    problem, rating = record.problem, record.rating
    found = stray_quotes(problem.treatments)
    two_by_two = only_ab_ba(replace(problem, no_repeats=True))
    asked_for = problem.sequences or problem.per_subject
    if rating.repeating_subjects and not asked_for:
        who = f"{rating.repeating_subjects:,} of the {record.design.n:,} subjects"
        what = (
            "the same treatment more than once"
            if problem.periods <= problem.t
            else "the treatments less evenly than the periods allow"
        )
        verb = "gets" if rating.repeating_subjects == 1 else "get"
        way_out = (
            "Two periods cannot otherwise tell treatment from carryover. The usual AB/BA design "
            "needs --model none."
            if two_by_two
            else "If that is not acceptable, --no-repeats avoids it."
        )
        found.append(f"{who} {verb} {what}." + (f" {way_out}" if record.method else ""))
    for period, counts in enumerate(rating.period_counts, start=1):
        if record.method and not problem.sequences and counts.max() == record.design.n:
            found.append(
                f"In period {period} every subject gets {problem.treatments[counts.argmax()]}. "
                "The model allows that; for balanced periods, use --balanced-periods."
            )
    count, may_choose = len(record.sequences), not (problem.sequences or problem.max_sequences)
    if (
        record.method
        and may_choose
        and count > max(_MANY_SEQUENCES, 2 * problem.t)
        and not record.design.kept
    ):
        found.append(
            f"It has {count:,} different sequences. If that is too many to pack or serve, "
            "--max-sequences sets a cap, often at little cost."
        )
    uses = zip(problem.treatments, rating.period_counts.sum(axis=0), strict=True)
    if rating.estimable and (unused := [label for label, cells in uses if not cells]):
        found.append(f"Nobody gets {listed(unused, 30)}: what is to be estimated does not need it.")
    if problem.sequences and not record.design.kept and (left := len(problem.sequences) - count):
        found.append(f"With so few subjects, nobody gets {left:,} of the given sequences.")
    if rating.estimable and not rating.least_favourable.estimates(problem.comparisons):
        found.append(
            "For some true treatment effects, this design cannot tell a difference from its "
            "carryover. Use more subjects, or --model classical to rule that out."
        )
    if record.method and rating.scores["A"].efficiency < _WEAK <= record.score.efficiency:
        found.append(
            f"This design suits the criterion {problem.criterion}, but compares the treatments "
            f"poorly: its efficiency under A is {percent(rating.scores['A'])}."
        )
    if rating.estimable and rating.residual_df == 0:
        found.append(
            "No degrees of freedom are left within subjects, so the usual analysis could give no "
            "tests or confidence intervals. Use more subjects."
        )
    within_reach = record.score.basis.is_tight and not record.ignored_by_bound
    if record.method and record.score.efficiency < _POOR and within_reach:
        hint = "--symmetry ignore or another n" if rating.pseudo_symmetric else "another n"
        found.append(f"This design is well short of the bound; {hint} may come closer.")
    return found


def stray_quotes(texts: Iterable[str]) -> list[str]:
    """A prime may end a label, as in A'; but one that starts with a quote is likely a slip."""
    odd = [text for text in texts if text.startswith(("'", '"', "‘", "“")) or text.count('"') % 2]
    advice = "If that is not meant, use double quotes on the command line: they suit every shell."
    return [f"A quotation mark is part of {listed(odd)}. {advice}"] if odd else []


def _rivals(record: Record) -> str:
    """The designs that the bound is for."""
    problem, design = record.problem, record.design
    text = (
        f"way to add {counted(design.n - design.kept, 'subject')}"
        if design.kept
        else "design of this size"
    )
    for option, words in _SEQUENCE_RULES.items():
        if option in problem.in_use and option not in record.ignored_by_bound:
            text += f" {words}"
    return f"{text}, with nobody missing a period," if design.is_as_run else text


def _proof(record: Record, rivals: str) -> str:
    if record.rating.proof == "bound":
        exact = record.score.by_the_paper
        return (
            f"it meets the bound, {'shown in exact arithmetic' if exact else 'to 1 part in 10^9'}"
        )
    if record.rating.proof == PROOF:
        return f"branch and bound shows that no {rivals} is better by over 1 part in 10^6"
    if record.rating.proof == "exhaustion":
        return f"exhaustion shows that no {rivals} is better"
    if record.is_beaten:
        return "a better design exists"
    return "a better design has not been ruled out, though the bound may be out of reach"


def _balance(record: Record) -> str:
    if record.rating.pseudo_symmetric:
        alike = (
            "and no pair of treatments is favoured"
            if record.score.by_the_paper
            else "and the three matrices of the classical model are symmetric"
        )
        return f"pseudo symmetric: periods are balanced, {alike}"
    counts = record.rating.period_counts
    spread = int((counts.max(axis=1) - counts.min(axis=1)).max())
    if spread == 0:
        return "not pseudo symmetric, but each period has every treatment equally often"
    return f"not pseudo symmetric; within a period, treatment counts differ by up to {spread:,}"


def _standard_errors(record: Record, variances: Floats) -> str:
    ends = (f"{math.sqrt(x):.4g}" for x in (variances[variances > 0].min(), variances.max()))
    own_scale = record.problem.errors.name == "matrix"
    unit = "in the units of the covariance matrix" if own_scale else "within-subject SDs"
    return f"{' to '.join(dict.fromkeys(ends))} {unit}"


def _precision(record: Record) -> str:
    variances = record.rating.pairwise_variances
    text = "a difference of two treatments has a standard error of "
    text += _standard_errors(record, variances)
    most = f"{math.sqrt(variances.max()):.4g}"
    worst = f"{math.sqrt(record.rating.worst_pairwise_variance):.4g}"
    if worst != most:
        text += (
            f" on average over the true effects, and {worst.replace('inf', 'no limit')} at worst"
        )
    return text
