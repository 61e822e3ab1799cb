"""A quadratic model of what a design loses against the bound, cheap enough to steer a search.

Each sequence has a cost and a feature vector, and a design's loss, in subjects, is about
Σ cost + |Σ features|². Exchanging a sequence then changes the loss by one dot product.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from designbuild.arrays import Floats, Ints
from designbuild.construct.groups import Group
from designbuild.core import symmetric
from designbuild.core.approximate import approximate_optimum, classical
from designbuild.core.criteria import Criterion
from designbuild.core.information import join
from designbuild.core.weights import weights_for
from designbuild.problem import Problem

# The weight of the classical A criterion, which breaks ties and keeps the treatments connected.
_TIE_BREAK = 0.02
_CHUNK = 512


@dataclass(frozen=True, eq=False)
class Expansion:
    """The criterion to second order around the approximate optimum, as p × p kernels.

    `slope` acts on a sequence's traces and `trace_root` on their distance from the optimum's.
    `shape_kernels` measure how far the C_dij are from complete symmetry, and `period_root` how far
    the periods are from balance.
    """

    slope: Floats
    trace_root: Floats
    shape_kernels: Floats
    period_root: Floats


class Guide:
    """The model for designs that are unions of orbits of a group; a sequence stands for its orbit.

    With `strictness` above 0, every departure from pseudo symmetry costs, that many times over.
    """

    def __init__(self, problem: Problem, n: int, group: Group, strictness: float = 0) -> None:
        self.problem, self.group = problem, group
        t = problem.t
        self._model = _expand(problem, n, strictness)
        self._centring = np.eye(t) - 1 / t
        self._optimum = approximate_optimum(problem).traces
        self._kernels = weights_for(problem.covariance).kernels.reshape(3, -1).T
        self._shape_traces = self._model.shape_kernels.reshape(-1, problem.periods**2).T
        self._points = self._centring @ _orthonormal_indicators(group.point_orbits)
        self._pairs = (
            _orthonormal_indicators(group.pair_orbits.ravel()) if group.order > 1 else None
        )
        self.width = self.features(np.zeros((1, problem.periods), dtype=int))[1].shape[1]

    def features(self, sequences: Ints) -> tuple[Floats, Floats]:
        """The costs and the feature vectors. All features but the last three measure asymmetry."""
        model, t, count = self._model, self.problem.t, len(sequences)
        same = (sequences[:, :, None] == sequences[:, None, :]).reshape(count, -1) - 1 / t
        traces = same @ self._kernels
        incidence = self._centring[sequences][:, None]
        shapes = (incidence.mT @ (model.shape_kernels @ incidence)).reshape(-1, t * t)
        shapes -= (same @ self._shape_traces).reshape(-1, 1) * (self._centring.ravel() / (t - 1))
        if self._pairs is not None:
            shapes = shapes @ self._pairs
        parts = [
            shapes.reshape(count, -1),
            (model.period_root @ self._points[sequences]).reshape(count, -1),
            (traces - self._optimum) @ model.trace_root.T,
        ]
        order = self.group.order
        return order * (self._optimum - traces) @ model.slope, order * np.hstack(parts)

    def totals(self, sequences: Ints, counts: Ints) -> tuple[float, Floats]:
        cost, features = 0.0, np.zeros(self.width)
        for start in range(0, len(counts), _CHUNK):
            costs, vectors = self.features(sequences[start : start + _CHUNK])
            cost += float(counts[start : start + _CHUNK] @ costs)
            features += counts[start : start + _CHUNK] @ vectors
        return cost, features

    def feature_work(self, count: int) -> float:
        """The work of `features` on this many sequences."""
        p, t, kernels = self.problem.periods, self.problem.t, len(self._model.shape_kernels)
        each = kernels * (80 + t * t * 1.5 + 0.12 * p * t * (p + t)) + 3 * p * p + 3 * self.width
        return 2.5e-5 + 1e-9 * count * each


def _orthonormal_indicators(classes: Ints) -> Floats:
    indicators = np.eye(classes.max() + 1)[classes]
    return indicators / np.sqrt(indicators.sum(axis=0))


@lru_cache(maxsize=32)
def _expand(problem: Problem, n: int, strictness: float) -> Expansion:
    optimum, order = approximate_optimum(problem), problem.t - 1
    raw = weights_for(problem.covariance).kernels
    kernels, twist_kernel = (raw + raw.mT) / 2, (raw[1] - raw[1].T) / 2
    slope = symmetric.sensitivity(problem, optimum.traces, optimum.x, np.eye(3))
    if problem.model == "none":
        slope += _TIE_BREAK * _classical_slope(problem)
    axes, scales = _axes(problem)
    axes, twist_unit = axes / scales[:, None] * order / n, scales[1] * n / order
    # Differences are taken over about the distance at which good designs lie from symmetry, which
    # gives a usable curvature even where the least eigenvalue has a kink.
    step = min(0.05, 0.25 * problem.t**1.5 / (n * problem.periods))
    trace_root = _root(_curvature(problem, n, axes, np.eye(order), step)) @ axes / np.sqrt(order)
    period_kernel = np.tensordot(slope, kernels, 1) / n
    probe = np.random.default_rng(0).normal(size=(order, order))
    if strictness or order == 1:
        shape_curvature = np.diag([1, 2, 0.2]) * max(strictness, 1) * n / order
        twist_curvature = 2 * max(strictness, 1) * n / order / twist_unit**2
        period_kernel += strictness * np.eye(problem.periods) / (n * problem.periods)
    else:
        traceless = probe + probe.T - 2 * np.eye(order) * np.trace(probe) / order
        shape_curvature = _curvature(problem, n, axes, traceless, step)
        twist_curvature = _twist_curvature(problem, n, probe - probe.T, step * twist_unit)
    rows = _root(shape_curvature)
    sizes = np.linalg.norm(rows, axis=1)
    shapes = np.tensordot(rows[sizes >= 0.03 * sizes.max()] @ axes, kernels, 1)
    # Symmetric and antisymmetric parts are orthogonal, so one matrix can hold both.
    shapes[0] += np.sqrt(max(twist_curvature, 0)) * twist_kernel
    return Expansion(slope, trace_root, shapes, _root(period_kernel))


def _classical_slope(problem: Problem) -> Floats:
    traces = approximate_optimum(problem).traces
    x = symmetric.vertex(classical(problem), traces)
    return np.array([1, 2 * x, x * x]) / traces[0]


def _axes(problem: Problem) -> tuple[Floats, Floats]:
    """Maps traces to coordinates that the criterion treats separately; and their usual sizes.

    They are the height, slope and curvature of the design's parabola at its vertex.
    """
    posed = classical(problem) if problem.model == "none" else problem
    traces = approximate_optimum(problem).traces
    x = symmetric.vertex(posed, traces)
    shift = np.array([[1, 2 * x, x * x], [0, 1, x], [0, 0, 1]])
    axes = shift @ symmetric.parabolas(posed, np.eye(3)).T
    height, _, curvature = np.maximum(axes @ traces, 0.01 * traces[2])
    return axes, np.array([height, np.sqrt(height * curvature), curvature])


def _losses(problem: Problem, n: int, shifts: Floats) -> Floats:
    """In subjects, at the optimum's (C11, C12, C22) plus each shift."""
    optimum, order = approximate_optimum(problem), problem.t - 1
    centre = optimum.traces[:, None, None] * np.eye(order) * n / order
    joint = join(*np.moveaxis(centre + shifts, -3, 0))
    fallback = classical(problem)
    tie_break = Criterion(fallback).evaluate(joint)[0] / max(
        approximate_optimum(fallback).value, 1e-3 * optimum.value
    )
    return -Criterion(problem).evaluate(joint)[0] / optimum.value - _TIE_BREAK * tie_break


