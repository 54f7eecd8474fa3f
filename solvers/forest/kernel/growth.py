"""Growing trees until nothing more fits, cutting them back until they fit, and building the first forest."""

from solvers.compiling import entry, inner
from solvers.forest.kernel.arc_sets import arc_at, count
from solvers.forest.kernel.heap import pop, push
from solvers.forest.kernel.layout import BEST, DARK, NONE, State
from solvers.forest.kernel.moves import dequeue_tree, headroom, list_subtree, place
from solvers.forest.kernel.random_numbers import random_below
from solvers.forest.kernel.snapshots import mark

TIE_BREAKS = 1 << 20


@inner
def grow(state: State, tree: int) -> None:
    """Add to `tree` one random unserved neighbour that fits, if there is one."""
    totals, choices, room = state.totals, count(state, tree, DARK), headroom(state, tree)
    if choices == 0 or (room < totals.lightest_demand and not totals.has_zero_demand):
        return
    position = random_below(state, choices)
    for _ in range(choices):
        arc = state.arcs[arc_at(state, tree, DARK, position)]
        if state.nodes[arc.head].demand <= room:
            place(state, arc.head, arc.tail, tree)
            return
        position = (position if position else choices) - 1


@inner
def expand(state: State) -> None:
    """Algorithm 2: trees take turns to grow until none can. Only those that a change has touched need a turn."""
    while state.totals.first_waiting != NONE:
        grow(state, dequeue_tree(state))


@inner
def _push_if_leaf(state: State, leaves: int, index: int) -> int:
    node = state.nodes[index]
    if node.first_child != NONE or node.parent == NONE:
        return leaves
    key = node.shed_rank * TIE_BREAKS + random_below(state, TIE_BREAKS) if node.value else -1
    return push(state.heap, leaves, index, key)


@inner
def shed_excess(state: State) -> None:
    """Drop leaves from each overloaded tree until it fits: lowest priority first, then those dark at the start."""
    for tree in range(len(state.trees)):
        if headroom(state, tree) >= 0:
            continue
        leaves = NONE
        for position in range(list_subtree(state.nodes, state.trees[tree].source)):
            leaves = _push_if_leaf(state, leaves, state.nodes[position].listed)
        while headroom(state, tree) < 0:
            leaf, parent = leaves, state.nodes[leaves].parent
            place(state, leaf, NONE, NONE)
            leaves = _push_if_leaf(state, pop(state.heap, leaf), parent)


@entry
def initialise(state: State) -> None:
    """Serve the sources and all that the start still connects to them, within capacity, and mark that as BEST."""
    nodes = state.nodes
    for tree in range(len(state.trees)):
        place(state, state.trees[tree].source, NONE, tree)
        nodes[0].listed, stacked = state.trees[tree].source, 1
        while stacked:
            stacked -= 1
            node = nodes[stacked].listed
            nodes[node].shed_rank += 1
            for index in range(nodes[node].first_arc, nodes[node].end_arc):
                arc = state.arcs[index]
                if arc.in_start and nodes[arc.head].tree == NONE:
                    place(state, arc.head, node, tree)
                    nodes[stacked].listed = arc.head
                    stacked += 1
    shed_excess(state)
    mark(state, BEST)
