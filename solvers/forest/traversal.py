"""Growing all trees at once, breadth first or depth first, as in section 5.4 of the thesis.

Each tree keeps a ring of its nodes that may still have an unserved neighbour. Breadth first grows from the oldest and
depth first from the newest. The rings last from one expansion to the next, which so costs only what has changed.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiling import entry, inlined, inner
from solvers.forest.kernel.arc_sets import arc_at, count
from solvers.forest.kernel.layout import DARK, NONE, Records, State, records
from solvers.forest.kernel.moves import dequeue_tree, headroom, place
from solvers.forest.kernel.random_numbers import random_below
from solvers.forest.kernel.snapshots import keep_if_best


class Frontier(NamedTuple):
    links: Records
    """An entry for each node, then one for each tree, where its ring begins and ends. At first each is a ring alone."""
    depth_first: bool


def traverse(state: State, depth_first: bool) -> Frontier:
    """Grow the trees until none can, and return what later expansions go on from."""
    links = records(len(state.nodes) + len(state.trees), "older newer")
    links["older"] = links["newer"] = np.arange(len(links))
    frontier = Frontier(links, depth_first)
    _traverse(state, frontier)
    return frontier


@inner
def _unlink(links: Records, node: int) -> None:
    link = links[node]
    links[link.older].newer, links[link.newer].older = link.newer, link.older
    link.older = link.newer = node


@inner
def enqueue(state: State, frontier: Frontier, node: int) -> None:
    """Make a served node the newest of its tree's ring."""
    links, ring = frontier.links, len(state.nodes) + state.nodes[node].tree
    _unlink(links, node)
    newest = links[ring].older
    links[node].older, links[node].newer = newest, ring
    links[newest].newer = links[ring].older = node


@inlined
def _arc_from_ring(state: State, frontier: Frontier, tree: int, room: int) -> int:
    """An arc from the ring's next node to a random unserved neighbour that fits, or NONE once the ring is empty."""
    ring = len(state.nodes) + tree
    while frontier.links[ring].newer != ring:
        index = frontier.links[ring].older if frontier.depth_first else frontier.links[ring].newer
        node = state.nodes[index]
        degree = node.end_arc - node.first_arc if node.tree == tree else 0
        offset = random_below(state, degree)
        for step in range(degree):
            arc = node.first_arc + (offset + step) % degree
            neighbour = state.nodes[state.arcs[arc].head]
            if neighbour.tree == NONE and neighbour.demand <= room:
                return arc
        _unlink(frontier.links, index)
    return NONE


@inlined
def _arc_passed_over(state: State, tree: int, room: int) -> int:
    """An arc to a neighbour that did not fit or was not free when the ring came to it, or NONE."""
    choices = count(state, tree, DARK)
    offset = random_below(state, choices)
    for step in range(choices):
        arc = arc_at(state, tree, DARK, (offset + step) % choices)
        if state.nodes[state.arcs[arc].head].demand <= room:
            return arc
    return NONE


@inner
def advance_tree(state: State, frontier: Frontier, tree: int) -> None:
    """Add to `tree` the next node of its traversal that fits, if there is one. A full tree takes nothing."""
    room = headroom(state, tree)
    if count(state, tree, DARK) == 0 or room < state.totals.lightest_demand:
        return
    arc = _arc_from_ring(state, frontier, tree, room)
    if arc == NONE:
        arc = _arc_passed_over(state, tree, room)
    if arc != NONE:
        place(state, state.arcs[arc].head, state.arcs[arc].tail, tree)
        enqueue(state, frontier, state.arcs[arc].head)


@inner
def advance_all(state: State, frontier: Frontier) -> None:
    """The trees that a change has touched take turns to add a node until none can."""
    while state.totals.first_waiting != NONE:
        advance_tree(state, frontier, dequeue_tree(state))


@entry
def _traverse(state: State, frontier: Frontier) -> None:
    for node in range(len(state.nodes)):
        if state.nodes[node].tree != NONE:
            enqueue(state, frontier, node)
    advance_all(state, frontier)
    keep_if_best(state)
