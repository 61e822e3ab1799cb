"""What a plot shows, in the units of its data. `write/svg.py` draws it."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_TICKS = 6

type Span = tuple[float, float]
type Point = tuple[float, float]
type Tick = tuple[float, str]


class Path(NamedTuple):
    """`kind` is "target" for a dashed line, "subject" for a faint one, or else empty."""

    points: Sequence[Point]
    kind: str
    name: str


class Dot(NamedTuple):
    point: Point
    name: str
    radius: float


class Plot:
    """A drawing with numbers along its bottom, and numbers or names up its side.

    Parameters
    ----------
    across, up
        The least and the most value to show on each axis. A margin is added to both.
    left, height
        The room for the labels at the side, and the height of the plot itself.
    """

    def __init__(self, across: Span, up: Span, left: int = 64, height: int = 240) -> None:
        self.across, self.up = _padded(across), _padded(up)
        self.left, self.height = left, height
        self.title_across = ""
        self.ticks_across: list[Tick] = []
        self.ticks_up: list[Tick] = []
        self.paths: list[Path] = []
        self.dots: list[Dot] = []

    def mark_across(self, title: str, ticks: Iterable[Tick] | None = None) -> None:
        self.title_across = title
        self.ticks_across = _round_numbers(self.across) if ticks is None else list(ticks)

    def mark_up(self, ticks: Iterable[Tick] | None = None) -> None:
        self.ticks_up = _round_numbers(self.up) if ticks is None else list(ticks)

    def vertical(self, value: float, kind: str) -> None:
        self.path([(value, end) for end in self.up], kind)

    def horizontal(self, value: float, kind: str) -> None:
        self.path([(end, value) for end in self.across], kind)

    def path(self, points: Sequence[Point], kind: str = "", name: str = "") -> None:
        self.paths.append(Path(points, kind, name))

    def dot(self, x: float, y: float, name: str = "", radius: float = 4) -> None:
        self.dots.append(Dot((x, y), name, radius))


def _padded(span: Span) -> Span:
    margin = 0.04 * (span[1] - span[0]) or 1
    return span[0] - margin, span[1] + margin


def _round_numbers(span: Span) -> list[Tick]:
    least_step = (span[1] - span[0]) / _TICKS
    unit = 10.0 ** math.floor(math.log10(least_step))
    step = next(k * unit for k in (1, 2, 5, 10) if k * unit >= least_step)
    multiples = range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1)
    return [(k * step, f"{k * step:,.10g}") for k in multiples]
