"""What the plant has reported long enough ago for a controller to have acted on it."""

import asyncio
from collections import deque

from plant_models.network import Network
from plant_models.signals import MEASUREMENTS, Position, Reading, Signal, Value
from plant_models.simulation.referee.wiring import Layout

TELEMETRY_DELAY_S = 0.01


def now_s() -> float:
    return asyncio.get_running_loop().time()


class Hearsay:
    def __init__(self, network: Network) -> None:
        self._switches = {switch.name: number for number, switch in enumerate(network.switches)}
        self._sources = {source.name: number for number, source in enumerate(network.sources)}
        self._on_the_way: deque[tuple[float, Reading]] = deque()
        self._values: dict[tuple[str, Signal], Value | None] = {}
        self._closed: set[int] = set()
        self._supplying: set[int] = set()

    def hear(self, reading: Reading) -> None:
        if reading.signal in MEASUREMENTS:
            return
        if (reading.device, reading.signal) in self._values:
            self._on_the_way.append((now_s() + TELEMETRY_DELAY_S, reading))
        else:  # the state at the start
            self._learn(reading)

    def expect(self, device: str, close: bool) -> None:
        """The result of a controller's own command is no news to it."""
        self._catch_up()
        self._learn(Reading(device, Signal.POSITION, Position.CLOSED if close else Position.OPEN))

    def value(self, device: str, signal: Signal) -> Value | None:
        self._catch_up()
        return self._values[device, signal]

    def layout(self) -> Layout:
        """A device that has gone stale is where it was last seen."""
        self._catch_up()
        return Layout(frozenset(self._closed), frozenset(self._supplying))

    def _catch_up(self) -> None:
        while self._on_the_way and self._on_the_way[0][0] <= now_s():
            self._learn(self._on_the_way.popleft()[1])

    def _learn(self, reading: Reading) -> None:
        device, signal, value = reading
        self._values[device, signal] = value
        if signal is Signal.POSITION and value in (Position.OPEN, Position.CLOSED):
            (self._closed.add if value == Position.CLOSED else self._closed.discard)(self._switches[device])
        elif signal is Signal.BUS_SIDE_LIVE and device in self._sources and value is not None:
            (self._supplying.add if value else self._supplying.discard)(self._sources[device])
