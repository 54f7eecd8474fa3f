"""Hill Climbing, from section 6.3 of the thesis (Algorithms 2 to 4).

The trees take turns to add a random neighbour. Then, over and over, one tree gives a node to a tree beside it and all
grow again; the step stands unless it serves less. A step costs time in proportion to the subtree that it cuts off.
"""

from functools import partial

from solvers.compiling import entry, inlined, inner
from solvers.forest.driver import Advance, Search
from solvers.forest.kernel.arc_sets import count, random_arc
from solvers.forest.kernel.growth import grow
from solvers.forest.kernel.layout import BORDER, DARK, MOVE, NONE, State
from solvers.forest.kernel.moves import dequeue_tree, headroom, place, release
from solvers.forest.kernel.random_numbers import random_below
from solvers.forest.kernel.snapshots import cannot_improve, keep_if_best, mark, revert, serves_less
from solvers.forest.random_steps import customers_differ, drop_random_node, limit_drift

DRAWS = 3
"""How many random picks are tried for each preference before the next one takes over."""


@inner
def _take_turn(state: State, tree: int) -> None:
    """Grow the tree unless it is full: a full tree that took a junction would cut off the customers beyond it."""
    if headroom(state, tree) >= state.totals.lightest_demand:
        grow(state, tree)


@inner
def _expand(state: State) -> None:
    """Algorithm 2, as `growth.expand`, except that a full tree takes nothing."""
    while state.totals.first_waiting != NONE:
        _take_turn(state, dequeue_tree(state))


@inlined
def _choose_giver(state: State) -> int:
    """By preference a full tree, then one with an unserved neighbour, then any."""
    for _ in range(DRAWS):
        tree = random_below(state, len(state.trees))
        if headroom(state, tree) < state.totals.lightest_demand:
            return tree
    for _ in range(DRAWS):
        tree = random_below(state, len(state.trees))
        if count(state, tree, DARK):
            return tree
    return random_below(state, len(state.trees))


@inlined
def _choose_transfer(state: State, giver: int) -> int:
    """An arc from a node of `giver` to a tree with room for that node, or NONE."""
    for _ in range(min(DRAWS, count(state, giver, BORDER))):
        arc = random_arc(state, giver, BORDER)
        node, taker = state.nodes[state.arcs[arc].tail], state.nodes[state.arcs[arc].head].tree
        if node.parent != NONE and node.demand <= headroom(state, taker):
            return arc
    return NONE


@inlined
def _step(state: State, may_swap: bool) -> None:
    """Algorithm 4: transfer a node, or else drop one. `may_swap` skips each preference one time in four."""
    giver = random_below(state, len(state.trees)) if may_swap and random_below(state, 4) == 0 else _choose_giver(state)
    transfer = NONE if may_swap and random_below(state, 4) == 0 else _choose_transfer(state, giver)
    if transfer != NONE:
        node, feeder = state.arcs[transfer].tail, state.arcs[transfer].head
        release(state, node)
        place(state, node, feeder, state.nodes[feeder].tree)
    else:
        drop_random_node(state, giver)
    _take_turn(state, giver)


@entry
def _climb(state: State, may_swap: bool, steps: int) -> int:
    """Algorithm 3. The first expansion is Algorithm 2; in later slices no tree is waiting and it does nothing."""
    totals = state.totals
    _expand(state)
    keep_if_best(state)
    for step in range(steps):
        if totals.dark_arcs == 0 or cannot_improve(state):
            return step
        mark(state, MOVE)
        _step(state, may_swap)
        _expand(state)
        if serves_less(state, MOVE):
            revert(state, MOVE)
        improved = keep_if_best(state)
        if totals.has_start:
            limit_drift(state, improved)
        _expand(state)
        keep_if_best(state)
    return steps


def _begin(state: State) -> Advance:
    return partial(_climb, state, customers_differ(state))


def _default_steps(state: State) -> int:
    """Repair is urgent and local; planning from nothing has to move load across the whole graph."""
    return 1000 + len(state.nodes) * (2 if state.totals["has_start"] else 100)


hill_climbing = Search(_begin, _default_steps)
