"""A design's findings in plain words, for the terminal and the workbook alike."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from designbuild.core.bounds import is_tight
from designbuild.core.compiling import compiled
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.report.record import Record
from designbuild.verify.existence import only_ab_ba
from designbuild.verify.rating import Score

CRITERIA = {
    "A": "the average precision of the comparisons",
    "D": "the joint precision of the comparisons",
    "E": "the precision of the least precise contrast",
    "T": "the total information on the treatments",
    "lambda": "the precision of the carryover proportion",
}
# Each heading with its sentences, such as "Warning".
Notes = Sequence[tuple[str, Sequence[str]]]
_POOR = 0.9
_WEAK = 0.5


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
    problem = record.problem
    return (
        f"{counted(record.design.n, 'subject')}, {problem.periods} periods, "
        f"{problem.t} treatments ({', '.join(problem.treatments)})"
    )


def assumptions(problem: Problem) -> list[tuple[str, str]]:
    covariance, model = problem.errors, MODELS[problem.model].description
    if problem.lambda0:
        guessed = "guessed at " if problem.model == "proportional" else ""
        model += f" ({guessed}{problem.lambda0:g})"
    criterion = CRITERIA[problem.criterion]
    if problem.control:
        criterion += f" with {problem.control}"
    errors = {"identity": "independent", "matrix": "with the given covariance matrix"}
    theta = covariance.subject_variance
    facts = [
        ("Model", f"{problem.model}: {model}"),
        ("Placebos", listed(problem.placebos or (), 30)),
        ("Effects", problem.tau0 and f"taken to be {_numbers(problem.tau0)}"),
        ("Criterion", f"{problem.criterion}: {criterion}"),
        ("Errors", errors.get(covariance.name, f"correlated, {covariance}")),
        (
            "Subject term",
            None if theta is None else f"random, with {theta:g} times the error variance",
        ),
        (
            "Dropout",
            covariance.dropout
            and f"1 to {problem.periods} periods are completed with the chances "
            f"{_numbers(covariance.dropout)}; all figures are of the expected information",
        ),
        ("Forbidden", listed((f"{first} then {then}" for first, then in problem.forbid or ()), 30)),
    ]
    return [(name, text) for name, text in facts if text]


def _numbers(values: Iterable[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def verdicts(record: Record) -> list[tuple[str, str]]:
    score, rating = record.score, record.rating
    rivals = "design of this size" + (" without repeats" if record.problem.no_repeats else "")
    if record.problem.forbid:
        rivals += " that avoids the forbidden pairs"
    value, bound = told_apart(score)
    loose = (
        ""
        if is_tight(record.problem)
        else "; this bound may be loose, so the design may be closer to the best"
    )
    lines = [
        (
            "Efficiency",
            f"{percent(score)}: the value is {value}, and no {rivals} can exceed {bound}{loose}",
        ),
        ("Status", f"{record.status}: {_proof(record, rivals)}"),
        ("Balance", _balance(record)),
    ]
    if math.isfinite(rating.mean_pairwise_variance):
        lines.append(("Precision", _precision(record)))
    if rating.worst_case_e and record.problem.criterion == "E":
        guarantee = f"whatever the true effects, the value is at least {rating.worst_case_e:.8g}"
        lines.append(("Guarantee", guarantee))
    return lines + ([("Built by", record.method)] if record.method else [])


def warnings(record: Record) -> list[str]:
    problem, rating = record.problem, record.rating
    found = stray_quotes(problem.treatments)
    two_by_two = only_ab_ba(replace(problem, no_repeats=True))
    if rating.repeating_subjects:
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
        if record.method and counts.max() == record.design.n:
            found.append(
                f"In period {period} every subject gets {problem.treatments[counts.argmax()]}. "
                "The model allows that; for balanced periods, use --symmetry require with an n "
                f"that {problem.t} divides."
            )
    if rating.estimable and rating.worst_case_e == 0:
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
    if record.method and record.score.efficiency < _POOR and is_tight(problem):
        hint = "--symmetry ignore or another n" if rating.pseudo_symmetric else "another n"
        found.append(f"This design is well short of the bound; {hint} may come closer.")
    return found


def stray_quotes(texts: Iterable[str]) -> list[str]:
    """A prime may end a label, as in A'; but one that starts with a quote is likely a slip."""
    odd = [text for text in texts if text.startswith(("'", '"', "‘", "“")) or text.count('"') % 2]
    advice = "If that is not meant, use double quotes on the command line: they suit every shell."
    return [f"A quotation mark is part of {listed(odd)}. {advice}"] if odd else []


def _proof(record: Record, rivals: str) -> str:
    if record.rating.proof == "bound":
        exact = compiled(record.problem).paper is not None
        return (
            f"it meets the bound, {'shown in exact arithmetic' if exact else 'to 1 part in 10^9'}"
        )
    if record.rating.proof == "exhaustion":
        return f"exhaustion shows that no {rivals} is better"
    return "a better design has not been ruled out, though the bound may be out of reach"


def _balance(record: Record) -> str:
    if record.rating.pseudo_symmetric:
        alike = (
            "and no pair of treatments is favoured"
            if compiled(record.problem).paper
            else "and the three matrices of the classical model are symmetric"
        )
        return f"pseudo symmetric: periods are balanced, {alike}"
    counts = record.rating.period_counts
    spread = int((counts.max(axis=1) - counts.min(axis=1)).max())
    if spread == 0:
        return "not pseudo symmetric, but each period has every treatment equally often"
    return f"not pseudo symmetric; within a period, treatment counts differ by up to {spread:,}"


def _precision(record: Record) -> str:
    variances = record.rating.pairwise_variances
    least, most = (f"{math.sqrt(v):.4g}" for v in (variances[variances > 0].min(), variances.max()))
    error = least if least == most else f"{least} to {most}"
    own_scale = record.problem.errors.name == "matrix"
    unit = "in the units of the covariance matrix" if own_scale else "within-subject SDs"
    text = f"a difference of two treatments has a standard error of {error} {unit}"
    worst = f"{math.sqrt(record.rating.worst_pairwise_variance):.4g}"
    if worst != most:
        text += (
            f" on average over the true effects, and {worst.replace('inf', 'no limit')} at worst"
        )
    return text
