"""Datagrams in virtual time."""

import asyncio
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

_TRANSIT_S = 0.005


@dataclass(frozen=True)
class Weather:
    """The chance of each mishap. A late or repeated datagram takes up to `latest_s`."""

    lost: float = 0.0
    late: float = 0.0
    repeated: float = 0.0
    latest_s: float = 2.0


@dataclass
class _Socket:
    send: Callable[[bytes], None]
    close: Callable[[], None]


class LossyDatagrams:
    """A `Datagrams` for the communication blocks. Nothing reaches a port while it is in `cut`."""

    def __init__(self, weather: Weather, chance: random.Random) -> None:
        self.counts: Counter[str] = Counter()
        self.cut: set[int] = set()
        self.in_flight = 0
        self._weather, self._chance = weather, chance
        self._listeners: dict[int, Callable[[bytes], None]] = {}

    async def sender(self, host: str, port: int) -> _Socket:
        return _Socket(partial(self._send, port), lambda: None)

    async def listen(self, host: str, port: int, on_datagram: Callable[[bytes], None]) -> _Socket:
        self._listeners[port] = on_datagram
        return _Socket(on_datagram, partial(self._listeners.__delitem__, port))

    def _send(self, port: int, data: bytes) -> None:
        self.counts["sent"] += 1
        delays_s = [] if self._befalls("lost") else [self._delay_s() if self._befalls("late") else _TRANSIT_S]
        if delays_s and self._befalls("repeated"):
            delays_s.append(self._delay_s())
        for delay_s in delays_s:
            self.in_flight += 1
            asyncio.get_running_loop().call_later(delay_s, self._arrive, port, data)

    def _arrive(self, port: int, data: bytes) -> None:
        self.in_flight -= 1
        if port in self._listeners and port not in self.cut:
            self._listeners[port](data)

    def _befalls(self, mishap: str) -> bool:
        befalls: bool = self._chance.random() < getattr(self._weather, mishap)
        self.counts[mishap] += befalls
        return befalls

    def _delay_s(self) -> float:
        return self._chance.uniform(_TRANSIT_S, self._weather.latest_s)
