"""Virtual time: an asyncio event loop that jumps to its next timer instead of waiting for it."""

from __future__ import annotations

import asyncio
import heapq
import itertools
import math
import selectors
from collections.abc import Callable, Coroutine
from contextvars import Context, copy_context
from typing import Any, NoReturn, TypeVar, TypeVarTuple

from runtime.clock import Cancellable
from runtime.errors import DeadlockError, LifecycleError

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

_START_OF_2025 = 1_735_689_600.0


class VirtualClock:
    """A clock for simulation, which jumps to the next timer. Inside `run`, asyncio's own timers are virtual too.

    Parameters
    ----------
    start_epoch_s : float
        What `now` returns at first, in seconds since the Unix epoch.

    Examples
    --------
    >>> from runtime import VirtualClock
    >>> clock = VirtualClock()
    >>> clock.run(clock.sleep(3600))
    >>> clock.monotonic()
    3600.0
    """

    def __init__(self, start_epoch_s: float = _START_OF_2025) -> None:
        self._start_epoch_s = start_epoch_s
        self._elapsed_s = 0.0

    def run(self, coroutine: Coroutine[Any, Any, T]) -> T:
        """Like `asyncio.run`. Raises DeadlockError if the coroutine waits for something that cannot happen."""
        with asyncio.Runner(loop_factory=lambda: _VirtualLoop(self)) as runner:
            return runner.get_loop().run_until_complete(coroutine)

    def now(self) -> float:
        return self._start_epoch_s + self._elapsed_s

    def monotonic(self) -> float:
        return self._elapsed_s

    def call_later(self, delay_s: float, callback: Callable[[], object]) -> Cancellable:
        return self._running_loop().call_later(delay_s, callback)

    async def sleep(self, delay_s: float) -> None:
        self._running_loop()
        await asyncio.sleep(delay_s)

    async def in_worker(self, function: Callable[[], T]) -> T:
        """Calls the function at once and in no virtual time, because a thread would not replay."""
        return function()

    def _running_loop(self) -> _VirtualLoop:
        loop = asyncio.get_running_loop()
        if not isinstance(loop, _VirtualLoop) or loop.clock is not self:
            raise LifecycleError("a virtual clock keeps time only inside its own run()")
        return loop


class _VirtualLoop(asyncio.SelectorEventLoop):
    """Keeps its own heap of timers, because asyncio's does not keep the order of those due at the same instant."""

    def __init__(self, clock: VirtualClock) -> None:
        self.clock = clock
        self._timers: list[tuple[float, int, asyncio.TimerHandle, Callable[[], None], Context]] = []
        self._sequence = itertools.count()
        super().__init__(_VirtualSelector(self._release_timers))

    def time(self) -> float:
        return self.clock.monotonic()

    def call_at(
        self, when: float, callback: Callable[[*Ts], object], *args: *Ts, context: Context | None = None
    ) -> asyncio.TimerHandle:
        if math.isnan(when):
            raise ValueError("a timer's delay cannot be NaN")
        context = copy_context() if context is None else context
        handle = asyncio.TimerHandle(when, callback, args, self, context)

        def fire() -> None:
            if not handle.cancelled():
                callback(*args)

        if when < math.inf:
            heapq.heappush(self._timers, (max(when, self.time()), next(self._sequence), handle, fire, context))
        return handle

    def run_in_executor(self, executor: Any, func: Callable[[*Ts], T], *args: *Ts) -> NoReturn:
        raise LifecycleError("a thread cannot keep virtual time: use clock.in_worker")

    def _release_timers(self, nothing_is_ready: bool) -> None:
        timers = self._timers
        if nothing_is_ready:
            while timers and timers[0][2].cancelled():
                heapq.heappop(timers)
            if not timers:
                raise DeadlockError(f"deadlock at {self.time():g} s of virtual time: no timer is set; {self._waits()}")
            self.clock._elapsed_s = timers[0][0]
        while timers and timers[0][0] <= self.time():
            *_, fire, context = heapq.heappop(timers)
            self.call_soon(fire, context=context)

    def _waits(self) -> str:
        frames = [frame for task in asyncio.all_tasks(self) for frame in task.get_stack()]
        return ", ".join(sorted({f"{frame.f_code.co_qualname} waits at line {frame.f_lineno}" for frame in frames}))


class _VirtualSelector(selectors.SelectSelector):
    """Moves time on where a real selector would wait for I/O."""

    def __init__(self, release_timers: Callable[[bool], None]) -> None:
        super().__init__()
        self._release_timers = release_timers

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        self._release_timers(timeout is None)
        return []
