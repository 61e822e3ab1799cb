"""The verifier's one statement of a model's columns. It shares no code with core/columns.py.

Every column of a model is a combination of indicators: those of a cell's treatment, of the
treatment before it, and of the levels of the model's own factors. Exact ratings, exhaustion and
branch and bound all take their columns from here.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, pairwise

import numpy as np

from designbuild.arrays import Exact, Ints
from designbuild.core.rational import clear_denominators
from designbuild.problem import Problem
from designbuild.problem.covariance import as_written
from designbuild.problem.models import ABSENT, MODELS

# The level of each cell, and how many levels there are.
Factor = tuple[Ints, int]


class ModelColumns:
    """Each matrix here has a row for each indicator, and a column for each of the model's.

    Attributes
    ----------
    kept
        The t columns of the effects that are compared; or with `of_lambda`, of the carryover.
    nuisance
        For each point of the prior, the other columns. Subjects and periods are not among them.
    """

    def __init__(self, problem: Problem, of_lambda: bool) -> None:
        self._problem, t, model = problem, problem.t, MODELS[problem.model]
        counts = [count for _, count in self.factors(np.zeros((1, problem.periods), dtype=int))]
        unit, self._starts = np.eye(sum(counts), dtype=int).astype(object), np.cumsum([0, *counts])
        direct, carried, *others = (unit[:, start:end] for start, end in pairwise(self._starts))
        kept = direct + as_written(problem.lambda0) * carried if problem.lambda0 else direct
        if problem.effect == "carryover":
            kept, others[0] = others[0], kept
        elif problem.effect == "total":
            steady = model.steady_levels(t, problem.numbers_of(problem.placebos))
            for other, levels in zip(others, steady, strict=True):
                other[:t, :] -= (levels[:, None] == np.arange(other.shape[1])).astype(int)
        self.kept: Exact = carried if of_lambda else kept
        self.nuisance: list[Exact] = [np.hstack([unit[:, :0], *others])]
        if of_lambda:
            self.nuisance = [kept]
        elif problem.tau0 is not None:
            self.nuisance = [carried @ np.array([[as_written(x)] for x in problem.tau0])]
        elif problem.model == "proportional":
            self.nuisance = [
                carried[:, [a]] - carried[:, [b]] for a, b in combinations(range(t), 2)
            ]

    def factors(self, tables: Ints) -> list[Factor]:
        """Return the factors whose indicators the columns are made of."""
        problem, model = self._problem, MODELS[self._problem.model]
        cells = problem.cells(tables)
        own = [(levels, problem.t**model.order) for levels in model.factors(cells)]
        return [(tables, problem.t), (cells.lagged(), problem.t), *own]

    def in_cells(self, tables: Ints, columns: Exact) -> Exact:
        """Return the values that these columns have in each cell of the tables."""
        total = np.zeros((*tables.shape, columns.shape[1]), dtype=columns.dtype)
        for (levels, count), start in zip(self.factors(tables), self._starts, strict=False):
            if (own := columns[start : start + count]).any():
                total += own[levels] * (levels != ABSENT)[..., None]
        return total


@lru_cache(maxsize=16)
def columns_of(problem: Problem, of_lambda: bool = False) -> ModelColumns:
    return ModelColumns(problem, of_lambda)


def model_matrices(
    problem: Problem, tables: Ints, exact: bool, of_lambda: bool, centred: bool
) -> Iterator[tuple[Exact, int]]:
    """Yield the tables' columns at each point of the prior, and how many of them are nuisance.

    The nuisance columns come first.

    Parameters
    ----------
    exact
        Whether to scale the columns to whole numbers, which keeps their ranks, or to use floats.
    of_lambda
        Whether the aim is to estimate λ, and not the treatments' effects.
    centred
        Whether the caller takes the periods out by centring. Otherwise they are among the columns.
    """
    model = columns_of(problem, of_lambda)

    def in_cells(columns: Exact) -> Exact:
        return model.in_cells(
            tables, clear_denominators(columns)[0] if exact else columns.astype(float)
        )

    has_periods, kept = MODELS[problem.model].period_effects, in_cells(model.kept)
    unit = np.eye(problem.periods, dtype=int) if has_periods else np.ones((problem.periods, 1), int)
    periods = [] if centred else [np.broadcast_to(unit, (*tables.shape, unit.shape[1]))]
    for nuisance in model.nuisance:
        columns = np.concatenate([*periods, in_cells(nuisance), kept], axis=-1)
        yield columns, columns.shape[-1] - problem.t
