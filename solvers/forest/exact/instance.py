"""What every formulation needs to know of a problem: who can reach whom, and how much could be served at most."""

import heapq
import math
from collections.abc import Iterable

import numpy as np

from solvers.forest.problem import CAPACITY_TOLERANCE, Floats, Ints, Problem

NEGLIGIBLE = 1e-5
"""A coefficient below this share of its row is too near HiGHS's tolerance. It counts as 0, which only relaxes."""

ROUNDING = 1e-12
"""More than the relative error of adding up floats."""


class Instance:
    """Trees are numbered as `problem.sources`. Arcs are those that some tree could use, sorted by tail and head."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.size = problem, problem.node_count
        self.neighbours: list[list[int]] = [row.tolist() for row in np.split(problem.neighbours, problem.offsets[1:-1])]
        self.is_source = np.isin(np.arange(self.size), problem.sources)
        self.limits = _limits(problem)
        self.room = self.room_from(range(len(problem.sources)))
        self.reachable = self.room >= 0
        self.value = np.where(self.reachable, problem.demand * problem.priority, 0.0)
        tails, heads = problem.tails, problem.neighbours
        usable = ~self.is_source[heads] & (self.room[tails] >= problem.demand[heads])
        self.tails, self.heads = tails[usable], heads[usable]

    def room_from(self, trees: Iterable[int]) -> Floats:
        """The most that any of these trees can have left after taking in each node; -1 if none can take it in."""
        demand, blocked, room = self.problem.demand.tolist(), self.is_source.tolist(), [-1.0] * self.size
        queue = sorted((-float(self.limits[tree]) * (1 + ROUNDING), int(self.problem.sources[tree])) for tree in trees)
        while queue:
            minus_room, node = heapq.heappop(queue)
            if room[node] < 0:
                room[node] = -minus_room
                for other in self.neighbours[node]:
                    if room[other] < 0 and not blocked[other] and demand[other] <= room[node]:
                        heapq.heappush(queue, (demand[other] - room[node], other))
        return np.array(room)

    def knapsack_bound(self) -> float:
        """What all sources together could serve if nodes could be split and needed no path."""
        nodes = np.flatnonzero(self.value)
        nodes = nodes[np.argsort(-self.problem.priority[nodes])]
        left, values = sum(self.limits.tolist()), []
        for node in nodes:
            taken = min(left, self.problem.demand[node])
            values.append(taken * self.problem.priority[node])
            left -= taken
        return math.fsum(values)

    def overload(self, tree: int, nodes: list[int]) -> list[int]:
        """The fewest of `nodes` that are too much for `tree`, by the verifier's rule. Empty if all fit."""
        demand, limit = self.problem.demand, float(self.problem.capacity[tree]) * (1 + CAPACITY_TOLERANCE)
        if math.fsum(demand[nodes]) <= limit:
            return []
        heaviest = sorted(nodes, key=lambda node: -demand[node])
        while math.fsum(demand[heaviest[:-1]]) > limit:
            heaviest.pop()
        return heaviest

    def trees(self, parents: Ints) -> list[list[int]]:
        """The nodes that hang from each source, parents before children."""
        children: list[list[int]] = [[] for _ in range(self.size)]
        for node in np.flatnonzero(parents >= 0).tolist():
            children[parents[node]].append(node)
        trees = [[source] for source in self.problem.sources.tolist()]
        for tree in trees:
            for node in tree:
                tree += children[node]
        return trees

    def edge_numbers(self, ends: Ints, other_ends: Ints) -> Ints:
        """One number for an edge, whichever way round it is given."""
        return np.minimum(ends, other_ends) * self.size + np.maximum(ends, other_ends)


def exponent(largest: float, bits: int) -> int:
    """The power of two that brings `largest` just under `2**bits`. Scaling by it is exact."""
    return bits - math.frexp(largest)[1]


def significant(values: Floats, largest: float) -> Floats:
    return np.where(values >= NEGLIGIBLE * largest, values, 0.0)


def _limits(problem: Problem) -> Floats:
    """The most that each tree can carry. Whole demands fill a capacity only up to a multiple of their divisor."""
    total = math.fsum(problem.demand)
    limits = np.minimum(np.minimum(problem.capacity, total) * (1 + CAPACITY_TOLERANCE), total)
    if 0 < total < 2**53 and not (problem.demand % 1).any():
        limits -= limits % np.gcd.reduce(problem.demand.astype(np.int64))
    return limits
