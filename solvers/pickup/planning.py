"""From a blackout to a pickup: as each source returns, choose the state to aim for and work towards it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plant_models.grid import Grid
from solvers.pickup.conditions import Blackout, Practice
from solvers.pickup.picking import Picker, Refusal
from solvers.pickup.records import Pickup
from solvers.pickup.rules import Rules
from solvers.pickup.staging import advance
from solvers.pickup.state import PickupState
from solvers.pickup.targets import target_for
from solvers.restoration import DarkSection, Limits, Purpose, Reason, Step
from solvers.restoration.situation import switched


def plan_pickup(grid: Grid, blackout: Blackout, practice: Practice, limits: Limits) -> Pickup:
    """The same arguments give the same sequence. Cold load and generation follow `practice`, not `limits`."""
    rules = Rules(grid, blackout, practice, limits)
    state, unused = PickupState(rules), dict.fromkeys(blackout.unavailable, "it is unavailable")
    due_min = {name: blackout.late_min.get(name, 0.0) for name in grid.source_index if name not in unused}
    refusals: list[Refusal] = []
    planned_dark: tuple[DarkSection, ...] = ()
    while due_min:
        state.now_min = max(state.now_min, min(due_min.values()))
        for name in [name for name, minute in due_min.items() if minute <= state.now_min]:
            del due_min[name]
            trial = state.fork()
            if objection := _energise_source(trial, name):
                unused[name] = objection
            else:
                state = trial
        if state.supplying.any():
            target = target_for(rules, state.supplying)
            picker = Picker(rules, target.closed, state.supplying)
            state = advance(state, picker, min(due_min.values(), default=math.inf))
            refusals, planned_dark = list(picker.refused.values()), target.dark
    return Pickup(
        preparation=tuple(_preparation(state)),
        preparation_min=float(rules.minutes @ (state.prepared != grid.normal)),
        stages=state.stages,
        max_block_kw=rules.max_block_kw,
        dark=tuple(_dark(state, refusals, planned_dark)),
        unused_sources=unused,
        off_normal=tuple(grid.switch_names[switch] for switch in np.flatnonzero(state.closed != grid.normal)),
    )


def _energise_source(state: PickupState, name: str) -> str:
    """Energise a source, and say what is wrong with that, if anything."""
    rules, grid = state.rules, state.rules.grid
    source = grid.source_index[name]
    zone = grid.live(state.closed, switched(~grid.all_sources, source, True)) & ~state.live
    if (zone & rules.isolated).any():
        return "no operable switch parts it from faulted or tagged equipment"
    if (block_kw := grid.load_kw[zone].sum() * rules.practice.cold_load_factor) > rules.max_block_kw:
        return f"the load that comes with it is {block_kw:,.0f} kW when cold, above {rules.max_block_kw:,.0f} kW"
    if not (verdict := state.energise(source)).safe:
        return f"its return would mean {rules.check.objection(verdict)}"
    state.end_stage("source", name)
    return ""


def _preparation(state: PickupState) -> Iterator[Step]:
    rules, grid = state.rules, state.rules.grid
    opened, isolating = grid.normal & ~state.prepared, grid.normal & ~rules.normal
    for switches, step in (
        (isolating, Step("", "open", Purpose.ISOLATE)),
        (opened & ~isolating, Step("", "open", Purpose.SPLIT)),
        (state.prepared & ~grid.normal, Step("", "close", Purpose.SPLIT)),
    ):
        for switch in np.flatnonzero(switches):
            yield replace(step, device=grid.switch_names[switch], by_hand=bool(rules.by_hand[switch]))


def _dark(state: PickupState, refusals: list[Refusal], planned: tuple[DarkSection, ...]) -> Iterator[DarkSection]:
    rules, grid = state.rules, state.rules.grid
    by_planner, away = {dark.section: dark for dark in planned}, rules.source_zone(~state.supplying)
    for section in np.flatnonzero(grid.normally_live & ~state.live & (grid.load_kw > 0)).tolist():
        name = grid.sections[section].name
        head = name, round(float(grid.load_kw[section]), 3), int(grid.customers[section])
        if rules.faulted[section]:
            yield DarkSection(*head, Reason.FAULTED)
        elif rules.under_work[section]:
            yield DarkSection(*head, Reason.NO_PATH, "it is under a tag")
        elif rules.isolated[section] or away[section]:
            yield DarkSection(*head, Reason.NO_PATH, "no operable switch parts it from what must stay dark")
        elif refusal := next((refusal for refusal in refusals if refusal.area[section]), None):
            yield DarkSection(*head, Reason.LIMIT, refusal.detail, refusal.limit)
        elif state.supplying.any():
            yield by_planner.get(name, DarkSection(*head, Reason.LIMIT, "no safe way to it was found"))
        else:
            yield DarkSection(*head, Reason.NO_PATH, "no source is back")
