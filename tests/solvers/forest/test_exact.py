import subprocess
import sys
from dataclasses import replace

import networkx as nx
import pytest

from solvers.forest import SOLVERS, Problem, verify
from tests.solvers.forest.instances import feeders
from tests.solvers.forest.test_properties import EXACT, serve_nothing


@pytest.fixture(params=EXACT)
def program(request):
    return replace(SOLVERS[request.param], heuristic=serve_nothing)


def hard_problem():
    return Problem.from_edges(**feeders(0, 40, 4, 12, demands=(1.13, 2.71, 3.37, 7.79), spare=-0.02)[0])


@pytest.mark.parametrize(
    ("edges", "demand", "capacities", "served"),
    [
        pytest.param([(0, 1), (0, 2), (0, 3)], [0, 1, 1, 3], {0: 3}, 3, id="demand counts, not nodes"),
        pytest.param([(0, 1), (1, 2), (2, 3), (3, 4), (4, 2)], [0, 2, 1, 1, 1], {0: 4}, 4, id="no detached cycle"),
        pytest.param([(0, 2), (2, 1), (2, 3)], [0, 0, 0, 2], {0: 1, 1: 1}, 0, id="no pooling through an empty node"),
        pytest.param([(0, 1), (0, 2)], [0, 0.5, 0.5000001], {0: 1}, 0.5000001, id="no overload within tolerance"),
    ],
)
def test_what_a_careless_program_gets_wrong(program, edges, demand, capacities, served):
    problem = Problem.from_edges(len(demand), edges, demand, capacities)
    forest = program(problem)
    verify(problem, forest)
    assert forest.served == served


@pytest.mark.parametrize(
    ("demand", "capacities", "arcs"),
    [
        pytest.param([0, 1, 5], {0: 2}, {0: [(0, 1), (2, 1)]}, id="overload"),
        pytest.param([0, 1, 0], {0: 1, 2: 1}, {0: [(0, 1)], 2: [(2, 1)]}, id="shared node"),
        pytest.param([0, 0, 1], {0: 1, 1: 0}, {0: [(0, 1), (1, 2)]}, id="through a source"),
    ],
)
def test_the_edge_program_as_printed_admits_more_than_any_forest_serves(program, demand, capacities, arcs):
    for source, tree in arcs.items():
        assert sum(demand[head] for _, head in tree) <= capacities[source]  # constraint 1
        assert nx.is_tree(nx.MultiGraph(tree))  # 2 and 5
        assert any(tail == source for tail, _ in tree)  # 4
    chosen = [arc for tree in arcs.values() for arc in tree]
    assert len(set(chosen)) == len(chosen)  # 3
    assert len(program(Problem.from_edges(3, chosen, demand, capacities)).parent) < len(chosen)


def test_a_valuable_cycle_is_not_served_without_the_path_to_it(program):
    # (0) - 1 - the triangle 2 3 4, whose nodes alone would fit
    edges = [(0, 1), (1, 2), (1, 3), (1, 4), (2, 3), (3, 4), (4, 2)]
    forest = program(Problem.from_edges(5, edges, [0, 2, 1, 1, 1], {0: 3}, [1, 0, 1, 1, 1]))
    assert (forest.bound, forest.optimal, len(forest.parent)) == (1, True, 2)


def test_a_difference_inside_the_default_gap_of_highs_is_found(program):
    demand = [0, 500_001, 500_003, 499_998, 499_996, 499_990]
    forest = program(Problem.from_edges(6, [(0, node) for node in range(1, 6)], demand, {0: 1_000_000}))
    assert (forest.served, forest.optimal) == (999_999, True)


def test_a_node_limit_repeats_and_reports_progress_and_an_open_bound():
    problem, reports = hard_problem(), []
    forest = SOLVERS["exact"](problem, seed=5, iterations=2, progress=reports.append)
    verify(problem, forest)
    assert forest.parent == SOLVERS["exact"](problem, seed=5, iterations=2).parent
    assert not forest.optimal
    assert forest.served < forest.bound < forest.total
    assert [report.fraction for report in reports] == sorted(report.fraction for report in reports)
    assert reports[-1].fraction == pytest.approx(forest.served / forest.total)
    assert reports[-1].iterations == forest.iterations == 2


@pytest.mark.parametrize("time_limit_s", [0, 0.05])
@pytest.mark.parametrize("name", EXACT)
def test_a_time_limit_returns_a_valid_forest(name, time_limit_s):
    forest = SOLVERS[name](hard_problem(), time_limit_s=time_limit_s)
    verify(hard_problem(), forest)
    assert 0 < forest.served <= forest.bound


def test_importing_the_solvers_does_not_load_highs():
    code = "import sys, solvers.forest; print('highspy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
