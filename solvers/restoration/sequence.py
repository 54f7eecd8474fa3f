"""Orders the operations that lead to a target state, so that every state on the way is safe.

The target is a tree of pieces, each joined to its supply by one switch that has to be closed. A piece comes over in
one move: open the switches round it, then close that one. The order of the moves is found by best-first search on
customers left dark, summed over the steps. A state is put to the power flow only when the search reaches it.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from plant_models.grid import Flags
from solvers.restoration.outage import Outage, path_to_source
from solvers.restoration.situation import switched

_CHECKS_FOR_BEST_ORDER = 24  # after this many states, settle for any safe order
_CHECKS_IN_ALL = 120

Operation = tuple[int, bool]  # a switch, and whether it is closed


@dataclass(frozen=True)
class _Piece:
    opens: list[int]
    close: int | None  # None for a piece that is only dropped
    supply_side: int
    customers: int
    sections: Flags


@dataclass(order=True)
class _Partial:
    rank: tuple[float, ...]
    operations: list[Operation]
    cost: float = field(compare=False)
    closed: Flags = field(compare=False)
    interrupted: Flags = field(compare=False)  # the sections that have been dark so far
    unchecked: list[tuple[Flags, Flags]] = field(compare=False)  # `closed` and `interrupted` within the last move


def safe_sequence(outage: Outage, target: Flags, may_drop: Flags | None = None) -> list[Operation] | None:
    """The operations from the isolated state to `target`, or None if no safe order was found.

    There is none to a target that breaks a limit, moves a switch that may not move, or leaves live load dark
    outside `may_drop`.
    """
    dropped = outage.live & ~outage.live_with(target) & (outage.grid.load_kw > 0)
    if (dropped if may_drop is None else dropped & ~may_drop).any() or not outage.judge(target).safe:
        return None
    if ((target != outage.closed) & ~outage.operable).any():
        return None
    pieces = list(_pieces(outage, target))
    frontier = [_Partial((0.0,), [], 0.0, outage.closed, ~outage.live, [])]
    seen: set[bytes] = set()
    checks = 0
    while frontier and checks < _CHECKS_IN_ALL:
        partial = heapq.heappop(frontier)
        if partial.closed.tobytes() in seen:
            continue
        checks += 1
        if not all(outage.judge(*state).safe for state in partial.unchecked):
            continue
        if np.array_equal(partial.closed, target):
            return partial.operations
        seen.add(partial.closed.tobytes())
        any_order_will_do = checks >= _CHECKS_FOR_BEST_ORDER
        for move in _moves(outage, pieces, partial.closed):
            if longer := _extend(outage, partial, move):
                estimate = longer.cost + _least_cost_to_come(outage, pieces, longer.closed)
                depth = len(longer.operations)
                longer.rank = (-depth if any_order_will_do else 0, estimate, -depth)
                heapq.heappush(frontier, longer)
    return None


def _pieces(outage: Outage, target: Flags) -> Iterator[_Piece]:
    grid, kept = outage.grid, outage.closed & target
    opening = outage.closed & ~target
    feeding = grid.feeding_switches(target, outage.supplying)
    unassigned = opening.copy()
    for switch in np.flatnonzero(target & ~outage.closed).tolist():
        supply_side, fed = grid.sides[switch].tolist()
        if feeding[supply_side] == switch:
            supply_side, fed = fed, supply_side
        # A switch that feeds nothing completes a normal loop, and brings no piece with it.
        sections = grid.reach(grid.flags([fed] if feeding[fed] == switch else []), kept)
        on_border = opening & (sections[grid.sides[:, 0]] | sections[grid.sides[:, 1]])
        unassigned &= ~on_border
        yield _Piece(
            np.flatnonzero(on_border).tolist(), switch, supply_side, int(grid.customers[sections].sum()), sections
        )
    for switch in np.flatnonzero(unassigned).tolist():
        yield _Piece([switch], None, -1, 0, grid.flags([]))


def _moves(outage: Outage, pieces: list[_Piece], closed: Flags) -> Iterator[list[Operation]]:
    live = outage.live_with(closed)
    for piece in pieces:
        opens = [(switch, False) for switch in piece.opens if closed[switch]]
        if piece.close is not None and not closed[piece.close] and live[piece.supply_side]:
            yield [*opens, (piece.close, True)]
        # Dropping a piece early makes room when two full feeders have to swap load.
        if opens and (piece.close is None or live[piece.sections].any()):
            yield opens


def _extend(outage: Outage, partial: _Partial, move: list[Operation]) -> _Partial | None:
    """Apply a move, unless it closes a loop, energises what must stay dark, or needs a disconnector to switch load."""
    grid, interrupted = outage.grid, partial.interrupted
    closed, cost, operations, unchecked = partial.closed, partial.cost, list(partial.operations), []
    live, loops = outage.live_with(closed), grid.abnormal_loops(closed, outage.supplying)
    for wanted in move:
        expanded = _off_load(outage, closed, live, wanted)
        if expanded is None:
            return None
        for switch, close in expanded:
            carries_current = live[grid.sides[switch]].any()
            if carries_current and grid.is_disconnector[switch]:
                return None
            closed = switched(closed, switch, close)
            live = outage.live_with(closed)
            if close and ((live & outage.forbidden).any() or grid.abnormal_loops(closed, outage.supplying) > loops):
                return None
            if carries_current:
                interrupted = interrupted | ~live
                unchecked.append((closed, interrupted))
            cost += float(grid.customers[~live].sum())
            operations.append((switch, close))
    return _Partial((), operations, cost, closed, interrupted, unchecked)


def _off_load(outage: Outage, closed: Flags, live: Flags, operation: Operation) -> list[Operation] | None:
    """A disconnector moves only when dead: open the nearest switch above each live side, and close it afterwards."""
    grid, (switch, _) = outage.grid, operation
    if not grid.is_disconnector[switch]:
        return [operation]
    feeding = grid.feeding_switches(closed, outage.supplying)
    able = outage.operable & ~grid.is_disconnector
    above: dict[int, None] = {}
    for side in grid.sides[switch].tolist():
        if live[side]:
            nearest = next((other for other in path_to_source(grid, feeding, side) if able[other]), None)
            if nearest is None:
                return None
            above[nearest] = None
    return [*((other, False) for other in above), operation, *((other, True) for other in above)]


def _least_cost_to_come(outage: Outage, pieces: list[_Piece], closed: Flags) -> float:
    """A lower bound: at best the dark pieces come back one a step, largest first."""
    grid, live = outage.grid, outage.live_with(closed)
    waiting = [piece for piece in pieces if piece.close is not None and not closed[piece.close]]
    dark = sorted((piece.customers for piece in waiting if not live[piece.sections].any()), reverse=True)
    steps_left = len(waiting) + len({switch for piece in pieces for switch in piece.opens if closed[switch]})
    never_back = int(grid.customers[~live].sum()) - sum(dark)
    return never_back * steps_left + sum(place * customers for place, customers in enumerate(dark))
