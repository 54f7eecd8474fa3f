"""Turns the raw values of every endpoint into readings, and passes each change on to the listeners."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

from field_links.callbacks import OnConnection, call_safely
from field_links.decoding import assumed_signals, bit_of, decode, signal_value
from field_links.heartbeat import Heartbeat
from field_links.link import RawValue, RawValues
from field_links.points import READINGS, MappedPoint, PointMap, Role
from plant_models.signals import Quality, Reading, Signal, Value


class _Decoded(NamedTuple):
    value: Value | None
    quality: Quality
    time: float | None


_STALE = _Decoded(None, Quality.STALE, None)


class PointDecoder:
    """An endpoint is live from its first `receive` until `lose`, while each of its heartbeats keeps changing.

    The points of any other endpoint are stale. `on_heartbeat(False, reason)` comes before the points turn stale for
    want of a heartbeat, and `on_heartbeat(True, reason)` after they are fresh again. `assumed` are the readings of
    devices with no points. Listeners hear only of a change of value or of quality.
    """

    def __init__(
        self,
        point_map: PointMap,
        report_delays_s: Mapping[str, float],
        on_heartbeat: OnConnection | None = None,
        assumed: Iterable[Reading] = (),
    ) -> None:
        self._map, self._on_heartbeat = point_map, on_heartbeat
        self.received: dict[MappedPoint, RawValue] = {}  # the latest of each point
        self._readings = {(reading.device, reading.signal): reading for reading in assumed}
        self._listeners: list[Callable[[Reading], None]] = []
        self._values: dict[str, dict[MappedPoint, _Decoded]] = {}  # of each connected endpoint
        self._heartbeats: dict[str, dict[MappedPoint, Heartbeat]] = {name: {} for name in point_map.endpoints}
        self._delays_s = {name: point_map.report_delay_s(name, report_delays_s[name]) for name in point_map.endpoints}
        self._timed_out: set[str] = set()
        self._updated = asyncio.Event()
        # The one or two points that give each signal of each device.
        self._points: dict[str, dict[Signal, list[MappedPoint]]] = {device: {} for device in point_map.devices}
        for point in point_map.points:
            if point.role is Role.HEARTBEAT:
                name, timeout_s = point.endpoint, point.options.timeout_s
                self._heartbeats[name][point] = Heartbeat(timeout_s, partial(self._time_out, point))
            elif point.role in READINGS:
                self._points[point.device].setdefault(READINGS[point.role], []).append(point)
        self._assumed = {device: assumed_signals(signals) for device, signals in self._points.items()}
        self._report(point_map.points)

    def listen(self, listener: Callable[[Reading], None]) -> None:
        for reading in self._readings.values():
            listener(reading)
        self._listeners.append(listener)

    def is_live(self, endpoint: str) -> bool:
        """Whether its values can be trusted, and so whether it may be sent a command."""
        return endpoint in self._values and all(each.is_beating for each in self._heartbeats[endpoint].values())

    async def wait_for_heartbeats(self) -> None:
        """Wait until each connected endpoint is live, or one of its heartbeats has timed out."""
        while not all(self.is_live(name) or name in self._timed_out for name in self._values):
            self._updated.clear()
            await self._updated.wait()

    def receive(self, endpoint: str, changes: RawValues) -> None:
        """Take the changes of one instant."""
        was_live = self.is_live(endpoint)
        values = self._values.setdefault(endpoint, {})
        self.received.update(changes)
        for point, raw in changes.items():
            if point.role is Role.HEARTBEAT:
                beat = bit_of(point, raw.value) if raw.quality is Quality.GOOD else None
                self._heartbeats[endpoint][point].receive(beat)
            else:
                value = None if raw.quality is Quality.STALE else decode(point, raw.value)
                time = raw.time if point.options.bit is None else None  # A word's time may be that of another bit.
                decoded = _STALE if value is None else _Decoded(value, raw.quality, time)
                if decoded[:2] != values.get(point, _STALE)[:2]:  # A value that is sent again keeps its first time.
                    values[point] = decoded
        self._updated.set()
        if was_live:
            self._report(point for point in changes if point.role is not Role.HEARTBEAT)
        elif self.is_live(endpoint):
            self._report(self._map.on(endpoint))
            if endpoint in self._timed_out:
                self._timed_out.remove(endpoint)
                call_safely(self._on_heartbeat, True, f"the heartbeat of endpoint {endpoint!r} is changing again")

    def lose(self, endpoint: str) -> None:
        self.stop_supervising(endpoint)
        self._report(self._map.on(endpoint))

    def stop_supervising(self, endpoint: str) -> None:
        """As `lose`, but listeners hear nothing: for a link that is being closed."""
        self._values.pop(endpoint, None)
        self._timed_out.discard(endpoint)
        self._updated.set()
        for heartbeat in self._heartbeats[endpoint].values():
            heartbeat.reset()

    def _time_out(self, point: MappedPoint) -> None:
        if point.endpoint not in self._timed_out:
            self._timed_out.add(point.endpoint)
            self._updated.set()
            cause = f"its heartbeat at {point.address} has not changed for {point.options.timeout_s:g} s"
            call_safely(self._on_heartbeat, False, f"endpoint {point.endpoint!r} is stale: {cause}")
            self._report(self._map.on(point.endpoint))

    def _report(self, points: Iterable[MappedPoint]) -> None:
        changed: dict[str, set[Signal | None]] = {}
        for point in points:
            changed.setdefault(point.device, set()).add(READINGS.get(point.role))
        for device, signals in changed.items():
            readings = [self._reading(device, signal) for signal in self._points[device] if signal in signals]
            if assumed := self._assumed[device]:
                is_fresh = self._is_fresh(device)
                readings += [Reading(device, s, v if is_fresh else None, Quality.ASSUMED) for s, v in assumed.items()]
            # The position comes last, so that a listener which acts on it already has the device's other signals.
            for reading in sorted(readings, key=lambda each: each.signal is Signal.POSITION):
                if self._readings.get((device, reading.signal)) != reading:
                    self._readings[device, reading.signal] = reading
                    for listener in tuple(self._listeners):
                        call_safely(listener, reading)

    def _is_fresh(self, device: str) -> bool:
        """Assumed values hold while a switch has a position, or while every endpoint of a source is live."""
        if Signal.POSITION in self._points[device]:
            return self._reading(device, Signal.POSITION).value is not None
        return all(self.is_live(point.endpoint) for point in self._map.roles(device).values())

    def _reading(self, device: str, signal: Signal) -> Reading:
        """A signal made of several points has the worst quality, the latest time and the longest delay among them."""
        values, times, quality, delay_s = {}, [], Quality.GOOD, 0.0
        for point in self._points[device][signal]:
            part = self._values[point.endpoint].get(point, _STALE) if self.is_live(point.endpoint) else _STALE
            values[point.role] = part.value
            times += [] if part.time is None else [part.time]
            quality = part.quality if quality is Quality.GOOD else quality
            delay_s = max(delay_s, self._delays_s[point.endpoint])
        time = max(times) if len(times) == len(values) else None
        return Reading(device, signal, signal_value(values), quality, time, delay_s)
