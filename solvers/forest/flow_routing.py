"""The minimum-cost maximum flow of section 7.3.2, by successive shortest paths.

The vertices are the trees. Every arc across a border can carry any amount at a cost of 1, so no graph is built.
"""

from typing import NamedTuple

from solvers.forest.kernel.arc_sets import arc_at, count
from solvers.forest.kernel.compiling import inlined, inner
from solvers.forest.kernel.layout import BORDER, NONE, Records, State, records
from solvers.forest.kernel.moves import headroom

UNREACHED = 1 << 62


class Routing(NamedTuple):
    """The working memory of the flow heuristic, kept from round to round."""

    trees: Records
    arcs: Records
    transfers: Records
    progress: Records


def new_routing(state: State) -> Routing:
    return Routing(
        trees=records(len(state.trees), "excess cost reached_by stale"),
        arcs=records(len(state.arcs), "flow blocked"),
        transfers=records(len(state.arcs), "giver taker amount"),
        progress=records(1, "scored"),
    )


@inlined
def _nearest_room(state: State, routing: Routing) -> int:
    """The tree with room that is cheapest to reach from one with excess, or NONE. Bellman-Ford."""
    for tree in routing.trees:
        tree.stale, tree.reached_by = tree.excess > 0, NONE
        tree.cost = 0 if tree.excess > 0 else UNREACHED
    relaxing = True
    while relaxing:
        relaxing = False
        for giver in range(len(state.trees)):
            if not routing.trees[giver].stale:
                continue
            routing.trees[giver].stale = False
            for position in range(count(state, giver, BORDER)):
                arc = arc_at(state, giver, BORDER, position)
                cancels = routing.arcs[state.arcs[arc].twin].flow > 0
                cost = routing.trees[giver].cost + (-1 if cancels else 1)
                taker = routing.trees[state.nodes[state.arcs[arc].head].tree]
                if cost < taker.cost and (cancels or not routing.arcs[arc].blocked):
                    taker.cost, taker.reached_by, taker.stale = cost, arc, True
                    relaxing = True
    nearest, least = NONE, UNREACHED
    for index in range(len(state.trees)):
        if routing.trees[index].excess < 0 and routing.trees[index].cost < least:
            nearest, least = index, routing.trees[index].cost
    return nearest


@inlined
def _augment(state: State, routing: Routing, taker: int) -> None:
    """Send as much as possible along the path that `_nearest_room` found."""
    amount, giver = -routing.trees[taker].excess, taker
    while routing.trees[giver].reached_by != NONE:
        arc = state.arcs[routing.trees[giver].reached_by]
        if routing.arcs[arc.twin].flow > 0:
            amount = min(amount, routing.arcs[arc.twin].flow)
        giver = state.nodes[arc.tail].tree
    amount = min(amount, routing.trees[giver].excess)
    routing.trees[giver].excess -= amount
    routing.trees[taker].excess += amount
    while taker != giver:
        index = routing.trees[taker].reached_by
        if routing.arcs[state.arcs[index].twin].flow > 0:
            routing.arcs[state.arcs[index].twin].flow -= amount
        else:
            routing.arcs[index].flow += amount
        taker = state.nodes[state.arcs[index].tail].tree


@inner
def route_excess(state: State, routing: Routing) -> int:
    """Fill `routing.transfers` with what each tree should pass to each neighbour, and return their number."""
    for tree in range(len(state.trees)):
        routing.trees[tree].excess = -headroom(state, tree)
    while True:
        taker = _nearest_room(state, routing)
        if taker == NONE:
            break
        _augment(state, routing, taker)
    transfers = 0
    for giver in range(len(state.trees)):
        for position in range(count(state, giver, BORDER)):
            arc = arc_at(state, giver, BORDER, position)
            if routing.arcs[arc].flow:
                transfer = routing.transfers[transfers]
                transfer.giver, transfer.taker = giver, state.nodes[state.arcs[arc].head].tree
                transfer.amount, routing.arcs[arc].flow = routing.arcs[arc].flow, 0
                transfers += 1
    return transfers
