"""Resources: a block network with its own event queue and its own asyncio task."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterable
from typing import TypeVar

from runtime.alarms import Alarms
from runtime.block import Block
from runtime.clock import Clock
from runtime.errors import LifecycleError, WiringError
from runtime.network import Endpoint, Network
from runtime.pins import Inlet
from runtime.scheduler import Scheduler
from runtime.service import ServiceBlock

B = TypeVar("B", bound=Block)


class Resource(Network):
    """A network that runs. Made by `Device.add_resource`, and started and stopped with its device."""

    def __init__(self, name: str, clock: Clock, alarms: Alarms, queue_limit: int) -> None:
        super().__init__(self, (name,))
        self.name, self.clock, self.alarms = name, clock, alarms
        self.scheduler = Scheduler(clock, alarms, queue_limit)
        self._task: asyncio.Task[None] | None = None

    @property
    def is_running(self) -> bool:
        return self._task is not None

    def add(self, name: str, block: B, /, **parameters: object) -> B:
        super().add(name, block, **parameters)
        for has_run in self.scheduler.watchers:
            has_run.update(dict.fromkeys(block.walk()))
        if self.is_running:
            self._start_services(block.walk())
        return block

    def trigger(self, event: Endpoint) -> None:
        """Send a block one of its input events from outside the network."""
        pin = self._pin(event)
        if not isinstance(pin, Inlet):
            raise WiringError(f"{pin} cannot be triggered: it is not an event input")
        self.scheduler.start_chain(pin)

    async def idle(self) -> None:
        """Wait until no event is queued. Timers and spawned tasks may still be pending."""
        if self.scheduler.is_busy and not self.is_running:
            raise LifecycleError(f"{self} has events waiting, but is not running")
        await self.scheduler.idle()

    def _start(self) -> None:
        self._task = asyncio.create_task(self.scheduler.run(), name=f"resource {self}")
        self._start_services(self.walk())

    async def _stop(self) -> None:
        if self._task is None:
            return
        self.scheduler.finish()
        tasks, self._task = [self._task], None
        tasks[0].cancel()
        for service in reversed(_services(self.walk())):
            self._call_hook(service, "stop", service.stop)
            tasks += service._cancel_activities()
        self.scheduler.close()
        await asyncio.wait(tasks)

    def _start_services(self, blocks: Iterable[Block]) -> None:
        for service in _services(blocks):
            self._call_hook(service, "start", service.start)

    def _call_hook(self, service: ServiceBlock, name: str, hook: Callable[[], None]) -> None:
        try:
            hook()
        except Exception as error:
            self.alarms.report(service, name, error)


def _services(blocks: Iterable[Block]) -> list[ServiceBlock]:
    return [block for block in blocks if isinstance(block, ServiceBlock)]
