"""The flow heuristic, from section 7.3 of the thesis (Algorithms 5 and 6).

Cover every node whatever the capacities, find by a minimum-cost flow how much load each tree should pass to its
neighbours, and pass it. An iteration is one such round, and costs about one pass over the trees that it changes.

`flow_once` and `flow2` are the two forms in the thesis. `flow` goes on from the first, and avoids failed borders.
"""

import sys
from functools import partial

from solvers.compiling import entry, inlined, inner
from solvers.forest.driver import Advance, Search
from solvers.forest.flow_cover import cover
from solvers.forest.flow_routing import UNLIMITED, Routing, new_routing, route_excess
from solvers.forest.kernel.arc_sets import arc_at, count
from solvers.forest.kernel.growth import expand, shed_excess
from solvers.forest.kernel.layout import BEST, BORDER, DARK, MOVE, NONE, ROUND, State
from solvers.forest.kernel.moves import headroom, place, release
from solvers.forest.kernel.random_numbers import random_below
from solvers.forest.kernel.snapshots import cannot_improve, keep_if_best, mark, revert

DEFAULT_ROUNDS = 100

SMALL_FLOW_CUSTOMERS = 5
"""The "small value" of Flow2, which the thesis does not give, in customers of mean demand."""


@inner
def _absorb(state: State, tree: int) -> None:
    """Serve every unserved node that `tree` can reach, whatever its capacity."""
    while count(state, tree, DARK):
        arc = state.arcs[arc_at(state, tree, DARK, 0)]
        place(state, arc.head, arc.tail, tree)


@inlined
def _hand_over(state: State, node: int, feeder: int) -> int:
    """Move `node` to the tree of `feeder`, with the nodes that only it connects. Returns the load moved."""
    giver, taker = state.nodes[node].tree, state.nodes[feeder].tree
    load_before = state.trees[taker].load
    release(state, node)
    place(state, node, feeder, taker)
    _absorb(state, giver)
    _absorb(state, taker)
    return state.trees[taker].load - load_before


@inlined
def _transfer(state: State, giver: int, taker: int, amount: int, overshoot: bool) -> int:
    """Algorithm 6. A piece moves if it is within `amount` or the taker has room. Returns what is left to move."""
    position, misses = random_below(state, max(1, count(state, giver, BORDER))), 0
    while amount > 0 and misses < count(state, giver, BORDER):
        position = (position + 1) % count(state, giver, BORDER)
        arc = state.arcs[arc_at(state, giver, BORDER, position)]
        misses += 1
        if state.nodes[arc.head].tree != taker or state.nodes[arc.tail].parent == NONE:
            continue
        mark(state, MOVE)
        moved = _hand_over(state, arc.tail, arc.head)
        if overshoot or moved <= amount or headroom(state, taker) >= 0:
            amount -= moved
            misses = 0
        else:
            revert(state, MOVE)
    return amount


@inlined
def _block(state: State, routing: Routing, giver: int, taker: int) -> None:
    """Keep the next flows away from a border that could not pass its share."""
    for position in range(count(state, giver, BORDER)):
        arc = arc_at(state, giver, BORDER, position)
        if state.nodes[state.arcs[arc].head].tree == taker:
            routing.arcs[arc].blocked = True


@inlined
def _cover_from_best(state: State) -> None:
    revert(state, BEST)
    first = random_below(state, len(state.trees))
    for turn in range(len(state.trees)):
        _absorb(state, (first + turn) % len(state.trees))


@inlined
def _balance(state: State, routing: Routing, adaptive: bool) -> bool:
    """Stage 2. Returns whether another round could do more.

    If `adaptive`, borders that fail are blocked. When no route is left they all open, and at random the cover is
    rebuilt, or pieces may move that are too large.
    """
    transfers, overshoot = route_excess(state, routing), False
    if adaptive and transfers == 0:
        for arc in routing.arcs:
            arc.blocked = False
        if random_below(state, 2):
            _cover_from_best(state)
        overshoot = random_below(state, 2) == 0
        transfers = route_excess(state, routing)
    for transfer in routing.transfers[:transfers]:
        if _transfer(state, transfer.giver, transfer.taker, transfer.amount, overshoot) > 0 and adaptive:
            _block(state, routing, transfer.giver, transfer.taker)
    return adaptive or transfers > 0


@inner
def _cut_back_and_score(state: State) -> None:
    """The cover may be over capacity, so it is cut back and regrown to be scored, and then restored."""
    mark(state, ROUND)
    shed_excess(state)
    expand(state)
    keep_if_best(state)
    revert(state, ROUND)


@entry
def _run_rounds(state: State, routing: Routing, adaptive: bool, most_rounds: int, rounds: int) -> int:
    progress = routing.progress[0]
    if not progress.scored:
        progress.scored = True
        _cut_back_and_score(state)
    for done in range(rounds):
        if progress.rounds == most_rounds or state.totals.overloaded_trees == 0 or cannot_improve(state):
            return done
        if not _balance(state, routing, adaptive):
            return done
        progress.rounds += 1
        _cut_back_and_score(state)
    return rounds


def _begin(
    state: State, adaptive: bool = False, most_rounds: int = sys.maxsize, border_capacity: int = UNLIMITED
) -> Advance:
    cover(state)
    return partial(_run_rounds, state, new_routing(state, border_capacity), adaptive, most_rounds)


def _begin_small_flows(state: State) -> Advance:
    demands = state.nodes["demand"][state.nodes["demand"] > 0]
    small_flow = SMALL_FLOW_CUSTOMERS * int(demands.sum()) // max(1, len(demands))
    return _begin(state, border_capacity=min(small_flow, UNLIMITED))


flow = Search(partial(_begin, adaptive=True), lambda _: DEFAULT_ROUNDS)
flow_once = Search(partial(_begin, most_rounds=1), lambda _: 1)
flow2 = Search(_begin_small_flows, lambda _: DEFAULT_ROUNDS)
