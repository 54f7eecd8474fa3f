"""The forest solvers, by name, on a graph or a file."""

from collections.abc import Callable
from pathlib import Path

import networkx as nx

from gridmend.studies.graphs.files import load_problem
from plant_models.errors import unknown_name
from solvers.forest import SOLVERS, Forest, Problem, ProblemError, Progress, Start, verify


def solve(
    graph: nx.Graph | Problem | str | Path,
    solver: str = "auto",
    *,
    seed: int = 0,
    start: Start | None = None,
    iterations: int | None = None,
    time_limit_s: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Forest:
    """A capacitated spanning forest, which has passed the verifier. `start` is the present forest, if there is one."""
    if solver not in SOLVERS:
        raise ProblemError(str(unknown_name("solver", solver, SOLVERS)))
    if isinstance(graph, str | Path):
        graph = load_problem(graph)[1]
    problem = graph if isinstance(graph, Problem) else Problem.from_graph(graph)
    forest = SOLVERS[solver](
        problem, seed=seed, start=start, iterations=iterations, time_limit_s=time_limit_s, progress=progress
    )
    verify(problem, forest)
    return forest
