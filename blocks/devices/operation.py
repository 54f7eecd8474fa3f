"""One command, from the order to its position feedback."""

from blocks.devices.link import Status
from plant_models.signals import Position
from runtime import BOOL, BasicBlock, Chart, DataIn, DataOut, EventIn, EventOut, Transition


class Operation(BasicBlock):
    """Sends a command once. Only the device's position confirms it, never the server's reply."""

    OPERATE, IND, ERROR = EventIn("CLOSE"), EventIn("STATUS"), EventIn()
    SEND, DONE, FAILED = EventOut("COMMAND"), EventOut(), EventOut()

    CLOSE, STATUS = DataIn(BOOL), DataIn(Status, Status())
    COMMAND = DataOut(BOOL)

    def latch(self) -> None:
        self.COMMAND = self.CLOSE

    def has_arrived(self) -> bool:
        return self.STATUS.position is (Position.CLOSED if self.COMMAND else Position.OPEN)

    chart = Chart(
        Transition("at_rest", on=OPERATE, to="operating", run=latch, emit=SEND),
        Transition("operating", on=IND, when=has_arrived, to="at_rest", emit=DONE),
        Transition("operating", on=ERROR, to="at_rest", emit=FAILED),
    )
