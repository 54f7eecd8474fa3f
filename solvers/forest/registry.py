"""The solvers by name."""

from collections.abc import Iterable, Mapping

from solvers.forest.driver import Solver
from solvers.forest.exact import exact, exact_edge, exact_vertex
from solvers.forest.flow import flow
from solvers.forest.hill_climbing import hill_climbing
from solvers.forest.problem import Problem

SOLVERS: Mapping[str, Solver] = {
    "hill-climbing": hill_climbing,
    "flow": flow,
    "exact": exact,
    "exact-edge": exact_edge,
    "exact-vertex": exact_vertex,
}


def warm_up(names: Iterable[str] = SOLVERS) -> None:
    """Compile these solvers' kernels, or load them from the disk cache, so that no later call has to."""
    problem = Problem.from_edges(3, [(0, 1), (1, 2)], [0, 1, 1], {0: 1})
    for name in names:
        SOLVERS[name](problem, start={1: 0}, iterations=1)
