"""The power of one design, as `check` reports it."""

import math
from typing import Any

from designbuild.inference.hypothesis import Hypothesis
from designbuild.inference.planned_test import PlannedTest
from designbuild.inference.power import critical_value, number_to_dose, power_of, type_i_error
from designbuild.inference.precision import precision_of
from designbuild.problem import Problem
from designbuild.record.record import Record
from designbuild.report import power_words
from designbuild.report.words import short_of_all


class PowerOfDesign:
    def __init__(self, record: Record, test: Hypothesis, problem: Problem) -> None:
        """`problem` has the comparisons that count, which are usually the record's."""
        design, rate = record.design, test.dropout_rate
        self._problem, self._test = problem, test
        self._precision = precision_of(problem, design, test)
        self._found = power_of(test, self._precision)
        self._false_claims = type_i_error(test, self._precision)
        self.power = self._found.value if self._found else None
        self.n_dosed = None if rate is None else number_to_dose(problem, design, rate)

    @classmethod
    def as_planned(cls, record: Record, planned: PlannedTest) -> PowerOfDesign:
        return cls(record, planned.hypothesis(record.problem), planned.aim(record.problem))

    def to_dict(self) -> dict[str, Any]:
        test, precision = self._test, self._precision
        has_t_test = self.power is not None and not test.kind.is_of_all
        return test.to_dict() | {
            "power": self.power,
            "power_standard_error": self._found and self._found.standard_error,
            "type_i_error": self._false_claims and self._false_claims.chance,
            "n_dosed": self.n_dosed,
            "comparison": precision.comparison,
            "standard_error": test.sigma * math.sqrt(precision.variance) if has_t_test else None,
            "df": precision.df,
            "critical_value": critical_value(test, precision.family, precision.df)
            if has_t_test
            else None,
        }

    def facts(self) -> list[tuple[str, str]]:
        test, precision = self._test, self._precision
        if self._found is None:
            why = "no degrees of freedom are left to estimate a variance"
            if not math.isfinite(precision.variance):
                why = f"{precision.comparison} is not estimable"
            elif test.kind.is_of_all and precision.information is None:
                why = "not all of the treatments can be compared"
            return [("Power", f"there is no test, since {why}")]
        method = power_words.method(test, precision, self._problem)
        truth = power_words.truth(test, self._problem)
        facts = [("Power", f"{short_of_all(self._found.value)} for {method}, if {truth}")]
        facts.append(("Analysis", power_words.analysis(test, self._problem)))
        facts += power_words.caveats(test, self._found, self._false_claims)
        if self.n_dosed:
            facts.append(("To dose", power_words.dosing(test, self._problem, self.n_dosed)))
        return facts
