"""Marking a forest, comparing with it and going back to it, each in time proportional to the nodes changed since."""

from solvers.compiling import inner
from solvers.forest.kernel.layout import BEST, VALUE_NOISE, State
from solvers.forest.kernel.moves import place


@inner
def mark(state: State, level: int) -> None:
    snapshot = state.snapshots[level]
    for position in range(snapshot.changed_count):
        state.saved[level, state.saved[level, position].changed].is_saved = False
    snapshot.value, snapshot.operations, snapshot.changed_count = state.totals.value, state.totals.operations, 0
    snapshot.preferred = state.totals.preferred


@inner
def revert(state: State, level: int) -> None:
    for position in range(state.snapshots[level].changed_count):
        node = state.saved[level, position].changed
        saved = state.saved[level, node]
        if saved.parent != state.nodes[node].parent or saved.tree != state.nodes[node].tree:
            place(state, node, saved.parent, saved.tree)
    mark(state, level)


@inner
def serves_less(state: State, level: int) -> bool:
    return state.totals.value < state.snapshots[level].value - VALUE_NOISE


@inner
def prefers_less(state: State, level: int) -> bool:
    return state.totals.preferred < state.snapshots[level].preferred - VALUE_NOISE


@inner
def keep_if_best(state: State) -> bool:
    """Mark a forest within capacity as BEST if it wins on value, then preference, then fewer switch operations."""
    totals, best = state.totals, state.snapshots[BEST]
    if abs(totals.value - best.value) <= VALUE_NOISE and abs(totals.preferred - best.preferred) > VALUE_NOISE:
        better = totals.preferred > best.preferred
    elif totals.has_start and totals.value <= best.value + VALUE_NOISE:
        better = totals.operations < best.operations and not serves_less(state, BEST)
    else:
        # With no start there is nothing to disturb, and a forest that ties may have reached more nodes of no demand.
        better = totals.value >= best.value
    if better:
        mark(state, BEST)
    return better


@inner
def cannot_improve(state: State) -> bool:
    """Whether the best forest serves everything, or fills every source at the highest priority."""
    return state.snapshots[BEST].value >= state.totals.value_bound - VALUE_NOISE
