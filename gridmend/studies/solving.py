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
    """Find and verify a capacitated spanning forest: a tree for each source, serving as much demand as possible.

    Parameters
    ----------
    graph
        A graph, a `Problem` or a file. A node with a `capacity` is a source, and any other may have a `demand`.
    solver, seed, start
        The solver's name, its random seed, and the present forest if the search is to start from one.
    iterations, time_limit_s, progress
        A budget that repeats exactly, a limit in seconds, and a function to call with the `Progress` of the search.

    Returns
    -------
    Forest

    Raises
    ------
    ProblemError
        If the graph is not a valid problem, or the solver is unknown.

    Examples
    --------
    >>> import gridmend
    >>> gridmend.solve(gridmend.generate_graph("tree", 10, sources=1), "bfs").served
    9.0
    """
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
