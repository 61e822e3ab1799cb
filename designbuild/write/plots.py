"""Small plots as inline SVG, which need no script and no network."""

import math
from collections.abc import Iterable, Sequence

from designbuild.write.markup import Markup, tag

_WIDTH, _TOP, _RIGHT, _BOTTOM = 580, 12, 16, 44
_TICKS = 6

Span = tuple[float, float]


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
        self._across, self._up, self._left, self._height = (
            _padded(across),
            _padded(up),
            left,
            height,
        )
        self._parts: list[Markup] = []

    def x(self, value: float) -> str:
        share = (value - self._across[0]) / (self._across[1] - self._across[0])
        return f"{self._left + share * (_WIDTH - self._left - _RIGHT):.1f}"

    def y(self, value: float) -> str:
        share = (value - self._up[0]) / (self._up[1] - self._up[0])
        return f"{_TOP + (1 - share) * self._height:.1f}"

    def mark_across(self, title: str, ticks: Iterable[tuple[float, str]] | None = None) -> None:
        for value, text in _round_numbers(self._across) if ticks is None else ticks:
            self.vertical(value, "rule")
            self._text(text, self.x(value), _TOP + self._height + 17, "middle")
        self._text(title, self.x(sum(self._across) / 2), _TOP + self._height + 37, "middle")

    def mark_up(self, ticks: Iterable[tuple[float, str]] | None = None) -> None:
        for value, text in _round_numbers(self._up) if ticks is None else ticks:
            self.horizontal(value, "rule")
            self._text(text, self._left - 8, float(self.y(value)) + 4, "end")

    def vertical(self, value: float, kind: str) -> None:
        self._line((value, self._up[0]), (value, self._up[1]), kind)

    def horizontal(self, value: float, kind: str) -> None:
        self._line((self._across[0], value), (self._across[1], value), kind)

    def path(self, points: Sequence[Span], kind: str = "", name: str = "") -> None:
        joined = " ".join(f"{self.x(x)},{self.y(y)}" for x, y in points)
        self._parts.append(tag("polyline", tag("title", name), points=joined, class_=kind))

    def dot(self, x: float, y: float, name: str = "", radius: float = 4) -> None:
        self._parts.append(tag("circle", tag("title", name), cx=self.x(x), cy=self.y(y), r=radius))

    def drawn(self, description: str) -> Markup:
        box = f"0 0 {_WIDTH} {_TOP + self._height + _BOTTOM}"
        return tag("svg", *self._parts, viewBox=box, role="img", aria_label=description)

    def _line(self, start: Span, end: Span, kind: str) -> None:
        ends = {
            "x1": self.x(start[0]),
            "y1": self.y(start[1]),
            "x2": self.x(end[0]),
            "y2": self.y(end[1]),
        }
        self._parts.append(tag("line", **ends, class_=kind))

    def _text(self, text: str, x: object, y: object, anchor: str) -> None:
        self._parts.append(tag("text", text, x=x, y=y, text_anchor=anchor))


def _padded(span: Span) -> Span:
    margin = 0.04 * (span[1] - span[0]) or 1
    return span[0] - margin, span[1] + margin


def _round_numbers(span: Span) -> list[tuple[float, str]]:
    least_step = (span[1] - span[0]) / _TICKS
    unit = 10.0 ** math.floor(math.log10(least_step))
    step = next(k * unit for k in (1, 2, 5, 10) if k * unit >= least_step)
    multiples = range(math.ceil(span[0] / step), math.floor(span[1] / step) + 1)
    return [(k * step, f"{k * step:,.10g}") for k in multiples]
