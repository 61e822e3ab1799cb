"""A plot as inline SVG, which needs no script and no network."""

from collections.abc import Iterator

from designbuild.report.plot import Path, Plot
from designbuild.write.markup import Markup, tag

_WIDTH, _TOP, _RIGHT, _BOTTOM = 580, 12, 16, 44


def svg_of(plot: Plot, description: str) -> Markup:
    box = f"0 0 {_WIDTH} {_TOP + plot.height + _BOTTOM}"
    dots = (
        tag("circle", tag("title", name), cx=_x(plot, x), cy=_y(plot, y), r=radius)
        for (x, y), name, radius in plot.dots
    )
    parts = *_axes(plot), *(_path(plot, path) for path in plot.paths), *dots
    return tag("svg", *parts, viewBox=box, role="img", aria_label=description)


def _axes(plot: Plot) -> Iterator[Markup]:
    bottom = _TOP + plot.height
    for value, text in plot.ticks_across:
        yield _path(plot, Path([(value, end) for end in plot.up], "rule", ""))
        yield _text(text, _x(plot, value), bottom + 17, "middle")
    yield _text(plot.title_across, _x(plot, sum(plot.across) / 2), bottom + 37, "middle")
    for value, text in plot.ticks_up:
        yield _path(plot, Path([(end, value) for end in plot.across], "rule", ""))
        yield _text(text, plot.left - 8, _y(plot, value) + 4, "end")


def _path(plot: Plot, path: Path) -> Markup:
    points = " ".join(f"{_x(plot, x)},{_y(plot, y)}" for x, y in path.points)
    name = tag("title", path.name) if path.name else None
    return tag("polyline", name, points=points, class_=path.kind)


def _text(text: str, x: float, y: float, anchor: str) -> Markup:
    return tag("text", text, x=x, y=y, text_anchor=anchor)


def _x(plot: Plot, value: float) -> float:
    share = (value - plot.across[0]) / (plot.across[1] - plot.across[0])
    return round(float(plot.left + share * (_WIDTH - plot.left - _RIGHT)), 1)


def _y(plot: Plot, value: float) -> float:
    share = (value - plot.up[0]) / (plot.up[1] - plot.up[0])
    return round(float(_TOP + (1 - share) * plot.height), 1)
