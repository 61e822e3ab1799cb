"""Finds treatments that cannot be compared because of the periods in which they are given.

If some treatments fill some periods and come in no others, then adding a constant to their effects
and taking it off those periods' changes no response. So no contrast that sets them against the
other treatments is estimable, under any model with period effects.
"""

import numpy as np

from designbuild.arrays import Bools
from designbuild.phrases import listed
from designbuild.problem import Problem
from designbuild.problem.models import MODELS

_ALL = 30


def why_confounded(problem: Problem, cells: Bools) -> str | None:
    """Say in a clause why something that is asked cannot be estimated, if these cells show that.

    `cells` says, for each period and treatment, whether that treatment is ever given there.
    """
    contrasts = (
        np.eye(problem.t) - 1 / problem.t if problem.comparisons is None else problem.comparisons
    )
    labels, is_given = np.array(problem.treatments), cells.any(axis=0)
    if (is_missing := ~is_given & contrasts.any(axis=0)).any():
        return f"nobody gets {listed(labels[is_missing], _ALL, 'or')}"
    if not MODELS[problem.model].period_effects:
        return None
    for group in sorted(_sharing_periods(cells), key=lambda group: (len(group), -group[0])):
        if np.abs(contrasts[:, group].sum(axis=1)).max() > 1e-6 * np.abs(contrasts).max():
            periods = np.flatnonzero(cells[:, group].any(axis=1)) + 1
            where = (
                f"period {periods[0]}" if len(periods) == 1 else f"periods {listed(periods, _ALL)}"
            )
            those = "that period" if len(periods) == 1 else "those periods"
            return (
                f"{listed(labels[group], _ALL)} {'comes' if len(group) == 1 else 'come'} only in "
                f"{where}, and nothing else comes there, so a difference from the other "
                f"treatments cannot be told apart from the effect of {those}"
            )
    return None


def _sharing_periods(cells: Bools) -> list[list[int]]:
    """Return the groups of treatments that are linked, directly or not, by sharing periods."""
    linked = cells.T @ cells
    for _ in range(len(linked).bit_length()):
        linked = linked @ linked
    return [
        list(group) for group in {tuple(np.flatnonzero(row).tolist()) for row in linked} if group
    ]
