"""The controller's link to the field: any number of endpoints, of any protocols, joined by one point list."""

import asyncio
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, Self

from field_links.callbacks import OnConnection
from field_links.commands import CommandSender
from field_links.decoder import PointDecoder
from field_links.decoding import decode
from field_links.encoding import input_value
from field_links.link import Link, LinkError
from field_links.points import INDICATORS, MappedPoint, PointMap, Role
from field_links.supervisor import ConnectionSupervisor
from plant_models.signals import CommandError, CommandLost, Quality, Reading, Value


class FieldEndpoint(NamedTuple):
    subject: str  # what messages call it
    url: str
    new_link: Callable[[], Link]
    report_delay_s: float = 0.0
    polls: bool = False
    is_simulated: bool = False


class FieldClient:
    """A `FieldLink` and `IndicatorService` for the length of an `async with` block.

    Each endpoint connects, fails and reconnects on its own. While it is down, or its heartbeat has stopped, its points
    are stale and commands to it are refused. `on_connection(False, reason)` comes before the points turn stale, and
    `on_connection(True, reason)` after they are fresh again. `assumed` are the readings of devices with no points.

    Entering waits for first values, and for at most `timeout_s` for heartbeats. It raises LinkError if an endpoint
    refuses us or does not fit the point list, if the simulated plant is down, or if every real endpoint is.
    """

    def __init__(
        self,
        point_map: PointMap,
        endpoints: Mapping[str, FieldEndpoint],
        on_connection: OnConnection | None = None,
        timeout_s: float = 5.0,
        assumed: Iterable[Reading] = (),
    ) -> None:
        self._map, self._endpoints, self._timeout_s = point_map, endpoints, timeout_s
        delays_s = {name: each.report_delay_s for name, each in endpoints.items()}
        self._decoder = PointDecoder(point_map, delays_s, on_connection, assumed)
        self._senders = {name: CommandSender(each.subject, each.url) for name, each in endpoints.items()}
        self._supervisors: dict[str, ConnectionSupervisor[Link]] = {}
        for name, (subject, url, new_link, *_) in endpoints.items():
            prepare, on_loss = partial(self._prepare, name), partial(self._decoder.lose, name)
            self._supervisors[name] = ConnectionSupervisor(subject, url, new_link, prepare, on_connection, on_loss)

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._decoder.listen(listener)

    async def operate(self, device: str, close: bool) -> None:
        command, roles = f"the command to {'close' if close else 'open'} {device!r}", self._map.roles(device)
        if not self._map.can_operate(device):
            raise CommandError(f"{command} was not sent: the point list gives it no command")
        endpoint = (roles.get(Role.COMMAND) or roles[Role.OPEN]).endpoint
        await self._senders[endpoint].operate(self._live_link(endpoint, command), roles, close, command)

    async def poll(self, device: str) -> bool:
        indicators = [point for point in self._map.roles(device).values() if point.role in INDICATORS]
        polls = [
            self._poll(name, [point for point in indicators if point.endpoint == name])
            for name in {point.endpoint for point in indicators}
        ]
        return bool(polls) and all(await asyncio.gather(*polls))

    async def reset_indicator(self, device: str) -> bool:
        if (point := self._map.roles(device).get(Role.FAULT_RESET)) is None:
            return False
        command = f"the reset of the fault indicator of {device!r}"
        await self._senders[point.endpoint].reset_indicator(self._live_link(point.endpoint, command), point, command)
        return True

    async def wait_for_heartbeats(self) -> None:
        """Wait until the heartbeat of each connected endpoint has changed or timed out."""
        await self._decoder.wait_for_heartbeats()

    async def write_test_input(self, device: str, role: Role | str, value: Value) -> None:
        """`value` is in our units and sense. Raises CommandError as `operate` does."""
        if role not in self._map.test_inputs(device):
            raise CommandError(f"the point list gives {device!r} no test input called {role}")
        point = self._map.roles(device)[Role(role)]
        link = self._supervisors[point.endpoint].session_for(str(point))
        await link.send(point, input_value(point, value), str(point))

    async def __aenter__(self) -> Self:
        try:
            attempts = (supervisor.connect() for supervisor in self._supervisors.values())
            outcomes = zip(self._supervisors, await asyncio.gather(*attempts, return_exceptions=True), strict=True)
            errors = {name: error for name, error in outcomes if error is not None}
            self._raise_unless_usable(errors)
            for name, supervisor in self._supervisors.items():
                if name in errors:
                    supervisor.report(False, str(errors[name]))
                supervisor.start()
            with suppress(TimeoutError):  # One slow heartbeat must not keep the other endpoints out of service.
                await asyncio.wait_for(self.wait_for_heartbeats(), self._timeout_s)
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        await asyncio.gather(*map(self._close, self._endpoints))

    def _raise_unless_usable(self, errors: Mapping[str, BaseException]) -> None:
        for error in errors.values():
            if not (isinstance(error, LinkError) and error.is_outage):
                raise error
        for is_simulated in (True, False):
            group = [errors.get(name) for name, each in self._endpoints.items() if each.is_simulated is is_simulated]
            if group and group[0] is not None and None not in group:
                raise type(group[0])("\n".join(map(str, group)))

    async def _prepare(self, endpoint: str, link: Link) -> None:
        await self._senders[endpoint].recover(link)
        await link.subscribe(partial(self._decoder.receive, endpoint))
        self._decoder.receive(endpoint, {})  # It is connected, even if it has only outputs.

    def _live_link(self, endpoint: str, command: str) -> Link:
        supervisor = self._supervisors[endpoint]
        link = supervisor.session_for(command)
        if not self._decoder.is_live(endpoint):
            raise CommandLost(f"{command} was not sent: the heartbeat of {supervisor.subject} is not changing")
        return link

    async def _poll(self, endpoint: str, points: Sequence[MappedPoint]) -> bool:
        """True if the device itself gave a good value for each point, and the decoder has it."""
        if not self._endpoints[endpoint].polls:
            return False
        try:
            link = self._live_link(endpoint, "the poll")
        except CommandLost:
            return False
        before = {point: self._decoder.received[point] for point in points}
        if (polled := await link.poll(points)) is None or link.lost.is_set():
            return False
        for point, raw in polled.items():
            latest = self._decoder.received[point]
            # A report that came meanwhile may be the newer, and no other would follow to correct the poll.
            is_overtaken = latest is not before[point] and latest[:2] != raw[:2]
            if is_overtaken or raw.quality is not Quality.GOOD or decode(point, raw.value) is None:
                return False
        self._decoder.receive(endpoint, polled)
        return self._decoder.is_live(endpoint)

    async def _close(self, endpoint: str) -> None:
        sender, supervisor = self._senders[endpoint], self._supervisors[endpoint]
        try:
            await sender.finish()
        finally:
            await supervisor.close()
            self._decoder.stop_supervising(endpoint)
        for point in sender.left_on:
            supervisor.report(False, f"the pulse on {point} could not be ended, and may still be on")
