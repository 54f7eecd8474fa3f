"""The ways to cut a dark area, so that one close picks up only a part of it."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from plant_models.grid import Flags, Indexes
from solvers.pickup.rules import Rules


@dataclass(frozen=True, eq=False)
class Growth:
    """Ever larger blocks behind one switch. Block `n` holds the sections whose `rank` is at most `n`."""

    rank: Indexes
    ends: list[int]  # the blocks that are worth the operations to cut them off, smallest first

    def block(self, end: int) -> Flags:
        return self.rank <= end


def grow(rules: Rules, entry: int, joined: Flags, may_cut: Flags, mesh: Flags, least_priority: float) -> Growth:
    """Blocks of the area that the `joined` switches connect to the section `entry`, cut only at `may_cut`.

    They grow depth first, so that few cuts are open at once: towards the mesh, then towards the most important load,
    then into the smaller branch. A branch with nothing in it is always included, and one whose load is all below
    `least_priority` is left for later.
    """
    grid = rules.grid
    cell = grid.groups(joined & ~may_cut)
    area = grid.reach(grid.flags([entry]), joined)
    graph = nx.Graph(cell[grid.sides[joined & may_cut & grid.within(area)]].tolist())
    graph.add_node(root := int(cell[entry]))
    children = dict(nx.bfs_successors(graph, root))

    generation_kva = np.bincount(grid.bus_section, np.abs(grid.bus_generation_kva), len(cell))
    size, meshed = np.bincount(cell, grid.load_kw + generation_kva), np.bincount(cell, mesh) > 0
    priority = np.zeros(len(size))
    np.maximum.at(priority, cell, rules.priority)
    for parent, below in reversed(children.items()):  # from here on, each figure is for a cell and all behind it
        size[parent] += size[below].sum()
        meshed[parent] |= meshed[below].any()
        priority[parent] = priority[[parent, *below]].max()

    order, stack = [], [root]
    while stack:
        order.append(parent := stack.pop())
        below = [c for c in children.get(parent, ()) if not size[c] or meshed[c] or priority[c] >= least_priority]
        stack += sorted(below, key=lambda c: (not size[c], meshed[c], priority[c], -size[c]))
    rank = np.full(len(size), len(size))
    rank[order] = np.arange(len(order))
    ends = [place for place, following in enumerate(order[1:]) if size[following] or meshed[following]]
    return Growth(rank[cell], [*ends, len(order) - 1])
