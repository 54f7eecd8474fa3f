"""Moves each incident through planning, approval and switching, when the coordinator's chart calls for it."""

from dataclasses import asdict

import numpy as np

from blocks.flisr.conclusions import Conclusions
from blocks.flisr.incident import Incident, Job, Stage, Task, Trigger
from blocks.flisr.planning import Proposal, Request, request_for, transferred
from blocks.flisr.settings import Mode
from blocks.flisr.state import ControllerState
from solvers.restoration import Reason, Step

_BUSY = (Stage.UNLOCATED, Stage.DUE, Stage.APPROVED, Stage.SWITCHED)


class IncidentManager:
    def __init__(self, state: ControllerState) -> None:
        self._state, self._grid, self._conclusions = state, state.grid, Conclusions(state)

    def assess(self) -> None:
        state = self._state
        for incident in state.at(Stage.SWITCHED):
            if incident.stage is Stage.SWITCHED and incident in state.incidents:  # returns conclude together
                self._conclusions.conclude(incident)
        for incident in state.at(Stage.ADVISED, Stage.ENDED):
            if not self._conclusions.reason_still_open(incident):
                self._conclusions.close(incident)
            elif incident.planned_on != state.revision() and (
                incident.stage is Stage.ADVISED or (not incident.held and self._may_restore_more(incident))
            ):
                incident.advance(Trigger.OUTDATED)

    def report_no_data(self) -> None:
        for incident in self._state.at(*_BUSY):
            self._conclusions.journal_once(
                "error", "restoration_waiting", incident, reason="there is no data from the field"
            )

    def look_for_overloads(self) -> None:
        """Have each incident that has moved load to a backup feeder checked for an overload."""
        for incident in self._state.at(Stage.ENDED):
            if not incident.held and transferred(self._state, incident).any():
                incident.advance(Trigger.LOAD_CHANGED)

    def approved_job(self) -> Job | None:
        """An approved plan runs as it is only if nothing has changed. Otherwise it is planned again, and compared."""
        for incident in self._state.at(Stage.APPROVED):
            if (job := incident.proposal) is not None and incident.planned_on == self._state.revision():
                incident.advance(Trigger.PLAN_STARTS)
                return job
            incident.advance(Trigger.OUTDATED)
        return None

    def next_request(self) -> Request | None:
        for incident in self._state.at(Stage.DUE):
            if not (reason := self._reason_not_to_act(incident)):
                return request_for(self._state, incident)
            if incident.task is Task.RELIEVE:
                incident.advance(Trigger.CONCLUDED)
            else:
                self._conclusions.stop(incident, reason)
        return None

    def take_proposal(self, request: Request, proposal: Proposal) -> Job | None:
        state, incident = self._state, self._state.numbered(request.incident)
        if incident is None or incident.stage is not Stage.DUE:
            return None  # an operator has stepped in
        if request.revision != state.revision():
            state.note("info", "plan_discarded", incident, reason="the network changed while planning")
            return None
        if incident.task is Task.RELIEVE and not proposal.overload:
            incident.advance(Trigger.CONCLUDED)
            return None
        incident.planned_on, approved, incident.approved = request.revision, incident.approved, None
        healthy = (dark for dark in proposal.details.get("dark", ()) if dark["reason"] != Reason.FAULTED)
        incident.reasons = list(dict.fromkeys(dark["detail"] or "there is no path to a supply" for dark in healthy))
        if proposal.overload:
            self._conclusions.journal_once("error", "overload_found", incident, overload=proposal.overload)
        if proposal.refusal:
            self._conclusions.stop(incident, proposal.refusal)
            return None
        if not proposal.steps:
            self._conclusions.conclude_without_switching(incident)
            return None

        job = Job(incident.number, proposal.steps, proposal.demand, state.premise(), proposal.is_retry)
        caution = self._caution(incident, job.steps)
        waits = bool(caution) and _moves(approved or ()) != _moves(job.steps)
        is_withdrawn = approved is not None and waits
        is_news = is_withdrawn or incident.proposal is None or _moves(incident.proposal.steps) != _moves(job.steps)
        incident.proposal = job
        incident.advance(Trigger.PLAN_WAITS if waits else Trigger.PLAN_STARTS)
        if is_withdrawn:
            state.note("warning", "approval_withdrawn", incident, reason="the network has changed, and so has the plan")
        if is_news:
            incident.last_word = ""
            fields = {"task": incident.task, "needs_approval": waits, "steps": [asdict(step) for step in job.steps]}
            state.note(
                "info", "plan_ready", incident, **fields, **{"caution": caution} if waits else {}, **proposal.details
            )
        return None if waits else job

    def take_outcome(self, job: Job, problem: str, is_final: bool) -> None:
        """After a setback the incident is planned again from the live state, without the switch that caused it."""
        incident = self._state.numbered(job.incident)
        for other in self._state.incidents:
            if other is not incident:
                other.planned_on = None
        if incident is None or incident.stage is not Stage.EXECUTING:
            return
        if is_final:
            self._conclusions.stop(incident, problem)
        elif not (problem or job.is_retry):
            incident.advance(Trigger.STEPS_CONFIRMED)
        elif incident.task is Task.RELIEVE and (incident.unrestored & ~incident.interrupted).any():
            incident.advance(Trigger.RELIEF_BROKE_OFF)
        else:
            incident.advance(Trigger.SETBACK)
            if incident.task is Task.RETURN:
                incident.stranded |= bool(self._grid.load_kw[incident.unrestored & ~job.demand.cold].any())

    def _reason_not_to_act(self, incident: Incident) -> str:
        state, orders = self._state, self._state.orders
        if incident.held:
            return "an operator has stopped it"
        if incident.task is Task.RESTORE:
            fault = incident.suspect if incident.suspect.any() else incident.interrupted
            return orders.reason_not_to_act(fault, state.field)
        if incident.task is Task.RETURN and state.now() - incident.cleared_at > state.settings.window_s:
            return "the confirmation that the crew is clear is too old"
        return "" if orders.mode is Mode.RESTORE_ONLY else orders.reason_not_to_act(self._grid.flags([]), state.field)

    def _caution(self, incident: Incident, steps: tuple[Step, ...]) -> str:
        """Why a person has to approve these steps, if one has to."""
        state, grid, field = self._state, self._grid, self._state.field
        switches, after = [grid.switch(step.device) for step in steps], field.closed.copy()
        for switch, step in zip(switches, steps, strict=True):
            after[switch] = step.action == "close"
        if incident.task is Task.RETURN:  # it was asked for
            theirs = np.logical_or.reduce([other.moved_by_others for other in state.incidents]) & after & ~field.closed
            return "it closes a switch that somebody else opened" if theirs.any() else ""
        if state.orders.wants_approval(grid.flags(grid.sides[switches].ravel()) | incident.suspect, field):
            return "the mode is advise"
        if (state.memory.worked_on & grid.live(after, field.supplying)).any():
            return "it energises a section that has been under a tag"
        if incident.task is Task.RELIEVE:
            return ""
        is_old = state.now() - incident.fault.heard_at > state.settings.window_s
        return incident.caution or ("crews may be at work by now" if is_old else "")

    def _may_restore_more(self, incident: Incident) -> bool:
        grid = self._grid
        unisolated = (grid.border(incident.suspect) & self._state.field.closed & grid.remote).any()
        return bool(unisolated or grid.load_kw[incident.unrestored & ~incident.suspect & ~incident.shed].any())


def _moves(steps: tuple[Step, ...]) -> list[tuple[str, str]]:
    return [(step.device, step.action) for step in steps]
