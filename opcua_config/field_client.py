"""The controller's link to the field, over OPC UA subscriptions."""

import asyncio
from collections.abc import Callable
from typing import Self

from asyncua import ua

from opcua_config.endpoint import Endpoint, plain_cause
from opcua_config.errors import UnreachableError, WrongPlantError
from opcua_config.plant_names import member_id
from opcua_config.point_feed import Point, PointFeed
from opcua_config.session import REQUEST_ERRORS, PlantSession
from plant_models.network import Network
from plant_models.signals import COMMAND_POINT, CommandError, CommandLost, Reading, Value, offered_signals

_FIRST_RETRY_S = 0.1
_LONGEST_RETRY_S = 5.0
# Our timeout is each write's timeoutHint. The plant counts it from when the write would have come with no delay.
_EXPIRY_MARGIN = 1.1


class FieldClient:
    """A `FieldLink` for the length of an `async with` block, which is entered once every point has a first value.

    While the connection is down every point is None, commands are refused, and the client tries to reconnect.
    `on_connection(False, reason)` comes before the points turn None, and again if a server answers but is the wrong
    one. `on_connection(True, reason)` comes after the fresh values. `timeout_s` bounds each request, and silence.
    """

    def __init__(
        self,
        network: Network,
        url: str,
        on_connection: Callable[[bool, str], None] | None = None,
        timeout_s: float = 5.0,
    ) -> None:
        self._endpoint = Endpoint.parse(url)
        self._points = [(device, signal) for device, signals in offered_signals(network).items() for signal in signals]
        self._on_connection = on_connection
        self._timeout_s = timeout_s
        self._values: dict[Point, Value | None] = {}
        self._listeners: list[Callable[[Reading], None]] = []
        self._feed: PointFeed | None = None

    def listen(self, listener: Callable[[Reading], None]) -> None:
        for (device, signal), value in self._values.items():
            listener(Reading(device, signal, value))
        self._listeners.append(listener)

    async def operate(self, device: str, close: bool) -> None:
        command = f"the command to {'close' if close else 'open'} {device!r}"
        if self._feed is None or self._feed.session.lost.is_set():
            raise CommandLost(f"{command} was not sent: there is no connection to {self._endpoint.url}")
        session = self._feed.session
        node_id = session.node_id(member_id(device, COMMAND_POINT))
        value = ua.DataValue(ua.Variant(close, ua.VariantType.Boolean))
        loop = asyncio.get_running_loop()
        expiry = loop.time() + self._timeout_s * _EXPIRY_MARGIN
        try:
            (result,) = await session.services.write_attributes([node_id], [value])
        except REQUEST_ERRORS as error:
            session.abandon(plain_cause(error))
            await asyncio.sleep(expiry - loop.time())  # Until then, a write that the network holds could still act.
            raise CommandLost(f"it is unknown whether {command} reached the plant: {session.loss_reason}") from error
        if not result.is_good():
            raise CommandError(f"the plant refused {command} ({result.name})")

    async def __aenter__(self) -> Self:
        feed = await self._connect()
        self._keeper = asyncio.create_task(self._stay_connected(feed))
        return self

    async def __aexit__(self, *exception: object) -> None:
        while self._keeper.cancel():  # asyncua can swallow a cancellation while it connects or disconnects.
            await asyncio.wait([self._keeper], timeout=_FIRST_RETRY_S)
        feed, self._feed = self._feed, None
        if feed is not None:
            await feed.session.close()
        if not self._keeper.cancelled():
            self._keeper.result()

    async def _connect(self) -> PointFeed:
        session = PlantSession(self._endpoint, self._timeout_s)
        feed = PointFeed(session, self._points, self._timeout_s)
        try:
            await session.open()
            await feed.subscribe()
        except BaseException:
            await session.close()
            raise
        self._feed = feed
        feed.follow(self._report)
        return feed

    async def _stay_connected(self, feed: PointFeed) -> None:
        while True:
            reason = await feed.wait_for_loss()
            self._tell(False, f"lost the plant at {self._endpoint.url}: {reason}")
            for device, signal in self._points:
                self._report(Reading(device, signal, None))
            await feed.session.close()
            feed = await self._reconnect()
            self._tell(True, f"reconnected to the plant at {self._endpoint.url}")

    async def _reconnect(self) -> PointFeed:
        delay_s, told = _FIRST_RETRY_S, ""
        while True:
            await asyncio.sleep(delay_s)
            try:
                return await self._connect()
            except UnreachableError:
                told = ""
            except WrongPlantError as error:  # Waiting will not mend this, so somebody should know.
                if str(error) != told:
                    told = str(error)
                    self._tell(False, told)
            delay_s = min(2 * delay_s, _LONGEST_RETRY_S)

    def _report(self, reading: Reading) -> None:
        point = (reading.device, reading.signal)
        if point not in self._values or self._values[point] != reading.value:
            self._values[point] = reading.value
            for listener in tuple(self._listeners):
                _call_back(listener, reading)

    def _tell(self, connected: bool, reason: str) -> None:
        if self._on_connection is not None:
            _call_back(self._on_connection, connected, reason)


def _call_back(callback: Callable[..., None], *arguments: object) -> None:
    """A failing callback goes to the loop's exception handler, and costs nobody else a reading."""
    try:
        callback(*arguments)
    except Exception as error:
        context = {"message": f"a listener of the field client failed on {arguments}", "exception": error}
        asyncio.get_running_loop().call_exception_handler(context)
