"""The controller's link to the field, over OPC UA subscriptions."""

import math
from collections.abc import Callable
from typing import Self

from asyncua import ua

from field_links import Readings
from opcua_config.command_status import check_answer
from opcua_config.data_values import raw_value
from opcua_config.errors import WrongPlantError
from opcua_config.keeper import Keeper, OnConnection
from opcua_config.plant_names import member_id
from opcua_config.point_feed import Changes, PointFeed, Watch
from opcua_config.security.options import Connection
from opcua_config.session import THE_PLANT, Session, as_connection, describe_command
from plant_models.network import Network
from plant_models.signals import COMMAND_POINT, MEASUREMENTS, Reading, Signal, Value, offered_signals


class FieldClient:
    """A `FieldLink` for the length of an `async with` block, which is entered once every point has a first value.

    While the connection is down every point is None, commands are refused, and the client tries to reconnect.
    `on_connection(False, reason)` comes before the points turn None, and again if a server answers but is the wrong
    one. `on_connection(True, reason)` comes after the fresh values. `timeout_s` bounds each request, and silence.
    """

    def __init__(
        self,
        network: Network,
        url: str | Connection,
        on_connection: OnConnection | None = None,
        timeout_s: float = 5.0,
    ) -> None:
        self._points = [(device, signal) for device, signals in offered_signals(network).items() for signal in signals]
        self._readings = Readings()
        connection = as_connection(url)
        self._delay_s = connection.report_delay_s
        self._keeper = Keeper(connection, THE_PLANT, self._subscribe, self._forget, on_connection, timeout_s)

    def listen(self, listener: Callable[[Reading], None]) -> None:
        self._readings.listen(listener)

    async def operate(self, device: str, close: bool) -> None:
        command = describe_command(device, close)
        session = self._keeper.session_for(command)
        node_id = session.plant_node(member_id(device, COMMAND_POINT))
        result = await session.write(command, node_id, ua.Variant(close, ua.VariantType.Boolean))
        check_answer(THE_PLANT, command, result)

    async def __aenter__(self) -> Self:
        await self._keeper.connect()
        self._keeper.keep()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._keeper.close()

    async def _subscribe(self, session: Session) -> PointFeed:
        names = [(member_id(device, signal), signal in MEASUREMENTS) for device, signal in self._points]
        watches = [Watch(session.plant_node(name), repr(name), is_measurement) for name, is_measurement in names]
        feed = PointFeed(session, watches, self._receive)
        if refused := await feed.subscribe():
            raise WrongPlantError(
                f"the plant at {session.url} lacks {len(refused)} of this network's {len(watches)} points, "
                f"such as {feed.describe(refused)[0]}; does it run another network?"
            )
        return feed

    def _receive(self, changes: Changes) -> None:
        for handle, change in changes.items():
            device, signal = self._points[handle]
            raw = raw_value(*change)
            value = _plant_value(raw.value, signal)
            self._readings.report(Reading(device, signal, value, raw.quality, raw.time, self._delay_s))

    def _forget(self) -> None:
        for device, signal in self._points:
            self._readings.report(Reading(device, signal, None, report_delay_s=self._delay_s))


def _plant_value(value: object, signal: Signal) -> Value | None:
    return value if type(value) is signal.value_type and math.isfinite(value) else None
