"""Local Search, from section 5.4 of the thesis (Algorithm 1).

The trees grow breadth first or depth first. Then, over and over, a full tree gives a node to a neighbour with room and
all grow again. No step is undone. A step costs a look along the giver's border, plus the subtree that it cuts off.
"""

from functools import partial

from solvers.compiling import entry, inlined, inner
from solvers.forest.driver import Advance, Search
from solvers.forest.kernel.arc_sets import arc_at, count
from solvers.forest.kernel.chance import below
from solvers.forest.kernel.layout import BORDER, DARK, NONE, State
from solvers.forest.kernel.moves import headroom, place, release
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
def _gift_of(state: State, giver: int) -> int:
    """An arc from `giver` to a random neighbour that has room for its tail, from a leaf if possible; or NONE."""
    choices = count(state, giver, BORDER)
    offset, gift, taker = below(state, choices), NONE, NONE
    for step in range(choices):
        arc = arc_at(state, giver, BORDER, (offset + step) % choices)
        node, neighbour = state.nodes[state.arcs[arc].tail], state.nodes[state.arcs[arc].head].tree
        room = headroom(state, neighbour)
        if node.parent == NONE or room < max(node.demand, state.totals.lightest_demand):
            continue
        if gift == NONE:
            gift, taker = arc, neighbour
        if neighbour == taker and node.first_child == NONE:
            return arc
    return gift


@inlined
def _choose_gift(state: State) -> int:
    """The gift of a random full tree that has one, or NONE."""
    first = below(state, len(state.trees))
    for turn in range(len(state.trees)):
        giver = (first + turn) % len(state.trees)
        if _is_full(state, giver):
            gift = _gift_of(state, giver)
            if gift != NONE:
                return gift
    return NONE


@inlined
def _step(state: State, frontier: Frontier, trading: bool) -> None:
    """Lines 2 to 10. With no gift, or if `trading` one time in four, a random tree drops a node instead."""
    gift = NONE if trading and below(state, 4) == 0 else _choose_gift(state)
    if gift != NONE:
        node, feeder = state.arcs[gift].tail, state.arcs[gift].head
        giver = state.nodes[node].tree
        release(state, node)
        place(state, node, feeder, state.nodes[feeder].tree)
        enqueue(state, frontier, node)
        advance_tree(state, frontier, giver)
    else:
        drop_random_node(state, below(state, len(state.trees)))


@entry
def _search(state: State, frontier: Frontier, trading: bool, steps: int) -> int:
    for step in range(steps):
        if state.totals.dark_arcs == 0 or cannot_improve(state):
            return step
        _step(state, frontier, trading)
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
