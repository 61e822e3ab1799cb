"""Treats a finished trial as a pilot, and gives the command that sizes the next study."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from designbuild.design import design_from_table
from designbuild.inference.analysis import Results
from designbuild.inference.decision import usual_level
from designbuild.inference.options import DIFFERENCE, OVERALL
from designbuild.inference.variability import cv_of
from designbuild.report.command import sizes_command


class NextStudy(NamedTuple):
    advice: str
    command: str


def next_study(results: Results) -> NextStudy:
    problem, test, planned = (
        results.problem.without("replications"),
        results.test,
        results.data.planned,
    )
    if results.proportional is not None:
        problem = replace(problem, lambda0=round(results.proportional.proportion, 2))
    if test.is_scaled and not problem.sequences:
        whole = design_from_table(
            np.unique(planned[(planned >= 0).all(axis=1)], axis=0), problem.treatments
        )
        problem = replace(problem, sequences=whole.rows or None)
    effect, advice = _effect(results)
    has_usual_level = test.alpha == usual_level(test.test)
    is_logged = test.is_logged and test.test != OVERALL
    options: dict[str, Any] = (
        {"cv": _rounded(cv_of(results.sd))} if is_logged else {"sd": _rounded(results.sd)}
    )
    options |= effect | ({} if test.test == DIFFERENCE else {"test": test.test})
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
        sizes_command(
            problem, {name: value for name, value in options.items() if value is not None}
        ),
    )


def _effect(results: Results) -> tuple[dict[str, Any], str]:
    """Return the options that state an effect to start from, and what to know about it."""
    test, to_replace = (
        results.test,
        "The effect is the one that was seen; put in the one that matters.",
    )
    if test.test == OVERALL:
        effects = results.fit.coefficients[: results.problem.t]
        return {"means": tuple(_rounded(effect - effects[0]) for effect in effects)}, to_replace
    if test.test != DIFFERENCE:
        return {} if test.is_logged else {"delta": 0}, "Check the true effect that it assumes."
    largest = max((comparison.estimate for comparison in results.comparisons), key=abs)
    return {"ratio": _rounded(math.exp(largest))} if test.is_logged else {
        "delta": _rounded(abs(largest))
    }, to_replace


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
