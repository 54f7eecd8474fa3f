"""Tells a passing fault from a permanent one."""

from blocks.devices.link import Protection, Status
from plant_models.signals import Position, RecloseState
from runtime import BOOL, Action, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, State, Transition

_PROTECTION_IN = {"tripped": Protection.TRIPPED, "locked_out": Protection.LOCKED_OUT}
_AT_REST = ("starting", "in_service", "opening", "open")


class LockoutDetector(BasicBlock):
    """Follows a breaker's reclose cycle, by its recloser's signal if there is one, and otherwise by a timer.

    Without the signal, any opening that we did not command may be a trip. If the breaker is still open once it has
    been still for the timer's length, it has locked out, unless it saw no fault current or is in local control.
    """

    IND, CHANGED = EventIn("STATUS"), EventOut("PROTECTION")
    OPERATE, ERROR = EventIn("CLOSE"), EventIn()
    WAIT, UNWAIT, WAITED = EventOut(), EventOut(), EventIn()

    STATUS, CLOSE = DataIn(Status, Status()), DataIn(BOOL)
    PROTECTION = DataOut(Protection, Protection.QUIET)

    def is_reclosing(self) -> bool:
        return self.STATUS.reclose_state == RecloseState.IN_PROGRESS

    def has_given_up(self) -> bool:
        return self.STATUS.reclose_state == RecloseState.LOCKED_OUT and self.is_open()

    def is_ready(self) -> bool:
        return self.STATUS.reclose_state == RecloseState.READY

    def is_open(self) -> bool:
        return self.STATUS.position is Position.OPEN

    def is_closed(self) -> bool:
        return self.STATUS.position is Position.CLOSED

    def is_open_unexplained(self) -> bool:
        return self.STATUS.reclose_state is None and self.is_open()

    def is_closed_unexplained(self) -> bool:
        return self.STATUS.reclose_state is None and self.is_closed()

    def was_found_tripped(self) -> bool:
        return self.is_open_unexplained() and self.STATUS.fault_passed is True

    def stayed_tripped(self) -> bool:
        return self.is_open_unexplained() and self.STATUS.fault_passed is not False and not self.STATUS.local

    def is_told_to_open(self) -> bool:
        return not self.CLOSE

    def announce(self) -> None:
        self.PROTECTION = _PROTECTION_IN.get(self.state, Protection.QUIET)

    chart = Chart(
        State("starting"),
        State("in_service", Action(announce, CHANGED)),
        State("open", Action(announce, CHANGED)),
        State("tripped", Action(announce, (CHANGED, UNWAIT, WAIT))),
        State("locked_out", Action(announce, CHANGED)),
        # By the recloser's own word
        Transition((*_AT_REST, "tripped"), on=IND, when=has_given_up, to="locked_out"),
        Transition((*_AT_REST, "locked_out"), on=IND, when=is_reclosing, to="tripped"),
        Transition(("tripped", "locked_out"), on=IND, when=is_ready, to="reset"),
        Transition("reset", when=is_closed, to="in_service"),
        Transition("reset", to="open"),
        # By the timer
        Transition("starting", on=IND, when=was_found_tripped, to="tripped"),
        Transition("in_service", on=IND, when=is_open_unexplained, to="tripped"),
        Transition("tripped", on=IND, emit=(UNWAIT, WAIT)),
        Transition("tripped", on=WAITED, when=stayed_tripped, to="locked_out"),
        Transition("tripped", on=WAITED, when=is_open_unexplained, to="open"),
        Transition("tripped", on=WAITED, when=is_closed_unexplained, to="in_service"),
        Transition("locked_out", on=IND, when=is_closed_unexplained, to="in_service"),
        # By command, ours or somebody's
        Transition("in_service", on=OPERATE, when=is_told_to_open, to="opening"),
        Transition("opening", on=ERROR, to="in_service"),
        Transition(("starting", "in_service", "opening"), on=IND, when=is_open, to="open"),
        Transition(("starting", "open"), on=IND, when=is_closed, to="in_service"),
    )
