"""A power calculation in plain words."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from designbuild.inference.hypothesis import DIFFERENCE, EQUIVALENCE, Hypothesis
from designbuild.inference.power import (
    Precision,
    critical_value,
    number_to_dose,
    power_of,
    precision_of,
)
from designbuild.phrases import counted
from designbuild.problem import Problem
from designbuild.report.record import Record
from designbuild.report.words import short_of_all


class PowerOfDesign:
    def __init__(self, record: Record, test: Hypothesis) -> None:
        problem, design, rate = record.problem, record.design, test.dropout_rate
        self._test, self._precision = (
            test,
            precision_of(problem, design.n, record.rating, test.pair),
        )
        self.power = power_of(test, self._precision)
        self.n_dosed = None if rate is None else number_to_dose(problem, design, rate)

    def to_dict(self) -> dict[str, Any]:
        test, precision, tested = self._test, self._precision, self.power is not None
        return test.to_dict() | {
            "power": self.power,
            "n_dosed": self.n_dosed,
            "comparison": precision.comparison,
            "standard_error": test.sigma * math.sqrt(precision.variance) if tested else None,
            "critical_value": critical_value(test, precision) if tested else None,
        }

    def facts(self) -> list[tuple[str, str]]:
        test, precision = self._test, self._precision
        if self.power is None:
            why = (
                "no degrees of freedom are left"
                if math.isfinite(precision.variance)
                else f"{precision.comparison} is not estimable"
            )
            return [("Power", f"there is no test, since {why}")]
        text = f"{short_of_all(self.power)} for {method(test, precision)}, if {truth(test)}"
        return [
            ("Power", text),
            *([("To dose", dosing(test, self.n_dosed))] if self.n_dosed else []),
        ]


def method(test: Hypothesis, precision: Precision | None) -> str:
    """Such as "two one-sided tests of T - R, each at level 0.05, with the limits 0.8 and 1.25"."""
    of = f"of {precision.comparison if precision else 'that comparison'}"
    count, level = len(precision.family) if precision else 0, f"level {test.alpha:g}"
    if test.adjust == "bonferroni" and count:
        level = f"level {test.alpha / count:.4g}"
    elif test.adjust != "none":
        level = "an adjusted level"
    if precision and not test.pair and len(precision.family) > 1:
        of = f"of the least precise comparison ({precision.comparison})"
    of += " on the log scale" if test.cv else ""
    if test.test == DIFFERENCE:
        text = f"a two-sided t test {of}, at {level}"
    elif test.test == EQUIVALENCE:
        ends = " and ".join(f"{end:g}" for end in test.limits or ())
        text = f"two one-sided t tests {of}, each at {level}, for equivalence within {ends}"
    else:
        better = "smaller" if math.isfinite(test.region[1]) else "larger"
        margin = f"the margin {test.margin:g} ({better} is better)"
        text = f"a one-sided t test {of}, at {level}, for non-inferiority with {margin}"
    if test.adjust != "none":
        family = counted(count, "comparison") if count else "all the comparisons"
        adjustment = f"{test.adjust.title()}'s adjustment for {family}"
        return f"{text}, with {adjustment}, to an overall level of {test.alpha:g}"
    return f"{text}, not adjusted for the {count} comparisons" if count > 1 else text


def truth(test: Hypothesis) -> str:
    if test.cv:
        return f"the true ratio is {test.ratio:g} and the within-subject CV is {100 * test.cv:g}%"
    return f"the true difference is {test.delta:g} and the within-subject SD is {test.sd:g}"


def dosing(test: Hypothesis, dosed: int) -> str:
    return f"{dosed:,} subjects, to allow for a dropout rate of {100 * (test.dropout_rate or 0):g}%"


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
            noun, given, flag = "ratio", test.ratio, "--ratio"
            on_usual_scale, to_give = given**times, given ** (1 / times)
        else:
            noun, given, flag = "difference", test.effect, "--delta"
            on_usual_scale, to_give = given * times, given / times
        usual = noun + f" of {noun}s" * order
        yield Interaction(
            f"An interaction such as {term} is tested as a {noun} of two means, and a true {noun} "
            f"of {given:g} on that scale is a {usual} of {on_usual_scale:.4g}.",
            f"If you meant a {usual} of {given:g}, say {flag} {to_give:.4g}.",
        )
