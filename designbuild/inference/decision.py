"""How a trial's result is judged: the test, its level and its limits.

Power and analysis share it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from designbuild.errors import InputError
from designbuild.inference.kinds import (
    DIFFERENCE,
    KINDS,
    Kind,
    kind_named,
)
from designbuild.inference.options import DECISION_OPTIONS
from designbuild.problem import Problem, values
from designbuild.problem.option import Option

# A larger ratio is taken for a percentage.
MOST_RATIO = 20.0
_NAMES_OF_THE_REFERENCE = ("r", "ref", "reference")


@dataclass(frozen=True)
class Decision:
    """The options with their defaults filled in.

    With `is_logged`, limits and margins are ratios.
    """

    test: str
    limits: tuple[float, ...] | None
    margin: float | None
    alpha: float
    pair: tuple[str, ...] | None
    adjust: str
    two_at_a_time: bool
    is_logged: bool

    @property
    def kind(self) -> Kind:
        return KINDS[self.test]

    @property
    def is_scaled(self) -> bool:
        return self.kind.rule is not None

    @property
    def is_of_bioequivalence(self) -> bool:
        return self.is_logged and self.kind.is_of_equivalence

    @property
    def is_of_superiority(self) -> bool:
        """Whether it is a test of non-inferiority whose margin is no difference at all."""
        return self.margin is not None and 0 in self.region

    @property
    def has_a_direction(self) -> bool:
        """Whether the test of A − B differs from the test of B − A."""
        has_a_region = self.kind.region_option is not None
        return has_a_region and not math.isclose(-self.region[0], self.region[1])

    @property
    def region(self) -> tuple[float, float]:
        """Where a one-sided test or two are to show that the effect lies, on the scale analysed."""
        ends = [math.log(x) if self.is_logged else x for x in self.limits or (self.margin or 0.0,)]
        if len(ends) == 2:
            return ends[0], ends[1]
        return (-math.inf, ends[0]) if ends[0] > 0 else (ends[0], math.inf)


def checked_values(options: Mapping[str, Any], rows: Mapping[str, Option]) -> dict[str, Any]:
    """Return the options of this table that are set. Those that take one value are checked."""
    given = {name: options[name] for name in rows if options.get(name) is not None}
    for name in (name for name in given if not rows[name].many):
        given[name] = values.plain(
            f"`{name}`", given[name], rows[name].item, rows[name].choices, None
        )
    return {name: value for name, value in given.items() if value is not False}


def implied_model(options: Mapping[str, Any]) -> dict[str, str]:
    """Return the model that a test takes for granted, if the user has named none."""
    has_no_carryover = kind_named(options.get("test")).rule or options.get("two_at_a_time")
    return {"model": "none"} if has_no_carryover and options.get("model") is None else {}


def decision_from(options: Mapping[str, Any], problem: Problem, is_logged: bool) -> Decision:
    defaults = {"test": DIFFERENCE, "adjust": "none", "two_at_a_time": False}
    given = checked_values(options, DECISION_OPTIONS)
    found: dict[str, Any] = dict.fromkeys(DECISION_OPTIONS) | defaults | given
    _fill_in_region(found, is_logged)
    kind = KINDS[found["test"]]
    if found["alpha"] is None:
        found["alpha"] = kind.usual_level
    most = 1 if kind.is_two_sided else 0.5
    if not 0 < found["alpha"] < most:
        raise InputError(
            f"`alpha` must lie between 0 and {most}, such as 0.05, not {found['alpha']:g}."
        )
    found["pair"] = _pair(found["pair"], problem)
    if kind.rule and found["pair"] is None:
        found["pair"] = _test_and_reference(found["test"], problem)
    decision = Decision(**found, is_logged=is_logged)
    _refuse_clashes(decision, problem)
    return decision


def require_fraction(name: str, value: float, most: float) -> None:
    """Refuse a ratio or a CV that is not positive, or that must have been meant as a percentage."""
    if value >= most:
        raise InputError(f"`{name}` must be a fraction: for {value:g}%, say {value / 100:g}.")
    if value < 1e-6:
        raise InputError(f"`{name}` must be above 0 on the log scale, not {value:g}.")


def _fill_in_region(found: dict[str, Any], is_logged: bool) -> None:
    for test, kind in KINDS.items():
        if (name := kind.region_option) is None:
            continue
        if found["test"] != test and found[name] is not None:
            raise InputError(f"`{name}` needs `test={test}`.")
        if found["test"] == test and found[name] is None:
            if not is_logged:
                raise InputError(f"`{name}` has no default on the plain scale. State it.")
            found[name] = kind.usual_region
    if is_logged and found["margin"] is not None:
        require_fraction("margin", found["margin"], MOST_RATIO)
    if found["limits"] is not None:
        lower, upper = found["limits"] = values.numbers("`limits`", found["limits"], 2, "end")
        for end in (lower, upper) if is_logged else ():
            require_fraction("limits", end, MOST_RATIO)
        no_effect = 1 if is_logged else 0
        if not is_logged and 0 < lower < 1 < upper:
            raise InputError(
                f"`limits` of {lower:g} and {upper:g} look like ratios, which need logarithms. In "
                "an analysis say `log`, and for power give `cv`. Or else give limits for the "
                "difference, with one below 0 and one above it."
            )
        if not lower < no_effect < upper:
            raise InputError(f"`limits` must be one below {no_effect} and then one above it.")


def _refuse_clashes(decision: Decision, problem: Problem) -> None:
    test = f"`test={decision.test}`"
    if decision.kind.is_of_all:
        for name in ("pair", "adjust", "two_at_a_time"):
            if getattr(decision, name) not in (None, "none", False):
                raise InputError(
                    f"`{name}` is not supported with {test}, which is one test of all."
                )
    cause = test if decision.is_scaled else "`two_at_a_time`" if decision.two_at_a_time else None
    if decision.adjust == "dunnett" and (cause or decision.kind.is_of_equivalence):
        raise InputError(
            f"`adjust=dunnett` is not supported with {cause or test}. Use `adjust=bonferroni`."
        )
    if cause is None:
        return
    if problem.model != "none":
        raise InputError(f"{cause} needs `model=none`, since its analysis allows for no carryover.")
    beyond = problem.in_use & {"dropout", "subject_variance", "cluster_size"}
    if beyond := beyond | ({"covariance"} if problem.covariance != "identity" else set()):
        raise InputError(
            f"{cause} is not supported with `{min(beyond)}`, since its analysis is by ordinary "
            "least squares with fixed subjects."
        )
    if not decision.pair and (problem.contrasts or problem.terms):
        raise InputError(f"{cause} compares two treatments. Name them with `pair`.")


def labelled_as_reference(problem: Problem) -> list[str]:
    return [label for label in problem.treatments if label.casefold() in _NAMES_OF_THE_REFERENCE]


def _test_and_reference(test: str, problem: Problem) -> tuple[str, str]:
    references = labelled_as_reference(problem)
    others = [label for label in problem.treatments if label not in references]
    if len(references) != 1 or len(others) != 1:
        raise InputError(
            f"`test={test}` needs to know the test and the reference among "
            f"{', '.join(problem.treatments)}. Name them in that order with `pair`.",
            "pair",
        )
    return others[0], references[0]


def _pair(given: Any, problem: Problem) -> tuple[str, ...] | None:
    if given is None:
        return None
    size = values.Size(problem.treatments, problem.periods)
    texts = values.comma_parted(given) if isinstance(given, str) else values.items("`pair`", given)
    labels = tuple(values.label("`pair`", text, size) for text in texts)
    if not len(set(labels)) == len(labels) == 2:
        raise InputError("`pair` must be two different treatments, with a comma between them.")
    return labels
