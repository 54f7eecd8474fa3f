"""Lays a network out as a map."""

import math
from collections import defaultdict, deque

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from gridmend.reporting.diagram.geometry import Layout, Link, Route, links_by_bus
from plant_models import Network
from plant_models.grid import Floats

_LEAST_LOCATED, _LEAST_DISTINCT = 0.7, 0.2  # as shares of the buses
_LARGEST_UNTANGLED = 150  # buses on one point; more than this simply stand in a ring
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def has_map(network: Network) -> bool:
    """Whether enough buses have coordinates, and enough of those differ."""
    located = [bus.xy for bus in network.buses if bus.xy]
    count = len(network.buses)
    return len(located) >= _LEAST_LOCATED * count and len(set(located)) >= max(2, _LEAST_DISTINCT * count)


def is_sketch(network: Network) -> bool:
    """Coordinates in rows and columns come from a drawing, not from a survey."""
    points = {bus.xy for bus in network.buses if bus.xy}
    columns, rows = len({x for x, _ in points}), len({y for _, y in points})
    return columns * rows <= 3 * len(points) or 4 * min(columns, rows) <= len(points)


def geographic(network: Network, links: list[Link]) -> Layout:
    given = np.array([bus.xy or (np.nan, np.nan) for bus in network.buses])
    projection = _Projection(given[~np.isnan(given[:, 0])])
    at_bus = links_by_bus(len(given), links)
    neighbours = [[links[number].other(bus) for number in numbers] for bus, numbers in enumerate(at_bus)]
    surveyed = projection(given)
    buses = _spread(_completed(surveyed, neighbours), neighbours)

    paths = [buses[[link.a, link.b]] for link in links]
    for number, line in enumerate(network.lines):
        if line.route:
            ends = surveyed[[links[number].a, links[number].b]]
            paths[number] = _routed(paths[number], ends, projection(np.array(line.route)))
    usual = float(np.median([math.dist(path[0], path[-1]) for path in paths])) if paths else 1.0
    _offset_overlapping(paths, links, buses, usual)
    return Layout(buses, [_route_along(link, path, usual) for link, path in zip(links, paths, strict=True)])


class _Projection:
    """Maps coordinates into a square of about unit size, north up. Longitude is scaled for the latitude."""

    def __init__(self, points: Floats) -> None:
        self._centre = points.min(axis=0) / 2 + points.max(axis=0) / 2
        reach = np.abs(points - self._centre).max()
        in_degrees = (np.abs(points) <= (180, 85)).all() and reach < min(5, abs(self._centre[1]) / 4)
        self._unit = np.array([1 / math.cos(math.radians(self._centre[1])) if in_degrees else 1, -1]) * reach

    def __call__(self, points: Floats) -> Floats:
        return ((points - self._centre) / self._unit).round(9)


def _completed(surveyed: Floats, neighbours: list[list[int]]) -> Floats:
    """Place each bus without coordinates between its neighbours, and an island without any below the map."""
    buses, placed = surveyed.copy(), ~np.isnan(surveyed[:, 0])
    waiting = deque(np.flatnonzero(placed).tolist())
    while waiting:
        for bus in neighbours[waiting.popleft()]:
            if not placed[bus]:
                buses[bus] = buses[[other for other in neighbours[bus] if placed[other]]].mean(axis=0)
                placed[bus] = True
                waiting.append(bus)
    buses[~placed] = 0, np.nanmax(surveyed[:, 1]) + 0.3
    return buses


def _spread(buses: Floats, neighbours: list[list[int]]) -> Floats:
    """Move apart buses that share one point, as in a substation."""
    sharing = defaultdict(list)
    for bus, point in enumerate(buses.tolist()):
        sharing[tuple(point)].append(bus)
    points = np.array(list(sharing))
    room = KDTree(points).query(points, k=2)[0][:, 1]
    spread, usual = buses.copy(), min(float(np.median(room)), 0.3)
    for group, free in zip(sharing.values(), room, strict=True):
        if len(group) > 1:
            radius = min(0.45 * free, 0.5 * usual * math.sqrt(len(group)))
            spread[group] += radius * _untangled(group, buses, neighbours)
    return spread


