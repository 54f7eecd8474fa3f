"""Keeps one server connected. Both field links are built on this."""

import asyncio
from collections.abc import Awaitable, Callable

from field_links.readings import call_back
from opcua_config.endpoint import Endpoint
from opcua_config.errors import OpcUaError, UnreachableError
from opcua_config.point_feed import PointFeed
from opcua_config.security.options import Connection
from opcua_config.session import REFUSALS, Session
from plant_models.signals import CommandLost

OnConnection = Callable[[bool, str], None]

_FIRST_RETRY_S = 0.1
_LONGEST_RETRY_S = 5.0


def is_outage(error: BaseException) -> bool:
    return isinstance(error, UnreachableError) and not isinstance(error, REFUSALS)


class Keeper:
    """`subscribe` prepares each new session, and `forget` marks the points stale when one is lost."""

    def __init__(
        self,
        connection: Connection,
        subject: str,
        subscribe: Callable[[Session], Awaitable[PointFeed]],
        forget: Callable[[], None],
        on_connection: OnConnection | None,
        timeout_s: float,
    ) -> None:
        self._url = Endpoint.parse(connection.url).url
        self._connection, self._subject, self._timeout_s = connection, subject, timeout_s
        self._subscribe, self._forget, self._on_connection = subscribe, forget, on_connection
        self._feed: PointFeed | None = None
        self._task: asyncio.Task[None] | None = None

    def session_for(self, command: str) -> Session:
        if self._feed is None or self._feed.session.lost.is_set():
            raise CommandLost(f"{command} was not sent: there is no connection to {self._url}")
        return self._feed.session

    async def connect(self) -> None:
        """One attempt, which returns once every point has a first value."""
        session = Session(self._connection, self._subject, self._timeout_s)
        try:
            await session.open()
            self._feed = await self._subscribe(session)
        except BaseException:
            await session.close()
            raise
        self._feed.follow()

    def keep(self) -> None:
        self._task = asyncio.create_task(self._stay_connected())

    async def close(self) -> None:
        task, self._task = self._task, None
        while task is not None and task.cancel():  # asyncua can swallow a cancellation while it connects or leaves.
            await asyncio.wait([task], timeout=_FIRST_RETRY_S)
        feed, self._feed = self._feed, None
        if feed is not None:
            await feed.session.close()
        if task is not None and not task.cancelled():
            task.result()

    def tell(self, connected: bool, reason: str) -> None:
        if self._on_connection is not None:
            call_back(self._on_connection, connected, reason)

    async def _stay_connected(self) -> None:
        while True:
            if self._feed is not None:
                reason = await self._feed.wait_for_loss()
                self.tell(False, f"lost {self._subject} at {self._url}: {reason}")
                self._forget()
                await self._feed.session.close()
            await self._reconnect()
            self.tell(True, f"reconnected to {self._subject} at {self._url}")

    async def _reconnect(self) -> None:
        delay_s, told = _FIRST_RETRY_S, ""
        while True:
            await asyncio.sleep(delay_s)
            try:
                return await self.connect()
            except OpcUaError as error:
                news = "" if is_outage(error) else str(error)  # Waiting mends only an outage; tell of the rest.
                if news not in ("", told):
                    self.tell(False, news)
                told = news
            delay_s = min(2 * delay_s, _LONGEST_RETRY_S)
