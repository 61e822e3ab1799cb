"""The test that a study was sized for, which travels with its design and its list."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from designbuild.errors import InputError
from designbuild.inference.hypothesis import Hypothesis, hypothesis_from
from designbuild.inference.kinds import kind_named
from designbuild.inference.options import (
    DECISION_OPTIONS,
    POWER_OPTIONS,
    VARIABILITY_OPTIONS,
)
from designbuild.problem import Problem
from designbuild.problem.options import AIM_OF_AN_ANALYSIS, CARRYOVER_IN_AN_ANALYSIS

_OF_THE_ANALYSIS = ("model", *AIM_OF_AN_ANALYSIS, *CARRYOVER_IN_AN_ANALYSIS)
_EFFECTS = ("delta", "ratio", "means")
# Each of these is worked out from the others beside it, if one of those was given.
_DERIVED = {"sd": ("sd_of_differences", "total_sd"), "cv": ("published_interval",)}


@dataclass(frozen=True)
class PlannedTest:
    """A test with its defaults filled in, and what was assumed for its power.

    Attributes
    ----------
    options
        The options of `check` that state it.
    analysis
        The planned problem's model and comparisons. A later step may change its list's problem,
        so they are kept here too.
    all_pairs
        Whether every pair is compared, although the design is for a control.
    n, power, target_power
        The least number of evaluable subjects, if one was found; their power; and the power wanted.
    """

    options: Mapping[str, Any]
    analysis: Mapping[str, Any]
    all_pairs: bool = False
    n: int | None = None
    power: float | None = None
    target_power: float | None = None

    @classmethod
    def from_dict(cls, stored: object) -> PlannedTest:
        """Read the key `planned_test` of a file. `is_edited` says whether it can be trusted."""
        if not isinstance(stored, Mapping) or not isinstance(stored.get("test"), str):
            raise InputError("The planned test is damaged, since it names no test.")
        options = {name: stored[name] for name in POWER_OPTIONS if stored.get(name) is not None}
        for derived, sources in _DERIVED.items():
            if options.keys() & set(sources):
                options.pop(derived, None)
        figures = [stored.get(key) for key in ("n", "power", "target_power")]
        if not all(figure is None or isinstance(figure, int | float) for figure in figures):
            raise InputError("The planned test is damaged, since its figures are not numbers.")
        if not isinstance(analysis := stored.get("analysis"), Mapping):
            raise InputError("The planned test is damaged, since it names no analysis.")
        return cls(options, analysis, stored.get("all_pairs") is True, *figures)

    @classmethod
    def for_problem(cls, stated: Mapping[str, Any], problem: Problem) -> PlannedTest:
        return cls.from_dict({**stated, "analysis": _analysis_of(problem)})

    def to_dict(self) -> dict[str, Any]:
        sized = {"n": self.n, "power": self.power, "target_power": self.target_power}
        analysis = {"log": self.is_logged, "analysis": self.analysis, "all_pairs": self.all_pairs}
        stored = {**self.options, **analysis, **sized}
        return stored | {"checksum": _checksum(stored)}

    @property
    def is_logged(self) -> bool:
        return _is_on_the_log_scale(self.options)

    def aim(self, problem: Problem, stated: Mapping[str, Any] | None = None) -> Problem:
        """Return the problem with the planned comparisons, unless the user asks for the control."""
        return problem.without("control") if self._compares_all_pairs(stated) else problem

    def hypothesis(self, problem: Problem) -> Hypothesis:
        """Return the test without its dropout rate, since a design's subjects are those dosed."""
        test = hypothesis_from(self.for_power({}), problem)
        assert test is not None
        return test

    def for_analysis(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        """Return the options of an analysis: those that the user stated, and else the plan's."""
        is_logged = self.is_logged if stated.get("log") is None else stated["log"]
        planned = self._decision_beside(stated, is_logged) | {"log": is_logged}
        return planned | {name: value for name, value in stated.items() if value is not None}

    def for_power(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        """Return the options of a power: those that the user stated, and else the plan's."""
        given = {name: value for name, value in stated.items() if value is not None}
        spread = _among(self.options, VARIABILITY_OPTIONS)
        if given.keys() & {"sd", "sd_of_differences", "total_sd", "cv", "published_interval"}:
            spread = {}
        kind = kind_named(given.get("test", self.options["test"]))
        if kind.rule is None:
            spread.pop("cv_reference", None)
        is_logged = _is_on_the_log_scale(spread | given)
        is_of_the_same_kind = is_logged == self.is_logged and kind.is_of_all == (
            "means" in self.options
        )
        keeps_its_effect = is_of_the_same_kind and not given.keys() & set(_EFFECTS)
        effect = _among(self.options, _EFFECTS) if keeps_its_effect else {}
        return self._decision_beside(given, is_logged) | spread | effect | given

    def departures(self, options: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
        """Return the planned and the actual value of each of these options that was changed."""
        planned = self.to_dict()
        changes = {name: (planned.get(name), actual) for name, actual in options.items()}
        return {name: pair for name, pair in changes.items() if _differ(*pair)}

    def departures_of(
        self, problem: Problem, stated: Mapping[str, Any] | None = None
    ) -> dict[str, tuple[Any, Any]]:
        """Return the planned and the actual value of each part of the analysis that differs."""
        actual = _analysis_of(problem)
        changes = {name: (self.analysis.get(name), actual.get(name)) for name in _OF_THE_ANALYSIS}
        changes["all_pairs"] = self.all_pairs, self._compares_all_pairs(stated)
        return {name: pair for name, pair in changes.items() if _differ(*pair)}

    def _compares_all_pairs(self, stated: Mapping[str, Any] | None) -> bool:
        given = stated or {}
        asks_for_the_control = given.get("control") is not None or given.get("adjust") == "dunnett"
        return self.all_pairs and not asks_for_the_control

    def _decision_beside(self, stated: Mapping[str, Any], is_logged: bool) -> dict[str, Any]:
        """Return as much of the planned decision as still fits another test or scale."""
        planned = _among(self.options, DECISION_OPTIONS)
        test = stated.get("test") or planned["test"]
        dropped = set[str]()
        if test != planned["test"] or is_logged != self.is_logged:
            dropped |= {"limits", "margin"}
        if planned.get("alpha") == kind_named(planned["test"]).usual_level:
            dropped.add("alpha")
        if kind_named(test).is_of_all:
            dropped |= {"pair", "adjust", "two_at_a_time"}
        return {name: value for name, value in planned.items() if name not in dropped}


def is_edited(stored: Mapping[str, Any]) -> bool:
    """Whether a stored test differs from the one that its checksum was made from."""
    content = {name: value for name, value in stored.items() if name != "checksum"}
    return stored.get("checksum") != _checksum(content)


def _checksum(content: Mapping[str, Any]) -> str:
    # Other programs may write 1.0 as 1, which is no edit.
    plain = json.loads(json.dumps(content, default=str), parse_int=float)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def _analysis_of(problem: Problem) -> dict[str, Any]:
    stored = _among(problem.to_dict(), _OF_THE_ANALYSIS)
    return {name: value for name, value in stored.items() if value is not None}


def _is_on_the_log_scale(options: Mapping[str, Any]) -> bool:
    return bool(options.keys() & {"cv", "published_interval"})


def _among(
    options: Mapping[str, Any], names: Mapping[str, object] | tuple[str, ...]
) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in names}


def _differ(planned: object, actual: object) -> bool:
    return planned != (list(actual) if isinstance(actual, tuple) else actual)
