"""The solvers by name."""

from collections.abc import Iterable, Mapping

from solvers.forest.auto import Auto
from solvers.forest.baselines import bfs, dfs, priority_bfs
from solvers.forest.driver import Solver
from solvers.forest.exact import Exact
from solvers.forest.flow import flow, flow2, flow_once
from solvers.forest.hill_climbing import hill_climbing
from solvers.forest.local_search import local_search, local_search_dfs
from solvers.forest.problem import Problem

SOLVERS: Mapping[str, Solver] = {
    "auto": Auto(),
    "bfs": bfs,
    "dfs": dfs,
    "priority-bfs": priority_bfs,
    "local-search": local_search,
    "local-search-dfs": local_search_dfs,
    "hill-climbing": hill_climbing,
    "flow": flow,
    "flow-once": flow_once,
    "flow2": flow2,
    "exact": Exact("flow"),
    "exact-edge": Exact("edge"),
    "exact-vertex": Exact("vertex"),
}


def warm_up(names: Iterable[str] = SOLVERS) -> None:
    """Compile these solvers' kernels, or load them from the disk cache, so that no later call has to."""
    problem = Problem.from_edges(3, [(0, 1), (1, 2)], [0, 1, 1], {0: 1})
    for name in names:
        SOLVERS[name](problem, start={1: 0}, iterations=1)
