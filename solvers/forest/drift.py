"""Keeping a random search close to the start, since steps that gain nothing still cost switch operations."""

from solvers.forest.kernel.compiling import inlined
from solvers.forest.kernel.layout import BEST, State
from solvers.forest.kernel.snapshots import revert

FIRST_EXCURSION = 8


@inlined
def limit_drift(state: State, improved: bool) -> None:
    """Call after each step. Goes back to the best forest after ever longer runs of steps without gain."""
    totals = state.totals
    totals.stalled += 1
    if improved:
        totals.stalled, totals.excursion = 0, 0
    elif totals.stalled > FIRST_EXCURSION + totals.excursion:
        revert(state, BEST)
        totals.stalled = 0
        totals.excursion += 1 + totals.excursion // 8
