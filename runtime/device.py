"""Devices: named resources that share a clock and an alarm callback, and start and stop together."""

import asyncio
from collections.abc import Callable, Iterator
from typing import Self

from runtime.alarms import Alarm, Alarms, log_alarm
from runtime.block import Block
from runtime.clock import Clock, RealClock
from runtime.errors import LifecycleError, WiringError
from runtime.resource import Resource
from runtime.scheduler import QUEUE_LIMIT


class Device:
    """Resources that share a clock. It runs once: from `start` to `stop`, or for an `async with` block.

    Parameters
    ----------
    name : str
    clock : Clock, optional
        A `RealClock` by default.
    on_alarm : callable
        Called with an `Alarm` when a block raises an exception.

    Examples
    --------
    >>> from blocks.standard import E_CTU
    >>> from runtime import Device
    >>> Device("Bay").add_resource("Main").add("Shots", E_CTU(), PV=3)
    Main/Shots
    """

    def __init__(self, name: str, clock: Clock | None = None, on_alarm: Callable[[Alarm], object] = log_alarm) -> None:
        self.name = name
        self.clock = clock or RealClock()
        self.resources: dict[str, Resource] = {}
        self._alarms = Alarms(self.clock, on_alarm)
        self._watchers: list[dict[Block, None]] = []
        self._has_started = self._has_stopped = False
        self._started_separately: set[Resource] = set()
        self._stop_request = asyncio.Event()

    def add_resource(self, name: str, *, queue_limit: int = QUEUE_LIMIT, started: bool = True) -> Resource:
        """Unless `started` is false, the resource runs whenever the device does."""
        if name in self.resources:
            raise WiringError(f"the device {self.name!r} already has a resource named {name!r}")
        resource = self.resources[name] = Resource(name, self, queue_limit)
        resource.scheduler.watchers = self._watchers
        if not started:
            self._started_separately.add(resource)
        elif self._has_started and not self._has_stopped:
            resource.start()
        return resource

    async def remove_resource(self, name: str) -> None:
        if (resource := self.resources.pop(name, None)) is None:
            raise WiringError(f"the device {self.name!r} has no resource named {name!r}")
        self._started_separately.discard(resource)
        await resource.stop()

    def request_stop(self) -> None:
        """Make `stop_requested` return, so that the code which runs the device stops it."""
        self._stop_request.set()

    async def stop_requested(self) -> None:
        await self._stop_request.wait()

    def walk(self) -> Iterator[Block]:
        """Every block of every resource, including those inside composites."""
        for resource in self.resources.values():
            yield from resource.walk()

    async def start(self) -> None:
        if self._has_started:
            raise LifecycleError(f"the device {self.name!r} has already been started")
        self._has_started = True
        self._alarms.start_grouping()
        for resource in list(self.resources.values()):
            if resource not in self._started_separately:
                resource.start()

    async def idle(self) -> None:
        """Wait until no resource has an event queued."""
        while busy := [resource for resource in self.resources.values() if resource.scheduler.is_busy]:
            await busy[0].idle()

    async def stop(self) -> None:
        self._has_stopped = self._has_started
        for resource in reversed(list(self.resources.values())):
            await resource.stop()
        self._alarms.stop_grouping()

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.stop()
