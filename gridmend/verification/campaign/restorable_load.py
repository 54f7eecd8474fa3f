"""Measures the load that was restored, and the load that the planner could restore given the plant's true state."""

from functools import cache
from typing import NamedTuple

import numpy as np

from gridmend.verification.campaign.networks import fed_by
from gridmend.verification.campaign.random_cases import PLANNER_EFFORT
from gridmend.verification.scenarios.runner import Run
from plant_models.grid import Flags, Grid
from plant_models.signals import Signal
from plant_models.simulation.referee.wiring import Node
from plant_models.simulation.state import LinkState
from solvers.restoration import Demand, Limits, Planner, Situation

_HOLDS = {"job_aborted": True, "plan_rejected": True, "incident_resumed": False, "incident_closed": False}


class Restoration(NamedTuple):
    """By the true load."""

    restorable_kw: float
    restored_kw: float


def measure_restoration(run: Run, grid: Grid) -> Restoration:
    """As things stand now. `grid` is the network before its equipment was drawn, for which the planner is kept."""
    state, referee = run.plant.state, run.referee

    def flags(nodes: set[Node]) -> Flags:
        return np.array([referee.wiring.section(section.name) in nodes for section in grid.sections])

    load_kw = np.bincount(grid.bus_section, grid.bus_load_kva.real * state.load_scale, len(grid.sections))
    live, faulted = state.live(), state.faulted()
    restored_kw = float(load_kw[flags(referee.history.interrupted) & live].sum())
    usable, left_alone = _permitted(run, grid)
    barred = flags(referee.work.protected() | referee.work.holds.keys())
    wanted = grid.normally_live & ~barred & ~left_alone
    within_reach = grid.reach(live, (state.closed | usable) & grid.within(~faulted))
    if (faulted & live).any() or not load_kw[wanted & within_reach & ~live].any():
        return Restoration(restored_kw, restored_kw)

    factor = np.divide(load_kw, grid.load_kw, out=np.ones(len(load_kw)), where=grid.load_kw > 0)
    dropped = grid.flags(grid.bus_section[~state.generating])
    demand = Demand(grid.normal, np.maximum(factor, 1.0), cold=~live | dropped)
    by_hand = np.zeros_like(usable)
    situation = Situation(state.closed.copy(), usable, by_hand, state.supplying.copy(), faulted, barred, wanted, demand)
    plan = _planner(grid).plan(situation)
    still_dark = grid.flags(grid.section_of(dark.section) for dark in plan.dark)
    return Restoration(restored_kw + float(load_kw[wanted & ~live & ~still_dark].sum()), restored_kw)


@cache
def _planner(grid: Grid) -> Planner:
    return Planner(grid, limits=Limits(count_generation=False), effort=PLANNER_EFFORT)


def _permitted(run: Run, grid: Grid) -> tuple[Flags, Flags]:
    """The switches that can and may be used, and the sections whose restoration the operator has not allowed."""
    plant, state = run.plant, run.plant.state
    unfit = {*plant.misbehaving_switches(), *state.stale, *state.frozen, *run.referee.work.tags()}
    unfit |= {device for device, signal in state.forced if signal in (Signal.POSITION, Signal.LOCAL)}
    usable = plant.grid.remote & ~state.local & ~state.hot_line_tag & ~np.isin(grid.switch_names, list(unfit))

    modes: dict[str | None, str] = {}
    held: dict[int | None, bool] = {}
    for event in run.events:
        if event.event == "mode_set":
            modes[event.device] = event.details["mode"]
        elif event.event in _HOLDS:
            held[event.incident] = _HOLDS[event.event]
    awaits_approval = "advised" in run.state().incidents.values()
    left_alone = grid.flags([])
    for feeder, mode in modes.items():
        if mode != "auto" and (mode != "advise" or awaits_approval):
            sections = ~grid.flags([]) if feeder is None else fed_by(grid, feeder)
            left_alone |= sections
            if mode != "restore-only":
                usable &= ~sections[grid.sides].any(axis=1)
    is_blocked = any(event.event == "state_lost" for event in run.events) or state.load_shedding.any()
    is_forbidden = is_blocked or any(held.values()) or state.link is not LinkState.UP
    return usable & (not is_forbidden), left_alone
