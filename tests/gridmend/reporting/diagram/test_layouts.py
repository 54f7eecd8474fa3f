import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from gridmend.reporting.diagram import Diagram
from gridmend.reporting.diagram.geographic import geographic
from gridmend.reporting.diagram.geometry import links_of
from gridmend.reporting.diagram.schematic import schematic
from plant_models import NetworkError
from plant_models.generators import random_network
from plant_models.grid import Grid
from plant_models.sample import sample_network
from tests.gridmend.reporting.diagram.shapes import chain, tangle
from tests.networks import changed, drawn

SURVEYED = [(7.8, 60.0), (7.82, 60.001), (7.821, 60.011), (7.85, 60.03)]


def schematic_of(network):
    grid = Grid(network)
    return schematic(grid, links_of(grid))


def map_of(network):
    return geographic(network, links_of(Grid(network)))


@pytest.mark.parametrize(
    ("network", "automatic", "when_asked_for_a_map"),
    [
        (chain("abc", SURVEYED), "geographic", "geographic"),
        (chain("abc", [*SURVEYED[:3], None]), "schematic", "geographic"),  # three points might be a sketch
        (sample_network(), "schematic", "geographic"),
        (chain("abc"), "schematic", "schematic"),
        (chain("abc", [(1, 1)] * 4), "schematic", "schematic"),
        (chain("abc", [*SURVEYED[:2], None, None]), "schematic", "schematic"),
    ],
)
def test_the_choice_of_layout(network, automatic, when_asked_for_a_map):
    chosen = [Diagram(Grid(network), layout).layout for layout in ("auto", "geographic", "schematic")]
    assert chosen == [automatic, when_asked_for_a_map, "schematic"]


def test_an_unknown_layout_is_refused():
    with pytest.raises(NetworkError, match="schematic"):
        Diagram(Grid(sample_network()), "schematik")


def test_the_sample_is_three_straight_feeders_with_whole_ties():
    layout = schematic_of(sample_network())
    x, y = layout.buses.reshape(3, 4, 2).transpose(2, 0, 1)
    assert (np.diff(x) > 0).all()
    assert (np.diff(y) == 0).all()
    assert (np.diff(y[:, 0]) > 0).all()
    assert all(route.gap is None for route in layout.routes)


@pytest.mark.parametrize("network", [*map(tangle, range(30)), random_network(1, 30, 12), random_network(2, 3, 300)])
def test_schematic_wires_are_square_and_neither_share_a_way_nor_touch_a_foreign_bus(network):
    grid = Grid(network)
    links = links_of(grid)
    layout = schematic(grid, links)
    bus_at = {point: bus for bus, point in enumerate(map(tuple, layout.buses.tolist()))}
    assert len(bus_at) == len(network.buses)
    ends_by_step, symbols = {}, Counter()
    for link, route in zip(links, layout.routes, strict=True):
        assert route.switch_points == sorted(set(route.switch_points))
        symbols.update(route.points[stop] for stop in route.switch_points)
        assert {bus_at[point] for point in route.points if point in bus_at} <= {link.a, link.b}
        for at, (start, end) in enumerate(pairwise(route.points)):
            if at != route.gap:
                assert start[0] == end[0] or start[1] == end[1]
                ends = ends_by_step.setdefault(frozenset((start, end)), {link.a, link.b})
                ends &= {link.a, link.b}
                assert ends, "only laterals of one bus may drop together"
    assert len(symbols) == len(network.switches)


def test_many_substations_are_packed_to_the_shape_of_a_screen():
    width, height = np.ptp(schematic_of(drawn(*(f"S{n} CB{n} A{n} X{n} B{n}" for n in range(150)))).buses, axis=0)
    assert 1 < width / height < 2.2


def test_a_feeder_deeper_than_the_recursion_limit():
    assert len(set(schematic_of(chain([str(n) for n in range(1500)])).buses[:, 1])) == 1


def test_a_map_has_north_up_and_true_proportions():
    west, east, north = map_of(chain("ab", [(7.8, 60), (7.82, 60), (7.82, 60.01)])).buses
    assert east[0] > west[0]
    assert north[1] < east[1]
    assert math.dist(west, east) == pytest.approx(math.dist(east, north), rel=0.01)


def test_plain_coordinates_are_not_projected():
    a, b, c = map_of(chain("ab", [(0, 0), (40, 0), (40, 40)])).buses
    assert math.dist(a, b) == pytest.approx(math.dist(b, c))


def test_buses_without_a_place_of_their_own_stand_apart_near_their_neighbours():
    buses = map_of(chain("abcd", [(0, 0), (0, 0), (100, 0), None, (200, 0)])).buses
    assert 0 < math.dist(buses[0], buses[1]) < math.dist(buses[1], buses[2])
    assert buses[3] == pytest.approx((buses[2] + buses[4]) / 2)


@pytest.mark.parametrize("order", [1, -1])
def test_a_line_follows_its_route_in_either_direction(order):
    route = ((0, 50), (100, 50))[::order]
    network = changed(chain("a", [(0, 0), (100, 0)]), "lines", **{"a line": {"route": route}})
    points = map_of(network).routes[0].points
    assert sum(math.dist(*leg) for leg in pairwise(points)) == pytest.approx(2 * math.dist(points[0], points[-1]))
