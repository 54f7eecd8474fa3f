"""What the solvers promise, from nothing."""

import math
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
from numba.core.event import install_recorder

from solvers.forest import SOLVERS, Problem, ProblemError, driver, verify, warm_up
from tests.solvers.forest.instances import feeders


def unservable(seed=0):
    """Even demands and odd capacities: no search can meet its bound, so each runs to its limit."""
    instance, parents = feeders(seed, 200, 6, 30, demands=(0, 2, 6))
    instance["capacities"] = {source: capacity - 1 for source, capacity in instance["capacities"].items()}
    return Problem.from_edges(**instance), parents


def test_a_blocked_source_is_given_its_share(search):
    grid = nx.grid_2d_graph(20, 20)
    nx.set_node_attributes(grid, 1, "demand")
    nx.set_node_attributes(grid, {(0, 0): 199, (2, 2): 199}, "capacity")
    forest = search(grid)
    verify(grid, forest)
    assert forest.served == forest.total == len(forest.parent) == 398


def test_the_search_nearly_covers_feeders_that_have_no_slack(search):
    instances = [Problem.from_edges(**feeders(seed, 300, 6, 30, demands=(0, 1, 4))[0]) for seed in range(10)]

    def mean_fraction(**budget):
        forests = [search(problem, **budget) for problem in instances]
        return sum(forest.served / forest.total for forest in forests) / len(forests)

    assert mean_fraction(iterations=0) < 0.99 < mean_fraction()


@pytest.mark.parametrize(("priority", "fed"), [([1, 1, 5], {2: 0}), ([1, 5, 1], {1: 0})])
def test_priority_decides_who_is_served(optimise, priority, fed):
    problem = Problem.from_edges(3, [(0, 1), (0, 2)], [0, 3, 2], {0: 4}, priority)
    assert all(optimise(problem, seed=seed).parent == fed for seed in range(10))


@pytest.mark.parametrize(("capacity", "fed"), [(0.3, {1: 0, 2: 1}), (0.29999999, {1: 0}), (0, {})])
def test_rounding_at_a_capacity_is_forgiven_and_no_more(solve, capacity, fed):
    assert solve(Problem.from_edges(3, [(0, 1), (1, 2)], [0, 0.1, 0.2], {0: capacity})).parent == fed


@pytest.mark.parametrize("from_start", [False, True])
def test_the_answer_depends_on_the_seed_and_not_on_slices_or_threads(heuristic, from_start, monkeypatch):
    problem, parents = unservable()

    def answer(seed):
        return tuple(heuristic(problem, seed=seed, start=parents if from_start else None, iterations=300).parents)

    alone = [answer(seed) for seed in range(4)]
    monkeypatch.setattr(driver, "SLICE_S", 0)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answer, range(4))) == alone
    assert len(set(alone)) > 1


def test_progress_rises_to_the_answer(search):
    reports = []
    forest = search(unservable()[0], iterations=50, progress=reports.append)
    assert len(reports) > 1
    assert [report.fraction for report in reports] == sorted(report.fraction for report in reports)
    assert reports[-1].iterations == forest.iterations == 50
    assert reports[-1].fraction == pytest.approx(forest.served / forest.total)


def test_a_time_limit_ends_a_search_that_has_no_other_end(heuristic):
    problem, _ = unservable()
    verify(problem, heuristic(problem, time_limit_s=0.02))
    at_once = heuristic(problem, time_limit_s=0)
    assert at_once.iterations == 0 < at_once.served


@pytest.mark.parametrize("given", [{"iterations": -1}, {"time_limit_s": -1}, {"time_limit_s": math.nan}])
def test_a_bad_budget_is_refused(given):
    with pytest.raises(ProblemError, match="0 or more"):
        SOLVERS["auto"](unservable()[0], **given)


def test_nothing_compiles_after_warm_up(heuristic):
    warm_up()
    problem, parents = unservable()
    with install_recorder("numba:compile") as compilations:
        heuristic(problem, iterations=5)
        heuristic(problem, start=parents)
    assert not compilations.buffer
