"""Local Search, from section 5.4 of the thesis (Algorithm 1).

The trees grow breadth first or depth first. Then, over and over, a full tree gives a node to a neighbour with room and
all grow again. No step is undone. A step costs a look along the giver's border, plus the subtree that it cuts off.
"""

from functools import partial

from solvers.compiling import entry, inlined, inner
from solvers.forest.driver import Advance, Search
from solvers.forest.kernel.arc_sets import arc_at, count
from solvers.forest.kernel.layout import BORDER, DARK, NONE, State
from solvers.forest.kernel.moves import headroom, place, release
from solvers.forest.kernel.random_numbers import random_below
from solvers.forest.kernel.snapshots import cannot_improve, keep_if_best
from solvers.forest.random_steps import customers_differ, drop_random_node, limit_drift
from solvers.forest.traversal import Frontier, advance_all, advance_tree, enqueue, traverse

EXTRA_STEPS = 1000
"""Added to the budget for a repair or unequal customers, where on a small graph two steps a node try too little."""


@inner
def _is_full(state: State, tree: int) -> bool:
    """After an expansion, a tree that still has an unserved neighbour has no room for it."""
    return count(state, tree, DARK) > 0 or headroom(state, tree) < state.totals.lightest_demand


@inlined
def _transfer_from(state: State, giver: int) -> int:
    """An arc from `giver` to a random neighbour that has room for its tail, from a leaf if possible; or NONE."""
    choices = count(state, giver, BORDER)
    offset, transfer, taker = random_below(state, choices), NONE, NONE
    for step in range(choices):
        arc = arc_at(state, giver, BORDER, (offset + step) % choices)
        node, neighbour = state.nodes[state.arcs[arc].tail], state.nodes[state.arcs[arc].head].tree
        room = headroom(state, neighbour)
        if node.parent == NONE or room < max(node.demand, state.totals.lightest_demand):
            continue
        if transfer == NONE:
            transfer, taker = arc, neighbour
        if neighbour == taker and node.first_child == NONE:
            return arc
    return transfer


@inlined
def _choose_transfer(state: State) -> int:
    """An arc over which some full tree, chosen at random, can pass a node on; or NONE."""
    first = random_below(state, len(state.trees))
    for turn in range(len(state.trees)):
        giver = (first + turn) % len(state.trees)
        if _is_full(state, giver):
            transfer = _transfer_from(state, giver)
            if transfer != NONE:
                return transfer
    return NONE


@inlined
def _step(state: State, frontier: Frontier, may_swap: bool) -> None:
    """Lines 2 to 10. With no transfer, or one time in four if `may_swap`, a random tree drops a node."""
    transfer = NONE if may_swap and random_below(state, 4) == 0 else _choose_transfer(state)
    if transfer != NONE:
        node, feeder = state.arcs[transfer].tail, state.arcs[transfer].head
        giver = state.nodes[node].tree
        release(state, node)
        place(state, node, feeder, state.nodes[feeder].tree)
        enqueue(state, frontier, node)
        advance_tree(state, frontier, giver)
    else:
        drop_random_node(state, random_below(state, len(state.trees)))


@entry
def _search(state: State, frontier: Frontier, may_swap: bool, steps: int) -> int:
    for step in range(steps):
        if state.totals.dark_arcs == 0 or cannot_improve(state):
            return step
        _step(state, frontier, may_swap)
        advance_all(state, frontier)
        improved = keep_if_best(state)
        if state.totals.has_start:
            limit_drift(state, improved)
            advance_all(state, frontier)
            keep_if_best(state)
    return steps


def _begin(state: State, depth_first: bool) -> Advance:
    return partial(_search, state, traverse(state, depth_first), customers_differ(state))


def _default_steps(state: State) -> int:
    return 2 * len(state.nodes) + (EXTRA_STEPS if state.totals["has_start"] or customers_differ(state) else 0)


local_search = Search(partial(_begin, depth_first=False), _default_steps)
local_search_dfs = Search(partial(_begin, depth_first=True), _default_steps)
