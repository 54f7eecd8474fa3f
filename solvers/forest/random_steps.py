"""What Local Search and Hill Climbing need beyond the thesis, for unequal customers and for repair."""

import numpy as np

from solvers.compiling import inlined, inner
from solvers.forest.kernel.arc_sets import count, random_arc
from solvers.forest.kernel.layout import BEST, INSIDE, NONE, State
from solvers.forest.kernel.moves import release
from solvers.forest.kernel.snapshots import revert

FIRST_EXCURSION = 8  # steps without gain, before the search first goes back to its best forest


def customers_differ(state: State) -> bool:
    """Whether demands or values are unequal. The thesis's moves assume not, and never swap one load for another."""
    customers = state.nodes["demand"] > 0
    return any(len(np.unique(state.nodes[field][customers])) > 1 for field in ("demand", "value"))


@inner
def drop_random_node(state: State, tree: int) -> None:
    """Unserve a node and all that it feeds, for any tree to take."""
    if count(state, tree, INSIDE):
        node = state.arcs[random_arc(state, tree, INSIDE)].head
        if state.nodes[node].parent != NONE:
            release(state, node)


@inlined
def limit_drift(state: State, improved: bool) -> None:
    """Steps that gain nothing still cost switch operations, so go back to the best forest after ever longer tries."""
    totals = state.totals
    totals.stalled += 1
    if improved:
        totals.stalled, totals.excursion = 0, 0
    elif totals.stalled > FIRST_EXCURSION + totals.excursion:
        revert(state, BEST)
        totals.stalled = 0
        totals.excursion += 1 + totals.excursion // 8
