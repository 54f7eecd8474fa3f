"""Seeded graphs of standard shapes, as in sections 5.5 and 7.4 of the thesis. Every customer has a demand of 1.

`sources` is either how many to place at random, or the nodes themselves. Each gets `capacity`; by default they share
the customers as evenly as whole numbers allow, so that nothing is spare. The shape may still rule out full service.
"""

import math
import random
from collections.abc import Sequence

import networkx as nx

from solvers.forest.problem import ProblemError

Sources = int | Sequence[int]


def square_grid(side: int, sources: Sources, capacity: float | None = None, seed: int = 0) -> nx.Graph:
    """Node `y * side + x` lies at `pos` (x, y)."""
    _require("the side", side, 1)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side), ordering="sorted")
    nx.set_node_attributes(graph, {node: (node % side, node // side) for node in graph}, "pos")
    return _with_sources(graph, f"{side} x {side} grid", sources, capacity, random.Random(seed))


def corner_and_centre_grid(side: int) -> nx.Graph:
    """The grids of Table 1, where the source in the centre tends to wall in the one in the corner."""
    _require("the side", side, 2)
    return square_grid(side, [0, (side // 2) * (side + 1)])


def random_tree(nodes: int, sources: Sources, capacity: float | None = None, seed: int = 0) -> nx.Graph:
    """Drawn uniformly from the labelled trees."""
    _require("the number of nodes", nodes, 1)
    rng = random.Random(seed)
    return _with_sources(nx.random_labeled_tree(nodes, seed=rng), "random tree", sources, capacity, rng)


def sparse_random(
    nodes: int, sources: Sources, capacity: float | None = None, seed: int = 0, edges: int | None = None
) -> nx.Graph:
    """A random tree, so that it is connected, with random edges added up to `edges`: by default 1.25 a node."""
    _require("the number of nodes", nodes, 1)
    most_edges = math.comb(nodes, 2)
    edges = min(nodes * 5 // 4, most_edges) if edges is None else edges
    _require("the number of edges", edges, nodes - 1, most_edges)
    rng = random.Random(seed)
    graph = nx.random_labeled_tree(nodes, seed=rng)
    for _ in range(edges - (nodes - 1)):
        while graph.has_edge(*(ends := rng.sample(range(nodes), 2))):
            pass
        graph.add_edge(*ends)
    return _with_sources(graph, "sparse random graph", sources, capacity, rng)


def small_world(nodes: int, sources: Sources, capacity: float | None = None, seed: int = 0) -> nx.Graph:
    """Watts-Strogatz, connected: a ring with four neighbours a node, and one edge in ten rewired."""
    _require("the number of nodes", nodes, 5)
    rng = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(nodes, 4, 0.1, seed=rng)
    angles = {node: math.tau * node / nodes for node in graph}
    nx.set_node_attributes(graph, {node: (math.cos(a), math.sin(a)) for node, a in angles.items()}, "pos")
    return _with_sources(graph, "small-world graph", sources, capacity, rng)


def scale_free(nodes: int, sources: Sources, capacity: float | None = None, seed: int = 0) -> nx.Graph:
    """Barabasi-Albert: each new node joins two others, chosen in proportion to their degrees."""
    _require("the number of nodes", nodes, 3)
    rng = random.Random(seed)
    return _with_sources(nx.barabasi_albert_graph(nodes, 2, seed=rng), "scale-free graph", sources, capacity, rng)


def _require(name: str, value: float, least: int, most: float = math.inf) -> None:
    if not least <= value <= most or math.isinf(value):
        allowed = f"finite and at least {least}" if math.isinf(most) else f"from {least} to {most}"
        raise ProblemError(f"{name} must be {allowed}, not {value}")


def _with_sources(graph: nx.Graph, name: str, sources: Sources, capacity: float | None, rng: random.Random) -> nx.Graph:
    _require("the number of sources", sources if isinstance(sources, int) else len(sources), 1, len(graph))
    chosen = rng.sample(range(len(graph)), sources) if isinstance(sources, int) else sources
    if len(set(chosen) & set(graph)) != len(chosen):
        raise ProblemError(f"the sources must be different nodes from 0 to {len(graph) - 1}, not {list(chosen)}")
    if capacity is not None:
        _require("the capacity", capacity, 0)
    customers = graph.nodes - set(chosen)
    nx.set_node_attributes(graph, dict.fromkeys(customers, 1), "demand")
    for turn, source in enumerate(chosen):
        graph.nodes[source]["capacity"] = (len(customers) + turn) // len(chosen) if capacity is None else capacity
    graph.name = name
    return graph
