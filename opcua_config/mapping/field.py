"""The controller's link to real devices, through a point map and any number of servers."""

import asyncio
from collections.abc import Callable, Mapping
from typing import Self

from field_links import MappedPoint, PointDecoder, PointMap, RawValue, Role
from opcua_config.errors import UnreachableError, WrongPlantError
from opcua_config.keeper import Keeper, OnConnection, is_outage
from opcua_config.mapping.controls import Controls
from opcua_config.mapping.encoding import misfits
from opcua_config.mapping.nodes import find_nodes
from opcua_config.point_feed import Changes, PointFeed, Watch, good_value
from opcua_config.security.options import Connection
from opcua_config.session import Session, describe_command
from plant_models.signals import MEASUREMENTS, CommandError, Reading, Value

_MISFITS_SHOWN = 20


class WrongMapError(WrongPlantError):
    """A server lacks points of the map, or they cannot play their roles. The message has a line for each."""


class MappedField:
    """A `FieldLink` for the devices of a map, for the length of an `async with` block.

    Each endpoint connects, fails and reconnects on its own, and tells `on_connection` as `FieldClient` does. One that
    is down at the start is told as lost. Entering fails if none answers, or if one refuses us or does not fit the map.
    """

    def __init__(
        self,
        point_map: PointMap,
        connections: Mapping[str, Connection],
        on_connection: OnConnection | None = None,
        timeout_s: float = 5.0,
    ) -> None:
        self._map = point_map
        self._decoder = PointDecoder(
            point_map, dict.fromkeys(connections, 0.0), asyncio.get_running_loop(), on_connection
        )
        self._servers = {
            name: _Server(name, connections[name], point_map.on(name), self._decoder, on_connection, timeout_s)
            for name in point_map.endpoints
        }

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._decoder.listen(listener)

    async def operate(self, device: str, close: bool) -> None:
        command, roles = describe_command(device, close), self._map.roles(device)
        if not self._map.can_operate(device):
            raise CommandError(f"{command} was not sent: the point list gives it no command")
        server = self._servers[(roles.get(Role.COMMAND) or roles[Role.OPEN]).endpoint]
        await server.controls.operate(server.keeper.session_for(command), roles, close, command)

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
        except BaseException:
            await self.__aexit__()
            raise
        for keeper, error in zip(keepers, outcomes, strict=True):
            if error is not None:
                keeper.tell(False, str(error))
            keeper.keep()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await asyncio.gather(*(server.close() for server in self._servers.values()))


def _raise_unless_workable(outcomes: list[BaseException | None]) -> None:
    errors = [error for error in outcomes if error is not None]
    for error in errors:
        if not is_outage(error):
            raise error
    if errors and len(errors) == len(outcomes):
        raise UnreachableError("\n".join(map(str, errors)))


class _Server:
    def __init__(
        self,
        name: str,
        connection: Connection,
        points: tuple[MappedPoint, ...],
        decoder: PointDecoder,
        on_connection: OnConnection | None,
        timeout_s: float,
    ) -> None:
        self._name, self._points, self._decoder = name, points, decoder
        self._watched = [point for point in points if point.is_read]
        self.keeper = Keeper(connection, f"endpoint {name!r}", self._subscribe, self._forget, on_connection, timeout_s)
        self.controls = Controls()

    async def close(self) -> None:
        try:
            await self.controls.finish()
        finally:
            await self.keeper.close()
            self._decoder.stop_supervising(self._name)
        for point in self.controls.left_on:
            self.keeper.tell(False, f"the pulse on {point} could not be ended, and may still be on")

    async def _subscribe(self, session: Session) -> PointFeed:
        nodes = await find_nodes(session, self._points)
        _refuse(session, [f"{point.label}: {cause}" for point, cause in misfits(nodes).items()])
        await self.controls.attach(session, nodes)
        watches = [Watch(nodes[point].node_id, point.label, point.signal in MEASUREMENTS) for point in self._watched]
        feed = PointFeed(session, watches, self._receive)
        _refuse(session, await feed.subscribe())
        return feed

    def _receive(self, changes: Changes) -> None:
        raw = {self._watched[handle]: RawValue(good_value(data)) for handle, data in changes.items()}
        self._decoder.receive(self._name, raw)

    def _forget(self) -> None:
        self._decoder.lose(self._name)


def _refuse(session: Session, causes: list[str]) -> None:
    if causes:
        more = [f"and {len(causes) - _MISFITS_SHOWN} more"] if len(causes) > _MISFITS_SHOWN else []
        lead = f"the point list does not fit {session.subject} at {session.url}:"
        raise WrongMapError("\n".join([lead, *causes[:_MISFITS_SHOWN], *more]))
