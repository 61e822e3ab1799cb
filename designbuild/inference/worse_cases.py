"""The power of a planned study if the spread is larger, or the effect less, than was assumed."""

from typing import NamedTuple

from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.power import chance_of_success, least_in_proportion
from designbuild.inference.precision import Precision

# The spread is raised by these factors; the effect loses these shares of its lead over the null.
_SPREADS, _EFFECTS = (1, 1.1, 1.25, 1.5), (0, 0.1, 0.25, 0.5)


class WorseCase(NamedTuple):
    """`needed` is about how many subjects, in the same proportions, would reach the power."""

    test: Hypothesis
    power: float
    needed: int


def worse_cases(
    test: Hypothesis, precision: Precision, target: float, step: int
) -> list[list[WorseCase]]:
    """Return a row for each spread, with a case for each effect. The very first is the plan."""

    def case(worse: Hypothesis) -> WorseCase:
        power = chance_of_success(worse, precision.at(precision.n))
        return WorseCase(worse, power, least_in_proportion(worse, precision, target, step))

    return [
        [case(test.with_less_effect(share).with_more_spread(factor)) for share in _EFFECTS]
        for factor in _SPREADS
    ]
