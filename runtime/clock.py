"""The clock interface that blocks use for all time, and its implementation in real time."""

import asyncio
import time
from collections.abc import Callable
from typing import Protocol, TypeVar

T = TypeVar("T")


class Cancellable(Protocol):
    def cancel(self) -> object: ...


class Clock(Protocol):
    def now(self) -> float:
        """Seconds since the Unix epoch, UTC. For time stamps: it may jump."""

    def monotonic(self) -> float:
        """Seconds from an arbitrary start. For durations: it never goes back."""

    def call_later(self, delay_s: float, callback: Callable[[], object]) -> Cancellable: ...

    async def sleep(self, delay_s: float) -> None: ...

    async def in_worker(self, function: Callable[[], T]) -> T:
        """The result of a slow function, computed without holding up the clock's other users."""


class RealClock:
    """The `Clock` that keeps the operating system's time. Its timers run on the current asyncio event loop."""

    def now(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

    def call_later(self, delay_s: float, callback: Callable[[], object]) -> Cancellable:
        return asyncio.get_running_loop().call_later(delay_s, callback)

    async def sleep(self, delay_s: float) -> None:
        await asyncio.sleep(delay_s)

    async def in_worker(self, function: Callable[[], T]) -> T:
        return await asyncio.to_thread(function)
