"""Stage 1 of the flow heuristic (Algorithm 5): cover every reachable node, whatever the capacities."""

from solvers.compiling import entry, inlined, inner
from solvers.forest.kernel.heap import pop, push
from solvers.forest.kernel.layout import HEAP_FIELDS, NONE, Records, State, records
from solvers.forest.kernel.moves import headroom, place
from solvers.forest.kernel.random_numbers import random_below
from solvers.forest.kernel.snapshots import keep_if_best

TIE_BREAKS = 1 << 10


def cover(state: State, within_capacity: bool = False) -> None:
    """The source with the most capacity left takes the neighbour that lies farthest from the other sources.

    `within_capacity` passes over neighbours that do not fit, which makes this the priority BFS of section 7.4.
    """
    nodes, trees = len(state.nodes), len(state.trees)
    _cover(
        state,
        within_capacity,
        records(nodes, "sources_seen nearest_tree nearest_hops second_hops"),
        records(2 * nodes, "node tree hops"),
        records(len(state.arcs), HEAP_FIELDS),
        records(trees, HEAP_FIELDS),
        records(trees, "root"),
    )


@inlined
def _measure_distances(state: State, distances: Records, queue: Records) -> None:
    """Hops from each node to its two nearest sources, by one breadth-first search from all of them."""
    end = 0
    for tree in range(len(state.trees)):
        source = state.trees[tree].source
        distances[source].sources_seen, distances[source].nearest_tree = 1, tree
        queue[end].node, queue[end].tree = source, tree
        end += 1
    position = 0
    while position < end:
        visit = queue[position]
        position += 1
        for arc in range(state.nodes[visit.node].first_arc, state.nodes[visit.node].end_arc):
            node = state.arcs[arc].head
            distance = distances[node]
            if distance.sources_seen == 0:
                distance.nearest_tree, distance.nearest_hops = visit.tree, visit.hops + 1
            elif distance.sources_seen == 1 and distance.nearest_tree != visit.tree:
                distance.second_hops = visit.hops + 1
            else:
                continue
            distance.sources_seen += 1
            queue[end].node, queue[end].tree, queue[end].hops = node, visit.tree, visit.hops + 1
            end += 1


@inner
def _push_neighbours(state: State, node: int, distances: Records, candidates: Records, frontiers: Records) -> None:
    """Put the arcs from `node` to unserved nodes on its tree's heap. Edges of the start come before all others."""
    tree = state.nodes[node].tree
    for arc in range(state.nodes[node].first_arc, state.nodes[node].end_arc):
        head = state.arcs[arc].head
        if state.nodes[head].tree == NONE:
            distance = distances[head]
            hops = distance.second_hops if distance.nearest_tree == tree else distance.nearest_hops
            rank = (hops + state.arcs[arc].in_start * len(state.nodes)) * TIE_BREAKS + random_below(state, TIE_BREAKS)
            frontiers[tree].root = push(candidates, frontiers[tree].root, arc, -rank)


@entry
def _cover(
    state: State,
    within_capacity: bool,
    distances: Records,
    queue: Records,
    candidates: Records,
    turns: Records,
    frontiers: Records,
) -> None:
    _measure_distances(state, distances, queue)
    roomiest = NONE
    for tree in range(len(state.trees)):
        frontiers[tree].root = NONE
        roomiest = push(turns, roomiest, tree, -headroom(state, tree))
    for node in range(len(state.nodes)):
        if state.nodes[node].tree != NONE:
            _push_neighbours(state, node, distances, candidates, frontiers)
    while roomiest != NONE:
        tree = roomiest
        roomiest = pop(turns, tree)
        if frontiers[tree].root != NONE:
            arc = state.arcs[frontiers[tree].root]
            frontiers[tree].root = pop(candidates, frontiers[tree].root)
            head = state.nodes[arc.head]
            needed = max(head.demand, state.totals.lightest_demand)
            if head.tree == NONE and (not within_capacity or needed <= headroom(state, tree)):
                place(state, arc.head, arc.tail, tree)
                _push_neighbours(state, arc.head, distances, candidates, frontiers)
            roomiest = push(turns, roomiest, tree, -headroom(state, tree))
    if within_capacity:
        keep_if_best(state)
