"""The part of a sheet that one SVG shows, scaled so that a unit is a pixel when the SVG is 1000 pixels wide."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from gridmend.reporting.diagram.geometry import HEIGHT, WIDTH, Point
from gridmend.reporting.diagram.parts import Parts, Spot, Stroke

_MARGIN, _LEAST_SIDE_MARGIN = 48, 72  # names are wider than they are high
_LOWEST = 160
_MOST_FOR_A_LINK = 300  # so that a handful of buses does not fill the screen
_CROP_HEIGHT, _CROP_MARGIN, _MOST_FOR_A_CROPPED_LINK = 560, 110, 200


class View:
    def __init__(self, points: list[Point], most_scale: float, margin: int, height: int) -> None:
        low, high = np.min(points, axis=0), np.max(points, axis=0)
        extent = np.maximum(high - low, 1e-9)
        room = WIDTH - 2 * max(margin, _LEAST_SIDE_MARGIN), height - 2 * margin
        self.scale = float(min(*(room / extent), most_scale))
        self.height = max(round(extent[1] * self.scale) + 2 * margin, _LOWEST)
        self._left, self._top = ((low + high) / 2 * self.scale - (WIDTH / 2, self.height / 2)).tolist()
        self._digits = 1

    @classmethod
    def whole(cls, parts: Parts) -> Self:
        spots = [*parts.switches.values(), *parts.branches.values()]
        return cls(list(_all_points(parts)), _MOST_FOR_A_LINK / _usual_room(spots), _MARGIN, HEIGHT)._with_precision(
            parts
        )

    @classmethod
    def around(cls, parts: Parts, spots: list[Spot], strokes: list[Stroke]) -> Self:
        """A view cropped to these spots and strokes, or the whole view if that is no smaller in scale."""
        whole = cls.whole(parts)
        points = [spot.at for spot in spots] + [point for stroke in strokes for point in stroke]
        crop = cls(points, _MOST_FOR_A_CROPPED_LINK / _usual_room(spots), _CROP_MARGIN, _CROP_HEIGHT)
        crop._heighten(_CROP_HEIGHT * 2 // 3)
        return crop._with_precision(parts) if crop.scale > whole.scale else whole

    def __call__(self, point: Point) -> Point:
        return point[0] * self.scale - self._left, point[1] * self.scale - self._top

    def shows(self, *points: Point) -> bool:
        """Whether the box round the points meets the view."""
        xs, ys = zip(*map(self, points), strict=True)
        return max(xs) >= 0 and min(xs) <= WIDTH and max(ys) >= 0 and min(ys) <= self.height

    def written(self, point: Point) -> str:
        return self.coordinates(self(point))

    def coordinates(self, in_view: Point) -> str:
        x, y = in_view
        return f"{round(x, self._digits):.8g} {round(y, self._digits):.8g}"

    def path(self, strokes: list[Stroke]) -> str:
        return "".join("M" + " ".join(map(self.written, stroke)) for stroke in strokes if self.shows(*stroke))

    def _heighten(self, least: int) -> None:
        extra = max(least - self.height, 0)
        self.height, self._top = self.height + extra, self._top - extra / 2

    def _with_precision(self, parts: Parts) -> Self:
        """Use enough decimals in coordinates for the shortest link."""
        shortest = min((spot.room for spot in [*parts.switches.values(), *parts.branches.values()]), default=1)
        self._digits = int(np.clip(np.ceil(2 - np.log10(max(shortest * self.scale, 1e-9))), 1, 4))
        return self


def _all_points(parts: Parts) -> Iterator[Point]:
    yield from (spot.at for spot in parts.buses)
    yield from (end for bar in parts.bars.values() for end in bar)
    yield from (point for section in parts.sections for wire in section.wires for point in wire)


def _usual_room(spots: list[Spot]) -> float:
    rooms = [spot.room for spot in spots if 0 < spot.room < np.inf]
    return float(np.median(rooms)) if rooms else 1.0
