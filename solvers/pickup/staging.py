"""Takes the network to a target, stage by stage: pick up, wait for cold load to decay, and move live load."""

import numpy as np

from plant_models.grid import Flags
from solvers.pickup.picking import Picker
from solvers.pickup.state import PickupState
from solvers.restoration.outage import path_to_source

_TRIES_PER_DECAY = 6  # how often a refused block is tried again while load cools


def advance(state: PickupState, picker: Picker, until_min: float) -> PickupState:
    """Add stages until nothing more fits even in the settled network, or until the time is up."""
    retry_min = picker.rules.practice.decay_min / _TRIES_PER_DECAY
    while state.now_min < until_min:
        picker.refused.clear()
        start, began_min = state, state.now_min
        while state.now_min < min(began_min + retry_min, until_min) and (further := _stage(state, picker)):
            state = further
        if state is start:
            if state.now_min >= state.settled_min or np.array_equal(state.closed, picker.target):
                break
            state = state.fork()
            state.now_min = min(began_min + retry_min, state.settled_min, until_min)
    return state


def _stage(state: PickupState, picker: Picker) -> PickupState | None:
    if (meshed := picker.close_loops(state)) is not state:
        meshed.end_stage("mesh")
        return meshed
    if picked := picker.pick_up(state, picker.wanted, can_wait=state.now_min < state.settled_min):
        picked = picker.close_loops(picked)
        picked.end_stage("pickup")
        return picked
    grid = picker.rules.grid
    # A live switch that has to open, or a disconnector that has to close, needs an interruption first.
    touches_live = state.live[grid.sides].any(axis=1)
    wrong = (state.closed != picker.target) & touches_live & (state.closed | grid.is_disconnector)
    each = [[switch] for switch in np.flatnonzero(wrong).tolist()]
    for switches in [*each, np.flatnonzero(wrong).tolist()] if len(each) > 1 else each:
        if moved := _transfer(state, picker, switches):
            moved.end_stage("transfer")
            return moved
    return None


def _transfer(state: PickupState, picker: Picker, switches: list[int]) -> PickupState | None:
    """Put switches in their target position by break-before-make, if all that this interrupts comes straight back."""
    rules, grid, trial = picker.rules, picker.rules.grid, state.fork()
    for switch in switches:
        while trial.closed[switch] != picker.target[switch] and trial.live[grid.sides[switch]].any():
            opening = _switch_to_open(trial, switch)
            if opening is None or not trial.operate(opening).safe:
                return None
        positions = trial.closed.copy()
        positions[switch] = picker.target[switch]
        trial.set_dead(positions)

    must_return: Flags = state.live & (grid.load_kw > 0)
    # Dark load stays out of it, unless it lies on the new way to the interrupted load.
    on_the_way = grid.between(must_return | grid.flags(grid.source_section[state.supplying]), picker.target)
    within = grid.reach(state.live | on_the_way, picker.target & ~rules.breaks_load)
    within |= grid.reach(within, picker.target & grid.within(within | (grid.load_kw == 0)))
    refused, picker.refused = picker.refused, {}
    while (must_return & ~trial.live).any() and (further := picker.pick_up(trial, within, can_wait=False)):
        trial = further
    picker.refused = refused
    return None if (must_return & ~trial.live).any() else trial


def _switch_to_open(state: PickupState, switch: int) -> int | None:
    """The switch itself if it can break load, and else the nearest one above a live side of it that can."""
    rules, grid = state.rules, state.rules.grid
    if rules.breaks_load[switch]:
        return switch
    feeding = grid.feeding_switches(state.closed, state.supplying)
    above = (other for side in grid.sides[switch].tolist() for other in path_to_source(grid, feeding, side))
    return next((other for other in above if rules.breaks_load[other]), None)
