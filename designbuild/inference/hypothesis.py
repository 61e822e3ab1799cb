"""The test that a trial will use: the table of its options, and their checks."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any, TypedDict

from designbuild.errors import InputError
from designbuild.problem import Problem, values
from designbuild.problem.option import Option, rows_of

DIFFERENCE, EQUIVALENCE, NON_INFERIORITY = TESTS = ("difference", "equivalence", "non-inferiority")
# A larger CV or ratio is taken for a percentage.
_MOST_CV, _MOST_RATIO = 5.0, 20.0
USUAL_RATIO = 0.95


class PowerOptions(TypedDict, total=False):
    """The options that state a test. Each is the command's option of the same name, and None gives
    its default.
    """

    test: Annotated[str | None, Option("Test", "string", choices=TESTS)]
    """Say what the trial is to show. The default is a difference, by a two-sided test."""

    cv: Annotated[float | None, Option("CV", "number", example="0.25")]
    """Give the within-subject coefficient of variation as a fraction, such as 0.25 for 25%. The
    analysis is then on the log scale.
    """

    ratio: Annotated[float | None, Option("True ratio", "number")]
    """Give the true ratio of the two treatments, to go with a CV. The default is 0.95."""

    sd: Annotated[float | None, Option("SD", "number")]
    """Give the within-subject standard deviation. This is not the SD across subjects, nor the SD of
    a subject's differences.
    """

    delta: Annotated[float | None, Option("True difference", "number")]
    """Give the true difference between the two treatments, in the units of the SD."""

    limits: Annotated[str | Iterable[float] | None, Option("Limits", "number", True, example="L,U")]
    """Give the lower and upper limits of equivalence. With a CV, the default is 0.8,1.25."""

    margin: Annotated[float | None, Option("Margin", "number")]
    """Give the margin of non-inferiority. A ratio above 1, or a difference above 0, means that
    smaller responses are better. With a CV, the default is 0.8.
    """

    alpha: Annotated[float | None, Option("Level", "number")]
    """Give the significance level. For equivalence it is that of each one-sided test. The default
    is 0.05, or 0.025 for non-inferiority.
    """

    pair: Annotated[str | Iterable[str] | None, Option("Pair", "label", True, example="T,R")]
    """Name the two treatments to compare. By default it takes the least precise of the comparisons
    that the design is for.
    """

    adjust: Annotated[
        str | None, Option("Adjustment", "string", choices=("none", "bonferroni", "dunnett"))
    ]
    """Adjust the level for all the comparisons that the design is for. By default there is no
    adjustment.
    """

    dropout_rate: Annotated[float | None, Option("Dropout rate", "number", example="0.15")]
    """Give the share of subjects whom you expect to lose, to learn how many to dose."""


POWER_OPTIONS = rows_of(PowerOptions)


@dataclass(frozen=True)
class Hypothesis:
    """The options with their defaults filled in. Either `cv` and `ratio` are set, or the others."""

    test: str
    cv: float | None
    ratio: float | None
    sd: float | None
    delta: float | None
    limits: tuple[float, ...] | None
    margin: float | None
    alpha: float
    pair: tuple[str, ...] | None
    adjust: str
    dropout_rate: float | None

    @property
    def sigma(self) -> float:
        """On the scale of the analysis, as `effect` and `region` are."""
        return math.sqrt(math.log1p(self.cv**2)) if self.cv else self.sd or 1.0

    @property
    def effect(self) -> float:
        return math.log(self.ratio) if self.ratio else self.delta or 0.0

    @property
    def region(self) -> tuple[float, float]:
        """Where the trial is to show that the effect lies, unless it is to show a difference."""
        ends = [math.log(x) if self.cv else x for x in self.limits or (self.margin or 0.0,)]
        if len(ends) == 2:
            return ends[0], ends[1]
        return (-math.inf, ends[0]) if ends[0] > 0 else (ends[0], math.inf)

    @property
    def is_true(self) -> bool:
        """Whether what the trial is to show holds at the assumed effect."""
        if self.test == DIFFERENCE:
            return self.effect != 0
        return self.region[0] < self.effect < self.region[1]

    def to_dict(self) -> dict[str, Any]:
        return {name: list(x) if isinstance(x, tuple) else x for name, x in asdict(self).items()}

    @property
    def untrue(self) -> str:
        true = (
            f"The true ratio {self.ratio:g}"
            if self.ratio
            else f"The true difference {self.effect:g}"
        )
        where = {
            EQUIVALENCE: "is not inside the limits",
            NON_INFERIORITY: "is not better than the margin",
        }
        return f"{true} {where.get(self.test, 'is no difference')}"


def hypothesis_from(options: Mapping[str, Any], problem: Problem) -> Hypothesis | None:
    """None if no power is asked for. An `sd` alone only scales standard errors."""
    given = {name: options[name] for name in POWER_OPTIONS if options.get(name) is not None}
    for name, row in POWER_OPTIONS.items():
        if name in given and not row.many:
            given[name] = values.plain(f"`{name}`", given[name], row.item, row.choices, None)
    if given.get("sd", 1) <= 0:
        raise InputError(f"`sd` must be above 0, not {given['sd']:g}.")
    if given.keys() <= {"sd"}:
        return None
    found: dict[str, Any] = (
        dict.fromkeys(POWER_OPTIONS) | {"test": DIFFERENCE, "adjust": "none"} | given
    )
    _fill_in_scale(found)
    _fill_in_region(found)
    if found["alpha"] is None:
        found["alpha"] = 0.025 if found["test"] == NON_INFERIORITY else 0.05
    most = 1 if found["test"] == DIFFERENCE else 0.5
    if not 0 < found["alpha"] < most:
        raise InputError(
            f"`alpha` must lie between 0 and {most}, such as 0.05, not {found['alpha']:g}."
        )
    if not 0 <= (found["dropout_rate"] or 0) < 1:
        raise InputError("`dropout_rate` must be a fraction from 0 to below 1, such as 0.15.")
    if found["dropout_rate"] and problem.dropout:
        raise InputError(
            "`dropout_rate` is not supported with `dropout`, which counts them already."
        )
    if (found["adjust"], found["test"]) == ("dunnett", EQUIVALENCE):
        raise InputError(
            "`adjust=dunnett` is not supported with `test=equivalence`. Use `adjust=bonferroni`."
        )
    found["pair"] = _pair(found["pair"], problem)
    return Hypothesis(**found)


def _fill_in_scale(found: dict[str, Any]) -> None:
    logged, plain = (
        [x for x in names if found[x] is not None] for names in (("cv", "ratio"), ("sd", "delta"))
    )
    if logged and plain:
        raise InputError(
            f"`{logged[0]}` is for the log scale and `{plain[0]}` for the plain one. Give either "
            "`cv` and `ratio`, or `sd` and `delta`."
        )
    if found["cv"] is None and len(plain) < 2:
        raise InputError("Power needs both `delta` and `sd`; or, on the log scale, `cv`.")
    if found["cv"] is None:
        if found["delta"] == 0 and found["test"] == DIFFERENCE:
            raise InputError("`delta` must not be 0.")
        return
    found["ratio"] = USUAL_RATIO if found["ratio"] is None else found["ratio"]
    for name, most in (("cv", _MOST_CV), ("ratio", _MOST_RATIO), ("margin", _MOST_RATIO)):
        if found[name] is not None:
            _require_fraction(name, found[name], most)


def _require_fraction(name: str, value: float, most: float) -> None:
    if value >= most:
        raise InputError(f"`{name}` must be a fraction: for {value:g}%, say {value / 100:g}.")
    if value < 1e-6:
        raise InputError(f"`{name}` must be above 0 on the log scale, not {value:g}.")


def _fill_in_region(found: dict[str, Any]) -> None:
    logged = found["cv"] is not None
    for name, test, usual in (
        ("limits", EQUIVALENCE, (0.8, 1.25)),
        ("margin", NON_INFERIORITY, 0.8),
    ):
        if found["test"] != test and found[name] is not None:
            raise InputError(f"`{name}` needs `test={test}`.")
        if found["test"] == test and found[name] is None:
            if not logged:
                raise InputError(f"`{name}` has no default on the plain scale. State it.")
            found[name] = usual
    if found["limits"] is not None:
        lower, upper = found["limits"] = values.numbers("`limits`", found["limits"], 2, "end")
        for end in (lower, upper) if logged else ():
            _require_fraction("limits", end, _MOST_RATIO)
        if not lower < logged < upper:
            raise InputError(f"`limits` must be one below {logged:d} and then one above it.")


def _pair(given: Any, problem: Problem) -> tuple[str, ...] | None:
    if given is None:
        return None
    size = values.Size(problem.treatments, problem.periods)
    texts = values.comma_parted(given) if isinstance(given, str) else values.items("`pair`", given)
    labels = tuple(values.label("`pair`", text, size) for text in texts)
    if not len(set(labels)) == len(labels) == 2:
        raise InputError("`pair` must be two different treatments, with a comma between them.")
    return labels
