"""Restoration as a capacitated spanning forest: a solver proposes, and the power flow decides.

Each switch between the fixed network and the area to be rearranged becomes a source, whose capacity is the headroom
behind it. A forest solver knows no other limit, so each answer goes to the AC check. While that fails, the source
nearest to the breach is given less capacity and the solver is asked again.
"""

from collections.abc import Iterator

import numpy as np

from plant_models.grid import Flags, Floats
from solvers.forest import SOLVERS, Problem
from solvers.restoration.area import Area, Scope
from solvers.restoration.budget import Budget
from solvers.restoration.headroom import headroom_kw
from solvers.restoration.outage import Outage, path_to_source

_ROUNDS = 12
_FIRST_CUT, _CUT_GROWTH = 0.03, 1.5  # each failed round takes a larger share of a source's new load away
_KEEP_LIVE = 1e3  # how many times more a live kW weighs than the most urgent dark one


def forest_targets(solver: str, outage: Outage, budget: Budget) -> Iterator[Flags]:
    """Safe target states: from the simplest kind of plan to the most far-reaching."""
    for scope in Scope:
        target = _first_safe_forest(outage, Area.around(outage, scope), solver, budget)
        if target is not None:
            yield target
            if not outage.load_kw[outage.wanted & outage.reachable() & ~outage.live_with(target)].any():
                return


def _first_safe_forest(outage: Outage, area: Area, solver: str, budget: Budget) -> Flags | None:
    if not area.infeeds:
        return None
    carried_kw = area.carried_kw(area.owners(area.parents(outage.closed)))
    # A solver keeps what it can of its start, so this makes it prefer a feeder's own breaker to a tie.
    start = area.parents(outage.closed | outage.grid.normal & outage.grid.border(outage.live))
    capacity_kw = carried_kw + headroom_kw(outage, area.infeeds, area.supply_sides)
    priority = np.divide(area.weighted_kw, area.load_kw, out=np.ones_like(area.load_kw), where=area.load_kw > 0)
    priority[area.live] = _KEEP_LIVE * priority.max()
    for attempt in range(_ROUNDS):
        if budget.seconds_left() <= 0:
            break
        problem = Problem.from_edges(area.size, area.edges, area.load_kw, dict(enumerate(capacity_kw)), priority)
        owner = SOLVERS[solver](problem, seed=budget.seed + attempt, start=start).owner
        target = area.positions(owner)
        if (outage.live & ~outage.live_with(target) & (outage.grid.load_kw > 0)).any():
            continue
        verdict = outage.judge(target)
        if verdict.safe:
            return target
        proposed_kw = area.carried_kw(owner)
        gained_kw = np.maximum(proposed_kw - carried_kw, 0)
        infeed = _infeed_to_reduce(outage, area, target, gained_kw, verdict.breach)
        cut = min(1.0, _FIRST_CUT * _CUT_GROWTH**attempt)
        capacity_kw[infeed] = max(carried_kw[infeed], proposed_kw[infeed] - cut * gained_kw[infeed])
    return None


def _infeed_to_reduce(outage: Outage, area: Area, target: Flags, gained_kw: Floats, breach: int | None) -> int:
    """Among the infeeds that took on load, the one that shares most of its path with the equipment over its limit."""
    if breach is None:
        return int(gained_kw.argmax())
    grid = outage.grid
    feeding = grid.feeding_switches(target, outage.supplying)

    def route(section: int) -> set[int]:
        return {section, *grid.sides[path_to_source(grid, feeding, section)].ravel().tolist()}

    breach_route = route(int(outage.check.row_section[breach]))
    shared = [
        len(breach_route & route(grid.across(*infeed))) for infeed in zip(area.infeeds, area.supply_sides, strict=True)
    ]
    return max(range(len(shared)), key=lambda source: (gained_kw[source] > 0, shared[source], gained_kw[source]))
