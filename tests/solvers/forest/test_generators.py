import math

import networkx as nx
import pytest

from solvers.forest import Problem, ProblemError
from solvers.forest.generators.graphs import (
    corner_and_centre_grid,
    random_tree,
    scale_free,
    small_world,
    sparse_random,
    square_grid,
)
from solvers.forest.generators.sample_networks import sample_network

FAMILIES = [(square_grid, 10, 180), (random_tree, 100, 99), (sparse_random, 100, 125)]
FAMILIES += [(small_world, 100, 200), (scale_free, 100, 196)]


@pytest.mark.parametrize(("family", "size", "edges"), FAMILIES)
def test_a_family_is_connected_seeded_and_supplied_as_asked(family, size, edges):
    graph = family(size, 7, seed=1)
    assert (len(graph), graph.size(), nx.is_connected(graph)) == (100, edges, True)
    problem = Problem.from_graph(graph)
    assert sorted(problem.capacity) == [13] * 5 + [14] * 2
    assert problem.demand.sum() == 93
    assert nx.utils.graphs_equal(graph, family(size, 7, seed=1))
    assert not nx.utils.graphs_equal(graph, family(size, 7, seed=2))
    assert nx.get_node_attributes(family(size, [3, 8], 2.5), "capacity") == {3: 2.5, 8: 2.5}


def test_the_nine_node_grid_has_the_sources_of_figure_15():
    graph = corner_and_centre_grid(3)
    pos = nx.get_node_attributes(graph, "pos")
    assert {pos[node]: given for node, given in nx.get_node_attributes(graph, "capacity").items()} == {
        (0, 0): 3,
        (1, 1): 4,
    }
    assert {math.dist(pos[a], pos[b]) for a, b in graph.edges} == {1}


@pytest.mark.parametrize(("nodes", "sources", "customers"), [(72, 3, 24), (412, 4, 128), (2590, 10, 800)])
def test_a_sample_network_has_the_counts_of_the_thesis_and_can_be_served_in_full(nodes, sources, customers):
    graph = sample_network(nodes)
    problem = Problem.from_graph(graph)
    assert (len(graph), len(problem.sources), problem.demand.sum()) == (nodes, sources, customers)
    assert "rebuilt" in graph.name
    assert nx.is_connected(graph)
    assert len(set(nx.get_node_attributes(graph, "pos").values())) == nodes
    ties_open = graph.subgraph(node for node, kind in graph.nodes(data="kind") if kind != "tie")
    for feeder in map(graph.subgraph, nx.connected_components(ties_open)):
        (capacity,) = nx.get_node_attributes(feeder, "capacity").values()
        assert capacity == sum(nx.get_node_attributes(feeder, "demand").values())


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: square_grid(0, 1), "side must be"),
        (lambda: random_tree(5, 0), "sources must be from 1 to 5"),
        (lambda: random_tree(5, 6), "sources must be from 1 to 5"),
        (lambda: random_tree(5, [1, 1]), "different nodes"),
        (lambda: random_tree(5, [5]), "different nodes"),
        (lambda: random_tree(5, 1, math.nan), "capacity must be finite"),
        (lambda: sparse_random(5, 1, edges=11), "edges must be from 4 to 10"),
        (lambda: sample_network(100), "72, 412, 2590"),
    ],
)
def test_an_impossible_request_is_refused(make, reason):
    with pytest.raises(ProblemError, match=reason):
        make()
