"""The three reductions from SAT, from section 4.2 of the thesis.

Each gives a graph that a forest can cover fully exactly when the formula is satisfiable. Every demand is 1 and the
capacities add up to the total, so a full cover fills every source. The literals `x1`, `~x1`, `x2`, ... form a ladder,
with each joined to both literals of the next variable, and the clauses `C1`, `C2`, ... are joined to their literals.
The literals in the tree of the source `s0` are the true ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import networkx as nx

from solvers.forest.problem import ProblemError

MAX_VARIABLES = 100_000
MAX_NODES = 1_000_000


@dataclass(frozen=True)
class Formula:
    """In conjunctive normal form. The literal 3 is the third variable, and -3 its negation."""

    variables: int
    clauses: Sequence[Sequence[int]]

    def __post_init__(self) -> None:
        if not 0 <= self.variables <= MAX_VARIABLES:
            raise ProblemError(f"a formula has 0 to {MAX_VARIABLES:,} variables, not {self.variables:,}")
        for number, clause in enumerate(self.clauses, start=1):
            for literal in clause:
                if not 0 < abs(literal) <= self.variables:
                    raise ProblemError(f"clause {number}: {literal} is not a literal of {self.variables} variables")


def many_sources(formula: Formula) -> nx.Graph:
    """Proof 1. A source of capacity 1 beside each variable takes its false literal."""
    return any_capacities(formula, [1] * formula.variables)


def any_capacities(formula: Formula, capacities: Sequence[int]) -> nx.Graph:
    """Proof 3. As proof 1, but the source of each variable spends all but 1 of its capacity on a path to it."""
    if len(capacities) != formula.variables or any(capacity < 1 for capacity in capacities):
        raise ProblemError(f"each of the {formula.variables} variables needs a capacity of 1 or more")
    _check_size(1 + 2 * formula.variables + len(formula.clauses) + sum(capacities))
    graph, sources = _ladder(formula, ["s0"]), {"s0": formula.variables + len(formula.clauses)}
    for variable, capacity in enumerate(capacities, start=1):
        path = [f"s{variable}", *(f"s{variable}.{step}" for step in range(1, capacity))]
        nx.add_path(graph, path)
        graph.add_edges_from(product(path[-1:], _rung(variable)))
        sources[path[0]] = capacity
    return _with_sources(graph, sources)


def two_sources(formula: Formula) -> nx.Graph:
    """Proof 2, repaired: in the thesis nothing makes `s1` take one literal of each variable.

    Here a node `end` at the far end of the ladder weighs n + 1 with its leaves, and `s1` has capacity 2n + 1. A clause
    weighs 2n + 1 with its leaves, too much for `s1` once it holds a literal. The 2n literals cannot fill `s1`, so it
    holds `end`, and has n left to get there: one literal from each rung.
    """
    count = formula.variables
    end_weight, clause_weight = count + 1, 2 * count + 1
    _check_size(2 + 2 * count + end_weight + len(formula.clauses) * clause_weight)
    graph = _ladder(formula, ["s0", "s1"])
    graph.add_edges_from(product(_rung(count) if count else ["s1"], ["end"]))
    weights = {f"C{number + 1}": clause_weight for number in range(len(formula.clauses))} | {"end": end_weight}
    graph.add_edges_from((hub, f"{hub}.{leaf}") for hub, weight in weights.items() for leaf in range(1, weight))
    return _with_sources(graph, {"s0": count + len(formula.clauses) * clause_weight, "s1": count + end_weight})


def _ladder(formula: Formula, sources: list[str]) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(sources)
    for rung, next_rung in pairwise([sources, *map(_rung, range(1, formula.variables + 1))]):
        graph.add_edges_from(product(rung, next_rung))
    for number, clause in enumerate(formula.clauses, start=1):
        graph.add_node(f"C{number}")
        graph.add_edges_from((f"C{number}", _rung(abs(literal))[literal < 0]) for literal in clause)
    return graph


def _rung(variable: int) -> list[str]:
    return [f"x{variable}", f"~x{variable}"]


def _with_sources(graph: nx.Graph, capacities: dict[str, int]) -> nx.Graph:
    for node, attributes in graph.nodes(data=True):
        attributes |= {"capacity": capacities[node]} if node in capacities else {"demand": 1}
    return graph


def _check_size(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise ProblemError(f"the formula reduces to {nodes:,} nodes, over the limit of {MAX_NODES:,}")
