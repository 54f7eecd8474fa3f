"""The service block through which one device's readings come in and its commands go out."""

from collections.abc import Callable
from typing import Any

from blocks.devices.link import Measurements, Status
from plant_models.signals import MEASUREMENTS, CommandError, FieldLink, Position, Reading, Signal
from runtime import BOOL, STRING, TIME, Cancellable, DataIn, DataOut, EventIn, EventOut, ServiceBlock, on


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

    SEND transmits one command. Unless SETTLED comes within TIMEOUT, or if the link refuses, ERROR follows.
    """

    IND, MEASURED = EventOut("STATUS"), EventOut("MEASUREMENTS")
    SEND, SETTLED, ERROR = EventIn("CLOSE", "TIMEOUT"), EventIn(), EventOut("REASON")

    CLOSE, TIMEOUT = DataIn(BOOL), DataIn(TIME)
    STATUS, MEASUREMENTS = DataOut(Status, Status()), DataOut(Measurements, Measurements())
    REASON = DataOut(STRING)

    def __init__(self, bus: FieldBus, device: str) -> None:
        self._link, self._device = bus.link, device
        self._is_running = self._measurements_queued = False
        self._command: list[Cancellable] = []
        bus.attach(device, self._receive)

    def start(self) -> None:
        self._is_running = True
        self.emit(self.IND)
        self.emit(self.MEASURED)

    def stop(self) -> None:
        self._is_running = False

    @on(SEND)
    def send(self) -> None:
        timeout = self.call_later(self.TIMEOUT, lambda: self._fail(f"no position feedback within {self.TIMEOUT:g} s"))
        self._command = [timeout, self.spawn(self._transmit(self.CLOSE))]

    @on(SETTLED)
    def settle(self) -> None:
        """The feedback may beat the server's reply, which is then left to arrive in its own time."""
        if self._command:
            self._command[0].cancel()
            self._command = []

    async def _transmit(self, close: bool) -> None:
        command = self._command
        try:
            await self._link.operate(self._device, close)
        except CommandError as error:
            if command is self._command:
                self._fail(str(error))

    def _fail(self, reason: str) -> None:
        """Withdraw the command too, so that it cannot be delivered after it has been given up."""
        for activity in self._command:
            activity.cancel()
        self._command, self.REASON = [], reason
        self.emit(self.ERROR)

    def _receive(self, reading: Reading) -> None:
        change: dict[str, Any] = {reading.signal.name.lower(): _checked(reading)}
        if reading.signal not in MEASUREMENTS:
            self.STATUS = self.STATUS._replace(**change)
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


def _checked(reading: Reading) -> object:
    if reading.signal is Signal.POSITION and reading.value is not None:
        return Position(int(reading.value)) if reading.value in tuple(Position) else Position.BAD
    return reading.value
