"""Random changes to a switching state. The result may be invalid, which `trace` detects."""

import numpy as np

from solvers.compiling import inner
from solvers.restoration.auto.walk import Array, Tree, Walk


@inner
def list_frontier(walk: Walk, tree: Tree) -> int:
    count = 0
    for link in range(len(walk.edges)):
        edge = walk.edges[link]
        if (
            not tree.closed[link]
            and edge.cost
            and max(tree.places[edge.first].depth, tree.places[edge.second].depth) >= 0
        ):
            walk.frontier[count] = link
            count += 1
    return count


@inner
def change(walk: Walk, tree: Tree, frontier_size: int, closed: Array) -> None:
    """Apply one move, chosen on `tree`, to the edge states in `closed`."""
    link = walk.frontier[_below(frontier_size)]
    first, second = walk.edges[link].first, walk.edges[link].second
    if tree.places[first].depth < 0:
        first, second = second, first
    dark_beyond, chance = tree.places[second].depth < 0, np.random.random()
    if chance < 0.2:
        _shed(walk, tree, _restored_node(walk, tree), closed)
    elif not dark_beyond:
        _exchange(walk, tree, link, closed)
    elif chance < 0.45:
        _shed(walk, tree, first, closed)
    else:
        _pick_up(walk, tree, link, second, closed)


@inner
def list_loop(walk: Walk, tree: Tree, near: int, far: int) -> int:
    """Put in `scratch` the edges that can be opened on the near half of the loop which a tie would close."""
    places, count = tree.places, 0
    while near != far and max(places[near].depth, places[far].depth) > 0:
        if places[near].depth < places[far].depth:
            far = places[far].parent
            continue
        if walk.edges[places[near].up].cost:
            walk.scratch[count] = places[near].up
            count += 1
        near = places[near].parent
    return count


@inner
def _exchange(walk: Walk, tree: Tree, link: int, closed: Array) -> None:
    """Close a tie and open another edge on its loop: mostly one near it, so that the open point slides."""
    near, far = walk.edges[link].first, walk.edges[link].second
    if np.random.random() < 0.5:
        near, far = far, near
    count, chance = list_loop(walk, tree, near, far), np.random.random()
    if not count:
        return
    pick = _below(count) if chance < 0.35 else min(_geometric(0.5), count - 1)
    for place in range(count if chance < 0.15 else 0):
        if not walk.edges[walk.scratch[place]].closed:
            pick = place  # undo one of the plan's own closes
    closed[link], closed[walk.scratch[pick]] = True, False


@inner
def _restored_node(walk: Walk, tree: Tree) -> int:
    """A live node, and if a few draws can find one, one that was dark: only those may be shed."""
    node = 0
    for _ in range(8):
        node = tree.order[_below(tree.score[0].live)]
        if walk.nodes[node].value > 0:
            break
    return node


@inner
def _shed(walk: Walk, tree: Tree, node: int, closed: Array) -> None:
    """Drop the load from this node down, or from a few nodes above it."""
    for _ in range(_geometric(0.35)):
        if tree.places[node].depth > 1:
            node = tree.places[node].parent
    while tree.places[node].depth > 0:
        if walk.edges[tree.places[node].up].cost:
            closed[tree.places[node].up] = False
            return
        node = tree.places[node].parent


@inner
def _pick_up(walk: Walk, tree: Tree, link: int, node: int, closed: Array) -> None:
    """Close onto a dark island, and take one node of it, several, or all."""
    spread = (0.0, 0.0, 0.5, 0.9, 1.0)[_below(5)]
    closed[link] = True
    walk.scratch[0], size, budget = 2 * link + (walk.edges[link].second == node), 1, len(walk.nodes)
    while size and budget:  # the budget ends the walk round a loop that cannot be opened
        size, budget = size - 1, budget - 1
        came_by = walk.scratch[size] // 2
        here = walk.edges[came_by].second if walk.scratch[size] % 2 else walk.edges[came_by].first
        for arc in range(walk.starts[here], walk.starts[here + 1]):
            onward, there = walk.arcs[arc], walk.beyond[arc]
            if onward == came_by or not closed[onward] or tree.places[there].depth >= 0:
                continue
            if walk.edges[onward].cost and np.random.random() >= spread:
                closed[onward] = False
            elif size < len(walk.scratch):
                walk.scratch[size] = 2 * onward + (walk.edges[onward].second == there)
                size += 1


@inner
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@inner
def _geometric(going_on: float) -> int:
    count = 0
    while np.random.random() < going_on:
        count += 1
    return count
