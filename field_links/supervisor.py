"""Keeps one endpoint connected, and reports each loss and reconnection."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from field_links.callbacks import OnConnection, call_safely
from field_links.link import LinkError, Session
from plant_models.signals import CommandLost

S = TypeVar("S", bound=Session)

_FIRST_RETRY_S = 0.1
_LONGEST_RETRY_S = 5.0


@dataclass
class ConnectionSupervisor(Generic[S]):
    """Call `connect` for the first attempt, then `start` to reconnect whenever needed, and `close` at the end."""

    subject: str  # what messages call the endpoint
    url: str
    new_session: Callable[[], S]
    prepare: Callable[[S], Awaitable[None]]  # runs on each session once it is open, and may raise LinkError
    on_connection: OnConnection | None = None
    on_loss: Callable[[], None] = lambda: None
    _session: S | None = field(default=None, init=False)
    _task: asyncio.Task[None] | None = field(default=None, init=False)

    def session_for(self, command: str) -> S:
        """The open session. Raises CommandLost if there is none: a command never waits for a reconnection."""
        if self._session is None or self._session.lost.is_set():
            raise CommandLost(f"{command} was not sent: there is no connection to {self.url}")
        return self._session

    async def connect(self) -> None:
        session = self.new_session()
        try:
            await session.open()
            await self.prepare(session)
        except BaseException:
            await session.close()
            raise
        self._session = session

    def start(self) -> None:
        self._task = asyncio.create_task(self._stay_connected())

    async def close(self) -> None:
        task, self._task = self._task, None
        while task is not None and task.cancel():  # A protocol's library can swallow a cancellation.
            await asyncio.wait([task], timeout=_FIRST_RETRY_S)
        session, self._session = self._session, None
        if session is not None:
            await session.close()
        if task is not None and not task.cancelled():
            task.result()

    def report(self, connected: bool, reason: str) -> None:
        call_safely(self.on_connection, connected, reason)

    async def _stay_connected(self) -> None:
        while True:
            if self._session is not None:
                reason = await self._session.wait_for_loss()
                self.report(False, f"lost {self.subject} at {self.url}: {reason}")
                self.on_loss()
                await self._session.close()
            await self._reconnect()
            self.report(True, f"reconnected to {self.subject} at {self.url}")

    async def _reconnect(self) -> None:
        delay_s, last_problem = _FIRST_RETRY_S, ""
        while True:
            await asyncio.sleep(delay_s)
            try:
                return await self.connect()
            except LinkError as error:
                problem = "" if error.is_outage else str(error)  # The outage has been reported already.
                if problem not in ("", last_problem):
                    self.report(False, problem)
                last_problem = problem
            delay_s = min(2 * delay_s, _LONGEST_RETRY_S)
