import math
import subprocess
import sys

import networkx as nx
import pytest

from solvers.forest import Problem, ProblemError


def test_a_graph_gives_sources_demands_and_priorities():
    graph = nx.MultiDiGraph([("s", "a"), ("a", "s"), ("s", "a"), ("b", "a"), ("b", "b")])
    graph.add_node("s", capacity=4, demand=9)
    graph.add_node("b", demand=2.5, priority=3)
    problem = Problem.from_graph(graph)
    assert problem.labels == ("s", "a", "b")
    assert (problem.offsets.tolist(), problem.neighbours.tolist()) == ([0, 1, 3, 4], [1, 0, 2, 1])
    assert (problem.sources.tolist(), problem.capacity.tolist()) == ([0], [4])
    assert (problem.demand.tolist(), problem.priority.tolist()) == ([0, 0, 2.5], [1, 1, 3])


def test_a_problem_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        Problem.from_edges(2, [(0, 1)], [0, 1], {0: 1}).demand[1] = -1


@pytest.mark.parametrize("name", ["demand", "priority", "capacity"])
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, 10**400, "3", None], ids=lambda value: str(value)[:5])
def test_a_bad_number_is_refused_by_node(name, value):
    graph = nx.Graph([("s", "farm")])
    graph.add_node("s", capacity=1)
    graph.add_node("farm", **{name: value})
    with pytest.raises(ProblemError, match=f"node 'farm': {name} must be"):
        Problem.from_graph(graph)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacities": {}}, "no source"),
        ({"capacities": {7: 1}}, "unknown node 7"),
        ({"edges": [(0, 3)]}, "unknown node 3"),
        ({"edges": [(-1, 0)]}, "unknown node -1"),
        ({"edges": [(0, 1.5)]}, "unknown node 1.5"),
        ({"demand": [0, 1]}, "2 entries for 3 nodes"),
        ({"demand": [1, 1, 1]}, "source 0 has a demand"),
        ({"demand": [0, 1e308, 1e308]}, "too large"),
    ],
)
def test_a_bad_instance_is_refused(change, message):
    good = {"node_count": 3, "edges": [(0, 1)], "demand": [0, 1, 1], "capacities": {0: 1}}
    with pytest.raises(ProblemError, match=message):
        Problem.from_edges(**good | change)


def test_edges_need_no_networkx():
    code = "import sys, solvers.forest as f; f.Problem.from_edges(1, [], [0], {0: 1}); print('networkx' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
