"""What sets each of the thesis's solvers apart from the others."""

import networkx as nx
import pytest

from solvers.forest import SOLVERS, Problem
from solvers.forest.generators.graphs import corner_and_centre_grid, sparse_random, square_grid
from solvers.forest.generators.sample_networks import sample_network

SEEDS = range(10)


def tree_of(forest):
    return nx.DiGraph((parent, node) for node, parent in forest.parent.items())


def path(size, capacities):
    demand = [int(node not in capacities) for node in range(size)]
    return Problem.from_edges(size, nx.path_graph(size).edges, demand, capacities)


@pytest.mark.parametrize("seed", SEEDS)
def test_bfs_reaches_every_node_by_a_shortest_path(seed):
    graph = sparse_random(80, [0], seed=seed)
    tree = tree_of(SOLVERS["bfs"](graph, seed=seed))
    assert nx.shortest_path_length(tree, 0) == nx.shortest_path_length(graph, 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_dfs_leaves_no_edge_between_two_branches(seed):
    graph = square_grid(7, [24])
    tree = tree_of(SOLVERS["dfs"](graph, seed=seed))
    assert all(nx.has_path(tree, a, b) or nx.has_path(tree, b, a) for a, b in graph.edges)


def test_priority_bfs_grows_away_from_the_other_source():
    # 0 - 1 - (2) - 3 - 4 - (5)
    for seed in SEEDS:
        assert SOLVERS["priority-bfs"](path(6, {2: 2, 5: 1}), seed=seed).parent == {0: 1, 1: 2, 4: 5}


@pytest.mark.parametrize("name", ["bfs", "dfs", "priority-bfs", "local-search", "hill-climbing"])
def test_a_full_tree_leaves_a_junction_to_a_tree_with_room(name):
    # (0) - 1 - 2 - 3 - (4), and the customer 5 on junction 1
    problem = Problem.from_edges(6, [(0, 1), (1, 2), (2, 3), (3, 4), (1, 5)], [0, 0, 0, 0, 0, 1], {0: 0, 4: 1})
    assert SOLVERS[name](problem, iterations=0).served == 1


@pytest.mark.parametrize(("name", "start"), [("local-search", "bfs"), ("local-search-dfs", "dfs")])
def test_local_search_begins_from_its_baseline_and_completes_it(name, start):
    problem = Problem.from_graph(corner_and_centre_grid(20))
    starts = [SOLVERS[start](problem, seed=seed) for seed in SEEDS]
    assert any(forest.served < forest.total for forest in starts)
    for seed, forest in enumerate(starts):
        assert SOLVERS[name](problem, seed=seed, iterations=0).parent == forest.parent
        assert SOLVERS[name](problem, seed=seed).served == forest.total


def test_local_search_gives_a_leaf_when_it_can():
    # 5 ~ (0) - 1 - 2 - 3, where source 4 touches both 1 and the leaf 3
    edges = [(0, 1), (1, 2), (2, 3), (1, 4), (3, 4), (0, 5)]
    problem = Problem.from_edges(6, edges, [0, 1, 1, 1, 0, 1], {0: 3, 4: 1})
    for seed in SEEDS:
        forest = SOLVERS["local-search"](problem, seed=seed, start={1: 0, 2: 1, 3: 2}, iterations=1)
        assert forest.parent == {1: 0, 2: 1, 3: 4, 5: 0}


def test_hill_climbing_serves_the_whole_412_node_network():
    problem = Problem.from_graph(sample_network(412))
    assert [SOLVERS["hill-climbing"](problem, seed=seed).served for seed in SEEDS] == [128] * len(SEEDS)


def test_flow2_passes_in_small_steps_what_flow_once_passes_at_once():
    # (0) - 1 - ... - 40 ~ (41). To serve 20 more customers of its own, source 0 must pass half of the line on.
    start = {node: node - 1 for node in range(1, 41)}
    problem = Problem.from_edges(
        62,
        [*nx.path_graph(42).edges, *((0, leaf) for leaf in range(42, 62))],
        [0, *[1] * 40, 0, *[1] * 20],
        {0: 40, 41: 20},
    )
    once, stepwise = SOLVERS["flow-once"](problem, start=start), SOLVERS["flow2"](problem, start=start)
    assert (once.served, once.iterations) == (60, 1)
    assert (stepwise.served, stepwise.iterations) == (60, 4)


def test_flow_once_makes_one_round_whatever_the_budget():
    assert SOLVERS["flow-once"](sparse_random(300, 30), iterations=50).iterations == 1
