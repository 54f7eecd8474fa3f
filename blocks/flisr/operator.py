"""The operator's actions. Each is journalled on disk with the operator's name before it returns, or it is refused."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from blocks.flisr.executor import Ending
from blocks.flisr.incident import Incident, Job, Task, Trigger
from blocks.flisr.orders import SYSTEM, fed_by
from blocks.flisr.settings import Mode
from blocks.flisr.state import ControllerState
from runtime import DataIn, DataOut, EventIn, EventOut, ServiceBlock, on
from solvers.restoration import Purpose, Step

_ANONYMOUS = "operator"
_NO_PLAN = "has no plan that awaits approval"


class Refused(ValueError):
    """Raised when an operator's action cannot be carried out. Nothing has changed, and the message says why."""


class Operator(ServiceBlock):
    """Its methods belong on the event loop's thread. `by` is the name that goes into the journal.

    They have to answer at once, so they write to the coordinator's state themselves, and then tell it with CHANGED.
    """

    CHANGED, MANUAL = EventOut(), EventOut("COMMAND")
    FINISHED, BUSY = EventIn("JOB", "ENDING"), EventIn()

    COMMAND = DataOut(Step)
    JOB, ENDING = DataIn(Job), DataIn(Ending)

    def __init__(self, state: ControllerState) -> None:
        self._state, self._grid, self._orders = state, state.grid, state.orders
        self._manual: asyncio.Future[str] | None = None

    def set_mode(self, mode: Mode | str, feeder: str | None = None, by: str = _ANONYMOUS) -> None:
        """For the whole system, or for all that a breaker feeds. The stricter of the two applies."""
        if mode not in tuple(Mode):
            raise Refused(f"the mode must be one of {', '.join(Mode)}, not {mode!r}")
        if feeder is not None:
            breaker = self._grid.switch(feeder)
            if not (self._grid.is_breaker[breaker] and fed_by(breaker, self._state.field).any()):
                raise Refused(f"{feeder} is not the breaker of a radial feeder")
        with self._ordering("mode_set", by, mode=Mode(mode), device=feeder):
            self._orders.modes[SYSTEM if feeder is None else feeder] = Mode(mode)

    def tag(self, name: str, note: str = "", by: str = _ANONYMOUS) -> None:
        """A tagged switch is not operated. Other equipment has its whole section tagged, which is not energised."""
        with self._ordering("tag_placed", by, device=name, note=note):
            self._tags_for(name)[name] = note

    def untag(self, name: str, by: str = _ANONYMOUS) -> None:
        if name not in self._tags_for(name):
            raise Refused(f"{name} has no tag")
        with self._ordering("tag_removed", by, device=name):
            self._state.note_work()
            del self._tags_for(name)[name]

    def block_restoration(self, blocked: bool, by: str = _ANONYMOUS) -> None:
        with self._ordering("restoration_blocked" if blocked else "restoration_unblocked", by):
            self._orders.blocked, self._orders.lost = blocked, self._orders.lost if blocked else ""

    def approve(self, incident: int, by: str = _ANONYMOUS, plan: str | None = None) -> None:
        """The plan runs only if it is still the one that the live state calls for, and each step is checked again.

        `plan` is what the operator has read, such as `open ROS1, close ROS3`. If another now waits, it is refused.
        """
        target = self._incident(incident, Trigger.APPROVE, otherwise=_NO_PLAN)
        assert target.proposal is not None
        if plan not in (None, waiting := ", ".join(target.awaiting_approval)):
            raise Refused(f"the plan of incident {incident} is now: {waiting}")
        with self._acting("plan_approved", target, by):
            target.approved, target.cleared_at = target.proposal.steps, self._state.now()
            target.advance(Trigger.APPROVE)

    def reject(self, incident: int, by: str = _ANONYMOUS) -> None:
        self._hold(incident, Trigger.REJECT, _NO_PLAN, "plan_rejected", f"{by} rejected the plan", by)

    def abort(self, incident: int, by: str = _ANONYMOUS) -> None:
        """A command that has been sent runs its course. No other follows."""
        target = self._state.numbered(incident)
        trigger = Trigger.ABORT_EARLY if target and target.allows(Trigger.ABORT_EARLY) else Trigger.ABORT
        self._hold(incident, trigger, "has no switching to abort", "job_aborted", f"{by} aborted it", by)

    def resume(self, incident: int, by: str = _ANONYMOUS) -> None:
        """Plan a stopped incident's restoration again, with the switches and the load that it had given up."""
        target = self._incident(incident, Trigger.RESUME, otherwise="has not stopped")
        with self._acting("incident_resumed", target, by):
            self._restart_task(target, Trigger.RESUME)
            target.shed[:] = False

    def return_to_normal(self, incident: int, by: str = _ANONYMOUS) -> None:
        """Confirm that the fault is repaired and the crew is clear. An abort, a refusal or a restart cancels this."""
        target = self._incident(incident, Trigger.RETURN, otherwise="is still being worked on")
        with self._acting("repair_reported", target, by):
            self._restart_task(target, Trigger.RETURN)
            target.cleared_at = self._state.now()
            self._state.memory.uncleared &= ~target.interrupted

    def clear_failure(self, device: str, by: str = _ANONYMOUS) -> None:
        """Confirm that a switch which failed a command is mended, and will not still act on it.

        Or that a fault flag on it, or an uncleared fault beside it, has been looked into though it has no incident.
        """
        state, switch = self._state, self._grid.switch(device)
        pending, has_stray_flag = state.pending, state.unexplained_indicators()[switch]
        uncleared, sides = state.memory.uncleared, self._grid.flags(self._grid.sides[switch])
        if not (pending.failed[switch] or state.awaiting_inspection()[switch]):
            raise Refused(f"{device} has not failed")
        with self._ordering("failure_cleared", by, device=device):
            if not pending.failed[switch]:
                state.memory.uncleared &= ~self._grid.reach(uncleared & sides, self._grid.within(uncleared))
                if has_stray_flag:
                    state.memory.found_latched_at[switch] = state.now()
                return
            pending.failed[switch] = False
            pending.unanswered.pop(switch, None)

    async def operate(self, device: str, close: bool, by: str = _ANONYMOUS) -> None:
        """One command, through the same checks as any other. Returns once its position is confirmed."""
        self._grid.switch(device)
        if self._manual is not None:
            raise Refused("another manual command is under way")
        self.COMMAND = Step(device, "close" if close else "open", Purpose.MANUAL)
        self._state.note("info", "command_requested", device=device, action=self.COMMAND.action, by=by)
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

    def _incident(self, number: int, trigger: Trigger, otherwise: str) -> Incident:
        incident = self._state.numbered(number)
        if incident is None:
            raise Refused(f"there is no open incident {number}")
        if not incident.allows(trigger):
            raise Refused(f"incident {number} {otherwise}")
        return incident

    def _restart_task(self, incident: Incident, trigger: Trigger) -> None:
        incident.advance(trigger)
        incident.held, incident.last_word, incident.refused = False, "", {}
        incident.excluded[:] = False

    def _hold(self, number: int, trigger: Trigger, otherwise: str, event: str, reason: str, by: str) -> None:
        incident = self._incident(number, trigger, otherwise)
        was_returning = incident.task is Task.RETURN
        with self._acting(event, incident, by):
            incident.advance(trigger)
            incident.held, incident.stranded = True, False
        self._state.note("warning", "restoration_stopped", incident, reason=reason)
        if was_returning:
            self._state.note("warning", "return_lapsed", incident, reason=reason)

    @contextmanager
    def _ordering(self, event: str, by: str, **fields: Any) -> Iterator[None]:
        """A change of the standing orders, which ends any running job."""
        with self._acting(event, None, by, **fields):
            yield
            self._orders.revision += 1

    @contextmanager
    def _acting(self, event: str, incident: Incident | None, by: str, **fields: Any) -> Iterator[None]:
        try:
            with self._state.undone_on_failure():
                yield
                self._state.note("info", event, incident, by=by, durable=True, **fields)
        except OSError as error:
            raise Refused(f"the journal cannot be written, so nothing has changed: {error}") from error
        self.emit(self.CHANGED)
