"""The planning block, and the requests that it answers. A request is a copy of the state, so a thread can use it."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

from blocks.flisr.incident import Incident, Task
from blocks.flisr.names import named_switches
from blocks.flisr.state import ControllerState
from plant_models.grid import Flags
from runtime import DataIn, DataOut, EventIn, EventOut, ServiceBlock, on
from solvers.restoration import Demand, NoSafeSequence, Planner, Purpose, Situation, Step


@dataclass(frozen=True)
class Proposal:
    demand: Demand
    steps: tuple[Step, ...] = ()
    refusal: str = ""
    overload: str = ""
    is_retry: bool = False
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Request:
    incident: int
    revision: object
    demand: Demand
    answer: Callable[[Planner], Proposal]


class Planning(ServiceBlock):
    """Runs the planner in a worker thread. It answers each REQ with one CNF, even if the planner fails."""

    REQ, CNF = EventIn("REQUEST"), EventOut("PROPOSAL")

    REQUEST, PROPOSAL = DataIn(Request), DataOut(Proposal)

    def __init__(self, planner: Planner) -> None:
        self._planner = planner

    @on(REQ)
    def begin(self) -> None:
        self.spawn(self._plan(self.REQUEST))

    async def _plan(self, request: Request) -> None:
        try:
            self.PROPOSAL = await self.clock.in_worker(partial(request.answer, self._planner))
        except Exception as error:
            self.PROPOSAL = Proposal(request.demand, refusal=f"planning failed: {error}")
            self.emit(self.CNF)
            raise
        self.emit(self.CNF)


def request_for(state: ControllerState, incident: Incident) -> Request:
    situation, unusable = _situation(state, incident), incident.unusable(state.revision())
    unanswered = state.pending.unanswered.items()
    lost = [switch for switch, sent in unanswered if sent.may_retry and sent.incident == incident.number]
    answer: Callable[[Planner], Proposal]
    if lost and not unusable[lost[0]]:
        answer = partial(_retry, situation.demand, state.grid.switch_names[lost[0]])
    elif incident.task is Task.RESTORE:
        answer = partial(_restore, situation)
    elif incident.task is Task.RELIEVE:
        nothing = state.grid.flags([])
        demand = Demand(situation.closed, state.load.least_measured, nothing, state.reconnecting())
        answer = partial(
            _relieve, replace(situation, faulted=nothing, wanted=transferred(state, incident), demand=demand)
        )
    else:
        answer = partial(_return, *_return_target(state, situation))
    return Request(incident.number, state.revision(), situation.demand, answer)


def transferred(state: ControllerState, incident: Incident) -> Flags:
    """The sections that the fault left dark and another feeder now carries."""
    field = state.field
    return incident.interrupted & field.live & ~state.grid.live(field.closed & incident.closed_before, field.supplying)


def repaired(state: ControllerState) -> list[Incident]:
    return [incident for incident in state.incidents if incident.task is Task.RETURN]


def _situation(state: ControllerState, incident: Incident) -> Situation:
    field, grid, orders = state.field, state.grid, state.orders
    wanted = incident.unrestored & ~incident.shed
    contradicted = named_switches(grid, (one.device for one in state.contradictions if one.device in grid.switch_index))
    unusable = state.pending.failed | incident.unusable(state.revision()) | contradicted & ~field.closed
    return Situation(
        closed=field.closed.copy(),
        operable=orders.operable(field) & ~unusable,
        by_hand=~grid.remote & ~orders.tagged(field),
        supplying=field.supplying.copy(),
        faulted=incident.suspect & ~field.live,
        barred=_barred(state, wanted),
        wanted=wanted,
        demand=state.demand(incident.closed_before, incident.interrupted),
    )


def _barred(state: ControllerState, wanted: Flags) -> Flags:
    """The sections that no plan may energise, to restore or to return."""
    field, grid = state.field, state.grid
    switched_off = ~field.live & grid.normally_live & ~wanted | state.dead_behind_manual()
    beside_doubt = grid.flags(grid.sides[~field.certain & ~field.closed | state.pending.may_close(field)].ravel())
    fed_unknown = grid.flags(one.section for one in state.contradictions if one.reads_live) & ~field.live
    return state.suspect() | state.orders.under_work(field) | switched_off | beside_doubt | fed_unknown


def _return_target(state: ControllerState, situation: Situation) -> tuple[Situation, Flags]:
    """Repaired incidents go back together. A switch that an unrepaired one relies on stays as it is."""
    batch, grid = repaired(state), state.grid
    target, wanted = situation.closed.copy(), grid.flags([])
    for other in reversed(batch):
        target[other.touched] = other.closed_before[other.touched]
        wanted |= other.unrestored | other.switched_off
    for other in state.incidents:
        if other not in batch:
            target[other.touched] = situation.closed[other.touched]
    demand = state.demand(batch[0].closed_before, ~state.field.live)
    return replace(
        situation, faulted=grid.flags([]), barred=_barred(state, wanted), wanted=wanted, demand=demand
    ), target


def _restore(situation: Situation, planner: Planner) -> Proposal:
    plan = planner.plan(situation)
    details = {
        "solver": plan.solver,
        "seconds": round(plan.seconds, 4),
        "unserved_kw": plan.unserved_kw,
        "restorable_kw": plan.restorable_kw,
        "dark": [asdict(dark) for dark in plan.dark],
        "follow_up": [asdict(step) for step in plan.follow_up.steps] if plan.follow_up else [],
    }
    return Proposal(situation.demand, plan.steps, details=details)


def _retry(demand: Demand, device: str, _planner: Planner) -> Proposal:
    return Proposal(demand, (Step(device, "close", Purpose.RESTORE),), is_retry=True)


def _relieve(now: Situation, planner: Planner) -> Proposal:
    demand = now.demand
    if not (overload := planner.overload(now)):
        return Proposal(demand)
    try:
        return Proposal(demand, planner.plan_relief(now), overload=overload)
    except NoSafeSequence as refusal:
        return Proposal(demand, refusal=f"{overload} cannot be relieved: {refusal}", overload=overload)


def _return(situation: Situation, target: Flags, planner: Planner) -> Proposal:
    try:
        return Proposal(situation.demand, planner.plan_return(situation, target))
    except NoSafeSequence as refusal:
        return Proposal(situation.demand, refusal=str(refusal))
