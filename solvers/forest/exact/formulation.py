"""What the integer programs have in common. Each is a relaxation, tightened lazily until its answer is a forest."""

from abc import ABC, abstractmethod

import numpy as np

from solvers.forest.exact.candidate import Candidate
from solvers.forest.exact.instance import Instance
from solvers.forest.problem import Flags, Floats, Ints
from solvers.milp import Program


class Formulation(ABC):
    def __init__(self, instance: Instance) -> None:
        self.instance, self.program = instance, Program()
        self.served = self.program.add_variables(
            instance.size, lower=instance.is_source, upper=instance.reachable, integer=True
        )

    @abstractmethod
    def encode(self, forest: Candidate) -> list[tuple[Ints, Flags]]:
        """The binary variables other than `served`, with their values for this forest."""

    @abstractmethod
    def decode(self, values: Floats) -> Ints:
        """The parent of each node. There may be cycles and overloads."""

    @abstractmethod
    def forbid_detached(self, values: Floats, detached: Flags) -> None:
        """Add rows against these nodes, which count as served but have no path to a source."""

    @abstractmethod
    def forbid_overload(self, tree: int, nodes: list[int], parents: Ints) -> None:
        """Add a row against these nodes, which overload the tree by less than HiGHS's tolerance."""

    def forbid_subsets(self, values: Floats) -> None:
        """Ask for some node of value that this solution does not serve."""
        others = self.served[(values[self.served] < 0.5) & (self.instance.value > 0)]
        self.program.add_rows(1, (0, others, 1), lower=1)

    def tighten(self, values: Floats) -> bool:
        """Add rows that cut off this solution unless it is a valid forest, and say whether any were added."""
        parents, detached, overloaded = self.decode(values), values[self.served] > 0.5, False
        for tree, nodes in enumerate(self.instance.trees(parents)):
            detached[nodes] = False
            if too_much := self.instance.overload(tree, nodes):
                self.forbid_overload(tree, too_much, parents)
                overloaded = True
        if detached.any():
            self.forbid_detached(values, detached)
        return overloaded or bool(detached.any())


class ArcFormulation(Formulation):
    """A served node has one closed arc into it, from a served node."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.closed = self.program.add_variables(len(instance.tails), upper=1, integer=True)
        nodes, root = np.arange(instance.size), -1.0 * instance.is_source
        self.program.add_rows(
            instance.size, (instance.heads, self.closed, 1), (nodes, self.served, -1), lower=root, upper=root
        )
        self.require_tails(self.closed, instance.tails, instance.heads, self.served)

    @abstractmethod
    def load(self, weights: Floats) -> tuple[Ints, Floats]:
        """Variables and coefficients in proportion to the sum of each tree's weight x its load."""

    def require_tails(self, arcs: Ints, tails: Ints, heads: Ints, present: Ints) -> None:
        """An edge is used one way at most, and only if the node that it leaves is present."""
        keys, reverse_keys = tails * self.instance.size + heads, heads * self.instance.size + tails
        rows, two_way = np.arange(len(arcs)), np.isin(reverse_keys, keys)
        reverse = arcs[np.searchsorted(keys, reverse_keys[two_way])]
        self.program.add_rows(
            len(arcs), (rows, arcs, 1), (rows[two_way], reverse, 1), (rows, present[tails], -1), upper=0
        )

    def encode(self, forest: Candidate) -> list[tuple[Ints, Flags]]:
        return [(self.closed, forest.parents[self.instance.heads] == self.instance.tails)]

    def decode(self, values: Floats) -> Ints:
        parents, closed = np.full(self.instance.size, -1), values[self.closed] > 0.5
        parents[self.instance.heads[closed]] = self.instance.tails[closed]
        return parents

    def forbid_detached(self, values: Floats, detached: Flags) -> None:
        """Subtour elimination, in its directed form: a node of a cycle is served only if an arc enters the cycle."""
        instance, parents = self.instance, self.decode(values).tolist()
        seen: set[int] = set()
        for node in np.flatnonzero(detached).tolist():
            walk = []
            while node not in seen:
                seen.add(node)
                walk.append(node)
                node = parents[node]
            if node in walk:
                cycle = walk[walk.index(node) :]
                entering = self.closed[np.isin(instance.heads, cycle) & ~np.isin(instance.tails, cycle)]
                rows = np.arange(len(cycle))
                self.program.add_rows(len(cycle), (rows[:, None], entering, 1), (rows, self.served[cycle], -1), lower=0)
