"""A test together with what is assumed to be true, which is all that its power depends on."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from designbuild.errors import InputError
from designbuild.inference import scaled_rules
from designbuild.inference.decision import (
    MOST_RATIO,
    Decision,
    checked_values,
    decision_from,
    require_fraction,
)
from designbuild.inference.kinds import (
    DIFFERENCE,
    KINDS,
)
from designbuild.inference.options import DECISION_OPTIONS, POWER_OPTIONS, TRUTH_OPTIONS
from designbuild.inference.variability import Variability, cv_of, variability_from
from designbuild.problem import Problem, values

WHAT_POWER_NEEDS = (
    "Power needs both `delta` and `sd`; or, on the log scale, `cv`. In place of those you may give "
    "`sd_of_differences`, `total_sd` or `published_interval`."
)


@dataclass(frozen=True)
class Hypothesis(Decision):
    """Just one of `delta`, `ratio` and `means` is set."""

    variability: Variability
    delta: float | None
    ratio: float | None
    means: tuple[float, ...] | None
    dropout_rate: float | None

    @property
    def sigma(self) -> float:
        """The within-subject SD on the scale of the analysis, which `effect` is on too."""
        return self.variability.sigma

    @property
    def effect(self) -> float:
        return math.log(self.ratio) if self.ratio else self.delta or 0.0

    @property
    def region(self) -> tuple[float, float]:
        """Where the effect must lie for more subjects to make success all but certain."""
        if not self.is_scaled:
            return super().region
        limit = scaled_rules.true_limit(self.test, self.variability.sigma_of_reference)
        limit = min(limit, scaled_rules.USUAL_LIMIT)
        return -limit, limit

    @property
    def why_untrue(self) -> str | None:
        """Say why what the trial is to show does not hold at the assumed truth, if it does not."""
        if self.kind.is_of_all:
            return None
        true = (
            f"The true ratio {self.ratio:g}"
            if self.ratio
            else f"The true difference {self.effect:g}"
        )
        if self.kind.is_of_a_difference:
            return None if self.effect else f"{true} is no difference"
        most_sigma = scaled_rules.MOST_SD_RATIO * self.variability.sigma_of_reference
        if self.kind.rule and self.kind.rule.compares_variances and self.sigma >= most_sigma:
            return f"The test's SD is at least {scaled_rules.MOST_SD_RATIO} times the reference's"
        if self.region[0] < self.effect < self.region[1]:
            return None
        return f"{true} is not {self.kind.claim_holds}"

    def with_more_spread(self, factor: float) -> Hypothesis:
        """Return the hypothesis with its SD, or its CVs, this many times as large."""
        spreads = {name: getattr(self.variability, name) for name in ("sd", "cv", "cv_reference")}
        larger = {name: factor * value for name, value in spreads.items() if value}
        return replace(self, variability=Variability(**larger))

    def with_less_effect(self, share: float) -> Hypothesis:
        """Move the effect by this share of the way to the nearest one at which the
        claim is false.
        """
        if self.means is not None:
            return replace(self, means=tuple((1 - share) * mean for mean in self.means))
        ends = (0.0,) if self.kind.is_of_a_difference else self.region
        effect = self.effect + share * (min(ends, key=lambda x: abs(x - self.effect)) - self.effect)
        return replace(self, ratio=math.exp(effect)) if self.ratio else replace(self, delta=effect)

    def at_the_limit(self, sigma_of_reference: float) -> Hypothesis:
        """Return the null hypothesis of a scaled test, where the reference has this SD.

        The test formulation's SD keeps its proportion to the reference's.
        """
        sigma = sigma_of_reference * (self.sigma / self.variability.sigma_of_reference)
        return replace(
            self,
            variability=Variability(cv=cv_of(sigma), cv_reference=cv_of(sigma_of_reference)),
            ratio=math.exp(scaled_rules.true_limit(self.test, sigma_of_reference)),
        )

    def to_dict(self) -> dict[str, Any]:
        found = asdict(self) | asdict(self.variability)
        return {
            k: list(found[k]) if isinstance(found[k], tuple) else found[k] for k in POWER_OPTIONS
        }


def hypothesis_from(options: Mapping[str, Any], problem: Problem) -> Hypothesis | None:
    """Check the options of a test. The result is None if they give no more than a plain SD."""
    variability, truth = variability_from(options, problem), checked_values(options, TRUTH_OPTIONS)
    stated, is_logged = (
        checked_values(options, DECISION_OPTIONS),
        bool(variability and variability.cv),
    )
    if not (truth or stated or is_logged):
        return None
    test = stated.get("test", DIFFERENCE)
    if KINDS[test].rule and not is_logged:
        raise InputError(f"`test={test}` needs `cv`, as a fraction such as 0.45.")
    if variability is None:
        raise InputError(WHAT_POWER_NEEDS)
    if variability.cv_reference and not KINDS[test].rule:
        raise InputError("`cv_reference` needs a scaled test, such as `test=abel`.")
    found: dict[str, Any] = dict.fromkeys(TRUTH_OPTIONS) | truth
    if KINDS[test].is_of_all or "means" in truth:
        found["means"] = _means(truth, test, is_logged, problem)
    else:
        found |= _effect(truth, test, is_logged)
    if not 0 <= truth.get("dropout_rate", 0) < 1:
        raise InputError("`dropout_rate` must be a fraction from 0 to below 1, such as 0.15.")
    if truth.get("dropout_rate") and problem.dropout:
        raise InputError(
            "`dropout_rate` is not supported with `dropout`, which counts them already."
        )
    decision = decision_from(options, problem, is_logged)
    return Hypothesis(**vars(decision), variability=variability, **found)


def _effect(truth: dict[str, Any], test: str, is_logged: bool) -> dict[str, float]:
    if ("delta" if is_logged else "ratio") in truth:
        logged, plain = ("cv", "delta") if is_logged else ("ratio", "sd")
        raise InputError(
            f"`{logged}` is for the log scale and `{plain}` for the plain one. Give either `cv` "
            "and `ratio`, or `sd` and `delta`."
        )
    if is_logged:
        ratio = truth.get("ratio", KINDS[test].usual_ratio)
        require_fraction("ratio", ratio, MOST_RATIO)
        return {"ratio": ratio}
    if "delta" not in truth:
        raise InputError(WHAT_POWER_NEEDS)
    if truth["delta"] == 0 and KINDS[test].is_of_a_difference:
        raise InputError("`delta` must not be 0.")
    return {"delta": truth["delta"]}


def _means(
    truth: dict[str, Any], test: str, is_logged: bool, problem: Problem
) -> tuple[float, ...]:
    if not KINDS[test].is_of_all:
        raise InputError("`means` needs `test=overall`.")
    if is_logged or "means" not in truth or truth.keys() & {"delta", "ratio"}:
        raise InputError(
            "`test=overall` needs `means`, with a true mean for each treatment, and an SD such as "
            "`sd`. It takes no `delta`, `ratio` or `cv`."
        )
    means = values.numbers("`means`", truth["means"], problem.t, "treatment")
    if len(set(means)) == 1:
        raise InputError("`means` must not all be equal.")
    return means
