"""Splits a layout into what is drawn: the wires of each section, and the positions of symbols and labels."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from gridmend.reporting.diagram.feeders import feeders_of
from gridmend.reporting.diagram.geometry import Layout, Link, Point, Route
from plant_models.grid import Grid

Stroke = list[Point]

_LOAD_TURNS, _CLEAR_OF_WIRE = (0, 45, -45, 90, -90, 180), 40  # degrees


@dataclass(frozen=True)
class Spot:
    """A position. `angle` is the direction of the wire there, and `room` the length of its link."""

    at: Point
    angle: float
    room: float


@dataclass(frozen=True)
class Stub:
    tip: Spot
    to_bus: int


@dataclass
class SectionParts:
    wires: list[Stroke] = field(default_factory=list)
    buses: list[int] = field(default_factory=list)
    branches: list[int] = field(default_factory=list)
    stubs: list[Stub] = field(default_factory=list)


class Parts:
    """Positions are in the layout's units, and equipment is numbered as in the grid."""

    def __init__(self, grid: Grid, links: list[Link], layout: Layout) -> None:
        self.grid, self.bars = grid, layout.bars
        self.sections = [SectionParts() for _ in grid.sections]
        self.switches: dict[int, Spot] = {}
        self.branches: dict[int, Spot] = {}
        self.bands: dict[int, list[Stroke]] = {}
        self._leaving: defaultdict[int, list[Spot]] = defaultdict(list)
        for link, route in zip(links, layout.routes, strict=True):
            self._cut(link, route)
        self.buses = [
            Spot((x, y), 0, max((spot.room for spot in self._leaving[bus]), default=math.inf))
            for bus, (x, y) in enumerate(layout.buses.tolist())
        ]
        for bus, section in enumerate(grid.bus_section.tolist()):
            self.sections[section].buses.append(bus)
        self.sources = [self._source(bus) for bus in grid.source_bus.tolist()]
        self.in_station = feeders_of(grid).station[grid.bus_section]
        self.loaded = {bus: self._load_turn(bus) for bus in (grid.bus_index[load.bus] for load in grid.network.loads)}

    def marker_spot(self, section: int) -> Spot:
        """Where a section's state is marked: on its longest branch, or else at a bus, or else between two switches."""
        held = self.sections[section]
        if held.branches:
            return max((self.branches[branch] for branch in held.branches), key=lambda spot: spot.room)
        if held.buses:
            return self.buses[held.buses[0]]
        (x0, y0), *_, (x1, y1) = held.wires[0]
        return Spot(((x0 + x1) / 2, (y0 + y1) / 2), 0, math.dist((x0, y0), (x1, y1)))

    def _cut(self, link: Link, route: Route) -> None:
        grid, points, last = self.grid, route.points, len(route.points) - 1
        whole = _strokes(route, 0, last)
        room = sum(math.dist(*leg) for stroke in whole for leg in pairwise(stroke))

        def spot(at: int, before: int, after: int) -> Spot:
            (x0, y0), (x1, y1) = points[max(before, 0)], points[min(after, last)]
            return Spot(points[at], math.atan2(y1 - y0, x1 - x0), room)

        sections = [int(grid.bus_section[link.a]), *(int(grid.sides[switch, 1]) for switch in link.near)]
        sections += [int(grid.sides[switch, 0]) for switch in link.far]
        for section, (start, end) in zip(sections, pairwise([0, *route.switch_points, last]), strict=True):
            self.sections[section].wires += _strokes(route, start, end)
        for switch, at in zip(link.near + link.far, route.switch_points, strict=True):
            self.switches[switch] = spot(at, at - 1, at + 1)
        self._leaving[link.a].append(spot(0, 0, 1))
        self._leaving[link.b].append(spot(last, last, last - 1))
        body = self.sections[sections[len(link.near)]]
        if link.branch is not None:
            body.branches.append(link.branch)
            self.branches[link.branch] = spot(route.middle, route.middle - 1, route.middle)
            self.bands[link.branch] = whole
        if (tip := route.gap) is not None:
            body.stubs += [Stub(spot(tip, tip - 1, tip), link.b), Stub(spot(tip + 1, tip + 2, tip + 1), link.a)]

    def _load_turn(self, bus: int) -> int:
        """Degrees clockwise from straight down, so that a load's arrow lies on no wire."""
        wires = [math.degrees(spot.angle) - 90 for spot in self._leaving[bus]]

        def clearance(turn: int) -> float:
            return min([_CLEAR_OF_WIRE, *(abs(math.remainder(wire - turn, 360)) for wire in wires)])

        return 0 if bus in self.bars else max(_LOAD_TURNS, key=clearance)

    def _source(self, bus: int) -> Spot:
        """A source's symbol points into the widest gap between the wires and earlier sources at its bus."""
        angles = sorted(spot.angle % math.tau for spot in self._leaving[bus]) or [0]
        start, end = max(pairwise([*angles, angles[0] + math.tau]), key=lambda gap: round(gap[1] - gap[0], 6))
        source = Spot(self.buses[bus].at, (start + end) / 2, self.buses[bus].room)
        self._leaving[bus].append(source)
        return source


def _strokes(route: Route, start: int, end: int) -> list[Stroke]:
    if route.gap is not None and start <= route.gap < end:
        return [_corners(route.points[start : route.gap + 1]), _corners(route.points[route.gap + 1 : end + 1])]
    return [_corners(route.points[start : end + 1])]


def _corners(points: Stroke) -> Stroke:
    kept = points[:1]
    for (x, y), (x1, y1) in pairwise(points[1:]):
        x0, y0 = kept[-1]
        if abs((x - x0) * (y1 - y) - (y - y0) * (x1 - x)) > 1e-6 * math.dist((x0, y0), (x1, y1)) ** 2:
            kept.append((x, y))
    return kept + points[-1:]
