"""The part of the network that a forest solver may rearrange, as a small graph."""

from enum import Enum, auto
from typing import Self

import networkx as nx
import numpy as np

from plant_models.grid import Flags, Floats, Indexes
from solvers.restoration.outage import Outage


class Scope(Enum):
    """How much a solver may change. Each level costs more operations than the one before."""

    WHOLE_ISLANDS = auto()
    SPLIT_ISLANDS = auto()
    MOVE_LIVE_LOAD = auto()


class Area:
    """Nodes 0 to `len(infeeds) - 1` stand for the switches that can feed the area. Each other node is a section, or
    several that are joined by switches which must stay closed.
    """

    def __init__(self, outage: Outage, inside: Flags, may_open: bool) -> None:
        grid = outage.grid
        self._outage, self._inside = outage, inside
        fixed_live = outage.live & ~inside
        self.infeeds: list[int] = np.flatnonzero(
            outage.operable & grid.border(inside) & grid.border(fixed_live)
        ).tolist()
        self.supply_sides = [a if fixed_live[a] else b for a, b in grid.sides[self.infeeds].tolist()]

        # Loops that are closed already belong to the normal state, and are left as they are.
        whole = grid.loops(outage.closed & grid.within(inside)) if may_open else inside
        group = grid.groups(outage.closed & (~outage.operable | grid.within(whole)))
        self._node = np.full(len(inside), -1)
        self._node[inside] = len(self.infeeds) + np.unique(group[inside], return_inverse=True)[1]
        self.size = max(int(self._node.max()) + 1, len(self.infeeds))

        ends = self._node[grid.sides]
        for source, switch in enumerate(self.infeeds):
            ends[switch, ends[switch].argmin()] = source
        self._links = np.flatnonzero(outage.operable & (ends.min(axis=1) >= 0) & (ends[:, 0] != ends[:, 1]))
        self.edges = ends[self._links]
        self.load_kw = self._by_node(
            np.bincount(grid.bus_section, outage.check.pickup_load_kva.real, len(inside)).astype(float)
        )
        self.weighted_kw = self._by_node(grid.weighted_kw * outage.check.demand.load_factor)
        self.live = self._by_node(outage.live.astype(float)) > 0

    @classmethod
    def around(cls, outage: Outage, scope: Scope) -> Self:
        """The dark sections that can be reached; and on request the feeders beside them, and their neighbours."""
        grid, closed = outage.grid, outage.closed
        free = outage.reachable() & ~outage.live
        inside = grid.reach(outage.wanted & free, (closed | outage.operable) & grid.within(free))
        if scope is Scope.MOVE_LIVE_LOAD:
            feeders = outage.live & ~_backbone(outage)
            for _ring in range(2):
                beside = grid.flags(grid.sides[outage.operable & grid.border(inside)].ravel())
                inside |= grid.reach(beside & feeders, closed & grid.within(feeders))
        return cls(outage, inside, may_open=scope is not Scope.WHOLE_ISLANDS)

    def parents(self, closed: Flags) -> Indexes:
        """The forest that these positions make."""
        parents = np.full(self.size, -1)
        graph = self._graph(closed[self._links])
        graph.add_edges_from((-1, source) for source in range(len(self.infeeds)))
        for parent, child in nx.bfs_edges(graph, -1):
            parents[child] = parent
        return parents

    def owners(self, parents: Indexes) -> Indexes:
        owner = np.where(parents >= 0, parents, np.arange(self.size))
        while not np.array_equal(owner, further := owner[owner]):
            owner = further
        return np.where(owner < len(self.infeeds), owner, -1)

    def carried_kw(self, owner: Indexes) -> Floats:
        return np.bincount(owner[owner >= 0], self.load_kw[owner >= 0], len(self.infeeds)).astype(float)

    def positions(self, owner: Indexes) -> Flags:
        """Switch positions that give each load its owner, with few operations."""
        outage, grid = self._outage, self._outage.grid
        was_closed = outage.closed[self._links]
        a, b = owner[self.edges].T
        forest = nx.minimum_spanning_tree(self._graph((a == b) & (a >= 0)), weight="operations")
        self._drop_idle_leaves(forest)
        self._keep_idle_neighbours(forest, self._graph(was_closed))

        target = outage.closed.copy()
        served = self._inside & np.isin(self._node, list(forest))
        target[outage.operable & grid.border(served)] = False
        target[self._links[served[grid.sides[self._links]].all(axis=1)]] = False
        target[[switch for _, _, switch in forest.edges(keys=True)]] = True
        return target

    def _drop_idle_leaves(self, forest: nx.MultiGraph) -> None:
        """Remove the unloaded sections at the ends of trees, so that no switch is operated only for them."""
        sources = len(self.infeeds)
        forest.remove_nodes_from([node for node in nx.isolates(forest) if node >= sources])
        leaves = list(forest)
        while leaves:
            node = leaves.pop()
            if node >= sources and node in forest and forest.degree(node) == 1 and self.load_kw[node] == 0:
                leaves.extend(forest[node])
                forest.remove_node(node)

    def _keep_idle_neighbours(self, forest: nx.MultiGraph, present: nx.MultiGraph) -> None:
        queue = list(forest)
        for node in queue:
            for _, other, switch in present.edges(node, keys=True):
                if other not in forest and self.load_kw[other] == 0:
                    forest.add_edge(node, other, switch)
                    queue.append(other)

    def _graph(self, chosen: Flags) -> nx.MultiGraph:
        graph = nx.MultiGraph()
        graph.add_nodes_from(range(self.size))
        for (a, b), switch in zip(self.edges[chosen].tolist(), self._links[chosen].tolist(), strict=True):
            graph.add_edge(a, b, switch, operations=int(not self._outage.closed[switch]))
        return graph

    def _by_node(self, by_section: Floats) -> Floats:
        return np.bincount(self._node[self._inside], by_section[self._inside], self.size).astype(float)


def _backbone(outage: Outage) -> Flags:
    """The live sections that no plan rearranges: meshes, substations, and whatever cannot be switched off them."""
    grid, closed = outage.grid, outage.closed
    meshed = grid.between(grid.flags(grid.source_section[outage.supplying]), closed)
    has_line = grid.flags(grid.branch_section[: len(grid.network.lines)])
    substations = grid.reach(meshed, closed & grid.within(meshed | ~has_line))
    return grid.reach(substations, closed & ~outage.operable)
