"""Lays a network out as a schematic: busbars, straight feeders, and ties that are routed or drawn as two stubs."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gridmend.reporting.diagram.lattice import Cell, Lattice, cells
from gridmend.reporting.diagram.rows import FLATTEST, SLOT, TALLEST, Rows, span
from gridmend.reporting.diagram.sheet import HEIGHT, WIDTH, Course, Link, Sheet
from gridmend.reporting.diagram.trees import Trees
from plant_models.grid import Grid

_ROUNDS = 6
_BAR_OVERHANG = 1.2


def schematic(grid: Grid, links: list[Link]) -> Sheet:
    """A tie that finds no way gets stubs. Those need rows, which moves the rest, so it takes a few rounds."""
    trees = Trees(grid, links)
    stubbed = {tie for tie in trees.ties if links[tie].is_transformer or {links[tie].a, links[tie].b} & trees.bars}
    rounds = 1
    while (draft := _Draft(trees, links, stubbed)).unrouted:
        stubbed |= draft.unrouted if rounds < _ROUNDS else set(trees.ties)
        rounds += 1
    return draft.finished()


class _Draft:
    def __init__(self, trees: Trees, links: list[Link], stubbed: set[int]) -> None:
        self._trees, self._links, self._stubbed = trees, links, stubbed
        self._cell = Rows(trees, links, stubbed).cell
        self._lattice = Lattice(*np.max(list(self._cell.values()), axis=0).tolist())
        self._lattice.keep_clear(self._cell.values())
        self._bar_bottom = {bus: self._cell[bus][1] for bus in trees.bars}
        self._courses: dict[int, Course] = {}
        for bus, number in trees.feed.items():
            if bus not in trees.cut:
                way = self._branch_off(links[number].other(bus), self._cell[bus])
                self._add(number, _fed(links[number], way, bus))
        for number in [*stubbed, *(trees.feed[bus] for bus in trees.cut)]:
            self._add(number, self._stubs(number))
        for bus, bottom in self._bar_bottom.items():
            x, top = self._cell[bus]
            self._lattice.keep_clear((x, y) for y in range(top - 2, bottom + 2))
        self.unrouted = {tie for tie in self._shortest_first(set(trees.ties) - stubbed) if not self._route(tie)}

    def finished(self) -> Sheet:
        for tie in self._shortest_first(self._stubbed):
            self._join_stubs(tie)
        width, height = np.ptp(list(self._cell.values()), axis=0) + 1
        tall = float(np.clip(0.9 * HEIGHT / WIDTH * width / height, FLATTEST, TALLEST))
        courses = [self._courses[number] for number in range(len(self._links))]
        bars, overhang = {}, _BAR_OVERHANG * math.sqrt(tall)
        for bus, bottom in sorted(self._bar_bottom.items()):
            x, top = self._cell[bus]
            bars[bus] = (float(x), top * tall - overhang), (float(x), bottom * tall + overhang)
        return Sheet(
            np.array([self._cell[bus] for bus in range(len(self._trees.rank))]) * (1, tall),
            [replace(course, points=[(x, y * tall) for x, y in course.points]) for course in courses],
            bars,
        )

    def _shortest_first(self, ties: set[int]) -> list[int]:
        def distance(tie: int) -> tuple[int, int]:
            (ax, ay), (bx, by) = self._cell[self._links[tie].a], self._cell[self._links[tie].b]
            return abs(ax - bx) + abs(ay - by), tie

        return sorted(ties, key=distance)

    def _add(self, number: int, course: Course) -> None:
        self._courses[number] = course
        symbols = [*course.stops, course.middle] if self._links[number].is_transformer else course.stops
        self._lattice.keep_clear((int(x), int(y)) for x, y in (course.points[at] for at in symbols))

    def _branch_off(self, bus: int, end: Cell) -> list[Cell]:
        """Down from a bus and then along the row of `end`. A busbar grows down to that row instead."""
        corners = [self._cell[bus], (self._cell[bus][0], end[1]), end]
        if bus in self._bar_bottom:
            self._bar_bottom[bus] = max(self._bar_bottom[bus], end[1])
        if bus in self._bar_bottom or corners[0] == corners[1]:
            del corners[0]
        self._lattice.lay(corners)
        return cells(corners)

    def _stubs(self, number: int) -> Course:
        link = self._links[number]
        out, back = (self._branch_off(bus, self._cell[number, bus]) for bus in (link.a, link.b))
        points = out + back[::-1]
        first, last = _drop(out), len(points) - 1 - _drop(back)
        middle = last - SLOT * (len(link.far) + 1) - 1 if link.is_transformer else len(out) - 1
        return Course(list(points), _stops(link, first, last), middle, gap=len(out) - 1)

    def _route(self, tie: int) -> bool:
        link = self._links[tie]
        shortest = SLOT * (len(link.near) + len(link.far) + 1)
        corners = self._lattice.route(self._cell[link.a], self._cell[link.b], shortest)
        if corners:
            self._lattice.lay(corners)
            way, middle = cells(corners), self._clear_middle(corners)
            stops = [middle] if link.branch is None else self._clear_stops(link, way)
            after, before = [0, *stops][len(link.near)], [*stops, len(way)][len(link.near)]
            self._add(tie, Course(list(way), stops, min(max(middle, after), before)))
        return corners is not None

    def _clear_stops(self, link: Link, way: list[Cell]) -> list[int]:
        """Off corners and crossings, if the way is long enough for that."""
        clear = [at for at in range(SLOT, len(way) - SLOT) if self._lattice.is_lone(way[at])]
        if len(clear) < SLOT * (len(link.near) + len(link.far) + 1):
            return _stops(link, 0, len(way) - 1)
        return clear[::SLOT][: len(link.near)] + clear[::-SLOT][: len(link.far)][::-1]

    def _clear_middle(self, corners: list[Cell]) -> int:
        """The place nearest to the middle of the longest leg where no other wire crosses."""
        way = cells(corners)
        leg = max((cells([start, end]) for start, end in pairwise(corners)), key=len)
        inward = sorted(range(len(leg)), key=lambda at: abs(at - len(leg) // 2))
        spots = [leg[at] for at in inward if self._lattice.is_lone(leg[at])]
        return way.index(spots[0] if spots else leg[len(leg) // 2])

    def _join_stubs(self, tie: int) -> None:
        link, course = self._links[tie], self._courses[tie]
        corners = self._lattice.route(self._cell[tie, link.a], self._cell[tie, link.b], SLOT)
        if corners and course.gap is not None:
            self._lattice.lay(corners)
            between, cut = cells(corners)[1:-1], course.gap + 1
            *stops, middle = (at + len(between) * (at >= cut) for at in [*course.stops, course.middle])
            self._courses[tie] = Course([*course.points[:cut], *between, *course.points[cut:]], stops, middle)


def _fed(link: Link, way: list[Cell], bus: int) -> Course:
    """The course of the link that feeds `bus`, with its symbols on the level part of the way there."""
    first = len(way) - 1 - span(link) if bus == link.b else 0
    last = first + span(link)
    return Course(list(way if bus == link.b else way[::-1]), _stops(link, first, last), (first + last) // 2)


def _stops(link: Link, first: int, last: int) -> list[int]:
    near = [first + SLOT * (rank + 1) for rank in range(len(link.near))]
    return near + [last - SLOT * rank for rank in range(len(link.far), 0, -1)]


def _drop(way: list[Cell]) -> int:
    return way[-1][1] - way[0][1]
