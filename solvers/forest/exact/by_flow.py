"""The compact program: power flows from the sources along closed arcs. Its size does not grow with the sources."""

import numpy as np

from solvers.forest.exact.formulation import ArcFormulation
from solvers.forest.exact.instance import NEGLIGIBLE, Instance, exponent, significant
from solvers.forest.problem import Floats, Ints


class ByFlow(ArcFormulation):
    """Each node has one feeder, so flow cannot pass between trees, and a detached cycle can supply nothing."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        program, tails, heads, largest = self.program, instance.tails, instance.heads, instance.limits.max()
        shift = exponent(largest, 7)
        demand = np.ldexp(significant(instance.problem.demand * instance.reachable, largest), shift)
        room = np.ldexp(np.maximum(instance.room, NEGLIGIBLE * largest), shift)
        self._flow = flow = program.add_variables(len(tails), upper=room[tails])

        arcs, nodes = np.arange(len(tails)), np.arange(instance.size)
        program.add_rows(len(arcs), (arcs, flow, 1), (arcs, self.closed, -room[tails]), upper=0)
        program.add_rows(len(arcs), (arcs, flow, 1), (arcs, self.closed, -demand[heads]), lower=0)
        balance = (tails, flow, 1), (heads, flow, -1), (nodes, self.served, demand)
        program.add_rows(instance.size, *balance, lower=0, upper=room * instance.is_source)

    @staticmethod
    def suits(instance: Instance) -> bool:
        """Whether no demand is negligible beside the largest capacity, since all trees share one scale."""
        demand = instance.problem.demand[instance.reachable]
        return np.array_equal(significant(demand, instance.limits.max()), demand)

    def load(self, weights: Floats) -> tuple[Ints, Floats]:
        tails = self.instance.tails
        first = self.instance.is_source[tails]
        return self._flow[first], weights[np.searchsorted(self.instance.problem.sources, tails[first])]

    def forbid_overload(self, tree: int, nodes: list[int], parents: Ints) -> None:
        on_paths = np.zeros(self.instance.size, bool)
        for node in nodes:
            while parents[node] >= 0 and not on_paths[node]:
                on_paths[node], node = True, parents[node]
        heads = self.instance.heads
        arcs = self.closed[on_paths[heads] & (parents[heads] == self.instance.tails)]
        self.program.add_rows(1, (0, arcs, 1), upper=len(arcs) - 1)
