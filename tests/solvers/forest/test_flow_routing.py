import networkx as nx
import pytest
from numba import njit

from solvers.forest import Problem
from solvers.forest.flow_cover import cover
from solvers.forest.flow_routing import UNLIMITED, new_routing, route_excess
from solvers.forest.kernel.growth import initialise
from solvers.forest.kernel.layout import new_state
from tests.solvers.forest.instances import feeders


@njit
def route(state, routing):
    return route_excess(state, routing)


@pytest.mark.parametrize("border_customers", [None, 2])
@pytest.mark.parametrize("seed", range(10))
def test_transfers_cost_what_the_minimum_cost_flow_of_networkx_does(seed, border_customers):
    instance, _ = feeders(seed, 300, 20, 40)
    state = new_state(Problem.from_edges(**instance), seed, None)
    initialise(state)
    cover(state)
    unit = int(state.nodes["demand"].max())
    routing = new_routing(state, border_customers * unit if border_customers else UNLIMITED)
    transfers = routing.transfers[: route(state, routing)]

    tree_of = state.nodes["tree"]
    graph = nx.DiGraph()
    graph.add_edges_from(zip(tree_of[state.arcs["tail"]], tree_of[state.arcs["head"]], strict=True), weight=1)
    if border_customers:
        nx.set_edge_attributes(graph, border_customers, "capacity")
    for tree, capacity in instance["capacities"].items():
        graph.add_edge("in", tree, capacity=int((tree_of == tree).sum()) - 1)
        graph.add_edge(tree, "out", capacity=int(capacity))
    expected = nx.cost_of_flow(graph, nx.max_flow_min_cost(graph, "in", "out"))
    assert expected > 0
    assert transfers["amount"].sum() / unit == pytest.approx(expected, abs=1e-3)
