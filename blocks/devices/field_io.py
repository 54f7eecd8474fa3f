"""One device's input and output: FieldIO takes in its readings, and Operation sends a command and awaits feedback."""

from collections.abc import Callable
from typing import Any

from blocks.devices.link import FailureKind, Measurements, Status
from blocks.devices.readings import Readings
from plant_models.signals import MEASUREMENTS, CommandError, CommandLost, FieldLink, Position, Reading, Signal
from runtime import (
    BOOL,
    STRING,
    TIME,
    BasicBlock,
    Cancellable,
    Chart,
    DataIn,
    DataOut,
    EventIn,
    EventOut,
    ServiceBlock,
    Transition,
    on,
)


class FieldBus:
    """Shares one field link among many blocks, giving each the readings of its own device."""

    def __init__(self, link: FieldLink) -> None:
        self.link = link
        self._receivers: dict[str, Callable[[Reading], None]] = {}

    def attach(self, device: str, receiver: Callable[[Reading], None]) -> None:
        self._receivers[device] = receiver

    def open(self) -> None:
        """Call once every block is attached. Each then holds the present values of its device."""
        self.link.listen(lambda reading: self._receivers[reading.device](reading))


class FieldIO(ServiceBlock):
    """IND reports every change of status; MEASURED only the latest measurements.

    SEND transmits one command. ERROR follows if the link refuses it, or unless SETTLED comes within TIMEOUT and the
    device's report delay.
    """

    IND, MEASURED = EventOut("STATUS", "READINGS"), EventOut("MEASUREMENTS")
    SEND, ACCEPTED = EventIn("CLOSE", "TIMEOUT"), EventOut()
    SETTLED, ERROR = EventIn(), EventOut("FAILURE", "REASON")

    CLOSE, TIMEOUT = DataIn(BOOL), DataIn(TIME)
    STATUS, MEASUREMENTS = DataOut(Status, Status()), DataOut(Measurements, Measurements())
    READINGS = DataOut(Readings, Readings())
    FAILURE, REASON = DataOut(FailureKind, FailureKind.REFUSED), DataOut(STRING)

    def __init__(self, bus: FieldBus, device: str) -> None:
        self._link, self._device = bus.link, device
        self._is_running = self._measurements_queued = False
        self._timeout: Cancellable | None = None
        bus.attach(device, self._receive)

    def start(self) -> None:
        self._is_running = True
        self.emit(self.IND)
        self.emit(self.MEASURED)

    def stop(self) -> None:
        self._is_running = False

    @on(SEND)
    def send(self) -> None:
        self._accepted = False
        self._timeout = self.call_later(self._patience_s, self._time_out)
        self._transmission = self.spawn(self._transmit(self.CLOSE, self._timeout))

    @on(SETTLED)
    def settle(self) -> None:
        """Stop the timeout. Position feedback confirms a command even if the endpoint's reply has yet to come."""
        if self._timeout is not None:
            self._timeout.cancel()
            self._timeout = None

    async def _transmit(self, close: bool, timeout: Cancellable) -> None:
        try:
            await self._link.operate(self._device, close)
        except CommandError as error:
            if timeout is self._timeout:
                self._fail(FailureKind.LOST if isinstance(error, CommandLost) else FailureKind.REFUSED, str(error))
        else:
            if timeout is self._timeout:
                self._accepted = True
                self.emit(self.ACCEPTED)

    def _time_out(self) -> None:
        self._transmission.cancel()  # so that it cannot be delivered after it has been given up
        failure, missing = (FailureKind.SILENT, "position feedback") if self._accepted else (FailureKind.LOST, "reply")
        self._fail(failure, f"no {missing} within {self._patience_s:g} s")

    @property
    def _patience_s(self) -> float:
        return self.TIMEOUT + self.READINGS.report_delay_s

    def _fail(self, failure: FailureKind, reason: str) -> None:
        self.settle()
        self.FAILURE, self.REASON = failure, reason
        self.emit(self.ERROR)

    def _receive(self, reading: Reading) -> None:
        change: dict[str, Any] = {reading.signal.name.lower(): _checked(reading)}
        if reading.signal not in MEASUREMENTS:
            self.STATUS = self.STATUS._replace(**change)
            self.READINGS = self.READINGS.with_reading(reading, self.clock.monotonic() if self._is_running else None)
            if self._is_running:
                self.emit(self.IND)
            return
        self.MEASUREMENTS = self.MEASUREMENTS._replace(**change)
        if self._is_running and not self._measurements_queued:
            self._measurements_queued = True
            self.post(self._report_measurements)

    def _report_measurements(self) -> None:
        self._measurements_queued = False
        self.emit(self.MEASURED)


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


def _checked(reading: Reading) -> object:
    if reading.signal is Signal.POSITION and reading.trusted_value is not None:
        return Position(int(reading.trusted_value)) if reading.value in tuple(Position) else Position.BAD
    return reading.trusted_value
