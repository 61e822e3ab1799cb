"""How good a design is, in plain words, for the terminal, the page and the workbook alike."""

import math

from designbuild.arrays import Floats
from designbuild.core.compiling import without_carryover
from designbuild.errors import marked
from designbuild.phrases import counted, listed
from designbuild.problem.restrictions import restrictions_of
from designbuild.record.record import Record
from designbuild.report.findings import why_not_estimable
from designbuild.report.words import percent, told_apart
from designbuild.verify.branching.limit import PROOF
from designbuild.verify.rating import rate


def verdicts(record: Record) -> list[tuple[str, str]]:
    """Each is a heading with its text. What a user most needs to know comes first."""
    if not record.rating.estimable:
        return _without_an_estimate(record)
    score, rating = record.score, record.rating
    rivals = allowed = _rivals(record)
    efficiency = f"{percent(score)} of a bound that no {rivals} can exceed"
    if ignored := listed(map(marked, record.ignored_by_bound)):
        allowed += f" {'and also' if 'obeys' in rivals else 'that'} obeys {ignored}"
    if ignored and not score.meets_bound:
        efficiency += f"; that bound ignores {ignored}, so the gap includes any cost of that"
    if not score.basis.is_tight:
        efficiency += "; this bound may be loose, so the design may be closer to the best"
    lines = [
        ("Efficiency", efficiency),
        ("Status", f"{record.status}: {_proof(record, allowed)}"),
        ("Balance", _balance(record)),
    ]
    if math.isfinite(rating.mean_pairwise_variance):
        lines.append(("Precision", _precision(record)))
    if (contrasts := record.problem.comparisons) is not None:
        errors = _standard_errors(record, rating.information.variances(contrasts).mean(axis=0))
        lines.append(("Aim", f"the contrasts that it is for have a standard error of {errors}"))
    return lines


def details(record: Record) -> list[tuple[str, str]]:
    """Return what only a design researcher needs to know."""
    lines, rating = [], record.rating
    if rating.estimable:
        value, bound = told_apart(record.score)
        lines.append(
            ("Rating", f"the value is {value}, and no {_rivals(record)} can exceed {bound}")
        )
    if rating.estimable and rating.worst_case_e and record.problem.criterion == "E":
        guarantee = f"whatever the true effects, the value is at least {rating.worst_case_e:.8g}"
        lines.append(("Guarantee", guarantee))
    return lines + ([("Built by", record.method)] if record.method else [])


def _without_an_estimate(record: Record) -> list[tuple[str, str]]:
    """Lead with the reason. An efficiency of 0% would only hide that the design may be sound."""
    lines = [("Shortcoming", why_not_estimable(record))]
    if record.problem.model != "none":
        plain = without_carryover(record.problem)
        if (rating := rate(plain, record.design)).estimable:
            sound = Record(plain, record.design, rating)
            rated = f"under `model=none` it is {percent(sound.score)} efficient"
            status = " and optimal" if rating.proof else ""
            lines.append(("Otherwise", f"{rated}{status}, and {_precision(sound)}"))
    return lines


def _rivals(record: Record) -> str:
    """The designs that the bound is for."""
    problem, design = record.problem, record.design
    text = (
        f"way to add {counted(design.n - design.kept, 'subject')}"
        if design.kept
        else "design of this size"
    )
    respected = [name for name in restrictions_of(problem) if name not in record.ignored_by_bound]
    if respected:
        text += f" that obeys {listed(map(marked, respected))}"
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
        return "it is not optimal, since a better design was found"
    if record.method is None:
        return "it is not known to be optimal; run make to see whether a better design is found"
    return (
        "a better design has not been ruled out, but none can pass the bound, and perhaps none "
        "reaches it"
    )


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
    ends = (_root(record, x) for x in (variances[variances > 0].min(), variances.max()))
    unit = "SDs of one person's response" if record.problem.clusters else "within-subject SDs"
    if record.problem.errors.name == "matrix":
        unit = "in the units of the covariance matrix"
    return f"{' to '.join(dict.fromkeys(ends))} {unit}"


def _root(record: Record, variance: float) -> str:
    clusters = record.problem.clusters
    return f"{math.sqrt(variance * (clusters.error_variance if clusters else 1)):.4g}"


def _precision(record: Record) -> str:
    variances = record.rating.pairwise_variances
    text = "a difference of two treatments has a standard error of "
    text += _standard_errors(record, variances)
    most = _root(record, variances.max())
    worst = _root(record, record.rating.worst_pairwise_variance)
    if worst != most:
        text += (
            f" on average over the true effects, and {worst.replace('inf', 'no limit')} at worst"
        )
    return text
