"""The event queue of a resource, and the loop that drains it.

An event from outside starts a chain: it and every event that follows from it run first in, first out.
The next external event waits until that chain has ended.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from itertools import repeat

from runtime.alarms import Alarms
from runtime.block import Block
from runtime.clock import Clock
from runtime.datatypes import UNSET
from runtime.errors import EventsDroppedError, RunawayChainError
from runtime.pins import EventInput

QUEUE_LIMIT = 100_000
LONG_CHAIN_EVENTS = 1_000_000

_BATCH_EVENTS = 64
_FINISH_BATCHES = 1024
_SLICE_S = 0.002
_SLICE_BATCHES = 64  # Ends a slice under virtual time, which stands still while blocks run.


class Scheduler:
    def __init__(self, clock: Clock, alarms: Alarms, queue_limit: int) -> None:
        self.queue: deque[EventInput] = deque()
        self.chain_number = 0
        self.is_dispatching = False
        self.watchers: list[dict[Block, None]] = []
        self._clock, self._alarms, self._queue_limit = clock, alarms, queue_limit
        self._external: deque[EventInput] = deque()
        self._chain_batches = 0
        self._runaway_reported = False
        self._is_closed = False
        self._has_work, self._has_drained = asyncio.Event(), asyncio.Event()

    def _dispatch_batch(self) -> None:
        """The dispatch loop: take an event, sample the data WITH it, and let its block react."""
        queue, queue_limit, watchers = self.queue, self._queue_limit, self.watchers
        for _ in repeat(None, _BATCH_EVENTS):
            if not queue:
                return
            event = queue.popleft()
            try:
                if event.samples:
                    for key, source in event.samples:
                        if (value := source.value) is not UNSET:
                            event.values[key] = value
                react = event.react  # Python is slow to call a slot as if it were a method.
                react(event.block)
            except (
                Exception,
                asyncio.CancelledError,
            ) as error:  # Nothing awaits here: a block raised the cancellation.
                self._alarms.report(event.block, event.name, error)
            if watchers:
                for has_run in watchers:
                    has_run[event.block] = None
            if len(queue) > queue_limit:
                self._drop(queue, event, "the event queue is full, so the chain was ended")

    async def run(self) -> None:
        """Deliver events for ever, in slices between which the event loop attends to I/O."""
        while True:
            await self._has_work.wait()
            self._run_slice()
            if self.is_busy:
                await asyncio.sleep(0)
            else:
                self._has_work.clear()
                self._has_drained.set()

    @property
    def is_busy(self) -> bool:
        return bool(self.queue or self._external)

    async def idle(self) -> None:
        while self.is_busy:
            self._has_drained.clear()
            await self._has_drained.wait()

    def post(self, block: Block, name: str, callback: Callable[[], object]) -> bool:
        return self.start_chain(EventInput(block, name, {}, lambda _: callback()))

    def start_chain(self, event: EventInput) -> bool:
        """Queue an external event. If that is impossible, raise an alarm and return False."""
        if self._is_closed or len(self._external) >= self._queue_limit:
            reason = "the resource has stopped" if self._is_closed else "the queue of external events is full"
            self._alarms.report(event.block, event.name, EventsDroppedError(f"{reason}; the event was dropped"))
            return False
        self._external.append(event)
        self._has_work.set()
        return True

    def finish(self) -> None:
        """Deliver what is waiting, without yielding. The work is bounded, so that a loop cannot hold up a stop."""
        for _ in range(len(self._external) + _FINISH_BATCHES):
            if not self.is_busy:
                return
            self._run_batch()

    def reopen(self) -> None:
        self._is_closed = False

    def close(self) -> None:
        self._is_closed = True
        for queue in (self.queue, self._external):
            if queue:
                self._drop(queue, queue[0], "the resource has stopped")
        self._has_drained.set()

    def _run_slice(self) -> None:
        deadline = self._clock.monotonic() + _SLICE_S
        for _ in range(_SLICE_BATCHES):
            self._run_batch()
            if not self.is_busy or self._clock.monotonic() > deadline:
                return

    def _run_batch(self) -> None:
        if not self.queue:
            self._chain_batches, self._runaway_reported = 0, False
            self._admit_external()
        elif self._external and self._chain_batches * _BATCH_EVENTS >= LONG_CHAIN_EVENTS:
            self._report_runaway()
            self._admit_external()
        self._chain_batches += 1
        self.is_dispatching = True
        try:
            self._dispatch_batch()
        finally:
            self.is_dispatching = False

    def _admit_external(self) -> None:
        self.chain_number += 1
        self.queue.appendleft(self._external.popleft())  # In front, where an overflow cannot discard it unrun.

    def _report_runaway(self) -> None:
        if not self._runaway_reported:
            self._runaway_reported = True
            cause = RunawayChainError(f"the chain has not ended after {LONG_CHAIN_EVENTS:,} events")
            self._alarms.report(self.queue[0].block, self.queue[0].name, cause)

    def _drop(self, queue: deque[EventInput], reported_at: EventInput, reason: str) -> None:
        cause = EventsDroppedError(f"{reason}; events dropped: {len(queue):,}")
        queue.clear()
        self._alarms.report(reported_at.block, reported_at.name, cause)
