"""Undoing those differences from the start that the best forest does not need."""

from solvers.forest.kernel.compiling import entry, inner
from solvers.forest.kernel.layout import BEST, NONE, Records, State
from solvers.forest.kernel.moves import graft, release
from solvers.forest.kernel.snapshots import keep_if_best, revert


@inner
def _feeds(nodes: Records, upstream: int, node: int) -> bool:
    if nodes[upstream].tree != nodes[node].tree:
        return False
    while node != NONE and node != upstream:
        node = nodes[node].parent
    return node == upstream


@inner
def _close_again(state: State, feeder: int, node: int) -> bool:
    """Feed `node` from `feeder`, and slide the open point on towards its old source until an operation is saved."""
    while state.nodes[node].parent != NONE and not _feeds(state.nodes, node, feeder):
        old_parent = state.nodes[node].parent
        graft(state, node, feeder)
        if state.totals[0].overloaded_trees:
            return False
        if keep_if_best(state):
            return True
        feeder, node = node, old_parent
    return False


@inner
def _undo_operation(state: State, index: int) -> bool:
    """If the arc's edge has been switched, try to do without that. The state may be left changed on failure."""
    arc = state.arcs[index]
    tail, head = state.nodes[arc.tail], state.nodes[arc.head]
    if tail.tree == NONE or tail.parent == arc.head:
        return False
    if head.parent != arc.tail:
        return arc.in_start != 0 and _close_again(state, arc.tail, arc.head)
    if arc.in_start or head.value:
        return False
    release(state, arc.head)
    return keep_if_best(state)


@entry
def finish(state: State) -> None:
    """Go back to the best forest, and take out switch operations for as long as it serves no less."""
    revert(state, BEST)
    settling = state.totals[0].operations > 0
    while settling:
        settling = False
        for arc in range(len(state.arcs)):
            if _undo_operation(state, arc):
                settling = True
            elif state.snapshots[BEST].changed_count:
                revert(state, BEST)
