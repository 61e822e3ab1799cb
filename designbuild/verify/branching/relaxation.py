"""The linear program at a node, and a bound from it that does not trust the solver."""

import math
from typing import Any, NamedTuple

import numpy as np

from designbuild.arrays import Floats, Ints

# What breaking a row by 1 costs, as a multiple of the largest coefficient of a cut. With rows that
# can be broken, the program always has a solution.
_PENALTY = 50.0
# The bound is raised by this share of the sizes of its terms, against their rounding errors.
_OUTWARDS = 1e-13
# Python cannot handle Ctrl-C or a deadline while GLOP runs, so each program has two limits. The
# limit on pivots, for each row and column, repeats from run to run. The clock is a last resort.
_PIVOTS_PER_LINE = 50
_MOST_SECONDS = 5.0


class Rows(NamedTuple):
    """`matrix` @ counts ≤ `limits`, in whole numbers."""

    matrix: Floats
    limits: Floats

    def __add__(self, other: object) -> Rows:
        assert isinstance(other, Rows)
        return Rows(np.vstack([self.matrix, other.matrix]), np.append(self.limits, other.limits))


class Relaxed(NamedTuple):
    """No design that obeys the rows has a value above `bound`.

    Attributes
    ----------
    counts, levels
        The program's solution, and its value at each point of the prior.
    used
        The cuts' shares in the bound.
    costs
        What one subject on each sequence takes off the bound.
    """

    bound: float
    counts: Floats
    levels: Floats
    used: Floats
    costs: Floats


def relaxed(n: int, cuts: Floats, points: Ints, rows: Rows) -> Relaxed:
    """Maximise the mean, over the points of the prior, of the lowest cut at each point.

    The solver only suggests multipliers. The bound is worked out from them here, so a solver that
    fails can make the bound weak or infinite, but never too low.

    Parameters
    ----------
    n
        The number of subjects.
    cuts
        A row for each linear upper bound on the value, with a column for each sequence.
    points
        For each cut, the point of the prior to which it belongs.
    rows
        The linear restrictions on the counts of the sequences.
    """
    size, prior = cuts.shape[1], int(points.max()) + 1
    # The solver's tolerances are absolute, so it can cycle on very large or very small numbers.
    scale = float(cuts.mean())
    cuts = cuts / scale
    solution, multipliers = _solved(n, cuts, points, rows, prior)
    counts, levels = solution[:size].clip(0), solution[size : size + prior]
    is_usable = (counts <= 2 * n).all() and np.isfinite(levels).all()
    if not is_usable:
        counts, levels = np.full(size, n / size), np.full(prior, np.inf)
    levels = scale * levels
    with np.errstate(all="ignore"):
        multipliers = np.maximum(multipliers, 0)
        used, prices = multipliers[: len(cuts)] + 1e-300, multipliers[len(cuts) :]
        used /= prior * np.bincount(points, used)[points]
        # For any such multipliers, value ≤ used·cuts·x + prices·(limits − matrix·x), and Σx = n.
        gains = used @ cuts - prices @ rows.matrix
        largest_gain = cuts.max() + prices @ np.abs(rows.matrix).max(axis=1)
        rounding = _OUTWARDS * (n * largest_gain + prices @ np.abs(rows.limits))
        bound = scale * (n * gains.max() + prices @ rows.limits + rounding)
        costs = scale * (gains.max() - gains)
    # The cuts' shares must add up to 1, which they do not if their sum overflowed.
    is_sound = math.isfinite(bound) and np.isfinite(costs).all() and math.isclose(used.sum(), 1)
    if not is_sound:
        return Relaxed(np.inf, counts, levels, np.ones(len(cuts)), np.zeros(size))
    return Relaxed(float(bound), counts, levels, used, costs)


def _solved(n: int, cuts: Floats, points: Ints, rows: Rows, prior: int) -> tuple[Floats, Floats]:
    """Solve the linear program with GLOP, and return its solution and its multipliers.

    The variables are the counts, a level for each point of the prior, and the breach of the rows.
    If GLOP gives up, the solution is NaN and the multipliers are 0.
    """
    from ortools.linear_solver.python import model_builder_helper as helper  # slow to load

    size, middle = cuts.shape[1], cuts.mean()
    matrix = np.zeros((len(cuts) + len(rows.limits) + 1, size + prior + 1))
    # With their mean taken off, cuts are less nearly parallel to Σx = n.
    matrix[:-1, :size], matrix[-1, :size] = np.vstack([middle - cuts, rows.matrix]), 1
    matrix[np.arange(len(cuts)), size + points], matrix[len(cuts) : -1, -1] = 1, -1
    upper = np.concatenate([np.zeros(len(cuts)), rows.limits, [n]])
    lower = np.append(np.full(len(upper) - 1, -np.inf), n)
    least = np.concatenate([np.zeros(size), np.full(prior, -np.inf), [0]])
    objective = np.concatenate(
        [np.zeros(size), np.full(prior, 1 / prior), [-_PENALTY * cuts.max()]]
    )
    model: Any = helper.ModelBuilderHelper()
    solver = helper.ModelSolverHelper("glop")
    model.fill_model_from_sparse_data(
        least, np.full(len(least), np.inf), objective, lower, upper, _as_sparse(matrix)
    )
    model.set_maximize(True)
    solver.set_time_limit_in_seconds(_MOST_SECONDS)
    solver.set_solver_specific_parameters(
        "use_preprocessing: false use_dual_simplex: true use_scaling: false "
        f"max_number_of_iterations: {_PIVOTS_PER_LINE * sum(matrix.shape)}"
    )
    solver.solve(model)
    if not solver.has_solution():
        return np.full(len(least), np.nan), np.zeros(len(upper) - 1)
    solution = np.array(solver.variable_values())
    solution[size:-1] += n * middle
    return solution, np.array(solver.dual_values())[:-1]


def _as_sparse(matrix: Floats) -> Any:
    """Do what `csr_matrix(matrix)` does, in a fifth of the time."""
    from scipy.sparse import csr_matrix  # slow to load

    is_entry = matrix != 0
    starts = np.append(0, is_entry.sum(axis=1).cumsum()).astype(np.int32)
    columns = is_entry.nonzero()[1].astype(np.int32)
    return csr_matrix((matrix[is_entry], columns, starts), matrix.shape)
