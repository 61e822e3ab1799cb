"""What there is to say of an analysis: its warnings, and its JSON."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from designbuild.arrays import Bools
from designbuild.errors import as_flag
from designbuild.inference.analysis import ALL_TREATMENTS, Results
from designbuild.inference.options import DECISION_OPTIONS
from designbuild.inference.t_tests import Comparison, FTest
from designbuild.inference.variability import cv_of
from designbuild.phrases import counted, listed
from designbuild.record.record import FORMAT
from designbuild.report.document import Remark, texts_of
from designbuild.report.next_study import next_study
from designbuild.report.power_warnings import on_the_direction
from designbuild.version import __version__

_MOST_NAMED = 30


@dataclass(frozen=True, eq=False)
class AnalysisReport:
    """`notes` are the warnings from reading the data and the options.

    `list_used` names the list that supplied the treatments, if one did. If that has a planned
    test, `departures` has the planned and the actual value of each option that differs from it.
    """

    results: Results
    response: str
    baseline: str | None
    reading: str
    notes: Sequence[Remark]
    list_used: str | None
    departures: Mapping[str, tuple[Any, Any]] | None

    @property
    def cv_reference(self) -> float | None:
        study = self.results.statistics
        return None if study is None else cv_of(math.sqrt(study.reference_variance))

    @property
    def overall(self) -> FTest | None:
        return next((x for x in self.results.f_tests if x.name == ALL_TREATMENTS), None)

    @property
    def title(self) -> str:
        results = self.results
        subjects = counted(int(results.used.any(axis=1).sum()), "subject")
        scale = "the logarithm of " if results.test.is_logged else ""
        return f"Analysis of {scale}{self.response}: {results.used.sum():,} responses of {subjects}"

    def to_dict(self) -> dict[str, Any]:
        """The keys are a promise: see docs/formats.md."""
        results, test, proportional = self.results, self.results.test, self.results.proportional
        stated = {
            k: list(x) if isinstance(x := getattr(test, k), tuple) else x for k in DECISION_OPTIONS
        }
        return {
            "format": FORMAT,
            "version": __version__,
            **results.problem.to_dict(),
            "response": self.response,
            "log": test.is_logged,
            "baseline": self.baseline,
            **stated,
            "n": int(results.used.any(axis=1).sum()),
            "responses": int(results.used.sum()),
            "comparisons": _as_json(results.comparisons),
            "f_tests": [self._f_test_as_json(x) for x in results.f_tests],
            "sd": results.sd,
            "df": results.fit.df,
            "cv": cv_of(results.sd) if test.is_logged else None,
            "cv_reference": self.cv_reference,
            "carryover": _as_json(results.carryover),
            "approximate": results.is_approximate,
            "proportional_fit": proportional
            and {
                "lambda": proportional.proportion,
                "lambda_lower": proportional.lower,
                "lambda_upper": proportional.upper,
                "comparisons": _as_json(results.proportional_comparisons),
                "sd": math.sqrt(proportional.fit.variance),
            },
            "missing": self._cells(results.data.is_missing),
            "left_out": self._cells(~results.used & ~results.data.is_missing),
            "next_study": next_study(results).command,
            "reading": self.reading,
            "list": self.list_used,
            "departures": None if self.departures is None else list(self.departures),
            "warnings": texts_of(self.warnings(), as_flag),
        }

    def warnings(self) -> list[Remark]:
        results, data, found = self.results, self.results.data, list(self.notes)
        found += on_the_direction(results.test, results.problem)
        if results.is_approximate:
            found.append(
                "These data cannot estimate the classical model, so all results come from the "
                "proportional one and are approximate. Its tests can reject a true null hypothesis "
                "more often than their level says."
            )
        if results.not_estimable:
            found.append(
                f"These data cannot estimate {listed(results.not_estimable, _MOST_NAMED)}."
            )
        if (unknown := data.has_unknown_carryover(results.problem)).any():
            found.append(
                "These responses are left out, because a missed period leaves their carryover "
                f"unknown: {self.whose(unknown)}. If the missed treatment was in fact taken, add "
                "its row with an empty response."
            )
        if data.lacks_baseline.any():
            found.append(
                "These responses have no baseline, and are left out: "
                f"{self.whose(data.lacks_baseline)}."
            )
        if not results.cells.baseline_varies:
            found.append(
                f"{self.baseline} is the same in all of a subject's periods, so the subjects' "
                "effects allow for it already, and it changes nothing."
            )
        return found

    def _f_test_as_json(self, found: FTest) -> dict[str, Any]:
        test = self.results.test
        has_verdict = test.kind.is_of_all and found.name == ALL_TREATMENTS
        return found._asdict() | ({"passes": found.p_value < test.alpha} if has_verdict else {})

    def _cells(self, cells: Bools) -> list[dict[str, Any]]:
        return [
            {
                "subject": self.results.data.subjects[row],
                "periods": (np.flatnonzero(cells[row]) + 1).tolist(),
            }
            for row in np.flatnonzero(cells.any(axis=1))
        ]

    def whose(self, cells: Bools) -> str:
        """Name the subjects and periods of these cells."""
        texts = [
            f"subject {x['subject']} in period{'s' * (len(x['periods']) > 1)} "
            f"{listed(x['periods'])}"
            for x in self._cells(cells)
        ]
        more = (
            f"; and {len(texts) - _MOST_NAMED:,} more subjects" if len(texts) > _MOST_NAMED else ""
        )
        return "; ".join(texts[:_MOST_NAMED]) + more


def _as_json(comparisons: list[Comparison]) -> list[dict[str, Any]]:
    return [
        {k: x for k, x in asdict(own).items() if k != "passes" or x is not None}
        for own in comparisons
    ]
