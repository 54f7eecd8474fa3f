"""Tries every state that is one move away from a given one, since a random search can miss a simple plan."""

import numpy as np

from solvers.compiling import entry, inner
from solvers.restoration.auto.best import Best, keep_if_best
from solvers.restoration.auto.moves import list_frontier, list_loop
from solvers.restoration.auto.walk import PICKUP, Array, Tree, Walk, score_limits, solve_flow, sweep, trace

NEIGHBOUR = np.dtype([("closing", int), ("opening", int), ("value", float), ("excess", float)])


@entry
def try_neighbours(walk: Walk, tree: Tree, trial: Tree, best: Best, found: Array) -> int:
    """Try each exchange of a tie for an edge on its loop, and each drop of restored load, as far as `found` has room.

    Returns how many valid states it has listed. A drop is listed as closing the edge that it opens.
    """
    if not trace(walk, tree):
        return 0
    solve_flow(walk, tree, PICKUP)
    keep_if_best(walk, tree, best)
    count, places = 0, tree.places
    for index in range(list_frontier(walk, tree) if len(found) else 0):
        tie = walk.frontier[index]
        ends = walk.edges[tie].first, walk.edges[tie].second
        for side in range(2 if min(places[ends[0]].depth, places[ends[1]].depth) >= 0 else 0):
            for place in range(list_loop(walk, tree, ends[side], ends[1 - side])):
                count = _try(walk, tree, trial, best, tie, walk.scratch[place], found, count)
    for index in range(len(walk.roots), tree.score[0].live):
        node = tree.order[index]
        if walk.edges[places[node].up].cost and not walk.nodes[node].must_stay and places[node].moved:
            count = _try(walk, tree, trial, best, places[node].up, places[node].up, found, count)
    return count


@inner
def _try(walk: Walk, tree: Tree, trial: Tree, best: Best, closing: int, opening: int, found: Array, count: int) -> int:
    if count == len(found):
        return count
    for link in range(len(tree.closed)):
        trial.closed[link] = tree.closed[link]
    trial.closed[closing] = True
    trial.closed[opening] = False
    if not trace(walk, trial):
        return count
    # The last trial is a better guess at the voltages than `tree`: its open point was one edge away.
    if sweep(walk, trial, PICKUP) > 2e-3:
        sweep(walk, trial, PICKUP)
    score_limits(walk, trial)
    keep_if_best(walk, trial, best)
    row = found[count]
    row.closing, row.opening, row.value, row.excess = closing, opening, trial.score[0].value, trial.score[0].excess
    return count + 1
