"""A server or a session that many blocks use: opened for the first, and closed after the last."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Shared(Generic[T]):
    """A separate task holds it open, so that cancelling one user cannot interrupt the opening for another."""

    def __init__(self, open_connection: Callable[[], AbstractAsyncContextManager[T]]) -> None:
        self._open_connection = open_connection
        self._users = 0
        self._holding: tuple[asyncio.Task[None], asyncio.Future[T]] | None = None
        self._closing: asyncio.Task[None] | None = None

    @asynccontextmanager
    async def use(self) -> AsyncIterator[T]:
        if self._holding is None:
            future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
            self._holding = asyncio.create_task(self._hold(future, self._closing)), future
        task, opened = self._holding
        self._users += 1
        try:
            either: list[asyncio.Future[Any]] = [task, opened]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if task.done():
                task.result()  # Raises the reason why it could not be opened.
            yield opened.result()
        finally:
            self._users -= 1
            if not self._users:
                self._holding, self._closing = None, task
                opened.cancel()
                task.cancel()
                await asyncio.wait([task])

    async def _hold(self, opened: asyncio.Future[T], closing: asyncio.Task[None] | None) -> None:
        if closing is not None and not closing.done():
            await asyncio.wait([closing])
        async with self._open_connection() as it:
            if not opened.cancelled():  # asyncua can swallow a cancellation while it connects.
                opened.set_result(it)
                await asyncio.Event().wait()
