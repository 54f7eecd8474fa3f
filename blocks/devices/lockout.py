"""Tells a passing fault from a permanent one."""

from blocks.devices.link import Protection, Status
from plant_models.signals import Position, RecloseState
from runtime import Action, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, State, Transition


class LockoutDetector(BasicBlock):
    """Follows a breaker's reclose cycle. A breaker that somebody opens, with its recloser at rest, has not tripped."""

    IND, CHANGED = EventIn("STATUS"), EventOut("PROTECTION")

    STATUS = DataIn(Status, Status())
    PROTECTION = DataOut(Protection, Protection.QUIET)

    def is_reclosing(self) -> bool:
        return self.STATUS.reclose_state == RecloseState.IN_PROGRESS

    def has_given_up(self) -> bool:
        return self.STATUS.reclose_state == RecloseState.LOCKED_OUT and self.STATUS.position is Position.OPEN

    def is_ready(self) -> bool:
        return self.STATUS.reclose_state == RecloseState.READY

    def announce(self) -> None:
        self.PROTECTION = Protection[self.state.upper()]

    chart = Chart(
        State("quiet", Action(announce, CHANGED)),
        State("tripped", Action(announce, CHANGED)),
        State("locked_out", Action(announce, CHANGED)),
        Transition(("quiet", "tripped"), on=IND, when=has_given_up, to="locked_out"),
        Transition(("quiet", "locked_out"), on=IND, when=is_reclosing, to="tripped"),
        Transition(("tripped", "locked_out"), on=IND, when=is_ready, to="quiet"),
    )
