"""The one move of `auto`: close an open edge, and open one on the loop or the path between roots that this makes.

A node knows its parent and the totals under it, but not its tree, so a move costs the length of that path however many
nodes change trees.
"""

from typing import NamedTuple

import numpy as np

from solvers.compiling import entry, inlined
from solvers.forest.kernel.layout import NONE, Records
from solvers.forest.kernel.random_numbers import random_below
from solvers.forest.problem import Floats, Ints

NOISE_COUNT = 1 << 12
NOISE = -np.log(-np.log((np.arange(NOISE_COUNT) + 0.5) / NOISE_COUNT))
"""Gumbel quantiles. The greatest of gain + temperature x noise is a draw from the Boltzmann distribution."""

MOVE_EFFORT = 8
"""What a move costs apart from its path, in nodes walked."""

SCORE_NOISE = 1e-7


class Walk(NamedTuple):
    """A spanning forest whose first nodes are its roots, one for each tree."""

    nodes: Records
    open_edges: Records
    trees: Records
    paths: Ints
    """The nodes from each end of the edge being closed up to where the two meet, or to just below the roots."""
    changed: Ints
    """The nodes whose parent may differ from their best parent."""
    noise: Floats
    totals: Records


@inlined
def _trace(walk: Walk, first: int, second: int) -> tuple[int, int, int, int]:
    """Fill `paths`, and return their tops and lengths. The node with less under it cannot be the other's ancestor."""
    nodes, first_length, second_length = walk.nodes, 0, 0
    while first != second:
        if nodes[first].count < nodes[second].count:
            walk.paths[0, first_length] = first
            first, first_length = nodes[first].parent, first_length + 1
        elif second >= len(walk.trees):
            walk.paths[1, second_length] = second
            second, second_length = nodes[second].parent, second_length + 1
        else:
            break
    return first, second, first_length, second_length


@inlined
def _choose_cut(walk: Walk, cost: int, tops: tuple[int, int], lengths: tuple[int, int]) -> tuple[int, int, float]:
    """The side and position of the edge to open, and the score gained. The side is NONE to leave things as they are."""
    totals, draw = walk.totals, random_below(walk, NOISE_COUNT)
    best, choice = totals.temperature * walk.noise[draw], (NONE, 0, 0.0)
    stride = 2 * random_below(walk, NOISE_COUNT) + 1
    for side in range(2):
        giver, taker = walk.trees[tops[side] * (tops[0] != tops[1])], walk.trees[tops[1 - side] * (tops[0] != tops[1])]
        relief, room = max(giver.excess, 0) * (tops[0] != tops[1]), max(-taker.excess, 0)
        taker_price = taker.price * (tops[0] != tops[1])
        per_value, per_demand = taker.per_value - giver.per_value, taker.per_demand - giver.per_demand
        for position in range(lengths[side]):
            node = walk.nodes[walk.paths[side, position]]
            score = per_value * node.value + per_demand * node.demand + totals.per_operation * (node.cost - cost)
            gain = score + giver.price * min(node.demand, relief) - taker_price * max(node.demand - room, 0)
            draw = (draw + stride) % NOISE_COUNT
            gain += totals.temperature * walk.noise[draw]
            if gain > best:
                best, choice = gain, (side, position, score)
    return choice


@inlined
def _rehang(walk: Walk, edge: Records, side: int, cut: int, lengths: tuple[int, int]) -> int:
    """Open the edge above the node at `cut`, and hang all under it from `edge`. Returns the demand moved."""
    nodes, totals, top = walk.nodes, walk.totals, walk.paths[side, cut]
    demand, value, count = nodes[top].demand, nodes[top].value, nodes[top].count
    for path in range(2):
        sign = -1 if path == side else 1
        for position in range(cut + 1 if path == side else 0, lengths[path]):
            above = nodes[walk.paths[path, position]]
            above.demand += sign * demand
            above.value += sign * value
            above.count += sign * count
    parent, cost = edge.first if side else edge.second, edge.cost
    edge.first, edge.second, edge.cost = top, nodes[top].parent, nodes[top].cost
    under = (0, 0, 0)
    for position in range(cut + 1):
        index = walk.paths[side, position]
        node = nodes[index]
        rest, under = (demand - under[0], value - under[1], count - under[2]), (node.demand, node.value, node.count)
        node.demand, node.value, node.count = rest
        node.parent, parent = parent, index
        node.cost, cost = cost, node.cost
        if not node.is_changed:
            node.is_changed, walk.changed[totals.changed_count] = True, index
            totals.changed_count += 1
    return demand


@inlined
def _keep_if_best(walk: Walk) -> None:
    totals = walk.totals
    if totals.overload < totals.best_overload or (
        totals.overload == totals.best_overload and totals.gain > SCORE_NOISE
    ):
        for position in range(totals.changed_count):
            node = walk.nodes[walk.changed[position]]
            node.best_parent, node.is_changed = node.parent, False
        totals.best_overload, totals.gain, totals.changed_count, totals.has_new_best = totals.overload, 0.0, 0, True


@entry
def run_exchanges(walk: Walk, effort: int) -> None:
    """Make moves until `effort` is spent or the overload is at its goal. An overloaded tree's price rises."""
    totals = walk.totals
    while effort > 0 and len(walk.open_edges) and totals.best_overload > totals.overload_goal:
        edge = walk.open_edges[totals.cursor]
        totals.cursor = totals.cursor + 1 if totals.cursor + 1 < len(walk.open_edges) else 0
        first, second, first_length, second_length = _trace(walk, edge.first, edge.second)
        tops, lengths = (first, second), (first_length, second_length)
        effort -= MOVE_EFFORT + first_length + second_length
        side, cut, score = _choose_cut(walk, edge.cost, tops, lengths)
        moved = 0 if side == NONE else _rehang(walk, edge, side, cut, lengths)
        totals.gain += score
        if first != second:
            for end in range(2):
                tree = walk.trees[tops[end]]
                totals.overload -= max(tree.excess, 0)
                tree.excess += -moved if end == side else moved
                totals.overload += max(tree.excess, 0)
                factor = totals.price_rise if tree.excess > 0 else totals.price_fall
                tree.price = min(max(tree.price * factor, totals.least_price), totals.greatest_price)
        _keep_if_best(walk)
