"""Checks an answer against the problem's definition. Plain Python that shares no code with the solvers."""

import math

from solvers.forest.answer import Forest
from solvers.forest.problem import CAPACITY_TOLERANCE, Problem, ProblemOrGraph, as_problem


class InvalidForest(ValueError):
    """A forest breaks a rule of the problem, or reports wrong totals. The message says which."""


def verify(problem: ProblemOrGraph, forest: Forest) -> None:
    """Check that a forest is a valid answer to a problem.

    Parameters
    ----------
    problem : networkx.Graph or Problem
        The graph that was solved.
    forest : Forest
        The answer to check.

    Raises
    ------
    InvalidForest
        If a source is over capacity, a node is fed over no edge or from no source, or a total is wrong.
    ProblemError
        If the graph is not a valid problem.

    Examples
    --------
    >>> import gridmend
    >>> graph = gridmend.generate_graph("grid", 9)
    >>> gridmend.verify(graph, gridmend.solve(graph, "bfs"))
    """
    problem = as_problem(problem)
    labels, demand = problem.labels, problem.demand.tolist()
    parents, owners = forest.parents.tolist(), forest.owner.tolist()
    if not len(parents) == len(owners) == len(labels) or list(forest.labels) != list(labels):
        raise InvalidForest("the forest does not have the problem's nodes")

    children = _children(problem, parents)
    source_of: dict[int, int] = {}
    for source, capacity in zip(problem.sources.tolist(), problem.capacity.tolist(), strict=True):
        tree = [source]
        for node in tree:
            tree += children[node]
        load = math.fsum(demand[node] for node in tree)
        if load > capacity * (1 + CAPACITY_TOLERANCE):
            raise InvalidForest(f"source {labels[source]!r} carries {load}, over its capacity of {capacity}")
        source_of |= dict.fromkeys(tree, source)

    for node, label in enumerate(labels):
        if parents[node] != -1 and node not in source_of:
            raise InvalidForest(f"node {label!r} has a parent but no path to a source")
        if owners[node] != source_of.get(node, -1):
            raise InvalidForest(f"node {label!r} has owner {owners[node]}, not {source_of.get(node, -1)}")
    for name, claimed, actual in (
        ("served", forest.served, math.fsum(demand[node] for node in source_of)),
        ("total", forest.total, math.fsum(demand)),
    ):
        if not math.isclose(claimed, actual):
            raise InvalidForest(f"the forest claims {claimed} {name}, but that is {actual}")


def _children(problem: Problem, parents: list[int]) -> list[list[int]]:
    labels, offsets, neighbours = problem.labels, problem.offsets.tolist(), problem.neighbours.tolist()
    sources = set(problem.sources.tolist())
    children: list[list[int]] = [[] for _ in labels]
    for node, parent in enumerate(parents):
        if parent == -1:
            continue
        if node in sources:
            raise InvalidForest(f"source {labels[node]!r} has a parent")
        if not 0 <= parent < len(labels):
            raise InvalidForest(f"node {labels[node]!r} is fed by unknown node {parent}")
        if parent not in neighbours[offsets[node] : offsets[node + 1]]:
            raise InvalidForest(f"node {labels[node]!r} has no edge to its parent {labels[parent]!r}")
        children[parent].append(node)
    return children
