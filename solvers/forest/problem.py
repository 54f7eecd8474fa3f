"""An instance of the capacitated spanning forest problem, checked and laid out in arrays."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import networkx as nx

Flags = NDArray[np.bool_]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Numbers = Sequence[float] | Floats

CAPACITY_TOLERANCE = 1e-9
"""A tree fits while its load is at most `capacity * (1 + CAPACITY_TOLERANCE)`, so 0.1 + 0.2 fits in 0.3."""


class ProblemError(ValueError):
    """A graph, start or budget that was given to a solver is not valid. The message says where and why."""


@dataclass(frozen=True, eq=False)
class Problem:
    """An undirected graph with demands and sources. Build one with `from_graph` or `from_edges`.

    Nodes are numbered from 0. Those next to node `v` are `neighbours[offsets[v]:offsets[v + 1]]`, in rising order.
    `demand`, `priority` and `labels` have an entry per node, and `capacity` and `preference` one per source.
    """

    offsets: Ints
    neighbours: Ints
    demand: Floats
    priority: Floats
    sources: Ints
    capacity: Floats
    preference: Floats
    labels: Sequence[Hashable]

    def __post_init__(self) -> None:
        for array in vars(self).values():
            if isinstance(array, np.ndarray):
                array.setflags(write=False)

    @property
    def node_count(self) -> int:
        return len(self.labels)

    @property
    def tails(self) -> Ints:
        """The node at which each arc begins. `neighbours` has the node at which it ends."""
        return np.repeat(np.arange(self.node_count), np.diff(self.offsets))

    @classmethod
    def from_graph(cls, graph: nx.Graph) -> Problem:
        """Sources have a `capacity` and a `preference` (default 0), other nodes a `demand` (0) and a `priority` (1)."""
        labels = tuple(graph)
        index = {label: node for node, label in enumerate(labels)}
        attributes = [graph.nodes[label] for label in labels]
        return cls.from_edges(
            len(labels),
            [(index[a], index[b]) for a, b in graph.edges()],
            [0 if "capacity" in given else given.get("demand", 0) for given in attributes],
            {node: given["capacity"] for node, given in enumerate(attributes) if "capacity" in given},
            [given.get("priority", 1) for given in attributes],
            {node: given.get("preference", 0) for node, given in enumerate(attributes) if "capacity" in given},
            labels,
        )

    @classmethod
    def from_edges(
        cls,
        node_count: int,
        edges: Iterable[tuple[int, int]] | Ints,
        demand: Numbers,
        capacities: Mapping[int, float],
        priority: Numbers | None = None,
        preferences: Mapping[int, float] | None = None,
        labels: Sequence[Hashable] | None = None,
    ) -> Problem:
        """The keys of `capacities` are the sources, which have no demand. By default a node's label is its number."""
        labels, preferences = range(node_count) if labels is None else labels, preferences or {}
        if not capacities:
            raise ProblemError("there is no source: no node has a capacity")
        for source in capacities:
            if not _is_node(source, len(labels)):
                raise ProblemError(f"a capacity is given for unknown node {source!r}")
        sources = sorted(capacities)
        demands = _amounts("demand", demand, labels)
        priorities = np.ones(len(labels)) if priority is None else _amounts("priority", priority, labels)
        capacity = _amounts("capacity", [capacities[s] for s in sources], [labels[s] for s in sources])
        for node in preferences:
            if node not in capacities:
                raise ProblemError(f"a preference is given for node {node!r}, which is not a source")
        preference = _amounts("preference", [preferences.get(s, 0) for s in sources], [labels[s] for s in sources])
        for source in sources:
            if demands[source]:
                raise ProblemError(f"source {labels[source]!r} has a demand: take it off its capacity instead")
        with np.errstate(over="ignore"):
            if not np.isfinite(demands.sum() + (demands * priorities).sum()):
                raise ProblemError("the demands, or the demands times their priorities, are too large to add up")
        offsets, neighbours = _adjacency(len(labels), edges)
        return cls(offsets, neighbours, demands, priorities, np.array(sources, np.int64), capacity, preference, labels)


ProblemOrGraph: TypeAlias = "Problem | nx.Graph"


def as_problem(problem: ProblemOrGraph) -> Problem:
    return problem if isinstance(problem, Problem) else Problem.from_graph(problem)


def _is_node(node: object, node_count: int) -> bool:
    return isinstance(node, int | np.integer) and 0 <= int(node) < node_count


def _is_amount(value: Any) -> bool:
    try:
        return isinstance(value, float | int | Real) and math.isfinite(value) and not value < 0
    except OverflowError:
        return False


def _plain_array(values: Numbers) -> Floats | None:
    """The values as an array, or None if they have to be checked one by one."""
    if isinstance(values, np.ndarray):
        plain = values.ndim == 1 and values.dtype.kind in "iuf"
    else:
        plain = set(map(type, values)) <= {int, float}
    try:
        return np.array(values, np.float64) if plain else None
    except OverflowError:
        return None


def _amounts(name: str, values: Numbers, labels: Sequence[Hashable]) -> Floats:
    if len(values) != len(labels):
        raise ProblemError(f"{name} has {len(values)} entries for {len(labels)} nodes")
    if (amounts := _plain_array(values)) is not None and np.all(np.isfinite(amounts) & (amounts >= 0)):
        return amounts
    for label, value in zip(labels, values, strict=True):
        if not _is_amount(value):
            raise ProblemError(f"node {label!r}: {name} must be a finite number, 0 or more, not {value!r}")
    return np.array(values, np.float64)


def _adjacency(node_count: int, edges: Iterable[tuple[int, int]] | Ints) -> tuple[Ints, Ints]:
    """CSR arrays, without self-loops or repeated edges."""
    first, second = _edge_ends(node_count, edges).T
    arcs = np.concatenate([first * node_count + second, second * node_count + first])
    arcs = np.sort(arcs[np.tile(first != second, 2)])
    tails, heads = np.divmod(arcs[np.diff(arcs, prepend=-1) != 0], node_count)
    return np.searchsorted(tails, np.arange(node_count + 1)), heads


def _edge_ends(node_count: int, edges: Iterable[tuple[int, int]] | Ints) -> Ints:
    if isinstance(edges, np.ndarray) and edges.dtype.kind in "iu" and edges.shape[1:] == (2,):
        ends = edges.ravel().tolist()
    else:
        ends = [end for a, b in edges for end in (a, b)]
    if set(map(type, ends)) != {int} or min(ends) < 0 or max(ends) >= node_count:
        for a, b in zip(ends[::2], ends[1::2], strict=True):
            for end in (a, b):
                if not _is_node(end, node_count):
                    raise ProblemError(f"the edge from {a} to {b} leads to unknown node {end}")
    return np.array(ends, np.int64).reshape(-1, 2)
