"""Solves min_x max_s q_s(x) for convex parabolas, and finds the mixture of them that proves it."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from designbuild.arrays import Floats
from designbuild.core.paper.symmetric import quadratic

Mixture = dict[int, float]


def minimax(parabolas: Floats) -> tuple[float, Mixture]:
    """x*, and weights on one or two parabolas whose mixture is least at x*.

    Each round adds the parabola that is highest at the current x, and solves for the two or three
    in hand in closed form.
    """
    x, mixture = 0.0, dict[int, float]()
    for _ in range(200):
        heights = quadratic(parabolas, x)
        top = int(heights.argmax())
        level = sum(weight * heights[index] for index, weight in mixture.items())
        if mixture and (top in mixture or heights[top] - level <= 1e-14 * abs(level)):
            break
        in_hand = [*mixture, top]
        x, mixture = min(
            _candidates(parabolas, in_hand, x), key=lambda found: _gap(parabolas, in_hand, *found)
        )
    return x, mixture


def _gap(parabolas: Floats, in_hand: list[int], x: float, mixture: Mixture) -> float:
    """Return how far the highest parabola at x is above the mixture. At the solution it is 0."""
    heights = dict(zip(in_hand, quadratic(parabolas[in_hand], x).tolist(), strict=True))
    return max(heights.values()) - sum(weight * heights[i] for i, weight in mixture.items())


def _candidates(parabolas: Floats, in_hand: list[int], x: float) -> Iterator[tuple[float, Mixture]]:
    """Yield each parabola's own minimum, and each crossing of a falling and a rising one."""
    for index in in_hand:
        constant, linear, curvature = parabolas[index].tolist()
        if curvature > 1e-14 * constant:
            yield -linear / curvature, {index: 1.0}
        else:
            yield x, {index: 1.0}
    for first, second in combinations(in_hand, 2):
        for root in _roots(*(parabolas[first] - parabolas[second]).tolist()):
            one, other = (parabolas[i, 1] + root * parabolas[i, 2] for i in (first, second))
            if one * other <= 0 and one != other:
                weight = float(np.clip(other / (other - one), 0, 1))
                yield root, {first: weight, second: 1 - weight}


def _roots(constant: float, linear: float, curvature: float) -> list[float]:
    """Return the roots of constant + 2·linear·x + curvature·x², computed without cancellation."""
    discriminant = linear * linear - constant * curvature
    if discriminant < 0:
        return []
    half = -linear - math.copysign(math.sqrt(discriminant), linear)
    return [top / bottom for top, bottom in ((constant, half), (half, curvature)) if bottom != 0]
