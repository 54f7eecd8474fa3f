"""A simulated datagram network in virtual time, which loses, delays and repeats datagrams."""

import asyncio
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

_TRANSIT_S = 0.005


@dataclass(frozen=True)
class ChannelModel:
    """The probability that a datagram is lost, late or repeated. A late one or a repeat takes up to `latest_s`."""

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

    def __init__(self, channel: ChannelModel, rng: random.Random) -> None:
        self.counts: Counter[str] = Counter()
        self.cut: set[int] = set()
        self.in_flight = 0
        self._channel, self._rng = channel, rng
        self._listeners: dict[int, Callable[[bytes], None]] = {}

    async def sender(self, host: str, port: int) -> _Socket:
        return _Socket(partial(self._send, port), lambda: None)

    async def listen(self, host: str, port: int, on_datagram: Callable[[bytes], None]) -> _Socket:
        self._listeners[port] = on_datagram
        return _Socket(on_datagram, partial(self._listeners.__delitem__, port))

    def _send(self, port: int, data: bytes) -> None:
        self.counts["sent"] += 1
        delays_s = [] if self._happens("lost") else [self._delay_s() if self._happens("late") else _TRANSIT_S]
        if delays_s and self._happens("repeated"):
            delays_s.append(self._delay_s())
        for delay_s in delays_s:
            self.in_flight += 1
            asyncio.get_running_loop().call_later(delay_s, self._arrive, port, data)

    def _arrive(self, port: int, data: bytes) -> None:
        self.in_flight -= 1
        if port in self._listeners and port not in self.cut:
            self._listeners[port](data)

    def _happens(self, error: str) -> bool:
        happens: bool = self._rng.random() < getattr(self._channel, error)
        self.counts[error] += happens
        return happens

    def _delay_s(self) -> float:
        return self._rng.uniform(_TRANSIT_S, self._channel.latest_s)
