"""What `auto` promises beyond the other solvers: optima on small graphs, tie-breaks, its bound, and repair."""

import random

import networkx as nx
import numpy as np
import pytest

from solvers.forest import SOLVERS, Problem, verify
from tests.solvers.forest.instances import feeders, links
from tests.solvers.forest.test_properties import case, tie_breaks, value

auto = SOLVERS["auto"]


@pytest.mark.parametrize("kind", ["whole", "decimal"])
def test_small_problems_are_solved_as_well_as_by_brute_force(kind):
    for seed in range(25):
        problem, optimum, _ = case(kind, seed)
        assert value(problem, auto(problem, seed=seed).owner) >= optimum * (1 - 1e-12)


def test_ties_go_to_preferred_sources_and_then_to_fewer_operations():
    for seed in range(40):
        problem, _, optimal_forests = case("whole", seed)
        rng, neighbours = random.Random(seed), np.split(problem.neighbours, problem.offsets[1:-1])
        start = [-1 if node in problem.sources else rng.choice([-1, *near]) for node, near in enumerate(neighbours)]
        parents = tuple(auto(problem, start=start).parents.tolist())
        assert tie_breaks(problem, parents, start) == max(tie_breaks(problem, best, start) for best in optimal_forests)


@pytest.mark.parametrize("from_start", [False, True])
def test_a_preferred_source_is_filled_first(from_start):
    grid = nx.grid_2d_graph(10, 10)
    nx.set_node_attributes(grid, 1, "demand")
    nx.set_node_attributes(grid, {(0, 0): 98, (9, 9): 70}, "capacity")
    start = auto(grid) if from_start else None
    grid.nodes[9, 9]["preference"] = 1
    forest = auto(grid, start=start)
    assert forest.served == 98
    assert np.count_nonzero(forest.owner == 99) - 1 == 70


@pytest.mark.parametrize("demands", [(1,), range(1, 21)])
def test_feeders_with_no_slack_lose_at_most_a_thousandth(demands):
    for seed in range(5):
        forest = auto(Problem.from_edges(**feeders(seed, 400, 6, 40, demands=demands)[0]))
        assert 0.999 * forest.total <= forest.served <= forest.bound == forest.total
        assert forest.optimal == (forest.served == forest.total)


def test_the_bound_does_not_lend_capacity_across_components():
    # (0) - 1 - 2 - 3    (4) - 5    6
    edges, priority = [(0, 1), (1, 2), (2, 3), (4, 5)], [1, 5, 2, 1, 1, 1, 9]
    forest = auto(Problem.from_edges(7, edges, [0, 1, 1, 1, 0, 1, 1], {0: 2.5, 4: 50}, priority), time_limit_s=600)
    assert (forest.bound, forest.optimal, forest.iterations) == (8, True, 0)


def test_a_bound_that_is_not_met_proves_nothing():
    forest = auto(Problem.from_edges(3, [(0, 1), (0, 2)], [0, 2, 2], {0: 3}))
    assert (forest.served, forest.bound, forest.optimal) == (2, 3, False)


def test_high_priorities_are_reached_through_low_ones():
    # 3 - 2 - 1 - (0), with 4, 5 and 6 beside the source
    edges = [(0, 1), (1, 2), (2, 3), (0, 4), (0, 5), (0, 6)]
    problem = Problem.from_edges(7, edges, [0, 1, 1, 1, 1, 1, 1], {0: 3}, [1, 1, 1, 10, 2, 2, 2])
    assert all(auto(problem, seed=seed).parent == {1: 0, 2: 1, 3: 2} for seed in range(10))


def changed(instance, parents, change, rng):
    size, edges, capacities = instance["node_count"], instance["edges"], instance["capacities"]
    node, demand = rng.randrange(len(capacities), size), list(instance["demand"])
    if change == "link lost":
        return {"edges": [edge for edge in edges if set(edge) != {node, parents[node]}]}
    if change == "link added":
        return {"edges": [*edges, (node, 0)]}
    if change == "node lost":
        return {"edges": [edge for edge in edges if node not in edge]}
    if change == "source lost":
        return {"capacities": {source: capacities[source] for source in range(1, len(capacities))}}
    grown = {"node_count": size + 1, "edges": [*edges, (node, size)]}
    if change == "node added":
        return grown | {"demand": [*demand, 15]}
    return grown | {"demand": [*demand, 0], "capacities": capacities | {0: 0, size: capacities[0]}}


@pytest.mark.parametrize(
    "change", ["link lost", "link added", "node lost", "node added", "source lost", "source added"]
)
def test_a_repair_serves_the_optimum_with_nearly_the_fewest_ties(change):
    for seed in range(4):
        instance, parents = feeders(seed, 30, 3, 6, spare=0.3, demands=(1, 2, 5))
        problem = Problem.from_edges(**instance | changed(instance, parents, change, random.Random(seed)))
        start = dict(enumerate(parents.tolist()))
        forest, proved = auto(problem, start=start), SOLVERS["exact"](problem, start=start)
        verify(problem, forest)
        assert proved.optimal
        assert forest.served == proved.served
        assert len(links(forest.parents) - links(parents)) <= len(links(proved.parents) - links(parents)) + 1
