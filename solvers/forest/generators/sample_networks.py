"""The thesis's sample distribution network and its two enlargements (sections 1.4, 5.5 and 6.4), rebuilt from the text.

The thesis gives their counts of nodes, sources and customers and shows the rest in drawings, so these are not its very
graphs. Feeders lie in a ring, each tied to the next, and each source can serve exactly its own feeder's customers:

    (source) - feeder - breaker - junction - junction - switch - junction - junction - ...
                                     |          |                   |          |
                                  customer   customer              tie      customer
"""

import math
from typing import NamedTuple

import networkx as nx

from solvers.forest.problem import ProblemError


class _Feeders(NamedTuple):
    """How many feeders there are, and what each has."""

    feeders: int
    customers: int
    sections: int
    ties_to_next: int


_BY_NODE_COUNT = {72: _Feeders(3, 8, 3, 1), 412: _Feeders(4, 32, 16, 7), 2590: _Feeders(10, 80, 40, 19)}
SAMPLE_SIZES = tuple(_BY_NODE_COUNT)


def sample_network(nodes: int = 72) -> nx.Graph:
    """The network with this many nodes, one of `SAMPLE_SIZES`. Nodes are numbered, and have a `kind` and a `pos`."""
    if nodes not in _BY_NODE_COUNT:
        raise ProblemError(f"a sample network has one of {SAMPLE_SIZES} nodes, not {nodes!r}")
    shape = _BY_NODE_COUNT[nodes]
    graph = nx.Graph(name=f"{nodes}-node sample network (rebuilt from the text)")
    taps = [_add_feeder(graph, shape, math.tau * feeder / shape.feeders) for feeder in range(shape.feeders)]
    for own, following in zip(taps, taps[1:] + taps[:1], strict=True):
        for near, far in zip(own[::2], following[1::2], strict=True):
            (x1, y1), (x2, y2) = graph.nodes[near]["pos"], graph.nodes[far]["pos"]
            graph.add_edge(_add_node(graph, "tie", ((x1 + x2) / 2, (y1 + y2) / 2), near), far)
    return graph


def _add_feeder(graph: nx.Graph, shape: _Feeders, angle: float) -> list[int]:
    """Lay a feeder out as a spoke. Returns its junctions for ties, which are evenly spread and end with its tail."""
    tap_count = 2 * shape.ties_to_next
    tapped = {math.ceil(tap * shape.customers / tap_count) for tap in range(1, tap_count + 1)}
    switched = {math.ceil(section * shape.customers / shape.sections) for section in range(1, shape.sections)}
    backbone = ["feeder", "breaker"]
    for customer in range(1, shape.customers + 1):
        backbone += ["spur"] + ["tap"] * (customer in tapped) + ["switch"] * (customer in switched)

    def position(along: int, aside: float = 0) -> tuple[float, float]:
        radius, cos, sin = along + len(backbone) / 6, math.cos(angle), math.sin(angle)
        return radius * cos - aside * sin, radius * sin + aside * cos

    last, taps = len(graph), []
    graph.add_node(last, kind="source", pos=position(0), capacity=shape.customers)
    for along, part in enumerate(backbone, start=1):
        last = _add_node(graph, "junction" if part in ("spur", "tap") else part, position(along), last)
        if part == "spur":
            _add_node(graph, "customer", position(along, aside=1), last)
        elif part == "tap":
            taps.append(last)
    return taps


def _add_node(graph: nx.Graph, kind: str, pos: tuple[float, float], joined_to: int) -> int:
    node = len(graph)
    graph.add_node(node, kind=kind, pos=pos, demand=int(kind == "customer"))
    graph.add_edge(joined_to, node)
    return node
