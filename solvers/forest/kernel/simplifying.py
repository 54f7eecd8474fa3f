"""The last step of a repair: removes the switch operations that the best forest does not need."""

from solvers.compiling import constant, entry, inlined, inner
from solvers.forest.kernel.arc_sets import count, random_arc
from solvers.forest.kernel.layout import BEST, BORDER, MOVE, NONE, Records, State
from solvers.forest.kernel.moves import move_subtree, release
from solvers.forest.kernel.random_numbers import random_below
from solvers.forest.kernel.snapshots import keep_if_best, mark, prefers_less, revert

SHUFFLE_EFFORT = 500
"""How many node moves are spent on shuffling, per switch operation that might be saved."""

MOST_SHUFFLE_EFFORT = 10_000

ONLY_SAVINGS, ALSO_EQUAL = map(constant, range(2))


@inner
def _feeds(nodes: Records, upstream: int, node: int) -> bool:
    if nodes[upstream].tree != nodes[node].tree:
        return False
    while node != NONE and node != upstream:
        node = nodes[node].parent
    return node == upstream


@inner
def _exchange(state: State, arc: int, accept_equal: int) -> int:
    """Close an open edge, and slide the open point towards the source of its head while the load fits.

    The open point stays where it saves an operation or, if `accept_equal`, at some place that costs no more.
    Returns the effort spent.
    """
    totals, feeder, node, effort = state.totals, state.arcs[arc].tail, state.arcs[arc].head, 1
    mark(state, MOVE)
    while state.nodes[node].parent != NONE and not _feeds(state.nodes, node, feeder):
        old_parent = state.nodes[node].parent
        effort += move_subtree(state, node, feeder)
        if totals.overloaded_trees or prefers_less(state, MOVE):
            break
        saving = state.snapshots[MOVE].operations - totals.operations
        if saving > 0 or (accept_equal and saving == 0 and random_below(state, 2) == 0):
            mark(state, MOVE)
        feeder, node = node, old_parent
    revert(state, MOVE)
    return effort


@inlined
def _close_start_edges(state: State) -> bool:
    """Try to close each edge of the start that is now open. Returns whether that saved an operation."""
    for index in range(len(state.arcs)):
        arc = state.arcs[index]
        tail, head = state.nodes[arc.tail], state.nodes[arc.head]
        if arc.in_start and tail.tree != NONE and tail.parent != arc.head and head.parent != arc.tail:
            _exchange(state, index, ONLY_SAVINGS)
    return keep_if_best(state)


@inlined
def _shuffle(state: State) -> None:
    """Move open points and swap ties at no cost, which can make the room that saves an operation elsewhere."""
    effort = 0
    while effort < min(SHUFFLE_EFFORT * (state.totals.operations - 2), MOST_SHUFFLE_EFFORT):
        tree = random_below(state, len(state.trees))
        effort += _exchange(state, random_arc(state, tree, BORDER), ALSO_EQUAL) if count(state, tree, BORDER) else 1
        keep_if_best(state)
    revert(state, BEST)


@inlined
def _drop_idle_branches(state: State) -> None:
    """Open again each newly closed edge that feeds nothing of value."""
    for index in range(len(state.arcs)):
        arc = state.arcs[index]
        if not arc.in_start and state.nodes[arc.head].parent == arc.tail and state.nodes[arc.head].value == 0:
            release(state, arc.head)
            keep_if_best(state)
            revert(state, BEST)


@entry
def finish(state: State) -> None:
    """Go back to the best forest, and take out switch operations for as long as it serves no less."""
    revert(state, BEST)
    if state.totals.operations:
        _shuffle(state)
        while _close_start_edges(state):
            pass
        _drop_idle_branches(state)
