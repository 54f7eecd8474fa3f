"""Times the real devices as the controller would see them: from a command to the report of the end position."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from plant_models.signals import CommandError, FieldLink, IndicatorService, Position, Reading, Signal


@dataclass
class Operation:
    """Times count from the command or, for a trip, from the test input. None is an answer that never came."""

    device: str
    action: str  # open, close or trip
    accepted_s: float | None = None
    operated_s: float | None = None
    went_stale: bool = False  # on the way, so `operated_s` may be the length of an outage
    error: str | None = None


class OperationTimer:
    """A `FieldLink` that passes everything on, and keeps a record of each operation."""

    def __init__(self, field: FieldLink) -> None:
        self._field = field
        self._operations: list[Operation] = []
        self._running: dict[str, tuple[Operation, float]] = {}
        field.listen(self._on_reading)

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._field.listen(listener)

    async def operate(self, device: str, close: bool) -> None:
        operation, start_s = self.start(device, "close" if close else "open"), time.monotonic()
        try:
            await self._field.operate(device, close)
        except CommandError as error:
            operation.error = str(error)
            raise
        operation.accepted_s = time.monotonic() - start_s

    async def poll(self, device: str) -> bool:
        return isinstance(self._field, IndicatorService) and await self._field.poll(device)

    async def reset_indicator(self, device: str) -> bool:
        return isinstance(self._field, IndicatorService) and await self._field.reset_indicator(device)

    def start(self, device: str, action: str) -> Operation:
        operation = Operation(device, action)
        self._operations.append(operation)
        self._running[device] = operation, time.monotonic()
        return operation

    def take(self) -> list[Operation]:
        """The operations since the last call."""
        operations, self._operations, self._running = self._operations, [], {}
        return operations

    def _on_reading(self, reading: Reading) -> None:
        if reading.signal is not Signal.POSITION or reading.device not in self._running:
            return
        operation, start_s = self._running[reading.device]
        if reading.value is None:
            operation.went_stale = True
        elif reading.value == (Position.CLOSED if operation.action == "close" else Position.OPEN):
            del self._running[reading.device]
            operation.operated_s = time.monotonic() - start_s
