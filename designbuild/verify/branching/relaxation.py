"""The linear program at a node, and a bound from it that does not trust the solver."""

from typing import Any, NamedTuple

import numpy as np

from designbuild.arrays import Floats, Ints

# What breaking a row by 1 costs, as a multiple of the largest coefficient of a cut. With rows that
# can be broken, the program always has a solution.
_PENALTY = 50.0
# The bound is raised by this share of the sizes of its terms, against their rounding errors.
_OUTWARDS = 1e-13


class Rows(NamedTuple):
    """`matrix` @ counts ≤ `limits`, in whole numbers."""

    matrix: Floats
    limits: Floats

    def __add__(self, other: object) -> "Rows":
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
    """Maximises the mean over the prior of the least of its `points`' cuts."""
    size, prior = cuts.shape[1], int(points.max()) + 1
    solution, duals = _solved(n, cuts, points, rows, prior)
    used, prices = np.split(duals.clip(0), [len(cuts)])
    used = used + 1e-300
    used /= prior * np.bincount(points, used)[points]
    # For any such multipliers, value ≤ used·cuts·x + prices·(limits − matrix·x), and Σx = n.
    gains = used @ cuts - prices @ rows.matrix
    sizes = n * (cuts.max() + prices @ np.abs(rows.matrix).max(axis=1)) + prices @ np.abs(
        rows.limits
    )
    bound = n * gains.max() + prices @ rows.limits + _OUTWARDS * sizes
    counts, levels = solution[:size].clip(0), solution[size : size + prior]
    return Relaxed(float(bound), counts, levels, used, gains.max() - gains)


def _solved(n: int, cuts: Floats, points: Ints, rows: Rows, prior: int) -> tuple[Floats, Floats]:
    """By GLOP. The variables are the counts, a level for each point, and the breach of the rows."""
    from ortools.linear_solver.python import model_builder_helper as helper  # slow to load
    from scipy.sparse import csr_matrix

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
        least, np.full(len(least), np.inf), objective, lower, upper, csr_matrix(matrix)
    )
    model.set_maximize(True)
    solver.set_solver_specific_parameters(
        "use_preprocessing: false use_dual_simplex: true use_scaling: false"
    )
    solver.solve(model)
    if not solver.has_solution():
        return np.append(np.full(size, n / size), np.full(prior + 1, np.inf)), np.zeros(
            len(upper) - 1
        )
    solution = np.array(solver.variable_values())
    solution[size:-1] += n * middle
    return solution, np.array(solver.dual_values())[:-1]
