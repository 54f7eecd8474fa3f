"""Turns what the endpoints of a point map send into readings, whatever carries it."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

from field_links.decoding import bit_of, decode, device_signals
from field_links.heartbeat import Heartbeat, Scheduler
from field_links.points import READINGS, MappedPoint, PointMap, Role
from field_links.readings import Readings, call_back
from plant_models.signals import Quality, Reading, Signal, Value


class RawValue(NamedTuple):
    """A point as its endpoint gives it. `time` is when it changed, on our monotonic clock, if that is known."""

    value: object
    quality: Quality = Quality.GOOD
    time: float | None = None


class _Decoded(NamedTuple):
    value: Value | None
    quality: Quality
    time: float | None


_STALE = _Decoded(None, Quality.STALE, None)


class PointDecoder:
    """An endpoint is live from its first `receive` until `lose`, while each of its heartbeats keeps changing.

    The points of any other endpoint are stale. `on_heartbeat(False, reason)` comes before the points turn stale for
    want of a heartbeat, and `on_heartbeat(True, reason)` after they are fresh again.
    """

    def __init__(
        self,
        point_map: PointMap,
        report_delays_s: Mapping[str, float],
        scheduler: Scheduler,
        on_heartbeat: Callable[[bool, str], None] | None = None,
    ) -> None:
        self._map, self._on_heartbeat = point_map, on_heartbeat
        self._readings = Readings()
        self._values: dict[str, dict[MappedPoint, _Decoded]] = {}  # of each connected endpoint
        self._heartbeats: dict[str, dict[MappedPoint, Heartbeat]] = {name: {} for name in point_map.endpoints}
        self._delays_s = {name: point_map.report_delay_s(name, report_delays_s[name]) for name in point_map.endpoints}
        self._told_stopped: set[str] = set()
        self._news = asyncio.Event()
        for point in point_map.points:
            if point.role is Role.HEARTBEAT:
                name, timeout_s = point.endpoint, point.options.timeout_s
                self._heartbeats[name][point] = Heartbeat(timeout_s, scheduler, partial(self._stopped, point))
        self._report(point_map.points)

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._readings.listen(listener)

    def is_live(self, endpoint: str) -> bool:
        """Whether its values can be trusted, and so whether it may be sent a command."""
        return endpoint in self._values and all(each.is_beating for each in self._heartbeats[endpoint].values())

    async def wait_for_heartbeats(self) -> None:
        """Until each connected endpoint is live, or a heartbeat of it has timed out."""
        while not all(self.is_live(name) or name in self._told_stopped for name in self._values):
            self._news.clear()
            await self._news.wait()

    def receive(self, endpoint: str, changes: Mapping[MappedPoint, RawValue]) -> None:
        """Take the changes of one instant."""
        was_live = self.is_live(endpoint)
        values = self._values.setdefault(endpoint, {})
        for point, raw in changes.items():
            if point.role is Role.HEARTBEAT:
                beat = bit_of(point, raw.value) if raw.quality is Quality.GOOD else None
                self._heartbeats[endpoint][point].receive(beat)
            else:
                value = None if raw.quality is Quality.STALE else decode(point, raw.value)
                time = raw.time if point.options.bit is None else None  # A word's may be that of another bit.
                decoded = _STALE if value is None else _Decoded(value, raw.quality, time)
                if decoded[:2] != values.get(point, _STALE)[:2]:  # A value that is sent again keeps its first time.
                    values[point] = decoded
        self._news.set()
        if was_live:
            self._report(point for point in changes if point.role is not Role.HEARTBEAT)
        elif self.is_live(endpoint):
            self._report(self._map.on(endpoint))
            if endpoint in self._told_stopped:
                self._told_stopped.remove(endpoint)
                self._tell(True, f"the heartbeat of endpoint {endpoint!r} is changing again")

    def lose(self, endpoint: str) -> None:
        self.stop_supervising(endpoint)
        self._report(self._map.on(endpoint))

    def stop_supervising(self, endpoint: str) -> None:
        """As `lose`, but listeners hear nothing: for a link that is being closed."""
        self._values.pop(endpoint, None)
        self._told_stopped.discard(endpoint)
        self._news.set()
        for heartbeat in self._heartbeats[endpoint].values():
            heartbeat.reset()

    def _stopped(self, point: MappedPoint) -> None:
        if point.endpoint not in self._told_stopped:
            self._told_stopped.add(point.endpoint)
            self._news.set()
            cause = f"its heartbeat at {point.address} has not changed for {point.options.timeout_s:g} s"
            self._tell(False, f"endpoint {point.endpoint!r} is stale: {cause}")
            self._report(self._map.on(point.endpoint))

    def _tell(self, is_live: bool, reason: str) -> None:
        if self._on_heartbeat is not None:
            call_back(self._on_heartbeat, is_live, reason)

    def _report(self, changed: Iterable[MappedPoint]) -> None:
        for device in dict.fromkeys(point.device for point in changed):
            points = self._map.roles(device).values()
            live = {name: self.is_live(name) for name in {point.endpoint for point in points}}
            values: dict[Role, Value | None] = {}
            parts: dict[Signal, dict[MappedPoint, _Decoded]] = {}
            for point in points:
                if point.role in READINGS:
                    decoded = self._values[point.endpoint].get(point, _STALE) if live[point.endpoint] else _STALE
                    values[point.role] = decoded.value
                    parts.setdefault(READINGS[point.role], {})[point] = decoded
            for signal, value in device_signals(values, all(live.values())).items():
                self._readings.report(self._reading(device, signal, value, parts.get(signal)))

    def _reading(
        self, device: str, signal: Signal, value: Value | None, parts: Mapping[MappedPoint, _Decoded] | None
    ) -> Reading:
        """A signal made of several points has the worst quality, the latest time and the longest delay among them."""
        if parts is None:
            return Reading(device, signal, value, Quality.ASSUMED)
        qualities = (part.quality for part in parts.values() if part.quality is not Quality.GOOD)
        times = [part.time for part in parts.values() if part.time is not None]
        time = max(times) if len(times) == len(parts) else None
        delay_s = max(self._delays_s[point.endpoint] for point in parts)
        return Reading(device, signal, value, next(qualities, Quality.GOOD), time, delay_s)
