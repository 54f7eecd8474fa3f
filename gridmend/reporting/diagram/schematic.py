"""Lays a network out as a schematic: busbars, straight feeders, and ties that are routed or drawn as two stubs."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gridmend.reporting.diagram.geometry import HEIGHT, WIDTH, Layout, Link, Route
from gridmend.reporting.diagram.routing import Cell, WireRouter, cells
from gridmend.reporting.diagram.rows import FLATTEST, SLOT, TALLEST, Rows, span
from gridmend.reporting.diagram.trees import Trees
from plant_models.grid import Grid

_ROUNDS = 6
_BAR_OVERHANG = 1.2


def schematic(grid: Grid, links: list[Link]) -> Layout:
    """A tie that cannot be routed is drawn as two stubs. Stubs add rows, so the layout takes a few attempts."""
    trees = Trees(grid, links)
    stubbed = {tie for tie in trees.ties if links[tie].is_transformer or {links[tie].a, links[tie].b} & trees.bars}
    rounds = 1
    while (attempt := _Attempt(trees, links, stubbed)).unrouted:
        stubbed |= attempt.unrouted if rounds < _ROUNDS else set(trees.ties)
        rounds += 1
    return attempt.finished()


class _Attempt:
    def __init__(self, trees: Trees, links: list[Link], stubbed: set[int]) -> None:
        self._trees, self._links, self._stubbed = trees, links, stubbed
        self._cell = Rows(trees, links, stubbed).cell
        self._router = WireRouter(*np.max(list(self._cell.values()), axis=0).tolist())
        self._router.keep_clear(self._cell.values())
        self._bar_bottom = {bus: self._cell[bus][1] for bus in trees.bars}
        self._routes: dict[int, Route] = {}
        for bus, number in trees.feed.items():
            if bus not in trees.cut:
                way = self._branch_off(links[number].other(bus), self._cell[bus])
                self._add(number, _feed_route(links[number], way, bus))
        for number in [*stubbed, *(trees.feed[bus] for bus in trees.cut)]:
            self._add(number, self._stubs(number))
        for bus, bottom in self._bar_bottom.items():
            x, top = self._cell[bus]
            self._router.keep_clear((x, y) for y in range(top - 2, bottom + 2))
        self.unrouted = {tie for tie in self._shortest_first(set(trees.ties) - stubbed) if not self._route(tie)}

    def finished(self) -> Layout:
        for tie in self._shortest_first(self._stubbed):
            self._join_stubs(tie)
        width, height = np.ptp(list(self._cell.values()), axis=0) + 1
        tall = float(np.clip(0.9 * HEIGHT / WIDTH * width / height, FLATTEST, TALLEST))
        routes = [self._routes[number] for number in range(len(self._links))]
        bars, overhang = {}, _BAR_OVERHANG * math.sqrt(tall)
        for bus, bottom in sorted(self._bar_bottom.items()):
            x, top = self._cell[bus]
            bars[bus] = (float(x), top * tall - overhang), (float(x), bottom * tall + overhang)
        return Layout(
            np.array([self._cell[bus] for bus in range(len(self._trees.rank))]) * (1, tall),
            [replace(route, points=[(x, y * tall) for x, y in route.points]) for route in routes],
            bars,
        )

    def _shortest_first(self, ties: set[int]) -> list[int]:
        def distance(tie: int) -> tuple[int, int]:
            (ax, ay), (bx, by) = self._cell[self._links[tie].a], self._cell[self._links[tie].b]
            return abs(ax - bx) + abs(ay - by), tie

        return sorted(ties, key=distance)

    def _add(self, number: int, route: Route) -> None:
        self._routes[number] = route
        symbols = [*route.switch_points, route.middle] if self._links[number].is_transformer else route.switch_points
        self._router.keep_clear((int(x), int(y)) for x, y in (route.points[at] for at in symbols))

    def _branch_off(self, bus: int, end: Cell) -> list[Cell]:
        """Down from a bus and then along the row of `end`. A busbar grows down to that row instead."""
        corners = [self._cell[bus], (self._cell[bus][0], end[1]), end]
        if bus in self._bar_bottom:
            self._bar_bottom[bus] = max(self._bar_bottom[bus], end[1])
        if bus in self._bar_bottom or corners[0] == corners[1]:
            del corners[0]
        self._router.lay(corners)
        return cells(corners)

    def _stubs(self, number: int) -> Route:
        link = self._links[number]
        out, back = (self._branch_off(bus, self._cell[number, bus]) for bus in (link.a, link.b))
        points = out + back[::-1]
        first, last = _drop(out), len(points) - 1 - _drop(back)
        middle = last - SLOT * (len(link.far) + 1) - 1 if link.is_transformer else len(out) - 1
        return Route(list(points), _switch_points(link, first, last), middle, gap=len(out) - 1)

    def _route(self, tie: int) -> bool:
        link = self._links[tie]
        shortest = SLOT * (len(link.near) + len(link.far) + 1)
        corners = self._router.route(self._cell[link.a], self._cell[link.b], shortest)
        if corners:
            self._router.lay(corners)
            way, middle = cells(corners), self._clear_middle(corners)
            switch_points = [middle] if link.branch is None else self._clear_switch_points(link, way)
            after, before = [0, *switch_points][len(link.near)], [*switch_points, len(way)][len(link.near)]
            self._add(tie, Route(list(way), switch_points, min(max(middle, after), before)))
        return corners is not None

    def _clear_switch_points(self, link: Link, way: list[Cell]) -> list[int]:
        """Positions for a tie's switches, away from corners and crossings if the route is long enough."""
        clear = [at for at in range(SLOT, len(way) - SLOT) if self._router.has_one_wire(way[at])]
        if len(clear) < SLOT * (len(link.near) + len(link.far) + 1):
            return _switch_points(link, 0, len(way) - 1)
        return clear[::SLOT][: len(link.near)] + clear[::-SLOT][: len(link.far)][::-1]

    def _clear_middle(self, corners: list[Cell]) -> int:
        """The place nearest to the middle of the longest leg where no other wire crosses."""
        way = cells(corners)
        leg = max((cells([start, end]) for start, end in pairwise(corners)), key=len)
        inward = sorted(range(len(leg)), key=lambda at: abs(at - len(leg) // 2))
        spots = [leg[at] for at in inward if self._router.has_one_wire(leg[at])]
        return way.index(spots[0] if spots else leg[len(leg) // 2])

    def _join_stubs(self, tie: int) -> None:
        link, route = self._links[tie], self._routes[tie]
        corners = self._router.route(self._cell[tie, link.a], self._cell[tie, link.b], SLOT)
        if corners and route.gap is not None:
            self._router.lay(corners)
            between, cut = cells(corners)[1:-1], route.gap + 1
            *switch_points, middle = (at + len(between) * (at >= cut) for at in [*route.switch_points, route.middle])
            self._routes[tie] = Route([*route.points[:cut], *between, *route.points[cut:]], switch_points, middle)


def _feed_route(link: Link, way: list[Cell], bus: int) -> Route:
    """The route of the link that feeds `bus`, with its symbols on the level part of the way there."""
    first = len(way) - 1 - span(link) if bus == link.b else 0
    last = first + span(link)
    return Route(list(way if bus == link.b else way[::-1]), _switch_points(link, first, last), (first + last) // 2)


def _switch_points(link: Link, first: int, last: int) -> list[int]:
    near = [first + SLOT * (rank + 1) for rank in range(len(link.near))]
    return near + [last - SLOT * rank for rank in range(len(link.far), 0, -1)]


def _drop(way: list[Cell]) -> int:
    return way[-1][1] - way[0][1]
