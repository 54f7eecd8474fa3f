"""The one primitive that changes a forest, `place`, and the moves of whole subtrees that are built on it."""

from solvers.compiling import inlined, inner
from solvers.forest.kernel.arc_sets import move_arc
from solvers.forest.kernel.layout import BORDER, DARK, INSIDE, NONE, SNAPSHOTS, TOP_PREFERENCE, Records, State


@inner
def headroom(state: State, tree: int) -> int:
    return state.trees[tree].capacity - state.trees[tree].load


@inner
def queue_tree(state: State, tree: int) -> None:
    """Queue `tree` for a turn in the next expansion."""
    totals, queued = state.totals, state.trees[tree]
    if not queued.waiting:
        queued.waiting, queued.next_waiting = True, NONE
        if totals.first_waiting == NONE:
            totals.first_waiting = tree
        else:
            state.trees[totals.last_waiting].next_waiting = tree
        totals.last_waiting = tree


@inlined
def dequeue_tree(state: State) -> int:
    tree = state.totals.first_waiting
    state.totals.first_waiting, state.trees[tree].waiting = state.trees[tree].next_waiting, False
    return tree


@inner
def _operations_at(nodes: Records, arcs: Records, node: int) -> int:
    """The edges at `node` that would have to be switched. A start edge between unserved nodes can stay as it is."""
    operations, here = 0, nodes[node]
    for index in range(here.first_arc, here.end_arc):
        arc = arcs[index]
        if here.parent == arc.head or nodes[arc.head].parent == node:
            operations += 1 - arc.in_start
        elif here.tree != NONE or nodes[arc.head].tree != NONE:
            operations += arc.in_start
    return operations


@inlined
def _relink(nodes: Records, node: int, parent: int) -> None:
    moved = nodes[node]
    if moved.parent != NONE:
        if moved.previous_sibling == NONE:
            nodes[moved.parent].first_child = moved.next_sibling
        else:
            nodes[moved.previous_sibling].next_sibling = moved.next_sibling
        if moved.next_sibling != NONE:
            nodes[moved.next_sibling].previous_sibling = moved.previous_sibling
    moved.parent = parent
    if parent != NONE:
        moved.previous_sibling, moved.next_sibling = NONE, nodes[parent].first_child
        if moved.next_sibling != NONE:
            nodes[moved.next_sibling].previous_sibling = node
        nodes[parent].first_child = node


@inner
def _count_in(state: State, node: int, sign: int) -> None:
    """Add the node's share of every running total, or with a `sign` of -1 take it away."""
    totals, counted = state.totals, state.nodes[node]
    if totals.has_start:
        totals.operations += sign * _operations_at(state.nodes, state.arcs, node)
    if counted.tree != NONE:
        tree = state.trees[counted.tree]
        totals.overloaded_trees -= tree.load > tree.capacity
        tree.load += sign * counted.demand
        totals.overloaded_trees += tree.load > tree.capacity
        totals.value += sign * counted.value
        totals.preferred += sign * int(tree.preference / TOP_PREFERENCE * counted.demand)
        queue_tree(state, counted.tree)


@inner
def place(state: State, node: int, parent: int, tree: int) -> None:
    """Put one node under `parent` in `tree`, or unserve it with NONE for both, in time proportional to its degree.

    Every total and snapshot is kept up to date. Capacity and the node's children are left to the caller.
    """
    placed = state.nodes[node]
    for level in range(SNAPSHOTS):
        saved, snapshot = state.saved[level, node], state.snapshots[level]
        if not saved.is_saved:
            saved.is_saved, saved.tree, saved.parent = True, placed.tree, placed.parent
            state.saved[level, snapshot.changed_count].changed = node
            snapshot.changed_count += 1
    _count_in(state, node, -1)
    _relink(state.nodes, node, parent)
    placed.tree = tree
    _count_in(state, node, 1)
    for arc in range(placed.first_arc, placed.end_arc):
        other = state.nodes[state.arcs[arc].head].tree
        kind = DARK if tree == NONE or other == NONE else INSIDE if tree == other else BORDER
        move_arc(state, arc, tree, kind)
        move_arc(state, state.arcs[arc].twin, other, kind)
        if tree == NONE and other != NONE:
            queue_tree(state, other)


@inner
def list_subtree(nodes: Records, root: int) -> int:
    """Write `root` and the nodes under it to the `listed` column, parents first, and return their number."""
    nodes[0].listed, position, size = root, 0, 1
    while position < size:
        child = nodes[nodes[position].listed].first_child
        position += 1
        while child != NONE:
            nodes[size].listed, child = child, nodes[child].next_sibling
            size += 1
    return size


@inner
def release(state: State, root: int) -> None:
    """Unserve `root` and everything that it feeds."""
    for position in range(list_subtree(state.nodes, root)):
        place(state, state.nodes[position].listed, NONE, NONE)


@inner
def move_subtree(state: State, root: int, parent: int) -> int:
    """Hang `root`, with all that it feeds, under a `parent` that it does not feed. Returns the nodes touched."""
    tree = state.nodes[parent].tree
    size = 1 if tree == state.nodes[root].tree else list_subtree(state.nodes, root)
    place(state, root, parent, tree)
    for position in range(1, size):
        node = state.nodes[position].listed
        place(state, node, state.nodes[node].parent, tree)
    return size
