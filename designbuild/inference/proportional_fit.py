"""Fits the proportional model, in which carryover is λ times the previous treatment's effect.

Its tests reject too often, because λ is poorly determined where the effects are small. So its
standard errors and intervals are only ever shown as approximate.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from designbuild.arrays import Floats
from designbuild.inference.distributions import critical_value
from designbuild.inference.least_squares import Fit, LeastSquares

_GRID = np.linspace(-1, 1, 101)
_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class ProportionalFit:
    """λ with its 95% profile interval, and a fit whose covariances allow for having
    estimated it.
    """

    proportion: float
    lower: float
    upper: float
    fit: Fit


def fit_proportional(
    cells: LeastSquares, direct: Floats, carried: Floats
) -> ProportionalFit | None:
    """Minimise the residual sum of squares over λ from −1 to 1. None means that no df are left.

    `direct` and `carried` are the columns T and F.
    """
    from scipy.optimize import minimize_scalar  # slow to load

    def squares(proportion: float) -> float:
        return cells.fit(direct + proportion * carried).squares

    profile = np.array(list(map(squares, _GRID)))
    at = int(profile.argmin())
    bracket = _GRID[max(at - 1, 0)], _GRID[min(at + 1, len(_GRID) - 1)]
    refined = minimize_scalar(squares, bounds=bracket, method="bounded", options={"xatol": 1e-10})
    proportion = float(refined.x if refined.fun < profile[at] else _GRID[at])
    best = cells.fit(direct + proportion * carried)
    effects = best.coefficients[: direct.shape[1], None]
    effects = (effects - effects.mean()) / (np.ptp(effects) or 1)
    # The derivative of the fitted values by λ is the column Fτ.
    linearised = cells.fit(direct + proportion * carried, carried @ effects)
    if linearised.df < 1:
        return None
    coefficients = np.insert(best.coefficients, direct.shape[1], 0)
    fit = replace(linearised, coefficients=coefficients, squares=best.squares)
    most = fit.squares + fit.variance * critical_value(_LEVEL / 2, fit.df) ** 2
    inside = [proportion, *_GRID[profile <= most]]
    lower, upper = (
        _edge(squares, most, end, side) for end, side in ((min(inside), -1), (max(inside), 1))
    )
    return ProportionalFit(proportion, lower, upper, fit)


def _edge(squares: Callable[[float], float], most: float, inside: float, side: int) -> float:
    """Find by bisection how far λ can go to one side before the sum of squares passes `most`."""
    outside = float(np.clip(inside + side * (_GRID[1] - _GRID[0]), -1, 1))
    if squares(outside) <= most:
        return outside
    for _ in range(20):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if squares(middle) <= most else (inside, middle)
    return float(inside)