def _untangled(group: list[int], buses: Floats, neighbours: list[list[int]]) -> Floats:
    """Positions in the unit circle, by stress majorisation on hop counts, rotated to face the outgoing lines."""
    count, place = len(group), {bus: number for number, bus in enumerate(group)}
    angles = np.arange(count) * _GOLDEN_ANGLE
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    if count > _LARGEST_UNTANGLED:
        return points
    joined, outwards = np.zeros((count, count)), np.zeros((count, 2))
    for bus in group:
        for other in neighbours[bus]:
            if other in place:
                joined[place[bus], place[other]] = 1
            else:
                outwards[place[bus]] += (buses[other] - buses[bus]) / math.dist(buses[other], buses[bus])
    hops = np.minimum(shortest_path(joined, unweighted=True), math.sqrt(count) + 1)
    for _ in range(40):
        apart = points[:, None] - points
        points = (apart * (hops / np.maximum(np.linalg.norm(apart, axis=2), 1e-9))[..., None]).mean(axis=1)
    left, _, right = np.linalg.svd(points.T @ outwards)
    return points @ left @ right / np.linalg.norm(points, axis=1).max()


def _routed(straight: Floats, surveyed_ends: Floats, route: Floats) -> Floats:
    """A line's path along its surveyed route, which may be reversed or lack its ends. A far-off route is ignored."""
    if np.abs(route).max() > 3:
        return straight
    a, b = straight
    if math.dist(route[0], a) + math.dist(route[-1], b) > math.dist(route[0], b) + math.dist(route[-1], a):
        route = route[::-1]
    at_an_end = (np.linalg.norm(route[:, None] - surveyed_ends, axis=2) < 0.05 * math.dist(a, b)).any(axis=1)
    return np.vstack([a, route[~at_an_end], b])


def _offset_overlapping(paths: list[Floats], links: list[Link], buses: Floats, usual_length: float) -> None:
    """Moves aside the straight links that lie on one another, or whose middle is on some other bus."""
    parallel = defaultdict(list)
    for number, link in enumerate(links):
        if len(paths[number]) == 2:
            parallel[min(link.a, link.b), max(link.a, link.b)].append(number)
    nearest = KDTree(buses)
    for (a, b), numbers in parallel.items():
        along = buses[b] - buses[a]
        over_bus = nearest.query(buses[a] + along / 2)[0] < 0.002 * math.hypot(*along)
        widest = 2 * usual_length / math.hypot(*along)
        for rank, number in enumerate(numbers):
            if lane := rank + 1 if over_bus else rank - (len(numbers) - 1) / 2:
                aside = np.array([along[1], -along[0]]) * lane * min(0.16, 0.5 / len(numbers), widest)
                path = buses[a] + np.array([0 * along, 0.15 * along + aside, 0.85 * along + aside, along])
                paths[number] = path if links[number].a == a else path[::-1]


def _route_along(link: Link, path: Floats, usual_length: float) -> Route:
    """The route of a link along a path, with its switches a little way in from the ends."""
    corners = np.concatenate([[0], np.hypot(*np.diff(path, axis=0).T).cumsum()])
    length = corners[-1]
    step = min(length / (2 * max(len(link.near), len(link.far)) + 2), 0.6 * usual_length)
    switch_points = [step * (rank + 1) for rank in range(len(link.near))]
    switch_points += [length - step * rank for rank in range(len(link.far), 0, -1)]
    if link.branch is None:
        switch_points = [length / 2]
    marks = sorted({*corners.tolist(), *switch_points, length / 2})
    xs, ys = (np.interp(marks, corners, axis).tolist() for axis in path.T)
    return Route(list(zip(xs, ys, strict=True)), [marks.index(stop) for stop in switch_points], marks.index(length / 2))
