"""Analyses a finished trial under its model: the comparisons, the F tests and the carryover."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from designbuild.arrays import Floats
from designbuild.errors import InputError, NoDesignError
from designbuild.inference import scaled_rules
from designbuild.inference.decision import Decision
from designbuild.inference.least_squares import Fit, LeastSquares
from designbuild.inference.power import level_of_each
from designbuild.inference.precision import as_analysed, family_of, tested_rows
from designbuild.inference.proportional_fit import ProportionalFit, fit_proportional
from designbuild.inference.scaled_analysis import scaled_statistics
from designbuild.inference.t_tests import PLAIN_TEST, Comparison, FTest, compared, f_test, from_fit
from designbuild.inference.trial_data import TrialData
from designbuild.problem import Problem
from designbuild.problem.comparisons import in_words, of_term
from designbuild.problem.models import MODELS
from designbuild.verify.model_columns import columns_of

ALL_TREATMENTS, CARRYOVER = "treatments", "carryover"
# Residuals whose squares are a smaller share of the responses' are rounding errors.
_NO_RESIDUAL = 1e-13


class Results:
    """What the data say.

    Attributes
    ----------
    used
        The cells that the analysis uses.
    fit
        The fit that the tests come from. Under the proportional model it is the classical one.
    is_approximate
        Whether only the proportional model could be estimated, so that `fit` is that model's.
    comparisons, not_estimable
        The comparisons that the design is for; and the names of any that the data do not estimate.
    statistics
        What a scaled rule was given.
    """

    def __init__(self, problem: Problem, data: TrialData, test: Decision) -> None:
        self.problem, self.data, self.test = problem, data, test
        self._linear, self._rows = as_analysed(problem), tested_rows(problem, test.pair)
        self.used = data.usable(problem)
        self.cells = LeastSquares(self._linear, data, self.used)
        self._model = columns_of(self._linear)
        self.fit, self.is_approximate = self._fit_on(self.cells), False
        if (
            not self._tests_all(self.fit)
            and self.proportional
            and self._tests_all(self.proportional.fit)
        ):
            self.fit, self.is_approximate = self.proportional.fit, True
        self._require_a_test()
        self.statistics: scaled_rules.Statistics | None = None
        self.comparisons = (
            self._from_pairs_alone() if test.two_at_a_time else self._compared_in(self.fit, test)
        )
        names = {comparison.name for comparison in self.comparisons}
        self.not_estimable = [x for x in map(self._name, self._rows) if x not in names]
        if not self.comparisons:
            raise NoDesignError(f"These data cannot estimate {self.not_estimable[0]}.", proved=True)
        if test.is_scaled:
            self._apply_the_scaled_rule()

    @property
    def sd(self) -> float:
        return math.sqrt(self.fit.variance)

    def sd_of(self, label: str) -> float | None:
        """Return the SD from one treatment's own responses, if enough subjects repeat it."""
        is_its_own = self.data.given == self.problem.treatments.index(label)
        fit = LeastSquares(self._linear, self.data, self.used & is_its_own).fit()
        return math.sqrt(fit.variance) if fit.df > 0 and fit.squares > 0 else None

    @property
    def level(self) -> float:
        """The level of each one-sided test, after any adjustment by Bonferroni's method."""
        return level_of_each(self.test, len(family_of(self.problem)))

    @cached_property
    def proportional(self) -> ProportionalFit | None:
        """The fit of the proportional model, if that is the problem's and it leaves a variance."""
        if self.problem.model != "proportional":
            return None
        [carried] = self._model.nuisance
        return fit_proportional(self.cells, self._model.kept.astype(float), carried.astype(float))

    @property
    def proportional_comparisons(self) -> list[Comparison]:
        """These have no verdicts, since the proportional fit's tests do not hold their level."""
        found = self._compared_in(self.proportional.fit, self.test) if self.proportional else []
        return [replace(comparison, passes=None) for comparison in found]

    @cached_property
    def f_tests(self) -> list[FTest]:
        """The F tests of all treatments, of each factorial term that matters, and of
        the carryover.
        """
        kept, [nuisance] = self._model.kept, self._model.nuisance
        if self.is_approximate:
            return list(filter(None, [f_test(ALL_TREATMENTS, self.fit, self.cells.fit())]))
        # The columns of the sum of all effects stay, since not every model has periods to absorb
        # it.
        reduced = {ALL_TREATMENTS: self.cells.fit(kept.sum(axis=1, keepdims=True), nuisance)}
        for term in self.problem.terms or ():
            rows = of_term(term, self.problem.factors or ()).astype(float)
            others = np.eye(self.problem.t) - np.linalg.pinv(rows) @ rows
            reduced[term] = self.cells.fit(kept @ others, nuisance)
        reduced[CARRYOVER] = self.cells.fit(self._direct_model_columns()[0])
        return list(filter(None, (f_test(name, self.fit, fit) for name, fit in reduced.items())))

    @cached_property
    def carryover(self) -> list[Comparison]:
        """Each treatment's carryover less the first treatment's, wherever that is estimable."""
        t, model = self.problem.t, MODELS[self._linear.model]
        if self.is_approximate or model.order > 1:
            return []
        fit, found = self.cells.fit(*self._direct_model_columns()), []
        for place, effect in enumerate(model.names_of_factors(self.problem.t), start=1):
            for difference in np.eye(t)[1:] - np.eye(t)[0]:
                contrast = np.append(np.zeros(place * t), difference)
                if fit.estimates(contrast[None]).all():
                    name = f"{effect}: {self._name(difference)}"
                    found.append(from_fit(fit, name, contrast, PLAIN_TEST, np.eye(1)))
        return found

    def _direct_model_columns(self) -> tuple[Floats, Floats]:
        """The direct and the carryover columns, whichever effects the problem compares."""
        model = columns_of(self._linear.without("effect"))
        return model.kept, model.nuisance[0]

    def _fit_on(self, cells: LeastSquares) -> Fit:
        return cells.fit(self._model.kept, *self._model.nuisance)

    def _tests_all(self, fit: Fit) -> bool:
        return fit.df > 0 and bool(fit.estimates(self._rows).all())

    def _name(self, contrast: Floats) -> str:
        return in_words(tuple(contrast.tolist()), self.problem.treatments)

    def _require_a_test(self) -> None:
        model = self.problem.model
        if not self.fit.estimates(self._rows).any():
            plain = self.cells.fit(self._direct_model_columns()[0])
            advice = "Too few subjects have responses to different treatments in the same periods."
            if model != "none" and plain.estimates(self._rows).any():
                advice = "If a washout rules carryover out, use `model=none`."
            raise NoDesignError(
                f"Under `model={model}` these data cannot estimate {self._name(self._rows[0])}. "
                f"{advice}",
                proved=True,
            )
        if self.fit.df < 1:
            raise NoDesignError(
                f"Under `model={model}` no degrees of freedom are left to estimate the "
                "variance, so "
                "there can be no test.",
                proved=True,
            )
        if self.fit.squares <= _NO_RESIDUAL * self.cells.total_squares:
            raise InputError(
                "`response` is fitted exactly by the subjects, periods and treatments, so there is "
                "no variance to test against. Check that it names the right column."
            )

    def _compared_in(self, fit: Fit, test: Decision) -> list[Comparison]:
        family = family_of(self.problem)
        # Of a family that is not all estimable, only the number of members is known.
        covariances = (
            fit.covariances(family) if fit.estimates(family).all() else np.eye(len(family))
        )
        estimable = self._rows[fit.estimates(self._rows)]
        return [from_fit(fit, self._name(row), row, test, covariances) for row in estimable]

    def _from_pairs_alone(self) -> list[Comparison]:
        found, family = [], np.eye(len(family_of(self.problem)))
        for row in self._rows:
            used = self.used & np.isin(self.data.given, np.flatnonzero(row))
            fit = self._fit_on(LeastSquares(self._linear, self.data, used))
            if fit.df > 0 and fit.squares > 0 and fit.estimates(row[None]).all():
                found.append(from_fit(fit, self._name(row), row, self.test, family))
        return found

    def _apply_the_scaled_rule(self) -> None:
        [plain], family = self.comparisons, np.eye(len(family_of(self.problem)))
        self.statistics = study = scaled_statistics(
            self.problem, self.data, self.used, self.test, plain
        )
        own = compared(
            plain.name,
            float(study.difference),
            float(study.standard_error),
            study.df,
            self.test,
            family,
        )
        passes = scaled_rules.passes(self.test.test, study, self.level)
        self.comparisons = [replace(own, passes=bool(passes))]
