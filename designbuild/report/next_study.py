"""Treats a finished trial as a pilot, and gives the command that sizes the next study."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from designbuild.design import design_from_table
from designbuild.inference.analysis import Results
from designbuild.inference.precision import family_of, tested_rows
from designbuild.inference.variability import cv_of
from designbuild.problem import Problem
from designbuild.report.command import sizes_command


class NextStudy(NamedTuple):
    advice: str
    problem: Problem
    test: dict[str, Any]

    @property
    def command(self) -> str:
        return sizes_command(self.problem, self.test)


def next_study(results: Results) -> NextStudy:
    problem, test = _problem(results), results.test
    effect, advice = _effect(results)
    has_usual_level = test.alpha == test.kind.usual_level
    options = _variability(results)
    options |= effect | ({} if test.kind.is_of_a_difference else {"test": test.test})
    options |= {
        "limits": test.limits,
        "margin": test.margin,
        "alpha": None if has_usual_level else test.alpha,
        "pair": test.pair,
    }
    options |= {
        "adjust": None if test.adjust == "none" else test.adjust,
        "two_at_a_time": test.two_at_a_time or None,
    }
    return NextStudy(
        f"This sizes a further study with the variability that was found here. {advice} An SD from "
        "a small trial is itself uncertain, so try a larger one too.",
        problem,
        {name: value for name, value in options.items() if value is not None},
    )


def _problem(results: Results) -> Problem:
    problem, test = results.problem.without("replications"), results.test
    if results.proportional is not None:
        problem = replace(problem, lambda0=round(results.proportional.proportion, 2))
    if test.is_scaled and not problem.sequences:
        planned = results.data.planned
        whole = np.unique(planned[(planned >= 0).all(axis=1)], axis=0)
        rows = design_from_table(whole, problem.treatments).rows
        problem = replace(problem, sequences=rows or None)
    family = family_of(problem)
    with_the_pair = np.vstack([family, tested_rows(problem, test.pair)])
    if np.linalg.matrix_rank(with_the_pair) > np.linalg.matrix_rank(family):
        # A design for these comparisons alone might not estimate the pair.
        problem = problem.without("contrasts", "terms")
    return problem


def _variability(results: Results) -> dict[str, Any]:
    test = results.test
    if results.statistics is not None and test.pair:
        # Where nobody repeats the test formulation, the residual SD is the nearest to its own.
        of_the_test = results.sd_of(test.pair[0]) or results.sd
        of_the_reference = math.sqrt(results.statistics.reference_variance)
        return {
            "cv": _rounded(cv_of(of_the_test)),
            "cv_reference": _rounded(cv_of(of_the_reference)),
        }
    if test.is_logged and not test.kind.is_of_all:
        return {"cv": _rounded(cv_of(results.sd))}
    return {"sd": _rounded(results.sd)}


def _effect(results: Results) -> tuple[dict[str, Any], str]:
    """Return the options that state an effect to start from, and what to know about it."""
    test = results.test
    to_replace = "The effect is the one that was seen; put in the one that matters."
    if test.kind.is_of_all:
        effects = results.fit.coefficients[: results.problem.t]
        return {"means": tuple(_rounded(effect - effects[0]) for effect in effects)}, to_replace
    if not test.kind.is_of_a_difference:
        return {} if test.is_logged else {"delta": 0}, "Check the true effect that it assumes."
    largest = max((comparison.estimate for comparison in results.comparisons), key=abs)
    if test.is_logged:
        return {"ratio": _rounded(math.exp(largest))}, to_replace
    return {"delta": _rounded(abs(largest))}, to_replace


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
