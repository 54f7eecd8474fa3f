"""Server-sent events: one snapshot, then the changes. Each message is encoded once for all subscribers."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncGenerator, Callable

from structlog.typing import FilteringBoundLogger

from gridmend.console.live_state import LiveState

MOST_STREAMS = 64
MOST_WAITING_UPDATES = 25
HEARTBEAT_S = 3.0

_RETRY = b"retry: 1000\n"


def _message(event: str, data: bytes) -> bytes:
    return b"event: %s\ndata: %s\n\n" % (event.encode(), data)


class Subscriber:
    """One client's queue. If the client falls behind, the queue is emptied and it gets a new snapshot instead."""

    def __init__(self, is_allowed: Callable[[], bool]) -> None:
        self.is_allowed = is_allowed
        self.waiting: deque[bytes] = deque()
        self.needs_snapshot, self.is_ended = True, False
        self.woken = asyncio.Event()

    def offer(self, message: bytes) -> None:
        self.needs_snapshot |= len(self.waiting) >= MOST_WAITING_UPDATES
        if self.needs_snapshot:
            self.waiting.clear()
        else:
            self.waiting.append(message)
        self.woken.set()

    def end(self) -> None:
        self.is_ended = True
        self.woken.set()


class Streams:
    def __init__(self, live_state: LiveState, log: FilteringBoundLogger) -> None:
        self._live_state, self._log = live_state, log
        self._subscribers: set[Subscriber] = set()
        self._refresher: asyncio.Task[None] | None = None
        self._is_closed = False

    @property
    def is_full(self) -> bool:
        return len(self._subscribers) >= MOST_STREAMS

    async def subscribe(self, is_allowed: Callable[[], bool]) -> AsyncGenerator[bytes, None]:
        """Yield one client's messages until `is_allowed` is false. Refresh the live state before calling it."""
        if self._is_closed or self.is_full:
            return
        self._subscribers.add(subscriber := Subscriber(is_allowed))
        self._live_state.on_update = lambda update: self._broadcast(_message("update", update))
        if self._refresher is None or self._refresher.done():
            self._refresher = asyncio.create_task(self._refresh_while_subscribed())
        try:
            while is_allowed() and not subscriber.is_ended:
                if subscriber.needs_snapshot:
                    subscriber.needs_snapshot = False
                    yield _RETRY + _message("snapshot", self._live_state.as_json())
                elif subscriber.waiting:
                    yield subscriber.waiting.popleft()
                else:
                    subscriber.woken.clear()
                    await subscriber.woken.wait()
        finally:
            self._drop(subscriber)

    async def close(self) -> None:
        self._is_closed = True
        self._drop(*self._subscribers)
        if self._refresher is not None:
            self._refresher.cancel()
            await asyncio.wait([self._refresher])

    def _drop(self, *subscribers: Subscriber) -> None:
        for subscriber in subscribers:
            subscriber.end()
            self._subscribers.discard(subscriber)
        if not self._subscribers:
            self._live_state.on_update = None

    def _broadcast(self, message: bytes) -> None:
        for subscriber in self._subscribers:
            subscriber.offer(message)

    async def _refresh_while_subscribed(self) -> None:
        """This loop also sends the heartbeat, so the heartbeat stops if refreshing does."""
        beat_s = time.monotonic()
        try:
            while self._subscribers:
                await self._live_state.refresh()
                self._drop(*(subscriber for subscriber in self._subscribers if not subscriber.is_allowed()))
                if time.monotonic() - beat_s >= HEARTBEAT_S:
                    beat_s = time.monotonic()
                    self._broadcast(_message("heartbeat", b"{}"))
        except Exception as error:
            self._drop(*self._subscribers)
            self._log.error("console_failed", cause=f"{type(error).__name__}: {error}", exc_info=error)
