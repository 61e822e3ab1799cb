"""Works out the within-subject SD or CV from whatever a user knows about the variability."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from designbuild import validate
from designbuild.errors import InputError
from designbuild.inference.decision import MOST_RATIO, checked_values, require_fraction
from designbuild.inference.distributions import critical_value
from designbuild.inference.options import VARIABILITY_OPTIONS
from designbuild.problem import Problem, values

# A larger CV is taken for a percentage.
_MOST_CV = 5.0
_SOURCES = ("cv", "published_interval", "sd", "sd_of_differences", "total_sd")
# Each of these options means nothing without one of the others.
_GOES_WITH = {
    "correlation": ("total_sd",),
    "published_n": ("published_interval",),
    "published_interval": ("published_n",),
    "cv_reference": ("cv", "published_interval"),
}


@dataclass(frozen=True)
class Variability:
    """The options as they were given, but with either `sd` or `cv` worked out from the others."""

    sd: float | None = None
    sd_of_differences: float | None = None
    total_sd: float | None = None
    correlation: float | None = None
    cv: float | None = None
    cv_reference: float | None = None
    published_interval: tuple[float, ...] | None = None
    published_n: tuple[int, ...] | None = None

    @property
    def sigma(self) -> float:
        """The within-subject SD on the scale of the analysis."""
        return sd_of_logs(self.cv) if self.cv else self.sd or 1.0

    @property
    def sigma_of_reference(self) -> float:
        return sd_of_logs(self.cv_reference) if self.cv_reference else self.sigma


def sd_of_logs(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


def cv_of(sd_of_logs: float) -> float:
    return math.sqrt(math.expm1(min(sd_of_logs**2, 700)))


def variability_from(options: Mapping[str, Any], problem: Problem) -> Variability | None:
    """Check the options of the variability. The result is None if there are none."""
    given = checked_values(options, VARIABILITY_OPTIONS)
    if not given:
        return None
    _require_one_source(given, problem)
    for name in given.keys() & {"sd", "sd_of_differences", "total_sd"}:
        validate.positive_number(f"`{name}`", given[name])
    for name in given.keys() & {"cv", "cv_reference"}:
        require_fraction(name, given[name], _MOST_CV)
    if "sd_of_differences" in given:
        given["sd"] = given["sd_of_differences"] / math.sqrt(2)
    elif "total_sd" in given:
        given["sd"] = given["total_sd"] * math.sqrt(_share_within_subjects(given, problem))
    elif "published_interval" in given:
        given |= _from_a_published_interval(given["published_interval"], given["published_n"])
    return Variability(**given)


def _require_one_source(given: dict[str, Any], problem: Problem) -> None:
    sources = [name for name in _SOURCES if name in given]
    if sources == ["cv", "sd"]:
        raise InputError(
            "`cv` is for the log scale and `sd` for the plain one. Give either `cv` and `ratio`, "
            "or `sd` and `delta`."
        )
    if len(sources) > 1:
        raise InputError(
            f"`{sources[0]}` and `{sources[1]}` are two ways to give the variability. Give just "
            "one."
        )
    for name, partners in _GOES_WITH.items():
        if name in given and not given.keys() & set(partners):
            raise InputError(f"`{name}` needs `{partners[0]}` too.")
    worked_out = given.keys() & {"sd_of_differences", "correlation", "published_interval"}
    if worked_out and problem.covariance != "identity":
        raise InputError(
            f"`{min(worked_out)}` is not supported with `covariance`, since it includes the "
            "correlation already. Leave out `covariance`, or give the errors' own `sd` or `cv`."
        )
    if problem.cluster_size and (others := given.keys() - {"total_sd"}):
        raise InputError(
            f"`{min(others)}` is not supported with `cluster_size`. Give `total_sd`, which is the "
            "SD of one person's response."
        )


def _share_within_subjects(given: dict[str, Any], problem: Problem) -> float:
    """Return the error variance as a share of the variance of one response across subjects."""
    if problem.clusters is not None:
        return problem.clusters.error_variance
    if "correlation" not in given:
        raise InputError(
            "`total_sd` needs `correlation` too, or for clusters `cluster_size` and `icc`."
        )
    if not -1 < given["correlation"] < 1:
        raise InputError(
            f"`correlation` must lie between -1 and 1, such as 0.6, not {given['correlation']:g}."
        )
    return float(1 - given["correlation"])


def _from_a_published_interval(interval: Any, subjects: Any) -> dict[str, Any]:
    """Undo the calculation of an AB/BA study's 90% interval."""
    lower, upper = values.numbers("`published_interval`", interval, 2, "end")
    for end in (lower, upper):
        require_fraction("published_interval", end, MOST_RATIO)
    if lower >= upper:
        raise InputError("`published_interval` must have its lower end first.")
    counts = _published_counts(subjects)
    # A total is taken to have been split as evenly as possible.
    first, second = counts if len(counts) == 2 else (counts[0] // 2, counts[0] - counts[0] // 2)
    standard_error = math.log(upper / lower) / 2 / critical_value(0.05, first + second - 2)
    cv = cv_of(standard_error / math.sqrt((1 / first + 1 / second) / 2))
    if not 1e-6 < cv < _MOST_CV:
        raise InputError(
            f"`published_interval` and `published_n` give a CV of {cv:.3g}, which is not credible."
        )
    return {"published_interval": (lower, upper), "published_n": counts, "cv": cv}


def _published_counts(given: Any) -> tuple[int, ...]:
    name = "`published_n`"
    parts = (
        given.split(",") if isinstance(given, str) else [given] if isinstance(given, int) else given
    )
    typed = [
        int(x) if isinstance(x, str) and x.strip().isdecimal() and len(x) < 10 else x
        for x in values.items(name, parts)
    ]
    counts = tuple(validate.whole_number(name, x, 1, validate.MAX_SUBJECTS) for x in typed)
    if len(counts) not in (1, 2) or sum(counts) < 3:
        raise InputError(
            f"{name} must be the subjects on each of two sequences, or their total, which is at "
            "least 3."
        )
    return counts
