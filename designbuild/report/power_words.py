"""A power calculation in plain words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from designbuild.inference.decision import Decision
from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.power import TypeIError
from designbuild.inference.precision import Precision
from designbuild.inference.scaled_power import Power
from designbuild.inference.variability import Variability
from designbuild.phrases import counted, listed
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.report.words import comparison_name, unit


def method(test: Hypothesis, precision: Precision | None, problem: Problem) -> str:
    """Such as "two one-sided tests of T - R, each at level 0.05, with the limits 0.8 and 1.25"."""
    if precision is None:
        return test_in_words(test, "the least precise comparison", 0, problem)
    count = len(precision.family)
    comparison = comparison_name(precision.comparison, problem, test.is_logged)
    if not test.pair and count > 1:
        comparison = f"the least precise comparison ({comparison})"
    return test_in_words(test, comparison, count, problem)


def test_in_words(test: Decision, comparison: str, count: int, problem: Problem) -> str:
    """Describe the test of a comparison, which is one of so many; or of an unknown number, if 0."""
    if test.kind.is_of_all:
        return f"the F test that all treatments are equal, at level {test.alpha:g}"
    of, level = f"of {comparison}", f"level {test.alpha:g}"
    if test.adjust == "bonferroni" and count:
        level = f"level {test.alpha / count:.4g}"
    elif test.adjust != "none":
        level = "an adjusted level"
    of += " on the log scale" if test.is_logged else ""
    if test.kind.rule:
        text = f"a test {of} by {test.kind.rule.name}, at the nominal {level}"
    elif test.kind.is_of_a_difference:
        text = f"a two-sided t test {of}, at {level}"
    elif test.kind.is_of_equivalence:
        ends = " and ".join(f"{end:g}" for end in test.limits or ())
        text = (
            f"two one-sided t tests {of}, each at {level}, for equivalence within the limits {ends}"
        )
    else:
        better = "smaller" if math.isfinite(test.region[1]) else "larger"
        aim = f"non-inferiority with the margin {test.margin:g}"
        aim = "superiority" if test.is_of_superiority else aim
        text = f"a one-sided t test {of}, at {level}, for {aim} ({better} is better)"
    if test.adjust != "none":
        family = counted(count, "comparison") if count else "all the comparisons"
        adjustment = f"{_name_of_adjustment(test, problem)} adjustment for {family}"
        return f"{text}, with {adjustment}, to an overall level of {test.alpha:g}"
    return f"{text}, not adjusted for the {count} comparisons" if count > 1 else text


def _name_of_adjustment(test: Decision, problem: Problem) -> str:
    """The option `dunnett` uses the comparisons' joint t distribution, which has several names."""
    if test.adjust != "dunnett" or problem.control:
        return f"{test.adjust.title()}'s"
    is_of_all_pairs = problem.comparisons is None and test.kind.is_two_sided
    return "Tukey's" if is_of_all_pairs else "the multivariate t"


def truth(test: Hypothesis, problem: Problem) -> str:
    """State the assumed effect and variability, with whatever the latter was worked out from."""
    if test.means is not None:
        effect = f"the true means are {listed((f'{mean:g}' for mean in test.means), 30)}"
    else:
        effect = (
            f"the true ratio is {test.ratio:g}"
            if test.ratio
            else f"the true difference is {test.delta:g}"
        )
    return f"{effect} and {variability_in_words(test.variability, problem)}"


def variability_in_words(known: Variability, problem: Problem) -> str:
    if known.cv:
        text = f"the within-subject CV is {100 * known.cv:.4g}%"
        if known.cv_reference:
            text += f" for the test and {100 * known.cv_reference:.4g}% for the reference"
        if known.published_interval and known.published_n:
            (lower, upper), subjects = known.published_interval, listed(known.published_n)
            text += (
                f" (as follows from the 90% interval of {lower:g} to {upper:g} in an AB/BA study "
                f"of {subjects} subjects)"
            )
        return text
    if problem.clusters:
        return (
            f"the SD of one person's response is {known.total_sd or 1:g} (so that the means of a "
            f"cluster's periods have a within-subject SD of {known.sigma:.4g})"
        )
    if known.sd_of_differences:
        source = f"an SD of differences of {known.sd_of_differences:g}"
    elif known.total_sd:
        correlation = f"a correlation of {known.correlation:g}"
        source = f"an SD across subjects of {known.total_sd:g} and {correlation}"
    else:
        return f"the within-subject SD is {known.sigma:g}"
    return f"the within-subject SD is {known.sigma:.4g} (as follows from {source})"


