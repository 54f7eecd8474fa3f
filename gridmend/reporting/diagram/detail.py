"""Level of detail: the zoom at which each symbol and each label appears."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from gridmend.reporting.diagram import labels
from gridmend.reporting.diagram.feeders import feeders_of
from gridmend.reporting.diagram.geometry import WIDTH, Point
from gridmend.reporting.diagram.labels import Label, LabelRequest, Sides, tier_of, zoom_of
from gridmend.reporting.diagram.parts import Parts, Spot
from gridmend.reporting.diagram.symbols import SOURCE_RADIUS, source_centre
from gridmend.reporting.diagram.view import View

Key = tuple[str, int]  # "switch", "branch", "bus" or "source" and its number; or "stub" and its place in `stubs`

_BAR_STEP, _WIRE_STEP_PX, _MOST_DOTS = 0.6, 5, 1000  # names keep clear of busbars and wires as rows of dots
MINOR_SHOWS_AT = 0.6  # of its full size
_ROOM_FOR_SYMBOL = {"switch": 16, "bus": 11, "branch": 19, "stub": 10}  # pixels to the next one, for full size
_HALF_SIZE = {"switch": 6, "bus": 4, "branch": 10, "stub": 4}
_BADGES = 0, 17, 22, 8  # the centre and half size of the row below a switch
_PIN = 0, -24, 13, 15  # likewise, of a fault's pin
_ROOM_FOR_MAJOR_NAME, _ROOM_FOR_LINE_NAME, _ROOM_FOR_MINOR_NAME = 22, 70, 120  # pixels of link
_FEW_MAJOR_SWITCHES, _MANY_MAJOR_SWITCHES = 16, 120  # breakers and ties: all are named, or none shows far out


class Detail:
    """A tier is a step of zoom, and `tier` has the one at which each symbol in view reaches full size.

    `px1` and `px2` bound the three detail levels, in diagram units per pixel. Below `least_px` nothing more appears.
    """

    def __init__(self, parts: Parts, view: View, focus: set[Key]) -> None:
        self._parts, self._view, self.focus = parts, view, focus
        grid = parts.grid
        self._heads = (feeders_of(grid).heads & grid.is_breaker).tolist()
        self.major = (grid.is_breaker | ~grid.normal).tolist()
        self.stubs = [stub for section in parts.sections for stub in section.stubs]
        spots = {("switch", n): spot for n, spot in sorted(parts.switches.items())}
        spots |= {("bus", n): spot for n, spot in enumerate(parts.buses)}
        spots |= {("branch", n): spot for n, spot in parts.branches.items() if n >= len(grid.network.lines)}
        spots |= {("stub", n): stub.tip for n, stub in enumerate(self.stubs)}
        self._spots = {key: spot for key, spot in spots.items() if view.shows(spot.at)}
        rooms = [spot.room for spot in self._spots.values() if 0 < spot.room < math.inf]
        self._usual_px = float(np.median(rooms)) * view.scale if rooms else WIDTH
        self._majors = sum(kind == "switch" and self.major[number] for kind, number in self._spots)
        self.crowded = self._majors > _MANY_MAJOR_SWITCHES
        self.tier = self._tiers()

        requests = dict(sorted(self._label_requests(), key=lambda pair: (not pair[1].bold, pair[0] not in focus)))
        placed = labels.place(list(requests.values()), self._obstacles())
        self.labels: dict[Key, Label] = {key: label for key, label in zip(requests, placed, strict=True) if label}
        self.px2 = self._usual_px / _ROOM_FOR_MINOR_NAME / 1.2
        self.px1 = self.px2 * 4
        self.least_px = 1 / zoom_of(max([0, *self.tier.values(), *(label.tier for label in self.labels.values())]))

    def tier_for(self, room_px: float, spot: Spot | None = None) -> int:
        """The tier at which both the spot's link and a typical link are `room_px` long on screen."""
        return tier_of(room_px / max(min(spot.room * self._view.scale if spot else math.inf, self._usual_px), 1e-9))

    def level(self, zoom: float) -> int:
        """The detail level that a zoom falls in."""
        return 0 if 1 / zoom > self.px1 else 1 if 1 / zoom > self.px2 else 2

    def _tiers(self) -> dict[Key, int]:
        points = np.reshape([self._view(spot.at) for spot in self._spots.values()], (-1, 2))
        gaps = np.clip(KDTree(points).query(points, k=2)[0][:, 1], 1e-9, WIDTH)
        # Those with more room than usual wait for the rest, so that symbols appear together and at one size.
        gaps = np.minimum(gaps, self._usual_px / 4).tolist()
        return {key: tier_of(_ROOM_FOR_SYMBOL[key[0]] / gap) for key, gap in zip(self._spots, gaps, strict=True)}

    def _obstacles(self) -> labels.Obstacles:
        view = self._view
        sources = [(*view(s.at), *source_centre(s.angle), SOURCE_RADIUS, SOURCE_RADIUS, 0) for s in self._parts.sources]
        wires = [wire for section in self._parts.sections for wire in section.wires if view.shows(*wire)]
        dots = [dot for wire in wires for leg in pairwise(map(view, wire)) for dot in _dotted(*leg, _WIRE_STEP_PX)]
        symbols = np.reshape(list(self._boxes()), (-1, 7))
        return labels.Obstacles(
            symbols, np.array([*sources, *self._focus_boxes()]), np.reshape(dots, (-1, 2)), (WIDTH, view.height)
        )

    def _boxes(self) -> Iterator[tuple[float, ...]]:
        for (kind, number), spot in self._spots.items():
            is_switch, at = kind == "switch", self._view(spot.at)
            always = not self.crowded and (kind == "branch" or (is_switch and self.major[number]))
            first_zoom = 0 if always else zoom_of(self.tier[kind, number]) * MINOR_SHOWS_AT
            x = y = 0.0
            if kind == "bus" and number in self._parts.loaded:
                turn = math.radians(self._parts.loaded[number])
                x, y = -4.5 * math.sin(turn), 4.5 * math.cos(turn)
            yield *at, x, y, _HALF_SIZE[kind] + abs(x), _HALF_SIZE[kind] + abs(y), first_zoom
            if is_switch and self._heads[number]:
                yield *at, *_BADGES, zoom_of(self.tier[kind, number])
        for bar in self._parts.bars.values():
            yield from ((*self._view(dot), 0, 0, 3, 3, 0) for dot in _dotted(*bar, _BAR_STEP))

    def _focus_boxes(self) -> Iterator[tuple[float, ...]]:
        """The switches of the focus with their badges, and the pins of its lines."""
        parts = self._parts
        for kind, number in sorted(self.focus):
            if kind == "switch":
                at = self._view(parts.switches[number].at)
                yield *at, 0, 0, _HALF_SIZE[kind], _HALF_SIZE[kind], 0
                yield *at, *_BADGES, 0
            elif kind == "branch":
                yield *self._view(parts.marker_spot(parts.grid.branch_section[number]).at), *_PIN, 0

    def _label_requests(self) -> Iterator[tuple[Key, LabelRequest]]:
        """The labels to place, the most important first."""
        parts, network = self._parts, self._parts.grid.network
        for number, spot in enumerate(parts.sources):
            if self._view.shows(spot.at):
                yield ("source", number), self._source_request(number, spot)
        switches = [(("switch", n), switch.name, parts.switches[n]) for n, switch in enumerate(network.switches)]
        branches = [(("branch", n), branch.name, parts.branches[n]) for n, branch in enumerate(network.branches)]
        lines = len(network.lines)
        stubs = [(("stub", n), f"to {network.buses[s.to_bus].name}", s.tip) for n, s in enumerate(self.stubs)]
        stations = [
            (("bus", n), bus.name, parts.buses[n]) for n, bus in enumerate(network.buses) if parts.in_station[n]
        ]
        switches.sort(key=lambda named: not self._heads[named[0][1]])
        ranks = [
            ([named for named in switches if self.major[named[0][1]]], _ROOM_FOR_MAJOR_NAME),
            (stubs + branches[lines:], 2 * _ROOM_FOR_MAJOR_NAME),
            (branches[:lines], _ROOM_FOR_LINE_NAME),
            ([named for named in switches if not self.major[named[0][1]]] + stations, _ROOM_FOR_MINOR_NAME),
        ]
        for group, room_px in ranks:
            for key, name, spot in group:
                if self._view.shows(spot.at):
                    yield key, self._request(key, labels.shortened(name), spot, room_px)

    def _source_request(self, number: int, spot: Spot) -> LabelRequest:
        """A source's label goes above its busbar if it has one, or else on the far side of its symbol."""
        grid = self._parts.grid
        name, bar = (
            labels.shortened(grid.network.sources[number].name),
            self._parts.bars.get(int(grid.source_bus[number])),
        )
        if bar:
            return LabelRequest(name, self._view(bar[0]), labels.LEVEL, 0, 3, bold=True)
        x, y = offset = source_centre(spot.angle)
        sides = sorted(labels.LEVEL, key=lambda side: -(side[0] * x + side[1] * y))
        return LabelRequest(name, self._view(spot.at), tuple(sides), 0, SOURCE_RADIUS + 3, offset, bold=True)

    def _request(self, key: Key, name: str, spot: Spot, room_px: int) -> LabelRequest:
        kind, number = key
        is_head = kind == "switch" and self._heads[number]
        needed_px = room_px if is_head else max(room_px, 0.36 * labels.width_px(name))
        floor = zoom_of(self.tier_for(needed_px, spot))
        if key in self.focus or (kind == "switch" and self.major[number] and self._majors <= _FEW_MAJOR_SWITCHES):
            floor = 0
        if kind == "bus" and number in self._parts.bars:
            return LabelRequest(name, self._view(self._parts.bars[number][1]), labels.BELOW, floor, 4)
        is_line = kind == "branch" and number < len(self._parts.grid.network.lines)
        sides = _beside(spot.angle, below=is_line)
        if kind == "switch" and not self.major[number] and key not in self.focus:
            floor = max(floor, zoom_of(self.tier[key]))  # no name before its symbol
        if kind == "switch" and not self.major[number] and sides == labels.LEVEL:
            sides = labels.CENTRED  # in a row of switches, a name off to one side could be taken for the next one's
        if kind == "switch" and key in self.focus:
            return LabelRequest(
                name, self._view(spot.at), sides + labels.WITH_LEADER, floor, _HALF_SIZE[kind] + 2, bold=True
            )
        if kind == "stub":
            sides = ((round(math.cos(spot.angle)), 0), *sides)
        clearance = 6 if is_line else _HALF_SIZE[kind] + 2 + 4 * (kind == "bus")
        return LabelRequest(name, self._view(spot.at), sides, floor, clearance)


def _dotted(start: Point, end: Point, step: float) -> list[Point]:
    (x0, y0), (x1, y1), count = start, end, min(int(math.dist(start, end) / step) + 1, _MOST_DOTS)
    return [(x0 + (x1 - x0) * n / count, y0 + (y1 - y0) * n / count) for n in range(count + 1)]


def _beside(angle: float, below: bool) -> Sides:
    """The label positions that a wire at this angle does not run through."""
    degrees = math.degrees(angle) % 180
    if degrees < 8 or degrees > 172:
        return labels.UNDER if below else labels.LEVEL
    if 60 < degrees < 120:
        return labels.UPRIGHT
    return labels.FALLING if degrees < 90 else labels.RISING
