"""The slips that people make in stating a test, each with a warning that says how to mend it."""

import math
from collections.abc import Iterator

from designbuild.errors import marked
from designbuild.inference.decision import Decision, labelled_as_reference
from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.kinds import (
    USUAL_RATIO,
)
from designbuild.problem import Problem
from designbuild.report.power_words import interactions
from designbuild.report.words import comma_joined

# A CV above this was probably meant as a percentage.
_HIGH_CV = 1.5
_FEWEST_FOR_REGULATORS = 12
# Two figures that differ by no more than this share may differ by rounding alone.
_ROUNDED = 0.05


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
    if test.kind.is_of_a_difference and test.ratio == USUAL_RATIO:
        yield "This tests for a difference. For bioequivalence, use `test=equivalence`."
    if test.is_of_bioequivalence:
        yield from _on_bioequivalence(problem, n)
    if test.is_logged and problem.errors.name == "matrix":
        yield "The covariance matrix is multiplied by ln(1 + CV²); give it a diagonal near 1."
    if known.correlation is not None and problem.errors.subject_variance:
        yield from _on_the_subject_variance(known.correlation, problem)
    if problem.tau0 is not None:
        yield (
            "`tau0` tunes the design to a fit of the proportional model, but the power is that of "
            "the classical model's test. A design without `tau0` may need fewer subjects."
        )
    yield from on_the_direction(test, problem)
    for interaction in interactions(test, problem):
        yield f"{interaction.meaning} {interaction.advice}"


def on_the_direction(test: Decision, problem: Problem) -> Iterator[str]:
    """Warn if the order of the labels alone decides which treatment is tested against which."""
    is_stated = test.pair or problem.comparisons is not None or labelled_as_reference(problem)
    if test.has_a_direction and not is_stated:
        first, second = problem.treatments[:2]
        yield (
            f"Nothing says which treatment is the reference, so {second} is tested against "
            f"{first}, which is listed earlier. To test {first} against {second}, say "
            f"{marked('pair', comma_joined([first, second]))}."
        )


def _on_the_subject_variance(correlation: float, problem: Problem) -> Iterator[str]:
    implied, stated = correlation / (1 - correlation), problem.errors.subject_variance or 0
    if not math.isclose(implied, stated, rel_tol=_ROUNDED):
        yield (
            f"A correlation of {correlation:g} implies `subject_variance={implied:.3g}`, but that "
            f"is {stated:g}. Check both."
        )


def _on_bioequivalence(problem: Problem, n: int | None) -> Iterator[str]:
    if problem.model != "none":
        yield (
            f"This allows for carryover, by the {problem.model} model. Bioequivalence is "
            "analysed without: for that, use `model=none`."
        )
    if n is not None and n < _FEWEST_FOR_REGULATORS:
        yield (
            f"Regulators usually ask for at least {_FEWEST_FOR_REGULATORS} evaluable subjects in a "
            f"bioequivalence study, whatever the power, and this has {n}."
        )
