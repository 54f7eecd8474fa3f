"""Copies from the controller's state the snapshot on which the safety rules judge a job's next step."""

from dataclasses import replace

import numpy as np

from blocks.flisr.incident import Job, Stage
from blocks.flisr.safety_rules import Snapshot
from blocks.flisr.state import ControllerState
from plant_models.grid import Flags


def snapshot_for(state: ControllerState, job: Job) -> Snapshot:
    field, pending, orders, now = state.field, state.pending, state.orders, state.now()
    ours = [incident.unrestored | incident.switched_off for incident in state.incidents]
    accounted_for = np.logical_or.reduce([field.live, ~state.grid.normally_live, *ours])
    flags = {
        "tagged": orders.tagged(field),
        "failed": pending.failed.copy(),
        "may_close": pending.may_close(field),
        "may_move": pending.told_to(True, field) | pending.told_to(False, field),
        "unexplained_indicators": state.unexplained_indicators(),
        "suspect": state.suspect(),
        "under_work": orders.under_work(field),
        "may_be_reclosed": _behind_stale_reclosers(state),
        "switched_off": ~accounted_for | state.dead_behind_manual(),
    }
    for array in flags.values():
        array.flags.writeable = False
    return Snapshot(
        time=now,
        revision=state.revision(),
        field=field,
        demand=replace(job.demand, load_factor=np.maximum(job.demand.load_factor, state.load_factor())),
        job_is_void=_reason_to_end(state, job),
        block=orders.reason_for_block(field),
        may_have_lost_tags=bool(orders.lost),
        has_unlocated_fault=state.has_unlocated_fault(),
        awaits_an_answer=state.awaits_an_answer(),
        proving_left_s=pending.closed_at + pending.proving_s - now if state.is_proving() else 0.0,
        **flags,
    )


def _behind_stale_reclosers(state: ControllerState) -> Flags:
    is_stale = state.field.tripped & ~state.field.certain
    zones = (trip.zone for breaker, trip in state.trips.items() if is_stale[breaker] and not trip.has_timed_out)
    return np.logical_or.reduce([state.grid.flags([]), *zones])


def _reason_to_end(state: ControllerState, job: Job) -> str:
    incident = state.numbered(job.incident)
    if job.incident is not None and (incident is None or incident.stage is not Stage.EXECUTING):
        return "an operator has stopped the job" if incident and incident.held else "its breaker has tripped again"
    return "" if job.premise == state.premise() else "data has gone stale or an order has changed since it was planned"
