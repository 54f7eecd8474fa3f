"""The programs of section 2.4 of the thesis, with variables for each tree.

docs/study/forest-exact.md lists the repairs.
"""

from collections.abc import Iterator

import numpy as np

from solvers.forest.exact.candidate import Candidate
from solvers.forest.exact.formulation import ArcFormulation, Formulation
from solvers.forest.exact.instance import Instance, exponent, significant
from solvers.forest.problem import Flags, Floats, Ints


class _ByTree(Formulation):
    """`member[tree][node]` is the thesis's x_iv, or -1 where the tree cannot reach the node."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.member = np.full((len(instance.limits), instance.size), -1)
        for tree, limit in enumerate(instance.limits.tolist()):
            nodes = np.flatnonzero(instance.room_from([tree]) >= 0)
            self.member[tree, nodes] = self.program.add_variables(len(nodes), upper=1, integer=True)
            shift = exponent(limit, 7)
            demand = np.ldexp(significant(instance.problem.demand[nodes], limit), shift)
            self.program.add_rows(1, (0, self.member[tree, nodes], demand), upper=np.ldexp(limit, shift))
        self.trees, self.nodes = np.nonzero(self.member >= 0)
        self.members = self.member[self.trees, self.nodes]
        one_tree = (self.nodes, self.members, 1), (np.arange(instance.size), self.served, -1)
        self.program.add_rows(instance.size, *one_tree, lower=0, upper=0)

    def encode_members(self, forest: Candidate) -> tuple[Ints, Flags]:
        return self.members, forest.tree[self.nodes] == self.trees

    def arcs_within(self, tree: int) -> Ints:
        reached = self.member[tree] >= 0
        return np.flatnonzero(reached[self.instance.tails] & reached[self.instance.heads])

    def forbid_overload(self, tree: int, nodes: list[int], parents: Ints) -> None:
        self.program.add_rows(1, (0, self.member[tree, nodes], 1), upper=len(nodes) - 1)


class ByEdge(_ByTree, ArcFormulation):
    """Edge-centric: a binary x_ie for each tree and arc."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._uses: list[tuple[Ints, Ints]] = []
        for tree, member in enumerate(self.member):
            arcs, fed = self.arcs_within(tree), np.flatnonzero((member >= 0) & ~instance.is_source)
            uses = self.program.add_variables(len(arcs), upper=1, integer=True)
            one_feeder = (np.searchsorted(fed, instance.heads[arcs]), uses, 1), (np.arange(len(fed)), member[fed], -1)
            self.program.add_rows(len(fed), *one_feeder, lower=0, upper=0)
            self.require_tails(uses, instance.tails[arcs], instance.heads[arcs], member)
            self._uses.append((arcs, uses))
        count, by_any_tree = len(self.closed), [(arcs, uses, 1) for arcs, uses in self._uses]
        self.program.add_rows(count, *by_any_tree, (np.arange(count), self.closed, -1), lower=0, upper=0)

    def encode(self, forest: Candidate) -> list[tuple[Ints, Flags]]:
        [(_, closed)], trees = super().encode(forest), forest.tree[self.instance.heads]
        in_use = [(uses, closed[arcs] & (trees[arcs] == tree)) for tree, (arcs, uses) in enumerate(self._uses)]
        return [(self.closed, closed), self.encode_members(forest), *in_use]

    def load(self, weights: Floats) -> tuple[Ints, Floats]:
        return self.members, weights[self.trees] * self.instance.problem.demand[self.nodes]


class ByVertex(_ByTree):
    """Vertex-centric: it chooses connected sets of nodes, and any spanning tree of each will do."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        for tree, member in enumerate(self.member):
            arcs, fed = self.arcs_within(tree), np.flatnonzero((member >= 0) & ~instance.is_source)
            beside = np.searchsorted(fed, instance.heads[arcs]), member[instance.tails[arcs]], 1
            self.program.add_rows(len(fed), beside, (np.arange(len(fed)), member[fed], -1), lower=0)

    def encode(self, forest: Candidate) -> list[tuple[Ints, Flags]]:
        return [self.encode_members(forest)]

    def decode(self, values: Floats) -> Ints:
        parents = np.full(self.instance.size, -1)
        for _, piece in self._pieces(values, self.instance.is_source):
            parents[list(piece)] = list(piece.values())
        return parents

    def forbid_detached(self, values: Floats, detached: Flags) -> None:
        """A tree holds a node of a detached piece only if it holds a node that borders the piece."""
        for tree, piece in self._pieces(values, detached):
            border = self.member[tree, sorted({n for node in piece for n in self.instance.neighbours[node]} - {*piece})]
            rows, inside = np.arange(len(piece)), self.member[tree, list(piece)]
            self.program.add_rows(len(piece), (rows[:, None], border[border >= 0], 1), (rows, inside, -1), lower=0)

    def _pieces(self, values: Floats, roots: Flags) -> Iterator[tuple[int, dict[int, int]]]:
        """Each connected piece that holds one of `roots`: its tree, and the parents of a breadth-first search."""
        tree_of, chosen = np.full(self.instance.size, -1), values[self.members] > 0.5
        tree_of[self.nodes[chosen]] = self.trees[chosen]
        for root in np.flatnonzero(roots).tolist():
            if (tree := int(tree_of[root])) >= 0:
                piece, queue, tree_of[root] = {root: -1}, [root], -1
                for node in queue:
                    for other in self.instance.neighbours[node]:
                        if tree_of[other] == tree:
                            piece[other], tree_of[other] = node, -1
                            queue.append(other)
                yield tree, piece