def _curvature(problem: Problem, n: int, axes: Floats, direction: Floats, step: float) -> Floats:
    """Half the 3 × 3 Hessian of the loss, for moves of the three axes along a unit matrix."""
    direction = direction * step / np.linalg.norm(direction, 2)
    grid = np.array(list(product((-1, 0, 1), repeat=3)))
    grid = grid[np.abs(grid).sum(axis=1) < 3]
    shifts = (grid @ np.linalg.inv(axes).T)[:, :, None, None] * direction
    loss = dict(zip(map(tuple, grid), _losses(problem, n, shifts), strict=True))

    def bend(move: Ints) -> float:
        return (loss[tuple(move)] + loss[tuple(-move)]) / 2 - loss[0, 0, 0]

    unit = np.eye(3, dtype=int)
    half_hessian = [
        [bend(a) if (a == b).all() else (bend(a + b) - bend(a - b)) / 4 for b in unit] for a in unit
    ]
    return np.array(half_hessian) / (direction**2).sum()


def _twist_curvature(problem: Problem, n: int, direction: Floats, step: float) -> float:
    """The same for the antisymmetric part of C12."""
    direction = direction * step / np.linalg.norm(direction, 2)
    shifts = np.zeros((3, 3, *direction.shape))
    shifts[0, 1], shifts[2, 1] = -direction, direction
    before, at, after = _losses(problem, n, shifts)
    return ((before + after) / 2 - at) / (direction**2).sum()


def _root(matrix: Floats) -> Floats:
    """R with R′R = the matrix, less any negative part."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.maximum(values, 0))).T
