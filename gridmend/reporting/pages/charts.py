"""Small charts as inline SVG. They are styled by class, from the common stylesheet."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self, TypeAlias

from markupsafe import Markup, escape

from gridmend.files.text import printable

Point: TypeAlias = tuple[float, float]
_STYLES = 4  # each has a colour and a dash of its own
_LETTER_WIDTH, _ROW_HEIGHT, _LONGEST_NAME = 6.5, 22, 28


@dataclass(frozen=True)
class Axis:
    """A chart's scale, which runs from its first tick to its last."""

    label: str
    ticks: tuple[float, ...]

    @classmethod
    def covering(cls, label: str, values: Iterable[float], *, whole: bool = False, intervals: int = 6) -> Self:
        """Ticks at 1, 2 or 5 times a power of ten, with about `intervals` gaps at most. `whole` bars fractions."""
        finite = [value for value in values if math.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        if math.isclose(low, high, abs_tol=1e-9):
            high = low + max(1.0, abs(low) / 10)
        least = max((high - low) / intervals, 1.0 if whole else 0.0)
        exponent = math.floor(math.log10(least))
        step = next(step for factor in (1, 2, 5, 10) if (step := factor * 10.0**exponent) >= least * (1 - 1e-9))
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        return cls(label, tuple(round(count * step, -exponent) for count in range(first, last + 1)))

    def share(self, value: float) -> float:
        """0 at the first tick, and 1 at the last."""
        return (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


def figure(value: float) -> str:
    return f"{value:,.10g}".replace("-", "\N{MINUS SIGN}")


@dataclass(frozen=True)
class Series:
    """With `step`, each value holds until the next. `band` is a (low, high) for each point, shaded behind the line."""

    name: str
    points: Sequence[Point]
    step: bool = False
    band: Sequence[Point] = ()


@dataclass(frozen=True)
class _Plot:
    left: float
    top: float
    right: float
    bottom: float

    def across(self, axis: Axis, value: float) -> float:
        return self.left + axis.share(value) * (self.right - self.left)

    def up(self, axis: Axis, value: float) -> float:
        return self.bottom - axis.share(value) * (self.bottom - self.top)


def line_chart(
    title: str, series: Sequence[Series], x: Axis, y: Axis, width: int = 720, height: int = 220, *, key: bool = True
) -> Markup:
    """Several series get a key, unless `key` is false. A point that is not finite is left out."""
    key = key and len(series) > 1
    left = 28 + _LETTER_WIDTH * max(len(figure(tick)) for tick in y.ticks)
    plot = _Plot(left, 30 if key else 10, width - 20, height - 40)

    def path(points: Iterable[Point], step: bool) -> list[str]:
        finite = [point for point in points if math.isfinite(sum(point))]
        return [f"{plot.across(x, a):.1f},{plot.up(y, b):.1f}" for a, b in (_corners(finite) if step else finite)]

    parts = list(_x_axis(plot, x))
    for tick in y.ticks:
        level = plot.up(y, tick)
        parts += [f'<path class="grid" d="M{left},{level:.1f}H{plot.right}"/>', _text(left - 6, level + 4, tick, "end")]
    parts.append(f'<g transform="rotate(-90)">{_text(-(plot.top + plot.bottom) / 2, 12, y.label)}</g>')
    key_x = left
    for index, one in enumerate(series):
        style = f"series-{index % _STYLES}"
        if one.band:
            lows, highs = (
                [(a, ends[end]) for (a, _), ends in zip(one.points, one.band, strict=True)] for end in (0, 1)
            )
            outline = [*path(lows, one.step), *reversed(path(highs, one.step))]
            parts.append(f'<polygon class="band {style}" points="{" ".join(outline)}"/>')
        parts.append(f'<polyline class="curve {style}" points="{" ".join(path(one.points, one.step))}"/>')
        if key:
            parts += [f'<path class="curve {style}" d="M{key_x},12h22"/>', _text(key_x + 27, 16, one.name, "start")]
            key_x += 45 + _LETTER_WIDTH * len(one.name)
    return _svg(title, width, height, parts)


def bar_chart(title: str, bars: Mapping[str, float], label: str, width: int = 720) -> Markup:
    """Horizontal bars from zero, one a row, each with its value. A value that is not finite has no bar."""
    axis = Axis.covering(label, [0, *bars.values()])
    names = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in bars]
    plot = _Plot(14 + _LETTER_WIDTH * max(map(len, names), default=0), 4, width - 70, 8 + _ROW_HEIGHT * len(bars))
    parts = list(_x_axis(plot, axis))
    for row, (name, value) in enumerate(zip(names, bars.values(), strict=True)):
        top = plot.top + 4 + _ROW_HEIGHT * row
        parts.append(_text(plot.left - 8, top + 11, name, "end"))
        if math.isfinite(value):
            start, end = sorted((plot.across(axis, 0), plot.across(axis, value)))
            parts.append(f'<rect class="bar" x="{start:.1f}" y="{top}" width="{end - start:.1f}" height="14"/>')
            parts.append(
                _text(end + 5, top + 11, round(value) if abs(value) >= 100 else float(f"{value:.3g}"), "start")
            )
    return _svg(title, width, plot.bottom + 40, parts)


def _corners(points: Sequence[Point]) -> Iterator[Point]:
    yield from points[:1]
    for (_, held), (x, y) in pairwise(points):
        yield from ((x, held), (x, y))


def _x_axis(plot: _Plot, axis: Axis) -> Iterator[str]:
    for tick in axis.ticks:
        at = plot.across(axis, tick)
        yield f'<path class="grid" d="M{at:.1f},{plot.top}V{plot.bottom + 4}"/>'
        yield _text(at, plot.bottom + 17, tick)
    yield _text((plot.left + plot.right) / 2, plot.bottom + 35, axis.label)


def _text(x: float, y: float, content: str | float, anchor: str = "middle") -> str:
    words = escape(printable(content)) if isinstance(content, str) else figure(content)
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{words}</text>'


def _svg(title: str, width: float, height: float, parts: Iterable[str]) -> Markup:
    head = f'<svg class="chart" role="img" viewBox="0 0 {width} {height}"><title>{escape(printable(title))}</title>'
    return Markup(f"{head}{''.join(parts)}</svg>")
