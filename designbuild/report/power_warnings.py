"""The slips that people make in stating a test, each with a warning that says how to mend it."""

from collections.abc import Iterator

from designbuild.inference.hypothesis import DIFFERENCE, EQUIVALENCE, USUAL_RATIO, Hypothesis
from designbuild.problem import Problem
from designbuild.report.power_words import interactions

# A CV above this was probably meant as a percentage.
_HIGH_CV = 1.5
_FEWEST_FOR_REGULATORS = 12


def power_warnings(test: Hypothesis, problem: Problem, n: int | None) -> Iterator[str]:
    """`n` is the number of subjects that the study would have, if that is known."""
    if not test.is_true:
        yield f"{test.untrue}, so the power shown is the chance of a false claim."
    if test.cv and test.cv > _HIGH_CV:
        yield f"A CV of {test.cv:g} is {test.cv:.0%}. For {test.cv:g}%, say {test.cv / 100:g}."
    if test.test == DIFFERENCE and test.ratio == USUAL_RATIO:
        yield "This tests for a difference. For bioequivalence, use --test equivalence."
    if test.cv and test.test == EQUIVALENCE:
        yield from _on_bioequivalence(problem, n)
    if test.cv and problem.errors.name == "matrix":
        yield "The covariance matrix is multiplied by ln(1 + CV²); give it a diagonal near 1."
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
