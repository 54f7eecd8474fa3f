"""A graph before anything fails, with a forest in service that serves all of it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import networkx as nx
import numpy as np

from gridmend.studies.graphs.files import load_problem, load_start
from gridmend.studies.resilience.design import MAX_NODES
from plant_models.errors import InputError
from solvers.forest import SOLVERS, Forest, Problem, verify
from solvers.forest.problem import Floats, Ints


@dataclass(frozen=True, eq=False)
class BaseCase:
    """Nodes are numbered in the graph's order. `ties` has a row for each link beyond the forest in service."""

    demand: Floats
    sources: Ints
    capacity: Floats
    parents: Ints
    ties: Ints

    def candidates(self, kind: str) -> Ints:
        """The nodes that can suffer this kind of failure. A link in service is identified by the node it feeds."""
        if kind == "link":
            return np.flatnonzero(self.parents >= 0)
        return self.sources if kind == "source" else np.setdiff1d(np.arange(len(self.demand)), self.sources)


def generated_base_case(graph: nx.Graph, spare: float | None, seed: int) -> BaseCase:
    """Grow the forest in service breadth first, over the links that the generator did not mark as dormant."""
    closed = nx.restricted_view(graph, [], [(a, b) for a, b, dormant in graph.edges(data="dormant") if dormant])
    problem = Problem.from_graph(closed)
    return _base_case(graph, problem, SOLVERS["bfs"](_unlimited(problem), seed=seed), spare)


def read_base_case(path: Path, start: Path | None, spare: float | None, seed: int) -> tuple[nx.Graph, BaseCase]:
    """The forest in service is `start`, or else is planned by `auto`. With `spare`, the capacities follow from it."""
    graph, problem = load_problem(path)
    if len(graph) > MAX_NODES:
        raise InputError(f"{path}: it has {len(graph):,} nodes, and the limit is {MAX_NODES:,}")
    if not problem.demand.any():
        raise InputError(f"{path}: no node has a demand, so there is no fraction to serve")
    allowed = problem if spare is None else _unlimited(problem)
    if start is None:
        planned = SOLVERS["auto"](problem, seed=seed)
        forest = planned if spare is None else SOLVERS["bfs"](allowed, seed=seed, start=planned)
    else:
        given = load_start(start, problem)
        closed = nx.create_empty_copy(graph)
        closed.add_edges_from(link for link in given.items() if graph.has_edge(*link))
        forest = SOLVERS["bfs"](replace(Problem.from_graph(closed), capacity=allowed.capacity), start=given)
    verify(allowed, forest)
    if (dark := np.flatnonzero((forest.owner < 0) & (problem.demand > 0))).size:
        advice = "; if capacity is short, --spare sets it from the loads" if spare is None else ""
        raise InputError(
            f"{start or path}: all must be served before anything fails, but the forest in service serves "
            f"{forest.served:g} of {forest.total:g} and leaves out node {problem.labels[dark[0]]!r}{advice}"
        )
    return graph, _base_case(graph, problem, forest, spare)


def _unlimited(problem: Problem) -> Problem:
    return replace(problem, capacity=np.full(len(problem.sources), 2 * problem.demand.sum()))


def _base_case(graph: nx.Graph, problem: Problem, forest: Forest, spare: float | None) -> BaseCase:
    index, parents = {label: node for node, label in enumerate(graph)}, forest.parents
    links = {tuple(sorted((index[a], index[b]))) for a, b in graph.edges() if a != b}
    ties = np.array(sorted((a, b) for a, b in links if parents[a] != b and parents[b] != a), np.int64).reshape(-1, 2)
    capacity = problem.capacity
    if spare is not None:
        loads = [math.fsum(problem.demand[forest.owner == source]) for source in problem.sources]
        capacity = (1 + spare) * np.array(loads)
    return BaseCase(problem.demand, problem.sources, capacity, parents, ties)