def analysis(test: Decision, problem: Problem) -> str:
    """Name the analysis whose power is stated, as what follows "The analysis is"."""
    if test.kind.rule and test.kind.rule.uses_contrasts:
        return "of contrasts within each subject, averaged over the sequences"
    effects = ["periods"] if MODELS[problem.model].period_effects else []
    effects += ["treatments"]
    if problem.model == "proportional":
        effects += ["a separate carryover of each treatment"]
    elif problem.model not in ("none", "proportional-known"):
        effects += [f"the carryover of the {problem.model} model"]
    has_fixed_subjects = problem.errors.subject_variance is None
    fixed = listed([units(problem), *effects] if has_fixed_subjects else effects)
    text = f"by least squares, with fixed effects for {fixed}"
    if not has_fixed_subjects or problem.covariance != "identity":
        random = "" if has_fixed_subjects else f", and random {units(problem)}"
        text = (
            f"by generalised least squares, with fixed effects for {fixed}{random}; the "
            "correlations are taken as known, so the level is approximate if they are estimated"
        )
    if test.two_at_a_time:
        text += ", on the periods of the two compared treatments alone"
    if test.is_scaled:
        text += ", and the reference's variance comes from such a fit to its own periods"
    if problem.model == "proportional":
        text += (
            ". That is the classical model, whose tests hold their level under proportional "
            "carryover too, whereas those from a fit of the proportional model do not"
        )
    return text


def caveats(
    test: Decision, power: Power | None, false_claims: TypeIError | None
) -> list[tuple[str, str]]:
    """State the error of a simulated power, and the type I error of a scaled test."""
    facts = []
    if power is not None and power.standard_error is not None:
        error = f"{100 * power.standard_error:.2f} percentage points"
        facts.append(
            (
                "Simulation",
                f"the power is from seeded simulated trials, and has a standard error of {error}",
            )
        )
    if false_claims is not None:
        facts.append(("Type I error", type_i_error_in_words(false_claims, test)))
    return facts


def type_i_error_in_words(error: TypeIError, test: Decision) -> str:
    text = (
        f"the chance of a false claim of equivalence reaches {error.chance:.1%} at the least "
        f"favourable CV of the reference, which is {100 * error.cv:.3g}%"
    )
    exceeds_the_level = round(error.chance, 3) > test.alpha
    return f"{text}, so the rule does not hold its nominal level" if exceeds_the_level else text


def units(problem: Problem) -> str:
    """Name what n counts."""
    return f"{unit(problem)}s"


def dosing(test: Hypothesis, problem: Problem, dosed: int) -> str:
    rate = 100 * (test.dropout_rate or 0)
    return f"{dosed:,} {units(problem)}, to allow for a dropout rate of {rate:g}%"


class Interaction(NamedTuple):
    """What the stated effect means for an interaction, and what to give if the other was meant."""

    meaning: str
    advice: str


def interactions(test: Hypothesis, problem: Problem) -> Iterator[Interaction]:
    """State the effect on both scales, for each order of interaction among the tested terms.

    A term is tested as a difference of two means. For two factors that is half of the usual
    difference of differences, and each further factor halves it again.
    """
    tested = () if test.pair else problem.terms or ()
    of_each_order = {term.count(":"): term for term in reversed(tested) if ":" in term}
    for order, term in sorted(of_each_order.items()):
        times = 2**order
        if test.ratio:
            noun, given, option = "ratio", test.ratio, "ratio"
            on_usual_scale, to_give = given**times, given ** (1 / times)
        else:
            noun, given, option = "difference", test.effect, "delta"
            on_usual_scale, to_give = given * times, given / times
        usual = noun + f" of {noun}s" * order
        yield Interaction(
            f"An interaction such as {term} is tested as a {noun} of two means, and a true {noun} "
            f"of {given:g} on that scale is a {usual} of {on_usual_scale:.4g}.",
            f"If you meant a {usual} of {given:g}, say `{option}={to_give:.4g}`.",
        )
