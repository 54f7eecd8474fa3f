"""Valid forests, made from whatever a program returns, and the order in which they are preferred."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.forest.exact.instance import ROUNDING, Instance
from solvers.forest.problem import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Candidate:
    parents: Ints
    tree: Ints
    """The tree of each node; -1 if it is unserved."""

    @property
    def served(self) -> Flags:
        return self.tree >= 0


def valid_part(instance: Instance, parents: Ints) -> Candidate:
    """What `parents` connects to the sources, less the deepest nodes of any tree that is over capacity."""
    tree_of = np.full(instance.size, -1)
    for tree, nodes in enumerate(instance.trees(parents)):
        while instance.overload(tree, nodes):
            nodes.pop()
        tree_of[nodes] = tree
    return Candidate(np.where(tree_of >= 0, parents, -1), tree_of)


class Ranking:
    """More priority x demand first, then more preference x load, then fewer switch operations from the start."""

    def __init__(self, instance: Instance, start: Ints | None) -> None:
        self._instance, self._has_start = instance, start is not None
        preference = instance.problem.preference
        self.preference = preference / preference.max() if preference.any() else preference
        pairs = [] if start is None else enumerate(start.tolist())
        edges = [(node, parent) for node, parent in pairs if parent in instance.neighbours[node]]
        self.start_edges = np.unique(instance.edge_numbers(*np.array(edges, np.int64).reshape(-1, 2).T))

    def value(self, forest: Candidate) -> Floats:
        return self._instance.value * forest.served

    def preferred_load(self, forest: Candidate) -> Floats:
        return self.preference[forest.tree] * self._instance.problem.demand * forest.served

    def operations(self, forest: Candidate) -> int:
        """Edges closed, plus edges of the start opened next to a served node."""
        if not self._has_start:
            return 0
        fed = np.flatnonzero(forest.parents >= 0)
        edges = self._instance.edge_numbers(fed, forest.parents[fed])
        ends, other_ends = np.divmod(np.setdiff1d(self.start_edges, edges), self._instance.size)
        return len(np.setdiff1d(edges, self.start_edges)) + int((forest.served[ends] | forest.served[other_ends]).sum())

    def prefers(self, new: Candidate, old: Candidate) -> bool:
        return (
            compare(self.value(new), self.value(old))
            or compare(self.preferred_load(new), self.preferred_load(old))
            or self.operations(old) - self.operations(new)
        ) > 0


def compare(new: Floats, old: Floats) -> int:
    """The sign of the change in the sum. Equal entries are left out, so rounding cannot hide a small change."""
    gained, lost = math.fsum(new[new != old]), math.fsum(old[new != old])
    return 0 if math.isclose(gained, lost, rel_tol=ROUNDING) else 1 if gained > lost else -1
