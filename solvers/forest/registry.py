"""The solvers by name."""

from collections.abc import Mapping

from solvers.forest.driver import Solver
from solvers.forest.flow import flow
from solvers.forest.hill_climbing import hill_climbing
from solvers.forest.problem import Problem

SOLVERS: Mapping[str, Solver] = {"hill-climbing": hill_climbing, "flow": flow}


def warm_up() -> None:
    """Compile every kernel, or load it from the disk cache, so that no later call has to."""
    problem = Problem.from_edges(3, [(0, 1), (1, 2)], [0, 1, 1], {0: 1})
    for solver in SOLVERS.values():
        solver(problem, start={1: 0}, iterations=1)
