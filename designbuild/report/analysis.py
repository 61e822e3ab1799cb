"""An analysis in words and tables: the one thing that its reports and files are made from."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from designbuild.arrays import Bools
from designbuild.inference import scaled_rules
from designbuild.inference.analysis import ALL_TREATMENTS, Results
from designbuild.inference.kinds import (
    ABEL,
    DIFFERENCE,
    EQUIVALENCE,
    NON_INFERIORITY,
    NTID,
    OVERALL,
    rule_of,
)
from designbuild.inference.options import DECISION_OPTIONS
from designbuild.inference.precision import family_of
from designbuild.inference.t_tests import Comparison, FTest
from designbuild.inference.variability import cv_of
from designbuild.phrases import counted, listed
from designbuild.record.record import FORMAT
from designbuild.report import power_words
from designbuild.report.assumptions import assumptions
from designbuild.report.next_study import next_study
from designbuild.report.power_warnings import on_the_direction
from designbuild.version import __version__

_MOST_NAMED = 30
_VERDICTS = {
    DIFFERENCE: ("a difference is shown", "no difference is shown"),
    EQUIVALENCE: ("equivalence is shown", "equivalence is not shown"),
    NON_INFERIORITY: ("non-inferiority is shown", "non-inferiority is not shown"),
}
_SCALE_OF_TERMS = (
    "each comparison is a difference of two means, so the interaction of two factors is half of "
    "their difference of differences"
)


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True, eq=False)
class AnalysisReport:
    """`notes` are the warnings from reading the data and the options.

    `list_used` names the list that supplied the treatments, if one did.
    """

    results: Results
    response: str
    baseline: str | None
    reading: str
    notes: Sequence[str]
    list_used: str | None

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
            "warnings": self.warnings(),
        }

    def tables(self) -> list[Table]:
        """The first has the comparisons that the trial is for."""
        results, test = self.results, self.results.test
        level = 1 - test.alpha * (1 if test.test in (DIFFERENCE, OVERALL) else 2)
        interval = f"{100 * level:.4g}% interval" + ("" if test.adjust == "none" else ", adjusted")
        found = [self._table("Comparisons", results.comparisons, interval)]
        rows = [
            [x.name, f"{x.statistic:.4g}", f"{x.numerator_df} and {x.df:,}", _p(x.p_value)]
            for x in results.f_tests
        ]
        found.append(Table("F tests", ["Of", "F", "df", "p"], rows))
        found.append(self._table("Carryover", results.carryover, "95% interval"))
        if not results.is_approximate:
            title = "The proportional fit, whose intervals and p values are approximate"
            found.append(self._table(title, results.proportional_comparisons, interval))
        return [table for table in found if table.rows]

    def facts(self) -> list[tuple[str, str]]:
        results, test = self.results, self.results.test
        spread = f"the residual SD is {results.sd:.4g}, on {results.fit.df:,} degrees of freedom"
        if test.is_logged:
            spread += f"; that is on the log scale, and gives a CV of {cv_of(results.sd):.2%}"
        count = len(family_of(results.problem))
        comparison = (
            "each comparison" if len(results.comparisons) > 1 else results.comparisons[0].name
        )
        method = power_words.analysis(test, results.problem)
        if results.is_approximate:
            method = (
                "by a least-squares fit of the proportional model, with fixed subjects and periods"
            )
        facts = [("Test", power_words.test_in_words(test, comparison, count)), *self._of_the_test()]
        facts += [("Analysis", method), ("Variability", spread)]
        if results.problem.terms and not test.pair:
            facts.append(("Terms", _SCALE_OF_TERMS))
        if self.baseline and results.cells.baseline_varies:
            facts.append(("Baseline", f"the analysis adjusts for {self.baseline}"))
        if (fit := results.proportional) is not None:
            interval = f"an approximate 95% interval of {fit.lower:.3g} to {fit.upper:.3g}"
            facts.append(
                (
                    "Lambda",
                    "the share of an effect that carries over is estimated at "
                    f"{fit.proportion:.3g}, with {interval}",
                )
            )
        if self.list_used:
            facts.append(("List", self.list_used))
        missing = results.data.is_missing
        facts.append(
            (
                "Missing",
                f"{counted(int(missing.sum()), 'response')}: {self._whose(missing)}"
                if missing.any()
                else "no responses",
            )
        )
        return facts + [
            x for x in assumptions(results.problem) if x[0] not in ("Criterion", "Errors")
        ]

    def warnings(self) -> list[str]:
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
                f"unknown: {self._whose(unknown)}. If the missed treatment was in fact taken, add "
                "its row with an empty response."
            )
        if data.lacks_baseline.any():
            found.append(
                "These responses have no baseline, and are left out: "
                f"{self._whose(data.lacks_baseline)}."
            )
        if not results.cells.baseline_varies:
            found.append(
                f"{self.baseline} is the same in all of a subject's periods, so the subjects' "
                "effects allow for it already, and it changes nothing."
            )
        return found

    def _of_the_test(self) -> Iterator[tuple[str, str]]:
        test, study = self.results.test, self.results.statistics
        if test.test == OVERALL and self.overall is not None:
            verdict = _VERDICTS[DIFFERENCE][self.overall.p_value >= test.alpha]
            yield (
                "Verdict",
                f"{verdict} among the treatments, with p {_p(self.overall.p_value, '= ')}",
            )
        if study is None:
            return
        text = f"the reference's CV is {self.cv_reference:.2%}"
        if test.test == ABEL:
            limit = float(scaled_rules.ema_limit(study.reference_variance))
            text += f", so the limits are {math.exp(-limit):.4f} and {math.exp(limit):.4f}"
        elif test.test == NTID or study.reference_variance > scaled_rules.SWITCH:
            bound = float(scaled_rules.fda_bound(test.test, study, self.results.level))
            text += f", and the upper bound of the scaled criterion is {bound:.4g}"
        if test.test == NTID:
            upper = scaled_rules.MOST_SD_RATIO * math.sqrt(
                study.test_variance / scaled_rules.most_test_variance(study)
            )
            text += f"; the interval for the ratio of the SDs ends at {upper:.4g}"
        yield "Scaling", text
        yield "Rule", rule_of(test.test).conditions

    def _table(self, title: str, comparisons: list[Comparison], interval: str) -> Table:
        test = self.results.test
        verdicts = _VERDICTS.get(test.test, _VERDICTS[EQUIVALENCE])
        if test.is_of_superiority:
            verdicts = ("superiority is shown", "superiority is not shown")

        def shown(value: float) -> str:
            return f"{math.exp(min(value, 700)):.4f}" if test.is_logged else f"{value:.4g}"

        header = ["Comparison", "Ratio" if test.is_logged else "Estimate", interval]
        header += ["SE of its log" if test.is_logged else "Standard error", "df", "p", "Verdict"]
        rows = [
            [
                x.name,
                shown(x.estimate),
                f"{shown(x.lower)} to {shown(x.upper)}",
                f"{x.standard_error:.4g}",
                f"{x.df:,}",
                _p(x.p_value),
                "" if x.passes is None else verdicts[not x.passes],
            ]
            for x in comparisons
        ]
        filled = [column for column in range(len(header)) if any(row[column] for row in rows)]
        return Table(title, [header[k] for k in filled], [[row[k] for k in filled] for row in rows])

    def _f_test_as_json(self, found: FTest) -> dict[str, Any]:
        test = self.results.test
        has_verdict = test.test == OVERALL and found.name == ALL_TREATMENTS
        return found._asdict() | ({"passes": found.p_value < test.alpha} if has_verdict else {})

    def _cells(self, cells: Bools) -> list[dict[str, Any]]:
        return [
            {
                "subject": self.results.data.subjects[row],
                "periods": (np.flatnonzero(cells[row]) + 1).tolist(),
            }
            for row in np.flatnonzero(cells.any(axis=1))
        ]

    def _whose(self, cells: Bools) -> str:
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


def _p(value: float | None, equals: str = "") -> str:
    if value is None:
        return ""
    return "< 0.0001" if value < 0.0001 else f"{equals}{value:.4f}"
