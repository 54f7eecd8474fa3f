"""Devices: named resources that share a clock and an alarm callback, and start and stop together."""

from collections.abc import Callable, Iterator
from typing import Self

from runtime.alarms import Alarm, Alarms, log_alarm
from runtime.block import Block
from runtime.clock import Clock, RealClock
from runtime.errors import LifecycleError, WiringError
from runtime.resource import Resource
from runtime.scheduler import QUEUE_LIMIT


class Device:
    """Runs once: from `start` to `stop`, or for the length of an `async with` block."""

    def __init__(self, name: str, clock: Clock | None = None, on_alarm: Callable[[Alarm], object] = log_alarm) -> None:
        self.name = name
        self.clock = clock or RealClock()
        self.resources: dict[str, Resource] = {}
        self._alarms = Alarms(self.clock, on_alarm)
        self._watchers: list[dict[Block, None]] = []
        self._has_started = self._has_stopped = False

    def add_resource(self, name: str, *, queue_limit: int = QUEUE_LIMIT) -> Resource:
        if name in self.resources:
            raise WiringError(f"the device {self.name!r} already has a resource named {name!r}")
        resource = self.resources[name] = Resource(name, self.clock, self._alarms, queue_limit)
        resource.scheduler.watchers = self._watchers
        if self._has_started and not self._has_stopped:
            resource._start()
        return resource

    def walk(self) -> Iterator[Block]:
        """Every block of every resource, including those inside composites."""
        for resource in self.resources.values():
            yield from resource.walk()

    async def start(self) -> None:
        if self._has_started:
            raise LifecycleError(f"the device {self.name!r} has already been started")
        self._has_started = True
        self._alarms.start_folding()
        for resource in list(self.resources.values()):
            resource._start()

    async def idle(self) -> None:
        """Wait until no resource has an event queued."""
        while busy := [resource for resource in self.resources.values() if resource.scheduler.is_busy]:
            await busy[0].idle()

    async def stop(self) -> None:
        """Deliver the waiting events, call the stop hooks, then cancel and await the blocks' tasks."""
        self._has_stopped = self._has_started
        for resource in reversed(list(self.resources.values())):
            await resource._stop()
        self._alarms.stop_folding()

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.stop()
