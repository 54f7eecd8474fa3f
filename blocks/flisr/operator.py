"""What an operator can do. Each action is journalled with who did it, or else refused with the reason."""

import asyncio
from typing import Any

from blocks.flisr import orders
from blocks.flisr.book import Book
from blocks.flisr.executor import Ending
from blocks.flisr.incident import Incident, Job, Stage, Task
from blocks.flisr.settings import Mode
from runtime import DataIn, DataOut, EventIn, EventOut, ServiceBlock, on
from solvers.restoration import Demand, Purpose, Step

_ANONYMOUS = "operator"


class Refused(ValueError):
    """An operator's action cannot be carried out, and nothing has changed. The message says why."""


class Operator(ServiceBlock):
    """Its methods belong on the event loop's thread. `by` is the name that goes into the journal."""

    CHANGED, MANUAL = EventOut(), EventOut("COMMAND")
    FINISHED, BUSY = EventIn("JOB", "ENDING"), EventIn()

    COMMAND = DataOut(Job)
    JOB, ENDING = DataIn(Job), DataIn(Ending)

    def __init__(self, book: Book) -> None:
        self._book, self._grid, self._orders = book, book.grid, book.orders
        self._manual: asyncio.Future[str] | None = None

    def set_mode(self, mode: Mode | str, feeder: str | None = None, by: str = _ANONYMOUS) -> None:
        """For the whole system, or for all that a breaker feeds. The stricter of the two applies."""
        if mode not in tuple(Mode):
            raise Refused(f"the mode must be one of {', '.join(Mode)}, not {mode!r}")
        if feeder is None:
            self._orders.mode = Mode(mode)
        elif not (self._grid.is_breaker[breaker := self._grid.switch(feeder)] and self._orders.fed_by(breaker).any()):
            raise Refused(f"{feeder} is not the breaker of a radial feeder")
        else:
            self._orders.feeder_modes[feeder] = Mode(mode)
        self._order("mode_set", by, mode=Mode(mode), device=feeder)

    def tag(self, name: str, note: str = "", by: str = _ANONYMOUS) -> None:
        """A tagged switch is not operated. Other equipment has its whole section tagged, which is not energised."""
        self._tags_for(name)[name] = note
        self._order("tag_placed", by, device=name, note=note)

    def untag(self, name: str, by: str = _ANONYMOUS) -> None:
        if self._tags_for(name).pop(name, None) is None:
            raise Refused(f"{name} has no tag")
        self._order("tag_removed", by, device=name)

    def block_restoration(self, blocked: bool, by: str = _ANONYMOUS) -> None:
        self._orders.blocked = blocked
        self._order("restoration_blocked" if blocked else "restoration_unblocked", by)

    def approve(self, incident: int, by: str = _ANONYMOUS, plan: str | None = None) -> None:
        """The plan runs only if it is still the one that the live state calls for, and each step is checked again.

        `plan` is what the operator has read, such as `open ROS1, close ROS3`. If another now waits, it is refused.
        """
        case = self._incident(incident, Stage.ADVISED, otherwise="has no plan that awaits approval")
        assert case.proposal is not None
        if plan not in (None, waiting := ", ".join(case.awaiting_approval)):
            raise Refused(f"the plan of incident {incident} is now: {waiting}")
        case.stage, case.approved = Stage.APPROVED, case.proposal.steps
        self._act("plan_approved", case, by)

    def reject(self, incident: int, by: str = _ANONYMOUS) -> None:
        case = self._incident(incident, Stage.ADVISED, otherwise="has no plan that awaits approval")
        self._hold(case, "plan_rejected", f"{by} rejected the plan", by)

    def abort(self, incident: int, by: str = _ANONYMOUS) -> None:
        """A command that has been sent runs its course. No other follows."""
        stages = (Stage.DUE, Stage.ADVISED, Stage.APPROVED, Stage.EXECUTING)
        case = self._incident(incident, *stages, otherwise="has no switching to abort")
        self._hold(case, "job_aborted", f"{by} aborted it", by)

    def resume(self, incident: int, by: str = _ANONYMOUS) -> None:
        """Plan a stopped incident again, with the switches and the load that it had given up."""
        case = self._incident(incident, Stage.ENDED, otherwise="has not stopped")
        case.stage, case.held, case.last_word = Stage.DUE, False, ""
        case.task = Task.RETURN if case.task is Task.RETURN else Task.RESTORE
        case.shunned[:] = case.shed[:] = False
        self._act("incident_resumed", case, by)

    def return_to_normal(self, incident: int, by: str = _ANONYMOUS) -> None:
        """The word that the fault is repaired, and that the crew is clear."""
        case = self._incident(incident, Stage.ADVISED, Stage.ENDED, otherwise="is still being worked on")
        case.stage, case.task, case.held, case.last_word = Stage.DUE, Task.RETURN, False, ""
        case.suspect[:] = case.shunned[:] = False
        case.proposal = None
        self._act("repair_reported", case, by)

    def clear_failure(self, device: str, by: str = _ANONYMOUS) -> None:
        """The word that a switch which failed a command is mended, and will not still act on it."""
        switch, ledger = self._grid.switch(device), self._book.ledger
        if not ledger.failed[switch]:
            raise Refused(f"{device} has not failed")
        ledger.failed[switch] = False
        ledger.unanswered.pop(switch, None)
        self._orders.revision += 1
        self._act("failure_cleared", None, by, device=device)

    async def operate(self, device: str, close: bool, by: str = _ANONYMOUS) -> None:
        """One command, through the same checks as any other. Returns once its position is confirmed."""
        book, closed = self._book, self._book.state.closed.copy()
        self._grid.switch(device)
        if self._manual is not None:
            raise Refused("another manual command is under way")
        step = Step(device, "close" if close else "open", Purpose.MANUAL)
        self.COMMAND = Job(None, (step,), Demand.modelled(self._grid, closed), book.premise())
        book.note("info", "command_requested", device=device, action=step.action, by=by)
        self._manual = answer = asyncio.get_running_loop().create_future()
        self.emit(self.MANUAL)
        if problem := await asyncio.shield(answer):
            raise Refused(problem)

    @on(FINISHED)
    def finished(self) -> None:
        if self.JOB.incident is None:
            self._answer(self.ENDING.problem)

    @on(BUSY)
    def busy(self) -> None:
        self._answer("the controller is planning or switching")

    def stop(self) -> None:
        self._answer("the controller has stopped")

    def _answer(self, problem: str) -> None:
        if self._manual is not None:
            self._manual.set_result(problem)
            self._manual = None

    def _tags_for(self, name: str) -> dict[str, str]:
        if name in self._grid.switch_index:
            return self._orders.switch_tags
        self._grid.section_of(name)
        return self._orders.section_tags

    def _incident(self, number: int, *stages: Stage, otherwise: str) -> Incident:
        incident = self._book.numbered(number)
        if incident is None:
            raise Refused(f"there is no open incident {number}")
        if incident.stage not in stages:
            raise Refused(f"incident {number} {otherwise}")
        return incident

    def _hold(self, incident: Incident, event: str, reason: str, by: str) -> None:
        incident.stage, incident.held, incident.proposal, incident.approved = Stage.ENDED, True, None, None
        self._act(event, incident, by)
        self._book.note("warning", "restoration_stopped", incident, reason=reason)

    def _order(self, event: str, by: str, **fields: Any) -> None:
        """An order takes effect even if it cannot be written: a tag must never wait for a disk."""
        self._orders.revision += 1
        self._book.log.info(event, by=by, remember={orders.KEY: self._orders.record()}, **fields)
        self.emit(self.CHANGED)

    def _act(self, event: str, incident: Incident | None, by: str, **fields: Any) -> None:
        self._book.note("info", event, incident, by=by, **fields)
        self.emit(self.CHANGED)
