"""The slips that people make in stating a test, each with a warning that says how to mend it."""

from collections.abc import Iterator

from designbuild.inference.hypothesis import USUAL_RATIO, Hypothesis
from designbuild.inference.options import DIFFERENCE, EQUIVALENCE
from designbuild.problem import Problem
from designbuild.report.power_words import interactions

# A CV above this was probably meant as a percentage.
_HIGH_CV = 1.5
_FEWEST_FOR_REGULATORS = 12


def power_warnings(test: Hypothesis, problem: Problem, n: int | None) -> Iterator[str]:
    """`n` is the number of subjects that the study would have, if that is known."""
    known = test.variability
    if test.why_untrue and test.is_scaled:
        yield f"{test.why_untrue}, so no number of subjects would make a pass likely."
    elif test.why_untrue:
        yield f"{test.why_untrue}, so the power shown is the chance of a false claim."
    for cv in (known.cv_reference, None if known.published_interval else known.cv):
        if cv and cv > _HIGH_CV:
            yield f"A CV of {cv:g} is {cv:.0%}. For {cv:g}%, say {cv / 100:g}."
    if test.test == DIFFERENCE and test.ratio == USUAL_RATIO:
        yield "This tests for a difference. For bioequivalence, use --test equivalence."
    if test.is_scaled or (test.is_logged and test.test == EQUIVALENCE):
        yield from _on_bioequivalence(problem, n)
    if test.is_logged and problem.errors.name == "matrix":
        yield "The covariance matrix is multiplied by ln(1 + CV²); give it a diagonal near 1."
    is_worked_out = known.sd_of_differences or known.correlation is not None or known.published_n
    if is_worked_out and problem.covariance != "identity":
        yield (
            "The within-subject variability was worked out as if the errors were independent, but "
            "the study says that they are correlated. That may count the correlation twice."
        )
    for interaction in interactions(test, problem):
        yield f"{interaction.meaning} {interaction.advice}"


def _on_bioequivalence(problem: Problem, n: int | None) -> Iterator[str]:
    if problem.model != "none":
        yield (
            f"This allows for carryover, by the {problem.model} model. Bioequivalence is "
            "analysed without: for that, use --model none."
        )
    if n is not None and n < _FEWEST_FOR_REGULATORS:
        yield (
            f"Regulators usually ask for at least {_FEWEST_FOR_REGULATORS} evaluable subjects in a "
            f"bioequivalence study, whatever the power, and this has {n}."
        )
