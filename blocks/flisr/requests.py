"""The coordinator's questions to the planner. Each carries its own copy of the state, for another thread."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from blocks.flisr.book import Book
from blocks.flisr.incident import Incident, Stage, Task
from plant_models.grid import Flags
from solvers.restoration import Demand, NoSafeSequence, Planner, Purpose, Situation, Step, measured_load_factor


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
    incident: Incident
    revision: tuple[int, int]
    answer: Callable[[Planner], Proposal]


def request_for(book: Book, incident: Incident) -> Request:
    situation = _situation(book, incident)
    answer: Callable[[Planner], Proposal]
    lost = [
        switch for switch, sent in book.ledger.unanswered.items() if sent.may_retry and sent.incident == incident.number
    ]
    if lost and not incident.shunned[lost[0]]:
        answer = partial(_retry, situation.demand, book.grid.switch_names[lost[0]])
    elif incident.task is Task.RESTORE:
        answer = partial(_restore, situation)
    elif incident.task is Task.RELIEVE:
        answer = partial(_relieve, situation, borrowed(book, incident), dict(book.state.healthy_kw))
    else:
        answer = partial(_return, *_way_home(book, incident, situation))
    return Request(incident, book.revision(), answer)


def borrowed(book: Book, incident: Incident) -> Flags:
    """The sections that the fault left dark and another feeder now carries."""
    state = book.state
    return incident.interrupted & state.live() & ~book.grid.live(state.closed & incident.closed_before, state.supplying)


def repaired(book: Book) -> list[Incident]:
    return [
        incident
        for incident in book.incidents
        if incident.task is Task.RETURN and incident.stage is not Stage.UNLOCATED
    ]


def _situation(book: Book, incident: Incident) -> Situation:
    state, grid = book.state, book.grid
    dark = ~state.live()
    wanted = incident.owed & ~incident.shed
    return Situation(
        closed=state.closed.copy(),
        operable=book.orders.operable() & ~book.ledger.failed & ~incident.shunned,
        by_hand=~grid.remote & ~book.orders.tagged(),
        supplying=state.supplying.copy(),
        faulted=incident.suspect & dark,
        barred=_barred(book, dark, wanted),
        wanted=wanted,
        demand=replace(incident.demand, closed_before=incident.closed_before.copy(), cold=incident.interrupted.copy()),
    )


def _barred(book: Book, dark: Flags, wanted: Flags) -> Flags:
    """The sections that no plan may energise, on the way out or on the way home."""
    state, grid = book.state, book.grid
    dark_for_a_reason = dark & grid.normally_live & ~wanted
    beside_doubt = grid.flags(grid.sides[~state.certain & ~state.closed | book.ledger.may_close()].ravel())
    return book.suspect() | book.orders.under_work() | dark_for_a_reason | beside_doubt


def _way_home(book: Book, incident: Incident, situation: Situation) -> tuple[Situation, Flags]:
    """Repaired incidents go back together. A switch that an unrepaired one relies on stays as it is."""
    batch, grid = repaired(book), book.grid
    target, owed = situation.closed.copy(), grid.flags([])
    for other in reversed(batch):
        target[other.touched] = other.closed_before[other.touched]
        owed |= other.owed
    for other in book.incidents:
        if other not in batch:
            target[other.touched] = situation.closed[other.touched]
    dark = ~book.state.live()
    barred = _barred(book, dark, owed)
    demand = Demand(batch[0].closed_before.copy(), incident.load_factor, dark)
    return replace(situation, faulted=grid.flags([]), barred=barred, wanted=owed, demand=demand), target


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


def _relieve(situation: Situation, lent: Flags, measured_kw: dict[int, float], planner: Planner) -> Proposal:
    grid, closed = planner.grid, situation.closed
    live = grid.live(closed, situation.supplying)
    factor = np.where(live, measured_load_factor(grid, closed, measured_kw), situation.demand.load_factor)
    demand = Demand(closed, factor, grid.flags([]))
    now = replace(situation, faulted=grid.flags([]), wanted=lent, demand=demand)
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
