"""Simulates a site's gateways: encodes the plant's readings as raw values, and gives them to the real decoder."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from field_links import MappedPoint, PointDecoder, RawValue, Role
from field_links.decoding import unlisted_readings
from gridmend.verification.scenarios.encoding import encode
from gridmend.verification.scenarios.simulated_site import SimulatedSite
from plant_models.signals import CommandError, CommandLost, Quality, Reading
from plant_models.simulation import SimulatedPlant
from plant_models.simulation.equipment import Point
from plant_models.simulation.state import LinkState

_ROUND_TRIP_S = 0.2  # to a device and back, for a poll
_BEAT_SHARE = 0.8  # of the timeout; rare beats save time, since they are most of a quiet run's traffic
_STALE = RawValue(None, Quality.STALE)


class Gateway:
    """A `FieldLink` and an `IndicatorService`. Make it on a running event loop."""

    def __init__(self, plant: SimulatedPlant, site: SimulatedSite) -> None:
        self._plant, self._map, self._endpoints = plant, site.point_map, site.endpoints
        self.slowest_s = site.slowest_s
        self._loop = asyncio.get_running_loop()
        declared_s = {name: setup.report_delay_s or 0.0 for name, setup in self._endpoints.items()}
        self._decoder = PointDecoder(self._map, declared_s, assumed=unlisted_readings(plant.network, self._map))
        self._points: defaultdict[Point, list[MappedPoint]] = defaultdict(list)
        self._heartbeats = {point.endpoint: point for point in self._map.points if point.role is Role.HEARTBEAT}
        for point in self._map.points:
            if point.signal:
                self._points[point.device, point.signal].append(point)
        self._served: dict[str, dict[MappedPoint, RawValue]] = {name: {} for name in self._endpoints}
        self._changes: dict[str, dict[MappedPoint, RawValue]] = {}  # by endpoint, until they are published
        self._stopped: set[str] = set()
        self._beats = 0
        self._is_connected = False
        plant.listen(self._serve)
        plant.after_each_batch(self._publish)
        self._connect()
        for endpoint in self._heartbeats:
            self._keep_beating(endpoint)

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._decoder.listen(listener)

    async def operate(self, device: str, close: bool) -> None:
        if endpoint := self._endpoint_of(device):
            self._require_live(endpoint)
        await self._plant.operate(device, close)

    async def poll(self, device: str) -> bool:
        endpoint = self._endpoint_of(device)
        if endpoint is None or not self._endpoints[endpoint].polls:
            return False
        await asyncio.sleep(_ROUND_TRIP_S)
        state = self._plant.state
        if state.link is not LinkState.UP or endpoint in self._stopped or device in state.stale:
            return False
        self._plant.report_indicators_now(device)
        return True

    async def reset_indicator(self, device: str) -> bool:
        if (point := self._map.roles(device).get(Role.FAULT_RESET)) is None:
            return False
        self._require_live(point.endpoint)
        self._plant.reset_indicator_latch(device)
        return True

    def set_link(self, state: str) -> None:
        self._plant.set_link(state)
        if state == LinkState.UP and not self._is_connected:
            self._connect()

    def set_stopped(self, endpoint: str, stopped: bool) -> None:
        devices = {point.device for point in self._map.on(endpoint)}
        (self._stopped.add if stopped else self._stopped.discard)(endpoint)
        self._plant.set_frozen(devices, stopped)

    def _endpoint_of(self, device: str) -> str | None:
        return next((point.endpoint for point in self._map.roles(device).values()), None)

    def _require_live(self, endpoint: str) -> None:
        if self._plant.state.link is not LinkState.UP:
            raise CommandLost(f"the link to endpoint {endpoint!r} is down")
        if not self._decoder.is_live(endpoint):
            raise CommandError(f"the heartbeat of endpoint {endpoint!r} has stopped")

    def _connect(self) -> None:
        self._is_connected = True
        for endpoint, values in self._served.items():
            self._decoder.receive(endpoint, values)
            for _ in range(2):  # it takes a change to show that a PLC is running
                self._beat(endpoint)

    def _serve(self, reading: Reading) -> None:
        if self._plant.state.link is LinkState.DOWN:
            self._disconnect()
            return
        points = self._points[reading.device, reading.signal]
        endpoint = points[0].endpoint
        served, time_s = self._served[endpoint], reading.time if self._endpoints[endpoint].timestamps else None
        for point in points:
            before = served.get(point, _STALE)
            if reading.value is None:
                raw = _STALE
            elif (value := encode(point.role, point.options, reading.value)) is not None:
                raw = RawValue(value, reading.quality, time_s)
            else:
                continue
            if raw[:2] != before[:2] or point not in served:
                served[point] = raw
                if self._is_connected:
                    self._changes.setdefault(endpoint, {})[point] = raw

    def _publish(self) -> None:
        changes, self._changes = self._changes, {}
        for endpoint, values in changes.items():
            self._decoder.receive(endpoint, values)

    def _disconnect(self) -> None:
        if self._is_connected:
            self._is_connected = False
            for endpoint, values in self._served.items():
                values |= dict.fromkeys(values, _STALE)
                self._decoder.lose(endpoint)

    def _keep_beating(self, endpoint: str) -> None:
        self._beat(endpoint)
        period_s = _BEAT_SHARE * self._heartbeats[endpoint].options.timeout_s
        self._loop.call_later(period_s, partial(self._keep_beating, endpoint))

    def _beat(self, endpoint: str) -> None:
        is_heard = self._is_connected and self._plant.state.link is LinkState.UP
        if is_heard and endpoint in self._heartbeats and endpoint not in self._stopped:
            self._beats += 1
            self._decoder.receive(endpoint, {self._heartbeats[endpoint]: RawValue(self._beats)})
