"""The only block of a peer that reaches its device."""

from enum import StrEnum

from blocks.devices import DeviceLink, Protection, Trouble
from blocks.peer.bay import Bay
from blocks.peer.rules import Command, first_objection
from plant_models.signals import Position
from runtime import ANY_STATE, Action, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, Socket, State, Transition


class Result(StrEnum):
    CONFIRMED = "confirmed"
    UNMOVED = "unmoved"  # it was not sent, or the device refused it
    UNKNOWN = "unknown"  # the switch may yet move


class Gate(BasicBlock):
    """Keeps the bay's readings current. For a command: check the rules, journal it, send it, await its feedback."""

    device = Socket(DeviceLink)
    REQ, CNF, LOCKOUT = EventIn("COMMAND"), EventOut("RESULT"), EventOut()

    COMMAND, RESULT = DataIn(Command), DataOut(Result, Result.UNMOVED)

    def __init__(self, bay: Bay) -> None:
        self._bay = bay
        self._objection: tuple[str, str] | None = None

    def take_status(self) -> None:
        bay, status = self._bay, self.device.STATUS
        if status.fault_passed and not bay.status.fault_passed:
            bay.note("info", "fault_indicated")
        if Position.CLOSED in (bay.status.position, status.position):
            bay.last_closed_s = bay.clock.monotonic()
        if status != bay.status:
            bay.status, bay.round_began_s = status, None

    def take_measurements(self) -> None:
        self._bay.measurements = self.device.MEASUREMENTS

    def take_protection(self) -> None:
        bay, protection = self._bay, self.device.PROTECTION
        if protection is Protection.LOCKED_OUT and not self.has_locked_out():
            protection = Protection.QUIET
        if protection is not bay.protection and protection is not Protection.QUIET:
            bay.note("warning", "lockout" if self.has_locked_out() else "breaker_tripped")
        bay.protection = protection

    def check(self) -> None:
        self._objection = first_objection(self._bay, self.COMMAND)

    def journal_command(self) -> None:
        bay, (baton, self.device.CLOSE, _) = self._bay, self.COMMAND
        purpose = "restore" if self.device.CLOSE else "split" if baton.offers else "isolate"
        bay.memory.put("unconfirmed", bay.name, self._action)
        self._sent_s = bay.clock.monotonic()
        try:
            bay.memory.commit(
                "command_sent", device=bay.name, action=self._action, purpose=purpose, outage=baton.outage
            )
        except OSError as error:
            bay.memory.put("unconfirmed", bay.name, None)
            self._objection = "journal", f"the journal cannot be written: {error}"

    def refuse(self) -> None:
        assert self._objection is not None
        rule, reason = self._objection
        self._finish(Result.UNMOVED, "warning", "command_refused", rule=rule, reason=reason)

    def confirm(self) -> None:
        baton, close, _ = self.COMMAND
        restored = baton.pickup.sections if close and baton.pickup else ()
        self._bay.memory.put("unconfirmed", self._bay.name, None)
        customers = sum(baton.sections[section].customers for section in restored)
        load_kw = sum(baton.sections[section].load_kw for section in restored)
        seconds = round(self._bay.clock.monotonic() - self._sent_s, 3)
        self._finish(
            Result.CONFIRMED, "info", "command_confirmed", seconds=seconds, customers=customers, load_kw=load_kw
        )

    def fail(self) -> None:
        was_refused = self.device.TROUBLE is Trouble.REFUSED
        if was_refused:
            self._bay.memory.put("unconfirmed", self._bay.name, "refused")
        self._finish(
            Result.UNMOVED if was_refused else Result.UNKNOWN, "error", "command_failed", reason=self.device.REASON
        )

    def has_locked_out(self) -> bool:
        """After a fault. An opening that has no sign of one, or is in local control, was somebody's doing."""
        device, status = self.device, self._bay.status
        saw_fault = device.CYCLE.has_reclosed or bool(status.fault_passed)
        return device.PROTECTION is Protection.LOCKED_OUT and saw_fault and not status.local

    def is_clear(self) -> bool:
        return self._objection is None

    @property
    def _action(self) -> str:
        return "close" if self.COMMAND.close else "open"

    def _finish(self, result: Result, level: str, event: str, **fields: object) -> None:
        self.RESULT = result
        self._bay.note(level, event, action=self._action, outage=self.COMMAND.baton.outage, **fields)

    chart = Chart(
        State("idle", Action(emit=CNF)),
        State("checking", Action(check)),
        State("journalling", Action(journal_command)),
        Transition("idle", on=REQ, to="checking"),
        Transition("checking", when=is_clear, to="journalling"),
        Transition("journalling", when=is_clear, to="commanding", emit=device.OPERATE),
        Transition(("checking", "journalling"), to="idle", run=refuse),
        Transition("commanding", on=device.DONE, to="idle", run=confirm),
        Transition("commanding", on=device.FAILED, to="idle", run=fail),
        Transition(ANY_STATE, on=device.REPORT, run=take_status),
        Transition(ANY_STATE, on=device.MEASURED, run=take_measurements),
        Transition(ANY_STATE, on=device.PROTECTED, when=has_locked_out, run=take_protection, emit=LOCKOUT),
        Transition(ANY_STATE, on=device.PROTECTED, run=take_protection),
    )
