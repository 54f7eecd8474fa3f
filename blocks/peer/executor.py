"""The block that commands a peer's switch, and keeps the peer's readings current.

The coordinator's executor runs a whole job on snapshots of the network. A peer has one command and only its own
readings, so it has this smaller chart. Both send and confirm through the `Operation` block inside the switch's block.
"""

from enum import StrEnum

from blocks.devices import DeviceLink, FailureKind, Protection
from blocks.flisr.safety_rules import JOURNAL, Objection
from blocks.peer.rules import Command, first_objection
from blocks.peer.state import PeerState
from plant_models.signals import Position
from runtime import ANY_STATE, Action, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, Socket, State, Transition


class Result(StrEnum):
    CONFIRMED = "confirmed"
    UNMOVED = "unmoved"  # it was not sent, or the device refused it
    UNKNOWN = "unknown"  # the switch may yet move


class PeerExecutor(BasicBlock):
    """For each command: check the rules, journal it, send it, and await its feedback."""

    device = Socket(DeviceLink)
    REQ, CNF, LOCKOUT = EventIn("COMMAND"), EventOut("RESULT"), EventOut()

    COMMAND, RESULT = DataIn(Command), DataOut(Result, Result.UNMOVED)

    def __init__(self, state: PeerState) -> None:
        self._state = state
        self._objection: Objection | None = None

    def take_status(self) -> None:
        state, status = self._state, self.device.STATUS
        if status.fault_passed and not state.status.fault_passed:
            state.note("info", "fault_indicated")
        if Position.CLOSED in (state.status.position, status.position):
            state.last_closed_s = state.clock.monotonic()
        if status != state.status:
            state.status, state.checks_began_s = status, None

    def take_measurements(self) -> None:
        self._state.measurements = self.device.MEASUREMENTS

    def take_protection(self) -> None:
        state, protection = self._state, self.device.PROTECTION
        if protection is Protection.LOCKED_OUT and not self.has_locked_out():
            protection = Protection.QUIET
        if protection is not state.protection and protection is not Protection.QUIET:
            state.note("warning", "lockout" if self.has_locked_out() else "breaker_tripped")
        state.protection = protection

    def check(self) -> None:
        self._objection = first_objection(self.COMMAND)

    def journal_command(self) -> None:
        state, token, self.device.CLOSE = self._state, self.COMMAND.token, self.COMMAND.close
        purpose = "restore" if self.device.CLOSE else "split" if token.offers else "isolate"
        state.store.put("unconfirmed", state.name, self._action)
        self._sent_s = state.clock.monotonic()
        try:
            state.store.commit(
                "command_sent", device=state.name, action=self._action, purpose=purpose, outage=token.outage
            )
        except OSError as error:
            state.store.put("unconfirmed", state.name, None)
            self._objection = Objection(JOURNAL, f"the journal cannot be written: {error}")

    def refuse(self) -> None:
        assert self._objection is not None
        self._finish(Result.UNMOVED, "warning", "command_refused", **self._objection._asdict())

    def confirm(self) -> None:
        _, token, close, _ = self.COMMAND
        restored = token.pickup.sections if close and token.pickup else ()
        self._state.store.put("unconfirmed", self._state.name, None)
        customers = sum(token.sections[section].customers for section in restored)
        load_kw = sum(token.sections[section].load_kw for section in restored)
        seconds = round(self._state.clock.monotonic() - self._sent_s, 3)
        self._finish(
            Result.CONFIRMED, "info", "command_confirmed", seconds=seconds, customers=customers, load_kw=load_kw
        )

    def fail(self) -> None:
        was_refused = self.device.FAILURE is FailureKind.REFUSED
        if was_refused:
            self._state.store.put("unconfirmed", self._state.name, "refused")
        self._finish(
            Result.UNMOVED if was_refused else Result.UNKNOWN, "error", "command_failed", reason=self.device.REASON
        )

    def has_locked_out(self) -> bool:
        """Whether a fault caused the lockout. With no sign of one, or in local control, a person opened it."""
        device, status = self.device, self._state.status
        saw_fault = device.CYCLE.has_reclosed or bool(status.fault_passed)
        return device.PROTECTION is Protection.LOCKED_OUT and saw_fault and not status.local

    def is_clear(self) -> bool:
        return self._objection is None

    @property
    def _action(self) -> str:
        return "close" if self.COMMAND.close else "open"

    def _finish(self, result: Result, level: str, event: str, **fields: object) -> None:
        self.RESULT = result
        self._state.note(level, event, action=self._action, outage=self.COMMAND.token.outage, **fields)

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
