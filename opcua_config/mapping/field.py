"""The controller's link to real devices, through a point map and any number of servers."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Self

from field_links import INDICATORS, PointDecoder, PointMap, Role
from opcua_config.errors import UnreachableError
from opcua_config.keeper import OnConnection, is_outage
from opcua_config.mapping.server import MappedServer
from opcua_config.security.options import Connection
from opcua_config.session import describe_command
from plant_models.signals import CommandError, Reading, Value


class MappedField:
    """A `FieldLink` and `IndicatorService` for the devices of a map, for the length of an `async with` block.

    Each endpoint connects, fails and reconnects on its own, and tells `on_connection` as `FieldClient` does. So does a
    heartbeat that stops or returns. An endpoint that is down at the start is told as lost. Entering fails if none
    answers, or if one refuses us or does not fit the map.
    """

    def __init__(
        self,
        point_map: PointMap,
        connections: Mapping[str, Connection],
        on_connection: OnConnection | None = None,
        timeout_s: float = 5.0,
    ) -> None:
        self._map, self._timeout_s = point_map, timeout_s
        delays_s = {name: connection.report_delay_s for name, connection in connections.items()}
        self._decoder = PointDecoder(point_map, delays_s, _RunningLoop(), on_connection)
        self._servers = {
            name: MappedServer(name, connections[name], point_map.on(name), self._decoder, on_connection, timeout_s)
            for name in point_map.endpoints
        }

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._decoder.listen(listener)

    async def operate(self, device: str, close: bool) -> None:
        command, roles = describe_command(device, close), self._map.roles(device)
        if not self._map.can_operate(device):
            raise CommandError(f"{command} was not sent: the point list gives it no command")
        server = self._servers[(roles.get(Role.COMMAND) or roles[Role.OPEN]).endpoint]
        await server.controls.operate(server.session_for(command), roles, close, command)

    async def poll(self, device: str) -> bool:
        indicators = [point for point in self._map.roles(device).values() if point.role in INDICATORS]
        polls = [
            self._servers[name].poll([point for point in indicators if point.endpoint == name])
            for name in {point.endpoint for point in indicators}
        ]
        return bool(polls) and all(await asyncio.gather(*polls))

    async def reset_indicator(self, device: str) -> bool:
        if (point := self._map.roles(device).get(Role.FAULT_RESET)) is None:
            return False
        server, command = self._servers[point.endpoint], f"the reset of the fault indicator of {device!r}"
        await server.controls.reset_indicator(server.session_for(command), point, command)
        return True

    async def wait_for_heartbeats(self) -> None:
        """Until the heartbeat of each connected endpoint has changed or timed out."""
        await self._decoder.wait_for_heartbeats()

    async def write_test_input(self, device: str, role: Role | str, value: Value) -> None:
        """`value` is in our units and sense. Raises CommandError as `operate` does."""
        if role not in self._map.test_inputs(device):
            raise CommandError(f"the point list gives {device!r} no test input called {role}")
        point = self._map.roles(device)[Role(role)]
        server = self._servers[point.endpoint]
        await server.controls.write_test_input(server.keeper.session_for(str(point)), point, value)

    async def __aenter__(self) -> Self:
        keepers = [server.keeper for server in self._servers.values()]
        try:
            outcomes = await asyncio.gather(*(keeper.connect() for keeper in keepers), return_exceptions=True)
            _raise_unless_workable(outcomes)
            for keeper, error in zip(keepers, outcomes, strict=True):
                if error is not None:
                    keeper.tell(False, str(error))
                keeper.keep()
            with suppress(TimeoutError):  # One slow heartbeat must not keep the other endpoints out of service.
                await asyncio.wait_for(self.wait_for_heartbeats(), self._timeout_s)
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        await asyncio.gather(*(server.close() for server in self._servers.values()))


class _RunningLoop:
    """A field may be made before its loop runs."""

    def call_later(self, delay_s: float, callback: Callable[[], object]) -> asyncio.TimerHandle:
        return asyncio.get_running_loop().call_later(delay_s, callback)


def _raise_unless_workable(outcomes: list[BaseException | None]) -> None:
    errors = [error for error in outcomes if error is not None]
    for error in errors:
        if not is_outage(error):
            raise error
    if errors and len(errors) == len(outcomes):
        raise UnreachableError("\n".join(map(str, errors)))
