"""What the solvers promise, from the present forest."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.forest import SOLVERS, Problem, ProblemError, verify
from tests.solvers.forest.instances import feeders, links, problems

SEEDS = range(12)


def network(edges, capacities, demands):
    graph = nx.Graph(edge.split("-") for edge in edges.split())
    nx.set_node_attributes(graph, capacities, "capacity")
    nx.set_node_attributes(graph, demands, "demand")
    return graph


def answers(solve, graph, start):
    """The different answers over many seeds."""
    found = [solve(graph, start=start, seed=seed).parent for seed in SEEDS]
    return [parent for index, parent in enumerate(found) if parent not in found[:index]]


@given(problems(), st.integers(), st.none() | st.integers(0, 20), st.data())
def test_every_answer_is_valid_from_any_start_or_none(solve, problem, seed, iterations, data):
    size = problem.node_count
    start = data.draw(st.none() | st.lists(st.integers(-2, size), min_size=size, max_size=size))
    verify(problem, solve(problem, seed=seed, start=start, iterations=iterations))


@given(problems(), st.integers())
def test_a_valid_start_is_bettered_or_left_alone(heuristic, problem, seed):
    start = heuristic(problem, iterations=0)
    forest = heuristic(problem, seed=seed, start=start)
    value = problem.demand * problem.priority
    assert forest.parent == start.parent or value[forest.owner >= 0].sum() > value[start.owner >= 0].sum()


@pytest.mark.parametrize(
    ("headroom", "restored"),
    [
        ((4, 4), {"mid": "f2", "tail": "f3"}),
        ((7, 0), {"mid": "f2", "tail": "mid"}),
        ((0, 7), {"mid": "tail", "tail": "f3"}),
        ((7, 4), {"mid": "f2", "tail": "mid"}),
        ((4, 2), {"mid": "f2"}),
        ((2, 2), {}),
    ],
)
def test_dark_sections_go_where_there_is_headroom(optimise, headroom, restored):
    # (s2) - f2 ~ mid - tail ~ f3 - (s3), where ~ is an open tie
    graph = network(
        "s2-f2 f2-mid mid-tail tail-f3 f3-s3",
        {"s2": 8 + headroom[0], "s3": 8 + headroom[1]},
        {"f2": 8, "f3": 8, "mid": 3, "tail": 3},
    )
    healthy = {"f2": "s2", "f3": "s3"}
    assert answers(optimise, graph, healthy | {"mid": "head", "tail": "mid", "head": "s1"}) == [healthy | restored]


def test_healthy_load_moves_on_to_make_room(optimise):
    # dark ~ (a) - x ~ (b)
    graph = network("dark-a a-x x-b", {"a": 2, "b": 2}, {"dark": 2, "x": 2})
    assert answers(optimise, graph, {"x": "a"}) == [{"dark": "a", "x": "b"}]


def test_a_source_over_capacity_passes_on_no_more_than_one_branch(optimise):
    # (a) - x - y ~ (b), and (a) - z ~ (b)
    graph = network("a-x x-y y-b a-z z-b", {"a": 4, "b": 9}, {"x": 3, "y": 1, "z": 2})
    for parent in answers(optimise, graph, {"x": "a", "y": "x", "z": "a"}):
        assert parent in ({"x": "a", "y": "x", "z": "b"}, {"x": "y", "y": "b", "z": "a"})


@pytest.mark.parametrize("dark", [{}, {"empty": 0}, {"empty": 0, "p": 0.1, "q": 0.2}])
def test_nothing_is_switched_for_no_gain(solve, dark):
    # x - (s) ~ empty - p - q
    graph = network("s-x s-empty empty-p p-q", {"s": 0.3}, {"x": 0.3} | dark)
    assert answers(solve, graph, {"x": "s", "p": "empty", "q": "p"}) == [{"x": "s"}]


def test_a_lost_link_costs_one_tie_when_there_is_room(search):
    instance, parents = feeders(1, 120, 4, 25, spare=10, demands=(0, 1.5, 40.2))
    repaired = 0
    for node in range(4, 120):
        edges = [edge for edge in instance["edges"] if set(edge) != {node, parents[node]}]
        forest = search(Problem.from_edges(**instance | {"edges": edges}), start=parents)
        reachable = nx.multi_source_dijkstra_path_length(nx.Graph([*edges, (0, 1), (2, 3)]), range(4))
        assert forest.served == pytest.approx(sum(instance["demand"][other] for other in reachable))
        closed = links(forest.parents) - links(parents)
        assert len(closed) <= 1
        repaired += len(closed)
    assert repaired > 50


def test_a_forest_of_another_graph_is_matched_by_label(solve):
    before = solve(network("a-x x-y y-b", {"a": 2, "b": 0}, {"x": 1, "y": 1}))
    after = network("b-y y-x", {"b": 2}, {"x": 1, "y": 1})
    assert solve(after, start=before).parent == {"y": "b", "x": "y"}


@pytest.mark.parametrize("start", [[-1], [-1, 0.5]])
def test_an_array_that_does_not_fit_is_refused(start):
    with pytest.raises(ProblemError, match="for each of 2 nodes"):
        SOLVERS["auto"](Problem.from_edges(2, [(0, 1)], [0, 1], {0: 1}), start=start)
