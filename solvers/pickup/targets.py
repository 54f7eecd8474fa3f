"""Where a pickup should end with the sources that are back: the normal state, or else what the planner can feed."""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from plant_models.grid import Flags, Grid
from solvers.pickup.picking import Picker
from solvers.pickup.rules import Rules
from solvers.pickup.staging import advance
from solvers.pickup.state import PickupState
from solvers.restoration import DarkSection, Demand, Planner, Situation


@dataclass(frozen=True, eq=False)
class Target:
    closed: Flags
    dark: tuple[DarkSection, ...] = ()  # as the planner explains it


def target_for(rules: Rules, supplying: Flags) -> Target:
    grid = rules.grid
    # A source that is off may come back unannounced, so it is never fed from behind.
    away = rules.source_zone(~supplying) & ~rules.source_zone(supplying)
    closed = rules.normal & ~grid.border(away)
    if not rules.check.judge_cold(closed, supplying, np.ones(len(grid.sections)), grid.flags([])).safe:
        closed = _cut_back(rules, closed, supplying)
    if not grid.load_kw[grid.normally_live & ~grid.live(closed, supplying)].any():
        return Target(closed)

    situation = Situation(
        closed=closed,
        operable=rules.movable & ~rules.by_hand,
        by_hand=rules.by_hand,
        supplying=supplying,
        faulted=rules.faulted,
        barred=rules.isolated | away,
        wanted=grid.normally_live,
        demand=Demand.modelled(grid, closed),
    )
    # The planner is asked for a settled state. Cold load is for the stages that lead there.
    plan = Planner(_derated_grid(rules), limits=replace(rules.limits, count_generation=True)).plan(situation)
    closed = closed.copy()
    for step in (*plan.steps, *(plan.follow_up.steps if plan.follow_up else ())):
        closed[grid.switch(step.device)] = step.action == "close"
    return Target(closed, (plan.follow_up or plan).dark)


def _cut_back(rules: Rules, closed: Flags, supplying: Flags) -> Flags:
    """The part of an overloaded state that can be carried, by a trial pickup in which no load is cold."""
    settled = copy.copy(rules)
    settled.practice, settled.max_block_kw = replace(rules.practice, cold_load_factor=1.0), math.inf
    state = PickupState(settled)
    for source in np.flatnonzero(supplying).tolist():
        state.energise(source)
    state = advance(state, Picker(settled, closed, supplying), math.inf)
    return np.where(rules.grid.within(~state.live), closed, state.closed)


def _derated_grid(rules: Rules) -> Grid:
    """The grid with the capacity that each source has now."""
    network = rules.grid.network
    sources = tuple(
        source.model_copy(update={"capacity_kw": kw if math.isfinite(kw) else None})
        for source, kw in zip(network.sources, rules.check.capacity_kw.tolist(), strict=True)
    )
    return rules.grid if sources == network.sources else Grid(network.model_copy(update={"sources": sources}))
