"""The minimum-cost maximum flow of section 7.3.2, by successive shortest paths.

The vertices are the trees. The arcs across their borders carry load at a cost of 1, so no graph is built.
"""

from typing import NamedTuple

from solvers.compiling import inlined, inner
from solvers.forest.kernel.arc_sets import arc_at, count
from solvers.forest.kernel.layout import BORDER, NONE, Records, State, records
from solvers.forest.kernel.moves import headroom

UNREACHED = UNLIMITED = 1 << 62


class Routing(NamedTuple):
    """The working memory of the flow heuristic, kept from round to round."""

    trees: Records
    arcs: Records
    transfers: Records
    progress: Records
    border_capacity: int
    """The most that one tree may pass to another in a round."""


def new_routing(state: State, border_capacity: int = UNLIMITED) -> Routing:
    return Routing(
        trees=records(len(state.trees), "excess cost reached_by stale last_giver"),
        arcs=records(len(state.arcs), "flow blocked capacity"),
        transfers=records(len(state.arcs), "giver taker amount"),
        progress=records(1, "scored rounds"),
        border_capacity=border_capacity,
    )


@inlined
def _set_border_capacities(state: State, routing: Routing) -> None:
    """Give the capacity of each border to the first of its arcs that is not blocked."""
    for tree in routing.trees:
        tree.last_giver = NONE
    for giver in range(len(state.trees)):
        for position in range(count(state, giver, BORDER)):
            index = arc_at(state, giver, BORDER, position)
            arc, taker = routing.arcs[index], routing.trees[state.nodes[state.arcs[index].head].tree]
            arc.capacity = 0
            if not arc.blocked and taker.last_giver != giver:
                arc.capacity, taker.last_giver = routing.border_capacity, giver


@inlined
def _nearest_with_headroom(state: State, routing: Routing) -> int:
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
                if cost < taker.cost and (cancels or routing.arcs[arc].flow < routing.arcs[arc].capacity):
                    taker.cost, taker.reached_by, taker.stale = cost, arc, True
                    relaxing = True
    nearest, least = NONE, UNREACHED
    for index in range(len(state.trees)):
        if routing.trees[index].excess < 0 and routing.trees[index].cost < least:
            nearest, least = index, routing.trees[index].cost
    return nearest


@inlined
def _augment(state: State, routing: Routing, taker: int) -> None:
    """Send as much as possible along the path that `_nearest_with_headroom` found."""
    amount, giver = -routing.trees[taker].excess, taker
    while routing.trees[giver].reached_by != NONE:
        index = routing.trees[giver].reached_by
        arc = state.arcs[index]
        if routing.arcs[arc.twin].flow > 0:
            amount = min(amount, routing.arcs[arc.twin].flow)
        else:
            amount = min(amount, routing.arcs[index].capacity - routing.arcs[index].flow)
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
    _set_border_capacities(state, routing)
    while True:
        taker = _nearest_with_headroom(state, routing)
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
